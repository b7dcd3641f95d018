import numpy as np
import pytest
from scipy import stats

from simsalmon import InputError
from simsalmon import estimation as est

SPAWNERS = np.linspace(100, 3000, 20)
NOISE = np.random.default_rng(5).normal(0, 1, 20)
LEVELS = [0.05, 0.5, 0.95]


def recruits(sd):
    return 5 * SPAWNERS * np.exp(-SPAWNERS / 1200 + sd * NOISE)


@pytest.mark.parametrize("sd", [0.002, 0.3])
def test_flat_priors_give_the_t_distributions_of_a_regression(sd):
    # Flat in ln a is log-uniform in a, and flat in b is Pareto in 1 / b.
    flat = {"productivity": stats.loguniform(1e-3, 1e4), "inverse_b": stats.pareto(1, scale=10)}
    draws = est.curve_posterior(SPAWNERS, recruits(sd), **flat)
    line = stats.linregress(SPAWNERS, np.log(recruits(sd) / SPAWNERS))
    ln_alpha = (np.log(draws.productivity) - line.intercept) / line.intercept_stderr
    for standardised in ln_alpha, (draws.b + line.slope) / line.stderr:
        assert standardised.quantile(LEVELS).tolist() == pytest.approx(
            stats.t(18).ppf(LEVELS), abs=0.06
        )
    rss = 18 * line.stderr**2 * 20 * SPAWNERS.var()
    assert (rss / draws.sd**2).quantile(LEVELS).tolist() == pytest.approx(
        stats.chi2(18).ppf(LEVELS), rel=0.02
    )
    np.testing.assert_allclose(draws.equilibrium, np.log(draws.productivity) / draws.b, rtol=1e-5)


@pytest.mark.parametrize("curve", ["beverton_holt", "schnute_kronlund"])
def test_informative_priors_match_prior_draws_weighted_by_the_likelihood(curve):
    priors = {"productivity": stats.norm(6, 1), "inverse_b": stats.uniform(100, 2000)}
    rng = np.random.default_rng(1)
    a, size = (prior.rvs((300_000, 1), random_state=rng) for prior in priors.values())
    shape = rng.uniform(size=a.shape) if curve == "schnute_kronlund" else np.ones_like(a)
    expected = a * SPAWNERS / (1 + shape * SPAWNERS / size) ** (1 / shape)
    weights = (np.log(recruits(0.5) / expected) ** 2).sum(axis=1) ** -10
    draws = est.curve_posterior(SPAWNERS, recruits(0.5), curve, **priors)
    by_hand = {"productivity": a, "shape": shape, "equilibrium": size * (a**shape - 1) / shape}
    for name, values in by_hand.items():
        mean = np.average(values[:, 0], weights=weights)
        assert draws[name].mean() == pytest.approx(mean, rel=0.015), name


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"productivity": (0, 20)}, "must be a prior distribution"),
        ({"inverse_b": stats.uniform(-5, 1)}, "no values above 0"),
        ({"curve": "larkin"}, "no curve called larkin"),
    ],
)
def test_bad_input_is_refused(changes, message):
    priors = {"productivity": stats.uniform(0, 20), "inverse_b": stats.uniform(0, 1e4)}
    with pytest.raises(InputError, match=message):
        est.curve_posterior(SPAWNERS, recruits(0.3), **priors | changes)
