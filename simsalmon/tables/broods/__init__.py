"""Brood tables: reading them from biologists' files, and building them from yearly runs."""

from simsalmon.tables.broods.headers import ROLES
from simsalmon.tables.broods.reading import read_broods, read_returns
from simsalmon.tables.broods.reconstruction import reconstruct_broods, recruits_by_age
from simsalmon.tables.broods.return_table import ReturnTable
from simsalmon.tables.broods.table import BroodTable

__all__ = [
    "ROLES",
    "BroodTable",
    "ReturnTable",
    "read_broods",
    "read_returns",
    "reconstruct_broods",
    "recruits_by_age",
]
