import math

import numpy as np
import pytest

from simsalmon import estimation as est
from simsalmon.errors import InputError
from tests.estimation.made_up import broods


def test_ricker_draws_have_the_regression_s_joint_distribution():
    spawners, recruits = broods(12, autocorrelation=0)
    fit = est.fit_curve(spawners, recruits, years=3 * np.arange(12))  # No successive years.
    draws = est.bootstrap(fit, 40_000)
    for name in "productivity", "b", "sd":
        ends = draws[name].quantile([0.025, 0.975])
        assert tuple(ends) == pytest.approx(fit.intervals[name], rel=0.015)
    expected = spawners.mean() / math.sqrt(np.mean(spawners**2))
    assert np.log(draws["productivity"]).corr(draws["b"]) == pytest.approx(expected, abs=0.01)


def test_autocorrelated_residuals_widen_the_draws_as_theory_says():
    spawners, recruits = broods(80, autocorrelation=0.7)
    fit = est.fit_curve(spawners, recruits)
    weights = np.linalg.pinv(np.c_[np.ones(80), spawners])[0]
    covariance = fit.residual_autocorrelation ** abs(np.arange(80) - np.arange(80)[:, None])
    expected = fit.sd * math.sqrt(weights @ covariance @ weights * 78 / 76)
    assert np.log(est.bootstrap(fit, 10_000)["productivity"]).std() == pytest.approx(expected, 0.03)
    assert expected > 1.3 * fit.standard_errors["ln_alpha"]


@pytest.mark.parametrize("method", ["parametric", "broods"])
def test_draws_of_a_searched_curve_centre_on_the_fit(method):
    fit = est.fit_curve(*broods(curve="beverton_holt"), "beverton_holt")
    draws = est.bootstrap(fit, 400, method=method)
    assert draws["capacity"].median() == pytest.approx(fit.capacity, rel=0.03)
    assert draws["productivity"].corr(draws["capacity"]) < -0.3


@pytest.mark.parametrize("curve", ["ricker", "beverton_holt", "larkin"])
def test_plausible_draws_are_bounded_where_the_data_are_not(curve):
    spawners = broods()[0]
    fit = est.fit_curve(spawners, 2 * spawners * np.exp(0.3 * np.cos(np.arange(30) ** 2)), curve)
    assert np.isinf(est.bootstrap(fit, 200)["capacity"]).any()
    draws = est.bootstrap(fit, 200, plausible=True)
    assert (draws["capacity"] / draws["productivity"]).max() == pytest.approx(
        2 * fit.spawners.max()
    )
    assert (draws >= 0).all(axis=None)


def test_reference_points_follow_theory():
    fit = est.fit_curve(*broods(curve="beverton_holt", sd=0), "beverton_holt")
    points = fit.reference_points()
    assert (points.umsy, points.smsy, points.equilibrium) == pytest.approx((0.5, 750, 2250), 1e-5)
    assert fit.reference_points(survival=0.5).umsy == pytest.approx(1 - 0.5**0.5, rel=1e-5)
    assert fit.reference_points(survival=0.2) == (0, 0, 0, 0, 0)


def test_counts_without_error_give_the_fit_itself():
    spawners, recruits = broods()
    draws = est.measurement_error(spawners, recruits, {4: 0.3, 5: 0.7}, cv=0, draws=3)
    expected = est.fit_curve(spawners, recruits).reference_points().sgen
    assert draws["sgen"].to_numpy() == pytest.approx(expected)


def test_broods_are_not_resampled_when_their_order_matters():
    with pytest.raises(InputError, match="loses their order"):
        est.bootstrap(est.fit_kalman(*broods()), method="broods")
