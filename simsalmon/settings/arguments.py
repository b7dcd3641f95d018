"""Written values as the constructor of a user's class should get them."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from simsalmon.settings.base import SettingsError, error_at, shown
from simsalmon.settings.values import NO_SEPARATORS, Percent, to_number

_YES_NO = {"yes": True, "on": True, "true": True, "no": False, "off": False, "false": False}


class Verbatim(NamedTuple):
    """A stored argument, which reaches the constructor just as it is."""

    value: Any


def as_number(value: Any) -> Any:
    """Return text such as ``40%`` or ``1e3`` as a number, and anything else as it is."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]+( ?%|[eE][-+]?\d+)", value):
        try:
            return Percent(to_number(value)) if value.endswith("%") else to_number(value)
        except ValueError:
            pass
    return value


def as_meant(
    value: Any,
    parameter: inspect.Parameter | None = None,
    build: Callable[[Any], Any] | None = None,
) -> Any:
    """Read the numbers and the yes or no in a value. `build` makes any block with a `type`."""
    if isinstance(value, Verbatim):
        return value.value
    if build and isinstance(value, Mapping) and "type" in value:
        return build(value)
    if isinstance(value, Mapping):
        return all_as_meant(value, {}, build)
    if isinstance(value, list):
        return list(all_as_meant(dict(enumerate(value)), {}, build).values())
    if isinstance(value, float) and math.isnan(value):
        raise error_at((), "is nan, but must be a number.", "Write the value meant.")
    if not isinstance(value, str) or _takes(parameter, str):
        return value
    if _takes(parameter, bool):
        return _YES_NO.get(value.lower(), value)
    if re.fullmatch(r"(?i)[-+]?\d+([, ]\d+)+(\.\d*)?%?|nan", value):
        raise error_at((), f"is {shown(value)}, but must be a number.", NO_SEPARATORS)
    return as_number(value)


def all_as_meant(
    keys: Mapping[Any, Any],
    parameters: Mapping[str, inspect.Parameter],
    build: Callable[[Any], Any] | None = None,
) -> dict[Any, Any]:
    """Apply `as_meant` to each key, and report all their faults."""
    values, faults = {}, []
    for key, value in keys.items():
        try:
            values[key] = as_meant(value, parameters.get(key), build)
        except SettingsError as error:
            faults += [fault.under(key) for fault in error.faults]
    if faults:
        raise SettingsError.at(faults)
    return values


def _takes(parameter: inspect.Parameter | None, kind: type) -> bool:
    if parameter is None:
        return False
    unmarked = parameter.annotation is parameter.empty or kind is bool
    return parameter.annotation in (kind, kind.__name__) or (
        unmarked and isinstance(parameter.default, kind)
    )
