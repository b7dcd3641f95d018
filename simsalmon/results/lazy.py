"""Labelled arrays that read the results file only when their values are needed."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from simsalmon.arrays import Array, add
from simsalmon.model.recording.trajectories import RATIOS, Getter, stand_ins

#: Returns the values at a selection of integers, slices and at most one sorted list.
Reader = Callable[[tuple[Any, ...]], Array]


class _Stored(BackendArray):
    def __init__(self, read: Reader, shape: tuple[int, ...]) -> None:
        self._read, self.shape, self.dtype = read, shape, np.dtype("float32")

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def __deepcopy__(self, memo: Any) -> "_Stored":
        return self


def lazy_array(
    name: str, read: Reader, axes: dict[str, Any], along: dict[str, Any], meaning: str
) -> xr.DataArray:
    """Return a float32 array with the labels in `axes`, and further coordinates in `along`."""
    stored: Any = indexing.LazilyIndexedArray(_Stored(read, tuple(map(len, axes.values()))))
    data = indexing.MemoryCachedArray(indexing.CopyOnWriteArray(stored))
    variable = xr.Variable(tuple(axes), data, {"long_name": meaning})
    return xr.Dataset({name: variable}, coords=axes | along)[name]


def counts_for(name: str, stored: Collection[str]) -> list[str]:
    """Return the stored counts that add up to `name`. There are none if it is always 0."""
    if name in stored:
        return [name]
    others = stand_ins(name)
    if name.startswith("natural_") and "natural_run" in stored:
        others = tuple(f"natural_{other}" for other in stand_ins(name.removeprefix("natural_")))
    return [count for other in others for count in counts_for(other, stored)]


def derived(name: str, stored: Collection[str], read: Getter) -> Array:
    """Return a trajectory from those that are stored, with NaN where a case has no such member."""
    if name in stored:
        return np.asarray(read(name))
    nothing = np.asarray(read("run"), dtype=float) * 0

    def get(other: str) -> Array:
        if other in RATIOS and other not in stored:
            return RATIOS[other](get)
        return nothing + add(read(count) for count in counts_for(other, stored))

    return np.asarray(get(name) + nothing, dtype=np.float32)
