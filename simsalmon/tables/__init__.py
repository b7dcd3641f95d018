"""Reading users' text files and tables, however they were saved."""

from simsalmon.tables.table import Table, read_table, read_tables
from simsalmon.tables.text import read_text

__all__ = ["Table", "read_table", "read_text", "read_tables"]
