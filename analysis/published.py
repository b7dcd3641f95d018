"""Published figures beside ours: what the replication scripts print and their tests check."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One published figure and ours.

    A figure that does not reproduce has `calculated`, the value of an independent calculation,
    and is checked against that instead. So is one that was never published.
    """

    name: str
    published: float | None
    ours: float
    tolerance: float
    relative: bool = False
    calculated: float | None = None

    def is_near(self, value: float) -> bool:
        return abs(self.ours - value) <= self.tolerance * (abs(value) if self.relative else 1)

    @property
    def passes(self) -> bool:
        expected = self.published if self.calculated is None else self.calculated
        assert expected is not None, f"{self.name} has nothing to be checked against"
        return self.is_near(expected)

    @property
    def verdict(self) -> str:
        if not self.passes:
            return "MISS"
        if self.calculated is None:
            return "matches"
        check = f"matches an independent calculation, {number(self.calculated)}"
        return check if self.published is None else f"**not reproduced**; {check}"


def number(value: float | None) -> str:
    """Format a figure to about four digits."""
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def show(title: str, figures: Iterable[Figure]) -> None:
    """Print a Markdown table of figures."""
    print(f"### {title}\n\n| Figure | Published | simsalmon | Tolerance | Result |")
    print("|---|--:|--:|--:|---|")
    for figure in figures:
        tolerance = f"{figure.tolerance * 100:g}%" if figure.relative else number(figure.tolerance)
        cells = (
            figure.name,
            number(figure.published),
            number(figure.ours),
            tolerance,
            figure.verdict,
        )
        print("| " + " | ".join(cells) + " |")
    print()
