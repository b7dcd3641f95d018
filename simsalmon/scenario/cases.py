"""The cases of a scenario: its named cases crossed with its sweep, each checked in full."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from simsalmon.errors import InputError
from simsalmon.scenario import limits, matrices, paths
from simsalmon.scenario.grids import numbered, text_of, values_of
from simsalmon.scenario.inputs import Inputs
from simsalmon.scenario.keys import RunSettings, rivals, shapes_of
from simsalmon.scenario.nodes import (
    FAILED,
    Block,
    Entries,
    Place,
    Report,
    get,
    pairs,
    place_of,
    put,
)
from simsalmon.scenario.unset import Unset
from simsalmon.settings.arguments import as_number
from simsalmon.settings.base import Fault, Location, SettingsError, checked, shown
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.distributions import Distribution
from simsalmon.settings.values import Name

_SHARED = ("years", "burn_in", "first_year", "scored_years", "seed")


@dataclass(frozen=True)
class Case:
    """One version of the world, in which every policy is tried.

    Attributes:
        name: Its label in the scores.
        values: The value of each path that it sets.
        settings: The scenario with those values.
        base: The scenario as written, before any case or sweep.
        unset: The value of each path that only other cases set, where it has one plain value.
    """

    name: str
    values: dict[str, Any]
    settings: CaseSettings
    base: CaseSettings
    unset: dict[str, Any] = field(default_factory=dict)


class Labelled(NamedTuple):
    """A table or a class that a path is set to, with the text that named it."""

    label: str
    value: Any


class Setting(NamedTuple):
    """A value for a path."""

    path: str
    value: Any
    place: Place
    #: The value as the scores show it.
    shown: Any = None


def resolve_value(inputs: Inputs, path: Any, value: Any, place: Place) -> Any:
    """Return the value of a path, with any table that it names read."""
    if isinstance(value, Mapping) and "$label" in value:
        inner = resolve_value(inputs, path, value.get("value"), place)
        return Labelled(str(value["$label"]), inner.value if isinstance(inner, Labelled) else inner)
    if isinstance(value, Labelled):
        return value
    *above, key = str(path).split(".")
    found = inputs.resolve("series" if above[-1:] == ["observed"] else key, value, place)
    is_named = isinstance(value, str) or (isinstance(value, Mapping) and "file" in value)
    if is_named and found is not value and found is not FAILED:
        return Labelled(
            value if isinstance(value, str) else " ".join(map(text_of, value.values())), found
        )
    return found


def resolve_variations(inputs: Inputs, key: str, written: Any) -> Any:
    """Return `sweep` or `cases` with the tables that they name read."""
    if not isinstance(written, Block):
        return written
    block = Block(written, written.place)
    for name, inner in written.items():
        if key == "sweep" and not isinstance(inner, list):
            block[name] = resolve_value(inputs, name, inner, place_of(written, name))
        elif isinstance(inner, Block | Entries):
            block[name] = type(inner)(inner, inner.place)
            for at, value in pairs(inner):
                path = name if key == "sweep" else at
                block[name][at] = resolve_value(inputs, path, value, place_of(inner, at))
    return block


def setting_of(path: Any, value: Any, place: Place, number: int = 1) -> Setting:
    """Return the setting of a path to a value, which is the `number`th that is swept."""
    path = str(path).strip()
    if isinstance(value, Labelled):
        return Setting(path, value.value, place._replace(path=path), value.label)
    label = as_number(value)
    if not isinstance(label, int | float | str):
        label = text if len(text := text_of(value)) <= 60 else f"#{number}"
    return Setting(path, value, place._replace(path=path), label)


def _block_at(document: Block, location: Location, example: str, report: Report) -> Block:
    value = get(document, location)
    if value is not None and not isinstance(value, Block):
        cause = f"is {shown(value)}, but must be a block of keys."
        report.add([Fault(location, cause, f"Write {example}.")], document)
    return value if isinstance(value, Block) else Block()


def _named(document: Block, report: Report) -> dict[str, list[Setting]]:
    named = {}
    for key in _block_at(document, ("cases",), "{poor ocean: {marine.survival: 0.03}}", report):
        block = _block_at(document, ("cases", key), "{marine.survival: 0.03}", report)
        try:
            name = checked(Name, key, key)
        except SettingsError as error:
            report.add((fault.under("cases") for fault in error.faults), document)
            continue
        if name in named:
            report.add([Fault(("cases", key), "is a duplicate name.", "Rename it.")], document)
        named[name] = [setting_of(p, value, place_of(block, p)) for p, value in block.items()]
    return named or {"": []}


def _axes(document: Block, report: Report) -> list[list[Setting]]:
    sweep, axes = _block_at(document, ("sweep",), "{marine.survival: [0.07, 0.03]}", report), []
    for path, written in sweep.items():
        try:
            values = values_of(written, place_of(sweep, path), limits.CASES)
        except SettingsError as error:
            report.add((fault.under("sweep", path) for fault in error.faults), document)
            continue
        axes.append([setting_of(path, v, place_of(values, n), n + 1) for n, v in enumerate(values)])
    return axes


def _overrides(later: list[paths.Target], earlier: list[paths.Target]) -> bool:
    """Say whether setting the `later` keys leaves nothing of the `earlier` ones."""
    gone = {
        (*target.location[:-1], key)
        for target in later
        for key in (target.location[-1], *rivals(target.block, target.location[-1]))
    }
    return all(
        any(target.location[:n] in gone for n in range(1, len(target.location) + 1))
        for target in earlier
    )


Applied = list[tuple[Setting, list[paths.Target]]]


def apply(document: Block, settings: list[Setting], report: Report) -> tuple[Block, Applied]:
    """Return the scenario with each path set in turn, and the keys that each one reached."""
    applied: Applied = []
    for setting in settings:
        try:
            if setting.path.partition(".")[0] in shapes_of(RunSettings):
                fix = "Set it at the top of the scenario, or vary a policy with its grid."
                fix = "Write the paths directly under the case." if setting.path == "set" else fix
                raise InputError(f"{setting.path} cannot differ between cases.", fix)
            found = paths.targets(document, setting.path, setting.value)
            paths.refuse_unused(document, setting.path, found)
        except InputError as error:
            report.include(error, setting.place)
            continue
        for other, reached in applied:
            if other.path != setting.path or other.place.line:
                if _overrides(found, reached):
                    cause = f"{other.path} would be ignored, as {setting.path} is set after it."
                    report.say(other.place, cause, "Keep one of the two, or put the wider first.")
        if lost := paths.dropped_keys(document, found, setting.value):
            cause = f"{setting.path} is replaced as a whole, which drops its {', '.join(lost)}."
            fix = f"To keep them, set a path such as {setting.path}.{next(iter(setting.value))}."
            report.warn(setting.place, cause, fix)
        applied.append((setting, found))
        document = paths.assign(document, found, setting.value, setting.place)
    return document, applied


class _Checker:
    """Checks each case. Stocks and populations that it leaves alone are checked once."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.known: dict[int, Any] = {}
        self.base_faults: set[Fault] = set()

    def read(self, document: Block, case: str = "") -> CaseSettings | None:
        written, (document, faults) = document, _with_ordered_matrices(document)
        keys = document
        for at, stock in _stocks(written):
            plain = get(document, (*at[:2], "class")) is None and stock.get("class") is None
            if case and plain and id(stock) in self.known:
                keys = put(keys, at, self.known[id(stock)], stock.place)
            elif case and plain and isinstance(listed := stock.get("populations"), list):
                shared = [self.known.get(id(population), population) for population in listed]
                keys = put(keys, (*at, "populations"), shared, stock.place)
        try:
            settings = CaseSettings.read(keys)
        except SettingsError as error:
            faults, settings = faults + error.faults, None
        self.report.add((f for f in faults if f not in self.base_faults), document, case=case)
        if not case:
            self.base_faults = set(faults)
            self._remember(written, settings)
        return None if faults else settings

    def _remember(self, document: Block, settings: CaseSettings | None) -> None:
        for (_, u, _, s), stock in _stocks(document) if settings else ():
            if settings and not (stock.get("class") or document["units"][u].get("class")):
                self.known[id(stock)] = read = settings.units[u].stocks[s]
                self.known |= zip(map(id, stock["populations"]), read.populations, strict=True)


