"""Reads evaluated objects into arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pliant
from bpy.types import Depsgraph, Object

# The property that holds each type of attribute, its width and its own number type, which Blender copies fastest.
ATTRIBUTE_TYPES: dict[str, tuple[str, int, Any]] = {
    "FLOAT": ("value", 1, np.float32),
    "INT": ("value", 1, np.int32),
    "INT8": ("value", 1, np.int32),
    "BOOLEAN": ("value", 1, np.bool_),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color", 4, np.float32),
}


def read(collection: Any, name: str, dtype: Any, width: int = 1) -> np.ndarray:
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def transformed(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points.astype(np.float64) @ matrix[:3, :3].T + matrix[:3, 3]


@dataclass(frozen=True, eq=False)
class Shape:
    """An object after its modifiers."""

    local_positions: np.ndarray
    world_from_local: np.ndarray
    positions: np.ndarray
    face_starts: np.ndarray
    corners: np.ndarray

    @classmethod
    def of(cls, evaluated: Object) -> "Shape":
        mesh = evaluated.data
        local = read(mesh.attributes["position"].data, "vector", np.float32, 3)
        matrix = np.array(evaluated.matrix_world)
        starts = read(mesh.polygons, "loop_start", np.int32)
        corners = read(mesh.attributes[".corner_vert"].data, "value", np.int32)
        return cls(local, matrix, transformed(matrix, local), starts, corners)

    @property
    def face_counts(self) -> np.ndarray:
        return np.diff(self.face_starts, append=len(self.corners))

    def has_faces_of(self, other: "Shape") -> bool:
        return (
            len(self.positions) == len(other.positions)
            and np.array_equal(self.face_starts, other.face_starts)
            and np.array_equal(self.corners, other.corners)
        )

    def same_as(self, other: "Shape") -> bool:
        return self.has_faces_of(other) and np.array_equal(self.positions, other.positions)


@dataclass(frozen=True, eq=False)
class Groups:
    """An object's vertex groups, as a sparse table in vertex order."""

    names: list[str]
    vertices: np.ndarray
    groups: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, evaluated: Object) -> "Groups":
        # Blender has no bulk access to weights, so callers keep the table.
        rows = [(i, g.group, g.weight) for i, vertex in enumerate(evaluated.data.vertices) for g in vertex.groups]
        names = [group.name for group in evaluated.vertex_groups]
        table = np.array(rows, np.float64).reshape(-1, 3)
        table = table[table[:, 1] < len(names)]
        return cls(names, table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2])

    def column(self, name: str, vertex_count: int) -> np.ndarray:
        chosen = self.groups == self.names.index(name)
        values = np.zeros(vertex_count)
        values[self.vertices[chosen]] = self.weights[chosen]
        return values

    def same_as(self, other: "Groups") -> bool:
        columns = ((self.vertices, other.vertices), (self.groups, other.groups), (self.weights, other.weights))
        return self.names == other.names and all(np.array_equal(*pair) for pair in columns)


def attribute_on_vertices(evaluated: Object, shape: Shape, name: str) -> np.ndarray:
    """An attribute as (V, 1) or (V, 3). On other domains, each vertex takes the mean around it."""
    mesh = evaluated.data
    attribute = mesh.attributes[name]
    if attribute.data_type not in ATTRIBUTE_TYPES:
        raise pliant.Error(f"the attribute `{name}` of `{evaluated.name}` is no number, vector or colour")
    key, width, dtype = ATTRIBUTE_TYPES[attribute.data_type]
    values = read(attribute.data, key, dtype, width).reshape(-1, width)[:, :3].astype(np.float64)
    if attribute.domain == "POINT":
        return values
    vertices = shape.corners
    if attribute.domain == "FACE":
        values = np.repeat(values, shape.face_counts, axis=0)
    elif attribute.domain == "EDGE":
        vertices, values = read(mesh.edges, "vertices", np.int32, 2).ravel(), np.repeat(values, 2, axis=0)
    count = len(shape.positions)
    sums = np.stack([np.bincount(vertices, column, count) for column in values.T], axis=1)
    return sums / np.maximum(np.bincount(vertices, minlength=count), 1)[:, None]


class View:
    """The objects as one dependency graph has them now. `stand_ins` replace some of them."""

    def __init__(self, depsgraph: Depsgraph, stand_ins: dict[Object, Object] | None = None) -> None:
        self.depsgraph, self.stand_ins = depsgraph, stand_ins or {}
        self.frame: float = round(depsgraph.scene_eval.frame_float, 6)
        self.shapes: dict[Object, Shape] = {}

    def evaluated(self, item: Object) -> Object:
        return self.stand_ins.get(item, item).evaluated_get(self.depsgraph)

    def shape(self, item: Object) -> Shape:
        if item not in self.shapes:
            if not self.evaluated(item).data.polygons:
                raise pliant.Error(f"`{item.name}` has no faces after its modifiers")
            self.shapes[item] = Shape.of(self.evaluated(item))
        return self.shapes[item]
