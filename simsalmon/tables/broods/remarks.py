"""What a file's own comments, footnotes and flags say about its broods."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from simsalmon.arrays import Array
from simsalmon.tables.broods.headers import words
from simsalmon.tables.broods.options import option
from simsalmon.tables.broods.panel import Panel
from simsalmon.tables.broods.sources import Source
from simsalmon.tables.broods.table import spans
from simsalmon.tables.cells import footnotes, is_missing

_UNFINISHED = re.compile(
    r"(?i)(?<![a-z])(incomplete|unfinished|partial|not (yet )?complete|(yet|still) to (return|come)"
    r"|still (returning|at sea|in the ocean)|returns? (to date|so far)"
    r"|(not|\w+n['’]t) (yet |all |fully )*(returned|recruited|matured|come back))"
)
_FORECAST = re.compile(r"(?i)(?<![a-z])(forecast(s|ed)?|projected|projection)\b")
_OF_SPAWNERS = re.compile(r"(?i)weir|count|survey|escapement|spawner|tower|sonar")
_OF_RECRUITS = re.compile(r"(?i)return|brood|recruit|\bage")
_MARK = re.compile(r"[(\[]?([*†‡]+|[ᵃᵇᶜᵈᵉᶠ]|[⁰¹²³⁴⁵⁶⁷⁸⁹]+|[^\W_](?![^\W_]))")
_NO = ["0", "0.0", "false", "f", "no", "n", "exclude"]
_COMMENTS = {"comment", "comments", "note", "notes", "remark", "remarks", "caveat", "caveats"}
_ALARMING = re.compile(
    r"(?i)\b(not (be )?use|don.?t use|exclu|omit|ignore|fail|only\b|unreliab|suspect|doubt|bad\b"
    r"|wrong|error|missing|missed|washed|flood|undercount|minimum)"
)
_MOST_COMMENTS, _MOST_CHARACTERS = 5, 60


def unwanted_rows(panel: Panel) -> dict[str, Array]:
    """Return the keys that the user or a column of flags leaves out, under the reason."""
    options, years = panel.options, panel.years
    found = {
        "outside the years asked for": (years < options.first) | (years > options.last),
        "as asked": np.isin(years, options.leave_out),
    }
    for role in ("use", "complete") if "use" not in options.ignored else ():
        for column in panel.candidates(role)[:1]:
            unwanted = np.isin([text.casefold() for text in column.texts], _NO)
            if role == "complete" or role in panel.chosen:
                found[f"marked in {column}"], panel.used[role] = unwanted, column
            elif unwanted.any():
                panel.notes.append(
                    f"Warning: {column} marks rows of {_cut(spans(years[unwanted]))} as not to be "
                    f"used. To leave them out, add {option('use', column)}."
                )
    return found


def marked_broods(panel: Panel, rows: slice, usable: Array) -> tuple[dict[str, Array], list[str]]:
    """Return which of a stock's `rows` to leave out, under the reason, and warnings of others.

    The last `usable` broods are left out if the file calls them incomplete. Earlier ones have had
    time to return, so that word is about their counts, and they are kept.
    """
    if "use" in panel.options.ignored:
        return {}, []
    years, notes = panel.years[rows], []
    by_row, elsewhere = _doubts(panel.lead)
    said = [
        by_row.get(row, "") for row in panel.columns[panel.lead, panel.lead.headers[0]].rows[rows]
    ]
    doubted = usable & np.array(list(map(bool, said)))
    counts = np.array([bool(_OF_SPAWNERS.search(x) and not _OF_RECRUITS.search(x)) for x in said])
    late = doubted & (years > years[usable & (~doubted | counts)].max(initial=-1))
    late &= (late != usable).any()  # A remark on every row is about the series.
    if (kept := doubted & ~late).any():
        notes.append(
            f"Warning: the file calls {spans(years[kept])} incomplete. They were kept. To leave "
            f"them out, add --leave-out {spans(years[kept]).replace(' ', '')}."
        )
    if elsewhere:
        notes.append(f"Warning: line {elsewhere[0]} says that something is incomplete. Check it.")
    return {"the file calls them incomplete (--columns use=none keeps them)": late}, notes


def comments_on(panel: Panel, kept: Array) -> Iterator[str]:
    """Yield a note of what the file says beside the `kept` rows, the alarming comments first."""
    years: dict[str, set[int]] = defaultdict(set)
    for (source, header), column in panel.columns.items():
        is_comment = bool(_COMMENTS & set(words(header)))
        if header in {*source.roles, *source.taken} or (
            not is_comment and (column.hint >= 0).any()
        ):
            continue
        for row in kept:
            text = column.texts[row]
            if not is_missing(text) and (is_comment or _ALARMING.search(text)):
                years[text].add(int(panel.years[row]))
    if not years:
        return
    ranked = sorted(years, key=lambda text: (not _ALARMING.search(text), len(years[text])))
    listed = [f'{_cut(spans(years[text]))} "{_cut(text)}"' for text in ranked[:_MOST_COMMENTS]]
    listed += [f"and {len(ranked) - _MOST_COMMENTS} more"] * (len(ranked) > _MOST_COMMENTS)
    lead = "Warning: broods" if _ALARMING.search(ranked[0]) else "Broods"
    yield (
        f"{lead} with comments were kept: {'; '.join(listed)}. "
        f"To leave one out, add --leave-out {min(years[ranked[0]])}."
    )


def _cut(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}..."


@lru_cache(maxsize=1)
def _doubts(source: Source) -> tuple[dict[int, str], list[int]]:
    """Return the words that doubt each row, and the lines with such words that mark no row."""
    table = source.table
    cells = list(zip(*map(table.texts, table.columns), strict=True))
    doubts = {
        n: text
        for n, row in enumerate(cells)
        for text in row
        if _UNFINISHED.search(text) or _FORECAST.fullmatch(text)
    }
    for at, header in enumerate(table.columns):
        if words(header) == ["incomplete"]:
            doubts |= {
                n: header for n, row in enumerate(cells) if row[at].casefold() not in ["", *_NO]
            }
    elsewhere = []
    for line, texts in table.skipped.items():
        text = " ".join(texts)
        mark = unicodedata.normalize("NFKC", match[1]) if (match := _MARK.match(text)) else None
        if _UNFINISHED.search(text) or (mark and _FORECAST.search(text)):
            marked = {
                n: text
                for n, row in enumerate(cells)
                if any(
                    mark in footnotes(cell) or (cell == mark and not cell.isdigit()) for cell in row
                )
            }
            doubts |= marked
            elsewhere += [line] if not marked and _UNFINISHED.search(text) else []
    return doubts, elsewhere
