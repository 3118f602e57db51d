"""Lets the native classes be pickled. Poses of one mesh or skeleton are poses of one again once they are loaded."""

import copyreg
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Document, Field, Mesh, Opaque, Skeleton, Weights

# How many topologies and rigs a process remembers. With too few, a worker would prepare one anew for each frame.
_KEPT = 32

_rest_mesh = lru_cache(_KEPT)(Mesh._from_unposed)
_rest_skeleton = lru_cache(_KEPT)(Skeleton._from_unposed)


def _mesh(unposed: bytes, positions: NDArray[np.float64]) -> Mesh:
    return _rest_mesh(unposed)._posed(positions)


def _merged(bodies: list[Mesh]) -> Mesh:
    return Mesh._merged(bodies)


def _reduce_mesh(mesh: Mesh) -> tuple[Any, ...]:
    bodies = mesh.bodies
    return (_merged, (bodies,)) if len(bodies) > 1 else (_mesh, (mesh._unposed(), mesh.positions))


def _skeleton(unposed: bytes, pose: NDArray[np.float64]) -> Skeleton:
    return _rest_skeleton(unposed).posed(pose)


def _weights(rest: Mesh, skeleton: Skeleton, influences: bytes, attached: list[tuple[int, int, int, bool]]) -> Weights:
    return Weights._from_influences(rest, skeleton, influences)._with_attached(attached)


def _field(mesh: Mesh, values: NDArray[np.float64], name: str) -> Field:
    return Field(mesh, values)._named(name)


def _opaque(name: str) -> Opaque:
    return Opaque._named(name)


def _document(text: str, home: Any) -> Document:
    return Document.restore(text, home)


copyreg.pickle(Mesh, _reduce_mesh)
copyreg.pickle(Skeleton, lambda own: (_skeleton, (own._unposed(), own.pose)))
copyreg.pickle(Weights, lambda own: (_weights, (own.rest, own.skeleton, own._influences(), own._attached())))
copyreg.pickle(Field, lambda own: (_field, (own.mesh, own.values, own.name)))
copyreg.pickle(Opaque, lambda own: (_opaque, (own.type,)))
copyreg.pickle(Document, lambda own: (_document, own.state()))
