"""All that a unit's manager has seen and concluded. It is the only source of a `Season`."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial

import numpy as np

from simsalmon.arrays import Array, add, read_only, spans, spread, total
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.state import Flows
from simsalmon.model.environment.values import Values
from simsalmon.model.hooks import Hook
from simsalmon.model.management.assessment import Assessor
from simsalmon.model.management.benchmarks import Benchmarks, at_level
from simsalmon.model.management.broods import BroodBook
from simsalmon.model.management.forecast import ForecastErrors
from simsalmon.model.management.indicators import Indicators
from simsalmon.model.management.observation import (
    COUNTED,
    COUNTS,
    Counts,
    Survey,
    YearlyValues,
    catch_by_fishery,
    reconstructed_run,
)
from simsalmon.model.series import Series, undeclared
from simsalmon.settings.units import ManagementUnitSettings


class ManagerState:
    """A unit's observations and assessments.

    Attributes:
        shape: (trials,), or (policies, trials) when several step together.
        truth: The true reference points and limits.
        estimates: Those that policies are given.
        past_years: How many years of counts there are from before the first.
        drawn: The unit's own values that have been drawn.
        books: Each stock's spawners and recruits.
        keeps_broods: Whether those are kept up.
        counts_smolts: Whether there are smolts to count.
    """

    def __init__(
        self,
        unit: Values,
        stocks: Sequence[StockParameters],
        truth: Benchmarks,
        estimators: Sequence[Hook],
    ) -> None:
        self.environment, self.owner = unit.draws.environment, unit.draws.owner
        self.settings: ManagementUnitSettings = unit.blocks[0]
        self.stocks, self.forecast_errors = stocks, ForecastErrors(unit, stocks)
        self.survey, self.indicators = Survey(unit, stocks), Indicators(unit, stocks)
        self.columns = spans(stock.width for stock in stocks)
        self.counts_smolts = any(stock.settings.marine for stock in stocks)
        assessment = self.settings.assessment
        self.books, self.keeps_broods = [BroodBook(stock) for stock in stocks], True
        self.drawn, self._past = unit.draws.made, [book.past for book in self.books]
        self.past_years = self.environment.first_year - min(past.first_year for past in self._past)
        pairs = zip(self.books, estimators, strict=False)
        self.assessors = [Assessor(book, assessment, hook) for book, hook in pairs if assessment]
        self.truth = truth
        self.estimates = Benchmarks(stocks, self.assessors) if assessment else truth
        self.shape: tuple[int, ...] = (self.environment.size,)
        #: Each stock's true mean survival, by the year in which its smolts entered the sea.
        self.survivals: list[dict[int, Array]] = [{} for _ in stocks]
        #: The levels at which each series is kept.
        self._kept: dict[str, set[str]] = {}
        self._counts: dict[str, list[list[Array]]] = {}
        self._of_unit: dict[str, list[Array]] = {"forecast": [], "target": [], "catch": []}
        #: For each indicator that a policy follows, where it has been known in a scored year.
        self._ever_known: dict[tuple[str, str], Array] = {}
        self._wholly_known: set[tuple[str, str]] = set()
        self._histories: dict[tuple[str, str], YearlyValues] = {}

    def open(self, shape: tuple[int, ...], needed: Collection[Series] | None) -> None:
        """Get ready to keep the series that some policies have declared, or else all."""
        self.shape = shape
        is_read = needed is None or any(series.name == "broods" for series in needed)
        is_read |= self.settings.forecast.method == "sibling"
        self.keeps_broods = is_read or bool(self.assessors)
        for book in self.books:
            book.shape, book.is_read = (*shape, book.stock.width), is_read
        if needed is None:
            needed = [Series(name, "population") for name in (*COUNTS, "marine_survival")]
            needed += [Series("catch", "fishery")]
        if self.settings.forecast.method != "run":
            needed = [*needed, Series("run", "population")]
        for series in needed:
            if series.name in (*COUNTS, "marine_survival"):
                self._kept.setdefault(series.name, set()).add(series.level)

    def assess(self, year: int) -> None:
        """Call a user's assessment if it is due. The built-in ones wait until they are read."""
        for assessor in self.assessors:
            if assessor.hook.overridden:
                assessor.standing(year)

    def estimated(self, name: str, year: int) -> list[Array]:
        """Return each stock's estimate by population, which is NaN where there has been no fit."""
        unknown = (np.full(book.shape, np.nan) for book in self.books)
        return [assessor.estimated(name, year) for assessor in self.assessors] or list(unknown)

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of the user's, (trials,)."""
        return self.environment.normal(self.owner, process, 1, year)[:, 0]

    def count(
        self,
        flows: Sequence[Flows],
        counts: Counts | None,
        forecast: Array,
        target: Array,
        year: int,
    ) -> None:
        """Take in a year. `counts` are a user's, for the whole unit, in place of the survey's."""
        if self._ever_known and year == self.environment.settings.calendar[-1]:
            self._warn_of_unknowns()
        self._of_unit["forecast"].append(forecast)
        self._of_unit["target"].append(target)
        if not (self._kept or self.keeps_broods):
            return
        seen = [self._counts_of(index, own, counts, year) for index, own in enumerate(flows)]
        for name in self._kept.keys() & set(COUNTS):
            parts = [own[name] for own in seen]
            if "fishery" in self._kept[name] and name == "catch":
                names = [fishery.name for fishery in self.settings.fisheries]
                if len(names) > 1:
                    self._of_unit["catch"].append(catch_by_fishery(flows, parts, names))
            if "population" not in self._kept[name]:
                parts = [own.total(part)[..., None] for own, part in zip(flows, parts, strict=True)]
            self._counts.setdefault(name, []).append(parts)
        if "marine_survival" in self._kept:
            for index, own in enumerate(flows):
                if (survival := own.find("marine_survival")) is not None:
                    self.note_survival(index, survival, year)

    def note_followed(self, name: str, level: str, years: Iterable[Array], year: int) -> None:
        """Note whether all the `years` of an indicator that a policy reads are known."""
        key, environment = (name, level), self.environment
        if key in self._wholly_known or year == environment.first_year:
            return
        if year in environment.settings.scored:
            now = ~np.isnan(add(years))
            now = now.reshape(-1, 1 if level == "unit" else now.shape[-1]).any(axis=0)
            self._ever_known[key] = now | self._ever_known.get(key, False)
            if self._ever_known[key].all():
                self._wholly_known.add(key)

    def _warn_of_unknowns(self) -> None:
        unit = self.settings
        labels = {"stock": [stock.name for stock in unit.stocks], "population": unit.labels}
        for (name, level), known in self._ever_known.items():
            for index in np.flatnonzero(~known)[:1]:
                where = f"the {level} {labels.get(level, [unit.name] * len(known))[index]!r}"
                self.environment.warn(
                    f"a policy follows {name}, but for {where} that is unknown in every scored "
                    "year. While it is, a rule takes its lowest rate or tier, and weakest leaves "
                    "that part out.\n  Look for a count that your observe leaves as NaN (one "
                    "makes the total unknown), or a lag or a span of years that is too long."
                )

    def note_survival(self, stock: int, survival: Array, year: int) -> None:
        """Keep the true survival of one stock's smolts, which becomes known later."""
        self.survivals[stock][year] = total(survival) / survival.shape[-1]

    def _counts_of(self, index: int, flows: Flows, counts: Counts | None, year: int) -> Counts:
        """Return those of one stock's counts that anything needs."""
        wanted = set(self._kept) | ({"run"} if self.keeps_broods else set())
        wanted |= {"escapement", "catch"} if "run" in wanted else set()
        wanted |= {"escapement"} if "natural_escapement" in wanted else set()
        seen = {
            name: self.survey.count(name, index, flows, year)
            if counts is None
            else counts[name][:, self.columns[index]]
            for name in wanted.intersection(COUNTED)
        }
        if "natural_escapement" in wanted:
            natural = self.survey.natural_escapement(index, flows, seen["escapement"])
            seen["natural_escapement"] = natural
        if "run" in wanted:
            seen["run"] = reconstructed_run(flows, seen["escapement"], seen["catch"])
        if self.keeps_broods:
            returns = self.survey.returns(index, flows, seen["run"], year)
            self.books[index].note(year, seen["escapement"], returns)
        return seen

    def value(self, name: str, level: str, index: int) -> Array:
        """Return one value of a series, by its position. Counts begin with the observed past."""
        if name in self.indicators.names:
            year = self.environment.first_year + index
            values = self.indicators.observed(name, level, self.survivals, year)
        elif name not in COUNTS:
            values = self._of_unit[name][index]
        elif index < self.past_years:
            year = self.environment.first_year - self.past_years + index
            parts = [past.count(name, year) for past in self._past]
            values = self.unknown(level) if level == "fishery" else at_level(parts, level)
        elif level != "fishery":
            values = at_level(self._counts[name][index - self.past_years], level)
        elif len(self.settings.fisheries) > 1:
            values = self._of_unit[name][index - self.past_years]
        else:
            values = self.value(name, "unit", index)[..., None]
        return read_only(spread(values, self.shape_at(level)))

    def history(self, name: str, level: str, years: int) -> Array:
        """Return the first `years` of a series, with the years after the trials."""
        if (name, level) not in self._histories:
            shape, most = self.shape_at(level), self.past_years + self.environment.settings.years
            self._histories[name, level] = YearlyValues(shape, len(self.shape), most)
        return self._histories[name, level].first(years, partial(self.value, name, level))

    def shape_at(self, level: str) -> tuple[int, ...]:
        """Return the shape of one year's values at a level."""
        unit = self.settings
        widths = {"stock": len(unit.stocks), "population": len(unit.labels)}
        return (
            self.shape if level == "unit" else (*self.shape, widths.get(level, len(unit.fisheries)))
        )

    def check_kept(self, name: str, level: str) -> None:
        """Refuse a series that the policies' declarations have left out."""
        levels = self._kept.get(name, set())
        is_kept = level in levels or (bool(levels) and level in ("unit", "stock"))
        is_kept = self.books[0].is_read if name == "broods" else is_kept
        if not is_kept and name in (*COUNTS, "marine_survival", "broods"):
            error = undeclared("a policy", name, level)
            self.environment.warn(str(error))  # In case the error is swallowed.
            raise error

    def unknown(self, level: str) -> Array:
        """Return the values of a year that was not observed."""
        return read_only(np.full(self.shape_at(level), np.nan))
