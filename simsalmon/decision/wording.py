"""A policy in plain words, made from its entry alone, for readers who do not know its label."""

import inspect
from collections.abc import Mapping
from typing import Any

from simsalmon.decision.assumptions import text_of
from simsalmon.policies import POLICIES

_WATCHED = {"forecast": "the forecast", "natural_forecast": "the forecast of unmarked fish"}
_CONTROLS = {
    "catch": " The target becomes a catch, fixed from the forecast.",
    "escapement": (
        " Fishing aims to let the rest of the forecast pass, before any later fishery or loss."
    ),
}
_MOST_CHARACTERS = 300


def in_words(entry: Mapping[str, Any]) -> str:
    """Return what a policy does."""
    keys = {key: value for key, value in entry.items() if key not in ("type", "name", "control")}
    said = _simple(entry["type"], keys) or _by_settings(entry["type"], keys)
    return said + _CONTROLS.get(entry.get("control", ""), "")


def _rate(value: Any) -> str:
    return value if isinstance(value, str) else f"{value * 100:.4g}%"


def _amount(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.10g}"


def _simple(kind: str, keys: Mapping[str, Any]) -> str:
    if kind == "fixed_rate":
        return f"A target of {_rate(keys['rate'])} every year."
    if kind == "ramp":
        watched = _WATCHED.get(keys["indicator"], keys["indicator"])
        return (
            f"A target of {_rate(keys['min_rate'])} while {watched} is under "
            f"{_amount(keys['floor'])}, rising to {_rate(keys['max_rate'])} at "
            f"{_amount(keys['ceiling'])}."
        )
    return ""


def _by_settings(kind: str, keys: Mapping[str, Any]) -> str:
    what = f"Its author's own rule, {kind.rpartition(':')[2]}."
    if kind in POLICIES:
        what = (inspect.getdoc(POLICIES[kind]) or "").splitlines()[0].replace("`", "")
    settings = "; ".join(text_of({key: value}) for key, value in keys.items())
    if len(settings) > _MOST_CHARACTERS:
        settings = f"{settings[:_MOST_CHARACTERS]}… (the scenario has the rest)"
    return f"{what} Its settings are {settings}." if settings else what
