import numpy as np
import pytest
from scipy import optimize, stats

from simsalmon import estimation as est
from simsalmon.curves.kalman import run_filter
from tests.estimation.made_up import broods


def drifting(n):
    spawners, recruits = broods(n)
    return spawners, recruits * np.exp(np.random.default_rng(1).normal(0, 0.2, n).cumsum())


def test_the_filter_and_smoother_match_dense_algebra_across_gaps():
    years = np.delete(np.arange(45), [5, 6, 30])
    spawners, recruits = (values[years] for values in drifting(45))
    fit = est.fit_kalman(spawners, recruits, years=years)
    response, steps = np.log(recruits / spawners), np.diff(np.eye(len(years)), axis=0)

    def misfit(x):
        covariance = np.diag(np.diff(years)) * x[1] ** 2 + steps @ steps.T * x[2] ** 2
        changes = steps @ (response + x[0] / 1000 * spawners)
        return -stats.multivariate_normal.logpdf(changes, cov=covariance)

    best = optimize.minimize(misfit, [0.5, 0.2, 0.3], bounds=[(0, 2), (0.01, 1), (0.01, 1)])
    assert (1000 * fit.b, fit.drift_sd, fit.sd) == pytest.approx(best.x, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(-best.fun)
    stiffness = steps.T / np.diff(years) @ steps * (fit.sd / fit.drift_sd) ** 2
    smoothed = np.linalg.solve(np.eye(len(years)) + stiffness, response + fit.b * spawners)
    assert fit.history["productivity"].to_numpy() == pytest.approx(np.exp(smoothed))


def test_draws_agree_with_the_interval_of_the_last_productivity():
    fit = est.fit_kalman(*drifting(40))
    drawn = est.bootstrap(fit, 50_000)["productivity"].quantile([0.025, 0.975])
    assert tuple(drawn) == pytest.approx(fit.intervals["productivity"], rel=0.01)


@pytest.mark.slow
def test_intervals_hold_the_truth_as_often_as_they_claim():
    rng, held = np.random.default_rng(0), []
    for _ in range(300):
        spawners, ln_alpha = rng.lognormal(6.5, 0.6, 30), rng.normal(0, 0.15, 30).cumsum()
        recruits = spawners * np.exp(ln_alpha - spawners / 1000 + rng.normal(0, 0.5, 30))
        low, high = est.fit_kalman(spawners, recruits).intervals["ln_alpha"]
        held.append(low < ln_alpha[-1] < high)
    assert np.mean(held) == pytest.approx(0.95, abs=0.03)  # 2.4 standard errors.


def test_the_filter_broadcasts_over_leading_axes():
    spawners, recruits = (values.reshape(2, 20) for values in drifting(40))
    response, gaps, shares = np.log(recruits / spawners), np.ones(19), np.array([[0.1], [0.5]])
    together = run_filter(response, spawners, gaps, shares)
    alone = run_filter(response[0], spawners[0], gaps, shares[1, 0])
    assert together.ln_alpha(together.levels[-1])[0][1, 0] == alone.ln_alpha(alone.levels[-1])[0]


def test_without_drift_it_is_the_ordinary_fit():
    spawners, recruits = broods(autocorrelation=-0.6)
    fit, plain = est.fit_kalman(spawners, recruits), est.fit_curve(spawners, recruits)
    assert (fit.drift_sd, fit.productivity) == pytest.approx((0, plain.productivity))
    (low, high), (plain_low, plain_high) = (one.intervals["ln_alpha"] for one in (fit, plain))
    assert low < plain_low and plain_high < high  # There may be drift that went unseen.
    assert "no drift" in fit.warnings[-1]
