"""The numbers that figures draw, and saving them."""

from xml.etree import ElementTree

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.reporting import figures
from simsalmon.reporting.figures import populations, scores, shapes, years
from simsalmon.reporting.figures.study import Study
from tests import worlds
from tests.reporting.shown import AWKWARD, awkward, noisy, rates, steady


def view_of(results):
    return Study(results).view(None, None)


@pytest.fixture(scope="module")
def creeks():
    """At a rate of 0.5 these settle at 1,099, 405 and 693 spawners: 110, 40.5 and 69.3 per km."""
    each = [
        worlds.population(name, productivity=a, length_km=10, limit=450)
        for name, a in (("strong", 6), ("weak", 3), ("middle", 4))
    ]
    return steady(rates(0.5), *each)


def test_populations_are_listed_by_productivity(creeks):
    (chart,) = populations.failing(view_of(creeks), [0])
    assert chart.y.rows == ["weak (3)", "middle (4)", "strong (6)"]
    assert chart.marks[0].x.tolist() == [1, 0, 0]


def test_the_two_distributions(creeks):
    by_failure, by_density = populations.distributions(view_of(creeks), [0])
    assert by_failure.marks[0].y == pytest.approx([2 / 3, *[0] * 8, 1 / 3])
    bars, limit = by_density.marks
    assert dict(zip(bars.x[bars.y > 0], bars.y[bars.y > 0], strict=True)) == pytest.approx(
        {40.5: 1 / 3, 61.5: 2 / 3}
    )
    assert limit.x == [45]


def test_shares_below_the_limit_add_up_to_the_score():
    results = noisy(rates(0.4), record={"population_trials": "all"})
    failure, view = results.scores()["conservation_failure"][0], view_of(results)
    bars = populations.distributions(view, [0])[1].marks[0]
    assert 0.1 < failure < 0.9 and bars.y[bars.x < 1].sum() == pytest.approx(failure)
    (grouped,) = populations.failing(view, [0])  # 200 populations drawn alike, in groups of 10.
    assert grouped.marks[0].y.mean() == pytest.approx(failure)


def test_bands_hold_their_share_of_the_trials():
    results = noisy(rates(0.2, 0.4), trials=100)
    (chart,) = years.over_time(view_of(results), [1], "catch")
    catch = results.trajectories("catch").values[0, 0, 1]
    shade, wide, narrow, first, _, median = chart.marks
    for band, inside in ((wide, 90), (narrow, 50)):
        assert (((catch > band.y) & (catch < band.top)).sum(axis=0) == inside).all()
    assert ((catch < median.y).sum(axis=0) == 50).all()
    assert (first.y == catch[0]).all() and shade.x == [1, 4.5]


def test_a_ramp_is_drawn_by_its_corners():
    (chart,) = shapes.rules(view_of(steady([ss.Ramp(500, 900, 0.1, 0.6)])), [0])
    line = chart.marks[0]
    at = [0, 500, 700, 900, line.x[-1]]
    assert np.interp(at, line.x, line.y) == pytest.approx([0.1, 0.1, 0.35, 0.6, 0.6])
    assert len(line.x) < 10 and line.x[-1] > 1500


def test_a_live_policy_of_a_user_is_drawn_by_its_shape():
    class Own(ss.HarvestPolicy):
        def target_rate(self, season):
            return 0.3

        def shape(self, x_range=None):
            return "smolts", [0, 10], [0.3, 0.3]

    (chart,) = shapes.rules(view_of(steady([Own()])), [0])
    assert (chart.x.title, chart.marks[0].x.tolist()) == ("Smolts (fish)", [0, 10])


def test_fisheries_take_their_shares_in_order():
    fisheries = [{"name": "net", "rate": 0.2}, {"name": "rod"}]
    results = ss.run(worlds.scenario(worlds.unit(fisheries=fisheries)), rates(0.5))
    run = float(results.trajectories("run").mean())
    (chart,) = scores.fisheries(view_of(results), [0])
    assert chart.y.rows == ["net", "rod"]
    assert chart.marks[0].x[0] == pytest.approx(0.2 * run, rel=1e-5)
    assert chart.marks[0].x.sum() == pytest.approx(results.scores()["catch"][0])


@pytest.fixture(scope="module")
def odd():
    return awkward()


@pytest.mark.parametrize("name", figures.__all__)
def test_every_figure_is_saved_with_labelled_axes_and_whole_names(odd, name, tmp_path):
    keys = {} if name == "cases" else {"case": "<b>"}
    figure = getattr(figures, name)(odd, AWKWARD, **keys)
    figure.savefig(tmp_path / "f.svg")
    assert ElementTree.parse(tmp_path / "f.svg").getroot().tag.endswith("svg")
    assert all(axes.get_xlabel() for axes in figure.axes) and figure.axes[0].get_ylabel()
    texts = [text.get_text() for text in figure.legends[0].get_texts()]
    texts += [axes.get_title("left").replace("\n", " ") for axes in figure.axes]
    assert all(
        f"{letter}: {label}" in texts for letter, label in zip("ABCDEF", AWKWARD, strict=True)
    )


def test_png_pdf_and_notebook(creeks, tmp_path):
    figure = figures.trade_off(creeks, x="escapement")
    for ending, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        figure.savefig(tmp_path / f"f.{ending}")
        assert (tmp_path / f"f.{ending}").read_bytes().startswith(start)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_explained(creeks, odd):
    for call, cause in [
        (lambda: figures.fisheries(creeks), "only one fishery"),
        (lambda: figures.trade_off(creeks, x="escapment"), "Did you mean escapement"),
        (lambda: figures.over_time(creeks, name="spawners"), "not a trajectory"),
        (lambda: figures.rules(odd), "say which case"),
    ]:
        with pytest.raises(ss.InputError, match=cause):
            call()
