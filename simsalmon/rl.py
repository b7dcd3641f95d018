"""Gymnasium environments, for reinforcement learning. They need the extra ``rl``.

An episode is one trial, and a step is one year.
"""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.engine import Simulation
from simsalmon.errors import InputError, import_extra
from simsalmon.model.recording.history import History
from simsalmon.policies import FixedRate
from simsalmon.policies.base import Control
from simsalmon.policies.learned import LearnedPolicy, Observation, observed, target_of
from simsalmon.scenario import Scenario, load_scenario

if TYPE_CHECKING:
    import gymnasium
else:
    gymnasium = import_extra("gymnasium", "rl")

__all__ = ["HarvestEnv", "HarvestVectorEnv"]

Info = dict[str, Any]


class _Episodes:
    """Some trials at a time, with trials first in every array."""

    simulation: Simulation

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str],
        trials: int,
        observation: Observation = "forecast",
        reward: str | Callable[[History], Any] = "catch",
        control: Control = "rate",
        by_fishery: bool = False,
        case: str | None = None,
        unit: str | None = None,
    ) -> None:
        self._scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        self._observation, self._reward, self._by_fishery = observation, reward, by_fishery
        self._control, self._place, self._trials, self._next = control, (case, unit), trials, 0
        features = self._begin(None, None)[0].shape[1]
        self._next, most = 0, float(np.finfo(np.float32).max)
        rates = len(self._season.fisheries) if by_fishery else 1
        self._spaces = (
            gymnasium.spaces.Box(-most, most, (features,), np.float64),
            gymnasium.spaces.Box(0.0, 1.0, (rates,), np.float64),
        )

    def _begin(self, seed: int | None, options: Info | None) -> tuple[Array, Info]:
        for key in (options or {}).keys() - {"trial"}:
            raise InputError(f"{key!r} is not an option of reset.", "The only one is trial.")
        if seed is not None:
            self._scenario, self._next = self._scenario.replace(seed=seed), 0
        first = (options or {}).get("trial", self._next)
        trials, self._next = range(first, first + self._trials), first + self._trials
        closed = FixedRate(0.0, control=self._control)
        self.simulation = Simulation(self._scenario, closed, trials, *self._place)
        return self._look(), {"trial": np.array(trials)}

    def _look(self) -> Array:
        """Return the coming season's observation. After the last year, that year's stands."""
        if not self.simulation.finished:
            self._season = self.simulation.observe()
        return observed(self._observation, self._season)

    def _advance(self, actions: Any) -> tuple[Array, Array, bool]:
        """Return the rewards, the next observations, and whether the year is scored."""
        simulation, year = self.simulation, self.simulation.year
        history = simulation.step(target_of(actions, self._season, self._by_fishery)).history
        if year not in history.all_years:  # It is off the brood line that the scenario scores.
            rewards = np.zeros(self._trials)
        elif isinstance(self._reward, str):
            rewards = history.last(self._reward, 1)[:, 0]
        else:
            rewards = np.array(self._reward(history._with_burn_in()), dtype=float)
        if rewards.shape != (self._trials,) or not np.isfinite(rewards).all():
            fix = "Return one finite number for each trial, such as history.catch[:, -1]."
            raise InputError(f"the reward of {year} is {rewards!r:.60}.", fix)
        return rewards, self._look(), year in history.years

    def as_policy(self, act: Callable[[Array], Any], name: str | None = None) -> LearnedPolicy:
        """Return a function from this environment's observations to its actions as a policy."""
        vectorised = isinstance(self, gymnasium.vector.VectorEnv)
        keys = self._observation, self._by_fishery, vectorised
        return LearnedPolicy(act, *keys, name=name, control=self._control)


class HarvestEnv(_Episodes, gymnasium.Env[Array, Array]):
    """One trial at a time. An action is the target rate, in an array of one.

    Episodes are trials 0, 1, 2 and so on, with the luck that they have in `run`. ``reset(seed=3)``
    starts again from trial 0 of that seed, and ``options={"trial": 17}`` goes to a trial. The
    burn-in is stepped and rewarded too, and ``info["scored"]`` tells it apart.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        **keys: `observation` is the names of indicators (``forecast``), or a function from a
            `Season` to (trials, features). `reward` is the name of a trajectory (``catch``), or a
            function from the `History` so far, with its burn-in, to (trials,). With `by_fishery`,
            an action has a rate for each fishery. `control`, `case` and `unit` are as for a policy
            and a `Simulation`.

    Attributes:
        simulation: The episode in hand.
    """

    def __init__(self, scenario: Scenario | str | os.PathLike[str], **keys: Any) -> None:
        super().__init__(scenario, 1, **keys)
        self.observation_space, self.action_space = self._spaces

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Array, Info]:
        """Begin the next trial."""
        super().reset(seed=seed)
        seen, info = self._begin(seed, options)
        return seen[0], {"trial": int(info["trial"][0])}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, Info]:
        """Fish for one year."""
        rewards, seen, scored = self._advance(np.reshape(action, (1, -1)))
        return seen[0], float(rewards[0]), self.simulation.finished, False, {"scored": scored}


class HarvestVectorEnv(_Episodes, gymnasium.vector.VectorEnv[Array, Array, Array]):
    """`num_envs` trials at once, in one simulation. It takes the keys of `HarvestEnv`.

    All end together, and the step after that begins the next trials.
    """

    metadata = {"autoreset_mode": gymnasium.vector.AutoresetMode.NEXT_STEP}

    def __init__(
        self, scenario: Scenario | str | os.PathLike[str], num_envs: int, **keys: Any
    ) -> None:
        super().__init__(scenario, num_envs, **keys)
        self.num_envs, batch = num_envs, gymnasium.vector.utils.batch_space
        self.single_observation_space, self.single_action_space = self._spaces
        self.observation_space, self.action_space = (batch(s, num_envs) for s in self._spaces)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Array, Info]:
        """Begin the next trials."""
        super().reset(seed=seed)
        seen, info = self._begin(seed, options)
        return seen, info | {"_trial": self._each(True)}

    def step(self, actions: Any) -> tuple[Array, Array, Array, Array, Info]:
        """Fish for one year."""
        if self.simulation.finished:
            (seen, info), rewards = self.reset(), self._each(0.0)
        else:
            rewards, seen, scored = self._advance(actions)
            info = {"scored": self._each(scored), "_scored": self._each(True)}
        return seen, rewards, self._each(self.simulation.finished), self._each(False), info

    def _each(self, value: float) -> Array:
        return np.full(self.num_envs, value)
