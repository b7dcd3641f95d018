"""What a search found, in words and tables for a console."""

from collections.abc import Iterator, Mapping
from itertools import groupby

import numpy as np

from simsalmon.decision.objective import EXTIRPATION, cannot_judge
from simsalmon.decision.optimization.tuned import LimitCheck, Tuned, Winners
from simsalmon.decision.text import columns, extirpated, precise, rests_on, with_doubt
from simsalmon.results.score_tables import swayed
from simsalmon.scenario.grids import text_of
from simsalmon.tables.formats import number, paragraph, printable


def summary(found: Winners) -> str:
    """Return the whole result."""
    parts = [paragraph(_opening(found)), *map(paragraph, _not_judged(found))]
    if found[0].traced:
        for label, points in groupby(found, lambda one: _title(found, one)):
            parts += [printable(label), *_curve(found, list(points))]
    else:
        for one in found:
            parts += _winner(found, one)
        parts += map(paragraph, _leads(found))
    return "\n\n".join([*parts, *_between_cases(found)]) + "\n"


def cautions(found: Winners) -> Iterator[str]:
    """Yield a line for each thing that those who read CSV or JSON should not miss."""
    yield from map(printable, _not_judged(found))
    for one in found:
        said = []
        if not one.feasible:
            said.append("no policy found meets the limits. This is the nearest.")
        elif not one.limits_hold:
            said.append("the limits held in the search, but not on fresh trials.")
        if said := said + _caveats(found, one):
            label = _title(found, one) + f" at {one.traced}" * bool(one.traced)
            yield printable(f"{label}: {' '.join(said)}")


def _title(found: Winners, one: Tuned) -> str:
    return f"{one.label}, case {one.cases[0]}" if found.across == "each" else one.label


def _cases(found: Winners) -> list[str]:
    return list(dict.fromkeys(case for one in found for case in one.cases))


def _caveats(found: Winners, one: Tuned) -> list[str]:
    """Return any material extirpation, each score that leaves trials out, and a swayed mean."""
    worst = np.nanmax([row[EXTIRPATION] for row in one.by_case])
    counts = {one.metric: one.deviations(one.metric, one.shares).scored}
    cells = len(one.cases) * len(one.units)
    counts |= {x.limit.metric: x.scored for x in one.limits if len(x.not_judged) < cells}
    said = [rests_on(name, scored, len(found.fresh_trials)) for name, scored in counts.items()]
    values = one.trial_objective.values
    said.append(swayed(one.metric, one.objective, float(np.median(values)), values.size))
    return list(filter(None, [extirpated(worst, " at worst" * (cells > 1)), *said]))


def _not_judged(found: Winners) -> Iterator[str]:
    for index, check in enumerate(found[0].limits):
        if places := dict.fromkeys(x for one in found for x in one.limits[index].not_judged):
            yield cannot_judge(check.limit, places, len(_cases(found)))


def _opening(found: Winners) -> str:
    cases, units, said = _cases(found), found[0].units, [f"Goal: {found.goal}."]
    if len(cases) > 1 and found.across == "each":
        said.append(f"Each of the {len(cases)} cases is tuned apart.")
    elif len(cases) > 1:
        how = "the mean" if found.across == "mean" else "the worst"
        said.append(f"The objective is {how} of the {len(cases)} cases.")
    elif cases != ["base"]:
        said.append(f"The case is {cases[0]}.")
    if len(units) > 1:
        said.append(f"One policy serves {len(units)} units, and is judged by their mean.")
    if len(cases) * len(units) > 1 and found[0].limits:
        said.append("The limits apply to each.")
    if found.margin:
        said.append(f"The search kept {found.margin:g} standard errors inside the limits.")
    trials, fresh = len(found.trials), len(found.fresh_trials)
    said.append(f"Trials: {trials:,} for the search, and {fresh:,} fresh ones for the scores.")
    return " ".join(said)


def _winner(found: Winners, one: Tuned) -> Iterator[str]:
    values = ", ".join(f"{name}={text_of(value)}" for name, value in one.parameters.items())
    if one.feasible:
        yield paragraph(f"{_title(found, one)}: the best of {one.evaluations:,} tried is {values}")
    else:
        aim = "meets the limits" if one.limits else "has a score in enough of the trials"
        yield paragraph(
            f"{_title(found, one)}: no policy can be found that {aim} within these bounds. "
            f"The nearest of {one.evaluations:,} tried is {values}"
        )
    if len(one.by_case) == 1:
        (scores,) = one.by_case
        rows = [[name, *_cells(found, scores, name)] for name in found.metrics if name in scores]
        yield columns(["on fresh trials", "score", "std. error"], rows)
    else:
        yield _by_case(found, one)
    judged = [check for check in one.limits if len(check.not_judged) < len(one.by_case)]
    notes = [*(_verdict(found, one, check) for check in judged), *_caveats(found, one)]
    if found.margin and one.limits_hold and not one.feasible:
        notes.append(
            "It was not inside by the margin in the search. More trials narrow that, as they must "
            "for a rare event: none in 100 trials still allows a chance of about 3%."
        )
    if one.feasible and not one.limits_hold:
        notes.append(
            "The search stops at the very edge of a limit, so chance often puts its winner just "
            "beyond. To stay inside, use more trials, or a margin: --margin 2."
        )
    if one.at_bounds:
        notes.append(f"At a bound, so wider ones may do better: {', '.join(one.at_bounds)}.")
    if notes:
        yield "\n".join(map(paragraph, notes))
    lead = "To paste under policies:" if one.feasible else "The nearest, to paste under policies:"
    yield f"{lead}\n  {one.yaml}"


