"""Showing a result: its panels as an image, or with its tables and words as an HTML page."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from simsalmon.estimation.pages import Page
from simsalmon.estimation.panels import Panel
from simsalmon.tables.output import FIGURE_ENDINGS, writable_path
from simsalmon.tables.text import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_ENDINGS = (".html", ".htm")
PLOT_ENDINGS = (*FIGURE_ENDINGS, *PAGE_ENDINGS)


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
