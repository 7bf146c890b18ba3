"""Edits lane-keeping under `aftra report --watch`, and times each save until headless Chromium shows the new page.

Needs `pip install playwright`, `chromium` on the PATH, and a release build. Exits with 1 on a fault, or past a second.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from compare import BINARY
from playwright.sync_api import Page, sync_playwright

TARGET_SECONDS = 1


def save(path: Path, text: str) -> None:
    """As editors do that replace the file."""
    draft = path.with_suffix(".draft")
    draft.write_text(text)
    draft.replace(path)


def with_horizon(text: str, years: int) -> str:
    return text.replace('horizon = "5 year"', f'horizon = "{years} year"')


def seconds_to_show(page: Page, profile: Path, original: str, years: int) -> float:
    """By the page's own clock, since Playwright's waits are coarse and take a core from the work."""
    start = time.time()
    save(profile, with_horizon(original, years))
    time.sleep(3)
    page.get_by_text(f"of the next {years} years").first.wait_for()
    loaded = page.evaluate("performance.timeOrigin + performance.getEntriesByType('navigation')[0].loadEventEnd")
    return float(loaded) / 1000 - start


def edit(page: Page, profile: Path) -> list[float]:
    original, place = profile.read_text(), "document.getElementById('sensitivity').getBoundingClientRect().top"
    page.evaluate(f"scrollBy(0, {place} + 100)")
    times = [seconds_to_show(page, profile, original, years) for years in (6, 7, 8, 9, 10)]
    save(profile, original + "[")
    time.sleep(2)
    if abs(page.evaluate(place) + 100) > 2:
        sys.exit("The page lost its place.")
    page.reload()
    if not page.get_by_text("of the next 10 years").count():
        sys.exit("A wrong edit did not leave the last good report.")
    return [*times, seconds_to_show(page, profile, original, 11)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        subprocess.run([BINARY, "init", name, "--example", "lane-keeping"], check=True, capture_output=True)
        profile, index = Path(name, "profiles", "lane-keeping.toml"), Path(name, "out", "index.html")
        watcher = subprocess.Popen([BINARY, "report", profile, "--out", index.parent, "--watch"])
        try:
            while not index.exists() and watcher.poll() is None:
                time.sleep(0.1)
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(index.as_uri())
            seconds = statistics.median(edit(page, profile))
        finally:
            watcher.terminate()
    print(f"From saving to the new page: {seconds:.2f} s, against a target of {TARGET_SECONDS} s.")
    sys.exit(seconds > TARGET_SECONDS)
