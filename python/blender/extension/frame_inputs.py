"""Reads what a set-up gives its graph on one frame."""

import math
from typing import Any

import numpy as np
import pliant
from bpy.types import Object

from .controls import value_of
from .feeds import is_list, item_type
from .rest import RestPose, key_of, listed, merged
from .rigs import armature_of
from .shapes import Shape, attribute_on_vertices
from .view import View

# With these a vertex group may differ on each frame, so the rest frame's weights won't do.
WEIGHT_MODIFIERS = ("VERTEX_WEIGHT_EDIT", "VERTEX_WEIGHT_MIX", "VERTEX_WEIGHT_PROXIMITY", "DYNAMIC_PAINT")


class FrameInputs:
    def __init__(self, empty: Object, graph: pliant.Graph, rest: RestPose, view: View) -> None:
        self.empty, self.rest, self.view = empty, rest, view
        self.fits_rest: dict[Object, bool] = {}
        self.posed: dict[tuple[int, ...], pliant.Mesh] = {}
        # Each mesh that is handed over, with the objects that it is made of.
        self.bodies: list[tuple[pliant.Mesh, list[Object]]] = []
        self.values: dict[str, Any] = {}
        infos = graph.inputs
        for entry in empty.pliant_setup.used_inputs():
            if entry.name not in infos:
                continue
            try:
                if entry.feed == "VALUE":
                    self.values[entry.name] = value_of(view.evaluated(empty), entry, infos[entry.name])
                elif entry.feed == "BONES":
                    rows = view.evaluated(empty).pliant_setup.inputs[entry.name].layers
                    self.values[entry.name] = [(row.name, row.amount) for row in rows if row.name]
                elif entry.feed in ("OBJECTS", "SAME"):
                    self.values[entry.name] = self.geometry(entry)
                elif entry.feed in ("GROUP", "ATTRIBUTE"):
                    self.values[entry.name] = self.fields(entry)
                elif entry.feed == "BODIES":
                    self.values[entry.name] = self.stiffnesses(entry)
            except pliant.Error as error:
                raise pliant.Error(f"input `{entry.name}`: {error}") from error

    def geometry(self, entry: Any) -> Any:
        objects, item = objects_for(entry), item_type(entry.port_type)
        if item == "mesh":
            if is_list(entry.port_type):
                return [self.mesh(body, entry.at_rest) for body in entry.bodies()]
            return self.mesh(objects, entry.at_rest)
        if is_list(entry.port_type):
            return [self.rigging(body, item) if armature_of(body[0]) else None for body in entry.bodies()]
        return self.rigging(objects, item)

    def rigging(self, objects: list[Object], item: str) -> Any:
        rig, armature = self.rest.rig(objects)
        if item == "skeleton":
            return rig.posed(self.view, armature)
        self.mesh(objects, at_rest=True)
        return rig.weights

    def has_rest_faces(self, item: Object) -> bool:
        if item not in self.fits_rest:
            self.fits_rest[item] = self.view.shape(item).has_faces_of(self.rest.of(item).shape)
        return self.fits_rest[item]

    def rest_shape(self, item: Object) -> Shape:
        return self.rest.of(item).shape if self.has_rest_faces(item) else self.view.shape(item)

    def mesh(self, objects: list[Object], at_rest: bool) -> pliant.Mesh:
        changed = [item for item in objects if not self.has_rest_faces(item)]
        key = key_of(objects)
        if at_rest and changed:
            raise pliant.Error(
                f"the faces of {listed(changed)} are not those of the rest pose; "
                "put a modifier that changes them with the pose below Pliant's"
            )
        if not at_rest and key not in self.posed:
            shapes = [self.view.shape(item) for item in objects]
            if changed:
                self.posed[key] = merged(shapes, objects)
            else:
                positions = np.concatenate([shape.positions for shape in shapes])
                self.posed[key] = self.rest.mesh(objects).with_positions(positions)
        mesh = self.rest.mesh(objects) if at_rest else self.posed[key]
        self.bodies.append((mesh, objects))
        return mesh

    def fields(self, entry: Any) -> Any:
        objects = objects_for(entry)
        layers = self.view.evaluated(self.empty).pliant_setup.inputs[entry.name].layers
        if not is_list(entry.port_type):
            return self.field(entry, layers[0], objects)
        if not is_list(self.empty.pliant_setup.inputs[entry.objects_of].port_type):
            return [self.field(entry, layer, objects) for layer in layers]
        bodies = entry.bodies()
        if len(layers) != len(bodies):
            raise pliant.Error(f"it needs a row for each of the {len(bodies)} objects, and has {len(layers)}")
        return [self.field(entry, layer, body) for layer, body in zip(layers, bodies, strict=True)]

    def stiffnesses(self, entry: Any) -> list[float | pliant.Field]:
        objects_for(entry)
        of_object = {own.object: math.inf if own.body == "RIGID" else own.stiffness for own in entry.holder().members}
        found: list[float | pliant.Field] = []
        for body in entry.bodies():
            values = [of_object[item] for item in body]
            counts = [len(self.view.shape(item).positions) for item in body]
            found.append(values[0] if len(set(values)) == 1 else self.field_on(body, np.repeat(values, counts)))
        return found

    def field(self, entry: Any, layer: Any, objects: list[Object]) -> pliant.Field:
        width = 3 if item_type(entry.port_type) == "vector field" else 1
        reader = self.group if entry.feed == "GROUP" else self.attribute
        found = [reader(item, layer.name, width) if layer.name else None for item in objects]
        if layer.name and all(values is None for values in found):
            kind = "vertex group" if entry.feed == "GROUP" else "attribute"
            raise pliant.Error(f"there is no {kind} `{layer.name}` on {listed(objects)}")
        # As when Blender joins objects, one that lacks the layer has zeros.
        parts = [
            np.full((len(self.view.shape(item).positions), width), float(not layer.name)) if values is None else values
            for item, values in zip(objects, found, strict=True)
        ]
        values = layer.low + (layer.high - layer.low) * np.concatenate(parts)
        return self.field_on(objects, values if width == 3 else values[:, 0])

    def field_on(self, objects: list[Object], values: np.ndarray) -> pliant.Field:
        # On the rest pose a field that doesn't change has one cache key for all frames.
        return pliant.Field(self.mesh(objects, at_rest=all(self.has_rest_faces(item) for item in objects)), values)

    def group(self, item: Object, name: str, _width: int) -> np.ndarray | None:
        groups = self.rest.of(item).groups
        is_animated = any(modifier.type in WEIGHT_MODIFIERS for modifier in item.modifiers)
        if groups is None or is_animated or not self.has_rest_faces(item):
            groups = self.view.groups(item)
        return groups.column(name, len(self.view.shape(item).positions))[:, None] if name in groups.names else None

    def attribute(self, item: Object, name: str, width: int) -> np.ndarray | None:
        shape = self.view.shape(item)
        with self.view.mesh(item) as mesh:
            if name not in mesh.attributes:
                return None
            values = attribute_on_vertices(item, mesh, shape, name)
        if width == 1:
            return values.mean(axis=1, keepdims=True)
        if values.shape[1] == 1:
            raise pliant.Error(f"the attribute `{name}` of `{item.name}` is a number, and not a vector")
        return values @ shape.world_from_local[:3, :3].T


def objects_for(entry: Any) -> list[Object]:
    objects = entry.objects()
    if not objects:
        raise pliant.Error("choose an object" if entry.feed == "OBJECTS" else "choose an input that has objects")
    return objects