def _stocks(document: Block) -> Iterator[tuple[tuple[str, int, str, int], Block]]:
    for u, unit in pairs(document.get("units")):
        for s, stock in pairs(get(unit, ("stocks",))):
            if isinstance(stock, Block):
                yield ("units", u, "stocks", s), stock


def _with_ordered_matrices(document: Block) -> tuple[Block, list[Fault]]:
    faults = []
    for at, stock in _stocks(document):
        for key in ("recruitment", "marine"):
            named = get(stock, (key, "correlation"))
            if isinstance(named, Block) and not _is_one_correlation(named):
                location, place = (*at, key, "correlation"), place_of(stock[key], "correlation")
                try:
                    rows: Any = matrices.in_order(named, _labels(stock))
                except InputError as error:
                    rows = 0
                    faults += [Fault(location, p.cause, p.fix) for p in error.problems]
                document = put(document, location, rows or 0, place)
    return document, faults


def _labels(stock: Block) -> list[str]:
    labels = []
    for _, population in pairs(stock.get("populations")):
        name = str(get(population, ("name",))).strip()
        count = as_number(get(population, ("count",)))
        several = isinstance(count, int | float) and 1 < count <= 100_000
        labels += [f"{name} {n + 1}" for n in range(int(count))] if several else [name]
    return labels


