import json

import numpy as np
import pytest

import simsalmon as ss
from analysis.replications.state_space import TRUTH, made_up_fit
from analysis.studies.made_up_rivers import LN_ALPHA, as_counted, true_river
from simsalmon.estimation.bayes.convergence import Convergence
from simsalmon.estimation.bayes.state_space_data import ASSUMED_CVS, counts_of
from simsalmon.tables.broods import read_returns


def counted(years=40, ages=None):
    rng = np.random.default_rng(0)
    return as_counted(rng, true_river(rng, years, ages=ages or {4: 0.4, 5: 0.6}))


@pytest.fixture(scope="module")
def fitted():
    pytest.importorskip("numpyro")
    return made_up_fit(0, level=0.99)


@pytest.mark.slow
def test_it_recovers_the_parameters_and_the_spawners_that_were_not_counted(fitted):
    river, one = fitted
    assert one.estimate.convergence.faults == []
    for name, truth in TRUTH.items():
        assert one.parameters[name][1] < truth < one.parameters[name][2], name
    low, high = one.estimate.states.spawners.quantile([0.025, 0.975]).to_numpy()
    assert river["spawners"].between(low, high).sum() >= 34  # Fewer has a chance of 0.3%.
    assert (high / low < 2.2).all()


@pytest.mark.slow
def test_the_sd_is_the_stationary_one_and_the_states_are_drawn_over_the_counts(fitted):
    from simsalmon.estimation.fitting.plots import figures_of

    one = fitted[1]
    draws = one.draws
    np.testing.assert_allclose(draws.sd**2 * (1 - draws.autocorrelation**2), draws.sigma**2)
    _, line, counts, index = list(figures_of(one))[1].panels[0].layers
    assert np.isnan(counts.y).sum() == 8
    assert np.log(index.y / line.y).mean() == pytest.approx(0, abs=0.05)


@pytest.mark.slow
def test_a_line_of_pinks_drifts_keeps_to_a_prior_and_says_that_short_chains_failed():
    pytest.importorskip("numpyro")
    river = true_river(np.random.default_rng(0), 70, trend=-0.03, sigma=0.25, ages={2: 1.0})
    options = {"priors": {"smax": "lognormal(12000, 0.01)"}, "cv": {"spawners": 0.05}}
    with pytest.warns(ss.SimsalmonWarning, match="HAS NOT CONVERGED.*Raise --draws"):
        fits = ss.fit(
            river[["spawners", "catch"]][::2],
            state_space=True,
            kalman=True,
            columns={"ages": 2},
            draws=100,
            **options,
        )
    (row,), drift = json.loads(fits.text("json")), fits["table"].estimate.states.drift.median()
    assert (row["n"], 1 / row["b"]) == pytest.approx((34, 12_000), rel=0.01)
    assert row["ln_alpha"] == pytest.approx(LN_ALPHA, abs=0.3)
    assert np.polyfit(drift.index, drift, 1)[0] == pytest.approx(-0.03, rel=0.3)
    assert "smax=lognormal(12000, 0.01)" in fits.text() and "NOT CONVERGED" in fits.text()


def test_what_is_not_given_is_assumed_aloud_and_a_rare_age_is_pooled(tmp_path):
    table = counted().drop(columns=["spawners_cv", "aerial", "aerial_cv"])
    table[["age_4", "age_5"]] /= 80
    table.assign(age_6=0.001 * (table.age_5 > 0)).to_csv(tmp_path / "a.csv")
    counts, notes = counts_of(read_returns(tmp_path / "a.csv")["a"], ASSUMED_CVS)
    assert counts.ages.tolist() == [4, 5] and counts.samples[0].sum() == pytest.approx(100)
    assert counts.spawners.log_sd[-1] == pytest.approx(np.log(1.04) ** 0.5)
    assert counts.catch.log_sd[-1] == pytest.approx(np.log(1.0225) ** 0.5)
    for words in "Age 6 is under", "sample of 100", "CV of 0.2 for spawners in 1989-2020":
        assert words in " ".join(notes)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (counted(19), {}, "too few years.*has 7.\n.*leave out --state-space"),
        (counted().drop(columns=["age_4", "age_5"]), {}, "no age samples.*\n.*ages=4"),
        (counted().assign(age_4=0, age_5=0), {}, "no age samples"),
        (counted().drop(columns=["catch", "catch_cv"]), {}, "no year has a catch"),
        (counted().assign(spawners_cv=20), {}, "For 20%, write 0.2"),
        (counted(), {"cv": {"catch": 20}}, "catch=0.2 for 20 percent"),
        (counted(), {"priors": {"smx": "normal(1, 2)"}}, "Did you mean smax"),
        (counted(), {"priors": {"smax": "10000"}}, r"lognormal\(MEDIAN, LOG_SD\)"),
        (counted(), {"priors": {"smax": "lognormal(10000, 5000)"}}, "0.5 for about 50%"),
        (counted(), {"priors": {"phi": "uniform(2, 3)"}}, "phi must be from"),
        (counted(), {"priors": {"drift_sd": "normal(0, 1)"}}, "Add --kalman"),
        (counted(), {"curve": "beverton_holt"}, "only for the ricker"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_fix(table, options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.fit(table, state_space=True, log=str, **options)


def test_a_chain_with_a_tenth_of_the_spread_has_not_converged():
    pytest.importorskip("arviz_stats")
    chains = np.random.default_rng(0).standard_normal((4, 2000))
    assert Convergence.of({"x": chains}, 0).faults == []
    chains[0] /= 10
    assert Convergence.of({"x": chains}, 0).r_hat == pytest.approx(1.33, abs=0.03)


def test_chains_that_linger_in_a_tail_have_few_effective_draws():
    pytest.importorskip("arviz_stats")
    chains = np.random.default_rng(0).uniform(size=(4, 2000))
    chains[:, 450:550] += 1  # Each visits the top 5% once.
    assert Convergence.of({"x": chains}, 0).effective_draws < 100
