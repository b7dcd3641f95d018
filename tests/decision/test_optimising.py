import json
import math
import os

import numpy as np
import pytest
from ruamel.yaml import YAML
from scipy.special import lambertw

import simsalmon as ss
from tests import worlds
from tests.worlds import noisy_unit, population, scenario, stock, unit

RATE = {"type": "fixed_rate", "search": {"rate": [0, 0.7]}}
RAMP = {
    "type": "ramp",
    "search": {
        "floor": [0, 6000],
        "ceiling": [0, 6000],
        "min_rate": [0, 0.6],
        "max_rate": [0, 0.8],
    },
}


def settled(*units, policy=RATE, **keys):
    """Noiseless Ricker stocks at equilibrium. A generation is one year, to settle quickly."""
    units = units or [unit(stock(return_age=1))]
    return scenario(*units, years=40, burn_in=38, trials=1, policies=[policy], **keys)


def noisy(*policies, **keys):
    return scenario(noisy_unit(), **{"years": 12, "trials": 20, "policies": list(policies)} | keys)


def best(world, **options):
    goal = {} if "minimize" in options else {"maximize": "catch"}
    (tuned,) = ss.optimize(world, **{"evaluations": 60, "workers": 1} | goal | options)
    return tuned


def umsy(productivity):
    return 1 - lambertw(math.e / productivity).real


def rate_leaving(spawners, productivity=4):
    return 1 - math.exp(1e-3 * spawners) / productivity


def catch_at(rate, productivity=4):
    return np.log(productivity * (1 - rate)) / 1e-3 * rate / (1 - rate)


def test_a_limit_that_binds_is_met_at_its_edge():
    tuned = best(settled(), subject_to="escapement>=1000")
    assert 0 <= rate_leaving(1000) - tuned.parameters["rate"] < 0.002
    assert tuned.feasible and tuned.limits_hold
    assert tuned.scores["catch"] == pytest.approx(catch_at(tuned.parameters["rate"]))


def test_minimizing_finds_the_lowest_rate_that_gives_a_catch():
    tuned = best(settled(), minimize="harvest_rate", subject_to=f"catch>={catch_at(0.25)}")
    assert tuned.parameters["rate"] == pytest.approx(0.25, abs=0.002)


def test_limits_that_cannot_be_met_give_the_nearest():
    found = ss.optimize(settled(), maximize="catch", subject_to="escapement>=2000", evaluations=40)
    assert (found[0].feasible, found[0].limits_hold, found.best) == (False, False, None)
    assert found[0].parameters == {"rate": 0}
    assert "no policy can be found that meets the limits" in " ".join(found.text().split())


def test_cases_count_alone_by_their_mean_or_by_the_worst():
    world, rates = settled(sweep={"productivity": [3.5, 6]}), np.linspace(0, 0.7, 701)
    mean = rates[np.argmax(catch_at(rates, 3.5) + catch_at(rates, 6))]
    for options, expected in (
        ({}, mean),
        ({"across": "worst"}, umsy(3.5)),
        ({"case": "productivity=6"}, umsy(6)),
        ({"subject_to": "escapement>=900"}, rate_leaving(900, 3.5)),
    ):
        tuned = best(world, evaluations=40, **options)
        assert tuned.parameters["rate"] == pytest.approx(expected, abs=0.005)
    assert tuned.limits[0].case == "productivity=3.5"
    assert tuned.scores["catch"] == pytest.approx(np.mean([row["catch"] for row in tuned.by_case]))


def test_part_of_a_label_picks_all_the_cases_that_have_it():
    world = settled(cases={"wet": {}, "wetter": {"b": 2e-3}}, sweep={"limit": [1, 10]})
    assert best(world, case="wet", evaluations=10).cases == ["wet, limit=1", "wet, limit=10"]
    assert best(world, case="limit=1", evaluations=10).cases == ["wet, limit=1", "wetter, limit=1"]


def test_units_share_a_policy_unless_one_is_chosen():
    rich = unit(stock(population(productivity=6, limit=None), return_age=1), name="rich")
    world = settled(unit(stock(population(limit=1000), return_age=1)), rich)
    assert best(world, unit="rich").parameters["rate"] == pytest.approx(umsy(6), abs=0.005)
    tuned = best(world, subject_to="conservation_failure<=0")
    assert tuned.parameters["rate"] == pytest.approx(rate_leaving(1000), abs=0.005)
    with pytest.raises(ss.InputError, match="conservation_failure has no score"):
        best(world, unit="rich", subject_to="conservation_failure<=0")


