"""How runs scale with workers and size: python -m analysis.benchmarks.scaling [--small]

Run it on an idle machine with two cores or more, and 8 GB of free disk. Every job is the coho
study with something changed, and writes its results file. `--small` only shows that it works.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import psutil

import simsalmon as ss

COHO = "southern_bc_coho"


def start(folder: Path, *arguments: object) -> psutil.Popen:
    command, quiet = [sys.executable, "-m", "simsalmon", *map(str, arguments)], subprocess.DEVNULL
    return psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)


def peak_megabytes(folder: Path, *arguments: object) -> float:
    """Return the most memory that a command, or any one of its workers, is seen to hold."""
    process, peak = start(folder, *arguments), 0
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, *(member.memory_info().rss for member in family))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.005)
    assert process.returncode == 0, arguments
    return peak / 1e6


def settle() -> None:
    """Let the disk finish with earlier files, so that no job is timed for another's writing."""
    if hasattr(os, "sync"):
        os.sync()


def seconds(folder: Path, scenario: ss.Scenario, workers: int = 1, rounds: int = 1) -> float:
    """Return the best time of a run, with its workers' start and the writing of its file."""
    best = np.inf
    for _ in range(rounds):
        settle()
        began = time.perf_counter()
        path = ss.run(scenario, workers=workers, output=folder / "timed.h5").path
        best = min(best, time.perf_counter() - began)
        path.unlink()
    return best


def digest(path: Path) -> str:
    """Return a hash of every number in a results file, and delete it."""
    found = hashlib.sha256()

    def add(name: str, item: object) -> None:
        if isinstance(item, h5py.Dataset) and item.dtype.kind == "f":
            found.update(name.encode() + item[()].tobytes())

    with h5py.File(path) as file:
        file.visititems(add)
    path.unlink()
    return found.hexdigest()[:16]


def same_bits(folder: Path, trials: int) -> None:
    from distributed import LocalCluster

    def ran(**keys: object) -> str:
        return digest(ss.run(COHO, trials=trials, output=folder / "a.h5", **keys).path)

    digests = {"1 worker": ran(workers=1), "2 workers": ran(workers=2)}
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        digests["dask, 2 workers"] = ran(scheduler=cluster.scheduler_address)
    process = start(folder, "run", COHO, "--trials", trials, "--workers", 1, "-o", "a.h5")
    while not any(folder.glob("a.h5.parts/*.part")):
        assert process.poll() is None
        time.sleep(0.002)
    process.kill()
    process.wait()
    assert not (folder / "a.h5").exists()
    digests["killed and resumed"] = ran(resume=True)
    print("| Run | Hash of all scores and trajectories |\n|---|---|")
    print(*(f"| {name} | {value} |" for name, value in digests.items()), sep="\n")
    print(f"\nBit-identical: {'yes' if len(set(digests.values())) == 1 else 'NO'}\n")


def ratios(folder: Path, small: bool) -> None:
    trials, rounds, job_seconds = (20, 1, 1) if small else (1000, 2, 60)
    coho = ss.load_scenario(COHO).replace(trials=trials)
    print("| Measure | Before | After | Ratio | Target |\n|---|--:|--:|--:|---|")

    def show(name: str, before: float, after: float, target: str, inverse: bool = False) -> None:
        ratio = before / after if inverse else after / before
        print(f"| {name} | {before:.1f} | {after:.1f} | {ratio:.2f} | {target} |", flush=True)

    base = seconds(folder, coho, rounds=rounds + 1)
    long = coho.replace(trials=trials * max(1, round(job_seconds / base)))
    for recorded in (long.trials, trials):
        job = long.replace(record={"trials": recorded})
        one, two = (seconds(folder, job, workers) for workers in (1, 2))
        name = f"Seconds for {long.trials:,} trials, {recorded:,} recorded: 1 then 2 workers"
        show(name, one, two, "at least 1.7", True)
    larger = {
        "trials": coho.replace(trials=10 * trials),
        "policies": coho.replace(policies=[p.replace() for p in coho.policies * 10]),
        "years": coho.replace(years=10 * coho.years, burn_in=10 * coho.burn_in),
        "populations": coho.replace(set={"count": 1000}),
    }
    for name, scenario in larger.items():
        show(
            f"Seconds at 10 x the {name}", base, seconds(folder, scenario, 1, rounds), "at most 12"
        )
    peaks = {"run": [], "score": []}
    for count in (trials, 10 * trials):
        options = "--trials", count, "--workers", 1, "-o", "b.h5", "--force"
        peaks["run"].append(peak_megabytes(folder, "run", COHO, *options))
        peaks["score"].append(peak_megabytes(folder, "score", "b.h5"))
    for name, pair in peaks.items():
        show(f"MB for `{name}` at 10 x the trials", *pair, "at most 1.3")
    count, years = (200, 30) if small else (2000, 300)
    options = "--set", f"count={count}", "--set", f"years={years}", "--trials", trials // 10
    peak = peak_megabytes(folder, "run", COHO, *options, "--workers", 2, "-o", "b.h5", "--force")
    print(
        f"\n{count:,} populations over {years} years: {peak:.0f} MB a worker (target: under 1,000)."
    )


def main(small: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        same_bits(Path(folder), 100 if small else 2000)
        ratios(Path(folder), small)


if __name__ == "__main__":
    main("--small" in sys.argv[1:])
