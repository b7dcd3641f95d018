"""What the Kalman assessment and the vectorised environment cost, as ratios of CPU time.

python -m analysis.benchmarks.management_loop
"""

import time
from functools import partial

import numpy as np

import simsalmon as ss
from analysis.studies.assessments import ASSESSMENTS, river
from simsalmon.rl import HarvestVectorEnv

TRIALS = 1000


def compare(title, one, other, rounds=5):
    """Time two jobs in turns, each by its best round."""
    best = [np.inf, np.inf]
    for _ in range(rounds):
        for index, job in enumerate((one, other)):
            start = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - start)
    print(f"| {title} | {best[0]:.3f} | {best[1]:.3f} | {best[0] / best[1]:.2f} |")


def episode(env):
    seen, ended = env.reset(seed=1)[0], [False]
    while not ended[0]:
        seen, _, ended, *_ = env.step(np.full((TRIALS, 1), 0.4))


def simulation(scenario):
    ss.Simulation(scenario, ss.FixedRate(0.4), TRIALS).run()


if __name__ == "__main__":
    print("| Job | Seconds | Against | Ratio |\n|---|--:|--:|--:|")
    goals = [ss.EscapementGoal(f"{0.5 + n / 10} * smsy") for n in range(10)]
    for keys in ({"every": 1}, {"every": 5}, {"every": 1, "window": 20}):
        jobs = (
            partial(ss.run, river(ASSESSMENTS[name] | keys, TRIALS), goals, workers=1)
            for name in ("Kalman", "least squares")
        )
        compare(f"Kalman against least squares, {keys}", *jobs)
    for name in ("starter", "southern_bc_coho"):
        scenario = ss.load_scenario(name)
        env = HarvestVectorEnv(scenario, TRIALS)
        title = f"Environment against Simulation, {name}"
        compare(title, partial(episode, env), partial(simulation, scenario))
