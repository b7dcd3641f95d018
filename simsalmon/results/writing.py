"""Writing a results file as the parts of a run come in, with little of it in memory at once.

Users' names are values in the file. Only their records, whose names are checked, name datasets.
"""

import contextlib
import itertools
import json
import math
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from simsalmon.arrays import Array
from simsalmon.metrics import Weighted
from simsalmon.model.recording.trajectories import LEVELS, Level, meaning_of
from simsalmon.results.checkpoints import Shelf
from simsalmon.results.estimators import Mean
from simsalmon.results.file import FORMAT, GROUPS, texts
from simsalmon.results.layout import Layout, in_order, mean_of, trials_per_block
from simsalmon.results.parts import Part
from simsalmon.results.provenance import RunInputs

#: The most numbers to read back or copy at once.
_SLAB = 200_000
#: The arrays of a part whose first axis is not known until every part is in.
_LAST = frozenset({"value", "weight", "parameters"})
#: Gives a run's warnings, once it is shown the mean scores: (column, case, unit, policy).
Judge = Callable[[Array], list[str]]


class Draft:
    """A results file in the making. It is never read again after a crash: the parts are."""

    def __init__(self, path: Path, layout: Layout, shelf: Shelf) -> None:
        self.path, self._layout, self._shelf = path, layout, shelf
        self._writer: _Writer | None = None
        self._closing, self._streamed = contextlib.ExitStack(), 0

    def stream(self, parts: Sequence[Part]) -> "_Writer":
        """Write the bulk of the parts that have been added to this list since the last call."""
        if self._writer is None:  # Not sooner, or an executor that forks would inherit its lock.
            self._writer = _Writer(self._closing.enter_context(_created(self.path)), self._layout)
            self._writer.trajectories()
            self._writer.failures()
        for part in parts[self._streamed :]:
            for key, values in self._shelf.arrays(part.task, lambda key: key not in _LAST):
                self._writer.put(part, key, values)
        self._streamed = len(parts)
        return self._writer

    def complete(
        self, parts: Sequence[Part], inputs: RunInputs, notices: Judge, base: h5py.File | None
    ) -> None:
        """Write the rest, and close the file. `base` is a finished run of the first trials."""
        writer, parts = self.stream(parts), sorted(parts, key=lambda part: part.task.order)
        columns = [texts(base, "scores/metric")] if base else []
        parameters = [texts(base, "populations/parameter")] if base else []
        writer.drawn(_merged(parameters + [part.parameters for part in parts]))
        writer.scores(_merged(columns + [part.columns for part in parts]))
        if base:
            writer.copy(base)
        for part in parts:
            for key, values in self._shelf.arrays(part.task, _LAST.__contains__):
                writer.put(part, key, values)
        writer.inputs(inputs | {"warnings": notices(writer.summarise())})
        self._closing.close()

    def discard(self) -> None:
        """Delete the file, if it has not taken the place of the output."""
        with contextlib.suppress(OSError, RuntimeError):  # Closing fails too on a full disk.
            self._closing.close()
        with contextlib.suppress(OSError):
            self.path.unlink(missing_ok=True)


def _created(path: Path) -> h5py.File:
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_fclose_degree(h5py.h5f.CLOSE_STRONG)
    # With no caches, each write goes straight to the disk, and fails there if that is full.
    access.set_sieve_buf_size(0)
    access.set_cache(0, 1, 0, 1.0)
    return h5py.File(h5py.h5f.create(bytes(path), h5py.h5f.ACC_TRUNC, fapl=access))


