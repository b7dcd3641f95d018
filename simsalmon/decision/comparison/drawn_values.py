"""The values that a run drew for each trial, each once, whatever they are repeated over."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from simsalmon.arrays import ROUNDING, Array
from simsalmon.results import Results
from simsalmon.settings.values import DRAWS

#: Every run stores these, whether they are drawn or follow from what is.
_ALWAYS_STORED = frozenset({"productivity", "capacity", "adult_productivity", "limit", "length_km"})


class DrawnValue(NamedTuple):
    """A parameter, the population, stock or unit that it is `of`, and its value in each trial."""

    parameter: str
    of: str
    values: Array


class DrawnValues:
    """The drawn values of a run."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._derived = _ALWAYS_STORED - set(_drawn_keys([results.document, results.case_values]))

    def of(self, case: str, unit: str) -> Iterator[DrawnValue]:
        """Yield those of one case and unit, and the mean of any that its populations draw apart."""
        own = self._results.parameters(case).drop_vars(self._derived, errors="ignore")
        own = own.isel(population=own["unit"].to_numpy() == unit)
        for name, array in own.data_vars.items():
            rows, sharing = array.transpose("population", "trial").to_numpy(), defaultdict(list)
            for index, row in enumerate(rows):
                if np.isfinite(row).all() and np.ptp(row) > ROUNDING * np.abs(row).max():
                    sharing[row.tobytes()].append(index)
            for indices in sharing.values():
                yield DrawnValue(str(name), _owner(own, indices, unit), rows[indices[0]])
            if len(sharing) > 1:
                mean = rows[[indices[0] for indices in sharing.values()]].mean(axis=0)
                yield DrawnValue(str(name), f"the mean of {len(sharing):,}", mean)


def _owner(parameters: xr.Dataset, indices: list[int], unit: str) -> str:
    """Return the name of what these populations make up."""
    labels, stocks = (parameters[key].to_numpy() for key in ("population", "stock"))
    first = indices[0]
    if len(indices) == 1:
        return str(labels[first])
    if indices == np.flatnonzero(stocks == stocks[first]).tolist():
        return str(stocks[first])
    return unit if len(indices) == len(labels) else f"{labels[first]} and {len(indices) - 1} more"


def _drawn_keys(node: Any) -> Iterator[str]:
    """Yield each key of a stored scenario that holds a block, such as a distribution, or draws."""
    if isinstance(node, list):
        for inner in node:
            yield from _drawn_keys(inner)
    elif isinstance(node, Mapping):
        for key, inner in node.items():
            if isinstance(inner, Mapping) or inner == DRAWS:
                yield str(key).rpartition(".")[2]
            yield from _drawn_keys(inner)
