"""All counts here are made up: Irvine et al. (2001) draw theirs, and do not print them."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from simsalmon import InputError
from simsalmon import estimation as est

DAYS = np.arange(251, 299)
DATES = pd.date_range("2000-09-07", periods=len(DAYS))


def normal_counts(total, mean, sd, days=DAYS):
    return total * np.diff(stats.norm(mean, sd).cdf([days - 0.5, days + 0.5]), axis=0)[0]


def test_a_normal_run_comes_back_from_counts_that_miss_its_start_and_a_week():
    counts = normal_counts(5000, 260, 9)
    counts[20:27] = np.nan
    fit = est.fit_run_timing(DAYS, counts)
    assert (fit.total, fit.day(0.5), fit.sd) == pytest.approx((5000, 260, 9), rel=1e-5)
    assert fit.day(0.95) == pytest.approx(260 + 1.644854 * 9)
    assert fit.counted_share == pytest.approx(np.nansum(counts) / 5000, rel=1e-5)
    assert fit.predict([240, 273]) == pytest.approx(
        normal_counts(5000, 260, 9, np.array([240, 273])), rel=1e-4
    )


@pytest.mark.parametrize("sd", [1.5, 5, 12])
def test_noisy_counts_give_the_fit_of_a_general_least_squares_solver(sd):
    counts = np.random.default_rng(4).poisson(normal_counts(900, 268, sd)) / 24
    (total, mean, width), _ = optimize.curve_fit(
        lambda _, *parameters: normal_counts(*parameters), DAYS, counts, (40, 268, sd)
    )
    fit = est.fit_run_timing(DAYS, counts)
    assert (fit.total, fit.day(0.5), fit.sd) == pytest.approx((total, mean, width), rel=1e-4)
    assert fit.rss == pytest.approx(((counts - normal_counts(total, mean, width)) ** 2).sum())


def test_a_poisson_run_comes_back_and_fits_better_than_the_normal_curve():
    counts = 300 * stats.poisson(20).pmf(DAYS - 248)
    fit = est.fit_run_timing(DATES, counts, "poisson", start="2000-09-04")
    assert (fit.total, fit.sd**2) == pytest.approx((300, 20), rel=1e-5)
    assert fit.day(0.5) == pd.Timestamp("2000-09-24")
    assert fit.rss < est.fit_run_timing(DATES, counts).rss / 1000


@pytest.mark.parametrize(
    "written",
    [
        lambda dates: dates,
        lambda dates: pd.Series(dates + pd.Timedelta(hours=18)).dt.tz_localize("Etc/GMT+8"),
        lambda dates: list(dates.date),
        lambda dates: list(dates.strftime("%Y-%m-%d")),
    ],
)
def test_dates_give_dates_across_the_new_year(written):
    dates = pd.date_range("2023-12-15", periods=len(DAYS))
    fit = est.fit_run_timing(written(dates), normal_counts(100, DAYS[20], 6))
    assert fit.day(0.5) == pd.Timestamp("2024-01-04")
    assert fit.predict("2024-01-04") == pytest.approx(100 * (2 * stats.norm.cdf(0.5 / 6) - 1))


COUNTS = normal_counts(100, 270, 6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DAYS, COUNTS, "gamma"), "no timing curve"),
        ((DAYS, COUNTS, "poisson"), "needs a start"),
        ((DAYS, COUNTS, "poisson", 260), "before start"),
        ((DATES, COUNTS, "poisson", 240), "start must be dates"),
        ((DATES.strftime("%d/%m/%Y"), COUNTS), "07/09/2000, which is not a day"),
        ((DAYS[::-1], COUNTS), "rising order"),
        ((DAYS[1:], COUNTS), "one count for each day"),
        ((DAYS, COUNTS - 1), "0 or more"),
        ((DAYS, COUNTS * 0), "too few points"),
        ((DAYS, np.exp(DAYS / 10)), "do not rise to a peak"),
        ((DAYS, DAYS * 0 + 5), "do not rise to a peak"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        est.fit_run_timing(*arguments)
