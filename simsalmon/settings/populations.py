"""Settings of a population: its curve or stages, its start, its limit and its hatchery."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import cloudpickle
from pydantic import Field

from simsalmon.configurable import is_built_in, own_state, signature_of
from simsalmon.curves.stock_recruit import CURVES, WITHOUT_A_PEAK, Curve, Larkin, SchnuteKronlund
from simsalmon.errors import suggest
from simsalmon.settings.arguments import Verbatim, all_as_meant
from simsalmon.settings.base import (
    Fault,
    Settings,
    SettingsError,
    refuse,
    refuse_all,
    shown,
)
from simsalmon.settings.changes import Changes, Varying
from simsalmon.settings.classes import ClassSettings
from simsalmon.settings.distributions import (
    Ages,
    AgesFromZero,
    AmountParameter,
    AnyParameter,
    AutocorrelationParameter,
    DrawnShare,
    Parameter,
    PositiveParameter,
    SdParameter,
    ShareParameter,
    Uncertain,
)
from simsalmon.settings.hatcheries import HatcherySettings, OutsideStrays
from simsalmon.settings.values import (
    AMOUNT,
    ANY,
    BENCHMARKS,
    FISH,
    FISH_POINTS,
    LOGARITHM,
    YEAR,
    Count,
    Multiple,
    Name,
    OrMultiple,
    by_year,
    is_list,
    read_by,
    read_list,
    read_mapping,
)

#: The ways to say how large a curve is. The one that is written stays fixed.
SIZES = ("capacity", "capacity_per_km", "equilibrium", "b", "smax")


def _curve(value: Any) -> Curve:
    keys = dict(value) if isinstance(value, Mapping) else {"type": value}
    kind: Any = keys.pop("type", None)
    if isinstance(kind, Curve):
        if not keys:
            return kind
        keys = {k: Verbatim(v) for k, v in kind.parameters.items()} | keys
        kind = type(kind)
    if isinstance(kind, str) and kind in CURVES:
        kind = CURVES[kind]
    if not (isinstance(kind, type) and issubclass(kind, Curve)):
        raise refuse(f"is {shown(kind)}, which is not a curve.", suggest(kind, CURVES, "curves"))
    if kind is SchnuteKronlund and keys:
        raise refuse_all([Fault((str(key),), "goes beside curve, not in it.") for key in keys])
    try:
        return kind(**all_as_meant(keys, signature_of(kind).parameters))
    except SettingsError as error:
        raise refuse_all(error.faults) from None
    except Exception as error:
        takes = ", ".join(signature_of(kind).parameters) or "no parameters"
        raise refuse(f"cannot be made: {error}", f"{kind.__name__} takes {takes}.") from None


_DRAWN_FISH = Uncertain(FISH, can_change=False)
_INITIAL_FISH, _INITIAL_SCHEMA = OrMultiple(_DRAWN_FISH, FISH_POINTS), _DRAWN_FISH.schema | str


@dataclass(frozen=True)
class _Listed:
    """Reads a list with `allowed`. With `or_one`, a single value stands for a list of it."""

    allowed: Any
    or_one: bool = False

    @property
    def can_change(self) -> bool:
        return self.allowed.can_change

    def __call__(self, value: Any) -> Any:
        is_one = self.or_one and not is_list(value)
        return (self.allowed(value),) if is_one else read_list(value, self.allowed)


class _ByBrood(_Listed):
    def __call__(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return read_mapping(value, YEAR, self.allowed, "{2018: 12000, 2019: 9500}")
        return super().__call__(value)


_Start = Annotated[
    tuple[Any, ...],
    read_by(_Listed(_INITIAL_FISH, or_one=True), _INITIAL_SCHEMA | list[_INITIAL_SCHEMA]),  # type: ignore[valid-type]
]
_EACH: Any = _DRAWN_FISH.schema
_Broods = Annotated[Any, read_by(_ByBrood(_DRAWN_FISH), dict[int | str, _EACH] | list[_EACH])]
_Lags = Annotated[tuple[Any, ...], read_by(_Listed(Uncertain(ANY)), list[Uncertain(ANY).schema])]  # type: ignore[misc]
_Limit = Annotated[
    Any, read_by(OrMultiple(Uncertain(FISH), BENCHMARKS), Uncertain(AMOUNT).schema | str)
]
_Counts = Annotated[dict[int, float], by_year(FISH)]


class Observed(Settings):
    """What was counted before the first year: by year, with gaps, or as a file with a series."""

    spawners: _Counts | None = None
    """Spawners."""
    catch: _Counts | None = None
    """Landed catch."""
    run: _Counts | None = None
    """The run. By default, spawners plus catch."""
    recruits: _Counts | None = None
    """The recruits of whole broods, by brood year. By default, the runs divided by the ages."""


class CurveSettings(Varying):
    """The keys of a curve, which a population or one of its stages has."""

    _implied = ("productivity", "capacity")

    curve: Annotated[Any, read_by(_curve, Literal[tuple(CURVES)] | str | dict[str, Any])] = None
    """`ricker`, `beverton_holt`, `hockey_stick`, `logistic_hockey_stick`, `schnute_kronlund`,
    `larkin`, or your own as `my_file.py:Class`."""
    productivity: AmountParameter | None = None
    """The slope at the origin: smolts or adults for each spawner, or for each egg if the stock
    has a `fecundity`."""
    ln_alpha: Annotated[Parameter, read_by(Uncertain(LOGARITHM))] | None = None
    """The natural log of productivity, instead of it."""
    capacity: PositiveParameter | None = None
    """The curve's largest output."""
    capacity_per_km: PositiveParameter | None = None
    """Capacity for each km of `length_km`."""
    b: PositiveParameter | None = None
    """As in a S exp(-b S). For the Ricker, Larkin and Schnute-Kronlund curves."""
    smax: PositiveParameter | None = None
    """1 / b."""
    shape: DrawnShare | None = None
    """For the Schnute-Kronlund curve: 0 is Ricker's, and 1 is Beverton and Holt's."""

    def curve_faults(self) -> Iterator[Fault]:
        """Yield what is wrong with the curve's keys."""
        yield from self.one_of("productivity", "ln_alpha")
        yield from self.one_of(*(key for key in SIZES if key in self.keys()))
        if not hasattr(self.curve, "capacity_from_b"):
            for key in self.given("b", "smax"):
                yield Fault((key,), "has no meaning for this curve.", "Give capacity instead.")
        shaped = isinstance(self.curve, SchnuteKronlund)
        if self.shape is not None and not shaped:
            yield Fault(("shape",), "is only for the schnute_kronlund curve.", "Leave it out.")
        if shaped and self.shape is None:
            yield Fault((), "needs a shape for its curve.", "Add shape: a number from 0 to 1.")

    def curve_keys(self) -> list[str]:
        """Return the keys of a curve that are given."""
        return self.given(*(key for key in CurveSettings.keys() if key != "changes"))  # noqa: SIM118


