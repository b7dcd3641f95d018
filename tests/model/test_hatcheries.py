import numpy as np
import pytest
from pytest import approx

import simsalmon as ss
from tests.model.rivers import chinook, fished, hatchery, last, steady
from tests.worlds import scenario, simulate, stock, unit

INTEGRATED = {"natural_share": 0.5, "max_natural_take": 0.25}
SEA = {"survival": 0.1, "sd": 0.5, "centered_on": "mean"}


def river(natural=4000, **keys):
    """A stock whose hatchery needs 600 brood fish and gets 6,000 adults from them."""
    return stock(steady(natural, hatchery=hatchery(**keys)))


def hatchery_origin(history, name, level="unit"):
    return history.get(name, level)[0] - history.get(f"natural_{name}", level)[0]


@pytest.mark.parametrize(
    "natural, rate, of_natural, of_hatchery",
    [
        pytest.param(4000, 0.0, 300, 300, id="plenty"),
        pytest.param(400, 0.0, 100, 500, id="few natural fish"),
        pytest.param(400_000, 0.98, 480, 120, id="few hatchery fish"),
        pytest.param(4000, 0.95, 50, 300, id="few of both"),
        pytest.param(4000, 1.0, 0, 0, id="none"),
    ],
)
def test_broodstock_and_the_release_that_it_gives(natural, rate, of_natural, of_hatchery):
    history = fished(river(natural, **INTEGRATED), target=rate)
    brood = of_natural + of_hatchery
    assert last(history, "natural_broodstock") == approx(of_natural)
    assert last(history, "broodstock") == approx(brood)
    assert last(history, "release") == approx(1000 * brood)
    assert last(history, "pnob") == approx(of_natural / brood if brood else np.nan, nan_ok=True)
    assert last(history, "escapement") == approx((natural + 6000) * (1 - rate) - brood)


def test_a_year_with_no_broodstock_gives_no_release_and_no_shares():
    fish = river(**INTEGRATED) | {"fitness": {"heritability": 0.5}}
    rates = {year: float(year == 2) for year in range(1, 11)}
    history = fished(fish, fisheries=[{"name": "net", "rate": rates}], years=10)
    assert np.flatnonzero(history.release[0] == 0).tolist() == [1, 5, 9]
    assert np.flatnonzero(history.run[0] == 0).tolist() == [5, 9]
    assert np.isfinite(history.fitness).all()
    assert np.flatnonzero(np.isnan(history.exploitation_rate[0])).tolist() == [5, 9]
    for name in ("phos", "phos_effective", "pnob", "pni"):
        assert np.flatnonzero(np.isnan(history.get(name)[0])).tolist() == [1, 5, 9]


def test_broodstock_is_taken_after_upstream_losses():
    history = fished(river(400, **INTEGRATED) | {"upstream": {"loss": 0.5}})
    assert last(history, "natural_broodstock") == approx(50)


