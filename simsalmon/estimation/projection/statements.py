"""What a projection starts from, and what its limit refers to, in words."""

from collections.abc import Iterator

import numpy as np

from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.projection.ages import years_short_of_spawners
from simsalmon.estimation.projection.present import RECENT_BROODS, Present
from simsalmon.estimation.projection.stock import Drawn, Projection
from simsalmon.estimation.recruitment.kalman import KalmanFit
from simsalmon.tables.broods.table import spans

#: Where ln alpha plus two sds passes this, one good brood in forty overshoots Ricker's curve so
#: far that its own young number next to nothing.
_OVERSHOOT = 4.5
#: A stock that fails to replace itself in this share of trials gets a warning.
_FAILING = 0.2


def about_all(projection: Projection) -> Iterator[str]:
    """Yield what holds for every stock."""
    first, basis = projection.drawn[0], projection.basis.centered_on
    fit = first.population.fit
    if projection.long_run:
        yield "The scenario leaves out the present state, but for the latest spawners."
        if isinstance(fit, KalmanFit):
            yield (
                f"Warning: the limit is Sgen of the last brood's {basis} curve, so a poor present "
                "can lower it."
            )
        return
    if "drift" in first.draws:
        persistence = np.median([one.draws["persistence"] for one in projection.drawn])
        years = np.log(0.5) / np.log(persistence)
        yield (
            "The scenario allows for autocorrelation and trend with no further option. "
            "Productivity goes on drifting, and is ASSUMED to come halfway back to its long-run "
            f"level in about {years:.0f} years. --long-run writes a steady scenario instead."
        )
    else:
        yield "Productivity is ASSUMED to be steady in the long run. Add --kalman to let it drift."
    yield (
        f"The limit and the policies' grids are from the long-run {basis} curve, fitted to the "
        "whole record. They do not fall with a poor present."
    )
    if projection.smolts:
        yield "Smolts already counted inform the state, but their returns are simulated afresh."
    if fit.lagged_b or first.population.posterior is not None:
        yield "The curves' draws take no account of drift. The state is drawn given each curve."


def about(drawn: Drawn, first_year: int) -> Iterator[str]:
    """Yield what is one stock's own. Doubts begin with ``Warning:``."""
    if (present := drawn.present) is None:
        return
    population, fit = drawn.population, drawn.population.fit
    low, middle, high = np.quantile(present.start, [0.05, 0.5, 0.95])
    yield (
        f"The last {'five' if fit.n >= RECENT_BROODS else fit.n} broods, to {fit.years[-1]}, gave "
        f"{present.recent:.0%} of the long-run curve. The projection starts at {middle:.0%} "
        f"(90% interval: {low:.0%} to {high:.0%}).{_unfinished(present)}"
    )
    if ignored := [year for year in population.table.set_aside if year > present.last_brood]:
        yield (
            "Warning: that start ignores the fish that came back from the broods of "
            f"{spans(ignored)}, which were left out. If those are real counts, keep them in."
        )
    elif (unknown := first_year - population.oldest_age - 1 - present.last_brood) > 1:
        yield (
            f"Warning: nothing is known of the {unknown} years of broods after "
            f"{present.last_brood}, so their state has faded before the projection begins."
        )
    if not population.table.recruits_are_smolts:
        yield from _about_adults(drawn)


def _about_adults(drawn: Drawn) -> Iterator[str]:
    draws, fit = drawn.draws, drawn.population.fit
    failing = (draws["productivity"] * np.exp(draws.get("drift", 0.0)) < 1).mean()
    if failing >= _FAILING:
        yield (
            "Warning: at its present productivity it does not replace itself, even unfished, in "
            f"{failing:.0%} of trials."
        )
    overshoots = np.log(draws["productivity"].median()) + 2 * draws["sd"].median() > _OVERSHOOT
    if overshoots and fit.b is not None:
        other = "" if isinstance(fit, StateSpaceFit) else " Compare --curve beverton_holt."
        yield (
            "Warning: with this productivity and noise, a large unfished run can overshoot "
            f"Ricker's curve and crash. Extirpation at low harvest may be only that.{other}"
        )
    if len(short := years_short_of_spawners(drawn.population.table)) > 2:
        yield (
            f"Warning: in {spans(short)} there were more spawners than recruits that returned. If "
            "they include hatchery fish or strays, the projection has none of those, and an "
            "observed catch that is the run less the spawners is too low."
        )


def _unfinished(present: Present) -> str:
    drawn = [year for year, fish in present.recruits.items() if np.ndim(fish)]
    return f" That counts the fish already back from the broods of {spans(drawn)}." if drawn else ""
