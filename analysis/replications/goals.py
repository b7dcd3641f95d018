"""Yield profiles beside ADF&G's, for Speel and Igushik sockeye.

Run it with ``python -m analysis.replications.goals FOLDER``. The folder holds speel_posterior.csv,
speel_sockeye.csv and igushik_sockeye.csv, which are ADF&G's and are not shipped. They are from
commfish/Speel_sockeye_escapement_goal and ADFG-DSF/EGprocess on GitHub. The state-space fit needs
the extra `bayes`.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import simsalmon as ss
from analysis.published import Figure, show

SPAWNERS = (4000, 6000, 9000)
PUBLISHED = {
    "optimal_yield_90": (0.555, 0.847, 0.354),
    "optimal_yield_80": (0.808, 0.952, 0.565),
    "overfishing_90": (0.444, 0.095, 0.022),
    "recruitment_90": (0.299, 0.647, 0.872),
}
#: ADF&G's recruitment profile sets the mean curve against the median curve's peak. These don't.
RECRUITMENT = (0.079, 0.425, 0.722)
STATE_SPACE = (0.56, 0.87, 0.35)
IGUSHIK = {150_000: 0.01, 250_000: 0.51, 400_000: 0.92, 500_000: 0.65}


def from_posterior(folder: Path) -> Iterator[Figure]:
    table = ss.goal(
        posterior=folder / "speel_posterior.csv", centered_on="mean", at=SPAWNERS
    ).table()
    for name, values in PUBLISHED.items():
        for row, spawners in enumerate(SPAWNERS):
            calculated = RECRUITMENT[row] if name == "recruitment_90" else None
            ours = table[name][row]
            yield Figure(f"{name} at {spawners:,}", values[row], ours, 0.015, calculated=calculated)


def from_counts(folder: Path) -> Iterator[Figure]:
    options = {"columns": {"spawners": "w", "catch": "h.b"}, "centered_on": "mean", "log": str}
    table = ss.goal(folder / "speel_sockeye.csv", state_space=True, at=SPAWNERS, **options).table()
    for spawners, ours, value in zip(SPAWNERS, table["optimal_yield_90"], STATE_SPACE, strict=True):
        yield Figure(f"optimal_yield_90 at {spawners:,}", None, ours, 0.05, calculated=value)


def igushik(folder: Path) -> None:
    """A bootstrap beside a posterior is a comparison, and not a test."""
    path = folder / "igushik_sockeye.csv"
    table = ss.goal(path, autocorrelation=True, at=IGUSHIK, log=str).table()
    print("Igushik, optimal_yield_90 from our bootstrap (and from ADF&G's posterior):")
    for (spawners, theirs), ours in zip(IGUSHIK.items(), table["optimal_yield_90"], strict=True):
        print(f"  {spawners:,}: {ours:.2f} ({theirs})")


def main(folder: Path) -> None:
    show("Speel sockeye, from ADF&G's posterior", from_posterior(folder))
    start = time.process_time()
    rows = len(ss.goal(posterior=folder / "speel_posterior.csv").table())
    print(f"{rows} rows from its 3,000 draws took {time.process_time() - start:.2f} s of CPU.\n")
    igushik(folder)
    show("Speel sockeye, through the state-space fit", from_counts(folder))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
