"""The quantities that a run keeps for each year: their names, and how some follow from others."""

import functools
import re
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from typing import Literal

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.errors import InputError, suggest
from simsalmon.settings.units import ManagementUnitSettings

Level = Literal["unit", "stock", "population", "fishery"]
LEVELS: tuple[Level, ...] = ("unit", "stock", "population", "fishery")
Getter = Callable[[str], Array]

_BY_ORIGIN = {
    "run": "Returning adults, plus the fish killed at sea",
    "terminal_run": "Adults that get past the ocean fisheries",
    "catch": "Landed catch",
    "incidental_deaths": "Fish that are caught, released and die",
    "adult_equivalents": "Deaths in all fisheries, in adult equivalents",
    "upstream_loss": "Deaths on the way upstream",
    "broodstock": "Fish taken to breed in a hatchery",
    "escapement": "Spawners",
    "strays_in": "Spawners that come from other streams",
    "strays_out": "Spawners that leave for other streams",
    "exploitation_rate": "The share of adult equivalents that fisheries kill",
}
#: Every trajectory, with its meaning.
TRAJECTORIES = {
    **_BY_ORIGIN,
    **{f"natural_{name}": f"{text}, of natural origin" for name, text in _BY_ORIGIN.items()},
    "harvest_rate": "Landed catch over the run",
    "smolts": "Natural smolts that enter the sea",
    "marine_survival": "The mean survival of those smolts",
    "forecast": "The forecast of the run",
    "target": "The policy's target rate",
    "release": "Young fish that hatcheries release",
    "surplus": "Hatchery fish that are kept out of the stream",
    "effective_hatchery_escapement": "Hatchery spawners times their relative success",
    "phos": "The share of spawners that are of hatchery origin",
    "phos_effective": "That share, weighted by their relative success",
    "pnob": "The share of broodstock that is of natural origin",
    "pni": "Proportionate natural influence: pnob / (pnob + phos_effective)",
    "fitness": "The mean fitness of the year's brood",
}
#: Trajectories that are only stored on request.
EXTRAS = {
    "adult_productivity": "Adults for each spawner at low density, without noise",
    "estimated_productivity": "The manager's estimate of recruits for each spawner at low density",
    **{f"true_{point}": f"The true {point}" for point in ReferencePoints._fields},
    **{
        f"estimated_{point}": f"The manager's estimate of {point}"
        for point in ReferencePoints._fields
    },
}
#: The axes of results, and the other columns of an exported table.
_AXES = (*LEVELS, "case", "policy", "trial", "year", "scored")
OF_UNITS_ONLY = ("forecast", "target")
OF_FISHERIES = ("catch", "incidental_deaths", "natural_catch", "natural_incidental_deaths")


def exploitable(get: Getter, origin: str) -> Array:
    """Return what an exploitation rate is a share of. `origin` is ``natural_`` or empty."""
    deaths = get(f"{origin}adult_equivalents")
    killed = get(f"{origin}catch") + get(f"{origin}incidental_deaths")
    return deaths + (get(f"{origin}run") - killed).clip(min=0)


def _exploitation(origin: str) -> Callable[[Getter], Array]:
    return lambda get: ratio(get(f"{origin}adult_equivalents"), exploitable(get, origin), np.nan)


def _hatchery_share(reared: Array, natural: Array) -> Array:
    return ratio(reared, reared + natural, np.nan)


def _natural_influence(get: Getter) -> Array:
    """With no broodstock, it is 1 if all the spawners are natural, and otherwise 0."""
    pnob, phos = np.nan_to_num(get("pnob")), get("phos_effective")
    return np.where(np.isnan(phos), np.nan, ratio(pnob, pnob + phos, 1.0))


#: Ratios of counts. With no fish they have no value, and are NaN.
RATIOS: dict[str, Callable[[Getter], Array]] = {
    "harvest_rate": lambda get: ratio(get("catch"), get("run"), np.nan),
    "exploitation_rate": _exploitation(""),
    "natural_exploitation_rate": _exploitation("natural_"),
    "phos": lambda get: _hatchery_share(
        (get("escapement") - get("natural_escapement")).clip(min=0), get("natural_escapement")
    ),
    "phos_effective": lambda get: _hatchery_share(
        get("effective_hatchery_escapement"), get("natural_escapement")
    ),
    "pnob": lambda get: ratio(get("natural_broodstock"), get("broodstock"), np.nan),
    "pni": _natural_influence,
}


