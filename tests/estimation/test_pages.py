"""The HTML pages of fits, hindcasts and goals."""

import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from tests.reporting.shown import data_of, text_of

pytestmark = pytest.mark.filterwarnings("ignore::simsalmon.SimsalmonWarning")
NAME = '</script><b>%{x} "&lt;" ' + "long_name_" * 6
COMMANDS = {"fit": [], "hindcast": ["--hide", "4"], "goal": ["--goal", "4000-9000"]}


@pytest.fixture(scope="module")
def broods(tmp_path_factory):
    chance = np.random.default_rng(1)
    spawners = chance.uniform(2000, 30000, 30).round()
    recruits = (4 * spawners * np.exp(-1e-4 * spawners + chance.normal(0, 0.3, 30))).round()
    path = tmp_path_factory.mktemp("pages") / "broods.csv"
    columns = {"brood_year": range(1990, 2020), "spawners": spawners, "recruits": recruits}
    pd.DataFrame({"stock": NAME, **columns}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def pages(broods):
    """Each command's page, and what it printed."""
    found = {}
    for command, options in COMMANDS.items():
        path = broods.with_name(f"{command}.html")
        closed_loop = ["-o", str(path.with_suffix(".yaml"))] * (command == "goal")
        arguments = [command, str(broods), *options, *closed_loop, "--plot", str(path)]
        done = CliRunner().invoke(app, arguments)
        assert done.exit_code == 0, done.output
        found[command] = path, done.stdout
    return found


@pytest.mark.parametrize("command", COMMANDS)
def test_a_page_has_every_number_that_is_printed_and_the_name_as_text(pages, command):
    path, printed = pages[command]
    text = text_of(path)
    numbers = [word for word in printed.split() if word[0].isdigit() and word[-1].isdigit()]
    assert len(numbers) > 10 and [number for number in numbers if number not in text] == []
    assert NAME in text and "</script><b>" not in path.read_text(encoding="utf-8")


def test_the_page_of_a_fit_draws_the_broods_and_the_fitted_curve(broods, tmp_path):
    fits = ss.fit(broods, plot=tmp_path / "fit.HTML")
    (curve, residuals), table = data_of(tmp_path / "fit.HTML")["figures"][0], pd.read_csv(broods)
    line, points = curve["marks"][1], curve["marks"][-1]
    assert (points["x"], points["y"]) == (table["spawners"].tolist(), table["recruits"].tolist())
    slope, intercept = np.polyfit(points["x"], np.log(table["recruits"] / table["spawners"]), 1)
    x = np.array(line["x"])
    assert line["y"] == pytest.approx(x * np.exp(intercept + slope * x), rel=1e-4)
    assert residuals["y"]["signed"]

    with pytest.raises(ss.InputError, match="already exists"):
        fits.plot(tmp_path / "fit.HTML")
    with pytest.raises(ss.InputError, match=r"\.svg or \.html"):
        ss.fit(broods, plot=tmp_path / "fit.docx")
    assert fits.plot(tmp_path / "again.html").axes and NAME in text_of(tmp_path / "again.html")


@pytest.mark.slow
def test_the_pages_are_drawn_offline_and_fit_a_phone(pages):
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        context = browser.new_context(offline=True, viewport={"width": 390, "height": 800})
        context.set_default_timeout(180_000)
        page, heard = context.new_page(), []
        page.on("console", lambda message: heard.append(message.text))
        page.on("pageerror", heard.append)
        page.on("request", lambda asked: asked.url.startswith("file:") or heard.append(asked.url))
        for path, _ in pages.values():
            page.goto(path.as_uri())
            charts = sum(map(len, data_of(path)["figures"]))
            assert page.locator(".plot:has(.trace path)").count() == charts > 1
            assert page.evaluate("document.documentElement.scrollWidth") <= 390
            assert page.locator("h1").text_content() == NAME
        assert heard == []
