"""The age-structured state-space model of Fleischman et al. (2013), in NumPyro.

For brood year y, return year t and age a:

    ln R[y] = ln S[y] + ln alpha - b S[y] + x[y] + v[y]
    v[y] = phi v[y-1] + Normal(0, sigma)
    p[y] ~ Dirichlet(D pi),  with D = 1 / age_spread^2
    N[t] = sum of R[t-a] p[t-a, a],  of which the share U[t] is caught and the rest spawn

x is 0, or a random walk whose mean over the record is 0. Fish are in units of the mean spawners.
Importing this needs the extra `bayes`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import toeplitz

from simsalmon.arrays import Array
from simsalmon.estimation.bayes.priors import RANGES, Prior
from simsalmon.estimation.bayes.sampler import dist, jax, jnp, numpyro
from simsalmon.estimation.bayes.state_space_data import Counts, Series
from simsalmon.estimation.numerics import square_root

_REAL = dist.constraints.real


class StateSpaceModel:
    """Call it as NumPyro's model. `unit` is the number of fish that it counts as one."""

    def __init__(self, counts: Counts, priors: Mapping[str, Prior], unit: float) -> None:
        self.counts, self.priors, self.unit = counts, priors, unit
        self.oldest, self.broods = int(counts.lags[-1]), len(counts.brood_years)
        #: The brood of each year's fish of each age, (years, ages).
        self.parents = np.arange(len(counts.years))[:, None] + self.oldest - counts.lags
        years = counts.brood_years[self.oldest :]
        centring = np.eye(len(years)) - 1 / len(years)
        #: The covariance of a walk with yearly steps of sd 1, about its own mean.
        self._walk = centring @ np.minimum.outer(years - years[0], years - years[0]) @ centring
        self.fished = np.flatnonzero(counts.catch.counts != 0)

    def __call__(self) -> None:
        counts = self.counts
        ln_recruits = numpyro.sample("ln_recruits", dist.ImproperUniform(_REAL, (), (self.broods,)))
        ln_by_age = ln_recruits[self.parents] + self._ln_age_shares()
        ln_run = numpyro.deterministic("ln_run", jax.nn.logsumexp(ln_by_age, axis=1))
        numpyro.factor("age_samples", (counts.samples * (ln_by_age - ln_run[:, None])).sum())
        ln_caught, ln_escaped = self._ln_harvest_shares()
        ln_spawners = numpyro.deterministic("ln_spawners", ln_run + ln_escaped)
        self._recruitment(ln_recruits, ln_spawners[: self.broods - self.oldest])
        self._observe("spawners", counts.spawners, ln_spawners)
        self._observe("catch", counts.catch, ln_run + ln_caught)
        self._observe("run", counts.run, ln_run)
        for number, index in enumerate(counts.indices.values()):
            ln_q = numpyro.sample(f"ln_q{number}", dist.Normal(self._rough_ln_q(index), 3.0))
            self._observe(f"index{number}", index, ln_spawners + ln_q)

    def _parameter(self, name: str) -> Any:
        return numpyro.sample(name, self._distribution(name))

    def _distribution(self, name: str) -> Any:
        family, first, second = self.priors[name]
        (low, high), scale = RANGES[name], {"b": self.unit, "smax": 1 / self.unit}.get(name, 1.0)
        if family == "lognormal":
            return dist.LogNormal(np.log(first * scale), second)
        if family == "uniform":
            return dist.Uniform(max(first * scale, low), min(second * scale, high))
        ends = {end: at for end, at in (("low", low), ("high", high)) if np.isfinite(at)}
        return dist.TruncatedNormal(first * scale, second * scale, **ends)

    def _recruitment(self, ln_recruits: Any, ln_spawners: Any) -> None:
        ln_alpha, phi, sigma = map(self._parameter, ("ln_alpha", "phi", "sigma"))
        b = 1 / self._parameter("smax") if "smax" in self.priors else self._parameter("b")
        residuals = ln_recruits[self.oldest :] - ln_spawners - ln_alpha + b * jnp.exp(ln_spawners)
        numpyro.deterministic("residuals", residuals)
        if "drift_sd" in self.priors:  # The walk is integrated out, as its steps would diverge.
            apart = np.abs(np.subtract.outer(*[np.arange(len(residuals))] * 2))
            powers = jnp.cumprod(jnp.full(len(residuals), phi).at[0].set(1.0))
            covariance = sigma**2 / (1 - phi**2) * powers[apart]
            covariance += self._parameter("drift_sd") ** 2 * self._walk
            density = dist.MultivariateNormal(0.0, covariance).log_prob(residuals)
        else:
            density = dist.Normal(0.0, sigma / jnp.sqrt(1 - phi**2)).log_prob(residuals[0])
            density += dist.Normal(phi * residuals[:-1], sigma).log_prob(residuals[1:]).sum()
        early = dist.Normal(
            numpyro.sample("early_median", dist.Normal(0.0, 3.0)),
            numpyro.sample("early_sd", dist.LogNormal(np.log(0.6), 0.5)),
        ).log_prob(ln_recruits[: self.oldest])
        numpyro.factor("recruitment", density + early.sum())

    def _ln_age_shares(self) -> Any:
        """Each year's fish of each age, as a share of their brood."""
        ages = len(self.counts.ages)
        if ages == 1:
            return 0.0
        usual = numpyro.sample("age_shares", dist.Dirichlet(jnp.ones(ages)))
        concentrations = usual / self._parameter("age_spread") ** 2
        # Shares are sampled as log ratios to the commonest age, so that none can round to 0.
        ratios = numpyro.sample("ratios", dist.ImproperUniform(_REAL, (), (self.broods, ages - 1)))
        ln_shares = jax.nn.log_softmax(jnp.insert(ratios, self._commonest, 0.0, axis=1))
        ln_beta = jax.lax.lgamma(concentrations).sum() - jax.lax.lgamma(concentrations.sum())
        numpyro.factor("dirichlet", (concentrations * ln_shares).sum() - self.broods * ln_beta)
        return ln_shares[self.parents, np.arange(ages)]

    @property
    def _commonest(self) -> int:
        return int(self.counts.samples.sum(axis=0).argmax())

    def _ln_harvest_shares(self) -> tuple[Any, Any]:
        """The logs of U and of 1 - U. A catch of 0 is exact."""
        none = jnp.zeros(len(self.counts.years))
        if not len(self.fished):
            return none, none
        usual = dist.Normal(
            numpyro.sample("harvest_mean", dist.Normal(0.0, 2.0)),
            numpyro.sample("harvest_sd", dist.LogNormal(np.log(0.7), 0.5)),
        )
        logits = numpyro.sample("harvest_logits", usual.expand([len(self.fished)]))
        caught, escaped = jax.nn.log_sigmoid(logits), jax.nn.log_sigmoid(-logits)
        return none.at[self.fished].set(caught), none.at[self.fished].set(escaped)

    def _observe(self, name: str, series: Series, ln_expected: Any) -> None:
        if len(seen := np.flatnonzero(series.counts > 0)):
            error = dist.Normal(ln_expected[seen], series.log_sd[seen])
            numpyro.sample(name, error, obs=np.log(series.counts[seen] / self.unit))

    def _rough_ln_q(self, index: Series) -> float:
        seen = index.counts[index.counts > 0]
        return float(np.log(seen.mean() / self.unit)) if len(seen) else 0.0

    def drift(self, samples: Mapping[str, Array], rng: np.random.Generator) -> Array:
        """Draw x given each draw's residuals, which are x + v. It is (draws, broods)."""
        residuals = samples["residuals"]
        drawn = np.zeros_like(residuals)
        if "drift_sd" in self.priors:
            powers = np.arange(residuals.shape[1])
            for row, (phi, sigma, step) in enumerate(
                zip(samples["phi"], samples["sigma"], samples["drift_sd"], strict=True)
            ):
                walk, noise = step**2 * self._walk, sigma**2 / (1 - phi**2) * toeplitz(phi**powers)
                gain = np.linalg.solve(walk + noise, walk).T
                spread = square_root(walk - gain @ walk)
                drawn[row] = gain @ residuals[row] + spread @ rng.standard_normal(len(powers))
        return drawn

    def start(self, rng: np.random.Generator) -> dict[str, Array]:
        """Return a place for a chain to start, on the unconstrained scale, near the counts."""
        counts, ages = self.counts, len(self.counts.ages)
        ln_run = np.log1p(np.nanmean(counts.catch.counts) / self.unit)
        centres: dict[str, Any] = {"ln_recruits": np.full(self.broods, ln_run)}
        centres |= {"early_median": ln_run, "early_sd": -0.5}
        for name in self.priors:
            prior = self._distribution(name)
            centres[name] = dist.biject_to(prior.support).inv(prior.icdf(0.35))
        if ages > 1:
            aged = np.log1p(counts.samples.sum(axis=0))
            ratios = np.delete(aged - aged[self._commonest], self._commonest)
            centres["ratios"] = np.tile(ratios, (self.broods, 1))
            centres["age_shares"] = np.zeros(ages - 1)
        if len(self.fished):
            centres |= {"harvest_mean": 0.0, "harvest_sd": 0.0}
            centres["harvest_logits"] = np.zeros(len(self.fished))
        for number, index in enumerate(counts.indices.values()):
            centres[f"ln_q{number}"] = self._rough_ln_q(index)
        return {
            name: np.asarray(centre) + rng.uniform(-0.5, 0.5, np.shape(centre))
            for name, centre in centres.items()
        }
