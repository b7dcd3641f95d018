import math

import numpy as np
import pytest
from pytest import approx

import simsalmon as ss
from analysis.replications import fisheries_hatcheries
from tests.model.rivers import chinook, fished, hatchery, last, steady
from tests.worlds import scenario, stock, unit

SELECTIVE = {"name": "sport", "mark_selective": True, "release_mortality": 0.1}
TROLL = {"name": "troll", "where": "ocean"}
BY_AGE = {"age": {1: 0.1, 2: 0.6}}


def mixed_run(**keys):
    """4,000 natural fish and 6,000 from a hatchery."""
    return stock(steady(4000, hatchery=hatchery(**keys)))


def by_fishery(history):
    return last(history, "catch", "fishery")


@pytest.mark.parametrize("title", fisheries_hatcheries.SECTIONS)
def test_worked_cases_match_the_values_by_hand(title):
    figures = list(fisheries_hatcheries.SECTIONS[title]())
    assert figures
    assert [figure for figure in figures if not figure.passes] == []


@pytest.mark.parametrize("target", [0.0, 0.4, 1.0])
def test_shares_add_and_a_fishery_without_one_takes_the_rest(target):
    fisheries = [{"name": "a", "share": 0.2}, {"name": "b"}, {"name": "c", "share": 0.3}]
    catch = by_fishery(fished(target=target, fisheries=fisheries))
    assert catch == approx(10_000 * target * np.array([0.2, 0.5, 0.3]))


def test_shares_that_add_to_under_one_leave_the_rest_uncaught():
    fisheries = [{"name": "a", "share": 0.25}, {"name": "b", "share": 0.25}]
    assert by_fishery(fished(target=0.4, fisheries=fisheries)) == approx([1000, 1000])


def test_targets_by_name_are_rates_on_the_fish_that_arrive():
    history = fished(target={"b": 0.3, "a": 0.2}, fisheries=[{"name": "a"}, {"name": "b"}])
    assert by_fishery(history) == approx([2000, 2400])
    assert last(history, "target") == approx(0.44)


def test_a_fixed_fishery_takes_its_fish_whatever_the_policy():
    fisheries = [{"name": "a", "rate": 0.1}, {"name": "b"}, {"name": "c", "quota": 500}]
    assert by_fishery(fished(target=0.0, fisheries=fisheries)) == approx([1000, 0, 500])
    assert by_fishery(fished(target=0.5, fisheries=fisheries)) == approx([1000, 4500, 500])


def test_rates_and_quotas_can_follow_a_series():
    fisheries = [{"name": "a", "rate": {1: 0.1, 2: 0.5}}, {"name": "b", "quota": {1: 0, 2: 9000}}]
    catch = fished(fisheries=fisheries, years=2).get("catch", "fishery")[0]
    assert catch == approx(np.array([[1000, 0], [5000, 5000]]))


def test_a_quota_is_met_by_one_effort_on_all_fish():
    fishery = {"name": "net", "quota": 9000, "vulnerability": {"population": {"shy": 0.25}}}
    history = fished(stock(steady(), steady(name="shy")), fisheries=[fishery])
    left = last(history, "escapement", "population") / 10_000
    assert last(history, "catch") == approx(9000, rel=1e-10)
    assert left[1] == approx(left[0] ** 0.25)


def test_a_quota_counts_the_fish_that_die_on_release():
    history = fished(mixed_run(), fisheries=[SELECTIVE | {"quota": 2607.58}])
    assert last(history, "catch") == approx(2407.58, abs=0.01)
    assert last(history, "incidental_deaths") == approx(200, abs=0.01)


def test_a_quota_is_met_on_fish_that_are_all_hard_to_catch():
    fishery = {"name": "net", "quota": 5000, "vulnerability": {"stock": {"sockeye": 0.01}}}
    assert last(fished(fisheries=[fishery]), "catch") == approx(5000)


def test_a_quota_too_large_takes_only_the_fish_it_can_reach():
    exposure = {"population": {"safe": 0, "shy": 0.5}}
    populations = steady(), steady(name="safe"), steady(name="shy")
    history = fished(
        stock(*populations), fisheries=[{"name": "net", "quota": 1e6, "vulnerability": exposure}]
    )
    assert last(history, "catch", "population") == approx([10_000, 0, 10_000])


