"""Naming columns from a header of one or more rows, in which a heading may span several."""

import re
from collections import Counter
from typing import NamedTuple

_AGE = re.compile(r"\D*\d([.,_]?\d|[.,]\d+)?\D*")


class Name(NamedTuple):
    """A column's `header`, its `label` from all header rows, and any `group` that spans it."""

    header: str
    label: str
    group: str


def column_names(headers: list[list[str]], above: list[str], width: int) -> list[Name]:
    """Name each column. `above` is the row just over the header, which may be only a title."""
    top, *rows = (row + [""] * (width - len(row)) for row in [above, *headers])
    if rows and not any(top[1:]) and rows[0][0] and len(top[0].split()) > 1:
        top = [""] * width  # A title.
    spans = [_spans(upper, lower) for upper, lower in zip([top, *rows], rows, strict=False)]
    names = []
    for n in range(width):
        parts = [row[n] for row in rows if row[n]]
        group = next((span[n] for span in reversed(spans) if span[n]), "")
        ages = [part for part in parts[1:] if _AGE.fullmatch(part)]
        header = (ages or [part for part in parts if part != group] or parts or [top[n]])[0]
        label = " ".join(dict.fromkeys(filter(None, [top[n], *parts])))
        if n == 0 and " of " not in header:
            header = header.removeprefix("# ")
        names.append(Name(header, label, group))
    times = Counter(name.header for name in names)
    return [
        name._replace(header=f"{name.group} {name.header}")
        if name.group and times[name.header] > 1 and not _AGE.fullmatch(name.header)
        else name
        for name in names
    ]


def _spans(upper: list[str], lower: list[str]) -> list[str]:
    """Return the heading over each column. A merged cell is saved as a word and then blanks."""
    spans = [""] * len(upper)
    for start, heading in enumerate(upper):
        if not heading or lower[start] in ("", heading):
            continue
        end, of_ages = start + 1, _AGE.fullmatch(lower[start])
        while end < len(upper) and lower[end] and not upper[end]:
            if of_ages and not re.search(r"(?i)\d|^(total|sum|all)$", lower[end]):
                break
            end += 1
        if end > start + 1:
            spans[start:end] = [heading] * (end - start)
    return spans


def distinct(names: list[str]) -> list[str]:
    """Number the repeats of a header: Total, Total (2)."""
    seen: dict[str, str] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in seen:
            count += 1
            candidate = f"{name} ({count})"
        seen[candidate] = name
    return list(seen)
