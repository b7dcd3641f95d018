"""The report: one HTML file that works offline.

The page holds every chart as data. Its script draws those of the case, unit and policies chosen.
"""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from simsalmon.decision.objective import positions
from simsalmon.reporting import assumptions, glossary, score_data
from simsalmon.reporting.document import write_page
from simsalmon.reporting.figures import optional, populations, scores, shapes, years
from simsalmon.reporting.figures.chart import NothingToDraw
from simsalmon.reporting.figures.study import (
    MOST_TRIALS,
    Labels,
    Source,
    Study,
    View,
    title_of,
)
from simsalmon.reporting.findings import findings, opening_choice
from simsalmon.reporting.rule_descriptions import in_words
from simsalmon.reporting.rule_labels import short_labels
from simsalmon.tables.output import PAGE_ENDINGS, writable_path

#: These bound the file: the pairs of case and unit, the rows of all their tables, and the rows
#: that also have figures of years and populations.
MOST_VIEWS, MOST_ROWS, MOST_DETAILED = 48, 5000, 360
#: Cases that are not shown still count across the cases, in a run of up to so many rows.
MOST_COUNTED = 10_000
#: A longer run than this has fewer such rows.
_USUAL_YEARS = 75

_FIGURES: dict[str, optional.Builder] = {
    "trade_off": lambda view, _: scores.trade_off(view),
    "rules": shapes.rules,
    "escapement": partial(years.over_time, name="escapement"),
    "catch": partial(years.over_time, name="catch"),
    "failures": populations.failing,
    "distributions": populations.distributions,
}


def report(
    results: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    policies: Labels = None,
    cases: Labels = None,
    subject_to: Labels = (),
    add: Labels = None,
    force: bool = False,
) -> Path:
    """Write the report of a run, and return its path. No code stored in the results is run.

    Args:
        results: The results, or their file.
        output: The HTML file. By default, the results' name with .html, in the current folder.
        policies: The labels of up to six policies to select at first.
        cases: The cases to show, by label or a part of it. By default all, unless there are many.
        subject_to: Limits, as in ``conservation_failure<=25%``. The report opens with these,
            and a reader can change them.
        add: More scores to show, such as ``catch:median`` or ``catch:cvar``.
        force: Replace the file if it exists.
    """
    study = Study(results, policies, subject_to, add)
    if output is None:
        output = f"{study.results.path.stem}.html"
    path = writable_path(output, force, PAGE_ENDINGS, [study.results.path])
    return write_page(path, "report", *_page(study, cases))


def _page(study: Study, cases: Labels) -> tuple[dict[str, Any], dict[str, Any]]:
    results = study.results
    shown = [results.cases[n] for n in positions(cases, results.cases, "case")]
    room = min(MOST_VIEWS, MOST_ROWS // len(results.policies)) // len(results.units)
    written = study.worlds.as_written
    if not shown:
        kept = sorted(results.cases, key=lambda case: case != written)[: max(1, room)]
        shown = [case for case in results.cases if case in kept]
    every = [study.view(*place) for place in study.scores]
    views = [view for case in shown for view in every if view.case == case]
    counts_all = len(every) * len(results.policies) <= MOST_COUNTED
    unshown = [view for view in every if view not in views and counts_all]
    columns = score_data.columns_of(study, views, unshown)
    places = [
        {"case": view.case, "unit": view.unit, "conservation": view.conservation, "columns": own}
        for view, own in zip([*views, *unshown], columns, strict=True)
    ]
    by_unit = {view.unit: [v for v in views if v.unit == view.unit] for view in views}
    compared = {unit: own for unit, own in by_unit.items() if len(results.cases) > 1}
    opening = next((n for n, view in enumerate(views) if view.case == written), 0)
    words = [in_words(results.policy_entries[label]) for label in results.policies]
    settings = assumptions.settings_of(study.worlds)
    used = [*words, *(info.description for info in results.metrics.values())]
    used += [f"{row.value} {row.meaning}" for row in settings]
    names = short_labels({label: results.policy_entries[label] for label in results.policies})
    data = score_data.rules_of_choice(study) | {
        "policies": names,
        "labels": results.policies,
        "words": words,
        "opening": opening,
        "written": written,
        "views": [
            place | _view_data(view, _detailed(view, views))
            for view, place in zip(views, places, strict=False)
        ],
        "unshown": places[len(views) :],
        "cases": [{"unit": unit, "charts": scores.cases(own)} for unit, own in compared.items()],
    }
    fields = {
        "title": results.name,
        "kicker": "Harvest policies compared by simulation",
        "title_of": title_of,
        "setting": assumptions.label_of,
        "results": results,
        "description": results.document.get("description") or "",
        "shown": shown,
        "views": [(view, findings(view)) for view in views],
        "names": names,
        "counts_all": counts_all,
        "opening_choice": opening_choice(views[opening]) if views[opening].limits else [],
        "recorded": _recorded(study),
        "most_trials": MOST_TRIALS,
        "most_years": years.MOST_YEARS,
        "opening": opening,
        "written": written,
        "settings": settings,
        "points": glossary.reference_points(words),
        "terms": glossary.reference_points(used) | glossary.terms(used),
        "listings": assumptions.listings(results),
    }
    return data, fields


def _recorded(study: Study) -> int:
    results = study.results
    return results.trajectories("catch").sizes["trial"] if results.stored["unit"] else 0


def _detailed(view: View, views: Sequence[View]) -> list[int]:
    """Return the policies that get every figure: the selected, then others worth a look."""
    length = max(1, min(len(view.results.years), years.MOST_YEARS) / _USUAL_YEARS)
    room = max(int(MOST_DETAILED / length / len(views)), len(view.selected))
    others = [p for other in views if other.unit == view.unit for p in other.selected]
    chosen = dict.fromkeys([*view.selected, *others])
    for rest in (view.unbeaten, view.by_catch):
        rest = [p for p in rest if p not in chosen]
        count = max(0, min(room - len(chosen), len(rest)))
        chosen |= dict.fromkeys(rest[round(n)] for n in np.linspace(0, len(rest) - 1, count))
    return sorted(list(chosen)[:room])


def _view_data(view: View, detailed: list[int]) -> dict[str, Any]:
    builders = _FIGURES | optional.builders(view)
    if any(map(view.has, view.study.leading)):
        builders["objectives"] = lambda view, _: scores.objectives(view)
    figures: dict[str, Any] = {}
    for name, builder in builders.items():
        try:
            figures[name] = builder(view, detailed)
        except NothingToDraw as lack:
            figures[name] = str(lack)
    return {
        "selected": view.selected,
        "detailed": detailed,
        "unbeaten": view.unbeaten,
        "figures": figures,
    }