@functools.cache
def counts_in(name: str) -> list[str]:
    """Return the counts that a trajectory is made of: itself, unless it is a ratio."""
    if name not in RATIOS:
        return [name]
    counts: list[str] = []

    def note(part: str) -> Array:
        counts.extend(counts_in(part))
        return np.ones(1)

    RATIOS[name](note)
    return list(dict.fromkeys(counts))


def stand_ins(name: str) -> tuple[str, ...]:
    """Return the counts that add up to `name` in a file that does not store it. None means 0."""
    if name.startswith("natural_"):
        return (name.removeprefix("natural_"),)
    return {"terminal_run": ("run",), "adult_equivalents": ("catch", "incidental_deaths")}.get(
        name, ()
    )


def meaning_of(name: str) -> str:
    """Return what a trajectory is, in words."""
    return TRAJECTORIES.get(name) or EXTRAS.get(name, "Recorded by a user's class")


def can_be_recorded(name: object) -> bool:
    """Say whether a user's own series may have this name."""
    is_taken = name in _AXES or name in TRAJECTORIES or name in EXTRAS
    return isinstance(name, str) and name.isidentifier() and not is_taken


def is_misspelt(name: str) -> bool:
    """Say whether an unknown name is likelier a slip than that of a user's own series."""
    meant = re.sub("spawners?", "escapement", str(name).lower())
    return not can_be_recorded(name) or bool(
        get_close_matches(meant, [*TRAJECTORIES, *EXTRAS], 1, 0.85)
    )


def check_level(level: str) -> None:
    """Refuse anything but one of `LEVELS`."""
    if level not in LEVELS:
        raise InputError(f"{level!r} is not a level.", suggest(level, LEVELS, "levels"))


def check_name(name: str, level: str, others: Collection[str] = ()) -> None:
    """Raise an error unless there is such a trajectory at this level, or it is among `others`."""
    check_level(level)
    if name not in TRAJECTORIES and name not in others:
        fix = suggest(name, [*others, *TRAJECTORIES], "names")
        if name in EXTRAS:
            fix = f"To store it, run with record: {{also: [{name}]}}. Or replay a trial."
        raise InputError(f"{name!r} is not a trajectory{' here' * (name in EXTRAS)}.", fix)
    if not exists(name, level):
        raise InputError(f"{name} is not kept by {level}.", "Ask for it at the level of the unit.")


def exists(name: str, level: str) -> bool:
    """Say whether a trajectory has a meaning at this level. A user's record may have any."""
    if level == "fishery":
        return name in OF_FISHERIES or can_be_recorded(name)
    return level == "unit" or name not in OF_UNITS_ONLY


def worth_storing(units: Iterable[ManagementUnitSettings]) -> dict[Level, list[str]]:
    """Return, by level, the trajectories that say something in any of these units."""
    names = {"run", "catch", "escapement", "forecast", "target"}
    for unit in units:
        if any(fishery.where == "ocean" for fishery in unit.fisheries):
            names |= {"terminal_run", "adult_equivalents", "exploitation_rate"}
        if any(fishery.has_incidental_deaths for fishery in unit.fisheries):
            names |= {"incidental_deaths", "exploitation_rate"}
        for stock in unit.stocks:
            if stock.marine:
                names |= {"smolts", "marine_survival"}
            if stock.upstream or any(p.upstream_loss is not None for p in stock.populations):
                names.add("upstream_loss")
            if stock.straying or any(
                hatchery.given("stray_rate") and not hatchery.always("stray_rate", 0)
                for hatchery in stock.hatcheries
            ):
                names |= {"strays_in", "strays_out"}
            if any(population.outside_strays for population in stock.populations):
                names.add("strays_in")
            if stock.has_hatchery_fish:
                names |= {"effective_hatchery_escapement", "phos"}
            if stock.hatcheries:
                names |= {"release", "broodstock", "surplus", "pnob", "pni"}
            if stock.fitness:
                names.add("fitness")
    if "phos" in names:
        names |= {f"natural_{name}" for name in names & _BY_ORIGIN.keys()}
    stored = {lv: [n for n in TRAJECTORIES if n in names and exists(n, lv)] for lv in LEVELS}
    if "marine_survival" in names:  # No policy changes it, so the sampled trials are enough.
        for level in LEVELS[:2]:
            stored[level].remove("marine_survival")
    return stored
