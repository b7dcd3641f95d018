"""What a run was made from, as JSON data, and how two runs differ in it."""

import difflib
import functools
import importlib.metadata
import json
import os
import platform
import sys
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from simsalmon.errors import InputError
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario import Scenario, Search, policy_entry, with_parameters
from simsalmon.scenario.entries import value_at
from simsalmon.scenario.fingerprints import unexplained
from simsalmon.tables.formats import plain

#: The scenario, its users' code, its tables, its cases and policies by label, and its provenance.
RunInputs = dict[str, Any]
KEYS = ("scenario", "sources", "tables", "cases", "policies", "provenance")
_FREE_TO_CHANGE = ("trials", "name", "description")
_ABSENT = object()


@functools.cache
def version() -> str:
    """Return the version of simsalmon in this process."""
    return importlib.metadata.version("simsalmon")


def inputs_of(scenario: Scenario) -> RunInputs:
    """Return all that is needed to know a run, and to repeat it."""
    libraries = [name for name in ("numpy", "scipy", "h5py", "pydantic") if name in sys.modules]
    versions = {"simsalmon": version(), "python": platform.python_version()}
    versions |= {name: sys.modules[name].__version__ for name in libraries}
    pairs = zip(scenario.labels, scenario.policies, strict=True)
    return {
        "scenario": scenario.document,
        "sources": scenario.sources,
        "tables": scenario.tables,
        "cases": {case.name: _plain(case.unset | case.values) for case in scenario.cases},
        "policies": {label: stored_entry(policy) for label, policy in pairs},
        "provenance": {
            "versions": versions,
            "date": datetime.now(UTC).isoformat(timespec="seconds"),
            "seed": scenario.seed,
            "set by hand": [unexplained(policy) for policy in scenario.policies],
            "platform": f"{sys.platform} {platform.machine()}",
        },
    }


def stored_entry(policy: HarvestPolicy) -> Any:
    """Return a policy's type and parameters as JSON data."""
    return _plain(policy_entry(policy))


def _plain(value: Any) -> Any:
    return plain(value, _named, pairs=True)


def _named(value: Any) -> Any:
    """Return data as it is, and anything else by its name."""
    if isinstance(value, int | float | str | Mapping | list | tuple | None):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return str(getattr(value, "__name__", type(value).__name__))


def restored(value: Any) -> Any:
    """Return the values of a case or a policy, with keys that are numbers as numbers again."""
    if isinstance(value, dict):
        pairs = value["$pairs"] if "$pairs" in value else value.items()
        return {str(k) if isinstance(k, list) else k: restored(inner) for k, inner in pairs}
    return [restored(inner) for inner in value] if isinstance(value, list) else value


def for_one_policy(document: dict[str, Any], index: int, count: int) -> dict[str, Any]:
    """Return a stored scenario in which the other policies of its `count` need no code or data."""
    entries = document.get("policies")
    if not isinstance(entries, list) or len(entries) != count:  # A grid hides which is which.
        return document
    closed = {"type": "fixed_rate", "rate": 0}
    return document | {"policies": [e if n == index else closed for n, e in enumerate(entries)]}


def as_it_ran(
    policy: HarvestPolicy, entry: Mapping[str, Any], searches: Iterable[Search]
) -> HarvestPolicy:
    """Return a policy with the stored values of its searched parameters.

    The first release ran the middle of a parameter's bounds in place of its default.
    """
    stored = {name: value_at(entry, name) for search in searches for name in search.bounds}
    moved = {
        name: value
        for name, value in stored.items()
        if isinstance(value, int | float) and value != value_at(policy, name)
    }
    return with_parameters(policy, moved) if moved else policy


def check_same(old: RunInputs, new: RunInputs, place: str) -> None:
    """Refuse to go on with a run unless `new` gives the same numbers as `old`."""
    if changes := changes_between(old, new):
        more = [f"and {len(changes) - 10} more"] if len(changes) > 10 else []
        fix = "Undo that to resume. Or start again, with --force or another output."
        cause = "\n    ".join(
            ["the run cannot be resumed, because this has changed:", *changes[:10]]
        )
        raise InputError("\n    ".join([cause, *more]), fix, place)
    if (trials := old["scenario"]["trials"]) > new["scenario"]["trials"]:
        cause = f"the run has {trials:,} trials, so it cannot be resumed with fewer."
        raise InputError(cause, f"Add --trials {trials}.", place)


def changes_between(old: RunInputs, new: RunInputs) -> list[str]:
    """Return the differences that could change a trial's numbers, in words."""
    before, after = (
        {key: value for key, value in inputs["scenario"].items() if key not in _FREE_TO_CHANGE}
        | {"the version of simsalmon": inputs["provenance"]["versions"]["simsalmon"]}
        for inputs in (old, new)
    )
    changes = [*_changes(before, after, ""), *_edits(old["sources"], new["sources"])]
    marks = (inputs["provenance"].get("set by hand", ()) for inputs in (old, new))
    for was, now in zip(*marks, strict=False):
        changes += [f"the attribute {name}" for name in was | now if was.get(name) != now.get(name)]
    for key in ("cases", "policies"):
        if not changes and list(old[key]) != list(new[key]):
            changes.append(f"the labels or the order of the {key}")
    # A policy that was changed in place differs only here. Its file may have moved, though.
    before, after = (
        {label: entry | {"type": ""} for label, entry in inputs["policies"].items()}
        for inputs in (old, new)
    )
    return changes or list(_changes(before, after, "policies"))


def _changes(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            inner = f"{path}.{key}".lstrip(".")
            yield from _changes(old.get(key, _ABSENT), new.get(key, _ABSENT), inner)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _changes(*pair, f"{path}[{index}]")
    elif isinstance(old, list) and isinstance(new, list):
        yield f"{path} had {len(old)} entries, and now has {len(new)}"
    elif old != new and (old == old or new == new):  # NaN is unchanged from NaN.
        yield f"{path} was {_short(old)}, and is now {_short(new)}"


def _short(value: Any) -> str:
    text = "not set" if value is _ABSENT else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _edits(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for name in {**old, **new}:
        before, after = (sources.get(name, "").splitlines() for sources in (old, new))
        edits = difflib.SequenceMatcher(None, before, after).get_opcodes()
        for _, start, stop, first, last in [e for e in edits if e[0] != "equal"][:3]:
            was, now = (
                _short(lines[0].strip() if lines else "")
                for lines in (before[start:stop], after[first:last])
            )
            yield f"the source of {name}, line {first + 1}, was {was}, and is now {now}"
