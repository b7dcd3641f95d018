"""What the report says and holds. A noiseless Ricker stock settles at ln(a (1 - rate)) / b."""

import math
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import simsalmon as ss
from simsalmon.reporting import page
from simsalmon.reporting.rule_descriptions import in_words
from tests import worlds
from tests.reporting.shown import (
    AWKWARD,
    across_of,
    awkward,
    data_of,
    findings_of,
    noisy,
    rates,
    steady,
    text_of,
)


def spawners(rate, productivity=4):
    return 1000 * math.log(productivity * (1 - rate))


def catch(rate, productivity=4):
    return spawners(rate, productivity) * rate / (1 - rate)


@pytest.fixture
def said(tmp_path):
    return lambda results, **keys: text_of(ss.report(results, tmp_path / "r.html", **keys))


def test_findings_give_the_numbers_of_theory(said):
    # The limit lies between the spawners left by rates of 0.45 (788) and 0.55 (588).
    text = said(steady(rates(0.1, 0.2, 0.45, 0.55, 0.6), worlds.population(limit=700)))
    assert (
        f"The most catch comes from fixed_rate rate=0.55: the catch averages {catch(0.55):.0f} "
        "fish a year, and populations are below their limit in 100.0% of years."
    ) in text
    # 0.45 gives 645 fish, which is just under 90% of 718, so it is the safest and no compromise.
    assert "keeps 90% of that catch" not in text
    assert "lowest conservation failure comes from fixed_rate rate=0.45" in text
    assert "3 of the 5 policies are beaten" in text
    assert "could be chance" not in text


def test_without_limits_escapement_stands_in(said):
    text = said(steady(rates(0.1, 0.47, 0.55), worlds.population(limit=None)))
    assert (
        f"keeps 90% of that catch is fixed_rate rate=0.47. It gives up "
        f"{catch(0.55) - catch(0.47):.1f} fish a year, and raises escapement by "
        f"{spawners(0.47) - spawners(0.55):.0f} fish a year."
    ) in text
    assert f"{spawners(0.1):,.0f} fish spawn in an average year" in text
    assert "No population has a conservation limit, so escapement stands in" in text


def test_one_closed_fishery_in_one_trial(said):
    text = said(steady(rates(0), trials=1))
    assert "One policy was tried. Under fixed_rate rate=0, no fish are landed" in text
    assert "only one trial" in text
    assert not re.search(r"\bnan\b|\bNone\b|beaten:", text)


def test_a_lead_is_doubted_only_where_a_paired_t_test_doubts_it(tmp_path):
    doubted = []
    for rival in (0.1, 0.6, 0.7, 0.8):  # Those past the peak catch about as much as 0.3.
        results = noisy(rates(0.3, rival), trials=12)
        one, other = results.trial_scores("catch")["value"].values[0, 0]
        text = text_of(ss.report(results, tmp_path / f"{rival}.html"))
        most = re.search(r"The most catch comes.*?(?=The lowest|It also)", text)[0]
        doubted.append("could be chance" in most)
        assert doubted[-1] == (stats.ttest_rel(one, other).pvalue > 0.05)
    assert set(doubted) == {True, False}


def test_requirements_choose_the_opening_policy(tmp_path):
    results = steady(rates(0.1, 0.3, 0.4, 0.5, 0.6), worlds.population(limit=700))
    path = ss.report(results, tmp_path / "a.html", subject_to="conservation_failure<=25%")
    assert "conservation_failure<=0.25 comes from fixed_rate rate=0.4" in text_of(path)
    (text,) = findings_of(path)
    assert "keep conservation failure at or below 25%, fixed_rate rate=0.4 catches the most" in text
    (text,) = findings_of(ss.report(results, tmp_path / "b.html", subject_to="escapement>=5000"))
    assert (
        "No policy keeps escapement at or above 5,000. The nearest is fixed_rate rate=0.1" in text
    )


def test_regret_across_cases_is_that_of_theory(tmp_path):
    results = steady(rates(0.3, 0.5, 0.7), sweep={"productivity": [4, 7]})
    (text,) = across_of(ss.report(results, tmp_path / "r.html"))
    assert text.startswith("fixed_rate rate=0.7 holds up best")
    assert (
        "It stands to lose the least catch: at worst "
        f"{catch(0.5) - catch(0.7):.0f} fish a year less than the leader, "
        "in the case “productivity=4”"
    ) in text
    assert "productivity It changes which policy is best." in text


def test_each_unit_has_its_own_measure_of_conservation(tmp_path):
    free = worlds.unit(worlds.stock(worlds.population(limit=None), name="pink"), name="inlet")
    results = ss.run(worlds.scenario(worlds.unit(), free), rates(0.2, 0.4))
    views = data_of(ss.report(results, tmp_path / "r.html"))["views"]
    assert [v["conservation"] for v in views] == ["conservation_failure", "escapement"]
    assert "No population has a conservation limit" in views[1]["figures"]["failures"]


