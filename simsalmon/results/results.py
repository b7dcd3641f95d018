"""`Results`: a finished run, read from its file as it is needed."""

import copy
import os
import shutil
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from simsalmon.arrays import Array
from simsalmon.engine import Simulation
from simsalmon.engine.simulation import chosen
from simsalmon.errors import InputError, SimsalmonWarning
from simsalmon.metrics import Weighted
from simsalmon.metrics.base import scores_of
from simsalmon.model.recording.trajectories import RATIOS, TRAJECTORIES, check_name, meaning_of
from simsalmon.policies.base import HarvestPolicy, as_policy
from simsalmon.results import score_tables
from simsalmon.results.checkpoints import is_unfinished
from simsalmon.results.estimators import Estimate
from simsalmon.results.file import GROUPS, opened, read_json, stored_means, texts
from simsalmon.results.layout import metrics_for
from simsalmon.results.provenance import as_it_ran, for_one_policy, restored, stored_entry
from simsalmon.results.score_names import ScoreDefinition, define
from simsalmon.results.statistics import differences
from simsalmon.scenario import Scenario
from simsalmon.tables import formats

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

#: A list or a block of more values than this is one column of text in the scores.
_MOST_COLUMNS = 12
_TRIALS = "value", "weight"


def open_results(path: str | os.PathLike[str]) -> "Results":
    """Open a results file. It is read as it is needed, and none of the code in it runs.

    Raises:
        InputError: If it is unfinished, damaged, of a newer format, or not a results file.
    """
    results = Results(Path(os.path.expanduser(path)))
    if is_unfinished(results.path):
        message = f"a newer run to {path} is unfinished. These are the results of the one before."
        warnings.warn(message, SimsalmonWarning, stacklevel=2)
    return results


