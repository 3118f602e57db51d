"""A first guess at which of the selected objects feeds which input."""

from typing import Any

import pliant
from bpy.types import Object

from .feeds import FIELDS, RIGS, feeds_of, is_list, item_type
from .rigs import armature_of


def assign(setup: Any, graph: pliant.Graph, objects: list[Object]) -> None:
    at_rest = {name for name, role in graph.roles.items() if role is pliant.Role.REST_POSE}
    infos = [info for info in graph.inputs.values() if "OBJECTS" in feeds_of(info.type)]
    meshes = [info for info in infos if item_type(info.type) == "mesh" and info.name not in at_rest]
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
        item = item_type(entry.port_type)
        entry.at_rest = entry.name in at_rest
        if not names or entry.name in names:
            continue
        # `stiffness_b` lies on `b`, and `body_reference` is of `body`.
        words = entry.name.split("_")
        related = [info.name for info in meshes if info.name in words and info.name != entry.name]
        if item == "mesh" or item in RIGS + FIELDS:
            entry.objects_of = (related or names)[0]
        is_rigged = is_list(entry.port_type) or any(map(armature_of, setup.inputs[names[0]].objects()))
        required = graph.inputs[entry.name].required
        if "SAME" in feeds_of(entry.port_type) and (required or (item in RIGS and is_rigged)):
            entry.feed = "SAME"
    if any(is_list(entry.port_type) and item_type(entry.port_type) in RIGS for entry in setup.used_inputs()) and names:
        assign_bodies(setup, setup.inputs[names[0]])


def assign_bodies(setup: Any, meshes: Any) -> None:
    """In a scene, characters start soft and props rigid. With no character, the active object is soft."""
    meshes.joins_rigs = True
    soft = [item for item in meshes.objects() if armature_of(item)] or meshes.objects()[:1]
    for member in meshes.members:
        member.body = "SOFT" if member.object in soft else "RIGID"
    stiffnesses = setup.inputs.get("stiffnesses")
    if stiffnesses and "BODIES" in feeds_of(stiffnesses.port_type):
        stiffnesses.feed = "BODIES"
