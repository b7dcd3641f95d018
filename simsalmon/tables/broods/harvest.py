"""Choosing what, beside the spawners, gives the whole run: a run, a catch, a rate, or two."""

from dataclasses import dataclass, field

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.catches import Catch, joined, summed
from simsalmon.tables.broods.fisheries import (
    is_at_sea,
    is_one_fishery,
    is_terminal,
    is_total_of,
)
from simsalmon.tables.broods.headers import words
from simsalmon.tables.broods.panel import Column, Panel, agree
from simsalmon.tables.broods.sources import option

_ROLES = ("run", "catch", "harvest_rate")


@dataclass
class Harvest:
    """The run is `run`, or spawners + `catch`, or spawners; and then that over 1 - `rate`."""

    run: Column | None = None
    catch: Catch | None = None
    rate: Column | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def counts(self) -> list[Column]:
        """The columns of fish."""
        return [self.run] if self.run else self.catch.parts if self.catch else []

    @property
    def column(self) -> Column | None:
        """The first column, if there is any."""
        return next(iter(self.counts), self.rate)


def find_harvest(panel: Panel, spawners: Array, returns: Column | None) -> Harvest:
    """Return the columns for the run. `returns` is one that is already known to be it."""
    roles = [role for role in _ROLES if role in panel.chosen] or [*_ROLES, "returns"]
    found = {role: panel.candidates(role) if role in roles else [] for role in (*_ROLES, "returns")}
    runs, rates = found["run"] or found["returns"], found["harvest_rate"]
    if returns:
        runs = [returns, *(found["run"] if is_terminal(returns.label) else [])]
    if runs:
        whole = [column for column in runs if not is_terminal(column.label)]
        run = _widest(panel, "run", whole or runs)
        if "run" in panel.chosen:
            return _with_chosen_rate(Harvest(run), rates)
        return Harvest(run) if whole else _beyond_terminal(panel, spawners, run, rates)
    if found["catch"]:
        return _with_rates(panel, spawners, rates)
    return Harvest(rate=_widest(panel, "harvest_rate", rates) if rates else None)


def fraction(rate: Array, column: Column) -> Array:
    """Return a harvest rate as a fraction, though it may have been written as 40 for 40%."""
    known = rate[rate > 0]
    marked = {"percent", "pct"} & set(words(column.label)) and (known > 1).any()
    return rate / 100 if marked or (known.size and np.median(known) > 1) else rate


def run_at_rate(panel: Panel, left: Array, column: Column) -> Array:
    """Return, as a clue, the run that leaves so many fish after a column's harvest rate."""
    rate = fraction(panel.hint(column), column)
    return left / np.where(rate < 1, 1 - rate, np.nan)


def exceeds(first: Array, second: Array) -> bool:
    """Return whether a series is usually above another, by more than rounding."""
    both = (first > 0) & (second > 0)
    return bool(both.any() and np.mean(first[both] > 1.02 * second[both]) > 0.5)


def _widest(panel: Panel, role: str, found: list[Column]) -> Column:
    """Return the one column, or the total of the others if it is no smaller than any of them."""
    totals = [
        total
        for total in found
        if all(
            is_total_of(total.label, part.label)
            and not exceeds(panel.hint(part), panel.hint(total))
            for part in found
            if part != total
        )
    ]
    column = panel.only(role, totals if len(totals) == 1 else found)
    assert column is not None
    return column


def _split(rates: list[Column]) -> tuple[list[Column], list[Column]]:
    """Return the rates of all fishing, and those of all fishing at sea."""
    overall = [column for column in rates if not is_one_fishery(column.label)]
    return overall, [column for column in rates if is_at_sea(column.label)]


