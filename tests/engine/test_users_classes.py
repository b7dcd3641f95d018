"""Subclasses are what the engine runs, and their faults are reported where they are."""

import dataclasses

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.engine import Block, RunError
from simsalmon.metrics import with_standard
from tests import worlds
from tests.worlds import noisy_unit, path_of, population, simulate, stock, unit


def run(policy, river=None, trials=range(6), metrics=()):
    scenario = worlds.scenario(river or noisy_unit(), first_year=2001)
    block = Block(scenario.cases[0], trials, with_standard(metrics, scenario.units))
    return block.run(0, policy, "mine"), block


def catch(policy, river=None):
    return run(policy, river)[0].scores["catch"].values


class Constant(ss.Population):
    def __init__(self, output=1000, **keys):
        super().__init__(**keys)
        self.output = output

    def smolts(self, spawners, year):
        return self.output


class Kind(ss.Stock):
    def marine_survival(self, year):
        survival = super().marine_survival(year)
        survival *= 2  # In place, which must not reach the next policy.
        return survival


class Hopeful(ss.ManagementUnit):
    def forecast(self, year):
        return 2 * super().forecast(year)

    def harvest(self, target, year):
        super().harvest(target / 2, year)

    def observe(self, year):
        seen = super().observe(year)
        seen["escapement"][:] *= 3 if year % 2 else np.nan
        return seen


def test_a_population_subclass_changes_only_its_own_columns():
    mixed = stock(population("a"), Constant(700, **population("b")), population("c"))
    run = path_of(simulate(unit(mixed)), "run", "population")
    assert (run[..., 1] == 700).all()
    np.testing.assert_array_equal(run[..., 2], path_of(simulate(), "run"))


def test_a_stock_subclass_sets_survival_for_every_policy():
    river = unit(Kind(**stock(Constant(**population()), marine={"survival": 0.1})))
    block = run(ss.FixedRate(0.9), river)[1]
    np.testing.assert_allclose(block.run(0, ss.FixedRate(0.5), "").scores["catch"].values, 100)


def test_a_unit_subclass_forecasts_fishes_and_counts():
    simulation = simulate(Hopeful(**unit()))
    np.testing.assert_allclose(path_of(simulation, "forecast"), 2 * path_of(simulation, "run"))
    np.testing.assert_allclose(path_of(simulation, "harvest_rate"), 0.2)
    seen, true = simulation.season.observed("escapement"), path_of(simulation, "escapement")
    np.testing.assert_allclose(seen[:, ::2], 3 * true[:, :-1:2])
    assert np.isnan(seen[:, 1::2]).all()


def test_a_subclass_that_changes_nothing_gives_the_same_numbers():
    class Same(ss.ManagementUnit):
        pass

    policy = ss.FixedRate(0.5)
    np.testing.assert_array_equal(catch(policy, Same(**noisy_unit())), catch(policy))


def test_a_curve_subclass_is_run():
    class Root(ss.Curve):
        def recruits(self, spawners, productivity, capacity):
            return productivity * np.sqrt(spawners)

    creek = population(curve=Root(), productivity=50, b=None, capacity=1e4)
    assert path_of(simulate(unit(stock(creek)), years=200), "escapement")[0, -1] == pytest.approx(
        900
    )


def test_objects_can_be_changed_between_steps():
    creek = population(curve="hockey_stick", b=None, capacity=1000)
    simulation = ss.Simulation(worlds.scenario(unit(stock(creek)))).step()
    simulation.unit.stocks[0].populations[0].capacity = 300
    simulation.policy.rate = 0.1
    simulation.run()
    assert path_of(simulation, "run")[0, :7].tolist() == [1000] * 5 + [300] * 2
    np.testing.assert_allclose(path_of(simulation, "harvest_rate")[0, :2], [0.4, 0.1])
    with pytest.raises(ss.InputError, match="last year"):
        simulation.step()
    with pytest.raises(AttributeError, match="no effect"):
        simulation.unit.stocks[0].marine = {"survival": 0.1}


def test_a_policy_keeps_state_but_is_itself_left_alone():
    class Alternate(ss.HarvestPolicy):
        def start(self, season):
            self.open = np.zeros(season.trials, bool)

        def target_rate(self, season):
            self.open = ~self.open
            return 0.5 * self.open

    policy = Alternate()
    assert path_of(simulate(policy=policy), "target")[0, :3].tolist() == [0.5, 0, 0.5]
    assert not hasattr(policy, "open")


