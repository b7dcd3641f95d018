"""Drawing panels with matplotlib, and saving them."""

import contextlib
import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from simsalmon.errors import SimsalmonWarning
from simsalmon.estimation.panels import BLUE, Layer, Panel
from simsalmon.tables.output import FIGURE_ENDINGS, replacing, writable_path
from simsalmon.tables.text import PathLike


def draw(panels: Sequence[Panel], path: PathLike | None = None, force: bool = False) -> Figure:
    """Return the panels, two to a row, and save them if a path is given."""
    if path is not None:
        path = writable_path(path, force, FIGURE_ENDINGS)
    rows = math.ceil(len(panels) / 2)
    figure = Figure(figsize=(10, min(3.4 * rows, 480)), layout="constrained")
    words = [text for p in panels for text in (p.title, *(layer.label for layer in p.layers))]
    fonts, grid = fonts_for("".join(words)), figure.add_gridspec(rows, 2)
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(grid[divmod(place, 2)])
        for layer in panel.layers:
            _draw_layer(axes, layer)
        _label(axes, panel, fonts)
    if path is not None:
        with replacing(Path(path)) as draft, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # Said once, in fonts_for.
            figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=130)
    return figure


def fonts_for(text: str) -> list[str]:
    """Return the usual font, and then installed ones that have the letters which it lacks."""

    def absent(letters: set[str], file: str) -> set[str]:
        font = font_manager.get_font(file)
        return {letter for letter in letters if not font.get_char_index(ord(letter))}

    families = list(rcParams["font.family"])
    usual = font_manager.findfont(font_manager.FontProperties())
    lacking = absent(set(filter(str.isprintable, text)), usual)
    if lacking:  # Matplotlib's list is a cache, which misses a font that was installed since.
        known = {entry.fname for entry in font_manager.fontManager.ttflist}
        for file in set(font_manager.findSystemFonts()) - known:
            with contextlib.suppress(OSError, RuntimeError):  # As for a font of bitmaps.
                font_manager.fontManager.addfont(file)
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        if lacking and not entry.name.startswith("Last Resort") and os.path.exists(entry.fname):
            if (still := absent(lacking, entry.fname)) != lacking:
                families, lacking = [*families, entry.name], still
    if lacking:
        warnings.warn(
            f"no installed font has {''.join(sorted(lacking)[:10])}, so the plot shows boxes. "
            "Install one that does, such as Noto Sans CJK.",
            SimsalmonWarning,
            stacklevel=2,
        )
    return families


def _draw_layer(axes: Axes, layer: Layer) -> None:
    x, y, top = layer.x, layer.y, layer.y if layer.top is None else layer.top
    look: dict[str, Any] = {"color": layer.colour, "label": layer.label}
    match layer.kind:
        case "line":
            axes.plot(x, y, linewidth=2 if layer.colour == BLUE else 1, **look)
        case "guide":
            axes.plot(x, y, ":", linewidth=1, **look)
        case "band":
            axes.fill_between(x, y, top, alpha=0.18, linewidth=0, **look)
        case "ranges":
            axes.vlines(x, y, top, linewidth=1.2, **look)
        case "points":
            axes.scatter(x, y, s=16, zorder=3, **look)


def _label(axes: Axes, panel: Panel, fonts: list[str]) -> None:
    axes.set_title(panel.title, loc="left", fontweight="bold", parse_math=False, family=fonts)
    axes.spines[["top", "right"]].set_visible(False)
    if panel.y.style == "log":
        axes.set_yscale("log")
    axes.set(xlabel=panel.x.title, ylabel=panel.y.title, xlim=panel.x.limits, ylim=panel.y.limits)
    if rows := panel.y.rows:  # Names outside the axes would narrow every panel above.
        above = [f"{row}\n" for row in rows]  # The empty line lifts a name clear of its points.
        axes.set_yticks(range(len(rows)), above, size="x-small", ha="left", va="baseline")
        axes.tick_params(axis="y", length=0, pad=-4)
        axes.set_ylim(len(rows) - 0.5, -0.7 - 0.15 * len(rows))  # With room for a key.
        axes.grid(axis="y", color="0.9")
    for drawn, axis in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        if axis.style in ("fish", "log"):
            drawn.set_major_formatter(EngFormatter(sep=""))
            if axis.style == "log":
                drawn.set_major_locator(LogLocator(subs=(1, 3)))
                drawn.set_minor_formatter(NullFormatter())
        elif axis.style == "year":
            drawn.set_major_locator(MaxNLocator(6, integer=True))
    if any(layer.label for layer in panel.layers):
        font = {"size": "x-small", "family": fonts}
        for text in axes.legend(prop=font, frameon=False, ncols=3, loc="upper left").get_texts():
            text.set_parse_math(False)
