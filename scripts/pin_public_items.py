"""Prints Rust that compiles only while a release's public items do: `pin_public_items.py aftra.json [EARLIER.rs ...]`.

Make target/doc/aftra.json with `RUSTC_BOOTSTRAP=1 cargo rustdoc --lib -- -Z unstable-options --output-format json`.
Give every file of tests/released, whose items are then left out. Save the output there under the new version, and
include it in tests/cli/released.rs.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]

# Where rustdoc names a private module of the standard library.
STANDARD = {
    "Result": "Result",
    "Option": "Option",
    "Vec": "Vec",
    "String": "String",
    "Path": "std::path::Path",
    "PathBuf": "std::path::PathBuf",
    "Duration": "std::time::Duration",
    "ExitCode": "std::process::ExitCode",
    "OsString": "std::ffi::OsString",
    "BTreeMap": "std::collections::BTreeMap",
    "Iterator": "Iterator",
    "IntoIterator": "IntoIterator",
    "AsRef": "AsRef",
    "Into": "Into",
    "Clone": "Clone",
}
TRAITS = {
    "Clone": "Clone",
    "Copy": "Copy",
    "Debug": "std::fmt::Debug",
    "Default": "Default",
    "Display": "std::fmt::Display",
    "Eq": "Eq",
    "PartialEq": "PartialEq",
    "Send": "Send",
    "Serialize": "serde::Serialize",
    "Sync": "Sync",
}


class Crate:
    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_text())
        self.items: Json = document["index"]
        self.paths: dict[int, str] = {}
        self.exports = sorted(self.exported(document["root"], "aftra"), key=lambda export: export[0])
        for name, item in reversed(self.exports):
            self.paths[item["id"]] = name

    def inner(self, number: int) -> tuple[str, Any]:
        [(kind, content)] = self.items[str(number)]["inner"].items()
        return kind, content

    def exported(self, module: int, prefix: str) -> Iterator[tuple[str, Json]]:
        for number in self.inner(module)[1]["items"]:
            kind, inner = self.inner(number)
            name = inner["name"] if kind == "use" else self.items[str(number)]["name"]
            target = inner["id"] if kind == "use" else number
            while self.inner(target)[0] == "use":
                target = self.inner(target)[1]["id"]
            if kind == "use" and inner["is_glob"]:
                yield from self.exported(target, prefix)
            elif self.inner(target)[0] == "module":
                yield from self.exported(target, f"{prefix}::{name}")
            else:
                yield f"{prefix}::{name}", self.items[str(target)]

    def path(self, path: Json, owner: str) -> str:
        name = self.paths.get(path["id"]) or STANDARD[path["path"].split("::")[-1]]
        given = (path["args"] or {}).get("angle_bracketed", {})
        arguments = [self.spell(item["type"], owner) if "type" in item else "'_" for item in given.get("args", [])]
        for constraint in given.get("constraints", []):
            arguments.append(f"{constraint['name']} = {self.spell(constraint['binding']['equality']['type'], owner)}")
        if name == "Result" and len(arguments) == 1:
            arguments.append("aftra::Error")
        return f"{name}<{', '.join(arguments)}>" if arguments else name

    def spell(self, kind: Json, owner: str) -> str:
        """A type. Every parameter of a generic one stands as `f64`."""
        ((form, inner),) = kind.items()
        match form:
            case "primitive":
                return str(inner)
            case "generic":
                return owner if inner == "Self" else "f64"
            case "resolved_path":
                return self.path(inner, owner)
            case "borrowed_ref":
                lifetime = "'static " if inner["lifetime"] == "'static" else ""
                return f"&{lifetime}{'mut ' * inner['is_mutable']}{self.spell(inner['type'], owner)}"
            case "slice":
                return f"[{self.spell(inner, owner)}]"
            case "array":
                return f"[{self.spell(inner['type'], owner)}; {inner['len']}]"
            case "tuple":
                return f"({', '.join(self.spell(member, owner) for member in inner)})"
            case _:
                bounds = (bound["trait_bound"]["trait"] for bound in inner if "trait_bound" in bound)
                return "impl " + " + ".join(self.path(bound, owner) for bound in bounds)

    def function(self, name: str, item: Json, owner: str) -> str:
        signature = item["inner"]["function"]["sig"]
        inputs = [self.spell(kind, owner) for _, kind in signature["inputs"]]
        names = [f"p{place}" for place in range(len(inputs))]
        output = self.spell(signature["output"], owner) if signature["output"] else "()"
        arguments = ", ".join(f"{name}: {kind}" for name, kind in zip(names, inputs, strict=True))
        # A type that is only known by its trait cannot be named in a binding.
        return f"function!({name}({arguments}){'' if 'impl ' in output else ' -> ' + output});"

    def members(self, name: str, kind: str, inner: Json) -> Iterator[str]:
        parameters = ["f64" if "type" in each["kind"] else "'_" for each in inner["generics"]["params"]]
        owner = f"{name}<{', '.join(parameters)}>" if parameters else name
        for number in inner["kind"].get("plain", {}).get("fields", []) if kind == "struct" else []:
            yield f"field!({owner}, {self.items[str(number)]['name']}: {self.spell(self.inner(number)[1], owner)});"
        for number in inner.get("variants", []):
            yield f"variant!({name}, {self.items[str(number)]['name']});"
        traits = set()
        for block in (self.inner(number)[1] for number in inner["impls"]):
            if block["trait"] is None:
                for item in (self.items[str(number)] for number in block["items"]):
                    if "function" in item["inner"]:
                        yield self.function(f"{name}::{item['name']}", item, owner)
            elif not block["is_negative"] and block["blanket_impl"] is None:
                traits.add(TRAITS.get(block["trait"]["path"].split("::")[-1]))
        yield f"implements!({owner}: {', '.join(sorted(trait for trait in traits if trait))});"

    def pins(self) -> Iterator[str]:
        for name, item in self.exports:
            kind, inner = self.inner(item["id"])
            if self.paths[item["id"]] != name:
                yield f"alias!({name});"
            elif kind == "function":
                yield self.function(name, item, "")
            elif kind == "constant":
                yield f"const _: {self.spell(inner['type'], '')} = {name};"
            else:
                yield from self.members(name, kind, inner)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    pinned = {line for earlier in sys.argv[2:] for line in Path(earlier).read_text().splitlines()}
    print("\n".join(pin for pin in Crate(Path(sys.argv[1])).pins() if pin not in pinned))