class StageSettings(CurveSettings):
    """One step of life in fresh water, with a fixed `survival` or a `curve`."""

    name: Name
    """What comes out of the stage, such as fry or parr. Paths can name it."""
    survival: ShareParameter | None = None
    """The share that survives, at any density."""
    changes: Changes = {}
    """How its numbers change over the years, by key. Those of the curve go by brood year."""

    def _check_kind(self) -> Iterator[Fault]:
        yield from self.one_of("survival", "curve")
        if self.curve is not None:
            yield from self.curve_faults()
        else:
            for key in self.curve_keys():
                yield Fault((key,), "needs a curve.", "Give the stage a curve, not a survival.")
        if isinstance(self.curve, Larkin):
            yield Fault(("curve",), "cannot be larkin in a stage.", "Use ricker.")
        for key in self.changes.keys() & self._implied:
            if self.curve is None:
                yield Fault(("changes", key), "is not a key of this stage.", "Change one that is.")


class AgeSettings(Varying):
    """The ages of a stock, or of a population that differs from its stock."""

    freshwater_years: AgesFromZero | None = None
    """Years from spawning to entering the sea: a number, or shares by age."""
    ocean_years: Ages | None = None
    """Years from entering the sea to the first return: a number, or shares of an unfished run."""
    return_age: Ages | None = None
    """Years from spawning to return, for a stock without `marine`: a number, or shares by age."""


