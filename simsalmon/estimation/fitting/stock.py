"""One stock's data, fit, reference points and doubts, and the row of a table that holds them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.errors import InputError
from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.recruitment.basis import Basis
from simsalmon.estimation.recruitment.estimate import CurveFit, percentile_interval
from simsalmon.estimation.recruitment.residuals import ResidualCheck, check_residuals
from simsalmon.tables.broods import BroodTable

#: A value and the ends of its interval, which are NaN if it has none.
Quantity = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class StockFit:
    """What `fit` found for one stock.

    Attributes:
        table: The broods that were read.
        estimate: The fitted curve; None if there is a `refusal`.
        draws: Joint draws of its parameters, from the bootstrap or the posterior.
        comparison: The curves by AICc, if they were compared.
        refusal: Why the stock could not be fitted.
    """

    table: BroodTable = field(repr=False)
    basis: Basis = field(repr=False)
    estimate: CurveFit | None = None
    draws: pd.DataFrame | None = field(default=None, repr=False)
    comparison: pd.DataFrame | None = field(default=None, repr=False)
    refusal: InputError | None = None
    remarks: Sequence[str] = ()

    @property
    def stock(self) -> str:
        """The stock's name."""
        return self.table.stock

    @property
    def survival(self) -> float | None:
        """The share of its recruits that return; None for smolts with no marine survival."""
        return self.basis.marine_survival if self.table.recruits_are_smolts else 1.0

    @cached_property
    def checks(self) -> list[ResidualCheck]:
        """The tests of the residuals."""
        if self.estimate is None or isinstance(self.estimate, StateSpaceFit):
            return []  # The model has smoothed its residuals.
        return check_residuals(self.estimate)

    @cached_property
    def parameters(self) -> dict[str, Quantity]:
        """Each parameter's (estimate, low, high)."""
        if (fit := self.estimate) is None:
            return {}
        return {
            name: (value, *fit.intervals.get(name, (math.nan, math.nan)))
            for name, value in fit.values.items()
        }

    @cached_property
    def reference_points(self) -> dict[str, Quantity]:
        """Each point's (estimate, low, high). Smolts have none without a marine survival."""
        if self.estimate is None or (survival := self.survival) is None:
            return {}
        best, drawn = (
            self.estimate.reference_points(
                draws, centered_on=self.basis.centered_on, survival=survival
            )
            for draws in (None, self.draws)
        )
        if isinstance(self.estimate, StateSpaceFit):
            best = ReferencePoints(*np.median(drawn, axis=1))
        return {
            name: (float(value), *percentile_interval(values, self.basis.level))
            for name, value, values in zip(best._fields, best, drawn, strict=True)
        }

    @cached_property
    def warnings(self) -> list[str]:
        """Every reason for doubt."""
        found = [*self.remarks, *(self.estimate.warnings if self.estimate else ())]
        if self.refusal:
            found.append(f"not fitted: {self.refusal.problems[0].cause}")
        if self.reference_points.get("umsy", (1,))[0] == 0:
            found.append("the stock does not replace itself, so its reference points are 0.")
        return found + [check.concern for check in self.checks if check.fails]

    def row(self) -> dict[str, Any]:
        """Return everything but the draws, flat."""
        row: dict[str, Any] = {"stock": self.stock, "n": len(self.table)}
        quantities = self.parameters | self.reference_points
        values = {name: quantity[0] for name, quantity in quantities.items()}
        row |= dict.fromkeys(("productivity", "capacity", "sd"), math.nan) | values
        for name, (_, low, high) in quantities.items():
            if not math.isnan(low):
                row |= {f"{name}_low": low, f"{name}_high": high}
        if fit := self.estimate:
            row |= {"n": fit.n, "first_year": int(fit.years[0]), "last_year": int(fit.years[-1])}
            if fit.covariate is not None:
                row["covariate_mean"] = float(fit.covariate.mean())
            row |= {"aicc": fit.aicc, "residual_autocorrelation": fit.residual_autocorrelation}
            if isinstance(fit, StateSpaceFit):
                row |= fit.convergence._asdict()
        row |= {f"p_{check.name}": check.p_value for check in self.checks}
        if self.comparison is not None:
            row["best_curve"] = self.comparison["curve"][0]
            ranked = self.comparison.sort_values("curve")
            row |= dict(zip("aicc_" + ranked["curve"], ranked["aicc"], strict=True))
        return row