def _outline(settings: CaseSettings) -> dict[str, Any]:
    units = settings.units
    return {key: getattr(settings, key) for key in _SHARED} | {
        "units": [unit.name for unit in units],
        "stocks": [[stock.name for stock in unit.stocks] for unit in units],
        "fisheries": [[fishery.name for fishery in unit.fisheries] for unit in units],
    }


def build_cases(document: Block, world: Block, preset: Applied, report: Report) -> list[Case]:
    """Return the cases of `document`. `world` holds its keys that a case may change.

    `preset` is what ``--set`` reached, which the cases must not all undo.
    """
    named, axes = _named(document, report), _axes(document, report)
    if (count := len(named) * math.prod(map(len, axes))) > limits.CASES:
        cause = f"would make {shown(count)} cases, but the limit is {limits.CASES:,}."
        fix = "Use fewer values, or split the scenario."
        report.add([Fault(("sweep" if axes else "cases",), cause, fix)], document)
        named, axes = {"": []}, []
    checker = _Checker(report)
    base = checker.read(world)
    unset = Unset(world, (s.path for own in named.values() for s in own if base is not None))
    cases, failures, undone = [], 0, dict(enumerate(preset))
    for (name, own), *swept in itertools.product(named.items(), *axes):
        label = ", ".join(filter(None, [name, *(f"{s.path}={text_of(s.shown)}" for s in swept)]))
        before = len(report)
        changed, applied = apply(world, [*own, *swept], report)
        settings = checker.read(changed, label) if applied else base
        reached = [target for _, found in applied for target in found]
        undone = {n: one for n, one in undone.items() if _overrides(reached, one[1])}
        if base is not None and settings is not None:
            for key in (k for k, value in _outline(settings).items() if value != _outline(base)[k]):
                culprit = next((s for s, _ in applied if key in s.path), applied[0][0])
                cause = f"{culprit.path} changes the {key}, which all cases must share."
                report.say(culprit.place, cause, "Make it a scenario of its own, with extends.")
            values = {setting.path: setting.shown for setting in (*own, *swept)}
            others = unset.values({s.path: s.value for s in (*own, *swept)}, changed, settings)
            cases.append(Case(label or "base", values, settings, base, others))
        failures += settings is None and len(report) == before
        if failures > 20 or len(report) > limits.PROBLEMS:
            return []
    for setting, _ in undone.values():
        fix = f'Change the sweep or the cases instead, as in --set "sweep.{setting.path}=[...]".'
        report.say(setting.place, f"{setting.path} would be ignored, as every case sets it.", fix)
    labels = numbered([case.name for case in cases])
    return [replace(case, name=label) for label, case in zip(labels, cases, strict=True)]


def _is_one_correlation(block: Block) -> bool:
    """Say whether a block is a distribution or a series, and not rows named for populations."""
    is_drawn = len(block) == 1 and block.keys() <= Distribution.keys().keys()
    return is_drawn or not any(isinstance(row, dict | list) for row in block.values())