def _by_case(found: Winners, one: Tuned) -> str:
    """Return a row for each case and unit, with the metrics of the goal."""
    keys = [key for key, labels in (("case", one.cases), ("unit", one.units)) if len(labels) > 1]
    names = list(dict.fromkeys([*found.goal.metrics, "catch", "conservation_failure"]))
    rows = [
        [*(row[key] for key in keys), *(c for name in names for c in _cells(found, row, name))]
        for row in one.by_case
    ]
    return columns([*keys, *(head for name in names for head in (name, "se"))], rows, len(keys))


def _cells(found: Winners, scores: Mapping[str, float], name: str) -> list[str]:
    """Return a score and its standard error."""
    se = round(scores[f"{name}_se"], 9)
    return [precise(x, found.metrics[name].is_fraction, se) for x in (scores[name], se)]


def _verdict(found: Winners, one: Tuned, check: LimitCheck) -> str:
    is_fraction = found.metrics[check.limit.metric].is_fraction
    places = [f"case {check.case}"] * (len(one.cases) > 1) + [check.unit] * (len(one.units) > 1)
    value = precise(check.value, is_fraction, check.se)
    where = f" at worst ({', '.join(places)})" if places else ""
    if check.holds:
        verb, end = "holds", ", though too narrowly to be sure" * check.narrowly
    else:
        verb, end = "does not hold", ", though within the error of these trials" * check.narrowly
    if check.trials_needed:
        end += f"; about {check.trials_needed:,} trials might tell"
    judged = ", where it can be judged" * bool(check.not_judged)
    return f"The limit {check.limit} {verb} on fresh trials{judged}: {value}{where}{end}."


def _leads(found: Winners) -> Iterator[str]:
    metric = found.goal.metric
    for case in _cases(found) if found.across == "each" else [None]:
        ranked = found.ranked(case)
        for other in ranked[1:]:
            lead = found.difference(ranked[0], other, among=len(ranked))
            said = with_doubt(lead, found.metrics[metric].is_fraction)
            yield (
                f"{ranked[0].label} against {_title(found, other)}, in {metric} with its paired "
                f"95% interval: {said}."
            )


def _between_cases(found: Winners) -> Iterator[str]:
    pairs = [(one, base) for one in found if (base := found.counterpart(one))]
    if not pairs:
        return
    yield paragraph(
        f"Each case minus the case {found[0].cases[0]}, with the policy tuned anew in each, on the "
        "same fresh trials with paired 95% intervals:"
    )
    for one, base in pairs:
        lines = [printable(_title(found, one) + f", at {one.traced}" * bool(one.traced))]
        for name in dict.fromkeys([one.metric, *(check.limit.metric for check in one.limits)]):
            gap = found.difference(one, base, name)
            said = with_doubt(gap, found.metrics[name].is_fraction)
            lines.append(paragraph(f"{name} {said}", "  "))
        if not (one.feasible and base.feasible):
            lines.append(
                "  One of the two does not meet the limits, so they are not like for like."
            )
        yield "\n".join(lines)


def _standing(one: Tuned) -> str:
    if not one.feasible:
        return "not met"
    narrowly = any(check.narrowly for check in one.limits)
    return ("hold" if one.limits_hold else "missed") + " narrowly" * narrowly


def _curve(found: Winners, points: list[Tuned]) -> Iterator[str]:
    metric, traced = found.goal.metric, points[0].limits[-1].limit.metric
    own, other = (found.metrics[name].is_fraction for name in (metric, traced))
    rows = [
        [
            f"{check.limit.bound:.10g}",
            precise(check.value, other, check.se),
            number(one.objective, own),
            number(round(one.objective_se, 9), own),
            _standing(one),
        ]
        for one in points
        for check in one.limits[-1:]
    ]
    yield columns(["limit", traced, metric, "std. error", "limits"], rows, left=0)
    if any(not one.feasible for one in points):
        yield paragraph("not met: no policy found meets the limits, and this is the nearest.")
    if any(one.feasible and not one.limits_hold for one in points):
        yield paragraph("missed: the limits held in the search, but not on fresh trials.")
    for one in points:
        if said := _caveats(found, one):
            yield paragraph(f"The policy at {one.traced}: {' '.join(said)}")
    yield "\n  ".join(["To paste under policies, in that order:", *(one.yaml for one in points)])
