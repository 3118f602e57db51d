"""Writes a frame's pieces into the results' meshes."""

import numpy as np
from bpy.types import Mesh

from .node_tree import COLOUR
from .pieces import Piece
from .shapes import ATTRIBUTE_TYPES, read
from .view import set_points

NEUTRAL, POSITIVE, NEGATIVE = np.array([(0.35, 0.35, 0.35), (1.0, 0.12, 0.02), (0.02, 0.2, 1.0)])
LONGEST_NAME = 63
WRITTEN = "pliant_attributes"


def add_colours(pieces: list[Piece]) -> None:
    """Colours the first field of each piece, on one scale for all."""
    firsts = [(piece, np.nan_to_num(next(iter(piece.attributes.values())))) for piece in pieces if piece.attributes]
    largest = max((float(np.abs(values).max(initial=0)) for _, values in firsts), default=0) or 1
    for piece, values in firsts:
        share = values.reshape(len(values), -1) / largest
        if values.ndim == 1:
            colours = NEUTRAL + np.abs(share) * (np.where(share > 0, POSITIVE, NEGATIVE) - NEUTRAL)
        else:
            colours = 0.5 + 0.5 * share
        piece.attributes[COLOUR] = np.column_stack([colours, np.ones(len(colours))])


def attribute_types(piece: Piece) -> dict[str, str]:
    types = {(): "FLOAT", (3,): "FLOAT_VECTOR", (4,): "FLOAT_COLOR"}
    # The end of a long name tells the most.
    return {name[-LONGEST_NAME:]: types[values.shape[1:]] for name, values in piece.attributes.items()}


def write(mesh: Mesh, piece: Piece) -> None:
    if piece.source is None:
        match_faces(mesh, piece)
    points = piece.local_moves() if piece.source else piece.positions
    if piece.source and not piece.attributes and not points.any():
        # Blender then need not evaluate the source again.
        clear(mesh)
        return
    set_points(mesh, points)
    mesh.update_tag()
    if mesh.vertices:
        write_attributes(mesh, piece)


def match_texture_space(mesh: Mesh, source: Mesh) -> None:
    space = source.texspace_location, source.texspace_size
    if mesh.use_auto_texspace or (mesh.texspace_location, mesh.texspace_size) != space:
        mesh.use_auto_texspace = False
        mesh.texspace_location, mesh.texspace_size = space


def write_attributes(mesh: Mesh, piece: Piece) -> None:
    types, before = attribute_types(piece), dict(mesh.get(WRITTEN, {}))
    if before != types:
        for name in before:
            if name in mesh.attributes:
                mesh.attributes.remove(mesh.attributes[name])
        mesh[WRITTEN] = types
    for (name, data_type), values in zip(types.items(), piece.attributes.values(), strict=True):
        attribute = mesh.attributes.get(name) or mesh.attributes.new(name, data_type, "POINT")
        attribute.data.foreach_set(ATTRIBUTE_TYPES[data_type][0], values.astype(np.float32).ravel())


def match_faces(mesh: Mesh, piece: Piece) -> None:
    counts, corners = piece.mesh.face_counts, piece.mesh.face_indices.astype(np.int32)
    starts = (np.cumsum(counts) - counts).astype(np.int32)
    if (
        len(mesh.vertices) == len(piece.positions)
        and np.array_equal(read(mesh.polygons, "loop_start", np.int32), starts)
        and np.array_equal(read(mesh.loops, "vertex_index", np.int32), corners)
    ):
        return
    mesh.clear_geometry()
    mesh.vertices.add(len(piece.positions))
    mesh.loops.add(len(corners))
    mesh.polygons.add(len(starts))
    mesh.loops.foreach_set("vertex_index", corners)
    mesh.polygons.foreach_set("loop_start", starts)
    mesh.update(calc_edges=True)


def clear(mesh: Mesh) -> None:
    """With no moves, a source is shown as it is."""
    if mesh.vertices:
        mesh.clear_geometry()
        mesh.update_tag()
