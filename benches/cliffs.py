"""Looks for models that are slow because they are large in several ways at once.

Each seed chooses every size between the usual one and ten times that, and one command. Needs GNU time and `timeout`.
Exits with 1 if a run passes a minute of CPU time or 2 GB.
"""

import argparse
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from compare import BINARY, heading, row
from teams import Shape

MOST_SECONDS = 60
MOST_MEGABYTES = 2048
# Of the seeds up to 299, those that take the most time or memory, or that once passed a limit.
SLOWEST = (6, 20, 48, 55, 56, 71, 104, 152, 172, 174, 178, 208, 221, 223)
OF_ONE = ("report", "forecast", "uncertainty", "suggest", "plan", "sensitivity --weights horizon")
OF_SEVERAL = OF_ONE[:-1]


def job(seed: int) -> tuple[str, Shape]:
    draw = random.Random(seed)

    def grown(usual: int) -> int:
        return round(usual * math.pow(10, draw.random()))

    shape = Shape(
        parameters=grown(8),
        in_use=grown(9),
        candidates=grown(6),
        releases_a_year=grown(26),
        years=grown(5),
        applications=draw.choice([1, grown(1)]),
        planned=draw.choice([0, grown(1), grown(10)]),
        seed=seed,
    )
    return draw.choice(OF_ONE if shape.applications == 1 else OF_SEVERAL), shape


def is_quick(binary: Path, seed: int) -> bool:
    command, shape = job(seed)
    with tempfile.TemporaryDirectory() as name:
        arguments = [*command.split(), *shape.files(Path(name))] + (["--out", f"{name}/out"] * (command == "report"))
        timed = ["time", "-f", "%U %S %M", "timeout", str(2 * MOST_SECONDS), str(binary), *arguments]
        done = subprocess.run(timed, capture_output=True, text=True, check=False)
    user, system, kilobytes = map(float, done.stderr.split()[-3:])
    outcome = {0: "", 124: "no answer"}.get(done.returncode, done.stderr.splitlines()[0][:100])
    row(seed, f"`{command}`", shape, f"{user + system:.1f} s", f"{kilobytes / 1024:.0f} MB", outcome)
    return done.returncode in (0, 2) and user + system < MOST_SECONDS and kilobytes / 1024 < MOST_MEGABYTES


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=SLOWEST, help="by default the slowest; try $(seq 0 299)")
    parser.add_argument("--binary", type=Path, default=BINARY, help="a release build of aftra")
    options = parser.parse_args()
    heading("Seed", "Command", "Model", "CPU time", "Memory", "Refusal")
    outcomes = [is_quick(options.binary.resolve(), seed) for seed in options.seeds]
    sys.exit(0 if all(outcomes) else "A run passed a minute or 2 GB.")
