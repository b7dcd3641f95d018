"""Charts of a trajectory over the years."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array
from simsalmon.model.recording.trajectories import RATIOS, check_name
from simsalmon.reporting.figures.chart import Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.study import View, title_of

SINGLE_TRIALS = 2
#: A longer run is drawn at every second year, or third, and so on.
MOST_YEARS = 250
_RATES = (*RATIOS, "target", "marine_survival")


def over_time(view: View, policies: Sequence[int], name: str) -> list[Chart]:
    """Return for each policy the median, the bands that hold 50% and 90% of trials, and a few."""
    check_name(name, "unit")
    results = view.results
    if not results.stored["unit"]:
        raise NothingToDraw("This run kept no yearly values, as record.trials was 0.")
    drawn = slice(None, None, math.ceil(len(results.years) / MOST_YEARS))
    years, charts = np.array(results.years)[drawn], []
    x = Axis("Year", "year", from_zero=False)
    counted = name not in (*_RATES, "fitness")
    y = Axis(title_of(name) + " (fish)" * counted, "fraction" if name in _RATES else "number")
    for p in policies:
        values, marks = view.yearly(name, p)[:, drawn], []
        if results.burn_in:
            ends = [years[0], results.years[results.burn_in] - 0.5]
            marks.append(Mark("shade", ends, label="Years that are not scored"))
        if len(values) == 1:
            marks.append(Mark("line", years, values[0], p, "The one trial"))
        else:
            lowest, low, median, high, highest = _bands(values)
            marks += [
                Mark("band", years, lowest, p, "9 trials in 10", faint=True, top=highest),
                Mark("band", years, low, p, "Half of the trials", top=high),
                *(Mark("trial", years, one, p, "Single trials") for one in values[:SINGLE_TRIALS]),
                Mark("line", years, median, p, "Median"),
            ]
        charts.append(Chart(x, y, marks, policy=p))
    return charts


def _bands(values: Array) -> Array:
    """Return each year's quantiles. A ratio leaves out the trials that have no fish that year."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        quantile = np.nanquantile if np.isnan(values).any() else np.quantile
        return np.asarray(quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], 0))
