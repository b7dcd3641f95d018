"""The result of `fit`: every stock's fit, as a table, as text, as a plot or as a scenario."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from simsalmon.estimation.bayes.hierarchical import HierarchicalFit
from simsalmon.estimation.fitting import summary
from simsalmon.estimation.fitting.plots import figures_of
from simsalmon.estimation.fitting.stock import StockFit
from simsalmon.estimation.pages import Page
from simsalmon.estimation.panels import Panel
from simsalmon.estimation.projection.population import FittedPopulation
from simsalmon.estimation.projection.scenario_text import beside, scenario_files
from simsalmon.estimation.projection.stock import Projection
from simsalmon.estimation.recruitment.basis import Basis
from simsalmon.estimation.showing import ByStock
from simsalmon.tables import formats
from simsalmon.tables.output import writable_path, write_all
from simsalmon.tables.text import PathLike


class Fits(ByStock[StockFit]):
    """Each stock's `StockFit`, by name. Print it for a summary.

    Attributes:
        curve: The curve that was fitted.
        notes: The columns that were used, the rows that were left out, and the warnings.
        ranking: For a hierarchical fit, the table of `compare_hierarchical`.
    """

    def __init__(
        self,
        stocks: Sequence[StockFit],
        curve: str,
        basis: Basis,
        notes: list[str],
        ranking: pd.DataFrame | None,
        draws: int,
        seed: int,
    ) -> None:
        super().__init__({one.stock: one for one in stocks}, notes)
        self._draws, self._seed = draws, seed
        self.curve, self.basis, self.ranking = curve, basis, ranking

    def __repr__(self) -> str:
        return "\n".join([*self.notes, "", self.text()]).lstrip()

    @property
    def region(self) -> HierarchicalFit | None:
        """The hierarchical fit, which predicts unmeasured streams; None for separate fits."""
        return None if self.ranking is None else self.ranking.set_index("curve")["fit"][self.curve]

    def table(self) -> pd.DataFrame:
        """Return a row for each stock. What the data don't bound is infinite, or null in JSON."""
        table = pd.DataFrame([one.row() for one in self.values()])
        table.insert(1, "curve", self.curve)
        if self.ranking is not None and self.region is not None:
            table["length_km"] = [one.table.length_km or math.nan for one in self.values()]
            table["capacity_per_km"] = table["capacity"] / table["length_km"]
            criteria = dict(zip("dic_" + self.ranking["curve"], self.ranking["dic"], strict=True))
            table = table.drop(columns="aicc").assign(
                **criteria, **self.region.convergence._asdict()
            )
        table["warnings"] = [" | ".join(one.warnings) for one in self.values()]
        return table.astype({"first_year": "Int64", "last_year": "Int64"})

    def _in_words(self) -> str:
        return summary.describe(list(self.values()), self.curve, self.region, self.ranking)

    def _json(self) -> str:
        finite = self.table().replace([math.inf, -math.inf], math.nan)
        return json.dumps(formats.plain(finite.to_dict("records")), indent=2)

    def panels(self) -> list[Panel]:
        """Return what `plot` draws: each stock's curve and residuals."""
        return [panel for one in self.values() for pair in figures_of(one) for panel in pair.panels]

    def page(self) -> Page:
        """Return the summary, with each stock's figures and the notes."""
        return summary.page(list(self.values()), self.curve, self.region, self.ranking, self.notes)

    def projection(self, long_run: bool = False, stocks: Iterable[str] = ()) -> Projection:
        """Return all or some stocks as a scenario has them: in their present state, or steady."""
        chosen = [self[stock] for stock in stocks] or list(self.values())
        populations = [
            FittedPopulation(
                one.table, one.estimate, one.warnings, one.draws if self.region else None
            )
            for one in chosen
            if one.estimate
        ]
        left_out = [one.stock for one in chosen if one.estimate is None]
        return Projection(populations, left_out, self.basis, self._draws, self._seed, long_run)

    def write_scenario(
        self, path: PathLike, *, force: bool = False, long_run: bool = False
    ) -> tuple[Path, Path]:
        """Write a scenario that runs as it is, and its table of draws. Return both paths.

        It starts from each stock's present state, unless `long_run` asks for the steady curve.
        """
        scenario, draws, *_ = write_projection(self.projection(long_run), path, force)
        return scenario, draws


def scenario_path(output: PathLike, force: bool, inputs: Sequence[PathLike] = ()) -> Path:
    """Return the path of a scenario, if it and its draws may be written."""
    scenario = writable_path(output, force, (".yaml", ".yml"), inputs)
    writable_path(beside(scenario, "draws"), force, inputs=inputs)
    return scenario


def write_projection(
    projection: Projection, output: PathLike, force: bool, inputs: Sequence[PathLike] = ()
) -> list[Path]:
    """Write a scenario and its tables, or none of them. Return their paths."""
    files = scenario_files(projection, scenario_path(output, force, inputs))
    write_all(files, force, inputs)
    return list(files)
