"""What one cell holds, and whether a table's numbers have decimal points or decimal commas.

A cell is a float (from a workbook) or text. Text such as ``1,234`` has two readings, so the
decimal mark is settled from the rest of its column, then from the rest of the file.
"""

import math
import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

Cell: TypeAlias = str | float

UNCALCULATED = "(a formula with no saved value)"

_MISSING = re.compile(
    r"[-–—−_.…?*]*|<?n[./ ]?[ad]\.?>?|-?nan|null|none|missing|unk(nown)?\.?|n/?s|n/[io]"
    r"|no (data|counts?|surveys?|weir|estimate|samples?)|incomplete|pending|tbd|\\n"
    r"|not (available|sampled|surveyed|counted|operated|inspected|estimated)"
    r"|#(n/a|n/d|nv|div/0!|value!|ref!|num!|name\?|null!)",
    re.IGNORECASE,
)
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")
_RAISED = r"\(?[ᵃᵇᶜᵈᵉᶠ⁰¹²³⁴⁵⁶⁷⁸⁹](,? ?[ᵃᵇᶜᵈᵉᶠ⁰¹²³⁴⁵⁶⁷⁸⁹])*[)/]?"
_FOOTNOTE = re.compile(rf"(?<=[\d%]) ?([*†‡]+|{_RAISED}|\[\w\]|\(?[a-f](, ?[a-f])*[)/]?)$")
# Most cells are like this, and have one reading.
_PLAIN = re.compile(
    r"-?([0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,30}))?|0\.[0-9]{3}|[0-9]\.[0-9]{1,30}e[-+][0-9]{2})"
)
_FORMS = {
    decimal: re.compile(
        rf"[-+]?(?=[{decimal}]?\d)"
        rf"(?P<whole>[1-9]\d{{0,2}}(?P<gap>[{thousands} '’])\d{{3}}(?:(?P=gap)\d{{3}})*|\d*)"
        rf"(?:[{decimal}]\d*)?(?P<power>[eE][-+]?\d+)?(?P<percent> ?%)?",
        re.ASCII,
    )
    for decimal, thousands in (".,", ",.")
}


class Rescaled(float):
    """A number that its workbook shows divided, as in thousands. NaN is a `divisor` not known."""

    divisor: float

    def __new__(cls, value: float, divisor: float = 1) -> "Rescaled":
        number = super().__new__(cls, value)
        number.divisor = divisor
        return number


def clean(text: str) -> str:
    """Return a cell's text without invisible characters, line breaks or outer spaces."""
    if text.startswith(("'=", "'+", "'-", "'@")):
        text = text[1:]  # The apostrophe only keeps a spreadsheet from running a formula.
    if text.isascii() and text.isprintable() and " " not in text:
        return text
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def as_text(cell: Cell) -> str:
    """Return a cell as it would be typed."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_missing(cell: Cell) -> bool:
    """Return whether a cell is blank or holds a usual mark for a missing value."""
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def footnotes(cell: Cell) -> set[str]:
    """Return the marks of footnotes that end a number, as in ``2015a,b`` or ``1,200*``."""
    if not isinstance(cell, str) or cell[-1:].isdecimal() or not (found := _FOOTNOTE.search(cell)):
        return set()
    return set(re.findall(r"[*†‡]+|\d+|\w", unicodedata.normalize("NFKC", found[1])))


def unmarked(header: str) -> str:
    """Return a header without the raised marks of footnotes that end it."""
    return re.sub(rf" ?{_RAISED}$", "", header)


@lru_cache(maxsize=1 << 17)
def readings(cell: Cell) -> Mapping[str, float]:
    """Return the cell's value under each decimal mark with which it is a finite number."""
    if not isinstance(cell, str):
        return dict.fromkeys(_FORMS, cell) if math.isfinite(cell) else {}
    if _PLAIN.fullmatch(cell):
        return {".": float(cell)} if "." in cell else dict.fromkeys(_FORMS, float(cell))
    text = _FOOTNOTE.sub("", cell).removeprefix("'")
    if any(unicodedata.category(letter) == "No" for letter in text):
        return {}  # Normalising would turn a superscript or a fraction into more digits.
    text = re.sub("^[−–]", "-", unicodedata.normalize("NFKC", text))
    found = {}
    for decimal, form in _FORMS.items():
        match = form.fullmatch(text)
        if match and not (match["gap"] and match["power"]):
            digits = text.replace(match["gap"] or " ", "").rstrip(" %").replace(decimal, ".")
            if math.isfinite(value := float(digits)):
                found[decimal] = value / 100 if match["percent"] else value
    return found


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return bool((isinstance(cell, str) and _PLAIN.fullmatch(cell)) or readings(cell))


def is_word(cell: Cell) -> bool:
    """Return whether a cell is neither a number nor missing."""
    return not is_number(cell) and not is_missing(cell)


def is_ambiguous(cell: Cell) -> bool:
    """Return whether a cell's value depends on the decimal mark."""
    is_plain = isinstance(cell, str) and _PLAIN.fullmatch(cell)
    return not is_plain and len(set(readings(cell).values())) > 1


def evidence(cells: Iterable[Cell]) -> Counter[str]:
    """Count, for each decimal mark, the cells that are numbers only with that mark."""
    return Counter(mark for cell in cells if len(marks := readings(cell)) == 1 for mark in marks)


def decimal_mark(column: Sequence[Cell], in_file: Counter[str], separator: str) -> str | None:
    """Return a column's decimal mark, or None if nothing settles its ambiguous cells."""
    own = evidence(column)
    doubtful = [str(cell) for cell in column if is_ambiguous(cell)]
    if not doubtful:
        return own.most_common(1)[0][0] if own else "."
    with_commas = sum("," in cell for cell in doubtful)
    if own:
        mark = own.most_common(1)[0][0]
        # One slip, such as 12,34 among thousands, must not divide a whole column by 1000.
        outweighed = in_file["."] > in_file[","] or (separator == "," and in_file[","] == 1)
        return None if mark == "," and with_commas > own[","] and outweighed else mark
    if len(in_file) == 1 and (in_file["."] or in_file[","] > 1 or separator != ","):
        return next(iter(in_file))
    if 0 < with_commas < len(doubtful):
        return None
    grouped = _looks_grouped(column, doubtful)
    if separator == "," and with_commas:
        return None if in_file[","] > in_file["."] else "."
    if separator != ";" and not with_commas:
        return None if grouped or in_file[","] > in_file["."] else "."
    return ("." if with_commas else ",") if grouped else None


def _looks_grouped(column: Sequence[Cell], doubtful: list[str]) -> bool:
    """Return whether a column runs like 870, 1.250, 940, 2.310, which only thousands explain."""
    plain = [int(text) for text in map(as_text, column) if re.fullmatch(r"[0-9]{1,9}", text)]
    small = sum(min(readings(cell).values()) < 100 for cell in doubtful)
    return bool(plain) and statistics.median_high(plain) >= 100 and small >= len(doubtful) / 2
