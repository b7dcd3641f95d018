"""The optimiser against theory, against the coho study, and against the clock.

python -m analysis.benchmarks.optimiser
"""

import math
import time

from scipy.special import lambertw

import simsalmon as ss
from analysis.published import Figure, show
from simsalmon.decision import paired
from simsalmon.metrics import Weighted

LIMIT = 0.25
RAMP = {
    "floor": (0, 100_000),
    "ceiling": (0, 250_000),
    "min_rate": (0, 0.4),
    "max_rate": (0.1, 0.9),
}


def best_rate(scenario, **options):
    policy, bounds = ss.FixedRate(0.1), {"rate": (0, 0.95)}
    (tuned,) = ss.optimize(scenario, policy, search=bounds, maximize="catch", **options)
    return tuned.parameters["rate"]


def ricker_umsy(productivity=4):
    """The best fixed rate of a noiseless Ricker stock is 1 - W(e / alpha) (Scheuerell 2016)."""
    creek = {"name": "creek", "curve": "ricker", "productivity": productivity, "b": 1e-3}
    stock = {"name": "sockeye", "return_age": 4, "populations": [creek]}
    units = [{"name": "river", "stocks": [stock]}]
    scenario = ss.Scenario(units=units, years=160, burn_in=140, trials=1, seed=1)
    exact = 1 - lambertw(math.e / productivity).real
    return Figure("Umsy of a noiseless Ricker stock", exact, best_rate(scenario), 0.005)


def coho_fixed_rate(**options):
    return Figure("Best fixed rate for coho", 0.42, best_rate("southern_bc_coho", **options), 0.03)


def coho_ramp(**options):
    """Tune the ramp with no help from the grid. Return it, the grid's best, and the seconds."""
    scenario = ss.load_scenario("southern_bc_coho").replace(trials=options.pop("trials", None))
    began = time.perf_counter()
    found = ss.optimize(
        scenario,
        "ramp",
        search=RAMP,
        maximize="catch",
        subject_to=f"conservation_failure<={LIMIT}",
        **options,
    )
    seconds = time.perf_counter() - began
    with ss.Scorer(scenario, found.fresh_trials, options.get("workers")) as scorer:
        grid = {name: both.values[0, 0] for name, both in scorer.score(scenario.policies).items()}
    allowed = grid["conservation_failure"].mean(axis=1) <= LIMIT
    best = (grid["catch"].mean(axis=1) * allowed).argmax()
    tuned, catch = found[0], grid["catch"][best]
    gain = paired(tuned.trial_objective, Weighted(catch, catch * 0 + 1))
    return tuned, scenario.labels[best], gain, seconds


if __name__ == "__main__":
    show("Best fixed rates", [ricker_umsy(), coho_fixed_rate()])
    tuned, rival, gain, seconds = coho_ramp()
    scores = tuned.scores
    print(f"### A ramp of four parameters, with conservation_failure<={LIMIT}\n\n{tuned.yaml}\n")
    print(f"Tuned in {seconds:.0f} s, from {tuned.evaluations} candidates. On fresh trials:")
    print(f"catch {scores['catch']:,.0f} (se {scores['catch_se']:,.0f}), failure", end=" ")
    print(f"{scores['conservation_failure']:.4f} (se {scores['conservation_failure_se']:.4f}).")
    print(f"The best of the published grid within the limit is {rival}.")
    print(f"The gain over it is {gain.difference:+,.0f} ({gain.low:+,.0f} to {gain.high:+,.0f}).")
