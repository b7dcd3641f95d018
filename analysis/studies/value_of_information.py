"""Would better forecasts or better control pay, in the coho study of Korman and Tompkins (2007)?

Each rule is tuned anew with each error halved, for the most catch at one conservation failure.

    python -m analysis.studies.value_of_information [--workers N] [--quick]
"""

import argparse
import sys
from typing import NamedTuple

import numpy as np

import simsalmon as ss
from analysis.studies.weak_populations import FAILURE, matched, ratio

LIMIT = 0.25
CASES = {
    "as published": {},
    "half the forecast error": {"forecast.sd": 0.25},
    "half the implementation error": {
        "implementation.unit_sd": 0.125,
        "implementation.population_sd": 0.125,
    },
}


class Effort(NamedTuple):
    trials: int = 1000
    fresh_trials: int = 4000
    evaluations: int | None = None
    streams: int = 100
    workers: int | None = None
    seed: int | None = None


class Outcome(NamedTuple):
    """A rule's catch as published, and the share that each other case adds, with its interval."""

    catch: float
    gains: dict[str, tuple[float, float, float]]


def catch_at_limit(scorer, tuned):
    """Return each fresh trial's catch, moved along the rule's trade-off to exactly the limit."""
    rates = {name: 0.98 * x for name, x in tuned.parameters.items() if name.endswith("rate")}
    scores = scorer.score([tuned.policy, tuned.policy.replace(**rates)], tuned.cases)
    (catch, lighter_catch), (failure, lighter_failure) = (
        scores[name].values[0, 0] for name in ("catch", FAILURE)
    )
    said = f"catch {catch.mean():,.0f}, failure {failure.mean():.2%}"
    print(tuned.cases[0], tuned.yaml, said, tuned.at_bounds, file=sys.stderr)
    return matched(catch, failure, LIMIT, lighter_catch, lighter_failure)


def study(effort, rules=("fixed_rate", "ramp")):
    """Return the outcome of each rule."""
    world = ss.load_scenario("southern_bc_coho", {"count": effort.streams})
    world = world.replace(cases=CASES, trials=effort.trials, seed=effort.seed)
    found = ss.optimize(
        world,
        only=rules,
        across="each",
        maximize="catch",
        subject_to=f"{FAILURE}<={LIMIT}",
        fresh_trials=effort.fresh_trials,
        evaluations=effort.evaluations,
        workers=effort.workers,
    )
    print(found.between_cases().to_string(), file=sys.stderr)
    outcomes = {}
    with ss.Scorer(world, found.fresh_trials, effort.workers) as scorer:
        for rule in rules:
            own = [one for one in found if one.entry["type"] == rule]
            base, *others = (catch_at_limit(scorer, one) for one in own)
            gains = [ratio(catch - base, base) for catch in others]
            outcomes[rule] = Outcome(base.mean(), dict(zip(list(CASES)[1:], gains, strict=True)))
    return outcomes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seed", type=int)
    parser.add_argument("--quick", action="store_true", help="a small version, to see it run")
    given = parser.parse_args()
    effort = Effort(30, 100, 40, 20) if given.quick else Effort()
    outcomes = study(effort._replace(workers=given.workers, seed=given.seed))
    print("| Rule | Catch as published | Half the forecast error | Half the implementation error |")
    print("|---|--:|--:|--:|")
    for rule, (catch, gains) in outcomes.items():
        cells = ["{:+.1f}% ({:+.1f} to {:+.1f})".format(*100 * np.array(x)) for x in gains.values()]
        print(f"| {rule} | {catch:,.0f} | {' | '.join(cells)} |")
