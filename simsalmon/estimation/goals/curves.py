"""Draws of one stock's curve, from a fit, a user's posterior or a scenario, in single fish."""

import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from simsalmon.arrays import Array, Numbers
from simsalmon.curves.reference_points import reference_points, ricker_reference_points
from simsalmon.errors import InputError
from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.fitting.stock import StockFit
from simsalmon.estimation.recruitment.estimate import centering, ricker_capacity
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.estimation.text import fish
from simsalmon.model.biology.equilibria import where_highest
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.steady_state import steady_states
from simsalmon.tables.posteriors import Posterior, read_posterior
from simsalmon.tables.table import read_table
from simsalmon.tables.text import PathLike

#: A posterior's peak that is this many times more or fewer than the spawners is in other units.
_OTHER_UNITS = 50


@dataclass(frozen=True, eq=False)
class Curves:
    """Draws of a curve. Each array has a value for each draw.

    Attributes:
        recruits: Gives the recruits of some numbers of spawners, (draws, numbers).
        smsy: Infinite with no density dependence, and 0 for fish that cannot replace themselves.
        msy: Likewise.
        equilibrium: Likewise.
        largest: The largest recruitment.
        centered_on: Whether it is the "median" or the "mean" curve.
        source: Where the draws are from, as the end of "1,000 draws from".
        passing: The share of uncaught fish that live to spawn. Recruits are counted before that.
    """

    recruits: Callable[[Array], Array]
    smsy: Array
    msy: Array
    equilibrium: Array
    largest: Array
    centered_on: str
    source: str
    passing: Numbers = 1.0

    def doubts(self) -> Iterator[str]:
        """Yield the reasons why its profiles may mislead."""
        if np.ptp(self.recruits(np.array([self.size]))) == 0:
            yield (
                "all draws have the same curve, so every profile is 0 or 1. Give the scenario "
                "draws or distributions, or give the table of returns."
            )
        if (share := np.isinf(self.smsy).mean()) >= 0.01:
            yield (
                f"{share:.0%} of the draws have no density dependence, and so no MSY. Every number "
                "of spawners counts as overfishing in those."
            )
        if (share := (self.smsy == 0).mean()) >= 0.01:
            yield (
                f"in {share:.0%} of the draws the stock does not replace itself. Those count as "
                "neither optimal yield nor overfishing."
            )

    @property
    def size(self) -> float:
        """About the most spawners that give any yield."""
        for sizes in (self.equilibrium, self.largest):
            if len(usable := sizes[np.isfinite(sizes) & (sizes > 0)]):
                return float(min(np.quantile(usable, 0.9), 2 * np.median(usable)))
        raise InputError(
            "no draw of the curve has density dependence, so there is no MSY.",
            "Set the goal from past escapement, with --percentiles.",
        )


def of_fit(one: StockFit, is_hierarchical: bool) -> Curves:
    """Return the draws of a stock that was fitted."""
    fit, draws, basis, unit = one.estimate, one.draws, one.basis, one.table.unit
    assert fit is not None
    if (survival := one.survival) is None:
        cause = f"the recruits of {one.stock} are smolts, so they give no yield of adults."
        raise InputError(cause, "Add --marine-survival, such as 0.05.", one.table.source)
    points = fit.reference_points(draws, centered_on=basis.centered_on, survival=survival)
    _, capacity, _, sd = fit.steady(draws)
    scale = unit * survival * centering(sd, basis.centered_on)
    is_sampled = is_hierarchical or isinstance(fit, StateSpaceFit)
    source = f"{'the posterior' if is_sampled else 'a bootstrap'} of the {fit.curve} fit"
    source += f", at the productivity of {fit.years[-1]}" * isinstance(fit, KalmanFit)
    source += ", at the covariate's mean" * (fit.covariate is not None)
    return Curves(
        lambda spawners: np.reshape(scale, (-1, 1)) * fit.predict(spawners / unit, draws),
        points.smsy * unit,
        points.msy * unit,
        points.equilibrium * unit,
        capacity * scale,
        basis.centered_on,
        source,
    )


def load_posterior(given: PathLike | pd.DataFrame, beta_scale: float) -> Posterior:
    """Read a user's draws from a file or a DataFrame."""
    if not isinstance(given, pd.DataFrame):
        return read_posterior(read_table(given), beta_scale, "--beta-scale")
    with tempfile.TemporaryDirectory() as folder:  # So that it meets the same checks as a file.
        given.to_csv(path := Path(folder, "posterior.csv"), index=False)
        return read_posterior(read_table(path, decimal="point"), beta_scale, "--beta-scale")


def check_units(posterior: Posterior, beta_scale: float, spawners: float, name: str) -> None:
    """Refuse a posterior whose peak is far from the `spawners` that the stock is known to have."""
    peak = 1 / float(np.median(posterior.b))
    if not 1 / _OTHER_UNITS < peak / spawners < _OTHER_UNITS:
        scale = beta_scale * 10.0 ** round(math.log10(peak / spawners))
        raise InputError(
            f"its curve peaks at {fish(peak)} spawners, but the stock's escapements or goal are "
            f"near {fish(spawners)}, so they are in different units.",
            f"Give what makes beta per fish, perhaps --beta-scale {scale:g}. Goals are in single "
            "fish, and --unit gives that of a table.",
            name,
        )


def of_posterior(posterior: Posterior, centered_on: str, name: str) -> Curves:
    """Return a user's draws of Ricker's curve."""
    ln_alpha, b = (
        posterior.mean_ln_alpha if centered_on == "mean" else posterior.ln_alpha,
        posterior.b,
    )
    if ln_alpha is None:
        cause = "the mean curve needs a column lnalpha.c or sigma, and there is neither."
        raise InputError(cause, "Add one, or leave out --centered-on mean.", name)
    points = ricker_reference_points(ln_alpha, b)
    return Curves(
        lambda spawners: spawners * np.exp(ln_alpha[:, None] - b[:, None] * spawners),
        points.smsy,
        points.msy,
        points.equilibrium,
        ricker_capacity(np.exp(ln_alpha), b),
        centered_on,
        name,
    )


def of_population(stock: StockParameters, label: str, centered_on: str) -> Curves:
    """Return the draws of a scenario's population, as it is written, before any changes."""
    if stock.settings.repeat_spawning:
        raise InputError(
            f"the fish of {label} can spawn again, so their yield is not recruits less spawners.",
            "simsalmon mixed-stock gives their equilibrium catch at each harvest rate.",
        )
    group, cycle = next(
        pair
        for pair in zip(stock.groups, steady_states(stock), strict=True)
        if label in pair[0].labels
    )
    noises = [noise for noise in (stock.recruitment.noise, stock.marine.noise) if noise]
    scale = group.own(stock.spread(math.prod(noise.center(centered_on) for noise in noises)))
    column = group.labels.index(label)
    passing = np.maximum(cycle.passing[:, [column]], 1e-100)

    def replacement(spawners: Array) -> Array:
        return scale * cycle.replacement(spawners)

    def recruits(spawners: Array) -> Array:
        each = [replacement(np.full(group.shape, number))[:, column] for number in spawners]
        return np.column_stack(each) / passing

    points = reference_points(replacement, scale * cycle.largest, cycle.per_recruit)
    largest = replacement(where_highest(replacement, cycle.largest))
    return Curves(
        recruits,
        points.smsy[:, column],
        points.msy[:, column],
        points.equilibrium[:, column],
        largest[:, column] / passing[:, 0],
        centered_on,
        "the scenario, without its changes, hatcheries or straying",
        passing,
    )
