"""Races aftra with SCRAM on each Open-PSA file of a folder: `fault_trees.py DIR`.

A file with several top gates is raced gate by gate. Each is cut out for SCRAM, and aftra reads the whole file.
Needs GNU time, `scram` and a release build. Exits with 1 if the two disagree, or a target is missed.
"""

import json
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from compare import Run, aftra, heading, once, row

SCRAM = ["timeout", "20", "scram", "--bdd", "--probability", "true", "-l", "1"]
# A tree that takes SCRAM longer than this must not be slower with aftra.
NOTICEABLE_SECONDS = 0.1
TARGET = 2


def cut_out(model: ElementTree.Element, top: str, path: Path) -> Path:
    """A file with the gates and the events below `Tree.Gate` alone. Gates must stay within their tree."""
    tree_name, gate_name = top.split(".")
    gates = {
        gate.attrib["name"]: gate for gate in model.iterfind(f"define-fault-tree[@name='{tree_name}']/define-gate")
    }
    kept, unvisited = {}, [gate_name]
    while unvisited:
        name = unvisited.pop()
        if name not in kept:
            kept[name] = gates[name]
            unvisited += [below.attrib["name"] for below in gates[name].iter("gate")]
    used = {event.attrib["name"] for gate in kept.values() for event in gate.iter("basic-event")}
    root = ElementTree.Element("opsa-mef")
    ElementTree.SubElement(root, "define-fault-tree", name=tree_name).extend(kept.values())
    events = [event for event in model.iter("define-basic-event") if event.attrib["name"] in used]
    ElementTree.SubElement(root, "model-data").extend(events)
    ElementTree.ElementTree(root).write(path)
    return path


def race(label: str, ours: Run, path: Path) -> tuple[float, float] | None:
    """The times of SCRAM and of aftra; None if SCRAM gave no answer."""
    try:
        theirs = once([*SCRAM, str(path)])
    except subprocess.CalledProcessError:
        row(label, "no answer", "", ours)
        return None
    expected = float(re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', theirs.output)[0])
    if not math.isclose(json.loads(ours.output)["unreliability"], expected, rel_tol=1e-5):
        sys.exit(f"aftra and SCRAM disagree on {label}")
    row(label, theirs, ours)
    return theirs.seconds, ours.seconds


def meets_targets(label: str, races: list[tuple[float, float] | None]) -> bool:
    both = [times for times in races if times]
    theirs, ours = sum(times[0] for times in both), sum(times[1] for times in both)
    row(f"{label}: the {len(both)} of {len(races)} that SCRAM solves", f"{theirs:.3g} s", "", f"{ours:.3g} s", "")
    return TARGET * ours <= theirs and all(our < max(their, NOTICEABLE_SECONDS) for their, our in both)


def race_gates(path: Path, tops: list[str], scratch: Path) -> bool:
    model = ElementTree.parse(path).getroot()
    races = [race(top, aftra("reliability", path, f"--top {top}"), cut_out(model, top, scratch)) for top in tops]
    return meets_targets(path.stem, races)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    heading("Fault tree", "SCRAM", "Its memory", "aftra", "Memory")
    outcomes, whole_files = [], []
    with tempfile.TemporaryDirectory() as folder:
        for file in sorted(Path(sys.argv[1]).resolve().glob("*.xml")):
            run = aftra("reliability", file)
            if gates := json.loads(run.output).get("tops"):
                outcomes.append(race_gates(file, [gate["name"] for gate in gates], Path(folder, "gate.xml")))
            else:
                whole_files.append(race(file.stem, run, file))
    sys.exit(0 if all([*outcomes, meets_targets("whole files", whole_files)]) else "A target was missed.")
