"""What a figure holds, apart from how it is drawn.

`paper` draws it with matplotlib, and the report's script with plotly. A mark names its policy and
has no colour: that comes from the policy's place in the selection, which a reader can change.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple


class Look(NamedTuple):
    """How a selected policy is drawn. `ink` is for its letter, on its `colour`."""

    letter: str
    colour: str
    ink: str
    dashes: tuple[int, ...]


#: The colours of Okabe and Ito (2008). Letters and dashes tell policies apart without them.
LOOKS = (
    Look("A", "#0072B2", "#FFFFFF", ()),
    Look("B", "#D55E00", "#000000", (9, 4)),
    Look("C", "#009E73", "#000000", (2, 3)),
    Look("D", "#CC79A7", "#000000", (9, 3, 2, 3)),
    Look("E", "#E69F00", "#000000", (15, 4)),
    Look("F", "#56B4E9", "#000000", (5, 3)),
)
DARK, GREY, PALE = "#39434D", "#8C959F", "#C9CFD6"
#: For what belongs to no policy, such as a limit or an objective.
RED, PURPLE = "#B3261E", "#6A3D9A"
#: How far apart, in rows, the first and last selected policies sit within a row.
SPREAD = 0.6


@dataclass
class Axis:
    """An axis. One with `rows` lists them from the top, and its values are their indices.

    Only one that is `signed` goes below zero. Its `limits` may leave an end to the data. `score`
    names the score that it shows, if any.
    """

    title: str
    style: Literal["number", "fraction", "year", "log"] = "number"
    from_zero: bool = True
    ticks: list[float] | None = None
    rows: list[str] | None = None
    signed: bool = False
    limits: tuple[float | None, float | None] | None = None
    score: str = ""


@dataclass
class Mark:
    """Something drawn.

    Attributes:
        kind: A ``trial`` is a thin line. A ``band`` goes from `y` to `top`. A ``guide`` is a
            vertical line at its one `x`, and a ``shade`` lies between its two. A ``level`` is a
            dashed line, such as a goal, and ``past`` is what was observed.
        policy: The index of the policy that must be selected for it to be drawn in colour.
        label: What it means, for the key.
        always: Draw it in grey when its policy is not selected.
        faint: Draw a band paler, or an unselected point hollow.
        errors: How far each point's intervals reach, (x or y, down or up, point).
        note: A few words to write at the end of a line.
        colour: That of a mark with no policy, if it is not to be grey.
    """

    kind: Literal["line", "trial", "band", "points", "bars", "guide", "shade", "level", "past"]
    x: Any
    y: Any = None
    policy: int | None = None
    label: str = ""
    always: bool = False
    faint: bool = False
    top: Any = None
    errors: Any = None
    note: str = ""
    colour: str = ""


@dataclass
class Chart:
    """One panel. With a `policy`, it is of that one alone, and shares its scale with the others."""

    x: Axis
    y: Axis
    marks: list[Mark] = field(default_factory=list)
    title: str = ""
    policy: int | None = None


class NothingToDraw(Exception):
    """The results lack what a figure needs. The message says what, as a whole sentence."""
