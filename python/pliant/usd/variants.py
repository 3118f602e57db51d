"""Choices of variants, which are written into a prim's path as USD does: `/World/Hero{lod=high}`."""

import re
from typing import NamedTuple

from pxr import Sdf, Usd

from pliant import Error


class Variant(NamedTuple):
    prim: str
    set_name: str
    name: str


Variants = tuple[Variant, ...]


def split_variants(path: str | None) -> tuple[str | None, Variants]:
    """The plain path, and the variants that it chooses on the way."""
    if not path or "{" not in path or not path.startswith("/"):
        return path, ()
    plain, variants = "", []
    for text, choice in re.findall(r"([^{]*)(\{[^}]*\}?)?", path):
        plain = f"{plain}/{text.strip('/')}" if plain and text else plain or text
        if choice:
            parts = re.fullmatch(r"\{\s*([^=\s]+)\s*=\s*([^=\s]+)\s*\}", choice)
            if not parts or not Sdf.Path.IsValidPathString(plain) or not Sdf.Path(plain).IsPrimPath():
                raise Error(f"`{path}` is no prim with variants: write them as in `/World/Hero{{lod=high}}`")
            variants.append(Variant(plain, parts[1], parts[2]))
    return plain, tuple(variants)


def author(layer: Sdf.Layer, variants: Variants) -> None:
    for prim, set_name, name in variants:
        Sdf.CreatePrimInLayer(layer, prim).variantSelections[set_name] = name


def check(stage: Usd.Stage, variants: Variants) -> None:
    """USD itself ignores a choice that is not on offer."""
    for path, set_name, name in variants:
        prim = stage.GetPrimAtPath(path)
        sets = prim.GetVariantSets().GetNames() if prim else []
        if set_name not in sets:
            raise Error(f"`{path}` has no variant set `{set_name}`; it has {_listed(sets)}")
        names = prim.GetVariantSet(set_name).GetVariantNames()
        if name not in names:
            raise Error(f"the set `{set_name}` of `{path}` has no variant `{name}`; it has {_listed(names)}")


def _listed(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names) or "none"
