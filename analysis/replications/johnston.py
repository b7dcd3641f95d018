"""Chilcotin and Thompson steelhead, after Johnston (2013).

Run it with ``python -m analysis.replications.johnston``.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import published_table, show_all
from simsalmon import estimation as est

STOCKS = "Chilcotin", "Thompson"
SCENARIO, CASE = "thompson_chilcotin_steelhead", "long-term productivity"


def yearly(stock: str) -> pd.DataFrame:
    return published_table(f"{stock.lower()}_steelhead").set_index("year")


def broods(stock: str) -> pd.DataFrame:
    return yearly(stock).dropna(subset="recruits")


def age_shares(stock: str) -> dict[int, np.ndarray]:
    """Thompson has each year's shares; Chilcotin's recruits follow from its mean shares alone."""
    shares = yearly(stock)[[f"p{age}" for age in range(4, 9)]]
    shares = (shares if stock == "Thompson" else shares * np.nan).fillna(shares.mean())
    return {int(name[1:]): column.to_numpy() for name, column in shares.items()}


def reconstruction() -> Iterator[Figure]:
    for stock, run_1995, brood_1990, first in zip(
        STOCKS, (1456, 4734), (1002, 3844), (1973, 1984), strict=True
    ):
        table = yearly(stock)
        run = (table.spawners + table.angler_kill) * np.exp(table.f_net)
        yield Figure(f"{stock} run of 1995", run_1995, run[1995], 0.005, relative=True)
        worst = (run / table.returns - 1).abs().max()
        yield Figure(f"{stock} runs, largest relative gap", 0, worst, 0.005)
        rebuilt = est.reconstruct_broods(
            table.index, table.spawners, age_shares(stock), run=table.returns, normalize=False
        )
        recruits = pd.Series(rebuilt.recruits, rebuilt.years)
        yield Figure(f"{stock} recruits of 1990", brood_1990, recruits[1990], 2)
        worst = (recruits - table.recruits).loc[first:2004].abs().max(skipna=False)
        yield Figure(f"{stock} recruits {first}-2004, largest gap", 0, worst, 2)


def ricker() -> Iterator[Figure]:
    published = (0.8433, 0.6922, 0.749, 689, 270, 1624), (1.0415, 0.5446, 0.610, 939, 329, 2255)
    for stock, values, umsy in zip(STOCKS, published, (0.4766, 0.5120), strict=True):
        fit = est.fit_curve(broods(stock).spawners, broods(stock).recruits)
        points = fit.reference_points(centered_on="mean")
        ours = {
            "ln alpha": (fit.ln_alpha, 0.004),
            "1000 b": (1000 * fit.b, 0.001),
            "sd": (fit.sd, 0.003),
            "Smsy": (points.smsy, 1),
            "Sgen": (points.sgen, 1),
            "equilibrium": (points.equilibrium, 1),
        }
        yield from beside(stock, values, ours)
        yield Figure(f"{stock} Umsy", None, points.umsy, 0.001, calculated=umsy)


def beside(stock: str, published: tuple, ours: dict[str, tuple]) -> Iterator[Figure]:
    for value, (name, checked) in zip(published, ours.items(), strict=True):
        yield Figure(f"{stock} {name}", value, *checked)


def covariate() -> Iterator[Figure]:
    survival = published_table("smolt_survival").set_index("smolt_year").coho_mean
    published = (
        (2.9962, 0.6651, 0.9141, 0.574, 51.45, 68.46, 9494, 214),
        (2.4321, 0.3645, 0.6507, 0.543, 41.93, 46.49, 7456, 301),
    )
    for stock, smolt_age, values in zip(STOCKS, (3, 2), published, strict=True):
        table = broods(stock)
        table = table.assign(survival=survival.reindex(table.index + smolt_age).to_numpy())
        table = table.dropna(subset="survival")
        fit = est.fit_curve(table.spawners, table.recruits, covariate=np.log(table.survival))
        ln_alpha, b, sd = values[0], values[2] / 1000, values[3]
        ours = {
            "ln alpha": (fit.intercept, 0.002),
            "effect of ln survival": (fit.covariate_effect, 0.002),
            "1000 b": (1000 * fit.b, 0.002),
            "sd": (fit.sd, 0.005),
            "AIC": (fit.aic, 0.3),
            "AIC without survival": (est.fit_curve(table.spawners, table.recruits).aic, 0.3),
            "smolt capacity, from the printed fit": (math.exp(ln_alpha + sd**2 / 2 - 1) / b, 3),
            "limit, from the printed fit": (est.spawners_for_capacity_share(b, 0.438), 1),
        }
        yield from beside(stock, values, ours)


def kalman() -> Iterator[Figure]:
    published = (0.8662, 0.406, 0.079, 226), (0.6887, 0.188, 0.338, 285)
    for stock, values, last in zip(STOCKS, published, (1.22, 1.69), strict=True):
        fit = est.fit_kalman(broods(stock).spawners, broods(stock).recruits)
        ours = {
            "1000 b": (1000 * fit.b, 0.015, True),
            "sd of drift": (fit.drift_sd, 0.015),
            "sd of noise": (fit.sd, 0.02),
            "limit": (est.largest_sgen(fit.b), 0.015, True),
        }
        yield from beside(stock, values, ours)
        yield Figure(f"{stock} last productivity", None, fit.productivity, 0.03, calculated=last)


def kalman_forecast(home_by: float = math.inf, centered_on: str = "mean") -> pd.Series:
    """Return the pooled runs that follow from Kalman fits to the broods that are home by a year.

    Under 2% of a brood is later than age 7 in the Chilcotin, or age 6 in the Thompson. The report
    corrects recruits to the mean.
    """
    runs = []
    for stock, oldest in zip(STOCKS, (7, 6), strict=True):
        table, fitted = yearly(stock), broods(stock).loc[: home_by - oldest]
        fit = est.fit_kalman(fitted.spawners, fitted.recruits, years=fitted.index)
        ages = {age: table[f"p{age}"].mean() for age in range(4, 9)}
        runs.append(
            est.forecast_runs(fit, table.spawners, ages, years=table.index, centered_on=centered_on)
        )
    return sum(runs)


def median_error(forecast: pd.Series) -> float:
    return (forecast / sum(yearly(stock).returns for stock in STOCKS) - 1).abs().median()


def print_other_forecast_errors() -> None:
    """The report's fit has seen the runs that it predicts. These have no published figure."""
    median = kalman_forecast(centered_on="median")
    print(f"Median error of the median curve: {median_error(median):.0%}")
    unseen = pd.Series({year: kalman_forecast(year - 1)[year] for year in range(1996, 2013)})
    print(f"Median error of 1996-2012, each fitted to earlier years: {median_error(unseen):.0%}")