def test_a_run_without_trajectories_says_so(tmp_path):
    results = noisy(rates(0.2, 0.4), record={"trials": 0, "population_trials": 0})
    figures = data_of(ss.report(results, tmp_path / "r.html"))["views"][0]["figures"]
    assert "record.trials" in figures["catch"]
    assert [len(figures[name]) for name in ("rules", "distributions")] == [1, 1]


def test_a_large_run_is_cut_down_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_ROWS", 20)
    monkeypatch.setattr(page, "MOST_DETAILED", 8)
    results = noisy(rates(*np.arange(1, 10) / 10), trials=3, sweep={"forecast.sd": [0, 0.2, 0.4]})
    path = ss.report(results, tmp_path / "r.html", policies=results.policies[7])
    assert "This report shows 2 of the cases" in text_of(path)
    for view in data_of(path)["views"]:
        assert view["selected"] == [7] and 7 in view["detailed"]
        assert len(view["figures"]["catch"]) == 4 and len(view["columns"][0]["texts"]) == 9
    path = ss.report(results, tmp_path / "last.html", cases=results.cases[2])
    assert [view["case"] for view in data_of(path)["views"]] == results.cases[2:]


def test_awkward_names_stay_text(tmp_path):
    path = ss.report(awkward(), tmp_path / "r.html")
    assert data_of(path)["policies"] == AWKWARD
    assert all(name in text_of(path) for name in AWKWARD)
    assert path.read_text(encoding="utf-8").count("</script>") == 3


def test_assumptions_show_what_was_set_and_not_what_it_replaced(said):
    text = said(noisy(trials=2, set={"marine.survival": 0.0321}))
    table = text[text.index("SettingValueMeaning") : text.index("The scenario")]
    assert "survival 0.0321" in table and "0.07" not in table


OWN_CODE = """
import pathlib
import simsalmon as ss

pathlib.Path(MARKER).touch()

class Half(ss.HarvestPolicy):
    def target_rate(self, season):
        return 0.5

class Creek(ss.Population):
    pass
"""


def test_stored_code_is_not_run_and_its_rule_is_drawn_from_its_targets(tmp_path):
    marker, code = tmp_path / "ran", tmp_path / "own_rules.py"
    code.write_text(OWN_CODE.replace("MARKER", repr(str(marker))), encoding="utf-8")
    own = {"type": f"{code}:Half"}
    policies = [own, {"type": "change_cap", "policy": own, "max_change": 0.1}, *rates(0.2)]
    creek = worlds.population(**{"class": f"{code}:Creek"})
    unit = worlds.unit(worlds.stock(creek), fisheries=[{"name": "sea", "rate": 0.1}, {"name": "b"}])
    scenario = worlds.scenario(unit, policies=policies)
    ss.run(scenario, output=tmp_path / "own.h5")
    marker.unlink()
    command = [sys.executable, "-m", "simsalmon", "report", "own.h5"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert not marker.exists()
    written, acted = data_of(tmp_path / "own.html")["views"][0]["figures"]["rules"]
    assert [(mark["policy"], set(mark["y"])) for mark in written["marks"]] == [(2, {0.2})]
    assert {y for mark in acted["marks"] for y in mark["y"]} == {0.5}
    assert "class Half(ss.HarvestPolicy)" in text_of(tmp_path / "own.html")
    assert "do not control the fishery “sea”" in text_of(tmp_path / "own.html")


def test_nothing_is_overwritten_or_left_behind(tmp_path):
    results, path = steady(rates(0.2)), tmp_path / "r.html"
    path.write_text("mine", encoding="utf-8")
    for keys, cause in [
        ({}, "already exists"),
        ({"force": True, "policies": "fixed_rate rate=0.3"}, "Did you mean fixed_rate rate=0.2"),
        ({"force": True, "subject_to": "cach<=1"}, "no metric cach"),
        ({"force": True, "cases": "poor"}, "no case poor"),
    ]:
        with pytest.raises(ss.InputError, match=cause):
            ss.report(results, path, **keys)
    with pytest.raises(ss.InputError, match="must end in .html"):
        ss.report(results, results.path, force=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_text(encoding="utf-8") == "mine"
    assert "One policy" in text_of(ss.report(results, path, force=True))


def test_a_rule_is_put_in_words():
    ramp = {"type": "ramp", "floor": 7200, "ceiling": "2 * smsy", "min_rate": 0.1, "max_rate": 0.6}
    assert in_words(ramp | {"indicator": "forecast"}) == (
        "A target of 10% while the forecast is under 7,200, rising to 60% at "
        "2 \N{MULTIPLICATION SIGN} Smsy (the spawners that give the most catch)."
    )
    assert in_words({"type": "my.py:Guard", "rate": 0.4}) == (
        "Its author's own rule, Guard. Its settings are rate: 0.4."
    )
