"""samSim's table of past broods, which sets the start of a run and the cap on recruitment."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simsalmon.errors import InputError
from simsalmon.estimation.samsim.curves import ConservationUnit
from simsalmon.estimation.samsim.notes import Notes
from simsalmon.estimation.samsim.pars import Pars, Row, rounded

#: The broods that can still have fish at sea.
_BROODS = 6
#: Spawners and recruits by brood year, with NaN where they are not known.
Broods = dict[int, tuple[float, float]]


@dataclass(frozen=True)
class History:
    """A CU's last broods, oldest first, and its largest recruitment, in fish."""

    spawners: list[float]
    recruits: list[float]
    most_recruits: float

    def start(self) -> dict[str, list[float]]:
        """Return the keys that start a population from it."""
        return {"initial_spawners": self.spawners, "initial_recruits": self.recruits}

    def residual(self, ln_alpha: Any, b: Any) -> Any:
        """Return the last brood's log residual from a Ricker curve, if it had fish."""
        spawners, recruits = self.spawners[-1], self.recruits[-1]
        if not (spawners and recruits):
            return None
        return math.log(recruits / spawners) - (ln_alpha - b * spawners)


def histories(
    table: Pars, cus: list[ConservationUnit], fish: float, notes: Notes
) -> dict[str, History]:
    """Return each CU's history, up to the last brood year that every CU has recruits for."""
    broods = {cu.name: _broods(table, cu, fish) for cu in cus}
    last = min(max(y for y, (_, n) in own.items() if n >= 0) for own in broods.values())
    notes.minor.append(
        f"{table.table.path.name}: year 1 is {last + 1}, after its last whole brood."
    )
    found = {}
    for name, own in broods.items():
        unknown = math.nan, math.nan
        known = np.array([unknown, *(pair for year, pair in own.items() if year <= last)])
        recent = np.array([own.get(year, unknown) for year in range(last - _BROODS + 1, last + 1)])
        if np.isnan(known).all(axis=0).any():
            cause = f"{name} has no spawners and recruits up to {last}, where another CU ends."
            raise InputError(cause, "Give every CU the same last years.", table.table.name)
        if np.isnan(recent).any():
            notes.major.append(f"{name}: gaps in its last {_BROODS} broods take its median.")
            recent = np.where(np.isnan(recent), np.nanmedian(known, axis=0), recent)
        spawners, recruits = (list(map(rounded, column)) for column in recent.T)
        found[name] = History(spawners, recruits, float(np.nanmax(known[:, 1])))
    return found


def _broods(table: Pars, cu: ConservationUnit, fish: float) -> Broods:
    ages = [f"rec{age}" for age in range(2, 7) if table.find(f"rec{age}") is not None]
    broods: Broods = {}
    for row in (Row(table, index) for index in table.rows_of(cu.row.text("stk"))):
        if (year := int(row.needed("yr", 0, 9999))) in broods:
            raise InputError(f"{cu.name} has {year} twice.", "Keep one row.", row.place)
        recruits = sum(row.number(age, math.nan) for age in ages) if ages else math.nan
        broods[year] = row.number("ets", math.nan) * fish, recruits * fish
    if all(math.isnan(sum(pair)) for pair in broods.values()):
        raise InputError(
            f"there is no brood with spawners and recruits for stk {cu.row.text('stk') or 'NA'}.",
            "Give each CU rows of stk, yr, ets, and rec2 to rec6.",
            table.table.name,
        )
    return broods
