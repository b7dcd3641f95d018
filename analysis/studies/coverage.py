"""How often each kind of 95% interval covers the truth, in made-up scores whose truth is known.

python -m analysis.studies.coverage [--repeats N]
"""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simsalmon.decision import (
    Choice,
    Estimator,
    Mean,
    Quantile,
    TailMean,
    effects,
    level_among,
    paired,
)
from simsalmon.metrics import Weighted

LEVEL, TRIALS = 0.95, (100, 1000)
#: So many trials that their score is the truth, to within a fortieth of the error of 1,000.
ENDLESS = 2_000_000


def plain(values):
    return Weighted(values * 1.0, np.ones(len(values)))


def luck(random, trials):
    """Return two policies' standard normal luck, with a correlation of 0.9."""
    ocean, *own = random.normal(size=(3, trials))
    return [np.sqrt(0.9) * ocean + np.sqrt(0.1) * one for one in own]


def catches(random, trials):
    one, other = luck(random, trials)
    return plain(np.exp(0.5 * one)), plain(0.95 * np.exp(0.45 * other))


def rates(random, trials):
    runs = [np.exp(0.5 * one) for one in luck(random, trials)]
    return [Weighted(random.uniform(0.2, 0.6, trials) * run / (1 + run), run) for run in runs]


def events(random, trials):
    """One policy loses the stock in 1.6% of trials, and the other in 0.5%."""
    one, other = luck(random, trials)
    return plain(one > 2.144), plain(other > 2.576)


def collapses(random, trials):
    """The share of years below a limit is near 2%, but is 1 in those same rare trials."""
    usual = random.beta(1, 50, (2, trials))
    return [
        plain(np.maximum(u, x.values)) for u, x in zip(usual, events(random, trials), strict=True)
    ]


def closures(random, trials):
    """Years closed, out of 50: none in most trials."""
    pairs = zip(luck(random, trials), (1.5, 1.8), strict=True)
    return [plain(np.clip(np.ceil(8 * (one - edge)), 0, 50)) for one, edge in pairs]


def counts(random, trials):
    """Years below a goal, whose median is only just 10 under each policy."""
    return [plain(np.round(3 * one + 9.7).clip(0, 50)) for one in luck(random, trials)]


class Kind(NamedTuple):
    draw: Callable
    estimator: Estimator


KINDS = {
    "Mean catch (lognormal)": Kind(catches, Mean()),
    "Ratio of totals": Kind(rates, Mean(highest=1)),
    "Chance of 1.6%": Kind(events, Mean(highest=1)),
    "Small share, with rare collapses": Kind(collapses, Mean(highest=1)),
    "Years closed, mostly none": Kind(closures, Mean(highest=50)),
    "Median catch": Kind(catches, Quantile(0.5)),
    "Median count of years": Kind(counts, Quantile(0.5, highest=50)),
    "10% quantile of catch": Kind(catches, Quantile(0.1)),
    "Mean of the lowest tenth": Kind(catches, TailMean(0.1, upper=False)),
    "Mean of the highest tenth": Kind(catches, TailMean(0.1, upper=True)),
}


def coverage(kind, trials, repeats, seed=0, endless=ENDLESS):
    """Return how often the interval of a score, and that of a paired difference, hold the truth."""
    random, estimator, covered = np.random.default_rng(seed), kind.estimator, []
    truth, rival = (float(estimator.estimate(x).value) for x in kind.draw(random, endless))
    for _ in range(repeats):
        one, other = kind.draw(random, trials)
        low, high = estimator.interval(one, LEVEL)
        gap = paired(one, other, LEVEL, estimator)
        covered.append([low <= truth <= high, gap.low <= truth - rival <= gap.high])
    return np.mean(covered, axis=0)


def among_equals(trials, repeats, policies=20, seed=0):
    """Return how often a difference from the best of equal policies holds 0: any, and its lead."""
    random, level, covered = np.random.default_rng(seed), level_among(policies, LEVEL), []
    for _ in range(repeats):
        scores = np.exp(
            0.5 * random.normal(size=trials) + 0.2 * random.normal(size=(policies, trials))
        )
        best, *others = map(plain, scores[np.argsort(-scores.mean(axis=1))])
        covered.append([paired(best, other, level).low <= 0 for other in others])
    return np.mean(covered), np.mean(covered, axis=0)[0]


def idle_values(trials, repeats, values=10, seed=0):
    """Return how often values with no effect are all within noise, in share and in gain."""
    random, quiet = np.random.default_rng(seed), []
    for _ in range(repeats):
        merit = np.transpose([np.exp(0.5 * one) for one in luck(random, trials)])
        drawn = random.lognormal(0, 0.5, (values, trials))
        found = effects(drawn, merit[:, 0], Choice(merit, np.zeros((0, *merit.shape))), LEVEL)
        quiet.append(np.all([[x.share_is_noise, x.gain_is_noise] for x in found], axis=0))
    return np.mean(quiet, axis=0)


def row(name, found):
    return (
        f"| {name} | "
        + " | ".join(", ".join(f"{x:.1%}" for x in c) for c in np.transpose(found))
        + " |"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=4000)
    repeats = parser.parse_args().repeats
    print(f"Each cell is for {TRIALS[0]:,} and {TRIALS[1]:,} trials, from {repeats:,} repeats.\n")
    print("| Score | Its interval | A paired difference |\n|---|--:|--:|")
    for name, kind in KINDS.items():
        print(row(name, [coverage(kind, trials, repeats) for trials in TRIALS]), flush=True)
    print("\n| 20 equal policies | Any difference from the best | Its lead |\n|---|--:|--:|")
    print(row("Holds 0", [among_equals(trials, repeats) for trials in TRIALS]))
    print("\n| 10 drawn values with no effect | Share | Gain |\n|---|--:|--:|")
    print(row("All within noise", [idle_values(trials, repeats) for trials in TRIALS]))
