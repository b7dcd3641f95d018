"""Every fish is accounted for, and the promises about randomness hold, in any mix of features."""

import os
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from numpy.testing import assert_array_equal

import simsalmon as ss
from simsalmon.engine import Block
from simsalmon.metrics.standard import with_standard
from simsalmon.model.recording.trajectories import OF_FISHERIES, RATIOS, TRAJECTORIES, exists
from simsalmon.settings.distributions import ends_of
from tests.model.mixes import LONGEST, mixes
from tests.worlds import parameters_in, path_of

LEVELS = "unit", "stock", "population", "fishery"
EVERY = {level: [name for name in TRAJECTORIES if exists(name, level)] for level in LEVELS}
FATES = "catch", "incidental_deaths", "upstream_loss", "broodstock", "escapement", "strays_out"
COUNTED = [f"{origin}{name}" for origin in ("", "natural_") for name in ("run", *FATES)]
COUNTED += ["terminal_run", "strays_in", "natural_strays_in", "surplus", "release"]


def over_mixes(examples):
    """Run a test on random mixes. Set MIXES in the environment to try another number."""
    options = settings(
        max_examples=int(os.environ.get("MIXES", examples)),
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: options(given(mixes())(test))


@pytest.fixture(autouse=True)
def no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for earned in (
            "hold all other smolts",
            "no usable fit yet",
            "error takes the rate",
        ):  # By some mixes of settings.
            warnings.filterwarnings("ignore", f".*{earned}", ss.SimsalmonWarning)
        yield


def built(keys, **changes):
    return ss.Scenario(**keys | changes, policies=[ss.FixedRate(0)])


def assert_same(ours, theirs, what):
    np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=1e-7, err_msg=what)


#: The fish without which each ratio has no value.
FISH_OF = {"harvest_rate": "run", "pnob": "broodstock", "phos": "escapement"}
FISH_OF |= dict.fromkeys(
    ["phos_effective", "pni"], "natural_escapement effective_hatchery_escapement"
)
FISH_OF |= {f"{x}exploitation_rate": f"{x}terminal_run" for x in ("", "natural_")}


def paths(simulation):
    return {(n, level): path_of(simulation, n, level) for level in LEVELS for n in EVERY[level]}


def scores(simulation):
    metrics = with_standard([], simulation.case.settings.units)
    return {k: v for metric in metrics for k, v in metric.columns(simulation.history).items()}


def check_sound(path):
    for (name, level), values in path.items():
        if name in RATIOS:
            has_fish = sum(path[count, level] for count in FISH_OF[name].split()) > 0
            assert np.isnan(values[~has_fish]).all() or "exploitation" in name, (name, level)
            values = values[has_fish]
        if name != "marine_survival":  # A stock without `marine` has none.
            assert np.isfinite(values).all() and (values >= 0).all(), (name, level)
        if name in RATIOS or name in ("fitness", "target"):
            assert (values <= 1 + 1e-12).all(), (name, level)


def check_fates(path, from_outside):
    for level in LEVELS[:3]:
        for origin in ("", "natural_"):
            fates = sum(path[origin + fate, level] for fate in FATES)
            fates = fates - path[f"{origin}strays_in", level]
            fates = fates + (0 if origin else path["surplus", level])
            assert_same(fates, path[f"{origin}run", level], f"{origin}run by {level}")
        for name in TRAJECTORIES.keys() - RATIOS.keys():
            if name.startswith("natural_"):
                assert (path[name, level] <= path[name[8:], level] * (1 + 1e-12)).all(), name
    for origin, more in [("", from_outside), ("natural_", 0)]:
        leaving = path[f"{origin}strays_out", "stock"]
        assert_same(path[f"{origin}strays_in", "stock"], leaving + more, "strays")


def outside_strays(simulation):
    """Each stock's strays from outside: (trials, 1, stocks)."""
    counts = (
        stock.counts.get("outside_strays", np.zeros((3, 1))) for stock in simulation.unit.stocks
    )
    return np.stack([fish.sum(axis=1) for fish in counts], axis=1)[:, None]


def check_levels(path):
    for name in COUNTED:
        for level in ("stock", "population"):
            assert_same(path[name, level].sum(axis=-1), path[name, "unit"], f"{name} by {level}")
    for name in OF_FISHERIES:
        assert_same(path[name, "fishery"].sum(axis=-1), path[name, "unit"], f"{name} by fishery")


def check_fisheries(path, unit):
    at_sea = np.array([fishery.where == "ocean" for fishery in unit.fisheries])
    for origin in ("", "natural_"):
        deaths = path[f"{origin}catch", "fishery"] + path[f"{origin}incidental_deaths", "fishery"]
        home = path[f"{origin}run", "unit"] - deaths[..., at_sea].sum(axis=-1)
        assert_same(path[f"{origin}terminal_run", "unit"], home, f"{origin}terminal_run")
        adults = path[f"{origin}adult_equivalents", "unit"]
        assert (adults >= deaths[..., ~at_sea].sum(axis=-1) * (1 - 1e-12)).all(), origin
        assert (adults <= deaths.sum(axis=-1) * (1 + 1e-12)).all(), origin


