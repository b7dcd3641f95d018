"""Draw the manual's figures into this folder: python docs/figures/draw.py

life-cycle.svg is not made here. It is plain SVG, to be edited as text.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import simsalmon as ss
from simsalmon.curves.stock_recruit import CURVES
from simsalmon.estimation.drawing import draw
from simsalmon.scenario.examples import bundled_tables

HERE = Path(__file__).parent
STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "figure.figsize": (6.4, 2.8),
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "simsalmon",
}


def draw_curves() -> None:
    figure, axes = plt.subplots()
    spawners = np.linspace(0, 2000, 201)
    for name in ("ricker", "beverton_holt", "hockey_stick", "logistic_hockey_stick"):
        axes.plot(spawners, CURVES[name]().recruits(spawners, 4.0, 1000.0), label=name)
    axes.set(xlabel="Spawners", ylabel="Recruits", xlim=(0, 2000), ylim=(0, 1050))
    axes.legend(title="productivity: 4, capacity: 1000", loc="lower center")
    figure.savefig(HERE / "curves.svg", metadata={"Date": None, "Creator": None})


def draw_first_walk() -> None:
    table = bundled_tables()["thompson_steelhead.csv"]
    fit, hindcast = HERE / "thompson-fit.png", HERE / "thompson-hindcast.png"
    ss.fit(table).plot(fit, force=True)
    draw(ss.hindcast(table).panels()[:2], hindcast, True)
    for path in (fit, hindcast):  # A palette makes the files much smaller.
        Image.open(path).convert("RGBA").quantize(64).save(path, optimize=True)


if __name__ == "__main__":
    with plt.rc_context(STYLE):
        draw_curves()
    draw_first_walk()
