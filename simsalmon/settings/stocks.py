"""Settings of a stock, with the faults that only show when it is read with its populations."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from simsalmon.errors import suggest
from simsalmon.settings.base import Fault, Location
from simsalmon.settings.draws import draw_faults
from simsalmon.settings.hatcheries import HatcherySettings
from simsalmon.settings.life_history import StockKeys
from simsalmon.settings.populations import PopulationSettings


class StockSettings(StockKeys):
    """Populations that share a life history and an ocean."""

    def _check_life_history(self) -> Iterator[Fault]:
        return _life_history_faults(self)

    def _check_populations(self) -> Iterator[Fault]:
        return _population_faults(self)


def rows_in(stocks: Iterable[StockSettings], column: str) -> list[Any]:
    """Return a column of draws for a key outside the stocks, from the first that has it."""
    return next(filter(None, (stock.rows_of(None, column) for stock in stocks)), [])


def _life_history_faults(stock: StockKeys) -> Iterator[Fault]:
    """Yield the faults in a stock's ages, and in what is given by age."""
    if faults := list(_age_key_faults(stock)):
        yield from faults
        return
    marine, repeats, ages = stock.marine, stock.repeat_spawning, stock.ocean_ages
    tables: dict[Location, Any] = {
        (key,): getattr(stock, key) for key in ("fecundity", "female_share")
    }
    if marine is not None and marine.growth is not None:
        for key in ("lengths", "female_lengths"):
            tables["marine", "growth", key] = getattr(marine.growth, key)
    for location, table in tables.items():
        if isinstance(table, dict) and (missing := [age for age in ages if age not in table]):
            yield Fault(location, f"has nothing for ocean age {missing[0]}.", "Give every age.")
    for age in marine.later_survival if marine else ():
        if age > ages[-1]:
            cause = f"is for an ocean age that no fish reaches: the oldest is {ages[-1]}."
            fix = "Each key is the ocean age that the fish survive to."
            yield Fault(("marine", "later_survival", age), cause, fix)
    if repeats is not None and repeats.fecundity is not None and stock.fecundity is None:
        cause = "needs the fecundity of first-time spawners to compare with."
        yield Fault(("repeat_spawning", "fecundity"), cause, "Add fecundity to the stock.")
    if repeats is not None and isinstance(repeats.survival, dict):
        if not set(repeats.survival) & set(ages):
            cause = f"has none of the ocean ages at which fish spawn: {ages}."
            yield Fault(("repeat_spawning", "survival"), cause, "Use ocean ages, not total ages.")
    for index, population in enumerate(stock.populations):
        yield from (f.under("populations", index) for f in _start_faults(stock, population))


def _age_key_faults(stock: StockKeys) -> Iterator[Fault]:
    needed = ["freshwater_years", "ocean_years"] if stock.marine else ["return_age"]
    wrong = ["return_age"] if stock.marine else ["freshwater_years", "ocean_years"]
    cause = f"is not for a stock {'with' if stock.marine else 'without'} marine."
    fix = f"Give {' and '.join(needed)} instead{'' if stock.marine else ', or add marine'}."
    misplaced = [Fault((key,), cause, fix) for key in stock.given(*wrong)]
    for index, population in enumerate(stock.populations):
        misplaced += [
            Fault(("populations", index, k), cause, fix) for k in population.given(*wrong)
        ]
    yield from misplaced
    if stock.marine and stock.marine.maturation:
        needed.remove("ocean_years")
        if stock.ocean_years:
            yield Fault(("ocean_years",), "cannot be given with marine.maturation.", "Keep one.")
    for key in needed:
        if (
            not misplaced
            and not stock.given(key)
            and not all(p.given(key) for p in stock.populations)
        ):
            yield Fault((), f"needs {key}.", f"Add {key}: a number, or shares by age.")


def _start_faults(stock: StockKeys, population: PopulationSettings) -> Iterator[Fault]:
    youngest = sum(min(ages) for ages in stock.ages_of(population))
    oldest = stock.generation_of(population)
    if 1 < len(population.initial_spawners or ()) < youngest:
        cause = f"has too few years: fish return at age {youngest} and over."
        yield Fault(("initial_spawners",), cause, f"Give {oldest} years, or one number for all.")
    if len(population.initial_run or ()) > 1:
        if youngest != oldest:
            yield Fault(
                ("initial_run",), "can be a list only with one return age.", "Give one number."
            )
        elif len(population.initial_run or ()) != oldest:
            yield Fault(("initial_run",), "does not cover one generation.", f"Give {oldest} years.")


