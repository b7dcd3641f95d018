import gc
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.results.layout import Layout
from simsalmon.runner import resources, tasks, workers
from simsalmon.runner.scorer import Scorer
from tests import worlds
from tests.runner.jobs import RATES, assert_same, cells, job, use_blocks_of, watch_tasks


def test_scores_settle_at_the_ricker_equilibrium():
    scores = ss.run(worlds.scenario(years=200, burn_in=190, policies=RATES)).scores()
    rates = np.array([0.2, 0.4, 0.6])
    spawners = np.log(4 * (1 - rates)) / 1e-3
    assert list(scores)[:6] == ["case", "unit", "policy", "policy.rate", "catch", "catch_se"]
    np.testing.assert_allclose(scores["policy.rate"], rates)
    np.testing.assert_allclose(scores["escapement"], spawners)
    np.testing.assert_allclose(scores["catch"], spawners * rates / (1 - rates))
    np.testing.assert_allclose(scores["catch_se"], 0, atol=1e-9)


def test_every_number_lies_under_its_own_labels(monkeypatch):
    use_blocks_of(monkeypatch, 4)
    scenario = job()
    results = ss.run(scenario)
    scores = results.scores().set_index(["case", "unit", "policy"])
    assert len(scores) == 12
    for (case, unit, policy), row in scores.iterrows():
        alone = ss.Simulation(scenario, policy, 10, case, unit).run()
        catch, at = alone.history.catch, {"case": case, "policy": policy}
        assert row["marine.survival"] == float(case.split("=")[1])
        assert row["catch"] == pytest.approx(catch.mean())
        assert row["catch_se"] == pytest.approx(catch.mean(axis=1).std(ddof=1) / math.sqrt(10))
        assert row["harvest_rate"] == pytest.approx(catch.sum() / alone.history.run.sum())
        kept = results.trial_scores("catch").sel(unit=unit, **at)
        np.testing.assert_array_equal(kept.value, catch.mean(axis=1))
        kept = results.trajectories("catch").sel(unit=unit, **at)
        np.testing.assert_array_equal(kept, catch[:7].astype("f4"))
        for level, trials in (("stock", 7), ("fishery", 7), ("population", 5)):
            kept = results.trajectories("catch", level).sel(at)
            kept = kept.isel({level: kept.unit == unit}).transpose("trial", "year", level)
            np.testing.assert_array_equal(
                kept, alone.history.get("catch", level)[:trials].astype("f4")
            )
        failures = results.failures().sel(at)
        below = (alone.history.get("escapement", "population") < 200).sum(axis=1)
        np.testing.assert_array_equal(failures[failures.unit == unit].T, below)
        drawn = results.parameters().productivity.sel(case=case)
        np.testing.assert_array_equal(
            drawn[drawn.unit == unit].T, alone.unit.stocks[0].populations[0].productivity
        )


def test_blocks_tasks_and_threads_change_no_bit(monkeypatch):
    whole = ss.run(job())
    use_blocks_of(monkeypatch, 3)
    with ThreadPoolExecutor(2) as executor:
        assert_same(ss.run(job(), executor=executor), whole)
    monkeypatch.setattr(tasks, "_TASK_BYTES", 1)
    assert_same(ss.run(job()), whole)


def test_cases_may_differ_in_their_populations():
    results = ss.run(job().replace(cases={"few": {"count": 1}, "more": {"count": 4}}, sweep={}))
    present = results.failures().notnull().all(["policy", "trial"]).sum("population")
    assert present.values.tolist() == [2, 8]
    for name in ("escapement", "harvest_rate"):
        present = (
            results.trajectories(name, "population").notnull().any(["policy", "trial", "year"])
        )
        assert present.sum("population").values.tolist() == [2, 8]
    summed = results.trajectories("run", "population").groupby("unit").sum().sel(unit=results.units)
    np.testing.assert_allclose(summed, results.trajectories("run")[:, :, :, :5], rtol=1e-5)


