"""A policy in plain words, made from its entry alone, for readers who do not know its label."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from simsalmon.policies import POLICIES
from simsalmon.reporting.assumptions import text_of

_WATCHED = {
    "forecast": "the forecast",
    "natural_forecast": "the forecast of unmarked fish",
    "escapement": "last year's count of spawners",
    "natural_escapement": "last year's count of natural-origin spawners",
    "catch": "last year's catch",
    "run": "last year's run",
    "smolts": "last year's count of smolts",
    "target": "last year's target",
    "marine_survival": "survival at sea",
}
_CONTROLS = {
    "catch": " The target becomes a catch, fixed from the forecast.",
    "in_season": " It acts on an estimate of the run made during the season, not the forecast.",
    "escapement": (
        " Fishing aims to let the rest of the forecast pass, before any later fishery or loss."
    ),
}
_MOST_CHARACTERS = 300
Keys = Mapping[str, Any]


def in_words(entry: Mapping[str, Any]) -> str:
    """Return what a policy does."""
    keys = {key: value for key, value in entry.items() if key not in ("type", "name", "control")}
    kind = entry["type"]
    said = _RULES[kind](keys) if kind in _RULES else ""
    if not 0 < len(said) < 2 * _MOST_CHARACTERS:
        said = _by_settings(kind, keys)
    return said + _CONTROLS.get(entry.get("control", ""), "")


def _rate(value: Any) -> str:
    return value if isinstance(value, str) else f"{value * 100:.4g}%"


def _amount(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.10g}"


def _watched(keys: Keys) -> str:
    return str(_WATCHED.get(keys["indicator"], keys["indicator"]))


def _inner(rule: Any) -> str:
    """Return a rate, rates by fishery or a policy that another policy holds, as a phrase."""
    if not isinstance(rule, Mapping):
        return _rate(rule)
    if "type" not in rule:
        return _by_fishery(rule)
    said = in_words(rule)
    return f"[{said[0].lower()}{said[1:-1]}]"


def _by_fishery(rules: Keys) -> str:
    return " and ".join(f"{_inner(own)} in “{fishery}”" for fishery, own in rules.items())


def _bounds(keys: Keys) -> str:
    ends = [f"at least {_rate(keys['min_rate'])}"] if keys.get("min_rate") else []
    ends += [f"at most {_rate(keys['max_rate'])}"] if keys.get("max_rate", 1) != 1 else []
    return f" The target is always {' and '.join(ends)}." if ends else ""


def _ramp(keys: Keys, watched: str = "") -> str:
    return (
        f"A target of {_rate(keys['min_rate'])} while {watched or _watched(keys)} is under "
        f"{_amount(keys['floor'])}, rising to {_rate(keys['max_rate'])} at "
        f"{_amount(keys['ceiling'])}."
    )


def _stepped(keys: Keys) -> str:
    first, *rates = map(_rate, keys["rates"])
    steps = [f"{r} above {_amount(t)}" for r, t in zip(rates, keys["thresholds"], strict=True)]
    return f"A target that steps with {_watched(keys)}: {', then '.join([first, *steps])}."


def _escapement_goal(keys: Keys) -> str:
    if not isinstance(keys["goal"], list | tuple):
        goal = f"Let {_amount(keys['goal'])} fish escape its fisheries"
        return f"{goal}, and catch the rest of the forecast run.{_bounds(keys)}"
    low, high = map(_amount, keys["goal"])
    return (
        f"Let {low} fish escape its fisheries. Catch {_rate(keys.get('surplus_share', 0.5))} of "
        f"the rest of the forecast run until {high} escape, and all the fish beyond that."
        f"{_bounds(keys)}"
    )


def _weakest(keys: Keys) -> str:
    if keys["quantile"] or keys["years"] != 1:
        return ""
    reference = "its limit" if keys["reference"] == "limit" else _amount(keys["reference"])
    status = f"the weakest {keys['by']}'s status"
    return f"{_ramp(keys, status)} Status is {_watched(keys)} divided by {reference}."


def _schedule(keys: Keys) -> str:
    rates = keys.get("rates") or {}
    steps = [f"from year {year}, {_inner(rule)}" for year, rule in rates.items()]
    return f"A target set by the year: {'; '.join(steps)}." if steps else ""


def _change_cap(keys: Keys) -> str:
    if any(value is not None for key, value in keys.items() if key not in ("policy", "max_change")):
        return ""
    points = f"{keys['max_change'] * 100:.4g} percentage points"
    return f"{in_words(keys['policy'])} The target moves by at most {points} a year."


#: Each gives nothing for settings that it cannot put simply.
_RULES: dict[str, Callable[[Keys], str]] = {
    "fixed_rate": lambda keys: f"A target of {_rate(keys['rate'])} every year.",
    "ramp": _ramp,
    "stepped": _stepped,
    "escapement_goal": _escapement_goal,
    "quota": lambda keys: f"Catch {_amount(keys['quota'])} fish every year.{_bounds(keys)}",
    "weakest": _weakest,
    "schedule": _schedule,
    "change_cap": _change_cap,
    "by_fishery": lambda keys: f"A target for each fishery: {_by_fishery(keys['rates'])}.",
}


def _by_settings(kind: str, keys: Mapping[str, Any]) -> str:
    what = f"Its author's own rule, {kind.rpartition(':')[2]}."
    if kind in POLICIES:
        what = (inspect.getdoc(POLICIES[kind]) or "").splitlines()[0].replace("`", "")
    settings = "; ".join(text_of({key: value}) for key, value in keys.items())
    if len(settings) > _MOST_CHARACTERS:
        settings = f"{settings[:_MOST_CHARACTERS]}… (the scenario has the rest)"
    return f"{what} Its settings are {settings}." if settings else what
