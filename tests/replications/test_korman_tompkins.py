from functools import cache

import numpy as np
import pytest
from scipy import stats

import simsalmon as ss
from analysis.replications import korman_tompkins as study
from analysis.replications import korman_tompkins_extirpation as search
from analysis.replications import korman_tompkins_hindcast as thompson

TABLES = pytest.mark.parametrize(("table", "rows"), [(2, 26), (3, 35)])


@cache
def gaps(table, scenario=study.SCENARIO, trials=study.TRIALS):
    rows = study.published_rows(table)
    return study.differences(study.side_by_side(ss.load_scenario(scenario), rows, trials))


@pytest.mark.slow
@TABLES
def test_with_the_inferred_capacity_all_scores_but_extirpation_match(table, rows):
    assert len(gaps(table)) == rows
    for metric in study.TOLERANCES.keys() - {"extirpation"}:
        assert gaps(table)[metric].abs().max() <= study.TOLERANCES[metric][0], metric


@pytest.mark.slow
@TABLES
def test_our_own_extirpation_is_accepted_though_it_is_above_the_papers_in_every_row(table, rows):
    bound, _ = study.TOLERANCES["extirpation"]
    assert gaps(table).extirpation.between(0, bound, inclusive="right").sum() == rows


@pytest.mark.slow
def test_the_stated_capacity_misses_the_paper_by_the_ratio_of_the_capacities():
    median = gaps(2, "southern_bc_coho_as_stated", 1000)[["catch", "escapement"]].median()
    assert median.tolist() == pytest.approx([1292 / 1642 - 1] * 2, abs=0.06)


@pytest.mark.slow
def test_a_tail_of_productivity_fitted_to_table_2_gives_the_extirpation_of_table_3():
    scenario = ss.load_scenario(study.SCENARIO, set=search.FITTED_TAIL)
    table = study.side_by_side(scenario, study.published_rows(3), 500)
    assert study.differences(table).extirpation.abs().max() < 0.02


@pytest.mark.slow
def test_every_reading_of_the_paper_runs_and_changes_the_result():
    spawners = [
        ss.Simulation(ss.load_scenario(study.SCENARIO, set=changes), ss.FixedRate(0.6))
        .run()
        .history.escapement.sum()
        for changes in search.READINGS.values()
    ]
    assert len(set(spawners)) == len(search.READINGS)


def test_the_hindcast_starts_as_the_papers_equations_and_the_printed_series_say():
    # Equations 3 and 4 of Part 1, per km, averaged over quantiles of both parameters.
    quantiles = (np.arange(300) + 0.5) / 300
    alpha = stats.lognorm(0.625, scale=65).ppf(quantiles)[:, None]
    beta = stats.lognorm(0.692, scale=1292).ppf(quantiles)
    spawners, q = (28_150 + 24_595 + 51_294) / 3 / 2268, np.exp(-1)
    delta = beta / alpha / ((1 + q) * (1 + np.log1p(q)))
    bend = np.logaddexp(0, spawners / delta - 1) - np.log1p(q)
    smolts = 2268 * np.mean(alpha * (1 + q) * (spawners - delta * bend)) * np.exp(0.36**2 / 2)
    survival = 0.0059 + 0.5004 * np.mean([0.120, 0.144, 0.188, 0.099, 0.129])
    many, few = thompson.hindcast(90), thompson.hindcast(10)
    assert many[1978].mean() == pytest.approx(smolts * survival * (1 - 0.68), rel=0.015)
    assert few[1978].std() / many[1978].std() == pytest.approx(3, rel=0.15)
    # The run of 1985 meets the survival of 1984, and a brood much like that of the year before.
    assert many[1985].mean() / many[1984].mean() == pytest.approx(0.1 / 0.078, rel=0.03)
