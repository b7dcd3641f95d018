"""The panels of a fit's figure: its curve, its residuals, and any true states over the counts."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.fitting.stock import StockFit
from simsalmon.estimation.pages import Captioned
from simsalmon.estimation.panels import DARK, GREY, OTHER_COLOURS, Axis, Layer, Panel
from simsalmon.estimation.recruitment.estimate import CurveFit
from simsalmon.estimation.recruitment.kalman import KalmanFit

_BROOD_YEAR = Axis("Brood year", "year")


def figures_of(one: StockFit) -> Iterator[Captioned]:
    """Yield a stock's panels, in pairs. One that was not fitted has none."""
    if (fit := one.estimate) is None:
        return
    if isinstance(fit, KalmanFit):
        second, shows = _productivity(fit), "how productivity has changed"
    else:
        second, shows = _residuals(fit, one.basis.level), "how far each fell above or below it"
    caption = f"Each point is a brood. The first chart shows the curve, and the second {shows}."
    yield Captioned([_curve(one, fit), second], caption)
    if isinstance(fit, StateSpaceFit):
        caption = "The spawners and runs that the fit estimates, over those that were counted."
        yield Captioned(list(_states(fit, one.basis.level)), caption)


def _curve(one: StockFit, fit: CurveFit) -> Panel:
    spawners, level, layers = np.linspace(0, 1.08 * fit.spawners.max(), 200), one.basis.level, []
    if one.draws is not None:
        low, high = np.quantile(fit.predict(spawners, one.draws), 0.5 + np.r_[-level, level] / 2, 0)
        layers.append(Layer("band", spawners, low, high, f"{level:.0%} interval"))
    when = f", {fit.years[-1]}" if isinstance(fit, KalmanFit) else ""
    layers.append(Layer("line", spawners, fit.predict(spawners), label=fit.curve + when))
    others = [] if one.comparison is None else one.comparison.sort_values("curve")["fit"]
    others = [other for other in others if other.curve != fit.curve]
    for other, colour in zip(others, OTHER_COLOURS, strict=False):
        layers.append(Layer("line", spawners, other.predict(spawners), None, other.curve, colour))
    smolts = one.table.recruits_are_smolts
    if not smolts:
        layers.append(Layer("guide", spawners, spawners, label="replacement", colour=GREY))
    return Panel(
        Axis("Spawners", "fish", (0, spawners[-1])),
        Axis("Smolts" if smolts else "Recruits", "fish", (0, 1.3 * fit.recruits.max())),
        [*layers, Layer("points", fit.spawners, fit.recruits, colour=DARK)],
        one.stock,
    )


def _productivity(fit: KalmanFit) -> Panel:
    middle, low, high = fit.history.to_numpy().T
    layers = [
        Layer("band", fit.years, low, high),
        Layer("line", fit.years, middle),
        Layer("points", fit.years, middle * np.exp(fit.residuals), colour=DARK),
    ]
    return Panel(_BROOD_YEAR, Axis("Productivity", limits=(0, None)), layers)


def _residuals(fit: CurveFit, level: float) -> Panel:
    zero = np.zeros(fit.n)
    layers = [
        Layer("line", fit.years, zero, colour=GREY),
        Layer("ranges", fit.years, zero, fit.residuals),
        Layer("points", fit.years, fit.residuals, colour=DARK),
    ]
    if isinstance(fit, StateSpaceFit) and "drift_sd" in fit.posterior:
        layers += _estimated(fit.states.drift, level, "drift")
    return Panel(_BROOD_YEAR, Axis("ln(observed / fitted)"), layers)


def _estimated(draws: pd.DataFrame, level: float, name: str = "estimate") -> list[Layer]:
    years = draws.columns.to_numpy()
    low, middle, high = np.quantile(draws, 0.5 + np.r_[-level, 0, level] / 2, axis=0)
    band = Layer("band", years, low, high, f"{level:.0%} interval")
    return [band, Layer("line", years, middle, label=name)]


def _states(fit: StateSpaceFit, level: float) -> Iterator[Panel]:
    counts, year = fit.counts, Axis("Return year", "year")
    layers = _estimated(fit.states.spawners, level)
    layers.append(Layer("points", counts.years, counts.spawners.counts, None, "counted", DARK))
    for (name, index), colour in zip(counts.indices.items(), cycle(OTHER_COLOURS)):
        scaled = index.counts / fit.posterior[f"q_{name}"].median()
        layers.append(Layer("points", counts.years, scaled, None, f"{name} / q", colour))
    yield Panel(year, Axis("Spawners", "fish", _room_for_key(layers)), layers)
    runs = np.fmax(counts.spawners.counts + counts.catch.counts, counts.run.counts)
    layers = _estimated(fit.states.run, level)
    layers.append(Layer("points", counts.years, runs, None, "spawners + catch", DARK))
    yield Panel(year, Axis("Run", "fish", _room_for_key(layers)), layers)


def _room_for_key(layers: list[Layer]) -> tuple[float, float]:
    return 0, 1.2 * np.nanmax([layer.y if layer.top is None else layer.top for layer in layers])
