"""Turns a mesh's authored normals with its surface, so that hard edges and edited normals survive."""

import numpy as np

from .geometry import Faces, Floats, Integers


class TurningNormals:
    def __init__(self, points: Floats, faces: Faces, normals: Floats, normal_of_corner: Integers) -> None:
        self._source = (points, faces.counts, faces.indices, normals)
        self._faces, self._normals, self._normal_of_corner = faces, normals, normal_of_corner
        self._face, self._next, self._previous = faces.face_of_corner(), faces.corners(1), faces.corners(-1)
        at_corners = normals[normal_of_corner]
        self._in_frames = np.einsum("cij,cj->ci", self._frames(points), at_corners)
        # Corners that agree in place and normal are a smooth patch, also across a seam, and must go on agreeing.
        patches = np.hstack([points[faces.indices], at_corners.round(4)]) + 0.0
        self._patch = np.unique(patches.view("V48").ravel(), return_inverse=True)[1]

    def is_for(self, points: Floats, faces: Faces, normals: Floats) -> bool:
        return all(map(np.array_equal, self._source, (points, faces.counts, faces.indices, normals)))

    def on(self, points: Floats) -> Floats:
        """The normals for these positions. One whose faces have no area stays as it was."""
        turned = np.einsum("cij,ci->cj", self._frames(points), self._in_frames)
        shared = _unit(_sums(self._patch, turned, self._patch.max() + 1))[self._patch]
        normals = _unit(_sums(self._normal_of_corner, shared, len(self._normals)))
        return np.where(normals.any(axis=1, keepdims=True), normals, self._normals)

    def _frames(self, points: Floats) -> Floats:
        """Three axes at each corner: across the corner, into the face, and the face's normal."""
        corners = (points - points.mean(axis=0))[self._faces.indices]
        areas = _sums(self._face, np.cross(corners, corners[self._next]), len(self._faces.counts))
        normal = _unit(areas)[self._face]
        inward = _unit(np.cross(normal, corners[self._next] - corners[self._previous]))
        return np.stack([np.cross(inward, normal), inward, normal], axis=1)


def normal_of_corner(interpolation: str, faces: Faces, point_count: int, normal_count: int) -> Integers | None:
    """Which normal each corner has, or `None` if their number does not fit the interpolation."""
    corner_count = len(faces.indices)
    count, indices = {
        "constant": (1, np.zeros(corner_count, np.int64)),
        "uniform": (len(faces.counts), faces.face_of_corner()),
        "faceVarying": (corner_count, np.arange(corner_count)),
    }.get(interpolation, (point_count, faces.indices))
    return indices if count == normal_count else None


def _sums(groups: Integers, vectors: Floats, count: int) -> Floats:
    return np.stack([np.bincount(groups, vectors[:, axis], count) for axis in range(3)], axis=1, dtype=np.float64)


def _unit(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
