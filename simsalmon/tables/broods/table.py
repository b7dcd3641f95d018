"""A stock's spawners and recruits by brood year, as every fit takes them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.return_table import ReturnTable

#: The words of the note on a table's unit, which is dropped once the counts are single fish.
IN_UNITS = "the counts are in units of"
DOUBLED = "Spawners were doubled, to count both sexes."


@dataclass(frozen=True, eq=False)
class BroodTable:
    """One stock's whole broods, oldest first. Build one by hand, or with `read_broods`.

    Attributes:
        stock: The stock's name.
        years: Brood years, rising. There may be gaps.
        spawners: Spawners of each brood, in the file's unit.
        recruits: Recruits of each brood, before any harvest.
        covariate: A value for each brood, NaN where it is missing, or None.
        covariate_name: The covariate's header.
        length_km: The stream's length, if the file gives it.
        age_shares: Total age to its mean share of a brood, if the file gives ages.
        recruits_by_age: Total age to that age's recruits from each brood.
        recruits_are_smolts: Whether `recruits` counts juveniles and not adults.
        unit: The fish in one count, such as 1000 if the file says that it is in thousands.
        unit_is_stated: Whether the file gives its unit, even if that is single fish.
        latest_spawners: Year to spawners, for every year that had some, finished or not.
        returns_so_far: Each unfinished brood's year, to its recruits of each age that is back.
        by_year: The spawners, catch, run and ages by calendar year, if it was read from a file.
        set_aside: The broods with some returns that an option or a column of flags left out.
        columns: Role to the header that was read for it.
        notes: The rows that were left out and why. Doubts begin with ``Warning:``.
        source: The file or files.
    """

    stock: str
    years: Array
    spawners: Array
    recruits: Array
    covariate: Array | None = None
    covariate_name: str | None = None
    length_km: float | None = None
    age_shares: Mapping[int, float] | None = None
    recruits_by_age: Mapping[int, Array] | None = None
    recruits_are_smolts: bool = False
    latest_spawners: Mapping[int, float] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    source: str = ""
    unit: float = 1.0
    unit_is_stated: bool = False
    returns_so_far: Mapping[int, Mapping[int, float]] = field(default_factory=dict)
    by_year: ReturnTable | None = None
    set_aside: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        years = self._series("years", self.years)
        if not np.isfinite(years).all() or (years % 1).any() or len(set(years)) < len(years):
            raise InputError(
                f"the years of {self.stock} must be whole numbers, each given once.",
                "Give one row for each brood year.",
                self.source,
            )
        order = np.argsort(years)
        values: dict[str, object] = {"years": years[order].astype(int), "notes": tuple(self.notes)}
        for name in ("spawners", "recruits", "covariate"):
            if name != "covariate" or self.covariate is not None:
                values[name] = self._series(name, getattr(self, name))[order]
        if self.recruits_by_age is not None:
            values["recruits_by_age"] = {
                int(age): self._series(f"recruits of age {age}", fish)[order]
                for age, fish in sorted(self.recruits_by_age.items())
            }
        for name, value in values.items():
            object.__setattr__(self, name, value)
        for name in ("spawners", "recruits"):
            fish = getattr(self, name)
            if (bad := ~(np.isfinite(fish) & (fish > 0))).any():
                raise InputError(
                    f"{self.stock} has {fish[bad][0]:g} {name} in brood {self.years[bad][0]}, "
                    "but a fit on logs needs a number above 0.",
                    "Leave that brood out, as read_broods does.",
                    self.source,
                )
        if not self.latest_spawners:
            latest = dict(zip(self.years.tolist(), self.spawners.tolist(), strict=True))
            object.__setattr__(self, "latest_spawners", latest)
        if self.age_shares is None and self.recruits_by_age:
            object.__setattr__(self, "age_shares", mean_shares(self.recruits_by_age))

    def __len__(self) -> int:
        return len(self.years)

    def in_single_fish(self) -> "BroodTable":
        """Return the table with a unit of 1."""
        if self.unit == 1:
            return self
        by_age = {age: fish * self.unit for age, fish in (self.recruits_by_age or {}).items()}
        notes = [note for note in self.notes if IN_UNITS not in note]
        return replace(
            self,
            spawners=self.spawners * self.unit,
            recruits=self.recruits * self.unit,
            recruits_by_age=by_age or None,
            latest_spawners={year: n * self.unit for year, n in self.latest_spawners.items()},
            returns_so_far={
                brood: {age: fish * self.unit for age, fish in back.items()}
                for brood, back in self.returns_so_far.items()
            },
            by_year=None if self.by_year is None else self.by_year.in_single_fish(),
            notes=(*notes, f"The counts were multiplied by {self.unit:,.0f}, to be single fish."),
            unit=1.0,
            unit_is_stated=True,
        )

    def _series(self, name: str, values: object) -> Array:
        try:
            series = np.array(values, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the {name} of {self.stock} must be numbers ({error}).", place=self.source
            ) from error
        if series.ndim != 1 or len(series) != np.size(self.years):
            raise InputError(
                f"{self.stock} has {np.size(self.years)} years, but {series.size} values "
                f"for {name}.",
                "Give a list with one value for each brood year.",
                self.source,
            )
        return series


def check_units(tables: Sequence[BroodTable]) -> None:
    """Stop if some stocks are in thousands or millions, and others may be too but do not say."""
    silent = [table.stock for table in tables if table.unit == 1 and not table.unit_is_stated]
    if silent and any(table.unit != 1 for table in tables):
        raise InputError(
            f"the stocks may be in different units: none is stated for {', '.join(silent)}.",
            'State it in a title or header, as in "Spawners (fish)" or "Spawners (thousands)". '
            "Or take the stocks one at a time, with --stock.",
        )


def mean_shares(by_age: Mapping[int, Array]) -> dict[int, float] | None:
    """Return each age's share, averaged over the rows that have fish and no missing age."""
    fish = np.column_stack(list(by_age.values()))
    fish = fish[fish.sum(axis=1) > 0]
    if not len(fish):
        return None
    shares = (fish / fish.sum(axis=1, keepdims=True)).mean(axis=0)
    return {age: float(share) for age, share in zip(by_age, shares, strict=True) if share > 0}


