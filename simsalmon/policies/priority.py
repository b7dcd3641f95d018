"""A rule that meets an escapement goal first, and then the fisheries in order of priority."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Unpack

import numpy as np
from pydantic import BeforeValidator, Field

from simsalmon.arrays import Array, add, ratio
from simsalmon.errors import InputError, suggest
from simsalmon.model.management.season import Season
from simsalmon.model.series import Series
from simsalmon.policies.arguments import Arguments, reader
from simsalmon.policies.base import Control, HarvestPolicy, NameOption, Shape, Target
from simsalmon.policies.rates import Resolver, Undrawable, allowed_catch, plain, points_to_draw
from simsalmon.settings.base import Settings, refuse
from simsalmon.settings.values import Name, Threshold, is_list


class Allotment(Settings):
    """One fishery's claim on the surplus."""

    fishery: Name
    """The name of a fishery that the policy controls."""
    cap: Threshold | None = None
    """The most fish that it may kill in a year."""
    buffer: Threshold = 0.0
    """The fish that are left in the river before it opens. No later fishery takes them."""


def _in_full(value: Any) -> Any:
    if isinstance(value, Mapping) and "need" in value:
        fix = "Write cap for the most that it may take. To score a need, put it under fisheries."
        raise refuse("has a need, which is not part of the rule.", fix)
    return {"fishery": value} if isinstance(value, str) else value


_Order = Annotated[list[Annotated[Allotment, BeforeValidator(_in_full)]], Field(min_length=1)]


class Priority(HarvestPolicy):
    """Meet a goal for spawners, and give the surplus to the fisheries in order of priority.

    The goal allows for upstream losses and hatcheries, but not for a fishery with its own rate.

    Args:
        goal: The fish to leave to spawn.
        order: The fisheries, from the highest priority down. Each has its name under ``fishery``,
            and may have a ``cap`` on the fish that it kills, and a ``buffer`` to leave first.
        control: ``catch`` acts on the forecast, and ``in_season`` on the in-season estimate.
    """

    def __init__(
        self,
        goal: Threshold | str,
        order: Sequence[Mapping[str, Any] | str],
        control: Control = "catch",
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            if is_list(goal):
                fix = "Write its low end. For some fisheries to wait for more, give them a buffer."
                read.refuse("goal", "is a range, but must be one number of spawners.", fix)
            else:
                self.goal = read(Threshold, goal, "goal")
            self.order = order
            names = [allotment.fishery for allotment in read(_Order, order, "order") or ()]
            for index, name in enumerate(names):
                if name in names[:index]:
                    read.refuse(("order", index), f"has {name!r} again.", "List each fishery once.")
            self.control = read(Control, control, "control")
            if self.control in ("rate", "escapement"):
                read.refuse(
                    "control",
                    f"is {control}, but priority sets each catch in fish.",
                    "Leave it out to act on the forecast, or write control: in_season.",
                )

    def _allotments(self) -> list[Allotment]:
        return reader(_Order)(self.order)

    def start(self, season: Season) -> None:
        self._order = self._allotments()
        listed = [allotment.fishery for allotment in self._order]
        for name in (name for name in listed if name not in season.fisheries):
            raise InputError(
                f"order has {name!r}, which is not a fishery that the policy controls.",
                f"{suggest(name, season.fisheries, 'fisheries that it controls')} A fishery must "
                "be under the unit's fisheries, with no rate or quota of its own.",
            )
        for name in (name for name in season.fisheries if name not in listed):
            fix = f"Add it. To close it, write {{fishery: {name}, cap: 0}}."
            raise InputError(f"order leaves out the fishery {name!r}.", fix)

    def target_rate(self, season: Season) -> Target:
        run = season.in_season_estimate if self.control == "in_season" else season.forecast
        surplus = season.surplus(run, season.threshold(self.goal))
        catches = _allotted(surplus, self._order, season.threshold)
        return {name: np.minimum(ratio(fish, run), 1.0) for name, fish in catches.items()}

    def cap_in_fish(self, season: Season) -> Target:
        capped = (allotment for allotment in self._order if allotment.cap is not None)
        return {one.fishery: allowed_catch(one.cap, season.threshold) for one in capped} or None

    def series_needed(self) -> Iterable[Series] | None:
        return []

    def shape(self, x_range: tuple[float, float] | None = None) -> Shape | None:
        if type(self).target_rate is not Priority.target_rate:
            return None  # A subclass has changed the rule.
        order = self._allotments()
        try:
            steps = [plain(fish or 0) for one in order for fish in (one.buffer, one.cap)]
            corners = np.cumsum([goal := plain(self.goal), *steps])
        except Undrawable:
            return None
        run = points_to_draw([*corners, 2 * goal], x_range)
        catches = _allotted(np.maximum(run - goal, 0.0), order, plain)
        return "forecast", run, ratio(add(catches.values()), run)


def _allotted(surplus: Array, order: Sequence[Allotment], resolve: Resolver) -> dict[str, Array]:
    """Return the fish that each fishery may kill."""
    catches = {}
    for allotment in order:
        surplus = catch = np.maximum(surplus - resolve(allotment.buffer), 0.0)
        if allotment.cap is not None:
            catch = np.minimum(surplus, allowed_catch(allotment.cap, resolve))
        catches[allotment.fishery], surplus = catch, surplus - catch
    return catches
