"""`HarvestPolicy`, and the built-in rules."""

from simsalmon.policies.base import HarvestPolicy
from simsalmon.policies.learned import LearnedPolicy
from simsalmon.policies.per_trial import PerTrialPolicy
from simsalmon.policies.priority import Priority
from simsalmon.policies.rates import EscapementGoal, FixedRate, Quota, Ramp, Stepped
from simsalmon.policies.tiers import Tiers
from simsalmon.policies.weakest import Weakest
from simsalmon.policies.wrappers import ByFishery, ChangeCap, Schedule

#: The built-in rules, by `type`.
POLICIES: dict[str, type[HarvestPolicy]] = {
    "fixed_rate": FixedRate,
    "ramp": Ramp,
    "stepped": Stepped,
    "escapement_goal": EscapementGoal,
    "priority": Priority,
    "quota": Quota,
    "tiers": Tiers,
    "weakest": Weakest,
    "schedule": Schedule,
    "change_cap": ChangeCap,
    "by_fishery": ByFishery,
}

__all__ = [
    "POLICIES",
    "ByFishery",
    "ChangeCap",
    "EscapementGoal",
    "FixedRate",
    "HarvestPolicy",
    "LearnedPolicy",
    "PerTrialPolicy",
    "Priority",
    "Quota",
    "Ramp",
    "Schedule",
    "Stepped",
    "Tiers",
    "Weakest",
]
