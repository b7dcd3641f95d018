"""What the results of `fit`, `goal`, `hindcast` and `mixed_stock` share: text, plot and page."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from simsalmon.errors import InputError, suggest
from simsalmon.estimation.pages import Page
from simsalmon.estimation.panels import Panel
from simsalmon.tables import formats
from simsalmon.tables.output import FIGURE_ENDINGS, PAGE_ENDINGS, writable_path
from simsalmon.tables.text import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_ENDINGS = (*FIGURE_ENDINGS, *PAGE_ENDINGS)
_Stock = TypeVar("_Stock")


class Shown:
    """A result that can be printed, drawn, or written as a page."""

    def __repr__(self) -> str:
        return self.text()

    def table(self) -> pd.DataFrame:
        """Return its rows."""
        raise NotImplementedError

    def text(self, format: str = "table") -> str:
        """Return it as a "table" to read, or its data as "csv" or "json"."""
        writers = {"table": self._in_words, "csv": self._csv, "json": self._json}
        if format not in writers:
            raise InputError(f"there is no format {format}.", "The formats are: table, csv, json.")
        return writers[format]().rstrip("\n")

    def _in_words(self) -> str:
        raise NotImplementedError

    def _csv(self) -> str:
        return formats.csv(self.table())

    def _json(self) -> str:
        return formats.json(self.table())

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


class ByStock(Mapping[str, _Stock], Shown):
    """A result for each stock, by its name."""

    def __init__(self, stocks: Mapping[str, _Stock], notes: list[str]) -> None:
        self._stocks, self.notes = stocks, notes

    def __getitem__(self, stock: str) -> _Stock:
        if stock not in self._stocks:
            raise KeyError(f"there is no stock called {stock}. {suggest(stock, self, 'stocks')}")
        return self._stocks[stock]

    def __iter__(self) -> Iterator[str]:
        return iter(self._stocks)

    def __len__(self) -> int:
        return len(self._stocks)


def save_plot(result: Shown, path: PathLike, force: bool) -> None:
    """Write the image or the page that a path's ending asks for."""
    (result.write_page if _is_page(path) else result.plot)(path, force=force)


def _is_page(path: PathLike) -> bool:
    return os.fspath(path).casefold().endswith(PAGE_ENDINGS)
