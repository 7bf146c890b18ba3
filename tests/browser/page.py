"""Drives the report page in Chromium: sorting, folding, links and reloading. `tests/browser/run` starts it."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

BINARY = os.environ["AFTRA"]
MONTHLY = "profiles/monthly-updates.toml"
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


class Page(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.aftra("init", ".", "--all")
        playwright = self.enterContext(sync_playwright())
        self.browser = self.enterContext(playwright.chromium.launch(executable_path=shutil.which("chromium")))
        self.page = self.browser.new_page(viewport={"width": 1280, "height": 800})

    def aftra(self, *words):
        subprocess.run([BINARY, *words], cwd=self.folder, check=True, capture_output=True)

    def open_report(self, *words):
        self.aftra("report", *words, "--out", "out", "--figures", "svg")
        self.page.goto((self.folder / "out/index.html").as_uri())

    def unfold(self):
        self.page.evaluate("document.querySelectorAll('details.fold').forEach((fold) => { fold.open = true })")

    def sorted_cells(self, table, heading, clicks):
        column = table.locator("th").all_text_contents().index(heading)
        for _ in range(clicks):
            table.locator("th").nth(column).click()
        return table.locator(f"tbody tr:not([hidden]) td:nth-child({column + 1})").all_text_contents()

    def test_sorting_takes_every_row_and_ranks_the_classes(self):
        modes = (
            f"[[failure_modes]]\nname = 'Mode {row}'\nfrequency = {1 + row % 10}\nseverity = {1 + row // 10}\n"
            "detectability = 1\n"
            for row in range(100)
        )
        (self.folder / "modes.toml").write_text("name = 'Pump'\n" + "".join(modes))
        self.open_report("modes.toml")
        self.unfold()
        table = self.page.locator("#table-fmeca")
        priorities = self.sorted_cells(table, "Priority", 1)
        self.assertEqual((priorities[:3], len(priorities)), (["1", "2", "2"], 40))
        self.assertEqual(self.sorted_cells(table, "Class", 1)[0], "negligible")
        self.assertEqual(self.sorted_cells(table, "Class", 1)[0], "unacceptable")

    def test_a_fold_opens_and_a_link_keeps_the_page(self):
        self.open_report(MONTHLY)
        expect(self.page.locator("#table-ratio")).to_be_hidden()
        self.page.locator("#ratio > details > summary").click()
        expect(self.page.locator("#table-ratio")).to_be_visible()
        self.page.locator("#ratio figcaption a").first.click()
        self.page.wait_for_timeout(500)
        self.assertTrue(self.page.url.endswith("index.html"))
        self.page.locator("#profiles figure > a").click()
        expect(self.page.locator("#table-profiles")).to_be_visible()

    def test_a_cell_of_a_large_grid_opens(self):
        characteristics = "".join(f"A{number} = ''\n" for number in range(6))
        faults = "".join(f"F{number} = ''\n" for number in range(4))
        mechanism = "[[mechanisms]]\nname = 'M'\nrequires = 'A0'\ntolerates = ['F0']"
        (self.folder / "c.toml").write_text(f"[characteristics]\n{characteristics}[faults]\n{faults}{mechanism}")
        self.open_report("c.toml")
        self.unfold()
        self.page.locator("#table-profiles td[title]").first.click()
        expect(self.page.locator("#table-profiles li")).to_have_text("M: needs A0")

    def test_nothing_is_wider_than_a_phone(self):
        self.page.set_viewport_size({"width": 390, "height": 800})
        self.open_report(MONTHLY)
        self.unfold()
        widest = "Math.max(document.documentElement.scrollWidth, ...[...document.images].map((image) => image.width))"
        self.assertLessEqual(self.page.evaluate(widest), 390)

    def test_a_watched_page_follows_edits_errors_and_the_end(self):
        line = [BINARY, "report", MONTHLY, "--watch", "--out", "out"]
        watching = self.enterContext(
            subprocess.Popen(line, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        )
        self.addCleanup(watching.kill)
        next(said for said in watching.stdout if "Watching" in said)
        page, profile = self.page, self.folder / MONTHLY
        good = profile.read_text()
        page.goto((self.folder / "out/index.html").as_uri())
        page.locator("#ratio > details > summary").click()
        page.evaluate("document.getElementById('ratio').scrollIntoView()")

        profile.write_text(good + "\nwrong = ")
        expect(page.get_by_role("alert")).to_contain_text("monthly-updates.toml:")
        expect(page.locator("body.is-stale")).to_be_visible()

        profile.write_text(good + "\n[[sweeps]]\nname = 'New'\nvary = ['changes.interval=1 d,2 d']\n")
        expect(page.locator("#sweep-2")).to_be_attached()
        expect(page.locator("#table-ratio")).to_be_visible()
        self.assertEqual(page.locator("details[open]").count(), 1)
        self.assertLess(abs(page.locator("#ratio").bounding_box()["y"]), 3)
        expect(page.locator("body.is-stale")).to_have_count(0)

        watching.kill()
        expect(page.get_by_role("alert")).to_contain_text("The command has ended")
        requests = []
        page.on("request", lambda request: requests.append(request))
        page.wait_for_timeout(1000)
        self.assertEqual(requests, [])


if __name__ == "__main__":
    unittest.main()
