"""A Mesh prim's faces, points and transform as checked arrays. Matrices act on row vectors, as in USD."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pxr import Usd, UsdGeom

from pliant import Error

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

EARLIEST: float = Usd.TimeCode.EarliestTime().GetValue()


@dataclass(frozen=True, eq=False)
class Faces:
    """Polygons, as USD has them."""

    counts: Integers
    indices: Integers

    def equals(self, other: "Faces") -> bool:
        return np.array_equal(self.counts, other.counts) and np.array_equal(self.indices, other.indices)

    def face_of_corner(self) -> Integers:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def corners(self, step: int, direction: int = 1) -> Integers:
        """For each corner, the one `step` further round its face, counting in `direction`."""
        first = np.repeat(np.cumsum(self.counts) - self.counts, self.counts)
        place = np.arange(len(first)) - first
        return first + (direction * place + step) % np.repeat(self.counts, self.counts)

    def reversed(self) -> "Faces":
        """Each face keeps its first corner, and so its triangles."""
        return Faces(self.counts, self.indices[self.corners(0, direction=-1)])


def faces_at(prim: Usd.Prim, time: float) -> Faces:
    mesh = UsdGeom.Mesh(prim)
    counts, indices = mesh.GetFaceVertexCountsAttr(), mesh.GetFaceVertexIndicesAttr()
    return Faces(*(as_array(attribute.Get(time), np.int64).ravel() for attribute in (counts, indices)))


def face_times(prim: Usd.Prim) -> list[float]:
    """The time codes at which the faces may change."""
    mesh = UsdGeom.Mesh(prim)
    return sorted({*mesh.GetFaceVertexCountsAttr().GetTimeSamples(), *mesh.GetFaceVertexIndicesAttr().GetTimeSamples()})


def points_at(prim: Usd.Prim, time: float) -> Floats:
    """The points in the prim's own space."""
    attribute = UsdGeom.Mesh(prim).GetPointsAttr()
    if UsdGeom.Mesh(prim).GetFaceVertexIndicesAttr().ValueMightBeTimeVarying():
        # USD would blend two unrelated meshes that happen to have as many points.
        before, after = attribute.GetBracketingTimeSamples(time) or (time, time)
        if before != after and not faces_at(prim, before).equals(faces_at(prim, after)):
            time = before
    points = as_array(attribute.Get(time), np.float64)
    if points.size and points.shape[1:] != (3,):
        raise fault(prim, time, "its `points` are not an array of 3D points")
    return points.reshape(-1, 3)


def checked_shape(prim: Usd.Prim, time: float) -> tuple[Floats, Faces]:
    """Points and faces that make a mesh."""
    points, faces = points_at(prim, time), faces_at(prim, time)
    if not len(points):
        raise fault(prim, time, "it has no points")
    if not len(faces.counts):
        raise fault(prim, time, "it has no faces")
    if not np.isfinite(points).all():
        raise fault(prim, time, f"point {np.isfinite(points).all(axis=1).argmin()} is not finite")
    if faces.counts.min() < 3:
        face = faces.counts.argmin()
        raise fault(prim, time, f"face {face} has {faces.counts[face]} corners, and needs at least 3")
    if faces.counts.sum() != len(faces.indices):
        sizes = f"add up to {faces.counts.sum()}, but there are {len(faces.indices)} `faceVertexIndices`"
        raise fault(prim, time, f"its `faceVertexCounts` {sizes}")
    outside = (faces.indices < 0) | (faces.indices >= len(points))
    if outside.any():
        face, index = faces.face_of_corner()[outside.argmax()], faces.indices[outside.argmax()]
        raise fault(prim, time, f"face {face} names point {index}, but there are {len(points)} points")
    return points, faces


def is_left_handed(prim: Usd.Prim) -> bool:
    return UsdGeom.Mesh(prim).GetOrientationAttr().Get() == UsdGeom.Tokens.leftHanded


def local_to_world(prim: Usd.Prim, time: float) -> Floats:
    matrix = np.array(UsdGeom.XformCache(time).GetLocalToWorldTransform(prim))
    if not np.isfinite(matrix).all():
        raise fault(prim, time, "its transform is not finite")
    return matrix


def transformed(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3] + matrix[3, :3]


def untransformed(points: Floats, matrix: Floats) -> Floats:
    return transformed(points, np.linalg.inv(matrix).astype(np.float64))


def mirrors(matrix: Floats) -> bool:
    return bool(np.linalg.det(matrix[:3, :3]) < 0)


def has_inverse(matrix: Floats) -> bool:
    return bool(np.isfinite(matrix).all() and np.linalg.matrix_rank(matrix[:3, :3]) == 3)


def as_array(value: Any, dtype: type) -> NDArray[Any]:
    """A copy of an attribute's value, which is empty if there is none."""
    try:
        return np.array([] if value is None else value, dtype=dtype)
    except (TypeError, ValueError):
        raise Error(f"an attribute holds {type(value).__name__} where numbers belong") from None


def fault(prim: Usd.Prim, time: float, text: str) -> Error:
    when = "" if time == EARLIEST else f" at time code {time:.10g}"
    return Error(f"`{prim.GetPath()}`{when}: {text}")