def check_populations(path, unit):
    column = 0
    for stock in unit.stocks:
        for population in stock.populations:
            own = {
                name: path[name, "population"][..., column : column + population.count]
                for name in COUNTED
            }
            column += population.count
            for name in COUNTED if stock.whole_fish else ():
                assert_array_equal(own[name], np.rint(own[name]), name)
            hatchery, rounding = population.hatchery, 0.5 * stock.whole_fish
            if hatchery is None:
                assert not (own["release"].any() or own["broodstock"].any())
                continue
            assert (own["release"] <= hatchery.release * (1 + 1e-12) + rounding).all()
            if all(other.mark_rate == 1 for other in stock.hatcheries):
                home = own["natural_escapement"] - own["natural_strays_in"]
                home = home + own["natural_strays_out"] + own["natural_broodstock"]
                most = ends_of(hatchery.max_natural_take)[1]
                assert (own["natural_broodstock"] <= most * home + 1e-7).all()


def run_watching_the_sea(simulation):
    """Check each year that the fish at sea were caught, came home, are still there, or died."""
    unit, harvest, left = simulation.unit, simulation.unit.harvest, []

    def noting(target, year):
        harvest(target, year)
        left[:] = [dict(stock.at_sea) for stock in unit.stocks]

    unit.harvest = noting
    while not simulation.finished:
        before = [dict(stock.at_sea) for stock in unit.stocks]
        simulation.step()
        for stock, at_first, at_last in zip(unit.stocks, before, left, strict=True):
            check_the_sea(stock, at_first, at_last, simulation)
    return simulation


def check_the_sea(stock, before, left, simulation):
    assert all((fish >= 0).all() for fish in left.values())
    gone = {kind: fish - left.get(kind, 0) for kind, fish in before.items()}
    assert_same(sum(gone.values()), stock.counts["run"], "fish that left the sea")
    natural = sum(fish for kind, fish in gone.items() if kind.origin == "natural")
    assert_same(natural, stock.counts["natural_run"], "natural fish that left")
    life = parameters_in(simulation, stock).life
    for kind, fish in left.items():
        older = stock.at_sea[kind._replace(age=kind.age + 1)]
        if stock.settings.whole_fish:
            assert (older <= fish).all()
        else:
            survival = life.at_sea(kind, simulation.year - 1).survival_to.get(kind.age + 1, 1)
            assert_same(older, fish * survival, "survivors")


@over_mixes(25)
def test_every_fish_is_accounted_for(mix):
    keys, policies = mix
    simulation = ss.Simulation(built(keys), policies[0], trials=3)
    path, unit = paths(run_watching_the_sea(simulation)), simulation.unit.settings
    check_sound(path)
    check_fates(path, outside_strays(simulation))
    check_levels(path)
    check_fisheries(path, unit)
    check_populations(path, unit)


@over_mixes(8)
def test_a_trial_alone_is_the_same_as_in_company(mix):
    keys, policies = mix
    scenario = built(keys)
    together = ss.Simulation(scenario, policies[0], trials=9).run()
    alone = ss.Simulation(scenario, policies[0], trials=[6]).run()
    for key, values in paths(alone).items():
        assert_array_equal(values[0], path_of(together, *key)[6], str(key))
    company = scores(together)
    for name, score in scores(alone).items():
        assert_array_equal(np.array(score)[:, 0], np.array(company[name])[:, 6], name)


@over_mixes(6)
def test_each_policy_of_a_batch_gets_the_numbers_of_a_simulation(mix):
    keys, policies = mix
    scenario = built(keys)
    block = Block(scenario.cases[0], [2, 3, 4], with_standard([], scenario.units), EVERY, 3, 2)
    outcomes = list(block.run_all(0, policies, ["probe"] * 3))
    for policy, outcome in zip(policies, outcomes, strict=True):
        simulation = ss.Simulation(scenario, policy, trials=[2, 3, 4]).run()
        for (name, level), values in paths(simulation).items():
            stored = outcome.trajectories[level][name]
            assert_array_equal(stored, values[: len(stored)].astype(np.float32), name)
        for name, score in scores(simulation).items():
            assert_array_equal(outcome.scores[name], score, name)
        assert_array_equal(outcome.failures, simulation.history.failures)


@over_mixes(8)
def test_a_longer_run_begins_as_the_shorter(mix):
    keys, policies = mix
    short = ss.Simulation(built(keys), policies[0], trials=2).run()
    long = ss.Simulation(built(keys, years=LONGEST), policies[0], trials=2).run()
    for key, values in paths(short).items():
        assert_array_equal(values, path_of(long, *key)[:, : keys["years"]], str(key))


@pytest.mark.slow
@over_mixes(50)
def test_all_of_these_hold_in_many_more_mixes(mix):
    for test in (
        test_every_fish_is_accounted_for,
        test_a_trial_alone_is_the_same_as_in_company,
        test_each_policy_of_a_batch_gets_the_numbers_of_a_simulation,
        test_a_longer_run_begins_as_the_shorter,
    ):
        test.hypothesis.inner_test(mix)
