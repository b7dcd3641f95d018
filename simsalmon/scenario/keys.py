"""What each key of a scenario holds, worked out from the settings classes."""

from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from simsalmon.model.recording.trajectories import EXTRAS
from simsalmon.scenario.files import FORMAT
from simsalmon.settings.base import Settings, refuse, shown
from simsalmon.settings.changes import Varying
from simsalmon.settings.distributions import Distribution, Lognormal
from simsalmon.settings.hatcheries import HatcherySettings, ReleaseGroup
from simsalmon.settings.life_history import Marine
from simsalmon.settings.populations import SIZES, CurveSettings, PopulationSettings
from simsalmon.settings.units import FisherySettings
from simsalmon.settings.values import Name, Range, read_by

_TRIALS = Range(0, 10**9, whole=True)


def _how_many(value: Any) -> int | None:
    if isinstance(value, str) and value.isalpha() and value != "all":
        raise refuse(f"is {shown(value)}, but must be a number or all.", "For none, write 0.")
    return None if value is None or value == "all" else _TRIALS(value)


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        raise refuse(f"is {shown(value)}, but must be text.", "Put it in quotes.")
    return "" if value is None else str(value).strip()


_HowMany = Annotated[int | None, read_by(_how_many, _TRIALS.schema | Literal["all"])]


class Record(Settings):
    """How many trials keep their trajectories. Scores always use every trial."""

    trials: _HowMany = None
    """Trials with the trajectories of units and stocks: a number, or `all` (the default)."""
    population_trials: _HowMany = 5
    """Trials with the trajectories of every population: a number, or `all`."""
    also: list[Literal[tuple(EXTRAS)]] = []  # type: ignore[valid-type]
    """Further trajectories to store: the true `adult_productivity`, the manager's
    `estimated_productivity`, and any reference point led by `true_` or `estimated_`."""


class RunSettings(Settings):
    """The keys of a scenario that are the same in all its cases."""

    format: Annotated[int, read_by(Range(1, FORMAT, whole=True))] = FORMAT
    """The version of the file format."""
    name: Name = "scenario"
    """Its title. By default, the name of its file."""
    description: Annotated[str, read_by(_text, str | float)] = ""
    """A summary of it."""
    extends: Any = None
    """A scenario file or a bundled scenario to start from. Blocks merge, and lists replace."""
    set: Any = None
    """Values by path, as `{marine.survival: 0.035}`, which change what `extends` brought in."""
    trials: Annotated[int, read_by(Range(1, 10**9, whole=True))] = 1000
    """The number of simulated futures for each case and policy."""
    policies: Any = None
    """The harvest rules to try."""
    metrics: Any = None
    """Scores to add to the standard seven."""
    record: Record = Record()
    """What the results file keeps."""
    sweep: Any = None
    """A list of values for each path. Every combination is a case."""
    cases: Any = None
    """Named cases, each with a value for some paths. They are crossed with the sweep."""


class Shape(NamedTuple):
    """What a key holds: a block, a list of named blocks, a mapping by name, or else a value."""

    form: Literal["block", "list", "mapping", "value"]
    inner: Any = None
    #: The keys that a mapping may have, if they are fixed.
    names: tuple[str, ...] = ()


def _shape(annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _shape(arguments[0])
    if origin in (Union, UnionType):
        kinds = [kind for kind in arguments if kind is not type(None)]
        return _shape(kinds[0]) if len(kinds) == 1 else Shape("value")
    if origin is list and (entry := _shape(arguments[0])).form == "block":
        return Shape("list", entry.inner)
    if origin is dict and arguments[0] is not int:
        names = get_args(arguments[0]) if get_origin(arguments[0]) is Literal else ()
        return Shape("mapping", _shape(arguments[1]), names)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, Settings):
        return Shape("block", annotation)
    return Shape("value")


@cache
def shapes_of(block: type[Settings]) -> dict[str, Shape]:
    """Return what each key of a block holds."""
    shapes = {
        key: _shape(block.model_fields[name].annotation) for key, name in block.keys().items()
    }
    if issubclass(block, Varying):
        shapes["changes"] = shapes["changes"]._replace(names=block.changeable())
    return shapes


_ALTERNATIVES: list[tuple[type[Settings], tuple[str, ...]]] = [
    (CurveSettings, ("productivity", "ln_alpha")),
    (CurveSettings, SIZES),
    (PopulationSettings, ("limit", "limit_per_km")),
    (PopulationSettings, ("initial_spawners", "initial_run")),
    (HatcherySettings, ("survival", "relative_survival")),
    (ReleaseGroup, ("survival", "relative_survival")),
    (FisherySettings, ("rate", "quota", "share")),
    (FisherySettings, ("release_mortality", "gear")),
    (Marine, ("survival", "growth")),
    (Lognormal, ("median", "mean")),
    (Distribution, tuple(Distribution.keys())),
]


@cache
def rivals(block: type[Settings] | None, key: Any) -> list[str]:
    """Return the other keys of a block that say the same thing as `key` in another way."""
    groups = [keys for kind, keys in _ALTERNATIVES if block and issubclass(block, kind)]
    return [other for keys in groups if key in keys for other in keys if other != key]