def _beyond_terminal(panel: Panel, spawners: Array, run: Column, rates: list[Column]) -> Harvest:
    """Return what adds the fish caught at sea to a run that is counted at the river."""
    terminal, (overall, at_sea) = panel.hint(run), _split(rates)
    unused = f"{run} was not used, since it leaves out the fish caught before the river."
    if overall:
        rate = _widest(panel, "harvest_rate", overall)
        if exceeds(run_at_rate(panel, spawners, rate), terminal):
            return Harvest(rate=rate, notes=[unused])
    if at_sea:
        return _before(Harvest(run), _widest(panel, "harvest_rate", at_sea))
    catches = panel.candidates("catch")
    outside = [column for column in catches if is_at_sea(column.label)]
    alone = Harvest(run, notes=[_unused_rate("run", [run], c) for c in rates if is_earlier(c)])
    caught = spawners + summed(panel, catches)
    if agree(caught, terminal) or not (outside or exceeds(caught, terminal)):
        return alone
    catch = Catch(panel)
    caught = spawners + summed(panel, catch.parts)
    if agree(caught, terminal) or not (outside or exceeds(caught, terminal)):
        return alone
    inside = [column for column in catches if is_terminal(column.label)]
    borne_out = inside and agree(spawners + summed(panel, inside), terminal)
    if borne_out or not all(is_one_fishery(column.label) for column in catch.parts):
        return Harvest(catch=catch, notes=[unused])
    before = [
        column for column in catch.parts if column not in inside and column.source == run.source
    ]
    raise InputError(
        f"{run} may leave out {joined(before or catch.parts)}, so it is not the whole run.",
        f"Name the parts of the run, as in {option('run', joined([run, *before]))}.\n"
        f"If the catch is all there, add {option('catch', joined(catch.parts))}.",
        run.source.place,
    )


def _with_rates(panel: Panel, spawners: Array, rates: list[Column]) -> Harvest:
    """Return the catch, unless a harvest rate shows that it is not all of the fishing."""
    harvest = Harvest(catch=Catch(panel))
    run, (overall, at_sea) = spawners + summed(panel, harvest.counts), _split(rates)
    caught = [column for column in harvest.counts if column in panel.candidates("catch")]
    if "catch" in panel.chosen:
        return _with_chosen_rate(harvest, rates)
    more = [rate for rate in overall if exceeds(run_at_rate(panel, spawners, rate), run)]
    if more and all(is_one_fishery(column.label) for column in caught):
        rate = _widest(panel, "harvest_rate", overall)
        return Harvest(rate=rate, notes=[f"{joined(caught)} was not used: {rate} covers more."])
    if at_sea and all(is_terminal(column.label) for column in caught):
        return _before(harvest, _widest(panel, "harvest_rate", at_sea))
    for rate in more[:1]:
        harvest.notes.append(
            f"Warning: {rate} implies a larger run than {joined(caught)} does. To use it, add "
            f"{option('harvest_rate', str(rate))}."
        )
    if not overall and not any(is_at_sea(column.label) for column in caught):
        harvest.notes += [
            _unused_rate("catch", harvest.counts, rate)
            for rate in rates
            if is_earlier(rate) and not agree(run_at_rate(panel, spawners, rate), run)
        ]
    return harvest


def is_earlier(rate: Column) -> bool:
    """Return whether a rate may be that of one fishery that the fish pass before their river."""
    return is_one_fishery(rate.label) and not is_terminal(rate.label)


def _unused_rate(role: str, counts: list[Column], rate: Column) -> str:
    return (
        f"Warning: {rate} was not used. If it comes before {joined(counts)}, add "
        f"{option(role, joined(counts))} {option('harvest_rate', str(rate))}."
    )


def _with_chosen_rate(harvest: Harvest, rates: list[Column]) -> Harvest:
    for rate in rates:
        if is_earlier(rate):
            return _before(harvest, rate)
        harvest.notes.append(f"Warning: {rate} was not used, since {joined(harvest.counts)} was.")
    return harvest


def _before(harvest: Harvest, rate: Column) -> Harvest:
    harvest.rate = rate
    harvest.notes.append(f"{rate} was taken to be the share caught before {harvest.column}.")
    return harvest
