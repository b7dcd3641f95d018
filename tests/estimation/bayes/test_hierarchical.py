import math
import sys

import numpy as np
import pandas as pd
import pytest

import simsalmon as ss
import simsalmon.estimation as est
from simsalmon.curves.stock_recruit import CURVES
from simsalmon.errors import InputError, SimsalmonWarning
from simsalmon.estimation.bayes.hierarchical import HIERARCHICAL_CURVES, Convergence
from tests.estimation.made_up import FORMULAS, broods


@pytest.fixture(scope="module")
def region():
    """Seventeen streams like the published ones, fitted under all three curves."""
    pytest.importorskip("numpyro")
    rng = np.random.default_rng(0)
    truth = pd.DataFrame(
        {
            "productivity": rng.lognormal(math.log(58), 0.38, 17),
            "capacity_per_km": rng.lognormal(math.log(1154), 0.57, 17),
            "sd": rng.uniform(0.2, 0.5, 17),
        }
    )
    tables = []
    for number, (productivity, capacity, sd) in enumerate(truth.to_numpy()):
        length = rng.uniform(2, 50)
        spawners = length * rng.lognormal(math.log(25), 1.0, 15)
        smolts = FORMULAS["logistic_hockey_stick"](productivity * spawners, capacity * length)
        smolts *= rng.lognormal(0, sd, 15)
        tables.append(
            est.BroodTable(
                f"s{number}",
                range(1990, 2005),
                spawners,
                smolts,
                length_km=length,
                recruits_are_smolts=True,
            )
        )
    tables.append(est.BroodTable("unmeasured", range(30), *broods(), recruits_are_smolts=True))
    options = {"hierarchical": True, "compare": True, "draws": 500, "marine_survival": 0.05}
    return truth, est.fit(tables, "logistic_hockey_stick", log=str, **options)


@pytest.mark.slow
def test_the_fit_recovers_the_streams_and_the_region(region):
    truth, fits = region
    assert fits.region.convergence.faults == []
    table = fits.table()[:17]
    truth = truth.assign(capacity=truth["capacity_per_km"] * table["length_km"])
    for name in "productivity", "capacity", "sd":
        covered = truth[name].between(table[f"{name}_low"], table[f"{name}_high"])
        assert covered.sum() >= 14  # Fewer has a chance under 1% if the intervals are right.
    regional = fits.region.regional
    for name, value in zip(regional, (58, 1154, 0.38, 0.57), strict=True):
        assert regional[name].quantile(0.025) < value < regional[name].quantile(0.975)


@pytest.mark.slow
def test_the_true_curve_ranks_first_and_a_stream_without_a_length_is_left_out(region):
    fits = region[1]
    for criterion in "dic", "waic", "aicc":
        assert fits.ranking.set_index("curve")[criterion].idxmin() == "logistic_hockey_stick"
    assert "no length" in fits["unmeasured"].warnings[0]
    assert "An unmeasured stream, with fish per km" in fits.text()
    assert max(map(len, fits.text().splitlines())) <= 80


@pytest.mark.slow
def test_an_unmeasured_stream_has_the_region_s_spread_and_its_uncertainty(region):
    fit = region[1].ranking.set_index("curve")["fit"]["beverton_holt"]
    drawn, regional = fit.predictive(survival=0.025), fit.regional
    variance = np.log(regional["capacity"]).var() + (regional["capacity_sd"] ** 2).mean()
    assert np.log(drawn["capacity"]).var() == pytest.approx(variance, rel=0.1)
    umsy = np.maximum(1 - (0.025 * drawn["productivity"]) ** -0.5, 0)
    np.testing.assert_allclose(drawn["umsy"], umsy, atol=1e-4)


@pytest.mark.slow
def test_the_written_scenario_runs_on_the_posterior(region, tmp_path):
    path, _ = region[1].write_scenario(tmp_path / "region.yaml")
    with ss.run(path, [ss.FixedRate(0.2)], workers=1) as results:
        drawn = results.parameters()["capacity"].squeeze().median("trial")
    np.testing.assert_allclose(drawn, region[1].table()["capacity"][:17], rtol=0.05)


@pytest.mark.slow
def test_a_short_run_warns_loudly():
    pytest.importorskip("numpyro")
    streams = {f"s{seed}": est.Stream(*broods(8, seed=seed)) for seed in range(3)}
    with pytest.warns(SimsalmonWarning, match="HAS NOT CONVERGED.*effective draws"):
        fit = est.fit_hierarchical(streams, "ricker", chains=2, warmup=20, draws=20)
    assert not fit.per_km


@pytest.mark.slow
@pytest.mark.parametrize("curve", HIERARCHICAL_CURVES)
def test_the_sampler_s_curves_are_the_model_s(curve):
    pytest.importorskip("numpyro")
    from simsalmon.estimation.bayes.hierarchical_model import BENDS

    crowded = np.geomspace(1e-5, 200, 50)
    expected = np.log(CURVES[curve]().recruits(crowded, 1.0, 1.0) / crowded)
    np.testing.assert_allclose(BENDS[curve](crowded), expected, rtol=1e-5, atol=1e-6)


def test_each_sign_of_poor_convergence_is_a_fault():
    assert Convergence(1.005, 900, 0).faults == []
    assert len(Convergence(1.05, 90, 3).faults) == 3
    assert len(Convergence(math.nan, math.nan, 0).faults) == 2


def test_streams_are_checked_before_sampling():
    streams = {
        name: est.Stream(*broods(), length)
        for name, length in zip("abc", (1, 2, None), strict=True)
    }
    with pytest.raises(InputError, match="these do not: c"):
        est.fit_hierarchical(streams)
    with pytest.raises(InputError, match="at least 3 streams"):
        est.fit_hierarchical({"a": streams["a"]})


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "numpyro", None)
    for name in "sampler", "hierarchical_model":
        monkeypatch.delitem(sys.modules, f"simsalmon.estimation.bayes.{name}", raising=False)
    monkeypatch.delattr(est.bayes, "hierarchical_model", raising=False)
    with pytest.raises(InputError, match=r"\[bayes\]"):
        est.fit_hierarchical({name: est.Stream(*broods()) for name in "abc"})
