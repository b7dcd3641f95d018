"""A run's assumptions as rows that a reader can check: each setting, its value and its meaning."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel
from ruamel.yaml import YAML

from simsalmon.errors import InputError
from simsalmon.model.curves import CURVES, Curve
from simsalmon.results import Results
from simsalmon.scenario import Scenario

#: The most parts of one list to describe, and the most values of one series to show.
_MOST_PARTS, _MOST_VALUES = 12, 6
_MOST_CHARACTERS = 100_000
#: Blocks whose absence a reader should hear of.
_ABSENT = {
    "forecast": "Exact.",
    "implementation": "Fishing meets its target.",
    "recruitment": "No noise.",
}
_AGES = ("freshwater_years", "ocean_years", "return_age")
_MEANINGS = {"curve": "How the number of young depends on the number of spawners."}


class Setting(NamedTuple):
    """A row. One with no value is the heading of those below it that are deeper."""

    depth: int
    name: str
    value: str = ""
    meaning: str = ""


def settings_of(results: Results) -> list[Setting]:
    """Return the world before any case changes it, or nothing if it needs a user's stored code."""
    unused = ("policies", "metrics")
    document = {key: value for key, value in results.document.items() if key not in unused}
    try:
        base = Scenario.from_document(document).base
    except InputError:
        return []
    return list(_rows(base, 0, skip=("years", "burn_in", "first_year", "seed")))


def _rows(block: BaseModel, depth: int, skip: tuple[str, ...] = ("name",)) -> Iterator[Setting]:
    fields, parts = type(block).model_fields, []
    for key, field in fields.items():
        value, name = getattr(block, key), field.alias or key
        meaning = _meaning(key, field.description or "")
        if key in skip:
            continue
        if key not in block.model_fields_set or value is None:
            own = any(fishery.implementation for fishery in getattr(block, "fisheries", ()))
            said = key in _ABSENT and not (key == "implementation" and own)
            if said and ("stocks" in fields or "populations" in fields):
                yield Setting(depth, name, _ABSENT[key])
        elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
            parts.append((re.sub("ies$", "y", name).removesuffix("s").capitalize(), value))
        elif isinstance(value, BaseModel) and not _is_distribution(value):
            yield Setting(depth, name, "", meaning)
            yield from _rows(value, depth + 1, ())
        else:
            one_age = key in _AGES and isinstance(value, dict) and len(value) == 1
            yield Setting(depth, name, text_of(next(iter(value)) if one_age else value), meaning)
    for noun, members in sorted(parts, key=lambda part: part[0] in ("Stock", "Population")):
        for number, member in enumerate(members[:_MOST_PARTS], 1):
            yield Setting(depth, f"{noun}: {getattr(member, 'name', number)}")
            yield from _rows(member, depth + 1)
        if (more := len(members) - _MOST_PARTS) > 0:
            yield Setting(depth, f"{noun}: and {more:,} more")


def _meaning(key: str, description: str) -> str:
    """Return what a setting means, without the advice on how to write it."""
    text = re.sub(r"\s+", " ", _MEANINGS.get(key, description)).replace("`", "")
    advice = r": a number|: one value|, or a full|\. (?:By default|Without|Needed)"
    return re.sub(r"(?<=[^.])$", ".", re.split(advice, text)[0])


def _is_distribution(value: BaseModel) -> bool:
    return "lognormal" in type(value).model_fields


def text_of(value: Any) -> str:
    """Return a setting's value in one short line."""
    if isinstance(value, BaseModel):
        value = {
            k: getattr(value, k) for k in type(value).model_fields if k in value.model_fields_set
        }
    if isinstance(value, Curve):
        name = next((name for name, kind in CURVES.items() if kind is type(value)), "")
        return f"{name} ({text_of(value.parameters)})" if value.parameters else name
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        items = [f"{key}: {_inner(inner)}" for key, inner in list(value.items())[:_MOST_VALUES]]
    elif type(value) in (list, tuple):
        items = [_inner(inner) for inner in value[:_MOST_VALUES]]
    elif isinstance(value, bool):
        return "yes" if value else "no"
    elif isinstance(value, float):
        return f"{value:,.10g}" if abs(value) >= 1e4 else f"{value:.6g}"
    else:
        return str(getattr(value, "__name__", value))
    more = [f"… ({len(value):,} in all)"] * (len(value) > _MOST_VALUES)
    return "; ".join(items + more) or "none"


def _inner(value: Any) -> str:
    nested = isinstance(value, BaseModel | Mapping) or type(value) in (list, tuple)
    return f"({text_of(value)})" if nested else text_of(value)


def listings(results: Results) -> dict[str, str]:
    """Return the scenario as YAML and the source of users' classes, by title, cut if very long."""
    writer, text = YAML(typ="safe"), io.StringIO()
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.dump(_shortened(results.document), text)
    found = {"The scenario": text.getvalue()}
    found |= {f"The source of {name}": source for name, source in results.sources.items()}
    cut = "\n… The rest is in the results file."
    return {k: v[:_MOST_CHARACTERS] + cut * (len(v) > _MOST_CHARACTERS) for k, v in found.items()}


def _shortened(value: Any, most: int = 120) -> Any:
    if isinstance(value, dict):
        kept = {key: _shortened(inner) for key, inner in list(value.items())[:most]}
        return kept | ({"…": f"{len(value) - most:,} more"} if len(value) > most else {})
    if isinstance(value, list):
        more = [f"… {len(value) - most:,} more"] * (len(value) > most)
        return [*map(_shortened, value[:most]), *more]
    return value
