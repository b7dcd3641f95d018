"""Checking what `optimize` is asked for, before any time is spent on it."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from simsalmon.decision.goal import position
from simsalmon.decision.tuned import flow
from simsalmon.errors import InputError, suggest
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario import Scenario, Search, policy_entry
from simsalmon.scenario.entries import arguments_of


def check_count(value: Any, name: str, least: int, most: int = 10_000_000) -> None:
    """Refuse what is not a whole number in a range. None stands for the default."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if value is not None and not (is_whole and least <= value <= most):
        cause = f"{name} is {value!r}, but must be a whole number from {least} to {most:,}."
        raise InputError(cause, "Leave it out to use the default.")


def check_options(across: Any, margin: Any, fresh_trials: Any, evaluations: Any) -> None:
    """Refuse options that are out of range."""
    if across not in ("mean", "worst"):
        raise InputError(f"across is {across!r}.", "Write mean or worst.")
    if not isinstance(margin, Real) or not 0 <= float(margin) <= 10:
        raise InputError(
            f"margin is {margin!r}, but must be from 0 to 10 standard errors.", "2 is usual."
        )
    check_count(fresh_trials, "fresh_trials", 2)
    check_count(evaluations, "evaluations", 10)


def names(given: str | Iterable[str] | None, known: list[str]) -> list[str]:
    """Return the names given, each once, or else all."""
    return list(dict.fromkeys([given] if isinstance(given, str) else given or known))


def chosen(given: str | Iterable[str] | None, known: list[str], noun: str) -> list[int]:
    """Return the indices of some cases or units. Part of a case's label picks all that have it."""
    found: list[int] = []
    for name in names(given, known):
        parts = [n for n, label in enumerate(known) if f", {name}, " in f", {label}, "]
        is_part = parts and noun == "case" and name not in known
        found += parts if is_part else [position(name, known, noun)]
    return sorted(set(found))


def entries(policies: Any, search: Mapping[str, Sequence[float]] | None) -> list[Any] | None:
    """Return policies as a scenario takes them, each with the bounds to `search`."""
    if policies is None:
        if search is not None:
            fix = 'Write optimize(scenario, FixedRate(0.4), search={"rate": (0, 0.8)}, ...).'
            raise InputError("search is given, but no policy for it.", fix)
        return None
    is_one = isinstance(policies, str | Mapping) or not isinstance(policies, Iterable)
    listed = [policies] if is_one else list(policies)
    return listed if search is None else [{"search": search, **_entry(one)} for one in listed]


def _entry(policy: Any) -> Mapping[str, Any]:
    if isinstance(policy, HarvestPolicy):
        return {"type": type(policy), **arguments_of(policy)}
    return policy if isinstance(policy, Mapping) else {"type": policy}


def searches(scenario: Scenario, only: str | Iterable[str] | None) -> list[Search]:
    """Return the scenario's searches, or those with these labels or types."""
    if not scenario.searches:
        place = scenario.path.name if scenario.path else ""
        raise InputError("no policy has bounds to search.", _what_to_add(scenario.policies), place)
    known = [search.label for search in scenario.searches]
    wanted = names(only, known)
    for name in wanted:
        if not any(name in (search.label, search.type) for search in scenario.searches):
            raise InputError(f"no search is called {name}.", suggest(name, known, "searches"))
    return [search for search in scenario.searches if {search.label, search.type} & {*wanted}]


def _what_to_add(policies: list[HarvestPolicy]) -> str:
    """Show a search for each type of policy, over the range of its grid."""
    kinds: dict[str, dict[str, set[Any]]] = {}
    for entry in map(policy_entry, policies):
        values = kinds.setdefault(entry["type"], {})
        for name, value in entry.items():
            if isinstance(value, Real) and not isinstance(value, bool):
                values.setdefault(name, set()).add(value)
    lines = ["Beside a policy's grid, give the lowest and highest value of what to tune:"]
    for kind, values in kinds.items():
        bounds = {name: [min(xs), max(xs)] for name, xs in values.items() if len(xs) > 1}
        bounds = bounds or {
            name: [0, 0.8] if 0 <= x < 1 and "rate" in name else sorted([0, 2 * x])
            for name, (x,) in values.items()
            if x
        }
        if bounds:
            lines += [f"  - type: {flow(kind)}", f"    search: {flow(bounds)}"]
    if len(lines) == 1:
        lines += ["  - type: fixed_rate", "    search: {rate: [0, 0.8]}"]
    return "\n".join(lines[:9])