def test_the_curve_is_that_of_theory():
    options = {"maximize": "catch", "trace": "escapement", "evaluations": 60}
    curve = ss.optimize(settled(), points=4, **options)
    bounds = [one.traced.bound for one in curve]
    assert bounds == pytest.approx(np.linspace(1e3 * math.log(4), 1e3 * umsy(4), 4), abs=8)
    for one, bound in zip(curve, bounds, strict=True):
        assert one.parameters["rate"] == pytest.approx(rate_leaving(bound), abs=0.005)
    assert curve.scores().limit.tolist() == bounds
    chosen = ss.optimize(settled(), points=[1000, 5000], **options)
    assert [(one.traced.bound, one.feasible) for one in chosen] == [(5000, False), (1000, True)]
    assert "not met" in chosen.text()


def test_the_entry_to_paste_is_what_was_scored_on_trials_that_the_search_never_saw():
    world = noisy(RAMP | {"name": "true: Nłeʔkepmx #1"})
    tuned = best(world, subject_to="conservation_failure<=20%", fresh_trials=30)
    pasted = YAML(typ="safe").load(tuned.yaml)
    assert pasted[0]["name"] == "true: Nłeʔkepmx #1 (tuned)"
    assert all(len(repr(value)) <= 7 for value in tuned.parameters.values())
    catch = ss.run(world.replace(policies=pasted), trials=50).trial_scores("catch")["value"]
    searched, fresh = np.split(catch.values.ravel(), [20])
    assert tuned.search_objective == pytest.approx(searched.mean())
    assert tuned.scores["catch"] == pytest.approx(fresh.mean())
    assert tuned.scores["catch_se"] == pytest.approx(fresh.std(ddof=1) / math.sqrt(30))


def test_even_a_short_search_is_no_worse_than_the_grid():
    grid = {"floor": [0, 1000], "ceiling": [3000, 6000], "max_rate": [0.4, 0.6, 0.8]}
    world = noisy(RAMP | {"min_rate": 0.1, "grid": grid})
    scores = ss.run(world).scores().query("conservation_failure <= 0.3")
    tuned = best(world, subject_to="conservation_failure<=0.3", evaluations=10)
    assert tuned.search_objective >= scores.catch.max() * (1 - 1e-12)


def test_a_margin_keeps_standard_errors_inside_the_limit():
    world = noisy(RATE)
    tuned = best(world, subject_to="conservation_failure<=0.2", margin=2)
    (row,) = ss.run(world, [tuned.policy]).scores().itertuples()
    assert 0.195 < row.conservation_failure + 2 * row.conservation_failure_se <= 0.2


def test_a_limit_that_fails_on_fresh_trials_is_reported():
    class Later(ss.Metric):
        def score(self, history):  # The harvest rate, doubled beyond the search's one trial.
            return history.catch[:, -1] / history.run[:, -1] * min(history.trials, 2)

    options = {"maximize": "catch", "subject_to": "later<=0.3", "evaluations": 30}
    found = ss.optimize(settled(), metrics=[Later()], **options)
    assert found[0].feasible and not found[0].limits_hold
    assert "The limit later<=0.3 does not hold on fresh trials" in found.text()


def test_a_search_repeats_whatever_the_workers():
    options = {"maximize": "catch", "evaluations": 30}
    one, two = (ss.optimize(noisy(RAMP), workers=n, **options).text("json") for n in (1, 2))
    assert one == two
    other = ss.optimize(noisy(RAMP), seed=2, **options)
    assert other[0].parameters != json.loads(one)[0]["parameters"]


class Tenths(ss.HarvestPolicy):
    def __init__(self, tenths, extra=0):
        self.tenths, self.extra = tenths, extra

    def target_rate(self, season):
        return np.linspace(0, 1, 11)[self.tenths] + self.extra


class Annotated(ss.HarvestPolicy):
    def __init__(self, tenths: int = 1):
        assert tenths != 6
        self.tenths = tenths

    def target_rate(self, season):
        return self.tenths / 10


