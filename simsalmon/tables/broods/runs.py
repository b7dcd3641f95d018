"""Each calendar year's run by age, from escapement with a catch, a harvest rate or the run."""

from dataclasses import dataclass, field

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.harvest import Harvest, fraction
from simsalmon.tables.broods.headers import count_roles
from simsalmon.tables.broods.options import option
from simsalmon.tables.broods.panel import Ages, Column, Panel, agree, exceeds
from simsalmon.tables.broods.reconstruction import run_from_rate
from simsalmon.tables.broods.sharing import share_of, sharers
from simsalmon.tables.broods.table import is_one_line, mean_shares, spans
from simsalmon.tables.broods.units import Count, in_one_unit


@dataclass
class Returns:
    """Spawners with either `recruits` and `by_age` by brood, or `run` and `by_age` by year.

    `mix` holds ages that describe the fish but are not known to add up to the recruits, and
    `parts` holds columns that do add up to them but are not known to be ages.
    """

    spawners: Array
    recruits: Array | None = None
    run: Array | None = None
    by_age: ByAge | None = None
    mix: ByAge | None = None
    smolts: bool = False
    parts: ByAge | None = None
    catches: dict[Column, Array] = field(default_factory=dict)
    sample_size: Array | None = None
    harvest: Harvest = field(default_factory=Harvest)


def by_return_year(panel: Panel, harvest: Harvest, families: list[Ages]) -> Returns:
    """Return each year's run and its ages, as far as the tables give them."""
    for source in (ages.column.source for ages in families if harvest.column):
        if source.year_role == "brood_year":
            raise InputError(
                f"{harvest.column} needs ages by return year, but these are by {source.year}.",
                f"If each row is a year's returning fish, add {option('return_year', source.year)}."
                "\nIf a column holds each brood's recruits, add --columns recruits=HEADER.",
                source.place,
            )
    for ages in families if harvest.column is None else ():
        spawners, (scale,) = in_one_unit(panel, Count("ages", ages.column, ages.total))
        if (
            not ages.are_shares
            and not ages.family.subject
            and exceeds(ages.total * scale, spawners / panel.options.sexes)
        ):
            by_age = use_ages(panel, families).times(scale * share_of(panel, ages.column))
            panel.notes.append("Each year's run was taken to be the sum of its ages.")
            run = _possible(panel, by_age.fish.sum(axis=1), spawners, ages.column)
            return Returns(spawners, run=run, by_age=by_age)
    found = _run(panel, harvest)
    if families:
        found.by_age, found.sample_size = _shares(panel, families, found)
    elif panel.options.age:
        found.by_age = ByAge.single(panel.options.age, len(panel.keys))
    return found


def _run(panel: Panel, harvest: Harvest) -> Returns:
    """Return each year's spawners and run, and any catches that make it up, in one unit."""
    role = "run" if harvest.run else "catch"
    for n, column in enumerate(harvest.counts):
        panel.used[f"{role} {n + 1}" if n else role] = column
    parts = [part for column in harvest.counts for part in column.parts]
    spawners, scales = in_one_unit(panel, *(Count(role, part, part.counts) for part in parts))
    if harvest.column is None:
        return Returns(spawners, run=panel.unknown)
    fish = {c: c.counts * k * share_of(panel, c) for c, k in zip(parts, scales, strict=True)}
    some = np.any([values > 0 for values in fish.values()], axis=0)
    for column in parts:
        if years := spans(panel.years[some & np.isnan(column.counts)]):
            then = "If there were no such fish, write 0."
            panel.warn(f"{column} has no number in {years}, so the run is not known then. {then}")
    none = spawners == 0
    if none.any() and not all(
        is_one_line(panel.years[rows][spawners[rows] > 0]) for rows in panel.stocks.values()
    ):
        panel.warn(f"no spawners in {spans(panel.years[none])} was taken to mean no count.")
    spawners = np.where(none, np.nan, spawners)
    fish = {column: np.where(none & ~some, np.nan, values) for column, values in fish.items()}
    run = np.sum([*fish.values(), *([] if harvest.run else [spawners])], axis=0)
    if rate := harvest.rate:
        panel.used["harvest_rate"] = rate
        run = run_from_rate(run, fraction(rate.counts, rate), rate.source.place)
        panel.notes += [f"{rate} was taken to be the share caught before {c}." for c in parts[:1]]
    if harvest.run:
        run = _possible(panel, run, spawners, harvest.run)
    return Returns(spawners, run=run, catches={} if rate or harvest.run else fish, harvest=harvest)


