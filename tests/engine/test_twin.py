"""The engine against a slow twin in plain Python, which is fed the same standard normal draws."""

import math
import statistics

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.engine import Block
from simsalmon.metrics import with_standard
from simsalmon.model.environment.random_streams import RandomStreams

STREAMS, YEARS, BURN_IN, SEED = 6, 30, 5, 2007
UNIT, STOCK = ("unit", "Georgia Basin West"), ("stock", "coho")


def logistic_hockey_stick(spawners, alpha, beta):
    """The form of Barrowman and Myers (2000), with smoothness 1. The engine rearranges it."""
    stretch = 1 + math.exp(-1)
    mu = beta / (alpha * stretch * (1 + math.log(stretch)))
    bend = math.log((1 + math.exp((spawners - mu) / mu)) / stretch)
    return alpha * mu * stretch * (spawners / mu - bend)


def twin(trial, rule):
    draws = RandomStreams(SEED, [trial], YEARS)

    def yearly(owner, process, width=1, before=0):
        return dict(enumerate(draws.normal(owner, process, width, before)[:, 0].tolist(), -before))

    def noise(process, sd, loading, memory):
        fresh, local = yearly(STOCK, f"shared {process}", 1, 3), yearly(STOCK, process, STREAMS, 3)
        shared = {0: fresh[0][0]}
        for year in [*range(1, YEARS), -1, -2, -3]:
            nearer = year - 1 if year > 0 else year + 1
            shared[year] = memory * shared[nearer] + math.sqrt(1 - memory**2) * fresh[year][0]
        own = math.sqrt(1 - loading**2)
        return {y: [error(sd, loading * shared[y] + own * z) for z in local[y]] for y in local}

    def error(sd, z):
        return math.exp(sd * z - sd**2 / 2)

    alpha = [65 * math.exp(0.625 * z) for z in draws.once(STOCK, "productivity", STREAMS)[0]]
    beta = [
        12 * 1642 * math.exp(0.692 * z) for z in draws.once(STOCK, "capacity_per_km", STREAMS)[0]
    ]
    river, sea = noise("recruitment", 0.33, 0.39, 0.3), noise("marine", 0.9, 0.65, 0.65)
    forecasts = yearly(UNIT, "forecast")
    missed = yearly(UNIT, "implementation of fishery")
    missed_each = yearly(STOCK, "implementation of fishery", STREAMS)
    spawners, catches, runs = dict.fromkeys((-3, -2, -1), [1344.0] * STREAMS), [], []
    for year in range(YEARS):
        run = [
            logistic_hockey_stick(spawners[year - 3][i], alpha[i], beta[i])
            * river[year - 3][i]
            * min(1, 0.07 * sea[year - 1][i])
            for i in range(STREAMS)
        ]
        target = rule(sum(run) * error(0.5, forecasts[year][0])) * error(0.25, missed[year][0])
        caught = [
            n * min(0.99, target * error(0.25, z))
            for n, z in zip(run, missed_each[year], strict=True)
        ]
        spawners[year] = [n - c for n, c in zip(run, caught, strict=True)]
        catches.append(sum(caught))
        runs.append(sum(run))
    scored, catches = range(BURN_IN, YEARS), catches[BURN_IN:]
    failures = [sum(spawners[y][i] < 72 for y in scored) / len(scored) for i in range(STREAMS)]
    gone = [all(spawners[YEARS - ago][i] < 2 for ago in (1, 2, 3)) for i in range(STREAMS)]
    return [spawners[year] for year in range(YEARS)], {
        "catch": statistics.mean(catches),
        "escapement": statistics.mean(sum(spawners[year]) for year in scored),
        "catch_cv": statistics.stdev(catches) / statistics.mean(catches),
        "harvest_rate": sum(catches) / sum(runs[BURN_IN:]),
        "conservation_failure": statistics.mean(failures),
        "worst_failure": max(failures),
        "extirpation": statistics.mean(gone),
    }


RULES = [
    (ss.FixedRate(0.7), lambda forecast: 0.7),
    (
        ss.Ramp(floor=1000, ceiling=6000, min_rate=0.1, max_rate=0.8),
        lambda forecast: 0.1 + 0.7 * min(max((forecast - 1000) / 5000, 0), 1),
    ),
]


@pytest.fixture(scope="module")
def scenario():
    whole = ss.load_scenario("southern_bc_coho", set={"count": STREAMS})
    return whole.replace(years=YEARS, burn_in=BURN_IN)


@pytest.mark.parametrize(("policy", "rule"), RULES)
def test_every_spawner_matches_the_twin(scenario, policy, rule):
    simulation = ss.Simulation(scenario, policy, trials=[0, 17]).run()
    spawners = simulation.trajectories("escapement", "population")
    for trial in (0, 17):
        np.testing.assert_allclose(spawners.sel(trial=trial), twin(trial, rule)[0], rtol=1e-7)


def test_every_score_matches_the_twin(scenario):
    block = Block(scenario.cases[0], range(6), with_standard([], scenario.units))
    for policy, rule in RULES:
        scores = block.run(0, policy, "rule").scores
        for trial in range(6):
            ours = {name: score.values[trial] for name, score in scores.items()}
            assert ours == pytest.approx(twin(trial, rule)[1], rel=1e-7)
