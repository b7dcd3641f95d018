"""The JSON Schema of a scenario file, made from the settings and the built-in rules.

It helps an editor to complete and check keys. The loader checks much more.
"""

import inspect
import re
from collections.abc import Iterator, Mapping, Sequence
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic.json_schema import models_json_schema

from simsalmon.configurable import signature_of
from simsalmon.model.fishing.decision import CONTROLS
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario.entries import METRIC, POLICY, Family
from simsalmon.scenario.grids import Steps
from simsalmon.scenario.keys import RunSettings
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.changes import Varying

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_OWN_CLASS: Schema = {"type": "string", "pattern": ":"}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _any_of(*choices: Schema) -> Schema:
    flat = [one for choice in choices for one in choice.get("anyOf", [choice])]
    flat = [one for n, one in enumerate(flat) if one not in flat[:n]]
    return flat[0] if len(flat) == 1 else {"anyOf": flat}


def _list(entry: Schema) -> Schema:
    return {"type": "array", "items": entry}


def _mapping(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _said(schema: Schema, description: str) -> Schema:
    return {**schema, "description": description}


def _tidy(node: Any, is_names: bool = False) -> Any:
    """Return pydantic's schema without titles, nulls as defaults, or line breaks in its text."""
    if isinstance(node, list):
        return [_tidy(inner) for inner in node]
    if not isinstance(node, dict):
        return node.replace("Settings", "") if isinstance(node, str) else node
    if is_names:
        return {key.removesuffix("Settings"): _tidy(inner) for key, inner in node.items()}
    if "%" in node.get("pattern", ""):
        return _ref("NumberAsText")
    if node.get("format") == "series":
        return _ref("Series")
    found = {
        key: _tidy(inner, key in ("properties", "$defs"))
        for key, inner in sorted(node.items())
        if key != "title" and not (key == "additionalProperties" and inner is True)
        if not (key == "default" and (inner is None or isinstance(inner, dict | list)))
    }
    if "description" in found:
        found["description"] = " ".join(found["description"].split())
    return found | _any_of(*found.pop("anyOf")) if "anyOf" in found else found


def _takes(block: Schema, key: str, *choices: Schema) -> None:
    """Say what a key takes in a file, where that is more than its settings take."""
    old = block["properties"][key]
    kept = {word: old[word] for word in ("description", "default") if word in old}
    block["properties"][key] = _any_of(*choices) | kept


def _of_annotation(kind: Any) -> Schema:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return _any_of(*filter(None, map(_of_annotation, inner)))
    if origin is Literal:
        return {"enum": list(inner)}
    if origin in (Sequence, list, tuple):
        return _list(_of_annotation(inner[0]))
    if origin in (Mapping, dict):
        by_year = [_TEXT] * (inner[0] is int)
        return _any_of(_mapping(_of_annotation(inner[1])), *by_year)
    if kind in (int, float):
        return _any_of({"type": "integer" if kind is int else "number"}, _ref("NumberAsText"))
    plain = {str: _TEXT, bool: {"type": "boolean"}, type(None): {"type": "null"}}
    return _ref("Policy") if kind is HarvestPolicy else plain.get(kind, {})


def _documented(kind: type) -> dict[str, str]:
    """Return what the ``Args:`` of a class, or else of its parents, say of each parameter."""
    found: dict[str, str] = {}
    for parent in reversed(kind.__mro__):
        section = inspect.cleandoc(parent.__doc__ or "").partition("Args:\n")[2].split("\n\n")[0]
        found |= re.findall(r"(?m)^    (\w+): (.*(?:\n {5,}.*)*)", section)
    return found


def _prose(text: str) -> str:
    return " ".join(text.replace("``", "`").split())


def _rule(name: str, kind: type, family: Family, shared: dict[str, Schema]) -> Schema:
    hints = get_type_hints(kind.__init__)  # type: ignore[misc]
    texts: dict[str, str] = {}
    for other in family.built_in.values():
        if signature_of(other) == signature_of(kind):
            texts = _documented(other) | texts
    texts |= _documented(kind)
    keys: dict[str, Schema] = {"type": {"const": name}}
    for key, parameter in signature_of(kind).parameters.items():
        keys[key] = _said(_of_annotation(hints.get(key)), _prose(texts.get(key, "")))
        if isinstance(parameter.default, int | float | str):
            keys[key]["default"] = parameter.default
    keys |= {key: {} for key in shared if key not in keys}
    summary = inspect.cleandoc(kind.__doc__ or "").partition("Args:\n")[0]
    return {"description": _prose(summary), "properties": keys, "additionalProperties": False}


def _family(family: Family, summary: str, shared: dict[str, Schema]) -> dict[str, Schema]:
    """Return the definition of a policy or a metric, and then that of each type."""
    title, kinds = family.noun.title(), _any_of({"enum": list(family.built_in)}, _OWN_CLASS)
    keys = {
        "type": _said(kinds, "One of those below, or your own as `my_file.py:Class`."),
        **shared,
    }
    each = [
        {"if": {"properties": {"type": {"const": name}}}, "then": _ref(f"{title}.{name}")}
        for name in family.built_in
    ]
    block = {"properties": keys, "required": ["type"]}
    forms = {"if": {"type": "object"}, "then": {"allOf": each}, "else": kinds}
    return {title: _said(block | forms, summary)} | {
        f"{title}.{name}": _rule(name, kind, family, shared)
        for name, kind in family.built_in.items()
    }


def _tables() -> dict[str, Schema]:
    options = {
        "sheet": {"description": "The sheet, if a workbook has several tables."},
        "cells": _said(_TEXT, "The table's range, such as B3:F40, if other things surround it."),
        "decimal": _said({"enum": ["point", "comma"]}, "The decimal mark, if it is unclear."),
        "beta_scale": _said(
            {"type": "number"}, "For draws: what makes a posterior's beta per fish."
        ),
    }
    file = _said(_TEXT, "A CSV file or a workbook. Its path starts at the scenario's folder.")
    return {
        "Table": {
            "description": "Draws, correlations or yearly values in a file. Its path will do.",
            "type": "object",
            "properties": {
                "file": file,
                "column": {"description": "The column of a series, if there are several."},
                **options,
            },
            "required": ["file"],
            "additionalProperties": False,
        },
        "PopulationTable": {
            "description": "A population for each row. They share any other keys written here.",
            "type": "object",
            "properties": {"table": file, "ignore": {"description": "Columns to skip."}, **options},
            "required": ["table"],
        },
    }


def _subclasses(kind: type[Varying]) -> Iterator[type[Varying]]:
    for subclass in kind.__subclasses__():
        yield from (subclass, *_subclasses(subclass))


def json_schema() -> Schema:
    """Return the schema of a scenario file."""
    models: Any = [(model, "validation") for model in (RunSettings, CaseSettings, Steps)]
    raw = models_json_schema(models, ref_template="#/definitions/{model}")[1]
    blocks: dict[str, Schema] = _tidy(raw)["$defs"]
    run, case, stock = blocks.pop("Run"), blocks.pop("Case"), blocks["Stock"]
    paths, null = {"type": "object"}, {"type": "null"}
    values = _any_of(_list({}), _ref("Steps"), {})
    _takes(run, "extends", _TEXT)
    _takes(run, "set", paths)
    _takes(run, "sweep", _mapping(values), null)
    _takes(run, "cases", _mapping(_any_of(paths, null)), null)
    _takes(run, "policies", _list(_ref("Policy")), _ref("Policy"), null)
    _takes(run, "metrics", _list(_ref("Metric")), _ref("Metric"), null)
    del run["properties"]["name"]["default"]
    rows = _any_of(_TEXT, _ref("PopulationTable"))
    _takes(stock, "populations", _list(_any_of(_ref("Population"), rows)), rows)
    _takes(stock, "draws", _TEXT, _ref("Table"), _mapping(_list({})), null)
    for noise in (blocks["Noise"], blocks["Marine"]):
        _takes(noise, "correlation", noise["properties"]["correlation"], _ref("Table"))
    for title, key in (("Fishery", "rate"), ("Fishery", "quota"), ("Hatchery", "release")):
        _takes(blocks[title], key, blocks[title]["properties"][key], _TEXT, _ref("Table"))
    for kind in _subclasses(Varying):
        if block := blocks.get(kind.__name__.removesuffix("Settings")):
            keys = ", ".join(f"`{key}`" for key in kind.changeable())
            changes = block["properties"]["changes"]  # A block's own class has this name too.
            about = changes["description"].partition(" These can:")[0]
            changes["description"] = f"{about} These can: {keys}."
    for block in (block for block in blocks.values() if "class" in block["properties"]):
        del block["additionalProperties"]  # A user's class may take other keys.
        strict = {"propertyNames": {"enum": list(block["properties"])}}
        block |= {
            "if": {"required": ["class"]},
            "else": strict | {"required": block.pop("required", [])},
        }
    name = {"name": _said({"type": ["string", "number"]}, "Its label in the scores.")}
    policy = {
        "control": _said(
            {"enum": list(CONTROLS)},
            "How its target meets the true run: as a rate, as a catch of rate × forecast, as "
            "an escapement of the rest of the forecast, or as a catch of rate × the in-season "
            "estimate. For most policies the default is `rate`.",
        ),
        "grid": _said(
            _mapping(values), "Values for each parameter. Every combination is a policy."
        ),
        "search": _said(_mapping(_list({})), "`[low, high]` for each parameter to optimise."),
    }
    blocks |= _tables()
    blocks |= _family(POLICY, "A harvest rule. Every type takes these keys.", name | policy)
    blocks |= _family(METRIC, "A score. Every type takes these keys.", name)
    blocks["Series"] = _mapping({}) | {"propertyNames": {"pattern": "^-?[0-9]+$"}}
    blocks["NumberAsText"] = {"type": "string", "pattern": r"^[-+]?[0-9.]+([eE][-+]?[0-9]+)? ?%?$"}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "simsalmon scenario",
        "description": "The keys at the top of a scenario file.",
        "type": "object",
        "properties": run["properties"] | case["properties"],
        "additionalProperties": False,
        "if": {"required": ["extends"]},
        "else": {"required": case["required"]},
        "definitions": blocks,
    }