def _merged(lists: Iterable[Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(itertools.chain(*lists)))


class _Writer:
    def __init__(self, file: h5py.File, layout: Layout) -> None:
        self.file, self.layout, self.scenario = file, layout, layout.scenario
        self.scales: dict[str, h5py.Dataset] = {}
        #: The datasets that parts are written to, by the key of a part's array.
        self.data: dict[str, h5py.Dataset] = {}
        scenario, axes = self.scenario, layout.axes
        file.attrs.update(simsalmon_format=FORMAT, id=uuid.uuid4().hex, name=scenario.name)
        file.attrs.update(trials=scenario.trials, seed=scenario.seed, burn_in=scenario.burn_in)
        file.attrs.update(scored_years=scenario.base.scored_years)
        self.axis("", "case", [case.name for case in scenario.cases])
        self.axis("", "policy", scenario.labels)
        self.axis("", "year", np.array(scenario.base.calendar))
        for level in LEVELS:
            self.axis("", level, axes.labels(level))
            if level != "unit":
                self.labels(f"{level}_unit", level, [unit for unit, *_ in axes.members[level]])
        stock_of = dict(zip(axes.members["stock"], axes.labels("stock"), strict=True))
        stocks = [stock_of[unit, "", stock] for unit, stock, _ in axes.members["population"]]
        self.labels("population_stock", "population", stocks)

    def axis(self, group: str, name: str, labels: Any) -> None:
        self.scales[name] = self.file.create_dataset(f"{group}/{name}", data=_storable(labels))
        self.scales[name].make_scale(name)

    def labels(self, path: str, dim: str, values: Any) -> None:
        self.named(self.file.create_dataset(path, data=_storable(values)), [dim])

    def named(self, dataset: h5py.Dataset, dims: Sequence[str]) -> h5py.Dataset:
        for axis, dim in enumerate(dims):
            h5py.h5ds.attach_scale(dataset.id, self.scales[dim].id, axis)
        return dataset

    def array(self, path: str, dims: Sequence[str], dtype: str, **keys: Any) -> h5py.Dataset:
        shape = tuple(len(self.scales[dim]) for dim in dims)
        return self.named(self.file.create_dataset(path, shape, dtype, **keys), dims)

    def inputs(self, inputs: RunInputs) -> None:
        for key, value in inputs.items():
            self.file[f"inputs/{key}"] = json.dumps(value)

    def scores(self, columns: list[str]) -> None:
        metrics = self.layout.wanted.metrics
        self.columns = in_order(columns, metrics)
        means = [mean_of(column, metrics, self.scenario) for column in self.columns]
        infos = [mean.info for mean in means]
        self.axis("scores", "metric", self.columns)
        self.axis("scores", "trial", np.arange(self.scenario.trials))
        self.labels("scores/better", "metric", [info.better or "" for info in infos])
        self.labels("scores/is_fraction", "metric", np.array([x.is_fraction for x in infos], "i1"))
        self.labels("scores/description", "metric", [info.description for info in infos])
        self.labels(
            "scores/highest", "metric", np.array([m.estimator.highest for m in means], "f8")
        )
        dims = "metric", "case", "unit", "policy", "trial"
        for key, gap in (("value", np.nan), ("weight", 0.0)):
            self.data[key] = self.array(f"scores/{key}", dims, "f8", fillvalue=gap)
        for key in ("mean", "se"):
            self.array(f"scores/{key}", dims[:-1], "f8")
        self.array("scores/scored", dims[:-1], "i8")
        self.array("scores/applies", dims[:-2], "i1")

    def failures(self) -> None:
        self.axis("populations", "trial", np.arange(self.scenario.trials))
        self._by_population("failures", ("case", "population", "policy", "trial"), "f4")

    def drawn(self, parameters: list[str]) -> None:
        self.parameters, self.scales["trial"] = parameters, self.file["populations/trial"]
        self.axis("populations", "parameter", parameters)
        self._by_population("parameters", ("parameter", "case", "population", "trial"), "f8")

    def _by_population(self, key: str, dims: Sequence[str], dtype: str) -> None:
        # A chunk is a block of one unit, where units are alike, so that it is written once.
        case = self.scenario.cases[0]
        sizes = {
            "population": min(len(case.settings.units[0].labels), 1000),
            "trial": trials_per_block(case, self.layout.wanted, self.scenario.trials),
        }
        chunks = tuple(sizes.get(dim, 1) for dim in dims)
        path = f"populations/{key}"
        self.data[key] = self.array(path, dims, dtype, chunks=chunks, fillvalue=np.nan)

    def trajectories(self) -> None:
        layout = self.layout
        for level, names in (layout.wanted.stored | layout.mirrored).items():
            self.axis(GROUPS[level], "trial", np.arange(layout.wanted.trials_at(level)))
            dims = "case", level, "policy", "trial", "year"
            gap = np.nan if layout.axes.is_ragged(level) else None
            for name in names:
                path = f"{GROUPS[level]}/{name}"
                if level in layout.mirrored:
                    dataset = self.named(self._mirror(path, self.data[f"unit/{name}"]), dims)
                else:
                    dataset = self.array(path, dims, "f4", fillvalue=gap)
                    self.data[f"{level}/{name}"] = dataset
                dataset.attrs["long_name"] = meaning_of(name)

    def _further(self, key: str) -> h5py.Dataset:
        """Make room for a trajectory that only the run has shown to exist, such as a record."""
        level: Any
        level, name = key.split("/")
        self.scales["trial"] = self.file[f"{GROUPS[level]}/trial"]
        dims = "case", level, "policy", "trial", "year"
        self.data[key] = self.array(f"{GROUPS[level]}/{name}", dims, "f4", fillvalue=np.nan)
        self.data[key].attrs["long_name"] = meaning_of(name)
        return self.data[key]

    def _mirror(self, path: str, source: h5py.Dataset) -> h5py.Dataset:
        """Return a view of a dataset, which takes no space and has dimensions of its own."""
        view = h5py.VirtualLayout(source.shape, source.dtype)
        view[...] = h5py.VirtualSource(".", source.name, source.shape)
        return self.file.create_virtual_dataset(path, view, fillvalue=np.nan)

    def put(self, part: Part, key: str, values: Array) -> None:
        case, unit, trials, policies = part.task
        dataset = self.data[key] if key in self.data else self._further(key)
        policy = slice(policies.start, policies.stop)
        trial = slice(trials.start, trials.start + values.shape[2])
        if key in ("value", "weight"):
            at = self.layout.axes.positions(case, unit, "unit")[0]
            for source, target in _runs([self.columns.index(name) for name in part.columns]):
                dataset[target, case, at, policy, trial] = values[source]
            return
        level: Level = key.split("/")[0] if "/" in key else "population"  # type: ignore[assignment]
        for source, target in _runs(self.layout.axes.positions(case, unit, level)):
            if key == "parameters":
                for name, rows in zip(part.parameters, values, strict=True):
                    dataset[self.parameters.index(name), case, target, trial] = rows[source]
            else:
                dataset[case, target, policy, trial] = values[source]

    def copy(self, base: h5py.File) -> None:
        """Copy the trials of a finished run."""
        firsts = {
            "value": [self.columns.index(name) for name in texts(base, "scores/metric")],
            "parameters": [self.parameters.index(n) for n in texts(base, "populations/parameter")],
        }
        firsts["weight"] = firsts["value"]
        for level, group in GROUPS.items():
            for name in set(base.get(group, ())) - set(self.file.get(group, ())):
                self._further(f"{level}/{name}")
        for key, dataset in self.data.items():
            if (source := base.get(dataset.name)) is None:
                continue
            for old, new in enumerate(firsts.get(key, range(len(source)))):
                for slab in _slabs(source.shape[1:]):
                    dataset[(new, *slab)] = source[(old, *slab)]

    def summarise(self) -> Array:
        value, weight = self.data["value"], self.data["weight"]
        found = np.empty((3, *value.shape[:-1]))
        for slab in _slabs(value.shape[:-1], max(1, _SLAB // value.shape[-1])):
            found[:, *slab] = Mean().estimate(Weighted(value[slab], weight[slab]))
        for key, values in zip(("mean", "se", "scored"), found, strict=True):
            self.file[f"scores/{key}"][()] = values
        axes, metrics = self.layout.axes, self.layout.wanted.metrics
        applies = np.array([axes.applies(column, metrics) for column in self.columns])
        self.file["scores/applies"][()] = applies | found[2].any(axis=-1)
        return found[0]


def _storable(values: Any) -> Array:
    return values if isinstance(values, np.ndarray) else np.array(values, h5py.string_dtype())


def _runs(positions: Sequence[int]) -> Iterator[tuple[slice, slice]]:
    """Yield each run of consecutive positions: where it is in the list, and where it points."""
    for shift, run in itertools.groupby(range(len(positions)), lambda n: positions[n] - n):
        first, *rest = run
        stop = first + len(rest) + 1
        yield slice(first, stop), slice(first + shift, stop + shift)


def _slabs(shape: Sequence[int], most: int = _SLAB) -> Iterator[tuple[slice, ...]]:
    """Yield selections of at most `most` elements that cover a shape, in order."""
    steps = [max(1, most // math.prod(shape[axis + 1 :])) for axis in range(len(shape))]
    return itertools.product(
        *(
            [slice(start, min(start + step, size)) for start in range(0, size, step)]
            for size, step in zip(shape, steps, strict=True)
        )
    )
