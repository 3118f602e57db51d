"""Reads evaluated objects into arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pliant
from bpy.types import Mesh, Object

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
MARK = "rest_position"


def read(collection: Any, name: str, dtype: Any, width: int = 1) -> np.ndarray:
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def transformed(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points.astype(np.float64) @ matrix[:3, :3].T + matrix[:3, 3]


@dataclass(frozen=True, eq=False)
class Shape:
    """An object as some of its modifiers leave it."""

    local_positions: np.ndarray
    world_from_local: np.ndarray
    positions: np.ndarray
    face_starts: np.ndarray
    corners: np.ndarray
    # Blender also runs modifiers on a mesh of generated texture coordinates, which must not be moved. The attribute
    # `MARK` tells the real mesh from that one, unless a modifier has dropped it.
    is_marked: bool

    @classmethod
    def of(cls, evaluated: Object, mesh: Mesh) -> "Shape":
        local = read(mesh.attributes["position"].data, "vector", np.float32, 3)
        matrix = np.array(evaluated.matrix_world)
        starts = read(mesh.polygons, "loop_start", np.int32)
        corners = read(mesh.attributes[".corner_vert"].data, "value", np.int32)
        return cls(local, matrix, transformed(matrix, local), starts, corners, MARK in mesh.attributes)

    @property
    def face_counts(self) -> np.ndarray:
        return np.diff(self.face_starts, append=len(self.corners))

    @property
    def is_mirrored(self) -> bool:
        return bool(np.linalg.det(self.world_from_local[:3, :3]) < 0)

    @property
    def world_corners(self) -> np.ndarray:
        """Reversed by a negative scale, so that faces point where Blender shows them. Each keeps its first corner."""
        if not self.is_mirrored:
            return self.corners
        starts, counts = (np.repeat(values, self.face_counts) for values in (self.face_starts, self.face_counts))
        return self.corners[starts + (starts - np.arange(len(starts))) % counts]

    def has_faces_of(self, other: "Shape") -> bool:
        return (
            len(self.positions) == len(other.positions)
            and self.is_mirrored == other.is_mirrored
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
    def of(cls, evaluated: Object, mesh: Mesh) -> "Groups":
        # Blender has no bulk access to weights, so callers keep the table.
        rows = [(i, g.group, g.weight) for i, vertex in enumerate(mesh.vertices) for g in vertex.groups]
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


def attribute_on_vertices(item: Object, mesh: Mesh, shape: Shape, name: str) -> np.ndarray:
    """An attribute as (V, 1) or (V, 3). On other domains, each vertex takes the mean around it."""
    attribute = mesh.attributes[name]
    if attribute.data_type not in ATTRIBUTE_TYPES:
        raise pliant.Error(f"the attribute `{name}` of `{item.name}` is no number, vector or colour")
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
