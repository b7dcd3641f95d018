"""NumPyro's No-U-Turn sampler, with chains in parallel. Importing this needs the extra `bayes`."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from tqdm import tqdm

from simsalmon.arrays import Array
from simsalmon.errors import import_extra
from simsalmon.estimation.bayes.convergence import Convergence

numpyro: Any = import_extra("numpyro", "bayes")
jax: Any = import_extra("jax", "bayes")
import_extra("arviz_stats", "bayes")  # Or its absence would show only after the sampling.
jnp = jax.numpy
dist = numpyro.distributions

#: The steps that each chain takes between updates of the progress bar.
_STRIDE = 50


class Sampler:
    """Samples one model. It is compiled once, for all chains and all arguments of one shape.

    An `acceptance` nearer 1 takes shorter steps, which are slower but diverge less.
    """

    def __init__(
        self, model: Callable[..., None], warmup: int, draws: int, acceptance: float
    ) -> None:
        self.warmup, self.draws = warmup, draws
        kernel = numpyro.infer.NUTS(model, target_accept_prob=acceptance)

        def stride(state: Any, arguments: Any) -> tuple[Any, Any]:
            def step(state: Any, _: None) -> tuple[Any, Any]:
                state = kernel.sample(state, arguments, {})
                return state, (state.z, state.diverging)

            state, (free, diverged) = jax.lax.scan(step, state, None, length=_STRIDE)
            return state, (jax.vmap(kernel.postprocess_fn(arguments, {}))(free), diverged)

        self._begin = jax.jit(lambda key, start, given: kernel.init(key, warmup, start, given, {}))
        self._stride = jax.jit(stride)

    def sample(
        self, arguments: tuple[Any, ...], starts: Sequence[Mapping[str, Any]], seed: int, label: str
    ) -> tuple[dict[str, Array], Convergence]:
        """Return the draws of all chains, end to end and by name, and how well they mixed.

        Args:
            arguments: Those of the model.
            starts: For each chain, every parameter on the unconstrained scale. They should be
                scattered, so that R-hat can see a chain that is stuck.
            seed: For the random numbers.
            label: For the progress bar, which shows on a terminal.
        """
        keys = jax.random.split(jax.random.PRNGKey(seed), len(starts))
        strides, taken = math.ceil((self.warmup + self.draws) / _STRIDE), []
        with (
            tqdm(
                total=strides * _STRIDE, desc=label, unit="step", disable=None, leave=False
            ) as bar,
            ThreadPoolExecutor(os.cpu_count()) as pool,
        ):
            states = [self._begin(*pair, arguments) for pair in zip(keys, starts, strict=True)]
            compiled = self._stride.lower(states[0], arguments).compile()
            for _ in range(strides):
                ends = pool.map(lambda one: jax.block_until_ready(compiled(one, arguments)), states)
                states, steps = map(list, zip(*ends, strict=True))
                taken.append(jax.tree.map(lambda *chains: np.array(chains, float), *steps))
                bar.update(_STRIDE)
        kept = slice(self.warmup, self.warmup + self.draws)
        samples, diverged = jax.tree.map(lambda *parts: np.concatenate(parts, 1)[:, kept], *taken)
        free = {name: samples[name] for name in starts[0]}
        pooled = {name: np.concatenate(chains) for name, chains in samples.items()}
        return pooled, Convergence.of(free, int(diverged.sum()))
