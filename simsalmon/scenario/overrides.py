"""Changing a scenario from outside: ``extends``, ``set`` and ``--set PATH=VALUE``."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from simsalmon.errors import InputError, suggest
from simsalmon.scenario.cases import Applied, apply, resolve_value, resolve_variations, setting_of
from simsalmon.scenario.entries import as_entry, with_value
from simsalmon.scenario.inputs import Inputs
from simsalmon.scenario.keys import RunSettings, shapes_of
from simsalmon.scenario.nodes import Block, Place, adopt, get, key_in, merged, pairs, place_of, put
from simsalmon.scenario.parsing import parse
from simsalmon.scenario.paths import targets
from simsalmon.settings.base import shown
from simsalmon.settings.case import CaseSettings

#: Values by path, or ``PATH=VALUE`` with the value in YAML.
Overrides = Mapping[str, Any] | Iterable[str] | str | None


def resolved(keys: Block, inputs: Inputs) -> Block:
    """Return some of a scenario's top keys with their tables read and their classes loaded."""
    block = Block(keys, keys.place)
    for key, value in keys.items():
        if key in ("policies", "metrics"):
            block[key] = inputs.rules(value, place_of(keys, key))
        elif key in ("sweep", "cases"):
            block[key] = resolve_variations(inputs, key, value)
        elif key in ("units", "covariates"):
            block[key] = inputs.resolve(key, value, place_of(keys, key))
    return block


def combined(layers: list[Block], inputs: Inputs) -> Block:
    """Return files' keys, each merged over those before it and then changed by its own `set`."""
    document = Block()
    for layer in layers:
        own = resolved(layer.without("set"), inputs)
        document = merged(document.without("name", "description"), own)
        if isinstance(block := layer.get("set"), Block):
            changes = [(str(path).strip(), block[path], place_of(block, path)) for path in block]
            document = _changed(document, changes, inputs)[0]
            for path, _, place in changes:
                if _is_varied(document, path):
                    cause = f"{path} is set here, but every case gives it a value of its own."
                    inputs.report.warn(place, cause, "Change the sweep or the cases instead.")
        elif block is not None:
            cause = f"set is {shown(block)}, but must be a block of paths."
            inputs.report.say(place_of(layer, "set"), cause, "Write set: {marine.survival: 0.03}.")
    return document


def _is_varied(document: Block, path: str) -> bool:
    """Say whether the sweep, or every one of the named cases, sets a path."""
    cases = [own for _, own in pairs(document.get("cases"))]
    in_sweep = get(document, ("sweep", path)) is not None
    return in_sweep or (bool(cases) and all(get(own, (path,)) is not None for own in cases))


def overridden(
    document: Block, overrides: Overrides, folder: Path | None, inputs: Inputs
) -> tuple[Block, Applied]:
    """Return a scenario with the overrides made, and the keys of its world that they reached."""
    place, changes = Place("--set", folder=folder), []
    items = overrides.items() if isinstance(overrides, Mapping) else overrides or ()
    for item in [overrides] if isinstance(overrides, str) else items:
        try:
            changes.append((*_read(item, place, inputs), place))
        except InputError as error:
            inputs.report.include(error, place)
    return _changed(document, changes, inputs)


def _changed(
    document: Block, changes: list[tuple[str, Any, Place]], inputs: Inputs
) -> tuple[Block, Applied]:
    settings = []
    for path, value, place in changes:
        try:
            top = path.partition(".")[0]
            if top in shapes_of(RunSettings):
                document = _with_top_key(document, path, value, place, inputs)
            elif top not in shapes_of(CaseSettings) and (fix := _misspelt(document, path)):
                raise InputError(f"the path {path} fits nothing in the scenario.", fix)
            else:
                settings.append(setting_of(path, resolve_value(inputs, path, value, place), place))
        except InputError as error:
            inputs.report.include(error, place)
    return apply(document, settings, inputs.report)


def _read(item: Any, place: Place, inputs: Inputs) -> tuple[str, Any]:
    if isinstance(item, tuple) and len(item) == 2:
        return str(item[0]).strip(), adopt(item[1], place)
    path, _, text = (part.strip() for part in str(item).partition("="))
    if not path or not text:
        fix = "Write PATH=VALUE, as in marine.survival=0.03. To remove a key, write PATH=null."
        raise InputError(f"{item} is not a path and a value.", fix)
    key = path.rpartition(".")[2] or path
    if key in ("name", "description") and text[0] not in "'\"":
        return path, text
    return path, parse(text, place._replace(file=f"--set {path}"), inputs.report, key)


def _misspelt(document: Block, path: str) -> str:
    """Return the fix, if a path fits nothing and is close to a key that only --set takes."""
    try:
        targets(document, path)
    except InputError:
        fix = suggest(path, ["trials", "policies", "record.trials", "record.population_trials"])
        return fix if fix.startswith("Did") else ""
    return ""


def _with_top_key(document: Block, path: str, value: Any, place: Place, inputs: Inputs) -> Block:
    top, _, rest = path.partition(".")
    if top in ("extends", "set"):
        raise InputError(f"{top} cannot be set.", "Write it at the top of a scenario file.")
    if not rest:
        return put(document, (top,), resolved(Block({top: value}, place), inputs)[top], place)
    node = document.get(top)
    if top in ("policies", "metrics"):
        for index, entry in pairs(node if isinstance(node, list) else None):
            for word in (get(entry, ("name",)) or getattr(entry, "name", None), index):
                if word is not None and rest.startswith(f"{word}."):
                    name, at = rest[len(str(word)) + 1 :], place_of(node, index)
                    kind = entry.get("type") if isinstance(entry, Block) else type(entry)
                    value = inputs.argument(kind, name.rpartition(".")[2], value, place)
                    entry = with_value(as_entry(entry, at), name, value, place._replace(path=path))
                    if value is None and isinstance(entry, Block):
                        entry = entry.without(name)
                    return put(document, (top, index), entry, at)
        fix = f"Lead with its name or its position from 0, as in {top}.0.rate."
        raise InputError(f"the path {path} fits none of the {top}.", fix)
    if top not in ("record", "sweep", "cases"):
        raise InputError(f"the path {path} fits nothing in the scenario.", f"Did you mean {top}?")
    if top == "cases" and isinstance(node, Block) and key_in(node, rest) is None:
        for name in (name for name in node if rest.startswith(f"{name}.")):
            inner = rest[len(str(name)) + 1 :]
            return put(
                document, (top, name, inner), resolve_value(inputs, inner, value, place), place
            )
    change = resolved(Block({top: Block({rest: value}, place)}, place), inputs)[top]
    block = put(node if isinstance(node, Block) else None, (rest,), change[rest], place)
    return put(
        document, (top,), block.without(rest) if value is None else block, place_of(document, top)
    )
