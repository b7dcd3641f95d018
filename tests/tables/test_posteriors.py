import numpy as np
import pytest

import simsalmon as ss
from simsalmon.tables import read_table
from simsalmon.tables.posteriors import read_posterior

POSTERIOR = """\
"","lnalpha","beta","phi","sigma","deviance"
"1",1.5,0.1,0.6,0.4,310.2
"2",1.0,0.2,0,0.3,305.9
"""
SCENARIO = """\
format: 1
years: 5
trials: 2
units:
  - name: river
    stocks:
      - name: sockeye
        draws: {file: draws.csv, beta_scale: 1e-3}
        return_age: 4
        recruitment: {centered_on: median}
        populations:
          - {name: lake, curve: ricker, ln_alpha: draws, b: draws, recruitment_sd: draws,
             initial_spawners: 100}
policies: [{type: fixed_rate, rate: 0}]
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "draws.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "draws.csv")

    return save


def test_sigma_becomes_the_stationary_sd(saved):
    ln_alpha, b, phi, sd, mean = read_posterior(saved(POSTERIOR), 1e-3)
    expected = [[1.5, 1], [1e-4, 2e-4], [0.6, 0], [0.5, 0.3], [1.625, 1.045]]
    np.testing.assert_allclose([ln_alpha, b, phi, sd, mean], expected)


def test_only_the_curve_is_needed_and_the_corrected_alpha_gives_the_sd(saved):
    assert read_posterior(saved("lnalpha,beta\n1,1e-4\n2,1e-4\n"))[2:] == (None, None, None)
    posterior = read_posterior(saved("LnAlpha,Beta,lnalpha.c\n1,1e-4,1.125\n2,1e-4,2.5\n"))
    np.testing.assert_allclose([posterior.sd, posterior.mean_ln_alpha], [[0.5, 1], [1.125, 2.5]])


@pytest.mark.parametrize(
    ("old", "new", "scale", "message"),
    [
        ("", "", 1, r"peak at 6.67 spawners.\n.*beta_scale: 1e-5"),
        ("", "", -1, "must be a number above 0"),
        ("0.6", "1.2", 1e-3, "draws.csv:2: phi is 1.2"),
        ("0.2,0", "NA,0", 1e-3, "draws.csv:3: beta is NA"),
        ("lnalpha", "a", 1e-3, "no column lnalpha"),
    ],
)
def test_a_posterior_that_cannot_be_right_is_refused(saved, old, new, scale, message):
    with pytest.raises(ss.InputError, match=message):
        read_posterior(saved(POSTERIOR.replace(old, new)), scale)


def test_it_serves_as_a_scenario_s_draws(saved, tmp_path):
    saved(POSTERIOR)
    (tmp_path / "a.yaml").write_text(SCENARIO, encoding="utf-8")
    with ss.run(tmp_path / "a.yaml", workers=1) as results:
        drawn = results.parameters().squeeze()
    np.testing.assert_allclose(drawn["b"], [1e-4, 2e-4], rtol=1e-6)
    np.testing.assert_allclose(drawn["recruitment_sd"], [0.5, 0.3], rtol=1e-6)
