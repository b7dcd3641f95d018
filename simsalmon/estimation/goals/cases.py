"""A scenario's case, and the parameters that its trials draw."""

from simsalmon.engine.simulation import chosen
from simsalmon.model.biology.parameters import StockParameters, parameters_of
from simsalmon.model.environment.environment import Environment
from simsalmon.scenario import Scenario
from simsalmon.scenario.cases import Case
from simsalmon.settings.units import ManagementUnitSettings


def case_of(scenario: Scenario, name: str | None) -> Case:
    """Return the case of this name, which may be left out if there is no choice."""
    return scenario.cases[chosen(name, [case.name for case in scenario.cases], "case")]


def drawn_stocks(case: Case, unit: ManagementUnitSettings, draws: int) -> list[StockParameters]:
    """Return the parameters that a unit's stocks have in the first trials of a run."""
    return parameters_of(Environment(case.settings, case.base, list(range(draws))), unit)
