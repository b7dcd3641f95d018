"""Series that users' classes record, and the true and estimated ones that a run can keep."""

import numpy as np
import pandas as pd
import pytest

import simsalmon as ss
from simsalmon.metrics import Mean
from tests.worlds import noisy_unit, population, scenario, stock, unit

NOISY = scenario(noisy_unit(2), years=8)


class Noting(ss.HarvestPolicy):
    def __init__(self, rate=0.4):
        self.rate = rate

    def target_rate(self, season):
        self.record("quota", self.rate * season.forecast)
        self.record("by_stream", season.latest("escapement", "population"))
        return self.rate


class NotingEach(ss.PerTrialPolicy):
    def target_rate(self, season):
        self.record("quota", 0.4 * season.forecast)
        self.record("by_stream", season.latest("escapement", "population"))
        return 0.4


def last_quota(history):
    return history.get("quota")[:, -1]


def test_records_are_stored_exported_and_scored(tmp_path):
    policies = [ss.FixedRate(0.4), Noting(0.2), NotingEach(), ss.ChangeCap(Noting(), 1.0)]
    with pytest.warns(ss.SimsalmonWarning, match="has no score: 'quota'"):
        results = ss.run(NOISY, policies, metrics=[Mean("quota"), last_quota], workers=1)
    quota, forecast = (results.trajectories(n).values[0, 0] for n in ("quota", "forecast"))
    expected = forecast * np.array([np.nan, 0.2, 0.4, 0.4])[:, None, None]
    assert quota == pytest.approx(expected, nan_ok=True)
    scores = results.scores()
    assert scores.mean_quota.values == pytest.approx(expected.mean(axis=(1, 2)), nan_ok=True)
    assert scores.last_quota.values == pytest.approx(expected[..., -1].mean(axis=1), nan_ok=True)
    seen, true = (results.trajectories(n, "population") for n in ("by_stream", "escapement"))
    assert np.array_equal(seen.values[:, :, 1:, :, 1:], true.values[:, :, 1:, :, :-1])
    table = pd.read_csv(ss.export(results, tmp_path / "years.csv", table="trajectories"))
    assert table.quota.values == pytest.approx(quota.ravel(), nan_ok=True)
    with pytest.raises(ss.InputError, match="Ask for it by population"):
        results.trajectories("by_stream")


def test_records_are_the_same_when_trials_are_added(tmp_path):
    path, world = tmp_path / "run.h5", NOISY.replace(record={"population_trials": 2})
    ss.run(world, [Noting(0.2), Noting()], trials=3, output=path, workers=1)
    more = ss.run(world, [Noting(0.2), Noting()], trials=5, output=path, resume=True, workers=1)
    alone = ss.run(world, [Noting()], trials=5, workers=1)
    for series in (["quota"], ["by_stream", "population"]):
        np.testing.assert_array_equal(
            more.trajectories(*series)[:, :, 1], alone.trajectories(*series)[:, :, 0]
        )


def test_parts_record_their_own_columns():
    class Flooded(ss.Population):
        def smolts(self, spawners, year):
            self.record("bred", spawners)
            return super().smolts(spawners, year)

    class Watching(ss.ManagementUnit):
        def harvest(self, target, year):
            self.record("due", self.due)
            super().harvest(target, year)

    second = stock(population("b"), Flooded(**population("c", b=2e-3)), name="chum")
    history = ss.Simulation(scenario(Watching(**unit(stock(), second))), trials=2).run().history
    bred = history.get("bred", "population")
    assert np.isnan(bred[..., :2]).all()
    assert np.array_equal(bred[..., 2], history.get("escapement", "population")[..., 2])
    assert history.recorded == ["bred", "due"] and history.get("due") == pytest.approx(history.run)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("catch", 1, "cannot be the name"),
        ("a/b", 1, "cannot be the name"),
        ("year", 1, "cannot be the name"),
        ("mine", np.ones(7), r"shape \(7,\)"),
        ("mine", "high", "Record numbers"),
    ],
)
def test_a_bad_record_stops_the_run_at_its_line(name, values, words):
    class Bad(ss.HarvestPolicy):
        def target_rate(self, season):
            self.record(name, values)

    with pytest.raises(ss.InputError, match=words) as error:
        ss.run(NOISY, [Bad()], workers=1)
    assert "test_records.py:" in str(error.value)


def test_a_file_with_no_code_cannot_name_an_unknown_trajectory(tmp_path):
    text = "extends: starter\nmetrics: [{type: mean, of: quota}]\n"
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(ss.InputError, match=r"a.yaml:2.*not a trajectory"):
        ss.load_scenario(tmp_path / "a.yaml")


def test_true_productivity_and_estimates_are_stored_on_request():
    falling = population(changes={"productivity": {"step": {"year": 15, "factor": 0.5}}})
    also = ["adult_productivity", "estimated_productivity", "true_smsy", "estimated_smsy"]
    world = scenario(unit(stock(falling), assessment={"min_years": 5}), record={"also": also})
    results = ss.run(world, ss.grid(ss.FixedRate, rate=[0.1, 0.2]), workers=1)
    true, estimated, smsy, believed = (results.trajectories(n).values[0, 0, 1, 0] for n in also)
    years = np.array(results.years)
    assert true == pytest.approx(np.where(years < 15, 4, 2))
    # Without noise the fit is exact, until it meets the broods that came after the fall.
    assert np.isnan(estimated[:9]).all() and np.isnan(believed[:9]).all()
    assert estimated[9:18] == pytest.approx(4) and believed[9:18] == pytest.approx(smsy[0])
    assert (1 - 1e-3 * smsy) * true * np.exp(-1e-3 * smsy) == pytest.approx(1, rel=1e-6)
    with pytest.raises(ss.InputError, match=r"also: \[true_umsy\]"):
        results.trajectories("true_umsy")


@pytest.mark.parametrize("shares", [[1.0], [0.25, 0.75]])
def test_a_record_by_fishery_is_stored_and_scored(shares):
    class Allotting(ss.FixedRate):
        def target_rate(self, season):
            self.record("allotted", season.forecast[:, None] * shares, "fishery")
            return self.rate

    fisheries = [{"name": f"net{n}", "share": share} for n, share in enumerate(shares)]
    world = scenario(noisy_unit(2, fisheries=fisheries), years=6)
    results = ss.run(world, [Allotting(0.4)], metrics=[Mean("allotted", by="fishery")], workers=1)
    expected = results.trajectories("forecast").values * np.reshape(shares, (-1, 1, 1, 1))
    assert results.trajectories("allotted", "fishery").values == pytest.approx(expected)
    score = results.scores()["mean_allotted_by_fishery.net0"]
    assert score[0] == pytest.approx(expected[0, 0].mean())