def largest_thresholds() -> Iterator[Figure]:
    """Figure 4: thresholds as shares of the most recruits, at their peak over productivity."""
    published = {"ricker": (0.438, 2.37, 0.276, 1.65), "beverton_holt": (0.25, 4.0, 0.131, 1.92)}
    productivity = np.arange(1.1, 6, 0.005)
    for curve, values in published.items():
        river = ss.Population(
            name="river", curve=curve, productivity="draws", capacity=1, initial_spawners=1
        )
        draws = {"productivity": productivity.tolist()}
        stock = ss.Stock(name="steelhead", return_age=1, populations=[river], draws=draws)
        scenario = ss.Scenario(years=1, units=[ss.ManagementUnit(name="unit", stocks=[stock])])
        simulation = ss.Simulation(scenario, ss.FixedRate(0), len(productivity))
        points = simulation.step().season.reference_points()
        ours = {
            "largest Smsy": (points.smsy.max(), 0.001),
            "productivity at that Smsy": (productivity[points.smsy.argmax()], 0.01, True),
            "largest Sgen": (points.sgen.max(), 0.001),
            "productivity at that Sgen": (productivity[points.sgen.argmax()], 0.01, True),
        }
        yield from beside(curve, values, ours)


def monte_carlo() -> Iterator[Figure]:
    """The paper drew 2,500. Four times that keeps our own sampling error out of the comparison."""
    published = {
        ("Chilcotin", "Sgen"): ((296, 323), 0.03, (None, None)),
        ("Chilcotin", "Smsy"): ((763, 798), 0.04, (None, None)),
        ("Chilcotin", "Kalman limit"): ((256, 274), 0.04, (None, None)),
        ("Thompson", "Sgen"): ((431, 495), 0.03, (410, 470)),
        ("Thompson", "Smsy"): ((1187, 1253), 0.03, (1067, 1116)),
        ("Thompson", "Kalman limit"): ((355, 380), 0.04, (None, None)),
    }
    for stock in STOCKS:
        table = yearly(stock)
        steady, varying = (
            est.measurement_error(
                table.spawners,
                table.recruits,
                age_shares(stock),
                catch=table.angler_kill,
                fishing_mortality=table.f_net.fillna(0),
                kalman=use_kalman,
                centered_on="mean",
                draws=10_000,
            )
            for use_kalman in (False, True)
        )
        limit = est.largest_sgen(varying.b.clip(lower=1e-12))
        for name, draws in ("Sgen", steady.sgen), ("Smsy", steady.smsy), ("Kalman limit", limit):
            values, tolerance, calculated = published[stock, name]
            for percent, value, other in zip((80, 90), values, calculated, strict=True):
                ours = np.percentile(draws, percent, method="nearest")
                label = f"{stock} {name}, {percent}th percentile"
                yield Figure(label, value, ours, tolerance, True, other)


