"""Telling whether something that a results file cannot hold has changed."""

import hashlib
import pickle
from collections.abc import Mapping
from types import FunctionType
from typing import Any

from simsalmon.configurable import Configurable, edited_state, is_ours, state_of
from simsalmon.scenario.grids import text_of


def fingerprint(value: Any) -> str:
    """Return text that changes when a value that cannot be stored does."""
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        code = value.__code__
        data = code.co_code + text_of([code.co_consts, code.co_names, cells]).encode()
    elif hasattr(value, "to_csv"):
        data = value.to_csv().encode()
    elif isinstance(value, set | frozenset):
        data = repr(sorted(map(repr, value))).encode()
    else:
        try:
            data = pickle.dumps(value, protocol=4)
        except Exception:
            data = text_of(value).encode()
    return hashlib.sha256(data).hexdigest()[:12]


def unexplained(thing: Any) -> dict[str, str]:
    """Return the fingerprint of each attribute of a user's policy that its parameters don't give.

    Such an attribute was set by hand, or follows from a parameter that was.
    """
    if isinstance(thing, Mapping | list | tuple):
        parts = thing.values() if isinstance(thing, Mapping) else thing
        return {name: mark for part in parts for name, mark in unexplained(part).items()}
    if not isinstance(thing, Configurable):
        return {}
    found = unexplained(thing.parameters)
    if not is_ours(type(thing)) and (state := edited_state(thing)):
        rebuilt = state_of(thing.replace())
        for name, value in state.items():
            if name not in rebuilt or fingerprint(value) != fingerprint(rebuilt[name]):
                found[f"{type(thing).__name__}.{name}"] = fingerprint(value)
    return found
