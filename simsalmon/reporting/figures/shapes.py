"""Charts of what each rule does: its target rate against what it watches."""

import contextlib
from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.reporting.figures.chart import Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.river import River
from simsalmon.reporting.figures.rule_lines import Line, Tracer, Undrawable, axis_of, shaped
from simsalmon.reporting.figures.study import View, title_of
from simsalmon.results import Results

_BINS, _POINTS = 20, 201
_TARGET, _FORECAST = Axis(title_of("target"), "fraction"), axis_of("forecast")


def rules(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return a chart for each fishery and thing watched, and one of rules that have no shape."""
    river, years = River(view), view.results.years
    first_scored = np.array(years)[view.results.scored][:1]
    tracer = Tracer(lambda multiple: float(river.benchmark(multiple, first_scored)[0]), years)
    lines = {p: _lines_of(view.results, tracer, p) for p in policies}
    axes = [line.axis for own in lines.values() for line in own if line.axis]
    for_flat_lines = axes[0] if axes and _FORECAST not in axes else _FORECAST
    watched: dict[tuple[str, str], tuple[Axis, list[tuple[int, Line]]]] = {}
    for p, line in ((p, line) for p, own in lines.items() for line in own):
        axis = line.axis or for_flat_lines
        watched.setdefault((axis.title, line.fishery), (axis, []))[1].append((p, line))
    charts = [_as_written(view, axis, own) for axis, own in watched.values()]
    for chart in charts if tracer.has_resolved else ():
        chart.title += ", with reference points at their median"
    if view.results.stored["unit"] and (others := [p for p in policies if not lines[p]]):
        marks = [mark for p in others for mark in _as_applied(view, p)]
        charts.append(Chart(_FORECAST, _TARGET, marks, "As the rule acted in the trials (median)"))
    if not charts:
        raise NothingToDraw("These rules have no fixed shape, and the run kept no yearly targets.")
    return charts


def _lines_of(results: Results, tracer: Tracer, p: int) -> list[Line]:
    """Return a policy's lines, or none if that would take code that is stored in the file."""
    with contextlib.suppress(InputError, Undrawable):
        return tracer.lines(results.policy_entries[results.policies[p]])
    with contextlib.suppress(InputError, Undrawable):  # Results from a run keep its objects.
        return [shaped(results.scenario(run_code=False).policies[p])]
    return []


def _as_written(view: View, axis: Axis, lines: Sequence[tuple[int, Line]]) -> Chart:
    ends = [corner for _, line in lines for corner in line.corners]
    if axis == _FORECAST:
        ends += [0, 1.5 * (view.mean("catch") + view.mean("escapement")).max() or 1]
    low, high = min(ends), max(ends)
    fishery = lines[0][1].fishery
    chart = Chart(
        axis, _TARGET, title="As the rule is written" + f" for “{fishery}”" * bool(fishery)
    )
    for p, line in lines:
        steps = np.add.outer(line.corners, np.array([-1e-7, 0, 1e-7]) * (high - low))
        x = np.unique([*np.linspace(low, high, _POINTS), *steps.ravel().clip(low, high)])
        note = ", ".join(line.notes)
        corners = _corners(x, line.rate(x))
        chart.marks.append(Mark("line", *corners, p, "Other policies", always=True, note=note))
    return chart


def _corners(x: Array, y: Array) -> tuple[Array, Array]:
    """Return a line without the points that lie straight between their neighbours."""
    turns = np.abs(np.diff(np.arctan2(np.diff(y), np.diff(x) / (np.ptp(x) or 1)))) > 1e-4
    gap_ends = np.isnan(y[:-2]) != np.isnan(y[1:-1]), np.isnan(y[2:]) != np.isnan(y[1:-1])
    keep = np.concatenate([[True], np.any([turns, *gap_ends], axis=0), [True]])
    return x[keep], y[keep]


def _as_applied(view: View, p: int) -> list[Mark]:
    scored = view.results.scored
    forecast, target = (view.yearly(name, p)[:, scored].ravel() for name in ("forecast", "target"))
    groups = np.array_split(np.argsort(forecast, kind="stable"), min(_BINS, len(forecast)))
    x = np.array([np.median(forecast[group]) for group in groups])
    low, median, high = np.array([np.quantile(target[g], [0.05, 0.5, 0.95]) for g in groups]).T
    band = Mark("band", x, low, p, "9 years in 10", faint=True, top=high)
    return [band, Mark("line", x, median, p)]
