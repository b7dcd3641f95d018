"""The year loop."""

from simsalmon.model.unit import ManagementUnit
from simsalmon.policies import HarvestPolicy


def live_year(unit: ManagementUnit, policy: HarvestPolicy, year: int) -> None:
    """Take a unit through one year, in all the trials of its block."""
    # The run is forecast, and the policy sets a target.
    season = unit.begin(year)
    if unit.policy is not policy:
        unit.policy = policy
        policy.start(season)
    target = unit.checked(policy.target_rate(season), "target_rate")

    # Ocean fisheries, the return of the adults, and fisheries on the run.
    unit.fish(target, policy.control, year)

    # Losses on the way upstream, spawning, and the young going to sea.
    for stock in unit.stocks:
        stock.go_upstream(year)
        stock.spawn(year)
        stock.go_to_sea(year)

    # The fish are counted.
    unit.end(target, year)
