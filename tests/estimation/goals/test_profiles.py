"""Profiles, ranges and percentile goals, against plain calculations that share no code."""

import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from simsalmon.estimation.goals.ranges import read_range

RNG = np.random.default_rng(3)
POSTERIOR = pd.DataFrame(
    {
        "lnalpha": RNG.normal(1.4, 0.2, 200),
        "beta": 1e-4 * RNG.lognormal(0, 0.2, 200),
        "phi": 0.4,
        "sigma": 0.5,
    }
)
#: The stationary variance of those residuals.
VARIANCE = 0.5**2 / (1 - 0.4**2)
AT = [3000, 6000, 9000]


def slow_row(curves, spawners, share):
    """The three profiles and the median yield, with each curve's peaks found by a scan."""
    scan, rows = np.arange(1.0, 60_000, 2), []
    for curve in curves:
        yields, own = curve(scan) - scan, curve(spawners) - spawners
        short = own < share * yields.max()
        enough = curve(spawners) >= share * curve(np.r_[scan, 1e12]).max()
        rows.append([not short, short and spawners < scan[yields.argmax()], enough, own])
    return [*np.mean(rows, axis=0)[:3], np.median(rows, axis=0)[3]]


def rickers(lift=0.0):
    pairs = zip(POSTERIOR["lnalpha"], POSTERIOR["beta"], strict=True)
    return [lambda s, a=a, b=b: s * np.exp(a + lift - b * s) for a, b in pairs]


def assert_matches(found, curves, share=90):
    names = [f"{name}_{share}" for name in ("optimal_yield", "overfishing", "recruitment")]
    expected = [slow_row(curves, spawners, share / 100) for spawners in AT]
    np.testing.assert_allclose(found.table()[[*names, "expected_yield"]], expected, rtol=1e-6)


def review(**options):
    (only,) = ss.goal(**{"posterior": POSTERIOR, "log": str} | options).values()
    return only


def broods(unit=1):
    rng = np.random.default_rng(5)
    spawners = rng.uniform(1000, 16_000, 30).round()
    recruits = (spawners * np.exp(1.5 - 1e-4 * spawners + rng.normal(0, 0.4, 30))).round()
    columns = {"brood_year": range(1990, 2020), "spawners": spawners / unit}
    return pd.DataFrame(columns | {"recruits": recruits / unit})


def scenario(centered_on="median", **stock):
    population = {"name": "creek", "curve": "ricker", "ln_alpha": "draws", "b": "draws"}
    noise = {"sd": VARIANCE**0.5, "centered_on": centered_on}
    draws = {"ln_alpha": POSTERIOR["lnalpha"].tolist(), "b": POSTERIOR["beta"].tolist()}
    keys = {"name": "fish", "return_age": 4, "recruitment": noise, "draws": draws} | stock
    stocks = [keys | {"populations": [population]}]
    return ss.Scenario(years=20, burn_in=5, trials=7, units=[{"name": "u", "stocks": stocks}])


@pytest.mark.parametrize(
    ("centered_on", "lift", "share"), [("median", 0, 90), ("mean", VARIANCE / 2, 85)]
)
def test_a_posterior(centered_on, lift, share):
    found = review(at=AT, centered_on=centered_on, share=share / 100)
    assert_matches(found, rickers(lift), share)
    assert f"The {centered_on} curve" in next(found.parts())


def test_the_mean_curve_prefers_the_posteriors_own_column():
    own = POSTERIOR.assign(**{"lnalpha.c": POSTERIOR["lnalpha"] + 0.3})
    assert_matches(review(posterior=own, at=AT, centered_on="mean"), rickers(0.3), 70)


@pytest.mark.parametrize(
    ("written", "asked", "lift"),
    [("median", "median", 0), ("median", "mean", 0.5), ("mean", "median", -0.5)],
)
def test_a_scenario_gives_every_row_of_its_draws_on_the_curve_asked_for(written, asked, lift):
    found = ss.goal(scenario(written), at=AT, centered_on=asked, draws=100)
    assert_matches(found, rickers(lift * VARIANCE))


def test_a_loss_upstream_takes_from_the_yield():
    found = ss.goal(scenario(upstream={"loss": 0.2}), at=6000, draws=100).table()
    expected = np.median([curve(6000) - 6000 / 0.8 for curve in rickers()])
    assert found["expected_yield"][0] == pytest.approx(expected)


def test_a_fit_of_another_curve():
    options = {"curve": "beverton_holt", "draws": 100, "log": str}
    draws = ss.fit(broods(), **options)["table"].draws
    pairs = zip(draws["productivity"], draws["capacity"], strict=True)
    curves = [lambda s, a=a, k=k: a * s / (1 + a * s / k) for a, k in pairs]
    assert_matches(ss.goal(broods(), at=AT, **options), curves, 70)


def test_a_table_in_thousands_gives_single_fish():
    options = {"at": AT, "draws": 100, "centered_on": "mean", "log": str}
    small = ss.goal(broods(1000), unit="thousands", **options)
    pd.testing.assert_frame_equal(small.table(), ss.goal(broods(), **options).table())
    assert small["table"].escapements.tolist() == pytest.approx(broods()["spawners"].tolist())


@pytest.mark.parametrize("profile", ["optimal_yield", "recruitment"])
def test_the_range_ends_where_the_profile_crosses_the_probability(profile):
    found = review(profile=profile, probability=0.7)
    (low, high), step = found.range, found.table()["spawners"][1]
    place = ["optimal_yield", "overfishing", "recruitment"].index(profile)
    meets = [
        slow_row(rickers(), s, 0.9)[place] >= 0.7 for s in (low - step, low, high, high + step)
    ]
    assert meets == [False, True, True, False]
    assert review(profile=profile, probability=0.7, goal=(100, 30_000)).range == found.range


