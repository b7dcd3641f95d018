"""A fitted curve, however it was fitted, and the reference points that follow from it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.curves.reference_points import (
    ReferencePoints,
    reference_points,
    ricker_reference_points,
)
from simsalmon.curves.stock_recruit import CURVES, UNLIMITED, Curve, Ricker, SchnuteKronlund
from simsalmon.errors import InputError
from simsalmon.estimation import numerics

#: The pairs of successive broods that it takes to measure autocorrelation.
LEAST_PAIRS = 3


def make_curve(name: str, shape: float | None = None) -> Curve:
    """Return the model's curve of this name."""
    return CURVES[name]() if shape is None else SchnuteKronlund(shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveFit:
    """One stock's curve. It is fitted on logs, so it gives the median of recruits.

    Attributes:
        curve: The curve's name.
        productivity: Recruits per spawner at low density, at the covariate's mean.
        capacity: The curve's largest output; infinite if there is no density dependence.
        sd: The stationary standard deviation of log residuals, on n less the fitted terms.
        b: Ricker's b, in R = a S exp(-b S). It is 0 or less without density dependence.
        intervals: (low, high) by parameter name. An end that the data don't bound is infinite.
        standard_errors: Those of a Ricker regression, by parameter name.
        parameters: How many were estimated, counting `sd`.
        warnings: Reasons not to trust the fit.
    """

    curve: str
    productivity: float
    capacity: float
    sd: float
    b: float | None = None
    shape: float | None = None
    lagged_b: tuple[float, ...] = ()
    covariate_effect: float | None = None
    autocorrelation: float | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    log_likelihood: float = math.nan
    parameters: int = 3
    warnings: tuple[str, ...] = ()
    years: Array = field(repr=False)
    spawners: Array = field(repr=False)
    recruits: Array = field(repr=False)
    residuals: Array = field(repr=False)
    covariate: Array | None = field(default=None, repr=False)
    lagged_spawners: Array | None = field(default=None, repr=False)

    @property
    def n(self) -> int:
        """The number of broods fitted."""
        return len(self.years)

    @property
    def ln_alpha(self) -> float:
        """The logarithm of `productivity`."""
        return math.log(self.productivity)

    @property
    def values(self) -> dict[str, float]:
        """Each parameter that was estimated, by name."""
        names = ["productivity", "capacity", "sd", *["ln_alpha", "b"] * (self.b is not None)]
        names += ["shape", "covariate_effect", "autocorrelation"]
        values = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return values | dict(zip(lag_names(len(self.lagged_b)), self.lagged_b, strict=True))

    @property
    def intercept(self) -> float:
        """`ln_alpha` where the covariate is 0, as regressions are usually printed."""
        if self.covariate is None or self.covariate_effect is None:
            return self.ln_alpha
        return self.ln_alpha - self.covariate_effect * float(self.covariate.mean())

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def aicc(self) -> float:
        """AIC corrected for small samples."""
        return numerics.aicc(self.log_likelihood, self.parameters, self.n)

    @property
    def residual_autocorrelation(self) -> float:
        """The fitted lag-1 autocorrelation, or else that of the residuals of successive broods."""
        if self.autocorrelation is not None:
            return self.autocorrelation
        return lag_1(self.years, self.residuals)

    def predict(self, spawners: Any, draws: pd.DataFrame | None = None) -> Array:
        """Return median recruits, at the covariate's mean and with spawners held steady.

        With `draws`, as from `bootstrap`, there is a row for each.
        """
        spawners = np.asarray(spawners, dtype=float)
        shape = () if draws is None else (-1, *[1] * spawners.ndim)
        productivity, capacity, b, _ = (np.reshape(value, shape) for value in self.steady(draws))
        if self.b is not None:
            return productivity * spawners * np.exp(np.minimum(-b * spawners, 100))
        curve = make_curve(self.curve, self.shape)
        return curve.recruits(spawners, productivity, np.minimum(capacity, UNLIMITED))

    def steady(self, draws: pd.DataFrame | None) -> tuple[Any, Any, Any, Any]:
        """Productivity, capacity, b and sd, with any lagged effects added to b."""
        lags = lag_names(len(self.lagged_b))
        values = self.values if draws is None else {k: v.to_numpy() for k, v in draws.items()}
        productivity, capacity = values["productivity"], values["capacity"]
        b = 0 * productivity if self.b is None else sum(values[name] for name in ["b", *lags])
        if lags:
            capacity = ricker_capacity(productivity, b)
        return productivity, capacity, b, values["sd"]

    def reference_points(
        self,
        draws: pd.DataFrame | None = None,
        *,
        centered_on: str = "median",
        survival: float = 1.0,
    ) -> ReferencePoints:
        """Return Smsy, Umsy, Sgen, the equilibrium and MSY.

        Without density dependence, all but Umsy are infinite.

        Args:
            draws: Parameters, as from `bootstrap`, to get an array of points instead.
            centered_on: "median" uses the curve as fitted, and "mean" raises it by sd^2 / 2.
            survival: The share of recruits that return, if they are smolts.
        """
        productivity, capacity, _, sd = self.steady(draws)
        scale = survival * centering(sd, centered_on)
        curve = make_curve(self.curve, self.shape)
        return curve_reference_points(curve, productivity * scale, capacity * scale)


def centering(sd: Any, centered_on: str) -> Any:
    """Return the factor that turns a curve fitted on logs into the "mean" or "median" curve."""
    if centered_on not in ("mean", "median"):
        raise InputError(f"centered_on is {centered_on!r}, but must be 'mean' or 'median'.")
    return np.exp(np.minimum(sd**2 / 2, 50) if centered_on == "mean" else 0.0)


def brood_step(years: Array) -> int:
    """Return the years between successive broods: 2 in a line of odd or even years, or else 1."""
    return 2 if len(years) > 2 and not (np.diff(years) % 2).any() else 1


def brood_gaps(years: Array) -> Array:
    """Return the steps from each brood to the next, which is 1 if they are successive."""
    return np.diff(years) // brood_step(years)


def lag_1(years: Array, deviations: Array) -> float:
    """Return the autocorrelation of successive broods; 0 if there are too few such pairs."""
    successive = brood_gaps(years) == 1
    spread = float(np.mean(deviations**2))
    if successive.sum() < LEAST_PAIRS or spread < 1e-20:
        return 0.0
    products = (deviations[1:] * deviations[:-1])[successive]
    return float(np.clip(products.mean() / spread, -0.95, 0.95))


def lag_names(lags: int) -> list[str]:
    """Return the column names of Larkin's lagged effects."""
    return [f"b{lag}" for lag in range(1, lags + 1)]


def ricker_capacity(productivity: Any, b: Any) -> Array:
    """Return the largest output of Ricker's curve, which is infinite unless b is positive."""
    return np.where(b > 0, Ricker().capacity_from_b(productivity, np.where(b > 0, b, 1.0)), np.inf)


def curve_reference_points(curve: Curve, productivity: Any, capacity: Any) -> ReferencePoints:
    """Return a built-in curve's points. All but Umsy are in proportion to its capacity."""
    productivity = np.asarray(productivity, dtype=float)
    if isinstance(curve, Ricker):
        unit = ricker_reference_points(np.log(productivity), productivity / math.e)
    else:
        unit = reference_points(
            lambda spawners: curve.recruits(spawners, productivity, 1.0), np.ones_like(productivity)
        )
    endless = np.isinf(capacity) & (productivity > 1)
    smsy, _, sgen, equilibrium, msy = (
        np.where(endless, np.inf, point * np.where(point > 0, capacity, 0.0))[()] for point in unit
    )
    return ReferencePoints(smsy, unit.umsy[()], sgen, equilibrium, msy)


def percentile_interval(values: Any, level: float = 0.95) -> tuple[float, float]:
    """Return the central interval of draws, some of which may be infinite."""
    low, high = np.quantile(values, [0.5 - level / 2, 0.5 + level / 2], method="inverted_cdf")
    return float(low), float(high)
