"""Accounting for every column that may hold fish: each is used, or is named with the reason.

One that would change the fit if it were wrongly left out gets a warning, with the option that
brings it in. The others get a note.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import looks_like_age
from simsalmon.tables.broods.fisheries import is_terminal
from simsalmon.tables.broods.harvest import HARVEST_ROLES, Harvest, is_earlier
from simsalmon.tables.broods.headers import COUNT_ROLES, is_derived, unusual_words, word_set, words
from simsalmon.tables.broods.options import option
from simsalmon.tables.broods.panel import Column, Panel, agree, exceeds, joined, summed
from simsalmon.tables.broods.runs import Returns

_WILD = word_set("wild natural unmarked unclipped nos nor nosa nosaij nosaej")
_HATCHERY = word_set("hatchery hatch hos hor phos enhanced marked clipped stray strays")
_SHARES = word_set("percent pct prop proportion ppn fraction share p phos")
# Hatchery fish that do not spawn in the stream.
_ELSEWHERE = word_set("release releases released broodstock rack take removals removed eggs")
_AT_THE_RIVER = {"terminal", "inriver"}
_PARTS = {"hatchery", "male", "males"}
_OTHER_AGES = word_set("other others jack jacks repeat repeats older unaged")
#: Unused columns, with the warning about them.
_Doubts = Iterator[tuple[list[Column], str]]


def account(panel: Panel, returns: Returns) -> list[str]:
    """Return the notes on the columns that were not used, and on those that may not be whole.

    Raises:
        InputError: A chosen column was not used, or the right one may have been missed.
    """
    _check_spawners(panel, returns)
    used = {part for column in panel.used.values() for part in column.parts}
    unused = []
    for (source, header), column in panel.columns.items():
        for role in (*HARVEST_ROLES, "ages"):
            if header in source.chosen.get(role, ()) and column not in used:
                read = ", ".join(f"{role} = {column}" for role, column in panel.used.items())
                cause = f"{option(role, header)} cannot be obeyed beside {read}."
                raise InputError(cause, "Leave out the one that you do not mean.", panel.place)
        if column not in used and header not in {source.year, *source.stock_headers, *source.taken}:
            if source.table.is_numeric(header) and (column.hint > 0).any():
                unused.append(column)
    notes, reasons = list(_partial_counts(panel)), defaultdict(list)
    for rule in (_beside_ages, _hatchery_spawners, _unused_rates, _rest_of_run):
        for columns, doubt in rule(panel, returns, unused):
            unused = [column for column in unused if column not in columns]
            notes.append(f"Warning: {doubt}")
    for column in (column for column in unused if _may_hold_fish(panel, column)):
        why = f"{_role(column)}, but not needed".replace("_", " ")
        why = why if _role(column) else "no known role, but --columns can give one"
        where = f" in {column.source.place}" if len(panel.sources) > 1 else ""
        reasons[f"Not used{where} ({panel.reasons.get(column, why)})"].append(str(column))
    return notes + [f"{why}: {', '.join(names)}." for why, names in reasons.items()]


def _check_spawners(panel: Panel, returns: Returns) -> None:
    """Stop if a header only partly names the spawners, and they are far too few for the adults."""
    adults = returns.run if returns.recruits is None else returns.recruits
    is_weak = unusual_words(str(panel.spawners)) and "spawners" not in panel.chosen
    if is_weak and adults is not None and not returns.smolts:
        if exceeds(adults, 12 * returns.spawners):
            cause = f"{panel.spawners} has under a twelfth of the adults, so may not be spawners."
            fix = f"Name them: --columns spawners=HEADER, or {option('spawners', panel.spawners)}."
            raise InputError(cause, fix, panel.place)


def _role(column: Column) -> str | None:
    is_age = any(str(column) in family.ages for family in column.source.ages)
    return "ages" if is_age else column.source.roles.get(str(column))


def _may_hold_fish(panel: Panel, column: Column) -> bool:
    fish, spawners = column.hint[column.hint > 0], np.nan_to_num(panel.spawners.hint)
    if _role(column) not in (None, "total", "ages"):
        return _role(column) in (*COUNT_ROLES, "loss", "index", "harvest_rate")
    is_measure = np.mean(fish % 1 > 0) > 0.5 and np.median(fish) < 100 and not (spawners % 1).any()
    is_share = fish.max() <= min(1, spawners.mean() / 100)
    return not (is_derived(column.label) or is_measure or is_share)


def _beside_ages(panel: Panel, returns: Returns, unused: list[Column]) -> _Doubts:
    """Where no total checks the ages, a column among or beside them may be a further age."""
    ages = panel.used.get("ages")
    if ages is None or "ages" in panel.chosen or returns.recruits is not None:
        return
    places = [ages.source.headers.index(header) for header in ages.headers]
    near = ages.source.headers[max(0, min(places) - 1) : max(places) + 2]
    for column in (c for c in unused if c.source is ages.source and not _role(c)):
        add = "Head it with its age, like the others."
        if returns.run is None:
            add = f"To count it, add {option('recruits', joined([ages, column]))}."
        if str(column) in near and looks_like_age(str(column)):
            cause = f"{column} looks like an age, but is not written like {ages}."
            fix = f"{add} To leave it out, add {option('ages', ages)}."
            raise InputError(cause, fix, column.source.place)
        is_fish = returns.run is None and str(column) in near and _may_hold_fish(panel, column)
        is_their_sum = agree(summed(ages.parts), column.hint)
        if _OTHER_AGES & {*words(column.label)} or (is_fish and not is_their_sum):
            yield [column], f"the ages leave out {column}, which may be more of the fish. {add}"


def _hatchery_spawners(panel: Panel, returns: Returns, unused: list[Column]) -> _Doubts:
    """Their young are among the recruits, so leaving them out credits those to too few parents."""
    spawners, own = panel.spawners, set(words(panel.spawners.label))
    if "spawners" in panel.chosen or own & _HATCHERY or ("total" in own and not own & _WILD):
        return
    for column in (c for c in unused if c.source is spawners.source and not _role(c)):
        said = set(words(column.label))
        if said & _HATCHERY and not said & _ELSEWHERE and (own & _WILD or not said & _SHARES):
            fix = f"To count them, add {option('spawners', joined([spawners, column]))}."
            fix = "Add them to the spawners in the file." if said & _SHARES else fix
            doubt = f"If those fish spawned and are not in {spawners}, productivity is overstated."
            yield [column], f"the column {column} was not used. {doubt} {fix}"


def _unused_rates(panel: Panel, returns: Returns, unused: list[Column]) -> _Doubts:
    """A rate may cover fishing that the catch, or a run at the river, leaves out."""
    harvest, spawners = returns.harvest, panel.spawners.hint
    if harvest.rate or not (harvest.catches or (harvest.run and is_terminal(harvest.run.label))):
        return
    counts, run = joined(harvest.counts), harvest.size(spawners)
    sizes = {c: Harvest(rate=c).size(spawners) for c in unused if _role(c) == "harvest_rate"}
    for rate in [] if any(agree(size, run) for size in sizes.values()) else sizes:
        add = option("harvest_rate", rate)
        if is_earlier(rate):
            add = f"{option('run' if harvest.run else 'catch', counts)} {add}"
            yield [rate], f"{rate} was not used. If it comes before {counts}, add {add}."
        elif exceeds(sizes[rate], run):
            yield [rate], f"{rate} implies a larger run than {counts} does. To use it, add {add}."


def _rest_of_run(panel: Panel, returns: Returns, unused: list[Column]) -> _Doubts:
    """Where the run is built up from the spawners, any other fish may be part of it."""
    harvest, spawners = returns.harvest, panel.spawners.hint
    caught, roles = summed(harvest.catches), [None, "total", "loss", "recruits"]
    known = [spawners, caught, spawners + caught]
    found = [
        column
        for column in (unused if harvest.column and not harvest.run else ())
        if _role(column) in roles or (harvest.catches and _role(column) == "catch")
        if "part of" not in panel.reasons.get(column, "") and _may_hold_fish(panel, column)
        if not any(agree(column.hint, fish) for fish in known) and not looks_like_age(str(column))
    ]
    if found and not any(agree(summed(found), fish) for fish in known[:2]):
        add = option("catch", joined([*harvest.catches, *found]))
        fix = f" If those are more of its fish, add {add}." if harvest.catches else ""
        yield found, f"the run leaves out {', '.join(map(str, found))}.{fix}"


def _partial_counts(panel: Panel) -> Iterator[str]:
    """Yield a warning for each column whose header says that it counts only some of the fish."""
    is_expanded = "harvest_rate" in panel.used and panel.used.keys() & {"run", "catch"}
    for role, column in panel.used.items():
        said = set(words(column.label))
        is_doubled = role == "spawners" and panel.options.sexes > 1
        if is_doubled or "+" in f"{column}{column.label}" or said & {"and", "plus"}:
            continue
        if role == "spawners" and said & {"female", "females", "efs"}:
            yield "Warning: the spawners seem to be females. For both sexes, add --female-spawners."
        elif role not in panel.chosen and not ("catch" in role and "catch 2" in panel.used):
            for part in sorted(said & (_PARTS if is_expanded else _PARTS | _AT_THE_RIVER))[:1]:
                yield f"Warning: {column} may count only the {part} fish. Check that it is whole."
