"""The small estimators, against theory. Their published values are in test_published_fits."""

import math

import numpy as np
import pytest
from scipy import stats

from simsalmon import estimation as est
from simsalmon.errors import InputError
from tests.estimation.made_up import broods


def test_a_trigger_carries_the_risk_asked_for():
    trigger = est.risk_adjusted_trigger(400, sd=0.3, risk=0.1)
    assert stats.lognorm.cdf(400, 0.3, scale=trigger) == pytest.approx(0.1)


def test_the_sustainable_rate_leaves_the_parents_number():
    assert est.sustainable_rate([100, 100], [400, 50]) == pytest.approx([0.75, 0])


def test_a_share_of_capacity_is_reached_on_the_rising_limb():
    spawners = est.spawners_for_capacity_share(1e-3, 0.5)
    assert spawners < 1000
    assert spawners * math.exp(-1e-3 * spawners) == pytest.approx(0.5 * 1000 / math.e)


def test_the_allee_fit_finds_an_exact_offset():
    spawners, recruits = broods(sd=0)
    fit = est.fit_allee(spawners + 80, recruits)
    assert (fit.offset, fit.ln_alpha) == pytest.approx((80, math.log(4)), rel=1e-6)


def test_a_trend_without_measurement_error_is_the_mean_step():
    steps = 0.02 + 0.1 * np.sin(np.arange(30) / 2)  # Smooth steps cannot be errors of counting.
    fit = est.fit_trend(np.exp(np.r_[0, steps.cumsum()]))
    assert fit[:4] == pytest.approx((steps.mean(), stats.sem(steps), steps.var(ddof=1), 0))


def test_a_trend_without_process_error_is_the_regression():
    years = np.delete(np.arange(30), [4, 11])
    logs = 0.03 * years + 0.2 * (-1) ** np.arange(28)
    line, fit = stats.linregress(years, logs), est.fit_trend(np.exp(logs), years)
    assert fit[:3] == pytest.approx((line.slope, line.stderr, 0), abs=1e-9)


def test_a_forecast_skips_gaps_and_has_the_textbook_interval():
    counts = broods()[1]
    counts[10] = np.nan
    before, after = (np.delete(np.log(part), [9, 10]) for part in (counts[:-1], counts[1:]))
    line, fit = stats.linregress(before, after), est.fit_autoregression(counts)
    middle = line.intercept + line.slope * math.log(900)
    leverage = 1 / 27 + (math.log(900) - before.mean()) ** 2 / (27 * before.var())
    half = stats.t.ppf(0.9, 25) * line.stderr * math.sqrt(27 * before.var() * (1 + leverage))
    assert fit.interval(900) == pytest.approx(np.exp([middle - half, middle + half]))


def test_run_size_matches_the_exact_posterior_of_a_small_catch():
    runs, rates = np.arange(20, 201), np.linspace(0.2, 0.6, 401)[:, None]
    posterior = stats.binom.pmf(20, runs, rates).sum(axis=0)
    draws = est.run_size_from_catch(20, (0.2, 0.6), run_limits=(0, 200))
    assert draws["run"].mean() == pytest.approx(np.average(runs, weights=posterior), rel=0.005)


def test_a_gamma_poisson_catch_matches_its_exact_posterior_which_is_wider():
    runs, rates = np.arange(1, 201), np.linspace(0.5, 0.7, 201)[:, None]
    posterior = stats.nbinom.pmf(20, runs, 1 / (1 + rates)).sum(axis=0)
    exact = stats.rv_discrete(values=(runs, posterior / posterior.sum()))
    run = est.run_size_from_catch(20, (0.5, 0.7), likelihood="gamma_poisson")["run"]
    assert (run.mean(), run.std()) == pytest.approx((exact.mean(), exact.std()), rel=0.005)
    assert run.std() > 1.5 * est.run_size_from_catch(20, (0.5, 0.7))["run"].std()


def test_no_recaptures_leave_no_upper_limit():
    assert est.petersen(99, 49, 0)[::2] == (5000, math.inf)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: est.petersen(95, 8000, 667), "The order is"),
        (lambda: est.petersen(100, 100, 5, tagging_mortality=10), "as a fraction"),
        (lambda: est.risk_adjusted_trigger(400, 0.5, risk=20), "as a fraction"),
        (lambda: est.run_size_from_catch(100, (40, 70)), "harvest_rate is 40"),
        (lambda: est.run_size_from_catch(1e6, 0.5, run_limits=(0, 100)), "outside run_limits"),
        (lambda: est.run_size_from_catch(9, 0.5, likelihood="gamma-poisson"), "gamma_poisson"),
        (lambda: est.fit_trend([1, 2, 3]), "too few points"),
        (lambda: est.fit_autoregression([5, 5, 5, 5, 5]), "never change"),
        (lambda: est.largest_sgen(-1e-4), "must be above 0"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
