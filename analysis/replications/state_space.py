"""The state-space fit beside ADF&G's posteriors for Speel and Chilkat sockeye, and on made-up data.

Run it with ``python -m analysis.replications.state_space [FOLDER]``. The folder holds
speel_sockeye.csv and chilkat_sockeye.csv, which are ADF&G's and are not shipped. They are the
inputs of commfish/Speel_sockeye_escapement_goal (base case) and commfish/Chilkat_Sockeye (2018,
model 3) on GitHub. With no folder, it fits twenty made-up rivers, which takes about ten minutes.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import simsalmon as ss
from analysis.published import Figure, show
from analysis.studies import made_up_rivers as rivers
from simsalmon.estimation import StockFit

COLUMNS = {
    "speel": {"spawners": "w", "catch": "h.b"},
    "chilkat": {"spawners": "DS", "catch": "Hbelow", "index": "mr,weir"},
}
#: By column: the medians for Speel and Chilkat, the tolerance, and whether that is relative.
PUBLISHED = {
    "ln_alpha": (1.234, 1.096, 0.07, False),
    "b": (9.36e-5, 5.36e-6, 0.08, True),
    "autocorrelation": (0.285, 0.42, 0.06, False),
    "sigma": (0.459, 0.56, 0.03, False),
    "age_concentration": (16.9, 30, 0.15, True),
    "smsy": (5940, 98_370, 0.07, True),
    "smsy_low": (4227, None, 0.15, True),
    "smsy_high": (10_830, None, 0.15, True),
    "q_weir": (None, 0.73, 0.05, False),
}
#: The parameters of `made_up_fit`.
TRUTH = {
    "ln_alpha": rivers.LN_ALPHA,
    "b": rivers.B,
    "autocorrelation": 0.3,
    "sigma": 0.45,
    "age_concentration": 30,
    "q_aerial": 0.3,
}


def published(folder: Path, river: str) -> Iterator[Figure]:
    start, path = time.perf_counter(), folder / f"{river}_sockeye.csv"
    fits = ss.fit(path, state_space=True, columns=COLUMNS[river], centered_on="mean", level=0.9)
    row = fits.table().iloc[0]
    print(f"{river} took {time.perf_counter() - start:.0f} s.", file=sys.stderr)
    print(row[["r_hat", "effective_draws", "divergences"]].to_dict(), file=sys.stderr)
    for name, (*values, tolerance, relative) in PUBLISHED.items():
        if (value := values[list(COLUMNS).index(river)]) is not None:
            yield Figure(name, value, row[name], tolerance, relative)


def made_up_fit(seed: int, **options: object) -> tuple[pd.DataFrame, StockFit]:
    """Return a made-up river of three ages, and the fit of its counts."""
    rng = np.random.default_rng(seed)
    river = rivers.true_river(rng, ages={4: 0.3, 5: 0.55, 6: 0.15})
    counts = rivers.as_counted(rng, river)
    fits = ss.fit(counts, state_space=True, columns={"index": "aerial"}, log=str, **options)
    return river, fits["table"]


def recovery(count: int = 20) -> None:
    fits = [made_up_fit(seed, level=0.9)[1] for seed in range(count)]
    print(f"| Parameter | Truth | Mean of {count} medians | 90% intervals that hold it |")
    print("|---|--:|--:|--:|")
    for name, truth in TRUTH.items():
        middle, low, high = np.array([fit.parameters[name] for fit in fits]).T
        print(
            f"| {name} | {truth:g} | {middle.mean():.3g} | {sum((low < truth) & (truth < high))} |"
        )
    print(f"\n{sum(not fit.estimate.convergence.faults for fit in fits)} of them converged.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        for name in COLUMNS:
            show(name.capitalize(), list(published(Path(sys.argv[1]), name)))
    else:
        recovery()
