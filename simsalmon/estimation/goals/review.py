"""One stock's profiles, its goal range, and how an existing goal fares."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.estimation.goals import plots
from simsalmon.estimation.goals.curves import Curves
from simsalmon.estimation.goals.profiles import (
    PROFILES,
    Standard,
    column,
    nearest_ranges,
    profiles,
    range_of,
    spawner_grid,
)
from simsalmon.estimation.goals.ranges import GoalRange
from simsalmon.estimation.pages import Table
from simsalmon.estimation.panels import Panel
from simsalmon.estimation.recruitment.estimate import percentile_interval
from simsalmon.estimation.text import fish
from simsalmon.tables import formats

_TITLES = ("Optimal yield", "Overfishing", "Recruitment")
#: The rows reach at most this many times the curves' size.
_FURTHEST = 8


@dataclass(eq=False)
class Review:
    """One stock's profiles. All numbers are in single fish.

    Attributes:
        stock: Its name.
        curves: The draws of its curve.
        escapements: Its past spawners by year, if any are known.
        broods: The `spawners` and `recruits` of its past broods, if any are known.
        standard: What the range must give.
        existing: The goal now in force, if it was given.
        at: The spawners that were asked for, if any.
        level: The coverage of intervals.
        closed_loop: If candidate goals were tested, a row for each. See `closed_loop.scores`.
    """

    stock: str
    curves: Curves = field(repr=False)
    escapements: pd.Series = field(repr=False)
    broods: pd.DataFrame = field(repr=False)
    standard: Standard
    existing: GoalRange | None
    at: Array = field(repr=False)
    level: float
    closed_loop: pd.DataFrame | None = field(default=None, repr=False)

    def profiles(self, spawners: Iterable[float]) -> pd.DataFrame:
        """Return the profiles and expected yield at any numbers of spawners."""
        numbers = np.array(list(spawners), dtype=float)
        return profiles(self.curves, numbers, self.standard.shares, self.level)

    @cached_property
    def _grid(self) -> pd.DataFrame:
        size = self.curves.size
        most = max([size, *(1.1 * end for end in (self.existing.ends if self.existing else ()))])
        if self.standard.profile == "recruitment":  # Its peak can lie far past any yield.
            most = _FURTHEST * size
        return self.profiles(spawner_grid(size, min(most, _FURTHEST * size)))

    @cached_property
    def range(self) -> GoalRange | None:
        """The spawners that meet the standard, if any do."""
        return range_of(self._grid, self.standard)

    @cached_property
    def nearest(self) -> dict[Standard, GoalRange]:
        """If none do, the ranges that meet a lower probability, and a lower share."""
        return {} if self.range else nearest_ranges(self.curves, self._grid, self.standard)

    @property
    def proposed(self) -> GoalRange | None:
        """The range, or else the first of the nearest."""
        return self.range or next(iter(self.nearest.values()), None)

    def across(self, goal: GoalRange) -> pd.DataFrame:
        """Return the profiles at even steps across a goal, or at its one end."""
        return self.profiles(np.linspace(goal.low, goal.ends[-1], 21))

    def doubts(self) -> Iterator[str]:
        """Yield the reasons not to rely on it."""
        yield from self.curves.doubts()
        size = self.curves.size
        if self.existing and not size / 200 < self.existing.low < 3 * size:
            yield (
                f"the goal of {self.existing} is far from this curve, whose yield ends near "
                f"{fish(size)} spawners. Check that both are in single fish."
            )
        seen = self.escapements
        if (goal := self.proposed) and len(seen) and not seen.min() <= goal.low <= seen.max():
            yield (
                f"no past escapement is as {'low' if goal.low < seen.min() else 'high'} as "
                f"{fish(goal.low)}, so the range's lower end rests on the curve's shape alone."
            )

    def table(self) -> pd.DataFrame:
        """Return a row for each number of spawners."""
        rows = self.profiles(self.at) if len(self.at) else self._grid.copy()
        if not (rows["spawners"] % 1).any() and rows["spawners"].max() < 2**53:
            rows = rows.astype({"spawners": int})
        return rows.assign(stock=self.stock, centered_on=self.curves.centered_on)

    def parts(self) -> Iterator[str | Table]:
        """Yield the review in words and small tables."""
        curves = self.curves

        def estimate(draws: Array) -> str:
            low, high = map(fish, percentile_interval(draws, self.level))
            return f"{fish(float(np.median(draws)))} ({low} to {high})"

        yield (
            f"The {curves.centered_on} curve, in {len(curves.smsy):,} draws from {curves.source}. "
            f"Smsy is {estimate(curves.smsy)} and MSY is {estimate(curves.msy)}, with "
            f"{self.level:.0%} intervals."
        )
        yield " ".join(self._about_range())
        if self.existing:
            yield " ".join(self._about_existing(self.existing))
        yield from self._chosen_rows()
        if self.closed_loop is not None:
            yield from _about_closed_loop(self.closed_loop)

    @property
    def _peak(self) -> pd.Series:
        chance = self._grid[self.standard.column]
        highest = self._grid[chance == chance.max()]
        return highest.iloc[len(highest) // 2]

    def _about_range(self) -> Iterator[str]:
        if self.range:
            yield f"The goal range is {self.range} spawners, which gives {self.standard}."
            if len(self.escapements):
                yield self.range.record(self.escapements)
            return
        yield f"No range qualifies: no number of spawners gives {self.standard}."
        if chance := self._peak[self.standard.column]:
            yield f"The highest is {chance:.1%}, at {fish(self._peak['spawners'])} spawners."
        for (standard, goal), lead in zip(
            self.nearest.items(), ("The nearest is", "Another is"), strict=False
        ):
            yield f"{lead} {goal}, which gives {standard}."

    def _about_existing(self, goal: GoalRange) -> Iterator[str]:
        rows, standard = self.across(goal), self.standard
        chance, expected = rows[standard.column], rows["expected_yield"]
        chances = f"{chance.iloc[0]:.0%} at its lower end"
        if len(goal.ends) > 1:
            chances += f", {chance.iloc[-1]:.0%} at its upper end, and {chance.max():.0%} at best"
        yields = " to ".join(dict.fromkeys(map(fish, (expected.min(), expected.max()))))
        overfishing = rows[column("overfishing", standard.share)].iloc[0]
        yield (
            f"The existing goal is {goal}. The probability of {standard.aim} is {chances}. "
            f"Expected yield is {yields}. At its lower end, the probability of overfishing is "
            f"{overfishing:.0%}."
        )
        if len(self.escapements):
            yield goal.record(self.escapements)

    def _chosen_rows(self) -> Iterator[str | Table]:
        """The rows that were asked for, or else the goals' ends and the profile's peak."""
        ends = [end for goal in (self.proposed, self.existing) if goal for end in goal.ends]
        spawners = self.at if len(self.at) else np.unique([*ends, self._peak["spawners"]])
        share = self.standard.share
        rows = [["Spawners", *_TITLES, "Yield", f"{self.level:.0%} interval"]]
        for _, row in self.profiles(spawners).iterrows():
            chances = [f"{row[column(profile, share)]:.0%}" for profile in PROFILES]
            band = f"{fish(row['expected_yield_low'])} to {fish(row['expected_yield_high'])}"
            rows.append([fish(row["spawners"]), *chances, fish(row["expected_yield"]), band])
        yield f"The profiles for {100 * share:g}% of the maximum, and expected yield:"
        yield Table(rows)

    def panels(self) -> list[Panel]:
        """Return the profiles, expected yield, the curve, past escapements and the closed loop."""
        label = "goal range" if self.range else "nearest range"
        goals = {"existing goal": self.existing, label: self.proposed}
        table, shares = self._grid, self.standard.shares
        panels = [
            plots.profile_panel(table, profile, shares, goals, title)
            for profile, title in zip(PROFILES, _TITLES, strict=True)
        ]
        panels.append(plots.yield_panel(table, self.level, goals, "Expected yield"))
        panels.append(plots.curve_panel(self.curves, table["spawners"].max(), self.broods, goals))
        if len(self.escapements):
            panels.append(plots.escapement_panel(self.escapements, goals, "Past escapements"))
        if self.closed_loop is not None:
            panels += plots.closed_loop_panels(self.closed_loop)
        title = f"{self.stock}: optimal yield"
        return [replace(panels[0], title=title), *panels[1:]]


def _about_closed_loop(scores: pd.DataFrame) -> Iterator[str | Table]:
    rows = [["Goal", "Promised", "Catch", "Median", "Below", "Above", "Closed", "Failure"]]
    for row in scores.itertuples():
        shares = row.below, row.above, row.closed, row.conservation_failure
        catches = map(fish, (row.promised, row.catch, row.median_catch))
        rows.append([row.goal, *catches, *(formats.number(share, True) for share in shares)])
    years, limit = scores["years"].iloc[0], scores["limit"].iloc[0]
    yield (
        f"In closed loop for {years} years, fishing on the forecast, with the scenario's noise "
        "and management errors:"
    )
    yield Table(rows)
    words = (
        "Promised is the profile's expected yield, averaged across the goal. It supposes that the "
        "goal is met every year, on the profile's steady curve. Catch is the mean of the trials, "
        f"with a standard error of at most {fish(scores['catch_se'].max())}, and Median is that "
        "of the middle trial. Good years tend to lift both above a median curve's yield, and a "
        "good or poor present moves them too. The rest are the shares of years below and above the "
        "goal, with the fishery closed, and under the population's limit"
        + (f" of {fish(limit)} spawners." if np.isfinite(limit) else ", if it has one.")
    )
    if np.isinf(scores["high"]).any():
        words += " A lower bound alone is fished down to, so errors often leave fewer."
    if (scores["catch_se"] > 0.1 * scores["catch"]).any():
        words += " A few rich trials rule the mean here, so compare goals by catch:median."
    yield words
