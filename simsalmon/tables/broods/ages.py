"""Finding columns by age, and the total age that each one means.

European ages count winters in fresh water and at sea, so 1.2 is total age 4. Gilbert-Rich ages
put the total first, so 42, 4_2 and 4(2) are total age 4 as well.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.tables.broods.headers import count_roles, role_of, word_set, words
from simsalmon.tables.cells import readings, unmarked

_AGE = re.compile(
    r"(?P<before>\D*)(?P<first>\d)(?:(?P<join>[.,_(-]| ?sub ?|)(?P<second>\d)\)?)?(?P<after>\D*)"
)
# A unit, the same age in other words, or further ages that are pooled with the first: 1.4 or 2.3.
_ASIDE = re.compile(
    r"(?i)\([^)]*000[^)]*\)|(?<=\d) \((jacks?|\d\.\d)\)|(?<=\d) (and|or) older"
    r"|(?<=\d\.\d) ?(or|and|[&/+,;]) ?\d\.\d|(?<=\d) ?(or|and|to|[&+]) ?\d(?![.\d])"
)
# As in E.1.3 beside C.1.3.
_LETTERS = {"e": "spawners", "s": "spawners", "c": "catch", "h": "catch"}
_OF_BROODS = word_set("r rec recs recruit recruits recruitment brood")
_NEUTRAL = _OF_BROODS | word_set(
    "age ages aged a x y yo p prop props proportion ppn pct percent frac share comp n no num "
    "number numbers count counts sample samples total tot year years yr old olds adult adults "
    "of at in fish return returns ret run abundance thousands millions plus s class "
    "wild natural hatchery sockeye coho chinook chum pink steelhead salmon"
)


@dataclass(frozen=True)
class AgeColumns:
    """Columns that are named alike but for their age: each header with its total age.

    The headers may say that these are recruits (`of_broods`), or that their `subject` is the
    spawners or the catch. A family `is_weak` if its numbers may not be ages, as in rec2 and rec3.
    """

    ages: dict[str, int]
    notation: str
    of_broods: bool
    subject: str
    is_weak: bool


@dataclass(frozen=True)
class ByAge:
    """Fish as (row, column), with each column's total age. Several columns may share an age."""

    ages: Array
    fish: Array

    @classmethod
    def single(cls, age: int, rows: int) -> "ByAge":
        """Return shares for fish that all return at one age."""
        return cls(np.array([age]), np.ones((rows, 1)))

    @property
    def total(self) -> Array:
        """Each row's sum of the ages that are there."""
        return np.nansum(self.fish, axis=1)

    @property
    def values(self) -> dict[int, Array]:
        """Each total age's fish, missing if any of its columns is."""
        return {int(a): self.fish[:, self.ages == a].sum(axis=1) for a in np.unique(self.ages)}

    def of(self, rows: Array | slice) -> "ByAge":
        """Return some of the rows."""
        return ByAge(self.ages, self.fish[rows])

    def times(self, scale: Array) -> "ByAge":
        """Return the fish in another unit, by a factor for each row."""
        return ByAge(self.ages, self.fish * scale[:, None])


def age_columns(labels: Mapping[str, str], by_brood: bool, named: bool) -> list[AgeColumns]:
    """Return each family of age columns. Those `named` by the user may have any other words.

    `labels` has each header with the words above and below it. If the rows are `by_brood`, the
    words above do not make the ages those of the spawners or the catch.
    """
    families: dict[tuple[object, ...], dict[str, re.Match[str]]] = {}
    reaches_ten = any(re.fullmatch(r"\D*10\D*", header) for header in labels)
    initials = {_LETTERS.get(header[:2].casefold().strip("._ ")) for header in labels} - {None}
    by_letter = not by_brood and (len(initials) > 1 or "spawners" not in map(role_of, labels))
    for header, label in labels.items():
        text, repeat = re.subn(r" \([2-9]\)$", "", unicodedata.normalize("NFKC", unmarked(header)))
        if (value := min(readings(text).values(), default=0)) % 1:
            text = f"{value:.6g}"  # A spreadsheet may write 1.1 as 1.10 or 1.1000000000000001.
        if not (match := _AGE.fullmatch(_ASIDE.sub("", text))):
            continue
        said = set(words(f"{match['before']} {match['after']}"))
        kind = frozenset(said - {"age", "ages", "plus", "a", "x"})
        roles, subject = count_roles(header if by_brood else label), ""
        if match["join"] or "age" in said or not said:  # Not catch1 and catch2.
            letters = [_LETTERS[word] for word in said if word in _LETTERS and by_letter]
            subject = next((role for role in roles or letters if role in _LETTERS.values()), "")
            said = {word for word in said if len(word) > 1 and count_roles(word) != [subject]}
        if named or said <= _NEUTRAL:
            coded = bool(match["second"]) and not reaches_ten
            key = () if named else (kind, bool(match["join"]), coded, repeat and not subject)
            families.setdefault((subject, *key), {})[header] = match
    found = []
    for (about, *_), family in families.items():
        said = {word for header in family for word in words(header)}
        ages, notation = _total_ages(family)
        if min(ages.values(), default=0) > 0 and (named or len(family) > 1 or "age" in said):
            of_broods = bool((said | set(words(labels[next(iter(family))]))) & _OF_BROODS)
            is_weak = not (named or "age" in said or any(m["join"] for m in family.values()))
            found.append(AgeColumns(ages, notation, of_broods, str(about), is_weak))
    return found


def looks_like_age(header: str) -> bool:
    """Return whether a header has a number and only words that go with ages, as 2.1S1 has."""
    said = words(header)
    numbers = [word for word in said if word.isdigit()]
    others = {word for word in said if len(word) > 1 and word not in numbers}
    return bool(numbers) and len(numbers[0]) < 3 and others <= _NEUTRAL | {"and", "or", "older"}


def _total_ages(family: dict[str, re.Match[str]]) -> tuple[dict[str, int], str]:
    """Return each header's total age and the notation, or nothing if that is not clear."""
    if not all(match["second"] for match in family.values()):
        ages = {name: int(m["first"] + (m["second"] or "")) for name, m in family.items()}
        return (ages, "total") if max(ages.values()) < 16 else ({}, "")
    pairs = {name: (int(m["first"]), int(m["second"])) for name, m in family.items()}
    firsts = [first for first, _ in pairs.values()]
    dotted = all(match["join"] in (".", ",") for match in family.values())
    possible = all(first >= max(second, 2) and second for first, second in pairs.values())
    if possible and (max(firsts) > 4 or (max(firsts) == 4 and not dotted)):
        return {name: first for name, (first, _) in pairs.items()}, "Gilbert-Rich"
    if max(firsts) <= 4 + dotted and (not possible or (dotted and min(firsts) < 3)):
        return {name: sum(pair) + 1 for name, pair in pairs.items()}, "European"
    return {}, ""
