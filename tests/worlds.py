"""Small scenarios for tests. Each builder takes the keys that differ from a plain one."""

import simsalmon as ss
from simsalmon.model.biology.parameters import parameters_of
from simsalmon.model.environment.environment import Environment


def _without_none(keys):
    return {key: value for key, value in keys.items() if value is not None}


def population(name="creek", **keys):
    """A Ricker population. A key given as None is left out."""
    plain = {"curve": "ricker", "productivity": 4, "b": 1e-3, "initial_spawners": 500, "limit": 200}
    return _without_none({"name": name, **plain, **keys})


def stock(*populations, name="sockeye", **keys):
    """A stock that returns at age 4, unless it has `marine`."""
    ages = {"freshwater_years": 2, "ocean_years": 1} if keys.get("marine") else {"return_age": 4}
    return _without_none(
        {"name": name, **ages, "populations": list(populations or [population()]), **keys}
    )


def unit(*stocks, name="river", **keys):
    return _without_none({"name": name, "stocks": list(stocks or [stock()]), **keys})


def scenario(*units, **keys):
    plain = {"years": 20, "trials": 4, "seed": 1, "policies": [{"type": "fixed_rate", "rate": 0.4}]}
    return ss.Scenario(**_without_none({"units": list(units or [unit()]), **plain, **keys}))


def simulate(*units, policy=None, trials=4, **keys):
    """A finished simulation of one unit."""
    return ss.Simulation(scenario(*units, **keys), policy, trials).run()


def path_of(simulation, name, level="unit"):
    """A trajectory as a plain array, (trials, years, ...)."""
    return simulation.history.get(name, level, burn_in=True)


def noisy_unit(count=5, name="river", stock_name="coho", **keys):
    """A unit like that of the coho study, with every common kind of noise and error."""
    noise = {"centered_on": "mean", "correlation": 0.3, "autocorrelation": 0.5}
    streams = population(
        count=count,
        curve="beverton_holt",
        productivity={"lognormal": {"median": 60, "sd": 0.5}},
        b=None,
        capacity={"lognormal": {"median": 15000, "sd": 0.5}},
    )
    coho = stock(
        streams,
        name=stock_name,
        recruitment={"sd": 0.3, **noise},
        marine={"survival": 0.07, "sd": 0.6, **noise},
    )
    errors = {
        "forecast": {"sd": 0.4},
        "implementation": {"unit_sd": 0.2, "population_sd": 0.2, "max_rate": 0.95},
    }
    return unit(coho, name=name, **errors | keys)


def parameters_in(simulation, stock):
    """The parameters and noise that one of a simulation's stocks runs on."""
    case = simulation.case
    environment = Environment(case.settings, case.base, simulation.trials)
    return parameters_of(environment, simulation.unit.settings)[simulation.unit.stocks.index(stock)]