def test_a_column_that_a_unit_lacks_has_no_score():
    fisheries = [{"name": "troll", "rate": 0.1}, {"name": "net"}]
    units = worlds.unit(name="a"), worlds.unit(name="b", fisheries=fisheries)
    results = ss.run(worlds.scenario(*units))
    troll = results.scores()["catch.troll"]
    assert np.isnan(troll[0])
    assert troll[1] == pytest.approx(0.1 * results.trajectories("run").sel(unit="b").mean().item())
    assert results.trial_scores("catch.troll").weight.sum("trial").values.ravel().tolist() == [0, 4]
    assert results.metrics["catch.troll"].better == "higher"
    by_fishery = results.trajectories("catch", "fishery")
    assert by_fishery.unit.values.tolist() == ["a", "b", "b"]
    np.testing.assert_allclose(
        by_fishery.groupby("unit").sum(), results.trajectories("catch"), rtol=1e-6
    )


@pytest.mark.parametrize("name", ["harvest_rate", "phos_effective", "natural_terminal_run"])
def test_derived_trajectories_match_the_engine(name):
    scenario = ss.load_scenario("chinook_hatchery")
    results = ss.run(scenario, scenario.policies[1:2], trials=2)
    case = results.cases[-1]
    alone = ss.Simulation(scenario, scenario.policies[1], 2, case).run()
    kept = results.trajectories(name).sel(case=case).squeeze()
    np.testing.assert_allclose(kept, alone.trajectories(name), rtol=1e-4, atol=1e-6)


def test_what_is_not_kept_is_said():
    results = ss.run(worlds.scenario(record={"trials": 0}))
    with pytest.raises(ss.InputError, match="record.trials"):
        results.trajectories("catch")
    with pytest.raises(ss.InputError, match="release is not stored"):
        results.trajectories("release", "population")
    with pytest.raises(ss.InputError, match="Did you mean escapement"):
        results.trial_scores("escapment")


def test_a_closed_fishery_and_a_dead_unit_give_scores_and_no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scores = ss.run(worlds.scenario(burn_in=10), [ss.FixedRate(0), ss.FixedRate(1)]).scores()
    assert scores["catch"].tolist() == [0, 0]
    assert scores["extirpation"].tolist() == [0, 1]
    assert scores["catch_cv"].isna().all()


def test_a_temporary_file_lasts_as_long_as_anything_needs_it():
    results = ss.run(worlds.scenario())
    path, catch = results.path, results.trajectories("catch")
    del results
    gc.collect()
    assert catch[0, 0, 0, 0, 0] > 0
    del catch
    gc.collect()
    assert not path.parent.exists()


def test_policies_that_were_changed_in_place_get_true_labels():
    scenario = worlds.scenario()
    scenario.policies[0].rate = 0.1
    scenario.policies.append(ss.FixedRate(0.2))
    results = ss.run(scenario)
    assert results.policies == ["fixed_rate rate=0.1", "fixed_rate rate=0.2"]
    assert results.scenario().labels == results.policies


class Peak(ss.Metric):
    """The best year's catch."""

    def score(self, history):
        return history.catch.max(axis=1)


def test_metrics_are_added_to_the_scenarios():
    results = ss.run(job(metrics=[Peak(name="first")]), metrics=[Peak()])
    assert list(results.metrics)[-2:] == ["first", "peak"]
    assert results.metrics["peak"] == (None, False, "The best year's catch.")


class Peeking(ss.HarvestPolicy):
    def target_rate(self, season):
        return np.where(season.forecast > season.forecast.mean(), 0.6, 0.1)


class Careful(ss.HarvestPolicy):
    def target_rate(self, season):
        return np.where(season.population_forecast.min(axis=1) > 500, 0.6, 0.1)


@pytest.mark.parametrize("policy", [Peeking(), ss.ChangeCap(Peeking(), 0.5)])
def test_a_policy_that_mixes_trials_is_warned_of(policy):
    with pytest.warns(ss.SimsalmonWarning, match="when it is run alone") as caught:
        results = ss.run(job(), [ss.FixedRate(0.1), policy])
    assert len(caught) == 1 and caught[0].filename == __file__
    with pytest.warns(ss.SimsalmonWarning, match="differs from the run"):
        results.replay(9, results.policies[1], results.cases[0], "river")


