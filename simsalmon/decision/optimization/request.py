"""Checking what `optimize` is asked for, before any time is spent on it."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from simsalmon.decision.optimization.tuned import flow
from simsalmon.errors import InputError, SimsalmonWarning, suggest
from simsalmon.policies import HarvestPolicy
from simsalmon.runner.resources import free_memory
from simsalmon.scenario import Scenario, Search, policy_entry, with_parameters
from simsalmon.scenario.entries import arguments_of
from simsalmon.scenario.fingerprints import unexplained
from simsalmon.scenario.grids import numbered

#: Words in the names of parameters that count fish, which are the first to suggest for a search.
_LEVELS = ("goal", "threshold", "floor", "ceiling", "quota")
_MOST_TRIALS = 10_000_000
#: A value and a weight, in the three copies that exist while they are gathered.
_SCORE_BYTES = 48


def check_count(value: Any, name: str, least: int, most: int = _MOST_TRIALS) -> None:
    """Refuse what is not a whole number in a range. None stands for the default."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if value is not None and not (is_whole and least <= value <= most):
        cause = f"{name} is {value!r}, but must be a whole number from {least} to {most:,}."
        raise InputError(cause, "Leave it out to use the default.")


def check_options(across: Any, margin: Any, fresh_trials: Any, evaluations: Any) -> None:
    """Refuse options that are out of range."""
    if across not in ("mean", "worst", "each"):
        raise InputError(f"across is {across!r}.", "Write mean or worst, or each to tune apart.")
    if not isinstance(margin, Real) or not 0 <= float(margin) <= 10:
        raise InputError(
            f"margin is {margin!r}, but must be from 0 to 10 standard errors.", "2 is usual."
        )
    check_count(fresh_trials, "fresh_trials", 2)
    check_count(evaluations, "evaluations", 10)


def check_size(trials: int, fresh_trials: int, scores_each: int) -> None:
    """Refuse trials whose scores do not fit the memory. Each has `scores_each` of those."""
    most = min(_MOST_TRIALS, free_memory() // (_SCORE_BYTES * scores_each))
    if max(trials, fresh_trials) > most:
        raise InputError(
            f"the search has {trials:,} trials and {fresh_trials:,} fresh ones, but there is room "
            f"for the scores of {most:,}.",
            "Lower --trials or --fresh-trials. About 1,000 trials are usually enough for a search.",
        )


def entries(policies: Any, search: Mapping[str, Sequence[float]] | None) -> list[Any] | None:
    """Return policies as a scenario takes them, each with the bounds to `search`."""
    if policies is None:
        if search is not None:
            fix = 'Write optimize(scenario, FixedRate(0.4), search={"rate": (0, 0.8)}, ...).'
            raise InputError("search is given, but no policy for it.", fix)
        return None
    is_one = isinstance(policies, str | Mapping) or not isinstance(policies, Iterable)
    listed = [policies] if is_one else list(policies)
    _refuse_edited(listed)
    return listed if search is None else [{"search": search, **_entry(one)} for one in listed]


def _entry(policy: Any) -> Mapping[str, Any]:
    if isinstance(policy, HarvestPolicy):
        return {"type": type(policy), **arguments_of(policy)}
    return policy if isinstance(policy, Mapping) else {"type": policy}


def searches(scenario: Scenario, only: str | Iterable[str] | None) -> list[Search]:
    """Return the scenario's searches, or those with these labels or types."""
    found = scenario.searches or _across_grids(scenario.policies)
    if not found:
        place = scenario.path.name if scenario.path else ""
        raise InputError("no policy has bounds to search.", _what_to_add(scenario.policies), place)
    _refuse_edited([search.policy for search in found])
    known = [search.label for search in found]
    wanted = [only] if isinstance(only, str) else list(only or known)
    for name in wanted:
        if not any(name in (search.label, search.type) for search in found):
            raise InputError(f"no search is called {name}.", suggest(name, known, "searches"))
    return [search for search in found if {search.label, search.type} & {*wanted}]


def _refuse_edited(policies: Any) -> None:
    for name in unexplained(policies):
        cause = f"{name} was set by hand, and a search makes each policy afresh without it."
        raise InputError(cause, "Make it an argument of the constructor.")


def _across_grids(policies: list[HarvestPolicy]) -> list[Search]:
    """Return a search between the ends of each set of policies that differ only in numbers."""
    alike: dict[tuple[str, str], list[HarvestPolicy]] = {}
    for policy in policies:
        entry = policy_entry(policy)
        rest = {k: "" if _is_number(v) else v for k, v in entry.items() if k != "name"}
        alike.setdefault((entry["type"], repr(rest)), []).append(policy)
    found = []
    for (kind, _), group in alike.items():
        numbers = [name for name, value in group[0].parameters.items() if _is_number(value)]
        values = {name: [policy.parameters[name] for policy in group] for name in numbers}
        if bounds := {k: (min(xs), max(xs)) for k, xs in values.items() if min(xs) < max(xs)}:
            found.append((kind, group[0].replace(name=None), bounds))
            ends = flow({name: list(pair) for name, pair in bounds.items()})
            notice = f"no policy has a search, so {kind} is tuned within its grid, {ends}."
            warnings.warn(notice, SimsalmonWarning, stacklevel=4)
    labels = numbered([kind for kind, _, _ in found])
    pairs = zip(labels, found, strict=True)
    return [Search(label, policy, bounds, kind) for label, (kind, policy, bounds) in pairs]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _what_to_add(policies: list[HarvestPolicy]) -> str:
    """Show a search for each type of policy."""
    lines = ["Beside a policy's parameters, give the lowest and highest value of what to tune:"]
    for kind, policy in {policy_entry(policy)["type"]: policy for policy in policies}.items():
        numbers = _numbers(policy_entry(policy))
        bounds = {name: ends for name, x in numbers if (ends := _bounds(policy, name, x))}
        levels = [name for name in bounds if any(word in name for word in _LEVELS)]
        bounds = {name: bounds[name] for name in (levels or list(bounds))[:3]}
        if bounds:
            lines += [f"  - type: {flow(kind)}", f"    search: {flow(bounds)}"]
    if len(lines) == 1:
        lines += ["  - type: fixed_rate", "    search: {rate: [0, 0.8]}"]
    return "\n".join(lines[:9])


def _numbers(node: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the numbers of an entry other than 0, by their dotted names."""
    if isinstance(node, Mapping | list):
        for key, inner in node.items() if isinstance(node, Mapping) else enumerate(node):
            yield from _numbers(inner, f"{name}.{key}" if name else str(key))
    elif _is_number(node) and node:
        yield name, node


def _bounds(policy: HarvestPolicy, name: str, x: Any) -> list[Any] | None:
    """Return wide bounds round a parameter's value, both of which the policy accepts."""

    def accepted(*values: Any) -> Any:
        for value in values:
            tidy = float(f"{value:.6g}")
            tidy = int(tidy) if tidy.is_integer() else tidy
            with contextlib.suppress(InputError, ValueError, TypeError):
                with_parameters(policy, {name: tidy})
                return tidy
        return x

    is_rate = 0 < x <= 1 and "rate" in name
    highs = (0.8 if x < 0.8 else 1, min(1.2 * x, 1)) if is_rate else (2 * x, 1.5 * x, 1.2 * x)
    low, high = sorted([accepted(0, x / 2, 0.8 * x), accepted(*highs)])
    return [low, high] if low < high else None
