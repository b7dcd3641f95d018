"""The result of `goal`: every stock's review, as rows, as text or as a figure."""

from collections.abc import Sequence

import pandas as pd

from simsalmon.estimation.goals.percentiles import PercentileGoal
from simsalmon.estimation.goals.review import Review
from simsalmon.estimation.pages import Captioned, Page, Part, as_prose, title_for
from simsalmon.estimation.panels import Panel
from simsalmon.estimation.showing import ByStock
from simsalmon.tables import formats

_MOST_DRAWN = 10


class Goals(ByStock[Review | PercentileGoal]):
    """Each stock's `Review`, or its `PercentileGoal`, by name. Print it for a summary.

    Attributes:
        notes: The columns that were used, the rows that were left out, and the warnings.
    """

    def table(self) -> pd.DataFrame:
        """Return a row for each stock and number of spawners, or for each percentile goal."""
        return pd.concat([one.table() for one in self.values()], ignore_index=True)

    def _in_words(self) -> str:
        return "\n\n".join(
            f"{formats.printable(stock)}\n{as_prose(one.parts())}" for stock, one in self.items()
        )

    def panels(self) -> list[Panel]:
        """Return what `plot` draws."""
        return [panel for one in self.values() for panel in one.panels()]

    def page(self) -> Page:
        """Return each stock's review, and then its figures."""
        sections: dict[str, list[Part]] = {}
        for number, (stock, one) in enumerate(self.items()):
            parts = sections[f"The goal for {stock}"] = [*one.parts()]
            panels = one.panels() if number < _MOST_DRAWN else []
            parts += [_captioned(panels[n : n + 2]) for n in range(0, len(panels), 2)]
        lead = "An escapement goal is the number of fish that managers aim to leave to spawn."
        if len(self) > _MOST_DRAWN:
            lead += f" Only the first {_MOST_DRAWN} stocks have figures here."
        return Page(title_for(list(self)), "Escapement goal review", lead, sections, self.notes)


def _captioned(panels: Sequence[Panel]) -> Captioned:
    return Captioned(panels, " ".join(panel.caption for panel in panels))
