"""Writes a frame's pieces into the results' meshes."""

import bpy
import numpy as np
from bpy.types import Mesh

from .node_tree import COLOUR
from .pieces import Piece
from .shapes import ATTRIBUTE_TYPES, read

NEUTRAL, POSITIVE, NEGATIVE = np.array([(0.35, 0.35, 0.35), (1.0, 0.12, 0.02), (0.02, 0.2, 1.0)])
LONGEST_NAME = 63
REST_MESH = "pliant_rest"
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
    if piece.source and piece.rest:
        match_generated_coordinates(mesh, piece.source.data, piece.rest.local_positions)
    else:
        match_faces(mesh, piece)
    set_points(mesh, piece.local_positions())
    if mesh.vertices:
        write_attributes(mesh, piece)


def set_points(mesh: Mesh, points: np.ndarray) -> None:
    if len(mesh.vertices) != len(points):
        mesh.clear_geometry()
        mesh.vertices.add(len(points))
    if len(points):
        mesh.attributes["position"].data.foreach_set("vector", points.astype(np.float32).ravel())
    mesh.update_tag()


def match_generated_coordinates(mesh: Mesh, source: Mesh, rest: np.ndarray) -> None:
    """Blender takes them from the texture mesh. With none, textures would swim on the result."""
    if mesh.texco_mesh is None:
        mesh.texco_mesh = bpy.data.meshes.new(f".{mesh.name}")
        mesh.texco_mesh[REST_MESH] = True
    held = mesh.texco_mesh
    if not held.vertices or not np.array_equal(read(held.attributes["position"].data, "vector", np.float32, 3), rest):
        set_points(held, rest)
    match_texture_space(mesh, source)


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
    """With no positions, a result shows its source as it is."""
    if mesh.vertices:
        mesh.clear_geometry()
        mesh.update_tag()
