"""A figure of each stock's curve, its uncertainty, and its residuals over the years."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from simsalmon.estimation.fitting.stock import StockFit
from simsalmon.estimation.recruitment.estimate import CurveFit
from simsalmon.estimation.recruitment.kalman import KalmanFit

_FIT, _DATA = "#0072B2", "#333333"
_OTHERS = "#D55E00", "#009E73", "#CC79A7", "#E69F00"


def draw_fits(stocks: Sequence[StockFit]) -> Figure:
    """Return a row of two panels for each stock that has a fit."""
    figure = Figure(figsize=(10, min(3.4 * len(stocks), 480)), layout="constrained")
    for one, (left, right) in zip(
        stocks, figure.subplots(len(stocks), 2, squeeze=False), strict=True
    ):
        assert one.estimate is not None
        _curve(left, one, one.estimate)
        _years(right, one.estimate)
        for axes in (left, right):
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def _curve(axes: Axes, one: StockFit, fit: CurveFit) -> None:
    spawners = np.linspace(0, 1.08 * fit.spawners.max(), 200)
    level = one.basis.level
    if one.draws is not None:
        low, high = np.quantile(fit.predict(spawners, one.draws), 0.5 + np.r_[-level, level] / 2, 0)
        label = f"{level:.0%} interval"
        axes.fill_between(spawners, low, high, color=_FIT, alpha=0.18, linewidth=0, label=label)
    when = f", {fit.years[-1]}" if isinstance(fit, KalmanFit) else ""
    axes.plot(spawners, fit.predict(spawners), color=_FIT, linewidth=2, label=fit.curve + when)
    others = [] if one.comparison is None else one.comparison.sort_values("curve")["fit"]
    for other, colour in zip((o for o in others if o.curve != fit.curve), _OTHERS, strict=False):
        axes.plot(spawners, other.predict(spawners), color=colour, linewidth=1, label=other.curve)
    if not one.table.recruits_are_smolts:
        axes.plot(spawners, spawners, ":", color="grey", linewidth=1, label="replacement")
    axes.scatter(fit.spawners, fit.recruits, s=16, color=_DATA, zorder=3)
    axes.set_title(one.stock, loc="left", fontweight="bold", parse_math=False)
    axes.set(xlim=(0, spawners[-1]), ylim=(0, 1.3 * fit.recruits.max()), xlabel="Spawners")
    axes.set_ylabel("Smolts" if one.table.recruits_are_smolts else "Recruits")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(fontsize="x-small", frameon=False, ncols=3, loc="upper left")


def _years(axes: Axes, fit: CurveFit) -> None:
    if isinstance(fit, KalmanFit):
        middle, low, high = fit.history.to_numpy().T
        axes.fill_between(fit.years, low, high, color=_FIT, alpha=0.18, linewidth=0)
        axes.plot(fit.years, middle, color=_FIT, linewidth=2)
        axes.scatter(fit.years, middle * np.exp(fit.residuals), s=16, color=_DATA)
        axes.set(ylabel="Productivity", ylim=(0, None))
    else:
        axes.axhline(0, color="grey", linewidth=1)
        axes.vlines(fit.years, 0, fit.residuals, color=_FIT, linewidth=1)
        axes.scatter(fit.years, fit.residuals, s=16, color=_DATA, zorder=3)
        axes.set_ylabel("ln(observed / fitted)")
    axes.set_xlabel("Brood year")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
