"""What fits imply for a simulation: joint draws, shared noise, covariates, ages and a start.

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
from simsalmon.errors import InputError
from simsalmon.estimation.recruitment.basis import Basis
from simsalmon.estimation.recruitment.estimate import CurveFit, lag_1, lag_names
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.estimation.recruitment.uncertainty import (
    bootstrap,
    crowding_limits,
    plausible_estimate,
)
from simsalmon.tables.broods import BroodTable
from simsalmon.tables.broods.table import check_units

#: Smolt-to-adult survival, where none is given.
MARINE_SURVIVAL = 0.05
#: Two stocks need this many broods in common for their correlation to be measured.
LEAST_OVERLAP = 6
#: Years in fresh water and at sea, for a species that a name mentions.
_USUAL_AGES = {"pink": (1, 1), "coho": (2, 1), "sockeye": (2, 3), "steelhead": (3, 2)}


@dataclass(eq=False)
class Index:
    """A covariate by brood year, on the scale on which it was fitted."""

    name: str
    values: pd.Series

    @property
    def autocorrelation(self) -> float:
        """That at lag 1."""
        return lag_1(self.values.index.to_numpy(), (self.values - self.values.mean()).to_numpy())


@dataclass(eq=False)
class Member:
    """One fitted stock, as a population. Its `best`, `draws` and `start` count single fish."""

    table: BroodTable
    fit: CurveFit
    warnings: Sequence[str]
    #: Draws from a Bayesian fit, whose rows match those of the other stocks.
    posterior: pd.DataFrame | None = None
    #: The best parameters within the limits that the draws keep to.
    best: dict[str, float] = field(default_factory=dict)
    draws: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: The share of draws that those limits changed.
    held: float = 0.0
    index: Index | None = None

    @property
    def name(self) -> str:
        """The stock's name, on one line."""
        return " ".join(self.table.stock.split())

    @property
    def is_biennial(self) -> bool:
        """Whether fish were seen only in odd years or only in even ones, as in a line of pinks."""
        years = np.array(list(self.table.latest_spawners))
        two_years = set(self.table.age_shares or {2: 1}) == {2}
        return two_years and len(years) > 4 and len(set(years % 2)) == 1

    @cached_property
    def ages(self) -> dict[str, dict[int, float]]:
        """Shares by age under the scenario's keys. Those not in the table suit the species."""
        words = re.findall(r"[a-z]+", f"{self.name} {Path(self.table.source).name}".casefold())
        words += ["pink"] * self.is_biennial + ["coho"] * self.table.recruits_are_smolts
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
    def last_year(self) -> int:
        """The last year with a count of spawners."""
        return max(self.table.latest_spawners)

    def start(self, first_year: int) -> pd.Series:
        """The latest spawners, for as many years as still matter. A year not counted is NaN."""
        depth = sum(map(max, self.ages.values())) + len(self.fit.lagged_b)
        is_line = self.is_biennial and sum(map(max, self.ages.values())) == 2
        end = self.last_year + 1
        end += (first_year - end) % 2 if is_line else 0  # A line keeps to its own years.
        latest = pd.Series(self.table.latest_spawners, dtype=float).reindex(range(end - depth, end))
        latest *= self.table.unit
        return latest.mask(is_line & (latest.index % 2 != self.last_year % 2), 0.0)


