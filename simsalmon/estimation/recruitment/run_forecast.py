"""Yearly runs that follow from a fitted curve, the spawners and the ages at return."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.errors import InputError
from simsalmon.estimation import checks
from simsalmon.estimation.recruitment.estimate import CurveFit, centering
from simsalmon.estimation.recruitment.kalman import KalmanFit


def forecast_runs(
    fit: CurveFit,
    spawners: Any,
    ages: int | Mapping[int, float],
    *,
    years: Any,
    centered_on: str = "median",
) -> pd.Series:
    """Return the run of each year whose parents were all counted, after Johnston (2013).

        run[t] = sum over ages a of share[a] * f(spawners[t - a])

    Under a Kalman fit, each brood has its own smoothed productivity, and later broods have the
    last. The fit has seen the runs of its own broods, so only later years are true forecasts.
    A covariate is held at its mean, and no residual is carried forward.

    Args:
        fit: From `fit_kalman` or `fit_curve`.
        spawners: Each year's count, with those too recent to have recruits. NaN is missing.
        ages: One age for all fish, or each total age with its share of a brood.
        years: The years of `spawners`, numbered like those of the fit.
        centered_on: "median" uses the curve as fitted, and "mean" raises it by sd^2 / 2.
    """
    if fit.lagged_b:
        raise InputError("a larkin fit gives no forecast of runs.", "Fit another curve.")
    spawners = checks.as_series("spawners", spawners)
    checks.need_between("spawners", spawners[~np.isnan(spawners)], 0, np.inf, closed=True)
    years = checks.as_years(years, len(spawners))
    recruits = fit.predict(spawners) * centering(fit.sd, centered_on)
    if isinstance(fit, KalmanFit):
        if fit.years[0] == 0 and not np.isin(years, fit.years).any():
            raise InputError(
                "the Kalman fit numbers its broods from 0, so they match none of these years.",
                "Give fit_kalman the brood years, as years=.",
            )
        ln_alpha = np.interp(years, fit.years, np.log(fit.history["productivity"]))
        recruits *= np.exp(ln_alpha - fit.ln_alpha)
    returning = (
        pd.Series(share * recruits, index=years + age) for age, share in _shares(ages).items()
    )
    runs = pd.concat(returning, axis=1, sort=True).sum(axis=1, skipna=False).dropna()
    if runs.empty:
        raise InputError(
            "no year has the spawners of every brood that returns in it.",
            "Give more years of spawners, or leave out a rare age.",
        )
    return runs.rename("run").rename_axis("year")


def _shares(ages: int | Mapping[int, float]) -> dict[int, float]:
    """The ages at which any fish return, with shares that sum to 1."""
    given = dict(ages) if isinstance(ages, Mapping | pd.Series) else {ages: 1.0}
    listed, shares = checks.as_series("ages", [*given]), checks.as_series("ages", [*given.values()])
    checks.need_between("an age's share", shares, 0, np.inf, closed=True)
    if not shares.any() or (listed < 1).any() or (listed % 1).any():
        raise InputError(
            "ages must be whole numbers from 1 up, and one must have a share above 0.",
            "Give ages={4: 0.7, 5: 0.3}.",
        )
    return {int(a): share / shares.sum() for a, share in zip(listed, shares, strict=True) if share}
