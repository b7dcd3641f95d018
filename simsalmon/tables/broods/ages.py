"""Finding columns by age, and the total age that each one means.

European ages count winters in fresh water and at sea, so 1.2 is total age 4. Gilbert-Rich ages
put the total first, so 42, 4_2 and 4(2) are total age 4 as well.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.headers import word_set, words
from simsalmon.tables.cells import readings, unmarked

_AGE = re.compile(
    r"(?P<before>\D*)(?P<first>\d)(?:(?P<join>[.,_(-]| ?sub ?|)(?P<second>\d)\)?)?(?P<after>\D*)"
)
_ASIDE = re.compile(r"(?i)\([^)]*000[^)]*\)|(?<=\d) \((jacks?|\d\.\d)\)")
_OF_BROODS = word_set("r rec recs recruit recruits recruitment brood")
_NEUTRAL = _OF_BROODS | word_set(
    "age ages aged a x y yo p prop props proportion ppn pct percent frac share comp n no num "
    "number numbers count counts sample samples total tot year years yr old olds adult adults "
    "of at in fish return returns ret run abundance thousands millions plus s class "
    "wild natural hatchery sockeye coho chinook chum pink steelhead salmon"
)


@dataclass(frozen=True)
class AgeColumns:
    """Columns that are named alike but for their age: each header with its total age."""

    ages: dict[str, int]
    notation: str
    of_broods: bool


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

    def of(self, rows: Array) -> "ByAge":
        """Return some of the rows."""
        return ByAge(self.ages, self.fish[rows])

    def times(self, scale: Array) -> "ByAge":
        """Return the fish in another unit, by a factor for each row."""
        return ByAge(self.ages, self.fish * scale[:, None])


def age_columns(headers: Sequence[str], place: str, *, named: bool = False) -> list[AgeColumns]:
    """Return each family of age columns. Those `named` by the user may have any other words."""
    families: dict[object, dict[str, re.Match[str]]] = {}
    reaches_ten = any(re.fullmatch(r"\D*10\D*", header) for header in headers)
    for header in headers:
        text = unicodedata.normalize("NFKC", unmarked(header))
        text, repeat = re.subn(r" \([2-9]\)$", "", text)
        if (value := min(readings(text).values(), default=0)) % 1:
            text = f"{value:.6g}"  # A spreadsheet may write 1.1 as 1.10 or 1.1000000000000001.
        if match := _AGE.fullmatch(_ASIDE.sub("", text)):
            said = frozenset(words(f"{match['before']} {match['after']}"))
            if named or said <= _NEUTRAL:
                kind = said - {"age", "ages", "plus", "a", "x"}
                coded = bool(match["second"]) and not reaches_ten
                key = None if named else (kind, bool(match["join"]), coded, repeat)
                families.setdefault(key, {})[header] = match
    found = []
    for family in families.values():
        said = frozenset(word for header in family for word in words(header))
        if named or len(family) > 1 or "age" in said:
            ages, notation = _total_ages(family, place)
            if min(ages.values()) > 0:
                found.append(AgeColumns(ages, notation, bool(said & _OF_BROODS)))
    return found


def looks_like_age(header: str) -> bool:
    """Return whether a header has a number and only words that go with ages, as 2.1S1 has."""
    said = words(header)
    numbers = [word for word in said if word.isdigit()]
    others = {word for word in said if len(word) > 1 and word not in numbers}
    return bool(numbers) and len(numbers[0]) < 3 and others <= _NEUTRAL | {"column", "and", "older"}


def _total_ages(family: dict[str, re.Match[str]], place: str) -> tuple[dict[str, int], str]:
    if not all(match["second"] for match in family.values()):
        ages = {name: int(m["first"] + (m["second"] or "")) for name, m in family.items()}
        if max(ages.values()) < 16:
            return ages, "total"
    else:
        pairs = {name: (int(m["first"]), int(m["second"])) for name, m in family.items()}
        firsts = [first for first, _ in pairs.values()]
        dotted = all(match["join"] in (".", ",") for match in family.values())
        possible = all(first >= max(second, 2) and second for first, second in pairs.values())
        if possible and (max(firsts) > 4 or (max(firsts) == 4 and not dotted)):
            return {name: first for name, (first, _) in pairs.items()}, "Gilbert-Rich"
        if max(firsts) <= 5 and (not possible or (dotted and min(firsts) < 3)):
            return {name: sum(pair) + 1 for name, pair in pairs.items()}, "European"
    raise InputError(
        f"the columns {', '.join(family)} could be total, European or Gilbert-Rich ages.",
        "Head them with total ages, such as age4 and age5, or leave them out with "
        "--columns ages=none.",
        place,
    )
