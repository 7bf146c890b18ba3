"""Times `report`, `plan` and `uncertainty` on models of the shapes that teams bring, each grown in one dimension.

Needs GNU time. Exits with 1 if a target is missed.
"""

import argparse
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

    def files(self, folder: Path) -> list[str]:
        place = folder / "-".join(map(str, vars(self).values()))
        paths = generate.team(
            place, self.parameters, self.in_use, self.candidates, self.releases_a_year, self.applications
        )
        for path in paths if self.has_roadmap else []:
            path.write_text(path.read_text() + ROADMAP)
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=BINARY, help="a release build of aftra")
    chosen = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory() as name:
        outcomes = [reports(chosen, Path(name)), commands(chosen, Path(name))]
    sys.exit(0 if all(outcomes) else "A target was missed.")
