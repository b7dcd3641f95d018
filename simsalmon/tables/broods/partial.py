"""Columns that count only some of the fish."""

from collections.abc import Iterator

from simsalmon.arrays import Array
from simsalmon.tables.broods.catches import summed
from simsalmon.tables.broods.headers import word_set, words
from simsalmon.tables.broods.panel import Column, Panel, agree
from simsalmon.tables.broods.sources import option

_AT_THE_RIVER = {"terminal", "inriver"}
_PARTS = {"hatchery", "male", "males", *_AT_THE_RIVER}
_WILD = word_set("wild natural unmarked unclipped nos nor nosa nosaij nosaej")
_HATCHERY = word_set("hatchery hatch hos hor phos enhanced marked clipped stray strays")
_SORTS = _WILD | _HATCHERY | word_set("male males female females")
_SHARES = word_set("percent pct prop proportion ppn fraction share p phos")
# Hatchery fish that do not spawn in the stream.
_ELSEWHERE = word_set("release releases released broodstock rack take removals removed eggs")


def partial_counts(panel: Panel, rows: Array) -> Iterator[str]:
    """Yield a warning for each column whose header says that it counts only some of the fish."""
    is_expanded = "harvest_rate" in panel.used and panel.used.keys() & {"run", "catch"}
    for role, column in panel.used.items():
        said = set(words(column.label))
        if len(column.headers) > 1 or said & {"and", "plus"} or "+" in column.label:
            continue
        if role == "spawners" and said & {"female", "females", "efs"}:
            yield "Warning: the spawners seem to be females. For both sexes, add --female-spawners."
        elif role in panel.chosen or (role.startswith("catch") and "catch 2" in panel.used):
            continue
        elif part := said & (_PARTS - _AT_THE_RIVER if is_expanded else _PARTS):
            yield f"Warning: {column} may count only the {min(part)} fish. Check that it is whole."
    yield from _hatchery_spawners(panel, rows)


def all_spawners(panel: Panel) -> Column | None:
    """Return the spawners. Beside those of each origin or sex, they are the column of the sum."""
    found = panel.candidates("spawners")
    for total in found if len(found) > 2 else []:
        parts = [column for column in found if column != total]
        if all(set(words(column.label)) & _SORTS for column in parts) and agree(
            panel.hint(total), summed(panel, parts)
        ):
            panel.notes.append(f"{total} was used, as the sum of {' and '.join(map(str, parts))}.")
            return total
    return panel.only("spawners")


def _hatchery_spawners(panel: Panel, rows: Array) -> Iterator[str]:
    """Their young are among the recruits, so leaving them out credits those to too few parents."""
    spawners = panel.used.get("spawners")
    if spawners is None or "spawners" in panel.chosen:
        return
    own, source = set(words(spawners.label)), spawners.source
    is_wild = bool(own & _WILD)
    if own & _HATCHERY or ("total" in own and not is_wild):
        return
    used = {header for column in panel.used.values() for header in column.headers}
    for header in source.headers:
        said, column = set(words(source.label(header))), Column(source, (header,))
        if header in used or header in source.roles or not said & _HATCHERY or said & _ELSEWHERE:
            continue
        if (said & _SHARES and not is_wild) or not (panel.hint(column)[rows] > 0).any():
            continue
        fix = "Add them to the spawners in the file."
        if not said & _SHARES:
            fix = f"To count them, add {option('spawners', f'{spawners}+{header}')}."
        yield (
            f"Warning: the column {header} was not used. If those fish spawned in the stream and "
            f"are not in {spawners}, productivity is overstated. {fix}"
        )
