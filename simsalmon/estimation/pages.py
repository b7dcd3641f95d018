"""Showing a result: its panels as an image, or with its tables and words as an HTML page."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from simsalmon.estimation.panels import Panel
from simsalmon.tables.formats import aligned
from simsalmon.tables.output import FIGURE_ENDINGS, writable_path
from simsalmon.tables.text import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_ENDINGS = (".html", ".htm")
PLOT_ENDINGS = (*FIGURE_ENDINGS, *PAGE_ENDINGS)
_WARNING = "Warning: "


class Table(NamedTuple):
    """Rows of text, the headings first. The first `left` columns are words, and not numbers."""

    rows: Sequence[Sequence[str]]
    left: int = 1


class Captioned(NamedTuple):
    """Panels side by side, over one key and caption."""

    panels: Sequence[Panel]
    caption: str = ""


#: A string is a paragraph.
Part = str | Table | Captioned


class Page(NamedTuple):
    """What a page holds.

    Attributes:
        title: What it is about.
        kind: What kind of page it is, in a few words.
        lead: Its opening paragraph.
        sections: Its parts, by heading.
        notes: What was said on the way. Warnings go at the top, and the rest at the end.
    """

    title: str
    kind: str
    lead: str
    sections: Mapping[str, Sequence[Part]]
    notes: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """The notes that are warnings."""
        return [note for note in self.notes if note.startswith(_WARNING)]


def as_lines(parts: Iterable[str | Table]) -> list[str]:
    """Return lines and tables as lines for a terminal."""
    each = ([part] if isinstance(part, str) else aligned(*part) for part in parts)
    return [line for lines in each for line in lines]


def title_for(stocks: Sequence[str]) -> str:
    """Return the names of a few stocks, or else how many there are."""
    return ", ".join(stocks) if len(stocks) <= 3 else f"{len(stocks)} stocks"


class Shown:
    """A result that can be drawn, or written as a page."""

    def panels(self) -> list[Panel]:
        """Return what `plot` draws."""
        raise NotImplementedError

    def page(self) -> Page:
        """Return what `write_page` writes."""
        raise NotImplementedError

    def plot(self, path: PathLike | None = None, *, force: bool = False) -> "Figure":
        """Draw its panels. A path saves them as PNG, PDF or SVG, or writes its page as HTML."""
        from simsalmon.estimation.drawing import draw

        if path is not None and _is_page(writable_path(path, force, PLOT_ENDINGS)):
            self.write_page(path, force=force)
            return draw(self.panels())
        return draw(self.panels(), path, force)

    def write_page(self, path: PathLike, *, force: bool = False) -> Path:
        """Write its figures, tables and notes as one HTML file that works offline."""
        from simsalmon.estimation.page_writing import write

        return write(self.page(), writable_path(path, force, PAGE_ENDINGS))


def save_plot(result: Shown, path: PathLike, force: bool) -> None:
    """Write the image or the page that a path's ending asks for."""
    (result.write_page if _is_page(path) else result.plot)(path, force=force)


def _is_page(path: PathLike) -> bool:
    return os.fspath(path).casefold().endswith(PAGE_ENDINGS)
