"""Choosing what, beside the spawners, gives the whole run: a run, a catch, a rate, or two."""

from dataclasses import dataclass, field, replace

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.catches import catch_columns
from simsalmon.tables.broods.fisheries import is_at_sea, is_one_fishery, is_terminal, is_total_of
from simsalmon.tables.broods.headers import words
from simsalmon.tables.broods.options import option
from simsalmon.tables.broods.panel import Column, Panel, agree, exceeds, joined, summed

HARVEST_ROLES = ("run", "catch", "harvest_rate")


@dataclass(frozen=True)
class Harvest:
    """The run is `run`, or spawners + `catches`, or spawners; and then that over 1 - `rate`."""

    run: Column | None = None
    catches: list[Column] = field(default_factory=list)
    rate: Column | None = None

    @property
    def counts(self) -> list[Column]:
        """The columns of fish."""
        return [self.run] if self.run else self.catches

    @property
    def column(self) -> Column | None:
        """The first column, if there is any."""
        return next(iter(self.counts), self.rate)

    def size(self, spawners: Array) -> Array:
        """Return the run, as a clue that takes no account of units."""
        run = self.run.hint if self.run else spawners + summed(self.catches)
        rate = fraction(self.rate.hint, self.rate) if self.rate else np.zeros(len(run))
        return run / np.where(rate < 1, 1 - rate, np.nan)


def find_harvest(panel: Panel, returns: Column | None = None) -> Harvest:
    """Return the columns for the run. `returns` is one that is already known to be it.

    A count of only some fisheries, or of the fish at the river, gives way to what covers more.
    """
    if panel.chosen.intersection(HARVEST_ROLES):
        return _as_chosen(panel)
    spawners, rates = panel.spawners.hint, panel.candidates("harvest_rate")
    runs = panel.candidates("run") or panel.candidates("returns")
    if returns:
        runs = [returns, *(panel.candidates("run") if is_terminal(returns.label) else [])]
    runs = [run for run in runs if run not in panel.reasons and "run" not in panel.options.ignored]
    if whole := [column for column in runs if not is_terminal(column.label)]:
        return _checked(panel, _widest(panel, "run", whole))
    harvest = Harvest(_widest(panel, "run", runs)) if runs else Harvest(None, catch_columns(panel))
    if not harvest.counts:
        return Harvest(rate=_widest(panel, "harvest_rate", rates))
    named = [c for c in harvest.counts if c not in panel.candidates("loss")]
    if all(is_one_fishery(column.label) for column in named):
        overall = [rate for rate in rates if not is_earlier(rate) and not is_terminal(rate.label)]
        if any(exceeds(Harvest(rate=r).size(spawners), harvest.size(spawners)) for r in overall):
            return Harvest(rate=_widest(panel, "harvest_rate", overall))
    at_sea = [rate for rate in rates if is_at_sea(rate.label)]
    if at_sea and all(is_terminal(column.label) for column in named):
        return replace(harvest, rate=_widest(panel, "harvest_rate", at_sea))
    return _beyond_terminal(panel, harvest.run) if harvest.run else harvest


def implied_runs(panel: Panel) -> list[Array]:
    """Return, as clues, each run that the spawners make with a catch, all catches or a rate."""
    spawners, catches = panel.spawners.hint, [c.hint for c in panel.candidates("catch")]
    runs = [spawners + catch for catch in [*catches, sum(catches)] if catches]
    runs += [Harvest(rate=rate).size(spawners) for rate in panel.candidates("harvest_rate")]
    lost = summed(panel.candidates("loss"))
    return runs + [run + lost for run in runs if lost.any()]


def _checked(panel: Panel, run: Column | None) -> Harvest:
    """Stop if a run is less than the spawners and the catch, and warn if it is not their sum."""
    implied = implied_runs(panel)
    if run and implied and not any(agree(run.hint, other) for other in implied):
        if any(exceeds(other, run.hint) for other in implied):
            fixes = [f"To build the run from those, add {option('run', 'none')}."]
            fixes.append(f"If it is each brood's recruits, add {option('recruits', run)}.")
            for rate in filter(is_earlier, panel.candidates("harvest_rate")):
                both = f"{option('run', run)} {option('harvest_rate', rate)}"
                fixes.append(f"If {rate} comes before it, add {both}.")
            cause = f"{run} is less than spawners plus catch, so it is not the whole run."
            raise InputError(cause, "\n".join(fixes), run.source.place)
        panel.warn(f"{run} is not the spawners plus the catch.")
    return Harvest(run)


def _as_chosen(panel: Panel) -> Harvest:
    run, catches, rates = (panel.candidates(r) if r in panel.chosen else [] for r in HARVEST_ROLES)
    harvest = Harvest(run[0]) if run else Harvest(None, catches)
    rate = next((rate for rate in rates if is_earlier(rate) or not harvest.counts), None)
    return replace(harvest, rate=rate)


def _beyond_terminal(panel: Panel, run: Column) -> Harvest:
    """Return the catch in place of a run that is counted at the river, if it adds to that."""
    catches = panel.candidates("catch")
    caught = panel.spawners.hint + summed(catches)
    if not any(is_at_sea(column.label) for column in catches) and not exceeds(caught, run.hint):
        return _checked(panel, run)
    parts = catch_columns(panel)
    inside = [column for column in catches if is_terminal(column.label)]
    borne_out = inside and agree(panel.spawners.hint + summed(inside), run.hint)
    if borne_out or not all(is_one_fishery(column.label) for column in parts):
        return Harvest(None, parts)
    before = [column for column in parts if column not in inside] or parts
    raise InputError(
        f"{run} may leave out {joined(before)}, so it is not the whole run.",
        f"Name the parts of the run, from one table: {option('run', joined([run, *before]))}.\n"
        f"If the catch is all there, add {option('catch', joined(parts))}.",
        run.source.place,
    )


def _widest(panel: Panel, role: str, found: list[Column]) -> Column | None:
    """Return the one column, or the total of the others if it is no smaller than any of them."""
    totals = [
        total
        for total in found
        if all(
            is_total_of(total.label, part.label) and not exceeds(part.hint, total.hint)
            for part in found
            if part != total
        )
    ]
    return panel.only(role, totals if len(totals) == 1 else found)


def fraction(rate: Array, column: Column) -> Array:
    """Return a harvest rate as a fraction, though it may have been written as 40 for 40%."""
    known = rate[rate > 0]
    marked = {"percent", "pct"} & set(words(column.label)) and (known > 1).any()
    return rate / 100 if marked or (known.size and np.median(known) > 1) else rate


def is_earlier(rate: Column) -> bool:
    """Return whether a rate may be that of one fishery that the fish pass before their river."""
    return is_one_fishery(rate.label) and not is_terminal(rate.label)
