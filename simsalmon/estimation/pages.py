"""What a page of estimates holds, apart from how it is written."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from simsalmon.estimation.panels import Panel
from simsalmon.tables.formats import aligned, paragraph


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


def as_lines(parts: Iterable[str | Table]) -> list[str]:
    """Return lines and tables as lines for a terminal."""
    each = ([part] if isinstance(part, str) else aligned(*part) for part in parts)
    return [line for lines in each for line in lines]


def as_prose(parts: Iterable[str | Table]) -> str:
    """Return paragraphs and tables for a terminal, with a blank line between them."""
    return "\n\n".join(
        paragraph(part) if isinstance(part, str) else "\n".join(aligned(*part)) for part in parts
    )


def title_for(stocks: Sequence[str]) -> str:
    """Return the names of a few stocks, or else how many there are."""
    return ", ".join(stocks) if len(stocks) <= 3 else f"{len(stocks)} stocks"
