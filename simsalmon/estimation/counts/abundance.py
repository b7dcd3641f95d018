"""The size of a run, from tagged fish or from an old record of catch."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simsalmon.arrays import Array
from simsalmon.errors import InputError, suggest
from simsalmon.estimation import checks

#: A known number, the (low, high) of a uniform prior, or a function (generator, size) -> draws.
Prior = float | tuple[float, float] | Callable[[np.random.Generator, int], Array]
_LIKELIHOODS = "binomial", "gamma_poisson"


class MarkRecapture(NamedTuple):
    """An estimate of the number of fish, with the ends of its interval."""

    estimate: float
    low: float
    high: float


def petersen(
    marked: float,
    examined: float,
    recaptured: float,
    *,
    tagging_mortality: float = 0.0,
    level: float = 0.95,
) -> MarkRecapture:
    """Return Petersen's estimate as adjusted by Chapman, (M + 1)(C + 1) / (R + 1).

    M is the marked fish that survive tagging, C those examined, and R the marks among them.
    The interval takes R to be a Poisson count, so it is wide if most fish are marked.
    """
    checks.need_between("marked", marked, 0, math.inf)
    checks.need_between("examined", examined, 0, math.inf)
    checks.need_between("tagging_mortality", tagging_mortality, 0, 1, closed=True)
    checks.need_between("level", level, 0, 1)
    alive = marked * (1 - tagging_mortality)
    checks.need_between("recaptured", recaptured, 0, math.inf, closed=True)
    if recaptured > min(alive, examined):
        raise InputError(
            f"{recaptured:g} recaptures is more than the {alive:g} live marked fish "
            f"or the {examined:g} examined.",
            "The order is: marked, examined, recaptured.",
        )
    z = float(ndtri(0.5 + level / 2))
    middle, half = recaptured + z * z / 2, z * math.sqrt(recaptured + 1)
    product = (alive + 1) * (examined + 1)
    low = max(product / (middle + half + 1), alive + examined - recaptured)
    high = product / (max(middle - half, 0) + 1) if recaptured else math.inf
    return MarkRecapture(product / (recaptured + 1), low, high)


def run_size_from_catch(
    catch: float,
    harvest_rate: Prior,
    *,
    unreported: Prior = 0.0,
    fish_weight: Prior = 1.0,
    run_limits: tuple[float, float] = (0.0, math.inf),
    likelihood: str = "binomial",
    draws: int = 200_000,
    seed: Any = 0,
) -> pd.DataFrame:
    """Return posterior draws of a past `run`, its `catch` in fish and its `harvest_rate`.

    After Gayeski (2015). The run has a uniform prior. Summed over runs, the chance of the catch
    is 1 / rate under either likelihood, so prior draws are resampled with that weight.

    Args:
        catch: The reported catch, in fish or by weight.
        harvest_rate: The share of the run that was caught.
        unreported: Unreported catch as a ratio to the reported.
        fish_weight: The weight of a fish, if the catch is by weight.
        run_limits: The ends of the run's prior.
        likelihood: "binomial", or "gamma_poisson" for fish that pass in clumps: the catch is
            Poisson, with a Gamma(shape=run, scale=rate) mean. That can exceed the run, so for a
            catch of a few fish, start `run_limits` at the catch.
        draws: The number of rows.
        seed: For the random numbers.
    """
    if likelihood not in _LIKELIHOODS:
        fix = suggest(likelihood, _LIKELIHOODS, "likelihoods")
        raise InputError(f"there is no likelihood called {likelihood}.", fix)
    checks.need_between("catch", catch, 0, math.inf)
    checks.need_between("draws", draws, 0, math.inf)
    rng = np.random.default_rng(seed)

    def draw(name: str, prior: Prior, high: float, closed: bool = False) -> Array:
        values = np.asarray(prior(rng, draws) if callable(prior) else prior, dtype=float)
        checks.need_between(name, values, 0, high, closed)
        return values if callable(prior) else rng.uniform(values.min(), values.max(), draws)

    rate = draw("harvest_rate", harvest_rate, 1)
    fish = catch * (1 + draw("unreported", unreported, math.inf, closed=True))
    fish /= draw("fish_weight", fish_weight, math.inf)
    if likelihood == "binomial":
        run = fish + rng.negative_binomial(fish + 1, rate)
    else:
        run = 1.0 + rng.negative_binomial(fish + 1, rate / (1 + rate))
    weights = ((run >= run_limits[0]) & (run <= run_limits[1])) / rate
    if not weights.any():
        raise InputError(
            f"the catch implies runs of {run.min():,.0f} to {run.max():,.0f}, outside run_limits.",
            "Widen run_limits, or check the units of the catch.",
        )
    rows = rng.choice(draws, draws, p=weights / weights.sum())
    return pd.DataFrame({"run": run[rows], "catch": fish[rows], "harvest_rate": rate[rows]})
