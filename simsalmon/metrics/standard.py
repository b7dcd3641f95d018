"""The scores that every run has, and those that its fisheries and hatcheries add."""

from collections.abc import Iterable, Sequence

from simsalmon.errors import InputError
from simsalmon.metrics import conservation, fisheries, means
from simsalmon.metrics.base import Metric
from simsalmon.model.recording.trajectories import worth_storing
from simsalmon.settings.units import ManagementUnitSettings

#: Every run has these.
ALWAYS: dict[str, type[Metric]] = {
    "catch": means.Catch,
    "escapement": means.Escapement,
    "catch_cv": means.CatchCv,
    "harvest_rate": means.HarvestRate,
    "conservation_failure": conservation.ConservationFailure,
    "worst_failure": conservation.WorstFailure,
    "extirpation": conservation.Extirpation,
}
#: A run has these where they say something that the others do not.
WHEN_NEEDED: dict[str, type[Metric]] = {
    "incidental_deaths": means.IncidentalDeaths,
    "exploitation_rate": means.ExploitationRate,
    "natural_exploitation_rate": means.NaturalExploitationRate,
    "natural_escapement": means.NaturalEscapement,
    "phos": means.Phos,
    "pnob": means.Pnob,
    "pni": means.Pni,
}
#: A run has these where a fishery states its need.
WITH_NEEDS: dict[str, type[Metric]] = {
    "need_met": fisheries.NeedMet,
    "shortfall": fisheries.Shortfall,
    "catch_evenness": fisheries.CatchEvenness,
}


def with_standard(asked: Sequence[Metric], units: Iterable[ManagementUnitSettings]) -> list[Metric]:
    """Return the standard metrics of these units, then those `asked` for and their companions.

    One that is asked for takes the place of a standard one of its name and class.
    """
    units = list(units)
    needed = set(worth_storing(units)["unit"])
    if any(len(unit.fisheries) > 1 for unit in units):
        needed.add("exploitation_rate")
    if "phos" in needed:
        needed |= {"exploitation_rate", "natural_exploitation_rate"}
    kinds = ALWAYS | {name: kind for name, kind in WHEN_NEEDED.items() if name in needed}
    if in_need := [unit for unit in units if fisheries.NeedMet().applies_to(unit)]:
        kinds |= {n: kind for n, kind in WITH_NEEDS.items() if any(map(kind().applies_to, in_need))}
    elif idle := [metric.name for metric in asked if isinstance(metric, fisheries.OfNeeds)]:
        cause = f"the metric {idle[0]} has nothing to score, as no fishery states its need."
        raise InputError(cause, "Give a fishery one, as in {name: subsistence, need: 5000}.")
    metrics = {name: kind() for name, kind in kinds.items()}
    for metric in (one for first in asked for one in (first, *first.companions())):
        is_standard = isinstance(metric, kinds.get(metric.name, ())) and not getattr(
            metric, "by", None
        )
        if not is_standard and repr(metrics.get(metric.name, metric)) != repr(metric):
            cause = (
                f"the metric {type(metric).__name__} has the name {metric.name}, which is taken."
            )
            raise InputError(cause, "Give it another name.")
        metrics[metric.name] = metric
    return list(metrics.values())
