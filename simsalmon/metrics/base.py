"""What a metric is."""

import inspect
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, Unpack

import numpy as np

from simsalmon.arrays import Array
from simsalmon.configurable import Configurable, Remembering, signature_of, with_options
from simsalmon.errors import InputError
from simsalmon.model.recording.extras import NotRecorded
from simsalmon.model.recording.history import History
from simsalmon.model.series import Series
from simsalmon.settings.base import checked, error_at
from simsalmon.settings.units import ManagementUnitSettings
from simsalmon.settings.values import Name

_KEEP_FINITE = """\
Give a bad trial a bad but finite score, as np.log1p(catch) does for a catch of 0.
NaN leaves a trial out, and a policy cannot win on a score that leaves out over 5% of its trials."""


class Weighted(NamedTuple):
    """Scores whose mean over trials is weighted, as for a ratio of totals."""

    values: Array
    weights: Array


def unscored(shape: int | tuple[int, ...]) -> Weighted:
    """Return trials that have no score."""
    return Weighted(np.full(shape, np.nan), np.zeros(shape))


class NameOption(TypedDict, total=False):
    """What every metric takes besides its parameters."""

    name: str | None


class _TakingName(Remembering):
    def __call__(cls, *args: Any, **keys: Any) -> Any:
        name = None if "name" in signature_of(cls).parameters else keys.pop("name", None)
        metric = super().__call__(*args, **keys)
        if name is not None:
            object.__setattr__(metric, "name", checked(Name, name, "name"))
        if re.fullmatch(r"case|unit|policy(\..*)?|.*_se", str(metric.name)):
            cause = f"is {metric.name}, which the table of scores keeps for another column."
            fix = "Choose one that is not case, unit or policy, and does not end in _se."
            raise error_at(("name",), cause, fix)
        return metric

    @property
    def __signature__(cls) -> inspect.Signature:
        return with_options(signature_of(cls), "name")


class _DefaultName:
    def __get__(self, metric: Any, kind: type) -> Any:
        return None if metric is None else metric.default_name()


class Metric(Configurable, metaclass=_TakingName):
    """A score for each trial, which results average. Subclass it and write `score`.

    Its parameters are its constructor's arguments. Every metric also takes `name`.

    Attributes:
        name: Its column in the scores. By default it is made from the class's name.
        better: Whether a ``higher`` or a ``lower`` score is better, if either is.
        is_fraction: Whether displays show it as a percentage.
        counts_years: Whether it is a number of the scored years.
    """

    name: str = _DefaultName()  # type: ignore[assignment]
    better: Literal["higher", "lower"] | None = None
    is_fraction: bool = False
    counts_years: bool = False

    if TYPE_CHECKING:

        def __init__(self, **_options: Unpack[NameOption]) -> None: ...

    def score(self, history: History) -> Any:
        """Return an array with a score for each trial.

        Trials with NaN are left out, and a policy that loses over 5% of its trials so can neither
        win nor meet a limit on this metric.

        Return `Weighted` for a weighted mean. A mapping by label gives a column for each, as in
        ``catch.troll``. The score of one trial must not depend on the others.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method score(self, history)")

    def applies_to(self, unit: ManagementUnitSettings) -> bool:
        """Say whether it has a meaning in a unit in which no trial has a score.

        If it has, no policy meets a limit on it there. If not, the limit is not judged.
        """
        return True

    def better_for(self, label: str) -> Literal["higher", "lower"] | None:
        """Return `better` for the column with this label, where its columns differ in that."""
        return self.better

    def companions(self) -> list["Metric"]:
        """Return any metrics that must be scored beside it, for it to be read rightly."""
        return []

    def series_needed(self) -> Iterable[Series] | None:
        """Return the trajectories that it reads, so that no others are kept.

        Return None, as this does, to have them all, which is slower with many populations.
        """
        return None

    def default_name(self) -> str:
        """Return its name when it is given none."""
        return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(self).__name__).lower()

    @property
    def description(self) -> str:
        """What it measures, in a sentence. By default, the first line of the class's docstring."""
        return (vars(type(self)).get("__doc__") or self.name).strip().splitlines()[0]

    def columns(self, history: History) -> dict[str, Weighted]:
        """Return `score` as checked columns. A trial with no score has weight 0."""
        scores = self.score(history)
        if not isinstance(scores, Mapping):
            scores = {None: scores}
        return {
            self.name if label is None else f"{self.name}.{label}": self._validated(
                one, history.trials
            )
            for label, one in scores.items()
        }

    def _validated(self, score: Any, trials: int) -> Weighted:
        given = score if isinstance(score, Weighted) else (score, np.ones(trials))
        fix = f"Return one number for each trial: an array of shape ({trials},)."
        try:
            values, weights = (np.array(part, dtype=float) for part in given)
        except (TypeError, ValueError):
            raise InputError(f"the metric {self.name} returned {score!r:.60}.", fix) from None
        if values.shape != (trials,) or weights.shape != (trials,):
            raise InputError(f"the metric {self.name} returned shape {values.shape}.", fix)
        if np.isinf(values).any() or (weights < 0).any():
            cause = f"the metric {self.name} returned an infinite score or a negative weight."
            raise InputError(cause, _KEEP_FINITE)
        scored = ~np.isnan(values) & (weights > 0)
        return Weighted(np.where(scored, values, np.nan), np.where(scored, weights, 0.0))


def scores_of(
    metrics: Iterable[Metric], history: History, notices: dict[str, None]
) -> dict[str, Weighted]:
    """Return the columns of some metrics. One whose record is missing has no score, and says so."""
    scores: dict[str, Weighted] = {}
    for metric in metrics:
        try:
            scores |= metric.columns(history)
        except NotRecorded as error:
            scores[metric.name] = unscored(history.trials)
            cause = error.problems[0].cause
            notices[f"under some or all policies, {metric.name} has no score: {cause}"] = None
    return scores
