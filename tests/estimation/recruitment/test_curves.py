import math

import numpy as np
import pytest
from scipy import optimize, stats

from simsalmon import estimation as est
from simsalmon.errors import InputError
from tests.estimation.made_up import FORMULAS, broods


@pytest.mark.parametrize("curve", FORMULAS)
@pytest.mark.parametrize("unit", [1e-3, 1, 1e4])
def test_exact_data_give_their_curve_in_any_unit(curve, unit):
    spawners, recruits = broods(curve=curve, sd=0)
    fit = est.fit_curve(spawners * unit, recruits * unit, curve)
    assert (fit.productivity, fit.capacity) == pytest.approx((4, 3000 * unit), rel=1e-5)
    assert fit.predict(spawners * unit) == pytest.approx(recruits * unit, rel=1e-5)


def test_ricker_is_the_textbook_regression():
    spawners, recruits = broods()
    line = stats.linregress(spawners, np.log(recruits / spawners))
    fit = est.fit_curve(spawners, recruits)
    t = stats.t.ppf(0.975, 28) * np.array([-1, 1])
    assert (fit.ln_alpha, fit.b) == pytest.approx((line.intercept, -line.slope))
    assert fit.sd == pytest.approx(line.stderr * spawners.std() * math.sqrt(30))
    assert fit.intervals["b"] == pytest.approx(-line.slope + t * line.stderr)
    assert fit.intervals["ln_alpha"] == pytest.approx(line.intercept + t * line.intercept_stderr)


@pytest.mark.parametrize("curve", FORMULAS)
def test_the_fit_and_its_intervals_match_a_brute_force_profile(curve):
    spawners, recruits = broods(curve=curve)
    fit = est.fit_curve(spawners, recruits, curve)

    def least(productivity, capacity):
        expected = FORMULAS[curve](np.multiply.outer(productivity, spawners), capacity)
        return (np.log(recruits / expected) ** 2).sum(axis=-1).min()

    slopes, sizes = np.geomspace(2, 8, 2000), np.geomspace(1500, 6000, 2000)[:, None]
    best = fit.sd**2 * 28
    assert best <= least(slopes[::10], sizes[::10, None]) <= best * 1.002
    edge = pytest.approx(best * (1 + stats.f.ppf(0.95, 1, 28) / 28), rel=1e-3)
    assert all(least(end, sizes) == edge for end in fit.intervals["productivity"])
    assert all(least(slopes, end) == edge for end in fit.intervals["capacity"])


@pytest.mark.slow
@pytest.mark.parametrize("curve", FORMULAS)
def test_intervals_cover_the_truth_as_often_as_they_claim(curve):
    fits = [est.fit_curve(*broods(curve=curve, seed=s), curve, level=0.8) for s in range(300)]
    for name, truth in {"productivity": 4, "capacity": 3000, "sd": 0.3}.items():
        low, high = np.array([fit.intervals[name] for fit in fits]).T
        # Three standard errors of a share of 300.
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("curve", ["ricker", "beverton_holt"])
def test_autocorrelation_maximises_the_joint_normal_likelihood_across_gaps(curve):
    years = np.delete(np.arange(40), [7, 8, 20])
    spawners, recruits = (v[years] for v in broods(40, curve, autocorrelation=0.6))
    fit = est.fit_curve(spawners, recruits, curve, years=years, autocorrelation=True)

    def misfit(x):
        errors = np.log(recruits / FORMULAS[curve](np.exp(x[0]) * spawners, np.exp(x[1])))
        covariance = np.exp(2 * x[2]) * np.tanh(x[3]) ** abs(years - years[:, None])
        return -stats.multivariate_normal.logpdf(errors, cov=covariance)

    best = optimize.minimize(misfit, [1.4, 8, -1.2, 0.5])
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    ours = fit.productivity, fit.capacity, fit.autocorrelation
    assert ours == pytest.approx((*np.exp(best.x[:2]), np.tanh(best.x[3])), rel=1e-3)
    low, high = fit.intervals["autocorrelation"]
    assert low < fit.autocorrelation < high


