"""Settings of a stock, with the faults that only show when it is read with its populations."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from simsalmon.errors import suggest
from simsalmon.settings.base import Fault, Location, Settings, faults_of, field_adapter
from simsalmon.settings.life_history import StockKeys
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.values import DRAWS


class StockSettings(StockKeys):
    """Populations that share a life history and an ocean."""

    def _check_life_history(self) -> Iterator[Fault]:
        return _life_history_faults(self)

    def _check_populations(self) -> Iterator[Fault]:
        return _population_faults(self)


def _life_history_faults(stock: StockKeys) -> Iterator[Fault]:
    """Yield the faults in a stock's ages, and in what is given by age."""
    if faults := list(_age_key_faults(stock)):
        yield from faults
        return
    marine, repeats, ages = stock.marine, stock.repeat_spawning, stock.ocean_ages
    tables: dict[Location, Any] = {("fecundity",): stock.fecundity}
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
    for key in stock.given("marine", "upstream"):
        for name in ("survival", "loss"):
            if getattr(getattr(stock, key), name, None) == DRAWS:
                yield Fault((key, name), "cannot be taken from draws.", "Give a distribution.")
    if stock.straying is not None:
        if size == 1 and stock.straying.rate:
            yield Fault(("straying",), "needs another population to stray to.", "Leave it out.")
        for source, shares in stock.straying.to.items():
            for name in (source, *shares):
                if name not in stock.labels:
                    fix = suggest(name, stock.labels, "populations")
                    yield Fault(("straying", "to", source), f"names no population: {name!r}.", fix)
    yield from _misspelt_draws(stock)
    if stock.fitness is not None and not stock.hatcheries:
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
    if population.recruitment_sd and not (stock.recruitment and stock.recruitment.centered_on):
        cause = "needs the stock to say whether its curves are means or medians."
        yield Fault(("recruitment_sd",), cause, "Add recruitment: {centered_on: median}, or mean.")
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
        if hatchery.stray_rate and size == 1:
            cause = "needs another population in the stock to stray to."
            yield Fault(("hatchery", "stray_rate"), cause, "Leave it out.")
        if stock.marine is None:
            for key in hatchery.given("relative_survival", "release_age"):
                fix = "Leave it out, and give survival: that from release to return."
                yield Fault(("hatchery", key), "needs a stock with marine.", fix)
    for location, column, holder in drawn_keys(population):
        rows = stock.rows_of(population, column)
        if not rows:
            cause = f"is to be drawn, but the stock's draws have no {column} for {population.name}."
            yield Fault(location, cause, f"Give the stock a draws table with a column {column}.")
        # Whatever the key would accept as a number, it accepts as a draw.
        read = field_adapter(type(holder), str(location[2 if holder is not population else 0]))
        inner = location[3 if holder is not population else 1 :]
        for row, value in enumerate(rows):
            if isinstance(value, bool) or not isinstance(value, int | float):
                yield Fault(location, f"has no number in row {row + 1} of the draws.", "Mend it.")
                break
        else:
            for value in {min(rows), max(rows), *(v for v in rows if v != v)} if rows else ():
                try:
                    read.validate_python(value if not inner else _wrapped(inner[0], value))
                except ValidationError as error:
                    cause = f"has a draw that {faults_of(error)[0].cause}"
                    yield Fault(location, cause, f"Mend the column {column}.")


def _wrapped(key: str | int, value: Any) -> Any:
    return [value] if isinstance(key, int) else {key: value}


def drawn_keys(population: PopulationSettings) -> Iterator[tuple[Location, str, Settings]]:
    """Yield each key that is written as ``draws``: its place, its column and its block."""
    blocks: list[tuple[Location, str, Settings]] = [((), "", population)]
    blocks += [(("stages", i), f"{s.name}.", s) for i, s in enumerate(population.stages or ())]
    for at, prefix, block in blocks:
        for key in sorted(block.model_fields_set - {"name"}):
            value = getattr(block, key)
            if isinstance(value, str) and value == DRAWS:
                yield (*at, key), prefix + key, block
            elif key == "covariates":
                yield from (((key, k), f"{key}.{k}", block) for k, v in value.items() if v == DRAWS)
            elif isinstance(value, tuple):
                for index in (i for i, entry in enumerate(value) if entry == DRAWS):
                    yield (key, index), list_column(key, index, len(value)), block


def list_column(key: str, index: int, length: int) -> str:
    """Return the name of an entry of a list, as a parameter and as a column of draws."""
    return key if length == 1 and key != "lagged_b" else f"{key}.{index + 1}"
