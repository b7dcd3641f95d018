"""Least squares and the Kalman filter as assessments, when productivity falls by half.

    python -m analysis.studies.assessments

A Ricker stock is fished at 50% for 30 years. From then on it is managed by its estimated reference
points, and over years 41 to 50 its productivity falls from 5 to 2.5, with b unchanged. The 30 years
after the fall are scored. Counts, forecasts and fishing all have error.
"""

import numpy as np

import simsalmon as ss

FALL = {"productivity": {"trend": {"factor": 0.5, "from": 40, "to": 50}}}
ASSESSMENTS = {
    "least squares": {"every": 1},
    "Kalman": {"every": 1, "method": "kalman"},
    "true points": None,
}
RULES = {
    "Goal of `smsy`": ss.EscapementGoal("smsy"),
    "Rate of `umsy`": ss.FixedRate("umsy"),
}


def river(assessment, trials, changes=FALL):
    lake = {"name": "lake", "curve": "ricker", "productivity": 5, "b": 1e-5, "changes": changes}
    stock = ss.Stock(
        name="sockeye",
        return_age={4: 0.7, 5: 0.3},
        recruitment={"sd": 0.5, "centered_on": "median"},
        populations=[lake | {"limit": "0.5 * base_smsy"}],
    )
    unit = ss.ManagementUnit(
        name="river",
        stocks=[stock],
        observation={"escapement": {"sd": 0.2}, "catch": {"sd": 0.1}},
        forecast={"sd": 0.3},
        implementation={"unit_sd": 0.1},
        assessment=assessment,
    )
    policies = [ss.Schedule({1: 0.5, 31: rule}, name=name) for name, rule in RULES.items()]
    return ss.Scenario(units=[unit], policies=policies, years=80, burn_in=50, trials=trials, seed=1)


def log_error(history, point):
    """The mean over years of ln(estimate / truth). An estimate of 0 counts as a hundredth."""
    if history.settings.assessment is None:
        return np.zeros(history.trials)
    share = history.get(f"estimated_{point}") / history.get(f"true_{point}")
    return np.log(np.maximum(share, 0.01)).mean(axis=1)


def study(trials=2000, changes=FALL):
    """Return each trial's scores by assessment and metric, each (rules, trials)."""
    errors = [{"type": log_error, "point": point, "name": point} for point in ("smsy", "umsy")]
    found = {}
    for name, assessment in ASSESSMENTS.items():
        results = ss.run(river(assessment, trials, changes), metrics=errors, workers=1)
        found[name] = {
            metric: results.trial_scores(metric).value.values[0, 0]
            for metric in ("smsy", "umsy", "catch", "conservation_failure")
        }
    return found


def table(found):
    yield "| Rule | Assessment | Bias of Smsy | Bias of Umsy | Catch | Years below the limit |"
    yield "|---|---|--:|--:|--:|--:|"
    for index, rule in enumerate(RULES):
        for name, scores in found.items():
            smsy, umsy, catch, risk = (values[index] for values in scores.values())
            biases = " | ".join(f"{np.expm1(np.median(one)):+.0%}" for one in (smsy, umsy))
            yield f"| {rule} | {name} | {biases} | {catch.mean():,.0f} | {risk.mean():.1%} |"
    for index, rule in enumerate(RULES):
        for metric in ("catch", "conservation_failure"):
            gaps = (found["Kalman"][metric] - found["least squares"][metric])[index]
            half = 1.96 * gaps.std(ddof=1) / np.sqrt(len(gaps))
            yield f"\n{rule}, {metric}: Kalman less least squares is {gaps.mean():.4g} ± {half:.2g}"


if __name__ == "__main__":
    print("Productivity falls by half.\n", *table(study()), sep="\n")
    print("\nProductivity is constant.\n", *table(study(changes={})), sep="\n")
