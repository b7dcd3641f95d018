"""The figures that a report has only where its scenario gives them something to show."""

from collections.abc import Callable, Sequence
from functools import partial

from simsalmon.reporting.figures import mixed_stock, scores, years
from simsalmon.reporting.figures.chart import Chart
from simsalmon.reporting.figures.river import River
from simsalmon.reporting.figures.study import View

Builder = Callable[[View, Sequence[int]], list[Chart]]


def builders(view: View) -> dict[str, Builder]:
    """Return what draws each of those that a view has, by the figure's name."""
    found: dict[str, Builder] = {}
    if len(scores.parts_of(view, "catch")) > 1:
        found["fisheries"] = scores.fisheries
    if scores.parts_of(view, "need_met"):
        found["needs"] = scores.needs
    if years.has_hatchery_spawners(view):
        found["hatchery"] = partial(years.over_time, name="phos")
        found["natural_escapement"] = partial(years.over_time, name="natural_escapement")
    if scores.zone_metrics(view):
        found["zones"] = scores.zones
    river = River(view)
    if river.populations > 1:
        found["mixed_stock"] = mixed_stock.trade_off
    if river.observed("run") is not None:
        found["run"] = partial(years.over_time, name="run")
    return found
