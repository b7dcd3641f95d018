"""An escapement goal as a range of spawners, and how users write one."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from simsalmon.errors import InputError
from simsalmon.estimation.text import fish

_NUMBER = r"[1-9]\d{0,2}(?:,\d{3})+(?![\d.])|\d+(?:\.\d*)?(?:e\+?\d+)?"


class GoalRange(NamedTuple):
    """Spawners, ends included. A goal that is only a lower bound has an infinite `high`."""

    low: float
    high: float = math.inf

    def __str__(self) -> str:
        if math.isinf(self.high):
            return f"{fish(self.low)} or more"
        return f"{fish(self.low)} to {fish(self.high)}"

    @property
    def ends(self) -> list[float]:
        """Its one or two ends."""
        return [end for end in self if math.isfinite(end)]

    def record(self, escapements: pd.Series) -> str:
        """Say how past escapements stood against it."""
        below, above = (escapements < self.low).sum(), (escapements > self.high).sum()
        said = f"Of {len(escapements)} past escapements, {below} fell below it"
        return said + (f" and {above} above." if math.isfinite(self.high) else ".")


def read_range(given: Any, flag: str) -> GoalRange:
    """Read a pair, a lower bound, or text such as ``4000-9000`` or ``4,000 to 9,000``."""
    parts = list(given) if isinstance(given, Iterable) else [given]
    if isinstance(given, str):
        found = re.fullmatch(
            rf"({_NUMBER})(?:\s*(?:-|\N{{EN DASH}}|to|:|,|\s)\s*({_NUMBER}))?", given.strip()
        )
        parts = [part.replace(",", "") for part in found.groups() if part] if found else []
    try:
        goal = GoalRange(*map(float, parts))
    except (TypeError, ValueError):
        goal = GoalRange(math.nan)
    if not 0 < goal.low < math.inf or not goal.high > 0:
        fix = f"Write it in spawners, as {flag} 4000-9000, or {flag} 4000 for a lower bound alone."
        raise InputError(f"{flag} is {given}, which is not a goal above 0.", fix)
    if goal.high < goal.low:
        raise InputError(
            f"{flag} goes from {fish(goal.low)} down to {fish(goal.high)}: its ends are reversed.",
            f"Put the lower first: {flag} {goal.high:.10g}-{goal.low:.10g}",
        )
    return goal
