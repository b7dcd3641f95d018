"""The report's figures, for a paper. Each call returns a matplotlib figure.

Save one with ``figure.savefig("name.pdf")``, or as .svg or .png. All take:

- `results`: the results, or their file.
- `policies`: the labels of up to six policies to draw in colour. By default, the report's.
- `case` and `unit`: which to draw. They may be left out where there is no choice.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from simsalmon.decision.objective import position
from simsalmon.errors import InputError
from simsalmon.reporting.figures import populations, scores, shapes, years
from simsalmon.reporting.figures.chart import Chart, NothingToDraw
from simsalmon.reporting.figures.study import Labels, Source, Study, View

if TYPE_CHECKING:
    from simsalmon.reporting.figures.paper import Figure

__all__ = ["cases", "distributions", "failures", "fisheries", "over_time", "rules", "trade_off"]


def trade_off(
    results: Source,
    policies: Labels = None,
    *,
    x: str | None = None,
    y: str = "catch",
    case: str | None = None,
    unit: str | None = None,
) -> "Figure":
    """Draw every policy's metric `y` against `x`, which by default is conservation failure."""
    view = Study(results, policies, add=[x or y, y]).view(case, unit)
    return _drawn(view, lambda view, _: scores.trade_off(view, x, y))


def rules(
    results: Source, policies: Labels = None, *, case: str | None = None, unit: str | None = None
) -> "Figure":
    """Draw each rule's target rate against what it watches."""
    return _drawn(Study(results, policies).view(case, unit), shapes.rules)


def over_time(
    results: Source,
    policies: Labels = None,
    *,
    name: str = "escapement",
    case: str | None = None,
    unit: str | None = None,
) -> "Figure":
    """Draw the trajectory `name` of a unit: its median, two bands and single trials."""
    view = Study(results, policies).view(case, unit)
    return _drawn(view, lambda view, selected: years.over_time(view, selected, name))


def failures(
    results: Source, policies: Labels = None, *, case: str | None = None, unit: str | None = None
) -> "Figure":
    """Draw how often populations are below their limit, against their productivity."""
    return _drawn(Study(results, policies).view(case, unit), populations.failing)


def distributions(
    results: Source, policies: Labels = None, *, case: str | None = None, unit: str | None = None
) -> "Figure":
    """Draw populations by their failure rate, and population-years by their spawner density."""
    return _drawn(Study(results, policies).view(case, unit), populations.distributions)


def fisheries(
    results: Source, policies: Labels = None, *, case: str | None = None, unit: str | None = None
) -> "Figure":
    """Draw the mean catch of each fishery."""
    return _drawn(Study(results, policies).view(case, unit), scores.fisheries)


def cases(
    results: Source, policies: Labels = None, *, metrics: Labels = None, unit: str | None = None
) -> "Figure":
    """Draw the cases side by side, by default in catch and conservation failure."""
    study = Study(results, policies, add=metrics)
    unit = study.results.units[position(unit, study.results.units, "unit")]
    views = [study.view(*place) for place in study.scores if place[1] == unit]
    names = [metrics] if isinstance(metrics, str) else list(metrics or ())
    return _drawn(views[0], lambda *_: scores.cases(views, names))


def _drawn(view: View, charts: Callable[[View, list[int]], list[Chart]]) -> "Figure":
    from simsalmon.reporting.figures.paper import draw

    try:
        return draw(charts(view, view.selected), view.selected, view.results.policies)
    except NothingToDraw as lack:
        raise InputError("there is nothing to draw.", str(lack)) from None
