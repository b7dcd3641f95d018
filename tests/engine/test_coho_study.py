import numpy as np
import pytest

import simsalmon as ss
from analysis.benchmarks.plain_way import plain_scores
from analysis.replications import southern_bc_coho as study


@pytest.mark.slow
def test_all_26_published_rows_are_within_tolerance():
    gaps = study.differences(study.side_by_side("southern_bc_coho"))
    assert len(gaps) == 26
    for metric, (tolerance, _) in study.TOLERANCES.items():
        assert gaps[metric].abs().max() <= tolerance, metric


@pytest.mark.slow
def test_the_stated_capacity_falls_short_by_the_ratio_of_the_capacities():
    gaps = study.differences(study.side_by_side("southern_bc_coho_as_stated", trials=1000))
    assert gaps[["catch", "escapement"]].median().tolist() == pytest.approx(
        [1292 / 1642 - 1] * 2, abs=0.06
    )


@pytest.mark.slow
def test_the_results_in_the_papers_text_reproduce():
    assert [figure for figure in study.other_results() if not figure.passes] == []


def test_the_benchmarks_baseline_does_the_same_job():
    ramp = ss.Ramp(floor=7200, ceiling=67200, min_rate=0.1, max_rate=0.6)
    ours = ss.run(ss.load_scenario("southern_bc_coho"), [ramp], trials=500).scores().iloc[0]
    for metric, plain in plain_scores((7200, 67200, 0.1, 0.6), 500, 100, seed=1).items():
        assert abs(ours[metric] - plain) < 4 * np.sqrt(2) * ours[f"{metric}_se"], metric