def forecast() -> Iterator[Figure]:
    runs = {stock: yearly(stock).returns for stock in STOCKS}
    runs["Pooled"] = sum(runs.values())
    published = (1.7455, 0.7427, 0.561), (3.2456, 0.5713, 0.479), (2.3025, 0.7093, 0.457)
    for (stock, run), values in zip(runs.items(), published, strict=True):
        fit = est.fit_autoregression(run, run.index)
        ours = {name: (getattr(fit, name), 0.001) for name in ("intercept", "slope", "sd")}
        yield from beside(stock, values, ours)
    yield Figure("Kalman forecast, median error", 0.21, median_error(kalman_forecast()), 0.02)
    spawners = sum(yearly(stock).spawners for stock in STOCKS)
    rate = (1 - spawners / runs["Pooled"]).loc[2000:2011].median()
    yield Figure("Median exploitation, 2000-2011", 0.125, rate, 0.002)
    trigger = est.risk_adjusted_trigger(400, sd=0.577, risk=0.2)
    yield Figure("Trigger for 400 fish (its sd is back-solved)", 650, trigger, 1)


def reference_points() -> Iterator[Figure]:
    season = ss.Simulation(ss.load_scenario(SCENARIO), case=CASE).step().season
    points = season.reference_points("stock")
    published = {"Smsy": (689, 939), "Sgen": (270, 329), "equilibrium": (1624, 2255)}
    for index, stock in enumerate(season.stocks):
        for name, pair in published.items():
            yield Figure(f"{stock} {name}", pair[index], getattr(points, name.lower())[0, index], 1)
        umsy = (0.4766, 0.5120)[index]
        yield Figure(f"{stock} Umsy", None, points.umsy[0, index], 0.001, calculated=umsy)
    yield Figure("Pooled limit", 727, season.threshold("limit")[0], 0)


def control_rule() -> Iterator[Figure]:
    scenario = ss.load_scenario(SCENARIO)
    for run, published, calculated in ((727, 0, None), (1200, None, 0.04834), (1950, 0.125, None)):
        start = scenario.replace(set={"initial_run": run / 2})
        rate = ss.Simulation(start, "control rule", case=CASE).step().history.harvest_rate[0, 0]
        yield Figure(f"Rate on a run of {run:,}", published, rate, 0.00001, calculated=calculated)
    history = ss.Simulation(scenario, "control rule", 20, CASE).run().history
    pairs = np.log([history.run[:, :-1].ravel(), history.forecast[:, 1:].ravel()])
    slope, intercept = np.polyfit(*pairs, 1)
    yield Figure("Intercept of ln forecast on ln last run", 2.3025, intercept, 0.001)
    yield Figure("Its slope", 0.7093, slope, 0.001)


SECTIONS = {
    "Run reconstruction": reconstruction,
    "Ricker fit and reference points": ricker,
    "Smolt survival as a covariate": covariate,
    "Time-varying productivity": kalman,
    "The largest thresholds": largest_thresholds,
    "Measurement-error Monte Carlo": monte_carlo,
    "Forecasts and trigger": forecast,
    "The scenario's reference points": reference_points,
    "The scenario's control rule": control_rule,
}

if __name__ == "__main__":
    show_all(SECTIONS)
    print_other_forecast_errors()
