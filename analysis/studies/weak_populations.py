"""Does a rule that follows the weak populations catch more than one that follows their total?

Korman and Tompkins (2007) end by suggesting so. In their coho study, each rule is tuned for catch
at the conservation failure of a fixed rate, and compared with that rate on fresh trials.

    python -m analysis.studies.weak_populations [--workers N] [--quick]
"""

import argparse
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

import simsalmon as ss

SURVIVALS, RATES = (0.07, 0.035), (0.3, 0.4)
#: A stream's own forecast error. The second is the sd of what its run does not share with others:
#: sqrt(0.33^2 (1 - 0.1521) + 0.9^2 (1 - 0.4225)).
ERRORS = 0.0, 0.75
QUANTILES = {0.1: "10th percentile", 0.25: "25th percentile", 0.5: "median stream"}
RATE_BOUNDS = {"min_rate": (0, 0.5), "max_rate": (0.1, 0.9)}
STREAM_LIMIT = 6 * 12
FAILURE = "conservation_failure"


@dataclass
class ShareAboveLimit(ss.HarvestPolicy):
    """A ramp on the share of streams whose forecast is above their limit."""

    floor: float
    ceiling: float
    min_rate: float
    max_rate: float

    def __post_init__(self):
        if self.ceiling < self.floor or self.max_rate < self.min_rate:
            raise ValueError("the ramp must rise")

    def target_rate(self, season):
        share = (season.population_forecast > season.limits).mean(axis=1)
        way = np.clip((share - self.floor) / max(self.ceiling - self.floor, 1e-100), 0, 1)
        return self.min_rate + way * (self.max_rate - self.min_rate)


class Effort(NamedTuple):
    trials: int = 400
    fresh_trials: int = 3000
    evaluations: int = 300
    streams: int = 100
    workers: int | None = None


@dataclass
class Outcome:
    """A tuned rule. `catch` is each fresh trial's, moved to the failure of the fixed rate."""

    tuned: object
    catch: np.ndarray
    raw_catch: np.ndarray
    failure: np.ndarray
    catch_cv: float
    binds: bool


def ratio(top, bottom):
    """Return a ratio of means over the same trials, and the ends of its 95% interval."""
    value = top.mean() / bottom.mean()
    se = (top - value * bottom).std(ddof=1) / np.sqrt(len(top)) / abs(bottom.mean())
    half = stats.t.ppf(0.975, len(top) - 1) * se
    return value, value - half, value + half


def matched(catch, failure, target, lighter_catch, lighter_failure):
    """Return the catches that a rule would have at exactly the target's mean failure.

    Tuning matches failure on the trials of the search, so on fresh ones it is slightly off. The
    slope is that towards the same rule with slightly lower rates. Moving each trial by its own
    gap carries the error of the match into the intervals.
    """
    slope = (catch - lighter_catch).mean() / (failure - lighter_failure).mean()
    return catch - slope * (failure - target)


class Contest:
    """The rules that try to beat one fixed rate, at one marine survival."""

    def __init__(self, survival, rate, effort):
        self.survival, self.rate, self.effort = survival, rate, effort
        self.fresh = range(effort.trials, effort.trials + effort.fresh_trials)
        world, fixed = self.world(0), ss.FixedRate(rate)
        self.limit = self.score(world, [fixed], range(effort.trials))[FAILURE].mean()
        scores = self.score(world, [fixed], self.fresh)
        self.catch, self.failure = scores["catch"][0], scores[FAILURE][0]
        self.catch_cv = np.nanmean(scores["catch_cv"])
        history = ss.Simulation(world, fixed, trials=min(100, effort.trials)).run().history
        self.runs = history.get("run", "population")

    def world(self, error):
        changes = {"marine.survival": self.survival, "forecast.population_sd": error}
        scenario = ss.load_scenario("southern_bc_coho", changes | {"count": self.effort.streams})
        return scenario.replace(trials=self.effort.trials)

    def score(self, world, policies, trials):
        with ss.Scorer(world, trials, self.effort.workers) as scorer:
            return {name: both.values[0, 0] for name, both in scorer.score(policies).items()}

    def fixed_rate(self):
        return self.tune(ss.FixedRate(self.rate), {"rate": (0, 0.9)}, 0)

    def aggregate(self):
        return self.tune(ss.Ramp(0, 0, self.rate, self.rate), _bounds(self.runs.sum(axis=2)), 0)

    def weakest(self, quantile, error):
        status = np.quantile(self.runs, quantile, axis=2) / STREAM_LIMIT
        return self.tune(ss.Weakest(0, 0, self.rate, self.rate, quantile), _bounds(status), error)

    def share_above(self, error):
        bounds = {"floor": (0, 1), "ceiling": (0, 1.5), **RATE_BOUNDS}
        return self.tune(ShareAboveLimit(0.0, 0.0, self.rate, self.rate), bounds, error)

    def tune(self, start, bounds, error):
        """Tune a rule that starts as the fixed rate itself, and score it on the fresh trials."""
        world, effort = self.world(error), self.effort
        (tuned,) = ss.optimize(
            world,
            start,
            search=bounds,
            maximize="catch",
            subject_to=f"{FAILURE}<={self.limit:.17f}",
            evaluations=effort.evaluations * len(bounds) // 4,
            fresh_trials=2,
            workers=effort.workers,
        )
        rates = {name: 0.98 * x for name, x in tuned.parameters.items() if name.endswith("rate")}
        scores = self.score(world, [tuned.policy, tuned.policy.replace(**rates)], self.fresh)
        (catch, lighter_catch), (failure, lighter_failure) = scores["catch"], scores[FAILURE]
        # A rule whose highest catch comes at a lower failure is left there.
        binds = failure.mean() > self.failure.mean() - 0.005
        moved = matched(catch, failure, self.failure, lighter_catch, lighter_failure)
        print(self.survival, self.rate, error, tuned.yaml, tuned.at_bounds, file=sys.stderr)
        cv = np.nanmean(scores["catch_cv"][0])
        return Outcome(tuned, moved if binds else catch, catch, failure, cv, binds)

    def gain(self, outcome, over=None):
        """Return the extra catch as a share of the fixed rate's, with its interval."""
        return ratio(outcome.catch - (self.catch if over is None else over.catch), self.catch)


