"""A policy in plain words, made from its entry alone, for readers who do not know its label."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from simsalmon.errors import InputError
from simsalmon.model.management.benchmarks import as_threshold
from simsalmon.reporting.assumptions import text_of
from simsalmon.settings.values import Multiple

Keys = Mapping[str, Any]

_WATCHED = {
    "forecast": "the forecast",
    "natural_forecast": "the forecast of unmarked fish",
    "escapement": "the count of spawners",
    "natural_escapement": "the count of natural-origin spawners",
    "catch": "the catch",
    "run": "the run",
    "smolts": "the count of smolts",
    "target": "the target",
    "marine_survival": "survival at sea",
}
#: Indicators whose latest value is that of the year before.
_PAST = ("escapement", "natural_escapement", "catch", "run", "smolts", "target")
SHARES = ("marine_survival", "target")
#: Each reference point's usual name, and what it is.
_POINTS = {
    "smsy": ("Smsy", "the spawners that give the most catch"),
    "sgen": ("Sgen", "the spawners that rebuild to Smsy in a generation"),
    "smax": ("Smax", "the spawners that give the most recruits"),
    "umsy": ("Umsy", "the rate that gives the most catch"),
    "msy": ("MSY", "the most catch that can be kept up"),
    "equilibrium": ("unfished spawners", ""),
    "limit": ("conservation limit", ""),
}
_CONTROLS = {
    "catch": " The target becomes a catch, fixed from the forecast.",
    "escapement": (
        " Fishing aims to let the rest of the forecast pass, before any later fishery or loss."
    ),
    "in_season": " The target becomes a catch, fixed from an estimate of the run made in season.",
}
_TESTS = {"above": "above", "at_least": "at least", "below": "below"}
_MOST_CHARACTERS, _MOST_YEARS = 300, 8


def in_words(entry: Keys, with_control: bool = True) -> str:
    """Return what a policy does. One that is held by another may have no say in its control."""
    control = entry.get("control") if with_control else None
    inner_control = with_control and not control
    said = RULES.get(entry["type"], _own_rule)(entry, inner_control)
    if acts_in_season(entry):
        said = said.replace("the forecast run", "the forecast")
        said = said.replace("the forecast", "the in-season estimate of the run")
    if entry["type"] == "priority":  # Its words say what it acts on, and its catches are in fish.
        return said
    if entry["type"] == "quota" and control == "rate":
        return f"{said} The catch is set as a share of the forecast, so it moves with the true run."
    return said + _CONTROLS.get(control or "", "")


def acts_in_season(entry: Keys) -> bool:
    """Say whether a rule reads the in-season estimate where it would read the forecast."""
    reads_run = entry["type"] in ("ramp", "stepped", "escapement_goal", "quota", "priority")
    is_forecast = entry.get("indicator", "forecast") == "forecast"
    return reads_run and is_forecast and entry.get("control") == "in_season"


def amount(value: Any, explained: bool = True) -> str:
    """Return a number, or a multiple of a reference point, with what that is if `explained`."""
    if isinstance(value, str):
        try:
            value = as_threshold(value)
        except InputError:
            return str(value)
    if not isinstance(value, Multiple):
        return f"{value:,.10g}"
    name, meaning = _POINTS.get(value.point, (value.point, ""))
    if percentile := re.fullmatch(r"p(\d+)", value.point):
        name = f"past spawners at percentile {percentile[1]}"
    name = f"the {name}" if explained and " " in name else name
    notes = [meaning] * (explained and bool(meaning)) + ["as first written"] * value.base
    times = "" if value.factor == 1 else f"{value.factor:.6g} \N{MULTIPLICATION SIGN} "
    return times + name + (f" ({', '.join(notes)})" if notes else "")


def rate(value: Any, explained: bool = True) -> str:
    """Return a share as a percentage, or a multiple of Umsy."""
    return amount(value, explained) if isinstance(value, str) else f"{value * 100:.4g}%"


def threshold(value: Any, indicator: str, explained: bool = True) -> str:
    """Return a value of an indicator."""
    return (rate if indicator in SHARES else amount)(value, explained)


def spaced(name: str) -> str:
    """Return the name of a key, a covariate or a class as words."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z][a-z])", " ", name).replace("_", " ").split()
    return " ".join(word.lower() if word.istitle() else word for word in words) or name


def rule_of(tier: Keys) -> Any:
    """Return the rate or the policy of a tier."""
    return tier.get("policy") or tier.get("rate") or 0


