"""A stock in a run: its parameters, its fish, and the stages of its year in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from simsalmon.arrays import Array, Numbers
from simsalmon.errors import InputError
from simsalmon.model.biology import migration, ocean, spawning
from simsalmon.model.biology.hatcheries import BroodstockRule
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.state import Fish, Flows, StockState
from simsalmon.model.hooks import Clock, Hook
from simsalmon.model.recording.records import Records
from simsalmon.model.validation import validate


@dataclass(slots=True)
class RunningStock:
    """One stock under a batch of policies.

    Attributes:
        unit: The user's object for its unit.
        records: What users' code records in that unit.
        columns: Where its populations lie among those of the unit.
        by_age: Whether adults must be kept apart by age.
        traced: Whether recruits are traced to their broods.
        survival_hook: The stock's `marine_survival`.
        smolts_hooks: The `smolts` of each group of populations.
        broodstock_hooks: The `broodstock` of each hatchery.
        competitors: The stocks whose smolts lower its survival, by name.
        flows: The fish of the year in hand, or of the last.
    """

    parameters: StockParameters
    state: StockState
    clock: Clock
    unit: Any
    records: Records
    columns: slice
    by_age: bool
    traced: bool
    survival_hook: Hook
    smolts_hooks: Sequence[Hook]
    broodstock_hooks: Sequence[Hook]
    competitors: Mapping[str, "RunningStock"] = field(default_factory=dict)
    flows: Flows = field(default_factory=Flows)
    #: A hook that has been seen to give other numbers than the settings do.
    _departed: Hook | None = None
    #: The last answer of each overridden `smolts`: spawners, past spawners, year and young.
    _answers: dict[int, tuple[Array, list[Array], int, Array]] = field(default_factory=dict)

    def expect_run(self, fished_at_sea: bool, year: int) -> None:
        """Open the year's flows with the run that returns if none is caught at sea."""
        stock, state, self.flows = self.parameters, self.state, Flows()
        if fished_at_sea:
            state.maturing = None
            run = {c: n * stock.life.maturing(c, year) for c, n in state.at_sea.items()}
        else:
            state.maturing = ocean.maturing(stock.life, stock.sampling, state.at_sea, year)
            run = state.returning = ocean.as_run(state.maturing, self.by_age)
            self.flows.add_all("run", run)
        self.flows.add_all("prefishery_run", run)

    def mature(self, year: int) -> None:
        """Bring the adults back from the sea. A second call in a year does nothing."""
        stock, state, flows = self.parameters, self.state, self.flows
        if "terminal_run" in flows.fates:
            return
        adults, state.maturing = state.maturing, None
        if adults is None:
            adults = ocean.maturing(stock.life, stock.sampling, state.at_sea, year)
            state.returning = ocean.as_run(adults, self.by_age)
            flows.add_all("run", state.returning)
        ocean.leave_the_sea(stock.life, state, adults, year)
        flows.fates["terminal_run"] = []
        flows.add_all("terminal_run", state.returning)
        for fish_class, fish in adults.items():
            ocean.credit_broods(state, flows, fish_class, fish, year)

    def migrate(self, year: int) -> None:
        """Take the losses on the way, and the broodstock, and let strays find their streams."""
        stock, state, flows = self.parameters, self.state, self.flows
        stock.upstream.kill(stock.sampling, state, flows, year)
        strays: Fish = {}
        if hatcheries := stock.hatcheries:  # Their strays never come within their reach.
            rate = hatcheries.stray_rate(year)
            strays |= migration.stray(stock.sampling, state, flows, rate, False, year)
            hatcheries.take_broodstock(self._broodstock_rules(), state, flows, year)
            hatcheries.remove_surplus(state, flows, year)
        if not stock.stray_rate.always(0):
            rate = stock.stray_rate.at(year)
            strays |= migration.stray(stock.sampling, state, flows, rate, True, year)
        migration.arrive(stock.routes, state, flows, strays, year)
        flows.add_all("escapement", state.returning)
        if stock.outside_strays:
            stock.outside_strays.arrive(stock.sampling, state, flows, year)

    def spawn(self, year: int, fertile: Numbers = 1.0) -> None:
        """Turn the spawners and the broodstock into young."""
        stock, state = self.parameters, self.state
        if stock.hatcheries:
            stock.hatcheries.rear(state, state.spread(self.flows.get("broodstock")), year)
        rules = [partial(self._smolts, index) for index in range(len(stock.groups))]
        young = spawning.spawn(stock, rules, state, self.flows, year, fertile)
        spawning.rear(stock, state, young, self.traced, year)

    def marine_survival(self, year: int) -> Array | None:
        """Return the survival of this year's smolts, or None if there is no marine stage."""
        stock, hook = self.parameters, self.survival_hook
        if not hook.overridden:
            return self.usual_survival(year) if stock.settings.marine else None
        if stock.settings.marine is None:
            raise InputError(
                f"{hook.source} would never be called, as the stock {stock.settings.name!r} has "
                "no marine stage.",
                "Give the stock marine: {survival: ...}, or override Population.smolts.",
            )
        survival = self._validated(hook(year), stock.shape, hook.source)
        if self._departed is None and not _alike(survival, self.usual_survival(year)):
            self._departed = hook
        if survival.max() >= 2 and (survival.min(axis=1) >= 2).any():
            stock.environment.warn(
                f"{hook.source} returned 2 or more, which is capped at 1.\n  Return a share: "
                "0.06 for 6%."
            )
        return np.minimum(survival, 1.0)

    def usual_survival(self, year: int) -> Array:
        """Return the survival of this year's smolts that the settings give."""
        marine = self.parameters.marine
        if marine.competition is None:
            return marine.at(year)
        smolts = {
            name: ocean.smolts_entering(s.state, year) for name, s in self.competitors.items()
        }
        return marine.at(year) / marine.competition.divisor(smolts, year)

    def go_to_sea(self, survival: Array | None, year: int) -> None:
        """Age the fish at sea, and add this year's smolts and releases."""
        stock, state = self.parameters, self.state
        ocean.grow_older(stock.life, stock.sampling, state, year)
        ocean.enter_the_sea(stock.sampling, state, self.flows, survival, year)
        if stock.hatcheries:
            luck = stock.recruitment.at(year) if survival is None else survival
            stock.hatcheries.release(state, self.flows, luck, year)

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of the user's, (trials, populations)."""
        stock = self.parameters
        return stock.environment.normal(stock.owner, process, stock.width, year)

    def record(self, name: str, values: Any, own: Any = slice(None)) -> None:
        """Keep a user's values for its populations, or for those in the columns `own`."""
        columns = np.arange(self.columns.start, self.columns.stop)[own]
        self.records.put(name, values, "population", columns)

    # Users' hooks, each with its copies and its checks.

    def _smolts(self, index: int, spawners: Array, year: int) -> Array:
        group, hook = self.parameters.groups[index], self.smolts_hooks[index]
        if not (hook.overridden or group.has_users_curve):
            return group.young(spawners, self.state.past_spawners, year)
        source = f"{hook.source}, or its curve,"
        young = self._validated(hook(spawners.copy(), year), group.shape, source)
        if hook.overridden:
            self._answers[index] = spawners, self.state.past_spawners, year, young
        return young.copy()

    def _broodstock_rules(self) -> list[BroodstockRule]:
        assert self.parameters.hatcheries is not None
        pairs = zip(self.parameters.hatcheries.programs, self.broodstock_hooks, strict=True)
        return [
            partial(self._broodstock, hook) if hook.overridden else program.broodstock
            for program, hook in pairs
        ]

    def _broodstock(self, hook: Hook, unmarked: Array, marked: Array, year: int) -> list[Array]:
        takes = hook(unmarked.copy(), marked.copy(), year)
        if not isinstance(takes, tuple | list) or len(takes) != 2:
            fix = "Return the unmarked and the marked fish to take, as in: return 20, 80."
            raise InputError(f"{hook.source} must return two values.", fix)
        return [self._validated(take, marked.shape, hook.source) for take in takes]

    def _validated(self, values: object, shape: tuple[int, ...], source: str) -> Array:
        return validate(values, shape, source, self.parameters.environment.trials)

    def warn_of_assumptions(self) -> None:
        """Warn, as the true reference points are used, of what they hold fixed or do not see."""
        if self.competitors:
            self.parameters.environment.warn(
                f"the reference points of {self.parameters.settings.name!r} {ocean.ASSUMED}."
            )
        for index, (spawners, past, year, young) in self._answers.items():
            group = self.parameters.groups[index]
            if self._departed is None and not _alike(young, group.young(spawners, past, year)):
                self._departed = self.smolts_hooks[index]
        self._answers.clear()
        if self._departed is not None:
            self.parameters.environment.warn(
                f"a rule, limit or score uses the reference points of "
                f"{self.parameters.settings.name!r}, such as smsy or umsy, but those do not see "
                f"what {self._departed.source} changes.\n  Write the change as a Curve or under "
                "changes. If you mean the points without it, write base_smsy or base_umsy."
            )


def _alike(one: Array, other: Array) -> bool:
    return np.array_equal(one, other) or np.allclose(one, other, rtol=1e-9, atol=0)