def test_histories_by_population_are_there_when_asked_for():
    class Lagging(ss.HarvestPolicy):
        def target_rate(self, season):
            try:
                return np.where(season.latest("catch", "population")[:, 0] > 100, 0.1, 0.6)
            except Exception:
                return 0.0

    class Smolts(ss.Metric):
        def score(self, history):
            return history.get("smolts", "population")[:, -1, 2]

    scores = run(Lagging(), metrics=[Smolts()])[0].scores
    whole = simulate(noisy_unit(), policy=Lagging(), trials=6)
    assert set(path_of(whole, "target").ravel()) == {0.1, 0.6}
    np.testing.assert_array_equal(scores["catch"].values, path_of(whole, "catch").mean(axis=1))
    np.testing.assert_array_equal(scores["smolts"].values, Smolts().score(whole.history))


def rule(function):
    return type(
        "Mine", (ss.HarvestPolicy,), {"target_rate": lambda self, season: function(season)}
    )()


@pytest.mark.parametrize("name", ["forecast", "limits", "population_forecast", "stock_forecast"])
def test_a_season_is_read_only(name):
    with pytest.raises(RunError, match="read-only"):
        run(rule(lambda season: getattr(season, name).fill(0)))


def test_the_true_composition_is_not_handed_over_in_silence():
    policy = rule(lambda season: 0.1 + 0 * season.population_forecast[:, 0])
    with pytest.warns(ss.SimsalmonWarning, match="true composition"):
        simulation = simulate(noisy_unit(), policy=policy)
    error = simulation.season.forecast / path_of(simulation, "run")[:, -1]
    run_by_stream = path_of(simulation, "run", "population")[:, -1]
    np.testing.assert_allclose(
        simulation.season.population_forecast, run_by_stream * error[:, None]
    )
    assert not run(policy, noisy_unit(forecast={"sd": 0.4, "population_sd": 0}))[1].notices


def test_a_plain_if_is_shown_both_ways():
    with pytest.raises(RunError) as caught:
        run(rule(lambda season: 0.1 if season.forecast < 5 else 0.2))
    for words in ("np.where", "PerTrialPolicy", "test_users_classes.py:", "season.forecast < 5"):
        assert words in str(caught.value)


@pytest.mark.parametrize(("bad", "words"), [(np.nan, "NaN"), (40, "40"), (-0.1, "-0.1")])
def test_an_impossible_rate_names_the_policy_year_and_trial(bad, words):
    policy = rule(lambda season: [0.1, 0.1, bad if season.year == 2005 else 0.1])
    with pytest.raises(RunError, match=f"(?s){words}.*from 0 to 1.*'mine'.*trial 12, year 2005"):
        run(policy, trials=[10, 11, 12])


@pytest.mark.parametrize("answer", [None, "0.4", np.zeros((6, 5)), np.zeros(5), np.zeros((6, 1))])
def test_an_answer_of_the_wrong_kind_is_refused(answer):
    with pytest.raises(RunError, match="one for each trial"):
        run(rule(lambda season: answer))


def test_an_exception_is_traced_to_its_trial():
    forecasts = path_of(simulate(noisy_unit(), trials=6), "forecast")[:, 0]

    def fussy(season):
        if (season.forecast == forecasts[4]).any():
            raise KeyError("no")
        return 0.4

    with pytest.raises(RunError, match=r'(?s)KeyError.*trial 4, year 2001.*raise KeyError\("no"\)'):
        run(rule(fussy))


def test_impossible_smolts_are_refused():
    with pytest.raises(RunError, match="Constant.smolts.*-5"):
        run(ss.FixedRate(0), unit(stock(Constant(-5, **population()))))


def test_a_merged_group_has_no_one_name():
    class ByName(ss.Population):
        def smolts(self, spawners, year):
            return 500 if self.name == "b" else 1000

    assert path_of(simulate(unit(stock(ByName(**population("b"))))), "run").max() == 500
    with pytest.raises(AttributeError, match="self.labels"):
        simulate(unit(stock(ByName(**population("a")), ByName(**population("b")))))


def test_a_misspelt_control_is_refused_and_one_set_in_start_is_used():
    policy = rule(lambda season: 0.2)
    type(policy).control = "Catch"
    with pytest.raises(RunError, match="Did you mean catch"):
        run(policy)

    class Late(ss.PerTrialPolicy):
        def start(self, season):
            self.control = "catch"

        def target_rate(self, season):
            return 0.2

    np.testing.assert_array_equal(catch(Late()), catch(ss.FixedRate(0.2, control="catch")))


