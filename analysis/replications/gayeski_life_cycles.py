"""The steelhead and chum life cycles of Gayeski (2015).

Run it with ``python -m analysis.replications.gayeski_life_cycles``.
"""

from collections.abc import Iterator

import numpy as np

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import published_table, show_all

#: Female spawners of the models that do not reproduce, by an independent calculation.
CALCULATED = {1: 40292, 2: 39998, 3: 39684, 4: 39537}


def steelhead(row) -> ss.Simulation:
    """Run one of the eight models, unfished, for long enough to show that it stays put."""
    values = {
        "fry.survival": row.egg_to_fry,
        "parr.productivity": row.alpha,
        "parr.capacity": 2 * row.alpha * row.beta_inverse,
        "smolts.survival": row.parr_to_smolt,
        "marine.survival": row.s23,
        "marine.later_survival": {2: row.s34, 3: row.s45, 4: row.s56},
        "marine.maturation": {1: row.mat3, 2: row.mat4, 3: row.mat5, 4: 1},
        "repeat_spawning.survival": {1: 0.5 * row.s34, 2: 0.6 * row.s45, 3: 0.7 * row.s56},
    }
    scenario = ss.load_scenario("stillaguamish_steelhead").replace(set=values)
    return ss.Simulation(scenario, "unfished").run()


def equilibria() -> Iterator[Figure]:
    for row in published_table("stillaguamish_models").itertuples():
        simulation, model = steelhead(row), f"Model {row.model}"
        spawners, smolts = simulation.history.escapement[0, -1], simulation.history.smolts[0, -1]
        name, check = f"{model} female spawners", CALCULATED.get(row.model)
        yield Figure(name, row.female_spawners, spawners / 2, 0.001, True, check)
        if row.model not in (1, 5):
            continue
        parr, tolerance = smolts / row.parr_to_smolt, 0.005 if row.model == 1 else 0.001
        yield Figure(f"{model} parr", row.total_parr, parr, tolerance, True)
        density = {1: 0.626, 5: 0.362}[row.model]
        yield Figure(f"{model} parr per m² of 3,078,000", density, parr / 3_078_000, 0.005, True)
        returning = simulation.unit.stocks[0].returning
        repeats = sum(fish[0, 0] for kind, fish in returning.items() if kind.spawnings) / spawners
        yield Figure(f"{model} share of repeat spawners", row.repeat_proportion, repeats, 0.001)
        fry = 1 / (row.alpha / parr - 1 / (2 * row.beta_inverse))  # The parr's curve, inverted.
        eggs = fry / row.egg_to_fry / (spawners / 2)
        yield Figure(f"{model} eggs for each female", row.mean_fecundity, eggs, 1)
        if row.model == 5:
            name, ours = f"{model} spawners for each smolt", spawners / smolts
            yield Figure(name, row.smolt_to_adult_all, ours, 0.001, calculated=0.2424)


def harvest() -> Iterator[Figure]:
    scenario = ss.load_scenario("stillaguamish_steelhead")
    history = ss.Simulation(scenario, "early fishery").run().history
    peak = history.catch[0].argmax()
    yield Figure("Year of the largest catch", 6, history.years[peak], 0)
    yield Figure("Females caught", 18857, history.catch[0, peak] / 2, 0.002, True)
    yield Figure("Female spawners", 15743, history.escapement[0, peak] / 2, 0.002, True)


def chum() -> Iterator[Figure]:
    scenario = ss.load_scenario("skeena_chum")
    simulation = ss.Simulation(scenario, ss.FixedRate(0)).step()
    stock, smolts = simulation.unit.stocks[0], simulation.history.smolts[0, 0]
    eggs = smolts / 0.0247  # The scenario's survival of an egg.
    # Follow the first year's smolts until the last of them is home.
    left, adults = smolts, 0.0
    survivals = 0.1073, 0.4204, 0.6654, 0.7891, 0.8743, 0.8798
    maturing = {3: 0.1678, 4: 0.5148, 5: 0.8885, 6: 1}
    for age, published in enumerate(survivals, 1):
        alive = _of_age(stock.at_sea, age)
        yield Figure(f"Survival to age {age}", published, alive / left, 0.0001)
        simulation.step()
        home = _of_age(stock.returning, age)
        left, adults = alive - home, adults + home
        if age in maturing:
            yield Figure(f"Maturing at {age}", None, home / alive, 0.0001, False, maturing[age])
    needed = 312_000 * smolts / adults
    yield Figure("Smolt-to-adult return", 0.0234, adults / smolts, 0.0001)
    yield Figure("Smolts for a run of 312,000", 13.3e6, needed, 0.005, True)
    yield Figure("Those smolts per m² of 13,494,000", 0.99, needed / 13_494_000, 0.005)
    yield Figure(
        "Those for which 96% of that area is left", 12.8e6, needed * 12_971 / 13_494, 0.005, True
    )
    yield Figure("Egg-to-smolt survival that replaces the run", 0.0247, needed / eggs, 0.0001)
    steady = scenario.replace(set={"smolts.survival": needed / eggs})
    run = ss.Simulation(steady, ss.FixedRate(0)).run().history.run[0, -1]
    yield Figure("The run after 30 years at that survival", None, run, 1, calculated=312_000)
    # The thesis's formula for eggs, on its females' lengths. The scenario takes the printed eggs.
    for length, published, calculated in (698, 3121, 3089), (795, 3674, 3662):
        eggs = 7.38 * length / 1.25 - 1032
        yield Figure(f"Eggs at {length} mm", published, eggs, 1, calculated=calculated)
    growth = {"smolt_length": 65, "lengths": {1: [265]}, "female_lengths": {1: [265]}}
    young = scenario.replace(set={"marine.growth": growth, "ocean_years": 1, "fecundity": 1})
    survival = ss.Simulation(young).step().history.marine_survival[0, 0]
    yield Figure("Survival from 65 to 265 mm", 0.0988, survival, 0.0001)


def _of_age(fish: dict, age: int) -> float:
    return float(np.sum([number for kind, number in fish.items() if kind.age == age]))


SECTIONS = {
    "Stillaguamish steelhead: unfished equilibria": equilibria,
    "Stillaguamish steelhead: the early fishery, model 5": harvest,
    "Skeena chum": chum,
}

if __name__ == "__main__":
    show_all(SECTIONS)
