"""Settling where the recruits are: in a total, in ages by brood, or in runs by return year.

A year's run mistaken for its brood's recruits gives a plausible and wrong fit. So a column is
taken as recruits only if its header or its numbers rule that out; otherwise the user is asked.
"""

from dataclasses import dataclass

import numpy as np

from simsalmon.errors import InputError
from simsalmon.estimation.broods.ages import ByAge
from simsalmon.estimation.broods.headers import role_of, words
from simsalmon.estimation.broods.panel import Ages, Column, Panel
from simsalmon.estimation.broods.reconstruction import run_from_rate
from simsalmon.estimation.broods.sources import option
from simsalmon.model.arrays import Array


@dataclass(frozen=True)
class Returns:
    """Spawners with either `recruits` and `by_age` by brood, or `run` and `by_age` by year.

    `mix` holds ages that describe the fish but are not known to add up to the recruits.
    """

    spawners: Array
    recruits: Array | None = None
    run: Array | None = None
    by_age: ByAge | None = None
    mix: ByAge | None = None
    smolts: bool = False


def agree(first: Array, second: Array) -> bool:
    """Return whether two series are the same, to rounding, in most of the years with both."""
    both = (first > 0) & (second > 0)
    close = np.isclose(first[both], second[both], rtol=0.02)
    return bool(both.sum() >= min(3, len(first)) and both.any() and close.mean() > 0.7)


