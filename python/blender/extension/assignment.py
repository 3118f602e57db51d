"""A first guess at which of the selected objects feeds which input."""

from typing import Any

import pliant
from bpy.types import Object

from .feeds import FIELDS, RIGS, feeds_of, is_list, item_type
from .rigs import armature_of


def wants_rest(name: str) -> bool:
    """A type doesn't tell a rest pose from a posed mesh, so the name must."""
    return name.rsplit("_", 1)[-1] in ("rest", "reference")


def assign(setup: Any, graph: pliant.Graph, objects: list[Object]) -> None:
    infos = [info for info in graph.inputs.values() if "OBJECTS" in feeds_of(info.type)]
    meshes = [info for info in infos if item_type(info.type) == "mesh" and not wants_rest(info.name)]
    takers = [info for info in meshes if info.required] or [info for info in infos if info.required][:1]
    if not any(is_list(info.type) or item_type(info.type) in RIGS for info in takers):
        takers += [info for info in meshes if not info.required][: max(len(objects) - len(takers), 0)]
    for index, info in enumerate(takers):
        entry = setup.inputs[info.name]
        entry.members.clear()
        for item in objects[index:] if info is takers[-1] else objects[index : index + 1]:
            entry.members.add().object = item
        entry.feed = "OBJECTS"

    names = [info.name for info in takers]
    for entry in setup.used_inputs():
        item = item_type(entry.type)
        entry.at_rest = item == "mesh" and wants_rest(entry.name)
        if not names or entry.name in names:
            continue
        # `stiffness_b` lies on `b`, and `body_reference` is of `body`.
        words = entry.name.split("_")
        related = [info.name for info in meshes if info.name in words and info.name != entry.name]
        if item == "mesh" or item in RIGS + FIELDS:
            entry.objects_of = (related or names)[0]
        is_rigged = any(armature_of(source) for source in setup.inputs[names[0]].objects())
        required = graph.inputs[entry.name].required
        if "SAME" in feeds_of(entry.type) and (required or (item in RIGS and is_rigged)):
            entry.feed = "SAME"
