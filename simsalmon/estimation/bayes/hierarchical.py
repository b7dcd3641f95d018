"""The hierarchical Bayesian fit of many streams, after Korman and Tompkins (2007).

Each stream has its own productivity, capacity per km and sd. The first two come from
independent regional lognormals, so a stream with poor data borrows from the rest.
"""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from simsalmon.arrays import Array
from simsalmon.errors import InputError, SimsalmonWarning
from simsalmon.estimation import checks, numerics
from simsalmon.estimation.bayes.convergence import Convergence
from simsalmon.estimation.recruitment.estimate import (
    CurveFit,
    curve_reference_points,
    make_curve,
    percentile_interval,
)
from simsalmon.estimation.recruitment.maximum_likelihood import as_broods, curve_name

HIERARCHICAL_CURVES = ("logistic_hockey_stick", "beverton_holt", "ricker")


class Stream(NamedTuple):
    """One stream's broods. Without lengths, whole streams are taken to be alike in size."""

    spawners: Any
    recruits: Any
    length_km: float | None = None
    years: Any = None


@dataclass(frozen=True, eq=False)
class HierarchicalFit:
    """The posterior under one curve.

    Attributes:
        streams: Each whole stream's curve at its posterior medians, with credible intervals.
        draws: Each whole stream's posterior draws. Rows match across streams and `regional`.
        regional: Draws of the regional medians of `productivity` and `capacity`, and of their
            log standard deviations. Capacity is per km if `per_km`.
        criteria: `dic`, `waic` and `aicc`, of which lower is better, and `effective_parameters`.
    """

    curve: str
    per_km: bool
    convergence: Convergence
    criteria: dict[str, float]
    streams: dict[str, CurveFit] = field(repr=False)
    draws: dict[str, pd.DataFrame] = field(repr=False)
    regional: pd.DataFrame = field(repr=False)

    def predictive(self, survival: float | None = None, seed: Any = 0) -> pd.DataFrame:
        """Draw the `productivity` and `capacity` of a stream that was never measured.

        Given a marine `survival` (1 if recruits are adults), the rows also have the median
        curve's reference points. Umsy is 0 for a stream that can sustain no harvest.
        """
        rng, region = np.random.default_rng(seed), self.regional
        table = pd.DataFrame(
            {
                name: region[name] * np.exp(rng.normal(0.0, region[f"{name}_sd"]))
                for name in ("productivity", "capacity")
            }
        )
        if survival is None:
            return table
        checks.need_between("survival", survival, 0, 1, closed=True)
        productivity, capacity = table.to_numpy().T * max(survival, 1e-300)
        points = curve_reference_points(make_curve(self.curve), productivity, capacity)
        return table.assign(**points._asdict())


def fit_hierarchical(
    streams: Mapping[str, Any], curve: str = "logistic_hockey_stick", **options: Any
) -> HierarchicalFit:
    """Fit one curve to all `streams` together. `options` are those of `compare_hierarchical`."""
    return compare_hierarchical(streams, [curve], **options)["fit"][0]


def compare_hierarchical(
    streams: Mapping[str, Any],
    curves: Iterable[str] = HIERARCHICAL_CURVES,
    *,
    chains: int = 4,
    warmup: int = 1000,
    draws: int = 1500,
    seed: int = 0,
    level: float = 0.95,
) -> pd.DataFrame:
    """Fit each curve to all streams together, and return a row for each, best DIC first.

    The column `fit` holds each `HierarchicalFit`. A fit that has not converged warns.

    Args:
        streams: By name, a `Stream` or a `BroodTable`. All have a length, or none.
        curves: Any of "logistic_hockey_stick", "beverton_holt" and "ricker".
        chains: Independent runs of the sampler.
        warmup: Steps of each chain that tune the sampler and are dropped.
        draws: Steps of each chain that are kept.
        seed: For the random numbers.
        level: The coverage of the credible intervals.
    """
    curves = [curve_name(curve, HIERARCHICAL_CURVES) for curve in curves]
    for name, value, least in (("chains", chains, 1), ("warmup", warmup, 10), ("draws", draws, 10)):
        checks.need_between(name, value, least, math.inf, closed=True)
    checks.need_between("level", level, 0, 1)
    checked = _checked(streams)
    from simsalmon.estimation.bayes import hierarchical_model as model

    sizes = [len(stream.spawners) for stream in checked.values()]
    lengths = np.repeat([stream.length_km or 1.0 for stream in checked.values()], sizes)
    spawners, recruits = (
        np.log(np.concatenate([stream[column] for stream in checked.values()]) / lengths)
        for column in (0, 1)
    )
    centres = np.quantile([recruits - spawners, recruits], 0.75, axis=1)
    data = model.Observations(np.repeat(range(len(sizes)), sizes), spawners, recruits, centres)
    sampler = model.sampler(data, warmup, draws)
    fits = []
    for curve in curves:
        rng = np.random.default_rng(seed)
        starts = [model.start(data, rng) for _ in range(chains)]
        samples, convergence = sampler.sample(
            (list(model.BENDS).index(curve),), starts, seed, curve
        )
        if convergence.faults:
            warnings.warn(
                f"THE HIERARCHICAL {curve} FIT HAS NOT CONVERGED: {'; '.join(convergence.faults)}. "
                "Do not rely on it. Try more draws, another curve, or fewer very short series.",
                SimsalmonWarning,
                stacklevel=2,
            )
        fits.append(_summarise(curve, checked, samples, convergence, level))
    table = pd.DataFrame(
        [
            {"curve": fit.curve, **fit.criteria, **fit.convergence._asdict(), "fit": fit}
            for fit in fits
        ]
    )
    table.insert(2, "delta", table["dic"] - table["dic"].min())
    table.insert(3, "weight", numerics.evidence_weights(table["dic"]))
    return table.sort_values("dic", ignore_index=True)


