"""Charts of mean scores: the trade-off, the cases side by side, and the fisheries."""

from collections.abc import Sequence

import numpy as np

from simsalmon.decision.objective import unscored
from simsalmon.reporting.figures.chart import Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.study import View, title_of


def trade_off(view: View, x: str | None = None, y: str = "catch") -> list[Chart]:
    """Return every policy as a point, with a line through those that no other beats."""
    x = x or view.conservation
    for metric in (x, y):
        if not view.has(metric):
            raise unscored(metric)
    xs, ys = view.mean(x), view.mean(y)
    errors = np.nan_to_num([view.margins(x), view.margins(y)], posinf=0)
    chart = Chart(view.axis(x, from_zero=False), view.axis(y, from_zero=False))
    unbeaten, labels = np.ones(len(xs), bool), {True: "Other policies"}
    if len(xs) > 1 and x != y and all(view.results.metrics[name].better for name in (x, y)):
        unbeaten = view.frontier(y, x)["unbeaten"].to_numpy(bool)
        labels = {True: "Unbeaten", False: "Beaten by another policy"}
        line = np.flatnonzero(unbeaten)[np.argsort(xs[unbeaten])]
        chart.marks += [Mark("line", xs[line], ys[line])] * (len(line) > 1)
    for p, flag in enumerate(unbeaten.tolist()):
        point = Mark("points", xs[[p]], ys[[p]], p, labels[flag], always=True, faint=not flag)
        point.errors = errors[..., [p]]
        chart.marks.append(point)
    return [chart]


def objectives(view: View) -> list[Chart]:
    """Return catch against each of the scenario's own objectives that leads."""
    return [trade_off(view, name)[0] for name in view.study.leading if view.has(name)]


def cases(views: Sequence[View], metrics: Sequence[str] = ()) -> list[Chart]:
    """Return for each metric a row for each case, with a point for each policy."""
    rows, charts = Axis("Case", rows=[view.case for view in views]), []
    for metric in metrics or dict.fromkeys(["catch", *(view.conservation for view in views)]):
        means = np.array([view.mean(metric) for view in views]).T
        marks = [
            Mark("points", own, np.arange(len(views)), p, "Other policies", always=True, faint=True)
            for p, own in enumerate(means)
        ]
        charts.append(Chart(views[0].axis(metric), rows, marks, title_of(metric)))
    return charts


def parts_of(view: View, metric: str) -> list[str]:
    """Return the parts, such as fisheries, for which a metric has a score of their own."""
    columns = (name for name in view.results.metrics if name.startswith(f"{metric}."))
    means = (name for name in columns if name.rpartition(":")[0] not in view.results.metrics)
    return [name.partition(".")[2] for name in means if view.has(name)]


def _by_part(view: View, policies: Sequence[int], metric: str, x: Axis, y: str) -> Chart:
    rows = parts_of(view, metric)
    means = np.array([view.mean(f"{metric}.{row}") for row in rows]).T
    marks = [Mark("bars", means[p], np.arange(len(rows)), p) for p in policies]
    return Chart(x, Axis(y, rows=rows), marks)


def fisheries(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return the mean catch of each fishery."""
    if len(parts_of(view, "catch")) < 2:
        raise NothingToDraw("The unit has only one fishery.")
    return [_by_part(view, policies, "catch", view.axis("catch"), "Fishery")]


def needs(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return how often each fishery's need is met, and by how much it falls short."""
    axes = {
        "need_met": Axis("Years in which the need is met", "fraction"),
        "shortfall": Axis("Mean shortfall (fish a year)"),
    }
    return [_by_part(view, policies, metric, x, "Fishery") for metric, x in axes.items()]


def zone_metrics(view: View) -> list[str]:
    """Return the metrics that count the populations in each status zone."""
    names = (name.removesuffix(".red") for name in view.results.metrics if name.endswith(".red"))
    return [name for name in names if parts_of(view, name) == ["red", "amber", "green"]]


def zones(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return for each of those metrics the mean number of populations in each zone."""
    charts = []
    for name in zone_metrics(view):
        charts.append(_by_part(view, policies, name, Axis("Populations, in a mean year"), "Zone"))
        charts[-1].title = view.results.metrics[f"{name}.red"].description
    return charts
