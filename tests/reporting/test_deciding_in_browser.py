"""Deciding on the page: by mouse, by keyboard, on a phone and on paper."""

import base64
import shutil
import subprocess

import pytest

import simsalmon as ss
from simsalmon.decision.text import interval
from tests import worlds
from tests.reporting.shown import data_of, rates

pytestmark = pytest.mark.slow

LONG = "a_rule_with_a_very_long_name_that_has_underscores_and_no_spaces_x"
JAPANESE = "北海道石狩川水系千歳川上流域の野生シロザケ前期産卵個体群保全区域"
LIMIT = "#limits input"
SETTLED = "#view[aria-busy=false]"
BEST = "return document.querySelector('#answer .policy').dataset.policy"
CHIPS = """return [...document.querySelectorAll(".chip")].map((chip) =>
    [chip.dataset.policy, chip.firstChild.textContent, chip.firstChild.style.background])"""
#: The text that reaches beyond the window, its plot or its cell, but for tables that scroll.
OVERFLOWING = """
    const isOut = (element, holder) => {
        const [own, room] = [element, holder].map((one) => one.getBoundingClientRect());
        return own.width && (own.left < room.left - 1 || own.right > room.right + 1);
    };
    const all = (selector) => [...document.querySelectorAll(selector)];
    const root = document.documentElement;
    return [
        ...(root.scrollWidth > root.clientWidth ? [root] : []),
        ...all(".xtitle, .ytitle, .ytick text").filter((one) => isOut(one, one.closest(".plot"))),
        ...all("th, td").filter((cell) => cell.scrollWidth > cell.clientWidth + 1),
    ].map((element) => element.textContent.slice(0, 60))"""


@pytest.fixture(scope="module")
def results():
    def unit(name, *creeks):
        noise = {"sd": 0.7, "centered_on": "mean"}
        return worlds.unit(worlds.stock(*creeks, recruitment=noise), name=name)

    creeks = worlds.population(limit=400), worlds.population(JAPANESE, productivity=3, limit=300)
    units = unit("Upper river", *creeks), unit("Far inlet", worlds.population("pond", limit=500))
    policies = [*rates(0.1, 0.2, 0.3, 0.4, 0.5, 0.6), ss.FixedRate(0.401, name=LONG)]
    keys = {"trials": 30, "years": 16, "burn_in": 4, "sweep": {"scale": [1, 0.6]}}
    return ss.run(worlds.scenario(*units, **keys), policies)


def run(page, script):
    return page.evaluate(f"() => {{ {script} }}")


def chosen(results, percent):
    """The index of compare's choice in each case, in the first unit."""
    choices = ss.compare(results, subject_to=f"conservation_failure<={percent}%").choices()
    own = choices[choices.unit == results.units[0]]
    return [str(results.policies.index(label)) for label in own.policy]


def text_in(pdf):
    done = subprocess.run(["pdftotext", "-raw", "-", "-"], input=pdf, capture_output=True)
    return " ".join(done.stdout.decode().split())


def assert_has_every_unit(printed):
    assert "For the unit “Upper river”" in printed and "For the unit “Far inlet”" in printed
    for words in ("Limits: conservation failure at or below 25%", "Selected: A", "Decision table"):
        assert printed.count(words) == 2
    assert printed.count("Target rate") >= 2  # An axis, so each unit's charts were drawn.


def test_a_typed_limit_gives_the_choice_of_compare_and_survives_a_reload(visit, results):
    page, seen = visit(results), set()
    for c, case in enumerate(results.cases):
        page.select_option("#case", case)
        for percent in (0, 10, 45, 100, 25):
            page.fill(LIMIT, str(percent))
            best = run(page, BEST)
            assert best == chosen(results, percent)[c]
            assert best in [chip[0] for chip in run(page, CHIPS)]
            seen.add(best)
    assert len(seen) >= 3
    page.select_option("#another-score", "escapement")
    page.click("#add-limit")
    page.keyboard.type("1e6")
    page.click("a[href='#definitions']")
    page.wait_for_selector(SETTLED)
    before = page.inner_text("#answer"), run(page, CHIPS), page.inner_text("#differences")
    assert "No policy keeps conservation failure at or below 25% and escapement" in before[0]
    page.reload()
    assert (page.inner_text("#answer"), run(page, CHIPS), page.inner_text("#differences")) == before
    assert page.input_value("#case") == results.cases[-1]

    page.fill(f"{LIMIT} >> nth=0", "250")
    assert "cannot be above 100" in page.inner_text("#limits")
    assert "250" not in page.inner_text("#answer")
    page.goto(f"{page.url.partition('#')[0]}#unit=Far+inlet&case=x&A=gone&max=gone:1&min=catch:y")
    page.wait_for_selector(".fault:has-text('not a number')")
    assert run(page, CHIPS) == [] and "With no requirement set" in page.inner_text("#answer")


