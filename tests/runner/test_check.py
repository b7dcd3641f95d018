import math

import pytest

import simsalmon as ss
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
