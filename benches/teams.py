"""Times `report`, `plan` and `uncertainty` on models of the shapes that teams bring, grown in one dimension or several.

Needs GNU time. Exits with 1 if a target is missed.
"""

import argparse
import random
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import generate
from compare import BINARY, Run, heading, median_run, row

USUAL_SECONDS = 1.5
OTHER_SECONDS = 15
MOST_MEGABYTES = 1024
MOST_TIMES_USUAL = 10
ROADMAP = """
[[planned]]
at = "5 month"
set = "!A0"

[[planned]]
at = "1 year"
hold = "!A2"

[[planned]]
at = "2 year"
set = "F1"
"""


@dataclass
class Shape:
    parameters: int = 8
    in_use: int = 9
    candidates: int = 6
    releases_a_year: int = 26
    applications: int = 1
    has_roadmap: bool = False
    years: int = 5
    planned: int = 0
    seed: int = 1

    def __str__(self) -> str:
        return (
            f"{self.parameters} parameters, {self.in_use} + {self.candidates} mechanisms, {self.years} years of "
            f"{self.releases_a_year} releases, {self.planned} planned, {self.applications} applications"
        )

    def planned_changes(self, draw: random.Random) -> str:
        """Within the first 60 % of the horizon. Most lose a characteristic once, and some for good."""
        characteristics = self.parameters - max(2, self.parameters // 4)
        days = sorted(draw.sample(range(1, 219 * self.years), self.planned))
        return "".join(
            f'\n[[planned]]\nat = "{day} day"\n{"hold" if draw.random() < 0.1 else "set"} = '
            f'"!A{number % characteristics}"\n'
            for number, day in enumerate(days)
        )

    def files(self, folder: Path) -> list[str]:
        place = folder / "-".join(map(str, vars(self).values()))
        paths = generate.team(
            place, self.parameters, self.in_use, self.candidates, self.releases_a_year, self.applications, self.seed
        )
        draw = random.Random(self.seed)
        for path in paths:
            text = path.read_text().replace('horizon = "5 year"', f'horizon = "{self.years} year"')
            path.write_text(text + (ROADMAP if self.has_roadmap else "") + self.planned_changes(draw))
        return [str(path) for path in paths]


def cells(run: Run) -> str:
    return f"{run.seconds:.2g} s | {run.cpu_seconds:.2g} s | {run.megabytes:.0f} MB"


def reports(binary: Path, scratch: Path) -> bool:
    heading("`report`", "Time", "CPU time", "Memory", "Times the usual")
    shapes = {
        "The usual model": Shape(),
        "16 parameters": Shape(parameters=16),
        "24 parameters": Shape(parameters=24),
        "80 parameters": Shape(parameters=80),
        "150 mechanisms": Shape(in_use=144),
        "60 candidates": Shape(candidates=60),
        "260 releases a year": Shape(releases_a_year=260),
        "10 applications": Shape(applications=10),
        "30 applications": Shape(applications=30),
        "3 planned changes": Shape(has_roadmap=True),
        "30 applications, each with 3 planned changes": Shape(applications=30, has_roadmap=True),
    }
    usual, is_met = None, True
    for label, shape in shapes.items():
        run = median_run([str(binary), "report", *shape.files(scratch), "--out", str(scratch / "report")])
        is_met &= run.seconds < (OTHER_SECONDS if usual else USUAL_SECONDS) and run.megabytes < MOST_MEGABYTES
        usual = usual or run
        is_met &= run.cpu_seconds < MOST_TIMES_USUAL * usual.cpu_seconds
        row(label, cells(run), f"{run.cpu_seconds / usual.cpu_seconds:.1f}")
    return is_met


def commands(binary: Path, scratch: Path) -> bool:
    heading("Job", "Time", "CPU time", "Memory", "Target")
    three = Shape(applications=3)
    of_three = median_run([str(binary), "plan", *three.files(scratch)])
    row("`plan` 3 applications", cells(of_three), "")
    is_met = True
    for command, label, shape, seconds in [
        ("plan", "30 applications", replace(three, applications=30), 12 * of_three.seconds),
        ("plan", "20 candidates", Shape(candidates=20), 5),
        ("plan", "60 candidates", Shape(candidates=60), 5),
        # With little in use, few candidates are useless or dominated, so the search meets its limit.
        ("plan", "60 candidates, 2 in use", Shape(in_use=2, candidates=60), 5),
        ("plan", "60 candidates, 2 in use, 16 parameters", Shape(parameters=16, in_use=2, candidates=60), 5),
        ("uncertainty", "the usual model", Shape(), 2),
        ("uncertainty", "16 parameters", Shape(parameters=16), 10),
    ]:
        run = median_run([str(binary), command, *shape.files(scratch)])
        is_met &= run.seconds < seconds and run.megabytes < 500
        row(f"`{command}` {label}", cells(run), f"{seconds:.2g} s, 500 MB")
    return is_met


def mixtures(binary: Path, scratch: Path) -> bool:
    """Each command's CPU time, in times that of the usual report."""
    bounds = {"report": 15, "forecast": 5, "uncertainty": 15}
    mixed = Shape(parameters=30, in_use=20, candidates=20, releases_a_year=52, planned=4)
    shapes = [Shape(parameters=20, planned=12), mixed, replace(mixed, applications=5)]

    def run(command: str, shape: Shape) -> Run:
        out = ["--out", str(scratch / "report")] if command == "report" else []
        return median_run([str(binary), command, *shape.files(scratch), *out])

    usual, is_met = run("report", Shape()), True
    heading("Model", *(f"`{command}`, at most {bound}" for command, bound in bounds.items()))
    for shape in shapes:
        results = []
        for command, bound in bounds.items():
            timed = run(command, shape)
            is_met &= timed.cpu_seconds < bound * usual.cpu_seconds and timed.megabytes < MOST_MEGABYTES
            results.append(f"{timed.cpu_seconds / usual.cpu_seconds:.1f}, {timed.megabytes:.0f} MB")
        row(shape, *results)
    return is_met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=BINARY, help="a release build of aftra")
    chosen = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory() as name:
        outcomes = [table(chosen, Path(name)) for table in (reports, commands, mixtures)]
    sys.exit(0 if all(outcomes) else "A target was missed.")
