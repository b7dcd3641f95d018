"""Drawing charts with matplotlib, so that they can be saved with no browser."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from simsalmon.reporting.figures.chart import DARK, GREY, LOOKS, PALE, SPREAD, Axis, Chart, Mark

#: Inches, which is the full width of most journals' pages.
_WIDTH = 7.2


class Figure(matplotlib.figure.Figure):
    """A matplotlib figure that shows in a notebook. Save it with `savefig`."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def draw(charts: Sequence[Chart], selected: Sequence[int], labels: Sequence[str]) -> Figure:
    """Return the charts as the panels of one figure, with a key below."""
    each = charts[0].policy is not None
    columns = (2 if len(charts) == 4 else min(len(charts), 3)) if each else 1
    heights = [_height(chart, len(charts), len(selected)) for chart in charts[::columns]]
    figure = Figure(layout="constrained", dpi=300)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    key: dict[str, Any] = {}
    if not each:
        for p, look in zip(selected, LOOKS, strict=False):
            key[_wrapped(f"{look.letter}: {labels[p]}", 58)] = _swatch(charts, p, selected)
    for index, chart in enumerate(charts):
        first = figure.axes[0] if each and index else None
        axes = figure.add_subplot(grid[divmod(index, columns)], sharey=first)
        for mark in sorted(chart.marks, key=lambda mark: mark.policy in selected and not each):
            if _Painter(axes, chart, mark, selected).paint() and mark.label:
                key.setdefault(mark.label, _sample(mark))
        _write_notes(axes, chart, selected)
        title = chart.title
        if chart.policy is not None:
            title = f"{LOOKS[selected.index(chart.policy)].letter}: {labels[chart.policy]}"
        axes.set_title(_wrapped(title, 90 // columns), loc="left", size=8.5, parse_math=False)
        _dress(axes, "x", chart.x)
        _dress(axes, "y", chart.y)
        if index % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    for axes, chart in zip(figure.axes, charts, strict=True):  # Last, as it fixes a shared scale.
        if chart.y.from_zero and not chart.y.rows:
            axes.set_ylim(bottom=min(0, axes.dataLim.y0))
    across = 3 if each else 2
    legend = figure.legend(
        key.values(), key, loc="outside lower left", ncols=across, frameon=False, fontsize=7.5
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    lines = math.ceil(sum(label.count("\n") + 1 for label in key) / across)
    figure.set_size_inches(_WIDTH, sum(heights) + 0.17 * lines + 0.1)
    return figure


def _write_notes(axes: Axes, chart: Chart, selected: Sequence[int]) -> None:
    """Write each note at the end of its line. Those that would meet are stacked."""
    taken: list[float] = []
    for mark in chart.marks:
        if not mark.note or mark.policy not in (None, *selected) or np.isnan(mark.y).all():
            continue
        end = np.flatnonzero(~np.isnan(mark.y))[-1]
        x, y = mark.x[end], mark.y[end]
        near = sum(abs(y - other) < 0.06 * axes.dataLim.y1 for other in taken)
        taken.append(y)
        letter = "" if mark.policy is None else f"{LOOKS[selected.index(mark.policy)].letter}: "
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
        keys: Any = {"textcoords": "offset points", "ha": "right", "bbox": box, "parse_math": False}
        axes.annotate(letter + mark.note, (x, y), (0, 3 - 9 * near), size=6.5, color=DARK, **keys)


def _height(chart: Chart, panels: int, policies: int) -> float:
    if chart.y.rows:
        lines = max(_wrapped(row, 36).count("\n") + 1 for row in chart.y.rows)
        return 0.8 + len(chart.y.rows) * max(0.25, 0.2 * (policies - 1), 0.15 * lines)
    return 3.9 if panels == 1 else 2.6


def _wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(text, width))


def _dashes(dashes: tuple[int, ...]) -> Any:
    return (0, tuple(length / 2.5 for length in dashes)) if dashes else "-"


def _swatch(charts: Sequence[Chart], p: int, selected: Sequence[int]) -> Any:
    look = LOOKS[selected.index(p)]
    if any(mark.kind == "line" and mark.policy == p for chart in charts for mark in chart.marks):
        return Line2D([], [], color=look.colour, linestyle=_dashes(look.dashes))
    return Patch(color=look.colour)


def _sample(mark: Mark) -> Any:
    if mark.kind in ("band", "shade"):
        alpha = 0.1 if mark.kind == "shade" else 0.2 if mark.faint else 0.45
        return Patch(color=DARK, alpha=alpha, linewidth=0)
    if mark.kind == "points":
        fill, edge = ("white", GREY) if mark.faint else (DARK, DARK)
        return Line2D([], [], linestyle="", marker="o", ms=4, mfc=fill, mec=edge)
    width = 2 if mark.kind == "line" and not mark.always else 0.7
    if mark.kind == "past":
        return Line2D([], [], color=DARK, linewidth=0.9, marker="o", ms=2)
    dashes: Any = "--" if mark.kind in ("guide", "level") else "-"
    colour = mark.colour or (PALE if mark.always else DARK)
    return Line2D([], [], color=colour, linewidth=width, linestyle=dashes)


def _dress(axes: Axes, side: str, axis: Axis) -> None:
    drawn = axes.xaxis if side == "x" else axes.yaxis
    drawn.set_label_text(axis.title, size=8.5, parse_math=False)
    drawn.set_tick_params(labelsize=8, color=GREY)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["bottom", "left"]].set_color(GREY)
    axes.set_axisbelow(True)
    if side == "y" and not axis.rows:
        drawn.grid(color="#EDEFF2", linewidth=0.6)
    if axis.rows:
        rows = [_wrapped(row, 36) for row in axis.rows]
        drawn.set_ticks(range(len(rows)), rows, parse_math=False)
        for row in range(0, len(rows), 2):
            axes.axhspan(row - 0.5, row + 0.5, color=DARK, alpha=0.045, linewidth=0, zorder=0)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        return
    if axis.style == "log":
        axes.set_xscale("log")
        drawn.set_minor_locator(NullLocator())
    elif side == "x" and axis.from_zero:
        axes.set_xlim(left=min(0, axes.dataLim.x0))
    if axis.ticks:
        drawn.set_ticks(axis.ticks)
    elif axis.style == "year":
        drawn.set_major_locator(MaxNLocator(5, integer=True))
    scale, form = {"fraction": (100, "{:.6g}%"), "year": (1, "{:.0f}")}.get(
        axis.style, (1, "{:,.12g}")
    )
    drawn.set_major_formatter(FuncFormatter(lambda v, _: form.format(round(v * scale, 9) + 0.0)))


class _Painter:
    """Draws one mark."""

    def __init__(self, axes: Axes, chart: Chart, mark: Mark, selected: Sequence[int]) -> None:
        self.axes, self.chart, self.mark, self.count = axes, chart, mark, len(selected)
        self.slot = selected.index(mark.policy) if mark.policy in selected else None
        self.look = None if self.slot is None else LOOKS[self.slot]
        self.colour = self.look.colour if self.look else PALE if mark.always else GREY

    def paint(self) -> bool:
        """Draw it if it is to be seen, and say whether its label describes what was drawn."""
        mark = self.mark
        if mark.policy is not None and not self.look and not mark.always:
            return False
        getattr(self, f"_{mark.kind}")(mark)
        return not (mark.always and self.look)

    def _line(self, mark: Mark) -> None:
        dashes = _dashes(self.look.dashes) if self.look and self.chart.policy is None else "-"
        marker = "o" if np.ptp(mark.x) == 0 else ""
        keys: Any = {"linewidth": 1.8 if self.look else 0.8, "linestyle": dashes, "marker": marker}
        self.axes.plot(mark.x, mark.y, color=self.colour, **keys)

    def _level(self, mark: Mark) -> None:
        self.axes.plot(mark.x, mark.y, color=mark.colour or DARK, linewidth=0.9, linestyle="--")

    def _past(self, mark: Mark) -> None:
        self.axes.plot(mark.x, mark.y, color=DARK, linewidth=0.9, marker="o", ms=2)

    def _trial(self, mark: Mark) -> None:
        self.axes.plot(mark.x, mark.y, color=DARK, linewidth=0.45, alpha=0.8)

    def _band(self, mark: Mark) -> None:
        alpha = 0.16 if mark.faint else 0.3
        self.axes.fill_between(
            mark.x, mark.y, mark.top, color=self.colour, alpha=alpha, linewidth=0
        )

    def _guide(self, mark: Mark) -> None:
        self.axes.axvline(mark.x[0], color=DARK, linewidth=0.9, linestyle="--")

    def _shade(self, mark: Mark) -> None:
        self.axes.axvspan(*mark.x, color=DARK, alpha=0.07, linewidth=0)
        self.axes.margins(x=0)

    def _points(self, mark: Mark) -> None:
        if self.look is None or self.slot is None:
            fill, edge = ("white", GREY) if mark.faint else (DARK, DARK)
            self.axes.plot(mark.x, mark.y, "o", ms=4, mfc=fill, mec=edge, mew=0.8, clip_on=False)
            return
        y = np.asarray(mark.y, float)
        if self.chart.y.rows and self.count > 1:
            y = y + SPREAD * (self.slot / (self.count - 1) - 0.5)
        if mark.errors is not None:
            across, up = mark.errors
            self.axes.errorbar(mark.x, y, up, across, "none", ecolor=self.colour, elinewidth=1)
        for size, marker, colour in (
            (10, "o", self.colour),
            (5.5, rf"$\mathrm{{{self.look.letter}}}$", self.look.ink),
        ):
            keys: Any = {"marker": marker, "ms": size, "mew": 0.2, "clip_on": False, "zorder": 4}
            self.axes.plot(mark.x, y, linestyle="", color=colour, **keys)

    def _bars(self, mark: Mark) -> None:
        lying = bool(self.chart.y.rows)
        places, lengths = (mark.y, mark.x) if lying else (mark.x, mark.y)
        width = 0.84 * (places[1] - places[0]) / self.count
        places = places + ((self.slot or 0) - (self.count - 1) / 2) * width
        bars: Any = self.axes.barh if lying else self.axes.bar
        bars(places, lengths, width, color=self.colour, edgecolor="white", linewidth=0.3)
