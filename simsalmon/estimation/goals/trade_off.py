"""The equilibrium trade-off of a mixed stock, after Connors et al. (2020).

All of a unit's populations are fished at one rate. Each is overfished above its own Umsy, and lost
where it has no equilibrium. The curves are those of the scenario's reference points.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.engine.simulation import chosen
from simsalmon.estimation import checks
from simsalmon.estimation.goals.cases import case_of, drawn_stocks
from simsalmon.estimation.pages import Captioned, Page, Part, Table, as_prose
from simsalmon.estimation.panels import BLUE, OTHER_COLOURS, Axis, Layer, Panel
from simsalmon.estimation.showing import PLOT_ENDINGS, Shown, save_plot
from simsalmon.estimation.text import fish
from simsalmon.model.biology.equilibria import fished_together
from simsalmon.results import Results, open_results
from simsalmon.scenario import Scenario, load_scenario
from simsalmon.tables import formats
from simsalmon.tables.output import writable_path
from simsalmon.tables.text import PathLike

_RATES = np.arange(100) / 100
#: Draws times populations. A unit of many populations gets fewer draws, but at least a hundred.
_MOST_CURVES = 20_000


def mixed_stock(
    scenario: Scenario | Results | PathLike,
    *,
    case: str | None = None,
    unit: str | None = None,
    at: float | Iterable[float] = (),
    level: float = 0.8,
    plot: PathLike | None = None,
    force: bool = False,
) -> "MixedStock":
    """Return a unit's equilibrium catch, and its populations overfished and lost, at each rate.

    Args:
        scenario: A scenario or its results, the file of either, or a bundled scenario's name.
        case: The name of a case. It may be left out if there is only one.
        unit: The name of a unit. It may be left out if there is only one.
        at: The harvest rates of the table. By default, every hundredth.
        level: The coverage of the bands over the draws.
        plot: A PNG, PDF or SVG file to write, or an HTML page.
        force: Whether it may replace another.
    """
    asked = checks.as_series("--at", list(at) if isinstance(at, Iterable) else [at])
    checks.need_between("--at", asked, 0, 1, closed=True)
    checks.need_between("--level", level, 0, 1)
    if plot is not None:
        writable_path(plot, force, PLOT_ENDINGS)
    scenario = _opened(scenario)
    world = case_of(scenario, case)
    units = world.settings.units
    settings = units[chosen(unit, [own.name for own in units], "unit")]
    labels = [
        f"{stock.name}/{label}" if len(settings.stocks) > 1 else label
        for stock in settings.stocks
        for label in stock.labels
    ]
    draws = min(scenario.trials, max(_MOST_CURVES // len(labels), 100))
    stocks, rates = drawn_stocks(world, settings, draws), np.union1d(_RATES, asked)
    spawners, totals = fished_together(stocks, rates)
    columns: dict[str, Array] = {"harvest_rate": rates}
    for name, values in totals.items():
        bands = np.quantile(values, 0.5 + np.r_[0, -level, level] / 2, axis=1)
        columns |= dict(zip((name, f"{name}_low", f"{name}_high"), bands, strict=True))
    for label, median in zip(labels, np.median(spawners, axis=1).T, strict=True):
        columns[f"spawners.{label}"] = median
    found = MixedStock(settings.name, labels, draws, level, pd.DataFrame(columns), asked)
    if plot is not None:
        save_plot(found, plot, force)
    return found


def _opened(source: Scenario | Results | PathLike) -> Scenario:
    if isinstance(source, str | os.PathLike):
        is_results = os.fspath(source).casefold().endswith((".h5", ".hdf5"))
        source = open_results(source) if is_results else load_scenario(source)
    return source.scenario() if isinstance(source, Results) else source


@dataclass(frozen=True, eq=False, repr=False)
class MixedStock(Shown):
    """What `mixed_stock` found. Print it for a summary.

    Attributes:
        unit: The unit's name.
        populations: The labels of its populations.
        draws: How many of the scenario's trials gave their parameters.
        level: The coverage of the bands.
    """

    unit: str
    populations: list[str]
    draws: int
    level: float
    _rows: pd.DataFrame
    _asked: Array

    def table(self) -> pd.DataFrame:
        """Return a row for each `harvest_rate`, with medians over the draws.

        Total `catch` and `spawners`, and the shares `overfished` and `lost`, each have a ``_low``
        and a ``_high``. Then come each population's spawners, as ``spawners.NAME``.
        """
        return self._at(self._asked if len(self._asked) else _RATES)

    def _at(self, rates: Array) -> pd.DataFrame:
        return self._rows[self._rows["harvest_rate"].isin(rates)].reset_index(drop=True)

    def findings(self) -> list[str]:
        """Return what the table shows, and what it assumes, in sentences."""
        rows = self._at(_RATES)
        best, safe = rows.loc[rows["catch"].idxmax()], rows[rows["overfished"] == 0].iloc[-1]
        found = ["No harvest can be sustained."]
        if best["catch"] > 0:
            found = [
                f"Catch is highest, at {fish(best['catch'])}, with a harvest rate of "
                f"{best['harvest_rate']:.0%}. Then {best['overfished']:.0%} of the populations are "
                f"overfished, and {best['lost']:.0%} are lost.",
                f"The highest rate that overfishes none is {safe['harvest_rate']:.0%}, which gives "
                f"{safe['catch'] / best['catch']:.0%} of that catch."
                if safe["harvest_rate"]
                else "Any harvest overfishes some.",
            ]
        return [
            *found,
            f"These are medians over {self.draws:,} draws of the curves as they are written, all "
            "fished at the same rate, without noise, changes, hatcheries or straying.",
        ]

    def _in_words(self) -> str:
        count = len(self.populations)
        title = f"{formats.printable(self.unit)}: {count} population{'s' * (count > 1)}"
        body = as_prose([self._summary(), " ".join(self.findings())])
        return f"{title} at equilibrium\n{body}"

    def _summary(self) -> Table:
        band = f"{self.level:.0%} band"
        rows = [["Rate", "Catch", band, "Spawners", "Overfished", "Lost"]]
        for row in self._at(self._asked if len(self._asked) else _RATES[::10]).itertuples():
            catch = fish(row.catch), f"{fish(row.catch_low)} to {fish(row.catch_high)}"
            shares = f"{row.overfished:.0%}", f"{row.lost:.0%}"
            rows.append([f"{100 * row.harvest_rate:g}%", *catch, fish(row.spawners), *shares])
        return Table(rows, left=0)

    def panels(self) -> list[Panel]:
        """Return what `plot` draws: the catch, and the shares overfished and lost."""
        rates = 100 * self._rows["harvest_rate"].to_numpy()

        def banded(name: str, label: str, colour: str, scale: float = 1.0) -> list[Layer]:
            columns = self._rows[[name, f"{name}_low", f"{name}_high"]]
            median, low, high = scale * columns.to_numpy().T
            band = Layer("band", rates, low, high, colour=colour)
            return [band, Layer("line", rates, median, None, label, colour)]

        x = Axis("Harvest rate (%)", limits=(0, 100))
        catch = banded("catch", f"median and {self.level:.0%} band", BLUE)
        top = 1.15 * self._rows["catch_high"].max() or 1.0
        shares = banded("overfished", "overfished", OTHER_COLOURS[3], 100)
        shares += banded("lost", "lost", OTHER_COLOURS[0], 100)
        return [
            Panel(x, Axis("Equilibrium catch", "fish", (0, top)), catch, self.unit),
            Panel(x, Axis("Populations (%)", limits=(0, 112)), shares),
        ]

    def page(self) -> Page:
        """Return the findings, the figure and the table."""
        *findings, method = self.findings()
        parts: list[Part] = [Captioned(self.panels(), method), self._summary()]
        return Page(self.unit, "Mixed-stock trade-off", " ".join(findings), {"At each rate": parts})
