"""The engine's speed beside that of an earlier commit, on one core.

    python -m analysis.benchmarks.against_commit [COMMIT] [--rounds N] [--only WORDS]

Run it in a git checkout, on an idle machine. Each version has a process of its own. Versions and
jobs take turns, and each is timed by its best round. The default commit is the first release.
"""

import argparse
import io
import itertools
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import simsalmon as ss

ROOT = Path(__file__).parents[2]
RIVERS = "starter", "interior_fraser_coho", "chinook_hatchery", "skagit_steelhead"
COHO = "southern_bc_coho"
HOOKS = {
    "smolts": ss.Population,
    "marine_survival": ss.Stock,
    "forecast": ss.ManagementUnit,
    "harvest": ss.ManagementUnit,
    "observe": ss.ManagementUnit,
}


def forty_ramps(name: str, trials: int, recorded: int = 0) -> object:
    floors, rates = (500, 1000, 2000, 3000, 4000, 5000, 6000, 8000), (0.3, 0.4, 0.5, 0.6, 0.7)
    ramps = [ss.Ramp(floor, 4 * floor + 1000, 0.05, rate) for floor in floors for rate in rates]
    scenario = ss.load_scenario(name, set={"record.trials": recorded})
    return ss.run(scenario, ramps, trials=trials, workers=1)


def tuning() -> object:
    bounds = {"floor": [0, 2e4], "ceiling": [0, 6e4], "min_rate": [0, 0.3], "max_rate": [0.2, 0.9]}
    ramp = {"type": "ramp", "search": bounds}
    scenario = ss.load_scenario("starter").replace(policies=[ramp])
    return ss.optimize(scenario, maximize="catch", subject_to="conservation_failure<=5%", workers=1)


def coho(hook: str | None = None) -> object:
    """Run the coho study, with a hook overridden by a call to its parent's if one is named."""
    scenario = ss.load_scenario(COHO)
    if hook is not None:
        base = HOOKS[hook]
        kind = type("Same", (base,), {hook: lambda self, *given: getattr(base, hook)(self, *given)})
        path = {ss.Population: "stream", ss.Stock: "coho"}.get(base, "Georgia Basin West")
        scenario = scenario.replace(set={f"{path}.class": kind})
    return ss.run(scenario, workers=1)


JOBS: dict[str, Callable[[], object]] = {
    **{f"{r}, {n} trials": partial(forty_ramps, r, n) for n in (200, 1000) for r in RIVERS},
    "chinook_hatchery, all 1000 recorded": partial(forty_ramps, "chinook_hatchery", 1000, 1000),
    "Tuning a ramp on starter": tuning,
    "Coho study": coho,
    **{f"Coho study, {hook} overridden": partial(coho, hook) for hook in HOOKS},
}


def serve() -> None:
    """Time each job that is named on standard input."""
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        start = time.perf_counter()
        JOBS[line.strip()]()
        print(time.perf_counter() - start, flush=True)


def timer(package: Path) -> Callable[[str], float]:
    """Return a function that times a job with the simsalmon in this folder."""
    environment = os.environ | {"PYTHONPATH": str(package), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, __file__, "--serve"], env=environment, **pipes)

    def seconds(job: str) -> float:
        print(job, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return seconds


def main(commit: str, rounds: int, only: str) -> None:
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        timers = timer(Path(folder)), timer(ROOT)
        times = {job: [] for job in JOBS if re.search(only, job)}
        for _, job in itertools.product(range(rounds), times):
            times[job].append([seconds(job) for seconds in timers])
    best = {job: [min(each) for each in zip(*own, strict=True)] for job, own in times.items()}
    print(f"| Job | Seconds at {commit} | Seconds now | Times as fast |\n|---|--:|--:|--:|")
    for job, (before, now) in best.items():
        print(f"| {job} | {before:.2f} | {now:.2f} | {before / now:.2f} |")
    for trials in (200, 1000):
        if pairs := [best[job] for job in best if job.endswith(f", {trials} trials")]:
            mean = statistics.geometric_mean(before / now for before, now in pairs)
            print(f"\nForty ramps at {trials} trials, in geometric mean: {mean:.2f} times as fast.")
    for job in (job for job in best if job.endswith("overridden") and "Coho study" in best):
        before, now = (a / b for a, b in zip(best[job], best["Coho study"], strict=True))
        print(f"{job}: {now:.2f} times as long as without, and {before:.2f} at {commit}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="40d1440")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="Time only the jobs whose names match this.")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    serve() if given.serve else main(given.commit, given.rounds, given.only)
