"""Test salmon harvest policies by simulation before they are tried on real fish.

Names are imported when they are first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING

from simsalmon.lazy import lazy_names

if TYPE_CHECKING:
    from simsalmon.curves.stock_recruit import Curve
    from simsalmon.decision.comparison.compare import compare
    from simsalmon.decision.optimization.optimize import optimize
    from simsalmon.engine import Simulation
    from simsalmon.errors import InputError, SimsalmonWarning
    from simsalmon.estimation import fit, goal, hindcast, mixed_stock
    from simsalmon.metrics import Metric, Weighted
    from simsalmon.model.assessment import Assessment
    from simsalmon.model.fishing.decision import Decision
    from simsalmon.model.hatchery import Hatchery
    from simsalmon.model.management.broods import Broods
    from simsalmon.model.management.season import Season
    from simsalmon.model.population import Population
    from simsalmon.model.recording.history import History
    from simsalmon.model.series import Series
    from simsalmon.model.stock import Stock
    from simsalmon.model.unit import ManagementUnit
    from simsalmon.policies import (
        ByFishery,
        ChangeCap,
        EscapementGoal,
        FixedRate,
        HarvestPolicy,
        LearnedPolicy,
        PerTrialPolicy,
        Priority,
        Quota,
        Ramp,
        Schedule,
        Stepped,
        Tiers,
        Weakest,
    )
    from simsalmon.reporting import figures
    from simsalmon.reporting.exports import export
    from simsalmon.reporting.page import report
    from simsalmon.results import Results, open_results
    from simsalmon.runner.check import check
    from simsalmon.runner.run import run
    from simsalmon.runner.scorer import Scorer
    from simsalmon.scenario import Scenario, load_scenario
    from simsalmon.scenario.policies import grid

    __version__: str

__all__ = [
    "Assessment",
    "Broods",
    "ByFishery",
    "ChangeCap",
    "Curve",
    "Decision",
    "EscapementGoal",
    "FixedRate",
    "HarvestPolicy",
    "Hatchery",
    "History",
    "InputError",
    "LearnedPolicy",
    "ManagementUnit",
    "Metric",
    "PerTrialPolicy",
    "Population",
    "Priority",
    "Quota",
    "Ramp",
    "Results",
    "Scenario",
    "Schedule",
    "Scorer",
    "Season",
    "Series",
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
    "goal",
    "grid",
    "hindcast",
    "load_scenario",
    "mixed_stock",
    "open_results",
    "optimize",
    "report",
    "run",
]

_HOMES = {
    "errors": "InputError SimsalmonWarning",
    "curves.stock_recruit": "Curve",
    "model.fishing.decision": "Decision",
    "model.series": "Series",
    "model.assessment": "Assessment",
    "model.management.broods": "Broods",
    "model.population": "Population",
    "model.hatchery": "Hatchery",
    "model.stock": "Stock",
    "model.unit": "ManagementUnit",
    "model.management.season": "Season",
    "model.recording.history": "History",
    "policies": "ByFishery ChangeCap EscapementGoal FixedRate HarvestPolicy PerTrialPolicy Quota "
    "Priority Ramp Schedule Stepped Tiers Weakest",
    "policies.learned": "LearnedPolicy",
    "scenario.policies": "grid",
    "runner.scorer": "Scorer",
    "metrics": "Metric Weighted",
    "scenario": "Scenario load_scenario",
    "engine": "Simulation",
    "results": "Results open_results",
    "runner.check": "check",
    "runner.run": "run",
    "estimation": "fit goal hindcast mixed_stock",
    "decision": "compare optimize",
    "reporting.page": "report",
    "reporting.exports": "export",
}

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version(__name__)
        if name == "figures":
            return importlib.import_module(f"{__name__}.reporting.figures")
        globals()[name] = lazy_names(__name__, _HOMES)(name)
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
