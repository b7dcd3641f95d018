"""Fitted stocks as the populations of one simulated stock: their draws and what they share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.projection.population import CovariateSeries, FittedPopulation, yearly
from simsalmon.estimation.projection.present import Present, present_of
from simsalmon.estimation.recruitment.basis import Basis
from simsalmon.estimation.recruitment.estimate import brood_step
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.estimation.recruitment.maximum_likelihood import fit_curve
from simsalmon.tables.broods.table import check_units

#: Smolt-to-adult survival, where none is given.
MARINE_SURVIVAL = 0.05
#: Two stocks need this many broods in common for their correlation to be measured.
LEAST_OVERLAP = 6


@dataclass(frozen=True, eq=False)
class Drawn:
    """A population with its draws, in single fish.

    Attributes:
        draws: A row for each trial.
        best: The best fit of the curve, by the same names.
        points: The reference points of that curve.
        held: The share of draws that were reined in, to keep near the fish that were seen.
        present: The state that the draws start from; None for the long run.
    """

    population: FittedPopulation
    covariate: CovariateSeries | None
    draws: pd.DataFrame
    best: dict[str, float]
    points: dict[str, float]
    held: float
    present: Present | None

    @property
    def limit(self) -> float:
        """Sgen, or else the fewest spawners seen."""
        fewest = float(self.population.fit.spawners.min()) * self.population.table.unit
        return self.points["sgen"] or fewest


class Projection:
    """All that a scenario says about some fitted stocks.

    With `long_run`, each has the steady curve that was fitted, and nothing of its present state
    but its spawners.
    """

    def __init__(
        self,
        populations: Sequence[FittedPopulation],
        left_out: Sequence[str],
        basis: Basis,
        trials: int,
        seed: int,
        long_run: bool,
    ) -> None:
        self.populations = [one if long_run else _on_whole_record(one) for one in populations]
        self.left_out, self.basis, self.long_run = left_out, basis, long_run
        self.trials, self.seed = trials, seed
        tables = [one.table for one in populations]
        if len({table.recruits_are_smolts for table in tables}) > 1:
            raise InputError(
                "stocks whose recruits are smolts can't share a scenario with the others.",
                "Write a scenario for each kind, choosing the stocks with --stock.",
            )
        check_units(tables)
        self.smolts, self.units = tables[0].recruits_are_smolts, {table.unit for table in tables}
        self.first_year = max(one.last_year for one in populations) + 1
        self.survival = (basis.marine_survival or MARINE_SURVIVAL) if self.smolts else 1.0
        #: The years from one brood to the next, over which autocorrelation acts.
        self.lag = 2 if all(one.is_one_line for one in populations) else 1
        self.correlation, self.unmeasured_pairs = self._correlation()
        self.covariates: list[CovariateSeries] = []
        met = [self._covariate_of(one) for one in self.populations]
        rng = np.random.default_rng(seed)
        self.drawn = [
            self._draw(one, covariate, normals, rng)
            for one, covariate, normals in zip(
                self.populations, met, self._normals(rng), strict=True
            )
        ]

    @property
    def scored_years(self) -> str | None:
        """Either "odd" or "even", if only those years have fish."""
        parities = {one.last_year % 2 for one in self.populations}
        return ("even", "odd")[parities.pop()] if self.lag == 2 and len(parities) == 1 else None

    @property
    def autocorrelation(self) -> float:
        """The residuals' autocorrelation, averaged over stocks by their broods."""
        fits = [one.fit for one in self.populations]
        values = [
            0
            if isinstance(fit, KalmanFit)
            else self._at_lag(fit.residual_autocorrelation, fit.years)
            for fit in fits
        ]
        return float(np.average(np.array(values), weights=[fit.n for fit in fits]))

    @property
    def mean_correlation(self) -> float:
        """That of the residuals of two stocks, or 0 if it is negative."""
        return max(float(self.correlation[np.triu_indices(len(self.correlation), 1)].mean()), 0.0)

    @property
    def age_sd(self) -> float:
        """How much the shares by age vary, averaged over the stocks whose data tell."""
        known = [sd for one in self.populations if (sd := one.age_sd)]
        return float(np.mean(known)) if known else 0.0

    def _at_lag(self, autocorrelation: Array | float, years: Array) -> Array | float:
        return yearly(autocorrelation, max(brood_step(years) // self.lag, 1))

    def _correlation(self) -> tuple[Array, int]:
        """Pairs with too few shared broods get the others' mean, and the whole is made possible."""
        series = [pd.Series(one.fit.residuals, one.fit.years) for one in self.populations]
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

    def _covariate_of(self, one: FittedPopulation) -> CovariateSeries | None:
        """Stocks whose covariates agree in every year that they share meet one and the same."""
        if one.fit.covariate is None:
            return None
        own = pd.Series(one.fit.covariate, one.fit.years)
        for known in self.covariates:
            gaps = (known.values - own).dropna()
            if len(gaps) and np.allclose(gaps, 0):
                known.values = known.values.combine_first(own).sort_index()
                return known
        name = re.sub(r"\W+", "_", one.table.covariate_name or "").strip("_").lower()
        name = name if name[:1].isalpha() else f"covariate_{name}".rstrip("_")
        name += f"_{len(self.covariates) + 1}" if self.covariates else ""
        self.covariates.append(CovariateSeries(name, own))
        return self.covariates[-1]

    def _normals(self, rng: np.random.Generator) -> list[Array]:
        """Each stock's standard normal numbers, (trials, n), as correlated as their residuals."""
        if self.long_run:  # One for each brood, so that stocks share their good and bad years.
            years = np.unique(np.concatenate([one.fit.years for one in self.populations]))
            wanted = [np.searchsorted(years, one.fit.years) for one in self.populations]
        else:  # One for each of the terms, drift, residual and unfinished broods.
            wanted = [np.arange(4 + len(one.table.returns_so_far)) for one in self.populations]
        shape = self.trials, max(map(np.max, wanted)) + 1, len(wanted)
        normals = rng.standard_normal(shape) @ np.linalg.cholesky(self.correlation).T
        return [normals[:, columns, stock] for stock, columns in enumerate(wanted)]

    def _draw(
        self,
        one: FittedPopulation,
        covariate: CovariateSeries | None,
        normals: Array,
        rng: np.random.Generator,
    ) -> Drawn:
        present = None
        if self.long_run:
            draws, held = one.steady_draws(normals, rng)
        else:
            present = present_of(one, self.first_year, normals, rng)
            at_lag = self._at_lag(present.draws["autocorrelation"].to_numpy(), one.fit.years)
            draws, held = present.draws.assign(autocorrelation=at_lag), present.held
        best = one.in_scenario_terms(pd.DataFrame([one.best]), covariate)
        curves = best
        if isinstance(one.fit, StateSpaceFit):  # It prints the median of its draws' points.
            curves = one.in_scenario_terms(one.fit.posterior, None)
        points = one.fit.reference_points(
            curves, centered_on=self.basis.centered_on, survival=self.survival
        )
        return Drawn(
            one,
            covariate,
            one.in_scenario_terms(draws, covariate),
            best.iloc[0].to_dict(),
            {name: float(np.median(values)) for name, values in points._asdict().items()},
            held,
            present,
        )


def _on_whole_record(one: FittedPopulation) -> FittedPopulation:
    """A Kalman fit gives the last brood's curve. A poor present must not set the limit."""
    if not isinstance(fit := one.fit, KalmanFit):
        return one
    return replace(one, fit=fit_curve(fit.spawners, fit.recruits, years=fit.years))
