"""Every number in the schema can be drawn and can change, or is listed here with the reason."""

import copy
import functools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from ruamel.yaml import YAML

import simsalmon as ss
from simsalmon.scenario.schema import json_schema
from simsalmon.settings.changes import blocks_in, members_of

_RUN = "it sets out the run, and is no number of the world"
_WHOLE = "it is a whole number of years or streams, which sets the shape of the arrays"
_MANAGER = "it is a choice that the manager makes and knows"
_DRAW = "it describes a draw"
#: By block, or by block and key.
CANNOT_VARY = {
    **dict.fromkeys(["the file", "Record", "Steps", "Table", "PopulationTable"], _RUN),
    **dict.fromkeys(["Lognormal", "Normal", "Uniform", "Beta", "Scipy", "Distribution"], _DRAW),
    **dict.fromkeys(["Assessment", "Fishery.share", "Forecast.years"], _MANAGER),
    **dict.fromkeys(["Forecast.intercept", "Forecast.slope"], _MANAGER),
    **dict.fromkeys(["Population.count", "RepeatSpawning.max_spawnings"], _WHOLE),
    **dict.fromkeys(["Covariate.brood_offset", "Sighting.lag", "Noise.lag", "Marine.lag"], _WHOLE),
    **dict.fromkeys(["Hatchery.release_age", "ReleaseGroup.release_age"], _WHOLE),
    **dict.fromkeys(
        ["Hatchery.first_year", "Hatchery.last_year", "Trend.from", "Trend.to", "Step.year"],
        "it is a date",
    ),
    **dict.fromkeys(["Change", "Observed", "Covariate.observed"], "it is data, year by year"),
    **dict.fromkeys(
        ["Covariate.min", "Covariate.max", "Covariate.reference"], "it defines the index's scale"
    ),
    **dict.fromkeys(
        [
            f"{noise}.{key}"
            for noise in ("Noise", "Marine")
            for key in ("skew", "degrees_of_freedom")
        ],
        "the shape of the noise is tabled once for all trials",
    ),
    **dict.fromkeys(
        ["Growth.smolt_length", "Growth.lengths", "Growth.female_lengths"],
        "lengths must rise with age, which separate draws would break",
    ),
    "Fishery.need": "it is a bar for scoring, and moves no fish",
    "Straying.to": "it is a map of routes; the rate that uses them can vary",
}
CANNOT_CHANGE = {
    **dict.fromkeys(["Trend", "Step", "RandomWalk", "Regimes"], "it describes a change"),
    **dict.fromkeys(
        [f"Population.initial_{key}" for key in ("spawners", "run", "recruits", "residual")],
        "it is the state at the start",
    ),
    **dict.fromkeys(["Population.shape", "Stage.shape"], "it says which curve this is"),
}