def _population_faults(stock: StockKeys) -> Iterator[Fault]:
    """Yield the faults in what a stock says about its populations, and they about it."""
    size = sum(population.count for population in stock.populations)
    if size > 100_000:
        yield Fault(("populations",), f"are {size:,} in all.", "Keep a stock to 100,000.")
        return
    if len({p.name for p in stock.populations}) == len(stock.populations):
        for label, times in Counter(stock.labels).items():
            if times > 1:
                yield Fault(("populations",), f"has two labelled {label!r}.", "Rename one.")
    for key in stock.given("recruitment", "marine"):
        matrix = getattr(stock, key).correlation
        if isinstance(matrix, tuple) and len(matrix) != size:
            cause = f"has {len(matrix)} rows, but the stock has {size} populations."
            yield Fault((key, "correlation"), cause, "Give a row for each, in order.")
    yield from draw_faults(stock, partial(stock.rows_of, None), skip="populations")
    if stock.straying is not None:
        if size == 1 and stock.straying.rate:
            yield Fault(("straying",), "needs another population to stray to.", "Leave it out.")
        for source, shares in stock.straying.to.items():
            for name in (source, *shares):
                if name not in stock.labels:
                    fix = suggest(name, stock.labels, "populations")
                    yield Fault(("straying", "to", source), f"names no population: {name!r}.", fix)
    yield from _misspelt_draws(stock)
    if stock.fitness is not None and not stock.has_hatchery_fish:
        yield Fault(("fitness",), "needs a hatchery.", "Add one to a population, or leave it out.")
    for index, population in enumerate(stock.populations):
        for fault in _faults_in(stock, population, size):
            yield fault.under("populations", index)


def _misspelt_draws(stock: StockKeys) -> Iterator[Fault]:
    """A table may hold other populations too, but a few rows under a near name are a slip."""
    rows = Counter(map(str, (stock.draws or {}).get("population", ())))
    names = {population.name for population in stock.populations} if rows else set()
    for label in (label for label in rows if label not in names):
        fuller = [name for name in names if rows[name] > 2 * rows[label]]
        if (fix := suggest(label, sorted(fuller))).startswith("Did"):
            yield Fault(("draws",), f"has a few rows for {label!r}, which is no population.", fix)


def _faults_in(stock: StockKeys, population: PopulationSettings, size: int) -> Iterator[Fault]:
    yield from _noise_faults(stock, population)
    change = stock.upstream.changes.get("loss") if stock.upstream else None
    if population.upstream_loss is not None and change is not None and change.series:
        cause = "would be replaced by the stock's series of losses."
        yield Fault(("upstream_loss",), cause, "Write the series as factors, or leave this out.")
    first = population.stages[0] if population.stages else population
    slope = first.productivity
    if stock.fecundity is not None and isinstance(slope, float) and slope > 1:
        at: Location = ("stages", 0) if population.stages else ()
        cause = f"is {slope:g}, but with a fecundity it is the survival of an egg."
        yield Fault((*at, "productivity"), cause, "Divide it by the eggs for each spawner.")
    if hatchery := population.hatchery:
        yield from (fault.under("hatchery") for fault in _hatchery_faults(stock, hatchery, size))
    if population.equilibrium is not None and stock.marine and stock.marine.competition:
        cause = "cannot size a curve under competition, as it depends on the other fish at sea."
        yield Fault(("equilibrium",), cause, "Give capacity instead.")
    yield from draw_faults(
        population, partial(stock.rows_of, population), f" for {population.name}"
    )


def _noise_faults(stock: StockKeys, population: PopulationSettings) -> Iterator[Fault]:
    noise = stock.recruitment
    if population.recruitment_sd and not (noise and noise.centered_on):
        cause = "needs the stock to say whether its curves are means or medians."
        yield Fault(("recruitment_sd",), cause, "Add recruitment: {centered_on: median}, or mean.")
    for key in population.given("recruitment_autocorrelation", "initial_residual"):
        if noise is None:
            yield Fault((key,), "needs noise in recruitment.", "Add recruitment to the stock.")
        elif noise.local_autocorrelation is not None:
            cause = "cannot go with local_autocorrelation, which splits the noise in two."
            yield Fault((key,), cause, "Give the stock one autocorrelation.")


def _hatchery_faults(stock: StockKeys, hatchery: HatcherySettings, size: int) -> Iterator[Fault]:
    if hatchery.stray_rate and size == 1:
        cause = "needs another population in the stock to stray to."
        yield Fault(("stray_rate",), cause, "Leave it out.")
    groups = [(("groups", index), group) for index, group in enumerate(hatchery.groups or ())]
    for at, block in [((), hatchery), *groups] if stock.marine is None else ():
        for key in block.given("relative_survival", "release_age"):
            fix = "Leave it out, and give survival: that from release to return."
            yield Fault((*at, key), "needs a stock with marine.", fix)
    for at, group in groups:
        if group.maturation and stock.ocean_ages and max(group.maturation) > stock.ocean_ages[-1]:
            cause = f"goes past the stock's oldest ocean age, which is {stock.ocean_ages[-1]}."
            yield Fault((*at, "maturation"), cause, "Make it 1 by that age.")
