"""Building a model from settings, and filling it with the fish of the years before the first."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from simsalmon.arrays import spans
from simsalmon.configurable import is_built_in
from simsalmon.model.assessment import Assessment, RunningAssessment
from simsalmon.model.biology.initial_state import InitialBroods
from simsalmon.model.biology.parameters import StockParameters, parameters_of
from simsalmon.model.biology.reference_points import warn_of_fixed_equilibria
from simsalmon.model.biology.state import StockState
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Environment
from simsalmon.model.environment.values import Values
from simsalmon.model.fishing.decision import Allocation
from simsalmon.model.fishing.fishery import Fishery
from simsalmon.model.hatchery import Hatchery, RunningHatchery
from simsalmon.model.hooks import Clock, Hook, hooks_of
from simsalmon.model.management.benchmarks import Benchmarks, TruePoints
from simsalmon.model.management.manager import ManagerState
from simsalmon.model.part import Part, SomePart, attach, never_called, overrides_a_hook, part_for
from simsalmon.model.population import Population, RunningPopulations
from simsalmon.model.recording.recorder import Recorder
from simsalmon.model.recording.records import Records
from simsalmon.model.running_stock import RunningStock
from simsalmon.model.running_unit import RunningUnit
from simsalmon.model.series import Series
from simsalmon.model.stock import Stock
from simsalmon.model.unit import ManagementUnit
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.classes import ClassSettings
from simsalmon.settings.populations import stages_of
from simsalmon.settings.units import ManagementUnitSettings


@dataclass(slots=True)
class Model:
    """A unit that is ready to step, and the record of its years."""

    unit: RunningUnit
    recorder: Recorder


def build_unit(environment: Environment, settings: ManagementUnitSettings) -> RunningUnit:
    """Return a unit as every policy finds it in the first year."""
    clock, part = Clock(), _part(environment, ManagementUnit, settings)
    parameters = parameters_of(environment, settings)
    records = Records(environment, settings)
    stocks = [
        _build_stock(part, own, clock, records, columns)
        for own, columns in zip(parameters, spans(own.width for own in parameters), strict=True)
    ]
    method = settings.assessment
    assessments = [_part(environment, Assessment, method) for _ in stocks if method]
    named = {stock.parameters.settings.name: stock for stock in stocks}
    for stock in stocks:
        if competition := stock.parameters.marine.competition:
            stock.competitors = {name: named[name] for name in competition.weights}
    values = Values(Draws(environment, ("unit", settings.name), settings.stocks), [settings])
    truth = Benchmarks(
        parameters, [TruePoints(s.parameters, s.warn_of_assumptions) for s in stocks]
    )
    unit = RunningUnit(
        environment,
        settings,
        clock,
        stocks,
        [Fishery(values, fishery, parameters) for fishery in settings.fisheries],
        Allocation(settings, environment.trials),
        ManagerState(values, parameters, truth, [Hook(own, "estimate") for own in assessments]),
        records,
        {name: Hook(part, name) for name in hooks_of(ManagementUnit)},
    )
    attach(part, unit)
    for stock, assessor in zip(stocks, unit.manager.assessors, strict=False):
        attach(assessor.hook.part, RunningAssessment(stock, assessor))
    unit.manager.counts_smolts |= unit.hooks["observe"].overridden
    _spawn_initial_broods(unit)
    return unit


def _build_stock(
    unit: ManagementUnit,
    parameters: StockParameters,
    clock: Clock,
    records: Records,
    columns: slice,
) -> RunningStock:
    environment, settings = parameters.environment, parameters.settings
    warn_of_fixed_equilibria(parameters)
    programs = parameters.hatcheries.programs if parameters.hatcheries else []
    part = _part(environment, Stock, settings)
    populations = [_part(environment, Population, g.entries[0]) for g in parameters.groups]
    hatcheries = [_part(environment, Hatchery, program.settings) for program in programs]
    fished_by_age = any(f.tells_ages and f.where == "run" for f in unit.settings.fisheries)
    stock = RunningStock(
        parameters,
        StockState(parameters.shape),
        clock,
        unit,
        records,
        columns,
        by_age=parameters.life.eggs_by_age or bool(settings.repeat_spawning) or fished_by_age,
        traced=True,
        survival_hook=Hook(part, "marine_survival"),
        smolts_hooks=[Hook(population, "smolts") for population in populations],
        broodstock_hooks=[Hook(hatchery, "broodstock") for hatchery in hatcheries],
    )
    attach(part, stock)
    for population, group in zip(populations, parameters.groups, strict=True):
        attach(population, RunningPopulations(stock, group))
    for hatchery, program in zip(hatcheries, programs, strict=True):
        attach(hatchery, RunningHatchery(stock, program))
    return stock


def _part(environment: Environment, kind: type[SomePart], settings: ClassSettings) -> SomePart:
    part = part_for(kind, settings)
    for notice in never_called(part, kind):
        environment.warn(notice)
    return part


def _spawn_initial_broods(unit: RunningUnit) -> None:
    """Spawn the broods before the first year, unfished, with each phase across all stocks."""
    initial = [InitialBroods(stock.parameters) for stock in unit.stocks]
    for stock, broods in zip(unit.stocks, initial, strict=True):
        stock.state = broods.empty_state()
    for year in max((broods.years for broods in initial), key=len):
        unit.clock.year = year
        begun = [index for index, broods in enumerate(initial) if year in broods.years]
        for index in begun:
            stock, broods = unit.stocks[index], initial[index]
            stock.expect_run(False, year)
            stock.mature(year)  # These adults give way to the spawners that were written.
            broods.place_spawners(stock.state, stock.flows, year)
            stock.spawn(year, broods.fertile(year))
            broods.place_recruits(stock.state, stock.traced, year)
        survivals = [unit.stocks[index].marine_survival(year) for index in begun]
        for index, survival in zip(begun, survivals, strict=True):
            unit.stocks[index].go_to_sea(survival, year)
            if survival is not None:
                unit.manager.note_survival(index, survival, year)
    unit.clock.year = None


def open_model(
    unit: RunningUnit,
    policies: int = 1,
    observed: Collection[Series] | None = None,
    recorded: Collection[Series] | None = None,
) -> Model:
    """Get a unit ready to step a batch of policies. It keeps the series given, or else all."""
    shape: tuple[int, ...] = (unit.environment.size,)
    if policies > 1:
        shape = policies, *shape
        for stock in unit.stocks:
            stock.state = stock.state.copy(policies)
    unit.manager.open(shape, observed)
    if not unit.manager.keeps_broods:
        for stock in unit.stocks:
            stock.traced, stock.state.smolts_by_brood = False, {}
    return Model(unit, Recorder(unit.manager, unit.records, policies, recorded))


def release(unit: RunningUnit) -> None:
    """Detach a unit's parts. They and it refer to each other, and would keep its arrays alive."""
    hooks = [unit.hooks["forecast"], *(assessor.hook for assessor in unit.manager.assessors)]
    for stock in unit.stocks:
        stock.competitors = {}
        hooks += [stock.survival_hook, *stock.smolts_hooks, *stock.broodstock_hooks]
    for hook in hooks:
        attach(hook.part, None)


def has_users_code(case: CaseSettings) -> bool:
    """Say whether a case has a part of the model, a curve or a hook that is a user's."""
    return not all(is_built_in(thing) for unit in case.units for thing in _objects_in(unit))


def has_hooks(unit: ManagementUnitSettings) -> bool:
    """Say whether a user's code is called as a unit steps."""
    return any(
        overrides_a_hook(thing) if isinstance(thing, Part) else not is_built_in(thing)
        for thing in _objects_in(unit)
    )


def _objects_in(unit: ManagementUnitSettings) -> Iterator[Any]:
    populations = [population for stock in unit.stocks for population in stock.populations]
    hatcheries = [hatchery for stock in unit.stocks for hatchery in stock.hatcheries]
    parts = unit, *unit.stocks, *populations, *hatcheries, *filter(None, [unit.assessment])
    yield from (part.template for part in parts if part.template is not None)
    yield from (stage.curve for p in populations for stage in stages_of(p) if stage.curve)
