"""What a header says about which fish were caught: by whom, with what gear, and where.

Two catches may be added only if their names show that no fish is in both. Troll and Sport can be,
but Commercial may include Troll, and Ocean may include some of Sport.
"""

import re
from functools import lru_cache
from itertools import combinations

from simsalmon.tables.broods.headers import count_roles, word_set, words

#: For each way of dividing a catch, the words for a part and the smallest parts that it covers.
_DIVISIONS = {
    "sector": {
        "commercial comm": "commercial",
        "sport recreational angling angler anglers": "sport",
        "subsistence fsc ceremonial food": "food",
        "personal": "personal",
        "educational": "educational",
        "test": "test",
        "recovery": "recovery",
        "bycatch": "bycatch",
    },
    "gear": {
        "troll": "troll",
        "seine": "seine",
        "drift driftnet": "drift",
        "set setnet": "set",
        "gillnet gill": "drift set",
        "dip dipnet": "dip",
        "net": "seine drift set dip",
    },
    "rights": {"treaty tribal aboriginal nations": "treaty", "nontreaty nontribal": "other"},
    "area": {
        "ocean offshore preterminal": "sea",
        "marine saltwater": "sea estuary",
        "terminal": "estuary river",
        "river inriver freshwater": "river",
    },
    "nation": {
        "canada canadian cdn bc": "canada",
        "alaska alaskan seak": "alaska",
        "us usa american": "alaska south",
    },
}
_IMPLIED = {"troll": "commercial", "seine": "commercial", "drift": "commercial"}
_IMPLIED |= {"set": "commercial", "dip": "personal"}
_TOTALS = word_set("total totals tot all")
_FILLERS = _TOTALS.union(
    word_set(
        "and of in to the fish fishery fisheries use cost first purse beach number numbers no"
    ),
    word_set("thousand thousands million millions"),
    *(word_set(names) for parts in _DIVISIONS.values() for names in parts),
)


def _words(label: str) -> set[str]:
    """Return a header's words. The River of Elk River is part of a name, and not an area."""
    said = re.sub(r"\b(non|pre) ", r"\1", " ".join(words(label))).replace("u s ", "us ").split()
    return {
        word
        for before, word in zip(["the", *said], said, strict=False)
        if word != "river" or before in _FILLERS or count_roles(before)
    }


@lru_cache(maxsize=1024)
def _kinds(label: str) -> dict[str, frozenset[str]]:
    said, kinds = _words(label), {}
    for division, parts in _DIVISIONS.items():
        if named := [word_set(part) for names, part in parts.items() if said & word_set(names)]:
            narrowest = frozenset.intersection(*named)  # Drift gillnet, but troll and net.
            kinds[division] = (
                narrowest if narrowest and "and" not in said else frozenset().union(*named)
            )
    if "gear" in kinds and "sector" not in kinds:
        kinds["sector"] = frozenset(_IMPLIED[gear] for gear in kinds["gear"])
    if kinds.get("sector") == {"sport"}:
        kinds.setdefault("rights", frozenset(["other"]))
    return kinds


def are_apart(first: str, second: str) -> bool:
    """Return whether two headers name catches with no fish in common."""
    ours, theirs = _kinds(first), _kinds(second)
    return any(not ours[division] & theirs[division] for division in ours.keys() & theirs.keys())


def can_be_added(labels: list[str]) -> bool:
    """Return whether catches are all apart, and say nothing else that differs, such as species."""
    rest = {
        frozenset(w for w in _words(label) - _FILLERS if w[1:].isalpha() and not count_roles(w))
        for label in labels
    }
    return len(rest) == 1 and all(are_apart(*pair) for pair in combinations(labels, 2))


def is_total_of(total: str, part: str) -> bool:
    """Return whether a header claims to include another: Total commercial does Troll, not Sport."""
    said, theirs = _words(total), _kinds(part)
    inside = all(name in theirs and theirs[name] <= kind for name, kind in _kinds(total).items())
    return bool(said & _TOTALS) and inside and not any(word.startswith("non") for word in said)


def is_one_fishery(label: str) -> bool:
    """Return whether a header names only some of the fishing."""
    return bool(_kinds(label))


def is_at_sea(label: str) -> bool:
    """Return whether a header is about fish that have not yet come near their river."""
    area = _kinds(label).get("area", ())
    return "sea" in area and "river" not in area


def is_terminal(label: str) -> bool:
    """Return whether a header is about only the fish that reached the river or its mouth."""
    return "sea" not in _kinds(label).get("area", ["sea"])
