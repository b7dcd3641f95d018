"""Charts of single populations: which fail, how often, and how thinly they are spawned."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from simsalmon.arrays import Array
from simsalmon.reporting.figures.chart import Axis, Chart, Mark, NothingToDraw
from simsalmon.reporting.figures.study import MOST_TRIALS, View

#: More populations than this are grouped by productivity, and not listed.
MOST_LISTED = 30
_GROUPS = 20
#: The last bin of density is open. These are its start, and the width of the others.
_PER_KM, _OF_LIMIT = (60, 3), (10, 0.5)
_FAILURE = "Years below the limit"


class Populations:
    """The populations of a view that have a limit. Arrays are (population, trial)."""

    def __init__(self, view: View) -> None:
        if view.conservation != "conservation_failure":
            raise NothingToDraw("No population has a conservation limit, so none can fail one.")
        self.view, self.results = view, view.results
        self.years = int(self.results.scored.sum())
        drawn = view.study.parameters.sel(case=view.case).isel(trial=slice(MOST_TRIALS))
        own = (drawn["unit"] == view.unit) & drawn["limit"].notnull().any("trial")
        self._at = np.flatnonzero(own.to_numpy())
        self._drawn = drawn.isel(population=self._at)

    def _of(self, values: xr.DataArray, policy: int) -> Array:
        """Read the span that holds them, as reading by a list is slow."""
        span = slice(self._at[0], self._at[-1] + 1)
        chosen = values.sel(case=self.view.case).isel(policy=policy, population=span)
        return chosen.isel(trial=slice(MOST_TRIALS)).to_numpy()[self._at - self._at[0]]

    def _failures(self, policies: Sequence[int]) -> list[tuple[int, Array]]:
        failures = self.results.failures()
        return [(p, self._of(failures, p).astype(float)) for p in policies]

    def failing(self, policies: Sequence[int]) -> list[Chart]:
        """Return the share of years below the limit: by name, and against productivity."""
        productivity = self._drawn["adult_productivity"].to_numpy()
        logs = np.log(np.maximum(productivity, 1e-3))
        within, between = float(logs.var(axis=1).mean()), float(logs.mean(axis=1).var())
        count, trials = logs.shape
        # Populations drawn alike differ only by chance, so their names say nothing.
        alike = count > 1 and within > 1e-12 and between < 4 * within / trials
        listed = count <= MOST_LISTED and not alike
        grouped = not listed or within > 1e-12

        typical = np.median(productivity, axis=1)
        order, names = np.argsort(typical, kind="stable"), self._drawn["population"].to_numpy()
        rows = [f"{names[n]} ({typical[n]:.3g})" for n in order]
        by_name = Chart(Axis(_FAILURE, "fraction"), Axis("Population (productivity)", rows=rows))
        by_name.title = "Each population, the least productive first"

        values = np.exp(logs).ravel()
        edges = np.unique(np.quantile(values, np.arange(1, _GROUPS) / _GROUPS))
        _, group = np.unique(np.searchsorted(edges, values), return_inverse=True)
        sizes = np.bincount(group)
        x = np.exp(np.bincount(group, logs.ravel()) / sizes)
        title = "Productivity (adults per spawner, when spawners are few)"
        by_group = Chart(Axis(title, "log", False, _log_ticks(x)), Axis(_FAILURE, "fraction"))
        by_group.title = "All populations of all trials, grouped by productivity"

        for p, failures in self._failures(policies):
            share = failures / self.years
            by_name.marks.append(Mark("points", share.mean(axis=1)[order], np.arange(count), p))
            by_group.marks.append(Mark("line", x, np.bincount(group, share.ravel()) / sizes, p))
        return [by_name] * listed + [by_group] * grouped

    def failure_rates(self, policies: Sequence[int]) -> Chart:
        """Return the share of populations in each tenth of the failure rate."""
        ticks = [n / 5 for n in range(6)]
        chart = Chart(
            Axis(_FAILURE, "fraction", ticks=ticks), Axis("Share of populations", "fraction")
        )
        chart.title = "Populations, by how often they fail"
        for p, failures in self._failures(policies):
            tenths = np.minimum(failures.ravel() * 10 // self.years, 9).astype(int)
            shares = np.bincount(tenths, minlength=10) / tenths.size
            chart.marks.append(Mark("bars", np.arange(0.5, 10) / 10, shares, p))
        return chart

    def densities(self, policies: Sequence[int]) -> Chart | None:
        """Return the share of population-years by spawners per km, or else per fish of limit."""
        if not self.results.stored["population"]:
            return None
        spawners = self.view.study.trajectories("natural_escapement", "population")
        trials = min(spawners.sizes["trial"], MOST_TRIALS)
        limits, lengths = (
            self._drawn[key].to_numpy()[:, :trials] for key in ("limit", "length_km")
        )
        per_km = bool((lengths > 0).all())
        scale, (last, step) = (lengths, _PER_KM) if per_km else (limits, _OF_LIMIT)
        title = "Spawners per km" if per_km else "Spawners ÷ the limit"
        ticks = list(np.arange(0, last + step, 2 * step))
        chart = Chart(
            Axis(f"{title} (last bars: {last} or more)", ticks=ticks),
            Axis("Share of population-years", "fraction"),
            title=f"Population-years, by their spawners ({trials:,} trial{'s' * (trials > 1)})",
        )
        bins = round(last / step) + 1
        for p in policies:
            fish = self._of(spawners, p)[..., self.results.scored]
            density = np.full(fish.shape, float(last))
            np.divide(fish, scale[..., None], out=density, where=scale[..., None] > 0)
            which = np.minimum(density.ravel() // step, bins - 1).astype(int)
            shares = np.bincount(which, minlength=bins) / which.size
            chart.marks.append(Mark("bars", np.arange(0.5, bins) * step, shares, p))
        line = limits / lengths if per_km else np.ones(1)
        if np.allclose(line, line.flat[0]) and line.flat[0] <= last:
            chart.marks.append(Mark("guide", [line.flat[0]], label="The conservation limit"))
        return chart


def failing(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return which populations fail."""
    return Populations(view).failing(policies)


def distributions(view: View, policies: Sequence[int]) -> list[Chart]:
    """Return the two distributions of Korman and Tompkins (2007)."""
    populations = Populations(view)
    densities = populations.densities(policies)
    return [populations.failure_rates(policies), *([densities] if densities else [])]


def _log_ticks(values: Array) -> list[float]:
    low, high = values.min() / 1.05, values.max() * 1.05
    for steps in ((1,), (1, 2, 5), (1, 1.5, 2, 3, 4, 5, 7)):
        ticks = [step * 10.0**power for power in range(-3, 7) for step in steps]
        if len(ticks := [tick for tick in ticks if low <= tick <= high]) >= 4:
            return ticks
    return sorted({float(f"{tick:.2g}") for tick in np.geomspace(low, high, 4)})