def test_vulnerabilities_by_age_stock_and_population_multiply():
    ages = {3: 0.25, 4: 0.75}
    early = stock(steady(), steady(name="shy", count=2), name="early", return_age=ages)
    late = stock(steady(name="lake"), name="late")
    exposure = {"age": {3: 0.5}, "stock": {"early": 0.8}, "population": {"shy": 0.5, "shy 2": 2}}
    history = fished(early, late, target=0.4, fisheries=[{"name": "n", "vulnerability": exposure}])
    left = [0.25 * 0.6 ** (0.5 * v) + 0.75 * 0.6**v for v in (0.8, 0.4, 1.6)] + [0.6]
    assert last(history, "escapement", "population") == approx(10_000 * np.array(left))


@pytest.mark.parametrize(
    "gear, dying", [("sport", 0.10), ("gillnet", 0.60), ("troll", 0.26), ("seine", 0.25)]
)
def test_the_rate_is_all_deaths_and_retention_divides_them(gear, dying):
    history = fished(target=0.3, fisheries=[{"name": "n", "retention": 0.4, "gear": gear}])
    landed = 0.4 / (0.4 + 0.6 * dying)
    assert last(history, "catch") == approx(3000 * landed)
    assert last(history, "incidental_deaths") == approx(3000 * (1 - landed))
    assert last(history, "harvest_rate") == approx(0.3 * landed)
    assert last(history, "exploitation_rate") == approx(0.3)


def test_bycatch_goes_on_when_the_policy_closes_its_fishery():
    bycatch = {"name": "chum nets", "rate": 0.15, "retention": 0, "gear": "gillnet"}
    history = fished(
        stock(steady(), upstream={"loss": 0.1}), fisheries=[bycatch, {"name": "sport"}]
    )
    assert by_fishery(history) == approx([0, 0])
    assert last(history, "incidental_deaths", "fishery") == approx([1500, 0])
    assert last(history, "upstream_loss") == approx(850)
    assert last(history, "escapement") == approx(7650)


def test_a_rate_can_refer_to_marked_fish():
    history = fished(mixed_run(), target=0.5, fisheries=[SELECTIVE | {"rate_of": "marked"}])
    assert last(history, "catch") == approx(3000)
    assert last(history, "natural_exploitation_rate") == approx(1 - 0.5**0.1)


def test_harmless_release_spares_all_natural_fish():
    fishery = SELECTIVE | {"rate_of": "marked", "release_mortality": 0}
    history = fished(mixed_run(), target=1.0, fisheries=[fishery])
    assert (last(history, "catch"), last(history, "escapement")) == approx((6000, 4000))


def test_unmarked_hatchery_fish_are_released_like_natural_ones():
    history = fished(mixed_run(mark_rate=0.75), target=0.05, fisheries=[SELECTIVE])
    assert last(history, "catch") == approx(4500 * (1 - 0.95**10))
    assert last(history, "incidental_deaths") == approx(0.05 * 5500)
    assert last(history, "natural_incidental_deaths") == approx(200)


def test_both_kinds_of_fish_can_be_partly_kept():
    fishery = SELECTIVE | {"retention": 0.9, "unmarked_retention": 0.2}
    history = fished(mixed_run(), target=0.1, fisheries=[fishery])
    effort = -math.log(0.9) / 0.28
    marked = 6000 * (1 - math.exp(-0.91 * effort)) * 0.9 / 0.91
    assert last(history, "natural_catch") == approx(400 * 0.2 / 0.28)
    assert last(history, "catch") == approx(marked + 400 * 0.2 / 0.28)


def test_adult_equivalents_restore_the_unfished_run_through_several_fisheries():
    fisheries = [
        TROLL | {"rate": 0.2, "vulnerability": BY_AGE, "retention": 0.5, "gear": "troll"},
        {"name": "charter", "where": "ocean", "quota": 300},
        {"name": "net"},
    ]
    history = fished(chinook(), target=0.3, fisheries=fisheries, years=40)
    spawners = last(history, "escapement")
    assert last(history, "adult_equivalents") + spawners == approx(6107.28)
    assert last(history, "exploitation_rate") == approx(1 - spawners / 6107.28)
    assert by_fishery(history)[1:] == approx([300, 0.3 * last(history, "terminal_run")])