@pytest.mark.parametrize("curve", ["ricker", "hockey_stick"])
def test_a_covariate_scales_the_whole_curve_about_its_mean(curve):
    spawners, recruits = broods(curve=curve, sd=0)
    warmth = 11 + np.sin(np.arange(30))
    recruits = recruits * np.exp(0.4 * (warmth - warmth.mean()))
    fit = est.fit_curve(spawners, recruits, curve, covariate=warmth)
    found = fit.productivity, fit.capacity, fit.covariate_effect
    assert found == pytest.approx((4, 3000, 0.4), rel=1e-5)


def test_larkin_finds_the_effects_of_earlier_spawners():
    spawners, recruits = broods(sd=0)
    recruits = recruits * np.exp(-2e-4 * np.roll(spawners, 1) - 1e-4 * np.roll(spawners, 3))
    fit = est.fit_curve(spawners, recruits, "larkin")
    assert (fit.n, fit.productivity) == pytest.approx((27, 4))
    assert fit.lagged_b == pytest.approx((2e-4, 0, 1e-4), abs=1e-12)
    assert fit.reference_points().equilibrium == pytest.approx(math.log(4) / (fit.b + 3e-4))


def test_schnute_kronlund_finds_its_shape():
    spawners = broods()[0]
    fit = est.fit_curve(
        spawners, 4 * spawners / (1 + 0.43e-3 * spawners) ** (1 / 0.43), "Schnute-Kronlund"
    )
    assert (fit.productivity, fit.shape) == pytest.approx((4, 0.43), rel=1e-3)


@pytest.mark.parametrize("curve", FORMULAS)
@pytest.mark.parametrize("power", [1.1, 1 + 1e-12])
def test_no_density_dependence_is_said_and_has_no_capacity(curve, power):
    spawners = broods()[0]
    fit = est.fit_curve(spawners, spawners**power, curve)
    assert fit.capacity == fit.reference_points().smsy == math.inf
    assert "no density dependence" in fit.warnings[0]


def test_flat_recruits_leave_productivity_open():
    spawners = broods()[0]
    fit = est.fit_curve(spawners, 3000 + 200 * np.cos(np.arange(30)), "hockey_stick")
    assert fit.intervals["productivity"][1] == math.inf
    assert fit.productivity <= 3100 / spawners.min()
    assert "productivity has no upper limit" in fit.warnings[0]


@pytest.mark.parametrize("curve", ["ricker", "hockey_stick"])
def test_aicc_picks_the_curve_that_made_the_data(curve):
    table = est.compare_curves(*broods(curve=curve, sd=0.05))
    assert table["curve"][0] == curve
    assert table["weight"].sum() == pytest.approx(1)
    assert table["aicc"][0] == pytest.approx(-2 * table["log_likelihood"][0] + 6 + 24 / 26)


@pytest.mark.parametrize(
    ("spawners", "recruits", "options", "message"),
    [
        ([1, 2], [2, 3], {}, "too few points"),
        ([1, 0, 3], [2, 3, 4], {}, r"spawners\[1\] is 0"),
        ([1, 2, 3], [2, np.nan, 4], {}, r"recruits\[1\] is nan"),
        ([1, 2, 3], [2, 3], {}, "recruits has 2 values"),
        ([5, 5, 5], [2, 3, 4], {}, "every brood has 5 spawners"),
        ([1, 2, 3], [2, 3, 4], {"years": [1, 1, 2]}, "each given once"),
        ([1, 2, 3], [2, 3, 4], {"curve": "riker"}, "Did you mean ricker"),
        ([1, 2, 3], [2, 3, 4], {"level": 95}, "as a fraction"),
        ([1, 2, 3, 4], [2, 3, 4, 4], {"covariate": [7, 7, 7, 7]}, "constant"),
    ],
)
def test_bad_input_is_refused(spawners, recruits, options, message):
    with pytest.raises(InputError, match=message):
        est.fit_curve(spawners, recruits, **options)


@pytest.mark.parametrize("fitted", [False, True])
def test_broods_two_years_apart_are_successive_in_a_line_of_pinks(fitted):
    data = broods(autocorrelation=0.6)
    pinks = est.fit_curve(*data, years=range(1961, 2021, 2), autocorrelation=fitted)
    yearly = est.fit_curve(*data, autocorrelation=fitted)
    assert pinks.residual_autocorrelation == yearly.residual_autocorrelation > 0.3
    assert pinks.intervals == yearly.intervals
    assert est.check_residuals(pinks)[-1].p_value == est.check_residuals(yearly)[-1].p_value
