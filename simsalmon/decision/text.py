"""Numbers, differences and small tables, as the summaries print them."""

import math
from collections.abc import Sequence

from simsalmon.decision.choice import ENOUGH, shortfall
from simsalmon.decision.differences import UNCLEAR, Difference
from simsalmon.tables.formats import aligned, number

#: Wherever a policy is put forward, an extirpation of at least this is said.
MATERIAL_EXTIRPATION = 0.01


def precise(value: float, is_fraction: bool, se: float = 0.0) -> str:
    """Return a score, with a digit more if it is a percentage that needs one to show its error."""
    return f"{value:.2%}" if is_fraction and 0 < se < 0.005 else number(value, is_fraction)


def places_for(size: float, margin: float) -> int:
    """Return the decimal places that an estimate's margin supports. Tens are -1.

    They show the margin's first digit, and its second if the first is 1 or 2, but never more than
    three digits of an estimate that has decimals.
    """
    places = -math.floor(math.log10(margin / 3))
    return min(places, max(0, 2 - math.floor(math.log10(max(abs(size), margin)))))


def rounded(value: float, places: int, sign: str = "") -> str:
    """Return a number to so many decimal places."""
    return f"{round(value, places) + 0.0:{sign},.{max(places, 0)}f}"


def standard_error(se: float, is_fraction: bool) -> str:
    """Return a standard error without idle digits, and never as zero."""
    if is_fraction:
        return number(se, True) if se >= 0.0005 else "<0.1%"
    return rounded(se, max(0, 1 - math.floor(math.log10(se)))) if 1e-3 <= se < 100 else number(se)


def signed(value: float, is_fraction: bool) -> str:
    """Return a difference with its sign. That of two fractions is in percentage points."""
    if math.isnan(value):
        return "-"
    return f"{100 * value:+.2f}" if is_fraction else "+" * (value > 0) + number(value)


def interval(found: Difference, is_fraction: bool) -> str:
    """Return a difference and its interval."""
    scale, units = (100, " points") if is_fraction else (1, "")
    if not found.high - found.low > 1e-9 * abs(found.difference):
        return signed(found.difference, is_fraction) + units
    values = [scale * value for value in (found.difference, found.low, found.high)]
    places = max(0, places_for(values[0], values[2] - values[0]))
    middle, low, high = (rounded(value, places, "+") for value in values)
    return f"{middle}{units} ({low} to {high})"


def doubt(found: Difference) -> str:
    """Return what is to be said of a difference that is not clear, or else nothing."""
    if found.verdict == UNCLEAR:
        return UNCLEAR + might(found.trials_needed)
    return "" if found.verdict in ("higher", "lower") else found.verdict


def with_doubt(found: Difference, is_fraction: bool) -> str:
    """Return a difference and its interval, and then any doubt of it."""
    return ": ".join(filter(None, [interval(found, is_fraction), doubt(found)]))


def might(trials_needed: int | None) -> str:
    """Return what follows "too few trials to tell"."""
    return f"; about {trials_needed:,} might" if trials_needed else ""


def rests_on(metric: str, scored: int, trials: int) -> str:
    """Return what to say of a policy's score if it leaves trials out, or else nothing."""
    if scored == trials:
        return ""
    said = f"Its {metric} rests on {scored:,} of the {trials:,} trials"
    rule = f", and with under {ENOUGH:.0%} of them it can neither win nor meet a limit"
    return said + rule * bool(shortfall(scored, trials)) + "."


def extirpated(share: float, where: str = "") -> str:
    """Return what to say of a policy's extirpation if that is material, or else nothing."""
    if not share >= MATERIAL_EXTIRPATION:
        return ""
    return f"Its extirpation is {number(share, True)}{where}: that share of populations dies out."


def columns(heads: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Return a table whose first `left` columns are words, and the others numbers."""
    return "\n".join(aligned([heads, *rows], left, rule=True))
