"""Charts of a trajectory over the years, after any observed past, and against goals and limits."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.metrics import METRICS
from simsalmon.model.recording.trajectories import RATIOS, check_name
from simsalmon.policies import POLICIES
from simsalmon.reporting.figures.chart import Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.river import River
from simsalmon.reporting.figures.study import View, title_of

SINGLE_TRIALS = 2
#: A longer run is drawn at every second year, or third, and so on.
MOST_YEARS = 250
_RATES = (*RATIOS, "target", "marine_survival")
#: The name of a goal or a limit, and its value in each year.
Level = tuple[str, Array]


def over_time(view: View, policies: Sequence[int], name: str) -> list[Chart]:
    """Return for each policy the median, the bands that hold 50% and 90% of trials, and a few."""
    check_name(name, "unit")
    results = view.results
    if not results.stored["unit"]:
        raise NothingToDraw("This run kept no yearly values, as record.trials was 0.")
    drawn = slice(None, None, math.ceil(len(results.years) / MOST_YEARS))
    years, charts = np.array(results.years)[drawn], []
    x = Axis("Year", "year", from_zero=False)
    counted = name not in (*_RATES, "fitness")
    y = Axis(title_of(name) + " (fish)" * counted, "fraction" if name in _RATES else "number")
    river = River(view)
    past = river.observed(name)
    span = np.array(results.years if past is None else [past[0][0], *results.years])
    shared = _levels(river, _objectives(view, river, name), span)
    for p in policies:
        values, marks = view.yearly(name, p)[:, drawn], []
        if results.burn_in:
            ends = [years[0], results.years[results.burn_in] - 0.5]
            marks.append(Mark("shade", ends, label="Years that are not scored"))
        if len(values) == 1:
            marks.append(Mark("line", years, values[0], p, "The one trial"))
        else:
            lowest, low, median, high, highest = _bands(values)
            marks += [
                Mark("band", years, lowest, p, "9 trials in 10", faint=True, top=highest),
                Mark("band", years, low, p, "Half of the trials", top=high),
                *(Mark("trial", years, one, p, "Single trials") for one in values[:SINGLE_TRIALS]),
                Mark("line", years, median, p, "Median"),
            ]
        if past is not None:
            marks.append(Mark("past", *past, label="Observed"))
        entry = results.policy_entries[results.policies[p]]
        goals = _levels(river, _goals(entry), span) if name == "escapement" else []
        charts.append(Chart(x, y, marks + _level_marks([*goals, *shared], span), policy=p))
    return charts


def _goals(entry: Any) -> Iterator[tuple[str, Any]]:
    """Yield the escapement goals that a built-in rule has in every year."""
    if isinstance(entry, Mapping) and entry.get("type") in POLICIES:
        if "goal" in entry:
            yield "Goal", entry["goal"]
        for inner in entry["rates"].values() if entry["type"] == "by_fishery" else ():
            yield from _goals(inner)
        yield from _goals(entry.get("policy"))


def _objectives(view: View, river: River, name: str) -> Iterator[tuple[str, Any]]:
    """Yield the limit, and the thresholds of the scenario's scores, that are of this very total."""
    stocks = river.settings.stocks if river.settings else ()
    is_natural = bool(stocks) and not any(stock.has_hatchery_fish for stock in stocks)
    names = {name, f"natural_{name}", name.removeprefix("natural_")} if is_natural else {name}
    has_total = "natural_escapement" in names and river.all_have_limits
    if has_total:
        yield "Limit" if sum(len(s.labels) for s in stocks) == 1 else "Sum of the limits", "limit"
    for entry in view.results.document.get("metrics") or ():
        if not isinstance(entry, Mapping) or entry.get("type") not in METRICS:
            continue
        value = entry.get("threshold", entry.get("goal"))
        is_total = not entry.get("by") and entry.get("populations", "total") == "total"
        if value is not None and is_total and entry.get("of", "natural_escapement") in names:
            if has_total or "limit" not in str(value):
                yield title_of(entry.get("name") or "objective"), value


def _levels(river: River, named: Iterable[tuple[str, Any]], years: Array) -> list[Level]:
    """Return each value in every year. A range gives two."""
    levels, simulated = [], years.clip(min=river.first_year)
    for name, value in named:
        ends = [(name, value)]
        if isinstance(value, list | tuple):
            ends = [(f"{name}, low end", value[0]), (f"{name}, high end", value[1])]
        levels += [(text, river.benchmark(end, simulated)) for text, end in ends]
    return [(text, values) for text, values in levels if not np.isnan(values).all()]


def _level_marks(levels: Sequence[Level], years: Array) -> list[Mark]:
    """Return a line for each level. Neighbours run opposite ways, so their notes do not meet."""
    names: dict[tuple[float, ...], dict[str, None]] = {}
    for name, values in sorted(levels, key=lambda level: np.nanmean(level[1])):
        names.setdefault(tuple(values), {})[name] = None
    marks = []
    for index, (heights, own) in enumerate(names.items()):
        at = np.arange(len(years)) if len(set(heights)) > 1 else np.array([0, -1])
        at = at[:: -1 if index % 2 else 1]
        note = " and ".join(own)
        marks.append(Mark("level", years[at], np.array(heights)[at], note=note))
    return marks


def _bands(values: Array) -> Array:
    """Return each year's quantiles. A ratio leaves out the trials that have no fish that year."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        quantile = np.nanquantile if np.isnan(values).any() else np.quantile
        return np.asarray(quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], 0))