@pytest.mark.parametrize(
    ("base", "method", "words"),
    [
        (ss.ManagementUnit, {"harvest": lambda self, target, year: target / 2}, "super"),
        (ss.Stock, {"marine_survival": lambda self, year: 0.1}, "never be called"),
        (
            ss.ManagementUnit,
            {"observe": lambda self, year: ss.ManagementUnit.observe(self, year) | {"fry": 1}},
            "not a count",
        ),
    ],
)
def test_an_override_that_would_do_nothing_is_refused(base, method, words):
    kind = type("Mine", (base,), method)
    with pytest.raises(ss.InputError, match=words):
        simulate(unit(kind(**stock())) if base is ss.Stock else kind(**unit()))


def test_changes_between_steps_take_effect_or_say_why_not():
    class Counting(ss.HarvestPolicy):
        def start(self, season):
            self.since = season.year

        def target_rate(self, season):
            return self.since / 10

    creek = population(curve="hockey_stick", b=None, capacity=1000)
    simulation = ss.Simulation(worlds.scenario(unit(stock(creek)))).step()
    simulation.unit.stocks[0].populations[0].capacity[:] *= 0.5
    simulation.policy = Counting()
    assert path_of(simulation.run(), "run")[0, 5] == 500
    assert path_of(simulation, "target")[0, -1] == 0.2
    with pytest.raises(AttributeError, match="stock.survival"):
        ss.Simulation("southern_bc_coho").unit.stocks[0].marine.survival = 0.03
    with pytest.raises(ss.InputError, match="only describes"):
        ss.Population(**creek).smolts(np.ones(3), 1)


def test_a_forecast_may_be_changed_in_place():
    class Hopeful(ss.ManagementUnit):
        def forecast(self, year):
            forecast = super().forecast(year)
            forecast *= 1.5
            return forecast

    simulation = worlds.simulate(Hopeful(**worlds.unit(forecast={"population_sd": 0})))
    run = simulation.history.run[:, -1]
    assert simulation.season.population_forecast[:, 0] == pytest.approx(1.5 * run)


def test_a_forecast_reads_the_counts_of_last_year():
    class LastRun(ss.ManagementUnit):
        def forecast(self, year):
            with pytest.raises(ss.InputError, match="not made until"):
                self.season.latest("forecast")
            return np.nan_to_num(self.season.indicators["run"])

    history = worlds.simulate(LastRun(**worlds.unit())).history
    assert (history.forecast[:, 1:] == history.run[:, :-1]).all()


def test_slips_in_a_subclass_are_warned_of():
    class Misspelt(ss.Population):
        def smolt(self, spawners, year):
            return spawners

    class Misnamed(ss.Assessment):
        def fit(self, broods, year):
            return {}

    class InPercent(ss.Stock):
        def marine_survival(self, year):
            return 6

    with pytest.warns(ss.SimsalmonWarning, match="(?s)smolt is never called.*mean smolts"):
        worlds.simulate(worlds.unit(worlds.stock(Misspelt(**worlds.population()))))
    with pytest.warns(ss.SimsalmonWarning, match="(?s)fit is never called.*Override estimate"):
        worlds.simulate(worlds.unit(assessment=Misnamed()))
    with pytest.warns(ss.SimsalmonWarning, match="0.06 for 6%"):
        worlds.simulate(worlds.unit(InPercent(**worlds.stock(marine={"survival": 0.06}))))


@pytest.mark.parametrize("slots", [False, True])
def test_a_dataclass_s_parameters_are_the_values_that_it_runs_with(slots):
    @dataclasses.dataclass(slots=slots)
    class Noting(ss.HarvestPolicy):
        rate: float = 0.3
        notes: list = dataclasses.field(default_factory=list)

        def target_rate(self, season):
            self.notes.append(season.year)
            return self.rate

    policy = Noting()
    policy.rate = 0.6
    assert policy.parameters == {"rate": 0.6}
    assert Noting(notes=[1]).parameters == {"rate": 0.3, "notes": [1]}
    row = ss.run(worlds.scenario(), [policy]).scores().iloc[0]
    assert (row.policy, row.harvest_rate) == ("Noting rate=0.6", pytest.approx(0.6))