def test_the_engines_notices_come_once_and_a_sound_policy_adds_none(monkeypatch):
    use_blocks_of(monkeypatch, 4)
    with pytest.warns(ss.SimsalmonWarning, match="population_sd") as caught:
        results = ss.run(worlds.scenario(worlds.noisy_unit(), trials=9), [Careful()])
    assert [str(warning.message) for warning in caught] == results.warnings
    assert len(caught) == 1


def test_policies_that_control_nothing_are_warned_of():
    unit = worlds.unit(fisheries=[{"name": "net", "rate": 0.3}])
    with pytest.warns(ss.SimsalmonWarning, match="all policies will score alike"):
        ss.run(worlds.scenario(unit, policies=RATES))
    assert ss.run(worlds.scenario(unit)).warnings == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"workers": 0}, "at least 1"),
        ({"workers": 1.5}, "whole number"),
        ({"trials": 0}, "trials"),
        ({"policies": []}, "no policies"),
        ({"resume": True}, "no output"),
        ({"executor": 4}, "not a concurrent.futures executor"),
        ({"output": "."}, "folder"),
        ({"output": "nowhere/a.h5"}, "folder does not exist"),
        ({"output": "river.yaml", "force": True}, "HDF5"),
        ({"output": "x" * 300 + ".h5"}, "cannot be written"),
    ],
)
def test_bad_arguments_are_refused(keys, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ss.InputError, match=words):
        ss.run(worlds.scenario(), **keys)
    assert list(tmp_path.iterdir()) == []


def test_a_job_that_cannot_fit_names_the_setting(monkeypatch):
    ran = watch_tasks(monkeypatch)
    with pytest.raises(ss.InputError, match="disk has .* free(.|\n)*record.trials"):
        ss.run(job(record={}, years=1000), trials=10**9)
    monkeypatch.setattr(resources, "free_memory", lambda: 10**9)
    with pytest.raises(ss.InputError, match="Lower workers to"):
        ss.run(job(), workers=50)
    with pytest.raises(ss.InputError, match="Lower years or the count of populations"):
        ss.run(worlds.scenario(worlds.noisy_unit(5000), years=9000))
    assert ran == []


def test_a_small_job_starts_no_workers(monkeypatch):
    monkeypatch.delattr(workers.Workers, "_start")
    assert len(ss.run(job()).scores()) == 12


def test_one_block_is_shared_out_evenly():
    layout = Layout(worlds.scenario(policies=[ss.FixedRate(n / 50) for n in range(26)]))
    scenario = layout.scenario
    planned = tasks.plan({0: scenario.cases[0]}, layout.wanted, range(4), scenario.policies, 2)
    assert sorted(len(task.policies) for task in planned) == [6, 6, 7, 7]
    assert sorted(cells(planned)) == [(0, 0, n, p) for n in range(4) for p in range(26)]


def test_a_scorer_gives_the_numbers_of_a_run(monkeypatch):
    use_blocks_of(monkeypatch, 4)
    scenario = job()
    results = ss.run(scenario, metrics=[Peak()])
    with Scorer(scenario, range(3, 9), metrics=[Peak()]) as scorer:
        scores = scorer.score(scenario.policies)
        some = scorer.score(scenario.policies[1:], results.cases[1:], units=[1])["catch"]
    assert list(scores) == list(results.metrics)
    for column, (values, weights) in scores.items():
        np.testing.assert_array_equal(values, results.trial_scores(column).value[..., 3:9])
        np.testing.assert_array_equal(weights, results.trial_scores(column).weight[..., 3:9])
    np.testing.assert_array_equal(some.values[:, 1], scores["catch"].values[1:, 1, 1:])
    assert not some.weights[:, 0].any()
