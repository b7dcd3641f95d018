"""Test salmon harvest policies by simulation before they are tried on real fish.

Names are imported when they are first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simsalmon.decision import figures
    from simsalmon.decision.comparing import compare
    from simsalmon.decision.exporting import export
    from simsalmon.decision.optimising import optimize
    from simsalmon.decision.page import report
    from simsalmon.engine import Simulation
    from simsalmon.errors import InputError, SimsalmonWarning
    from simsalmon.estimation import fit
    from simsalmon.metrics import Metric, Weighted
    from simsalmon.model.curves import Curve
    from simsalmon.model.hatchery import Hatchery
    from simsalmon.model.history import History
    from simsalmon.model.population import Population
    from simsalmon.model.season import Season
    from simsalmon.model.stock import Stock
    from simsalmon.model.unit import ManagementUnit
    from simsalmon.policies import (
        ByFishery,
        ChangeCap,
        EscapementGoal,
        FixedRate,
        HarvestPolicy,
        PerTrialPolicy,
        Quota,
        Ramp,
        Schedule,
        Stepped,
        Tiers,
        Weakest,
    )
    from simsalmon.results import Results, check, open_results, run
    from simsalmon.scenario import Scenario, load_scenario

__all__ = [
    "ByFishery",
    "ChangeCap",
    "Curve",
    "EscapementGoal",
    "FixedRate",
    "HarvestPolicy",
    "Hatchery",
    "History",
    "InputError",
    "ManagementUnit",
    "Metric",
    "PerTrialPolicy",
    "Population",
    "Quota",
    "Ramp",
    "Results",
    "Scenario",
    "Schedule",
    "Season",
    "SimsalmonWarning",
    "Simulation",
    "Stepped",
    "Stock",
    "Tiers",
    "Weakest",
    "Weighted",
    "check",
    "compare",
    "export",
    "figures",
    "fit",
    "load_scenario",
    "open_results",
    "optimize",
    "report",
    "run",
]

#: Where to look for a name, with the quickest to import first.
_HOMES = (
    "errors model.curves model.population model.hatchery model.stock model.unit model.history "
    "policies metrics scenario engine results decision estimation"
).split()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name == "figures":
        return importlib.import_module(f"{__name__}.decision.figures")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    homes = (importlib.import_module(f"{__name__}.{home}") for home in _HOMES)
    globals()[name] = next(getattr(home, name) for home in homes if hasattr(home, name))
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
