"""Draw the manual's figures into this folder: python docs/figures/draw.py

life-cycle.svg is not made here. It is plain SVG, to be edited as text.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from simsalmon.curves.stock_recruit import CURVES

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


def save(figure: plt.Figure, name: str) -> None:
    figure.savefig(HERE / name, metadata={"Date": None, "Creator": None})


def draw_curves() -> None:
    figure, axes = plt.subplots()
    spawners = np.linspace(0, 2000, 201)
    for name in ("ricker", "beverton_holt", "hockey_stick", "logistic_hockey_stick"):
        axes.plot(spawners, CURVES[name]().recruits(spawners, 4.0, 1000.0), label=name)
    axes.set(xlabel="Spawners", ylabel="Recruits", xlim=(0, 2000), ylim=(0, 1050))
    axes.legend(title="productivity: 4, capacity: 1000", loc="lower center")
    save(figure, "curves.svg")


if __name__ == "__main__":
    with plt.rc_context(STYLE):
        draw_curves()
