"""A scenario's lists of policies and metrics: grids, searches and labels."""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from simsalmon.configurable import Configurable, signature_of
from simsalmon.errors import InputError
from simsalmon.metrics import Metric
from simsalmon.metrics.selection import Selecting, not_a_trajectory
from simsalmon.model.recording.trajectories import EXTRAS, TRAJECTORIES
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario import limits
from simsalmon.scenario.entries import (
    METRIC,
    POLICY,
    arguments_of,
    as_entry,
    build,
    built_in_name,
    is_whole,
    type_name,
    value_at,
    with_value,
)
from simsalmon.scenario.grids import numbered, text_of, values_of
from simsalmon.scenario.nodes import NOWHERE, Block, Entries, Place, Report, adopt, pairs, place_of
from simsalmon.settings.arguments import as_number
from simsalmon.settings.base import Fault, SettingsError, checked, error_at, shown
from simsalmon.settings.values import Number

Bounds = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Search:
    """A policy whose parameters are to be tuned.

    Attributes:
        label: Its name, or else its type and the parameters that stay fixed.
        policy: The policy at a valid point, to change with `with_parameters`.
        bounds: The lowest and highest value of each parameter.
        type: Its type as a scenario file gives it.
        assumed: The values that a run gives to the parameters with no value and no default.
    """

    label: str
    policy: HarvestPolicy
    bounds: Bounds
    type: str
    assumed: dict[str, float] = field(default_factory=dict)


@dataclass
class Policies:
    """The policies of a scenario, with their grids expanded."""

    policies: list[HarvestPolicy] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)
    #: The entry of each policy, at its point of any grid.
    entries: list[Any] = field(default_factory=list)


def _entries(document: Block, key: str) -> Iterator[tuple[tuple[str, int], Any]]:
    """Yield the location of each entry, and the entry. One alone is taken as a list of one."""
    listed = document.get(key)
    if listed is not None and not isinstance(listed, list):
        listed = Entries([listed], place_of(document, key))
    for index, entry in pairs(listed):
        yield (key, index), as_entry(entry, place_of(listed, index))


def build_metrics(document: Block, report: Report) -> list[Metric]:
    """Return the metrics that a scenario adds."""
    metrics: list[Metric] = []
    for at, entry in _entries(document, "metrics"):
        try:
            metric = build(entry, METRIC)
            if any(metric.name == other.name for other in metrics):
                cause = f"has the name {metric.name}, a duplicate of an earlier one."
                raise error_at((), cause, "Give each its own name.")
            if _reads_what_nothing_records(metric, entry, document):
                raise error_at(("of",), *not_a_trajectory(entry["of"]))
            metrics.append(metric)
        except InputError as error:
            _note(error, entry, at, document, report)
    return metrics


def _reads_what_nothing_records(metric: Metric, entry: Any, document: Block) -> bool:
    """Say whether a file names an unknown trajectory, and has no code that could record it."""
    if not (isinstance(metric, Selecting) and isinstance(entry, Block) and entry.place.file):
        return False
    return metric.of not in TRAJECTORIES | EXTRAS and not _has_code(document)


def _has_code(node: Any) -> bool:
    is_code = callable(node) or isinstance(node, Configurable)
    return is_code or any(_has_code(inner) for _, inner in pairs(node))


def place_in(entries: Sequence[Any], words: Sequence[str]) -> Place:
    """Return where one of `words` is written in some entries, or else where a lone one begins."""
    for word in words:
        for place in (place for entry in entries for place in _places_of(word, entry)):
            return place
    starts = {getattr(entry, "place", NOWHERE) for entry in entries}
    return starts.pop() if len(starts) == 1 else NOWHERE


def _places_of(word: str, node: Any) -> Iterator[Place]:
    for key, value in pairs(node):
        if key != "name" and word in (key, value if isinstance(value, str) else None):
            yield place_of(node, key)
        yield from _places_of(word, value)


def _note(error: InputError, entry: Any, at: Any, document: Block, report: Report) -> None:
    node = (
        entry
        if isinstance(entry, Block)
        else Block(place=place_of(document.get(at[0]), at[1], place_of(document, at[0])))
    )
    if isinstance(error, SettingsError):
        report.add(error.faults, node, at)
    else:
        report.include(error, node.place)


