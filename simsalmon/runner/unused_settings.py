"""Warnings of settings that change nothing, or that read as something else."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.results.layout import stocks_of, units_of
from simsalmon.scenario import Scenario
from simsalmon.scenario.grids import text_of

#: A bias below this is more likely an error's size than a multiplier.
_LOWEST_BIAS = 0.4


def idle_policies(scenario: Scenario) -> list[str]:
    """Return a warning for each unit in which policies are compared but control nothing."""
    idle = defaultdict(list)
    for case in scenario.cases if len(scenario.policies) > 1 else ():
        for unit in case.settings.units:
            if not any(fishery.under_policy for fishery in unit.fisheries):
                idle[unit.name].append(case.name)
    return [
        f"every fishery of the unit {unit!r} has its own rate or quota"
        + (f" in the case {cases[0]!r}" if len(cases) < len(scenario.cases) else "")
        + ", so all policies will score alike.\n  Leave out the rate of the fishery that "
        "the policy is to control."
        for unit, cases in idle.items()
    ]


def idle_errors(scenario: Scenario) -> list[str]:
    """Return a warning for each unit whose implementation error no fishery uses."""
    units = units_of(scenario.cases)
    used = {
        unit.name
        for unit in units
        if any(f.under_policy and f.implementation is None for f in unit.fisheries)
    }
    written = (unit.name for unit in units if unit.implementation.model_fields_set)
    return [
        f"the implementation of the unit {name!r} changes nothing, as each of its fisheries has "
        "its own, or a fixed rate or quota.\n  Set the implementation of the fisheries instead."
        for name in dict.fromkeys(written)
        if name not in used
    ]


def idle_noise(scenario: Scenario) -> list[str]:
    """Return a warning for each noise that has correlations, but an sd in no case."""
    shaped, sized = dict[tuple[str, str], None](), set()
    for stock in stocks_of(scenario.cases):
        for key in stock.given("recruitment", "marine"):
            noise = getattr(stock, key)
            own = key == "recruitment" and any(p.given("recruitment_sd") for p in stock.populations)
            if own or "sd" in noise.model_fields_set:
                sized.add((stock.name, key))
            elif noise.autocorrelation or noise.correlation:
                shaped[stock.name, key] = None
    return [
        f"{key} in {name!r} has a correlation but no sd, so it has no noise.\n  Add {key}.sd."
        for name, key in shaped
        if (name, key) not in sized
    ]


def assumed_values(scenario: Scenario) -> Iterator[str]:
    """Yield a warning for each policy that is run at values that nobody chose."""
    for search in scenario.searches:
        if search.assumed:
            values = ", ".join(f"{name}={text_of(x)}" for name, x in search.assumed.items())
            yield (
                f"the policy {search.label!r} has bounds to search but no value or default, so it "
                f"is run at {values}, from the middle of its bounds or as near as is valid.\n"
                "  Write the values to run beside search, or tune it with simsalmon optimize."
            )


def small_biases(scenario: Scenario) -> Iterator[str]:
    """Yield a warning for each bias of management that looks like a percentage of error."""
    for unit in units_of(scenario.cases):
        errors: list[tuple[str, Any]] = [("forecast", unit.forecast)]
        errors += [("implementation", unit.implementation)]
        errors += [("implementation", part.implementation) for part in unit.fisheries]
        for key, error in errors:
            if error is not None and isinstance(bias := error.bias, float) and bias < _LOWEST_BIAS:
                yield (
                    f"{key}.bias is {bias:g} in {unit.name!r}, which makes it {1 - bias:.0%} too "
                    f"low.\n  It is a multiplier: for {bias:.0%} too high, write {1 + bias:g}."
                )


def idle_paths(scenario: Scenario, means: Array) -> Iterator[str]:
    """Yield a warning for each varied path that moves no score. Cases are axis 1 of `means`."""
    if np.isin(np.nan_to_num(means), (0, 1)).all():  # No fish are left to tell cases apart.
        return
    scores = [hash(own.tobytes()) for own in means.swapaxes(0, 1)]
    for path in dict.fromkeys(path for case in scenario.cases for path in case.values):
        alike = defaultdict(list)
        for case, own in zip(scenario.cases, scores, strict=True):
            alike[frozenset(pair for pair in case.values.items() if pair[0] != path)].append(own)
        compared = [group for group in alike.values() if len(group) > 1]
        if compared and all(len(set(group)) == 1 for group in compared):
            yield (
                f"cases that differ in {path} give exactly the same scores.\n  Check that its "
                "values differ, and that some policy or process of this run uses it."
            )
