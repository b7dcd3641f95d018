"""The Gymnasium environments."""

import numpy as np
import pytest

import simsalmon as ss
from tests.worlds import noisy_unit, path_of, scenario, unit

checker = pytest.importorskip("gymnasium.utils.env_checker")
rl = pytest.importorskip("simsalmon.rl")
WORLD = scenario(noisy_unit(2), years=10, burn_in=2)


def act(seen):
    return 0.8 * seen[..., :1] / (seen[..., :1] + seen[..., 1:] + 500)


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes():
    checker.check_env(rl.HarvestEnv(WORLD), skip_render_check=True)


def test_episodes_are_the_trials_of_a_run_and_the_rule_is_scored_as_a_policy():
    keys = {"observation": ["forecast", "escapement"], "control": "catch"}
    single, many = rl.HarvestEnv(WORLD, **keys), rl.HarvestVectorEnv(WORLD, 2, **keys)
    policies = [single.as_policy(act, "one"), many.as_policy(act, "many")]
    catch = path_of(ss.Simulation(WORLD.replace(seed=7), policies[1], 4).run(), "catch")
    scores = ss.run(WORLD, policies, seed=7, workers=1).scores()
    assert list(scores.catch) == pytest.approx([catch[:, 2:].mean()] * 2)

    for trial, seed in enumerate([7, None]):
        seen, info = single.reset(seed=seed)
        for year in range(10):
            seen, reward, ended, _, info = single.step(act(seen))
            assert (reward, ended, info["scored"]) == (catch[trial, year], year == 9, year >= 2)

    seen, rewards = many.reset(seed=7)[0], []
    for _ in range(21):  # The eleventh step begins trials 2 and 3.
        seen, reward, *_ = many.step(act(seen))
        assert seen in many.observation_space
        rewards.append(reward)
    assert np.array_equal(rewards, [*catch[:2].T, [0, 0], *catch[2:].T])


def test_the_user_chooses_the_observation_the_reward_and_the_fisheries():
    env = rl.HarvestEnv(
        scenario(unit(fisheries=[{"name": "net"}, {"name": "sport"}])),
        observation=lambda season: np.log(season.forecast),
        reward=lambda history: history.last("catch", 1, "fishery")[:, 0, 1],
        by_fishery=True,
    )
    run = np.exp(env.reset(options={"trial": 17})[0][0])
    assert env.step([0.5, 0.2])[1] == pytest.approx(run * 0.5 * 0.2)
    for action, words in (([0.5], "shape"), ([0.5, 2], "from 0 to 1"), ({}, "not numbers")):
        with pytest.raises(ss.InputError, match=words):
            env.step(action)
    with pytest.raises(ss.InputError, match="not finite"):
        rl.HarvestEnv(WORLD, observation=lambda season: season.latest("catch"))


def test_a_reward_function_sees_the_years_of_the_burn_in():
    named, own = (rl.HarvestEnv(WORLD, reward=r) for r in ("catch", lambda h: h.catch[:, -1]))
    assert [own.step(0.3)[1] for _ in range(4)] == [named.step(0.3)[1] for _ in range(4)]


def test_a_list_of_features_is_not_taken_for_a_list_of_trials():
    with pytest.raises(ss.InputError, match="list of arrays"):
        rl.HarvestVectorEnv(WORLD, 2, observation=lambda season: [season.forecast] * 2)
