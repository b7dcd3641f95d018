"""How settings are checked: every fault at once, each with its key, cause and fix."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from keyword import iskeyword
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import InitErrorDetails, PydanticCustomError

from simsalmon.errors import InputError, Problem, suggest

Location = tuple[str | int, ...]


class Fault(NamedTuple):
    """Something wrong at a key. `cause` continues a sentence that begins with the key."""

    location: Location
    cause: str
    fix: str = ""

    def under(self, *keys: str | int) -> "Fault":
        """Return this fault as seen from further out."""
        return self._replace(location=(*keys, *self.location))

    def problem(self, place: str = "", whole: str = "this") -> Problem:
        """Put the fault in words. `whole` names the thing checked, for a fault at no key."""
        path = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in self.location)
        return Problem(f"{path.removeprefix('.') or whole} {self.cause}", self.fix, place)


class SettingsError(InputError):
    """Bad settings. `faults` keeps their keys, so that a loader can find their lines."""

    faults: list[Fault]

    @classmethod
    def at(cls, faults: Iterable[Fault], place: str = "") -> "SettingsError":
        """Return one error that reports all of `faults`."""
        error = cls("")
        error.faults = list(dict.fromkeys(faults))
        error.problems = [fault.problem(place) for fault in error.faults]
        return error


def error_at(location: Location, cause: str, fix: str = "") -> SettingsError:
    """Return the error for one fault, outside a validator."""
    return SettingsError.at([Fault(location, cause, fix)])


def refuse(cause: str, fix: str = "") -> ValidationError:
    """Return the error for a validator to raise about the value in hand."""
    return refuse_all([Fault((), cause, fix)])


def refuse_all(faults: Iterable[Fault]) -> ValidationError:
    """Return the error for a validator to raise about keys inside the value in hand."""
    details = [
        InitErrorDetails(
            type=PydanticCustomError("fault", "{cause}", {"cause": cause, "fix": fix}),
            loc=location,
            input=None,
        )
        for location, cause, fix in faults
    ]
    return ValidationError.from_exception_data("settings", details)


def shown(value: Any) -> str:
    """Return a value as a message shows it."""
    if value is None:
        return "empty"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, int):
        return str(value) if abs(value) < 10**30 else "a huge number"
    if isinstance(value, Mapping | list | tuple):
        return "a block of keys" if isinstance(value, Mapping) else "a list"
    return repr(value if not isinstance(value, str) else value[:60])[:80]


_SHAPES = {
    "list_type": ("a list", "Begin each entry with a dash, or write [a, b]."),
    "dict_type": ("a block of keys", "Write {key: value}."),
    "bool_type": ("true or false", "Write one of those."),
    "bool_parsing": ("true or false", "Write one of those."),
}


def faults_of(error: ValidationError) -> list[Fault]:
    """Return pydantic's errors in our words."""
    faults = []
    for detail in error.errors(include_url=False):
        location, kind, context = detail["loc"], detail["type"], detail.get("ctx", {})
        location, value = tuple(key for key in location if key != "[key]"), shown(detail["input"])
        if kind == "fault":
            cause, fix = context["cause"], context["fix"]
        elif kind.startswith("missing"):
            cause, fix = "is missing.", f"Add the key {location[-1]}."
        elif kind == "too_short":
            cause, fix = "is empty.", "Give at least one entry."
        elif kind in _SHAPES:
            cause, fix = f"is {value}, but must be {_SHAPES[kind][0]}.", _SHAPES[kind][1]
        elif kind == "literal_error":
            expected = context["expected"].replace("'", "")
            cause = f"is {value}, but must be {expected}."
            fix = suggest(detail["input"], expected.replace(" or ", ", ").split(", "))
        else:
            cause, fix = f"is {value}: {detail['msg']}.", ""
        faults.append(Fault(location, cause, fix))
    return faults


def checked(kind: Any, value: Any, key: str) -> Any:
    """Return `value` as the type `kind`, such as `Share`, or raise a `SettingsError` at `key`."""
    try:
        return adapter(kind).validate_python(value)
    except ValidationError as error:
        raise SettingsError.at(fault.under(key) for fault in faults_of(error)) from None


@functools.cache
def adapter(kind: Any) -> TypeAdapter[Any]:
    """Return the validator of a type."""
    return TypeAdapter(kind)


