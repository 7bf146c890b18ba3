"""Seeded models of any size: `generate.py KIND SIZE FOLDER [--seed N]`."""

import argparse
import datetime
import itertools
import json
import random
import re
from collections.abc import Callable
from pathlib import Path


def application(size: int, folder: Path, seed: int = 1, mechanisms: int = 0) -> Path:
    """A profile file and its catalog, with `size` parameters and by default two mechanisms for every three."""
    draw = random.Random(seed)
    faults = [f"F{index}" for index in range(max(2, size // 4))]
    characteristics = [f"A{index}" for index in range(size - len(faults))]
    catalog = ["format = 1", "[characteristics]", *(f'{name} = ""' for name in characteristics)]
    catalog += ["[faults]", *(f'{name} = ""' for name in faults)]
    for index in range(mechanisms or max(2, size * 2 // 3)):
        first, second, *others = draw.sample(characteristics, min(draw.randint(2, 4), len(characteristics)))
        requires = " & ".join([f"({first} {draw.choice('&|')} {second})", *others])
        tolerates = sorted(draw.sample(faults, draw.randint((len(faults) + 1) // 2, max(1, len(faults) - 1))))
        catalog += ["[[mechanisms]]", f'name = "M{index}"', f'requires = "{requires}"']
        catalog += [f"tolerates = {json.dumps(tolerates)}", f"cost = {draw.randint(1, 9)}"]
        catalog += [f"replicas = {{ {tolerates[0]} = 2 }}"]

    stem = f"application-{size}"
    profile = ["format = 1", f'catalog = "{stem}.catalog.toml"']
    profile += ["[initial]", f'profile = "{", ".join([*characteristics, "F0"])}"']
    profile += ["[switch_time]", 'default = "120 ms"', "[changes]", 'interval = "744 h"', "[changes.parameters]"]
    for name in characteristics + faults:
        often, seldom = (round(draw.uniform(0.1, 0.4), 3), round(draw.uniform(0.03, 0.2), 3))
        gain, lose = (seldom, often) if name in faults else (often, seldom)
        profile.append(f"{name} = {{ gain = {gain}, lose = {lose} }}")
    profile += ["[failures]", 'repair_time = "10 h"', "[failures.rates]", *(f'{name} = "1e-4/h"' for name in faults)]
    write(folder / f"{stem}.catalog.toml", catalog)
    return write(folder / f"{stem}.toml", profile)


def slow(size: int, folder: Path, seed: int = 1) -> Path:
    """The same as a log gives it: probabilities from 0.001 to 0.05, and one parameter in five with a move at 0."""
    draw = random.Random(-seed)
    path = application(size, folder, seed)

    def moves(_: re.Match[str]) -> str:
        pair = [round(0.001 * 50 ** draw.random(), 4) for _ in range(2)]
        if draw.random() < 0.2:
            pair[draw.randrange(2)] = 0
        return f"gain = {pair[0]}, lose = {pair[1]}"

    text = re.sub(r"gain = [\d.]+, lose = [\d.]+", moves, path.read_text())
    text = text.replace("1e-4/h", "1e-5/h").replace("[failures]", '[failures]\nmission_time = "5 year"')
    return write(folder / f"slow-{size}.toml", text.splitlines())


def logged(size: int, folder: Path, seed: int = 1, releases: int = 120, days: float = 14) -> Path:
    """An application that learns from its log, in which each parameter breaks 0.05 to 1 times a year."""
    draw, place = random.Random(seed), folder / f"logged-{size}-{releases}"
    catalog = application(size, place, seed).with_suffix(".catalog.toml")
    names = re.findall(r'(?m)^(\w+) = ""', catalog.read_text())
    usual = [int(name[0] == "A" or name == "F0") for name in names]
    yearly = [(draw.uniform(0.05, 1), draw.uniform(2, 12)) for _ in names]
    levels, first = list(usual), datetime.datetime(2015, 1, 5)
    rows = [",".join(["date", "version", *names])]
    for release in range(releases):
        date = first + datetime.timedelta(days=release * days)
        rows.append(",".join([date.isoformat(), f"1.{release}", *map(str, levels)]))
        for column, (breaks, returns) in enumerate(yearly):
            rate = breaks if levels[column] == usual[column] else returns
            levels[column] ^= draw.random() < rate * days / 365
    write(place / "log.csv", rows)
    return write(
        place / "logged.toml", [f'catalog = "{catalog.name}"', "[changes]", 'log = "log.csv"', 'horizon = "3 year"']
    )


def roadmap(size: int, folder: Path, seed: int = 1) -> Path:
    """An application of 16 parameters that uses two mechanisms, with `size` more to build."""
    draw, place = random.Random(seed), folder / f"roadmap-{size}"
    path = application(16, place, seed, mechanisms=size + 2)
    catalog = path.with_suffix(".catalog.toml")
    timed = re.sub(
        r"cost = \d+", lambda cost: f'{cost[0]}\ndevelopment_time = "{draw.randint(2, 20)} week"', catalog.read_text()
    )
    write(catalog, timed.splitlines())
    return write(path, ['use = ["M0", "M1"]', *with_horizon(path)])


def planned(size: int, folder: Path, seed: int = 1) -> Path:
    """The same with two teams, a prerequisite and three planned changes."""
    path = roadmap(size, folder / "planned", seed)
    catalog = path.with_suffix(".catalog.toml")
    write(catalog, catalog.read_text().replace('name = "M3"', 'name = "M3"\nafter = ["M2"]').splitlines())
    lines = [path.read_text(), "[plan]", "teams = 2"]
    lines += ["[[planned]]", 'at = "4 month"', 'set = "!A0, F1"']
    lines += ["[[planned]]", 'at = "9 month"', 'hold = "!A1"', 'set = "!A2"']
    lines += ["[[planned]]", 'at = "18 month"', 'set = "F2"', 'retire = ["M0"]']
    return write(path, lines)


def services(count: int, folder: Path, seed: int = 1) -> Path:
    """A folder with `count` applications of 12 parameters and one catalog, each with its own changes and counts."""
    place = folder / f"services-{count}"
    for index in range(count):
        path = application(12, folder / "scratch", seed + index)

        def counted(moves: re.Match[str]) -> str:
            gains, losses = (max(1, round(20 * float(moves[group]))) for group in (1, 2))
            counts = [[20 - gains, gains], [losses, 20 - losses]]
            return f"gain = {gains / 20}, lose = {losses / 20}, counts = {counts}"

        text = re.sub(r"gain = ([\d.]+), lose = ([\d.]+)", counted, "\n".join(with_horizon(path)))
        write(place / f"service-{index}.toml", [f"criticality = {1 + index % 3}", text])
    application(12, place, seed).unlink()
    return place


def team(
    folder: Path, parameters: int, in_use: int, candidates: int, releases_a_year: int, applications: int, seed: int
) -> list[Path]:
    """Applications with one catalog, a horizon of five years, and counts from 70 fortnightly releases."""
    draw = random.Random(seed)
    path = application(parameters, folder, seed, mechanisms=in_use + candidates)
    catalog = path.with_suffix(".catalog.toml")
    timed = re.sub(
        r"cost = \d+", lambda cost: f'{cost[0]}\ndevelopment_time = "{draw.randint(1, 9)} month"', catalog.read_text()
    )
    write(catalog, timed.splitlines())

    def counted(moves: re.Match[str]) -> str:
        # More releases bring the same changes, so more of them are quiet.
        seldom, often = (round(count * releases_a_year / 26) for count in (draw.randint(10, 22), draw.randint(48, 60)))
        breaks, returns = draw.randint(1, 3), draw.randint(2, 6)
        is_fault = moves[1] == "F"
        at_0, gains, at_1, losses = (often, breaks, seldom, returns) if is_fault else (seldom, returns, often, breaks)
        counts = [[at_0 - gains, gains], [losses, at_1 - losses]]
        return f"{moves[1]}{moves[2]} = {{ gain = {gains / at_0}, lose = {losses / at_1}, counts = {counts} }}"

    text = path.read_text().replace('"744 h"', f'"{8760 / releases_a_year} h"\nhorizon = "5 year"')
    text = text.replace("1e-4/h", "1e-5/h").replace("[failures]", '[failures]\nmission_time = "1 year"')
    use = f"use = {json.dumps([f'M{index}' for index in range(in_use)])}"
    return [
        write(folder / f"service-{index}.toml", [use, re.sub(r"([AF])(\d+) = \{ gain.*", counted, text)])
        for index in range(applications)
    ]


def stack(size: int, folder: Path, seed: int = 1) -> Path:
    """An application of 24 parameters, whose first `size` mechanisms tolerate one fault each and form a stack."""
    path = application(24, folder / f"stack-{size}", seed)
    catalog, faults = path.with_suffix(".catalog.toml"), itertools.cycle(range(6))
    text = re.sub(r"replicas = .*", "", catalog.read_text())
    text = re.sub(r"tolerates = .*", lambda _: f'tolerates = ["F{next(faults)}"]', text, count=size)
    write(catalog, [text, "[[stacks]]", f"of = {json.dumps([f'M{index}' for index in range(size)])}"])
    return write(path, with_horizon(path))


def graded(size: int, folder: Path, seed: int = 1) -> Path:
    """A catalog of `size` mechanisms on 4 faults and 16 characteristics of four levels, of which each requires four."""
    draw = random.Random(seed)
    faults, characteristics = [f"F{index}" for index in range(4)], [f"A{index}" for index in range(16)]
    catalog = ["[characteristics]", *(f"{name} = {{ levels = 4 }}" for name in characteristics)]
    catalog += ["[faults]", *(f'{name} = ""' for name in faults)]
    for index in range(size):
        requires = " & ".join(f"{name} >= {draw.randint(1, 3)}" for name in draw.sample(characteristics, 4))
        catalog += ["[[mechanisms]]", f'name = "M{index}"', f'requires = "{requires}"']
        catalog += [f"tolerates = {json.dumps(draw.sample(faults, 3))}"]
    return write(folder / f"graded-{size}.toml", catalog)


def with_horizon(path: Path) -> list[str]:
    return path.read_text().replace("[changes]", '[changes]\nhorizon = "5 year"').splitlines()


def voting_system(size: int, seed: int) -> list[str]:
    draw = random.Random(seed)
    names = [f"c{index}" for index in range(size)]
    lines = ["format = 1", 'mission_time = "1000 h"', 'top = "vote"', "[components]"]
    lines += [f'{name} = {{ rate = "{draw.uniform(2e-4, 8e-4):.2e}/h", repair_time = "10 h" }}' for name in names]
    return [*lines, "[blocks]", f"vote = {{ k = {size // 2}, of = {json.dumps(names)} }}"]


def vote(size: int, folder: Path, seed: int = 1) -> Path:
    """A system of `size` repairable components, of which half must work."""
    return write(folder / f"vote-{size}.toml", voting_system(size, seed))


def mission(size: int, folder: Path, seed: int = 1) -> Path:
    """The same system under shocks, with replacement."""
    names = [f"c{index}" for index in range(size)]
    hits = ", ".join(f"{name} = 0.2" for name in names)
    shocks = ["[[shocks]]", 'rate = "1e-3/h"', "independent = true", f"hits = {{ {hits} }}", "destroys = 0.3"]
    regenerations = ["[[regenerations]]", f"replace = {json.dumps(names)}", 'time = { exponential = "50 h" }']
    return write(folder / f"mission-{size}.toml", voting_system(size, seed) + shocks + regenerations)


def write(path: Path, lines: list[str]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


if __name__ == "__main__":
    generators = (application, slow, logged, roadmap, planned, services, stack, graded, vote, mission)
    kinds: dict[str, Callable[[int, Path, int], Path]] = {generator.__name__: generator for generator in generators}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("size", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print(kinds[arguments.kind](arguments.size, arguments.folder, arguments.seed))
