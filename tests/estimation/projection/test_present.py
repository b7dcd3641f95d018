"""The default scenario starts from the stock's present state."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import simsalmon as ss
from analysis.studies.made_up_rivers import true_river
from analysis.studies.projections import unfished_runs
from simsalmon import estimation as est
from simsalmon.estimation.projection.ages import UnfinishedBrood, age_sd
from simsalmon.estimation.projection.present import persistence
from simsalmon.estimation.projection.present_fit import Evidence, Node
from tests.estimation.made_up import FORMULAS, brood_frame, broods, noise


def fallen(share=0.3, n=40, **options):
    """The last 12 broods gave this share of the curve, and 4 more have not yet returned."""
    table = brood_frame(n, sd=0.15, **options)
    table.loc[n - 16 :, "recruits"] *= share
    table.loc[n - 4 :, "recruits"] = np.nan
    return table


def curve_at(spawners, curve="ricker"):
    return FORMULAS[curve](4 * np.asarray(spawners), 3000)


@pytest.fixture
def written(tmp_path):
    def write(data, **options):
        lines, path = [], tmp_path / "river.yaml"
        ss.fit(data, output=path, force=True, log=lines.append, **{"draws": 200} | options)
        return path, " ".join(lines)

    return write


def first_population(path):
    return ss.load_scenario(path).cases[0].settings.units[0].stocks[0].populations[0]


def test_a_node_is_the_gaussian_conditional_under_a_vague_prior():
    years = np.delete(np.arange(20), [4, 11])
    fit = est.fit_curve(*broods(18), years=years)
    evidence = Evidence.of(fit, [UnfinishedBrood(21, 100, 900, 1e-12)], {21: 500})
    weights, root = Node(evidence, 0.4, 0.3).state
    years = np.r_[years, 21]
    walk, fast = 1e6 + 0.09 * np.minimum.outer(years, years), 0.4 ** abs(years[:, None] - years)
    mean = np.r_[np.full(18, 1 / 18), 0]
    slow = np.array([mean, np.eye(19)[-1] - mean])  # The mean level, and the last about it.
    shared = np.r_[slow @ walk, fast[-1:]]
    prior = np.block([[slow @ walk @ slow.T, np.zeros((2, 1))], [0, 0, 1]])
    gain = np.linalg.solve(walk + fast, shared.T).T
    np.testing.assert_allclose(weights[:3], gain, atol=1e-5)
    np.testing.assert_allclose((root @ root)[:3, :3], prior - gain @ shared.T, atol=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kalman": True},
        {"autocorrelation": True},
        {"curve": "larkin"},
        pytest.param({"curve": "beverton_holt"}, marks=pytest.mark.slow),
        pytest.param({"curve": "hockey_stick"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
@pytest.mark.parametrize("share", [0.3, 3])
def test_the_first_runs_go_on_at_the_level_of_the_last_broods(share, options):
    curve = options.get("curve", "ricker").replace("larkin", "ricker")
    table = fallen(share, curve=curve)
    runs = np.median(unfished_runs(table, 4, draws=200, **options), axis=0)
    errors = np.log(runs / (share * curve_at(table["spawners"][-4:], curve)))
    assert abs(errors.mean()) < 0.25  # Against 0.8 for the curve of the whole record.


def test_it_says_where_it_starts_and_a_poor_present_does_not_lower_the_limit(written):
    table = fallen(0.1)
    path, said = written(table, kalman=True)
    whole = table.dropna()
    response = np.log(whole.recruits / whole.spawners)
    residuals = response - np.polyval(np.polyfit(whole.spawners, response, 1), whole.spawners)
    assert (
        f"five broods, to 2016, gave {math.exp(residuals[-5:].mean()):.0%} of the long-run" in said
    )
    assert "does not replace itself, even unfished" in said and "do not fall" in said
    sgen = est.fit_curve(whole.spawners, whole.recruits).reference_points().sgen
    assert first_population(path).limit == pytest.approx(sgen, rel=1e-3)
    assert "a poor present can lower it" in written(table, kalman=True, long_run=True)[1]


@pytest.mark.parametrize("long_run", [False, True])
@pytest.mark.parametrize("basis", ["mean", "median"])
def test_the_limit_is_the_sgen_that_is_printed(written, basis, long_run):
    table = brood_frame(sd=0.8)
    path, _ = written(table, centered_on=basis, long_run=long_run)
    printed = ss.fit(table, centered_on=basis, log=str)["table"].reference_points["sgen"][0]
    assert first_population(path).limit == pytest.approx(printed, rel=1e-3)
    assert f"{basis} curve" in path.read_text(encoding="utf-8")


def test_broods_that_are_already_counted_return_as_counted():
    table = brood_frame()
    runs = unfished_runs(table, 4, draws=100)
    np.testing.assert_allclose(runs, np.tile(table["recruits"][-4:], (100, 1)), rtol=1e-3)


@pytest.mark.parametrize(("concentration", "heeded"), [(2000, True), (1.5, False)])
def test_the_fish_already_back_count_for_as_much_as_ages_are_regular(concentration, heeded):
    table, rng = brood_frame(sd=0.2), np.random.default_rng(0)
    shares = rng.dirichlet([concentration] * 2, 30)
    table[["age4", "age5"]] = table.pop("recruits").to_numpy()[:, None] * shares
    table.loc[25, ["age4", "age5"]] = 0.5 * 0.2 * curve_at(table.spawners[25]), np.nan
    table.loc[26:, ["age4", "age5"]] = np.nan
    present = ss.fit(table, log=str).projection().drawn[0].present
    share = present.recruits[2006].median() / curve_at(table.spawners[25])
    assert share == pytest.approx(0.2, rel=0.1) if heeded else share > 0.7
    unseen = ss.fit(table, leave_out=2006, log=str).projection().drawn[0].present
    assert 2006 not in unseen.recruits
    assert (np.median(present.start) < 0.8 * np.median(unseen.start)) == heeded


def just_collapsed():
    """Brood 2006 is half back, at a fifth of the curve. Those after it have not returned."""
    table = brood_frame(sd=0.2)
    shares = np.random.default_rng(0).dirichlet([2000] * 2, 30)
    table[["age4", "age5"]] = table.pop("recruits").to_numpy()[:, None] * shares
    table.loc[25, ["age4", "age5"]] = 0.5 * 0.2 * curve_at(table.spawners[25]), np.nan
    table.loc[26:, ["age4", "age5"]] = np.nan
    return table


def test_years_that_end_at_the_last_whole_brood_keep_the_fish_already_back(written):
    path, said = written(just_collapsed(), years="1990-")
    draws = path.with_name("river_draws.csv").read_bytes()
    assert "already back from the broods of 2006" in said and "ignores" not in said
    written(just_collapsed(), years="1990-2005")
    assert path.with_name("river_draws.csv").read_bytes() == draws


@pytest.mark.parametrize(
    ("options", "ignored"),
    [
        ({"years": "-2002"}, "2003-2006"),
        ({"years": "-2005", "leave_out": 2006}, "2006"),
        ({"leave_out": "1990,2005-2010"}, "2005-2006"),
        ({"columns": {"use": "keep"}}, "2006"),
    ],
    ids=str,
)
def test_it_names_the_late_returns_that_its_start_ignores(written, options, ignored):
    said = written(just_collapsed().assign(keep=[1] * 25 + [0] * 5), **options)[1]
    assert f"ignores the fish that came back from the broods of {ignored}," in said


def test_the_chance_of_not_replacing_itself_is_that_of_the_written_draws(written):
    path, said = written(fallen(0.25))
    draws = pd.read_csv(path.with_name("river_draws.csv"))
    level = draws["changes.productivity.random_walk.initial_level"]
    failing = (np.log(draws["productivity"]) + level < 0).mean()
    assert 0.2 < failing < 0.9 and f"even unfished, in {failing:.0%} of trials" in said


def test_spawners_that_outnumber_the_run_are_named(written):
    table = just_collapsed().assign(spawners=lambda table: table.spawners / 10)
    assert "more spawners than" not in written(table)[1]
    table.loc[[10, 11, 14], "spawners"] = 1.2 * (table.age4.shift(4) + table.age5.shift(5))
    assert "in 1991-1992, 1995 there were more spawners than" in written(table)[1]


def test_age_sd_gives_shares_their_variance():
    shares = np.array([0.2, 0.7, 0.1])
    varied = shares * np.random.default_rng(0).lognormal(0, 0.3, (20_000, 3))
    varied /= varied.sum(axis=1, keepdims=True)
    assert age_sd(shares, varied.var(axis=0).sum()) == pytest.approx(0.3, rel=0.03)


def test_a_covariate_runs_on_from_its_last_value():
    table = brood_frame(60, sd=0.1).assign(sea=noise(np.random.default_rng(1), 60, 0.5, 0.9))
    table.loc[50:55, "sea"] = np.linspace(-0.6, -2, 6)
    table["recruits"] *= np.exp(table["sea"])
    table.loc[56:, ["recruits", "sea"]] = np.nan
    run = np.median(unfished_runs(table, 4, covariate="sea", draws=200)[:, 0])
    assert -2.1 < math.log(run / curve_at(table.spawners[56])) < -1.4


def test_smolts_start_from_their_present_level_and_say_what_falls_back(written):
    table = fallen().rename(columns={"recruits": "smolts"})
    table = table.assign(smolts=20 * table.smolts)[:-2]
    path, said = written(table, marine_survival=0.05)
    smolts = ss.Simulation(path, ss.FixedRate(0), 200).step().history.get("smolts")
    assert np.median(smolts) == pytest.approx(0.3 * 20 * curve_at(table.spawners[36]), rel=0.3)
    assert "simulated afresh" in said


def test_each_of_several_stocks_has_its_own_present_and_a_stale_one_has_faded(written):
    stocks = {"poor": fallen(), "good": fallen(3, seed=1), "stale": fallen(seed=2)}
    stocks["stale"]["brood_year"] -= 80
    path, said = written(pd.concat(stocks, names=["stock"]).reset_index(0))
    runs = ss.Simulation(path, ss.FixedRate(0), 200).step().history.get("run", "population")
    shares = np.median(runs[:, 0], axis=0) / curve_at([t.spawners[36] for t in stocks.values()])
    assert shares == pytest.approx([0.3, 3, 0.3 ** (12 / 36)], rel=0.3)
    assert "stale: nothing is known of the 80 years" in said
    start = float(re.search(r"stale: The last.*?starts at (\d+)%", said)[1])
    assert start == pytest.approx(100, rel=0.3)  # Back at its long-run curve.


def test_rules_begin_with_the_real_past(written):
    table = brood_frame(sd=0.3)
    season = ss.Simulation(written(table)[0], ss.FixedRate(0)).step().season
    seen = season.observed("escapement")[0]
    np.testing.assert_allclose(seen[-5:], table["spawners"][-5:], rtol=1e-3)


@pytest.mark.parametrize("long_run", [False, True])
def test_a_line_of_pinks_is_scored_in_its_own_years_with_its_own_memory(written, long_run):
    table = brood_frame(60, autocorrelation=0.6).assign(brood_year=1901 + 2 * np.arange(60))
    table.loc[59, "recruits"] = np.nan
    path, _ = written(table, long_run=long_run)
    with ss.run(path, [ss.FixedRate(0)], workers=1) as results:
        (scores,) = results.scores().itertuples()
    assert scores.conservation_failure < 0.05 and 2000 < scores.escapement < 4000
    history = ss.Simulation(path, ss.FixedRate(0), 200).run().history
    runs = history.get("run")[:, 1::2]
    residuals = np.log(runs[:, 1:] / curve_at(runs[:, :-1]))
    assert np.corrcoef(residuals[:, 1:].ravel(), residuals[:, :-1].ravel())[0, 1] > 0.4


def test_autocorrelation_that_was_not_measured_is_marked_assumed(written):
    path, _ = written(brood_frame().assign(brood_year=1900 + 3 * np.arange(30)), long_run=True)
    assert "autocorrelation: 0  # ASSUMED" in path.read_text(encoding="utf-8")


def test_sixty_unfished_years_neither_explode_nor_wipe_out_a_healthy_stock():
    river = true_river(np.random.default_rng(0), trend=0.02)[["spawners", "recruits"]]
    last = unfished_runs(river.rename_axis("brood_year"), 60)[:, -4:]
    assert (last.max(axis=1) < 0.01 * river.recruits.median()).mean() <= 0.01
    assert np.quantile(last, 0.99) < 5 * river.recruits.max()
    assert 0.5 < last.mean() / river.recruits.mean() < 2


@pytest.mark.parametrize(("level", "long_run_sd"), [(0.0, 0.6), (-0.8, 1.0)])
def test_drift_keeps_to_the_range_of_the_record_and_of_its_present_level(level, long_run_sd):
    kept, rng = persistence(0.3, level, np.array([-0.6, 0.6])), np.random.default_rng(0)
    walks = np.full(5000, level)
    for _ in range(100):
        walks = rng.normal(kept * walks, 0.3)
    assert walks.std() == pytest.approx(long_run_sd, rel=0.04)


def many_stocks(count):
    tables = {f"river {n}": fallen(seed=n).drop(index=range(n % 5)) for n in range(count)}
    return pd.concat(tables, names=["stock"]).reset_index(0)


def test_populations_in_tables_give_the_runs_of_those_written_out(written, monkeypatch):
    def runs():
        path, _ = written(many_stocks(3), draws=100)
        return ss.Simulation(path, trials=20).run().history.get("run", "population"), path

    written_out, _ = runs()
    monkeypatch.setattr("simsalmon.estimation.projection.scenario_text._MOST_WRITTEN_OUT", 2)
    tabled, path = runs()
    assert "river_populations.csv" in path.read_text(encoding="utf-8")
    np.testing.assert_array_equal(tabled, written_out)


@pytest.mark.slow
def test_a_scenario_of_150_stocks_runs(written):
    path, _ = written(many_stocks(150), draws=100)
    runs = ss.Simulation(path, trials=5).step().history.get("run", "population")
    assert runs.shape == (5, 1, 150) and (runs > 0).all()