class Settings(BaseModel):
    """A block of keys. Its `_check_...` methods yield the faults that involve several keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    #: Keys that hold lists whose entries must differ in name.
    _named_lists: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def read(cls, keys: Any, place: str = "") -> Self:
        """Return these keys as settings, or raise a `SettingsError` with every fault."""
        try:
            return cls.model_validate(keys)
        except ValidationError as error:
            raise SettingsError.at(faults_of(error), place) from None

    @classmethod
    def keys(cls) -> dict[str, str]:
        """Return the keys as they are written, each with its attribute."""
        return _keys_of(cls)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"settings cannot be changed. Use scenario.replace(set={{PATH: value}}) to set {name}. "
            f"Between the steps of a Simulation, set stock.survival, population.productivity or "
            f"population.capacity."
        )

    def __deepcopy__(self, memo: Any = None) -> Self:
        return self

    @classmethod
    def _adopt(cls, data: Any) -> Any:
        return data

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, data: Any, handler: Callable[[Any], Self]) -> Self:
        data = cls._adopt(data)
        if isinstance(data, cls):
            return data
        keys = cls.keys()
        if not isinstance(data, Mapping):
            raise refuse(
                f"is {shown(data)}, but must be a block of keys.",
                f"Its keys are: {', '.join(keys)}.",
            )
        faults = [unknown_key(key, keys) for key in data if key not in keys]
        meant = keys_meant(data.keys() - keys, keys).difference(data)
        known = {key: value for key, value in data.items() if key in keys}
        wrong = set(meant)
        try:
            settings = handler(known)
        except ValidationError as error:
            found = faults_of(error)
            faults += [fault for fault in found if fault.location[0] not in meant]
            wrong |= {str(fault.location[0]) for fault in found}
        if wrong:
            settings = cls._without(known, wrong)
        for key in cls._named_lists:
            faults += repeated_names(known.get(key), key)
        for check in _checks_of(cls):
            try:
                faults.extend(check(settings))
            except AttributeError:  # The check needs a key that is itself at fault.
                if not wrong:
                    raise
        if faults:
            raise refuse_all(faults)
        return settings

    @classmethod
    def _without(cls, known: dict[str, Any], wrong: set[str]) -> Self:
        """Return the sound part of faulty settings, so that its checks can still run."""
        keys = cls.keys()
        sound = {
            key: field_adapter(cls, keys[key]).validate_python(value)
            for key, value in known.items()
            if key not in wrong
        }
        part = cls.model_construct(**sound)
        for key in wrong:
            vars(part).pop(keys[key], None)
        return part

    def given(self, *keys: str) -> list[str]:
        """Return those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def one_of(self, *keys: str, needed: bool = True) -> Iterator[Fault]:
        """Yield a fault unless exactly one of `keys` is given, or none if it isn't `needed`."""
        given = self.given(*keys)
        if len(given) > 1:
            yield Fault((given[1],), f"cannot be given with {given[0]}.", "Keep one of them.")
        elif needed and not given:
            yield Fault((), f"needs one of: {', '.join(keys)}.", f"Add {keys[0]}, for example.")


def repeated_names(entries: Any, key: str) -> Iterator[Fault]:
    """Yield a fault for each entry of a list that has the name of an earlier one."""
    seen = set()
    for index, entry in enumerate(entries if isinstance(entries, list | tuple) else ()):
        name = entry.get("name") if isinstance(entry, Mapping) else getattr(entry, "name", None)
        if isinstance(name, str | int):
            if str(name) in seen:
                cause = f"is {shown(name)}, a duplicate of an earlier name."
                yield Fault((key, index, "name"), cause, "Give each its own name.")
            seen.add(str(name))


def keys_meant(unknown: Iterable[Any], keys: Collection[str]) -> set[str]:
    """Return those of `keys` that the `unknown` ones are likely to be misspellings of."""
    return {one for key in unknown for one in get_close_matches(str(key).lower(), keys, 1, 0.65)}


def unknown_key(key: Any, keys: Iterable[str]) -> Fault:
    if str(key).isdigit():
        fix = "If it is the end of a number such as 1,200, write that without the comma."
        return Fault((str(key),), "is not a key here.", fix)
    return Fault((str(key),), "is not a key here.", suggest(key, keys, "keys"))


@functools.cache
def _keys_of(cls: type[Settings]) -> dict[str, str]:
    return {field.alias or name: name for name, field in cls.model_fields.items()}


@functools.cache
def _checks_of(cls: type) -> list[Callable[[Any], Iterator[Fault]]]:
    return [getattr(cls, name) for name in dir(cls) if name.startswith("_check_") and _ours(name)]


def _ours(name: str) -> bool:
    return not hasattr(BaseModel, name)


@functools.cache
def field_adapter(cls: type[Settings], name: str) -> TypeAdapter[Any]:
    """Return the validator of one key."""
    field = cls.model_fields[name]
    kind: Any = Annotated[(field.annotation, None, *field.metadata)]
    return TypeAdapter(kind)


def keyword_signature(*blocks: type[Settings]) -> inspect.Signature:
    """Return the signature of a constructor that takes the keys of these blocks.

    None is required by it, since ``extends`` or a subclass may give any of them.
    """
    fields = sorted(_keywords(blocks).items(), key=lambda item: not item[1].is_required())
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Signature(
        [inspect.Parameter(n, keyword, default=_default(f)) for n, f in fields]
    )


def keyword_help(*blocks: type[Settings]) -> str:
    """Return each key of these blocks with its meaning, as a section of a docstring."""
    meanings = {name: field.description or "" for name, field in _keywords(blocks).items()}
    lines = ["Keyword Args:"]
    for name in keyword_signature(*blocks).parameters:
        text = " ".join(f"{name}: {meanings[name]}".split())
        lines += textwrap.wrap(text, 92, initial_indent="    ", subsequent_indent="        ")
    return "\n".join(lines)


def _keywords(blocks: Iterable[type[Settings]]) -> dict[str, FieldInfo]:
    fields = (item for block in blocks for item in block.model_fields.items())
    return {f.alias or name: f for name, f in fields if not iskeyword(f.alias or name)}


def _default(field: FieldInfo) -> object:
    return (
        ... if field.is_required() or isinstance(field.default, Settings | list) else field.default
    )
