"""The conservation units and their curves, from cuPars or from posterior draws, counted in fish."""

from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError, suggest
from simsalmon.estimation.samsim.pars import Pars, Row
from simsalmon.tables.broods.sources import name_key

UNITS = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}
LAGS = ("lagged_b.1", "lagged_b.2", "lagged_b.3")

_TINY = 1e-300
# Each value's column in cuPars for a Ricker and a Larkin curve, its names in a posterior file,
# and its range.
_COLUMNS = {
    "ln_alpha": ("alpha", "larkAlpha", ("alpha",), -20, 20),
    "b": ("beta0", "larkBeta0", ("beta", "beta0"), _TINY, 1e15),
    "recruitment_sd": ("sigma", "larkSigma", ("sigma",), 0, 5),
    "effect": ("coef1", "", ("gamma",), -1e15, 1e15),
    **{key: ("", f"larkBeta{n}", (f"beta{n}",), -1e15, 1e15) for n, key in enumerate(LAGS, 1)},
}
_MODELS = {"ricker": (), "rickersurv": ("effect",), "larkin": LAGS}


@dataclass
class ConservationUnit:
    """A row of cuPars. Each of its `values` is one number, or an array of joint draws."""

    row: Row
    name: str
    unit: str
    model: str
    values: dict[str, float | Array]

    @property
    def larkin(self) -> bool:
        """Whether its curve is Larkin's."""
        return self.model == "larkin"


def conservation_units(cu_pars: Pars, posteriors: list[Pars]) -> list[ConservationUnit]:
    """Return the units in samSim's order, which is that of `stk`."""
    rows = cu_pars.rows
    if not any(row.text("stkName") or row.text("stk") for row in rows):
        raise InputError(
            "this has no stkName or stk, so it is not a cuPars table.",
            "Give the cuPars file first, and the simPars file second.",
            cu_pars.table.name,
        )
    if all(row.text("stk").isdecimal() for row in rows):
        rows = sorted(rows, key=lambda row: int(row.text("stk")))
    found: dict[str, ConservationUnit] = {}
    for row in rows:
        name = row.text("stkName") or f"CU {row.text('stk') or row.index + 1}"
        if name in found:
            cause = f"{name} is also at {found[name].row.place}."
            raise InputError(cause, "Keep one row for each conservation unit.", row.place)
        model = row.text("model").casefold() or "ricker"
        if model not in _MODELS:
            fix = suggest(model, ["ricker", "rickerSurv", "larkin"], "models")
            raise InputError(f"the model {row.text('model')} cannot be imported.", fix, row.place)
        values = _values(row, model, posteriors)
        unit = row.text("manUnit") or "all"
        unit = next((cu.unit for cu in found.values() if name_key(cu.unit) == name_key(unit)), unit)
        found[name] = ConservationUnit(row, name, unit, model, values)
    return list(found.values())


def _values(row: Row, model: str, posteriors: list[Pars]) -> dict[str, float | Array]:
    larkin = model == "larkin"
    fitting = [pars for pars in posteriors if (pars.find("beta1") is not None) == larkin]
    pars, draws = None, []
    for pars in fitting:
        if draws := pars.rows_of(row.text("stk")):
            break
    if pars and not draws:
        raise InputError(
            f"{pars.table.name} has no draws for stk {row.text('stk') or 'NA'}.",
            "Add them, or remove this conservation unit.",
            row.place,
        )
    values: dict[str, float | Array] = {}
    for key in ("ln_alpha", "b", "recruitment_sd", *_MODELS[model]):
        ricker_name, larkin_name, names, low, high = _COLUMNS[key]
        own = larkin_name if larkin else ricker_name
        if key == "effect" and not row.text(own) and row.text("gamma"):
            own = "gamma"
        if pars and (key != "effect" or pars.find("gamma") is not None):
            values[key] = pars.numbers(draws, *names, low=low, high=high)
        else:
            values[key] = row.needed(own, low, high)
    return values


def fish_per_unit(unit: str | float | None, cus: list[ConservationUnit]) -> float:
    """Return the fish in one of the tables' units, which the tables themselves never state."""
    if unit is None:
        peak = np.median([1 / np.median(cu.values["b"]) for cu in cus])
        if peak < 100:
            raise InputError(
                f"recruitment peaks at about {peak:.3g} spawners, so the tables are unlikely to "
                "count single fish.",
                "Say what they count: --unit millions, --unit thousands or --unit fish.",
                cus[0].row.pars.table.name,
            )
        return 1.0
    try:
        fish = UNITS.get(str(unit).strip().casefold()) or float(unit)
    except ValueError:
        fish = 0
    if not 1 <= fish <= 1e9:
        raise InputError(f"{unit} is not a unit.", "Give fish, thousands, millions or a number.")
    return fish
