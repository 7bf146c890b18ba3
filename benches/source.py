"""Times `aftra scan` against a loop of `git grep -l`, whose levels it must give, and `check --source` on many files.

The repository should have 100 tags or more, and is only read. Exits with 1 on a wrong answer or a missed target.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

TARGET_SPEEDUP = 5
TARGET_SECONDS = 1
FILES = ["*.c", "*.h", "*.cc", "*.cpp", "*.go", "*.py", "*.rs"]
# Each pattern means the same to aftra and to `git grep -E`.
RULES = {
    "DT": ("absent", [r"time\.Now\(", r"clock_gettime\(", r"time\.time\(", r"SystemTime::now\("]),
    "SA": ("absent", ["MAP_SHARED", "static mut ", r"threading\.local\(", r"sync\.Pool"]),
    "FS": ("present", [r"abort\(\)", r"panic!?\(", "raise SystemExit"]),
    "AT": ("present", ["crc32", "[Cc]hecksum"]),
}
FUNCTION = "func Get{0}(key string) (int, error) {{\n\treturn lookup(key, {0})\n}}\n\n"
FUNCTIONS_PER_FILE = 80  # 320 lines, 5 kB

Levels = dict[str, dict[str, int]]
Result = TypeVar("Result")


def run(*command: str | Path, codes: tuple[int, ...] = (0,)) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode not in codes:
        sys.exit(f"{' '.join(map(str, command))} exits with {done.returncode}:\n{done.stderr}")
    return done.stdout


def timed(work: Callable[[], Result], runs: int) -> tuple[Result, float]:
    """The last result, and the median time."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, statistics.median(seconds)


def write_profile(binary: Path, repository: Path, folder: Path) -> Path:
    run(binary, "init", folder, "--example", "patterns")
    lines = ['catalog = "ftm-catalog/patterns.toml"', "[changes]", 'log = "log.csv"', "[source]", 'tags = "*"']
    lines += [f"repository = {json.dumps(str(repository))}", f"files = {json.dumps(FILES)}", "[source.rules]"]
    lines += [f"{name} = {{ {key} = {json.dumps(patterns)} }}" for name, (key, patterns) in RULES.items()]
    profile = folder / "profile.toml"
    profile.write_text("\n".join(lines) + "\n")
    return profile


def scanned_levels(binary: Path, profile: Path) -> Levels:
    profile.with_name("log.csv").unlink(missing_ok=True)
    releases = json.loads(run(binary, "scan", profile, "--json"))["releases"]
    return {release["version"]: release["levels"] for release in releases}


def grep(repository: Path, tag: str, patterns: list[str]) -> bool:
    arguments = ["-l", "-I", "-E", "-e", "|".join(patterns), f"refs/tags/{tag}", "--", *FILES]
    return bool(run("git", "-C", repository, "grep", *arguments, codes=(0, 1)))


def grepped_levels(repository: Path) -> Levels:
    return {
        tag: {
            name: int(grep(repository, tag, patterns) == (key == "present")) for name, (key, patterns) in RULES.items()
        }
        for tag in run("git", "-C", repository, "tag").split()
    }


def measure_scan(binary: Path, repository: Path, folder: Path, runs: int) -> bool:
    profile = write_profile(binary, repository, folder)
    scanned, scan_seconds = timed(lambda: scanned_levels(binary, profile), runs)
    grepped, loop_seconds = timed(lambda: grepped_levels(repository), runs)
    # `scan` leaves out a tag that has none of the files.
    expected = {tag: levels for tag, levels in grepped.items() if tag in scanned or grep(repository, tag, ["."])}
    if differing := sorted(tag for tag in expected | scanned if expected.get(tag) != scanned.get(tag)):
        sys.exit(f"`scan` and `git grep` differ at {', '.join(differing)}")
    profiles = len({tuple(levels.values()) for levels in scanned.values()})
    speedup = loop_seconds / scan_seconds
    print(f"{repository.name}: the same levels for {len(RULES)} rules at {len(scanned)} tags ({profiles} profiles)")
    print(f"scan {scan_seconds:.2f} s, git grep {loop_seconds:.2f} s: {speedup:.1f} times (target {TARGET_SPEEDUP})")
    return speedup >= TARGET_SPEEDUP


def measure_check(binary: Path, folder: Path, files: int, runs: int) -> bool:
    """With the starting rules. The last file gains a call to the clock, which must be the one line cited."""
    repository = folder / "service"
    body = "".join(FUNCTION.format(number) for number in range(FUNCTIONS_PER_FILE))
    paths = [repository / f"part{number // 100}" / f"file{number}.go" for number in range(files)]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"package {path.stem}\n{body}")
    identity = ["-c", "user.name=Benchmark", "-c", "user.email=benchmark@example.org", "-c", "gc.auto=0"]
    # Two tags of one commit would be one release.
    commit = ["commit", "--allow-empty", "-m", "release"]
    for step in (["init"], ["add", "."], commit, ["tag", "v1.0.0"], commit, ["tag", "v1.1.0"]):
        run("git", "-C", repository, *identity, *step)
    profile = folder / "profile.toml"
    run(binary, "init", folder, "--source", repository)
    run(binary, "scan", profile)
    paths[-1].write_text(f"package changed\nvar start = time.Now()\n{body}")

    met = []
    for flags in (["--source"], ["--source", "--since", "HEAD"]):
        printed, seconds = timed(partial(run, binary, "check", profile, *flags, codes=(0, 1)), runs)
        command = " ".join(["check", *flags])
        cited = [line for line in printed.splitlines() if ".go:" in line]
        if len(cited) != 1 or f"{paths[-1].name}:2:" not in cited[0]:
            sys.exit(f"`{command}` does not cite the one changed line:\n{printed}")
        print(f"{command} on {files:,} files: {seconds:.2f} s (target {TARGET_SECONDS} s)")
        met.append(seconds <= TARGET_SECONDS)
    return all(met)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("repository", type=Path)
    parser.add_argument("--files", type=int, default=10_000, help="in the generated working tree")
    parser.add_argument("--runs", type=int, default=3, help="of which the median time is taken")
    arguments = parser.parse_args()
    binary = arguments.binary.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        met = [
            measure_scan(binary, arguments.repository.resolve(), Path(scratch) / "scan", arguments.runs),
            measure_check(binary, Path(scratch) / "check", arguments.files, arguments.runs),
        ]
    if not all(met):
        sys.exit("A target is missed.")


if __name__ == "__main__":
    main()
