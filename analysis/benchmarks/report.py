"""The time and size of reports, and how soon the page answers a changed limit.

Run it as ``python -m analysis.benchmarks.report``. It needs Chromium and Playwright.
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import simsalmon as ss

#: Types a limit, and returns the milliseconds until the frame with its answer has been drawn.
ANSWER = """async (percent) => {
    const [input, start] = [document.querySelector("#limits input"), performance.now()];
    input.value = percent;
    input.dispatchEvent(new Event("input"));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - start;
}"""


def written(name: str, results: ss.Results, folder: str) -> Path:
    """Write a report, and print what that took."""
    start = time.process_time()
    path = ss.report(results, Path(folder, f"{name}.html"))
    print(f"{name}: {time.process_time() - start:.1f} s of CPU, {path.stat().st_size / 1e6:.1f} MB")
    return path


def answer_times(path: Path) -> list[float]:
    """Return the milliseconds that the page takes over each of a range of limits."""
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page, times = browser.new_context(offline=True).new_page(), []
        page.goto(path.as_uri())
        for percent in range(15, 65, 5):
            times.append(page.evaluate(ANSWER, percent))
            page.wait_for_selector("#view[aria-busy=false]")
        return times


def main() -> None:
    """Print the figures."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("southern_bc_coho", "southern_bc_coho_sweep"):
            written(name, ss.run(name), folder)
        policies = [ss.FixedRate(rate) for rate in np.arange(300) / 375]
        many = written("300 policies", ss.run("southern_bc_coho", policies, trials=100), folder)
        times = answer_times(many)
    print(f"A changed limit: median {statistics.median(times):.0f} ms, most {max(times):.0f} ms")


if __name__ == "__main__":
    main()
