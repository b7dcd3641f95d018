from dataclasses import dataclass

import cloudpickle
import numpy as np
import pytest

import simsalmon as ss
from simsalmon.engine import Block
from tests import worlds
from tests.policies.driving import at, simulate, steady


@dataclass
class Cautious(ss.PerTrialPolicy):
    """Halve the rate for each year running with a weak stream or a poor run."""

    rate: float = 0.6

    def start(self, season):
        self.poor = []

    def target_rate(self, season):
        weak = min(season.population_forecast / season.limits) < 1
        if weak or season.indicators["escapement"] < season.threshold("smsy"):
            self.poor.append(season.year)
        else:
            self.poor.clear()
        return self.rate / 2 ** len(self.poor)


class CautiousForAll(ss.HarvestPolicy):
    def start(self, season):
        self.poor = np.zeros(season.trials)

    def target_rate(self, season):
        weak = (season.population_forecast < season.limits).any(axis=1)
        poor = weak | (season.indicators["escapement"] < season.reference_points().smsy)
        self.poor = np.where(poor, self.poor + 1, 0)
        return 0.6 / 2**self.poor


def targets(policy):
    unit = worlds.noisy_unit(forecast={"sd": 0.3, "population_sd": 0.2})
    return worlds.simulate(unit, policy=policy, trials=5).history.target


def test_it_gives_the_numbers_of_the_same_rule_on_arrays():
    expected = targets(CautiousForAll())
    assert len(set(expected.flat)) > 3
    for policy in (Cautious(), ss.ChangeCap(Cautious(), 1), ss.Schedule({1: Cautious()})):
        assert (targets(policy) == expected).all()


def test_a_subclass_from_a_notebook_can_call_super_after_it_is_sent_to_a_worker():
    class Halved(Cautious):
        def target_rate(self, season):
            return super().target_rate(season) / 2

    sent = cloudpickle.loads(cloudpickle.dumps(Halved()))
    assert (targets(sent) == targets(Cautious(0.3))).all()


def test_its_season_has_no_axis_of_trials():
    class Looking(ss.PerTrialPolicy):
        def target_rate(self, season):
            self.season = season
            return ss.Ramp(0, 1e9, 0.1, 0.1).target_rate(season)

    unit = worlds.noisy_unit(count=3)
    simulation = worlds.simulate(unit, policy=Looking(), trials=[7, 9, 4], years=4)
    one, whole = simulation.policy.copies[1].season, simulation.season
    assert (one.trial, one.year, one.populations) == (9, 4, whole.populations)
    assert type(one.forecast) is float and one.forecast == whole.forecast[1]
    assert one.reference_points().umsy == whole.reference_points().umsy[1]
    assert one.normal("mine") == whole.normal("mine")[1]
    assert (one.observed("run", "population") == whole.observed("run", "population")[1]).all()
    assert one.recent("catch", 2).tolist() == whole.recent("catch", 2)[1].tolist()
    assert "run" in one.indicators and "rain" not in one.indicators
    with pytest.raises(AttributeError, match="read-only"):
        one.forecast = 0


def test_it_may_answer_by_fishery():
    class Split(ss.PerTrialPolicy):
        def target_rate(self, season):
            return {"a": 0.5, "b": 0.5 if season.forecast > 1 else 0}

    fisheries = [{"name": "a"}, {"name": "b"}]
    history = simulate(Split(), [[1, 2]], worlds.stock(steady(100)), fisheries=fisheries).history
    assert history.catch[:, 0] == pytest.approx([50, 75])


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: None, "returned None"),
        (lambda: 40, "returned 40"),
        (lambda: np.nan, "returned NaN"),
        (lambda: np.ones(3), "returned array"),
        (lambda: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_an_error_names_the_trial_and_the_year(answer, words):
    class Failing(ss.PerTrialPolicy):
        def target_rate(self, season):
            return answer() if (season.trial, season.year) == (12, 3) else 0.1

    with pytest.raises(ss.InputError, match=rf"(?s){words}.*policy 'mine'.*trial 12, year 3"):
        Block(worlds.scenario().cases[0], range(10, 15), []).run(0, Failing(), "mine")
    with pytest.raises(Exception, match="In trial 12, year 3"):
        worlds.simulate(policy=Failing(), trials=[11, 12])


def test_a_change_between_steps_reaches_every_trial():
    simulation = ss.Simulation(worlds.scenario(), Cautious(), trials=2).step()
    simulation.policy.rate = 0
    assert simulation.step().history.target.tolist() == [[0.6, 0], [0.6, 0]]


def test_a_missing_method_is_named():
    class Empty(ss.PerTrialPolicy):
        pass

    with pytest.raises(NotImplementedError, match="Empty needs a method target_rate"):
        at(Empty(), 1)
