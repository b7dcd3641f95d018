"""What a fit says as it goes: the columns that it used, what it left out, and its doubts."""

import warnings
from collections.abc import Callable, Sequence

from simsalmon.errors import SimsalmonWarning
from simsalmon.tables.broods import BroodTable, ReturnTable


class Notes:
    """Lines that are kept, and passed to `log`. Without one, warnings are raised as such."""

    def __init__(self, log: Callable[[str], object] | None) -> None:
        self.log = log
        self.lines: list[str] = []

    def add(self, line: str, stock: str = "") -> None:
        """Say one line, which may be about one stock. A doubt begins with ``Warning:``."""
        mark = "Warning: " if line.startswith("Warning: ") else ""
        line = f"{mark}{stock}: {line.removeprefix(mark)}" if stock else line
        self.lines.append(line)
        if self.log is not None:
            self.log(line)
        elif mark:
            warnings.warn(line.removeprefix(mark), SimsalmonWarning, stacklevel=3)

    def about_reading(self, tables: Sequence[BroodTable | ReturnTable]) -> None:
        """Say once what holds for all of a file's stocks, and then what is each one's own."""
        for source in dict.fromkeys(table.source for table in tables):
            group = [table for table in tables if table.source == source]
            used = "; ".join(f"{role} = {header}" for role, header in group[0].columns.items())
            if used:
                self.add(f"Read {source}. Columns used: {used}.")
            shared = [note for note in group[0].notes if all(note in t.notes for t in group)]
            for note in shared:
                self.add(note)
            for table in group:
                for note in (note for note in table.notes if note not in shared):
                    self.add(note, table.stock)
            is_whole = not any("Left out" in note for table in group for note in table.notes)
            if is_whole and used and isinstance(group[0], BroodTable):
                self.add("No brood was left out in reading.")
