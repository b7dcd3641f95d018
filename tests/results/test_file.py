import csv
import io
import json
import math
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import simsalmon as ss
from simsalmon.results import score_tables
from simsalmon.tables import formats
from tests import worlds
from tests.runner.jobs import job, with_own_rule

STORED = Path(__file__).parents[1] / "stored"
ODD = ["<b>", "=1+1", "a/b", "[red]", "Nłeʔkepmx", ".."]


@pytest.fixture(scope="module")
def odd():
    """Results in which everything has an awkward name."""
    units = [
        worlds.unit(worlds.stock(worlds.population(name), name=name), name=name) for name in ODD[:3]
    ]
    policies = [ss.FixedRate(0.1 * n, name=name) for n, name in enumerate(ODD)]
    cases = {name: {"productivity": 3 + n} for n, name in enumerate(ODD[2:5])}
    return ss.run(worlds.scenario(*units, name="<i>", years=5, cases=cases), policies)


def test_xarray_opens_it_with_named_dimensions(odd):
    with xr.open_datatree(odd.path, engine="h5netcdf") as tree:
        assert tree.attrs["simsalmon_format"] == 1
        assert not [dim for node in tree.subtree for dim in node.dims if "phony" in dim]
        at = {"case": "a/b", "policy": "Nłeʔkepmx"}
        catch = tree["trajectories/stocks"]["catch"].sel(stock="=1+1", **at)
        assert catch.dims == ("trial", "year")
        # 500 spawners give 3 * 500 * exp(-0.5) fish, and the rate is 0.4.
        assert catch[0, 0] == pytest.approx(0.4 * 1500 * math.exp(-0.5))
        mean = tree["scores"]["mean"].sel(metric="catch", unit="=1+1", **at)
        assert mean == pytest.approx(catch.mean().item())
        assert json.loads(tree["inputs"]["scenario"].item())["name"] == "<i>"


def test_users_text_stays_whole_and_harmless(odd):
    assert odd.policies == ODD
    rows = list(csv.DictReader(io.StringIO(formats.csv(odd.scores()))))
    assert [row["policy"] for row in rows[:6]] == [name.replace("=", "'=") for name in ODD]
    assert [row["policy"] for row in json.loads(formats.json(odd.scores()))[:6]] == ODD
    assert "<b>" not in odd._repr_html_() and "<i>" not in odd._repr_html_()
    assert "&lt;b&gt;" in odd._repr_html_()
    assert all(name in score_tables.table(odd.scores()) for name in ODD)


def test_text_formats_keep_every_digit_and_mark_gaps(odd):
    scores = odd.scores()
    rows = json.loads(formats.json(scores), parse_constant=pytest.fail)
    assert [row["catch"] for row in rows] == scores["catch"].tolist()
    assert rows[0]["catch_cv"] is None
    rows = list(csv.DictReader(io.StringIO(formats.csv(scores))))
    assert [float(row["catch"]) for row in rows] == scores["catch"].tolist()
    assert rows[0]["catch_cv"] == ""


def test_a_table_fits_80_columns_whatever_the_labels():
    ramps = {"type": "ramp", "min_rate": 0.1, "floor": 10, "ceiling": 999}
    policies = [ramps | {"grid": {"max_rate": [0.45, 0.65]}}, ss.FixedRate(0.2, name="long " * 25)]
    results = ss.run(job(), policies)
    lines = score_tables.table(results.scores(), results.metrics).splitlines()
    assert max(map(len, lines)) <= 80
    assert "ramp floor=10 ceiling=999 min_rate=0.1, by max_rate:" in lines
    row = next(line.split() for line in lines if line.startswith("  0.65"))
    assert len(row) == 8 and row[4] == f"{results.scores()['harvest_rate'][1]:.1%}"


def test_nested_parameters_have_dotted_columns():
    policy = ss.ChangeCap(ss.Schedule({1: 0.2, 9: 0.5}), 0.1)
    results = ss.run(worlds.scenario(), [policy])
    assert results.scores()["policy.policy.rates.9"].tolist() == [0.5]
    assert results.policy_entries[results.policies[0]]["policy"]["rates"] == {1: 0.2, 9: 0.5}


def _newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["simsalmon_format"] = 2


def _foreign(path):
    with h5py.File(path, "w") as file:
        file["scores"] = [1, 2]


