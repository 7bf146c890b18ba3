"""Builds aftra, times it beside its peers and against its targets, and prints the manual's tables.

Needs GNU time, and for the peers `pip install numpy scipy stormpy dd ortools SALib`.
Exits with 1 if a target is missed.
"""

import argparse
import json
import math
import os
import shlex
import shutil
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
BINARY = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "aftra"
REPEATS = 3
LONG_SECONDS = 4


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s | {self.megabytes:.0f} MB"


def once(command: list[str]) -> Run:
    # A child of this process would report at least Python's own peak memory, so GNU time starts it.
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%U %S %M", *command], capture_output=True, text=True, check=True, cwd=ROOT)
    seconds = time.perf_counter() - start
    user, system, kilobytes = map(float, done.stderr.split()[-3:])
    return Run(seconds, user + system, kilobytes / 1024, done.stdout)


def median_run(command: list[str]) -> Run:
    """The run with the median time of the whole process. One that takes long is not repeated."""
    runs = [once(command)]
    runs += [once(command) for _ in range(REPEATS - 1 if runs[0].seconds < LONG_SECONDS else 0)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def aftra(command: str, path: Path | str, flags: str = "") -> Run:
    return median_run([str(BINARY), command, str(path), *shlex.split(flags), "--json"])


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def figures(result: dict[str, Any]) -> list[float]:
    """What both aftra and a peer compute, from the JSON of either."""
    if "mttf_h" in result:
        return [result["mttf_h"]]
    if "front" in result:
        return [point[key] for point in result["front"] for key in ("cost", "ratio")]
    if "ratio_when_1" in result:
        return list(result["ratio_when_1"].values())
    if "parameters" in result:
        return [parameter["ratio"] for parameter in result["parameters"] if parameter["value"] == 1]
    return [result.get("system", result)["resilience"]]


def against_salib() -> bool:
    """Both are estimates within 0.01, so they may differ by twice that."""
    path = MODELS / "chain-16.toml"
    ours = aftra("sensitivity", path, "--global --measure unprotected")
    theirs = once([sys.executable, "benches/peers.py", "salib", str(path)])
    result = json.loads(theirs.output)
    theirs.seconds = result["seconds"]
    pairs = zip(json.loads(ours.output)["global"]["inputs"], result["global"]["inputs"], strict=True)
    if any(abs(a[share] - b[share]) > 0.02 for a, b in pairs for share in ("first", "total")):
        sys.exit("aftra and SALib disagree on chain-16")
    ratio = theirs.seconds / ours.seconds
    row("`sensitivity --global` chain-16", "SALib", theirs, ours, f"{ratio:.0f}×", "20×")
    return ratio >= 20 and ours.megabytes < 500


def against_peers() -> bool:
    heading("Job", "Peer", "Its time", "Its memory", "aftra", "Memory", "Ratio", "Target")
    is_met = True
    for command, model, peer, target in [
        ("measures", "chain-16", "storm", 300),
        ("measures", "chain-20", "numpy", 10),
        ("sensitivity", "wide-64", "cudd", 5),
        ("optimize", "portfolio-24", "cpsat", 20),
        ("reliability", "slow-16", "scipy", 3),
        ("reliability", "slow-18", "scipy", 3),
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
        row(f"`{command}` {model}", peer, theirs, ours, f"{ratio:.{0 if ratio > 10 else 1}f}×", f"{target}×")
    return against_salib() and is_met


@dataclass
class Job:
    label: str
    command: str
    path: Path | str
    seconds: float
    flags: str = ""
    megabytes: float = 4096


def with_designs(scratch: Path) -> Path:
    """chain-16 with three designs, which share its ten mechanisms among them."""
    shutil.copy(MODELS / "chain-16.catalog.toml", scratch)
    designs = [
        f'[[designs]]\nname = "D{first}"\nuse = {json.dumps([f"M{number}" for number in range(first, 10, 3)])}'
        for first in range(3)
    ]
    path = scratch / "designs-16.toml"
    path.write_text("\n".join([(MODELS / "chain-16.toml").read_text(), *designs]))
    return path


def jobs(scratch: Path) -> list[Job]:
    example, lane_keeping, out = (
        "profiles/monthly-updates.toml",
        "profiles/lane-keeping.toml",
        f"--out {scratch}/report",
    )
    grid = "--vary changes.parameters.DT.lose=0:1:101 --vary changes.parameters.DT.gain=0:1:101"
    one_core, five_years = "--runs 1000 --events 1e4 --warm-up 0 --threads 1", "--horizon 5year"
    designs = with_designs(scratch)
    winners = "--vary changes.parameters.A4.lose=0.01:0.5:50 --vary changes.parameters.A7.lose=0.01:0.5:50"
    long_log = generate.logged(20, scratch, releases=3000, days=1)
    first, *services = sorted(generate.services(8, scratch).glob("service-*.toml"))
    forty = generate.application(20, scratch / "forty", mechanisms=40).with_suffix(".catalog.toml")
    return [
        Job("the example", "report", example, 2, out, megabytes=200),
        Job("the thesis's paper file", "report", "profiles/thesis.paper.toml", 5, f"--out {scratch}/thesis"),
        Job("the example", "measures", example, 0.05),
        Job("the example, 101 × 101", "sweep", example, 1, grid, megabytes=200),
        Job("chain-16, 3 designs, 50 × 50", "sweep", designs, 2, f"{winners} --measure unprotected", megabytes=500),
        Job("the same, five years", "sweep", designs, 2, f"{winners} {five_years}", megabytes=500),
        Job("chain-12, 10⁷ events on one core", "simulate", MODELS / "chain-12.toml", 1, one_core),
        Job("slow-12", "measures", MODELS / "slow-12.toml", 0.2),
        Job("chain-16, optimal policy", "measures", MODELS / "chain-16.toml", 10, "--policy optimal"),
        Job("slow-16, optimal policy", "measures", MODELS / "slow-16.toml", 10, "--policy optimal"),
        Job("chain-24", "measures", MODELS / "chain-24.toml", 60),
        Job("wide-40, published method", "measures", MODELS / "wide-40.toml", 10, "--method published"),
        Job("chain-20, five years", "forecast", MODELS / "chain-20.toml", 5, five_years, megabytes=500),
        # Every command learns from the log as it opens the file, and `ratio` does little else.
        Job("learning from 3000 releases of 20 parameters", "ratio", long_log, 0.1),
        Job("the same log, with its 1000 simulated lives", "fit", long_log, 0.5),
        Job("a log of 16 parameters, 1000 draws", "forecast", generate.logged(16, scratch), 1),
        Job("wide-40, five years", "forecast", MODELS / "wide-40.toml", 10, five_years),
        Job("wide-40, five years", "suggest", MODELS / "wide-40.toml", 10, five_years),
        Job("chain-16, five years", "sensitivity", MODELS / "chain-16.toml", 5, f"--global {five_years}", 500),
        Job("40 mechanisms, 20 parameters", "sensitivity", forty, 1, megabytes=500),
        Job("the same with four levels", "sensitivity", generate.graded(40, scratch), 1, megabytes=500),
        Job("24 parameters, a stack of 8", "suggest", generate.stack(8, scratch), 10),
        Job("lane-keeping, 1000 draws", "uncertainty", lane_keeping, 10),
        Job("14 candidates, 16 parameters", "plan", generate.roadmap(14, scratch), 10, megabytes=1024),
        Job("8 candidates, 2 teams, 3 planned changes", "plan", generate.planned(8, scratch), 5, megabytes=500),
        Job("chain-16", "report", MODELS / "chain-16.toml", 10, out),
        Job("slow-16", "report", MODELS / "slow-16.toml", 10, out),
        Job("wide-40", "report", MODELS / "wide-40.toml", 10, out),
        Job("8 applications of 12 parameters", "report", first, 10, f"{shlex.join(map(str, services))} {out}"),
        Job("10 parameters", "reliability", generate.application(10, scratch), 0.2),
        Job("11 parameters", "reliability", generate.application(11, scratch), 0.2),
        Job("slow-22", "reliability", MODELS / "slow-22.toml", 120, megabytes=6144),
        Job("10 of 20, repaired", "reliability", generate.vote(20, scratch), 10),
        Job("500 of 1000", "reliability", generate.vote(1000, scratch), 1),
        Job("6 components, 10⁶ runs of each case", "mission", "profiles/systems/sensor-network.toml", 2, "--runs 1e6"),
    ]


def against_targets(scratch: Path) -> bool:
    heading("Job", "Time", "Memory", "Target")
    is_met = True
    for job in jobs(scratch):
        run = aftra(job.command, job.path, job.flags)
        is_met &= run.seconds < job.seconds and run.megabytes < job.megabytes
        memory = f", {job.megabytes:g} MB" if job.megabytes != Job.megabytes else ""
        row(f"`{job.command}` {job.label}", run, f"{job.seconds:g} s{memory}")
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
    arguments = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--locked"], check=True, cwd=ROOT)
    with tempfile.TemporaryDirectory() as name:
        outcomes = [arguments.no_peers or against_peers(), against_targets(Path(name))]
        growth(Path(name))
    sys.exit(0 if all(outcomes) else "A target was missed.")
