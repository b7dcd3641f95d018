"""Chromium, with the network off."""

import shutil

import pytest

import simsalmon as ss


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@pytest.fixture
def visit(browser, tmp_path):
    """Open the report of some results. Any message, error or request fails the test."""
    heard, contexts, path = [], [], tmp_path / "report.html"

    def visit(results, phone=False, **keys):
        size = {"width": 390 if phone else 1200, "height": 900}
        contexts.append(browser.new_context(offline=True, viewport=size, has_touch=phone))
        contexts[-1].set_default_timeout(90_000)
        page = contexts[-1].new_page()
        page.on("console", lambda message: heard.append(message.text))
        page.on("pageerror", heard.append)
        page.on("request", lambda asked: asked.url == path.as_uri() or heard.append(asked.url))
        page.goto(ss.report(results, path, **keys).as_uri())
        assert path.stat().st_size < 10_000_000
        return page

    yield visit
    for context in contexts:
        context.close()
    assert heard == []
