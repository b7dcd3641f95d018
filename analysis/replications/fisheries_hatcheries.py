"""Fisheries and hatcheries: worked cases, each run from a scenario file, beside values by hand.

Run it with ``python -m analysis.replications.fisheries_hatcheries``.
The tolerance is the value's last digit.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import simsalmon as ss
from analysis.published import Figure

#: A run of 10,000 every year.
PLAIN = """
years: 5
units:
  - name: river
    fisheries: [{name: first}, {name: second}]
    stocks:
      - name: salmon
        return_age: 3
        populations:
          - {name: creek, curve: hockey_stick, productivity: 100, capacity: 10000,
             initial_spawners: 1000}
"""

#: 4,000 natural fish and 6,000 marked ones every year.
MARKED = """
years: 3
units:
  - name: river
    fisheries: [{name: sport, mark_selective: true, release_mortality: 0.1}]
    stocks:
      - name: salmon
        return_age: 3
        populations:
          - name: creek
            curve: hockey_stick
            productivity: 100
            capacity: 4000
            initial_spawners: 1000
            hatchery:
              {release: 600000, smolts_per_spawner: 1000, survival: 0.01, max_natural_take: 0}
"""

#: 10,000 fish reach ocean age 1 every year, so a steady year has the numbers of one cohort.
OCEAN = """
years: 10
units:
  - name: river
    fisheries:
      - {name: troll, where: ocean, vulnerability: {age: {1: 0.1, 2: 0.6, 3: 1, 4: 1}}}
    stocks:
      - name: chinook
        freshwater_years: 1
        marine:
          survival: 0.02
          later_survival: {2: 0.7, 3: 0.8, 4: 0.9}
          maturation: {1: 0.05, 2: 0.3, 3: 0.7, 4: 1}
        populations:
          - {name: creek, curve: hockey_stick, productivity: 5000, capacity: 500000,
             initial_spawners: 1000}
"""

#: 200 brood fish give 2,000 adults.
HATCHERY = """
years: 150
units:
  - name: river
    stocks:
      - name: salmon
        return_age: 3
        populations:
          - name: creek
            curve: beverton_holt
            productivity: 3
            capacity: 5000
            initial_spawners: 1000
            hatchery: {release: 200000, smolts_per_spawner: 1000, survival: 0.01,
                       natural_share: 0.5, max_natural_take: 0.5, relative_success: 0.8}
"""

#: A generation a year, with pHOS and pNOB held by `HeldShares`.
FITNESS = """
years: 1000
units:
  - name: river
    stocks:
      - name: salmon
        return_age: 1
        fitness: {stream_optimum: 100, hatchery_optimum: 80, selection_variance: 100,
                  trait_variance: 10, heritability: 0.5}
        populations:
          - name: creek
            curve: hockey_stick
            productivity: 100
            capacity: 7000
            initial_spawners: 1000
            hatchery: {class: "analysis.replications.fisheries_hatcheries:HeldShares",
                       release: 4000,
                       smolts_per_spawner: 100, survival: 1, max_natural_take: 1}
"""


class HeldShares(ss.Hatchery):
    """Takes as many natural fish as marked ones, and enough to leave 7 for every 3."""

    def broodstock(self, unmarked, marked, year):
        each = (7 * marked - 3 * unmarked) / 4
        return each, each


def simulate(text: str, rate: float = 0.0, **paths: object) -> ss.History:
    """Save a scenario, load it with some paths set, and run it at a fixed rate."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.yaml")
        path.write_text(f"{text}policies: [{{type: fixed_rate, rate: {rate}}}]\n", encoding="utf-8")
        scenario = ss.load_scenario(path, set=paths)
    return ss.Simulation(scenario).run().history


def figure(name: str, by_hand: str, ours: float) -> Figure:
    """Pair our value with one whose last digit is the tolerance."""
    decimals = len(by_hand.partition(".")[2])
    return Figure(name, None, float(ours), 10.0**-decimals, calculated=float(by_hand))


def sequence() -> Iterator[Figure]:
    catch = simulate(PLAIN, **{"first.rate": 0.2, "second.rate": 0.3}).get("catch", "fishery")
    yield figure("Rates of 0.2 and 0.3: first catch", "2000.00", catch[0, -1, 0])
    yield figure("Rates of 0.2 and 0.3: second catch", "2400.00", catch[0, -1, 1])
    catch = simulate(PLAIN, 0.2, **{"first.share": 0.5, "second.share": 0.5}).get(
        "catch", "fishery"
    )
    first, second = catch[0, -1]
    yield figure("Equal shares of 0.2: first catch", "1000.00", first)
    yield figure("Equal shares of 0.2: second catch", "1000.00", second)
    yield figure("Equal shares of 0.2: second's own rate", "0.1111", second / (10000 - first))


