"""A run's scores, arranged for showing: one `View` for each case and unit."""

import os
import re
from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simsalmon.arrays import Array
from simsalmon.decision.comparison.compare import Comparison, compare
from simsalmon.decision.objective import (
    EXTIRPATION,
    FAILURE,
    STAND_INS,
    position,
    positions,
    read_limits,
)
from simsalmon.decision.text import MATERIAL_EXTIRPATION
from simsalmon.errors import InputError
from simsalmon.metrics.standard import ALWAYS, WHEN_NEEDED, WITH_NEEDS
from simsalmon.reporting.case_settings import Worlds
from simsalmon.reporting.figures.chart import LOOKS, Axis
from simsalmon.results import Results, open_results
from simsalmon.results.score_names import summary_in_words
from simsalmon.results.score_tables import count_column, swayed
from simsalmon.tables import formats

Source = Results | str | os.PathLike[str]
Labels = str | Iterable[str] | None

#: Figures of years and of populations read no more trials than this. Scores use them all.
MOST_TRIALS = 2000
#: The compromise is the safest policy with at least this share of the highest catch.
NEARLY = 0.9
LEVEL = 0.95
#: So many of a scenario's own objectives come before catch. Any more follow conservation.
MOST_LEADING = 4

_TITLES = {
    "catch_cv": "Catch variation (CV)",
    "worst_failure": "Worst population's failure",
    "phos": "Hatchery share of spawners",
    "pnob": "Natural share of broodstock",
    "pni": "Natural influence (PNI)",
    "forecast": "Forecast run",
    "natural_forecast": "Forecast of the unmarked run",
    "target": "Target rate",
}
_UNITS = {
    "catch": "fish a year",
    "escapement": "spawners a year",
    "natural_escapement": "spawners a year",
    "incidental_deaths": "fish a year",
    "conservation_failure": "years below the limit",
}


def opened(results: Source) -> Results:
    """Return results, or those of a file."""
    return results if isinstance(results, Results) else open_results(results)


def title_of(name: str) -> str:
    """Return the name of a metric or a trajectory in plain words. A user's odd name stays as is."""
    metric, _, summary = name.rpartition(":")
    if metric and (words := summary_in_words(summary)):
        return f"{title_of(metric)} ({words})"
    whole, _, part = name.partition(".")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", whole):
        return name
    title = _TITLES.get(whole) or whole.replace("_", " ").capitalize()
    return f"{title}: {part}" if part else title


def noun_of(name: str) -> str:
    """Return a title as it stands within a sentence."""
    title = title_of(name)
    return title if title == name else title[0].lower() + title[1:]


def units_of(name: str) -> str:
    """Return what a metric counts, if that is known."""
    return _UNITS.get(re.split("[.:]", name)[0], "")


