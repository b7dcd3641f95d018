"""Each page's examples are run in order, in an empty folder."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"^(<!-- not run -->\s*\n)?```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL
)
#: Runs the steps in one namespace, as a notebook would.
DRIVER = """
import ast, linecache, subprocess, sys
from pathlib import Path
for number, (kind, name, text) in enumerate(ast.literal_eval(sys.stdin.read())):
    if kind == "file":
        Path(name).write_text(text, encoding="utf-8")
    elif kind == "python":
        cell = f"<cell {number}>"
        linecache.cache[cell] = len(text), None, text.splitlines(True), cell
        exec(compile(text, cell, "exec"))
    else:
        subprocess.run([sys.executable, "-m", *text], check=True)
"""


def steps_of(page):
    for skipped, language, rest, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        title = re.search(r'title="([^"]+\.\w+)"', rest)
        if skipped:
            continue
        if title:
            yield "file", title[1], text
        elif language == "python":
            yield "python", "", text
        elif language == "console":
            for line in text.replace("\\\n", " ").splitlines():
                if (line := line.removeprefix("$ ")).startswith("simsalmon "):
                    yield "command", "", shlex.split(line, comments=True)


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if any(steps_of(page))
]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_run(page, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", DRIVER],
        input=ascii(list(steps_of(page))),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.slow
def test_the_manual_builds_and_works_from_a_folder_with_nothing_fetched(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-3000:]
    assert "target_rate" in (tmp_path / "api.html").read_text(encoding="utf-8")
    for built in tmp_path.rglob("*.html"):
        text = built.read_text(encoding="utf-8")
        assert not re.search(r'arithmatex|\$\$|(src|<link[^>]*href)="(https?:)?//', text), built

    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page, requests, errors = browser.new_page(offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "model.html").as_uri())
        above, below = (part.bounding_box() for part in page.locator("mfrac > *").all()[:2])
        assert above["y"] + above["height"] <= below["y"]

        page.goto((tmp_path / "validation" / "coho.html").as_uri())
        page.locator(".md-search__input").press_sequentially("common random numbers")
        page.locator(".md-search-result a[href*='model.html']").first.click()
        page.wait_for_url("**/model.html*")
        assert [url for url in requests if not url.startswith(("file:", "data:"))] == errors == []
