"""Charts of the equilibrium trade-off of a mixed stock, with each policy at its mean rate."""

from collections.abc import Sequence

import numpy as np

from simsalmon.errors import InputError
from simsalmon.model.biology.equilibria import fished_together
from simsalmon.reporting.figures.chart import DARK, PURPLE, RED, Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.river import MOST_TRIALS, River
from simsalmon.reporting.figures.study import View

_RATES = np.arange(50) / 50
#: Trials times populations, so that a report of many cases is still quick.
_MOST_CURVES, _FEWEST_TRIALS = 2000, 20


def trade_off(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return the catch at each rate, and the shares of the populations overfished and lost."""
    trials = int(np.clip(_MOST_CURVES // River(view).populations, _FEWEST_TRIALS, MOST_TRIALS))
    try:
        totals = fished_together(River(view, trials).stocks, _RATES)[1]
    except InputError:
        raise NothingToDraw("A population has no curve, and so no equilibrium.") from None
    rates = view.mean("exploitation_rate" if view.has("exploitation_rate") else "harvest_rate")

    def banded(name: str, label: str, colour: str) -> list[Mark]:
        low, median, high = np.quantile(totals[name], [0.1, 0.5, 0.9], axis=1)
        band = Mark("band", _RATES, low, top=high, faint=True, colour=colour)
        return [band, Mark("line", _RATES, median, label=label, colour=colour)]

    def with_policies(marks: list[Mark]) -> list[Mark]:
        heights = np.interp(rates, _RATES, marks[1].y)
        return marks + [Mark("points", rates[[p]], heights[[p]], p) for p in policies]

    x = Axis("Harvest rate on every population", "fraction")
    catch = with_policies(banded("catch", "", DARK))
    shares = with_policies(banded("overfished", "Overfished", PURPLE) + banded("lost", "Lost", RED))
    return [
        Chart(x, Axis("Catch (fish a year)"), catch, "The catch that can be kept up"),
        Chart(x, Axis("Share of populations", "fraction"), shares, "What it costs the weaker ones"),
    ]
