"""Telling whole broods from those whose older fish have not been counted."""

from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.reconstruction import gaps, recruits_by_age
from simsalmon.tables.broods.runs import Returns
from simsalmon.tables.broods.table import mean_shares, spans

# Ages that usually make up less than this share of a brood do not make it unfinished.
MINOR_SHARE = 0.05


@dataclass(frozen=True)
class Broods:
    """One stock's recruits, its mean shares by age, and the broods to leave out by reason."""

    recruits: Array
    by_age: dict[int, Array]
    shares: dict[int, float] | None
    faults: dict[str, Array]
    notes: list[str]


def whole_broods(years: Array, returns: Returns, rows: slice, wanted: Array) -> Broods:
    """Return the broods of the stock in `rows`, with notes about the `wanted` ones."""
    total = None if returns.recruits is None else returns.recruits[rows]
    if returns.by_age and returns.run is not None:
        by_age = recruits_by_age(years, returns.run[rows], returns.by_age.of(rows).values)
        note = "Recruits were built from each return year's run and its shares by age."
        return Broods(np.sum([*by_age.values()], axis=0), by_age, None, gaps(years, by_age), [note])
    if returns.by_age:
        return _judged_by_ages(years, total, returns.by_age.of(rows), wanted)
    assert total is not None
    faults, shares = {}, mean_shares(returns.mix.of(rows).values) if returns.mix else None
    if returns.parts:  # The broods after the last whole one may lack a part that matters.
        fish = returns.parts.fish[rows]
        whole = ~np.isnan(fish).any(axis=1)
        lacking = np.isnan(fish) @ ratio(fish[whole].sum(axis=0), fish[whole].sum())
        late = years > years[whole].max(initial=-1)
        faults["unfinished, with parts missing"] = late & (lacking > MINOR_SHARE)
    return Broods(total, {}, shares, faults, [])


def _judged_by_ages(years: Array, total: Array | None, by_age: ByAge, wanted: Array) -> Broods:
    """Without a `total`, a brood needs every age.

    With one, it is unfinished if that total is only the sum of the ages so far, and the missing
    ages matter. Zeros at the ends cannot be told from a failed return, so a brood that they make
    doubtful is kept and flagged.
    """
    notes: list[str] = []
    fish = np.where(_empty_years(years, by_age, notes), np.nan, by_age.fish)
    so_far, missing = by_age.total, np.isnan(fish)
    whole = ~missing.any(axis=1) & (so_far > 0)
    partial = np.array(missing.any(axis=1) & ~missing.all(axis=1))
    basis = whole if whole.any() else so_far > 0
    usual = np.nansum(fish[basis] / so_far[basis, None], axis=0) / max(1, basis.sum())
    lost = _zero_filled(years, by_age) @ usual
    recruits, unfinished = fish.sum(axis=1), partial
    if total is not None:
        summed, lacking = ~(total > so_far * 1.02), missing @ usual
        unfilled = np.isnan(total) & whole & (lost <= MINOR_SHARE)
        recruits = np.where(unfilled, so_far, total)
        unfinished = partial & (np.isnan(total) | summed & (lacking > MINOR_SHARE))
        minor = partial & summed & ~unfinished
        fish = np.where(minor[:, None] & missing, 0.0, fish)
        if (kept := wanted & unfilled).any():
            notes.append(f"Kept {spans(years[kept])}: the total is blank, but every age is there.")
        if (kept := wanted & minor & (total > 0)).any():
            notes.append(
                f"Kept {spans(years[kept])}: the total is given, and the missing ages are usually "
                f"{lacking[kept].max():.1%} of a brood or less."
            )
        if (odd := wanted & whole & (np.abs(total - so_far) > 0.02 * total + fish.shape[1])).any():
            notes.append(
                f"Warning: in {spans(years[odd])} the ages do not add up to the total, "
                "which was used."
            )
    kept = wanted & ~unfinished & (recruits > 0)
    if (doubtful := kept & (lost > MINOR_SHARE) & (recruits <= so_far * 1.02)).any():
        listed = spans(years[doubtful])
        notes.append(
            f"Warning: {listed} may be unfinished and filled with zeros, since ages that usually "
            f"bring up to {lost[doubtful].max():.0%} of a brood are 0. They were kept. To leave "
            f"them out, add --leave-out {listed.replace(' ', '')}."
        )
    due = years[:, None] + by_age.ages  # A rare age's blank must not hide the others of its year.
    is_back = np.isin(due, due[by_age.fish > 0]) & (usual < MINOR_SHARE) & unfinished[:, None]
    found = ByAge(by_age.ages, np.where(is_back, np.nan_to_num(fish), fish))
    shares = mean_shares(found.of(wanted & ~unfinished & ~doubtful).values)
    faults = {"unfinished, with ages missing": unfinished}
    return Broods(recruits, found.values, shares, faults, notes)


def _empty_years(years: Array, by_age: ByAge, notes: list[str]) -> Array:
    """Return the cells of each return year that is all zeros between years that had fish."""
    due, counted = years[:, None] + by_age.ages, by_age.fish > 0
    seen = set(due[counted].tolist())
    regular = counted.sum(axis=0) >= 0.8 * counted.any(axis=1).sum()
    zeros = due[(by_age.fish == 0) & regular & counted.any(axis=1, keepdims=True)]
    inside = {year for year in zeros.tolist() if min(seen) < year < max(seen) - 2}
    if empty := [year for year in inside - seen if np.sum(zeros == year) > 1]:
        notes.append(
            f"Warning: all ages are 0 in the return year {spans(empty)}, so it is missing."
        )
    return np.isin(due, empty)


def _zero_filled(years: Array, by_age: ByAge) -> Array:
    """Return the zeros that fall in years with no count, or that a late brood seldom has."""
    fish, due = by_age.fish, years[:, None] + by_age.ages
    counted = fish > 0
    if not counted.any():
        return counted
    regular = counted.sum(axis=0) >= 0.8 * counted.any(axis=1).sum()
    first, last = due[counted].min(), due[counted].max()
    return (fish == 0) & ((due < first) | (due > last) | (regular & (due >= last - 2)))


def check_totals(years: Array, spawners: Array, recruits: Array, smolts: bool) -> list[str]:
    """Return warnings about usable broods whose recruits per spawner look like a misreading."""
    if len(years) < 5:
        return []
    per_spawner = np.log(recruits) - np.log(spawners)
    usual, notes = np.median(per_spawner), []
    if (far := np.abs(per_spawner - usual) > np.log(300)).any():
        notes.append(
            f"Warning: recruits per spawner in {spans(years[far])} are over 300 times above or "
            "below the usual. Check the units and separators there."
        )
    elif per_spawner[-1] < per_spawner[:-1].min() - np.log(2):
        notes.append(
            f"Warning: the last brood, {years[-1]}, has under half the recruits per spawner of any "
            f"other. If it is unfinished, add --leave-out {years[-1]}."
        )
    codes = [9999, 99999, 999999, 9999999]
    if (coded := np.isin(spawners, codes) | np.isin(recruits, codes)).any():
        notes.append(f"Warning: if the 9s in {spans(years[coded])} mean missing, blank them.")
    if not smolts and usual > np.log(12):
        notes.append(
            "Warning: there are usually over 12 recruits for each spawner. Check their units. "
            "If they are juveniles, say so with --columns smolts=HEADER."
        )
    if usual < np.log(0.05):
        notes.append("Warning: recruits are usually under 5% of spawners. Check their units.")
    return notes
