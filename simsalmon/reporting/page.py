"""The report: one HTML file that works offline.

The page holds every chart as data. Its script draws those of the case, unit and policies chosen.
"""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from simsalmon.decision.differences import UNCLEAR
from simsalmon.decision.objective import positions
from simsalmon.decision.text import standard_error
from simsalmon.reporting import assumptions, glossary
from simsalmon.reporting.document import SUFFIXES, write_page
from simsalmon.reporting.figures import optional, populations, scores, shapes, years
from simsalmon.reporting.figures.chart import NothingToDraw
from simsalmon.reporting.figures.study import (
    MOST_TRIALS,
    Labels,
    Source,
    Study,
    View,
    title_of,
    units_of,
)
from simsalmon.reporting.findings import across_cases, findings
from simsalmon.reporting.rule_descriptions import in_words
from simsalmon.tables.output import writable_path

#: These bound the file: the pairs of case and unit, the rows of all their tables, and the rows
#: that also have figures of years and populations.
MOST_VIEWS, MOST_ROWS, MOST_DETAILED = 48, 5000, 360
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
        subject_to: Limits, as in ``conservation_failure<=25%``. The report then opens with the
            policy that catches the most within them.
        add: More scores to show, such as ``catch:median`` or ``catch:cvar``.
        force: Replace the file if it exists.
    """
    study = Study(results, policies, subject_to, add)
    if output is None:
        output = f"{study.results.path.stem}.html"
    path = writable_path(output, force, SUFFIXES, [study.results.path])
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
    by_unit = {view.unit: [v for v in views if v.unit == view.unit] for view in views}
    compared = {unit: own for unit, own in by_unit.items() if len(results.cases) > 1}
    opening = next((n for n, view in enumerate(views) if view.case == written), 0)
    words = [in_words(results.policy_entries[label]) for label in results.policies]
    settings = assumptions.settings_of(study.worlds)
    used = [*words, *(info.description for info in results.metrics.values())]
    used += [f"{row.value} {row.meaning}" for row in settings]
    data = {
        "policies": results.policies,
        "words": words,
        "opening": opening,
        "written": written,
        "views": [_view_data(view, _detailed(view, views)) for view in views],
        "cases": [{"unit": unit, "charts": scores.cases(own)} for unit, own in compared.items()],
    }
    fields = {
        "title": results.name,
        "kicker": "Harvest policies compared by simulation",
        "title_of": title_of,
        "setting": assumptions.text_of,
        "results": results,
        "description": results.document.get("description") or "",
        "shown": shown,
        "views": [(view, findings(view)) for view in views],
        "units": {
            unit: (own, across_cases([view for view in every if view.unit == unit]))
            for unit, own in compared.items()
        },
        "unclear": UNCLEAR,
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
    figures: dict[str, Any] = {}
    for name, builder in builders.items():
        try:
            figures[name] = builder(view, detailed)
        except NothingToDraw as lack:
            figures[name] = str(lack)
    metrics = sorted(view.results.metrics, key=lambda n: (n != "catch", n != view.conservation))
    return {
        "case": view.case,
        "unit": view.unit,
        "selected": view.selected,
        "detailed": detailed,
        "unbeaten": view.unbeaten,
        "columns": [_column(view, name) for name in metrics if view.has(name)],
        "figures": figures,
    }


def _column(view: View, metric: str) -> dict[str, Any]:
    """Return a column of the table. Its `ranks` sort it, so that rounding makes no ties."""
    means, errors, info = view.mean(metric), view.se(metric), view.results.metrics[metric]
    ranks = np.unique(means, return_inverse=True)[1]
    return {
        "name": metric,
        "title": title_of(metric),
        "units": units_of(metric),
        "description": info.description,
        "better": info.better,
        "ranks": [None if np.isnan(v) else int(n) for v, n in zip(means, ranks, strict=True)],
        "texts": [view.text(metric, mean) for mean in means],
        "errors": [standard_error(se, info.is_fraction) if se > 1e-9 else "" for se in errors],
        "trials": {
            p: f"{n:,}" for p, n in enumerate(view.scored(metric)) if 0 < n < view.results.trials
        },
    }
