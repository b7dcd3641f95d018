"""Each calendar year's run, from escapement with a catch, a harvest rate or the run itself."""

from dataclasses import dataclass

import numpy as np

from simsalmon.errors import InputError
from simsalmon.estimation.broods.ages import ByAge
from simsalmon.estimation.broods.headers import words
from simsalmon.estimation.broods.panel import Ages, Column, Panel
from simsalmon.estimation.broods.reconstruction import run_from_rate
from simsalmon.estimation.broods.sources import option
from simsalmon.estimation.broods.table import mean_shares
from simsalmon.model.arrays import Array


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


def agree(first: Array, second: Array) -> bool:
    """Return whether two series are the same, to rounding, in most of the years with both."""
    both = (first > 0) & (second > 0)
    close = np.isclose(first[both], second[both], rtol=0.02)
    return bool(both.sum() >= min(3, len(first)) and both.any() and close.mean() > 0.7)


class Runs:
    """A panel's spawners and ages, and the `runs` that its other columns could imply."""

    def __init__(self, panel: Panel) -> None:
        self.panel, self.chosen = panel, panel.chosen
        column = panel.only("spawners")
        if column is None:
            raise InputError("the spawners column has no numbers.", "Fill it in.", panel.place)
        self.spawners = panel.counts(column)
        panel.used["spawners"] = column
        self.families = panel.age_families()
        self.one_age = int(age) if (age := self.chosen.get("ages", "")).isdigit() else 0
        catches = [panel.hint(column) for column in panel.candidates("catch")]
        self.runs = [self.spawners + catch for catch in [*catches, sum(catches)] if catches]
        for column in panel.candidates("harvest_rate"):
            rate = _fraction(panel.hint(column), column)
            self.runs.append(self.spawners / np.where(rate < 1, 1 - rate, np.nan))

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

    def _use(self, ages: Ages, *, summed: bool = False) -> None:
        if summed and "ages" not in self.chosen:
            self.panel.check_whole(ages)
        self.panel.used["ages"] = ages.column
        if ages.family.notation != "total":
            header, age = list(ages.family.ages.items())[-1]
            self.panel.notes.append(
                f"Ages are {ages.family.notation}: {header} is total age {age}."
            )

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
        totals = [column for column in found if "total" in words(column.label)]
        if role == "catch" and role not in self.chosen and not totals:
            summed = np.nansum([panel.hint(column) for column in found], axis=0)
            totals = [c for c in panel.candidates("total") if agree(panel.hint(c), summed)]
        column = panel.only(role, totals if len(totals) == 1 else found)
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
            self._use(ages, summed=True)
            by_age: ByAge = ages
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
            known = panel.counts(column) > 0
            short = [np.mean((panel.counts(column) < run)[known]) > 0.7 for run in self.runs]
            if any(short) and not self.chosen.keys() & {"run", "catch", "harvest_rate"}:
                raise InputError(
                    f"{column} is less than spawners plus catch, so it is not the whole run.",
                    "Name the parts of the run, as in --columns run=HEADER+HEADER, or those of "
                    "the catch: --columns catch=HEADER+HEADER.",
                    column.source.place,
                )
            panel.notes.append(f"Warning: {column} is not the spawners plus the catch.")
        run = values + spawners if role == "catch" else values
        whole = np.isclose(by_age.total, run, rtol=0.005)  # So the ages not given had no fish.
        fish = np.where(whole[:, None], np.nan_to_num(by_age.fish), by_age.fish)
        return Returns(spawners, run=run, by_age=ByAge(by_age.ages, fish))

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


def _fraction(rate: Array, column: Column) -> Array:
    """Return a harvest rate as a fraction, though it may have been written as 40 for 40%."""
    known = rate[rate > 0]
    marked = {"percent", "pct"} & set(words(column.label)) and (known > 1).any()
    return rate / 100 if marked or (known.size and np.median(known) > 1) else rate
