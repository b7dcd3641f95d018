"""The result of `goal`: every stock's review, as rows, as text or as a figure."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from simsalmon.errors import suggest
from simsalmon.estimation.goals.percentiles import PercentileGoal
from simsalmon.estimation.goals.review import Review
from simsalmon.estimation.goals.text import as_data
from simsalmon.estimation.panels import Panel
from simsalmon.tables import formats
from simsalmon.tables.text import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Goals(Mapping[str, Review | PercentileGoal]):
    """Each stock's `Review`, or its `PercentileGoal`, by name. Print it for a summary.

    Attributes:
        notes: The columns that were used, the rows that were left out, and the warnings.
    """

    def __init__(self, stocks: Sequence[Review | PercentileGoal], notes: list[str]) -> None:
        self._stocks, self.notes = {one.stock: one for one in stocks}, notes

    def __getitem__(self, stock: str) -> Review | PercentileGoal:
        if stock not in self._stocks:
            raise KeyError(f"there is no stock called {stock}. {suggest(stock, self, 'stocks')}")
        return self._stocks[stock]

    def __iter__(self) -> Iterator[str]:
        return iter(self._stocks)

    def __len__(self) -> int:
        return len(self._stocks)

    def __repr__(self) -> str:
        return self.text()

    def table(self) -> pd.DataFrame:
        """Return a row for each stock and number of spawners, or for each percentile goal."""
        return pd.concat([one.table() for one in self.values()], ignore_index=True)

    def text(self, format: str = "table") -> str:
        """Return the review as a "table" to read, or its rows as "csv" or "json"."""
        if format != "table":
            return as_data(self.table(), format)
        return "\n\n".join(
            f"{formats.printable(stock)}\n" + "\n\n".join(map(str, one.sections()))
            for stock, one in self.items()
        )

    def panels(self) -> list[Panel]:
        """Return what `plot` draws."""
        return [panel for one in self.values() for panel in one.panels()]

    def plot(self, path: PathLike | None = None, *, force: bool = False) -> "Figure":
        """Draw each stock's review, and save it if a path is given."""
        from simsalmon.estimation.drawing import draw

        return draw(self.panels(), path, force)
