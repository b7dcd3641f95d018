import math

import pytest

import simsalmon as ss
from simsalmon.engine import Block
from tests import worlds
from tests.runner.jobs import job


def test_it_gives_rickers_reference_points():
    streams = worlds.population(), worlds.population("weak", productivity=0.9)
    checked = ss.check(worlds.scenario(worlds.unit(worlds.stock(*streams))))
    whole, creek, weak = checked.points
    assert creek.equilibrium == pytest.approx(math.log(4) / 1e-3)
    # At the best yield, the slope of the curve is 1, and the rate is b times the spawners.
    assert 4 * (1 - creek.smsy / 1000) * math.exp(-creek.smsy / 1000) == pytest.approx(1)
    assert creek.umsy == pytest.approx(creek.smsy / 1000)
    assert weak.equilibrium == 0 and whole.smsy == pytest.approx(creek.smsy)
    assert "1,386" in str(checked) and "dies out even unfished" in str(checked)


def test_it_gives_the_size_of_the_job():
    scenario = job(trials=300, years=40, record={})
    checked = ss.check(scenario)
    assert "2 cases x 3 policies x 300 trials = 1,800 simulations" in str(checked)
    with ss.run(scenario) as results:
        assert checked.size == pytest.approx(results.path.stat().st_size, rel=0.1)


def test_it_catches_a_target_for_a_fishery_that_is_not_there():
    unit = worlds.unit(fisheries=[{"name": "troll"}])
    policies = [ss.FixedRate(0.1), ss.ByFishery({"troll": 0.1}), ss.ByFishery({"trol": 0.1})]
    with pytest.raises(ss.InputError, match="Did you mean troll"):
        ss.check(worlds.scenario(unit, policies=policies))


def test_a_stock_without_a_curve_has_no_points():
    assert "none: nothing limits its numbers" in str(ss.check("skeena_chum"))


def blocks_built(monkeypatch):
    """Return a list that gains the years and the trials of each block."""
    built, build = [], Block.__init__

    def watched(block, case, trials, *rest):
        built.append((case.settings.years, len(trials)))
        build(block, case, trials, *rest)

    monkeypatch.setattr(Block, "__init__", watched)
    return built


def test_only_the_first_years_of_a_very_long_run_are_tried(monkeypatch):
    built = blocks_built(monkeypatch)
    checked = ss.check(worlds.scenario(years=60_000, burn_in=50_000))
    assert {years for years, _ in built} == {1000} and "only its first 1000 years" in str(checked)
    assert checked.points[0].equilibrium == pytest.approx(math.log(4) / 1e-3)
    assert "Tried" not in str(ss.check(worlds.scenario(years=200))) and built[-1][0] == 200


@pytest.mark.slow
def test_whole_fish_that_stray_among_very_many_streams_are_tried_briefly(monkeypatch):
    def scenario(count):
        streams = worlds.population(count=count)
        stock = worlds.stock(streams, whole_fish=True, straying={"rate": 0.05})
        return worlds.scenario(worlds.unit(stock), years=20, trials=1000)

    built = blocks_built(monkeypatch)
    assert ss.check(scenario(1000)).years_tried == 2 and max(built) == (2, 2)
    with pytest.raises(ss.InputError, match="(?s)too large to try.*whole_fish or straying"):
        ss.check(scenario(2000))
