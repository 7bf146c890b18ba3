"""Uses a report's page in headless Chromium: `check_page.py REPORT_FOLDER [SCREENSHOT_FOLDER]`.

Needs `pip install playwright`, and `chromium` on the PATH. Exits with 1 and names each fault.
"""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright


def layout_faults(page: Page, width: int) -> Iterator[str]:
    if page.evaluate("document.documentElement.scrollWidth") > width:
        yield "the page scrolls sideways"
    if not page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt.length > 20)"):
        yield "a figure is missing or has no alt text"
    if page.locator(".findings :is(li, dd)").count() == 0:
        yield "there are no findings"
    if len(page.inner_text("body").split()) > 1500:
        yield "more than 1500 words show before anything is unfolded"
    page.emulate_media(media="print")
    if not page.evaluate("[...document.querySelectorAll('img, table')].every(part => part.checkVisibility())"):
        yield "a folded figure or table is not printed"
    page.emulate_media(media="screen")
    page.locator("nav a").last.click()
    if page.evaluate("scrollY") == 0:
        yield "the contents list leads nowhere"
    for fold in page.locator("details.fold > summary").all():
        fold.click()
    for cell in page.locator("td.why").all()[:2]:
        cell.locator("summary").click()
        if not cell.locator("li").first.is_visible():
            yield "a cell of the grid does not show its reasons"


def sorting_faults(page: Page) -> Iterator[str]:
    for table in page.locator("table:has(td[data-value])").all():
        column = table.locator("td[data-value]").last.evaluate("cell => cell.cellIndex")
        for is_falling in (False, True):
            table.locator("th").nth(column).click()
            cells = table.locator(f"td:nth-child({column + 1})[data-value]")
            values = cells.evaluate_all("cells => cells.map(cell => Number(cell.dataset.value))")
            if values != sorted(values, reverse=is_falling):
                yield f"the table `{table.get_attribute('aria-label')}` does not sort"


def faults(browser: Browser, report: Path, width: int, has_scripts: bool, screenshots: Path | None) -> list[str]:
    found: list[str] = []
    page = browser.new_page(viewport={"width": width, "height": 900}, java_script_enabled=has_scripts)
    address = (report / "index.html").resolve().as_uri()
    page.on("pageerror", lambda error: found.append(str(error)))
    page.on("request", lambda request: found.append(f"it loads {request.url}") if request.url != address else None)
    page.goto(address)
    if screenshots and has_scripts:
        page.screenshot(path=screenshots / f"{width}.png", full_page=True)
        page.pdf(path=screenshots / "print.pdf", format="A4")
    found += layout_faults(page, width)
    found += sorting_faults(page) if has_scripts else []
    return [f"at {width} pixels, scripts {'on' if has_scripts else 'off'}: {fault}" for fault in found]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    screenshots = Path(sys.argv[2]) if len(sys.argv) > 2 else None
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        settings = [(width, has_scripts) for width in (1280, 390) for has_scripts in (True, False)]
        found = [fault for setting in settings for fault in faults(browser, Path(sys.argv[1]), *setting, screenshots)]
    print("\n".join(found) or "The page works at 1280 and 390 pixels, with scripts and without.")
    sys.exit(bool(found))