def test_an_ocean_fishery_spares_ages_that_never_return_unless_told_otherwise():
    fish = stock(steady(), return_age=3)
    assert last(fished(fish, target=0.2, fisheries=[TROLL], years=4), "escapement") == approx(8000)
    young_too = TROLL | {"vulnerability": {"age": {2: 1}}}
    history = fished(fish, target=0.2, fisheries=[young_too], years=4)
    assert last(history, "escapement") == approx(6400)


def test_the_forecast_is_the_run_before_this_years_ocean_fishery():
    history = fished(chinook(), target=0.2, fisheries=[TROLL])
    assert last(history, "forecast") == approx(6107.28)
    assert last(history, "terminal_run") == approx(0.8 * 6107.28)


@pytest.mark.parametrize("method", ["recent_mean", "autoregressive"])
def test_a_forecast_from_past_runs_leaves_out_immature_catch(method):
    forecast = {"method": method, "years": 4}
    history = fished(chinook(), target=0.2, fisheries=[TROLL], forecast=forecast, years=10)
    assert last(history, "forecast") == approx(last(history, "terminal_run") / 0.8)


def test_repeat_spawners_at_sea_are_worth_one_adult():
    fish = stock(steady(), return_age=1, repeat_spawning={"survival": 0.5})
    history = fished(fish, target=0.2, fisheries=[TROLL], years=3)
    assert last(history, "adult_equivalents") == approx(0.2 * (10_000 + 4000))


def test_each_fishery_has_its_own_error():
    fisheries = [
        {"name": "a", "rate": 0.1, "implementation": {"unit_sd": 0.3, "bias": 1.2}},
        {"name": "b"},
        {"name": "c", "rate": 0.1},
    ]
    history = fished(
        target=0.1, fisheries=fisheries, implementation={"unit_sd": 0.15}, years=20, trials=500
    )
    catch = history.get("catch", "fishery").reshape(-1, 3)
    a, b, c = (catch / (10_000 - catch.cumsum(axis=1) + catch)).T
    # The tolerances are four standard errors of 10,000 draws.
    assert (a.mean(), b.mean()) == approx((0.12, 0.1), rel=4 * 0.31 / 100)
    assert (np.log(a).std(), np.log(b).std()) == approx((0.3, 0.15), rel=4 / math.sqrt(20_000))
    assert abs(np.corrcoef(np.log(a), np.log(b))[0, 1]) < 0.04
    assert c == approx(0.1)


def test_adding_a_fishery_leaves_the_errors_of_another_alone():
    net = {"name": "net", "implementation": {"unit_sd": 0.3, "population_sd": 0.2}}
    closed = net | {"name": "troll", "rate": 0}
    one, both = (fished(target=0.3, fisheries=f, years=5) for f in ([net], [closed, net]))
    assert np.array_equal(one.catch, both.catch)


@pytest.mark.parametrize("control", ["rate", "catch", "escapement"])
def test_no_population_meets_more_than_the_highest_rate(control):
    history = fished(
        stock(steady(), steady(name="bold")),
        target=0.5,
        control=control,
        fisheries=[{"name": "net", "vulnerability": {"population": {"bold": 2}}}],
        implementation={"unit_sd": 0.5, "population_sd": 0.5, "max_rate": 0.6},
        trials=100,
    )
    assert history.get("harvest_rate", "population").max(axis=(0, 1)) == approx([0.6, 0.6])


def test_the_highest_rate_refers_to_the_same_fish_as_the_rate():
    keys = {"fisheries": [SELECTIVE], "implementation": {"max_rate": 0.05}}
    assert last(fished(mixed_run(), target=0.5, **keys), "catch") == approx(2407.58, abs=0.01)


