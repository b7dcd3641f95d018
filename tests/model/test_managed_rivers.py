"""The bundled scenarios with several fisheries and a hatchery."""

import numpy as np
import pytest
from pytest import approx

import simsalmon as ss
from tests.model.rivers import last

COHO, CHINOOK = "interior_fraser_coho", "chinook_hatchery"
QUIET_COHO = {
    "recruitment.sd": 0,
    "covariates.smolt_survival.sd": 0,
    "covariates.smolt_survival.observation.sd": 0,
    "implementation.unit_sd": 0,
    "observation.escapement.sd": 0,
}


@pytest.mark.parametrize("name", [COHO, CHINOOK])
def test_each_is_short_has_no_python_and_calls_itself_an_illustration(name):
    scenario = ss.load_scenario(name)
    text = scenario.path.read_text(encoding="utf-8")
    assert len(text.splitlines()) < 80 and not scenario.sources
    assert "illustration" in text and "illustrative" in scenario.description


@pytest.mark.parametrize(
    "case, survival, rate", [("survival as it was", 0.012, 0.2), ("survival recovers", 0.072, 0.3)]
)
def test_coho_settle_at_the_ricker_equilibrium_of_their_tier(case, survival, rate):
    # At 45% the equilibrium is under 40,000, so the top tier would come and go. Leave it out.
    scenario = ss.load_scenario(COHO, set=QUIET_COHO).replace(years=90)
    tiers = scenario.policies[scenario.labels.index("three tiers")]
    history = ss.Simulation(scenario, tiers.replace(tiers=tiers.tiers[:2]), case=case).run().history
    ln_alpha = np.array([1.617, 0.994, 0.888, 1.251, 0.874]) + 0.2517 * np.log(survival / 0.01)
    b = np.array([4.412e-4, 1.204e-4, 1.229e-4, 8.336e-5, 8.711e-5])
    spawners = (ln_alpha + np.log(1 - rate)) / b
    assert last(history, "escapement", "population") == approx(spawners, rel=1e-4)
    assert last(history, "catch", "fishery") == approx(spawners.sum() / (1 - rate) * rate / 2, 1e-4)


def test_coho_tiers_open_three_years_after_survival_is_seen_to_pass():
    # Survival is 0.012 + 0.006 (year - 2020): above 0.03 from 2024 and above 0.06 from 2029.
    scenario = ss.load_scenario(COHO, set=QUIET_COHO)
    history = ss.Simulation(scenario, "three tiers", case="survival recovers").run().history
    opened = [history.years[history.target[0] == rate][0] for rate in (0.2, 0.3, 0.45)]
    assert opened == [2017, 2024 + 2 + 2, 2029 + 2 + 2]


def test_coho_objectives_are_the_share_of_trials_whose_last_three_years_meet_them():
    results = ss.run(COHO, trials=60, workers=1)
    spawners = results.trajectories("escapement").values[..., -3:].astype(float)
    mean, scores = np.exp(np.log(spawners).mean(axis=-1)), results.scores()
    assert scores.short_term_objective.values == approx((mean > 20_000).mean(axis=-1).ravel())
    assert scores.long_term_objective.values == approx((mean > 40_000).mean(axis=-1).ravel())
    assert (scores["catch.US"] + scores["catch.Canada"]).values == approx(scores.catch.values)
    assert (np.diff(scores.escapement.values.reshape(2, 4)) <= 0).all()


def test_chinook_without_releases_settle_where_one_cohort_replaces_itself():
    quiet = {"recruitment.sd": 0, "marine.sd": 0, "fisheries.implementation.unit_sd": 0}
    scenario = ss.load_scenario(CHINOOK, set=quiet).replace(years=150)
    history = ss.Simulation(scenario, ss.FixedRate(0.6), case="hatchery.release=0").run().history
    at_sea, spawners, eggs = 1.0, 0.0, 0.0
    ages = (0.02, 0.1, 0.05, 500), (0.7, 0.6, 0.3, 3500), (0.8, 1, 0.7, 5000), (0.9, 1, 1, 6000)
    for survival, vulnerability, maturing, fecundity in ages:
        at_sea *= survival * 0.85**vulnerability
        home = at_sea * maturing * 0.4**0.1 * 0.95
        spawners, eggs = spawners + home, eggs + 0.5 * home * fecundity
        at_sea *= 1 - maturing
    smolts = 600_000 * (1 - 1 / (0.16 * eggs))
    assert last(history, "escapement") == approx(smolts * spawners)


def test_more_chinook_releases_give_more_catch_at_a_cost_in_fitness():
    scores = ss.run(CHINOOK, [ss.FixedRate(0.3)], trials=20, workers=1).scores()
    assert scores["hatchery.release"].tolist() == [0, 500_000, 2_000_000]
    for column, sign in {"catch.troll": 1, "catch.sport": 1, "phos": 1, "pni": -1}.items():
        assert (sign * np.diff(scores[column]) > 0).all(), column
    assert scores.fitness[0] == 1 > scores.fitness[1] > scores.fitness[2]
    assert (scores.natural_exploitation_rate[1:] < scores.exploitation_rate[1:]).all()
