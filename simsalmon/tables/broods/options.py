"""What the user asks of the reader, and how advice spells an option."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from simsalmon.errors import InputError, suggest
from simsalmon.tables.broods.headers import ROLES, scale_of, words

Names: TypeAlias = str | Iterable[str] | None
Span: TypeAlias = str | tuple[int | None, int | None] | None
Years: TypeAlias = int | str | Iterable[int | str] | None
Lags: TypeAlias = int | str | Iterable[str] | Mapping[str, int] | None

_SYNONYMS = {"escapement": "spawners", "age": "ages", "length_km": "length", "harvest": "catch"}
_UNITS = {"fish": 1.0, "1": 1.0, "1000": 1e3, "k": 1e3, "1000000": 1e6}


class Options:
    """The options of `read_broods`, checked. The roles that were given ``none`` are `ignored`."""

    def __init__(
        self,
        stock: Names = None,
        columns: Mapping[str, object] | None = None,
        years: Span = None,
        leave_out: Years = None,
        sheet: str | None = None,
        decimal: str | None = None,
        cells: Names = None,
        lag: Lags = None,
        unit: str | int | None = None,
        female_spawners: bool = False,
    ) -> None:
        #: The spawners for each one that the file counts.
        self.sexes = 2 if female_spawners else 1
        self.stocks, self.sheet, self.decimal = _texts(stock), sheet, decimal
        self.columns = _roles(columns or {})
        self.ignored = {role for role, text in self.columns.items() if text.casefold() == "none"}
        self.columns = {r: text for r, text in self.columns.items() if r not in self.ignored}
        self.age = int(self.columns.pop("ages")) if self.columns.get("ages", "").isdigit() else None
        if self.age is not None and not 1 <= self.age <= 20:
            raise InputError(f"no fish return at age {self.age}.", "Give an age from 1 to 20.")
        self.first, self.last = _span(years)
        self.leave_out = [year for text in _texts(leave_out) for year in _listed_years(text)]
        self.cells = [part for text in _texts(cells) for part in re.split(r"(?<=\d), ?", text)]
        pairs = [f"{role}={n}" for role, n in lag.items()] if isinstance(lag, Mapping) else lag
        self.lags = dict(map(_lag, _texts(pairs)))
        self.unit = None if unit is None else unit_in(str(unit))
        if self.unit == 0:
            raise InputError(f"{unit} is not a unit.", "Give fish, thousands or millions.")


def option(role: str, header: object) -> str:
    """Return the option that gives `header` a role."""
    return f"--columns {quoted(f'{role}={header}')}"


def quoted(text: str) -> str:
    """Return an option's value, in quotes if a shell needs them."""
    return text if re.fullmatch(r"[\w.=+-]+", text) else '"{}"'.format(text.replace('"', r"\""))


def unit_in(text: str) -> float:
    """Return the fish in a unit such as thousands or 1000, or 0 if `text` is not a unit."""
    single = re.fullmatch(
        r"(?i)numbers?( of \w+)?|individuals?|counts?|pieces|ones|units|no\.?", text
    )
    return _UNITS.get(text.casefold().replace(",", "")) or scale_of(text) or float(bool(single))


def _texts(given: object) -> list[str]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [str(item).strip() for item in items if item is not None]


def _roles(columns: Mapping[str, object]) -> dict[str, str]:
    chosen = {}
    for given, header in columns.items():
        role = "_".join(words(given))
        role = _SYNONYMS.get(role, role)
        if role not in ROLES:
            raise InputError(f"--columns has no role {given}.", suggest(given, ROLES, "roles"))
        chosen[role] = "+".join(_texts(header)) or "none"
    for first, second in (("recruits", "smolts"), ("brood_year", "return_year")):
        if first in chosen and second in chosen:
            raise InputError(f"--columns gives both {first} and {second}.", "Give one of them.")
    return chosen


def _span(years: Span) -> tuple[float, float]:
    """Return the first and last year to keep. An end that is not given is infinite."""
    ends: Iterable[object] = years or (None, None)
    if isinstance(years, str):
        if not (match := re.fullmatch(r"\s*(\d*)\s*[-:–]\s*(\d*)\s*", years)):
            raise InputError(f"{years} is not a range of years.", "Write it as 1981-2011.")
        ends = match.groups()
    first, last = ends
    return float(str(first or "-inf")), float(str(last or "inf"))


def _listed_years(text: str) -> Iterable[int]:
    for part in re.sub(r"\s*[-:–]\s*", "-", text).replace(",", " ").split() or [""]:
        match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            fix = "Write it as --leave-out 1995,2003-2005."
            raise InputError(f"{text!r} is not a list of years to leave out.", fix)
        yield from range(int(match[1]), int(match[2] or match[1]) + 1)


def _lag(text: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(?:(covariate)=|recruits=|smolts=)?(-?\d\d?)", text)):
        fix = "Give whole years: --lag 1 for the recruits or smolts, or --lag covariate=2."
        raise InputError(f"{text} is not a lag.", fix)
    return match[1] or "recruits", int(match[2])
