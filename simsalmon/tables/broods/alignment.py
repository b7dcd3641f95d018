"""Settling where the recruits are: in a total, in ages by brood, or in runs by return year.

A year's run mistaken for its brood's recruits gives a plausible and wrong fit. So a column is
taken as recruits only if its header or its numbers rule that out; otherwise the user is asked.
"""

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.headers import role_of, words
from simsalmon.tables.broods.panel import Ages, Column, agree
from simsalmon.tables.broods.runs import Returns, Runs, year_role
from simsalmon.tables.broods.sources import option
from simsalmon.tables.broods.units import Count


class Alignment(Runs):
    """Works out `Returns` from a panel, and records in it the columns that were used."""

    #: The one age of return, if the recruits are seen to be the run of so many years later.
    lag = 0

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
            runs = panel.candidates("run") if year_role(column) == "year" else []
            if "brood_year" not in self.chosen and (
                year_role(column) == "return_year"
                or self._is_run(column)
                or any(agree(panel.hint(column), panel.hint(run)) for run in runs)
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
            if year_role(column) == "return_year":
                raise InputError(
                    f"{column} may be those that left in each year, and not those of each brood.",
                    f"Line them up with their parents, and add {option('smolts', str(column))}.",
                    column.source.place,
                )
            if year_role(column) == "year":
                panel.notes.append(
                    f"Warning: {column} were taken to be the young of the spawners in their row."
                )
            return self._by_brood(column, "smolts")
        for column in panel.candidates("run") + panel.candidates("total"):
            if year_role(column) == "brood_year" and not self._is_run(column):
                raise self._unsettled(column)
        return self._by_return_year()

    def _total(self, role: str) -> Column | None:
        """Return the column for a role. Of several, the ages may add up to just one."""
        by_age = {name for ages in self.families for name in ages.family.ages}
        found = [c for c in self.panel.candidates(role) if c.headers[0] not in by_age]
        sums = [c for c in found if any(agree(self.panel.hint(c), a.total) for a in self.families)]
        return self.panel.only("recruits", sums if len(sums) == 1 else found)

    def _kind(self, column: Column) -> str | None:
        """Return whether a column called Return is by brood_year or return_year, if that shows."""
        panel, values, role = self.panel, self.panel.counts(column), year_role(column)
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
            why, self.lag = f"it equals the run {lags[0]} years later", lags[0]
        elif runs and all(
            min(np.sum(values > 1.2 * r), np.sum(values < r / 1.2)) > 1 for r in runs
        ):
            why = "it is far above that year's run in some years, and far below it in others"
        elif any(agree(values, ages.total) and self._is_triangle(ages) for ages in self.families):
            why = "it is the sum of ages that stop as those of unfinished broods do"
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
        if both.sum() < 3:
            return False
        excess = np.log(values[both]) - spawners
        # A run is never below its own spawners, so then a looser likeness is enough.
        return bool(np.std(excess) < (1.0 if excess.min() >= 0 else 0.5) * np.std(spawners))

    def _ends_early(self, values: Array) -> bool:
        years, late = self.panel.years, []
        for stock in dict.fromkeys(self.panel.stocks):
            rows = self.panel.stocks == stock
            if (known := rows & (values > 0)).any():
                late.append(np.sum(rows & (self.spawners > 0) & (years > years[known].max())) >= 2)
        return bool(late) and np.mean(late) > 0.5 and not self._tracks(values)

    def _ages_by_brood(self, ages: Ages) -> bool:
        """Return whether counts by age are each brood's recruits, and not each year's fish."""
        role = year_role(ages.column)
        if "brood_year" in self.chosen or role == "return_year":
            return role != "return_year"
        runs = self.runs + [self.panel.hint(run) for run in self.panel.candidates("run")]
        for source in self.panel.sources:  # N is the run in the notation of state-space models.
            totals = [self.panel.hint(Column(source, (h,))) for h in source.headers if h == "N"]
            runs += [total for total in totals if not (total < self.spawners).any()]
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

    def _by_brood(self, column: Column | None, role: str) -> Returns:
        panel = self.panel
        smolts = role == "smolts" or (column is not None and role_of(str(column)) == "smolts")
        role = "smolts" if smolts else role
        counts = [ages for ages in self.families if not ages.are_shares]
        if column is None:
            ages = self._one_family([a for a in counts if a.family.of_broods] or counts)
            assert ages is not None
            self._use(ages, added=True)
            spawners, (scale,) = self._scaled(Count("ages", ages.column, ages.total))
            return Returns(spawners, by_age=ages.times(scale))
        recruits = panel.counts(column)
        panel.used["recruits"] = column
        spawners, (scale,) = self._scaled(Count(role, column, recruits))
        parts = [ages for ages in counts if agree(ages.total, recruits)]
        by_age: ByAge | None = None
        mix: ByAge | None = None
        if not smolts and self.families:
            ages = (parts or self.families)[0]
            self._use(ages)
            if parts:
                by_age = ages.times(scale)
            else:
                mix = ages
                if not ages.are_shares:
                    panel.notes.append(
                        f"Warning: the ages do not add up to {column}, so they give only the mean "
                        "shares by age."
                    )
        elif not smolts and (age := self.one_age or self.lag):
            mix = ByAge.single(age, len(recruits))
        unnamed = None if by_age else panel.parts_of(column)
        return Returns(spawners, recruits * scale, None, by_age, mix, smolts, unnamed)
