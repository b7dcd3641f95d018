"""No policy wins by dropping trials, by killing the fish, or by luck."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from simsalmon.decision.differences import SPARSE
from tests import worlds
from tests.reporting.shown import data_of, findings_of, rates


def words(text):
    return " ".join(str(text).split())


def command(*arguments):
    return CliRunner().invoke(app, [str(one) for one in arguments], catch_exceptions=False)


def hatchery_stream(**keys):
    hatchery = {"release": 20000, "smolts_per_spawner": 200, "natural_share": 0.3}
    hatchery |= {"max_natural_take": 0.2, "relative_survival": 0.5}
    curve = {"curve": "beverton_holt", "productivity": 75, "b": None, "capacity": 10000}
    creek = worlds.population(**curve, initial_spawners=None, limit=80, hatchery=hatchery)
    marine = {"survival": 0.04, "sd": 0.5, "centered_on": "mean"}
    coho = worlds.stock(creek, marine=marine, whole_fish=True)
    return worlds.scenario(worlds.unit(coho), years=45, burn_in=20, trials=40, **keys)


@pytest.fixture(scope="module")
def dying():
    return ss.run(hatchery_stream(), rates(0.2, 0.5, 0.8, 1))


def test_a_dead_stream_does_not_meet_a_limit_on_pni(dying, tmp_path):
    comparison = ss.compare(dying, subject_to="pni>=0.67")
    assert not comparison.frontier().meets_limits.any()
    assert "No policy meets the limits. The nearest is fixed_rate rate=0.2" in words(comparison)
    (said,) = findings_of(ss.report(dying, tmp_path / "a.html", subject_to="pni>=0.67"))
    assert "No policy keeps natural influence (PNI) at or above 67%" in said
    assert "The nearest is fixed_rate rate=0.2" in said and "2 policies are ruled out" in said
    world = hatchery_stream(policies=[{"type": "fixed_rate", "search": {"rate": [0.2, 1]}}])
    options = {"subject_to": "pni>=0.67", "evaluations": 10, "fresh_trials": 10, "workers": 1}
    (tuned,) = ss.optimize(world, maximize="catch", **options)
    assert not tuned.feasible and tuned.parameters == {"rate": 0.2}


@pytest.mark.parametrize("metric", ["exploitation_rate", "harvest_rate", "phos", "pnob"])
def test_a_ratio_that_no_policy_leaves_fish_for_is_missed_and_not_unjudged(metric):
    results = ss.run(hatchery_stream(), rates(1), trials=3)
    (choice,) = ss.compare(results, subject_to=f"{metric}<=30%").choices().itertuples()
    assert np.isnan(getattr(choice, metric)) and not choice.meets_limits
    assert choice.not_judged is None


def test_the_extirpation_of_a_best_policy_is_said_wherever_it_is_named(dying, tmp_path):
    lost = f"{dying.scores().extirpation[2]:.1%}"
    options = "--subject-to", "escapement<=50"
    assert f"Its extirpation is {lost}" in words(command("compare", dying.path, *options).stdout)
    done = command("compare", dying.path, *options, "--format=json", "--table=choices")
    assert f"Its extirpation is {lost}" in done.stderr
    assert json.loads(done.stdout)[0]["extirpation"] == dying.scores().extirpation[2] > 0.5
    page = ss.report(dying, tmp_path / "a.html", subject_to=options[1])
    assert f"but {lost} of populations die out" in findings_of(page)[0]
    assert "extirpation" not in words(ss.compare(dying))
    world = worlds.scenario(policies=[{"type": "fixed_rate", "search": {"rate": [0.99, 1]}}])
    assert "Its extirpation is 100.0%" in words(
        ss.optimize(world, maximize="catch", evaluations=10)
    )


class LogCatch(ss.Metric):
    better = "higher"

    def score(self, history):
        return np.log(np.where(history.catch > 0, history.catch, np.nan)).mean(axis=1)


def starter(*policies):
    keys = {"policies": list(policies), "metrics": [LogCatch()], "years": 30, "trials": 100}
    return ss.load_scenario("starter").replace(**keys)


@pytest.fixture(scope="module")
def dropping():
    return ss.run(starter(ss.FixedRate(0.2, name="open"), ss.EscapementGoal(6000, name="closes")))


def test_scores_say_how_many_trials_they_rest_on(dropping, tmp_path):
    scores = dropping.scores()
    kept = int(dropping.trial_scores("log_catch").value.sel(policy="closes").count())
    assert 1 < kept < 50 and scores.log_catch_trials.tolist() == [100, kept]
    assert list(scores)[-2:] == ["log_catch_se", "log_catch_trials"]
    assert dropping.scores(trial_counts=True).catch_trials.tolist() == [100, 100]
    assert f" {kept}\n" in command("score", dropping.path).stdout
    assert f"({kept} trials)" in dropping._repr_html_()
    exported = pd.read_csv(ss.export(dropping, tmp_path / "a.csv", names="log_catch"))
    assert exported.log_catch_trials.tolist() == [100, kept]
    assert "log_catch_trials" not in pd.read_csv(
        ss.export(dropping, tmp_path / "b.csv", names="catch")
    )
    data = data_of(ss.report(dropping, tmp_path / "a.html"))
    assert data["scores"][0]["name"] == "log_catch"
    assert data["views"][0]["columns"][0]["scored"] == [100, kept]


def test_a_policy_cannot_win_or_meet_a_limit_by_dropping_its_bad_trials(dropping):
    steady, dropper = dropping.scores().log_catch
    assert dropper > steady
    comparison = ss.compare(dropping, "log_catch")
    assert (
        comparison.choices().policy.tolist() == ["open"] == comparison.regret().policy[:1].tolist()
    )
    assert comparison.frontier().unbeaten.tolist() == [True, False]
    assert comparison.differences().verdict.tolist() == [SPARSE]
    assert "Ruled out, as log_catch rests on under 95% of the 100 trials" in words(comparison)
    limited = ss.compare(dropping, subject_to=f"log_catch>={(steady + dropper) / 2}")
    assert not limited.frontier().meets_limits.any()


@pytest.mark.filterwarnings("ignore:.*when it is run alone")
@pytest.mark.parametrize(("dropped", "meets"), [(5, True), (6, False), (100, False)])
def test_the_threshold_is_95_percent_of_the_trials(dropped, meets):
    class Some(ss.Metric):
        def score(self, history):
            return np.where(np.arange(history.trials) < dropped, np.nan, 1)

    results = ss.run(worlds.scenario(trials=100, years=1), metrics=[Some()])
    comparison = ss.compare(results, maximize="some")
    assert comparison.choices().meets_limits.tolist() == [meets]
    assert not meets or "rests on 95 of the 100 trials." in words(comparison)


def test_a_search_does_not_win_by_dropping_its_bad_trials():
    world = starter({"type": "escapement_goal", "max_rate": 0.6, "search": {"goal": [0, 12000]}})
    found = ss.optimize(world, maximize="log_catch", evaluations=20, workers=1)
    assert ss.run(world, [found.best.policy]).estimate("log_catch").scored.item() >= 95
    assert found.records()[0]["by_case"][0]["log_catch_trials"] >= 380
    world = starter({"type": "escapement_goal", "search": {"goal": [8000, 12000]}})
    found = ss.optimize(world, maximize="log_catch", evaluations=10, workers=1)
    assert found.best is None and "has a score in enough of the trials" in words(found)


def test_a_metric_says_where_it_does_not_apply():
    class Coastal(ss.Metric):
        def score(self, history):
            return np.full(history.trials, 1 if self.applies_to(history.settings) else np.nan)

        def applies_to(self, unit):
            return unit.name == "coast"

    hatchery = {"release": 100, "smolts_per_spawner": 10, "max_natural_take": 0.1, "survival": 0.1}
    fisheries = [{"name": "troll", "rate": 0.1}, {"name": "net"}]
    stock = worlds.stock(worlds.population(hatchery=hatchery))
    world = worlds.scenario(worlds.unit(stock, name="coast", fisheries=fisheries), worlds.unit())
    limits = ["coastal>=0", "pnob>=0", "catch.troll>=0"]
    choices = ss.compare(ss.run(world, metrics=[Coastal()]), subject_to=limits).choices()
    assert choices.not_judged.fillna("").tolist() == ["", " and ".join(limits)]
    assert choices.meets_limits.all()


def test_no_event_in_100_trials_meets_a_limit_of_1_percent_only_narrowly(tmp_path):
    results, limit = ss.run(worlds.scenario(trials=100), rates(0.1, 0.2)), "extirpation<=1%"
    comparison = ss.compare(results, subject_to=limit)
    (choice,) = comparison.choices().itertuples()
    # 0.99 ** 368 is 0.025.
    assert (choice.meets_limits, choice.narrowly, choice.limit_trials_needed) == (True, True, 370)
    assert comparison.frontier().narrowly.all() and "about 370 might" in words(comparison)
    page = ss.report(results, tmp_path / "a.html", subject_to=limit)
    assert "about 370 might" in findings_of(page)[0]
    enough = ss.run(worlds.scenario(trials=370))
    assert not ss.compare(enough, subject_to=limit).choices().narrowly.any()


@pytest.mark.parametrize(("trials", "feasible"), [(100, False), (400, True)])
def test_a_margin_allows_for_an_event_that_no_trial_showed(trials, feasible):
    world = worlds.scenario(policies=[{"type": "fixed_rate", "search": {"rate": [0, 0.5]}}])
    options = {"subject_to": "extirpation<=1%", "margin": 2, "evaluations": 10, "workers": 1}
    found = ss.optimize(world, maximize="catch", trials=trials, fresh_trials=100, **options)
    assert found[0].feasible == feasible != ("not inside by the margin" in words(found))
    (check,) = found[0].limits
    assert (check.holds, check.narrowly, check.trials_needed) == (True, True, 370)
    assert found.scores()[["narrowly", "limit_trials_needed"]].values.tolist() == [[True, 370]]


def test_a_better_policy_that_misses_narrowly_is_named(tmp_path):
    results = ss.run(worlds.scenario(worlds.noisy_unit(), trials=20), rates(0.1, 0.3))
    limit = f"escapement>={results.scores().escapement[1] + 1}"
    assert "rate=0.3 does better, and misses" in words(ss.compare(results, subject_to=limit))
    page = ss.report(results, tmp_path / "a.html", subject_to=limit)
    assert "rate=0.3 catches more, and misses" in findings_of(page)[0]


class Whim(ss.HarvestPolicy):
    """All have the same true catch, and each has luck of its own."""

    def __init__(self, number):
        self.number = number

    def target_rate(self, season):
        return np.clip(0.3 + 0.1 * season.normal(f"whim {self.number}"), 0, 1)


def test_differences_from_the_winner_allow_for_its_having_been_picked():
    world, picked, named = (
        worlds.scenario(years=1, trials=50, policies=[Whim(n) for n in range(20)]),
        [],
        [],
    )
    for seed in range(20):
        comparison = ss.compare(ss.run(world, seed=seed, workers=1), "catch")
        picked += comparison.differences().verdict.tolist()
        named += comparison.differences(comparison.choices().policy[0]).verdict.tolist()
    assert picked.count("lower") / len(picked) < 0.05 < named.count("lower") / len(named)
    runner_up = comparison.differences().set_index("policy").loc[comparison.choices().runner_up[0]]
    assert comparison.choices().low[0] == -runner_up.high
