"""Fields as bare arrays, which don't say what mesh they lie on."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ._errors import Error
from ._native import Field, Mesh, Weights
from ._types import PortType


def as_arrays(value: Any) -> Any:
    if isinstance(value, list):
        return [as_arrays(item) for item in value]
    return value.values if isinstance(value, Field) else value


def meshes_among(values: Mapping[str, Any]) -> Iterator[tuple[str, Mesh]]:
    for name, value in values.items():
        for item in value if isinstance(value, list | tuple) else [value]:
            if isinstance(item, Mesh | Weights):
                yield name, item if isinstance(item, Mesh) else item.rest


def is_bare(value: Any, port_type: PortType) -> bool:
    """Whether a value for a port of this type is, or holds, an array with a row for each vertex."""
    if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) == 0:
        return False
    if port_type.item:
        return any(is_bare(item, port_type.item) for item in value)
    if port_type.element == "vector field":
        return len(value) > 0 and isinstance(value[0], list | tuple | np.ndarray)
    return port_type.element == "scalar field"


def placed(name: str, value: Any, port_type: PortType, meshes: list[tuple[str, Mesh]]) -> Any:
    """The value with each bare array in it as a field on the mesh that has as many vertices."""
    if not is_bare(value, port_type):
        return value
    if port_type.item:
        return [placed(name, item, port_type.item, meshes) for item in value]
    fitting = [(owner, mesh) for owner, mesh in meshes if mesh.vertex_count == len(value)]
    # `stiffness_b` lies on `b`, though `a` may have as many vertices.
    fitting = [(owner, mesh) for owner, mesh in fitting if name.endswith(f"_{owner}")] or fitting
    if fitting and all(np.array_equal(mesh.face_indices, fitting[0][1].face_indices) for _, mesh in fitting[1:]):
        return Field(fitting[0][1], value)
    counts = ", ".join(f"`{owner}` has {mesh.vertex_count} vertices" for owner, mesh in meshes)
    raise Error(
        f"can't tell which mesh the {len(value)} values lie on ({counts or 'none was given from memory'}); "
        "give one for each vertex, or say which with `pliant.Field(mesh, values)`"
    )
