"""Why is our extirpation higher than that of Korman and Tompkins (2007)? Readings of the paper.

Each reading changes `southern_bc_coho`, and is run at Table 2's eight fixed rates.
It would explain the gap if it brought extirpation within about 2 points at every rate, and left
conservation failure and escapement as close as they are.

Run it with ``python -m analysis.replications.korman_tompkins_extirpation``.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import simsalmon as ss
from analysis.replications.common import published_table
from analysis.replications.korman_tompkins import (
    SCENARIO,
    differences,
    figure_2,
    published_rows,
    show_differences,
    side_by_side,
)

TRIALS = 1000
FIXED_RATES = published_rows(2).query("ceiling == 0")
#: The keys of the scenario's streams.
STREAM = {
    "length_km": 12,
    "curve": "logistic_hockey_stick",
    "productivity": {"lognormal": {"median": 65, "sd": 0.625}},
    "capacity_per_km": {"lognormal": {"median": 1642, "sd": 0.692}},
    "initial_spawners": 1344,
    "limit_per_km": 6,
}


class Definitions(ss.Metric):
    """Readings of "less than 2 fish in the last 3 consecutive years"."""

    def score(self, history):
        spawners = history.get("escapement", "population")
        last = spawners[:, -3:]
        lost = {
            "Under 2 in the three years together": last.sum(axis=1) < 2,
            "Under 2 in any of the three": last.min(axis=1) < 2,
            "Under 2 a km": last.max(axis=1) < 24,
            "Under 1 fish": last.max(axis=1) < 1,
            "Under 0.2 fish, as with 10 long streams": last.max(axis=1) < 0.2,
            "In years 58 to 60, as if there were no burn-in": spawners[:, -18:-15].max(axis=1) < 2,
        }
        return {name: streams.mean(axis=1) for name, streams in lost.items()}


class Reshaped(ss.Population):
    """Streams whose productivity has another distribution, made from the values drawn.

    Productivity enters the curve only as a multiplier of spawners, so `smolts` can change it.
    """

    def __init__(self, reading: str, **keys: Any):
        super().__init__(**keys)
        self.reading = reading

    def smolts(self, spawners, year):
        if self.reading == "never under one spawner":
            return super().smolts(np.maximum(spawners, 1), year)
        drawn = self.productivity
        score = np.log(drawn / 65) / 0.625
        if self.reading == "uncertain spread":  # The paper's quartiles of the sd are 0.48 and 0.65.
            productivity = 65 * np.exp(0.559 * np.exp(0.225 * self.normal("sd", 1)) * score)
        elif self.reading == "binned":
            productivity = drawn // 10 * 10 + 5
        else:
            r = {"with capacity": 0.3, "against capacity": -0.3}[self.reading]
            size = np.log(self.capacity / (12 * 1642)) / 0.692
            productivity = 65 * np.exp(0.625 * (r * size + math.sqrt(1 - r * r) * score))
        return super().smolts(spawners * productivity / drawn, year)


def reshaped(reading: str) -> dict[str, Any]:
    return {"populations": [Reshaped(reading, name="stream", count=100, **STREAM)]}


def streams_with(productivities: Any) -> dict[str, Any]:
    """A stream for each of these productivities."""
    streams = [STREAM | {"name": f"s{n}", "productivity": a} for n, a in enumerate(productivities)]
    return {"populations": streams}


#: Found by fitting to the eight fixed rates, and not in the paper: 2 hopeless streams, and no
#: other with under 34 smolts a spawner. The stand-in has 15% of its streams below that.
FITTED_TAIL = {
    "populations": [
        STREAM | {"name": "hopeless", "count": 2, "productivity": 5},
        STREAM
        | {"name": "stream", "count": 98}
        | {"productivity": {"lognormal": {"median": 65, "sd": 0.625, "min": 34}}},
    ]
}
READINGS = {
    "As shipped": {},
    "Correlations as printed, not squared": {
        "recruitment.correlation": 0.39,
        "marine.correlation": 0.65,
    },
    "Local deviates autocorrelated too": {
        "recruitment.local_autocorrelation": 0.3,
        "marine.local_autocorrelation": 0.65,
    },
    "No autocorrelation": {"recruitment.autocorrelation": 0, "marine.autocorrelation": 0},
    "No bias correction in fresh water": {"recruitment.centered_on": "median"},
    "No bias correction at sea": {"marine.centered_on": "median"},
    "No bias correction of harvest": {"implementation.bias": math.exp(0.25**2)},
    "Rates capped at 0.9": {"implementation.max_rate": 0.9},
    "Rates capped at 1": {"implementation.max_rate": 1},
    "A start at 1,344 spawners a km": {"initial_spawners": 12 * 1344},
    "Whole fish": {"whole_fish": True},
    "Never under one spawner": reshaped("never under one spawner"),
    "The same, with rates capped at 1": reshaped("never under one spawner")
    | {"implementation.max_rate": 1},
    "One fish in 1,000 strays": {"straying.rate": 1e-3},
    "One fish in 10,000 strays": {"straying.rate": 1e-4},
    "Capacity as stated": {"capacity_per_km.lognormal.median": 1292},
    "Mean productivity, 79, as the median": {"productivity.lognormal.median": 79},
    "The regional mode: 58, sd 0.38": {"productivity": {"lognormal": {"median": 58, "sd": 0.38}}},
    "The 17 streams' own productivities": streams_with(
        published_table("coho_stream_parameters").logistic_hockey_stick_productivity
    ),
    "Productivity with an uncertain sd": reshaped("uncertain spread"),
    "Productivity in bins of 10": reshaped("binned"),
    "Productivity and capacity correlated +0.3": reshaped("with capacity"),
    "Productivity and capacity correlated -0.3": reshaped("against capacity"),
    "Fitted: both lognormals": {
        "productivity": {"lognormal": {"median": 67.5, "sd": 0.564}},
        "capacity_per_km": {"lognormal": {"median": 1488, "sd": 0.79}},
    },
    "Fitted: the lower tail of productivity": FITTED_TAIL,
}


def run(changes: dict[str, Any], metrics: Any = (), trials: int = TRIALS) -> pd.DataFrame:
    scenario = ss.load_scenario(SCENARIO).replace(set=changes, metrics=list(metrics))
    return side_by_side(scenario, FIXED_RATES, trials)


def show_row(reading: str, table: pd.DataFrame) -> None:
    gaps = differences(table)
    worst = gaps.apply(lambda column: column[column.abs().idxmax()])
    cells = [f"{100 * value:.0f}" for value in table.extirpation]
    cells += [f"{100 * worst[name]:+.1f}" for name in ("extirpation", "conservation_failure")]
    print(f"| {reading} | {' | '.join(cells)} | {worst.escapement:+.0%} |", flush=True)


def chance_of_one_lucky_set() -> float:
    """Had the paper kept one set of 100 streams for all trials, how often would that match it?"""
    percentiles = stats.lognorm(0.625, scale=65).ppf(np.linspace(0.005, 0.995, 100))
    by_stream = [{"type": "extirpation", "by": "population"}]
    lost = run(streams_with(percentiles), by_stream).filter(regex=r"\.s\d+$").to_numpy()
    sets = np.random.default_rng(0).multinomial(100, [0.01] * 100, 100_000) / 100
    gaps = sets @ lost.T - FIXED_RATES.extirpation.to_numpy()
    return np.mean(np.abs(gaps).max(axis=1) < 0.02)


def main() -> None:
    print("Percent extirpated at each rate, then the largest gaps from the paper.\n")
    rates = " | ".join(f"{rate:g}" for rate in FIXED_RATES.max_rate)
    print(f"| Reading | {rates} | Extirpation | Failure | Escapement |\n|---" + "|--:" * 11 + "|")
    published = " | ".join(f"{100 * value:.0f}" for value in FIXED_RATES.extirpation)
    print(f"| Published | {published} | | | |")
    table = run({}, [Definitions()])
    for column in table.filter(regex=r"^definitions\..*(?<!_se)$"):
        show_row(column.removeprefix("definitions."), table.assign(extirpation=table[column]))
    for reading, changes in READINGS.items():
        slow = "whole_fish" in changes
        show_row(reading, run(changes, trials=TRIALS // 10 if slow else TRIALS))
    print(f"\nOne fixed set of streams is within 2 points in {chance_of_one_lucky_set():.0%}.")
    fitted = ss.load_scenario(SCENARIO, set=FITTED_TAIL)
    ramps = published_rows(2).query("ceiling > 0")
    for name, rows in ("Table 2's ramps", ramps), ("Table 3", published_rows(3)):
        print(f"\n### The fitted tail, on {name}\n")
        show_differences(side_by_side(fitted, rows, TRIALS))
    for figure in figure_2(fitted):
        print(f"{figure.name}: {figure.ours:.2f}, and {figure.published} in the paper")


if __name__ == "__main__":
    main()
