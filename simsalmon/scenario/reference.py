"""The manual's page of every key, made from the JSON Schema."""

import json
import re
from itertools import pairwise
from pathlib import Path

from simsalmon.scenario.schema import Schema, json_schema

_INTRODUCTION = """\
# Scenario reference

<!-- Made by: python -m simsalmon.scenario docs -->

Every key of a scenario file. [Scenarios](scenarios.md) shows how they fit together, and
[scenario.schema.json](scenario.schema.json) gives the same to an editor. A number may be
written as `0.4`, `40%` or `4e-1`. [Uncertain and changing values](values.md) explains
distributions, `draws` and `changes`.
"""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false", "null": ""}


def _title(name: str) -> str:
    family, _, kind = name.partition(".")
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", family).capitalize()
    return f"{words} {kind}".strip()


def _forms(schema: Schema) -> str:
    """Say in a few words what a key takes."""
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(filter(None, map(_forms, schema["anyOf"]))))
    if name := schema.get("$ref", "").rpartition("/")[2]:
        title = _title(name).lower()
        if name == "Series":
            return "a value for each year"
        return "" if name == "NumberAsText" else f"[{title}](#{title.replace(' ', '-')})"
    if "enum" in schema or "const" in schema:
        words = schema.get("enum") or [schema["const"]]
        return ", ".join(f"`{word}`" for word in words) if len(words) < 7 else "text"
    kind = schema.get("type", "")
    if kind in ("array", "object"):
        inner = _forms(schema.get("items") or schema.get("additionalProperties") or {})
        if keys := schema.get("propertyNames", {}).get("enum"):
            return f"{inner} for {', '.join(f'`{key}`' for key in keys)}"
        noun = "list" if kind == "array" else "mapping"
        if " or " in inner:
            return f"{noun} of ({inner})"
        return f"{noun} of {inner}" if inner.startswith("[") else noun
    bounds = [f"{sign} {schema[key]:.10g}" for key, sign in _BOUNDS.items() if key in schema]
    kind = kind[0] if isinstance(kind, list) else kind
    return f"{_TYPES.get(kind, kind)} {', '.join(bounds)}".strip()


def _keys(block: Schema) -> dict[str, Schema]:
    return {key: value for key, value in block["properties"].items() if "description" in value}


def _section(name: str, block: Schema, before: Schema | None = None) -> str:
    needed = block.get("required") or block.get("else", {}).get("required", ())
    lines = [f"{'###' if '.' in name else '##'} {_title(name)}", "", block["description"]]
    keys = _keys(block)
    if before and keys and keys == _keys(before):
        return "\n".join(lines) + " Its keys are those of the last table.\n"
    lines += ["", "| Key | Takes | Default | Meaning |", "|---|---|---|---|"] if keys else []
    for key in sorted(keys, key=lambda key: key not in needed):
        default = keys[key].get("default", "")
        default = f"{default:g}" if isinstance(default, float) else str(default).lower()
        default = "needed" if key in needed else default and f"`{default}`"
        cells = f"`{key}`", _forms(keys[key]), default, keys[key]["description"]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def reference(schema: Schema) -> str:
    """Return the page in Markdown. Its blocks come in the order that a reader meets them."""
    blocks, order = schema["definitions"], list[str]()

    def visit(node: Schema) -> None:
        for name in re.findall(r"#/definitions/([\w.]+)", json.dumps(node)):
            if name not in order and "properties" in blocks[name]:
                order.append(name)
                visit(blocks[name])

    for key in ("units", "covariates", "policies", "metrics", *schema["properties"]):
        visit(schema["properties"][key])
    rules = [name for name in blocks if name.startswith(("Policy", "Metric"))]
    order = [name for name in order if name not in rules] + rules
    sections = [
        _section(name, blocks[name], blocks.get(last)) for last, name in pairwise(["", *order])
    ]
    return "\n".join([_INTRODUCTION, _section("Scenario", schema), *sections])


def write_reference(folder: Path) -> list[Path]:
    """Write scenario.schema.json and reference.md in a folder, and return their paths."""
    schema = json_schema()
    texts = {
        folder / "scenario.schema.json": json.dumps(schema, indent=1) + "\n",
        folder / "reference.md": reference(schema),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8", newline="\n")
    return list(texts)
