"""Works on rustdoc's JSON for `.ci/check-api`.

    api.py prune FILE            prints FILE without what no check reads
    api.py compare OLD NEW       checks two things that cargo-semver-checks does not

Those are that every released item keeps its types, and that every new type can grow.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any


def pruned(crate: Json) -> Json:
    """Drops the documentation, the blanket impls of dependencies, and the paths of this machine."""
    for dependency in crate["external_crates"].values():
        dependency["path"] = ""
    index = crate["index"]
    for item in list(index.values()):
        impl = item["inner"].get("impl")
        if impl and impl["blanket_impl"] and crate["paths"].get(str(impl["trait"]["id"]), {}).get("crate_id") != 0:
            del index[str(item["id"])]
    for item in index.values():
        item.update(docs=None, links={})
        if item["span"] and Path(item["span"]["filename"]).is_absolute():
            item["span"] = None
        (inner,) = item["inner"].values()
        for key in ("impls", "implementations"):
            if isinstance(inner, dict) and key in inner:
                inner[key] = [number for number in inner[key] if str(number) in index]
    return crate


def public_items(crate: Json, numbers: list[int], path: str, around: list[int]) -> Iterator[tuple[str, Json]]:
    """The public ones of some items and all that is public within them, each by its kind and the path that users write."""
    index = crate["index"]
    for item in (index[str(number)] for number in numbers if str(number) in index):
        name, use = item["name"], item["inner"].get("use")
        if item["visibility"] not in ("public", "default") or (use and str(use["id"]) not in index):
            continue
        if use:
            name, item = None if use["is_glob"] else use["name"], index[str(use["id"])]
        ((kind, inner),) = item["inner"].items()
        if item["id"] in around or (kind == "impl" and inner["trait"]):
            continue
        within = f"{path}::{name}".removeprefix("::") if name else path
        if name:
            yield f"{kind} {within}", item
        yield from public_items(crate, members(inner), within, [*around, item["id"]])


def members(inner: Json) -> list[int]:
    if not isinstance(inner, dict):
        return []
    found = [number for key in ("items", "variants", "impls") for number in inner.get(key, [])]
    return found + [field for field in fields(inner) if field is not None]


def fields(inner: Json) -> list[int | None]:
    if not isinstance(inner.get("kind"), dict):
        return []
    (shape,) = inner["kind"].values()
    return list(shape if isinstance(shape, list) else shape["fields"])


def signature(crate: Json, item: Json) -> Json:
    """The types in an item, by their own names, so that a type may move to another private module."""

    def plain(part: Json) -> Json:
        if isinstance(part, list):
            return [plain(each) for each in part]
        if not isinstance(part, dict):
            return part
        if "path" in part and "id" in part:
            path = crate["paths"].get(str(part["id"]), {"path": part["path"].split("::")})["path"]
            return [path[-1], plain(part["args"])]
        return {key: plain(value) for key, value in part.items()}

    ((kind, inner),) = item["inner"].items()
    if kind == "function":
        return plain([[of for _, of in inner["sig"]["inputs"]], inner["sig"]["output"], inner["generics"]])
    if kind in ("constant", "assoc_const", "static", "type_alias"):
        return plain(inner["type"])
    return plain(inner) if kind == "struct_field" else None


def can_grow(crate: Json, item: Json) -> bool:
    ((kind, inner),) = item["inner"].items()
    if kind not in ("struct", "enum") or "non_exhaustive" in item["attrs"]:
        return True
    return any(crate["index"][str(field)]["visibility"] != "public" for field in fields(inner))


def faults(old: Json, new: Json) -> Iterator[str]:
    then, now = (dict(public_items(crate, [crate["root"]], "", [])) for crate in (old, new))
    for path, item in then.items():
        if path not in now:
            yield f"{path} is gone"
        elif signature(old, item) != signature(new, now[path]):
            yield f"{path} has other types than in the release"
    for path, item in now.items():
        if path not in then and not can_grow(new, item):
            yield f"{path} is new, and needs #[non_exhaustive] or a private field"
    print(f"Compared the types of {len(then)} released items")


def main() -> None:
    command, *files = sys.argv[1:]
    crates = [json.loads(Path(file).read_bytes()) for file in files]
    if command == "prune":
        json.dump(pruned(crates[0]), sys.stdout, separators=(",", ":"), sort_keys=True)
    elif len(formats := {crate["format_version"] for crate in crates}) > 1:
        sys.exit(
            f"This rustdoc writes another format {formats}; record the release again, as docs/compatibility.md says"
        )
    elif found := list(faults(*crates)):
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
