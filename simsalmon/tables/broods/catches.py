"""Choosing the columns that together are each year's catch, with no fish counted twice."""

import numpy as np

from simsalmon.tables.broods.fisheries import are_apart, can_be_added, is_total_of
from simsalmon.tables.broods.headers import word_set, words
from simsalmon.tables.broods.options import option
from simsalmon.tables.broods.panel import Column, Panel, agree, joined, summed

_ON_THE_WAY = word_set("route enroute migration passage")


def catch_columns(panel: Panel) -> list[Column]:
    """Return the columns to add for a year's catch and losses. Those in a total are left out.

    Raises:
        InputError: Neither names nor numbers tell whether some columns count the same fish.
    """
    parts = panel.candidates("catch")
    if "catch" in panel.chosen or not parts:
        return parts
    losses = panel.candidates("loss")
    totals = [total for total in panel.candidates("total") if total.source is parts[0].source]
    parts += losses
    for total in [*sorted(parts, key=_size), *totals]:  # Subtotals come first.
        rest = [column for column in parts if column != total]
        if (total in parts or total in totals) and (inside := _summed_by(total, rest)):
            parts = [total, *(column for column in rest if column not in inside)]
            panel.reasons |= dict.fromkeys(inside, f"part of {total}")
    for total in sorted(parts, key=_size):
        rest = [column for column in parts if column != total and column not in losses]
        if total in parts and (inside := _claimed_by(total, rest)):
            names, add = ", ".join(map(str, inside)), option("catch", joined(parts))
            panel.warn(f"{total} was taken to include {names}. If it does not, add {add}.")
            parts = [column for column in parts if column not in inside]
            panel.reasons |= dict.fromkeys(inside, f"part of {total}")
    caught, lost = [c for c in parts if c not in losses], [c for c in parts if c in losses]
    if caught and not can_be_added([column.label for column in caught]):
        panel.only("catch", caught, beside=lost)
    # Deaths on the way and in fisheries are two things, but two of a kind may be one.
    if len(lost) > len({bool(_ON_THE_WAY & set(words(column.label))) for column in lost}):
        panel.only("catch", lost, beside=caught)
    return parts


def _size(column: Column) -> float:
    return float(np.nansum(column.hint))


def _summed_by(total: Column, others: list[Column]) -> list[Column]:
    """Return the neighbouring columns that `total` is seen to be the sum of."""
    rest = [c for c in others if not are_apart(c.label, total.label) and _size(c) <= _size(total)]
    stretches = [rest[a:b] for a in range(len(rest)) for b in range(len(rest), a + 1, -1)]
    sums = [parts for parts in stretches if agree(total.hint, summed(parts))]
    return min(sums, key=lambda parts: np.nansum(np.abs(total.hint - summed(parts))), default=[])


def _claimed_by(total: Column, others: list[Column]) -> list[Column]:
    """Return the columns that a total covers by its name, if it is big enough for them."""
    rest = [column for column in others if is_total_of(total.label, column.label)]
    if not rest:
        return []
    apart = can_be_added([column.label for column in rest])
    least = summed(rest) if apart else np.fmax.reduce([column.hint for column in rest])
    return rest if np.sum(1.02 * total.hint < least) <= 0.1 * np.sum(total.hint > 0) else []