def usable_broods(
    stock: str,
    years: Array,
    spawners: Array,
    recruits: Array,
    by_age: Mapping[int, Array] | None,
    faults: Mapping[str, Array],
) -> BroodTable:
    """Return the broods that can be fitted, noting the first reason against each of the rest."""
    counted, notes = spawners > 0, []
    keep = np.ones(len(years), dtype=bool)
    if is_one_line(years[counted]):  # The years between are not broods.
        keep = (years % 2 == years[counted][0] % 2) | (recruits > 0)
    for reason, broods in {
        "no spawners or recruits": np.isnan(spawners) & np.isnan(recruits),
        "spawners are missing": np.isnan(spawners),
        "spawners are not above 0": spawners <= 0,
        **faults,
        "recruits are missing": np.isnan(recruits),
        "recruits are not above 0": recruits <= 0,
    }.items():
        if (keep & broods).any():
            notes.append(f"Left out {spans(years[keep & broods])}: {reason}.")
        keep &= ~broods
    so_far: dict[int, dict[int, float]] = {}
    for row in np.flatnonzero(np.isnan(np.sum([0 * years, *(by_age or {}).values()], axis=0))):
        back = {age: float(fish[row]) for age, fish in (by_age or {}).items() if fish[row] >= 0}
        if back and not keep[row] and years[row] + max(by_age or [0]) >= years.max():
            so_far[int(years[row])] = back
    return BroodTable(
        stock,
        years[keep],
        spawners[keep],
        recruits[keep],
        recruits_by_age={age: fish[keep] for age, fish in by_age.items()} if by_age else None,
        latest_spawners=dict(
            sorted(zip(map(int, years[counted]), spawners[counted].tolist(), strict=True))
        ),
        returns_so_far=so_far,
        notes=tuple(notes),
    )


def is_one_line(years: Array) -> bool:
    """Return whether fish came only in odd years or only in even ones, as a line of pinks does."""
    return len(years) > 4 and len(set(years % 2)) == 1


def spans(numbers: Iterable[int]) -> str:
    """Return whole numbers as ``1990-1993, 1997``."""
    runs: list[list[int]] = []
    for number in sorted(map(int, numbers)):
        if runs and number <= runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
