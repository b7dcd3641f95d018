"""Settings of a population: its curve or stages, its start, its limit and its hatchery."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

import cloudpickle
from pydantic import Field

from simsalmon.configurable import is_built_in, own_state, signature_of
from simsalmon.curves.stock_recruit import CURVES, Curve, Larkin, SchnuteKronlund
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
from simsalmon.settings.classes import ClassSettings
from simsalmon.settings.distributions import (
    AmountParameter,
    AnyParameter,
    Parameter,
    PositiveParameter,
    ShareParameter,
    Uncertain,
)
from simsalmon.settings.values import (
    AMOUNT,
    ANY,
    FISH,
    FISH_POINTS,
    LOGARITHM,
    POSITIVE,
    SD,
    SHARE,
    Age,
    Ages,
    AgesFromZero,
    Amount,
    Count,
    Multiple,
    Name,
    Positive,
    Share,
    Year,
    is_list,
    or_multiple,
    read_by,
    read_list,
)
from simsalmon.settings.variation import Change, series_outside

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


_FISH = or_multiple(Uncertain(FISH), FISH_POINTS)
_FISH_SCHEMA = Uncertain(AMOUNT).schema | str


def _start(value: Any) -> tuple[Any, ...]:
    return read_list(value, _FISH) if is_list(value) else (_FISH(value),)


_Start = Annotated[tuple[Any, ...], read_by(_start, _FISH_SCHEMA | list[_FISH_SCHEMA])]  # type: ignore[valid-type]


class CurveSettings(Settings):
    """The keys of a curve, which a population or one of its stages has."""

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
    shape: ShareParameter | None = None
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
        return self.given(*CurveSettings.keys())


class StageSettings(CurveSettings):
    """One step of life in fresh water, with a fixed `survival` or a `curve`."""

    name: Name
    """What comes out of the stage, such as fry or parr. Paths can name it."""
    survival: ShareParameter | None = None
    """The share that survives, at any density."""
    changes: dict[Literal["survival", "productivity", "capacity"], Change] = {}
    """How these change over the years, by brood year."""

    def _check_kind(self) -> Iterator[Fault]:
        yield from self.one_of("survival", "curve")
        if self.curve is not None:
            yield from self.curve_faults()
        else:
            for key in self.curve_keys():
                yield Fault((key,), "needs a curve.", "Give the stage a curve, not a survival.")
        if isinstance(self.curve, Larkin):
            yield Fault(("curve",), "cannot be larkin in a stage.", "Use ricker.")
        for key in self.changes:
            if (key == "survival") != (self.curve is None):
                yield Fault(("changes", key), "is not a key of this stage.", "Change one that is.")
        ranges = {"survival": SHARE, "productivity": AMOUNT, "capacity": POSITIVE}
        yield from series_outside(self.changes, ranges)


class HatcherySettings(ClassSettings):
    """A hatchery on a population."""

    release: Amount
    """The number of young fish that it aims to release each year."""
    smolts_per_spawner: Positive
    """The young released for each brood fish, counting both sexes."""
    natural_share: Share = 0.0
    """The share of broodstock that should be of natural origin (the target pNOB)."""
    max_natural_take: Share
    """The largest share of the natural return that may be taken for broodstock."""
    survival: Share | None = None
    """The marine survival of released fish. It varies with that of the stock."""
    relative_survival: Amount | None = None
    """Their marine survival as a multiple of the stock's, instead."""
    mark_rate: Share = 1.0
    """The share of the release that is marked. The rest pass for natural fish."""
    surplus_removal: Share = 0.0
    """The share of the marked fish left after broodstock that is kept out of the stream."""
    stray_rate: Share | None = None
    """The share of its fish that spawn in the stock's other streams; by default the stock's."""
    relative_success: Amount = 1.0
    """The young of a hatchery fish in the stream, relative to those of a natural fish."""
    release_age: Age | None = None
    """Years from spawning to release; by default the population's youngest smolt age."""
    first_year: Year | None = None
    """Its first brood year. By default it has been releasing its target since before the run."""
    last_year: Year | None = None
    """Its last brood year."""

    def _check_survival(self) -> Iterator[Fault]:
        return self.one_of("survival", "relative_survival")

    def _check_years(self) -> Iterator[Fault]:
        if self.first_year is not None and self.last_year is not None:
            if self.last_year < self.first_year:
                yield Fault(("last_year",), "is before first_year.", "Swap them.")


class AgeSettings(Settings):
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
    lagged_b: (
        Annotated[
            tuple[Any, ...],
            read_by(lambda v: read_list(v, Uncertain(ANY)), list[Uncertain(ANY).schema]),  # type: ignore[misc]
        ]
        | None
    ) = None
    """For the Larkin curve: b for the spawners of 1, 2, ... years before."""
    stages: Annotated[list[StageSettings], Field(min_length=1)] | None = None
    """Fresh water as a chain of stages, instead of one curve."""
    scale: AmountParameter = 1.0
    """Multiplies the whole curve."""
    allee_offset: AmountParameter | None = None
    """Spawners that are subtracted before the curve is applied (depensation)."""
    quasi_extinction: AmountParameter | None = None
    """Fewer spawners than this produce nothing."""
    changes: dict[Literal["productivity", "capacity", "scale"], Change] = {}
    """How these change over the years, by brood year."""
    covariates: dict[Name, AnyParameter] = {}
    """The effect on recruitment of each of the scenario's covariates."""
    recruitment_sd: Annotated[Parameter, read_by(Uncertain(SD))] | None = None
    """Its own `recruitment.sd`."""
    upstream_loss: ShareParameter | None = None
    """Its own `upstream.loss`."""
    initial_spawners: _Start | None = None
    """Spawners in the years before the first: one value, or a list, oldest first. It may be a
    multiple, as in `0.5 * equilibrium`. After a burn-in the default is the equilibrium."""
    initial_run: _Start | None = None
    """The natural run of the first years, with no recruitment or marine noise, instead of
    `initial_spawners`. With one return age, a list gives each year of the first generation."""
    limit: Annotated[Parameter | Multiple, read_by(_FISH, _FISH_SCHEMA)] | None = None
    """The fewest natural-origin spawners that are acceptable: a number, or as in `0.8 * smsy`."""
    limit_per_km: AmountParameter | None = None
    """The limit for each km of `length_km`."""
    hatchery: HatcherySettings | None = None
    """Its hatchery."""

    @property
    def labels(self) -> list[str]:
        """The label of each stream: the name, numbered if there are several."""
        numbers = range(1, self.count + 1)
        return [self.name] if self.count == 1 else [f"{self.name} {n}" for n in numbers]

    def _check_curve(self) -> Iterator[Fault]:
        yield from self.one_of("curve", "stages")
        if self.curve is not None:
            yield from self.curve_faults()
        elif self.stages is not None:
            fix = "Put it in the stage that it belongs to."
            for key in self.curve_keys() + self.given("equilibrium"):
                yield Fault((key,), "cannot be given with stages.", fix)
            for key in self.changes.keys() - {"scale"}:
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

    def _check_pairs(self) -> Iterator[Fault]:
        yield from self.one_of("limit", "limit_per_km", needed=False)
        yield from self.one_of("initial_spawners", "initial_run", needed=False)

    def _check_series(self) -> Iterator[Fault]:
        ranges = {"productivity": AMOUNT, "capacity": POSITIVE, "scale": AMOUNT}
        return series_outside(self.changes, ranges)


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