class Alignment:
    """Works out `Returns` from a panel, and records in it the columns that were used."""

    def __init__(self, panel: Panel) -> None:
        self.panel, self.chosen = panel, panel.chosen
        column = panel.only("spawners")
        if column is None:
            raise InputError("the spawners column has no numbers.", "Fill it in.", panel.place)
        self.spawners = panel.counts(column)
        panel.used["spawners"] = column
        self.families = panel.age_families()
        catches = [panel.hint(column) for column in panel.candidates("catch")]
        self.runs = [self.spawners + catch for catch in [*catches, sum(catches)] if catches]
        for column in panel.candidates("harvest_rate"):
            rate = _fraction(panel.hint(column), column)
            self.runs.append(self.spawners / np.where(rate < 1, 1 - rate, np.nan))

    def returns(self) -> Returns:
        """Return the series from which broods are made."""
        panel = self.panel
        for role in ("recruits", "smolts"):
            if role in self.chosen and (column := panel.only(role)):
                return self._by_brood(column, role)
        if self.chosen.keys() & {"run", "return_year", "catch", "harvest_rate"} and (
            "brood_year" not in self.chosen
        ):
            return self._by_return_year()
        if column := self._total("recruits"):
            if "brood_year" not in self.chosen and (
                _year_role(column) == "return_year" or self._is_run(column)
            ):
                raise self._unsettled(column)
            return self._by_brood(column, "recruits")
        if column := self._total("returns"):
            kind = self._kind(column)
            if kind == "brood_year":
                return self._by_brood(column, "recruits")
            if kind == "return_year" and (self.families or "ages" in self.chosen):
                return self._by_return_year(column)
            raise self._unsettled(column)
        counts = [ages for ages in self.families if not ages.are_shares]
        if counts and self._ages_by_brood(counts[0]):
            totals = panel.candidates("total") + panel.candidates("run")
            sums = [c for c in totals if any(agree(panel.hint(c), a.total) for a in counts)]
            for total in [] if sums or "ages" in self.chosen else panel.candidates("total"):
                raise InputError(
                    f"the ages ({counts[0].column}) do not add up to {total}.",
                    f"Say which are the recruits: {option('recruits', str(total))} or "
                    f"{option('ages', str(counts[0].column))}.",
                    total.source.place,
                )
            return self._by_brood(sums[0] if sums else None, "recruits")
        if column := panel.only("smolts"):
            if _year_role(column) == "return_year":
                raise InputError(
                    f"{column} may be those that left in each year, and not those of each brood.",
                    f"Line them up with their parents, and add {option('smolts', str(column))}.",
                    column.source.place,
                )
            if _year_role(column) == "year":
                panel.notes.append(
                    f"Warning: {column} were taken to be the young of the spawners in their row."
                )
            return self._by_brood(column, "smolts")
        for column in panel.candidates("run") + panel.candidates("total"):
            if _year_role(column) == "brood_year" and not self._is_run(column):
                raise self._unsettled(column)
        return self._by_return_year()

    def _total(self, role: str) -> Column | None:
        """Return the column for a role. Of several, the ages may add up to just one."""
        by_age = {name for ages in self.families for name in ages.family.ages}
        found = [c for c in self.panel.candidates(role) if c.headers[0] not in by_age]
        sums = [c for c in found if any(agree(self.panel.hint(c), a.total) for a in self.families)]
        return self.panel.only("recruits", sums if len(sums) == 1 else found)

    def _is_run(self, column: Column) -> bool:
        return any(agree(self.panel.hint(column), run) for run in self.runs)

    def _kind(self, column: Column) -> str | None:
        """Return whether a column called Return is by brood_year or return_year, if that shows."""
        panel, values, role = self.panel, self.panel.counts(column), _year_role(column)
        if "brood_year" in self.chosen:
            return "brood_year"
        if self._is_run(column):
            return None if role == "brood_year" else "return_year"
        if role != "year" or "brood" in words(column.label):
            return "brood_year" if role == "year" else role
        runs = self.runs + [panel.hint(run) for run in panel.candidates("run")]
        lags = [n for n in range(1, 8) if any(agree(values, panel.later(run, n)) for run in runs)]
        both = (values > 0) & (self.spawners > 0)
        if lags:
            why = f"it equals the run {lags[0]} years later"
        elif self._ends_early(values) and not self.runs:
            why = "it stops years before the spawners do"
        elif np.sum(values[both] < 0.9 * self.spawners[both]) >= 2 and not self._tracks(values):
            why = "it is sometimes below that year's spawners, which a run cannot be"
        else:
            return None
        panel.notes.append(f"{column} was read as each brood's recruits, since {why}.")
        return "brood_year"

    def _tracks(self, values: Array) -> bool:
        """Return whether a series rises and falls with the same year's spawners, as a run does."""
        both = (values > 0) & (self.spawners > 0)
        spawners = np.log(self.spawners[both])
        return bool(both.any() and np.std(np.log(values[both]) - spawners) < 0.5 * np.std(spawners))

    def _ends_early(self, values: Array) -> bool:
        years, late = self.panel.years, []
        for stock in dict.fromkeys(self.panel.stocks):
            rows = self.panel.stocks == stock
            if (known := rows & (values > 0)).any():
                late.append(np.sum(rows & (self.spawners > 0) & (years > years[known].max())) >= 2)
        return bool(late) and np.mean(late) > 0.5 and not self._tracks(values)

    def _ages_by_brood(self, ages: Ages) -> bool:
        """Return whether counts by age are each brood's recruits, and not each year's fish."""
        role = _year_role(ages.column)
        if "brood_year" in self.chosen or role == "return_year":
            return role != "return_year"
        runs = self.runs + [self.panel.hint(run) for run in self.panel.candidates("run")]
        of_year = any(agree(ages.total, run) for run in [self.spawners, *runs])
        diagonal = sum(self.panel.later(fish, -age) for age, fish in ages.values.items())
        if any(agree(np.asarray(diagonal), run) for run in runs):
            return True
        both = (ages.total > 0) & (self.spawners > 0)
        samples = both.any() and np.median(ages.total[both] / self.spawners[both]) < 0.25
        if role == "brood_year":
            if not (runs and samples) and not any(agree(ages.total, r) for r in self.runs):
                return True
        elif of_year or (samples and not ages.family.of_broods):
            return False
        elif ages.family.of_broods or self._is_triangle(ages):
            return True
        year = (ages.column.source.year or ("", "HEADER"))[1]
        raise InputError(
            f"the ages ({ages.column}) could be each brood's recruits, or each year's fish.",
            f"Say which: {option('brood_year', year)} or {option('return_year', year)}.",
            ages.column.source.place,
        )

    def _is_triangle(self, ages: Ages) -> bool:
        """Return whether each older age stops a year sooner, as it does in unfinished broods."""
        years = self.panel.years
        ends = {a: years[fish >= 0].max() for a, fish in ages.values.items() if (fish >= 0).any()}
        return len(ends) > 1 and len({age + year for age, year in ends.items()}) == 1

    def _unsettled(self, column: Column) -> InputError:
        ages = "" if self.families else ", with the age of return, as in --columns ages=4"
        return InputError(
            f"{column} could be each brood's recruits, or the run of each calendar year.",
            f"For recruits, add {option('recruits', str(column))}.\n"
            f"For the run, add {option('run', str(column))}{ages}.",
            column.source.place,
        )

    def _one_family(self, families: list[Ages]) -> Ages | None:
        if any(not agree(families[0].total, other.total) for other in families[1:]):
            raise InputError(
                f"the ages could be {' or '.join(str(ages.column) for ages in families)}.",
                f"Choose one set, as in {option('ages', str(families[0].column))}.",
                self.panel.place,
            )
        return families[0] if families else None

    def _use(self, ages: Ages, *, summed: bool = False) -> None:
        if summed and "ages" not in self.chosen:
            self.panel.check_whole(ages)
        self.panel.used["ages"] = ages.column
        if ages.family.notation != "total":
            header, age = list(ages.family.ages.items())[-1]
            self.panel.notes.append(
                f"Ages are {ages.family.notation}: {header} is total age {age}."
            )

    def _by_brood(self, column: Column | None, role: str) -> Returns:
        panel = self.panel
        smolts = role == "smolts" or (column is not None and role_of(str(column)) == "smolts")
        role = "smolts" if smolts else role
        counts = [ages for ages in self.families if not ages.are_shares]
        if column is None:
            ages = self._one_family([a for a in counts if a.family.of_broods] or counts)
            assert ages is not None
            self._use(ages, summed=True)
            scale = self._scales({"ages": (ages.column, ages.total)})
            return Returns(self.spawners * scale["spawners"], by_age=ages.times(scale["ages"]))
        recruits = panel.counts(column)
        panel.used["recruits"] = column
        scale = self._scales({role: (column, recruits)})
        parts = [ages for ages in counts if agree(ages.total, recruits)]
        by_age: ByAge | None = None
        mix: ByAge | None = None
        if not smolts and self.families:
            ages = (parts or self.families)[0]
            self._use(ages)
            if parts:
                by_age = ages.times(scale[role])
            else:
                mix = ages
                if not ages.are_shares:
                    panel.notes.append(
                        f"Warning: the ages do not add up to {column}, so they give only the mean "
                        "shares by age."
                    )
        elif not smolts and self.chosen.get("ages", "").isdigit():
            mix = ByAge.single(int(self.chosen["ages"]), len(recruits))
        spawners = self.spawners * scale["spawners"]
        return Returns(spawners, recruits * scale[role], None, by_age, mix, smolts)

    def _scales(self, fish: dict[str, tuple[Column, Array]]) -> dict[str, float]:
        return self.panel.scales({"spawners": (self.panel.used["spawners"], self.spawners), **fish})

    def _by_return_year(self, returns: Column | None = None) -> Returns:
        panel = self.panel
        ages = self._one_family([a for a in self.families if not a.are_shares] or self.families)
        roles = ["run", "returns", "catch", "harvest_rate"]
        roles = [role for role in roles if role in self.chosen] or roles
        role = next((role for role in roles if panel.candidates(role)), "")
        found = panel.candidates(role) if role else []
        if returns is not None:
            role, found = "run", [returns]
        role = "run" if role == "returns" else role
        totals = [column for column in found if "total" in words(str(column))]
        column = panel.only(role, totals if len(totals) == 1 else found)
        if ages is not None:
            if _year_role(ages.column) == "brood_year" and column is not None:
                year = (ages.column.source.year or ("", ""))[1]
                raise InputError(
                    f"building broods from {column} needs ages by return year, but these are by "
                    f"{year}.",
                    f"If each row is a year's returning fish, add {option('return_year', year)}.\n"
                    "If a column holds each brood's recruits, add --columns recruits=HEADER.",
                    ages.column.source.place,
                )
            self._use(ages, summed=True)
            by_age: ByAge = ages
        elif self.chosen.get("ages", "").isdigit():
            by_age = ByAge.single(int(self.chosen["ages"]), len(panel.keys))
        else:
            raise self._incomplete(column)
        if column is None:
            both = (ages.total > 0) & (self.spawners > 0) if ages else np.zeros(0, dtype=bool)
            if ages and both.any() and np.median(ages.total[both] / self.spawners[both]) > 1.02:
                panel.notes.append("Each year's run was taken to be the sum of its ages.")
                run = by_age.fish.sum(axis=1)
                return Returns(self.spawners, run=np.where(run > 0, run, np.nan), by_age=by_age)
            raise InputError(
                "broods cannot be built from ages without each year's catch, harvest rate or run.",
                "Add the file that has it, or name the column: --columns catch=HEADER.\n"
                f"For an unfished stock, add {option('run', str(panel.used['spawners']))}.",
                panel.place,
            )
        if len(set(panel.stocks)) > 1 and role != "harvest_rate" and not column.source.names_stocks:
            raise InputError(
                f"{column} names no stock, but the spawners are of several.",
                "Add a stock column, or choose the stock that it belongs to: --stock NAME.",
                column.source.place,
            )
        panel.used[role] = column
        for header in (name for source in panel.sources for name in source.headers):
            if role != "run" and "broodstock" in words(header) and header not in column.headers:
                panel.notes.append(f"Warning: the run leaves out {header}.")
        values = panel.counts(column)
        if role == "harvest_rate":
            run = run_from_rate(self.spawners, _fraction(values, column), column.source.place)
            self._scales({})
            return Returns(self.spawners, run=run, by_age=by_age)
        scale = self._scales({role: (column, values)})
        spawners, values = self.spawners * scale["spawners"], values * scale[role]
        if role == "run" and self.runs and not self._is_run(column):
            panel.notes.append(f"Warning: {column} is not the spawners plus the catch.")
        return Returns(
            spawners, run=values + spawners if role == "catch" else values, by_age=by_age
        )

    def _incomplete(self, run: Column | None) -> InputError:
        if run is not None:
            return InputError(
                f"there are no recruits, and broods cannot be built from {run} without ages.",
                "Add a file of ages by year, or give the one age of return: --columns ages=4.\n"
                "If a column holds each brood's recruits, name it: --columns recruits=HEADER.\n"
                "If columns hold the ages, name them: --columns ages=HEADER+HEADER.",
                self.panel.place,
            )
        headers = ", ".join(name for source in self.panel.sources for name in source.headers)
        return InputError(
            f"no column holds recruits by a name that is known. The columns are: {headers}.",
            "Name it with --columns recruits=HEADER, or add files of catch and ages by year.",
            self.panel.place,
        )


def _year_role(column: Column) -> str:
    return (column.source.year or ("year", ""))[0]


def _fraction(rate: Array, column: Column) -> Array:
    """Return a harvest rate as a fraction, though it may have been written as 40 for 40%."""
    known = rate[rate > 0]
    marked = {"percent", "pct"} & set(words(column.label)) and (known > 1).any()
    return rate / 100 if marked or (known.size and np.median(known) > 1) else rate
