"""A steady scenario runs as it is, and data that it simulates give its parameters back."""

import math

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon import estimation as est
from simsalmon.cli import app
from simsalmon.curves.stock_recruit import CURVES
from simsalmon.errors import InputError
from tests.estimation.made_up import FORMULAS, brood_frame, broods, noise

#: The broods simulated. A bias of sd²/2 in log productivity is then several standard errors.
BROODS = 800


class Erratic(ss.HarvestPolicy):
    """Fish at scattered rates, so that the spawners show the whole curve."""

    def target_rate(self, season):
        return 0.8 * (season.year * 0.618034 % 1)


@pytest.fixture
def written(tmp_path):
    def write(data, **options):
        path = tmp_path / "river.yaml"
        fits = est.fit(
            data, output=path, force=True, log=str, **{"draws": 100, "long_run": True} | options
        )
        return fits, path, pd.read_csv(tmp_path / "river_draws.csv")

    return write


def simulated(path, output="run", lag=4):
    """Return trial 0 as a brood table, and the simulation."""
    text = path.read_text(encoding="utf-8").replace("years: 40 ", f"years: {BROODS + lag} ")
    path.write_text(text, encoding="utf-8")
    simulation = ss.Simulation(ss.load_scenario(path), Erratic()).run()
    spawners, recruits = (
        simulation.trajectories(name, "population")[0] for name in ("escapement", output)
    )
    tables = [
        pd.DataFrame({"stock": name, "brood_year": range(BROODS), "spawners": fish[:-lag]}).assign(
            **{"smolts" if output == "smolts" else "recruits": young[lag:]}
        )
        for name, fish, young in zip(
            spawners.population.values, spawners.values.T, recruits.values.T, strict=True
        )
    ]
    return pd.concat(tables), simulation


def quick_for_ricker(curves):
    return [pytest.param(name, marks=[pytest.mark.slow] * (name != "ricker")) for name in curves]


def refitted(table, **options):
    return est.fit(table, draws=100, level=0.999, log=str, **options)


def assert_inside(fit, truth):
    for name, value in truth.items():
        _, low, high = fit.parameters[name.replace("recruitment_sd", "sd")]
        assert low < value < high, name


@pytest.mark.parametrize("curve", quick_for_ricker(FORMULAS))
def test_each_curve_comes_back(written, curve):
    _, path, draws = written(brood_frame(60, curve=curve, sd=0.6), curve=curve)
    (fit,) = refitted(simulated(path)[0], curve=curve).values()
    assert_inside(fit, draws.iloc[0])


def test_autocorrelation_comes_back(written):
    fits, path, draws = written(brood_frame(60, autocorrelation=0.6), autocorrelation=True)
    (fit,) = refitted(simulated(path)[0], autocorrelation=True).values()
    assert_inside(fit, draws.iloc[0])
    expected = fits["table"].estimate.autocorrelation
    error = math.sqrt((1 - expected**2) / BROODS)
    assert fit.estimate.autocorrelation == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("logged", [False, True])
def test_a_covariate_and_its_effect_come_back(written, logged):
    index = 2 + noise(np.random.default_rng(1), 60, 0.5, 0.5)
    table = brood_frame(60).assign(sea=np.exp(index) if logged else index)
    table["recruits"] *= np.exp(0.7 * (index - 2))
    options = {"covariate": "sea", "log_covariate": logged}
    _, path, draws = written(table, **options)
    again, simulation = simulated(path)
    again["sea"] = simulation.season.observed("sea")[0, 1 : BROODS + 1]  # It is seen a year late.
    (fit,) = refitted(again, **options).values()
    truth, seen = (
        draws.iloc[0].rename({"covariates.sea": "covariate_effect"}),
        fit.estimate.covariate,
    )
    truth["productivity"] *= math.exp(truth["covariate_effect"] * (seen.mean() - index.mean()))
    assert_inside(fit, truth)
    assert (seen.mean(), seen.std()) == pytest.approx((index.mean(), index.std()), abs=0.12)


