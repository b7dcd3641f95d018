"""The trials in a block, the policies in a batch, and the memory that a block needs."""

import math
from collections.abc import Collection

from simsalmon.model.series import Series
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.changes import blocks_in
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.units import ManagementUnitSettings

#: Trials times populations in one array: enough to hide Python's overhead, and still in the cache.
_ELEMENTS = 50_000
#: Policies times trials times populations in one array of a batch.
_BATCH_ELEMENTS = 16_000
_MOST_TRIALS = 1000
_BLOCK_BYTES = 700_000_000
_BATCH_BYTES = 150_000_000


def block_size(case: CaseSettings) -> int:
    """Return the number of trials in a block. No result depends on it."""
    widest = max(len(stock.labels) for unit in case.units for stock in unit.stocks)
    return max(1, min(_MOST_TRIALS, _ELEMENTS // widest, _BLOCK_BYTES // bytes_per_trial(case)))


def batch_size(
    case: CaseSettings, unit: int, trials: int, policies: int, needed: Collection[Series] | None
) -> int:
    """Return the size of even batches of policies. No result depends on it.

    Even wide arrays go in pairs, which share the reading of the noise, if there is memory for
    the series that are `needed`. None means all.
    """
    settings = case.units[unit]
    widest = max(len(stock.labels) for stock in settings.stocks)
    series = _by_population(settings, trials, needed) * len(settings.labels) + 12
    in_cache = max(_BATCH_ELEMENTS // (widest * trials), 2)
    most = min(in_cache, int(_BATCH_BYTES / (8 * case.years * series * trials)))
    return math.ceil(policies / math.ceil(policies / max(most, 1)))


def _by_population(
    unit: ManagementUnitSettings, trials: int, needed: Collection[Series] | None
) -> float:
    """Count about how many whole series a policy's run keeps for each population."""
    if needed is None:
        return 40
    whole = [one for one in needed if one.level == "population" and not one.last_generation]
    of_manager = 6 if unit.assessment or unit.forecast.method != "run" else 1
    return of_manager + sum((one.trials or trials) / trials for one in whole)


def bytes_per_trial(case: CaseSettings) -> int:
    """Return about how much memory each trial of a block takes."""
    return max(
        8 * sum(_series(unit, stock) * (case.years + stock.generation + 4) for stock in unit.stocks)
        for unit in case.units
    )


def _series(unit: ManagementUnitSettings, stock: StockSettings) -> int:
    """Count the yearly series that a stock holds."""
    ages = len(stock.ocean_ages) + max(len(stock.ages_of(p)[0]) for p in stock.populations)
    errors = [(f.implementation or unit.implementation).population_sd for f in unit.fisheries]
    each = 4 + bool(stock.recruitment) + 2 * bool(stock.marine) + sum(map(bool, errors))
    each += bool(unit.forecast.population_sd) + (2 + ages) * (
        bool(unit.assessment) or unit.forecast.method == "sibling"
    )
    each += 2 * len(unit.observation.given("escapement", "catch", "smolts"))
    each += 2 * ages * bool(stock.age_sd) + 3 * bool(stock.hatcheries)
    each += 8 * any(getattr(block, "changes", 0) for *_, block in blocks_in(stock))
    each += 2 * any(population.covariates for population in stock.populations)
    if stock.whole_fish:
        classes = stock.ocean_ages[-1] * (3 if stock.hatcheries else 1)
        each += classes * (4 + 2 * len(unit.fisheries)) + len(stock.labels) * bool(stock.straying)
    return each * len(stock.labels) + 30
