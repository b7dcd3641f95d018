"""What a search found, in words and tables for a console."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from simsalmon.decision.objective import cannot_judge
from simsalmon.decision.optimization.tuned import LimitCheck, Tuned, Winners
from simsalmon.decision.text import columns, doubt, interval, paragraph, precise
from simsalmon.scenario.grids import text_of
from simsalmon.tables.formats import number, printable


def summary(found: Winners) -> str:
    """Return the whole result."""
    parts = [paragraph(_opening(found)), *map(paragraph, _not_judged(found))]
    if found[0].traced:
        for label, points in groupby(found, lambda one: one.label):
            parts += [printable(label), *_curve(found, list(points))]
    else:
        for one in found:
            parts += _winner(found, one)
        parts += map(paragraph, _leads(found))
    return "\n\n".join(parts) + "\n"


def cautions(found: Winners) -> Iterator[str]:
    """Yield a line for each limit that is not judged or missed, for those who read CSV or JSON."""
    yield from map(printable, _not_judged(found))
    for one in found:
        label = f"{one.label} at {one.traced}" if one.traced else one.label
        if not one.feasible:
            yield printable(f"{label}: no policy found meets the limits. This is the nearest.")
        elif not one.limits_hold:
            yield printable(f"{label}: the limits held in the search, but not on fresh trials.")


def _not_judged(found: Winners) -> Iterator[str]:
    for check in found[0].limits:
        if check.not_judged:
            yield cannot_judge(check.limit, check.not_judged, len(found[0].cases))


def _opening(found: Winners) -> str:
    cases, units, said = found[0].cases, found[0].units, [f"Goal: {found.goal}."]
    if len(cases) > 1:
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
        yield paragraph(f"{one.label}: the best of {one.evaluations:,} tried is {values}")
    else:
        yield paragraph(
            f"{one.label}: no policy can be found that meets the limits within these bounds. "
            f"The nearest of {one.evaluations:,} tried is {values}"
        )
    if len(one.by_case) == 1:
        (scores,) = one.by_case
        rows = [[name, *_cells(found, scores, name)] for name in found.metrics if name in scores]
        yield columns(["on fresh trials", "score", "std. error"], rows)
    else:
        yield _by_case(found, one)
    notes = [_verdict(found, one, check) for check in one.limits]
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
    judged = ", where it can be judged" * bool(check.not_judged)
    return f"The limit {check.limit} {verb} on fresh trials{judged}: {value}{where}{end}."


def _leads(found: Winners) -> Iterator[str]:
    metric, ranked = found.goal.metric, found.ranked()
    for other in ranked[1:]:
        lead = found.difference(ranked[0], other)
        size = interval(lead, found.metrics[metric].is_fraction)
        yield (
            f"{ranked[0].label} against {other.label}, in {metric} with its paired 95% interval: "
            f"{': '.join(filter(None, [size, doubt(lead)]))}."
        )


def _curve(found: Winners, points: list[Tuned]) -> Iterator[str]:
    metric, traced = found.goal.metric, points[0].limits[-1].limit.metric
    own, other = (found.metrics[name].is_fraction for name in (metric, traced))
    rows = [
        [
            f"{check.limit.bound:.10g}",
            precise(check.value, other, check.se),
            number(one.objective, own),
            number(round(one.objective_se, 9), own),
            "not met" if not one.feasible else "hold" if one.limits_hold else "missed",
        ]
        for one in points
        for check in one.limits[-1:]
    ]
    yield columns(["limit", traced, metric, "std. error", "limits"], rows, left=0)
    if any(not one.feasible for one in points):
        yield paragraph("not met: no policy found meets the limits, and this is the nearest.")
    if any(one.feasible and not one.limits_hold for one in points):
        yield paragraph("missed: the limits held in the search, but not on fresh trials.")
    yield "\n  ".join(["To paste under policies, in that order:", *(one.yaml for one in points)])
