"""Brood tables."""

from simsalmon.estimation.broods.table import BroodTable

__all__ = ["BroodTable"]