def test_several_stocks_and_their_correlation_come_back(written):
    shared = noise(np.random.default_rng(9), 60, 0.4)
    tables = [
        brood_frame(60, seed=seed).assign(
            stock=name, recruits=lambda t, k=loading: t.recruits * np.exp(k * shared)
        )
        for seed, (name, loading) in enumerate({"a": 1, "b": 1, "c": -0.7}.items())
    ]
    fits, path, draws = written(pd.concat(tables))
    again = refitted(simulated(path)[0])
    for name, rows in draws.groupby("population"):
        assert_inside(again[name], rows.iloc[0].drop("population"))
    before, after = (
        np.corrcoef([one.estimate.residuals for one in f.values()]) for f in (fits, again)
    )
    assert before[0, 1] > 0.4 and before[0, 2] < -0.3
    np.testing.assert_allclose(after, before, atol=4 / math.sqrt(BROODS))


def test_smolts_come_back_and_return_at_the_given_survival(written):
    table = brood_frame(60, curve="beverton_holt", sd=0.5)
    table["smolts"] = 20 * table.pop("recruits")
    _, path, draws = written(table, curve="beverton_holt", marine_survival=0.08)
    again, simulation = simulated(path, "smolts", 2)
    assert_inside(refitted(again, curve="beverton_holt")["table"], draws.iloc[0])
    run, smolts = (simulation.trajectories(name).values[0] for name in ("run", "smolts"))
    assert np.median(run[1:] / smolts[:-1]) == pytest.approx(0.08, rel=0.15)


def test_drifting_productivity_comes_back(written):
    table = brood_frame(80, sd=0.2)
    table["recruits"] *= np.exp(0.25 * np.sin(np.arange(80) / 12) + 1)
    fits, path, draws = written(table, kalman=True)
    fit = refitted(simulated(path)[0], kalman=True)["table"]
    assert_inside(fit, draws.iloc[0][["b"]])
    assert fit.estimate.sd == pytest.approx(draws["recruitment_sd"][0], rel=0.12)
    assert fit.estimate.drift_sd == pytest.approx(fits["table"].estimate.drift_sd, rel=0.5)


def test_draws_have_the_regression_s_centre_spread_and_correlation(written):
    table = brood_frame(60)
    fits, _, draws = written(table, draws=4000)
    fit, design = fits["table"].estimate, np.c_[np.ones(60), -table["spawners"]]
    lags = np.abs(np.subtract.outer(range(60), range(60)))
    inverse = np.linalg.pinv(design)
    expected = fit.sd**2 * 58 / 56 * inverse @ fit.residual_autocorrelation**lags @ inverse.T
    drawn = np.c_[np.log(draws["productivity"]), draws["b"]]
    np.testing.assert_allclose(drawn.mean(axis=0), [fit.ln_alpha, fit.b], rtol=0.01)
    np.testing.assert_allclose(np.cov(drawn.T), expected, rtol=0.1)


def test_the_first_run_is_that_of_the_latest_spawners_at_the_data_s_ages(written):
    table = brood_frame(sd=0)
    recruits = table.pop("recruits")
    table = table.assign(age4=0.7 * recruits, age5=0.3 * recruits)
    table.loc[25:, "age5"] = np.nan
    run = ss.Simulation(ss.load_scenario(written(table)[1])).step().trajectories("run")
    assert run.year.values.tolist() == [2011]
    assert run.item() == pytest.approx(0.7 * recruits[26] + 0.3 * recruits[25], rel=0.005)


def test_a_line_of_pinks_keeps_to_its_own_years(written):
    odd = est.BroodTable("odd", range(1961, 2021, 2), *broods())
    even = est.BroodTable("even", range(1960, 2020, 2), *broods(seed=1))
    simulation = ss.Simulation(ss.load_scenario(written([odd, even])[1])).run()
    run = simulation.trajectories("run", "population")[0]
    assert ((run > 0) == (run.year.values[:, None] % 2 == [1, 0])).all()


