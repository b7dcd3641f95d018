"""Natural subclass code gives the numbers that it seems to, or stops and says why."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simsalmon as ss
from tests import worlds
from tests.worlds import noisy_unit, path_of, population, simulate, stock, unit

FULL = {"curve": "hockey_stick", "b": None, "productivity": 1000, "capacity": 50_000}
HALVED = {"step": {"factor": 0.5, "year": 10}}


def at_sea(kind=dict, name="coho", survival=0.06, capacity=50_000, **marine):
    creek = population(**FULL | {"capacity": capacity})
    return kind(**stock(creek, name=name, marine={"survival": survival, **marine}))


def run_of(*stocks, **keys):
    """The runs by stock, which `run` and `Simulation` must agree on."""
    scenario = worlds.scenario(unit(*stocks), **keys)
    stepped = path_of(ss.Simulation(scenario, trials=4).run(), "run", "stock")
    stored = ss.run(scenario).trajectories("run", "stock")[0, :, 0]
    assert_allclose(stored.transpose("trial", "year", "stock"), stepped, rtol=1e-6)
    return stepped[0]


def test_an_attribute_of_a_subclass_is_its_own():
    class Poor(ss.Stock):
        def __init__(self, **keys):
            super().__init__(**keys)
            self.survival, self.counts, self.state, self.spawn = 0.01, [], "mine", None
            self.changes = 0

        def marine_survival(self, year):
            self.counts.append(year)
            return self.survival

    assert_allclose(run_of(at_sea(Poor)), 50_000 * 0.01)


def test_an_attribute_that_nothing_could_read_is_a_clash():
    class InConstructor(ss.Stock):
        def __init__(self, **keys):
            super().__init__(**keys)
            self.survival = 0.01

    class OnClass(ss.Population):
        capacity = 5

    class InHook(ss.Stock):
        def marine_survival(self, year):
            self.counts = year

    with pytest.raises(ss.InputError, match="(?s)own survival.*override marine_survival"):
        run_of(at_sea(InConstructor))
    with pytest.raises(ss.InputError, match="own capacity"):
        run_of(stock(OnClass(**population())))
    with pytest.raises(AttributeError, match="counts is an attribute of the running.*another name"):
        run_of(at_sea(InHook))


@pytest.mark.parametrize(
    ("written", "changes", "formula"),
    [
        ({}, "productivity", lambda p, s: p.productivity * s * np.exp(-p.b * s)),
        ({}, "capacity", lambda p, s: p.productivity * s * np.exp(-p.b * s)),
        ({}, "scale", lambda p, s: p.scale * p.curve.recruits(s, p.productivity, p.capacity)),
        (
            {"productivity": None, "ln_alpha": 1.4, "b": None, "smax": 900},
            "productivity",
            lambda p, s: s * np.exp(p.ln_alpha - s / p.smax),
        ),
    ],
)
def test_inside_a_hook_attributes_are_that_years(written, changes, formula):
    class ByHand(ss.Population):
        def smolts(self, spawners, year):
            return formula(self, spawners)

    keys = population(changes={changes: HALVED}, **written)
    built_in = run_of(stock(keys))
    assert built_in[-1] < 0.8 * built_in[10]
    assert_allclose(run_of(stock(ByHand(**keys))), built_in, rtol=1e-12)


def test_survival_is_that_years_in_a_hook_and_as_written_between_steps():
    class Plain(ss.Stock):
        def marine_survival(self, year):
            return self.survival

    coho = at_sea(Plain, changes={"survival": HALVED})
    assert run_of(coho)[9:11, 0] == pytest.approx([3000, 1500])
    assert simulate(unit(coho)).unit.stocks[0].survival == 0.06


@pytest.mark.parametrize("order", [1, -1])
def test_every_stocks_smolts_are_there_when_survival_is_asked_for(order):
    class Crowded(ss.Stock):
        def marine_survival(self, year):
            smolts = sum(stock.young.get(year, 0) for stock in self.unit.stocks)
            return 0.1 / (1 + smolts / 80_000)

    stocks = [at_sea(Crowded, "a"), at_sea(Crowded, "b", capacity=30_000)]
    runs = run_of(*stocks[::order])[:, ::order]
    assert_allclose(runs, np.tile([2500, 1500], (20, 1)))


@pytest.mark.parametrize("year", [1, 6])
def test_a_refused_step_changes_nothing(year):
    class Counting(ss.HarvestPolicy):
        rate, calls = 0.4, 0

        def target_rate(self, season):
            self.calls += 1
            return self.rate * (1 + self.calls % 2)

    river = unit(stock(return_age={3: 0.3, 4: 0.7}))
    simulation = ss.Simulation(worlds.scenario(river), Counting(), 4)
    while simulation.year < year:
        simulation.step()
    policy = simulation.policy
    policy.rate = 40
    with pytest.raises(ss.InputError, match="from 0 to 1"):
        simulation.step()
    policy.rate = 0.4
    whole = simulate(river, policy=Counting())
    for name in ("run", "catch"):
        assert_array_equal(path_of(simulation.run(), name), path_of(whole, name))


def test_a_step_that_fails_in_a_hook_changes_nothing():
    simulation = ss.Simulation(worlds.scenario(noisy_unit()), trials=4).step()
    coho = simulation.unit.stocks[0]
    coho.marine_survival = lambda year: np.nan
    with pytest.raises(ss.InputError, match="NaN"):
        simulation.step()
    del coho.marine_survival
    assert_array_equal(path_of(simulation.run(), "run"), path_of(simulate(noisy_unit()), "run"))


def test_a_bare_except_changes_no_answer():
    class Guarded(ss.HarvestPolicy):
        def target_rate(self, season):
            try:
                season.observed("catch", "population")
                return 0.6
            except:  # noqa: E722
                return 0.1

    scenario = worlds.scenario(noisy_unit(), policies=[Guarded()])
    assert (ss.run(scenario).trajectories("target") == np.float32(0.6)).all()


def test_a_hook_on_an_instance_is_checked():
    coho = at_sea(ss.Stock)
    coho.marine_survival = lambda year: 6
    with pytest.warns(ss.SimsalmonWarning, match="0.06 for 6%"):
        assert_allclose(run_of(coho), 50_000)
    coho.marine_survival = lambda year: -1
    with pytest.raises(ss.InputError, match="marine_survival returned -1"):
        ss.run(worlds.scenario(unit(coho)), [ss.FixedRate(0.1), ss.FixedRate(0.2)])


def test_survival_cannot_be_set_without_a_marine_stage():
    sockeye = ss.Simulation(worlds.scenario()).unit.stocks[0]
    with pytest.raises(ss.InputError, match="(?s)no marine stage.*scale"):
        sockeye.survival = 0.5


def test_a_parameter_that_is_set_moves_the_fish_and_the_reference_points_alike():
    simulation = ss.Simulation(worlds.scenario(unit(at_sea())), ss.FixedRate(0)).step()
    assert simulation.season.reference_points().equilibrium == pytest.approx(3000)
    simulation.unit.stocks[0].survival = 0.02
    assert path_of(simulation.run(), "run")[0, -1] == pytest.approx(1000)
    assert simulation.season.reference_points().equilibrium == pytest.approx(1000)


def scaled(base, hook, factor):
    def method(self, *arguments):
        return factor * getattr(base, hook)(self, *arguments)

    return type("Mine", (base,), {hook: method})


@pytest.mark.parametrize("hook", ["smolts", "marine_survival"])
@pytest.mark.filterwarnings("error")
def test_a_rule_on_reference_points_is_warned_of_a_hook_that_they_do_not_see(hook):
    def run(factor, rate):
        if hook == "smolts":
            own = stock(scaled(ss.Population, hook, factor)(**population()))
        else:
            own = at_sea(scaled(ss.Stock, hook, factor))
        ss.run(worlds.scenario(unit(own)), [ss.FixedRate(rate)])

    with pytest.warns(ss.SimsalmonWarning, match=f"umsy.*Mine.{hook}"):
        run(0.5, "umsy")
    for factor, rate in [(1, "umsy"), (0.5, 0.3), (0.5, "base_umsy")]:
        run(factor, rate)


def test_a_hatchery_has_its_own_random_numbers():
    class Unlucky(ss.Hatchery):
        def broodstock(self, unmarked, marked, year):
            return 0, np.where(self.normal("pump", year) > 0, 10, 0)

    keys = {"release": 1000, "smolts_per_spawner": 100, "survival": 0.5, "max_natural_take": 0}
    river = unit(stock(population(hatchery=Unlucky(**keys))))
    taken = path_of(simulate(river, trials=2000, years=1), "broodstock")
    assert set(taken.ravel().round(9)) == {0, 10}
    assert taken.mean() == pytest.approx(5, abs=4 * 5 / 2000**0.5)


def test_a_parameter_changed_in_a_hook_does_not_reach_the_next_policy():
    class Silting(ss.Population):
        def smolts(self, spawners, year):
            self.capacity *= 0.9
            return super().smolts(spawners, year)

    scenario = worlds.scenario(unit(stock(Silting(**population(**FULL)))))
    runs = ss.run(scenario, [ss.FixedRate(0.1), ss.FixedRate(0.2)]).trajectories("run")[0, 0, :, 0]
    assert_allclose(runs, [50_000 * 0.9 ** np.arange(1, 21)] * 2, rtol=1e-6)
