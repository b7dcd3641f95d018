"""The panels of a review's figure."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from simsalmon.estimation.goals.curves import Curves
from simsalmon.estimation.goals.profiles import column
from simsalmon.estimation.goals.ranges import GoalRange
from simsalmon.estimation.panels import BLUE, DARK, GREY, OTHER_COLOURS, Axis, Layer, Panel

#: The existing goal and then the proposed one, by their labels. Either may be None.
Shaded = Mapping[str, GoalRange | None]
_RED, _GREEN, _PINK, _ORANGE = OTHER_COLOURS
_PALE_BLUE, _CURVES_DRAWN = "#C2DDEC", 40
#: The room above the data for a key.
_HEADROOM = 1.25
_CAPTIONS = {
    "optimal_yield": "Optimal yield is the chance that an escapement sustains a share of the "
    "largest catch that can be kept up (MSY).",
    "overfishing": "Overfishing is the chance that too few fish spawn to sustain that share.",
    "recruitment": "Recruitment is the chance of getting a share of the largest return.",
}


def _shading(goals: Shaded, across: tuple[float, float], most: float, upright: bool) -> list[Layer]:
    """Shade each goal, on the axis of spawners, which ends at `most`."""
    layers, span, both = [], np.array(across, dtype=float), np.ones(2)
    for (label, goal), colour in zip(goals.items(), (GREY, _GREEN), strict=True):
        if goal is not None:
            ends = np.minimum(goal, most)
            x, (low, high) = (ends, span) if upright else (span, ends)
            layers.append(Layer("band", x, low * both, high * both, label, colour))
    return layers


def _spawners(table: pd.DataFrame) -> Axis:
    return Axis("Spawners", "fish", (0, table["spawners"].max()))


def profile_panel(
    table: pd.DataFrame, profile: str, shares: Sequence[float], goals: Shaded, title: str
) -> Panel:
    """Return one profile, with a line for each share."""
    spawners = table["spawners"].to_numpy()
    layers = _shading(goals, (0, 100), spawners[-1], upright=True)
    of = "the most" if profile == "recruitment" else "MSY"
    for share, colour in zip(shares, cycle((BLUE, _RED, _PINK, _ORANGE))):
        chance = 100 * table[column(profile, share)].to_numpy()
        layers.append(Layer("line", spawners, chance, None, f"{100 * share:g}% of {of}", colour))
    y = Axis("Probability (%)", limits=(0, 119))
    return Panel(_spawners(table), y, layers, title, _CAPTIONS[profile])


def yield_panel(table: pd.DataFrame, level: float, goals: Shaded, title: str) -> Panel:
    """Return the expected yield, with its bands."""
    spawners = table["spawners"].to_numpy()
    median, low, q25, q75, high = table.filter(like="expected_yield").to_numpy().T
    top = min(high.max(), 3 * q75.max()) or 1.0
    layers = [
        *_shading(goals, (0, top), spawners[-1], upright=True),
        Layer("band", spawners, low, np.minimum(high, top), f"{level:.0%} and 50% intervals"),
        Layer("band", spawners, q25, q75),
        Layer("line", spawners, median, label="median"),
    ]
    y, caption = Axis("Yield", "fish", (0, _HEADROOM * top)), "Yield is recruits less spawners."
    return Panel(_spawners(table), y, layers, title, caption)


def curve_panel(curves: Curves, most: float, broods: pd.DataFrame, goals: Shaded) -> Panel:
    """Return some draws of the curve, their median, and the broods."""
    seen, returned = broods["spawners"].to_numpy(), broods["recruits"].to_numpy()
    spawners = np.linspace(0, max(most, 1.05 * seen.max(initial=0)), 80)
    draws = curves.recruits(spawners)
    median = np.median(draws, axis=0)
    top = max(1.6 * median.max(), 1.05 * returned.max(initial=0))
    layers = _shading(goals, (0, top), spawners[-1], upright=True)
    for row in np.unique(np.linspace(0, len(draws) - 1, _CURVES_DRAWN).astype(int)):
        label = "" if row else "draws"
        shown = np.where(draws[row] > top, np.nan, draws[row])  # Clear of the key.
        layers.append(Layer("line", spawners, shown, None, label, _PALE_BLUE))
    layers.append(Layer("line", spawners, median, label="their median"))
    replacement = spawners / np.median(curves.passing)
    layers.append(Layer("guide", spawners, replacement, label="replacement", colour=GREY))
    layers += [Layer("points", seen, returned, colour=DARK)] * bool(len(seen))
    return Panel(
        Axis("Spawners", "fish", (0, spawners[-1])),
        Axis("Recruits", "fish", (0, _HEADROOM * top)),
        layers,
        f"The {curves.centered_on} curve",
        "Each pale line is a curve that the evidence allows.",
    )


def escapement_panel(escapements: pd.Series, goals: Shaded, title: str) -> Panel:
    """Return the past escapements against the goals."""
    years, counts = escapements.index.to_numpy(), escapements.to_numpy()
    top = max(counts.max(), *(end for goal in goals.values() if goal for end in goal.ends), 0)
    span = years.min() - 1, years.max() + 1
    layers = _shading(goals, span, 1.05 * top, upright=False)
    layers += [
        Layer("ranges", years, 0 * counts, counts),
        Layer("points", years, counts, colour=DARK),
    ]
    return Panel(
        Axis("Year", "year", span), Axis("Spawners", "fish", (0, _HEADROOM * top)), layers, title
    )


def closed_loop_panels(scores: pd.DataFrame) -> list[Panel]:
    """Return each candidate's catch beside its promise, and how often it is missed."""
    rows, y = np.arange(len(scores), dtype=float), Axis("Goal", rows=scores["goal"].tolist())

    def points(labels: Mapping[str, str], scale: float, *colours: str) -> list[Layer]:
        return [
            Layer("points", scale * scores[name].to_numpy(), rows, None, label, colour)
            for (name, label), colour in zip(labels.items(), colours, strict=True)
        ]

    catches = {
        "promised": "promised yield",
        "catch": "mean catch",
        "median_catch": "median catch",
    }
    years = {
        "below": "below the goal",
        "closed": "closed",
        "conservation_failure": "under the limit",
    }
    top = 1.05 * scores[[*catches]].to_numpy().max() or 1.0
    return [
        Panel(
            Axis("Fish a year", "fish", (-0.03 * top, top)),
            y,
            points(catches, 1, DARK, BLUE, _RED),
            "Yield in closed loop",
            "The closed loop simulates fishing to each goal, with errors in management.",
        ),
        Panel(
            Axis("Years (%)", limits=(-2, None)),
            y,
            points(years, 100, _GREEN, _ORANGE, _PINK),
            "Goals missed",
        ),
    ]
