"""What an expert would use in place of aftra: `peers.py PEER FILE` gives a result and time.

The peers are cudd, storm, numpy, scipy, cpsat and salib.
It reads only the models that generate.py writes, and runs their formulas as Python.
"""

import json
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

Table = dict[str, Any]


def load(path: str) -> tuple[Table, Table, list[str], list[str], list[str]]:
    application = tomllib.loads(Path(path).read_text())
    catalog = tomllib.loads((Path(path).parent / application["catalog"]).read_text())
    faults = list(catalog["faults"])
    coherent = [
        " & ".join([m["requires"]] + [f"!{f}" for f in faults if f not in m["tolerates"]])
        for m in catalog["mechanisms"]
    ]
    return application, catalog, list(catalog["characteristics"]), faults, coherent


def cudd(path: str) -> Table:
    """Coherence ratio and the ratio with each parameter fixed."""
    import dd.cudd

    _, _, characteristics, faults, coherent = load(path)
    start = time.perf_counter()
    b = dd.cudd.BDD()
    b.declare(*faults, *characteristics)
    active, union, n = b.add_expr(" | ".join(faults)), b.false, len(characteristics + faults)
    for text in coherent:
        union |= b.add_expr(text)
    union &= active
    ratio = b.count(union, n) / b.count(active, n)
    built = time.perf_counter() - start
    fixed = {v: b.count(union & b.var(v), n) / b.count(active & b.var(v), n) for v in characteristics + faults}
    return {
        "ratio": ratio,
        "ratio_when_1": fixed,
        "nodes": len(union),
        "build_seconds": built,
        "seconds": time.perf_counter() - start,
    }


def storm(path: str) -> Table:
    """Long-run resilience under the sticky policy; one parameter moves per sub-step, so the matrix is sparse."""
    import stormpy

    application, _, characteristics, faults, coherent = load(path)
    names, m = characteristics + faults, len(coherent)
    n, on = len(names), set(application["initial"]["profile"].split(", "))
    trivial = " & ".join(f"!{f}" for f in faults)
    first = (
        f"(({trivial}) ? {m} : "
        + "".join(f"(({c}) ? {i} : " for i, c in enumerate(coherent))
        + str(m + 1)
        + ")" * (m + 1)
    )
    holds = " | ".join(f"(c={i} & {c})" for i, c in enumerate(coherent + [trivial]))
    text = ["dtmc", "module app", f"s : [0..{n}] init {n};", f"c : [0..{m + 1}] init {m + 1};"]
    text += [f"{v} : bool init {str(v in on).lower()};" for v in names]
    for i, v in enumerate(names):
        law = application["changes"]["parameters"][v]
        for now, p in ((f"!{v}", law["gain"]), (v, law["lose"])):
            text.append(f"[] s={i} & {now} -> {p} : ({v}'=!{v}) & (s'={i + 1}) + 1-{p} : (s'={i + 1});")
    text += [f"[] s={n} -> (s'=0) & (c'=(({holds}) ? c : {first}));", "endmodule", f'label "ok" = s={n} & ({holds});']
    with tempfile.NamedTemporaryFile("w", suffix=".pm") as f:
        f.write("\n".join(text))
        f.flush()
        start = time.perf_counter()
        program = stormpy.parse_prism_program(f.name)
        query = stormpy.parse_properties('LRA=? ["ok"]', program)
        model = stormpy.build_model(program, query)
        value = float(stormpy.model_checking(model, query[0])[model.initial_states[0]]) * (n + 1)
    return {"resilience": value, "states": model.nr_states, "seconds": time.perf_counter() - start}


def masks(names: list[str], texts: list[str]) -> list[Any]:
    import numpy as np

    index = np.arange(1 << len(names))
    bits = {v: (index >> i & 1).astype(bool) for i, v in enumerate(names)}
    return [eval(t.replace("!", "~"), {}, bits) for t in texts]


