"""Estimates and numbers of fish, as they are printed."""

import math


def shown(value: float) -> str:
    """Return a number to about four digits."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "no limit"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def fish(count: float) -> str:
    """Return whole fish, unless there are so few that they must be in some larger unit."""
    return f"{count:,.0f}" if math.isfinite(count) and abs(count) >= 20 else shown(round(count, 2))