def _possible(panel: Panel, run: Array, spawners: Array, column: Column) -> Array:
    """Return the run, as missing where it is 0 or, unless the user chose it, far too small."""
    is_chosen = "run" in panel.chosen
    spawners = spawners / panel.options.sexes  # Over half may be females.
    if exceeds(spawners, run) and not is_chosen:
        raise InputError(
            f"{column} is usually less than {panel.spawners}, so it cannot be the run.",
            f"If it is the catch, add {option('catch', column)}. To pass over it, add "
            f"{option('run', 'none')}, and to insist on it, {option('run', column)}.",
            column.source.place,
        )
    short = run < 0.98 * spawners  # Two estimates may differ a little, so a tenth is let pass.
    kept = short & (run > (0 if is_chosen else 0.9 * spawners))
    for rows, then in ((short & ~kept, "was taken to be missing"), (kept, "was kept")):
        if years := spans(panel.years[rows]):
            panel.warn(f"in {years} the run ({column}) is less than the escapement, and {then}.")
    return np.where((run > 0) & (kept | ~short), run, np.nan)


def _shares(panel: Panel, families: list[Ages], returns: Returns) -> tuple[ByAge, Array]:
    """Return the run's shares by age, and the effective size of their sample.

    Where the spawners and the catch were sampled apart, each is weighted by its fish.
    """
    run = panel.unknown if returns.run is None else returns.run
    of_spawners, of_catch = (
        [a for a in families if _subject(a) == x] for x in ("spawners", "catch")
    )
    strata = [(families, run, np.ones(len(run)))]
    if of_spawners and of_catch:
        panel.notes.append("The ages of the spawners and the catch were weighted by their fish.")
        strata = [(of_spawners, returns.spawners, returns.spawners / run)]
        for column, fish in (returns.catches or {panel.spawners: run - returns.spawners}).items():
            own = [ages for ages in of_catch if ages.column.source is column.source]
            strata.append((own or of_catch, fish, fish / run))
    found, variance = [], np.zeros(len(run))
    for n, (rivals, fish, weight) in enumerate(strata):
        ages = use_ages(panel, rivals, f"ages {n + 1}" if n else "ages")
        if not ages.are_shares and exceeds(ages.total, fish) and not exceeds(ages.total, 3 * fish):
            add = f"{option('catch', 'none')} {option('run', 'none')}"
            panel.warn(f"the ages add up to more than their fish. If they are the run, add {add}.")
        whole = np.isclose(ages.total, fish, rtol=0.005)  # So the ages not given had no fish.
        shares = np.where(whole[:, None], np.nan_to_num(ages.fish), ages.fish)
        shares = shares * (weight / np.where(ages.total > 0, ages.total, np.nan))[:, None]
        found.append((ages.ages, np.where(weight[:, None] == 0, 0, shares)))
        variance += np.where(weight == 0, 0, weight**2 / _sample_size(panel, ages, fish))
    return ByAge(*(np.hstack(parts) for parts in zip(*found, strict=True))), 1 / variance


def _subject(ages: Ages) -> str:
    """Return whose ages these are, by their headers, their table's columns or its title."""
    held = [role for role in ("spawners", "catch") if ages.column.source.find(role)]
    return ages.family.subject or "+".join(held or count_roles(ages.column.source.title))


def _sample_size(panel: Panel, ages: Ages, fish: Array) -> Array:
    """Whole numbers count the fish that were aged, unless they add up to all that came."""
    sizes, usual = ages.total, float(np.median(ages.total[ages.total > 0]))
    are_shares = usual < 1.5 or (50 < usual < 104 and (ages.fish % 1 > 0).any())
    if are_shares and not ages.are_shares:
        then = "and were scaled to the whole run. Check that no age is missing."
        panel.warn(f"the shares by age usually add up to {usual:.3g}, {then}")
    given = sorted(
        panel.candidates("sample_size"), key=lambda c: c.source is not ages.column.source
    )
    if given:
        sizes, panel.used["sample_size"] = given[0].hint, given[0]
    elif are_shares or agree(sizes, fish) or agree(sizes, panel.spawners.hint):
        return panel.unknown
    return np.where(sizes > 0, sizes, np.nan)


def use_ages(panel: Panel, families: list[Ages], role: str = "ages") -> Ages:
    """Return the one family of ages, taking counts before shares, and record it."""
    ages, *others = [ages for ages in families if not ages.are_shares] or families
    panel.only("ages", [ages.column, *(x.column for x in others if not _same_ages(ages, x))])
    panel.used[role] = ages.column
    if ages.family.notation != "total":
        header, age = list(ages.family.ages.items())[-1]
        panel.notes.append(f"Ages are {ages.family.notation}: {header} is total age {age}.")
    if sharers(panel, ages.column):
        place = ages.column.source.place
        panel.warn(f"the ages in {place} name no one stock, and were taken to hold for any.")
    return ages


def _same_ages(first: Ages, second: Ages) -> bool:
    ours, theirs = (mean_shares(ages.values) or {} for ages in (first, second))
    gaps = [abs(ours.get(age, 0) - theirs.get(age, 0)) for age in ours | theirs]
    return agree(first.total, second.total) and max(gaps, default=0) < 0.005
