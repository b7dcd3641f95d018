"""The state-space fit of one stock: Ricker's curve and the true runs, from counts with error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.estimation.bayes.convergence import Convergence
from simsalmon.estimation.bayes.priors import Prior, with_defaults
from simsalmon.estimation.bayes.state_space_data import Counts, counts_of
from simsalmon.estimation.recruitment.estimate import CurveFit, percentile_interval, ricker_capacity
from simsalmon.tables.broods import BroodTable, ReturnTable

_CHAINS = 4


@dataclass(frozen=True, eq=False)
class States:
    """Posterior draws of what was never seen exactly: a row for each, and a column for each year.

    Attributes:
        spawners: By return year.
        run: By return year.
        recruits: By brood year, over all ages, for every brood that has begun to return.
        drift: By brood year, log productivity less its mean over the record; 0 if it is steady.
        residuals: By brood year, the autocorrelated part.
    """

    spawners: pd.DataFrame
    run: pd.DataFrame
    recruits: pd.DataFrame
    drift: pd.DataFrame
    residuals: pd.DataFrame


@dataclass(frozen=True, kw_only=True, eq=False)
class StateSpaceFit(CurveFit):
    """Posterior medians. With drift, `productivity` is its geometric mean over the record.

    Attributes:
        posterior: Draws of the parameters. Its rows match those of `states`.
        age_shares: Each total age's mean share of a brood.
        assumptions: What stood in for missing CVs and sample sizes.
        counts: The data as they were fitted.
    """

    convergence: Convergence
    priors: Mapping[str, Prior]
    age_shares: Mapping[int, float]
    assumptions: tuple[str, ...]
    posterior: pd.DataFrame = field(repr=False)
    states: States = field(repr=False)
    counts: Counts = field(repr=False)

    @property
    def values(self) -> dict[str, float]:
        """Each parameter's median."""
        return dict(self.posterior.median().items())

    def brood_table(self, table: ReturnTable) -> BroodTable:
        """Return the medians of the true spawners and recruits of the table that was fitted."""
        return BroodTable(
            table.stock,
            self.years,
            self.spawners,
            self.recruits,
            age_shares=self.age_shares,
            latest_spawners=self.states.spawners.median().to_dict(),
            by_year=table,
            columns=table.columns,
            notes=table.notes,
            source=table.source,
            unit=table.unit,
            unit_is_stated=table.unit_is_stated,
        )


def fit_state_space(
    table: ReturnTable,
    *,
    drift: bool,
    priors: Mapping[str, Prior],
    cvs: Mapping[str, float],
    draws: int,
    seed: int,
    level: float,
) -> StateSpaceFit:
    """Sample the model of Fleischman et al. (2013). Each of four chains keeps 1.5 times `draws`."""
    counts, assumptions = counts_of(table, cvs)
    unit = float(np.nanmean(counts.spawners.counts))
    priors = with_defaults(priors, unit, drift, len(counts.ages))
    from simsalmon.estimation.bayes.sampler import Sampler
    from simsalmon.estimation.bayes.state_space_model import StateSpaceModel

    model, rng = StateSpaceModel(counts, priors, unit), np.random.default_rng(seed)
    sampler = Sampler(model, draws, math.ceil(1.5 * draws), acceptance=0.98)
    starts = [model.start(rng) for _ in range(_CHAINS)]
    samples, convergence = sampler.sample((), starts, seed, table.stock)
    years, walk = counts.brood_years[model.oldest :], model.drift(samples, rng)
    states = States(
        pd.DataFrame(np.exp(samples["ln_spawners"]) * unit, columns=counts.years),
        pd.DataFrame(np.exp(samples["ln_run"]) * unit, columns=counts.years),
        pd.DataFrame(np.exp(samples["ln_recruits"]) * unit, columns=counts.brood_years),
        pd.DataFrame(walk, columns=years),
        pd.DataFrame(samples["residuals"] - walk, columns=years),
    )
    posterior = _parameters(samples, counts, unit)
    middle, shares = posterior.median(), samples.get("age_shares", np.ones((1, 1))).mean(axis=0)
    productivity = math.exp(middle["ln_alpha"])
    return StateSpaceFit(
        curve="ricker",
        productivity=productivity,
        capacity=float(ricker_capacity(productivity, middle["b"])),
        sd=middle["sd"],
        b=middle["b"],
        autocorrelation=middle["autocorrelation"],
        intervals={name: percentile_interval(values, level) for name, values in posterior.items()},
        warnings=_doubts(convergence, posterior, states),
        years=years,
        spawners=states.spawners[years].median().to_numpy(),
        recruits=states.recruits[years].median().to_numpy(),
        residuals=np.median(samples["residuals"], axis=0),
        convergence=convergence,
        priors=priors,
        age_shares=dict(zip(counts.ages.tolist(), shares.tolist(), strict=True)),
        assumptions=tuple(assumptions),
        posterior=posterior,
        states=states,
        counts=counts,
    )


def _parameters(samples: Mapping[str, Array], counts: Counts, unit: float) -> pd.DataFrame:
    productivity, phi = np.exp(samples["ln_alpha"]), samples["phi"]
    b = (samples["b"] if "b" in samples else 1 / samples["smax"]) / unit
    columns = {
        "productivity": productivity,
        "capacity": ricker_capacity(productivity, b),
        "sd": samples["sigma"] / np.sqrt(1 - phi**2),
        "ln_alpha": samples["ln_alpha"],
        "b": b,
        "autocorrelation": phi,
        "sigma": samples["sigma"],
    }
    if "drift_sd" in samples:
        columns["drift_sd"] = samples["drift_sd"]
    if "age_spread" in samples:
        columns["age_concentration"] = samples["age_spread"] ** -2
    for number, name in enumerate(counts.indices):
        columns[f"q_{name}"] = np.exp(samples[f"ln_q{number}"])
    return pd.DataFrame(columns)


def _doubts(convergence: Convergence, posterior: pd.DataFrame, states: States) -> tuple[str, ...]:
    found = []
    if convergence.faults:
        found.append(
            f"THE FIT HAS NOT CONVERGED: {'; '.join(convergence.faults)}. Do not rely on it. Raise "
            "--draws. If that fails, check the CVs, or narrow a prior, such as that of smax."
        )
    if 1 / posterior["b"].quantile(0.05) > 5 * states.spawners.median().max():
        found.append(
            "density dependence is weak, so the upper limits of capacity and Smsy are the prior's. "
            "If you know the habitat, give --prior smax=..."
        )
    return tuple(found)
