import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon import estimation as est
from simsalmon.cli import app
from simsalmon.errors import InputError, SimsalmonWarning
from simsalmon.tables.broods import ROLES
from tests.estimation.made_up import brood_frame


@pytest.fixture
def fit(tmp_path, monkeypatch):
    """Run the command on a table, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(table, *options):
        table.to_csv("river.csv", index=False, encoding="utf-8")
        arguments = ["fit", "river.csv", "--draws", "100", *options]
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    return run


def several(*names):
    return pd.concat(brood_frame(seed=seed).assign(stock=name) for seed, name in enumerate(names))


def test_json_has_the_regression_and_stderr_has_what_was_read(fit):
    table = brood_frame()
    table.loc[3, "recruits"] = np.nan
    result = fit(table, "--format", "json")
    (row,), table = json.loads(result.stdout), table.dropna()
    response = np.log(table.recruits / table.spawners)
    (slope, intercept), rss, *_ = np.polyfit(table.spawners, response, 1, full=True)
    expected = {
        "n": 29,
        "ln_alpha": intercept,
        "productivity": math.exp(intercept),
        "b": -slope,
        "capacity": math.exp(intercept - 1) / -slope,
        "sd": math.sqrt(rss[0] / 27),
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert row["smsy_low"] < row["smsy"] < row["smsy_high"]
    assert "spawners = spawners; recruits = recruits" in result.stderr
    assert "Left out 1984: recruits are missing" in result.stderr


def test_a_short_stock_is_reported_and_does_not_stop_the_rest(fit):
    result = fit(several("long", "short")[:32], "--format", "json")
    long, short = json.loads(result.stdout)
    assert (long["n"], short["n"], short["productivity"]) == (30, 2, None)
    assert "short: not fitted: too few points" in result.stderr
    with pytest.raises(InputError, match="river.csv: river: too few points"):
        fit(brood_frame(2))


def test_no_density_dependence_is_said_and_is_null_in_json(fit):
    table = brood_frame().assign(recruits=lambda t: t.spawners**1.1 * (1 + t.brood_year % 3 / 9))
    result = fit(table, "--format", "json")
    (row,) = json.loads(result.stdout, parse_constant=pytest.fail)
    assert row["b"] < 0 and row["capacity"] is None and row["smsy"] is None
    assert "no density dependence" in result.stderr
    assert "no limit" in fit(table).stdout


def test_smolts_have_reference_points_only_at_a_given_survival(fit):
    table = brood_frame(curve="beverton_holt", sd=0)
    table = table.assign(smolts=25 * table.pop("recruits"))
    options = "--curve", "beverton-holt", "--format", "json"
    result = fit(table, *options)
    assert "umsy" not in json.loads(result.stdout)[0] and "--marine-survival" in result.stderr
    (row,) = json.loads(
        fit(table, *options, "--marine-survival", "0.08", "--female-spawners").stdout
    )
    assert (row["productivity"], row["umsy"]) == pytest.approx((50, 0.5), rel=0.01)


@pytest.mark.parametrize("beside", ["catch", "harvest_rate", "run"])
def test_females_are_doubled_before_the_run_is_built(beside, tmp_path):
    spawners = np.random.default_rng(1).integers(1000, 5000, 20) * 2.0
    run = np.round(spawners * np.random.default_rng(2).uniform(1.3, 3, 20))
    series = {"catch": run - spawners, "harvest_rate": 1 - spawners / run, "run": run}
    frame = {"year": range(1990, 2010), "spawners": spawners / 2, beside: series[beside]}
    pd.DataFrame(frame).to_csv(path := tmp_path / "elk.csv", index=False)
    options = {"female_spawners": True, "draws": 100, "log": str}
    table = ss.fit(path, columns={"ages": 4}, **options)["elk"].table
    assert table.spawners == pytest.approx(spawners[:-4])
    assert table.recruits == pytest.approx(run[4:])
    assert table.by_year.catch == pytest.approx(series["catch"])
    if beside != "run":
        with pytest.raises(ss.InputError, match="in reading it"):
            ss.fit(ss.estimation.read_broods(path, columns={"ages": 4}), **options)


def test_females_are_pointed_out_until_they_are_doubled(fit):
    table = brood_frame().rename(columns={"spawners": "female spawners"})
    assert "add --female-spawners" in fit(table).stderr
    assert "females" not in fit(table, "--female-spawners").stderr


def test_broods_without_a_covariate_are_left_out_aloud(fit):
    table = brood_frame(sd=0).assign(survival=lambda t: 0.01 + t.brood_year % 7 / 100)
    table["recruits"] *= (table.survival / 0.03) ** 0.5
    table.loc[0, "survival"] = np.nan
    result = fit(table, "--covariate", "survival", "--log-covariate", "--format", "json")
    (row,) = json.loads(result.stdout)
    assert (row["n"], row["covariate_effect"]) == pytest.approx((29, 0.5), rel=0.01)
    assert "left out 1981: the covariate is missing" in result.stderr


@pytest.mark.parametrize("stocks", [1, 4])
@pytest.mark.parametrize(
    ("option", "shown"),
    [("--compare", "beverton_holt"), ("--kalman", "drift"), ("--autocorrelation", "productivity")],
)
def test_the_table_fits_a_terminal(fit, stocks, option, shown):
    text = fit(several(*"abcd"[:stocks]), option).stdout
    assert shown in text
    assert max(map(len, text.splitlines())) <= 80


def test_names_stay_text_in_csv_and_plots(fit, tmp_path):
    result = fit(several("=1+1", "$a_$ é"), "--format", "csv", "--plot", "fit.svg", "--compare")
    assert pd.read_csv(io.StringIO(result.stdout))["stock"].tolist() == ["'=1+1", "$a_$ é"]
    assert "$a_$ é" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


def test_a_name_is_drawn_in_an_installed_font_that_has_its_letters(fit, tmp_path, monkeypatch):
    font, pen = FontBuilder(1000), TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((900, 0)), pen.lineTo((0, 900)), pen.closePath()
    font.setupGlyphOrder([".notdef", "salmon"])
    font.setupCharacterMap({ord("鮭"): "salmon"})
    font.setupGlyf(dict.fromkeys([".notdef", "salmon"], pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys([".notdef", "salmon"], (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "A Fish", "styleName": "Regular"})
    font.setupOS2(), font.setupPost(), font.save(tmp_path / "fish.ttf")
    bundled = [f for f in font_manager.fontManager.ttflist if "mpl-data" in f.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", bundled)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    with pytest.warns(SimsalmonWarning, match="no installed font has 鮭"):
        fit(several("鮭"), "--plot", "boxes.svg")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "fish.ttf")])
    fit(several("鮭"), "--plot", "fit.svg")
    assert "LastResort" not in (tmp_path / "fit.svg").read_text(encoding="utf-8")
    assert "M 0 0 \nL 5760 0" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


def test_the_plot_shows_the_data_and_the_fitted_curve():
    table = brood_frame()
    fits = est.fit(table, kalman=True, draws=100, log=str)
    curve, years = fits.plot().axes
    estimate = fits["table"].estimate
    np.testing.assert_allclose(curve.collections[-1].get_offsets(), table[["spawners", "recruits"]])
    x, y = curve.lines[0].get_data()
    np.testing.assert_allclose(y, estimate.productivity * x * np.exp(-estimate.b * x))
    np.testing.assert_allclose(years.lines[0].get_ydata(), estimate.history["productivity"])


@pytest.mark.parametrize(
    ("name", "option"), [("a.yaml", "-o"), ("a_draws.csv", "-o"), ("a.png", "--plot")]
)
def test_nothing_is_replaced_without_force(fit, tmp_path, name, option):
    (tmp_path / name).write_bytes(b"mine")
    options = option, name.replace("_draws.csv", ".yaml")
    with pytest.raises(InputError, match="--force"):
        fit(brood_frame(), *options)
    assert sorted(path.name for path in tmp_path.iterdir()) == [name, "river.csv"]
    assert (tmp_path / name).read_bytes() == b"mine"
    fit(brood_frame(), *options, "--force")
    assert (tmp_path / name).read_bytes() != b"mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--curve riker", "Did you mean ricker"),
        ("--columns spawners", "a role and a header"),
        ("--columns spawners=a --columns spawners=b", r"spawners=a\+b"),
        ("--kalman --curve beverton_holt", "only for the ricker"),
        ("--kalman --autocorrelation", "cannot go with"),
        ("--hierarchical --curve hockey_stick", "no curve called hockey_stick"),
        ("--hierarchical", "at least 3 streams"),
        ("--log-covariate", "needs a covariate"),
        ("--marine-survival 5", "as a fraction"),
        ("--marine-survival 0.05", "read as adults"),
        ("--centered-on mode", "mean or median"),
        ("--seed -1", "--seed is -1"),
        ("-o river.xlsx --force", "must end in .yaml"),
        ("-o nowhere/a.yaml", "folder does not exist"),
        ("--plot a.doc", "must end in .png"),
    ],
)
def test_bad_options_are_refused_with_their_cause(fit, options, message):
    with pytest.raises(InputError, match=message):
        fit(brood_frame(), *options.split())


def test_help_lists_every_role_of_a_column():
    text = CliRunner().invoke(app, ["fit", "--help"]).stdout
    assert [role for role in ROLES if role not in text] == []


def test_in_python_doubts_are_warnings_and_tables_can_be_given():
    table = brood_frame(6)
    with pytest.warns(SimsalmonWarning, match="too few points to trust"):
        from_frame = est.fit(table.set_index("brood_year"))["table"]
        by_hand = est.fit(est.BroodTable("mine", *table.to_numpy().T))["mine"]
    assert from_frame.parameters == by_hand.parameters
