"""A released path to `simsalmon.tables.broods`."""

from simsalmon.lazy import lazy_names

_NAMES = "ROLES BroodTable read_broods reconstruct_broods recruits_by_age"
__all__ = _NAMES.split()
__getattr__ = lazy_names(__name__, {"tables.broods": _NAMES})