def build_policies(document: Block, report: Report) -> Policies:
    """Return the policies of a scenario, with their labels and searches."""
    plans, total = [], 0
    for at, entry in _entries(document, "policies"):
        try:
            grid, bounds = _grid(entry), _bounds(entry)
            total += math.prod(map(len, grid.values()))
            if total > limits.POLICIES:
                cause = (
                    f"makes {shown(total)} policies in all, but the limit is {limits.POLICIES:,}."
                )
                fix = "Use fewer values, or let simsalmon optimize search them."
                _note(error_at(("grid",), cause, fix), entry, at, document, report)
                return Policies()
            plans.append((at, entry, grid, bounds))
        except InputError as error:
            _note(error, entry, at, document, report)
    found, names = Policies(), set[str]()
    for at, entry, grid, bounds in plans:
        searched, failures = set(), 0
        for indices in itertools.product(*(range(len(values)) for values in grid.values())):
            point, choice = entry, dict(zip(grid, indices, strict=True))
            try:
                point = _at_point(entry, grid, choice)
                written, point = point, _started(point, bounds) if bounds else point
                start = policy = build(point, POLICY)
                if bounds:
                    assumed = _assumed(written, point, bounds)
                    policy = build(_filled(written, assumed), POLICY)
                if policy.name in names:
                    cause = f"is {shown(policy.name)}, a duplicate of an earlier name."
                    raise error_at(("name",), cause, "Give each its own name.")
            except InputError as error:
                _note(error, point, at, document, report)
                if (failures := failures + 1) > (5 if bounds else 500):
                    break
                continue
            names |= {policy.name} if policy.name else set()
            found.policies.append(policy)
            found.entries.append(written)
            fixed = {name: index for name, index in choice.items() if name not in bounds}
            if bounds and (key := tuple(fixed.values())) not in searched:
                searched.add(key)
                name = _name_at(entry, grid, fixed)
                start = start.replace(name=name) if name and name != start.name else start
                label = name or describe(start, always=fixed, never=bounds)
                found.searches.append(Search(label, start, bounds, type_name(type(start)), assumed))
    found.labels = labels_of(found.policies)
    labels = numbered([search.label for search in found.searches])
    found.searches = [replace(s, label=n) for n, s in zip(labels, found.searches, strict=True)]
    return found


def grid(policy: Any, /, **values: Any) -> list[HarvestPolicy]:
    """Return a policy for each combination of some values, as ``grid:`` does in a file.

    ``grid(Ramp, floor=[1000, 2000], ceiling=5000, max_rate=np.linspace(0.3, 0.7, 5))`` makes ten.

    Args:
        policy: A class, a function, a built-in type such as ``"ramp"``, or a policy to vary.
        **values: For each parameter a list, ``{"from": 0, "to": 1, "step": 0.1}``, or one value.
            A parameter that is itself a list goes in a list.
    """
    entry = {"type": policy}
    if isinstance(policy, HarvestPolicy):
        entry = {"type": type(policy), **arguments_of(policy)}
    entry = {key: value for key, value in entry.items() if key not in values}
    entry |= {key: values.pop(key) for key in POLICY.options if isinstance(values.get(key), str)}
    report = Report()
    found = build_policies(adopt({"policies": [entry | {"grid": values}]}), report)
    report.finish()
    return found.policies


def _part(entry: Any, key: str, example: str) -> Block:
    part = entry.get(key) if isinstance(entry, Block) else None
    if part is not None and not isinstance(part, Block):
        cause = f"is {shown(part)}, but must be a block of parameters."
        raise error_at((key,), cause, f"Write {key}: {example}.")
    return part or Block()


def _grid(entry: Any) -> dict[str, Entries]:
    written, grid, faults = _part(entry, "grid", "{rate: [0.2, 0.4]}"), {}, []
    for name, values in written.items():
        try:
            grid[str(name)] = values_of(values, place_of(written, name), limits.POLICIES)
        except SettingsError as error:
            faults += [fault.under("grid", name) for fault in error.faults]
        if name in entry:
            faults.append(Fault((name,), "is also in the grid.", "Keep one of them."))
    if faults:
        raise SettingsError.at(faults)
    return grid


def _bounds(entry: Any) -> Bounds:
    bounds, faults = {}, []
    for name, pair in _part(entry, "search", "{rate: [0, 0.8]}").items():
        try:
            if not isinstance(pair, list) or len(pair) != 2:
                raise error_at((name,), "must be two numbers.", "Write [low, high].")
            low, high = bounds[str(name)] = (
                checked(Number, pair[0], name),
                checked(Number, pair[1], name),
            )
            if low >= high:
                faults.append(Fault((name,), "must go from low to high.", "Put the smaller first."))
        except SettingsError as error:
            faults += error.faults
    if faults:
        raise SettingsError.at(fault.under("search") for fault in faults)
    return bounds


def _name_at(entry: Block, grid: dict[str, Entries], choice: dict[str, int]) -> Any:
    """Return the name of a named grid's policy: its name, and then the gridded values."""
    name = entry.get("name")
    if not isinstance(name, str | int | float):
        return name
    values = (f"{key}={_text(as_number(grid[key][n]))}" for key, n in choice.items())
    return " ".join([str(name), *values])


def _set(point: Block, entry: Block, part: str, name: str, value: Any, place: Any) -> Block:
    try:
        return with_value(point, name, value, place._replace(path=f"{part}.{name}"))
    except SettingsError:
        raise
    except InputError as error:
        problem = error.problems[0]
        place = place_of(entry[part], name)
        raise InputError(
            f"{part}.{name} fits nothing: {problem.cause}", problem.fix, str(place)
        ) from None