class Projection:
    """The fitted stocks as the populations of one simulated stock."""

    def __init__(
        self, members: list[Member], left_out: list[str], basis: Basis, trials: int, seed: int
    ) -> None:
        self.members, self.left_out, self.basis = members, left_out, basis
        self.trials, self.seed, self.pooled = trials, seed, members[0].posterior is not None
        kinds = {member.table.recruits_are_smolts for member in self.members}
        if len(kinds) > 1:
            raise InputError(
                "stocks whose recruits are smolts can't share a scenario with the others.",
                "Write a scenario for each kind, choosing the stocks with --stock.",
            )
        check_units([member.table for member in self.members])
        self.smolts, self.units = kinds.pop(), {member.table.unit for member in self.members}
        self.first_year = max(member.last_year for member in self.members) + 1
        self.survival = (self.basis.marine_survival or MARINE_SURVIVAL) if self.smolts else 1.0
        self.correlation, self.unmeasured_pairs = self._correlation()
        self.indices = self._indices()
        self._draw()

    @property
    def autocorrelation(self) -> float:
        """The residuals' lag-1 autocorrelation, averaged over stocks by their broods."""
        fits = [member.fit for member in self.members]
        values = [0 if isinstance(fit, KalmanFit) else fit.residual_autocorrelation for fit in fits]
        return float(np.average(values, weights=[fit.n for fit in fits]))

    def points(self, member: Member) -> dict[str, float]:
        """Return the reference points of a population's best median curve."""
        points = member.fit.reference_points(pd.DataFrame([member.best]), survival=self.survival)
        return {name: float(values[0]) for name, values in points._asdict().items()}

    def draws(self) -> pd.DataFrame:
        """Return the table of draws, with its columns named as the scenario's keys."""
        tables = []
        for member in self.members:
            names = {"sd": "recruitment_sd"}
            lags = lag_names(len(member.fit.lagged_b))
            names |= {name: f"lagged_b.{lag}" for lag, name in enumerate(lags, start=1)}
            if member.index:
                names["covariate_effect"] = f"covariates.{member.index.name}"
            table = member.draws.drop(columns=["capacity"] if "b" in member.draws else [])
            table = table.assign(sd=table["sd"].clip(upper=5.0)).rename(columns=names)
            if len(self.members) > 1:
                table["population"] = member.name  # In front, "# 1" would start a comment.
            tables.append(table)
        return pd.concat(tables, ignore_index=True).fillna(0.0)

    def _correlation(self) -> tuple[Array, int]:
        """Pairs with too few shared broods get the others' mean, and the whole is made possible."""
        series = [pd.Series(member.fit.residuals, member.fit.years) for member in self.members]
        matrix = (
            pd.concat(series, axis=1).round(9).corr(min_periods=LEAST_OVERLAP).to_numpy(copy=True)
        )
        pairs = matrix[np.triu_indices(len(matrix), 1)]
        measured = pairs[~np.isnan(pairs)]
        matrix[np.isnan(matrix)] = measured.mean() if len(measured) else 0.0
        np.fill_diagonal(matrix, 1.0)
        sizes, directions = np.linalg.eigh(matrix)
        # The floor leaves room for rounding each entry to three places.
        matrix = directions * np.maximum(sizes, 0.002 * len(matrix)) @ directions.T
        scale = np.sqrt(matrix.diagonal())
        matrix = np.round((matrix + matrix.T) / 2 / np.outer(scale, scale), 3)
        return matrix + 0.0, len(pairs) - len(measured)

    def _indices(self) -> list[Index]:
        """Stocks whose covariates agree in every year that they share meet one and the same."""
        indices: list[Index] = []
        for member in self.members:
            if member.fit.covariate is None:
                continue
            own = pd.Series(member.fit.covariate, member.fit.years)
            for index in indices:
                gaps = (index.values - own).dropna()
                if len(gaps) and np.allclose(gaps, 0):
                    index.values, member.index = index.values.combine_first(own).sort_index(), index
                    break
            else:
                name = re.sub(r"\W+", "_", member.table.covariate_name or "").strip("_").lower()
                name = name if name[:1].isalpha() else f"covariate_{name}".rstrip("_")
                member.index = Index(f"{name}_{len(indices) + 1}" if indices else name, own)
                indices.append(member.index)
        return indices

    def _draw(self) -> None:
        rng = np.random.default_rng(self.seed)
        years = np.unique(np.concatenate([member.fit.years for member in self.members]))
        shocks = rng.standard_normal((self.trials, len(years), len(self.members)))
        shocks = shocks @ np.linalg.cholesky(self.correlation).T
        for column, member in enumerate(self.members):
            fit = member.fit
            if member.posterior is not None:
                rows = np.linspace(0, len(member.posterior) - 1, self.trials).astype(int)
                member.draws = member.posterior.iloc[rows]
                member.best = {name: getattr(fit, name) for name in member.draws}
            else:
                _bootstrap(member, shocks[:, np.searchsorted(years, fit.years), column], rng)
            _in_single_fish(member)


def _in_single_fish(member: Member) -> None:
    """Convert the parameters from the table's unit. Capacity is in fish, and each b is per fish."""
    unit = member.table.unit
    factors = dict.fromkeys(["b", *lag_names(len(member.fit.lagged_b))], 1 / unit)
    factors["capacity"] = unit
    member.best = {name: value * factors.get(name, 1) for name, value in member.best.items()}
    member.draws = member.draws * [factors.get(name, 1) for name in member.draws]


def _bootstrap(member: Member, shocks: Array, rng: np.random.Generator) -> None:
    """Give a member its draws. A few wild ones would rule every mean, so they are replaced."""
    fit = member.fit
    draws = bootstrap(fit, len(shocks), seed=rng, plausible=True, shocks=shocks)
    best = plausible_estimate(fit)
    wild = np.abs(np.log(draws["productivity"].to_numpy() / best["productivity"])) > math.log(10)
    wild |= draws["sd"].to_numpy() > 3 * best["sd"]
    tame = draws[~wild] if not wild.all() else pd.DataFrame([best])
    draws.loc[wild] = tame.to_numpy()[rng.integers(len(tame), size=wild.sum())]
    crowding = (draws["productivity"] / draws["capacity"]).to_numpy()
    limits = crowding_limits(fit)[: 1 if fit.b is not None else 2]
    member.held = (wild | np.isclose(crowding[:, None], limits, 1e-5, 0).any(axis=1)).mean()
    if member.index and fit.covariate is not None:
        shift = member.index.values.mean() - fit.covariate.mean()
        for name in ("productivity", "capacity"):
            draws[name] *= np.exp(draws["covariate_effect"] * shift)
            best[name] *= math.exp(best["covariate_effect"] * shift)
    member.draws, member.best = draws, best
