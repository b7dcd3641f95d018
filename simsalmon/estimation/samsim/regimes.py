"""samSim's regimes of productivity and capacity, as a level, changes, and the shape of noise."""

import math
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.estimation.samsim.curves import ConservationUnit
from simsalmon.estimation.samsim.notes import Notes
from simsalmon.estimation.samsim.pars import Row, rounded

_LEVELS = {"low": 0.65, "lowstudt": 0.65, "high": 1.35}
_TRENDS = {"decline": 0.65, "increase": 1.35}
_SKEWED, _HEAVY = ("skew", "skewt"), ("studt", "lowstudt", "skewt")
#: By what leads the names of its columns: the key that a regime changes, and those that don't.
_REGIMES = {
    "prod": ("ln_alpha", ("", "med", *_LEVELS, *_SKEWED, *_HEAVY)),
    "cap": ("capacity", ("", "med", "stable")),
}


def level(sim: Row) -> float:
    """Return what ln alpha is multiplied by in every year."""
    return _LEVELS.get(sim.text("prodRegime").casefold(), 1.0)


def noise_shape(sim: Row, correlations: Array, notes: Notes) -> dict[str, float]:
    """Return the keys that make noise skewed or heavy-tailed, if it is either."""
    regime, shape = sim.text("prodRegime"), dict[str, float]()
    if regime.casefold() in _SKEWED:
        # The margin of a multivariate skew-normal (Azzalini and Capitanio 1999).
        slants = np.full(len(correlations), math.log(0.65))
        delta = np.mean(correlations @ slants) / math.sqrt(1 + slants @ correlations @ slants)
        shape["skew"] = round(float(delta / math.sqrt(1 - delta**2)), 4)
    if regime.casefold() in _HEAVY:
        shape["degrees_of_freedom"] = 2.001  # For samSim's 2, which has no variance.
        notes.major.append(
            f"prodRegime = {regime}: each tail of the noise is cut at 1 in 10,000, and CUs have "
            "their extreme years together less often, so risks to a whole unit are lower here."
        )
    return shape


def changes(sim: Row, cu: ConservationUnit, years: int, notes: Notes) -> dict[str, Any]:
    """Return the `changes` of a CU's curve."""
    found: dict[str, Any] = {}
    for lead, (key, constant) in _REGIMES.items():
        regime = sim.text(f"{lead}Regime")
        kind, place = regime.casefold(), f"{lead}Regime = {regime}"
        if kind == "linear" or kind in _TRENDS:
            factor = _TRENDS.get(kind) or sim.needed(f"{lead}PpnChange", 0, 100)
            if factor != 1:
                period = _period(sim, lead, kind == "linear", years, notes)
                found[key] = {"trend": {"factor": rounded(factor), **period}}
        elif kind == "randomwalk" and lead == "prod" and cu.row.text("sigmaProd"):
            sd, together = cu.row.needed("sigmaProd", 0, 1), sim.number("correlCU", 0, -1, 1)
            walk = {"sd": rounded(sd), "correlation": rounded(max(together, 0))}
            found["productivity"] = {"random_walk": walk}
            notes.minor.append(f"{place}: its steps are correlated by correlCU, within a unit.")
        elif kind not in constant:
            notes.major.insert(
                0,
                f"{place}: it is not imported, so the curves stay as they start, and any decline "
                "is missing from the risks. Write it under changes.",
            )
    return found


def _period(sim: Row, lead: str, is_dated: bool, years: int, notes: Notes) -> dict[str, int]:
    """Return the last year before a trend's first step, and the year of its last step."""
    if is_dated and sim.text(f"{lead}StartYear") and sim.text(f"{lead}EndYear"):
        start = sim.whole(f"{lead}StartYear", 1, 1, 100_000)
        return {"from": start - 1, "to": sim.whole(f"{lead}EndYear", start, start, 100_000)}
    if length := sim.whole(f"{lead}TrendLength", 0, 1, 100_000):
        return {"from": 1, "to": 1 + length}
    notes.major.append(f"{lead}TrendLength: it is not given, so the trend takes the whole run.")
    return {"from": 1, "to": max(years, 2)}
