"""What a figure of fits or hindcasts holds, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from simsalmon.arrays import Array

#: The colours of Okabe and Ito (2008), then those of the data and of guides.
BLUE, *OTHER_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
DARK, GREY = "#333333", "#808080"


@dataclass(frozen=True)
class Layer:
    """Something drawn. A ``band`` and ``ranges`` go from `y` to `top`. A ``guide`` is dotted."""

    kind: Literal["line", "guide", "band", "ranges", "points"]
    x: Array
    y: Array
    top: Array | None = None
    label: str = ""
    colour: str = BLUE


@dataclass(frozen=True)
class Axis:
    """An axis. Its `limits` may leave an end to the data. Any `rows` name 0, 1... from the top."""

    title: str
    style: Literal["number", "fish", "year", "log"] = "number"
    limits: tuple[float | None, float | None] = (None, None)
    rows: Sequence[str] = ()


@dataclass(frozen=True)
class Panel:
    """One pair of axes, whose layers are drawn in order. Only a page shows its `caption`."""

    x: Axis
    y: Axis
    layers: Sequence[Layer]
    title: str = ""
    caption: str = ""
