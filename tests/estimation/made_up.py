"""Broods with known parameters, made without any of the product's code."""

import math

import numpy as np
import pandas as pd


def _logistic_hockey_stick(linear, capacity):
    q = 1 / math.e
    k = 1 + math.log(1 + q)
    return capacity / k * np.log((1 + q) / (q + np.exp(-linear * (1 + q) * k / capacity)))


#: Recruits, from productivity x spawners and the capacity.
FORMULAS = {
    "ricker": lambda linear, capacity: linear * np.exp(-linear / (math.e * capacity)),
    "beverton_holt": lambda linear, capacity: 1 / (1 / linear + 1 / capacity),
    "hockey_stick": np.minimum,
    "logistic_hockey_stick": _logistic_hockey_stick,
}


def noise(rng, n, sd, autocorrelation=0.0):
    errors = rng.normal(0, sd, n)
    for year in range(1, n):
        errors[year] *= math.sqrt(1 - autocorrelation**2)
        errors[year] += autocorrelation * errors[year - 1]
    return errors


def broods(n=30, curve="ricker", sd=0.3, autocorrelation=0.0, seed=0):
    """Spawners and recruits, with a productivity of 4 and a capacity of 3,000."""
    rng = np.random.default_rng(seed)
    spawners = np.exp(rng.uniform(math.log(100), math.log(5000), n))
    errors = noise(rng, n, sd, autocorrelation)
    return spawners, FORMULAS[curve](4 * spawners, 3000) * np.exp(errors)


def brood_frame(n=30, first=1981, **options):
    spawners, recruits = np.round(broods(n, **options))
    years = np.arange(first, first + n)
    return pd.DataFrame({"brood_year": years, "spawners": spawners, "recruits": recruits})
