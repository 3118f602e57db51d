"""A mesh with no skin, whose frames share a topology for as long as its faces stay the same."""

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np
from pxr import Usd

from pliant import Mesh

from .geometry import (
    EARLIEST,
    Faces,
    Floats,
    checked_shape,
    face_times,
    faces_at,
    has_inverse,
    is_left_handed,
    local_to_world,
    mirrors,
    points_at,
    transformed,
)

# A fluid has other faces on each frame, so not all can be kept.
MAX_TOPOLOGIES = 8


@dataclass
class Shape:
    """The arrays of a rest mesh, which is made later, outside the stage's lock."""

    points: Floats
    faces: Faces
    name: str
    _made: dict[None, Mesh] = field(default_factory=dict)

    def mesh(self) -> Mesh:
        if not self._made:
            # Of threads that race here, all take the first one's mesh.
            self._made.setdefault(None, Mesh(self.points, self.faces.indices, self.faces.counts, name=self.name))
        return self._made[None]


class AnimatedMesh:
    def __init__(self, prim: Usd.Prim) -> None:
        self._prim = prim
        self._face_times = face_times(prim)
        self._run_starts = {0: 0}
        self._shapes: dict[tuple[float, bool, int], Shape] = {}

    def at(self, time: float) -> tuple[Shape, Floats]:
        """The rest shape, and its positions in world space at this time."""
        points, faces = checked_shape(self._prim, time)
        matrix = local_to_world(self._prim, time)
        start, is_mirrored = self._start_of_faces(time), mirrors(matrix)
        key = (start, is_mirrored, len(points))
        if key not in self._shapes:
            faces = faces.reversed() if is_mirrored != is_left_handed(self._prim) else faces
            rest = self._rest_points(start, is_mirrored)
            if rest.shape != points.shape or not np.isfinite(rest).all():
                # The first pose is of no use, and keeping this one would make later frames depend on the order.
                return Shape(transformed(points, matrix), faces, self._prim.GetName()), transformed(points, matrix)
            if len(self._shapes) == MAX_TOPOLOGIES:
                del self._shapes[next(iter(self._shapes))]
            self._shapes[key] = Shape(rest, faces, self._prim.GetName())
        return self._shapes[key], transformed(points, matrix)

    def _rest_points(self, start: float, is_mirrored: bool) -> Floats:
        matrix = local_to_world(self._prim, start)
        # A mesh that grows from a scale of 0 would be all one seam.
        matrix = matrix if has_inverse(matrix) else np.eye(4)
        points = transformed(points_at(self._prim, start), matrix)
        return points if mirrors(matrix) == is_mirrored else points * (-1, 1, 1)

    def _start_of_faces(self, time: float) -> float:
        """The time since which the faces have been as they are. Exporters often repeat them on each frame."""
        last = sample = max(bisect_right(self._face_times, time) - 1, 0)
        if sample not in self._run_starts:
            faces = faces_at(self._prim, time)
            while sample not in self._run_starts and faces.equals(faces_at(self._prim, self._face_times[sample - 1])):
                sample -= 1
            self._run_starts.update(dict.fromkeys(range(sample, last + 1), self._run_starts.get(sample, sample)))
        start = self._run_starts[last]
        return self._face_times[start] if start else EARLIEST
