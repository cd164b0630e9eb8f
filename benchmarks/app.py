"""Take the large plant through the app in headless Chromium, and see how long the page is busy.

    python benchmarks/app.py [--scale 0.1]

The plant is the dated one of plant.py. For each step this prints the wait, and the longest task
on the page's main thread, during which it answers no click. The browser reports none under 50 ms.
It needs the `test` extra, and Chromium on the PATH.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harness import print_head, print_row, run_command
from plant_exports import write_plant

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WATCH = """
window.tasks = [];
new PerformanceObserver((seen) => tasks.push(...seen.getEntries().map((task) => task.duration)))
  .observe({ type: "longtask" });
"""


@contextmanager
def served_page() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "bdp_opt", "serve", "--no-browser", "--quiet"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app,
        sync_playwright() as driver,
    ):
        assert app.stdout
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
            page = browser.new_page()
            page.set_default_timeout(600_000)
            page.add_init_script(WATCH)
            page.goto(app.stdout.readline().strip())
            yield page
        finally:
            app.terminate()


def steps(page: Any, folder: Path) -> Iterator[str]:
    """Do each, and then name it."""
    page.set_input_files("#chooser", [folder / "lots.csv", folder / "orders.csv"])
    page.wait_for_selector("#to-check:enabled")
    yield "Drop the files"
    page.click("#to-check")
    page.wait_for_selector("#to-rules:enabled")
    yield "See how they were read"
    page.click("#to-rules")
    page.click("#rules .primary")
    page.wait_for_selector("#result .kept")
    yield "Plan for 10 s, and open the report"
    page.locator(".explorer input").press_sequentially("B00012")
    page.locator(".picks [name=query]").press_sequentially("MO00012")
    yield "Trace a lot, and search the picks"
    with page.expect_download() as started:
        page.click("#result .primary")
    started.value.path()
    yield "Download the workbook"
    page.check(".keep input >> nth=0")
    page.click("#result .primary")
    page.wait_for_selector(".changes ~ .kept")
    yield "Keep a pick, and plan again"
    page.reload()
    page.wait_for_selector("#result .kept")
    yield "Reload"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--scale", type=float, default=1, help="a share of the full size")
    with tempfile.TemporaryDirectory() as scratch:
        write_plant(folder := Path(scratch), scale=parser.parse_args().scale, seed=0, dated=True)
        solve = "solve", "--quiet", "--lots", "lots.csv", "--orders", "orders.csv"
        run_command(folder, *solve, "--time-limit", "5")  # so that compilation is not timed
        print_head("Step", "Wait", "Longest freeze")
        with served_page() as page:
            started = time.perf_counter()
            for name in steps(page, folder):
                seconds = time.perf_counter() - started
                longest = page.evaluate("Math.max(0, ...tasks.splice(0))")
                print_row(name, f"{seconds:.1f} s", f"{longest:.0f} ms" if longest else "none")
                started = time.perf_counter()
        seconds = run_command(folder, *solve, "-o", "picks.xlsx").seconds
        print_row("The command, from CSV to the workbook", f"{seconds:.1f} s", "")


if __name__ == "__main__":
    main()
