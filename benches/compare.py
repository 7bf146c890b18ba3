"""Builds aftra, times it beside its peers and against its targets, and prints the tables of docs/performance.md.

Needs GNU time, and for the peers `pip install numpy stormpy dd ortools`. Exits with 1 if a target is missed.
"""

import argparse
import json
import math
import re
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import generate

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "benches" / "models"
BINARY = ROOT / "target" / "release" / "aftra"
REPEATS = 5


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s | {self.megabytes:.0f} MB"


def once(command: list[str]) -> Run:
    # A child of this process would report at least Python's own peak memory, so GNU time starts it.
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *command], capture_output=True, text=True, check=True, cwd=ROOT)
    return Run(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024, done.stdout)


def aftra(command: str, path: Path | str, flags: str = "") -> Run:
    """The run with the median time of the whole process."""
    runs = [once([str(BINARY), command, str(path), "--json", *shlex.split(flags)]) for _ in range(REPEATS)]
    return sorted(runs, key=lambda run: run.seconds)[REPEATS // 2]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def figures(result: dict[str, Any]) -> list[float]:
    """What both aftra and a peer compute, from the JSON of either."""
    if "front" in result:
        return [point[key] for point in result["front"] for key in ("cost", "ratio")]
    if "ratio_when_1" in result:
        return list(result["ratio_when_1"].values())
    if "parameters" in result:
        return [parameter["ratio"] for parameter in result["parameters"] if parameter["value"] == 1]
    return [result.get("system", result)["resilience"]]


def against_peers() -> bool:
    heading("Job", "Peer", "Its time", "Its memory", "aftra", "Memory", "Ratio", "Target")
    is_met = True
    for command, model, peer, target in [
        ("measures", "chain-16", "storm", 300),
        ("measures", "chain-20", "numpy", 10),
        ("sensitivity", "wide-64", "cudd", 5),
        ("optimize", "portfolio-24", "cpsat", 20),
    ]:
        path = MODELS / f"{model}.toml"
        ours, theirs = aftra(command, path), once([sys.executable, "benches/peers.py", peer, str(path)])
        result = json.loads(theirs.output)
        # The peer's own clock leaves out starting Python and its imports.
        theirs.seconds = result["seconds"]
        pairs = zip(figures(json.loads(ours.output)), figures(result), strict=True)
        if not all(math.isclose(a, b, rel_tol=1e-5) for a, b in pairs):
            sys.exit(f"aftra and {peer} disagree on {model}")
        ratio = theirs.seconds / ours.seconds
        is_met &= ratio >= target and ours.megabytes < min(theirs.megabytes, 1024)
        row(f"`{command}` {model}", peer, theirs, ours, f"{ratio:.0f}×", f"{target}×")
    return is_met


def against_scram(folder: Path) -> bool:
    heading("Fault tree", "SCRAM", "Its memory", "aftra", "Memory")
    totals = [0.0, 0.0]
    for path in sorted(folder.resolve().glob("*.xml")):
        ours, theirs = (
            aftra("reliability", path),
            once(["scram", "--bdd", "--probability", "true", "-l", "1", str(path)]),
        )
        expected = float(re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', theirs.output)[0])
        if not math.isclose(json.loads(ours.output)["unreliability"], expected, rel_tol=1e-5):
            sys.exit(f"aftra and SCRAM disagree on {path.name}")
        totals = [totals[0] + theirs.seconds, totals[1] + ours.seconds]
        row(path.stem, theirs, ours)
    row("all", f"{totals[0]:.3g} s", "", f"{totals[1]:.3g} s", "")
    return totals[1] <= totals[0]


def against_targets(scratch: Path) -> bool:
    heading("Job", "Time", "Memory", "Target")
    example, out = "profiles/monthly-updates.toml", f"--out {scratch}/report"
    grid = "--vary changes.parameters.DT.lose=0:1:101 --vary changes.parameters.DT.gain=0:1:101"
    one_core = "--runs 1000 --events 1e4 --warm-up 0 --threads 1"
    jobs: list[tuple[str, str, Path | str, str, float]] = [
        ("the example", "report", example, out, 2),
        ("the example", "measures", example, "", 0.05),
        ("the example, 101 × 101", "sweep", example, grid, 1),
        ("chain-12, 10⁷ events on one core", "simulate", MODELS / "chain-12.toml", one_core, 1),
        ("chain-16, optimal policy", "measures", MODELS / "chain-16.toml", "--policy optimal", 10),
        ("chain-24", "measures", MODELS / "chain-24.toml", "", 60),
        ("wide-40, published method", "measures", MODELS / "wide-40.toml", "--method published", 10),
        ("wide-40", "suggest", MODELS / "wide-40.toml", "", 10),
        ("chain-16", "report", MODELS / "chain-16.toml", out, 10),
        ("wide-40", "report", MODELS / "wide-40.toml", out, 10),
        ("10 parameters", "reliability", generate.application(10, scratch), "", 10),
        ("500 of 1000", "reliability", generate.vote(1000, scratch), "", 1),
        ("6 components, 10⁶ runs of each case", "mission", "profiles/systems/sensor-network.toml", "--runs 1e6", 2),
    ]
    is_met = True
    for label, command, path, flags, target in jobs:
        run = aftra(command, path, flags)
        is_met &= run.seconds < target and run.megabytes < (200 if path == example else 4096)
        row(f"`{command}` {label}", run, f"{target:g} s")
    return is_met


def growth(scratch: Path) -> None:
    heading("Parameters", "Profiles", "`measures`", "Memory")
    for size in (12, 16, 20, 24):
        row(size, f"{2**size:,}", aftra("measures", MODELS / f"chain-{size}.toml"))
    heading("Components", "`mission`, 10⁴ runs", "Memory", "For each component")
    for size in (25, 50, 100, 200, 400):
        run = aftra("mission", generate.mission(size, scratch), "--runs 1e4")
        row(size, run, f"{1000 * run.seconds / size:.2g} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true", help="time aftra alone")
    parser.add_argument("--fault-trees", type=Path, metavar="DIR", help="also race `scram` on these Open-PSA files")
    arguments = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--locked"], check=True, cwd=ROOT)
    with tempfile.TemporaryDirectory() as name:
        outcomes = [arguments.no_peers or against_peers(), against_targets(Path(name))]
        outcomes.append(not arguments.fault_trees or against_scram(arguments.fault_trees))
        growth(Path(name))
    sys.exit(0 if all(outcomes) else "A target was missed.")
