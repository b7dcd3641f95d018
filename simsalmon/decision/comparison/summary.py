"""A comparison, in words and tables for a console."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.decision.choice import ENOUGH
from simsalmon.decision.comparison import information
from simsalmon.decision.comparison.tables import Tables
from simsalmon.decision.differences import UNCLEAR
from simsalmon.decision.objective import EXTIRPATION, FAILURE, cannot_judge
from simsalmon.decision.text import (
    columns,
    doubt,
    extirpated,
    interval,
    might,
    rests_on,
    with_doubt,
)
from simsalmon.results.score_tables import swayed
from simsalmon.tables.formats import number, paragraph, printable

#: The most cases, and the most rows of a table, that a summary shows.
_CASES, _ROWS = 12, 20
_DRAWN_VALUES, _NOISE = 6, "within noise"


def summary(comparison: Tables) -> str:
    """Return the choice in each case, the unbeaten policies, and how they do across cases."""
    results, level = comparison.results, f"{100 * comparison.level:g}%"
    parts = [
        paragraph(
            f"{results.name}: {results.trials:,} trials. Goal: {comparison.goal}. "
            f"Differences are paired, with {level} intervals. Those of a lead allow for the "
            "winner having been picked."
        )
    ]
    choices, frontier = comparison.choices(), comparison.frontier()
    drawn = information.table(comparison.standings, comparison.goal.metric, _CASES)
    for unit in comparison.units:
        for choice in choices[choices.unit == unit].to_dict("records")[:_CASES]:
            case = choice["case"]
            parts.append(
                printable(unit if comparison.cases == ["base"] else f"{unit}, case {case}")
            )
            parts.append(paragraph(" ".join(filter(None, _choice(comparison, choice)))))
            own = frontier[(frontier.unit == unit) & (frontier.case == case)]
            parts += _unbeaten(comparison, own, comparison.weighed(case, unit))
            parts += _differences(comparison, case, unit) if comparison.baseline else []
            parts += _information(comparison, drawn[(drawn.unit == unit) & (drawn.case == case)])
        if len(comparison.cases) > _CASES:
            parts.append(f"Those are the first {_CASES} of {len(comparison.cases):,} cases.")
        if len(comparison.cases) > 1:
            parts += [printable(f"{unit}, across the cases"), *_across(comparison, unit)]
    return "\n\n".join(parts)


def cautions(comparison: Tables) -> Iterator[str]:
    """Yield a line for each thing that those who read CSV or JSON should not miss."""
    yield from _not_judged(comparison)
    for choice in comparison.choices().to_dict("records"):
        if said := " ".join(filter(None, _caveats(comparison, choice))):
            which = "best" if choice["meets_limits"] else "nearest"
            place = f"{choice['unit']}, case {choice['case']}"
            yield printable(f"{place}: the {which} is {choice['policy']}. {said}")


def _not_judged(comparison: Tables, units: Sequence[str] = ()) -> Iterator[str]:
    """Yield a line for each limit that cannot be judged somewhere in these units, or in any."""
    places = [(case, unit) for unit in units or comparison.units for case in comparison.cases]
    for limit in comparison.goal.limits:
        if lacking := [place for place in places if limit in comparison.not_judged(*place)]:
            yield printable(cannot_judge(limit, lacking, len(comparison.cases)))


def _is_fraction(comparison: Tables, metric: str) -> bool:
    return comparison.results.definition(metric).info.is_fraction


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
        yield f"The limit {limit} cannot be judged here, as {limit.metric} does not apply."
    if stand_in := comparison.stand_in(*place):
        yield f"No population has a limit, so {stand_in} is weighed in place of {FAILURE}."
    if choice["meets_limits"]:
        yield f"The best is {policy}, with {scores}."
    else:
        lack = "meets the limits" if goal.limits else "can be named best"
        yield f"No policy {lack}. The nearest is {policy}, with {scores}."
    yield from _caveats(comparison, choice)
    if not pd.isna(other := choice["runner_up"]):
        lead = comparison.difference(policy, other, goal.metric, *place, picked=True)
        said = with_doubt(lead, _is_fraction(comparison, goal.metric))
        yield f"Against the next best, {other}, its {goal.metric} is {said}."
    c, u = comparison.cases.index(place[0]), comparison.units.index(place[1])
    if (p := comparison.standings.near_miss(c, u)) is not None:
        yield f"{comparison.policies[p]} does better, and misses a limit only narrowly."


def _caveats(comparison: Tables, choice: dict[Any, Any]) -> Iterator[str]:
    """Yield what qualifies a choice, some of which is empty."""
    standings, p = comparison.standings, comparison.policies.index(choice["policy"])
    c, u = comparison.cases.index(choice["case"]), comparison.units.index(choice["unit"])
    names = [name for name in comparison.goal.metrics if standings.applies[name][c, u]]
    yield extirpated(choice[EXTIRPATION])
    name = comparison.goal.metric
    median = float(np.median(standings.trial_scores(name, c, u, p).values))
    yield swayed(name, choice[name], median, standings.trials)
    for name in names:
        yield rests_on(name, int(standings.estimates[name].scored[c, u, p]), standings.trials)
    for limit, verdict in standings.verdicts(c, u, p).items():
        if verdict.narrowly:
            yield (
                f"It {'meets' if verdict.holds else 'misses'} {limit} only narrowly: there are "
                f"{UNCLEAR} which side it is on{might(verdict.trials_needed)}."
            )
    for name in names:
        out = [q for q in np.flatnonzero(np.isnan(standings.counted[name][c, u])) if q != p]
        if out:
            scored = standings.estimates[name].scored[c, u]
            each = [f"{comparison.policies[q]} ({scored[q]:,})" for q in out[:3]]
            yield (
                f"Ruled out, as {name} rests on under {ENOUGH:.0%} of the {standings.trials:,} "
                f"trials: {', '.join(each)}{f' and {len(out) - 3:,} more' * (len(out) > 3)}."
            )


def _unbeaten(comparison: Tables, frontier: pd.DataFrame, metrics: list[str]) -> Iterator[str]:
    if not metrics:
        return
    ascending = comparison.metrics[metrics[0]] == "lower"
    unbeaten = frontier[frontier.unbeaten].sort_values(metrics[0], ascending=ascending)
    rows = [
        [row["policy"], *(number(row[name], _is_fraction(comparison, name)) for name in metrics)]
        for row in unbeaten.to_dict("records")
    ]
    yield _table([f"unbeaten policies ({len(rows)} of {len(frontier)})", *metrics], rows)
    if unsure := int((~frontier.unbeaten & ~frontier.clearly).sum()):
        yield paragraph(f"There are {UNCLEAR} whether {unsure} more should be listed.")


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
    yield from map(paragraph, _not_judged(comparison, [unit]))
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
    first = regret.iloc[0]
    if said := extirpated(first["worst_extirpation"], " in its worst case"):
        yield paragraph(f"The first is {first['policy']}. {said}")
    if limited and not regret.cases_met.any():
        yield "No policy meets the limits in any case."
        return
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
                f"Varying {name} changes the choice: the best single policy for all its values "
                f"gives up {number(cost, is_fraction)} in {goal.metric} at one of them."
            )
    if ((changes.unit == unit) & (changes.changes_choice == "yes") & (changes.cost > 0)).any():
        yield paragraph(
            "That is the cost of one policy for all cases, and not the worth of a better forecast, "
            "count or control. For that, tune in each case: simsalmon optimize --across each."
        )


def _information(comparison: Tables, drawn: pd.DataFrame) -> Iterator[str]:
    if drawn.empty:
        return
    goal, shown = comparison.goal, drawn[~(drawn.share_is_noise & drawn.gain_is_noise)]
    metric = comparison.results.definition(goal.metric).metric
    if shown.empty:
        yield paragraph(
            f"Drawn values: {len(drawn):,}, whose effects on {metric} are within noise."
        )
        return
    is_fraction, has_gain = _is_fraction(comparison, metric), bool(drawn.gain.notna().any())
    shown = shown.sort_values("gain_is_noise", kind="stable")[:_DRAWN_VALUES].sort_index()
    rows = [
        [
            f"{row['parameter']} of {row['of']}",
            _NOISE if row["share_is_noise"] else number(row["share"], True),
            *[_NOISE if row["gain_is_noise"] else number(row["gain"], is_fraction)] * has_gain,
        ]
        for row in shown.to_dict("records")
    ]
    heads = [f"{len(rows)} of {len(drawn):,} drawn values", "share of variance"]
    yield columns(heads + ["gain if known"] * has_gain, rows)
    gain = " The gain comes from learning the value before choosing among these policies."
    yield paragraph(f"The variance is that of {metric} across trials.{gain * has_gain}")