def test_users_parameters_are_whole_only_where_they_must_be():
    search = {"tenths": (0, 7), "extra": (0, 0.09)}
    tuned = best(settled(), policies=Tenths, search=search, evaluations=120)
    assert tuned.parameters == {"tenths": 5, "extra": pytest.approx(umsy(4) - 0.5, abs=0.005)}
    tuned = best(settled(), policies=Annotated, search={"tenths": (0, 7)})
    assert (tuned.parameters, tuned.evaluations) == ({"tenths": 5}, 7)


def test_parameters_inside_lists_and_wrapped_policies_are_tuned():
    policy = ss.ChangeCap(ss.Stepped([10], [0, 0.1]), 1)
    tuned = best(settled(), policies=policy, search={"policy.rates.1": (0, 0.7)})
    assert tuned.entry["policy"]["rates"][1] == pytest.approx(umsy(4), abs=0.005)


def test_a_winner_at_a_bound_is_flagged():
    tuned = best(settled(policy=RATE | {"search": {"rate": [0.1, 0.3]}}), evaluations=30)
    assert (tuned.parameters, tuned.at_bounds) == ({"rate": 0.3}, ["rate"])


def test_a_grid_alone_is_searched_between_its_ends():
    grid = worlds.scenario(policies=[{"type": "fixed_rate", "grid": {"rate": [0.1, 0.3]}}])
    with pytest.warns(ss.SimsalmonWarning, match=r"within its grid, \{rate: \[0.1, 0.3\]\}"):
        (tuned,) = ss.optimize(grid, maximize="catch", evaluations=30)
    assert tuned.parameters == {"rate": 0.3}  # Umsy is 0.56.
    with pytest.raises(ss.InputError, match=r"search: \{rate: \[0, 0.8\]\}"):
        ss.optimize(worlds.scenario(), maximize="catch")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maximize": None}, "--maximize or --minimize"),
        ({"maximize": "cach"}, "Did you mean catch"),
        ({"subject_to": "failure<=0.2"}, "there is no metric failure"),
        ({"subject_to": "conservation_failure<=25"}, "25%"),
        ({"case": "wet"}, "there is no case wet"),
        ({"only": "ramp"}, "no search is called ramp"),
        ({"across": "best"}, "mean or worst"),
        ({"margin": -1}, "standard errors"),
        ({"evaluations": 0}, "whole number"),
        ({"fresh_trials": 0}, "whole number"),
        ({"trace": "catch"}, "both the objective"),
        ({"trace": "harvest_rate"}, "harvest_rate=lower"),
        ({"trace": "conservation_failure", "points": [30]}, "30%"),
        ({"points": 3}, "no metric to trace"),
        ({"search": {"rate": (0, 1)}}, "no policy for it"),
        ({"policies": ss.FixedRate(0.1), "search": {"rat": (0, 1)}}, "Did you mean rate"),
    ],
)
def test_bad_requests_say_what_to_write(options, message):
    with pytest.raises(ss.InputError, match=message):
        best(settled(), **options)


class Slip(ss.HarvestPolicy):
    """It fails near the best rate, which only the later rounds of a search reach."""

    def __init__(self, rate=0.1, exits=False):
        self.rate, self.exits = rate, exits

    def target_rate(self, season):
        if abs(self.rate - 0.56) < 0.012:
            return os._exit(1) if self.exits else season.forcast
        return self.rate


@pytest.mark.parametrize(
    ("exits", "message"),
    [
        (False, "Look at this line: .* season.forcast"),
        pytest.param(True, "a worker died", marks=pytest.mark.slow),
    ],
)
def test_a_failure_in_the_middle_of_a_search_reaches_the_user(exits, message):
    world = settled(policy={"type": Slip, "exits": exits, "search": {"rate": [0, 0.7]}})
    with pytest.raises(ss.InputError, match=message) as error:
        best(world, workers=1 + exits, evaluations=200)
    assert "_evolve" in str(error.value.__context__.__traceback__.tb_next.tb_frame)


def test_more_trials_than_memory_holds_are_refused_before_any_is_run(monkeypatch):
    with pytest.raises(ss.InputError, match="100,000,000 trials(.|\n)*Lower --trials"):
        best(settled(), trials=10**8)
    monkeypatch.setattr("simsalmon.decision.optimization.request.free_memory", lambda: 10**8)
    with pytest.raises(ss.InputError, match="1,000,000 fresh ones"):
        best(settled(), fresh_trials=10**6)
