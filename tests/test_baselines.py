"""Seeded results and random streams do not move. See tests/baselines.py."""

import warnings

import pytest

import simsalmon as ss
from simsalmon.scenario import bundled
from tests import baselines

STORED = baselines.stored()


def test_every_bundled_scenario_and_mix_has_a_baseline():
    assert set(STORED) == {*bundled(), *baselines.MIXES}


@pytest.mark.parametrize("name", STORED)
def test_scores_and_trajectories_are_as_stored(name):
    now = baselines.measure(name)
    assert {key: now[key] for key in STORED[name]} == pytest.approx(STORED[name], rel=1e-9)


@pytest.mark.parametrize("name", ["format_1.h5", "format_1_chinook.h5"])
def test_a_file_of_the_first_release_replays_with_no_warning(name):
    with ss.open_results(baselines.STORED / name) as results, warnings.catch_warnings():
        warnings.simplefilter("error")
        catch = results.trajectories("catch")
        for policy in results.policies:
            replay = results.replay(1, policy, results.cases[-1], results.units[0])
            stored = catch.sel(policy=policy, trial=1)[-1, 0]
            assert replay.trajectories("catch")[0].values == pytest.approx(stored.values, rel=1e-6)
