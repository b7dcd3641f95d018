"""The report in real Chromium, with the network off."""

import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from tests import worlds
from tests.reporting.shown import AWKWARD, awkward, noisy, rates, steady

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def coho():
    return ss.run("southern_bc_coho", trials=40)


def drawn(page):
    """The number of panels of each figure that have something in them, and a title below."""
    return page.evaluate("""() => Object.fromEntries(
        [...document.querySelectorAll("figure")].map((figure) => [figure.dataset.figure,
            [...figure.querySelectorAll(".plot")].filter((plot) => plot.offsetHeight
                && plot.querySelector(".trace path") && plot.querySelector(".xtitle")).length
        ]).filter(([, count]) => count))""")


def table(page):
    """The table's columns, and each row's cells without letters and standard errors."""
    return page.evaluate("""() => [
        [...document.querySelectorAll("#scores thead th")].map((cell) => cell.dataset.column),
        [...document.querySelectorAll("#scores tbody tr")].map((row) => [
            data.labels[row.dataset.row],
            ...[...row.querySelectorAll("td")].map((cell) => cell.firstChild.textContent)])]""")


def titles(page, figure):
    return page.locator(f"[data-figure={figure}] .title").all_text_contents()


def scores_of(results):
    printed = CliRunner().invoke(app, ["score", str(results.path), "--format", "json"])
    return json.loads(printed.stdout)


def assert_table_shows(page, scores):
    (_, *columns), rows = table(page)
    expected = {row["policy"]: row for row in scores}
    assert sorted(row[0] for row in rows) == sorted(expected)
    for policy, *cells in rows:
        for column, text in zip(columns, cells, strict=True):
            if column != "unbeaten" and text != "-":
                digits = text.replace(",", "").rstrip("%")
                value = expected[policy][column] * (100 if "%" in text else 1)
                assert f"{value:.{len(digits.partition('.')[2])}f}" == digits
            elif column != "unbeaten":
                assert expected[policy][column] is None


def test_the_coho_report_is_drawn_with_the_numbers_of_score(visit, coho):
    page, scores = visit(coho), scores_of(coho)
    each = {"escapement": 3, "catch": 3, "distributions": 2, "mixed_stock": 2}
    assert drawn(page) == {"trade_off": 1, "rules": 1, "failures": 1} | each
    assert_table_shows(page, scores)
    assert "±" not in page.inner_text("body")
    assert page.inner_text("[data-row='0'] td small >> nth=0") == f"SE {scores[0]['catch_se']:,.0f}"
    points = page.evaluate("""() => document.querySelector("[data-figure=trade_off] .plot").data
        .filter((trace) => trace.mode.startsWith("markers"))
        .flatMap((trace) => trace.x.map((x, n) => [trace.customdata[n], x, trace.y[n]]))
        .filter(([policy]) => policy !== null)""")
    expected = [[n, row["conservation_failure"], row["catch"]] for n, row in enumerate(scores)]
    np.testing.assert_allclose(sorted(points), expected, rtol=1e-6)


def test_sorting_and_selecting(visit, coho):
    page, scores = visit(coho, policies="fixed_rate rate=0.4"), scores_of(coho)
    safest = [row["policy"] for row in sorted(scores, key=lambda r: r["conservation_failure"])]
    for order in (safest, safest[::-1]):
        page.click("[data-column=conservation_failure] button")
        assert [row[0] for row in table(page)[1]] == order

    page.click("[data-row='0'] label")
    assert titles(page, "catch") == ["AFixed 40%", "BFixed 10%"]
    page.uncheck("[data-row='3'] input")
    assert titles(page, "catch") == ["BFixed 10%"]

    plot = page.locator("[data-figure=trade_off] .plot")
    plot.scroll_into_view_if_needed()
    x, y = plot.evaluate(
        """({ _fullLayout: { xaxis, yaxis } }, row) => [
            xaxis._offset + xaxis.l2p(row.conservation_failure),
            yaxis._offset + yaxis.l2p(row.catch)]""",
        scores[7],
    )
    plot.click(position={"x": x, "y": y})
    page.wait_for_selector("[data-row='7'] input:checked")
    assert titles(page, "escapement") == ["AFixed 80%", "BFixed 10%"]

    page.click(".chip")
    page.click(".chip")
    assert drawn(page) == {"trade_off": 1, "rules": 1}
    page.click("#reset")
    assert titles(page, "catch") == ["AFixed 40%"]