def _at_point(entry: Any, grid: dict[str, Entries], choice: dict[str, int]) -> Any:
    if not isinstance(entry, Block):
        return entry
    point = entry.without("grid")
    for name, index in choice.items():
        point = _set(point, entry, "grid", name, grid[name][index], place_of(grid[name], index))
    if grid and entry.get("name") is not None:
        point["name"] = _name_at(entry, grid, choice)
    return point if point.get("search") else point.without("search")


def _filled(entry: Block, values: dict[str, Any], point: Block | None = None) -> Block:
    """Return an entry, or a `point` of it, with values for some of its searched parameters."""
    point = entry.without("search") if point is None else point
    for name, value in values.items():
        point = _set(point, entry, "search", name, value, place_of(entry["search"], name))
    return point


def _valid_values(entry: Block, free: Bounds) -> dict[str, Any] | None:
    """Return values for the `free` parameters that make a policy, if there are any."""
    kind = entry.get("type")
    whole = {name for name in free if isinstance(kind, type) and is_whole(kind, name, *free[name])}
    for values in _candidates(free):
        values = {name: round(x) if name in whole else x for name, x in values.items()}
        if (faults := _faults(_filled(entry, values))) is None:
            return values
        if any(fault.cause == "is missing." for fault in faults):
            break
    return None


def _started(entry: Block, bounds: Bounds) -> Block:
    """Return where a search starts: inside its bounds, in each parameter that is not written."""
    fixed = entry.without("search")
    free = {name: pair for name, pair in bounds.items() if value_at(fixed, name) is None}
    if (values := _valid_values(entry, free)) is None:
        return _filled(entry, next(_candidates(free)))
    point = _filled(entry, values)
    for name, pair in bounds.items():
        for end in pair:  # A bound may break a rule between parameters, but not a rate's range.
            for fault in _faults(beyond := _filled(entry, {name: end}, point)) or ():
                if "from 0 to 1" in fault.cause or "not a parameter" in fault.cause:
                    return beyond
    return point


def _assumed(entry: Block, start: Block, bounds: Bounds) -> dict[str, Any]:
    """Return values for only those searched parameters that the policy cannot do without."""
    fixed = entry.without("search")
    values = {name: value_at(start, name) for name in bounds if value_at(fixed, name) is None}
    if not values or _faults(fixed) is None:
        return {}
    for name in [*values, *reversed(values)]:  # One default may fit only beside another.
        if name in values:
            fewer = _valid_values(entry, {k: bounds[k] for k in values if k != name})
            values = values if fewer is None else fewer
    return values


def _faults(entry: Block) -> list[Fault] | None:
    try:
        build(entry, POLICY)
    except InputError as error:
        return getattr(error, "faults", [])
    return None


def _candidates(bounds: Bounds) -> Iterator[dict[str, Any]]:
    """Yield points inside the bounds: the middle first, and each again in whole numbers."""
    chance = random.Random(0)
    for attempt in range(200 if bounds else 1):
        point = {
            name: float(f"{low + (high - low) * (chance.random() if attempt else 0.5):.12g}")
            for name, (low, high) in bounds.items()
        }
        yield {name: int(x) if x.is_integer() and x > 1 else x for name, x in point.items()}
        wide = {name for name, (low, high) in bounds.items() if high - low > 1}
        yield {name: round(x) if name in wide else x for name, x in point.items()}


def _text(value: Any) -> str:
    if isinstance(value, HarvestPolicy):
        return value.name or f"({describe(value)})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(inner)}" for key, inner in value.items()) + "}"
    return (
        f"[{', '.join(map(_text, value))}]" if isinstance(value, list | tuple) else text_of(value)
    )


def describe(
    policy: HarvestPolicy, always: Collection[str] = (), never: Collection[str] = ()
) -> str:
    """Return a policy's type, and its parameters, but for a built-in one's defaults."""
    known, words = signature_of(type(policy)).parameters, []
    for name, value in {**policy.parameters, **policy.options}.items():
        text = _text(value)
        usual = name in known and text == _text(known[name].default)
        usual &= value is None or built_in_name(type(policy)) is not None
        hidden = name == "name" or any(f"{other}.".startswith(f"{name}.") for other in never)
        if name in always or not (usual or hidden):
            words.append(f"{name}={text if len(text) <= 100 else text[:97] + '...'}")
    words += [f"{name}={_text(value_at(policy, name))}" for name in always if "." in name]
    return " ".join([built_in_name(type(policy)) or type(policy).__name__, *words])


def labels_of(policies: list[HarvestPolicy]) -> list[str]:
    """Return a different label for each policy: its name, or else its type and parameters."""
    seen: dict[type, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for policy in (policy for policy in policies if not policy.name):
        for name, value in arguments_of(policy).items():
            seen[type(policy)][name].add(_text(value))
    varying = {kind: [n for n in texts if len(texts[n]) > 1] for kind, texts in seen.items()}
    labels = [policy.name or describe(policy, varying.get(type(policy), ())) for policy in policies]
    return numbered(labels, frozenset(n for n, policy in enumerate(policies) if policy.name))
