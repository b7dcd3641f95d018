"""Settings that contradict each other, or that would silently do nothing, are refused."""

import pytest

from simsalmon.settings.base import SettingsError, checked
from simsalmon.settings.case import INDICATORS, CaseSettings
from simsalmon.settings.distributions import Ages
from simsalmon.settings.values import Multiple, Rate, Threshold
from tests import worlds
from tests.worlds import population, stock, unit

MARINE = {"survival": 0.1}
HATCHERY = {"release": 9, "smolts_per_spawner": 9, "max_natural_take": 0.3, "survival": 0.01}


def of_stock(**keys):
    return {"units": [unit(stock(**keys))]}


def of_population(**keys):
    return {"units": [unit(stock(population(**keys)))]}


def of_unit(**keys):
    return {"units": [unit(**keys)]}


def of_fisheries(*fisheries):
    return of_unit(fisheries=[{"name": f"f{n}", **keys} for n, keys in enumerate(fisheries)])


@pytest.mark.parametrize(
    "keys, words",
    [
        (of_population(ln_alpha=1), "ln_alpha cannot be given with productivity"),
        (of_population(b=None), "needs one of: capacity"),
        (of_population(curve="hockey_stick"), "b has no meaning for this curve"),
        (of_population(shape=0.5), "only for the schnute_kronlund"),
        (of_population(curve="larkin"), "needs lagged_b"),
        (of_population(limit=None, limit_per_km=3), "needs a length"),
        (of_population(initial_spawners=None), "no burn-in"),
        (of_population(initial_spawners=[1, 2]), "too few years"),
        (of_population(limit="0.8 * smsyy"), "Did you mean smsy?"),
        (of_population(productivity={"normal": {"mean": 4, "sd": 2}}), "Give it a min"),
        (of_population(scale={"beta": {"mean": 0.5, "sd": 0.6}}), "impossible for this mean"),
        (of_population(scale="draws"), "a column scale"),
        (of_population(covariates={"flow": 1}), "is not a covariate"),
        (of_population(recruitment_sd=0.3), "means or medians"),
        (of_population(changes={"scale": {"series": {1: 1}}}), "no value for 2"),
        (of_population(hatchery=HATCHERY | {"stray_rate": 0.1}), "another population"),
        (of_stock(return_age={4: 0.7, 5: 0.2}), "add to 0.9"),
        (of_stock(return_age=None), "needs return_age"),
        (of_stock(ocean_years=2), "not for a stock without marine"),
        (of_stock(female_share=0.4), "without a fecundity"),
        (of_stock(fecundity=3000), "survival of an egg"),
        (of_stock(fitness={}), "needs a hatchery"),
        ({"units": [unit(stock(population(b="draws"), draws={"b": [1, 10**400]}))]}, "finite"),
        ({"units": [unit(stock(population(b="draws"), draws={"b": [1, float("nan")]}))]}, "nan"),
        (of_stock(recruitment={"ocean": "gulf"}), "needs a correlation"),
        (of_stock(marine=MARINE | {"later_survival": {3: 0.8}}), "no fish reaches"),
        (of_stock(marine=MARINE | {"changes": {"survival": {"factors": {1: 1}}}}), "no value for"),
        (of_stock(upstream={"loss": 0, "changes": {"loss": {"series": {1: 0}}}}), "no value for"),
        (of_unit(forecast={"method": "autoregressive", "years": 3}), "too few"),
        (of_unit(forecast={"slope": 0.5}), "needs method: autoregressive"),
        (of_unit(observation={"marine_survival": {"lag": 0}}), "not yet at sea"),
        (of_fisheries({"share": 0.6}, {"share": 0.6}), "add to 1.2"),
        (of_fisheries({}, {"where": "ocean"}), "List ocean fisheries first"),
        (of_fisheries({"rate": 0.1, "quota": 5}), "cannot be given with rate"),
        (of_fisheries({"retention": 0.5}), "not how many die"),
        (of_fisheries({"mark_selective": True, "gear": "sport"}), "has no hatchery"),
        (of_fisheries({"vulnerability": {"stock": {"sokeye": 1}}}), "Did you mean sockeye?"),
        (of_unit() | {"covariates": {"catch": {"value": 1}}}, "built-in indicator"),
        ({"units": [unit(), unit()]}, "duplicate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_impossible_setting_gets_one_fault_with_a_fix(keys, words):
    with pytest.raises(SettingsError) as caught:
        CaseSettings.read({"years": 5, **keys})
    (problem,) = caught.value.problems
    assert words in str(problem) and problem.fix


@pytest.mark.parametrize(
    "kind, written, meant",
    [
        (Threshold, "0.8 * smsy", Multiple(0.8, "smsy")),
        (Threshold, "80% of Smsy", Multiple(0.8, "smsy")),
        (Threshold, "base_sgen", Multiple(1, "sgen", base=True)),
        (Threshold, "2e3", 2000),
        (Rate, "umsy", Multiple(1, "umsy")),
        (Ages, 4, {4: 1}),
        (Ages, {"5": "33%", 4: 0.66, 6: 0}, pytest.approx({4: 2 / 3, 5: 1 / 3})),
    ],
)
def test_values_are_read_as_meant(kind, written, meant):
    assert checked(kind, written, "key") == meant


def test_a_multiple_keeps_every_digit():
    exact = Multiple(0.123456789012, "smsy")
    assert checked(Threshold, exact, "key") == checked(Threshold, str(exact), "key") == exact


def test_the_names_kept_from_covariates_are_those_of_the_season():
    assert set(worlds.simulate(worlds.noisy_unit()).season.indicators) - {"marine_survival"} == set(
        INDICATORS
    )
