import numpy as np

import simsalmon as ss
from analysis.benchmarks.plain_way import plain_scores


def test_the_benchmarks_baseline_does_the_same_job():
    ramp = ss.Ramp(floor=7200, ceiling=67200, min_rate=0.1, max_rate=0.6)
    ours = ss.run(ss.load_scenario("southern_bc_coho"), [ramp], trials=500).scores().iloc[0]
    for metric, plain in plain_scores((7200, 67200, 0.1, 0.6), 500, 100, seed=1).items():
        assert abs(ours[metric] - plain) < 4 * np.sqrt(2) * ours[f"{metric}_se"], metric
