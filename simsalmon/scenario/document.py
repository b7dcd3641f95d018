"""A resolved scenario as plain JSON data, and back.

An argument of a class that JSON cannot hold is a block whose one key begins with ``$``.
"""

import math
import os
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import numpy as np

from simsalmon.configurable import Configurable, is_ours
from simsalmon.curves.stock_recruit import CURVES
from simsalmon.errors import InputError
from simsalmon.model.part import Part
from simsalmon.scenario.cases import Labelled
from simsalmon.scenario.code import Loader
from simsalmon.scenario.entries import arguments_of, built_in_name
from simsalmon.scenario.fingerprints import fingerprint
from simsalmon.scenario.nodes import NOWHERE, Block, Entries, copied, pairs
from simsalmon.scenario.paths import as_class
from simsalmon.scenario.sources import Sources
from simsalmon.settings.arguments import Verbatim, as_number
from simsalmon.settings.values import Multiple
from simsalmon.tables.formats import plain

_RULES = ("policies", "metrics")


def encode(document: Block, sources: Sources) -> dict[str, Any]:
    """Return a scenario as JSON data. `sources` gains the source of its classes."""
    return {key: _plain(value, sources, key in _RULES) for key, value in document.items()}


def _plain(value: Any, sources: Sources, exact: bool) -> Any:
    """Encode a value. With `exact`, keys that are not text keep their type."""
    return plain(value, lambda inner: _stored(inner, sources, exact), pairs=exact)


def _stored(value: Any, sources: Sources, exact: bool) -> Any:
    """Return data as it is, and anything else as the block or the name that stands for it."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {"$float": str(value)}
    if isinstance(value, Labelled):
        return {"$label": value.label, "value": value.value}
    if isinstance(value, Verbatim):
        return _argument(value.value, sources)
    if isinstance(value, Block) and isinstance(value.get("class"), Part):
        return value.without("class") if is_ours(type(value["class"])) else as_class(value)
    if isinstance(value, int | str | Mapping | list | tuple | np.ndarray | np.generic | None):
        return value
    if isinstance(value, type) and "_function" in vars(value):
        return _stored(vars(value)["_function"].__func__, sources, exact)
    if isinstance(value, type):
        curve = next((name for name, kind in CURVES.items() if kind is value), None)
        return built_in_name(value) or curve or sources.reference(value)
    if isinstance(value, Configurable):
        keys = arguments_of(value)
        if not is_ours(type(value)):
            keys = {name: _argument(given, sources) for name, given in keys.items()}
        return {"type": type(value), **keys}
    if isinstance(value, Multiple):
        return str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, FunctionType) and value.__name__.isidentifier():
        return {"$function": sources.reference(value)}
    return {"$lost": f"{type(value).__name__} {fingerprint(value)}"}


def _argument(value: Any, sources: Sources) -> Any:
    """Encode what a user's constructor was given in Python, so that it gets the same again."""
    if isinstance(value, np.ndarray):
        return {"$array": _plain(value, sources, True)}
    if isinstance(value, str) and as_number(value) is not value:
        return {"$text": value}
    return _plain(value, sources, True)


def decode(node: Any, loader: Loader) -> Any:
    """Return stored nodes with their ``$`` blocks turned back into values."""
    if not isinstance(node, Block | Entries):
        return node
    found = copied(node)
    for key, inner in pairs(node):
        found[key] = decode(inner, loader)
    tag, inner = (
        next(iter(found.items())) if isinstance(found, Block) and len(found) == 1 else ("", None)
    )
    if tag == "$lost":
        raise InputError(
            f"a class in the scenario was given a {str(inner).split()[0]}, which is not stored.",
            "Build the scenario in Python again, with the same objects.",
        )
    readers: dict[str, Any] = {
        "$float": float,
        "$pairs": Block,
        "$function": lambda name: loader.load(name, NOWHERE),
        "$array": np.array,
        "$text": Verbatim,
    }
    try:
        return readers[tag](inner) if tag in readers else found
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"the stored {tag} is damaged.", "Load the scenario's file.") from None
