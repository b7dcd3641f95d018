"""Short phrases that name policies on a page. Scores and files keep the policies' own labels."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from simsalmon.reporting import rule_descriptions as words
from simsalmon.reporting.assumptions import text_of
from simsalmon.reporting.rule_descriptions import Keys, spaced
from simsalmon.scenario.grids import numbered

_amount = partial(words.amount, explained=False)
_rate = partial(words.rate, explained=False)
#: The keys whose values, or whose lists of values, are shares.
_SHARES = re.compile(r"rates?|m(in|ax)_(rate|change|decrease)|initial_rate|surplus_share|series")
_MOST_CHARACTERS, _MOST_DIFFERENCES = 45, 5


def short_labels(entries: Mapping[str, Keys]) -> list[str]:
    """Return a different phrase for each policy: its name, or else its kind and main numbers.

    Policies that would share a phrase are told apart by the settings in which they differ.
    """
    policies = list(entries.values())
    phrases = [_name_of(entry) or _capital(_phrase(entry)) for entry in policies]
    sharing = defaultdict(list)
    for index, phrase in enumerate(phrases):
        sharing[phrase].append(index)
    for group in sharing.values():
        for index, own in zip(group, _differences([policies[n] for n in group]), strict=True):
            phrases[index] += f" ({own})" if own else ""
    return numbered(phrases)


def _capital(phrase: str) -> str:
    return phrase[0].upper() + phrase[1:]


def _name_of(entry: Keys) -> str:
    """Return the name that its author gave it, without the settings that a grid adds to that."""
    name = entry.get("name") or ""
    keys = "|".join(map(re.escape, entry))
    return re.split(rf" (?:{keys})(?:\.[^=]+)?=", name)[0] if name else ""


def _phrase(rule: Any) -> str:
    if not isinstance(rule, Mapping):
        return _rate(rule)
    if "type" not in rule:
        return _listed([f"{name} {_phrase(own)}" for name, own in rule.items()], "fisheries")
    if rule["type"] in PHRASES:
        return PHRASES[rule["type"]](rule)
    return spaced(rule["type"].rpartition(":")[2].rpartition(".")[2])


def _listed(parts: Sequence[str], noun: str, between: str = ", ") -> str:
    """Return some parts, or only how many there are if that would be long."""
    whole = between.join(parts)
    return whole if len(whole) <= _MOST_CHARACTERS else f"{len(parts)} {noun}"


def _on(keys: Keys) -> str:
    return "" if keys["indicator"] == "forecast" else f" on {spaced(keys['indicator'])}"


def _rates(keys: Keys) -> str:
    return f"{_rate(keys['min_rate'])} to {_rate(keys['max_rate'])}"


def _most(keys: Keys) -> str:
    return f", at most {_rate(keys['max_rate'])}" if keys.get("max_rate", 1) != 1 else ""


def _ramp(keys: Keys) -> str:
    ends = (words.threshold(keys[key], keys["indicator"], False) for key in ("floor", "ceiling"))
    return f"ramp {_rates(keys)}{_on(keys)}, from {' to '.join(ends)}"


def _goal(keys: Keys) -> str:
    ends = keys["goal"] if isinstance(keys["goal"], list | tuple) else [keys["goal"]]
    return f"goal of {' to '.join(map(_amount, ends))}"


def _tiers(keys: Keys) -> str:
    return "tiers: " + _listed([_phrase(words.rule_of(t)) for t in keys["tiers"]], "rules", " / ")


def _schedule(keys: Keys) -> str:
    rules = sorted((keys.get("rates") or keys["series"]).items())
    return "by year: " + _listed([_phrase(rule) for _, rule in rules], "steps", ", then ")


PHRASES: dict[str, Callable[[Keys], str]] = {
    "fixed_rate": lambda keys: f"fixed {_rate(keys['rate'])}",
    "ramp": _ramp,
    "stepped": lambda keys: (
        f"steps{_on(keys)}: {_listed(list(map(_rate, keys['rates'])), 'rates', ' / ')}"
    ),
    "escapement_goal": lambda keys: _goal(keys) + _most(keys),
    "priority": lambda keys: f"{_goal(keys)}, then {words.order_of(keys)[0]['fishery']} first",
    "quota": lambda keys: f"quota of {_amount(keys['quota'])}{_most(keys)}",
    "tiers": _tiers,
    "weakest": lambda keys: f"{_rates(keys)} by the {words.followed(keys)}",
    "schedule": _schedule,
    "change_cap": lambda keys: f"{_phrase(keys['policy'])}, change capped",
    "by_fishery": lambda keys: f"by fishery: {_phrase(keys['rates'])}",
}


def _differences(entries: Sequence[Keys]) -> list[str]:
    """Return for each policy the settings that not all share, or nothing if those are many."""
    each = [dict(_settings(entry)) for entry in entries]
    paths = dict.fromkeys(path for own in each for path in own)
    differing = [path for path in paths if len({own.get(path) for own in each}) > 1]
    if len(differing) > _MOST_DIFFERENCES:
        return [""] * len(entries)
    names = {path: _setting_name(path, differing) for path in differing}
    return [", ".join(f"{names[p]} {own[p]}" for p in differing if p in own) for own in each]


def _settings(value: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], str]]:
    """Yield the path and the text of every single value. Places in a list count from 1."""
    if isinstance(value, Mapping | list | tuple):
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            if key != "name":
                yield from _settings(inner, (*path, key))
    elif isinstance(value, str):
        yield path, _amount(value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        key = next(key for key in reversed(path) if isinstance(key, str))
        yield path, _rate(value) if _SHARES.fullmatch(key) and 0 <= value <= 1 else _amount(value)
    elif value is not None:
        yield path, text_of(value)


def _setting_name(path: tuple[Any, ...], others: Sequence[tuple[Any, ...]]) -> str:
    """Return the shortest end of a path that starts with a key and that no other path has."""
    for start in reversed(range(len(path))):
        end = path[start:]
        if isinstance(end[0], str) and sum(other[-len(end) :] == end for other in others) == 1:
            break
    name = " ".join(spaced(str(key)) for key in end)
    return name.replace("rates ", "rate ") + ":" * (not isinstance(end[-1], str))
