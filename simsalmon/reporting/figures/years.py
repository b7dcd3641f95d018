"""Charts of a trajectory over the years, after any observed past, and against goals and limits."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.metrics import METRICS
from simsalmon.metrics.comparing import Comparing
from simsalmon.model.recording.trajectories import RATIOS, TRAJECTORIES, check_name
from simsalmon.policies import POLICIES
from simsalmon.reporting.figures.chart import DARK, PURPLE, RED, Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.river import River
from simsalmon.reporting.figures.study import View, title_of
from simsalmon.tables import formats

SINGLE_TRIALS = 2
#: A longer run is drawn at every second year, or third, and so on.
MOST_YEARS = 250
_RATES = (*RATIOS, "target", "marine_survival")
_SPAWNERS = ("escapement", "natural_escapement")


def over_time(view: View, policies: Sequence[int], name: str) -> list[Chart]:
    """Return for each policy the median, the bands that hold 50% and 90% of trials, and a few."""
    check_name(name, "unit", view.results.stored["unit"])
    results = view.results
    if not results.stored["unit"]:
        raise NothingToDraw("This run kept no yearly values, as record.trials was 0.")
    drawn = slice(None, None, math.ceil(len(results.years) / MOST_YEARS))
    years, charts = np.array(results.years)[drawn], []
    x = Axis("Year", "year", from_zero=False)
    counted = name in TRAJECTORIES and name not in (*_RATES, "fitness")
    y = Axis(title_of(name) + " (fish)" * counted, "fraction" if name in _RATES else "number")
    river = River(view)
    past = river.observed(name)
    span = np.array(results.years if past is None else [past[0][0], *results.years])
    shared = list(_objectives(view, river, name, span))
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
        for goal in _goals(entry) if name == "escapement" else ():
            marks += _levels(river, goal, span, "The rule's own goal", DARK)
        charts.append(Chart(x, y, marks + shared, policy=p))
    return charts


def has_hatchery_spawners(view: View) -> bool:
    """Say whether fish from a hatchery spawn in the streams under any policy."""
    return view.has("phos") and bool(np.nanmax(view.mean("phos")) > 0)


def _goals(entry: Any) -> Iterator[Any]:
    """Yield the escapement goals that a built-in rule has in every year."""
    if isinstance(entry, Mapping) and entry.get("type") in POLICIES:
        if "goal" in entry:
            yield entry["goal"]
        for inner in entry["rates"].values() if entry["type"] == "by_fishery" else ():
            yield from _goals(inner)
        yield from _goals(entry.get("policy"))


def _objectives(view: View, river: River, name: str, years: Array) -> Iterator[Mark]:
    """Yield the limit, and the thresholds of the scenario's scores, that are of this very total."""
    names = {name}
    if name in _SPAWNERS and not has_hatchery_spawners(view):
        names = {*_SPAWNERS}
    named = []
    if has_total := "natural_escapement" in names and river.all_have_limits:
        label = "Limit" if river.populations == 1 else "Sum of the populations' limits"
        named.append((label, "limit", RED))
    for entry in view.results.document.get("metrics") or ():
        kind = entry["type"] if isinstance(entry, Mapping) else None
        if issubclass(METRICS.get(str(kind), object), Comparing):
            value = entry.get("threshold", entry.get("goal"))
            is_total = not entry.get("by") and entry.get("populations", "total") == "total"
            is_total &= has_total or "limit" not in str(value)
            if value is not None and is_total and entry.get("of", "natural_escapement") in names:
                named.append((title_of(entry.get("name") or "threshold"), value, PURPLE))
    for label, value, colour in named:
        for mark in _levels(river, value, years, label, colour):
            ends = dict.fromkeys(formats.number(y, name in _RATES) for y in mark.y[[0, -1]])
            yield replace(mark, label=f"{label}: {' to '.join(ends)}")


def _levels(river: River, value: Any, years: Array, label: str, colour: str) -> Iterator[Mark]:
    """Yield a line at a number or a reference point, or one at each end of a range."""
    for end in value if isinstance(value, list | tuple) else [value]:
        heights = river.benchmark(end, years.clip(min=river.first_year))
        at = [0, -1] if np.ptp(heights) == 0 else np.flatnonzero(~np.isnan(heights)).tolist()
        if at:
            yield Mark("level", years[at], heights[at], label=label, colour=colour)


def _bands(values: Array) -> Array:
    """Return each year's quantiles. A ratio leaves out the trials that have no fish that year."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        quantile = np.nanquantile if np.isnan(values).any() else np.quantile
        return np.asarray(quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], 0))