class PopulationSettings(AgeSettings, CurveSettings, ClassSettings):
    """A spawning stream, or `count` of them drawn alike."""

    _named_lists = ("stages",)

    name: Name
    """Its label in results and paths."""
    count: Count = 1
    """The number of streams like this. Each draws its own parameters."""
    length_km: PositiveParameter | None = None
    """Its length, for the `_per_km` keys."""
    equilibrium: PositiveParameter | None = None
    """Unfished spawners without noise, instead of `capacity`."""
    lagged_b: _Lags | None = None
    """For the Larkin curve: b for the spawners of 1, 2, ... years before."""
    stages: Annotated[list[StageSettings], Field(min_length=1)] | None = None
    """Fresh water as a chain of stages, instead of one curve."""
    scale: AmountParameter = 1.0
    """Multiplies the whole curve."""
    allee_offset: AmountParameter | None = None
    """Spawners that are subtracted before the curve is applied (depensation)."""
    quasi_extinction: AmountParameter | None = None
    """Fewer spawners than this produce nothing."""
    changes: Changes = {}
    """How its numbers change over the years, by key. Those of the curve go by brood year."""
    covariates: dict[Name, AnyParameter] = {}
    """The effect on recruitment of each of the scenario's covariates."""
    recruitment_sd: SdParameter | None = None
    """Its own `recruitment.sd`."""
    recruitment_autocorrelation: AutocorrelationParameter | None = None
    """Its own `recruitment.autocorrelation`."""
    recruitment_cap: AmountParameter | None = None
    """The most young that a brood can give, after noise and covariates."""
    upstream_loss: ShareParameter | None = None
    """Its own `upstream.loss`."""
    initial_spawners: _Start | None = None
    """Spawners in the years before the first: one value, or a list, oldest first. It may be a
    multiple, as in `0.5 * equilibrium`. After a burn-in the default is the equilibrium."""
    initial_run: _Start | None = None
    """The natural run of the first years, with no recruitment or marine noise, instead of
    `initial_spawners`. With one return age, a list gives each year of the first generation."""
    initial_recruits: _Broods | None = None
    """The natural adults that some broods before the first year give, over all ages, in place of
    their curve and noise: by brood year, or as a list that ends with the last brood."""
    initial_residual: Annotated[Parameter, read_by(Uncertain(LOGARITHM, False))] | None = None
    """The log recruitment residual of its last known brood, which the noise runs on from. That is
    the last in `initial_recruits`, or else the last that is wholly back before the first year."""
    observed: Observed | None = None
    """Its counts before the first year, which forecasts, policies and assessments begin with."""
    limit: _Limit | None = None
    """The fewest natural-origin spawners that are acceptable: a number, or as in `0.8 * smsy`."""
    limit_per_km: AmountParameter | None = None
    """The limit for each km of `length_km`."""
    hatchery: HatcherySettings | None = None
    """Its hatchery."""
    outside_strays: OutsideStrays | None = None
    """Hatchery fish from elsewhere that spawn in it."""

    @property
    def labels(self) -> list[str]:
        """The label of each stream: the name, numbered if there are several."""
        numbers = range(1, self.count + 1)
        return [self.name] if self.count == 1 else [f"{self.name} {n}" for n in numbers]

    def recruits_by_brood(self, first_year: int) -> dict[int, tuple[int, Any]]:
        """Return each of `initial_recruits` by its brood year, with the key that it is under."""
        given = self.initial_recruits or {}
        if isinstance(given, dict):
            return {year: (year, value) for year, value in given.items()}
        return {first_year - len(given) + n: (n + 1, value) for n, value in enumerate(given)}

    def _check_curve(self) -> Iterator[Fault]:
        yield from self.one_of("curve", "stages")
        if self.curve is not None:
            yield from self.curve_faults()
        elif self.stages is not None:
            fix = "Put it in the stage that it belongs to."
            for key in self.curve_keys() + self.given("equilibrium"):
                yield Fault((key,), "cannot be given with stages.", fix)
            for key in self.changes.keys() & self._implied:
                yield Fault(("changes", key), "cannot be given with stages.", fix)
            if all(stage.curve is None for stage in self.stages) and self.initial_run is None:
                if self.initial_spawners is None:
                    cause = "have no curve, so there is no equilibrium to start from."
                    yield Fault(("stages",), cause, "Give initial_spawners or initial_run.")

    def _check_lags(self) -> Iterator[Fault]:
        if isinstance(self.curve, Larkin) and self.lagged_b is None:
            yield Fault((), "needs lagged_b for its curve.", "Add lagged_b: [b1, b2, b3].")
        if self.lagged_b is not None and not isinstance(self.curve, Larkin):
            yield Fault(("lagged_b",), "is only for the larkin curve.", "Write curve: larkin.")

    def _check_length(self) -> Iterator[Fault]:
        if self.length_km is None:
            fix = "Add length_km to the population."
            for key in self.given("capacity_per_km", "limit_per_km"):
                yield Fault((key,), "needs a length.", fix)
            for index, stage in enumerate(self.stages or ()):
                if stage.capacity_per_km is not None:
                    yield Fault(("stages", index, "capacity_per_km"), "needs a length.", fix)

    def _check_limit(self) -> Iterator[Fault]:
        if not isinstance(limit := self.limit, Multiple):
            return
        if limit.percentile and not (self.observed and self.observed.spawners):
            cause = f"is {limit}, a percentile of past spawners, but none are given."
            yield Fault(("limit",), cause, "Give them by year under observed.spawners.")
        elif limit.point == "smax" and type(self.curve) in WITHOUT_A_PEAK:
            cause = f"is {limit}, but its curve has no peak, and so no smax."
            yield Fault(("limit",), cause, "Use smsy, sgen or equilibrium, or a number of fish.")

    def _check_pairs(self) -> Iterator[Fault]:
        yield from self.one_of("limit", "limit_per_km", needed=False)
        yield from self.one_of("initial_spawners", "initial_run", needed=False)
        yield from self.one_of("initial_run", "initial_recruits", needed=False)