def _checked(streams: Mapping[str, Any]) -> dict[str, Stream]:
    checks.need_points(len(streams), 3, "a hierarchical fit", "streams")
    lacking = [name for name, stream in streams.items() if stream.length_km is None]
    if 0 < len(lacking) < len(streams):
        raise InputError(
            f"some streams have a length and these do not: {', '.join(lacking)}.",
            "Give their lengths, or leave them out.",
        )
    checked = {}
    for name, stream in streams.items():
        spawners, recruits, years = as_broods(stream.spawners, stream.recruits, stream.years)
        checks.need_points(len(years), 3, name)
        if not lacking:
            checks.need_between(f"the length of {name}", stream.length_km, 0, math.inf)
        checked[name] = Stream(spawners, recruits, stream.length_km, years)
    return checked


def _summarise(
    curve: str,
    streams: dict[str, Stream],
    samples: dict[str, Array],
    convergence: Convergence,
    level: float,
) -> HierarchicalFit:
    fits, draws, densities = {}, {}, []
    for column, (name, stream) in enumerate(streams.items()):
        table = pd.DataFrame(
            {
                "productivity": np.exp(samples["ln_productivity"][:, column]),
                "capacity": np.exp(samples["ln_capacity"][:, column]) * (stream.length_km or 1.0),
                "sd": samples["sd"][:, column],
            }
        )
        middle = table.median().to_dict()
        intervals = {"ln_alpha": percentile_interval(samples["ln_productivity"][:, column], level)}
        if curve == "ricker":
            for values in (table, middle):
                values["b"] = values["productivity"] / (math.e * values["capacity"])
        residuals, density = _log_density(curve, stream, middle)
        densities.append(_log_density(curve, stream, table)[1])
        draws[name] = table
        fits[name] = CurveFit(
            curve=curve,
            intervals=intervals | {key: percentile_interval(table[key], level) for key in table},
            log_likelihood=float(density.sum()),
            years=stream.years,
            spawners=stream.spawners,
            recruits=stream.recruits,
            residuals=residuals,
            **middle,
        )
    pointwise = np.concatenate(densities, axis=1)
    at_medians = sum(fit.log_likelihood for fit in fits.values())
    effective = 2 * (at_medians - pointwise.sum(axis=1).mean())
    predictive = (logsumexp(pointwise, axis=0) - math.log(len(pointwise))).sum()
    criteria = {
        "dic": float(2 * (effective - at_medians)),
        "effective_parameters": float(effective),
        "waic": float(2 * (pointwise.var(axis=0, ddof=1).sum() - predictive)),
        "aicc": numerics.aicc(at_medians, 3 * len(streams) + 4, pointwise.shape[1]),
    }
    regional = pd.DataFrame(
        np.c_[np.exp(samples["regional_median"]), np.sqrt(samples["regional_variance"])],
        columns=["productivity", "capacity", "productivity_sd", "capacity_sd"],
    )
    per_km = all(stream.length_km for stream in streams.values())
    return HierarchicalFit(curve, per_km, convergence, criteria, fits, draws, regional)


def _log_density(curve: str, stream: Stream, values: Any) -> tuple[Array, Array]:
    """Each brood's residual and log density, for one set of parameters or a table of them."""
    productivity, capacity, sd = (
        np.asarray(values[name])[..., None] for name in ("productivity", "capacity", "sd")
    )
    expected = make_curve(curve).recruits(stream.spawners, productivity, capacity)
    residuals = np.log(stream.recruits) - np.log(np.maximum(expected, 1e-300))
    return residuals, -0.5 * (residuals / sd) ** 2 - np.log(sd * math.sqrt(2 * math.pi))
