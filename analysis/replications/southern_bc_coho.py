"""The table of Korman and Tompkins (2007) beside ours.

Run it with ``python -m analysis.replications.southern_bc_coho``.
"""

from collections.abc import Iterator

import pandas as pd

import simsalmon as ss
from analysis.published import Figure, show
from analysis.replications.common import published_table

TRIALS = 4000
RULE = ["floor", "ceiling", "min_rate", "max_rate"]
#: Each metric's tolerance, and whether it is relative.
TOLERANCES = {
    "escapement": (0.08, True),
    "catch": (0.09, True),
    "catch_cv": (0.05, True),
    "conservation_failure": (0.03, False),
    "extirpation": (0.07, False),
    "harvest_rate": (0.015, False),
}


def side_by_side(name: str, trials: int = TRIALS) -> pd.DataFrame:
    """Return a row for each rule, with our scores, and the published ones as `catch_published`."""
    scores = ss.run(ss.load_scenario(name), trials=trials).scores()
    for key in RULE:  # The paper writes a fixed rate as a ramp with a floor and a ceiling of 0.
        scores[key] = scores[f"policy.{key}"].fillna(scores["policy.rate"] if "rate" in key else 0)
    published = published_table("southern_bc_coho_table2").astype(float)
    return published.merge(scores, on=RULE, suffixes=("_published", ""), validate="1:1")


def differences(table: pd.DataFrame) -> pd.DataFrame:
    """Return ours minus the published, as a share of the published where the tolerance is one."""
    gaps = {}
    for metric, (_, relative) in TOLERANCES.items():
        published = table[f"{metric}_published"]
        gaps[metric] = (table[metric] - published) / (published if relative else 1)
    return pd.DataFrame(gaps)


def other_results() -> Iterator[Figure]:
    """Yield the results that the paper gives in its text."""
    rates = [percent / 100 for percent in range(20, 56, 2)]

    def best(changes: dict[str, float]) -> pd.Series:
        scenario = ss.load_scenario("southern_bc_coho", set=changes)
        scores = ss.run(scenario, [ss.FixedRate(rate) for rate in rates]).scores()
        return scores.loc[scores["catch"].idxmax()]

    usual, poor, few = best({}), best({"marine.survival": 0.035}), best({"initial_spawners": 336})
    yield Figure("Best fixed rate", 0.42, usual["policy.rate"], 0.03)
    yield Figure("Its catch", 39_220, usual["catch"], 0.09, True)
    yield Figure("Best rate at survival 0.035 (0.2 to 0.4)", 0.3, poor["policy.rate"], 0.1)
    yield Figure("Times less catch there (3 to 5)", 4, usual["catch"] / poor["catch"], 1)
    yield Figure("Best rate from a quarter of the spawners", 0.42, few["policy.rate"], 0.03)


def show_table(name: str) -> None:
    table = side_by_side(name)
    print(f"### {name}\n\nEach cell is published / simsalmon.\n")
    print("| Floor, ceiling | Rate | " + " | ".join(TOLERANCES) + " |\n" + "|--:" * 8 + "|")
    for _, row in table.iterrows():
        cells = [
            f"{row.floor:,.0f}, {row.ceiling:,.0f}" if row.ceiling else "fixed",
            f"{row.max_rate:g}",
        ]
        for metric in TOLERANCES:
            form = ",.0f" if metric in ("catch", "escapement") else ".2f"
            cells.append(f"{row[f'{metric}_published']:{form}} / {row[metric]:{form}}")
        print("| " + " | ".join(cells) + " |")
    print("\n| Difference | Lowest | Median | Highest | Tolerance | Rows within it |")
    print("|---" + "|--:" * 5 + "|")
    for metric, gaps in differences(table).items():
        tolerance, relative = TOLERANCES[str(metric)]
        cells = [f"{gap:+.1%}" if relative else f"{gap:+.3f}" for gap in gaps.quantile([0, 0.5, 1])]
        cells += [f"{tolerance:.0%}" if relative else f"{tolerance:g}"]
        print(
            f"| {metric} | {' | '.join(cells)} | {(gaps.abs() <= tolerance).sum()} of {len(gaps)} |"
        )
    print()


if __name__ == "__main__":
    show_table("southern_bc_coho")
    show_table("southern_bc_coho_as_stated")
    show("Other results", other_results())
