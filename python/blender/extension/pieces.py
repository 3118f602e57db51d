"""Splits a graph's outputs and fields among the objects that they came from."""

from dataclasses import dataclass, field

import numpy as np
import pliant
from bpy.types import Object

from .frame_inputs import FrameInputs
from .shapes import Shape


@dataclass(eq=False)
class Piece:
    """The part of an output that deforms `source`, or with no source all of it."""

    output: str
    mesh: pliant.Mesh
    positions: np.ndarray
    source: Object | None = None
    shape: Shape | None = None
    rest: Shape | None = None
    attributes: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def is_marked(self) -> bool:
        return bool(self.shape and self.shape.is_marked)

    def local_moves(self) -> np.ndarray:
        """In its source's space. An object may be scaled to nothing."""
        if self.shape is None:
            return np.zeros_like(self.positions)
        return (self.positions - self.shape.positions) @ np.linalg.pinv(self.shape.world_from_local[:3, :3]).T

    def local_positions(self) -> np.ndarray:
        return self.shape.local_positions + self.local_moves() if self.shape else self.positions


def vertex_ranges(mesh: pliant.Mesh, given: FrameInputs) -> list[tuple[Object, slice]]:
    """Where each source lies in the mesh, or nothing if the mesh is not made of sources alone."""

    def objects_in(body: pliant.Mesh) -> list[Object]:
        return next((objects for known, objects in given.bodies if body.is_pose_of(known)), [])

    parts = [objects_in(mesh)]
    if not parts[0]:
        parts = [objects_in(body) for body in mesh.bodies]
    objects = [item for part in parts for item in part]
    if not all(parts) or len(set(objects)) < len(objects):
        return []
    ends = np.cumsum([0, *(len(given.view.shape(item).positions) for item in objects)])
    return [(item, slice(ends[at], ends[at + 1])) for at, item in enumerate(objects)]


def pieces_of(result: pliant.Result, outputs: list[str], given: FrameInputs) -> list[Piece]:
    pieces = []
    for output in outputs:
        value = result[output]
        named = (
            {f"{output}.{at}": item for at, item in enumerate(value)} if isinstance(value, list) else {output: value}
        )
        for name, mesh in named.items():
            if isinstance(mesh, pliant.Mesh):
                positions, ranges = mesh.positions, vertex_ranges(mesh, given)
                deformed = [
                    Piece(name, mesh, positions[at], item, given.view.shape(item), given.rest_shape(item))
                    for item, at in ranges
                ]
                pieces += deformed or [Piece(name, mesh, positions)]
    return pieces


def attach_fields(pieces: list[Piece], result: pliant.Result, port: str, given: FrameInputs) -> None:
    """Gives the pieces the port's fields, named after the port."""
    fields = result.fields(port)
    for shown in fields:
        name = port if len({other.name for other in fields}) == 1 else f"{port}.{shown.name}"
        ranges = dict(vertex_ranges(shown.mesh, given))
        for piece in pieces:
            if piece.source in ranges:
                piece.attributes[name] = shown.values[ranges[piece.source]]
            elif piece.source is None and piece.mesh.is_pose_of(shown.mesh):
                piece.attributes[name] = shown.values
    constant = result[port]
    if not fields and isinstance(constant, float | int | tuple | np.ndarray) and np.shape(constant) in ((), (3,)):
        for piece in pieces:
            piece.attributes[port] = np.broadcast_to(constant, (len(piece.positions), *np.shape(constant)))
