"""Keeping a total of several stocks from being counted as one more."""

from dataclasses import replace

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.tables.broods.headers import word_set, words
from simsalmon.tables.broods.table import BroodTable

_TOTALS = word_set("total totals subtotal sum all combined aggregate overall")


def without_totals(tables: list[BroodTable]) -> list[BroodTable]:
    """Leave out each stock that is called a total and is the sum of others, and say so."""
    years = sorted({year for table in tables for year in table.latest_spawners})
    fish = np.array([[t.latest_spawners.get(year, 0) * t.unit for year in years] for t in tables])
    named = np.array([bool(_TOTALS & set(words(table.stock))) for table in tables])
    kept, notes = [], []
    for n, table in enumerate(tables):
        others = ~named & (np.arange(len(tables)) != n)
        if named[n] and any(_adds_up(fish[n], part, 0.02) for part in _sums(fish, others, n)):
            notes.append(
                f"Left out {table.stock}: it is the sum of other stocks. "
                f'To fit it, give --stock "{table.stock}".'
            )
            continue
        rest = fish[others].sum(axis=0)
        if (named[n] and others.sum() > 1 and _exceeds(fish[n], fish[others].max(axis=0))) or (
            np.count_nonzero(fish[others].sum(axis=1)) > 1 and _adds_up(fish[n], rest, 0.001)
        ):
            doubt = (
                f"Warning: {table.stock} may include the other stocks, which a scenario would then "
                "count twice. If so, choose the stocks with --stock."
            )
            table = replace(table, notes=(*table.notes, doubt))
        kept.append(table)
    return [replace(table, notes=(*table.notes, *notes)) for table in kept] if notes else kept


def _sums(fish: Array, parts: Array, at: int) -> list[Array]:
    """Return the sum of all `parts`, and of those next to a subtotal on either side."""
    before, after = fish[:at][parts[:at]][::-1], fish[at:][parts[at:]]
    return [fish[parts].sum(axis=0), *before.cumsum(axis=0)[1:], *after.cumsum(axis=0)[1:]]


def _adds_up(total: Array, parts: Array, tolerance: float) -> bool:
    close = np.abs(ratio(parts, total) - 1)[total > 0] < tolerance
    return bool(close.size > 2 and close.mean() > 0.7)


def _exceeds(total: Array, part: Array) -> bool:
    return bool((total > 0).any() and np.mean((total >= part)[total > 0]) > 0.7)