@pytest.mark.parametrize(
    "fisheries, cause",
    [
        ([{"name": "a", "share": 0.7}, {"name": "b", "share": 0.6}], "shares that add to 1.3"),
        ([{"name": "a", "share": 1.5}], "share is 1.5"),
        ([{"name": "a", "share": 0.5, "rate": 0.2}], "rate.*share|share.*rate"),
        ([SELECTIVE], "needs marked fish, but the unit has no hatchery"),
        ([{"name": "a", "retention": 0, "release_mortality": 0}], "keeps none and none die"),
        ([{"name": "a", "retention": 0.5}], "not how many die"),
        ([{"name": "a", "rate": 0.1}, TROLL], "comes after a fishery on the run"),
        ([{"name": "a", "vulnerability": {"stock": {"sokeye": 1}}}], "not a stock"),
        ([{"name": "a", "vulnerability": {"population": {"creak": 1}}}], "not a population"),
        ([{"name": "a", "vulnerability": {"age": {5: 1}}}], "no fish reaches"),
        ([{"name": "a", "rate": {1: 0.1}}], "no value for 2"),
    ],
)
def test_impossible_fisheries_are_refused(fisheries, cause):
    with pytest.raises(ss.InputError, match=cause):
        scenario(unit(fisheries=fisheries))


def test_a_selective_fishery_is_refused_if_no_hatchery_marks():
    with pytest.raises(ss.InputError, match="every hatchery has a mark_rate of 0"):
        scenario(unit(mixed_run(mark_rate=0), fisheries=[SELECTIVE]))


@pytest.mark.parametrize(
    "target, cause",
    [
        ({"net": 0.1, "sprot": 0.1}, "'sprot', which is not a fishery"),
        ({"net": 0.1, "sport": 0.1, "troll": 0.1}, "'troll', which has a fixed rate"),
        ({"net": 0.1}, "no target for the fishery 'sport'"),
        ({"net": 0.1, "sport": 1.1}, "1.1"),
        (0.1, "several fisheries with no rate or share"),
    ],
)
def test_impossible_targets_are_refused(target, cause):
    with pytest.raises(ss.InputError, match=cause):
        fished(target=target, fisheries=[TROLL | {"rate": 0.1}, {"name": "net"}, {"name": "sport"}])


def test_the_ages_of_one_population_do_not_expose_another_at_sea():
    fish = stock(steady(return_age=5), steady(name="early", return_age=3))
    history = fished(fish, target=0.2, years=8, fisheries=[TROLL])
    assert last(history, "exploitation_rate", "population") == approx([0.2, 0.2])


@pytest.mark.parametrize(("spawners", "catch"), [(0.5, 0.5), (1, 0.7)])
def test_an_error_in_immature_catch_stays_out_of_the_observed_run(spawners, catch):
    counts = {"escapement": {"bias": spawners}, "catch": {"bias": catch}}
    river = unit(chinook(), fisheries=[TROLL | {"rate": 0.4}], observation=counts)
    seen = ss.Simulation(scenario(river), trials=1).run().season.observed("run")[0, -1]
    at_sea, adults = 10_000, 0
    for maturing, surviving in zip((0.05, 0.3, 0.7, 1), (0.7, 0.8, 0.9, 0), strict=True):
        adults += at_sea * maturing
        at_sea *= 0.6 * (1 - maturing) * surviving
    assert seen == approx(adults * (0.6 * spawners + 0.4 * catch))


def test_a_population_s_error_multiplies_its_part_of_a_quota():
    def caught(vulnerability):
        net = {"name": "net", "quota": 2000, "implementation": {"population_sd": 0.1}}
        net["vulnerability"] = {"population": {"creek": vulnerability}}
        return fished(fisheries=[net], trials=50).catch

    assert caught(1).std() > 100
    assert caught(0.1) == approx(caught(1))


def test_error_that_asks_for_endless_effort_is_warned_of(recwarn):
    def natural(**keys):
        sport = SELECTIVE | {"rate_of": "marked", "implementation": {"bias": 1.5, **keys}}
        return last(fished(mixed_run(), target=0.7, fisheries=[sport]), "natural_escapement")

    assert natural(max_rate=0.9) == approx(4000 * 0.1**0.1)
    assert not recwarn
    with pytest.warns(ss.SimsalmonWarning, match="(?s)'sport' to 1.*max_rate"):
        assert natural() == 0
