"""One row of simPars as the world of a scenario: its units, populations and covariates."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.estimation.samsim.curves import LAGS, ConservationUnit
from simsalmon.estimation.samsim.history import History
from simsalmon.estimation.samsim.notes import Notes
from simsalmon.estimation.samsim.pars import Row, rounded
from simsalmon.estimation.samsim.regimes import changes, level, noise_shape
from simsalmon.model.environment.skew_t import SkewT
from simsalmon.settings.values import DRAWS


@dataclass
class World:
    """A scenario's `covariates` and `units`, and each population's columns of draws."""

    covariates: dict[str, Any] = field(default_factory=dict)
    units: list[dict[str, Any]] = field(default_factory=list)
    draws: dict[str, dict[str, list[float]]] = field(default_factory=dict)


def log_sd(cv: float) -> float:
    """Return the log standard deviation of a lognormal with this coefficient of variation."""
    return math.sqrt(math.log1p(cv**2))


@dataclass
class Translator:
    """Builds a `World` from each row of simPars, and notes what would not go.

    Attributes:
        fish: The fish in one of the tables' units.
        matrix: The correlations of the CUs, for the rows that ask for them.
        histories: The past broods of each CU, by name, if there are any.
        apart: Whether each country has a fishery of its own.
        years: The length of the run.
    """

    cus: list[ConservationUnit]
    fish: float
    matrix: Array | None
    histories: dict[str, History]
    apart: bool
    years: int
    notes: Notes

    def world(self, sim: Row) -> World:
        """Return the world of one of samSim's scenarios."""
        world = World()
        shape = noise_shape(sim, self._correlations(sim), self.notes)
        for name in dict.fromkeys(cu.unit for cu in self.cus):
            cus = [cu for cu in self.cus if cu.unit == name]
            tau = self._shared("tauCycAge", cus, 5) * sim.number("adjustAge", 1)
            on_mean = sim.flag("biasCor") and not shape and not all(cu.larkin for cu in cus)
            noise = {
                "centered_on": "mean" if on_mean else "median",
                "autocorrelation": min((_rho(sim, cu) for cu in self.cus), key=abs),
                "skew": shape.get("skew", 0),
                "degrees_of_freedom": shape.get("degrees_of_freedom"),
                **self._correlation(sim, cus),
            }
            stock = {
                "name": f"{name} CUs",
                "recruitment": noise,
                "age_sd": rounded(tau),
                "populations": [self._population(sim, cu, noise, world) for cu in cus],
            }
            world.units.append({"name": name, **self._errors(sim, cus), "stocks": [stock]})
        return world

    def _shared(self, column: str, cus: list[ConservationUnit], high: float) -> float:
        """Return the mean of a value that samSim sets by CU, and a scenario by unit."""
        values = [cu.row.number(column, 0, 0, high) for cu in cus if cu.row.text(column)] or [0]
        if len(set(values)) > 1:
            self.notes.major.append(
                f"{column}: it differs among the CUs of {cus[0].unit}, which now share its mean, "
                f"{np.mean(values):.4g}."
            )
        return float(np.mean(values))

    def _correlations(self, sim: Row) -> Array:
        """Return the correlation of every pair of CUs."""
        size, by_matrix = len(self.cus), sim.flag("corrMat", self.matrix is not None)
        if by_matrix and self.matrix is not None:
            sim.text("correlCU")
            return self.matrix
        if by_matrix and size > 1:
            self.notes.major.append(
                "corrMat: it is TRUE, but no matrix was given, so correlCU was used. "
                "Add --correlation FILE."
            )
        return np.where(np.eye(size), 1, sim.number("correlCU", 0, -1 / max(1, size - 1), 1))

    def _correlation(self, sim: Row, cus: list[ConservationUnit]) -> dict[str, Any]:
        matrix, is_part = self._correlations(sim), len(cus) < len(self.cus)
        if matrix is not self.matrix and matrix.min() >= 0:
            ocean = {"ocean": "all CUs"} if is_part else {}
            return {"correlation": rounded(sim.number("correlCU", 0)), **ocean}
        if is_part:
            self.notes.minor.append(
                "Correlation between management units: a matrix holds within one."
            )
        at = [n for n, cu in enumerate(self.cus) if cu.unit == cus[0].unit]
        return {"correlation": [[rounded(matrix[i, j]) for j in at] for i in at]}

    def _errors(self, sim: Row, cus: list[ConservationUnit]) -> dict[str, Any]:
        unit_cv, own_cv = sim.number("cvERSMU", 0, 0, 10), self._shared("cvER", cus, 10)
        lasts = not sim.flag("annualcvERCU") and own_cv and sim.text("cvERSMU")
        if own_cv and sim.text("cvERSMU"):
            self.notes.minor.append(
                "cvER: samSim leaves out the most extreme 1% of a CU's rates at each end. They "
                "are kept here, so risks are slightly higher."
            )
        if self.apart:
            self.notes.minor.append(
                "canER, usER: the Canadian rate is a beta draw on the fish that the Americans "
                "leave. It has samSim's mean and CV, but never takes all of them, so risks are "
                "slightly lower where the two rates add to nearly 1."
            )
        fisheries = [{"name": "American", "implementation": {"bias": 1.0}}, {"name": "Canadian"}]
        sd = self._shared("sdForecast", cus, 100) * sim.number("adjustForecast", 1, 0, 100)
        median = self._shared("meanForecast", cus, 100) or 1
        if math.log(median) + sd**2 / 2 > math.log(100):
            self.notes.minor.append(
                f"meanForecast, sdForecast: as a log sd, {sd:.3g} would make the mean forecast of "
                f"{cus[0].unit} over 100 times the run, so its forecast is exact."
            )
            sd, median = 0, 1
        return {
            "forecast": {"sd": rounded(sd), "bias": rounded(median * math.exp(sd**2 / 2))},
            "implementation": {
                "unit_sd": rounded(log_sd(unit_cv)),
                "population_sd": rounded(log_sd(own_cv)),
                "population_autocorrelation": 1 if lasts else 0,
                "distribution": "beta" if unit_cv or own_cv else "lognormal",
            },
            "fisheries": fisheries if self.apart else None,
            "observation": {
                "escapement": {"sd": rounded(sim.number("obsSig", 0, 0, 5))},
                "catch": {"sd": rounded(sim.number("obsMixCatchSig", 0, 0, 5))},
                "ages": {"sd": rounded(sim.number("obsAgeErr", 0, 0, 5))},
            },
        }

    def _population(
        self, sim: Row, cu: ConservationUnit, noise: dict[str, Any], world: World
    ) -> dict[str, Any]:
        def written(column: str, value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return None if value is None else rounded(value)
            world.draws.setdefault(cu.name, {})[column] = list(map(rounded, value))
            return DRAWS

        values, history, rho = cu.values, self.histories.get(cu.name), _rho(sim, cu)
        ln_alpha = values["ln_alpha"] * level(sim)
        b = values["b"] * sim.number("adjustBeta", 1, 1e-6, 1e6) / self.fish
        sd, scale = self._variation(sim, cu, noise)
        numbers = {"ln_alpha": ln_alpha, "b": b, "scale": scale, "recruitment_sd": sd}
        numbers["recruitment_autocorrelation"] = None if rho == noise["autocorrelation"] else rho
        numbers["recruitment_cap"] = self._cap(sim, cu, values["ln_alpha"] / b, noise)
        numbers["initial_residual"] = history.residual(ln_alpha, b) if history and rho else None
        population = {"name": cu.name, "curve": "larkin" if cu.larkin else "ricker"}
        population |= {key: written(key, value) for key, value in numbers.items()}
        covariate = self._covariate(sim, cu, world) if "effect" in values else ""
        effect = written(f"covariates.{covariate}", values.get("effect"))
        return {
            **population,
            "lagged_b": [written(k, values[k] / self.fish) for k in LAGS] if cu.larkin else None,
            "covariates": {covariate: effect} if covariate else {},
            "return_age": _ages(cu.row),
            **(history.start() if history else {"initial_spawners": self._start(cu)}),
            "quasi_extinction": rounded(sim.number("extinctThresh", 0) * self.fish),
            "changes": changes(sim, cu, self.years, self.notes),
        }

    def _variation(self, sim: Row, cu: ConservationUnit, noise: dict[str, Any]) -> tuple[Any, Any]:
        """Return the stationary sd of a CU's noise, and the `scale` that centres it as samSim does.

        Its log recruitment has v - sigma^2 / 2 if biasCor is TRUE, but for a Larkin curve, with
        v[t] = rho v[t - 1] + adjustSig sigma e[t].
        """
        sigma, rho = cu.values["recruitment_sd"], _rho(sim, cu)
        innovation = sigma * sim.number("adjustSig", 1, 0, 100)
        if sim.flag("arSigTransform") and rho:
            innovation = innovation * math.sqrt(1 - rho**2)
            self.notes.major.append(
                "arSigTransform: sigma is taken as the stationary sd. Some versions of samSim "
                "also square it, which lowers their noise and their risks when it is under 1."
            )
        sd = innovation / math.sqrt(1 - rho**2)
        centre = -(sigma**2) / 2 if sim.flag("biasCor") and not cu.larkin else 0.0
        if noise["skew"] or noise["degrees_of_freedom"]:  # sigma is the scale of e, and not its sd.
            shape = SkewT(noise["skew"], noise["degrees_of_freedom"])
            sd, centre = sd * shape.sd, centre + innovation * shape.mean / (1 - rho)
        if np.max(sd) > 5:
            cause = (
                f"this row gives {cu.name} a stationary sd of {np.max(sd):.3g}, which is over 5."
            )
            raise InputError(cause, "Check rho, adjustSig and prodRegime.", sim.place)
        scale = np.exp(centre + sd**2 / 2 if noise["centered_on"] == "mean" else centre)
        return sd, 1 if np.allclose(scale, 1, rtol=1e-9) else scale

    def _cap(self, sim: Row, cu: ConservationUnit, equilibrium: Any, noise: dict[str, Any]) -> Any:
        """Return the most recruits that a brood can give, if the tables say."""
        multiple, start = sim.number("rCap", math.nan), cu.row.number("Sinit", math.nan)
        if history := self.histories.get(cu.name):
            return 2 * history.most_recruits
        if math.isnan(multiple):
            base = "alpha / beta0" if math.isnan(start) else "Sinit"
            is_needed = noise["degrees_of_freedom"] is not None  # A t has no mean without it.
            here = (
                "The cap here is 5 times"
                if is_needed
                else "There is no cap here, so catches are higher, and risks can be lower"
            )
            self.notes.major.append(
                f"rCap: it is not given. samSim then caps recruitment at 3 or 5 times {base}, by "
                f"version, unless it has a history. {here}. Add rCap to simPars, or --history FILE."
            )
            if not is_needed:
                return None
            multiple = 5
        return np.clip(
            multiple * (equilibrium if math.isnan(start) else start * self.fish), 0, 1e15
        )

    def _start(self, cu: ConservationUnit) -> float | str:
        start = cu.row.number("Sinit", math.nan) * self.fish
        self.notes.minor.append(
            "Starting spawners: CUs start at Sinit, or else at their unfished equilibrium. samSim "
            "first fishes them for ten generations, so its early years differ, and mostly have "
            "more risk. Add a burn_in, or --history FILE."
        )
        return "equilibrium" if math.isnan(start) else rounded(start)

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
            self.notes.minor.append(
                "Survival differs among CUs, so each has its own, independent series."
            )
        world.covariates[name] = own
        return name


def _rho(sim: Row, cu: ConservationUnit) -> float:
    rho = sim.number("rho", 0, -0.999, 0.999)
    return rounded(rho) if cu.model == "ricker" else 0


def _ages(row: Row) -> int | dict[int, float]:
    shares = {age: row.number(f"meanRec{age}", 0) for age in range(1, 10)}
    whole = sum(shares.values())
    if not whole:
        raise InputError("there are no shares by age.", "Fill in meanRec2 to meanRec6.", row.place)
    ages = {age: rounded(share / whole) for age, share in shares.items() if share}
    return ages if len(ages) > 1 else min(ages)
