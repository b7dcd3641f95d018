"""A comparison, in words and tables for a console."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from simsalmon.decision.comparison.tables import Tables
from simsalmon.decision.differences import UNCLEAR
from simsalmon.decision.objective import FAILURE, cannot_judge
from simsalmon.decision.text import columns, doubt, interval, paragraph
from simsalmon.tables.formats import number, printable

#: The most cases, and the most rows of a table, that a summary shows.
_CASES, _ROWS = 12, 20


def summary(comparison: Tables) -> str:
    """Return the choice in each case, the unbeaten policies, and how they do across cases."""
    results, level = comparison.results, f"{100 * comparison.level:g}%"
    parts = [
        paragraph(
            f"{results.name}: {results.trials:,} trials. Goal: {comparison.goal}. "
            f"Differences are paired, with {level} intervals."
        )
    ]
    choices, frontier = comparison.choices(), comparison.frontier()
    for unit in comparison.units:
        for choice in choices[choices.unit == unit].to_dict("records")[:_CASES]:
            case = choice["case"]
            parts.append(
                printable(unit if comparison.cases == ["base"] else f"{unit}, case {case}")
            )
            parts.append(paragraph(" ".join(_choice(comparison, choice))))
            own = frontier[(frontier.unit == unit) & (frontier.case == case)]
            parts += _unbeaten(comparison, own, comparison.weighed(case, unit))
            parts += _differences(comparison, case, unit) if comparison.baseline else []
        if len(comparison.cases) > _CASES:
            parts.append(f"Those are the first {_CASES} of {len(comparison.cases):,} cases.")
        if len(comparison.cases) > 1:
            parts += [printable(f"{unit}, across the cases"), *_across(comparison, unit)]
    return "\n\n".join(parts)


def cautions(comparison: Tables, units: Sequence[str] = ()) -> Iterator[str]:
    """Yield a line for each limit that cannot be judged somewhere in these units, or in any."""
    places = [(case, unit) for unit in units or comparison.units for case in comparison.cases]
    for limit in comparison.goal.limits:
        if lacking := [place for place in places if limit in comparison.not_judged(*place)]:
            yield printable(cannot_judge(limit, lacking, len(comparison.cases)))


def _is_fraction(comparison: Tables, metric: str) -> bool:
    return comparison.results.metrics[metric].is_fraction


def _table(heads: list[str], rows: list[list[str]]) -> str:
    more = f"\nThose are the first {_ROWS} of {len(rows):,}." * (len(rows) > _ROWS)
    return columns(heads, rows[:_ROWS]) + more


def _choice(comparison: Tables, choice: dict[Any, Any]) -> Iterator[str]:
    goal, policy = comparison.goal, choice["policy"]
    place = choice["case"], choice["unit"]
    unjudged = comparison.not_judged(*place)
    scores = " and ".join(
        f"{name} {number(choice[name], _is_fraction(comparison, name))}"
        for name in goal.metrics
        if all(name != limit.metric for limit in unjudged)
    )
    if pd.isna(choice[goal.metric]):
        yield f"No policy has a score for {goal.metric} here."
        return
    for limit in unjudged:
        yield f"The limit {limit} cannot be judged here, as {limit.metric} has no score."
    if stand_in := comparison.stand_in(*place):
        yield f"No population has a limit, so {stand_in} is weighed in place of {FAILURE}."
    if not choice["meets_limits"]:
        yield f"No policy meets the limits. The nearest is {policy}, with {scores}."
    else:
        yield f"The best is {policy}, with {scores}."
    if choice["narrowly"]:
        yield f"It is so near a limit that there are {UNCLEAR} which side it is on."
    if not pd.isna(other := choice["runner_up"]):
        lead = comparison.difference(policy, other, goal.metric, choice["case"], choice["unit"])
        size = interval(lead, _is_fraction(comparison, goal.metric))
        said = ": ".join(filter(None, [size, doubt(lead)]))
        yield f"Against the next best, {other}, its {goal.metric} is {said}."


def _unbeaten(comparison: Tables, frontier: pd.DataFrame, metrics: list[str]) -> Iterator[str]:
    if not metrics:
        return
    ascending = comparison.metrics[metrics[0]] == "lower"
    unbeaten = frontier[frontier.unbeaten].sort_values(metrics[0], ascending=ascending)
    rows = [
        [row["policy"], *(number(row[name], _is_fraction(comparison, name)) for name in metrics)]
        for row in unbeaten.to_dict("records")
    ]
    yield _table([f"{len(rows)} of {len(frontier)} that no other beats", *metrics], rows)
    if unsure := int((~frontier.unbeaten & ~frontier.clearly).sum()):
        yield paragraph(f"For {unsure} more, there are {UNCLEAR} whether they are beaten.")


def _differences(comparison: Tables, case: str, unit: str) -> Iterator[str]:
    baseline = comparison.baseline or ""
    others = [policy for policy in comparison.policies if policy != baseline]
    for metric in comparison.weighed(case, unit) if others else ():
        found = [comparison.difference(one, baseline, metric, case, unit) for one in others]
        rows = [
            [policy, interval(one, _is_fraction(comparison, metric)), doubt(one)]
            for policy, one in zip(others, found, strict=True)
        ]
        yield columns([f"minus {baseline}", metric, ""], rows)


def _across(comparison: Tables, unit: str) -> Iterator[str]:
    goal, regret, changes = comparison.goal, comparison.regret(), comparison.uncertainties()
    is_fraction = _is_fraction(comparison, goal.metric)
    regret = regret[regret.unit == unit]
    limited = bool(goal.limits) and bool(regret.cases_judged.any())
    yield from map(paragraph, cautions(comparison, [unit]))
    rows = [
        [row["policy"], *(number(row[key], is_fraction) for key in ("worst", "max_regret"))]
        + [f"{row['cases_met']} of {row['cases_judged']}"] * limited
        for row in regret.to_dict("records")
    ]
    heads = ["policy", f"worst {goal.metric}", "most regret"]
    forgone = f"{goal.metric} forgone" if goal.maximize else f"excess {goal.metric}"
    yield paragraph(
        f"In order of {'most limits met, then ' * limited}least regret: the {forgone} "
        "against a case's best policy, where that is largest."
    )
    yield _table(heads + ["limits met"] * limited, rows)
    for row in changes[changes.unit == unit].to_dict("records"):
        name, cost = row["uncertainty"], row["cost"]
        if row["changes_choice"] == "no":
            yield paragraph(f"Varying {name} does not change the choice.")
        elif row["changes_choice"] == UNCLEAR:
            yield paragraph(f"There are {UNCLEAR} whether varying {name} changes the choice.")
        elif pd.isna(cost) or cost == 0:
            yield paragraph(
                f"Varying {name} changes the choice: no one policy meets the limits throughout."
            )
        else:
            yield paragraph(
                f"Varying {name} changes the choice: not knowing which is true can cost "
                f"{number(cost, is_fraction)} in {goal.metric}."
            )