class Study:
    """A run, with the limits that a policy should keep and the policies to show first.

    Its `results` have any scores that the limits name or that are in `add`, such as catch:median.
    """

    def __init__(
        self, results: Source, policies: Labels = None, subject_to: Labels = (), add: Labels = None
    ) -> None:
        self.limits = read_limits(subject_to)
        self.results = opened(results).with_scores(x.metric for x in self.limits)
        self.results = self.results.with_scores(add or ())
        self.named = positions(policies, self.results.policies, "policy", "policies")
        if len(self.named) > len(LOOKS):
            cause = f"{len(self.named)} policies are named, but a figure can colour {len(LOOKS)}."
            raise InputError(cause, "Name fewer. The trade-off and the table show them all anyway.")
        scores = self.results.scores(trial_counts=True)
        self.scores = dict(iter(scores.groupby(["case", "unit"], sort=False)))
        self.applies = cache(self.results.applies)
        self.trajectories = cache(self.results.trajectories)
        self.choices = cache(Comparison.choices)
        self.regrets = cache(Comparison.regret)
        self._compared: dict[tuple[str, ...], tuple[Comparison, pd.DataFrame]] = {}

    def view(self, case: str | None, unit: str | None) -> "View":
        """Return one case and unit. A label may be left out where there is no choice."""
        results = self.results
        case = results.cases[position(case, results.cases, "case")]
        unit = results.units[position(unit, results.units, "unit")]
        if (case, unit) not in self.scores:
            raise InputError(f"the case {case} has no unit {unit}.", "Choose another case.")
        return View(self, case, unit)

    def compared(self, *metrics: str) -> tuple[Comparison, pd.DataFrame]:
        """Return the comparison on these metrics that seeks the most catch, and its frontier."""
        if metrics not in self._compared:
            limits = [str(limit) for limit in self.limits]
            found = compare(self.results, metrics, maximize="catch", subject_to=limits, level=LEVEL)
            self._compared[metrics] = found, found.frontier()
        return self._compared[metrics]

    @cached_property
    def objectives(self) -> list[str]:
        """The scores that the scenario adds to the standard ones, and the needs that it states."""
        metrics = {name: self.results.definition(name).metric for name in self.results.metrics}
        standard = {*ALWAYS, *WHEN_NEEDED, *WITH_NEEDS} - {"need_met"}
        return [name for name, x in metrics.items() if x.partition(".")[0] not in standard]

    @cached_property
    def leading(self) -> list[str]:
        """The first objectives of which a high or a low value is known to be better."""
        wholes_first = sorted(self.objectives, key=lambda name: "." in name)
        return [x for x in wholes_first if self.results.metrics[x].better][:MOST_LEADING]

    @cached_property
    def names(self) -> list[str]:
        """The scores that apply somewhere, in the order in which they are shown."""
        conservation = [self.view(*place).conservation for place in self.scores]
        names = [*self.leading, "catch", *conservation, *self.objectives, *self.results.metrics]
        return [name for name in dict.fromkeys(names) if self.applies(name).any()]

    @cached_property
    def median_catch(self) -> Array:
        """The catch of the median trial, (case, unit, policy)."""
        return self.results.estimate("catch:median").value

    @cached_property
    def worlds(self) -> Worlds:
        """The settings of the cases."""
        return Worlds(self.results)

    @cached_property
    def parameters(self) -> xr.Dataset:
        """The populations' parameters."""
        return self.results.parameters()


