"""The scores as the page's script takes them, so that it can choose as `compare` does.

All that needs the trials is worked out here: each score's interval, and the error of the
difference between each pair of policies. Only arithmetic is left to the script.
"""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simsalmon.decision.choice import ENOUGH, errors_to_tell
from simsalmon.decision.differences import level_among
from simsalmon.decision.text import MATERIAL_EXTIRPATION, standard_error
from simsalmon.decision.uncertainties import NAMED, uncertainties_of
from simsalmon.metrics import Weighted
from simsalmon.reporting.figures.study import LEVEL, Study, View, noun_of, title_of, units_of
from simsalmon.results.estimators import Estimator
from simsalmon.results.intervals import multiplier

#: The most pairs of policies that are stored for catch, and as many for the other scores together.
MOST_PAIRS = 300_000
#: A run of more trials than this has fewer, as each pair takes longer to work out.
_USUAL_TRIALS = 2000

Data = dict[str, Any]


def rules_of_choice(study: Study) -> Data:
    """Return what holds in every case and unit: the scores' meanings, the limits, the constants."""
    results = study.results
    levels = LEVEL, level_among(len(results.policies), LEVEL)
    counts = {int(n) for name in study.names for n in np.unique(results.estimate(name).scored)}
    return {
        "trials": results.trials,
        "enough": ENOUGH,
        "material_extirpation": MATERIAL_EXTIRPATION,
        # Text keeps every digit of a number, which the page's data would round.
        "limits": [vars(limit) | {"bound": repr(limit.bound)} for limit in study.limits],
        "multipliers": {
            n: [_packed([multiplier(n, level), errors_to_tell(level)]) for level in levels]
            for n in counts
        },
        "scores": [_meaning(study, name) for name in study.names],
        "case_labels": results.cases,
        "uncertainties": [
            {"name": name, "title": _uncertainty_title(name, results.document), "groups": groups}
            for name, groups in uncertainties_of(results.document, results.case_values)
        ],
    }


def _meaning(study: Study, name: str) -> Data:
    _, info, estimator = study.results.definition(name)
    return info._asdict() | {
        "name": name,
        "title": title_of(name),
        "noun": f"“{title_of(name)}”" if name in study.objectives else noun_of(name),
        "units": units_of(name),
        "own": name in study.objectives,
        "leads": name in study.leading,
        "least_trials": estimator.least_trials,
    }


def _uncertainty_title(name: str, document: Data) -> str:
    if name not in (NAMED, "cases"):
        return name
    cases = [str(case) for case in document.get("cases") or ()]
    return f"The case: {' or '.join(cases)}" if name == NAMED and len(cases) <= 6 else "The case"


def columns_of(study: Study, shown: Sequence[View], unshown: Sequence[View]) -> list[list[Data]]:
    """Return the scores that apply in each view. Those `unshown` only count across the cases."""
    views, results = [*shown, *unshown], study.results
    most_pairs = MOST_PAIRS / max(1, results.trials / _USUAL_TRIALS)
    columns: list[list[Data]] = [[] for _ in views]
    for index, name in enumerate(study.names):
        estimator, trials = results.definition(name).estimator, results.trial_scores(name)
        values, weights = (trials[key].to_numpy() for key in ("value", "weight"))
        shares = len(views) if name == "catch" else len(shown) * (len(study.names) - 1)
        most_policies = math.isqrt(int(2 * most_pairs / shares))
        for view, own in zip(views, columns, strict=True):
            if not study.applies(name)[view.at]:
                continue
            scores = list(map(Weighted, values[view.at], weights[view.at]))
            column = {
                "score": index,
                "value": _packed(view.mean(name)),
                "scored": view.scored(name),
                "texts": [view.text(name, mean) for mean in view.mean(name)],
            }
            if name == "catch" and any(view.far_medians):
                column["medians"] = view.far_medians
            if view in shown:
                column |= _errors(view, name, scores, estimator)
            if view in shown or name == "catch":
                paired = list(dict.fromkeys([*view.selected, *view.unbeaten, *view.by_catch]))
                column |= _pairs(scores, estimator, paired[: max(2, most_policies)])
            own.append(column)
    return columns


def _errors(view: View, name: str, scores: Sequence[Weighted], estimator: Estimator) -> Data:
    low, high = np.transpose([estimator.interval(one, LEVEL) for one in scores])
    errors, is_fraction = view.se(name), view.results.metrics[name].is_fraction
    texts = [standard_error(se, is_fraction) if se > 1e-9 else "" for se in errors]
    return {"se": _packed(errors), "low": _packed(low), "high": _packed(high), "errors": texts}


def _pairs(scores: Sequence[Weighted], estimator: Estimator, policies: list[int]) -> Data:
    """Return the error and spread of each pair, in the order (1, 0), (2, 0), (2, 1), (3, 0)..."""
    deviations = [estimator.deviations(scores[p]) for p in policies]
    parts = np.nan_to_num([one.parts for one in deviations])
    unseen = np.array([one.unseen for one in deviations])
    errors, spreads = [], []
    for last in range(1, len(policies)):
        gaps = parts[last] - parts[:last]
        errors += np.linalg.norm(gaps, axis=-1).tolist()
        spreads += estimator.spreads(gaps, np.minimum(unseen[last], unseen[:last])).tolist()
    # One number stands for all if they are alike, and a spread is left out if it is the error.
    se, spread = (_packed(x[:1] if len(set(x)) == 1 else x, "<f4") for x in (errors, spreads))
    return {"paired": policies, "pair_se": se, "pair_spread": None if spread == se else spread}


def _packed(numbers: Any, kind: str = "<f8") -> str:
    """Return numbers as base64, which keeps every digit, NaN and infinity."""
    return base64.b64encode(np.asarray(numbers, kind).tobytes()).decode()