def test_with_no_range_it_gives_the_nearest():
    found = review(share=0.99, probability=0.95)
    assert found.range is None
    assert "No range qualifies" in list(found.parts())[1]
    for standard, goal in found.nearest.items():
        assert review(share=standard.share, probability=standard.probability).range == goal
    likely, smaller = found.nearest
    assert (likely.share, smaller.probability) == (0.99, 0.95)
    assert review(share=0.99, probability=likely.probability + 0.05).range is None


def test_an_existing_goal_and_its_record():
    spawners = broods()["spawners"]
    found = review(data=broods(), goal="4,000 to 9,000")
    words = list(found.parts())[2]
    assert f"{(spawners < 4000).sum()} fell below it and {(spawners > 9000).sum()} above" in words
    assert f"overfishing is {slow_row(rickers(), 4000, 0.9)[1]:.0%}" in words
    low, high = (slow_row(rickers(), end, 0.9)[0] for end in (4000, 9000))
    assert f"is {low:.0%} at its lower end, {high:.0%} at its upper end" in words
    shaded = [layer for layer in found.panels()[0].layers if layer.label == "existing goal"]
    assert shaded[0].x.tolist() == [4000, 9000]
    assert len(found.panels()) == 6


def test_draws_with_no_yield_are_neither_optimal_nor_overfished():
    half = pd.DataFrame({"lnalpha": [1.0, -0.1], "beta": 1e-4})
    with pytest.warns(ss.SimsalmonWarning, match="50% of the draws the stock does not replace"):
        table = ss.goal(posterior=half, at=[0, 4300]).table()
    assert table[["optimal_yield_90", "overfishing_90"]].to_numpy().tolist() == [[0, 0.5], [0.5, 0]]


def counts(largest):
    return pd.DataFrame({"year": range(2000, 2021), "escapement": np.linspace(1000, largest, 21)})


@pytest.mark.parametrize(
    ("largest", "quality", "expected"),
    [(11_000, "poor", (3000, 7000)), (11_000, "good", (2500, 7500)), (8000, "poor", (1350, 5550))],
)
def test_escapement_alone_gives_the_percentile_goal(largest, quality, expected):
    found = ss.goal(counts(largest), counts=quality)
    assert found["table"].range == pytest.approx(expected)
    assert "under 40%" in " ".join(found.text().split())


def test_the_percentile_goal_doubts_a_high_harvest_rate():
    table = counts(9000).assign(catch=lambda rows: rows["escapement"])
    with pytest.warns(ss.SimsalmonWarning, match="averaged 50%"):
        ss.goal(table, percentiles=True)


@pytest.mark.parametrize(
    "given", ["4000-9000", "4,000-9,000", "4000,9000", " 4000 to 9e3", "4000:9000", (4000, 9000)]
)
def test_ways_to_write_a_range(given):
    assert read_range(given, "--goal") == (4000, 9000)
    assert read_range("4,000", "--goal") == (4000, math.inf)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": "9000-4000"}, r"(?s)ends are reversed.*--goal 4000-9000"),
        ({"goal": "high"}, "not a goal above 0"),
        ({"posterior": POSTERIOR.assign(beta=0.147)}, r"(?s)peak at 6.8 .*--beta-scale 1e-5"),
        ({"posterior": POSTERIOR.assign(beta=1e-3), "goal": 1e6}, "--beta-scale 0.001"),
        ({"beta_scale": 1e-3, "data": broods()}, r"(?s)different units.*--beta-scale 1\."),
        ({"posterior": POSTERIOR[["lnalpha", "beta"]], "centered_on": "mean"}, "lnalpha.c or"),
        ({"probability": 80}, "0.2 for 20 percent"),
        ({"kalman": True}, "--kalman has no effect on a posterior"),
        ({"candidates": [5000]}, "--candidate goes with -o"),
        ({"output": "goals.yaml"}, "table of returns too"),
        ({"posterior": None, "data": POSTERIOR}, "Give it after --posterior"),
        ({"posterior": None, "data": "southern_bc_coho"}, "too many to review"),
        ({"posterior": None}, "nothing to review"),
        ({"posterior": None, "data": counts(9000), "at": 5000}, "has no curve"),
        ({"posterior": None, "data": "starter", "stock": "Main"}, "no population called Main"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(ss.InputError, match=message):
        review(**options)


def test_the_command_prints_rows_and_draws(tmp_path):
    POSTERIOR.assign(beta=POSTERIOR["beta"] * 1e5).to_csv(path := tmp_path / "p.csv", index=False)
    words = ["goal", "--posterior", str(path), "--beta-scale", "1e-5", "--at", "6000"]
    done = CliRunner().invoke(app, [*words, "--at", "3000", "--format", "csv"])
    table = pd.read_csv(io.StringIO(done.stdout))
    assert table["spawners"].tolist() == [6000, 3000]
    assert "The goal range is" in done.stderr
    CliRunner().invoke(app, [*words, "-o", f"{tmp_path}/r.json", "--plot", f"{tmp_path}/r.svg"])
    (row,) = json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))
    assert row["optimal_yield_90"] == slow_row(rickers(), 6000, 0.9)[0]
    assert "Expected yield" in (tmp_path / "r.svg").read_text(encoding="utf-8")
