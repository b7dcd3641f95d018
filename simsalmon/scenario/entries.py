"""Building one policy or metric from its entry, and naming one as a file would."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

from simsalmon.configurable import Configurable, named_parameters, signature_of
from simsalmon.errors import InputError, suggest
from simsalmon.functions import class_for, is_function
from simsalmon.metrics import METRICS, Metric
from simsalmon.policies import POLICIES, HarvestPolicy
from simsalmon.scenario.code import explained, folder_of
from simsalmon.scenario.nodes import FAILED, Block, Place, copied, key_in, pairs
from simsalmon.settings.arguments import as_meant
from simsalmon.settings.base import Fault, SettingsError, error_at, keys_meant, shown
from simsalmon.settings.values import Multiple


class Family(NamedTuple):
    """Policies or metrics."""

    base: type
    built_in: Mapping[str, type]
    noun: str
    #: Keys that every member takes, whatever its constructor says.
    options: tuple[str, ...]
    #: The method that a plain function stands for.
    method: str


POLICY = Family(HarvestPolicy, POLICIES, "policy", ("name", "control"), "target_rate")
METRIC = Family(Metric, METRICS, "metric", ("name",), "score")


def built_in_name(kind: type) -> str | None:
    """Return the `type` of a built-in policy or metric."""
    return next(
        (name for name, known in (*POLICIES.items(), *METRICS.items()) if known is kind), None
    )


def type_name(kind: type) -> str:
    """Return a class as a scenario file names it."""
    folder, module = folder_of(kind.__module__)
    source = folder.written.get(module, module) if folder else module
    return built_in_name(kind) or f"{source}:{kind.__qualname__}"


def is_whole(kind: type, name: str, low: float, high: float) -> bool:
    """Say whether a searched parameter counts something, by its annotation or else its default."""
    parameter = signature_of(kind).parameters.get(name)
    if parameter is None or parameter.annotation is not parameter.empty:
        whole = int, "int", int | None, "int | None"
        return parameter is not None and parameter.annotation in whole
    default = parameter.default
    return type(default) is int and default > 1 and low % 1 == high % 1 == 0 and low >= 1


def arguments_of(thing: Any) -> dict[str, Any]:
    """Return the keys that would make a policy, metric or curve again, but for empty defaults."""
    kind: type = type(thing)
    known = signature_of(kind).parameters
    keys = {**getattr(thing, "options", {}), **thing.parameters}
    if "name" not in known and vars(thing).get("name") is not None and isinstance(thing, Metric):
        keys = {"name": thing.name, **keys}
    return {
        k: v
        for k, v in keys.items()
        if v is not None or k not in known or known[k].default is not None
    }


def policy_entry(policy: HarvestPolicy) -> dict[str, Any]:
    """Return a policy as it is written in a scenario file."""
    return {"type": type_name(type(policy)), **_written(arguments_of(policy))}


def _written(value: Any) -> Any:
    if isinstance(value, HarvestPolicy):
        return policy_entry(value)
    if isinstance(value, Mapping):
        return {_as_key(key): _written(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_written(inner) for inner in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return str(value) if isinstance(value, Multiple) else value


def _as_key(key: Any) -> Any:
    return key.item() if hasattr(key, "item") else key


def with_value(node: Any, name: str, value: Any, place: Place | None = None) -> Any:
    """Return an entry, policy, block or list with the value at a dotted name replaced."""
    is_object = isinstance(node, Configurable)
    items = node.parameters if is_object else node
    keys = [key for key, _ in pairs(items)]
    fits = [key for key in keys if f"{name}.".startswith(f"{key}.")]
    if not fits and "." not in name and isinstance(items, Mapping):
        if (
            "type" in items
            or isinstance(items.get("fishery"), str)
            or (is_object and name in POLICY.options)
        ):
            fits = [name]
    if not fits:
        raise InputError(
            f"there is no {name} to set.", suggest(name.partition(".")[0], keys, "parts")
        )
    key = max(fits, key=lambda key: len(str(key)))
    if rest := name[len(str(key)) + 1 :]:
        value = with_value(items[key], rest, value, place)
    if is_object:
        return node.replace(**{key: value})
    changed: Any = (
        copied(node) if place else dict(node) if isinstance(node, Mapping) else list(node)
    )
    changed[key] = value
    if place and not rest:
        changed.places[key] = place
    return changed


def value_at(node: Any, name: str) -> Any:
    """Return the value at a dotted name in an entry or a policy, or None."""
    items = node.parameters if isinstance(node, Configurable) else node
    if (key := key_in(items, name)) is not None:
        return items[key]
    fits = [key for key, _ in pairs(items) if name.startswith(f"{key}.")]
    return value_at(items[fits[0]], name[len(str(fits[0])) + 1 :]) if fits else None


def with_parameters(policy: HarvestPolicy, values: Mapping[str, Any]) -> HarvestPolicy:
    """Return a new policy with some parameters changed.

    A dotted name reaches into a list or a wrapped policy: ``rates.0``, ``policy.max_rate``.
    The values change together, so a floor and its ceiling can both move.
    """
    entry = _opened(policy)
    for name, value in values.items():
        entry = with_value(entry, name, value)
    return _closed(entry)


class _Opened(dict[str, Any]):
    """The class and the arguments of a policy that is being changed."""


def _opened(value: Any) -> Any:
    if isinstance(value, HarvestPolicy):
        return {"type": _Opened(kind=type(value)), **_opened(arguments_of(value))}
    if isinstance(value, dict):
        return {key: _opened(inner) for key, inner in value.items()}
    return [_opened(inner) for inner in value] if type(value) in (list, tuple) else value


def _closed(value: Any) -> Any:
    if isinstance(value, dict):
        keys = {key: _closed(inner) for key, inner in value.items()}
        if not isinstance(value.get("type"), _Opened):
            return keys
        kind = keys.pop("type")["kind"]
        if faults := _signature_faults(kind, keys, POLICY):
            raise SettingsError.at(faults)
        return kind(**keys)
    return [_closed(inner) for inner in value] if type(value) is list else value


def as_entry(written: Any, place: Place) -> Any:
    """Return a bare type as an entry with no parameters."""
    is_bare = isinstance(written, str) or written is FAILED
    is_bare |= callable(written) and not isinstance(written, Configurable)
    return Block({"type": written}, place) if is_bare else written


def build(entry: Any, family: Family) -> Any:
    """Return the policy or metric of an entry, or raise a `SettingsError` with all its faults."""
    if isinstance(entry, family.base):
        return entry
    example = f"Write {{type: {next(iter(family.built_in))}, ...}}."
    if not isinstance(entry, Mapping):
        raise error_at((), f"is {shown(entry)}, but must be a {family.noun}.", example)
    if entry.get("type") is None:
        raise error_at((), "needs a type.", example)
    kind = _class_of(entry["type"], family)
    known = signature_of(kind).parameters
    keys, faults = {}, list[Fault]()
    for key, value in entry.items():
        if key != "type":
            try:
                keys[key] = value if key == "name" else as_meant(value, known.get(key), _wrapped)
            except SettingsError as error:
                keys[key] = value
                faults += [fault.under(key) for fault in error.faults]
    wrong = _signature_faults(kind, keys, family)
    meant = (
        keys_meant(keys.keys() - known.keys() - {*family.options}, list(known)) if wrong else set()
    )
    if wrong and built_in_name(kind):  # Its other keys can still be checked.
        keys = {key: value for key, value in keys.items() if key in (*known, *family.options)}
        keys |= {k: FAILED for k, p in known.items() if k not in keys and _is_needed(p)}
    elif wrong or (faults and not built_in_name(kind)):
        raise SettingsError.at(wrong + faults)
    if keys_meant((fault.location[0] for fault in wrong), ["grid", "search"]):
        meant = known.keys() - entry.keys()  # The misspelt block may hold any of these.
    said = {f.location[0] for f in faults} | {key for key in keys if keys[key] is FAILED} | meant
    try:
        made = _construct(kind, keys, family)
    except SettingsError as error:
        faults += [
            f for f in error.faults if (f.location[0] not in said if f.location else not wrong)
        ]
    except InputError:
        if not (wrong or faults):
            raise
    if wrong or faults or said:
        raise SettingsError.at(wrong + faults)
    return made


def _construct(kind: type, keys: dict[str, Any], family: Family) -> Any:
    try:
        return kind(**keys)
    except InputError:
        raise
    except Exception as error:
        raise explained(error, f"the {family.noun} {kind.__name__} cannot be made") from error


def _class_of(kind: Any, family: Family) -> type:
    if isinstance(kind, str) and kind in family.built_in:
        return family.built_in[kind]
    if isinstance(kind, type) and issubclass(kind, family.base):
        return kind
    if is_function(kind):
        return class_for(kind, family.base, family.method)
    if isinstance(kind, type):
        cause = (
            f"is {getattr(kind, '__name__', shown(kind))}, which is not a {family.base.__name__}."
        )
        fix = f"Make it a subclass of simsalmon.{family.base.__name__}."
    else:
        cause = f"is {shown(kind)}, which is not a {family.noun}."
        fix = suggest(kind, family.built_in, "types") + " For your own, write my_file.py:Class."
    raise error_at(("type",), cause, fix)


def _is_needed(parameter: inspect.Parameter) -> bool:
    varying = (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return parameter.default is parameter.empty and parameter.kind not in varying


def _signature_faults(kind: type, keys: Mapping[Any, Any], family: Family) -> list[Fault]:
    known = signature_of(kind).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    names = named_parameters(kind)
    names += [key for key in family.options if key not in names]
    title = built_in_name(kind) or kind.__name__
    unknown = [key for key in keys if key not in names and not (takes_any and isinstance(key, str))]
    choices = names + ["grid", "search"] * (family is POLICY)
    meant = keys_meant(unknown, choices)
    faults = [
        Fault((key,), f"is not a parameter of {title}.", suggest(key, choices, "keys"))
        for key in unknown
    ]
    return faults + [
        Fault((key,), "is missing.", f"Add the key {key}, which {title} needs.")
        for key, parameter in known.items()
        if _is_needed(parameter)
        and key not in keys
        and key not in meant
        and not meant & {"grid", "search"}
    ]


def _wrapped(entry: Any) -> Any:
    return build(entry, POLICY)
