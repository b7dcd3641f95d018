"""Test salmon harvest policies by simulation before they are tried on real fish.

Names are imported when they are first used, so that the command line starts at once.
"""

import importlib
from typing import Any

_HOMES = {
    "errors": "InputError SimsalmonWarning",
    "model.curves": "Curve",
    "model.population": "Population",
    "model.hatchery": "Hatchery",
    "model.stock": "Stock",
    "model.unit": "ManagementUnit",
    "model.season": "Season",
    "model.history": "History",
    "policies": "HarvestPolicy PerTrialPolicy FixedRate Ramp Stepped EscapementGoal Quota Tiers "
    "Weakest Schedule ChangeCap ByFishery",
    "metrics": "Metric Weighted",
    "scenario": "Scenario load_scenario",
    "engine": "Simulation",
    "results": "run open_results Results check",
    "estimation": "fit",
    "decision": "compare optimize report export",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module 'simsalmon' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"simsalmon.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
