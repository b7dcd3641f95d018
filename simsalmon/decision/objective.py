"""What a manager wants: the best value of one metric, within limits on others."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError, suggest
from simsalmon.results import MetricInfo
from simsalmon.results.score_names import unknown_metric

FAILURE, EXTIRPATION = "conservation_failure", "extirpation"
#: Where no population has a limit, the first of these with a score is weighed instead.
STAND_INS = ("natural_escapement", "escapement")

_RELATION = re.compile(r"(?P<metric>.*\S)\s*(?<![<>=])(?P<sign><=|>=|≤|≥|<|>)(?P<bound>[^<>=]*)")
_BOUND = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*(%?)")
_EXAMPLE = 'Write it as "conservation_failure<=0.25" or "catch>=30000", with the quotes.'


@dataclass(frozen=True)
class Limit:
    """A bound on a score."""

    metric: str
    at_most: bool
    bound: float

    @classmethod
    def read(cls, text: "str | Limit") -> "Limit":
        """Read ``metric<=number`` or ``metric>=number``. The number may be a percentage."""
        if isinstance(text, Limit):
            return text
        relation = _RELATION.fullmatch(str(text).strip())
        if not relation:
            raise InputError(f"the limit {text} needs a metric, <= or >=, and a number.", _EXAMPLE)
        number = _BOUND.fullmatch(relation["bound"].strip())
        if not number:
            fix = f"Use a point for decimals, and no separator between thousands.\n{_EXAMPLE}"
            raise InputError(f"the limit {text} does not end in a number.", fix)
        bound = Decimal(number[1]) / (100 if number[2] else 1)
        return cls(relation["metric"], relation["sign"][0] in "<≤", float(bound))

    def excess(self, mean: Array) -> Array:
        """Return how far `mean` is on the wrong side of the bound. It is negative inside."""
        return mean - self.bound if self.at_most else self.bound - mean

    def breach(self, mean: Array) -> Array:
        """Return the excess relative to the bound: 0 inside it, and infinite with no score."""
        excess = self.excess(mean) / (abs(self.bound) or 1)
        return np.where(np.isnan(excess), np.inf, np.where(excess > 1e-12, excess, 0))

    def __str__(self) -> str:
        return f"{self.metric}{'<=' if self.at_most else '>='}{self.bound:.10g}"


def read_limits(subject_to: "str | Limit | Iterable[str | Limit] | None") -> tuple[Limit, ...]:
    """Return one limit or several as `Limit` objects."""
    several = isinstance(subject_to, Iterable) and not isinstance(subject_to, str)
    given: Any = subject_to if several else [] if subject_to is None else [subject_to]
    return tuple(dict.fromkeys(map(Limit.read, given)))


@dataclass(frozen=True)
class Goal:
    """A metric to maximize or minimize, and the limits to keep."""

    metric: str
    maximize: bool
    limits: tuple[Limit, ...] = ()

    @classmethod
    def read(
        cls,
        maximize: str | None,
        minimize: str | None,
        subject_to: str | Limit | Iterable[str | Limit] | None = (),
    ) -> Self:
        """Return the goal that a user's arguments state."""
        if (maximize is None) == (minimize is None):
            raise InputError(
                "there must be one metric to maximize or to minimize.",
                "Give either --maximize or --minimize, as in --maximize catch, "
                "and put limits on other metrics with --subject-to.",
            )
        metric = str(minimize if maximize is None else maximize).strip()
        return cls(metric, maximize is not None, read_limits(subject_to))

    @property
    def sign(self) -> int:
        """What to multiply the metric by so that more is better."""
        return 1 if self.maximize else -1

    @property
    def metrics(self) -> list[str]:
        """The metrics that it names."""
        return list(dict.fromkeys([self.metric, *(limit.metric for limit in self.limits)]))

    def check(self, known: Mapping[str, MetricInfo]) -> None:
        """Refuse a metric that is not `known`, and a percentage that lacks its sign."""
        check_metrics(self.metrics, known)
        for limit in self.limits:
            if known[limit.metric].is_fraction and limit.bound > 1:
                raise InputError(
                    f"the limit {limit} is above 1, but {limit.metric} is a fraction.",
                    f"For {limit.bound:g} percent, write {limit.bound / 100:g} "
                    f"or {limit.bound:g}%.",
                )

    def __str__(self) -> str:
        aim = f"the {'highest' if self.maximize else 'lowest'} {self.metric}"
        return f"{aim} with {' and '.join(map(str, self.limits))}" if self.limits else aim


