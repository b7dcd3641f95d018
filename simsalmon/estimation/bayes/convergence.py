"""Whether chains have converged, by the standards of Vehtari et al. (2021)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import import_extra


class Convergence(NamedTuple):
    """The worst R-hat and effective sample size over all parameters, and the divergences.

    R-hat is the larger of the ranked and the folded, and the size the smaller of bulk and tail.
    """

    r_hat: float
    effective_draws: float
    divergences: int

    @classmethod
    def of(cls, samples: Mapping[str, Array], divergences: int) -> "Convergence":
        """Judge each parameter's draws, which are (chains, draws, ...)."""
        stats = import_extra("arviz_stats.base", "bayes").array_stats
        flat = [values.reshape(*values.shape[:2], -1) for values in samples.values()]
        chains = np.moveaxis(np.concatenate(flat, axis=-1), -1, 0)
        if chains.shape[1] == 1:  # A lone chain is judged by its halves.
            chains = chains[..., chains.shape[2] % 2 :].reshape(len(chains), 2, -1)
        sizes = [stats.ess(chains), stats.ess(chains, method="tail", prob=(0.05, 0.95))]
        return cls(float(np.max(stats.rhat(chains))), float(np.min(sizes)), divergences)

    @property
    def faults(self) -> list[str]:
        """What falls short; empty if nothing does."""
        tests = {
            f"R-hat is {self.r_hat:.3f} (it should be under 1.01)": self.r_hat < 1.01,
            f"there are {self.effective_draws:.0f} effective draws (400 are needed)": (
                self.effective_draws >= 400
            ),
            f"{self.divergences} transitions diverged (none should)": self.divergences == 0,
        }
        return [fault for fault, passed in tests.items() if not passed]
