"""A run's assumptions as rows that a reader can check: each setting, its value and its meaning."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel
from ruamel.yaml import YAML

from simsalmon.curves.stock_recruit import CURVES, Curve
from simsalmon.reporting.case_settings import Worlds, same
from simsalmon.results import Results
from simsalmon.settings.units import RELEASE_MORTALITY

#: The most parts of one list to describe, values of one series, and cases' values to show.
_MOST_PARTS, _MOST_VALUES, _MOST_CASES = 12, 6, 48
_MOST_CHARACTERS = 100_000
#: Blocks whose absence a reader should hear of.
_ABSENT = {
    "forecast": "Exact.",
    "implementation": "Fishing meets its target.",
    "recruitment": "No noise.",
}
_AGES = ("freshwater_years", "ocean_years", "return_age")
_MEANINGS = {
    "curve": "How the number of young depends on the number of spawners.",
    "where": "Whether it takes returning adults (run), or fish at sea before they mature (ocean).",
    "gear": "Sets the share of released fish that die, after Irvine et al. (2001): "
    + ", ".join(f"{share:.0%} for {gear}" for gear, share in RELEASE_MORTALITY.items()),
    "later_survival": "Survival to each later ocean age from the one before.",
}


class Setting(NamedTuple):
    """A row. One with no value is the heading of those below it that are deeper."""

    depth: int
    name: str
    value: str = ""
    meaning: str = ""
    #: Whether the cases differ in it. Its value then lists theirs.
    varies: bool = False


def settings_of(worlds: Worlds) -> list[Setting]:
    """Return the settings that the cases used, or nothing if they need a user's stored code."""
    cases = list(worlds.settings.values())
    return list(_rows(cases, 0, skip=("years", "burn_in", "first_year", "seed"))) if cases else []


def _rows(blocks: Sequence[Any], depth: int, skip: Sequence[str] = ("name",)) -> Iterator[Setting]:
    """Yield the rows of a block, given as each case has it. It is None in a case that lacks it."""
    blocks = list({id(block): block for block in blocks}.values())
    present = [block for block in blocks if block is not None]
    fields, parts = type(present[0]).model_fields, []
    for key, field in fields.items():
        if key in skip:
            continue
        values, name = [getattr(block, key, None) for block in blocks], field.alias or key
        meaning = _meaning(key, field.description or "")
        given = [getattr(block, key) for block in present if key in block.model_fields_set]
        value = next((one for one in given if one is not None), None)
        if value is None:
            own = any(x.implementation for b in present for x in getattr(b, "fisheries", ()))
            said = key in _ABSENT and not (key == "implementation" and own)
            if said and ("stocks" in fields or "populations" in fields):
                yield Setting(depth, name, _ABSENT[key])
        elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
            parts.append((re.sub("ies$", "y", name).removesuffix("s").capitalize(), values))
        elif isinstance(value, dict) and value and all(map(_is_block, value.values())):
            parts.append((name.removesuffix("s").capitalize(), values))
        elif all(_is_block(one) for one in values if one is not None):
            yield Setting(depth, name, "", meaning)
            yield from _rows(values, depth + 1, ())
        elif all(same(one, value) for one in values):
            yield Setting(depth, name, _shown(key, value), meaning)
        else:
            yield Setting(
                depth, name, _either(_shown(key, one) for one in _differing(values)), meaning, True
            )
    for noun, lists in sorted(parts, key=lambda part: part[0] in ("Stock", "Population")):
        yield from _members(noun, lists, depth)


def _members(noun: str, lists: Sequence[Any], depth: int) -> Iterator[Setting]:
    """Yield the rows of a list of blocks, which are matched across the cases by name."""
    cases = [
        own
        if isinstance(own, dict)
        else {getattr(member, "name", number): member for number, member in enumerate(own or (), 1)}
        for own in lists
    ]
    names, more = list(dict.fromkeys(name for case in cases for name in case)), 0
    for number, name in enumerate(names):
        members = [case[name] for case in cases if name in case]
        varies = len(members) < len(cases) or not all(same(x, members[0]) for x in members)
        if number >= _MOST_PARTS and not varies:
            more += 1
            continue
        some = " (in some cases only)" * (len(members) < len(cases))
        yield Setting(depth, f"{noun}: {name}{some}")
        yield from _rows(members, depth + 1)
    if more:
        yield Setting(depth, f"{noun}: and {more:,} more")


def _differing(values: Sequence[Any]) -> Sequence[Any]:
    """Return values that differ, without any parts that they share and that would crowd them."""
    tables = [_by_key(value) for value in values]
    known = [table for table in tables if table is not None]
    if len(known) < 2 or not any("…" in text_of(value) for value in values):
        return values
    kept: list[dict[Any, Any]] = [{} for _ in tables]
    for key in dict.fromkeys(key for table in known for key in table):
        if not all(same(table.get(key), known[0].get(key)) for table in known):
            inner = _differing([(table or {}).get(key) for table in tables])
            for own, one in zip(kept, inner, strict=True):
                own[key] = "not set" if one is None else one
    if not kept[0]:
        return values
    return [x if table is None else own for x, table, own in zip(values, tables, kept, strict=True)]


def _by_key(value: Any) -> Mapping[Any, Any] | None:
    """Return the parts of a block, a mapping or a series, and None for a single value."""
    if isinstance(value, BaseModel):
        fields = [key for key in type(value).model_fields if key in value.model_fields_set]
        return {key: getattr(value, key) for key in fields}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if type(value) in (list, tuple):
        return {f"value {number}": one for number, one in enumerate(value, 1)}
    return value if isinstance(value, Mapping) else None


def label_of(value: Any) -> str:
    """Return what a case sets. The results file has only a number for a long value."""
    return f"see below ({value})" if re.fullmatch(r"#\d+", str(value)) else text_of(value)


def _shown(key: str, value: Any) -> str:
    if key in _AGES and isinstance(value, dict) and len(value) == 1:
        return text_of(next(iter(value)))
    return "not set" if value is None else text_of(value)


def _either(texts: Iterable[str]) -> str:
    found = [f"({text})" if ";" in text else text for text in dict.fromkeys(texts)]
    more = f" … ({len(found):,} in all)" * (len(found) > _MOST_CASES)
    return " or ".join(found[:_MOST_CASES]) + more


def _meaning(key: str, description: str) -> str:
    """Return what a setting means, without the advice on how to write it."""
    text = re.sub(r"\s+", " ", _MEANINGS.get(key, description)).replace("`", "")
    advice = r": a number|: one value|, or a full|\. (?:By default|Without|Needed)"
    return re.sub(r"(?<=[^.])$", ".", re.split(advice, text)[0])


def _is_block(value: Any) -> bool:
    """Say whether a value has rows of its own. A distribution fits in one."""
    return isinstance(value, BaseModel) and "lognormal" not in type(value).model_fields


def text_of(value: Any) -> str:
    """Return a setting's value in one short line."""
    if isinstance(value, BaseModel):
        value = _by_key(value)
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
        return f"{value:,.10g}" if abs(value) >= 1e4 else f"{value:,.6g}"
    elif isinstance(value, int) and abs(value) >= 1e4:  # A smaller one may be a year.
        return f"{value:,}"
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
