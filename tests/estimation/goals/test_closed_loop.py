"""The scenario that tests candidate goals."""

import math

import pandas as pd
import pytest

import simsalmon as ss
from tests.estimation.goals.test_profiles import POSTERIOR, broods

STEADY = """
years: 30
burn_in: 8
trials: 3
units:
  - name: river
    stocks:
      - name: fish
        return_age: 4
        populations:
          - {name: creek, curve: ricker, ln_alpha: 1.5, b: 0.0001, limit: 3500}
"""


def test_without_noise_or_error_a_goal_yields_what_the_profile_promised(tmp_path):
    (tmp_path / "river.yaml").write_text(STEADY)
    (tmp_path / "out").mkdir()
    found = ss.goal(
        tmp_path / "river.yaml", candidates=[3000, 6000], output=tmp_path / "out/g.yaml", log=str
    )
    scores = found["creek"].closed_loop.set_index("goal").loc[["3,000 or more", "6,000 or more"]]
    expected = [fish * (math.exp(1.5 - 1e-4 * fish) - 1) for fish in (3000, 6000)]
    assert scores["promised"].tolist() == pytest.approx(expected)
    assert scores["catch"].tolist() == pytest.approx(expected)
    assert scores["below"].tolist() == [0, 0]
    assert scores["conservation_failure"].tolist() == [1, 0]
    words = " ".join(found.text().split())
    assert "for 22 years" in words and "limit of 3,500 spawners" in words
    assert "all draws have the same curve" in found.notes[0]


def test_the_scores_are_those_of_a_run_of_the_written_file(tmp_path):
    path = tmp_path / "goals.yaml"
    found = ss.goal(broods(), goal=(4000, 9000), draws=100, output=path, log=str)
    ours = found["table"].closed_loop.set_index("goal")
    with ss.run(path, workers=1) as results:
        run = results.with_scores("catch:median").scores().set_index("policy")
    assert run.index.tolist() == ours.index.tolist()
    for name in ("catch", "catch_se", "conservation_failure"):
        assert ours[name].tolist() == pytest.approx(run[name].tolist(), rel=1e-5)
    assert ours["median_catch"].tolist() == pytest.approx(run["catch:median"].tolist(), rel=1e-5)
    existing = "4,000 to 9,000 (existing)"
    assert ours["below"][existing] == pytest.approx(run["years_below_4000"][existing] / 40)
    assert ours["below"][existing] > 0
    assert "initial_residual" in (tmp_path / "goals_stock.yaml").read_text(encoding="utf-8")
    assert "Promised" in found.text()
    assert len(found.panels()) == 8


def test_a_posterior_gives_the_curves_of_the_scenario(tmp_path):
    options = {"posterior": POSTERIOR, "draws": 200, "candidates": "5000", "log": str}
    ss.goal(broods(1000), unit="thousands", output=tmp_path / "g.yaml", **options)
    draws = pd.read_csv(tmp_path / "g_stock_draws.csv")
    assert draws["b"].tolist() == pytest.approx(POSTERIOR["beta"].tolist(), rel=1e-5)
    alpha = POSTERIOR["lnalpha"].map(math.exp).tolist()
    assert draws["productivity"].tolist() == pytest.approx(alpha, rel=1e-5)


def test_no_file_is_written_if_one_is_in_the_way(tmp_path):
    (tmp_path / "g_stock.yaml").write_text("mine")
    with pytest.raises(ss.InputError, match="already exists"):
        ss.goal(broods(), draws=100, output=tmp_path / "g.yaml", log=str)
    assert [path.name for path in tmp_path.iterdir()] == ["g_stock.yaml"]


def test_goals_with_one_lower_end_are_drawn_apart_and_named(tmp_path):
    (tmp_path / "river.yaml").write_text(STEADY)
    options = {"output": tmp_path / "g.yaml", "plot": tmp_path / "g.html", "log": str}
    found = ss.goal(tmp_path / "river.yaml", candidates=[3000, (3000, 9000)], **options)
    scores, axes = found["creek"].closed_loop, found.plot().axes[-2]
    names = {tick.get_position()[1]: tick.get_text().strip() for tick in axes.get_yticklabels()}
    drawn = {names[row]: catch for catch, row in axes.collections[1].get_offsets()}
    assert drawn == dict(zip(scores["goal"], scores["catch"], strict=True))
