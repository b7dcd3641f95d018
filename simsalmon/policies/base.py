"""What a harvest policy is."""

import inspect
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, TypedDict, Unpack

from simsalmon.arrays import Array
from simsalmon.configurable import Configurable, Remembering, signature_of, state_of, with_options
from simsalmon.functions import class_for, is_function
from simsalmon.model.fishing.decision import Decision
from simsalmon.model.management.season import Season
from simsalmon.model.recording.records import IN_USE
from simsalmon.model.series import Series
from simsalmon.settings.base import checked
from simsalmon.settings.values import Name

Control = Literal["rate", "catch", "escapement", "in_season"]
#: A number or one for each trial, or a mapping of those by fishery.
Target = Any
#: An indicator's name, rising values of it, and the target rate at each.
Shape = tuple[str, Array, Array]


class NameOption(TypedDict, total=False):
    """What every policy takes besides its parameters, if `control` is one of those."""

    name: str | None


class Options(NameOption, total=False):
    """What every policy takes besides its parameters."""

    control: Control | None


class _TakingOptions(Remembering):
    def __call__(cls, *args: Any, **keys: Any) -> Any:
        own = signature_of(cls).parameters
        options = {key: keys.pop(key) for key in ("name", "control") if key in keys.keys() - own}
        policy = super().__call__(*args, **keys)
        for key, value in options.items():
            if value is not None:
                object.__setattr__(
                    policy, key, checked(Name if key == "name" else Control, value, key)
                )
        return policy

    @property
    def __signature__(cls) -> inspect.Signature:
        return with_options(signature_of(cls), "name", "control")


class HarvestPolicy(Configurable, metaclass=_TakingOptions):
    """A harvest rule. Subclass it and write `target_rate`.

    Its parameters are its constructor's arguments, so a scenario file can set, grid and search
    them. Every policy also takes `name` and `control`, which its constructor need not mention.
    It may keep state: each case, unit and block of trials gets its own deep copy.

    Attributes:
        name: Its label in the scores. Without one, it is labelled by its parameters.
        control: How its target meets the true run: as a ``rate``, as a ``catch`` of
            rate x forecast, as an ``escapement`` of the rest of the forecast, or ``in_season``,
            as a catch of rate x the in-season estimate.
    """

    name: str | None = None
    control: Control = "rate"

    if TYPE_CHECKING:

        def __init__(self, **_options: Unpack[Options]) -> None: ...

    def start(self, season: Season) -> None:
        """Set up state. It is called once, with the first season, before `target_rate`."""

    def target_rate(self, season: Season) -> Target:
        """Return this year's target for total fishing mortality, from 0 to 1.

        Return one number, or an array with one for each trial, or a mapping of those by fishery.
        The answer for one trial must not depend on the others.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method target_rate(self, season)")

    def cap_in_fish(self, season: Season) -> Target:
        """Return the most fish that may be killed this year under any control, or None.

        It is called after `target_rate`. Fisheries divide one cap as they do the target, and a
        mapping has the caps of some fisheries.
        """
        return None

    def record(self, name: str, values: Any, level: str | None = None) -> None:
        """Keep this year's values as a trajectory, which is stored, and which metrics can read.

        Years with none are NaN, and a second call in a year replaces the first. Outside a step of
        the model it does nothing.

        Args:
            name: Letters, digits and underscores, but not the name of a built-in trajectory.
            values: A number or one for each trial, for the unit, or else (trials, populations).
            level: ``stock`` or ``fishery``, if the last axis is of those.
        """
        if (records := IN_USE.get()) is not None:
            records.put(name, values, level)

    def shape(self, x_range: tuple[float, float] | None = None) -> Shape | None:
        """Return the rule as a line for a report to draw: (indicator, x, target rate).

        Return None, as this does, if it cannot be drawn from its parameters alone.

        Args:
            x_range: The lowest and highest value of the indicator. By default, a range that
                shows all the rule's corners.
        """
        return None

    def on_decision(self, decision: Decision) -> None:
        """Learn what was decided this year, which a policy around this one may have changed.

        A policy that holds others passes it on to them.
        """

    def possible_controls(self) -> set[Control]:
        """Return every control that it may fish under, so that a mix can be refused beforehand."""
        return {self.control}

    def series_needed(self) -> Iterable[Series] | None:
        """Return the past series that it reads from a season, so that no others are kept.

        Return None, as this does, to have them all, which is slower with many populations.
        """
        return None

    @property
    def options(self) -> Mapping[str, Any]:
        """`name` and `control`, where they were set on this policy and are not parameters."""
        state = state_of(self)
        return {k: state[k] for k in ("name", "control") if k in state.keys() - self.parameters}

    def replace(self, **changes: Any) -> Self:
        """Return a new policy of this class with some parameters changed."""
        return super().replace(**{**self.options, **changes})


def as_policy(rule: Any) -> Any:
    """Return a function of the season as a policy, and anything else as it is."""
    is_plain = is_function(rule) and not isinstance(rule, HarvestPolicy)
    return class_for(rule, HarvestPolicy, "target_rate")() if is_plain else rule
