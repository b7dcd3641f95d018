"""Settling where the recruits are: in a total, in ages by brood, or in runs by return year.

A year's run mistaken for its brood's recruits gives a plausible and wrong fit. So a column is
taken as recruits only if its header or its numbers rule that out; otherwise the user is asked.
"""

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.fisheries import is_terminal
from simsalmon.tables.broods.harvest import HARVEST_ROLES, find_harvest, implied_runs
from simsalmon.tables.broods.headers import count_roles, role_of, unusual_words, words
from simsalmon.tables.broods.options import option
from simsalmon.tables.broods.panel import Ages, Column, Panel, agree, summed
from simsalmon.tables.broods.runs import Returns, by_return_year, use_ages
from simsalmon.tables.broods.table import is_one_line
from simsalmon.tables.broods.units import Count, in_one_unit


class Alignment:
    """Works out `Returns` from a panel, and records in it the columns that were used.

    Attributes:
        implied: The runs that the catches and rates imply.
        runs: Those, and the columns that are called runs.
    """

    def __init__(self, panel: Panel, for_broods: bool) -> None:
        self.panel, self.for_broods = panel, for_broods
        self.spawners, panel.used["spawners"] = panel.spawners.counts, panel.spawners
        self.implied = implied_runs(panel)
        self.runs = self.implied + [run.hint for run in panel.candidates("run")]
        self.families = list(filter(self._adds_up, panel.ages))
        self.doubted: list[Column] = []

    def returns(self) -> Returns:
        """Return the series from which broods are made."""
        panel, chosen = self.panel, self.panel.chosen
        for role in chosen & {"recruits", "smolts"}:
            return self._by_brood(panel.only(role))
        if "recruits" in panel.options.lags:
            for role in filter(panel.candidates, ("recruits", "returns", "smolts", "run")):
                return self._by_brood(panel.only(role))
            fix = "Name it with --columns recruits=HEADER. With a catch, give --columns ages=N."
            raise InputError("--lag needs a column of recruits or smolts.", fix, panel.place)
        if chosen & {*HARVEST_ROLES, "return_year"} and "brood_year" not in chosen:
            return self._by_return_year()
        if column := self._total("recruits"):
            kind = column.source.year_role
            is_run = _among(column.hint, self.runs if kind == "year" else self.implied)
            if "brood_year" not in chosen and (kind == "return_year" or is_run):
                raise self._unsettled(column)
            return self._by_brood(column)
        if column := self._total("returns"):
            return self._by_its_numbers(column)
        counts = [ages for ages in self.families if not ages.are_shares and not ages.family.subject]
        if counts and self._ages_by_brood(counts[0]):
            totals = panel.candidates("total") + panel.candidates("run")
            sums = [c for c in totals if _among(c.hint, [ages.total for ages in counts])]
            rivals = panel.candidates("total") + self.doubted
            for total in [] if sums or "ages" in chosen else rivals:
                cause = f"the ages ({counts[0].column}) do not add up to {total}."
                both = f"{option('recruits', total)} or {option('ages', counts[0].column)}"
                raise InputError(cause, f"Say which are the recruits: {both}.", total.source.place)
            return self._by_brood(sums[0] if sums else None)
        has_adults = self.families and self.runs
        if self.for_broods and not has_adults and (column := panel.only("smolts")):
            later = "If they were counted a year after their parents, add --lag 1, or 2 for two."
            if column.source.year_role == "return_year":
                cause = f"{column} may be those that left in each year, and not each brood's."
                fix = f"{later}\nIf they are on their parents' row, add {option('smolts', column)}."
                raise InputError(cause, fix, column.source.place)
            if column.source.year_role == "year":
                panel.warn(
                    f"{column} were taken to be the young of the spawners in their row. {later}"
                )
            return self._by_brood(column)
        for column in panel.candidates("run") + panel.candidates("total"):
            if column.source.year_role == "brood_year" and not _among(column.hint, self.implied):
                raise self._unsettled(column)
        return self._by_return_year()

    def _adds_up(self, ages: Ages) -> bool:
        """Return whether columns such as run2 and run3 bear out being ages, and not versions."""
        roles = {"recruits", "returns", "run"}.intersection(count_roles(ages.column.label))
        totals = [c for r in roles for c in self.panel.candidates(r) if not is_terminal(c.label)]
        if ages.family.is_weak and totals and not _among(ages.total, [c.hint for c in totals]):
            why = f"not ages, since they do not add up to {totals[0]}"
            self.panel.reasons |= dict.fromkeys(ages.column.parts, why)
            return False
        return True

    def _total(self, role: str) -> Column | None:
        """Return the column for a role. Of several, the ages may add up to just one."""
        found = self.panel.candidates(role)
        sums = [c for c in found if _among(c.hint, [ages.total for ages in self.families])]
        found = sums if len(sums) == 1 else list(filter(self._is_borne_out, found))
        return self.panel.only("recruits", found)

    def _is_borne_out(self, column: Column) -> bool:
        """Return whether a header that only partly names the recruits has numbers that agree."""
        panel, values = self.panel, column.hint
        names = " ".join([panel.spawners.label, panel.lead.title, *map(str, panel.stocks)])
        strange = set(unusual_words(str(column))) - set(words(names))
        is_short = bool({"rec", "ret"} & set(words(column.label)))  # Or recoveries, or retained.
        is_weak = strange or (is_short and column.source.year_role != "brood_year")
        if not is_weak or self._lag_to_run(values):
            return True
        by_age = [ages for ages in self.families if not ages.are_shares]
        spawners, (scale,) = in_one_unit(panel, Count("recruits", column, values))
        later = np.fmax.reduce([spawners / panel.options.sexes, *self.runs[:1]])
        both = (values > 0) & (later > 0)
        if (values * scale)[both].sum() < 0.6 * later[both].sum():
            panel.reasons[column] = "too few fish to have given the later runs"
        elif strange and (is_short or (by_age and column.source.year_role == "brood_year")):
            panel.reasons[column] = "neither the header nor the numbers show these to be recruits"
        else:
            if strange:
                panel.warn(f"only its header says what {column} is. Check it.")
            return True
        self.doubted.append(column)
        return False

    def _lag_to_run(self, values: Array) -> int:
        """Return the years by which a series leads the run, or 0."""
        later = {n: [self.panel.later(run, n) for run in self.runs] for n in range(1, 8)}
        return next((n for n, runs in later.items() if _among(values, runs)), 0)

    def _by_its_numbers(self, column: Column) -> Returns:
        """Read a column called Return by brood or by return year, if that shows."""
        values, kind = column.counts, column.source.year_role
        is_run = "brood_year" not in self.panel.chosen and _among(values, self.implied)
        if is_run and kind == "brood_year":
            raise self._unsettled(column)
        if is_run or kind == "return_year":
            return self._by_return_year(column)
        if kind == "brood_year" or "brood" in words(column.label):
            return self._by_brood(column)
        apart = [min(np.sum(values > 1.2 * run), np.sum(values < run / 1.2)) for run in self.runs]
        if lag := self._lag_to_run(values):
            why = f"it equals the run {lag} years later"
        elif min(apart, default=0) > 1:
            why = "it is far above that year's run in some years, and far below it in others"
        elif any(agree(values, ages.total) and self._is_triangle(ages) for ages in self.families):
            why = "it is the sum of ages that stop as those of unfinished broods do"
        elif self._ends_early(values) and not self.implied and not self._tracks(values):
            why = "it stops years before the spawners do"
        elif np.sum((values > 0) & (values < 0.9 * self.spawners)) > 1 and not self._tracks(values):
            why = "it is sometimes below that year's spawners, which a run cannot be"
        else:
            raise self._unsettled(column)
        self.panel.notes.append(f"{column} was read as each brood's recruits, since {why}.")
        return self._by_brood(column, lag)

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
        late = [
            np.sum(self.spawners[rows][np.flatnonzero(values[rows] > 0)[-1] + 1 :] > 0) >= 2
            for rows in self.panel.stocks.values()
            if (values[rows] > 0).any()
        ]
        return bool(sum(late) > len(late) / 2)

    def _ages_by_brood(self, ages: Ages) -> bool:
        """Return whether counts by age are each brood's recruits, and not each year's fish."""
        panel, source = self.panel, ages.column.source
        if "brood_year" in panel.chosen or source.year_role == "return_year":
            return source.year_role != "return_year"
        diagonal = np.sum([panel.later(fish, -age) for age, fish in ages.values.items()], axis=0)
        if _among(diagonal, self.runs):
            return True
        both = (ages.total > 0) & (self.spawners > 0)
        samples = both.any() and np.median(ages.total[both] / self.spawners[both]) < 0.25
        if source.year_role == "brood_year":
            if not (self.runs and samples) and not _among(
                ages.total, [self.spawners, *self.implied]
            ):
                return True
        elif _among(ages.total, [self.spawners, *self.runs]):
            return False
        elif ages.family.of_broods or samples or self._is_triangle(ages):
            return ages.family.of_broods or not samples
        year = source.year or "HEADER"
        raise InputError(
            f"the ages ({ages.column}) could be each brood's recruits, or each year's fish.",
            f"Say which: {option('brood_year', year)} or {option('return_year', year)}.",
            source.place,
        )

    def _is_triangle(self, ages: Ages) -> bool:
        """Return whether each older age stops a year sooner, as it does in unfinished broods."""
        years = self.panel.years
        ends = {a: years[fish >= 0].max() for a, fish in ages.values.items() if (fish >= 0).any()}
        return len(ends) > 1 and len({age + year for age, year in ends.items()}) == 1

    def _unsettled(self, column: Column) -> InputError:
        has_ages = self.families or self.panel.options.age
        ages = "" if has_ages else " --columns ages=N, where N is the age of return"
        return InputError(
            f"{column} could be each brood's recruits, or the run of each calendar year.",
            f"For recruits, add {option('recruits', column)}.\n"
            f"For the run, add {option('run', column)}{ages}.",
            column.source.place,
        )

    def _by_return_year(self, returns: Column | None = None) -> Returns:
        panel, harvest = self.panel, find_harvest(self.panel, returns)
        found = by_return_year(panel, harvest, self.families)
        if not self.for_broods or (
            found.by_age and (harvest.column or found.run is not panel.unknown)
        ):
            return found
        cause = "no column holds recruits by a name that is known."
        fixes = ["Name it with --columns recruits=HEADER, or add files of catch and ages by year."]
        if found.by_age:
            cause = "broods cannot be built from ages without each year's catch, rate or run."
            fixes = [
                "Add the file that has it, or name the column: --columns catch=HEADER.",
                f"For an unfished stock, add {option('run', panel.spawners)}.",
            ]
        elif harvest.column:
            cause = f"there are no recruits, and no ages to build broods from {harvest.column}."
            run = f"{option('run', harvest.run)} " if harvest.run else ""
            age = "2" if is_one_line(panel.years[self.spawners > 0]) else "N"
            fixes = [
                f"If all fish return at age {age}, add {run}--columns ages={age}.",
                "Or add a file of ages by year, or name theirs: --columns ages=HEADER+HEADER.",
                "If a column holds each brood's recruits, name it: --columns recruits=HEADER.",
            ]
        fixes += [
            f"{column} was passed over ({panel.reasons[column]}). To insist on it, add "
            f"{option('recruits', column)}."
            for column in self.doubted
        ]
        headers = ", ".join(header for _, header in panel.columns)
        raise InputError(f"{cause} The columns are: {headers}.", "\n".join(fixes), panel.place)

    def _by_brood(self, column: Column | None, age: int = 0) -> Returns:
        """Return the broods of a column, or with none, those of the ages."""
        panel, lag = self.panel, self.panel.options.lags.get("recruits", 0)
        families = [ages for ages in self.families if not ages.family.subject] or self.families
        counts = [ages for ages in families if not ages.are_shares and not lag]
        names = panel.joins.get((column or counts[0].column).source, {})
        if len(set(names.values())) < len(names):
            raise InputError(
                f"{column or counts[0].column} names no stock, but the spawners are of several.",
                "Add a column that names the stock, or put its name in that of the file or sheet.",
                panel.place,
            )
        if column is None:
            ages = use_ages(panel, [ages for ages in counts if ages.family.of_broods] or counts)
            spawners, (scale,) = in_one_unit(panel, Count("ages", ages.column, ages.total))
            return Returns(spawners, by_age=ages.times(scale))
        smolts = "smolts" in panel.chosen or role_of(str(column)) == "smolts"
        panel.used["recruits"] = column
        count = Count("smolts" if smolts else "recruits", column, column.counts)
        spawners, (scale,) = in_one_unit(panel, count)
        found = Returns(spawners, panel.later(column.counts * scale, lag), smolts=smolts)
        if lag:
            panel.notes.append(f"Each brood's {column} are those of its year + {lag}.")
        if parts := [ages for ages in counts if agree(ages.total, column.counts) and not smolts]:
            found.by_age = use_ages(panel, parts[:1]).times(scale)
        elif families and (not smolts or "ages" in panel.chosen):
            found.mix = ages = use_ages(panel, [max(families, key=lambda ages: ages.are_shares)])
            if not ages.are_shares and not smolts:
                panel.warn(f"the ages do not add up to {column}, so they give only mean shares.")
        elif age := panel.options.age or age or lag * (lag > 1 and not smolts):
            panel.notes.append(f"The fish of {column} were taken to be of age {age}.")
            found.mix = ByAge.single(age, len(spawners))
        found.parts = None if lag or found.by_age else self._parts_of(column)
        return found

    def _parts_of(self, total: Column) -> ByAge | None:
        """Return neighbouring columns that add up to `total`, as ages of unknown names would."""
        row = [c for c in self.panel.columns.values() if c.source is total.source]
        at, others = row.index(total.parts[0]), [c for c in row if c not in total.parts]
        for side in (others[:at][::-1], others[at:]):
            for parts in (side[:n] for n in range(2, min(len(side), 30) + 1)):
                same = np.isclose(summed(parts), total.counts, rtol=0.005)[total.counts > 0]
                if same.size and same.mean() > 0.9:
                    self.panel.reasons |= dict.fromkeys(parts, f"part of {total}")
                    return ByAge(np.ones(len(parts)), np.column_stack([c.hint for c in parts]))
        return None


def _among(values: Array, others: list[Array]) -> bool:
    return any(agree(values, other) for other in others)