class View:
    """One unit in one case. Arrays go by policy, and policies are indices.

    Attributes:
        conservation: The metric that catch is weighed against.
        limits: The study's limits that can be judged here.
        at: The indices of its case and unit.
    """

    def __init__(self, study: Study, case: str, unit: str) -> None:
        self.study, self.results, self.case, self.unit = study, study.results, case, unit
        self._scores = study.scores[case, unit]
        self.at = self.results.cases.index(case), self.results.units.index(unit)
        self.conservation = next(filter(self.has, (FAILURE, *STAND_INS)), STAND_INS[-1])
        self.limits = [limit for limit in study.limits if study.applies(limit.metric)[self.at]]

    def has(self, metric: str) -> bool:
        """Say whether any policy has a score."""
        return metric in self.results.metrics and not np.isnan(self.mean(metric)).all()

    def mean(self, metric: str) -> Array:
        """Return the scores."""
        return self._scores[metric].to_numpy(float)

    def se(self, metric: str) -> Array:
        """Return their standard errors."""
        return self._scores[f"{metric}_se"].to_numpy(float)

    def scored(self, metric: str) -> Array:
        """Return the number of trials that each rests on."""
        return self._scores[count_column(metric, self.results.metrics)].to_numpy(int)

    def margins(self, metric: str) -> Array:
        """Return how far their intervals reach down and up, (2, policy)."""
        standings = self.comparison.standings
        ends = [standings.interval(metric, *self.at, p) for p in range(len(self._scores))]
        return np.asarray(np.abs(np.transpose(ends) - self.mean(metric)))

    def extirpation(self, policy: int) -> str:
        """Return a policy's extirpation if that is material, or else nothing."""
        share = self.mean(EXTIRPATION)[policy]
        return self.text(EXTIRPATION, share) if share >= MATERIAL_EXTIRPATION else ""

    @cached_property
    def far_medians(self) -> list[str]:
        """Each policy's catch in the median trial if its mean lies far above that, or nothing."""
        medians = self.study.median_catch[self.at]
        return [
            self.text("catch", median) if swayed("catch", mean, median, self.results.trials) else ""
            for mean, median in zip(self.mean("catch"), medians, strict=True)
        ]

    def text(self, metric: str, value: float) -> str:
        """Return a value of a metric as ``simsalmon score`` shows it."""
        return formats.number(value, self.results.metrics[metric].is_fraction)

    def axis(self, metric: str, from_zero: bool = True) -> Axis:
        """Return an axis for a metric."""
        title = title_of(metric) + (f" ({units})" if (units := units_of(metric)) else "")
        style: Any = "fraction" if self.results.metrics[metric].is_fraction else "number"
        return Axis(title, style, from_zero, score=metric)

    def yearly(self, name: str, policy: int) -> Array:
        """Return the unit's trajectory under a policy, (trials, years)."""
        of_unit = self.study.trajectories(name).variable
        return of_unit[*self.at, policy, :MOST_TRIALS].to_numpy()

    @property
    def comparison(self) -> Comparison:
        """The comparison on catch and conservation."""
        return self.study.compared("catch", self.conservation)[0]

    def frontier(self, *metrics: str) -> pd.DataFrame:
        """Return its rows of the frontier, by default that of catch and conservation."""
        rows = self.study.compared(*metrics or ("catch", self.conservation))[1]
        return rows[(rows["case"] == self.case) & (rows["unit"] == self.unit)]

    @cached_property
    def unbeaten(self) -> list[int]:
        """The policies that no other beats on both, from the most catch to the least."""
        flags = self.frontier()["unbeaten"].to_numpy()
        return [policy for policy in self.by_catch if flags[policy]]

    @cached_property
    def _safety(self) -> Array:
        lower = self.results.metrics[self.conservation].better == "lower"
        return self.mean(self.conservation) * (-1 if lower else 1)

    @cached_property
    def by_catch(self) -> list[int]:
        """The policies from the highest catch down, the safer of equals first."""
        return list(np.lexsort((-self._safety, -self.mean("catch"))).tolist())

    @cached_property
    def by_safety(self) -> list[int]:
        """The policies from the safest down, that with more catch first among equals."""
        return list(np.lexsort((-self.mean("catch"), -self._safety)).tolist())

    @cached_property
    def compromise(self) -> int:
        """The safest policy that gives nearly the highest catch."""
        catch = self.mean("catch")
        return next(p for p in self.by_safety if catch[p] >= NEARLY * catch.max())

    @cached_property
    def choice(self) -> pd.Series:
        """Its row of `Comparison.choices`: the most catch within the limits, or the nearest."""
        rows = self.study.choices(self.comparison)
        return rows[(rows["case"] == self.case) & (rows["unit"] == self.unit)].iloc[0]

    @cached_property
    def best(self) -> int:
        """The policy with the most catch within any limits, or else the nearest to them."""
        if not self.limits:
            return self.by_catch[0]
        return self.results.policies.index(self.choice["policy"])

    @cached_property
    def cases_met(self) -> dict[int, int]:
        """The cases in which each policy keeps the limits, in the order of `Comparison.regret`."""
        rows = self.study.regrets(self.comparison)
        rows = rows[rows["unit"] == self.unit]
        index = {label: p for p, label in enumerate(self.results.policies)}
        return dict(zip(map(index.__getitem__, rows["policy"]), rows["cases_met"], strict=True))

    @cached_property
    def robust(self) -> int:
        """`best`, unless another policy keeps the limits in more cases."""
        if not self.limits or len(self.results.cases) == 1:
            return self.best
        other, most = next(iter(self.cases_met.items()))
        return other if most > self.cases_met[self.best] else self.best

    @cached_property
    def selected(self) -> list[int]:
        """The policies to show first: those named, or those that the findings speak of."""
        if self.study.named:
            return self.study.named
        if len(self.by_catch) <= 4:
            first = [self.robust] * (self.robust != self.best)
            return list(dict.fromkeys([*first, *range(len(self.by_catch))]))
        middle = self.by_catch[0] if self.limits else self.compromise
        ends = [self.best, middle, self.by_safety[0]]
        if len(set(ends)) < 3:
            ends.insert(2, self.unbeaten[len(self.unbeaten) // 2])
        return list(dict.fromkeys([self.robust, *ends]))
