"""How many trials go in a block, and the memory that a block needs."""

from simsalmon.settings.case import CaseSettings
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.units import ManagementUnitSettings

#: Trials times populations in one array: enough to hide Python's overhead, and still in the cache.
_ELEMENTS = 50_000
_MOST_TRIALS = 1000
_BLOCK_BYTES = 700_000_000


def block_size(case: CaseSettings) -> int:
    """Return the number of trials in a block. No result depends on it."""
    widest = max(len(stock.labels) for unit in case.units for stock in unit.stocks)
    return max(1, min(_MOST_TRIALS, _ELEMENTS // widest, _BLOCK_BYTES // bytes_per_trial(case)))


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
    each = 1 + bool(stock.recruitment) + bool(stock.marine) + sum(map(bool, errors))
    each += bool(unit.forecast.population_sd) + 2 * bool(unit.assessment)
    each += 2 * len(unit.observation.given("escapement", "catch", "smolts"))
    each += 2 * ages * bool(stock.age_sd) + 3 * bool(stock.hatcheries)
    each += 8 * any(p.changes or p.covariates for p in stock.populations)
    if stock.whole_fish:
        classes = stock.ocean_ages[-1] * (3 if stock.hatcheries else 1)
        each += classes * (4 + 2 * len(unit.fisheries)) + len(stock.labels) * bool(stock.straying)
    return each * len(stock.labels) + 30
