"""The scenario file: reading it, checking it, and building its cases and policies."""

from simsalmon.scenario.cases import Case
from simsalmon.scenario.entries import policy_entry, with_parameters
from simsalmon.scenario.examples import copy_example
from simsalmon.scenario.files import bundled
from simsalmon.scenario.policies import Search
from simsalmon.scenario.scenario import Scenario, load_scenario
from simsalmon.scenario.shipping import dumps

__all__ = [
    "Case",
    "Scenario",
    "Search",
    "bundled",
    "copy_example",
    "dumps",
    "load_scenario",
    "policy_entry",
    "with_parameters",
]
