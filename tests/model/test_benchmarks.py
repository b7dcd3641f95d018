"""Smax, percentiles of past spawners, and the zones between two benchmarks."""

import pytest
from numpy.testing import assert_allclose

import simsalmon as ss
from simsalmon import metrics as m
from tests import worlds
from tests.metrics.scripted import history_of, scores, stock, stream
from tests.policies.driving import faults

FLAT = {"curve": "beverton_holt", "b": None, "capacity": 2000}
NO_CURVE = {"curve": None, "productivity": None, "b": None}


def river(*populations, **keys):
    return worlds.unit(worlds.stock(*populations), **keys)


def limits(*populations, **keys):
    return worlds.simulate(river(*populations), **keys).history.limits[0]


@pytest.mark.parametrize(
    ("keys", "smax"),
    [
        ({}, 1000),
        ({"productivity": 0.5}, 1000),  # It has a peak even where it cannot replace itself.
        ({"upstream_loss": 0.3, "scale": 2}, 1000),
        ({"allee_offset": 100}, 1100),
        ({"curve": "larkin", "lagged_b": [0.00025]}, 800),
        ({"curve": "schnute_kronlund", "shape": 0.75}, 4000),  # 1 / (b (1 - shape))
        (
            NO_CURVE
            | {
                "stages": [
                    {"name": "fry", "survival": 0.5},
                    {"name": "parr", "curve": "ricker", "productivity": 9, "b": 1e-3},
                ]
            },
            2000,
        ),
    ],
)
def test_smax_is_the_peak_of_the_curve(keys, smax):
    assert_allclose(limits(worlds.population(limit="0.2 * smax", **keys)), 0.2 * smax, rtol=1e-6)


def test_smax_follows_changes_unless_it_is_held():
    halved = {"changes": {"b": {"step": {"factor": 2, "year": 3}}}}
    pair = [worlds.population(name, limit=name, **halved) for name in ("smax", "base_smax")]
    assert_allclose(limits(*pair)[[0, -1]], [[1000, 1000], [500, 1000]])
    history = worlds.simulate(river(*pair)).history
    assert_allclose(history.threshold("smax")[0, [0, -1]], [2000, 1000])
    assert_allclose(history.threshold("base_limit"), 2000)


def test_a_manager_who_counts_half_the_spawners_estimates_half_of_smax():
    halved = {"escapement": {"bias": 0.5}, "catch": {"bias": 0.5}}
    unit = river(worlds.population(initial_spawners=30), observation=halved, assessment={})
    simulation = worlds.simulate(unit, years=20)
    assert_allclose(simulation.season.threshold("smax"), 500, rtol=1e-6)
    assert_allclose(simulation.history.threshold("smax"), 1000)


@pytest.mark.parametrize(
    "keys",
    [FLAT, FLAT | {"curve": "logistic_hockey_stick"}, {"curve": "schnute_kronlund", "shape": 1}],
)
def test_a_curve_with_no_peak_has_no_smax(keys):
    with pytest.raises(ss.InputError, match="no peak"):
        limits(worlds.population(limit="0.2 * smax", **keys))
    unit = river(worlds.population("peaked", limit="smax"), worlds.population("flat", **keys))
    assert_allclose(worlds.simulate(unit).history.limits[0, 0], [1000, 200])
    with pytest.raises(ss.InputError, match="'flat' has no peak"):
        worlds.simulate(unit, policy=ss.EscapementGoal("smax"))


def counted(name, *spawners, **keys):
    seen = {year: fish for year, fish in enumerate(spawners, -4) if fish is not None}
    return worlds.population(name, observed={"spawners": seen}, **keys)


def test_percentiles_are_of_the_observed_past():
    a = counted("a", 100, 500, 300, 200, 400, limit="p25")
    b = counted("b", 900, 100, None, 800, 100, limit="2 * p50")
    simulation = worlds.simulate(river(a, b))
    assert_allclose(simulation.history.limits[0, -1], [200, 900])
    assert_allclose(simulation.history.threshold("base_limit"), 1100)
    # The years in which both were counted have totals of 1,000, 600, 1,000 and 500.
    assert_allclose(simulation.season.threshold("p50"), 800)
    assert_allclose(simulation.season.threshold("p75", "population")[0], [400, 825])


def test_a_percentile_needs_a_past():
    with pytest.raises(ss.InputError, match=r"(?s)limit is p25.*observed\.spawners"):
        limits(worlds.population(limit="p25"))
    with pytest.raises(ss.InputError, match=r"(?s)no year has them all.*observed\.spawners"):
        worlds.simulate(river(counted("a", 5), worlds.population()), policy=ss.Quota("p25"))
    assert "p1 to p99" in faults(ss.Quota, "p100")["quota"]


def test_zones_count_populations():
    runs = {"a": [50, 100, 150, 400], "b": [300, 301, 900, 900], "c": [0, 0, 0, 99]}
    history = history_of(stock(*(stream(own, name) for name, own in runs.items())))
    assert scores(m.Zones(100, 300), history) == {"red": [1.25], "amber": [0.75], "green": [1]}
    assert scores(m.Zones(100, 300, year=4), history) == {"red": [1], "amber": [0], "green": [2]}
    # The two-year geometric means of a are 71, 122 and 245, and those of b are all over 300.
    smoothed = scores(m.Zones(100, 300, geometric_mean=2), history)
    assert_allclose(list(smoothed.values()), [[4 / 3], [2 / 3], [1]])
    assert "below its lower" in faults(m.Zones, 300, 100)["upper"]


def test_zones_are_by_default_between_sgen_and_most_of_smsy():
    # With a = 4 and b = 0.001, Sgen is 166, 0.8 Smsy is 449, and S = ln(4 (1 - rate)) / b.
    rates = {"green": 0.5, "amber": 0.66, "red": 0.8}
    policies = [ss.FixedRate(rate, name=zone) for zone, rate in rates.items()]
    results = ss.run(worlds.scenario(policies=policies, years=60, burn_in=50, metrics=["zones"]))
    table = results.scores().set_index("policy")
    assert [table.loc[zone, f"zones.{zone}"] for zone in rates] == [1, 1, 1]
    assert [results.metrics[f"zones.{zone}"].better for zone in rates] == ["higher", None, "lower"]
