"""Candidate goals as the policies of a scenario, and their scores beside the profile's promise."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from simsalmon.engine import Simulation
from simsalmon.errors import InputError
from simsalmon.estimation.goals.ranges import GoalRange
from simsalmon.estimation.goals.review import Review
from simsalmon.estimation.projection.yaml_lines import comment, entry, quoted
from simsalmon.estimation.text import fish
from simsalmon.metrics import ConservationFailure, Metric, YearsAbove, YearsBelow, YearsClosed
from simsalmon.model.recording.history import History
from simsalmon.scenario import Scenario, bundled

#: Without candidates, the profile's range is tried at these multiples too.
_MULTIPLES = (0.5, 0.75, 1.25, 1.5, 2.0)


def stock_path(path: Path) -> Path:
    """Return the path of the stock's own scenario, which the goals' scenario extends."""
    return path.with_name(f"{path.stem}_stock{path.suffix}")


def candidates_for(review: Review, asked: Sequence[GoalRange]) -> dict[str, GoalRange]:
    """Return the goals to test by their labels, from the lowest."""
    centre = review.proposed or review.existing
    if not asked and centre:
        asked = [GoalRange(*(float(f"{end * n:.2g}") for end in centre)) for n in _MULTIPLES]
    if not asked:
        raise InputError("the profile gives no goal to test.", "Name some: --candidate 4000-9000")
    kinds = dict.fromkeys(asked, "")
    for goal, kind in ((review.proposed, " (profile)"), (review.existing, " (existing)")):
        if goal is not None:
            kinds[goal] = kind
    return {f"{goal}{kinds[goal]}": goal for goal in sorted(kinds)}


def promised(review: Review, goal: GoalRange) -> float:
    """Return the profile's expected yield, averaged across a goal. Under 0 counts as none."""
    return float(review.across(goal)["expected_yield"].clip(lower=0).mean())


def scenario_text(review: Review, goals: Mapping[str, GoalRange], base: Path, path: Path) -> str:
    """Return a scenario at `path` that tries the goals in the scenario at `base`."""

    def lines() -> Iterator[str]:
        yield from comment(0, f"Written by simsalmon goal, to test goals for {review.stock}.")
        yield "# The stock, its state and the errors of management are in the file that it extends."
        yield from entry(0, "extends", quoted(_named_from(base, path.parent)))
        yield from entry(0, "name", quoted(" ".join(path.stem.split())))
        yield ""
        yield from comment(
            0,
            "ASSUMED: the manager takes half of the forecast's surplus over a goal's lower end, "
            "and all that is over its upper end. Change the half with surplus_share. For a "
            "manager who counts the run as it arrives, add control: escapement to each policy.",
        )
        yield "policies:"
        for label, goal in goals.items():
            ends = ", ".join(f"{end:.12g}" for end in goal.ends)
            yield from entry(2, "- name", quoted(label))
            yield "    type: escapement_goal"
            remark = f"The profile promises a yield of {fish(promised(review, goal))}."
            yield f"    goal: {f'[{ends}]' if len(goal.ends) > 1 else ends}  # {remark}"
        yield from ["", "# Each goal is missed in the years below its own lower end.", "metrics:"]
        for low in dict.fromkeys(goal.low for goal in goals.values()):
            yield f"  - {{type: years_below, goal: {low:.12g}}}"
        yield "  - {type: years_closed}"

    return "\n".join(lines()) + "\n"


def _named_from(base: Path, folder: Path) -> str:
    if base in bundled().values() and not any(
        (folder / n).exists() for n in (base.name, base.stem)
    ):
        return base.stem
    try:
        return Path(os.path.relpath(base.resolve(), folder.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return base.resolve().as_posix()


def scores(
    review: Review, goals: Mapping[str, GoalRange], scenario: Scenario, case: str | None
) -> pd.DataFrame:
    """Run the written scenario, and return a row for each `goal`, with its `low` and `high`.

    Beside the `promised` yield are the mean `catch`, its `catch_se`, and that of the median trial,
    `median_catch`. `below`, `above`, `closed` and `conservation_failure` are shares of the
    scored `years`. The `limit` is its median over trials and years.
    """
    rows = []
    for label, goal in goals.items():
        history = Simulation(scenario, label, scenario.trials, case).run().history
        catch, years = history.get("catch").mean(axis=1), len(history.years)
        se = catch.std(ddof=1) / math.sqrt(len(catch)) if len(catch) > 1 else math.nan
        has_top = math.isfinite(goal.high)
        rows.append(
            {
                "goal": label,
                **goal._asdict(),
                "promised": promised(review, goal),
                "catch": catch.mean(),
                "catch_se": se,
                "median_catch": np.median(catch),
                "below": _mean(YearsBelow(goal.low), history) / years,
                "above": _mean(YearsAbove(goal.high), history) / years if has_top else math.nan,
                "closed": _mean(YearsClosed(), history) / years,
                "conservation_failure": _mean(ConservationFailure(), history),
                "years": years,
                "limit": np.median(history.limits),
            }
        )
    return pd.DataFrame(rows)


def _mean(metric: Metric, history: History) -> float:
    return float(np.mean(metric.score(history)))
