"""Each calendar year's run, from escapement with a catch, a harvest rate or the run itself."""

from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.catches import summed
from simsalmon.tables.broods.harvest import (
    Harvest,
    find_harvest,
    fraction,
    is_earlier,
    run_at_rate,
)
from simsalmon.tables.broods.headers import words
from simsalmon.tables.broods.panel import Ages, Column, Panel, agree
from simsalmon.tables.broods.partial import all_spawners
from simsalmon.tables.broods.reconstruction import run_from_rate
from simsalmon.tables.broods.sources import option
from simsalmon.tables.broods.table import mean_shares
from simsalmon.tables.broods.units import Count, in_one_unit


@dataclass(frozen=True)
class Returns:
    """Spawners with either `recruits` and `by_age` by brood, or `run` and `by_age` by year.

    `mix` holds ages that describe the fish but are not known to add up to the recruits, and
    `parts` holds columns that do add up to them but are not known to be ages.
    """

    spawners: Array
    recruits: Array | None = None
    run: Array | None = None
    by_age: ByAge | None = None
    mix: ByAge | None = None
    smolts: bool = False
    parts: ByAge | None = None
    catch: Array | None = None


class Runs:
    """A panel's spawners and ages, and the `runs` that its other columns could imply."""

    def __init__(self, panel: Panel, for_broods: bool) -> None:
        self.panel, self.chosen, self.for_broods = panel, panel.chosen, for_broods
        column = all_spawners(panel)
        if column is None:
            raise InputError("the spawners column has no numbers.", "Fill it in.", panel.place)
        self.spawners = panel.counts(column)
        panel.used["spawners"] = column
        self.families = panel.age_families()
        self.one_age = int(age) if (age := self.chosen.get("ages", "")).isdigit() else 0
        catches = [panel.hint(column) for column in panel.candidates("catch")]
        self.runs = [self.spawners + catch for catch in [*catches, sum(catches)] if catches]
        self.runs += [
            run_at_rate(panel, self.spawners, c) for c in panel.candidates("harvest_rate")
        ]
        lost = summed(panel, panel.candidates("loss"))
        self.runs += [run + lost for run in self.runs if lost.any()]

    def _is_run(self, column: Column) -> bool:
        return any(agree(self.panel.hint(column), run) for run in self.runs)

    def _one_family(self, families: list[Ages]) -> Ages | None:
        if any(not _same_ages(families[0], other) for other in families[1:]):
            raise InputError(
                f"the ages could be {' or '.join(str(ages.column) for ages in families)}.",
                f"Choose one set, as in {option('ages', str(families[0].column))}.",
                self.panel.place,
            )
        return families[0] if families else None

    def _use(self, ages: Ages, *, added: bool = False) -> None:
        if added and "ages" not in self.chosen:
            self.panel.check_whole(ages)
        self.panel.used["ages"] = ages.column
        if ages.family.notation != "total":
            header, age = list(ages.family.ages.items())[-1]
            self.panel.notes.append(
                f"Ages are {ages.family.notation}: {header} is total age {age}."
            )

    def _scaled(self, *counts: Count) -> tuple[Array, list[Array]]:
        """Return the spawners, and what to multiply the other counts by to be in their unit."""
        spawners = Count("spawners", self.panel.used["spawners"], self.spawners)
        own, *others = in_one_unit(self.panel, [spawners, *counts])
        return self.spawners * own, others

    def _by_return_year(self, returns: Column | None = None) -> Returns:
        panel = self.panel
        ages = self._one_family([a for a in self.families if not a.are_shares] or self.families)
        harvest = find_harvest(panel, self.spawners, returns)
        column = harvest.column
        if ages is not None:
            if year_role(ages.column) == "brood_year" and column is not None:
                year = (ages.column.source.year or ("", ""))[1]
                raise InputError(
                    f"building broods from {column} needs ages by return year, but these are by "
                    f"{year}.",
                    f"If each row is a year's returning fish, add {option('return_year', year)}.\n"
                    "If a column holds each brood's recruits, add --columns recruits=HEADER.",
                    ages.column.source.place,
                )
            self._use(ages, added=True)
            by_age: ByAge | None = ages
            usual = float(np.median(ages.total[ages.total > 0]))
            if not ages.are_shares and (
                usual < 1 or (50 < usual < 100 and (ages.fish % 1 > 0).any())
            ):
                panel.notes.append(
                    f"Warning: the shares by age usually add up to {usual:.3g}, and were scaled to "
                    "the whole run. Check that no age is missing."
                )
        elif self.one_age:
            by_age = ByAge.single(self.one_age, len(panel.keys))
        elif self.for_broods:
            raise self._incomplete(column)
        else:
            by_age = None
        if column is None:
            return self._sum_of_ages(ages)
        spawners, run, catch = self._run(harvest)
        if by_age is None:
            return Returns(spawners, run=run, catch=catch)
        whole = np.isclose(by_age.total, run, rtol=0.005)  # So the ages not given had no fish.
        fish = np.where(whole[:, None], np.nan_to_num(by_age.fish), by_age.fish)
        return Returns(spawners, run=run, by_age=ByAge(by_age.ages, fish), catch=catch)

    def _sum_of_ages(self, ages: Ages | None) -> Returns:
        panel = self.panel
        if ages and not ages.are_shares:
            spawners, (scale,) = self._scaled(Count("ages", ages.column, ages.total))
            by_age = ages.times(scale)
            both = (ages.total > 0) & (spawners > 0)
            if both.any() and np.median(by_age.total[both] / spawners[both]) > 1.02:
                panel.notes.append("Each year's run was taken to be the sum of its ages.")
                run = by_age.fish.sum(axis=1)
                return Returns(spawners, run=np.where(run > 0, run, np.nan), by_age=by_age)
        if not self.for_broods:
            return Returns(self._scaled()[0], run=np.full(len(panel.keys), np.nan), by_age=ages)
        raise InputError(
            "broods cannot be built from ages without each year's catch, harvest rate or run.",
            "Add the file that has it, or name the column: --columns catch=HEADER.\n"
            f"For an unfished stock, add {option('run', str(panel.used['spawners']))}.",
            panel.place,
        )

    def _run(self, harvest: Harvest) -> tuple[Array, Array, Array | None]:
        """Return each year's spawners and run, and its catch if that is given, in one unit."""
        panel, role = self.panel, "run" if harvest.run else "catch"
        for column in harvest.counts:
            if len(set(panel.stocks)) > 1 and not column.source.names_stocks:
                raise InputError(
                    f"{column} names no stock, but the spawners are of several.",
                    "Add a stock column, or choose the stock that it belongs to: --stock NAME.",
                    column.source.place,
                )
        parts = [Column(c.source, (name,)) for c in harvest.counts for name in c.headers]
        for n, source in enumerate(dict.fromkeys(part.source for part in parts), 1):
            headers = tuple(part.headers[0] for part in parts if part.source == source)
            panel.used[role if n == 1 else f"{role} {n}"] = Column(source, headers)
        counts = [Count(role, part, panel.counts(part)) for part in parts]
        spawners, scales = self._scaled(*counts)
        fish = [count.values * scale for count, scale in zip(counts, scales, strict=True)]
        run = np.sum(fish if harvest.run else [spawners, *fish], axis=0)
        panel.notes += harvest.notes
        if rate := harvest.rate:
            panel.used["harvest_rate"] = rate
            run = run_from_rate(run, fraction(panel.counts(rate), rate), rate.source.place)
        elif harvest.run:
            self._check_run(harvest.run)
        if harvest.catch:
            panel.notes += [*harvest.catch.remarks(), *harvest.catch.left_over(self.spawners)]
        elif not harvest.run:
            panel.notes += [
                f"Warning: the run leaves out {header}."
                for source in panel.sources
                for header in source.headers
                if "broodstock" in words(header) or header in source.find("loss")
            ]
        return spawners, run, np.sum(fish, axis=0) if harvest.catch and not rate else None

    def _check_run(self, column: Column) -> None:
        if not self.runs or self._is_run(column):
            return
        values = self.panel.counts(column)
        known = values > 0
        short = [np.sum(known & (values < run)) > 0.7 * known.sum() for run in self.runs]
        if any(short) and not self.chosen.keys() & {"run", "catch", "harvest_rate"}:
            rates = "".join(
                f"\nIf {rate} comes before it, add {option('run', str(column))} "
                f"{option('harvest_rate', str(rate))}."
                for rate in self.panel.candidates("harvest_rate")
                if is_earlier(rate)
            )
            raise InputError(
                f"{column} is less than spawners plus catch, so it is not the whole run.",
                "Name the parts of the run, as in --columns run=HEADER+HEADER, or those of "
                f"the catch: --columns catch=HEADER+HEADER.{rates}",
                column.source.place,
            )
        self.panel.notes.append(f"Warning: {column} is not the spawners plus the catch.")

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


def year_role(column: Column) -> str:
    """Return what kind of year dates a column's rows."""
    return (column.source.year or ("year", ""))[0]


def _same_ages(first: Ages, second: Ages) -> bool:
    ours, theirs = (mean_shares(ages.values) or {} for ages in (first, second))
    gaps = [abs(ours.get(age, 0) - theirs.get(age, 0)) for age in ours | theirs]
    return agree(first.total, second.total) and max(gaps, default=0) < 0.005
