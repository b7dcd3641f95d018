import numpy as np
import pytest

from simsalmon import estimation as est
from tests.estimation.made_up import broods, noise


def failures(spawners, recruits, **options):
    fit = est.fit_curve(spawners, recruits, **options)
    return {check.name: check.concern for check in est.check_residuals(fit) if check.fails}


def test_each_check_finds_its_fault():
    spawners, recruits = broods(100)
    assert "fall over the years" in failures(spawners, recruits * 0.98 ** np.arange(100))["trend"]
    spiked = failures(spawners, recruits * np.where(np.arange(100) == 17, 0.05, 1))
    assert "brood 17" in spiked["outlier"] and "normality" in spiked
    uneven = np.exp(noise(np.random.default_rng(5), 100, 1.0) * spawners / 2000)
    assert "spread" in failures(spawners, recruits * uneven)
    assert "autocorrelation" in failures(*broods(100, autocorrelation=0.6))


@pytest.mark.slow
def test_sound_residuals_fail_each_check_about_one_time_in_twenty():
    found = [name for seed in range(600) for name in failures(*broods(seed=seed))]
    for name in "autocorrelation", "trend", "normality", "spread", "outlier":
        assert found.count(name) / 600 == pytest.approx(0.05, abs=0.027)  # Three standard errors.