def factors(application: Table, names: list[str]) -> list[Any]:
    """The transition matrix of each run of four parameters."""
    import numpy as np

    blocks = []
    for first in range(0, len(names), 4):
        block = np.ones((1, 1))
        for law in (application["changes"]["parameters"][name] for name in names[first : first + 4]):
            block = np.kron([[1 - law["gain"], law["gain"]], [law["lose"], 1 - law["lose"]]], block)
        blocks.append(block)
    return blocks


def numpy(path: str) -> Table:
    """The same figure by matrix-free iteration, as an expert would script it."""
    import numpy as np

    application, _, characteristics, faults, coherent = load(path)
    start = time.perf_counter()
    names = characteristics + faults
    *holds, trivial = masks(names, coherent + [" & ".join(f"!{f}" for f in faults)])
    laws = [application["changes"]["parameters"][v] for v in names]
    pi = np.ones(1)
    for w in laws:
        pi = np.kron(np.array([w["lose"], w["gain"]]) / (w["lose"] + w["gain"]), pi)
    blocks = factors(application, names)

    def step(v: Any) -> Any:
        for block in blocks:
            v = block.T @ v.reshape(-1, len(block)).T
        return v.ravel()

    holds, free, pick = holds + [trivial], ~trivial, []
    for h in holds[:-1]:
        pick.append(h & free)
        free = free & ~h
    pick.append(trivial)
    mu, old = [pi * p for p in pick], -1
    while True:
        kept = [step(v) * h for v, h in zip(mu, holds, strict=True)]
        total: Any = sum(kept)
        mu = [k + (pi - total) * p for k, p in zip(kept, pick, strict=True)]
        if abs(total.sum() - old) < 1e-12:
            return {"resilience": total.sum(), "seconds": time.perf_counter() - start}
        old = total.sum()


def scipy(path: str) -> Table:
    """The MTTF under change, by matrix-free BiCGSTAB from one change event to the next. Only F0 has replicas."""
    import numpy as np
    from scipy.sparse.linalg import LinearOperator, bicgstab

    def number(text: str) -> float:
        return float(text.replace("/", " ").split()[0])

    application, catalog, characteristics, faults, coherent = load(path)
    start, names, failures = time.perf_counter(), characteristics + faults, application["failures"]
    holds = masks(names, [*coherent, " & ".join(f"!{fault}" for fault in faults)])
    rate = {f: number(failures["rates"][f]) * active for f, active in zip(faults, masks(names, faults), strict=True)}
    bare, event = sum(rate.values()), 1 / number(application["changes"]["interval"])
    repair, switch = 1 / number(failures["repair_time"]), 1 / number(application["switch_time"]["default"])
    choice = np.where(holds[-1], len(holds) - 1, np.vstack(holds).argmax(0))
    choice[~np.any(holds, 0)] = len(holds)
    holds.append(choice == len(holds))

    # A row for each configuration and number of live replicas.
    rows, mechanisms = [], catalog["mechanisms"] + [{}, {}]
    for index, mechanism in enumerate(mechanisms):
        copies = mechanism.get("replicas", {}).get("F0", 1)
        coverage = {f: mechanism.get("coverage", {}).get(f, 1) if mechanism else 0 for f in faults}
        for live in range(1, copies + 1):
            failing = sum(rate[f] * (1 - coverage[f]) * (live if f == "F0" else 1) for f in faults)
            losing = live * rate["F0"] * coverage["F0"] * (copies > 1)
            rows.append((index, holds[index], failing, losing, repair * (live < copies)))
    owner, inside, fail, loss, mend = map(np.array, zip(*rows, strict=True))
    whole, every = np.searchsorted(owner, choice, "right") - 1, np.arange(len(choice))
    has_lower, mend = np.r_[False, owner[1:] == owner[:-1]][:, None], mend[:, None]
    leaving, blocks = event + fail + loss + mend, factors(application, names)

    def step(values: Any) -> Any:
        for block in blocks:
            values = block @ values.reshape(len(rows), -1, len(block)).transpose(0, 2, 1)
        return values.reshape(inside.shape)

    def spread(values: Any) -> Any:
        hours = np.zeros(inside.shape)
        hours[inside] = values
        return hours

    def defect(values: Any) -> Any:
        hours = spread(values)
        after = step(np.where(inside, hours, hours[whole, every] * switch / (switch + bare)))
        moved = loss * has_lower * np.roll(hours, 1, 0) + mend * np.roll(hours, -1, 0) + event * after
        return (hours - moved / leaving)[inside]

    gains = ((1 + event * step(~inside / (switch + bare))) / leaving)[inside]
    solution, failed = bicgstab(LinearOperator((len(gains),) * 2, defect), gains, rtol=1e-9, maxiter=5000)
    assert not failed
    first = sum(1 << names.index(name) for name in application["initial"]["profile"].split(", "))
    return {"mttf_h": float(spread(solution)[whole[first], first]), "seconds": time.perf_counter() - start}


