"""The engine's speed and memory on one core: python -m analysis.benchmarks.speed [ROUNDS]

Run it on an idle machine. The jobs take turns, each is timed by its best round, and every run of
simsalmon writes its results file.
"""

import copy
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import simsalmon as ss
from analysis.benchmarks.plain_way import Rule, plain_scores
from analysis.benchmarks.scaling import peak_megabytes, settle


class WeakStockGuard(ss.HarvestPolicy):
    """A user's rule that looks at every population in every year."""

    def __init__(self, rate: float, tolerance: float = 0.25) -> None:
        self.rate, self.tolerance = rate, tolerance

    def target_rate(self, season: ss.Season) -> np.ndarray:
        weak = (season.population_forecast < season.limits).mean(axis=1)
        return np.where(weak > self.tolerance, 0.1, self.rate)


class OwnRamp(ss.HarvestPolicy):
    """A user's rule on the total forecast."""

    def __init__(self, rate: float) -> None:
        self.rate = rate

    def target_rate(self, season: ss.Season) -> np.ndarray:
        return 0.1 + (self.rate - 0.1) * np.clip((season.forecast - 7200) / 60_000, 0, 1)


def rule_of(policy: ss.HarvestPolicy) -> Rule:
    keys = policy.parameters
    if "rate" in keys:
        return 0, 1, keys["rate"], keys["rate"]
    return keys["floor"], keys["ceiling"], keys["min_rate"], keys["max_rate"]


def jobs(folder: Path) -> dict[str, Callable[[], object]]:
    def ours(
        scenario: ss.Scenario, policies: list[ss.HarvestPolicy] | None = None
    ) -> Callable[[], object]:
        return lambda: ss.run(scenario, policies, workers=1, output=folder / "a.h5").scores()

    def plain(policies: list[ss.HarvestPolicy], populations: int) -> Callable[[], object]:
        return lambda: [
            plain_scores(rule_of(p), 1000, populations, n) for n, p in enumerate(policies)
        ]

    def ramps(count: int, ceiling: float) -> list[ss.HarvestPolicy]:
        rates = np.linspace(0.2, 0.8, count).tolist()
        return [
            ss.Ramp(floor=ceiling / 9, ceiling=ceiling, min_rate=0.1, max_rate=r) for r in rates
        ]

    coho = ss.load_scenario("southern_bc_coho")
    rates = np.linspace(0.2, 0.8, 26).tolist()
    units = copy.deepcopy(coho.document["units"])
    (stream,) = units[0]["stocks"][0]["populations"]
    units[0]["stocks"][0]["populations"] = [
        stream | {"name": f"s{n}", "count": 1} for n in range(100)
    ]
    assessed = {
        "count": 10,
        "freshwater_years": {2: 0.7, 3: 0.3},
        "ocean_years": {1: 0.2, 2: 0.5, 3: 0.3},
        "observation": {"escapement": {"sd": 0.3}, "catch": {"sd": 0.2}},
        "assessment": {"every": 5},
    }
    on_points = [ss.Ramp(floor="sgen", ceiling="2 * smsy", min_rate=0.1, max_rate=r) for r in rates]
    chinook = ss.load_scenario("chinook_hatchery")
    return {
        "Coho study, the plain way": plain(coho.policies, 100),
        "Coho study": ours(coho),
        "Coho study, 100 populations listed": ours(coho.replace(units=units)),
        "26 ramps": ours(coho, ramps(26, 67_200)),
        "26 of a user's ramp": ours(coho, [OwnRamp(rate) for rate in rates]),
        "26 of a user's rule on populations": ours(
            coho.replace(set={"forecast.population_sd": 0}), [WeakStockGuard(r) for r in rates]
        ),
        "3 populations, 200 policies, the plain way": plain(ramps(200, 2000), 3),
        "3 populations, 200 policies": ours(coho.replace(set={"count": 3}), ramps(200, 2000)),
        "10 populations with ages, counting error and assessment": ours(
            coho.replace(set=assessed), on_points
        ),
        f"Chinook: {len(chinook.cases) * len(chinook.policies)} cases x policies, "
        f"{chinook.trials} trials, {chinook.years} years": ours(chinook),
    }


#: What is compared, and the target.
RATIOS = [
    ("Coho study, the plain way", "Coho study", "at least 5"),
    ("Coho study, 100 populations listed", "Coho study", "at most 1.5"),
    ("26 of a user's ramp", "26 ramps", "at most 1.3"),
    ("26 of a user's rule on populations", "26 ramps", "at most 1.3"),
    ("3 populations, 200 policies, the plain way", "3 populations, 200 policies", "at least 1"),
]


def main(rounds: int = 5) -> None:
    warnings.filterwarnings("ignore", ".*no usable fit yet")  # Only the time is of interest.
    with tempfile.TemporaryDirectory() as folder:
        every, seconds = jobs(Path(folder)), {}
        for _ in range(rounds):
            for name, job in every.items():
                Path(folder, "a.h5").unlink(missing_ok=True)  # The last job's, so not timed.
                settle()
                start = time.perf_counter()
                job()
                seconds[name] = min(time.perf_counter() - start, seconds.get(name, np.inf))
        peak = peak_megabytes(Path(folder), "run", "southern_bc_coho", "--workers", 1)
    print("| Job | Seconds | Relative to the coho study |\n|---|--:|--:|")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.2f} | {taken / seconds['Coho study']:.2f} |")
    print("\n| Time of | Over that of | Ratio | Target |\n|---|---|--:|---|")
    for top, bottom, target in RATIOS:
        print(f"| {top} | {bottom} | {seconds[top] / seconds[bottom]:.2f} | {target} |")
    print(f"\nPeak memory of the coho study: {peak:.0f} MB (target: under 500).")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