WORLD = YAML(typ="safe").load("""
years: 8
covariates:
  pinks: {value: 1.2, sd: 0.3, centered_on: mean, autocorrelation: 0.4,
          observation: {sd: 0.2, bias: 1.1}}
units:
  - name: river
    forecast: {sd: 0.3, bias: 1.1, population_sd: 0.2}
    in_season: {sd: 0.2, bias: 1.1}
    implementation: {unit_sd: 0.2, population_sd: 0.2, bias: 1.1, max_rate: 0.3,
                     population_autocorrelation: 0.5}
    observation: {escapement: {sd: 0.2, bias: 0.9}}
    fisheries:
      - {name: troll, where: ocean, rate: 0.2, retention: {1: 0.4}, release_mortality: 0.3,
         drop_off: 0.05, vulnerability: {age: {1: 0.5}, stock: {chum: 0.7}, population: {a: 0.8}}}
      - {name: weir, quota: 50}
      - {name: sport, mark_selective: true, unmarked_retention: 0.2, gear: sport}
    stocks:
      - name: coho
        freshwater_years: {1: 0.6, 2: 0.4}
        age_sd: 0.2
        fecundity: {1: 1500, 2: 2500}
        female_share: {1: 0.3, 2: 0.6}
        recruitment: {sd: 0.3, centered_on: mean, correlation: 0.4, autocorrelation: 0.3,
                      local_autocorrelation: 0.2}
        marine:
          {survival: 0.1, later_survival: {2: 0.7}, maturation: {1: 0.3, 2: 1}, sd: 0.3,
           centered_on: mean, correlation: 0.4, autocorrelation: 0.3, local_autocorrelation: 0.2,
           covariates: {pinks: -0.3}, competition: {halved_at: 90000, stocks: {coho: 1, chum: 0.5}}}
        repeat_spawning: {survival: 0.2, fecundity: 3000}
        upstream: {loss: 0.1, sd: 0.2}
        straying: {rate: 0.1}
        fitness: {stream_optimum: 100, hatchery_optimum: 50, selection_variance: 60,
                  trait_variance: 40, heritability: 0.6, floor: 0.95}
        populations:
          - name: a
            curve: schnute_kronlund
            shape: 0.4
            productivity: 0.05
            capacity_per_km: 2000
            length_km: 10
            scale: 0.9
            allee_offset: 20
            initial_spawners: 500
            limit_per_km: 20
            upstream_loss: 0.2
            recruitment_sd: 0.4
            covariates: {pinks: 0.2}
            outside_strays: {fish: 40, relative_success: 0.7}
            hatchery:
              {release: 20000, smolts_per_spawner: 500, natural_share: 0.3, max_natural_take: 0.03,
               survival: 0.05, mark_rate: 0.8, surplus_removal: 0.3, stray_rate: 0.2,
               relative_success: 0.7,
               groups: [{name: early, share: 0.5, survival: 0.03, mark_rate: 0.6,
                         maturation: {1: 0.6, 2: 1}},
                        {name: late, share: 0.3, relative_survival: 0.6},
                        {name: usual, share: 0.2}]}
          - name: b
            initial_run: 600
            length_km: 5
            limit: 300
            hatchery: {release: 5000, smolts_per_spawner: 500, natural_share: 0.3,
                       max_natural_take: 0.5, relative_survival: 0.5}
            stages:
              - {name: fry, survival: 0.5}
              - {name: parr, curve: schnute_kronlund, shape: 0.4, productivity: 0.3, capacity: 9e4}
              - {name: winter, curve: ricker, ln_alpha: -0.2, b: 2.0e-6}
              - {name: spring, curve: ricker, productivity: 0.8, smax: 400000}
              - {name: smolts, curve: beverton_holt, productivity: 0.8, capacity_per_km: 20000}
      - name: chum
        freshwater_years: 1
        ocean_years: {1: 0.4, 2: 0.6}
        marine:
          growth: {smolt_length: 180, lengths: {1: [500], 2: [450, 700]}, a: 0.6, b: -0.05,
                   ln_weight_intercept: -12.5, weight_exponent: 3.2}
          changes: {survival: {trend: {factor: 0.7, from: 1, to: 5}, step: {factor: 0.8, year: 3},
                    random_walk: {sd: 0.1, persistence: 0.7, initial_level: -0.3},
                    regimes: {factor: 0.6, mean_years: 2, other_mean_years: 2}}}
        populations:
          - {name: c, curve: ricker, productivity: 9, equilibrium: 2000, initial_spawners: 900,
             freshwater_years: {1: 0.6, 2: 0.4}, ocean_years: {1: 0.3, 2: 0.7}}
          - {name: c2, curve: ricker, productivity: 9, b: 0.001, initial_spawners: 900}
      - name: sockeye
        return_age: {1: 0.4, 2: 0.6}
        recruitment: {sd: 0.3, centered_on: median}
        populations:
          - {name: d, curve: larkin, ln_alpha: 1.5, b: 0.001, lagged_b: [0.0002],
             initial_spawners: 700, initial_recruits: {-1: 1500}, initial_residual: -0.5,
             recruitment_autocorrelation: 0.5, recruitment_cap: 1200}
          - {name: e, curve: ricker, productivity: 4, smax: 900, initial_spawners: 700,
             return_age: {1: 0.3, 2: 0.7}, count: 2,
             changes: {scale: {random_walk: {sd: 0.2, correlation: 0.5}}}}
          - {name: f, curve: ricker, productivity: 4, capacity: 1500, initial_spawners: 700,
             quasi_extinction: 650, count: 8}
  - name: lake
    observation: {ages: {sd: 0.3}}
    assessment: {min_years: 3, every: 1}
    stocks:
      - name: kokanee
        return_age: {1: 0.4, 2: 0.6}
        recruitment: {sd: 0.1, centered_on: median}
        populations: [{name: g, curve: ricker, productivity: 4, b: 0.001, initial_spawners: 50}]
""")


class Attentive(ss.HarvestPolicy):
    def target_rate(self, season):
        seen = [season.indicators[name] for name in ("escapement", "pinks")]
        seen += [season.population_forecast[:, 0]]
        is_lake = season.unit == "lake"
        seen += [season.reference_points().smsy if is_lake else season.in_season_estimate]
        return 0.35 + 0.1 * np.sin(np.log1p(np.nan_to_num(seen)).sum(axis=0))


