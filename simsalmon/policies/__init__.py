"""`HarvestPolicy`, and the built-in rules."""

from simsalmon.policies.base import HarvestPolicy
from simsalmon.policies.rates import FixedRate, Ramp

#: The built-in rules, by `type`.
POLICIES: dict[str, type[HarvestPolicy]] = {"fixed_rate": FixedRate, "ramp": Ramp}

__all__ = ["POLICIES", "FixedRate", "HarvestPolicy", "Ramp"]
