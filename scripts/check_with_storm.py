"""Solves exported models with Storm and compares its figures with aftra's: `check_with_storm.py AFTRA FILE...`.

Needs `pip install "stormpy>=2"`. Exits with 1 on a relative difference above 1e-6.
"""

import json
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import stormpy

TOLERANCE = 1e-6


def solve(model_text: str) -> dict[str, float]:
    """Each property in the model's comments, by elimination: Storm's default iteration has only six digits."""
    environment = stormpy.Environment()
    environment.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.EIGEN)
    environment.solver().force_exact = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.pm"
        path.write_text(model_text)
        program = stormpy.parse_prism_program(str(path))
    model = stormpy.build_model(program, options=stormpy.BuilderOptions(build_full=True))
    values = {}
    for name, text in re.findall(r'^// "(\w+)": (.*);$', model_text, re.MULTILINE):
        query = stormpy.parse_properties(text, program)[0]
        values[name] = float(stormpy.model_checking(model, query, environment=environment)[model.initial_states[0]])
    return values


def largest_difference(binary: str, file: str, policy: str) -> float:
    def aftra(*arguments: str) -> str:
        return subprocess.run(
            [binary, *arguments, "--policy", policy], capture_output=True, text=True, check=True
        ).stdout

    model_text = aftra("export", file, "--to", "prism")
    measures = json.loads(aftra("measures", file, "--json"))
    storm, interval = solve(model_text), float(re.findall(r"With T = (\S+) h", model_text)[0])
    if storm["inconsistencies"] > 0:
        storm["mtti_h"] = interval * (1 - storm["unprotected"]) / storm["inconsistencies"]
        storm["mtri_h"] = (interval * storm["unprotected"] + storm["switching"]) / storm["inconsistencies"]
    ours = measures["system"] | {
        f"probability_{index}": row["probability"] for index, row in enumerate(measures["configurations"])
    }
    pairs = [(float(ours[name]), value) for name, value in storm.items() if name in ours]
    differences = (abs(a - b) / max(a, b) for a, b in pairs if a != b)
    return max((math.inf if math.isnan(difference) else difference for difference in differences), default=0)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    largest = 0.0
    for file in sys.argv[2:]:
        for policy in ("sticky", "preferred", "optimal"):
            difference = largest_difference(sys.argv[1], file, policy)
            print(f"{file}, {policy}: {difference:.1e}", flush=True)
            largest = max(largest, difference)
    print(f"The largest relative difference is {largest:.1e}.")
    sys.exit(largest > TOLERANCE)