def _bounds(indicator):
    """Return bounds that span nearly all that the indicator reaches under the fixed rate."""
    top = float(f"{np.quantile(indicator, 0.95):.1g}")
    return {"floor": (0, top), "ceiling": (0, 3 * top), **RATE_BOUNDS}


def study(effort, survivals=SURVIVALS, rates=RATES, quantiles=QUANTILES):
    """Yield each contest, with its outcomes by the rule's name and its forecast error."""
    for survival in survivals:
        for rate in rates:
            contest = Contest(survival, rate, effort)
            outcomes = {
                ("best fixed rate", None): contest.fixed_rate(),
                ("aggregate ramp", None): contest.aggregate(),
            }
            for quantile, name in quantiles.items():
                outcomes |= {(name, error): contest.weakest(quantile, error) for error in ERRORS}
            outcomes |= {("share above limit", sd): contest.share_above(sd) for sd in ERRORS}
            yield contest, outcomes


def best_weak(outcomes, error):
    """Return the weak-population rule that caught most in the search, not on the fresh trials."""
    weak = [one for (_, sd), one in outcomes.items() if sd == error]
    return max(weak, key=lambda one: one.tuned.search_objective)


def _percent(found, sign="+"):
    value, low, high = (f"{100 * x:{sign}.1f}" for x in found)
    return f"{value} ({low} to {high})"


def _table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines) + "\n"


def tables(contests):
    """Yield the gains, the weak rule against the ramp, and every rule's details, in Markdown."""
    gains, leads, details = [], [], []
    for contest, outcomes in contests:
        place, total = [contest.survival, contest.rate], outcomes["aggregate ramp", None]
        exact, noisy = weak = [best_weak(outcomes, error) for error in ERRORS]
        fixed = f"{contest.catch.mean():,.0f}", f"{contest.failure.mean():.1%}"
        gains.append([*place, *fixed, *(_percent(contest.gain(one)) for one in (total, *weak))])
        kept = "no clear gain"
        if contest.gain(exact)[1] > 0:
            kept = _percent(ratio(noisy.catch - contest.catch, exact.catch - contest.catch), "")
        leads.append([*place, *(_percent(contest.gain(one, total)) for one in weak), kept])
        details.append([*place, "fixed rate", "", "", "", "", f"{contest.catch_cv:.2f}", ""])
        details += [
            [
                *("", "", name, "" if error is None else f"{error:g}"),
                _percent(contest.gain(one)) + " †" * (not one.binds),
                f"{100 * (one.raw_catch.mean() / contest.catch.mean() - 1):+.1f}",
                f"{100 * (one.failure - contest.failure).mean():+.2f}",
                f"{one.catch_cv:.2f}",
                ", ".join(f"{x:g}" for x in one.tuned.parameters.values()),
            ]
            for (name, error), one in outcomes.items()
        ]
    place, weak = ["Survival", "Fixed rate"], ["Weak rule, exact", "Weak rule, with errors"]
    yield _table([*place, "Its catch", "Its failure", "Aggregate ramp", *weak], gains)
    yield _table([*place, *weak, "Share of the gain that survives"], leads)
    heads = ["Rule", "Error", "Gain", "Unmatched", "Failure gap", "Catch CV", "Parameters"]
    yield _table([*place, *heads], details)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--quick", action="store_true", help="a small version, to see it run")
    given = parser.parse_args()
    effort = Effort(30, 100, 40, 20) if given.quick else Effort()
    sys.stdout.reconfigure(encoding="utf-8")
    print(*tables(study(effort._replace(workers=given.workers))), sep="\n")
