"""A released path to `simsalmon.curves.stock_recruit`."""

from simsalmon.lazy import lazy_names

_NAMES = "CURVES BevertonHolt Curve HockeyStick Larkin LogisticHockeyStick Ricker SchnuteKronlund"
__all__ = _NAMES.split()
__getattr__ = lazy_names(__name__, {"curves.stock_recruit": _NAMES})
