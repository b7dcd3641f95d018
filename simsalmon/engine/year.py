"""The year. `Block` and `Simulation` are two drivers of these steps."""

from collections.abc import Sequence

from simsalmon.arrays import Array, add
from simsalmon.engine.build import Model
from simsalmon.model.fishing.decision import Decision, Stacked, stacked
from simsalmon.model.management.outlook import Outlook
from simsalmon.model.management.season import Season
from simsalmon.policies import HarvestPolicy


def observe(model: Model, year: int) -> list[Season]:
    """Return what each policy of the batch can know. It moves no fish, so it can be repeated."""
    unit = model.unit
    unit.clock.year = unit.records.year = year
    for stock in unit.stocks:
        stock.expect_run(unit.fished_at_sea, year)
    outlook = unit.forecast(year)
    policies = model.recorder.policies
    return [Season(outlook)] if policies == 1 else [Season(outlook, n) for n in range(policies)]


def decide(model: Model, policy: HarvestPolicy, season: Season) -> Decision:
    """Ask a policy for its target."""
    target, allocation = policy.target_rate(season), model.unit.allocation
    decision = allocation.decision(target, policy.control, season.forecast, "target_rate")
    cap = policy.cap_in_fish(season)
    return decision if cap is None else allocation.capped(decision, cap)


def advance(model: Model, decisions: Sequence[Decision], year: int) -> None:
    """Live the year that has been observed. The decisions are checked before any fish is moved."""
    unit, stocks = model.unit, model.unit.stocks
    outlook = unit.outlook
    assert isinstance(outlook, Outlook) and outlook.year == year
    stacks = stacked(decisions, outlook.forecast)
    for decision, _ in stacks:
        unit.allocation.check_targets(decision, "target_rate")

    # Ocean fisheries, the return of the adults, and fisheries on the run.
    unit.harvest(stacks, year)

    # Losses on the way upstream, broodstock and straying; then spawning.
    for stock in stocks:
        stock.migrate(year)
    for stock in stocks:
        stock.spawn(year)

    # Every stock's smolts are known before any survival is worked out.
    survivals = [stock.marine_survival(year) for stock in stocks]
    for stock, survival in zip(stocks, survivals, strict=True):
        stock.go_to_sea(survival, year)

    # The fish are counted, as the manager sees them and as they are.
    target = _overall_target(stacks)
    unit.count(target, year)
    model.recorder.note([stock.flows for stock in stocks], outlook.forecast, target, year)
    unit.clock.year = None


def _overall_target(stacks: Sequence[Stacked]) -> Array:
    """Return each policy's one target. It has 0 in the stacks that it is not part of."""
    return add(decision.overall for decision, _ in stacks)
