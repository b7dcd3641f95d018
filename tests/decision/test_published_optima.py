import numpy as np
import pytest

from analysis.benchmarks import optimiser
from analysis.studies import weak_populations


def test_the_optimiser_finds_umsy():
    assert optimiser.ricker_umsy().passes


@pytest.mark.slow
def test_the_best_fixed_rate_for_coho_is_the_published_one():
    assert optimiser.coho_fixed_rate().passes


@pytest.mark.slow
def test_the_tuned_ramp_beats_the_published_grid():
    tuned, _, gain, _ = optimiser.coho_ramp()
    assert tuned.feasible and gain.low > 0


def test_matching_moves_catch_along_the_rules_own_trade_off():
    failure, luck = np.array([0.2, 0.3, 0.4]), np.array([5.0, -1.0, 9.0])
    lighter, target = failure - 0.01, failure - 0.03
    moved = weak_populations.matched(
        luck + 100 * failure, failure, target, luck + 100 * lighter, lighter
    )
    assert moved == pytest.approx(luck + 100 * target)


@pytest.mark.slow
def test_a_small_study_finds_that_a_ramp_beats_the_fixed_rate():
    effort = weak_populations.Effort(50, 300, 120, streams=20, workers=1)
    contests = list(weak_populations.study(effort, [0.07], [0.3], {0.5: "median stream"}))
    ((contest, outcomes),) = contests
    assert contest.gain(outcomes["best fixed rate", None])[0] == pytest.approx(0, abs=0.005)
    assert contest.gain(outcomes["aggregate ramp", None])[1] > 0
    assert "| 0.07 | 0.3 |" in next(weak_populations.tables(contests))
