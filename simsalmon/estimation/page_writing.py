"""Writing a page of estimates in the report's style, with the report's charts."""

from pathlib import Path
from typing import Any

import numpy as np

from simsalmon.estimation.pages import Captioned, Page
from simsalmon.estimation.panels import Axis, Layer, Panel
from simsalmon.reporting import document
from simsalmon.reporting.figures import chart

_MOST_WARNINGS = 6


def write(page: Page, path: Path) -> Path:
    """Write a page, in the place of any file that is there."""
    doubts = [note for note in page.notes if note.startswith("Warning: ")]
    warnings = doubts[:_MOST_WARNINGS]
    notes = [note for note in page.notes if note not in warnings]
    if more := len(doubts) - len(warnings):
        warnings.append(f"The notes at the end have {more} more warning{'s' * (more > 1)}.")
    sections = {heading: [x for x in parts if x] for heading, parts in page.sections.items()}
    if notes:
        sections["Notes on the data and the method"] = [*notes]
    figures = [
        [_chart(panel) for panel in part.panels]
        for parts in sections.values()
        for part in parts
        if isinstance(part, Captioned)
    ]
    fields: dict[str, Any] = {"title": page.title, "kicker": page.kind, "lead": page.lead}
    fields |= {"sections": sections, "notes": warnings}
    return document.write_page(path, "simple", {"policies": [], "figures": figures}, fields)


def _chart(panel: Panel) -> chart.Chart:
    marks = [_mark(layer) for layer in panel.layers]
    return chart.Chart(_axis(panel.x), _axis(panel.y), marks, panel.title or panel.y.title)


def _axis(axis: Axis) -> chart.Axis:
    if axis.rows:
        return chart.Axis(axis.title, rows=list(axis.rows))
    if axis.style == "log":
        return chart.Axis(axis.title, "log", from_zero=False)
    style: Any = "year" if axis.style == "year" else "number"
    return chart.Axis(axis.title, style, from_zero=False, signed=True, limits=axis.limits)


def _mark(layer: Layer) -> chart.Mark:
    label = layer.label
    if layer.kind == "ranges":  # One line, with a gap after each range.
        gaps = np.full(len(layer.x), np.nan)
        x, y = (np.c_[a, b, gaps].ravel() for a, b in ((layer.x, layer.x), (layer.y, layer.top)))
        return chart.Mark("line", x, y, label=label, colour=layer.colour)
    kind = "level" if layer.kind == "guide" else layer.kind
    is_faint = kind == "band"
    return chart.Mark(
        kind, layer.x, layer.y, label=label, faint=is_faint, top=layer.top, colour=layer.colour
    )
