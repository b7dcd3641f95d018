import numpy as np
import pytest

from simsalmon import InputError
from simsalmon import estimation as est

YEARS = np.arange(1990, 2016)
RNG = np.random.default_rng(3)
SPAWNERS = RNG.uniform(200, 2000, len(YEARS))
LN_ALPHA = np.linspace(2, 0.5, len(YEARS)) + RNG.normal(0, 0.15, len(YEARS))
RECRUITS = SPAWNERS * np.exp(LN_ALPHA - SPAWNERS / 1500)
FITTED = SPAWNERS[:20], RECRUITS[:20]


def test_each_brood_returns_at_its_own_productivity_and_later_broods_at_the_last():
    fit = est.fit_kalman(*FITTED, years=YEARS[:20])
    productivity = fit.history.productivity.reindex(YEARS).ffill()
    assert productivity[1990] > 2 * productivity[2015]
    brood = productivity * SPAWNERS * np.exp(-fit.b * SPAWNERS)
    by_hand = {year: 0.75 * brood[year - 4] + 0.25 * brood[year - 5] for year in range(1995, 2020)}
    runs = est.forecast_runs(fit, SPAWNERS, {3: 0, 4: 75, 5: 25}, years=YEARS)
    assert runs.to_dict() == pytest.approx(by_hand)


def test_a_steady_curve_leaves_out_the_years_of_a_missing_brood():
    fit = est.fit_curve(*FITTED, "beverton_holt")
    runs = est.forecast_runs(fit, [500, np.nan, 0], 3, years=[2020, 2021, 2022], centered_on="mean")
    mean = np.exp(fit.sd**2 / 2) / (1 / (500 * fit.productivity) + 1 / fit.capacity)
    assert runs.to_dict() == pytest.approx({2023: mean, 2025: 0})


@pytest.mark.parametrize(
    ("fitter", "changes", "message"),
    [
        (est.fit_kalman, {}, "numbers its broods from 0"),
        (lambda *broods: est.fit_curve(*broods, "larkin"), {}, "larkin"),
        (est.fit_curve, {"ages": {4.5: 1}}, "whole numbers"),
        (est.fit_curve, {"ages": {4: 0}}, "share above 0"),
        (est.fit_curve, {"ages": {4: 1, 40: 1}}, "no year has"),
        (est.fit_curve, {"spawners": -SPAWNERS}, "0 or more"),
        (est.fit_curve, {"centered_on": "mode"}, "'mean' or 'median'"),
    ],
)
def test_bad_input_is_refused(fitter, changes, message):
    arguments = {"spawners": SPAWNERS, "ages": 4, "years": YEARS} | changes
    with pytest.raises(InputError, match=message):
        est.forecast_runs(fitter(*FITTED), **arguments)