def cpsat(path: str) -> Table:
    """Cost-versus-ratio front, one exact solve per budget, on profiles grouped by who covers them."""
    import numpy as np
    from ortools.sat.python import cp_model

    _, catalog, characteristics, faults, coherent = load(path)
    start = time.perf_counter()
    *covers, active = masks(characteristics + faults, coherent + [" | ".join(faults)])
    signature: Any = sum(c[active].astype(np.int64) << i for i, c in enumerate(covers))
    groups, costs = (
        list(zip(*np.unique(signature, return_counts=True), strict=True)),
        [m["cost"] for m in catalog["mechanisms"]],
    )
    front, budget = [], sum(costs)
    while budget >= 0:
        model = cp_model.CpModel()
        take, gain = [model.new_bool_var("") for _ in costs], []
        for who, count in groups:
            hit = model.new_bool_var("")
            model.add_bool_or([~hit] + [t for i, t in enumerate(take) if who >> i & 1])
            gain.append(int(count) * hit)
        spent = sum(c * t for c, t in zip(costs, take, strict=True))
        model.add(spent <= budget)
        model.maximize(sum(gain) * (sum(costs) + 1) - spent)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
        assert solver.solve(model) == cp_model.OPTIMAL
        front.append({"cost": solver.value(spent), "ratio": solver.value(sum(gain)) / int(active.sum())})
        budget = front[-1]["cost"] - 1
    return {"front": front[::-1], "groups": len(groups), "seconds": time.perf_counter() - start}


def salib(path: str, base: int = 8192) -> Table:
    """Sobol's shares of the long-run unprotected share, with each move from half to twice its value.

    That base gives an error of about 0.01. The model is evaluated in batches, as an expert would script it.
    """
    import numpy as np
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as sampling

    application, _, traits, faults, coherent = load(path)
    start = time.perf_counter()
    names = traits + faults
    *holds, trivial = masks(names, coherent + [" & ".join(f"!{f}" for f in faults)])
    half = len(names) // 2
    unprotected = (~trivial & ~np.any(holds, 0)).astype(float).reshape(-1, 1 << half)
    moves = [(name, move) for name in names for move in ("gain", "lose")]
    stated = [application["changes"]["parameters"][name][move] for name, move in moves]
    problem = {
        "num_vars": len(moves),
        "names": [".".join(move) for move in moves],
        "groups": [name for name, _ in moves],
        "bounds": np.log(np.outer(stated, [0.5, 2])).tolist(),
    }
    drawn = np.exp(sampling.sample(problem, base, seed=1))

    def product(present: Any) -> Any:
        weights = np.ones((len(present), 1))
        for column in present.T[:, :, None]:
            weights = np.hstack([weights * (1 - column), weights * column])
        return weights

    present = drawn[:, ::2] / (drawn[:, ::2] + drawn[:, 1::2])
    batches = np.array_split(present, len(present) // 2048 + 1)
    values = [((product(batch[:, half:]) @ unprotected) * product(batch[:, :half])).sum(1) for batch in batches]
    found = analysis.analyze(problem, np.concatenate(values), seed=1)
    inputs = [{"first": float(a), "total": float(b)} for a, b in zip(found["S1"], found["ST"], strict=True)]
    return {"global": {"inputs": inputs}, "seconds": time.perf_counter() - start}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](sys.argv[2])))
