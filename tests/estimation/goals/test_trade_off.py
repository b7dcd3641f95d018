"""The equilibrium trade-off of a mixed stock, against closed forms and the engine."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app


def river(*populations, trials=3, **stock):
    named = [
        {"name": f"p{n}", "initial_spawners": 9000, **keys} for n, keys in enumerate(populations)
    ]
    stocks = [{"name": "fish", "return_age": 4, "populations": named} | stock]
    return ss.Scenario(years=240, trials=trials, units=[{"name": "river", "stocks": stocks}])


def ricker(ln_alpha, **keys):
    return {"curve": "ricker", "ln_alpha": ln_alpha, "b": 1e-4, **keys}


def test_a_strong_and_a_weak_population():
    # S = (ln alpha + ln(1 - U)) / b, and the catch is S U / (1 - U).
    table = ss.mixed_stock(river(ricker(2), ricker(0.5)), at=[0.3, 0.5]).table()
    assert table["spawners.p0"].round().tolist() == [16_433, 13_069]
    assert table["spawners.p1"].round().tolist() == [1_433, 0]
    assert table["catch"].round().tolist() == [7_657, 13_069]
    assert table["overfished"].tolist() == [0.5, 0.5]
    assert table["lost"].tolist() == [0, 0.5]


def test_beverton_holt_has_its_closed_form():
    found = ss.mixed_stock(river({"curve": "beverton_holt", "productivity": 4, "capacity": 1000}))
    table = found.table()
    spawners = np.maximum(1000 * (1 - table["harvest_rate"]) - 250, 0)
    np.testing.assert_allclose(table["spawners"], spawners, atol=1e-3)
    assert table["harvest_rate"][table["lost"] == 1].min() == 0.75
    assert "highest, at 250, with a harvest rate of 50%" in found.findings()[0]


def test_bands_are_quantiles_of_the_draws():
    ln_alpha = np.linspace(1, 2, 11)
    scenario = river(ricker("draws"), trials=11, draws={"ln_alpha": ln_alpha.tolist()})
    row = ss.mixed_stock(scenario, at=0.5).table().iloc[0]
    expected = (np.array([1.1, 1.5, 1.9]) + np.log(0.5)) / 1e-4
    np.testing.assert_allclose(row[["catch_low", "catch", "catch_high"]], expected)


@pytest.mark.parametrize(
    ("population", "stock"),
    [
        ({"allee_offset": 300}, {}),
        ({"quasi_extinction": 500}, {"upstream": {"loss": 0.2}}),
        ({}, {"repeat_spawning": {"survival": 0.3}}),
    ],
)
@pytest.mark.parametrize("rate", [0.4, 0.85])
def test_the_engine_settles_there(population, stock, rate):
    scenario = river(ricker(1.5, **population), **stock)
    row = ss.mixed_stock(scenario, at=rate).table().iloc[0]
    history = ss.Simulation(scenario, ss.FixedRate(rate)).run().history
    assert row["catch"] == pytest.approx(history.get("catch")[0, -1], abs=0.5)
    assert row["spawners"] == pytest.approx(history.get("escapement")[0, -1], abs=0.5)


def test_the_command_reads_a_results_file_and_draws(tmp_path):
    scenario = river(ricker(2), ricker(0.5)).replace(years=5)
    ss.run(scenario, [ss.FixedRate(0.1)], output=tmp_path / "r.h5", workers=1)
    words = [tmp_path / "r.h5", "--at", 0.3, "--format", "json", "--plot", tmp_path / "r.svg"]
    (row,) = json.loads(CliRunner().invoke(app, ["mixed-stock", *map(str, words)]).stdout)
    assert round(row["catch"]) == 7_657
    assert "overfished" in (tmp_path / "r.svg").read_text(encoding="utf-8")


def test_a_rate_in_percent_is_refused():
    with pytest.raises(ss.InputError, match="0.2 for 20 percent"):
        ss.mixed_stock("starter", at=30)
