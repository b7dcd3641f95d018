"""What the name of a score means: a metric's mean, or another summary, as in ``catch:median``."""

import re
from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from simsalmon.errors import InputError, suggest
from simsalmon.results.estimators import Estimator, Quantile, TailMean

_SUMMARY = re.compile(r"median|cvar|(?P<kind>q|cvar|lowest|highest)(?P<percent>\d+(\.\d+)?)%?")
_FORMS = (
    "For a summary other than the mean, write catch:median, catch:q10 (the 10th percentile) or "
    "catch:cvar (the mean of the worst tenth)."
)


class MetricInfo(NamedTuple):
    """How to read a column of the scores."""

    better: Literal["higher", "lower"] | None
    is_fraction: bool
    description: str


class ScoreDefinition(NamedTuple):
    """A score: the `metric` that gives each trial's value, and how those are summarised."""

    metric: str
    info: MetricInfo
    estimator: Estimator


def unknown_metric(name: str, known: Collection[str]) -> InputError:
    """Return the error for a metric that is not scored."""
    wants_summary = re.search(r"median|quantile|percentile|cvar|worst|q\d", str(name).lower())
    more = _FORMS if wants_summary else "A scenario adds more under metrics."
    return InputError(f"there is no metric {name}.", f"{suggest(name, known, 'metrics')}\n{more}")


def summary_in_words(ending: str) -> str:
    """Return what follows the colon of a score's name as a short phrase, or else nothing."""
    if not (summary := _SUMMARY.fullmatch(ending)) or ending == "median":
        return ending if summary else ""
    kind, percent = summary["kind"] or ending, summary["percent"] or "10"
    if kind == "q":
        return f"{percent}% quantile"
    return f"mean of the {'worst' if kind == 'cvar' else kind} {percent}%"


def define(name: str, means: Mapping[str, ScoreDefinition]) -> ScoreDefinition:
    """Return what a name means, given the `means` of the metrics by their names."""
    if name in means:
        return means[name]
    metric, _, ending = str(name).rpartition(":")
    summary = _SUMMARY.fullmatch(ending)
    if metric not in means:
        raise unknown_metric(metric if metric and summary else name, means)
    if not summary:
        raise InputError(f"{ending} is not a summary across trials, in {name}.", _FORMS)
    kind = summary["kind"] or ending
    percent = float(summary["percent"] or (50 if kind == "median" else 10))
    if not 0 < percent < 100:
        raise InputError(f"the percentage in {name} must be above 0 and below 100.", _FORMS)
    if percent < 1 and not ending.endswith("%"):
        raise InputError(
            f"the number in {name} is a percentage, but looks like a share.",
            f"For {100 * percent:g}%, write {metric}:{kind}{100 * percent:g}. "
            f"For {percent:g}%, write {name}%.",
        )
    info, highest = means[metric].info, means[metric].estimator.highest
    estimator: Estimator
    if kind in ("median", "q"):
        estimator = Quantile(percent / 100, highest=highest)
    else:
        side = _worst_side(name, metric, info, percent) if kind == "cvar" else kind
        estimator = TailMean(percent / 100, side == "highest", highest=highest)
    description = f"Across trials, the {summary_in_words(ending)} of: {info.description}"
    return ScoreDefinition(metric, info._replace(description=description), estimator)


def _worst_side(name: str, metric: str, info: MetricInfo, percent: float) -> str:
    if info.better is None:
        raise InputError(
            f"{name} needs the worst trials, but neither a high nor a low {metric} is known to be "
            "worse.",
            f"Write {metric}:lowest{percent:g} or {metric}:highest{percent:g}.",
        )
    return "lowest" if info.better == "higher" else "highest"
