"""Charts of what each rule does: its target rate against what it watches."""

import contextlib
from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.policies import HarvestPolicy
from simsalmon.reporting.figures.chart import Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.study import View, title_of
from simsalmon.results import Results
from simsalmon.scenario.entries import POLICY, build

_BINS = 20
_TARGET = Axis(title_of("target"), "fraction")


def rules(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return a chart for each indicator, and one of the targets of rules that have no shape."""
    known = _rebuilt(view.results, policies)
    shapes = {p: shape for p, rule in known.items() if (shape := rule.shape()) is not None}
    charts = []
    for indicator in dict.fromkeys(shape[0] for shape in shapes.values()):
        own = [p for p, shape in shapes.items() if shape[0] == indicator]
        low, high = (ends(np.concatenate([shapes[p][1] for p in own])) for ends in (np.min, np.max))
        if indicator == "forecast":
            high = max(high, 1.5 * (view.mean("catch") + view.mean("escapement")).max())
        marks = []
        for p in own:
            _, x, y = known[p].shape((float(low), float(high))) or shapes[p]
            marks.append(Mark("line", *_corners(x, y), p, "Other policies", always=True))
        x_axis = Axis(title_of(indicator) + " (fish)" * indicator.endswith("forecast"))
        charts.append(Chart(x_axis, _TARGET, marks, "As the rule is written"))
    if view.results.stored["unit"] and (others := [p for p in policies if p not in shapes]):
        marks = [mark for p in others for mark in _as_applied(view, p)]
        x_axis = Axis(f"{title_of('forecast')} (fish)")
        charts.append(Chart(x_axis, _TARGET, marks, "As the rule acted in the trials (median)"))
    if not charts:
        raise NothingToDraw("These rules have no fixed shape, and the run kept no yearly targets.")
    return charts


def _rebuilt(results: Results, policies: Sequence[int]) -> dict[int, HarvestPolicy]:
    """Return the policies that can be had without running any code that is stored in the file."""
    found = {}
    for p in policies:
        with contextlib.suppress(InputError):
            found[p] = build(results.policy_entries[results.policies[p]], POLICY)
    if len(found) < len(policies):
        with contextlib.suppress(InputError):  # Results straight from a run keep its objects.
            live = results.scenario(run_code=False).policies
            found = {p: live[p] for p in policies}
    return found


def _corners(x: Array, y: Array) -> tuple[Array, Array]:
    """Return a line without the points that lie straight between their neighbours."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    dx, dy = np.diff(x), np.diff(y)
    turns = np.abs(np.diff(np.arctan2(dy, dx / (np.ptp(x) or 1)))) > 1e-4
    keep = np.concatenate([[True], turns, [True]])[: len(x)]
    return x[keep], y[keep]


def _as_applied(view: View, p: int) -> list[Mark]:
    scored = view.results.scored
    forecast, target = (view.yearly(name, p)[:, scored].ravel() for name in ("forecast", "target"))
    groups = np.array_split(np.argsort(forecast, kind="stable"), min(_BINS, len(forecast)))
    x = np.array([np.median(forecast[group]) for group in groups])
    low, median, high = np.array([np.quantile(target[g], [0.05, 0.5, 0.95]) for g in groups]).T
    band = Mark("band", x, low, p, "9 years in 10", faint=True, top=high)
    return [band, Mark("line", x, median, p)]