@functools.cache
def places():
    """Where the world above has each key of each block, and what leads its column of draws."""
    found = {}
    for at, _, block in blocks_in(ss.Scenario(**WORLD).base):
        for key in block.model_fields_set:
            found.setdefault(f"{type(block).__name__.removesuffix('Settings')}.{key}", at)
    return found


def is_numeric(schema):
    """Whether a key takes numbers, alone or by age, name or year."""
    inner = [*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")]
    own = schema.get("type") in ("number", "integer")
    return own or any(is_numeric(one) for one in inner if isinstance(one, dict))


def listed(name, reasons):
    return name in reasons or name.partition(".")[0] in reasons


SCHEMA = json_schema()
NUMERIC = [
    f"{name}.{key}"
    for name, block in {"the file": SCHEMA, **SCHEMA["definitions"]}.items()
    for key, schema in block.get("properties", {}).items()
    if is_numeric(schema)
    and key not in ("name", "ocean")
    and not name.startswith(("Policy", "Metric"))
]
VARYING = [name for name in NUMERIC if not listed(name, CANNOT_VARY)]


def outcome(world):
    scenario = ss.Scenario(**world)
    each = [
        ss.Simulation(scenario, Attentive(), 3, unit=u).run().history for u in ("river", "lake")
    ]
    names = "run", "catch", "natural_escapement", "release"
    return np.dstack(
        [a for h in each for a in (h.limits, *(h.get(n, "population") for n in names))]
    )


@functools.cache
def plain():
    return outcome(WORLD)


def edited(name, value=None, change=None):
    """The outcome with a key's first number replaced by `value` of it, or with a change of it."""
    world, key = copy.deepcopy(WORLD), name.partition(".")[2]
    block = functools.reduce(lambda node, step: node[step], places()[name], world)
    written = block[key]
    members = members_of(tuple(written) if isinstance(written, list) else written)
    if change:
        path = f"{key}.{members[0]}" if members else key
        block["changes"] = {**block.get("changes", {}), path: change}
    elif members:
        member = 0 if isinstance(written, list) else members[0]
        written[member] = value(written[member])
    else:
        block[key] = value(written)
    return outcome(world)


def moved(found):
    return not np.allclose(found, plain(), rtol=1e-7, atol=0, equal_nan=True)


pytestmark = pytest.mark.filterwarnings("ignore::simsalmon.SimsalmonWarning")


def test_every_reason_is_for_a_key_that_exists():
    for name in {**CANNOT_VARY, **CANNOT_CHANGE}.keys() - {"Change", "Observed"}:
        block, _, key = name.partition(".")
        assert not key or key in SCHEMA["definitions"][block]["properties"], name


@pytest.mark.parametrize("name", VARYING)
def test_a_key_can_be_drawn(name):
    assert_allclose(edited(name, lambda x: {"uniform": {"min": x, "max": x}}), plain(), rtol=1e-9)
    low, high = (2, 3) if name.endswith("mean_years") else (0.5, 0.7)
    ends = lambda x: dict(zip(("min", "max"), sorted([low * x, high * x]), strict=True))  # noqa: E731
    assert moved(edited(name, lambda x: {"uniform": ends(x)}))


@pytest.mark.parametrize("name", [name for name in VARYING if not listed(name, CANNOT_CHANGE)])
def test_a_key_can_change(name):
    assert_allclose(edited(name, change={"step": {"factor": 1, "year": 2}}), plain(), rtol=1e-9)
    assert moved(edited(name, change={"step": {"factor": 0.6, "year": 2}}))


def test_every_key_can_be_a_column_of_draws():
    """All at once, with the columns that the messages ask for."""
    world, columns = copy.deepcopy(WORLD), {}
    for name in VARYING:
        key = name.partition(".")[2]
        block = functools.reduce(lambda node, step: node[step], places()[name], world)
        if isinstance(number := block[key], int | float):
            block[key] = "draws"
            with pytest.raises(ss.InputError, match="have no") as caught:
                ss.Scenario(**world)
            column = re.search(r"have no (\S+?)(\.\n| for)", str(caught.value))[1]
            at = places()[name]
            stock = world["units"][at[1] if at[0] == "units" else 0]["stocks"][
                at[3] if "stocks" in at[:3] else 0
            ]
            columns[column] = number
            stock.setdefault("draws", {})["pinks." * (at[0] == "covariates") + column] = [number]
    assert {"hatchery.early.survival", "troll.rate", "marine.sd", "parr.capacity"} <= set(columns)
    assert_allclose(outcome(world), plain(), rtol=1e-9)