def mark_selective() -> Iterator[Figure]:
    history = simulate(MARKED, 0.05)
    yield figure("Landed", "2407.58", history.catch[0, -1])
    yield figure("Natural fish killed", "200.00", history.natural_incidental_deaths[0, -1])


def ocean() -> Iterator[Figure]:
    for age, worth in enumerate(("0.610728", "0.843200", "0.970000", "1.000000"), 1):
        only = {other: float(other == age) for other in range(1, 5)}
        history = simulate(OCEAN, 0.2, **{"troll.vulnerability.age": only})
        ours = history.adult_equivalents[0, -1] / history.catch[0, -1]
        yield figure(f"Adults that a fish of ocean age {age} is worth", worth, ours)
    history = simulate(OCEAN, 0.2)
    lost, mature = history.adult_equivalents[0, -1], history.terminal_run[0, -1]
    yield figure("Deaths", "1810.30", history.catch[0, -1])
    yield figure("Deaths in adult equivalents", "1577.51", lost)
    yield figure("Fish that mature", "4529.77", mature)
    yield figure("Exploitation rate", "0.25830", history.exploitation_rate[0, -1])
    yield figure("Adult equivalents killed + fish that mature", "6107.28", lost + mature)
    yield figure("Unfished run", "6107.28", simulate(OCEAN).run[0, -1])


def hatchery() -> Iterator[Figure]:
    history = simulate(HATCHERY, 0.3)
    natural = history.natural_escapement[0, -1]
    yield figure("Hatchery-origin spawners", "1300.00", history.escapement[0, -1] - natural)
    yield figure("Natural-origin spawners", "2214.69", natural)
    yield figure("pHOS", "0.36988", history.phos[0, -1])
    yield figure("Effective pHOS", "0.31954", history.phos_effective[0, -1])
    yield figure("PNI", "0.61010", history.pni[0, -1])


def fitness() -> Iterator[Figure]:
    history = simulate(FITNESS)
    yield figure("Effective pHOS, as held", "0.30000", history.phos_effective.max())
    yield figure("pNOB, as held", "0.50000", history.pnob.max())
    yield figure("Fitness after 10 generations", "0.97482", history.fitness[0, 9])
    yield figure("Fitness at equilibrium", "0.79631", history.fitness[0, -1])
    kept_out = {"fitness": {"heritability": 0.5}, "hatchery.surplus_removal": 1}
    yield figure("Fitness with pHOS of 0", "1.00000", simulate(HATCHERY, **kept_out).fitness.min())


def interior_fraser() -> Iterator[Figure]:
    """The first run of the bundled scenario without noise, beside the fitted equation."""
    quiet = {"recruitment.sd": 0, "covariates.smolt_survival.sd": 0}
    scenario = ss.load_scenario("interior_fraser_coho", set=quiet)
    history = ss.Simulation(scenario, ss.FixedRate(0.2), case=scenario.cases[0].name).run().history
    fits = {  # ln_alpha, b, and the spawners of 2014 and 2015.
        "Fraser Canyon": (1.617, 4.412e-4, 1048, 352),
        "Lower Thompson": (0.994, 1.204e-4, 7447, 5182),
        "Middle Fraser": (0.888, 1.229e-4, 3081, 1354),
        "North Thompson": (1.251, 8.336e-5, 5244, 3178),
        "South Thompson": (0.874, 8.711e-5, 2270, 2392),
    }
    year = list(history.all_years).index(2018)
    runs = history.get("run", "population", burn_in=True)[0, year]
    for name, ours in zip(history.labels("population"), runs, strict=True):
        ln_alpha, b, *spawners = fits[name]
        recruits = spawners * np.exp(ln_alpha - b * np.array(spawners) + 0.2517 * np.log(1.2))
        by_hand = 0.11 * recruits[0] + 0.89 * recruits[1]
        yield figure(f"{name}: run of 2018 at a survival of 0.012", f"{by_hand:.2f}", ours)


SECTIONS = {
    "Fisheries in sequence": sequence,
    "A mark-selective fishery": mark_selective,
    "An ocean fishery": ocean,
    "A hatchery at equilibrium": hatchery,
    "Loss of fitness": fitness,
    "Interior Fraser coho": interior_fraser,
}


def main() -> None:
    """Print a Markdown table for each case, with every digit that is checked."""
    for title, section in SECTIONS.items():
        print(f"### {title}\n\n| Figure | By hand | simsalmon | Result |\n|---|--:|--:|---|")
        for one in section():
            digits = f",.{round(-np.log10(one.tolerance))}f"
            result = "matches" if one.passes else "MISS"
            print(f"| {one.name} | {one.calculated:{digits}} | {one.ours:{digits}} | {result} |")
        print()


if __name__ == "__main__":
    main()
