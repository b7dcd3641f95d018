# Written by `python -m simsalmon.scenario docs`, from simsalmon/settings.
# ruff: noqa
# fmt: off
from typing import Any

class PopulationKeys:
    name: Any
    changes: Any
    curve: Any
    productivity: Any
    ln_alpha: Any
    capacity: Any
    capacity_per_km: Any
    b: Any
    smax: Any
    shape: Any
    freshwater_years: Any
    ocean_years: Any
    return_age: Any
    count: Any
    length_km: Any
    equilibrium: Any
    lagged_b: Any
    stages: Any
    scale: Any
    allee_offset: Any
    quasi_extinction: Any
    covariates: Any
    recruitment_sd: Any
    recruitment_autocorrelation: Any
    recruitment_cap: Any
    upstream_loss: Any
    initial_spawners: Any
    initial_run: Any
    initial_recruits: Any
    initial_residual: Any
    observed: Any
    limit: Any
    limit_per_km: Any
    hatchery: Any
    outside_strays: Any
    def __init__(
        self, *,
        name: Any = ..., changes: Any = ..., curve: Any = ..., productivity: Any = ...,
        ln_alpha: Any = ..., capacity: Any = ..., capacity_per_km: Any = ..., b: Any = ...,
        smax: Any = ..., shape: Any = ..., freshwater_years: Any = ..., ocean_years: Any = ...,
        return_age: Any = ..., count: Any = ..., length_km: Any = ..., equilibrium: Any = ...,
        lagged_b: Any = ..., stages: Any = ..., scale: Any = ..., allee_offset: Any = ...,
        quasi_extinction: Any = ..., covariates: Any = ..., recruitment_sd: Any = ...,
        recruitment_autocorrelation: Any = ..., recruitment_cap: Any = ...,
        upstream_loss: Any = ..., initial_spawners: Any = ..., initial_run: Any = ...,
        initial_recruits: Any = ..., initial_residual: Any = ..., observed: Any = ...,
        limit: Any = ..., limit_per_km: Any = ..., hatchery: Any = ..., outside_strays: Any = ...
    ) -> None: ...

class HatcheryKeys:
    release: Any
    smolts_per_spawner: Any
    max_natural_take: Any
    changes: Any
    natural_share: Any
    survival: Any
    relative_survival: Any
    mark_rate: Any
    surplus_removal: Any
    stray_rate: Any
    relative_success: Any
    release_age: Any
    first_year: Any
    last_year: Any
    groups: Any
    def __init__(
        self, *,
        release: Any = ..., smolts_per_spawner: Any = ..., max_natural_take: Any = ...,
        changes: Any = ..., natural_share: Any = ..., survival: Any = ...,
        relative_survival: Any = ..., mark_rate: Any = ..., surplus_removal: Any = ...,
        stray_rate: Any = ..., relative_success: Any = ..., release_age: Any = ...,
        first_year: Any = ..., last_year: Any = ..., groups: Any = ...
    ) -> None: ...

class StockKeys:
    name: Any
    populations: Any
    changes: Any
    freshwater_years: Any
    ocean_years: Any
    return_age: Any
    recruitment: Any
    marine: Any
    age_sd: Any
    fecundity: Any
    female_share: Any
    repeat_spawning: Any
    upstream: Any
    straying: Any
    fitness: Any
    whole_fish: Any
    draws: Any
    def __init__(
        self, *,
        name: Any = ..., populations: Any = ..., changes: Any = ..., freshwater_years: Any = ...,
        ocean_years: Any = ..., return_age: Any = ..., recruitment: Any = ..., marine: Any = ...,
        age_sd: Any = ..., fecundity: Any = ..., female_share: Any = ...,
        repeat_spawning: Any = ..., upstream: Any = ..., straying: Any = ..., fitness: Any = ...,
        whole_fish: Any = ..., draws: Any = ...
    ) -> None: ...

class ManagementUnitKeys:
    name: Any
    stocks: Any
    forecast: Any
    in_season: Any
    implementation: Any
    fisheries: Any
    observation: Any
    assessment: Any
    def __init__(
        self, *,
        name: Any = ..., stocks: Any = ..., forecast: Any = ..., in_season: Any = ...,
        implementation: Any = ..., fisheries: Any = ..., observation: Any = ...,
        assessment: Any = ...
    ) -> None: ...

class AssessmentKeys:
    method: Any
    every: Any
    min_years: Any
    window: Any
    bias_correction: Any
    drift_sd: Any
    sd: Any
    def __init__(
        self, *,
        method: Any = ..., every: Any = ..., min_years: Any = ..., window: Any = ...,
        bias_correction: Any = ..., drift_sd: Any = ..., sd: Any = ...
    ) -> None: ...

class ScenarioKeys:
    def __init__(
        self, *,
        years: Any = ..., units: Any = ..., format: Any = ..., name: Any = ...,
        description: Any = ..., extends: Any = ..., set: Any = ..., trials: Any = ...,
        policies: Any = ..., metrics: Any = ..., record: Any = ..., sweep: Any = ...,
        cases: Any = ..., burn_in: Any = ..., first_year: Any = ..., scored_years: Any = ...,
        seed: Any = ..., covariates: Any = ...
    ) -> None: ...