def _gutted(path):
    with h5py.File(path, "r+") as file:
        del file["scores"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (_newer, "has format 2"),
        (_foreign, "not written by simsalmon"),
        (_gutted, "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "cut short"),
        (lambda path: path.write_bytes(b""), "not a results file"),
        (lambda path: path.write_bytes(b"years: 3\n"), "not a results file"),
        (Path.unlink, "no such file"),
    ],
)
def test_a_bad_file_gets_a_clear_message(spoil, words, tmp_path):
    path = tmp_path / "a.h5"
    path.write_bytes((STORED / "format_1.h5").read_bytes())
    spoil(path)
    with pytest.raises(ss.InputError, match=words):
        ss.open_results(path)


def test_results_hold_no_file_open_and_never_mix_two_runs(tmp_path):
    old = ss.run(worlds.scenario(), output=tmp_path / "a.h5")
    catch = old.trajectories("catch")
    ss.run(worlds.scenario(), [ss.FixedRate(0.1)], output=old.path, force=True)
    for read in (old.scores, catch.load):
        with pytest.raises(ss.InputError, match="replaced"):
            read()


def test_replay_needs_only_the_file_and_runs_stored_code_only_when_asked(tmp_path, capsys):
    source = with_own_rule(tmp_path)
    with (tmp_path / "helper.py").open("a", encoding="utf-8") as file:
        file.write("print('ran')\n")
    ss.run(source, output=tmp_path / "a.h5")
    for name in ("river.yaml", "rules.py", "helper.py"):
        (tmp_path / name).unlink()
    capsys.readouterr()
    results = ss.open_results(tmp_path / "a.h5")
    assert len(results.scores()) == 3 and "def halved" in results.sources["helper"]
    with pytest.raises(ss.InputError, match="run_code=True"):
        results.replay(6, "Own fails=false")
    assert capsys.readouterr().out == ""
    again = results.replay(6, "Own fails=false", run_code=True).trajectories("catch")
    kept = results.trajectories("catch").sel(policy="Own fails=false", trial=6).squeeze()
    np.testing.assert_array_equal(again[0].astype("f4"), kept)
    with pytest.raises(ss.InputError, match="0 to 7"):
        results.replay(8, "Own fails=false")


@pytest.mark.parametrize("read", ["results", "scenario", "stored scenario"])
def test_format_1_still_reads(read):
    results = ss.open_results(STORED / "format_1.h5")
    if read != "results":
        results = ss.run(STORED / "format_1.yaml" if read == "scenario" else results.scenario())
    scores = results.scores()
    assert list(scores)[:5] == ["case", "unit", "policy", "productivity", "policy.rate"]
    assert list(scores)[5::2] == [
        *("catch", "escapement", "catch_cv", "harvest_rate"),
        *("conservation_failure", "worst_failure", "extirpation"),
    ]
    assert list(scores)[6::2] == [f"{name}_se" for name in list(scores)[5::2]]
    assert results.years == list(range(2001, 2007)) and results.burn_in == 2
    for index, (alpha, rate) in enumerate([(3, 0.25), (3, 0.75), (5, 0.25), (5, 0.75)]):
        spawners = [500.0, 500.0]  # Fish return at age 2.
        for _ in range(6):
            spawners.append((1 - rate) * alpha * spawners[-2] * math.exp(-spawners[-2] / 1000))
        scored, row = np.array(spawners[4:]), scores.iloc[index]
        assert row["escapement"] == pytest.approx(scored.mean())
        assert row["catch"] == pytest.approx(scored.mean() * rate / (1 - rate))
        assert row["catch_cv"] == pytest.approx(scored.std(ddof=1) / scored.mean())
        assert row["harvest_rate"] == pytest.approx(rate)
        assert row["conservation_failure"] == pytest.approx((scored < 150).mean())
        at = {"case": row["case"], "policy": row["policy"], "trial": 1}
        for level in ("unit", "stock", "population"):
            kept = results.trajectories("escapement", level).sel(at).squeeze()
            np.testing.assert_allclose(kept, spawners[2:], rtol=1e-6)
        assert results.failures().sel(at).item() == (scored < 150).sum()
        assert results.parameters().productivity.sel(case=row["case"]).mean() == alpha


@pytest.mark.parametrize("recorded", [0, 2])
def test_the_manual_says_which_files_have_virtual_datasets(recorded):
    """R's ncdf4 1.24 cannot open a file that has any."""
    results, kinds = ss.run(job(record={"trials": recorded, "population_trials": 0})), set()
    with h5py.File(results.path) as file:
        file.visititems(lambda _, item: kinds.add(getattr(item, "is_virtual", False)))
    assert (True in kinds) == bool(recorded)
    page = (Path(__file__).parents[2] / "docs" / "results.md").read_text("utf-8")
    assert "ncdf4" in page and "record: {trials: 0, population_trials: 0}" in page
