"""Brood tables: reading them from biologists' files, and building them from yearly runs."""

from simsalmon.estimation.broods.headers import ROLES
from simsalmon.estimation.broods.reading import read_broods
from simsalmon.estimation.broods.reconstruction import reconstruct_broods, recruits_by_age
from simsalmon.estimation.broods.table import BroodTable

__all__ = ["ROLES", "BroodTable", "read_broods", "reconstruct_broods", "recruits_by_age"]
