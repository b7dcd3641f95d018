"""The uncertainties that a run's cases cross: its named cases, and each swept path."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NAMED = "named cases"


class Uncertainty(NamedTuple):
    """Something that differs between cases.

    Attributes:
        name: The swept path, or ``named cases``.
        groups: Indices of cases, (group, value). Those in a row differ in nothing else.
    """

    name: str
    groups: NDArray[np.int_]


def uncertainties_of(
    document: Mapping[str, Any], case_values: Mapping[str, Mapping[str, Any]]
) -> list[Uncertainty]:
    """Return what differs between cases, which are in the order of nested loops."""
    values = list(case_values.values())
    sizes = {
        path: len({repr(case.get(path)) for case in values})
        for path in (str(key).strip() for key in document.get("sweep") or ())
    }
    named = len(document.get("cases") or ()) or 1
    if named * math.prod(sizes.values()) != len(values):  # Two swept values have one label.
        return [Uncertainty("cases", np.arange(len(values))[None])]
    sizes = {NAMED: named, **sizes}
    grid = np.arange(len(values)).reshape(list(sizes.values()))
    return [
        Uncertainty(name, np.moveaxis(grid, axis, -1).reshape(-1, size))
        for axis, (name, size) in enumerate(sizes.items())
        if size > 1
    ]
