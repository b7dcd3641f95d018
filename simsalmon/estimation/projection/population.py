"""One fitted stock as a population: its ages, its latest spawners, and its steady curve.

Where the data are silent this module assumes a value, and says so for the scenario to repeat.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.projection import ages
from simsalmon.estimation.recruitment.estimate import CurveFit, brood_step, lag_1, lag_names
from simsalmon.estimation.recruitment.uncertainty import (
    bootstrap,
    crowding_limits,
    plausible_estimate,
)
from simsalmon.tables.broods import BroodTable
from simsalmon.tables.broods.table import is_one_line

#: Years in fresh water and at sea, for a species that a name mentions.
_USUAL_AGES = {"pink": (1, 1), "coho": (2, 1), "sockeye": (2, 3), "steelhead": (3, 2)}
_CURVE = ["productivity", "capacity", "sd", "b"]


@dataclass(eq=False)
class CovariateSeries:
    """A covariate by brood year, on the scale on which it was fitted."""

    name: str
    values: pd.Series

    @property
    def autocorrelation(self) -> float:
        """That from one year to the next."""
        years = self.values.index.to_numpy()
        found = lag_1(years, (self.values - self.values.mean()).to_numpy())
        return float(yearly(found, brood_step(years)))


def yearly(autocorrelation: Array | float, step: int) -> Array | float:
    """Return the autocorrelation from year to year that gives this one over `step` years."""
    return autocorrelation if step == 1 else np.maximum(autocorrelation, 0.0) ** (1 / step)


@dataclass(eq=False)
class FittedPopulation:
    """A stock's table and fit. Everything here is in the table's unit."""

    table: BroodTable
    fit: CurveFit
    warnings: Sequence[str]
    #: Draws from a hierarchical fit, whose rows match those of the other stocks.
    posterior: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        """The stock's name, on one line."""
        return " ".join(self.table.stock.split())

    @cached_property
    def ages(self) -> dict[str, dict[int, float]]:
        """Shares by age under the scenario's keys. Those not in the table suit the species."""
        words = re.findall(r"[a-z]+", f"{self.name} {Path(self.table.source).name}".casefold())
        words += ["pink"] * self._skips_years + ["coho"] * self.table.recruits_are_smolts
        fresh, ocean = next((_USUAL_AGES[word] for word in words if word in _USUAL_AGES), (1, 3))
        if self.table.recruits_are_smolts:
            return {"freshwater_years": self._shares() or {fresh: 1.0}, "ocean_years": {ocean: 1.0}}
        return {"return_age": self._shares() or {fresh + ocean: 1.0}}

    def _shares(self) -> dict[int, float]:
        """The recruits' shares by age, to three places."""
        if not self.table.age_shares:
            return {}
        whole = sum(self.table.age_shares.values())
        shares = {age: round(share / whole, 3) for age, share in self.table.age_shares.items()}
        commonest = max(shares, key=shares.__getitem__)
        shares[commonest] = round(shares[commonest] + 1 - sum(shares.values()), 3)
        return {age: share for age, share in sorted(shares.items()) if share > 0}

    @property
    def oldest_age(self) -> int:
        """The most years from spawning to return."""
        return sum(map(max, self.ages.values()))

    @property
    def age_sd(self) -> float:
        """How much the shares by age vary between broods, as the scenario says it; 0 if unknown."""
        shares = np.array(list(self._shares().values()))
        if isinstance(self.fit, StateSpaceFit):
            concentration = self.fit.values.get("age_concentration", math.inf)
            return ages.age_sd(shares, (1 - (shares**2).sum()) / (concentration + 1))
        return ages.age_sd(shares, ages.variance_of_shares(self.table))

    @property
    def _skips_years(self) -> bool:
        return is_one_line(np.array([*self.table.latest_spawners]))

    @property
    def is_one_line(self) -> bool:
        """Whether it has fish only in odd years or only in even ones, as pinks may."""
        return self._skips_years and self.oldest_age == 2

    @property
    def last_year(self) -> int:
        """The last year with a count of spawners."""
        return max(self.table.latest_spawners)

    def spawners_before(self, year: int) -> pd.Series:
        """The spawners of as many years as still matter. A year that was not counted is NaN."""
        years = range(year - self.oldest_age - len(self.fit.lagged_b), year)
        latest = pd.Series(self.table.latest_spawners, dtype=float).reindex(years)
        return latest.mask(self.is_one_line & (latest.index % 2 != self.last_year % 2), 0.0)

    def observed(self, first_year: int) -> dict[str, dict[int, float]]:
        """What a manager knows by `first_year`: spawners, catch, runs and finished broods."""
        table, series = self.table, {"spawners": pd.Series(self.table.latest_spawners)}
        if table.by_year is not None:
            years = table.by_year.years
            series |= {"catch": pd.Series(table.by_year.catch, years)}
            series |= {"run": pd.Series(table.by_year.run, years)}
            if isinstance(self.fit, StateSpaceFit) and not table.by_year.indices:
                series["spawners"] = pd.Series(table.by_year.spawners, years)
        if not table.recruits_are_smolts:
            series["recruits"] = pd.Series(table.recruits, table.years)
            series["recruits"] = series["recruits"].loc[: first_year - 1 - self.oldest_age]
        known = {
            name: fish.sort_index().loc[: first_year - 1].dropna() for name, fish in series.items()
        }
        return {name: fish.to_dict() for name, fish in known.items() if len(fish)}

    @cached_property
    def best(self) -> dict[str, float]:
        """The best parameters, within the limits that keep a curve near the fish that were seen."""
        if self.posterior is None and not isinstance(self.fit, StateSpaceFit):
            return plausible_estimate(self.fit)
        return {name: value for name, value in self.fit.values.items() if name in _CURVE}

    def posterior_rows(self, count: int) -> tuple[Array, float]:
        """Choose rows of a state-space fit. Return also the share that could grow without end."""
        assert isinstance(self.fit, StateSpaceFit)
        b = self.fit.posterior["b"]
        usable = np.flatnonzero(b >= min(0.5 / math.e / self.fit.spawners.max(), b.median() / 3))
        return usable[_spread(len(usable), count)], 1 - len(usable) / len(b)

    def steady_draws(self, shocks: Array, rng: np.random.Generator) -> tuple[pd.DataFrame, float]:
        """Return draws of the curve as it was fitted, and the share of them that were reined in.

        `shocks` are standard normal numbers, (draws, broods), which stocks can share.
        """
        fit, count = self.fit, len(shocks)
        if self.posterior is not None:
            rows = _spread(len(self.posterior), count)
            return self.posterior.iloc[rows].reset_index(drop=True), 0.0
        if isinstance(fit, StateSpaceFit):
            rows, held = self.posterior_rows(count)
            draws = fit.posterior.assign(
                sd=np.hypot(fit.posterior["sd"], fit.states.drift.std(axis=1))
            )
            return draws[_CURVE].iloc[rows].reset_index(drop=True), held
        draws = bootstrap(fit, count, seed=rng, plausible=True, shocks=shocks)
        # A few wild draws would rule every mean, so they are replaced.
        wild = np.abs(
            np.log(draws["productivity"].to_numpy() / self.best["productivity"])
        ) > math.log(10)
        wild |= draws["sd"].to_numpy() > 3 * self.best["sd"]
        tame = draws[~wild] if not wild.all() else pd.DataFrame([self.best])
        draws.loc[wild] = tame.to_numpy()[rng.integers(len(tame), size=wild.sum())]
        crowding = (draws["productivity"] / draws["capacity"]).to_numpy()
        limits = crowding_limits(fit)[: 1 if fit.b is not None else 2]
        return draws, (wild | np.isclose(crowding[:, None], limits, 1e-5, 0).any(axis=1)).mean()

    def in_scenario_terms(
        self, draws: pd.DataFrame, covariate: CovariateSeries | None
    ) -> pd.DataFrame:
        """Convert parameters to single fish, and to the mean of a covariate that stocks share."""
        unit = self.table.unit
        factors = dict.fromkeys(["b", *lag_names(len(self.fit.lagged_b))], 1 / unit)
        draws = draws * [(factors | {"capacity": unit}).get(name, 1) for name in draws]
        if covariate is not None and self.fit.covariate is not None:
            shift = covariate.values.mean() - self.fit.covariate.mean()
            for name in ("productivity", "capacity"):
                draws[name] *= np.exp(draws["covariate_effect"] * shift)
        return draws


def _spread(rows: int, count: int) -> Array:
    return np.linspace(0, rows - 1, count).astype(int)
