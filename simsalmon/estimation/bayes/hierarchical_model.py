"""The hierarchical model in NumPyro, and its sampler. Importing this needs the extra `bayes`."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import import_extra

numpyro: Any = import_extra("numpyro", "bayes")
jax: Any = import_extra("jax", "bayes")
jnp = jax.numpy
dist = numpyro.distributions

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


def _model(streams: int, curve: Any, data: Observations) -> None:
    with numpyro.plate("parameter", 2):
        median = numpyro.sample("regional_median", dist.Normal(data.centres, _VAGUE))
        variance = numpyro.sample("regional_variance", dist.InverseGamma(0.2, 0.2))
    with numpyro.plate("stream", streams):
        ln_alpha = numpyro.sample("ln_productivity", dist.Normal(median[0], variance[0] ** 0.5))
        ln_beta = numpyro.sample("ln_capacity", dist.Normal(median[1], variance[1] ** 0.5))
        sd = numpyro.sample("sd", dist.Uniform(0.001, 20.0))
    linear = ln_alpha[data.stream] + data.ln_spawners
    bend = jax.lax.switch(curve, list(BENDS.values()), jnp.exp(linear - ln_beta[data.stream]))
    numpyro.sample("ln_recruits", dist.Normal(linear + bend, sd[data.stream]), obs=data.ln_recruits)


class Sampler:
    """Runs the No-U-Turn sampler. It is compiled once for all curves and chains."""

    def __init__(self, data: Observations, chains: int, warmup: int, draws: int) -> None:
        self.data, self.chains = data, chains
        self.streams = int(data.stream.max()) + 1
        kernel = numpyro.infer.NUTS(
            functools.partial(_model, self.streams), target_accept_prob=0.95
        )

        def chain(key: Any, curve: Any, start: dict[str, Any]) -> tuple[dict[str, Any], Any]:
            arguments = curve, Observations(*map(jnp.asarray, data))
            state = kernel.init(key, warmup, start, arguments, {})

            def step(state: Any, _: None) -> tuple[Any, Any]:
                state = kernel.sample(state, arguments, {})
                return state, (state.z, state.diverging)

            free, diverged = jax.lax.scan(step, state, None, length=warmup + draws)[1]
            kept = {name: values[warmup:] for name, values in free.items()}
            return jax.vmap(kernel.postprocess_fn(arguments, {}))(kept), diverged[warmup:].sum()

        self._chain = jax.jit(chain)

    def sample(self, curve: str, seed: int) -> tuple[dict[str, Array], int]:
        """Return draws by name, (chains, draws, ...), and the number of divergent transitions."""
        rng, centres = np.random.default_rng(seed), self.data.centres
        runs = []
        for key in jax.random.split(jax.random.PRNGKey(seed), self.chains):
            # Scattered starts, on the unconstrained scale, so that R-hat can see a stuck chain.
            start = {
                "regional_median": centres + rng.uniform(-1, 1, 2),
                "regional_variance": rng.uniform(-2, 0, 2),
                "ln_productivity": centres[0] + rng.uniform(-1, 1, self.streams),
                "ln_capacity": centres[1] + rng.uniform(-1, 1, self.streams),
                "sd": rng.uniform(-4, -2, self.streams),
            }
            runs.append(self._chain(key, list(BENDS).index(curve), start))
        draws = {name: np.array([run[0][name] for run in runs], dtype=float) for name in start}
        return draws, sum(int(run[1]) for run in runs)


def mixing(draws: dict[str, Array]) -> tuple[float, float]:
    """Return the largest split R-hat and the smallest effective sample size, both on ranks."""
    from scipy.stats import norm, rankdata

    values = np.concatenate(list(draws.values()), axis=-1)
    ranks = rankdata(values.reshape(-1, values.shape[-1]), axis=0)
    scores = norm.ppf((ranks - 0.375) / (len(ranks) + 0.25)).reshape(values.shape)
    r_hat = numpyro.diagnostics.split_gelman_rubin(scores).max()
    return float(r_hat), float(numpyro.diagnostics.effective_sample_size(scores).min())
