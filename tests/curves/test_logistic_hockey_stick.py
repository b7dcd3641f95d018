"""The logistic hockey stick on every processor, against its formula in 60-digit arithmetic."""

from decimal import Decimal, localcontext

import numpy as np
import pytest

from simsalmon.curves import logistic_hockey_stick
from simsalmon.curves.stock_recruit import LogisticHockeyStick

PRODUCTIVITY, CAPACITY = 65.0, 20_000.0


def precise(spawners):
    with localcontext(prec=60):
        q = Decimal(-1).exp()
        k = 1 + (1 + q).ln()
        x = Decimal(spawners) * Decimal(PRODUCTIVITY) * (1 + q) * k / Decimal(CAPACITY)
        return float(-Decimal(CAPACITY) / k * ((q + (-x).exp()) / (1 + q)).ln())


@pytest.fixture(params=[True, False], ids=["formula", "table"])
def in_a_run(request, monkeypatch):
    monkeypatch.setattr(logistic_hockey_stick, "formula_is_fast", lambda: request.param)
    return LogisticHockeyStick().bind(PRODUCTIVITY, CAPACITY)


def test_a_run_and_a_fit_both_have_the_formula(in_a_run):
    spawners = np.concatenate([np.geomspace(1e-30, 1e7, 1000), np.linspace(0.1, 8000, 3000)])
    expected = np.array([precise(number) for number in spawners])
    fitted = LogisticHockeyStick().recruits(spawners, PRODUCTIVITY, CAPACITY)
    np.testing.assert_allclose(fitted, expected, rtol=1e-14)
    np.testing.assert_allclose(in_a_run(spawners), expected, rtol=2e-11)
    np.testing.assert_allclose(in_a_run(spawners), expected, rtol=0, atol=1e-13 * CAPACITY)


def test_it_goes_from_nothing_to_its_capacity(in_a_run):
    recruits = in_a_run(np.array([0, 1e5, 1e16, 1e200]))
    np.testing.assert_allclose(recruits, [0, CAPACITY, CAPACITY, CAPACITY], rtol=1e-15)


def test_it_takes_a_lone_number_and_passes_nan_on(in_a_run):
    assert in_a_run(300.0) == pytest.approx(precise(300), rel=1e-12)
    assert np.isnan(in_a_run(np.array([np.nan, -np.nan]))).all()
