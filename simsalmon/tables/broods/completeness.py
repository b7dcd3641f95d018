"""Telling whole broods from those whose older fish have not been counted."""

from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.table import spans

# Ages that usually make up less than this share of a brood do not make it unfinished.
MINOR_SHARE = 0.05


@dataclass(frozen=True)
class Completeness:
    """One stock's broods: those to leave out, and those that are kept though `doubtful`."""

    recruits: Array
    by_age: ByAge
    unfinished: Array
    doubtful: Array
    notes: list[str]


def check_ages(years: Array, total: Array | None, by_age: ByAge, wanted: Array) -> Completeness:
    """Judge each brood by its ages, with notes about the `wanted` broods.

    Without a `total`, a brood needs every age. With one, it is unfinished if that total is only
    the sum of the ages so far, and the missing ages matter. Zeros cannot be told from a failed
    return, so a brood that they make doubtful is kept and flagged.
    """
    fish, so_far, missing = by_age.fish, by_age.total, np.isnan(by_age.fish)
    whole = ~missing.any(axis=1) & (so_far > 0)
    partial = np.array(missing.any(axis=1) & ~missing.all(axis=1))
    basis = whole if whole.any() else so_far > 0
    usual = np.nansum(fish[basis] / so_far[basis, None], axis=0) / max(1, basis.sum())
    notes = []
    if total is None:
        recruits, unfinished = fish.sum(axis=1), partial
    else:
        summed, lacking = ~(total > so_far * 1.02), missing @ usual
        recruits = total
        unfinished = partial & (np.isnan(total) | summed & (lacking > MINOR_SHARE))
        minor = partial & summed & ~unfinished
        by_age = ByAge(by_age.ages, np.where(minor[:, None] & missing, 0.0, fish))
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
    lost = _zero_filled(years, by_age) @ usual
    doubtful = wanted & ~unfinished & (lost > MINOR_SHARE) & (recruits > 0)
    doubtful &= recruits <= so_far * 1.02
    if doubtful.any():
        sound = years[wanted & ~unfinished & ~doubtful & (recruits > 0)]
        span = f"{sound.min()}-{sound.max()}" if len(sound) else "FIRST-LAST"
        notes.append(
            f"Warning: {spans(years[doubtful])} may be unfinished and filled with zeros, since "
            f"ages that usually bring up to {lost[doubtful].max():.0%} of a brood are 0. They were "
            f"kept. To leave them out, blank those rows or add --years {span}."
        )
    return Completeness(recruits, by_age, unfinished, doubtful, notes)


def late_gaps(years: Array, parts: ByAge) -> Array:
    """Return the broods after the last whole one that lack a part which matters."""
    missing = np.isnan(parts.fish)
    whole = ~missing.any(axis=1)
    usual = ratio(parts.fish[whole].sum(axis=0), parts.fish[whole].sum())
    return (years > years[whole].max(initial=-1)) & (missing @ usual > MINOR_SHARE)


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
            f"other. If it is unfinished, give --years {years[0]}-{years[-2]}."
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
