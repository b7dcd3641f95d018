"""The coho study as one would first write it in NumPy: the benchmark's baseline.

It is a year loop over whole (trials, populations) arrays, with fresh draws for each policy. It
keeps only what the seven scores need, and writes no file.
"""

import numpy as np

YEARS, BURN_IN = 75, 15
Q = 1 / np.e
K = 1 + np.log(1 + Q)

#: A rule's floor, ceiling, lowest rate and highest rate.
Rule = tuple[float, float, float, float]


def plain_scores(rule: Rule, trials: int, populations: int, seed: int) -> dict[str, float]:
    rng, shape = np.random.default_rng(seed), (trials, populations)
    alpha = 65 * np.exp(0.625 * rng.standard_normal(shape))
    beta = 12 * 1642 * np.exp(0.692 * rng.standard_normal(shape))
    fresh, sea = rng.standard_normal((2, trials, 1))

    def error(sd: float, size: tuple[int, ...]) -> np.ndarray:
        return np.exp(sd * rng.standard_normal(size) - sd**2 / 2)

    def noise(sd: float, shared: np.ndarray, loading: float) -> np.ndarray:
        deviate = loading * shared + np.sqrt(1 - loading**2) * rng.standard_normal(shape)
        return np.exp(sd * deviate - sd**2 / 2)

    spawners = [np.full(shape, 1344.0)] * 3
    catch, run, escapement = np.zeros((3, trials, YEARS))
    failures = np.zeros(shape)
    for year in range(YEARS):
        fresh = 0.3 * fresh + np.sqrt(1 - 0.3**2) * rng.standard_normal((trials, 1))
        sea = 0.65 * sea + np.sqrt(1 - 0.65**2) * rng.standard_normal((trials, 1))
        x = spawners.pop(0) * alpha * (1 + Q) * K / beta
        smolts = -(beta / K) * np.log1p(np.expm1(-x) / (1 + Q)) * noise(0.33, fresh, 0.39)
        adults = smolts * np.minimum(0.07 * noise(0.9, sea, 0.65), 1)
        run[:, year] = adults.sum(axis=1)
        target = np.interp(run[:, year] * error(0.5, (trials,)), rule[:2], rule[2:])
        rate = np.minimum(target[:, None] * error(0.25, (trials, 1)) * error(0.25, shape), 0.99)
        caught = adults * rate
        spawners.append(adults - caught)
        catch[:, year], escapement[:, year] = caught.sum(axis=1), spawners[-1].sum(axis=1)
        if year >= BURN_IN:
            failures += spawners[-1] < 72
    catch, run, escapement = (series[:, BURN_IN:] for series in (catch, run, escapement))
    return {
        "catch": catch.mean(),
        "escapement": escapement.mean(),
        "catch_cv": (catch.std(axis=1, ddof=1) / catch.mean(axis=1)).mean(),
        "harvest_rate": catch.sum() / run.sum(),
        "conservation_failure": failures.mean() / (YEARS - BURN_IN),
        "worst_failure": failures.max(axis=1).mean() / (YEARS - BURN_IN),
        "extirpation": (np.max(spawners, axis=0) < 2).mean(),
    }
