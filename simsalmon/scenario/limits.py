"""How large a scenario may be. Each limit is far above real use."""

from simsalmon.tables import text

#: The bytes of one scenario file. Long lists belong in tables.
BYTES = 250_000
#: Keys and values that are written in one file.
WRITTEN_VALUES = 30_000
#: Keys and values in one file, once its aliases are written out.
EXPANDED_VALUES = 200_000
#: Blocks and lists inside one another.
DEPTH = 40
#: Files in a chain of `extends`.
EXTENDS = 10
#: Policies, once grids are expanded.
POLICIES = 20_000
#: Cases, once the sweep is crossed.
CASES = 2_000
#: The bytes of one table.
TABLE_BYTES = text.TABLE_BYTES
#: Faults that are shown at once.
PROBLEMS = 60