def order_of(keys: Keys) -> list[Keys]:
    """Return the fisheries of a `priority` rule, each with its keys."""
    return [{"fishery": own} if isinstance(own, str) else own for own in keys["order"]]


def conditions_of(tier: Keys) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield each test of a tier, its indicator, and its condition with the tier's defaults."""
    usual = {"years": tier.get("years", 1), "mean": tier.get("mean", "none"), "every": None}
    for test in _TESTS:
        for indicator, own in (tier.get(test) or {}).items():
            in_full = own if isinstance(own, Mapping) else {"threshold": own}
            yield test, indicator, {**usual, **in_full}


def _watched(indicator: str, years: Any = 1, mean: str = "none") -> str:
    name = _WATCHED.get(indicator) or spaced(indicator)
    if years == 1:
        return f"last year's {name.removeprefix('the ')}" if indicator in _PAST else name
    if mean == "none":
        return name
    return f"the {'geometric ' * (mean == 'geometric')}mean of {name} over {_span(years)}"


def _span(years: Any) -> str:
    return "the last generation" if years == "generation" else f"the last {years} years"


def _inner(rule: Any, with_control: bool) -> str:
    """Return a rate, rates by fishery or a policy that another policy holds, as a phrase."""
    if not isinstance(rule, Mapping):
        return rate(rule)
    if "type" not in rule:
        each = (f"in “{name}”, {_inner(own, with_control)}" for name, own in rule.items())
        return "; ".join(each)
    said = in_words(rule, with_control)
    said = said[0].lower() + said[1:-1]
    return f"its own rule ({said})" if ". " in said or "; " in said else said


def _bounds(keys: Keys) -> str:
    ends = [f"at least {rate(keys['min_rate'])}"] if keys.get("min_rate") else []
    ends += [f"at most {rate(keys['max_rate'])}"] if keys.get("max_rate", 1) != 1 else []
    return f" The target is always {' and '.join(ends)}." if ends else ""


def _rising(keys: Keys, watched: str, indicator: str = "") -> str:
    floor, ceiling = (threshold(keys[key], indicator) for key in ("floor", "ceiling"))
    low, high = rate(keys["min_rate"]), rate(keys["max_rate"])
    if floor == ceiling:
        return f"A target of {low} until {watched} is above {floor}, and then {high}."
    return f"A target of {low} while {watched} is under {floor}, rising to {high} at {ceiling}."


def _stepped(keys: Keys, _: bool) -> str:
    first, *rates = map(rate, keys["rates"])
    tops = (threshold(top, keys["indicator"]) for top in keys["thresholds"])
    steps = [first, *(f"{own} above {top}" for own, top in zip(rates, tops, strict=True))]
    return f"A target that steps with {_watched(keys['indicator'])}: {', then '.join(steps)}."


def _escapement_goal(keys: Keys, _: bool) -> str:
    goal, opening = keys["goal"], "The goal for fish that escape its fisheries is"
    if not isinstance(goal, list | tuple):
        said = f"{opening} {amount(goal)}. Catch the rest of the forecast run."
    else:
        said = (
            f"{opening} {amount(goal[0])} to {amount(goal[1])}. Catch "
            f"{rate(keys.get('surplus_share', 0.5))} of the forecast run beyond the low end until "
            "the high end is met, and all the fish beyond that."
        )
    cap = "" if keys.get("cap") is None else f" Never kill more than {_fish(keys['cap'])} a year."
    return said + _bounds(keys) + cap


def _priority(keys: Keys, _: bool) -> str:
    claims = []
    for own in order_of(keys):
        claim = "all that is left" if own.get("cap") is None else f"up to {_fish(own['cap'])}"
        buffer = f", after leaving {_fish(own['buffer'])} more" if own.get("buffer") else ""
        claims.append(f"“{own['fishery']}” takes {claim}{buffer}")
    return (
        f"The goal for spawners is {amount(keys['goal'])}, and it comes first. "
        f"Of the rest of the forecast run, {'. Then '.join(claims)}."
    )


def _fish(value: Any) -> str:
    return amount(value) + " fish" * (not isinstance(value, str))


def _condition(test: str, indicator: str, own: Keys) -> str:
    said = f"{_watched(indicator, own['years'], own['mean'])} is {_TESTS[test]} "
    said += threshold(own["threshold"], indicator)
    said += f" in every {own['every']}" if own["every"] else ""
    if own["years"] != 1 and own["mean"] == "none":
        said += f" throughout {_span(own['years'])}"
    return said