def test_letters_stay_and_pairs_get_their_differences(visit, results):
    page = visit(results, policies=[results.policies[p] for p in (0, 3, 6)])
    first = run(page, CHIPS)
    letters = page.locator("[data-figure=trade_off] .annotation-text-g").all()
    boxes = [letter.bounding_box() for letter in letters]  # B and C all but share a point.
    assert len(boxes) == 3
    assert max(abs(boxes[1][side] - boxes[2][side]) for side in "xy") >= boxes[1]["width"]
    page.select_option("#case", results.cases[1])
    page.click(".chip")
    assert run(page, CHIPS) == first[1:]
    place = results.cases[1], results.units[0]
    gap = ss.compare(results).difference(LONG, results.policies[3], "catch", *place)
    size, ends, *_ = page.inner_text("#differences td").replace("\N{MINUS SIGN}", "-").split("\n")
    assert f"{size} ({ends})" == interval(gap, False)


def test_tab_gets_through_the_page_and_axe_finds_nothing_serious(visit, results):
    page = visit(results, subject_to="conservation_failure<=25%")
    page.focus("#answer .policy")
    selected = run(page, CHIPS)
    page.keyboard.press("Space")
    assert len(run(page, CHIPS)) == len(selected) - 1
    page.keyboard.press("Enter")  # The focus has stayed on that name.
    assert run(page, CHIPS) == selected
    page.focus("#case")
    for _ in range(200):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.matches('summary')"):
            break
    assert page.inner_text(":focus") == "The scenario"
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    found = axe.run(page).response["violations"]
    assert [one for one in found if one["impact"] in ("serious", "critical")] == []


@pytest.mark.parametrize("phone", [False, True])
def test_nothing_overflows_and_headings_stay_in_view(visit, results, phone):
    page = visit(results, phone, policies=results.policies[1:])
    assert run(page, OVERFLOWING) == []
    assert page.locator("[data-figure=failures] .nsewdrag").bounding_box()["width"] > 150
    page.click("[data-row='0'] label")
    message = page.locator("#message:has-text('Up to 6')").bounding_box()
    assert 0 < message["y"] < 900 - message["height"]

    page.locator("#scores").evaluate("(box) => { box.scrollLeft = 999; box.scrollIntoView() }")
    page.evaluate("scrollBy(0, 260)")
    page.wait_for_function("""() => {
        const top = (selector) => document.querySelector(selector).getBoundingClientRect();
        return Math.abs(top("#scores th").top - Math.max(0, top("#bar").bottom)) < 3;
    }""")
    assert page.locator("[data-row='0'] th").bounding_box()["x"] >= 0
    if phone:
        page.locator(".nsewdrag").first.evaluate("(plot) => plot.scrollIntoView()")
        start, touch = page.evaluate("scrollY"), page.context.new_cdp_session(page)
        for kind, y in [("Start", 400), *(("Move", y) for y in range(380, 180, -20))]:
            points = [{"x": 200, "y": y}]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        page.wait_for_function("(start) => scrollY > start + 100", arg=start)


def test_the_printout_has_every_unit_with_the_limits_and_selection(visit, results):
    page = visit(results)
    page.fill(LIMIT, "25")
    assert_has_every_unit(text_in(page.pdf()))
    assert page.locator("#scores").count() == 1


def test_firefox_chooses_keeps_its_state_and_prints(results, tmp_path):
    marionette = pytest.importorskip("marionette_driver.marionette")
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Firefox is not installed.")
    path, log = ss.report(results, tmp_path / "r.html"), str(tmp_path / "firefox.log")
    offline = {"network.dns.disabled": True}
    firefox = marionette.Marionette(
        bin=program, port=0, headless=True, gecko_log=log, prefs=offline
    )
    try:
        firefox.start_session()
        firefox.navigate(path.as_uri())
        for percent in (10, 45, 25):
            field = firefox.find_element("css selector", LIMIT)
            field.clear()
            field.send_keys(str(percent))
            assert firefox.execute_script(BEST) == chosen(results, percent)[0]
        selected = firefox.execute_script(CHIPS)
        firefox.refresh()
        assert firefox.execute_script(BEST) == chosen(results, 25)[0]
        assert firefox.execute_script(CHIPS) == selected
        assert firefox.execute_script(OVERFLOWING) == []

        keys = firefox.actions.sequence("key", "keyboard")
        keys.send_keys(pytest.importorskip("marionette_driver.keys").Keys.TAB)
        reached = []
        while len(reached) < 200 and "SUMMARY" not in reached:
            keys.perform()
            reached.append(firefox.execute_script("return document.activeElement.tagName"))
        assert reached[-1] == "SUMMARY"
        pdf = firefox._send_message("WebDriver:Print", {}, key="value")
        assert_has_every_unit(text_in(base64.b64decode(pdf)))
    finally:
        firefox.cleanup()


def test_every_policy_in_the_bundled_sweep_has_its_figures(tmp_path):
    path = ss.report(ss.run("southern_bc_coho_sweep", trials=4), tmp_path / "r.html")
    assert [len(view["detailed"]) for view in data_of(path)["views"]] == [26] * 12
    assert path.stat().st_size < 15_000_000
