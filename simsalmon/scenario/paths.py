"""Paths such as ``coho.marine.survival``: what they reach, and setting it."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from simsalmon.configurable import arguments_given, named_parameters, signature_of
from simsalmon.errors import InputError, suggest
from simsalmon.policies import POLICIES
from simsalmon.scenario.keys import Shape, rivals, shapes_of
from simsalmon.scenario.nodes import Block, Place, adopt, copied, get, key_in, pairs, put
from simsalmon.settings.base import Location, Settings
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.distributions import Distribution

#: A path that names none of these reaches all of them.
_LEVELS = ("units", "stocks", "populations")
#: A path creates one of these blocks only if nothing that it reaches has one.
_FEATURES = (
    "hatchery",
    "marine",
    "growth",
    "repeat_spawning",
    "fitness",
    "competition",
    "outside_strays",
)
#: Keys of a stock that a population's own key takes the place of.
_OVERRIDES = {("recruitment", "sd"): "recruitment_sd", ("upstream", "loss"): "upstream_loss"}
_VALUE = Shape("value")


class Target(NamedTuple):
    """A key that a path reaches."""

    location: Location
    #: The kind of block that it is in, if it is in one.
    block: type[Settings] | None = None
    shape: Shape = _VALUE
    #: The lists in which the path's names were found.
    reading: tuple[str, ...] = ()
    #: Whether it would give a stock or a population a feature that it lacks.
    adds_feature: bool = False


def _after(path: str, word: Any) -> str | None:
    """Return what follows `word` in a path, or None if the path does not begin with it."""
    word = str(word)
    return (
        path[len(word) + 1 :] if f"{path}.".startswith(f"{word}.") and path != f"{word}." else None
    )


def own_keys(node: Any) -> list[str]:
    """Return the constructor's parameters, if a block has a class of the user's."""
    kind = node.get("class") if isinstance(node, Mapping) else None
    if kind is None:
        return []
    return named_parameters(kind if isinstance(kind, type) else type(kind))


class _Search:
    """Finds every reading of a path, and notes where the readings that fail give out."""

    def __init__(self) -> None:
        self.expected: dict[str, dict[str, None]] = {}

    def follow(self, path: str, words: Any) -> Iterator[tuple[Any, str]]:
        self.expected.setdefault(path, {}).update(dict.fromkeys(words))
        for word in words:
            if path.startswith(str(word)) and (rest := _after(path, word)) is not None:
                yield word, rest

    def block(self, node: Any, kind: type[Settings], path: str, at: Target) -> Iterator[Target]:
        """Yield what a path reaches in a block, or in the units, stocks and populations in it."""
        shapes = dict.fromkeys(own_keys(node), _VALUE) | shapes_of(kind)
        for key, rest in self.follow(path, shapes):
            value = get(node, (key,))
            adds = at.adds_feature or (key in _FEATURES and value is None and bool(rest))
            here = Target((*at.location, key), kind, shapes[key], at.reading, adds)
            yield from self.inside(value, rest, here)
        for key, shape in shapes.items():
            if shape.form == "list":
                here = at._replace(location=(*at.location, key), shape=shape)
                yield from self.entries(get(node, (key,)), path, here, all_of=key in _LEVELS)

    def entries(self, node: Any, path: str, at: Target, all_of: bool) -> Iterator[Target]:
        key, kind = str(at.location[-1]), at.shape.inner
        if node is None and key == "fisheries":
            node = [{"name": "fishery"}]
        is_key = key != "populations" or path.partition(".")[0] in shapes_of(kind)
        for index, entry in enumerate(node if isinstance(node, list) else ()):
            if isinstance(entry, dict):
                here = at._replace(location=(*at.location, index))
                for _, rest in self.follow(path, [str(entry.get("name", ""))]):
                    if rest:
                        yield from self.block(
                            entry, kind, rest, here._replace(reading=(*at.reading, key))
                        )
                if all_of and (is_key or not index or "class" in entry or "stages" in entry):
                    yield from self.block(entry, kind, path, here)

    def inside(self, node: Any, path: str, at: Target) -> Iterator[Target]:
        form, inner, names = at.shape
        if not path:
            yield at
        elif form == "block":
            yield from self.block(node, inner, path, at)
        elif form == "list":
            found = list(self.entries(node, path, at, all_of=False))
            word, _, rest = path.partition(".")
            if (
                not found
                and rest
                and isinstance(node, list)
                and (n := key_in(node, word)) is not None
            ):
                found = list(
                    self.block(node[n], inner, rest, at._replace(location=(*at.location, n)))
                )
            yield from found or self.entries(node, path, at, all_of=True)
        elif form == "mapping":
            words = list(dict.fromkeys([*(node if isinstance(node, Mapping) else ()), *names]))
            found = [
                target
                for key, rest in self.follow(path, words)
                for target in self.inside(get(node, (key,)), rest, _step(at, key, inner))
            ]
            # A new name may be given a value, which is checked later, but never a block.
            is_new = not names and "." not in path and inner.form == "value"
            yield from found or ([_step(at, path, inner)] if is_new else [])
        else:
            yield from self.value(node, path, at)

    def value(self, node: Any, path: str, at: Target) -> Iterator[Target]:
        """Yield what a path reaches in a distribution, a curve, a list or values by age."""
        if at.location[-1] == "curve":
            curve = node.get("type") if isinstance(node, Mapping) else node
            if curve is not None and not isinstance(curve, str):
                takes = signature_of(curve if isinstance(curve, type) else type(curve)).parameters
                yield from (_step(at, key) for key, rest in self.follow(path, takes) if not rest)
        elif isinstance(node, Mapping) and node.keys() & Distribution.keys().keys():
            yield from self.block(node, Distribution, path, at)
        elif isinstance(node, Mapping | list):
            words = [key for key, _ in pairs(node)]
            if isinstance(node, Mapping) and path.isascii() and path.isdigit() and len(path) < 7:
                words += [] if key_in(node, path) is not None else [int(path)]
            for key, rest in self.follow(path, words):
                yield from self.inside(get(node, (key,)), rest, _step(at, key))
        elif at.location[-1] in ("later_survival", "maturation", "age", "retention"):
            if node is None and path.isascii() and path.isdigit() and len(path) < 7:
                yield _step(at, int(path))


def _step(at: Target, key: Any, shape: Shape = _VALUE) -> Target:
    return at._replace(location=(*at.location, key), block=None, shape=shape)


def targets(document: Block, path: str, value: Any = None) -> list[Target]:
    """Return the keys that a path reaches, or raise an error that suggests another path."""
    search = _Search()
    found = list(search.block(document, CaseSettings, path, Target(()))) if len(path) < 500 else []
    if not found:
        raise InputError(
            f"the path {path} fits nothing in the scenario.", _advice(document, path, search)
        )
    if value is not None and not isinstance(value, Mapping):
        found = [t for t in found if t.shape.form != "block"] or found
    if isinstance(value, Mapping):  # Changes go to the blocks that have the keys that they name.
        named = {str(key).partition(".")[0] for key in value}
        found = [t for t in found if not t.shape.names or named <= set(t.shape.names)] or found
    elif value is None:
        found = [t for t in found if not t.shape.names or get(document, t.location)] or found
    found = [t for t in found if not t.adds_feature] or found
    readings: dict[tuple[str, ...], dict[Location, Target]] = {}
    for target in found:
        readings.setdefault(target.reading, {})[target.location] = target
    chosen = [_outermost(document, list(group.values())) for group in readings.values()]
    if len({frozenset(t.location for t in group) for group in chosen}) > 1:
        ways = " or ".join(dict.fromkeys(f"{r[0]}.{path}" for r in readings if r))
        raise InputError(f"the path {path} has a name that fits two things.", f"Write {ways}.")
    return chosen[0]


def _outermost(document: Block, found: list[Target]) -> list[Target]:
    """Keep the keys nearest the top, and the ages of populations that have their own."""
    depth = min(len(target.location) for target in found)
    ages = {"freshwater_years", "ocean_years", "return_age"}
    return [
        target
        for target in found
        if len(target.location) == depth
        or (target.location[-1] in ages and get(document, target.location) is not None)
    ]


def _advice(document: Block, path: str, search: _Search) -> str:
    fix, kinds = _nearest(document, path, search), POLICIES.values()
    if any(path in signature_of(kind).parameters for kind in kinds):
        own = f"For a policy's {path}, use its grid, or the path policies.0.{path} with --set."
        return f"{fix} {own}" if f".{path}" in fix else own
    return fix


def _nearest(document: Block, path: str, search: _Search) -> str:
    if not search.expected:
        return "Write a path such as marine.survival."
    rest = min(search.expected, key=len)
    lead, words = path[: len(path) - len(rest)], [str(w) for w in search.expected[rest] if w != ""]
    parts = rest.split(".")
    for size in range(1, min(len(parts), 4) + 1):
        lower = {word.casefold(): word for word in words}
        for close in get_close_matches(".".join(parts[:size]).casefold(), lower, cutoff=0.65):
            other = lead + ".".join([lower[close], *parts[size:]])
            if any(_Search().block(document, CaseSettings, other, Target(()))):
                return f"Did you mean {other}?"
    fits = {
        longer: any(get(document, target.location) is not None for target in found)
        for longer in (f"{lead}{word}.{rest}" for word in words[:200])
        if (found := list(_Search().block(document, CaseSettings, longer, Target(()))))
    }
    written = [longer for longer, is_written in fits.items() if is_written]
    # Any word at all could be the name of a new covariate, or of a column of draws.
    if best := written or [one for one in fits if not re.search(r"(covariates|draws)\.\w+$", one)]:
        return f"Did you mean {' or '.join(best[:4])}?"
    if parts[0] in words:
        return f"{lead}{parts[0]} has no {'.'.join(parts[1:]) or 'value'} in it. Set it as a whole."
    return suggest(
        parts[0], words, f"keys and names after {lead[:-1]}" if lead else "keys and names"
    )


def assign(document: Block, found: list[Target], value: Any, place: Place) -> Block:
    """Return the scenario with these keys set, and with their alternatives taken out."""
    listed: dict[Location, list[Target]] = {}
    for target in found:
        if target.location[4:5] == ("populations",) and len(target.location) > 6:
            listed.setdefault(target.location[:5], []).append(target)
        else:
            document = _assigned(document, target.location, target.block, value, place)
    for at, inside in listed.items():  # A long list is copied once, not once for each entry.
        document = _prepared(document, at, place)
        populations = copied(get(document, at))
        for location, kind, *_ in inside:
            holder = Block({"it": populations[location[5]]})
            holder = _assigned(holder, ("it", *location[6:]), kind, value, place)
            populations[location[5]] = holder["it"]
        document = _swapped(document, at, populations)
    return document


def _assigned(document: Block, location: Location, kind: Any, value: Any, place: Place) -> Block:
    document = _prepared(document, location, place)
    parent, key = get(document, location[:-1]), location[-1]
    if not isinstance(parent, Block):
        return document if value is None else put(document, location, value, place)
    if value is None:
        return _swapped(document, location[:-1], parent.without(key))
    parent = put(parent.without(*rivals(kind, key)), (key,), value, place)
    return _swapped(document, location[:-1], parent)


def _swapped(node: Any, location: Location, value: Any) -> Any:
    """Return `node` with a block replaced, and the place of the block kept."""
    if not location:
        return value
    holder = get(node, location[:-1])
    return put(node, location, value, holder.places.get(location[-1], holder.place))


def _prepared(document: Block, location: Location, place: Place) -> Block:
    """Write out what a location passes through: a default fishery, a curve or an object."""
    for depth, key in enumerate(location[:-1], 1):
        node, following = get(document, location[:depth]), location[depth]
        if key == "fisheries" and node is None:
            default = adopt([{"name": "fishery"}], place._replace(path=""))
            document = put(document, location[:depth], default, default.place)
        elif key == "curve" and not isinstance(node, Mapping):
            document = _swapped(document, location[:depth], Block({"type": node}, place))
        elif isinstance(node, Block) and following in own_keys(node):
            if not isinstance(node["class"], type):
                document = _swapped(document, location[:depth], as_class(node))
        elif key in shapes_of(Distribution) and node is None:
            if isinstance(holder := get(document, location[: depth - 1]), Block):
                document = _swapped(
                    document, location[: depth - 1], holder.without(*rivals(Distribution, key))
                )
    return document


def as_class(node: Block) -> Block:
    """Return the block of an object as its class and the arguments of its constructor."""
    template = node["class"]
    arguments = arguments_given(template)
    given = adopt(template.given)
    block = Block({k: adopt(v) for k, v in arguments.items() if k not in given}, node.place)
    for key, value in node.items():
        if key in own_keys(node) and key in arguments and key not in node.places:
            block[key] = adopt(arguments[key])
        elif key in arguments or key in node.places:
            block[key] = value
    block["class"] = type(template)
    return block


def refuse_unused(document: Block, path: str, found: list[Target]) -> None:
    """Raise an error if the keys that a path reaches would change nothing."""
    reasons = []
    for target in found:
        block, key = target.location[:-1], target.location[-1]
        name = "productivity" if key == "ln_alpha" else str(key)
        own = _OVERRIDES.get(target.location[-2:])  # type: ignore[arg-type]
        listed = get(document, (*block[:-1], "populations")) if own else None
        if get(document, (*block, "changes", name, "series")) is not None:
            reasons.append((f"a series replaces {name}", f"Use changes.{name}.factors instead."))
        elif own and isinstance(listed, list) and all(get(p, (own,)) is not None for p in listed):
            reasons.append((f"every population has its own {own}", f"Set {own} instead."))
        else:
            return
    raise InputError(f"the path {path} would change nothing: {reasons[0][0]}.", reasons[0][1])


def dropped_keys(document: Block, found: list[Target], value: Any) -> list[str]:
    """Return the keys that are lost by setting a block to what looks like a part of itself."""
    for target in found if isinstance(value, Mapping) and value and "class" not in value else ():
        old = get(document, target.location)
        if target.shape.form == "block" and isinstance(old, Mapping) and value.keys() < old.keys():
            return [str(key) for key in old if key not in value]
    return []