def split_direction(text: str) -> tuple[str, str | None]:
    """Read ``metric``, ``metric=higher`` or ``metric=lower``."""
    metric, _, better = (part.strip() for part in str(text).rpartition("="))
    return (metric, better) if better in ("higher", "lower") else (str(text).strip(), None)


def unknown_direction(metric: str) -> InputError:
    """Return the error for a metric of which neither a high nor a low value is known to be good."""
    cause = f"it is not known whether a higher or a lower {metric} is better."
    return InputError(cause, f"Write {metric}=lower or {metric}=higher.")


def check_metrics(names: Iterable[str], known: Collection[str]) -> None:
    """Refuse a metric that is not scored."""
    for name in names:
        if name not in known:
            raise unknown_metric(name, known)


def unscored(metric: str, where: str = "") -> InputError:
    """Return the error for a metric that applies nowhere."""
    fix = "Choose another metric."
    if "failure" in metric:
        fix = "Give the populations a limit or limit_per_km, or choose another metric."
    return InputError(f"{metric} has no score{where}.", fix)


def cannot_judge(limit: Limit, places: Collection[tuple[str, str]], cases: int) -> str:
    """Say that a limit does not apply in these pairs of case and unit, out of so many `cases`."""
    by_unit: dict[str, list[str]] = {}
    for case, unit in places:
        by_unit.setdefault(unit, []).append(case)
    where = [
        unit if len(own) == cases else f"{unit} (case {own[0]}{_more(len(own) - 1)})"
        for unit, own in by_unit.items()
    ]
    return (
        f"The limit {limit} cannot be judged in {', '.join(where[:5])}{_more(len(where) - 5)}, "
        f"where {limit.metric} does not apply. It rules out no policy there."
    )


def _more(count: int) -> str:
    return f" and {count:,} more" * (count > 0)


def position(label: str | None, labels: list[str], noun: str, plural: str = "") -> int:
    """Return the index of a case, unit or policy. None will do if there is only one."""
    if label is None and len(labels) == 1:
        return 0
    found = [] if label is None else _matches(label, labels, noun)
    if len(found) == 1:
        return found[0]
    is_open = label is None or found
    cause = f"say which {noun} is meant." if is_open else f"there is no {noun} {label}."
    quoted = [f'"{known}"' if ", " in known else known for known in labels]
    raise InputError(cause, suggest(label or "", quoted, plural or f"{noun}s"))


def positions(
    wanted: str | Iterable[str] | None, labels: list[str], noun: str, plural: str = ""
) -> list[int]:
    """Return the indices of one label or several, each once. Part of a case's label will do."""
    found: list[int] = []
    for label in map(str, [wanted] if isinstance(wanted, str) else wanted or ()):
        found += _matches(label, labels, noun) or [position(label, labels, noun, plural)]
    return list(dict.fromkeys(found))


def chosen(wanted: str | Iterable[str] | None, labels: list[str], noun: str) -> list[int]:
    """Return the indices of some cases or units in their own order, or else of all."""
    return sorted(positions(wanted, labels, noun)) or list(range(len(labels)))


def _matches(label: str, labels: list[str], noun: str) -> list[int]:
    """Return the one with this label, or else the cases that have it between commas."""
    if label in labels:
        return [labels.index(label)]
    return [n for n, one in enumerate(labels) if noun == "case" and f", {label}, " in f", {one}, "]