def test_it_prints_on_a_few_pages_from_a_narrow_window(visit, coho):
    page = visit(coho)
    page.set_viewport_size({"width": 420, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 420")
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) <= 7


def test_cases_fisheries_and_the_hatchery(visit):
    results = ss.run("chinook_hatchery", trials=10)
    page, case = visit(results), results.cases[-1]
    assert page.input_value("#case") == "hatchery.release=500000"
    assert "“hatchery.release=500000”" in page.inner_text("#findings")
    scales = page.locator("[data-figure=rules] .plot").evaluate_all(
        "(plots) => plots.map((plot) => plot.layout.yaxis.range)"
    )
    assert len(scales) == 1 and scales[0][0] == 0 and scales[0][1] > 0.8  # All are on one chart.
    page.select_option("#case", results.cases[0])
    assert "hatchery" not in drawn(page)  # The first case releases no fish.
    page.select_option("#case", case)
    assert drawn(page).keys() >= {"hatchery", "fisheries", "cases"}
    assert case in page.inner_text("#findings")
    assert_table_shows(page, [row for row in scores_of(results) if row["case"] == case])


def test_awkward_names_stay_text(visit):
    page = visit(awkward(), policies=AWKWARD)
    assert page.inner_text("h1") == "</title><b>"
    assert sorted(page.locator(".chip").all_text_contents()) == [
        x + y for x, y in zip("ABCDEF", AWKWARD, strict=True)
    ]
    ticks = page.locator("[data-figure=failures] .ytick").all_text_contents()
    assert ticks == [f"{name} ({3 + n})" for n, name in enumerate(AWKWARD)]
    for n, name in enumerate(AWKWARD):
        hover = page.locator("[data-figure=trade_off] .plot").evaluate(
            """(plot, policy) => {
                const curveNumber = plot.data.findIndex((trace) => trace.customdata[0] === policy);
                Plotly.Fx.unhover(plot);
                Plotly.Fx.hover(plot, [{ curveNumber, pointNumber: 0 }]);
                return new Promise((done) => setTimeout(
                    () => done(plot.querySelector(".hovertext").textContent), 200));
            }""",
            n,
        )
        assert hover.startswith(f"{name}Conservation failure")


def test_one_closed_fishery_with_nothing_recorded(visit):
    nothing = {"trials": 0, "population_trials": 0}
    page = visit(steady(rates(0), worlds.population(limit=None), trials=1, record=nothing))
    assert drawn(page) == {"trade_off": 1, "rules": 1}
    assert "This run kept no yearly values" in page.inner_text("main")


def test_five_hundred_policies(visit):
    results = noisy(rates(*np.arange(500) / 625), trials=4, years=12)
    page = visit(results)
    unbeaten = table(page)[1]
    page.fill("#search", "RATE=0.7")
    matches = {label for label in results.policies if "rate=0.7" in label}
    assert {row[0] for row in table(page)[1]} == matches
    assert len(matches) == 62 and matches - {row[0] for row in unbeaten}
    page.fill("#search", "")
    assert table(page)[1] == unbeaten
    page.uncheck("#only")
    assert len(table(page)[1]) == 500
    left_out = page.evaluate(
        "() => data.policies.findIndex((_, p) => !data.views[0].detailed.includes(p))"
    )
    page.click(f"[data-row='{left_out}']")
    assert page.evaluate(f"data.policies[{left_out}]") in page.inner_text(
        "[data-figure=catch] .note"
    )


def test_an_axis_title_is_clear_of_its_ticks_with_one_population(visit):
    chart = visit(steady(rates(0.2, 0.7))).locator('[data-figure="failures"]')
    chart.scroll_into_view_if_needed()
    title, tick = (chart.locator(name).first.bounding_box() for name in (".xtitle", ".xtick text"))
    assert title["y"] >= tick["y"] + tick["height"]