def test_a_table_in_thousands_is_not_extirpated_by_its_unit(written):
    table = brood_frame().set_index("brood_year").add_suffix(" (thousands)") / 5000
    with ss.run(written(table)[1], [ss.FixedRate(0.3)], workers=1) as results:
        (scores,) = results.scores().itertuples()
    assert scores.extirpation == 0 and 100 < scores.escapement < 1000
    with pytest.raises(InputError, match="different units"):
        written([table, brood_frame(seed=1)])


def test_stocks_in_different_stated_units_share_a_scenario(written):
    elk, bear = (brood_frame(seed=seed).set_index("brood_year") for seed in (0, 1))

    def scenario(first):
        _, path, draws = written([first, bear.add_suffix(" (fish)")])
        lines = path.read_text(encoding="utf-8").splitlines()
        return [line.partition("  #")[0] for line in lines if line.lstrip()[:1] != "#"], draws

    mixed, fish = scenario(elk.add_suffix(" (thousands)") / 1000), scenario(elk)
    assert mixed[0] == fish[0]
    pd.testing.assert_frame_equal(mixed[1], fish[1], rtol=1e-3, atol=0)


@pytest.mark.parametrize("curve", ["ricker", "larkin", "beverton_holt"])
def test_a_table_in_thousands_gives_the_scenario_of_one_in_fish(written, curve):
    spawners, recruits = broods()

    def fitted(unit):
        table = est.BroodTable("elk", range(30), spawners / unit, recruits / unit, unit=unit)
        fits, path, draws = written(table, curve=curve)
        lines = path.read_text(encoding="utf-8").splitlines()
        keys = [line.partition("  #")[0] for line in lines if not line.lstrip().startswith("#")]
        return fits["elk"].estimate.capacity, keys, draws, "converted to single" in " ".join(lines)

    fish, thousands = fitted(1), fitted(1000)
    assert thousands[0] == pytest.approx(fish[0] / 1000, rel=1e-4)
    assert thousands[1] == fish[1]
    pd.testing.assert_frame_equal(thousands[2], fish[2], rtol=1e-3, atol=0)
    assert thousands[3] and not fish[3]


@pytest.mark.parametrize("curve", quick_for_ricker(CURVES))
def test_any_names_and_curves_load(written, curve):
    names = ["=1+1", "# 2", "Total", "007", "NA", 'Nłeʔkepmx, "a/b"']
    tables = [est.BroodTable(x, range(30), *broods(seed=n)) for n, x in enumerate(names)]
    simulation = ss.Simulation(ss.load_scenario(written(tables, curve=curve)[1]), trials=20).run()
    spawners = simulation.trajectories("escapement", "population")
    assert spawners.population.values.tolist() == names
    assert (np.abs(np.log(spawners.median(("trial", "year")) / 2800)) < 0.5).all()


def test_a_stock_without_density_dependence_stays_near_the_fish_that_were_seen(written):
    spawners = broods()[0]
    table = est.BroodTable("elk", range(30), spawners, spawners**1.1)
    simulation = ss.Simulation(ss.load_scenario(written(table)[1]), trials=100).run()
    assert simulation.trajectories("escapement").max() < 10 * spawners.max()


@pytest.mark.slow
def test_it_runs_and_optimises_from_the_command_line(written, monkeypatch):
    fits, path, _ = written(brood_frame(60, sd=0.1))
    monkeypatch.chdir(path.parent)
    for command in "run", "optimize --maximize catch":
        name, *options = command.split()
        arguments = [name, str(path), *options, "--trials", "20", "--workers", "1"]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0 and "catch" in result.stdout
    with ss.run(path, workers=1) as results:
        scores = results.scores().dropna(subset="policy.rate")
    best = scores.loc[scores["catch"].idxmax(), "policy.rate"]
    assert best == pytest.approx(fits["table"].reference_points["umsy"][0], abs=0.1)
