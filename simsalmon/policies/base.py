"""What a harvest policy is."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from simsalmon.arrays import Array
from simsalmon.configurable import Configurable, Remembering, signature_of
from simsalmon.settings.base import checked
from simsalmon.settings.values import Name

if TYPE_CHECKING:
    from simsalmon.model.management.season import Season

Control = Literal["rate", "catch", "escapement"]
#: A number or one for each trial, or a mapping of those by fishery.
Target = Any
#: An indicator's name, rising values of it, and the target rate at each.
Shape = tuple[str, Array, Array]


class _TakingOptions(Remembering):
    def __call__(cls, *args: Any, **keys: Any) -> Any:
        own = signature_of(cls).parameters
        options = {key: keys.pop(key) for key in ("name", "control") if key in keys.keys() - own}
        policy = super().__call__(*args, **keys)
        for key, value in options.items():
            if value is not None:
                vars(policy)[key] = checked(Name if key == "name" else Control, value, key)
        return policy


class HarvestPolicy(Configurable, metaclass=_TakingOptions):
    """A harvest rule. Subclass it and write `target_rate`.

    Its parameters are its constructor's arguments, so a scenario file can set, grid and search
    them. Every policy also takes `name` and `control`, which its constructor need not mention.
    It may keep state: each case, unit and block of trials gets its own deep copy.

    Attributes:
        name: Its label in the scores. Without one, it is labelled by its parameters.
        control: How its target meets the true run: as a ``rate``, as a ``catch`` of
            rate x forecast, or as an ``escapement`` of the rest of the forecast.
    """

    name: str | None = None
    control: Control = "rate"

    def start(self, season: "Season") -> None:
        """Set up state. It is called once, with the first season, before `target_rate`."""

    def target_rate(self, season: "Season") -> Target:
        """Return this year's target for total fishing mortality, from 0 to 1.

        Return one number, or an array with one for each trial, or a mapping of those by fishery.
        The answer for one trial must not depend on the others.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method target_rate(self, season)")

    def shape(self, x_range: tuple[float, float] | None = None) -> Shape | None:
        """Return the rule as a line for a report to draw: (indicator, x, target rate).

        Return None, as this does, if it cannot be drawn from its parameters alone.

        Args:
            x_range: The lowest and highest value of the indicator. By default, a range that
                shows all the rule's corners.
        """
        return None

    def _told(self, target: Target, forecast: Array) -> None:
        """Learn the latest target of the policy that this one is part of."""

    @property
    def options(self) -> Mapping[str, Any]:
        """`name` and `control`, where they were set on this policy and are not parameters."""
        state = vars(self)
        return {k: state[k] for k in ("name", "control") if k in state.keys() - self.parameters}

    def replace(self, **changes: Any) -> Self:
        """Return a new policy of this class with some parameters changed."""
        return super().replace(**{**self.options, **changes})
