"""Rules that map a vector of observations to a vector of actions, as learning agents do."""

from collections.abc import Callable, Sequence
from typing import Any, Unpack

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.model.management.season import Season
from simsalmon.policies.base import HarvestPolicy, Options, Target

#: The names of indicators, or a function of the season.
Observation = str | Sequence[str] | Callable[[Season], Any]


def observed(observation: Observation, season: Season) -> Array:
    """Return what an agent sees, (trials, features). An indicator that is not yet known is 0."""
    if not callable(observation):
        names = [observation] if isinstance(observation, str) else observation
        return np.nan_to_num(np.stack([season.latest(name) for name in names], axis=1))
    seen = observation(season)
    fix = "Return an array of (trials, features), as np.stack([...], axis=1) does."
    if isinstance(seen, list | tuple) and any(isinstance(own, np.ndarray) for own in seen):
        raise InputError("the observation is a list of arrays, which could be read two ways.", fix)
    values = np.array(seen, dtype=float)
    if values.shape[:1] != (season.trials,):
        raise InputError(f"the observation has shape {values.shape}.", fix)
    if not np.isfinite(values).all():
        fix = "A history is NaN where unobserved. Fill it in, as np.nan_to_num does."
        raise InputError(f"the observation of {season.year} is not finite.", fix)
    return values.reshape(season.trials, -1)


def target_of(actions: Any, season: Season, by_fishery: bool) -> Target:
    """Return the target that actions stand for: a column of rates, or one for each fishery."""
    try:
        rates = np.array(actions, dtype=float)
    except (TypeError, ValueError):
        fix = "Give an array of rates. With by_fishery, its columns follow season.fisheries."
        raise InputError(f"the actions are {actions!r:.60}, which are not numbers.", fix) from None
    shape = season.trials, len(season.fisheries) if by_fishery else 1
    if rates.shape != shape and (rates.shape, 1) != (shape[:1], shape[1]):
        cause = f"the actions have shape {rates.shape}."
        raise InputError(cause, f"Give {shape[1]} for each trial: an array of shape {shape}.")
    columns = rates.reshape(shape).T
    return dict(zip(season.fisheries, columns, strict=True)) if by_fishery else columns[0]


class LearnedPolicy(HarvestPolicy):
    """A function from observation to action, as a policy that is scored beside the others.

    Args:
        act: Takes an observation and returns an action, which is a target rate from 0 to 1.
        observation: The names of indicators, or a function from a season to (trials, features).
        by_fishery: Whether an action has a rate for each fishery.
        vectorised: Whether `act` takes all trials at once, as rows, which is faster.
    """

    def __init__(
        self,
        act: Callable[[Array], Any],
        observation: Observation = "forecast",
        by_fishery: bool = False,
        vectorised: bool = True,
        **_options: Unpack[Options],
    ) -> None:
        self.act, self.observation = act, observation
        self.by_fishery, self.vectorised = by_fishery, vectorised

    def target_rate(self, season: Season) -> Target:
        seen = observed(self.observation, season)
        actions = self.act(seen) if self.vectorised else [self.act(row) for row in seen]
        return target_of(actions, season, self.by_fishery)
