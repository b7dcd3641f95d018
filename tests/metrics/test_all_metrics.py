"""What every metric promises."""

import json
import re

import numpy as np
import pytest

import simsalmon as ss
from simsalmon import metrics as m
from simsalmon.engine import Block
from tests import worlds
from tests.metrics.scripted import one, scores
from tests.policies.driving import faults

ENTRIES = [
    *({"type": "chance_above", "threshold": x} for x in (2000, 0.5, 5, "0.5 * smsy", "base_smsy")),
    *({"type": "chance_below", "threshold": 2000, "when": w} for w in ("yearly", "ever", "end")),
    *(
        {"type": "chance_below", "threshold": 2000, k: 9}
        for k in ("year", "first_year", "last_year")
    ),
    {"type": "chance_below", "threshold": 2000, "of": "catch"},
    {"type": "chance_below", "threshold": 2000, "geometric_mean": 3},
    {"type": "chance_below", "threshold": "limit", "populations": "any"},
    {
        "type": "chance_below",
        "threshold": "sgen",
        "geometric_mean": "generation",
        "by": "population",
    },
    *(
        {"type": f"years_{side}", "goal": [2000, "3 * smsy"]}
        for side in ("below", "within", "above")
    ),
    {"type": "zones", "geometric_mean": 3},
    {"type": "years_closed"},
    {"type": "years_closed", "rate": 0.2},
    {"type": "years_to_recover", "threshold": 4000, "by": "stock"},
    *({"type": "mean", "of": "catch", "by": by} for by in (None, "stock", "population", "fishery")),
    {"type": "mean", "of": "marine_survival"},
    *({"type": name, "by": "stock"} for name in (*m.ALWAYS, *m.WHEN_NEEDED)),
    *({"type": name} for name in m.WITH_NEEDS),
]


@pytest.fixture(scope="module")
def scenario():
    unit = worlds.noisy_unit(
        count=9, fisheries=[{"name": "troll", "rate": 0.1}, {"name": "net", "need": 900}]
    )
    return worlds.scenario(unit, metrics=ENTRIES, years=25, burn_in=4)


def columns(scenario, trials):
    block = Block(scenario.cases[0], trials, m.with_standard(scenario.metrics, scenario.units))
    return block.run(0, ss.Ramp(1000, 6000, 0, 0.6), "ramp").scores


def test_every_type_is_tried():
    assert {entry["type"] for entry in ENTRIES} == m.METRICS.keys()


def test_a_trial_scores_the_same_in_any_company(scenario):
    together = columns(scenario, range(19))
    for trials in ([0], [18], [7, 3, 11]):
        for name, alone in columns(scenario, trials).items():
            np.testing.assert_array_equal(alone, np.array(together[name])[:, trials], name)


def test_names_and_descriptions_are_plain_and_distinct(scenario):
    metrics = m.with_standard(scenario.metrics, scenario.units)
    assert len(metrics) == len(ENTRIES) + 7 + 2  # With exploitation_rate, and one companion.
    assert all(re.fullmatch(r"[a-z][a-z0-9_]*", metric.name) for metric in metrics)
    assert len({metric.description for metric in metrics}) == len(metrics)
    assert [x.name for x in m.with_standard(metrics, scenario.units)] == [x.name for x in metrics]


def test_metrics_made_in_python_survive_being_stored(scenario):
    document = json.dumps(scenario.replace(metrics=scenario.metrics).document)
    stored = ss.Scenario.from_document(json.loads(document))
    np.testing.assert_equal(columns(stored, [1]), columns(scenario, [1]))


@pytest.mark.parametrize(
    ("metric", "name", "better", "is_fraction"),
    [
        (
            m.ChanceAbove("0.8 * smsy", "end", geometric_mean=3),
            "chance_above_0p8_smsy_gm3_end",
            "higher",
            True,
        ),
        (m.ChanceBelow(500, year=2040), "chance_below_500_in_2040", "lower", True),
        (m.ChanceBelow(0.3, of="phos"), "chance_below_0p3_phos", "higher", True),
        (m.YearsBelow([10, 20]), "years_below_10_20", "lower", False),
        (m.YearsAbove([10, 20]), "years_above_10_20", None, False),
        (m.Mean("smolts", by="stock"), "mean_smolts_by_stock", "higher", False),
        (m.Mean("target", name="P(x) <b>"), "P(x) <b>", None, True),
    ],
)
def test_how_a_metric_is_shown(metric, name, better, is_fraction):
    assert (metric.name, metric.better, metric.is_fraction) == (name, better, is_fraction)


@pytest.mark.parametrize(
    ("kind", "keys", "at"),
    [
        (m.ChanceAbove, {"threshold": -1, "when": "last", "of": "spawner"}, "threshold when of"),
        (m.ChanceAbove, {"threshold": 30, "of": "phos", "by": "fishery"}, "threshold by"),
        (m.ChanceAbove, {"threshold": "msy", "of": "catch", "by": "fishery"}, "threshold"),
        (m.ChanceAbove, {"threshold": 1, "year": 3, "last_year": 5, "when": "end"}, "year when"),
        (m.ChanceBelow, {"threshold": 1, "by": "population", "populations": "any"}, "populations"),
        (m.ChanceBelow, {"threshold": 1, "geometric_mean": True}, "geometric_mean"),
        (m.YearsWithin, {"goal": 5}, "goal"),
        (m.YearsBelow, {"goal": [5, 1], "first_year": 9, "last_year": 3}, "goal last_year"),
        (m.YearsClosed, {"rate": 10}, "rate"),
        (m.Extirpation, {"threshold": 0, "by": "fishery"}, "threshold by"),
        *((m.Mean, {"of": "run", "name": n}, "name") for n in ("case", "run_se", "policy.rate")),
    ],
)
def test_bad_arguments(kind, keys, at):
    assert faults(kind, **keys).keys() == set(at.split())


class LowestRun(ss.Metric):
    """The smallest run.

    More words.
    """

    def __init__(self, change=lambda lowest: lowest):
        self.change = change

    def score(self, history):
        return self.change(history.run.min(axis=1))


def test_a_users_metric():
    metric, history = LowestRun(), one([[3, 2], [0, 5]])
    assert (metric.name, metric.description) == ("lowest_run", "The smallest run.")
    assert scores(metric, history) == [2, 0]
    assert scores(LowestRun(lambda x: {"a": ss.Weighted(x, x)}), history) == {"a": [2, None]}
    for change, words in ((np.sum, r"shape \(\)"), (lambda x: x + np.inf, "infinite")):
        with pytest.raises(ss.InputError, match=words):
            scores(LowestRun(change), history)