def _tiers(keys: Keys, with_control: bool) -> str:
    said = ["The target is that of the last of these tiers that holds."]
    for number, tier in enumerate(keys["tiers"], 1):
        name = f"“{tier['name']}”" if tier.get("name") else f"Tier {number}"
        conditions = " and ".join(_condition(*one) for one in conditions_of(tier))
        when = f"if {conditions}" if conditions else "in any year"
        said.append(f"{name}, {when}: {_inner(rule_of(tier), with_control)}.")
    return " ".join(said)


def followed(keys: Keys) -> str:
    """Return the population or stock whose status a `weakest` rule follows."""
    share, part = keys["quantile"], keys["by"]
    named = {0: "weakest", 0.5: "median", 1: "strongest"}
    return (
        f"{named[share]} {part}" if share in named else f"{part} {rate(share)} up from the weakest"
    )


def _weakest(keys: Keys, _: bool) -> str:
    reference = "its limit" if keys["reference"] == "limit" else amount(keys["reference"])
    fish = _watched(keys["indicator"], keys["years"], "geometric")
    rising = _rising(keys, f"the status of the {followed(keys)}")
    return f"{rising} Status is {fish}, divided by {reference}."


def _schedule(keys: Keys, with_control: bool) -> str:
    rules = dict(sorted((keys.get("rates") or keys["series"]).items()))
    if len(rules) > _MOST_YEARS and all(isinstance(x, int | float) for x in rules.values()):
        return (
            f"A target set by the year, from year {min(rules)} to year {max(rules)}, between "
            f"{rate(min(rules.values()))} and {rate(max(rules.values()))}."
        )
    steps = (f"From year {year}: {_inner(rule, with_control)}." for year, rule in rules.items())
    return f"A target set by the year. {' '.join(steps)}"


def _change_cap(keys: Keys, with_control: bool) -> str:
    basis = keys.get("relative_to")

    def size(cap: float) -> str:
        return f"{rate(cap)} of last year's" if basis else f"{cap * 100:.4g} percentage points"

    up, down = keys["max_change"], keys.get("max_decrease")
    moves = f"moves by at most {size(up)}"
    if down is not None and down != up:
        falls = "can fall at once" if down == 1 else f"falls by at most {size(down)}"
        moves = f"{falls}, and rises by at most {size(up)}"
    said = f"Each year the {'planned catch' if basis == 'catch' else 'target'} {moves}"
    if keys.get("initial_rate") is not None:
        said += f", starting from a rate of {rate(keys['initial_rate'])}"
    said += ". A closed fishery reopens with no cap" if basis else ""
    return f"{said}. It follows {_inner(keys['policy'], with_control)}."


def _own_rule(keys: Keys, _: bool) -> str:
    said = f"Its author's own rule, {keys['type'].rpartition(':')[2]}."
    given = {k: v for k, v in keys.items() if k not in ("type", "name", "control")}
    held = {k: v for k, v in given.items() if isinstance(v, Mapping) and v.get("type") in RULES}
    settings = "; ".join(text_of({spaced(k): v}) for k, v in given.items() if k not in held)
    if len(settings) > _MOST_CHARACTERS:
        settings = f"{settings[:_MOST_CHARACTERS]}… (the scenario has the rest)"
    said += f" Its settings are {settings}." if settings else ""
    return said + "".join(f" Its {spaced(k)}: {_inner(v, False)}." for k, v in held.items())


#: Each built-in rule's words. The flag says whether the rules that it holds keep their control.
RULES: dict[str, Callable[[Keys, bool], str]] = {
    "fixed_rate": lambda keys, _: f"A target of {rate(keys['rate'])} every year.",
    "ramp": lambda keys, _: _rising(keys, _watched(keys["indicator"]), keys["indicator"]),
    "stepped": _stepped,
    "escapement_goal": _escapement_goal,
    "priority": _priority,
    "quota": lambda keys, _: f"Catch {_fish(keys['quota'])} every year.{_bounds(keys)}",
    "tiers": _tiers,
    "weakest": _weakest,
    "schedule": _schedule,
    "change_cap": _change_cap,
    "by_fishery": lambda keys, own: f"A target for each fishery: {_inner(keys['rates'], own)}.",
}
