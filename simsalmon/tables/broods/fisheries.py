"""What a header says about which fish were caught: by whom, with what gear, and where.

Two catches may be added only if their names show that no fish is in both. Troll and Sport can be,
but Commercial may include Troll, and Ocean may include some of Sport.
"""

import re
from itertools import combinations

from simsalmon.tables.broods.headers import ORIGINS_AND_SEXES, TOTALS, unusual_words, words

_AREAS = ("ocean offshore preterminal marine saltwater", "river inriver freshwater terminal")
#: Each way of dividing a catch, as the words for each of its parts.
_DIVISIONS = (
    (
        "commercial comm troll seine drift driftnet set setnet gillnet gill",
        "sport recreational rec angling angler anglers",
        "subsistence fsc ceremonial food",
        "personal dip dipnet",
        *("educational", "test", "recovery", "bycatch"),
    ),
    ("troll", "net seine gillnet gill drift driftnet set setnet"),
    ("seine", "gillnet gill drift driftnet set setnet"),
    ("drift driftnet", "set setnet"),
    ("net", "sport recreational rec angling angler anglers"),
    ("treaty tribal aboriginal nations", "nontreaty nontribal sport recreational"),
    ("canada canadian cdn bc", "alaska alaskan seak us usa american"),
    _AREAS,
)


def _parts(label: str, division: tuple[str, ...]) -> set[str]:
    """Return the parts that a header names. The River of Elk River is not an area."""
    said = set(re.sub(r"\b(non|pre|u) ", r"\1", " ".join(words(label))).split())
    said -= {"river"}.intersection(unusual_words(label))
    return {part for part in division if said & set(part.split())}


def are_apart(first: str, second: str) -> bool:
    """Return whether two headers name catches with no fish in common."""
    pairs = [(_parts(first, division), _parts(second, division)) for division in _DIVISIONS]
    return any(ours and theirs and not ours & theirs for ours, theirs in pairs)


def can_be_added(labels: list[str]) -> bool:
    """Return whether catches are all apart, and say nothing else that differs, such as species."""
    rest = {frozenset({*unusual_words(x), *ORIGINS_AND_SEXES & {*words(x)}}) for x in labels}
    return len(rest) == 1 and all(are_apart(*pair) for pair in combinations(labels, 2))


def is_total_of(total: str, part: str) -> bool:
    """Return whether a header claims to include another: Total commercial does Troll, not Sport."""
    pairs = [(_parts(total, division), _parts(part, division)) for division in _DIVISIONS]
    inside = all(theirs and theirs <= ours for ours, theirs in pairs if ours)
    return bool(TOTALS & {*words(total)}) and inside and "non" not in words(total)


def is_one_fishery(label: str) -> bool:
    """Return whether a header names only some of the fishing."""
    return any(_parts(label, division) for division in _DIVISIONS)


def is_at_sea(label: str) -> bool:
    """Return whether a header is about fish that have not yet come near their river."""
    return _parts(label, _AREAS) == {_AREAS[0]}


def is_terminal(label: str) -> bool:
    """Return whether a header is about only the fish that reached the river or its mouth."""
    return _parts(label, _AREAS) == {_AREAS[1]}