def stages_of(population: PopulationSettings) -> list[Any]:
    """Return the settings of each stage. A population with one curve is its own stage."""
    return population.stages or [population]


def size_key(stage: CurveSettings) -> str:
    """Return which of ``capacity``, ``b`` and ``equilibrium`` a stage's size was written as."""
    if getattr(stage, "equilibrium", None) is not None:
        return "equilibrium"
    return "b" if stage.given("b", "smax") else "capacity"


def grouped(populations: Sequence[PopulationSettings]) -> list[list[PopulationSettings]]:
    """Sort entries into the groups that can step as one object."""
    groups: dict[object, list[PopulationSettings]] = {}
    for population in populations:
        template = population.template
        stages = tuple(
            (stage.name if population.stages else "", type(stage.curve), size_key(stage))
            + (_pickled(stage.curve.parameters if stage.curve else {}), repr(stage.changes))
            for stage in stages_of(population)
        )
        subclass = None if template is None or is_built_in(template) else type(template)
        own = subclass, _pickled({} if template is None else own_state(template))
        key = own, stages, repr(population.changes), len(population.lagged_b or ())
        groups.setdefault(key, []).append(population)
    return list(groups.values())


def _pickled(attributes: dict[str, Any]) -> bytes:
    return cloudpickle.dumps(attributes) if attributes else b""