def test_a_hatchery_of_whole_fish_meets_its_release_and_never_passes_its_cap():
    keys = {"adults": 105, "natural_share": 0.5, "max_natural_take": 0.5}
    history = fished(river(6, **keys) | {"whole_fish": True}, trials=200)
    assert np.array_equal(history.natural_broodstock, np.minimum(history.natural_run // 2, 6))
    assert (history.broodstock == 11).all() and (history.release == 10_500).all()


def test_unmarked_hatchery_fish_pass_for_natural_in_broodstock_and_counts():
    fish = river(3000, mark_rate=0.5, surplus_removal=1, **INTEGRATED)
    simulation = simulate(unit(fish), policy=ss.FixedRate(0), years=2)
    history = simulation.history
    assert last(history, "pnob") == approx(0.25)
    assert last(history, "surplus") == approx(2700)
    assert last(history, "phos") == approx(0.5)
    assert last(history, "natural_escapement") == approx(2850)
    assert simulation.season.latest("natural_escapement") == approx(5700)


def test_surplus_is_a_share_of_the_marked_fish_left_after_broodstock():
    history = fished(river(surplus_removal=0.75))
    assert (last(history, "surplus"), last(history, "catch")) == approx((4050, 0))
    assert last(history, "phos") == approx(1350 / 5350)


def test_the_young_of_hatchery_fish_are_natural_and_fewer():
    creek = steady(1e6, productivity=2, hatchery=hatchery(relative_success=0.5))
    history = fished(stock(creek, return_age=1), years=2)
    assert history.natural_run[0] == approx([1000, 2 * (1000 + 0.5 * 5400)])


def test_strays_escape_the_hatchery_and_spawn_with_its_success():
    home = steady(4000, hatchery=hatchery(stray_rate=0.1, surplus_removal=1, relative_success=0.5))
    others = steady(900, "b"), steady(900, "c")
    history = fished(stock(home, *others, straying={"to": {"creek": {"b": 0.75, "c": 0.25}}}))
    assert hatchery_origin(history, "escapement", "population")[0] == approx([0, 450, 150])
    assert last(history, "surplus") == approx(4800)
    assert last(history, "phos_effective", "population") == approx([0, 225 / 1125, 75 / 975])
    assert last(history, "natural_strays_out") == 0


def test_hatchery_fish_stray_like_the_stock_unless_told_otherwise():
    fish = stock(steady(4000, hatchery=hatchery()), steady(1000, "b"), straying={"rate": 0.1})
    history = fished(fish)
    assert last(history, "strays_in", "population") == approx([100, 1000])
    assert last(history, "natural_strays_in", "population") == approx([100, 400])


@pytest.mark.parametrize("keys", [{"survival": 0.02}, {"survival": None, "relative_survival": 0.2}])
def test_released_fish_share_the_ocean_and_its_changes(keys):
    marine = SEA | {"changes": {"survival": {"step": {"factor": 0.5, "year": 3}}}}
    history = fished(stock(steady(40_000, hatchery=hatchery(**keys)), marine=marine), years=6)
    assert history.natural_run.std() > 0
    assert hatchery_origin(history, "run") == approx(history.natural_run[0] * 600 / 40 * 0.2)


def test_without_marine_released_fish_share_the_noise_of_their_brood():
    history = fished(river() | {"recruitment": {"sd": 0.3, "centered_on": "mean"}}, years=6)
    assert history.natural_run.std() > 0
    assert hatchery_origin(history, "run") == approx(1.5 * history.natural_run[0])


def test_released_fish_mature_and_are_fished_at_sea_like_natural_ones():
    troll = {"name": "troll", "where": "ocean", "vulnerability": {"age": {1: 0.1, 2: 0.6}}}
    history = fished(chinook(hatchery=hatchery(5000)), target=0.2, fisheries=[troll], years=8)
    assert hatchery_origin(history, "terminal_run")[-1] == approx(4529.77 / 2, abs=0.01)
    assert last(history, "natural_exploitation_rate") == approx(0.25830, abs=1e-5)


@pytest.mark.parametrize("release_age, released", [(None, 5), (0, 3), (3, 6)])
def test_a_programme_runs_from_its_first_brood_to_its_last(release_age, released):
    keys = hatchery(first_year=3, last_year=4, max_natural_take=0.5, release_age=release_age)
    history = fished(stock(steady(40_000, hatchery=keys), marine={"survival": 0.1}), years=10)
    years = history.years
    assert years[history.broodstock[0] > 0].tolist() == [3, 4]
    assert years[history.release[0] > 0].tolist() == [released, released + 1]
    assert hatchery_origin(history, "run") == approx(6000 * np.isin(years - released, [1, 2]))


def test_an_old_programme_has_fish_returning_from_the_first_year():
    keys = hatchery(release_age=4)
    history = fished(stock(steady(40_000, hatchery=keys), marine={"survival": 0.1}), years=7)
    assert hatchery_origin(history, "run") == approx(6000)


def test_each_stream_has_its_own_hatchery():
    twins = steady(name="twin", count=2, hatchery=hatchery(1000))
    history = fished(stock(steady(name="wild"), twins, steady(hatchery=hatchery())))
    assert last(history, "broodstock", "population") == approx([0, 100, 100, 600])
    assert last(history, "pni", "population") == approx([1, 0, 0, 0])


def test_a_hatchery_cannot_hide_a_failing_wild_population():
    hidden = stock(steady(1, limit=200, hatchery=hatchery()))
    wild = stock(steady(name="lake"), name="wild")
    scores = ss.run(scenario(unit(hidden, wild)), workers=1).scores().iloc[0]
    assert scores.escapement == approx(0.6 * 16_001 - 600)
    assert (scores.conservation_failure, scores.worst_failure, scores.extirpation) == (0.5, 1, 0.5)


@pytest.mark.parametrize("where", ["run", "ocean"])
def test_the_natural_forecast_leaves_out_marked_fish(where):
    stocks = river(mark_rate=0.75), stock(steady(1000, "lake"), name="wild")
    keys = {
        "forecast": {"bias": 2, "population_sd": 0},
        "fisheries": [{"name": "n", "where": where}],
    }
    season = simulate(unit(*stocks, **keys), years=1, trials=1).season
    assert season.indicators["natural_forecast"] == approx(2 * 6500)
    assert season.latest("natural_forecast", "population")[0] == approx([2 * 5500, 2 * 1000])


def test_release_and_mark_rate_can_be_swept():
    sport = {"name": "sport", "mark_selective": True, "gear": "sport", "rate_of": "marked"}
    sweep = {"hatchery.release": [0, 200_000, 600_000], "hatchery.mark_rate": [0.5, 1]}
    swept = scenario(unit(river(), fisheries=[sport]), sweep=sweep)
    scores = ss.run(swept, workers=1).scores()
    marked = 0.01 * scores["hatchery.release"] * scores["hatchery.mark_rate"]
    assert len(scores) == 6
    assert scores.catch.tolist() == approx((0.4 * marked).tolist())


class Takes(ss.Hatchery):
    def __init__(self, takes, **keys):
        super().__init__(**keys)
        self.takes = takes

    def broodstock(self, unmarked, marked, year):
        return self.takes(unmarked, marked)


def own_rule(takes):
    return stock(steady(4000, hatchery=Takes(takes, **hatchery())))


def test_a_subclass_chooses_the_broodstock():
    history = fished(own_rule(lambda unmarked, marked: (0.05 * unmarked, 100)))
    assert (last(history, "pnob"), last(history, "release")) == approx((2 / 3, 300_000))


def test_a_subclass_gets_no_more_fish_than_there_are_nor_more_young_than_the_target():
    history = fished(own_rule(lambda unmarked, marked: (0, 1e9)))
    assert (last(history, "broodstock"), last(history, "release")) == approx((6000, 600_000))


def test_a_subclass_named_in_a_file_is_run(tmp_path):
    (tmp_path / "brood.py").write_text(
        "import simsalmon as ss\n"
        "class Halved(ss.Hatchery):\n"
        "    def broodstock(self, unmarked, marked, year):\n"
        "        return [n / 2 for n in super().broodstock(unmarked, marked, year)]\n",
        encoding="utf-8",
    )
    named = river(**{"class": f"{tmp_path / 'brood.py'}:Halved"})
    assert ss.run(scenario(unit(named)), workers=1).trajectories("release").values == approx(3e5)


@pytest.mark.parametrize(
    "answer, cause",
    [(None, "two values"), (5, "two values"), ((-1, 0), "-1"), ((0, np.nan), "NaN")],
)
def test_a_subclass_with_an_impossible_answer_is_named(answer, cause):
    with pytest.raises(ss.InputError, match=f"Takes.broodstock.*{cause}"):
        fished(own_rule(lambda unmarked, marked: answer))


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"stray_rate": 0.1}, "needs another population"),
        ({"release_age": 1}, "needs a stock with marine"),
        ({"survival": None}, "survival"),
        ({"first_year": 5, "last_year": 4}, "before first_year"),
        ({"mark_rate": 1.2}, "mark_rate is 1.2"),
    ],
)
def test_impossible_hatcheries_are_refused(keys, cause):
    with pytest.raises(ss.InputError, match=cause):
        scenario(unit(river(**keys)))


def test_without_marine_a_covariate_at_its_written_value_leaves_hatchery_survival_alone():
    creek = steady(hatchery=hatchery(), covariates={"flow": 0.5})
    history = simulate(unit(stock(creek)), covariates={"flow": {"value": 0.04}}, years=3).history
    assert hatchery_origin(history, "run") == approx(6000)
    assert history.natural_run[0] == approx(10_000 * 0.04**0.5)
