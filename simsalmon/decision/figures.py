"""A released path to `simsalmon.reporting.figures`."""

from simsalmon.lazy import lazy_names

_NAMES = "cases distributions failures fisheries over_time rules trade_off"
__all__ = _NAMES.split()
__getattr__ = lazy_names(__name__, {"reporting.figures": _NAMES})
