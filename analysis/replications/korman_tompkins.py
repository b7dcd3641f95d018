"""Part 2 of Korman and Tompkins (2007): harvest rules for southern BC coho.

Run it with ``python -m analysis.replications.korman_tompkins``.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import published_table, show_all

SCENARIO = "southern_bc_coho"
TRIALS = 4000
RULE = ["floor", "ceiling", "min_rate", "max_rate"]
#: Table 3's columns of errors, and their paths in the scenario.
ERRORS = {
    "forecast_sd": "forecast.sd",
    "unit_sd": "implementation.unit_sd",
    "population_sd": "implementation.population_sd",
}
#: Each metric's tolerance, and whether it is relative. That of extirpation is as large as many of
#: the published values, so it only bounds a miss.
TOLERANCES = {
    "escapement": (0.08, True),
    "catch": (0.09, True),
    "catch_cv": (0.05, True),
    "conservation_failure": (0.03, False),
    "extirpation": (0.07, False),
    "harvest_rate": (0.015, False),
}


def published_rows(table: int) -> pd.DataFrame:
    return published_table(f"southern_bc_coho_table{table}").astype(float)


def side_by_side(scenario: ss.Scenario, rows: pd.DataFrame, trials: int = TRIALS) -> pd.DataFrame:
    """Return `rows` with our scores, and the published ones as `catch_published` and so on."""
    errors = [column for column in ERRORS if column in rows]
    scores = []
    for values, group in rows.groupby(errors) if errors else [((), rows)]:
        # The paper writes a fixed rate as a ramp with a floor and a ceiling of 0.
        policies = [
            ss.Ramp(**rule) if rule["ceiling"] else ss.FixedRate(rule["max_rate"])
            for rule in group[RULE].to_dict("records")
        ]
        paths = {ERRORS[column]: value for column, value in zip(errors, values, strict=True)}
        with ss.run(scenario.replace(set=paths), policies, trials=trials, workers=1) as results:
            scores.append(results.scores().set_index(group.index))
    return rows.merge(
        pd.concat(scores), left_index=True, right_index=True, suffixes=("_published", "")
    )


def differences(table: pd.DataFrame) -> pd.DataFrame:
    """Return ours minus the published, as a share of the published where the tolerance is one."""
    gaps = {}
    for metric, (_, relative) in TOLERANCES.items():
        published = table[f"{metric}_published"]
        gaps[metric] = (table[metric] - published) / (published if relative else 1)
    return pd.DataFrame(gaps)


def fixed_rates(rates: Any, changes: dict[str, float]) -> pd.DataFrame:
    scenario = ss.load_scenario(SCENARIO, set=changes)
    with ss.run(scenario, [ss.FixedRate(rate) for rate in rates], workers=1) as results:
        return results.scores().set_index("policy.rate")


def best_rates() -> Iterator[Figure]:
    """The paper gives 0.42 from steps of 0.01, and its other rates to one digit."""
    rates = [percent / 100 for percent in range(20, 62, 2)]
    usual, poor = fixed_rates(rates, {}), fixed_rates(rates, {"marine.survival": 0.035})
    best = usual.loc[usual["catch"].idxmax()]
    yield Figure("Best fixed rate", 0.42, best.name, 0.03)
    yield Figure("Its catch", 39_220, best["catch"], 0.09, True)
    yield Figure("Its conservation failure", 0.37, best.conservation_failure, 0.03)
    yield Figure("Best rate at survival 0.035 (0.2 to 0.4)", 0.3, poor["catch"].idxmax(), 0.1)
    yield Figure("Times less catch there (3 to 5)", 4, best["catch"] / poor["catch"].max(), 1)
    times = (poor.conservation_failure / usual.conservation_failure).loc[:0.4].median()
    yield Figure("Times more failure there, at 0.2 to 0.4 (2 to 3)", 2.5, times, 0.5)
    few = fixed_rates(rates, {"initial_spawners": 336})
    yield Figure("Best rate from a quarter of the spawners", 0.42, few["catch"].idxmax(), 0.03)
    exact = fixed_rates([tenths / 10 for tenths in range(1, 9)], dict.fromkeys(ERRORS.values(), 0))
    yield Figure("Best rate with no management error", 0.5, exact["catch"].idxmax(), 0)


def figure_2(scenario: ss.Scenario | str = SCENARIO) -> Iterator[Figure]:
    """The shares in the paper's text, at a fixed rate of 0.4. Its three of streams sum to 104%."""
    history = ss.Simulation(scenario, ss.FixedRate(0.4), 500).run().history
    density = history.get("escapement", "population") / 12
    failure = (density < 6).mean(axis=1)
    for name, published, share, calculated in (
        ("Streams that fail in under 20% of years", 0.54, failure < 0.2, 0.449),
        ("In 20% to 60% of years", 0.42, (failure >= 0.2) & (failure < 0.6), 0.301),
        ("In 90% of years or more", 0.08, failure >= 0.9, 0.114),
        ("Stream-years under 6 spawners a km", 0.35, density < 6, None),
        ("With 6 to 21 spawners a km", 0.23, (density >= 6) & (density < 21), None),
    ):
        yield Figure(name, published, np.mean(share), 0.03, calculated=calculated)


SECTIONS = {"Figure 2": figure_2, "The best fixed rates": best_rates}


def show_rows(table: pd.DataFrame) -> None:
    inputs = [column for column in (*RULE, *ERRORS) if column in table]
    print("Each score is published / simsalmon.\n")
    print("| " + " | ".join([*inputs, *TOLERANCES]) + " |")
    print("|--:" * (len(inputs) + len(TOLERANCES)) + "|")
    for _, row in table.iterrows():
        cells = [f"{row[column]:g}" for column in inputs]
        for metric in TOLERANCES:
            form = ",.0f" if metric in ("catch", "escapement") else ".2f"
            cells.append(f"{row[f'{metric}_published']:{form}} / {row[metric]:{form}}")
        print("| " + " | ".join(cells) + " |")
    print()


def show_differences(table: pd.DataFrame) -> None:
    print("| Difference | Lowest | Median | Highest | Tolerance | Rows within it |")
    print("|---" + "|--:" * 5 + "|")
    for metric, gaps in differences(table).items():
        tolerance, relative = TOLERANCES[str(metric)]
        cells = [f"{gap:+.1%}" if relative else f"{gap:+.3f}" for gap in gaps.quantile([0, 0.5, 1])]
        cells += [f"{tolerance:.1%}" if relative else f"{tolerance:g}"]
        print(
            f"| {metric} | {' | '.join(cells)} | {(gaps.abs() <= tolerance).sum()} of {len(gaps)} |"
        )
    print()


def main() -> None:
    for name, number in (SCENARIO, 2), (SCENARIO, 3), (f"{SCENARIO}_as_stated", 2):
        print(f"### Table {number}, from {name}\n")
        table = side_by_side(ss.load_scenario(name), published_rows(number))
        show_rows(table)
        show_differences(table)
    show_all(SECTIONS)


if __name__ == "__main__":
    main()
