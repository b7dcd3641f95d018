"""Results as one tidy table, for R and Excel: a row for each observation, with its labels."""

import itertools
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simsalmon.decision.objective import check_metrics, positions
from simsalmon.errors import InputError, SimsalmonWarning, suggest
from simsalmon.model.recording.trajectories import TRAJECTORIES, check_name, meaning_of
from simsalmon.reporting.figures.study import Labels, Source, opened
from simsalmon.reporting.spreadsheets import Block, Table, check_fits, write_csv, write_xlsx
from simsalmon.results import Results
from simsalmon.results.score_tables import count_column
from simsalmon.tables.output import replacing, writable_path

TABLES = ("scores", "trials", "trajectories")
#: The most numbers to read at once.
_SLAB = 200_000


def export(
    results: Source,
    output: str | os.PathLike[str],
    table: str | None = None,
    *,
    names: Labels = None,
    level: str | None = None,
    policies: Labels = None,
    cases: Labels = None,
    trials: int | None = None,
    force: bool = False,
) -> Path:
    """Write a table of the results, and return its path.

    Args:
        results: The results, or their file.
        output: A file whose name ends in .csv, .csv.gz or .xlsx.
        table: ``scores`` (the default), ``trials`` for each trial's scores, or ``trajectories``
            (the default when a `level` is given).
        names: The metrics or trajectories to write. By default, all that are stored. Scores can
            also be such as ``catch:median``.
        level: For trajectories: ``unit`` (the default), ``stock``, ``population`` or ``fishery``.
        policies: The labels of the policies to write. By default, all.
        cases: The cases to write, by label or a part of it. By default, all.
        trials: Write only this many of the first trials.
        force: Replace the file if it exists.
    """
    source = opened(results)
    table = table or ("trajectories" if level else "scores")
    if table not in TABLES:
        raise InputError(f"there is no table {table}.", suggest(table, TABLES, "tables"))
    if level and table != "trajectories":
        raise InputError(f"{table} have no level.", "Leave it out, or ask for trajectories.")
    if trials is not None and table == "scores":
        fix = "Leave the number of trials out, or ask for the table of trials or trajectories."
        raise InputError("scores are means over all trials.", fix)
    if trials is not None and (not isinstance(trials, int | np.integer) or trials < 1):
        raise InputError(f"trials is {trials}, but must be a whole number above 0.")
    path = writable_path(output, force, (".csv", ".csv.gz", ".xlsx"), [source.path])
    chosen = _Chosen(source, names, policies, cases, trials)
    made = chosen.trajectories(level or "unit") if table == "trajectories" else None
    made = made or (chosen.scores() if table == "scores" else chosen.trial_scores())
    is_workbook = path.suffix.casefold() == ".xlsx"
    if is_workbook:
        check_fits(made, path)
    with replacing(path) as draft:
        if is_workbook:
            write_xlsx(draft, table, made, _about(source))
        else:
            write_csv(draft, made, compressed=path.suffix.casefold() == ".gz")
    return path


def _about(results: Results) -> dict[str, Any]:
    made = results.provenance
    about = {"scenario": results.name, "trials": results.trials, "seed": str(results.seed)}
    return about | {"run on": made["date"], "simsalmon": made["versions"]["simsalmon"]}


