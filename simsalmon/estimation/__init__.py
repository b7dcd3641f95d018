"""From biologists' counts to curves, reference points and a scenario that runs."""

from simsalmon.estimation.bayes.hierarchical import (
    HierarchicalFit,
    Stream,
    compare_hierarchical,
    fit_hierarchical,
)
from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.counts.abundance import MarkRecapture, petersen, run_size_from_catch
from simsalmon.estimation.counts.timing import RunTiming, fit_run_timing
from simsalmon.estimation.counts.trends import Autoregression, Trend, fit_autoregression, fit_trend
from simsalmon.estimation.fitting.fit import fit
from simsalmon.estimation.fitting.result import Fits
from simsalmon.estimation.fitting.stock import StockFit
from simsalmon.estimation.goals.procedure import goal
from simsalmon.estimation.goals.result import Goals
from simsalmon.estimation.goals.trade_off import MixedStock, mixed_stock
from simsalmon.estimation.hindcasts.procedure import hindcast
from simsalmon.estimation.hindcasts.procedure import scores as hindcast_scores
from simsalmon.estimation.hindcasts.result import Hindcasts
from simsalmon.estimation.recruitment.curve_posterior import curve_posterior
from simsalmon.estimation.recruitment.depensation import AlleeFit, ExtinctionCurve, fit_allee
from simsalmon.estimation.recruitment.estimate import CurveFit
from simsalmon.estimation.recruitment.kalman import KalmanFit, fit_kalman
from simsalmon.estimation.recruitment.maximum_likelihood import (
    compare_curves,
    fit_curve,
    fit_with_prior,
)
from simsalmon.estimation.recruitment.residuals import check_residuals
from simsalmon.estimation.recruitment.run_forecast import forecast_runs
from simsalmon.estimation.recruitment.thresholds import (
    growth_rate,
    largest_sgen,
    risk_adjusted_trigger,
    spawners_for_capacity_share,
    sustainable_rate,
)
from simsalmon.estimation.recruitment.uncertainty import bootstrap, measurement_error
from simsalmon.tables.broods import BroodTable, read_broods, reconstruct_broods

__all__ = [
    "AlleeFit",
    "Autoregression",
    "BroodTable",
    "CurveFit",
    "ExtinctionCurve",
    "Fits",
    "Goals",
    "HierarchicalFit",
    "Hindcasts",
    "KalmanFit",
    "MarkRecapture",
    "MixedStock",
    "RunTiming",
    "StateSpaceFit",
    "StockFit",
    "Stream",
    "Trend",
    "bootstrap",
    "check_residuals",
    "compare_curves",
    "compare_hierarchical",
    "curve_posterior",
    "fit",
    "fit_allee",
    "fit_autoregression",
    "fit_curve",
    "fit_hierarchical",
    "fit_kalman",
    "fit_run_timing",
    "fit_trend",
    "fit_with_prior",
    "forecast_runs",
    "goal",
    "growth_rate",
    "hindcast",
    "hindcast_scores",
    "largest_sgen",
    "measurement_error",
    "mixed_stock",
    "petersen",
    "read_broods",
    "reconstruct_broods",
    "risk_adjusted_trigger",
    "run_size_from_catch",
    "spawners_for_capacity_share",
    "sustainable_rate",
]
