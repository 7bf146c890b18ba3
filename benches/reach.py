"""Tries aftra on the slow models that release logs give: is any refused, and does the time grow smoothly?

Needs GNU time and a release build. Exits with 1 on a refusal, or where one more parameter costs ten times as much.
"""

import itertools
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import generate
from compare import BINARY, heading, once, row

POLICIES = ("sticky", "preferred", "optimal")
COMMANDS = ("measures", "measures --policy optimal", "forecast", "suggest", "sensitivity", "reliability", "report")
SEEDS = (1, 2, 3)
# Below this, a time is mostly the start of the process.
NOTICEABLE_SECONDS = 0.1


def seconds(command: str, path: Path) -> float:
    name, *flags = command.split()
    out = ["--out", str(path.parent / "report")] if name == "report" else []
    return once([str(BINARY), name, str(path), "--json", *flags, *out]).seconds


def refusals(scratch: Path) -> int:
    count, longest = 0, 0.0
    for seed, policy in itertools.product(range(100), POLICIES):
        size = 14 + seed % 5
        try:
            longest = max(longest, seconds(f"measures --policy {policy}", generate.slow(size, scratch, seed)))
        except subprocess.CalledProcessError as refusal:
            print(f"{size} parameters, seed {seed}, {policy}: {refusal.stderr.splitlines()[0]}")
            count += 1
    print(f"Of 100 models under {len(POLICIES)} policies, {count} were refused. The longest took {longest:.2g} s.")
    return count


def spikes(scratch: Path) -> int:
    heading("Parameters", *(f"`{command}`" for command in COMMANDS))
    count, before = 0, [NOTICEABLE_SECONDS] * len(COMMANDS)
    for size in range(8, 21):
        paths = [generate.slow(size, scratch / str(seed), seed) for seed in SEEDS]
        times = [statistics.median(seconds(command, path) for path in paths) for command in COMMANDS]
        row(size, *(f"{median:.2g} s" for median in times))
        count += sum(now > 10 * max(last, NOTICEABLE_SECONDS) for now, last in zip(times, before, strict=True))
        before = times
    return count


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        faults = refusals(Path(folder)) + spikes(Path(folder))
    sys.exit(1 if faults else 0)
