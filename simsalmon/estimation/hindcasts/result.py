"""The result of `hindcast`: each hidden brood's place among the trials, summed up and drawn."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simsalmon.errors import InputError
from simsalmon.estimation.pages import Captioned, Page, Part, Table, as_prose, title_for
from simsalmon.estimation.panels import BLUE, DARK, GREY, OTHER_COLOURS, Axis, Layer, Panel
from simsalmon.estimation.showing import Shown
from simsalmon.estimation.text import shown
from simsalmon.tables import formats
from simsalmon.tables.broods import BroodTable

#: The models that are compared, and whether each is the long run.
MODELS = {"present": False, "steady": True}
_COLOURS = {"present": BLUE, "steady": OTHER_COLOURS[0]}
#: More stocks than these are only summed up, in the text and in the plot.
_MOST_LISTED, _MOST_DRAWN = 3, 10
#: With fewer hindcasts than this, the shares in the tails are mostly chance.
_FEW = 30


@dataclass(frozen=True, eq=False, repr=False)
class Hindcasts(Shown):
    """How the scenario of the present, and the steady one, foresaw hidden broods.

    Its `text` as CSV is the broods, and as JSON the summary and the broods.

    Attributes:
        broods: A row for each `stock`, `model`, number `hidden` and `brood_year`. It has the real
            `recruits`, the trials' `median` and their 5th and 95th percentiles (`low`, `high`), the
            `percentile` at which the real value fell, its `log_error` and the `crps`.
        tables: The stocks' whole records.
        notes: The columns that were used, and what was left out.
    """

    broods: pd.DataFrame
    tables: Sequence[BroodTable]
    notes: list[str]

    def table(self, by: str | None = None) -> pd.DataFrame:
        """Return a row for each model, or for each model and "stock" or number "hidden".

        `below`, `coverage` and `above` are the shares of real values under, within and over the 90%
        interval. `bias` is the mean of ln(real / median), and a lower `crps` is better.
        """
        if by not in (None, "stock", "hidden"):
            raise InputError(f"hindcasts cannot be summed up by {by}.", "Give stock or hidden.")
        broods = self.broods.assign(
            below=self.broods["recruits"] < self.broods["low"],
            coverage=self.broods["recruits"].between(self.broods["low"], self.broods["high"]),
            above=self.broods["recruits"] > self.broods["high"],
            bias=self.broods["log_error"],
        )
        groups = broods.groupby([by, "model"] if by else "model", sort=False)
        table = groups[["below", "coverage", "above", "bias", "crps"]].mean()
        table.insert(0, "n", groups.size())
        return table.reset_index()

    def _csv(self) -> str:
        return formats.csv(self.broods)

    def _json(self) -> str:
        parts = {"summary": self.table(), "broods": self.broods}
        return json.dumps({name: formats.rows_of(part) for name, part in parts.items()}, indent=2)

    def _in_words(self) -> str:
        stocks = self.broods.groupby("stock", sort=False)
        each = [
            f"{formats.printable(stock)}\n{as_prose([_each_brood(broods)])}"
            for stock, broods in (stocks if len(stocks) <= _MOST_LISTED else ())
        ]
        return "\n\n".join([*each, as_prose([self._summary(), *self._how_to_read()])])

    def _summary(self) -> Table:
        parts = [self.table().assign(hidden="all")]
        parts += [self.table("hidden")] * (self.broods["hidden"].nunique() > 1)
        rows = [["Hidden", "Model", "Broods", "Under 5%", "Within", "Over 95%", "Bias", "CRPS"]]
        for row in pd.concat(parts).itertuples():
            shares = [f"{share:.1%}" for share in (row.below, row.coverage, row.above)]
            scores = f"{row.bias:+.2f}", f"{row.crps:.3f}"
            rows.append([str(row.hidden), row.model, str(row.n), *shares, *scores])
        return Table(rows, left=2)

    def _how_to_read(self) -> Iterator[str]:
        bias = self.table().set_index("model")["bias"]["present"]
        yield (
            "present is the scenario that fit -o writes, and steady is that of --long-run. A "
            "calibrated model has 5% under, 90% within, 5% over and no bias. Bias is the mean of "
            f"ln(real / median): real recruits were typically {math.exp(bias):.0%} of the present "
            "model's median. A lower CRPS is better."
        )
        cutoffs = self.broods[self.broods["model"] == "present"].groupby(["stock", "hidden"])
        yield (
            f"It looks no further ahead than brood {cutoffs.size().max()} after a cut-off, so it "
            "does not test the slow return to the long-run curve, on which a recovery may depend."
        )
        if (tests := len(cutoffs)) < _FEW:
            yield (
                "The broods of one cut-off share their luck, as neighbouring stocks do, so this is "
                f"worth at most about {tests} "
                f"independent test{'s' * (tests > 1)}. That can expose a gross failure, with real "
                "values far outside their intervals at every cut-off. It cannot show that the "
                "intervals are right, or rank two models that score alike. For more, add stocks or "
                "cut-offs (--hide)."
            )
        else:
            yield (
                "Stocks share good and bad years, so a bias may belong to the years that were "
                "hidden. Compare the cut-offs, and try earlier ones (--hide)."
            )

    def panels(self) -> list[Panel]:
        """Return what `plot` draws: calibration, errors by year, and each of a few stocks."""
        tested = [table for table in self.tables if table.stock in set(self.broods["stock"])]
        each = [self._record(table) for table in tested] if len(tested) <= _MOST_DRAWN else []
        return [*each, self._calibration(), self._errors()]

    def page(self) -> Page:
        """Return the summary and how to read it, the figures, and each of a few stocks."""
        *each, calibration, errors = self.panels()
        caption = (
            "A calibrated model follows the diagonal of the first chart. In the second, points "
            "under the line are years in which the projections were too high."
        )
        figure = Captioned([calibration, errors], caption)
        sections: dict[str, list[Part]] = {
            "Where the real values fell": [self._summary(), *self._how_to_read(), figure]
        }
        for panel in each:
            caption = "Each upright line holds 90% of the trials for a brood that was hidden."
            broods = _each_brood(self.broods[self.broods["stock"] == panel.title])
            sections[f"The broods of {panel.title}"] = [Captioned([panel], caption), broods]
        lead = (
            "The last broods were hidden, and projected from a fit to the years before them. "
            "This shows how well those projections foresaw what really returned."
        )
        title = title_for(list(self.broods["stock"].unique()))
        return Page(title, "Hindcast", lead, sections, self.notes)

    def _record(self, table: BroodTable) -> Panel:
        layers, own = [], self.broods[self.broods["stock"] == table.stock]
        for (model, broods), shift in zip(own.groupby("model"), (-0.2, 0.2), strict=True):
            years, low, high = broods[["brood_year", "low", "high"]].to_numpy().T
            layers.append(
                Layer("ranges", years + shift, low, high, f"{model}, 90%", _COLOURS[model])
            )
        layers.append(Layer("points", table.years, table.recruits, None, "real", DARK))
        top = 2 * max(own["high"].max(), table.recruits.max())
        return Panel(
            Axis("Brood year", "year"), Axis("Recruits", "log", (None, top)), layers, table.stock
        )

    def _calibration(self) -> Panel:
        claimed = np.linspace(0, 100, 101)
        layers = [Layer("guide", claimed, claimed, None, "calibrated", GREY)]
        for model, broods in self.broods.groupby("model"):
            under = 100 * (broods["percentile"].to_numpy() <= claimed[:, None]).mean(axis=1)
            layers.append(Layer("line", claimed, under, None, model, _COLOURS[model]))
        x, y = Axis("Percentile of the trials"), Axis("Real values under it (%)", limits=(0, 112))
        return Panel(x, y, layers, "Calibration")

    def _errors(self) -> Panel:
        years = self.broods["brood_year"].agg(["min", "max"]).to_numpy()
        layers = [Layer("guide", years, 0 * years, colour=GREY)]
        for model, broods in self.broods.groupby("model"):
            errors = broods.groupby("brood_year")["log_error"].mean()
            x, y = errors.index.to_numpy(), errors.to_numpy()
            layers.append(Layer("points", x, y, None, model, _COLOURS[model]))
        return Panel(Axis("Brood year", "year"), Axis("Mean of ln(real / median)"), layers, "Bias")


def _each_brood(broods: pd.DataFrame) -> Table:
    present, steady = (broods[broods["model"] == model].itertuples() for model in MODELS)
    rows = [["  Hidden", "Brood", "Real", "Median", "5%", "95%", "Percentile", "If steady"]]
    for one, other in zip(present, steady, strict=True):
        fish = map(shown, (one.recruits, one.median, one.low, one.high))
        places = f"{one.percentile:.0f}", f"{other.percentile:.0f}"
        rows.append([str(one.hidden), str(one.brood_year), *fish, *places])
    return Table(rows, left=0)
