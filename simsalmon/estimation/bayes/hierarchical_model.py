"""The hierarchical model in NumPyro. Importing this needs the extra `bayes`."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array
from simsalmon.estimation.bayes.sampler import Sampler, dist, jax, jnp, numpyro

#: The standard deviation of the priors on the regional log medians: a factor of 12 either way.
_VAGUE = 2.5


def _logistic_hockey_stick(crowded: Any) -> Any:
    one_plus_q = 1 + 1 / math.e
    k = 1 + math.log(one_plus_q)
    return jnp.log(-jnp.log1p(jnp.expm1(-crowded * one_plus_q * k) / one_plus_q) / (k * crowded))


#: ln(recruits / (productivity x spawners)), as a function of productivity x spawners / capacity.
BENDS = {
    "logistic_hockey_stick": _logistic_hockey_stick,
    "beverton_holt": lambda crowded: -jnp.log1p(crowded),
    "ricker": lambda crowded: -crowded / math.e,
}


class Observations(NamedTuple):
    """Every stream's broods end to end, per km. `centres` are those of the two vague priors."""

    stream: Array
    ln_spawners: Array
    ln_recruits: Array
    centres: Array


def _model(data: Observations, curve: Any) -> None:
    with numpyro.plate("parameter", 2):
        median = numpyro.sample("regional_median", dist.Normal(data.centres, _VAGUE))
        variance = numpyro.sample("regional_variance", dist.InverseGamma(0.2, 0.2))
    with numpyro.plate("stream", int(data.stream.max()) + 1):
        ln_alpha = numpyro.sample("ln_productivity", dist.Normal(median[0], variance[0] ** 0.5))
        ln_beta = numpyro.sample("ln_capacity", dist.Normal(median[1], variance[1] ** 0.5))
        sd = numpyro.sample("sd", dist.Uniform(0.001, 20.0))
    linear = ln_alpha[data.stream] + data.ln_spawners
    bend = jax.lax.switch(curve, list(BENDS.values()), jnp.exp(linear - ln_beta[data.stream]))
    numpyro.sample("ln_recruits", dist.Normal(linear + bend, sd[data.stream]), obs=data.ln_recruits)


def sampler(data: Observations, warmup: int, draws: int) -> Sampler:
    """Return a sampler whose one argument is the place of a curve in `BENDS`."""
    return Sampler(functools.partial(_model, data), warmup, draws, acceptance=0.95)


def start(data: Observations, rng: np.random.Generator) -> dict[str, Array]:
    """Return a place for a chain to start, on the unconstrained scale."""
    streams = int(data.stream.max()) + 1
    return {
        "regional_median": data.centres + rng.uniform(-1, 1, 2),
        "regional_variance": rng.uniform(-2, 0, 2),
        "ln_productivity": data.centres[0] + rng.uniform(-1, 1, streams),
        "ln_capacity": data.centres[1] + rng.uniform(-1, 1, streams),
        "sd": rng.uniform(-4, -2, streams),
    }
