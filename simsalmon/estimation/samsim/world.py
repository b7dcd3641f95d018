"""One row of simPars as the world of a scenario: its units, populations and covariates."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.estimation.samsim.curves import LAGS, ConservationUnit
from simsalmon.estimation.samsim.pars import Row
from simsalmon.settings.values import DRAWS

_REGIMES = {"": 1.0, "med": 1.0, "low": 0.65, "high": 1.35}


@dataclass
class World:
    """A scenario's `covariates` and `units`, and each population's columns of draws."""

    covariates: dict[str, Any] = field(default_factory=dict)
    units: list[dict[str, Any]] = field(default_factory=list)
    draws: dict[str, dict[str, list[float]]] = field(default_factory=dict)


def rounded(value: float) -> float:
    """Return a number without the noise of arithmetic in its last digits."""
    value = float(f"{value:.10g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def log_sd(cv: float) -> float:
    """Return the log standard deviation of a lognormal with this coefficient of variation."""
    return math.sqrt(math.log1p(cv**2))


class Translator:
    """Builds a `World` from each row of simPars, and gathers in `lost` what would not go."""

    def __init__(self, cus: list[ConservationUnit], fish: float, matrix: Array | None) -> None:
        self.cus, self.fish, self.matrix = cus, fish, matrix
        self.lost: list[str] = []

    def world(self, sim: Row) -> World:
        """Return the world of one of samSim's scenarios."""
        world = World()
        for name in dict.fromkeys(cu.unit for cu in self.cus):
            cus = [cu for cu in self.cus if cu.unit == name]
            tau = self._shared("tauCycAge", cus, 5) * sim.number("adjustAge", 1)
            stock = {
                "name": f"{name} CUs",
                "recruitment": self._recruitment(sim, cus),
                "age_sd": rounded(tau),
                "populations": [self._population(sim, cu, world) for cu in cus],
            }
            world.units.append({"name": name, **self._errors(sim, cus), "stocks": [stock]})
        return world

    def _shared(self, column: str, cus: list[ConservationUnit], high: float) -> float:
        """Return the mean of a value that samSim sets by CU, and a scenario by unit."""
        values = [cu.row.number(column, 0, 0, high) for cu in cus if cu.row.text(column)] or [0]
        if len(set(values)) > 1:
            self.lost.append(
                f"{column}: it differs among the CUs of {cus[0].unit}, which now share its mean, "
                f"{np.mean(values):.4g}."
            )
        return float(np.mean(values))

    def _recruitment(self, sim: Row, cus: list[ConservationUnit]) -> dict[str, Any]:
        noise: dict[str, Any] = {
            "centered_on": "mean" if sim.flag("biasCor") else "median",
            "autocorrelation": rounded(_rho(sim)),
        }
        size, by_matrix = len(self.cus), sim.flag("corrMat", self.matrix is not None)
        if by_matrix and self.matrix is not None:
            matrix = self.matrix
            sim.text("correlCU")
        else:
            if by_matrix and size > 1:
                self.lost.append(
                    "corrMat: it is TRUE, but no matrix was given, so correlCU was used. "
                    "Add --correlation FILE."
                )
            correlation = sim.number("correlCU", 0, -1 / max(1, size - 1), 1)
            if correlation >= 0:
                ocean = {"ocean": "all CUs"} if len(cus) < size else {}
                return {**noise, "correlation": rounded(correlation), **ocean}
            matrix = np.where(np.eye(size), 1, correlation)
        if len(cus) < size:
            self.lost.append("Correlation between management units: a matrix holds within one.")
        at = [n for n, cu in enumerate(self.cus) if cu.unit == cus[0].unit]
        return {**noise, "correlation": [[rounded(matrix[i, j]) for j in at] for i in at]}

    def _errors(self, sim: Row, cus: list[ConservationUnit]) -> dict[str, Any]:
        unit_cv, own_cv = sim.number("cvERSMU", 0, 0, 10), self._shared("cvER", cus, 10)
        if unit_cv or own_cv:
            self.lost.append(
                "cvERSMU, cvER: the realised rate is lognormal with the same mean and CV, capped "
                "at 1, and not a beta draw."
            )
        sd = self._shared("sdForecast", cus, 100) * sim.number("adjustForecast", 1, 0, 100)
        median = self._shared("meanForecast", cus, 100) or 1
        if math.log(median) + sd**2 / 2 > math.log(100):
            self.lost.append(
                f"meanForecast, sdForecast: as a log sd, {sd:.3g} would make the mean forecast of "
                f"{cus[0].unit} over 100 times the run, so its forecast is exact."
            )
            sd, median = 0, 1
        return {
            "forecast": {"sd": rounded(sd), "bias": rounded(median * math.exp(sd**2 / 2))},
            "implementation": {
                "unit_sd": rounded(log_sd(unit_cv)),
                "population_sd": rounded(log_sd(own_cv)),
            },
            "observation": {
                "escapement": {"sd": rounded(sim.number("obsSig", 0, 0, 5))},
                "catch": {"sd": rounded(sim.number("obsMixCatchSig", 0, 0, 5))},
            },
        }

    def _population(self, sim: Row, cu: ConservationUnit, world: World) -> dict[str, Any]:
        regime = sim.text("prodRegime")
        if regime.casefold() not in _REGIMES:
            self.lost.append(f"prodRegime = {regime}: productivity is constant, as under med.")
        spread = sim.number("adjustSig", 1, 0, 100)
        if not sim.flag("arSigTransform"):  # sigma is that of each year's innovation.
            spread /= math.sqrt(1 - _rho(sim) ** 2)
        factors = {
            "ln_alpha": _REGIMES.get(regime.casefold(), 1.0),
            "recruitment_sd": spread,
            **dict.fromkeys(("b", *LAGS), 1 / self.fish),
        }
        covariate = self._covariate(sim, cu, world) if "effect" in cu.values else ""
        written: dict[str, Any] = {}
        for key, value in cu.values.items():
            value = value * factors.get(key, 1.0)
            if key == "recruitment_sd" and np.max(value) > 5:
                cause = f"gives {cu.name} a stationary sd of {np.max(value):.3g}, which is over 5."
                raise InputError(f"this row {cause}", "Check rho and adjustSig.", sim.place)
            if isinstance(value, np.ndarray):
                column = f"covariates.{covariate}" if key == "effect" else key
                world.draws.setdefault(cu.name, {})[column] = list(map(rounded, value))
            written[key] = DRAWS if isinstance(value, np.ndarray) else rounded(value)
        population = {"name": cu.name, "curve": "larkin" if cu.larkin else "ricker"}
        population |= {key: written[key] for key in ("ln_alpha", "b", "recruitment_sd")}
        start = cu.row.number("Sinit", math.nan) * self.fish
        if math.isnan(start):
            self.lost.append(
                "Starting spawners: CUs without Sinit start at their unfished equilibrium, and "
                "not from a stock-recruit history. Set initial_spawners, or add a burn_in."
            )
        return {
            **population,
            **({"lagged_b": [written[key] for key in LAGS]} if cu.larkin else {}),
            **({"covariates": {covariate: written["effect"]}} if covariate else {}),
            "return_age": _ages(cu.row),
            "initial_spawners": "equilibrium" if math.isnan(start) else rounded(start),
            "quasi_extinction": rounded(sim.number("extinctThresh", 0) * self.fish),
        }

    def _covariate(self, sim: Row, cu: ConservationUnit, world: World) -> str:
        """Add the survival that drives a rickerSurv curve to the world, and return its name."""

        def value(row: Row, column: str, default: float | None, low: float, high: float) -> float:
            row = sim if not row.text(column) and sim.text(column) else row
            if default is None:
                return row.needed(column, low, high)
            return row.number(column, default, low, high)

        def survival(row: Row) -> dict[str, Any]:
            ends = {key: value(row, f"{key}_logCovar", np.nan, -50, 20) for key in ("min", "max")}
            return {
                "value": rounded(math.exp(value(row, "mu_logCovar1", None, -30, 20))),
                "sd": rounded(value(row, "sig_logCovar1", 0, 0, 5)),
                "centered_on": "median",
                **{key: rounded(math.exp(end)) for key, end in ends.items() if not np.isnan(end)},
            }

        own = survival(cu.row)
        if all(survival(other.row) == own for other in self.cus if "effect" in other.values):
            name = "survival"
        else:
            name = f"survival_{[other.name for other in self.cus].index(cu.name) + 1}"
            self.lost.append("Survival differs among CUs, so each has its own, independent series.")
        world.covariates[name] = own
        return name


def _rho(sim: Row) -> float:
    return sim.number("rho", 0, -0.999, 0.999)


def _ages(row: Row) -> int | dict[int, float]:
    shares = {age: row.number(f"meanRec{age}", 0) for age in range(1, 10)}
    whole = sum(shares.values())
    if not whole:
        raise InputError("there are no shares by age.", "Fill in meanRec2 to meanRec6.", row.place)
    ages = {age: rounded(share / whole) for age, share in shares.items() if share}
    return ages if len(ages) > 1 else min(ages)