class _Chosen:
    """The part of the results that was asked for."""

    def __init__(
        self, results: Results, names: Labels, policies: Labels, cases: Labels, trials: int | None
    ) -> None:
        self.results, self.trials = results, slice(trials)
        self.names = list(dict.fromkeys([names] if isinstance(names, str) else names or ()))
        self.policies = positions(policies, results.policies, "policy", "policies")
        self.policies = self.policies or list(range(len(results.policies)))
        self.cases = positions(cases, results.cases, "case") or list(range(len(results.cases)))

    def _metrics(self) -> dict[str, str]:
        metrics = self.results.metrics
        for name in self.names:
            if name not in metrics and (
                name in TRAJECTORIES or name in self.results.stored["unit"]
            ):
                fix = "To write it for each year, add: --table trajectories"
                raise InputError(f"{name} is a trajectory, and not a metric.", fix)
        check_metrics(self.names, metrics)
        return {name: metrics[name].description for name in self.names or metrics}

    def _note_trials(self, count: int, level: str | None = None) -> None:
        """Warn if the `count` trials to be written are fewer than were asked for, or were run."""
        run, asked = self.results.trials, self.trials.stop
        if count >= (asked or run):
            return
        why = "the run has no more."
        if count < run:
            key = "population_trials" if level == "population" else "trials"
            why = (
                f"the run recorded no more by {level}.\n  For more, run again with "
                f"--set record.{key}={min(asked or run, run)}."
            )
        notice = f"only {count:,} of {asked or run:,} trials are written, as {why}"
        warnings.warn(notice, SimsalmonWarning, stacklevel=4)

    def scores(self) -> Table:
        self.results = self.results.with_scores(name for name in self.names if ":" in name)
        results, meanings = self.results, self._metrics()
        unwanted = {
            column
            for name in results.metrics.keys() - meanings
            for column in (name, f"{name}_se", count_column(name, results.metrics))
        }
        columns = {k: v for k, v in results.columns().items() if k not in unwanted}
        cases = {results.cases[n] for n in self.cases}
        policies = {results.policies[n] for n in self.policies}
        rows = [
            Block(row, np.empty((1, 0)))
            for row in zip(*columns.values(), strict=True)
            if row[0] in cases and row[2] in policies
        ]
        meanings["…_se"] = "The Monte Carlo standard error of the column before it."
        if any(count_column(name, results.metrics) in columns for name in results.metrics):
            meanings["…_trials"] = "The trials that a score rests on, where it leaves some out."
        return Table(list(columns), len(rows), rows, meanings)

    def trial_scores(self) -> Table:
        """Return a row for each metric and trial, so that one metric is in memory at a time."""
        results, meanings = self.results, self._metrics()
        columns = results.columns()
        present = set(zip(columns["case"], columns["unit"], strict=True))
        places = [
            (c, u, p)
            for c, u, p in itertools.product(self.cases, range(len(results.units)), self.policies)
            if (results.cases[c], results.units[u]) in present
        ]
        trials = np.arange(results.trials)[self.trials]
        self._note_trials(len(trials))

        def blocks() -> Iterator[Block]:
            for metric in meanings:
                scores = results.trial_scores(metric)
                parts = [scores[key].to_numpy()[..., self.trials] for key in ("value", "weight")]
                for c, u, p in places:
                    labels = results.cases[c], results.units[u], results.policies[p], metric
                    yield Block(labels, np.column_stack([trials, *(a[c, u, p] for a in parts)]))

        header = ["case", "unit", "policy", "metric", "trial", "value", "weight"]
        about = {"weight": "A score is the mean of value over trials, weighted by this."}
        return Table(header, len(meanings) * len(places) * len(trials), blocks(), about | meanings)

    def trajectories(self, level: str) -> Table:
        results = self.results
        check_name("catch", level)
        names = self.names or results.stored[level] or ["catch"]  # type: ignore[index]
        arrays = [results.trajectories(name, level).isel(trial=self.trials) for name in names]
        self._note_trials(arrays[0].sizes["trial"], level)
        above = [key for key in ("unit", "stock") if key != level and key in arrays[0].coords]
        members = list(
            zip(*(arrays[0][key].values.tolist() for key in (*above, level)), strict=True)
        )
        # A member that a case lacks has no catch at all, not even 0.
        catch = results.trajectories("catch", level).isel(policy=0, trial=0, year=0)
        present = catch.notnull().to_numpy()
        places = [
            (c, m, p)
            for c, m, p in itertools.product(self.cases, range(len(members)), self.policies)
            if present[c, m]
        ]

        def blocks() -> Iterator[Block]:
            for c, m, p in places:
                labels = results.cases[c], *members[m], results.policies[p]
                for numbers in self._slabs([array.variable[c, m, p] for array in arrays]):
                    yield Block(labels, numbers, digits=7)

        header = ["case", *above, level, "policy", "trial", "year", "scored", *names]
        rows = len(places) * arrays[0].sizes["trial"] * len(results.years)
        about = {"scored": "1 in the years that are scored, and 0 in the burn-in."}
        return Table(header, rows, blocks(), about | {name: meaning_of(name) for name in names})

    def _slabs(self, series: list[xr.Variable]) -> Iterator[Any]:
        """Yield the rows of arrays of (trial, year), a few trials at a time."""
        years, count = np.array(self.results.years), len(series[0])
        scored = self.results.scored
        step = max(1, _SLAB // (len(years) * len(series)))
        for start in range(0, count, step):
            trials = np.arange(start, min(start + step, count))
            values = [one[start : start + step].to_numpy() for one in series]
            columns = np.broadcast_arrays(trials[:, None], years, scored, *values)
            yield np.stack(columns, axis=-1, dtype=float).reshape(-1, len(columns))
