"""Dividing a catch or run that several populations share, in proportion to their spawners."""

from collections import Counter, defaultdict

import numpy as np

from simsalmon.arrays import Array
from simsalmon.tables.broods.headers import TOTALS, scale_of, words
from simsalmon.tables.broods.panel import Column, Panel
from simsalmon.tables.broods.sources import Source, Stock
from simsalmon.tables.cells import is_number


def sharers(panel: Panel, column: Column) -> dict[Stock, list[tuple[Source, Stock]]]:
    """Return, for each stock whose `column` is also that of others, all of those stocks."""
    lead, found = panel.lead, {}
    joins = panel.joins.get(column.source) or {(lead, stock): stock for stock in lead.rows}
    twins = _twins(column.source, column.headers[0])
    copies = _twins(lead, panel.spawners.headers[0]) if twins else {}
    for stock in panel.stocks:
        alike = {own := joins.get((lead, stock)), *twins.get(own or stock, ())}
        alike -= copies.get(stock, set()) - {own}
        found[stock] = [other for other, theirs in joins.items() if theirs in alike]
    return {stock: group for stock, group in found.items() if len(group) > 1}


def _twins(source: Source, header: str) -> dict[Stock, set[Stock]]:
    """Return the stocks for which a column repeats the same changing numbers as for each other."""
    if len(source.rows) < 2 or not source.year:
        return {}
    cells = list(zip(source.table.texts(source.year), source.table.texts(header), strict=True))
    series = {
        stock: {cells[row] for row in rows if is_number(cells[row][1]) and cells[row][1] != "0"}
        for stock, rows in source.rows.items()
    }
    holders = defaultdict(list)
    for stock, own in series.items():
        for cell in own if len({value for _, value in own}) > 2 else ():
            holders[cell].append(stock)
    found = {}
    for stock, own in series.items():
        same = Counter(other for cell in own for other in holders[cell])
        found[stock] = {x for x, n in same.items() if n > 0.9 * min(len(own), len(series[x]))}
    return {stock: group for stock, group in found.items() if len(group) > 1}


def share_of(panel: Panel, column: Column) -> Array:
    """Return the share of a column that is each key's own. It is unknown if any spawners are."""
    share, spawners = np.ones(len(panel.keys)), dict[tuple[Source, Stock], dict[int, float]]()
    for stock, group in sharers(panel, column).items():
        for lead, other in set(group) - set(spawners):
            alone = Panel(lead, [other], {})
            fish = alone.spawners.counts * (scale_of(alone.spawners.label) or 1)
            spawners[lead, other] = dict(zip(alone.years.tolist(), fish.tolist(), strict=True))
        names = {key: str(key[1]) or key[0].title for key in group}
        names = {key: name for key, name in names.items() if not TOTALS & set(words(name))}
        years = panel.years[panel.stocks[stock]]
        own, *parts = (
            np.array([spawners[key].get(year, np.nan) for year in years])
            for key in [(panel.lead, stock), *names]
        )
        whole = np.sum(parts, axis=0)
        share[panel.stocks[stock]] = own / np.where(whole > 0, whole, np.nan)
        panel.warn(
            f"{column} is shared by {', '.join(names.values())}, so it was divided by their "
            "spawners, as if all were fished at one rate. If it is one's own, name it in its table."
        )
    return share