class Results:
    """A finished run. Get one from `run` or `open_results`. It keeps no file open.

    Attributes:
        path: Its file.
        name: The scenario's title.
        trials: The number of trials.
        seed: The seed.
        years: The labels of all years, of which the first `burn_in` are not scored.
        burn_in: How many years are not scored.
        scored: Whether each of `years` is scored.
        cases: The labels of the cases.
        units: The labels of the units.
        policies: The labels of the policies.
        metrics: How to read each column of the scores.
        stored: The names of the trajectories in the file, by level.
    """

    def __init__(self, path: Path, temporary: bool = False, live: Scenario | None = None) -> None:
        self.path, self._live = path.absolute(), copy.copy(live)
        self._origin: Results | None = None
        self._delete = (
            weakref.finalize(self, shutil.rmtree, path.parent, True) if temporary else None
        )
        if self._live is not None:  # The user may go on to change their own objects.
            self._live.policies = copy.deepcopy(self._live.policies)
        with opened(path) as file:
            self.name, self._token = str(file.attrs["name"]), str(file.attrs["id"])
            self.trials, self.seed, self.burn_in = (
                int(file.attrs[key]) for key in ("trials", "seed", "burn_in")
            )
            self.years: list[int] = file["year"][()].tolist()
            line = {"odd": 1, "even": 0}.get(file.attrs.get("scored_years"))
            self.scored: Array = np.array(
                [
                    n >= self.burn_in and line in (None, year % 2)
                    for n, year in enumerate(self.years)
                ]
            )
            self.cases, self.units, self.policies = (
                texts(file, axis) for axis in ("case", "unit", "policy")
            )
            self._means = stored_means(file)
            self.metrics = {name: mean.info for name, mean in self._means.items()}
            self.stored: dict[str, list[str]] = {
                level: [name for name in TRAJECTORIES if name in names]
                + sorted(names - TRAJECTORIES.keys() - {"trial"})
                for level, group in GROUPS.items()
                for names in [set(file.get(group, ()))]
            }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Delete the file if it is temporary."""
        if self._delete is not None:
            self._delete()

    def __repr__(self) -> str:
        counts = f"cases={len(self.cases)}, policies={len(self.policies)}, trials={self.trials}"
        return f"<Results of {self.name!r}: {counts}>"

    def _repr_html_(self) -> str:
        return score_tables.html(
            self.columns(), self.metrics, f"{self.name}: {self.trials:,} trials"
        )

    def _open(self) -> Any:
        return opened(self.path, self._token)

    def _input(self, key: str) -> Any:
        with self._open() as file:
            return read_json(file, key)

    @cached_property
    def case_values(self) -> dict[str, dict[str, Any]]:
        """Each case's value of the paths that any case sets, where it has one."""
        return {label: restored(values) for label, values in self._input("cases").items()}

    @cached_property
    def policy_entries(self) -> dict[str, dict[str, Any]]:
        """Each policy as it is written in a scenario file."""
        return {label: restored(entry) for label, entry in self._input("policies").items()}

    @property
    def document(self) -> dict[str, Any]:
        """The resolved scenario, as JSON data."""
        return dict(self._input("scenario"))

    @property
    def sources(self) -> dict[str, str]:
        """The source of users' classes, by module."""
        return dict(self._input("sources"))

    @property
    def tables(self) -> dict[str, str]:
        """The text of each table that the scenario read."""
        return dict(self._input("tables"))

    @property
    def provenance(self) -> dict[str, Any]:
        """The `versions` of the packages, the `date`, the `seed` and the `platform`."""
        return dict(self._input("provenance"))

    @property
    def warnings(self) -> list[str]:
        """The warnings that the run gave."""
        return list(self._input("warnings"))

    def with_scores(self, names: str | Iterable[str]) -> "Results":
        """Return these results with more scores, such as ``catch:median`` or ``catch:cvar``."""
        wider = copy.copy(self)
        wider._origin = self  # A temporary file goes when this one does.
        listed = [names] if isinstance(names, str) else names
        wider.metrics = self.metrics | {name: self.definition(name).info for name in listed}
        return wider

    def definition(self, name: str) -> ScoreDefinition:
        """Return what the name of a score means."""
        return define(name, self._means)

    def estimate(self, name: str) -> Estimate:
        """Return a score, its se and the trials that it rests on, each (case, unit, policy)."""
        metric, _, estimator = self.definition(name)
        index = list(self._means).index(metric)
        with self._open() as file:
            if name == metric and "scores/scored" in file:
                return Estimate(*(file[f"scores/{key}"][index] for key in ("mean", "se", "scored")))
            cases = [
                estimator.estimate(Weighted(*(file[f"scores/{key}"][index, c] for key in _TRIALS)))
                for c in range(len(self.cases))
            ]
        return Estimate(*map(np.stack, zip(*cases, strict=True)))

    def applies(self, name: str) -> Array:
        """Say whether a score has a meaning in each case and unit, even if it has no value."""
        index = list(self._means).index(self.definition(name).metric)
        with self._open() as file:
            if "scores/applies" in file:
                return np.asarray(file["scores/applies"][index], bool)
            return np.asarray(~np.isnan(file["scores/mean"][index]).all(axis=-1))

    def scores(self, trial_counts: bool = False) -> "pd.DataFrame":
        """Return a row for each case, unit and policy: settings, then each metric and its se.

        Last comes ``NAME_trials``, the trials that a score rests on, for each metric that leaves
        some out. With `trial_counts`, every metric has that column.
        """
        import pandas as pd

        return pd.DataFrame(self.columns(trial_counts))

    def columns(self, trial_counts: bool = False) -> dict[str, list[Any]]:
        """Return the columns of `scores` as lists, with None where a setting does not apply."""
        shape = len(self.cases), len(self.units), len(self.policies)
        at = tuple(np.indices(shape).reshape(3, -1))
        axes = {"case": self.cases, "unit": self.units, "policy": self.policies}
        columns: dict[str, list[Any]] = {
            k: [axes[k][n] for n in rows] for k, rows in zip(axes, at, strict=True)
        }
        scores, counts = {}, {}
        for name in self.metrics:
            estimate = self.estimate(name)
            value, se, scored = (part[at] for part in estimate)
            scores[name], scores[f"{name}_se"] = value.tolist(), se.tolist()
            if trial_counts or estimate.leaves_out(self.trials):
                counts[score_tables.count_column(name, self.metrics)] = scored.tolist()
        by_case = {
            label: {
                f"case.{path}" if path in scores or path in axes else path: formats.cell(value)
                for path, value in values.items()
            }
            for label, values in self.case_values.items()
        }
        by_policy = {
            label: {
                k: v for k, v in _flat(entry, "policy") if k not in ("policy.type", "policy.name")
            }
            for label, entry in self.policy_entries.items()
        }
        for axis, settings in (("case", by_case), ("policy", by_policy)):
            for key in dict.fromkeys(key for own in settings.values() for key in own):
                columns[key] = [settings[label].get(key) for label in columns[axis]]
        return columns | scores | counts

    def trial_scores(self, metric: str) -> "xr.Dataset":
        """Return each trial's `value` and `weight`. A trial with no score has NaN and 0."""
        import xarray as xr

        index = list(self._means).index(self.definition(metric).metric)
        axes = self._axes("unit", self.trials)
        with self._open() as file:
            data = {key: (tuple(axes), file[f"scores/{key}"][index]) for key in _TRIALS}
        return xr.Dataset(data, coords=axes, attrs={"metric": metric})

    def trajectories(self, name: str, level: str = "unit") -> "xr.DataArray":
        """Return a trajectory by case, `level`, policy, trial and year, with the burn-in.

        It is read when its values are used, so select from it first. `level` is ``unit``,
        ``stock``, ``population`` or ``fishery``.
        """
        from simsalmon.results.lazy import counts_for, derived, lazy_array

        levels = [own for own, names in self.stored.items() if name in names]
        check_name(name, level, [own for names in self.stored.values() for own in names])
        if name not in TRAJECTORIES and level not in levels:
            raise InputError(f"{name} is not kept by {level}.", f"Ask for it by {levels[0]}.")
        stored, group = self.stored[level], GROUPS[level]  # type: ignore[index]
        if not stored:
            key = "record.population_trials" if level == "population" else "record.trials"
            cause = f"this run kept no trajectories by {level}."
            raise InputError(cause, f"Raise {key} and run it again, or replay a trial.")
        if name not in RATIOS and not counts_for(name, stored):
            cause = f"{name} is not stored, as nothing in the scenario's settings gives it."
            raise InputError(cause, f"The trajectories by {level} are: {', '.join(stored)}.")

        def read(at: tuple[Any, ...]) -> Any:
            with self._open() as file:
                return derived(name, stored, lambda count: file[f"{group}/{count}"][at])

        with self._open() as file:
            axes = self._axes(level, len(file[f"{group}/trial"])) | {"year": self.years}
        return lazy_array(name, read, axes, self._along(level), meaning_of(name))

    def failures(self) -> "xr.DataArray":
        """Return each population's scored years below its limit, or NaN if it has no limit."""
        from simsalmon.results.lazy import lazy_array

        def read(at: tuple[Any, ...]) -> Any:
            with self._open() as file:
                return np.asarray(file["populations/failures"][at])

        axes, along = self._axes("population", self.trials), self._along("population")
        return lazy_array("failures", read, axes, along, "Scored years below the limit")

    def parameters(self, case: str | None = None) -> "xr.Dataset":
        """Return the populations' main parameters, and all that are drawn, for each trial.

        With a `case`, only that one is read.
        """
        import xarray as xr

        axes = self._axes("population", self.trials)
        at = slice(None) if case is None else chosen(case, axes.pop("case"), "case")
        del axes["policy"]
        with self._open() as file:
            names, values = texts(file, "populations/parameter"), file["populations/parameters"]
            data = {name: (tuple(axes), values[index, at]) for index, name in enumerate(names)}
        return xr.Dataset(data, coords=axes | self._along("population"))

    def _axes(self, level: str, trials: int) -> dict[str, Any]:
        with self._open() as file:
            axes = {"case": self.cases, level: texts(file, level), "policy": self.policies}
        return axes | {"trial": np.arange(trials)}

    def _along(self, level: str) -> dict[str, Any]:
        above = {"unit": (), "population": ("unit", "stock")}.get(level, ("unit",))
        with self._open() as file:
            return {name: (level, texts(file, f"{level}_{name}")) for name in above}

    def scenario(self, run_code: bool = False) -> Scenario:
        """Return the scenario that was run. Users' stored classes run only with `run_code`."""
        return self._scenario(self.document, run_code)

    def _scenario(self, document: dict[str, Any], run_code: bool) -> Scenario:
        if self._live is not None:
            return self._live
        try:
            return Scenario.from_document(document, self.sources if run_code else None)
        except InputError as error:
            asks = [p for p in error.problems if "code that its author wrote" in p.cause]
            if not asks:
                raise
            fix = "Read it in results.sources. If you trust it, give run_code=True."
            raise InputError(asks[0].cause, fix, str(self.path)) from None

    def replay(
        self,
        trial: int,
        policy: HarvestPolicy | Callable[..., Any] | str | None = None,
        case: str | None = None,
        unit: str | None = None,
        run_code: bool = False,
    ) -> Simulation:
        """Run one trial again with everything kept, and warn if it differs from the file.

        A label may be left out where there is no choice. Trials count from 0. `policy` may also be
        a policy or a function, such as one that you have just mended. It meets that trial's luck,
        and is checked against the file if the run had one of its name and parameters.
        """
        if not isinstance(trial, int | np.integer) or not 0 <= trial < self.trials:
            cause = f"there is no trial {trial!r}."
            raise InputError(cause, f"The trials are numbered 0 to {self.trials - 1}.")
        place = chosen(case, self.cases, "case"), chosen(unit, self.units, "unit")
        if isinstance(rule := as_policy(policy), HarvestPolicy):
            index = self._index_of(rule)
            scenario = self._scenario(self.document | {"policies": []}, run_code)
        else:
            index = chosen(rule, self.policies, "policy")
            scenario = self._scenario(
                for_one_policy(self.document, index, len(self.policies)), run_code
            )
            entry = self.policy_entries[self.policies[index]]
            rule = as_it_ran(scenario.policies[index], entry, scenario.searches)
        names = self.cases[place[0]], self.units[place[1]]
        simulation = Simulation(scenario, rule, [trial], *names).run()
        if index is None:
            return simulation
        with self._open() as file:
            known = dict(
                zip(self._means, file["scores/value"][:, *place, index, trial], strict=True)
            )
            is_first_release = "scores/scored" not in file
        history, metrics = simulation.history, metrics_for(scenario.cases, scenario.metrics)
        if is_first_release:  # It gave a ratio with no fish a value.
            metrics = [m for m in metrics if getattr(m, "of", None) not in RATIOS]
        again = {k: v for k, v in scores_of(metrics, history, {}).items() if k in known}
        if changed := differences(known, again):
            warnings.warn(
                f"the replay of trial {trial} differs from the run in {', '.join(changed)}. A "
                "class may depend on other trials or on chance, or the software has changed.",
                SimsalmonWarning,
                stacklevel=2,
            )
        return simulation

    def _index_of(self, policy: HarvestPolicy) -> int | None:
        """Return the position of the run's policy that was written alike, if there is only one."""
        entry, stored = stored_entry(policy), self._input("policies").values()
        alike = [index for index, own in enumerate(stored) if own == entry]
        return alike[0] if len(alike) == 1 else None


def _flat(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Yield a policy's parameters by their dotted names, as a grid or a search gives them."""
    nested = isinstance(value, Mapping | list)
    if nested and (name == "policy" or len(value) <= _MOST_COLUMNS):
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _flat(inner, f"{name}.{key}")
    else:
        yield name, formats.cell(value)
