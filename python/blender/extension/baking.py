"""Turns results into whole meshes with Mesh Cache modifiers, and back."""

import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np
import pliant
from bpy.types import Context, Object

from . import live, node_tree, results, writing
from .pieces import Piece
from .stack import BUFFER
from .stage import present_view
from .view import View, set_points, time_scale

CACHE_MODIFIER = "Pliant cache"


class Recording:
    """One result's frames. They wait in a file, as a long shot may not fit in memory."""

    def __init__(self, first: Piece, spool: Path) -> None:
        self.first, self.spool = first, spool

    def add(self, piece: Piece) -> None:
        if not have_same_faces(piece, self.first):
            raise pliant.Error(f"the faces of output `{piece.output}` change, and a point cache can't hold that")
        with self.spool.open("ab") as file:
            file.write(piece.local_positions().astype(np.float32).tobytes())

    def poses(self) -> Iterator[np.ndarray]:
        with self.spool.open("rb") as file:
            while chunk := file.read(self.first.positions.size * 4):
                yield np.frombuffer(chunk, np.float32).reshape(-1, 3)


def have_same_faces(piece: Piece, other: Piece) -> bool:
    if piece.shape and other.shape:
        return piece.shape.has_faces_of(other.shape)
    return len(piece.positions) == len(other.positions) and np.array_equal(
        piece.mesh.face_indices, other.mesh.face_indices
    )


def bake(empty: Object, context: Context, frames: range) -> list[str]:
    """Returns the frames' warnings. If a frame fails, the set-up stays live."""
    setup, scene = empty.pliant_setup, context.scene
    entries = [entry for entry in setup.results if entry.object]
    if not frames:
        raise pliant.Error(f"the first frame, {frames.start}, is after the last, {frames.stop - 1}")
    if empty not in live.running_in(context.evaluated_depsgraph_get()):
        raise pliant.Error(f"`{empty.name}` and its objects are not in this view layer")
    if not entries:
        raise pliant.Error(live.session_of(empty).error or "no result is shown, so there is nothing to bake")
    if setup.cache_folder.startswith("//") and not bpy.data.filepath:
        raise pliant.Error("save the file first, or give the cache a folder that does not begin with //")
    folder = Path(bpy.path.abspath(setup.cache_folder))
    present = scene.frame_current, scene.frame_subframe
    live.suspect(empty, rest=True)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with live.busy(), tempfile.TemporaryDirectory(dir=folder, prefix=".baking-") as spools:
            recordings, warnings = record(empty, entries, context, frames, Path(spools))
            names = []
            for entry, recording in zip(entries, recordings, strict=True):
                path = unused_path(folder, entry.object.name)
                fps = scene.render.fps / scene.render.fps_base
                pliant.write_point_cache(path, list(frames), recording.poses(), fps=fps)
                names.append(path.name)
            scene.frame_set(frames.start)
            depsgraph = context.evaluated_depsgraph_get()
            order = live.running_in(depsgraph)
            with present_view(scene, depsgraph, order[order.index(empty) :]) as view:
                meshes = [mesh_like(recording.first, view) for recording in recordings]
            stored_folder = setup.cache_folder if setup.cache_folder.startswith("//") else str(folder.resolve())
            for entry, recording, mesh, name in zip(entries, recordings, meshes, names, strict=True):
                separator = "" if stored_folder.endswith(("/", "\\")) else "/"
                play_cache(
                    entry, recording.first, mesh, stored_folder + separator + name, frames.start, time_scale(scene)
                )
            setup.baked = f"{frames.start} to {frames[-1]}"
    except OSError as error:
        raise pliant.Error(f"can't write the cache in {folder}: {error.strerror}") from error
    finally:
        context.window_manager.progress_end()
        scene.frame_set(present[0], subframe=present[1])
    return warnings


def record(
    empty: Object, entries: list[Any], context: Context, frames: range, spools: Path
) -> tuple[list[Recording], list[str]]:
    recordings: list[Recording] = []
    warnings = []
    context.window_manager.progress_begin(frames.start, frames.stop)
    for frame in frames:
        context.window_manager.progress_update(frame)
        context.scene.frame_set(frame)
        try:
            depsgraph = context.evaluated_depsgraph_get()
            order = live.running_in(depsgraph)
            for other in order[: order.index(empty)]:
                live.update(other, context.scene, depsgraph, order)
            computed = live.compute(empty, context.scene, depsgraph, order)
            pieces = {(piece.output, piece.source): piece for piece in computed}
            for index, entry in enumerate(entries):
                piece = pieces.get((entry.output, entry.source))
                if piece is None:
                    raise pliant.Error(f"the graph gives nothing for `{entry.object.name}`")
                if frame == frames.start:
                    recordings.append(Recording(piece, spools / str(index)))
                recordings[index].add(piece)
        except pliant.Error as error:
            raise pliant.Error(f"frame {frame}: {error}") from error
        warnings += [f"frame {frame}: {warning}" for warning in live.session_of(empty).warnings]
    return recordings, warnings


def unused_path(folder: Path, name: str) -> Path:
    """No cache is overwritten: an undo step or another version of the file may still play it."""
    stem = bpy.path.clean_name(name.removeprefix(".").partition(" (Pliant)")[0])
    paths = (folder / f"{stem}.{version:03}.pc2" for version in itertools.count(1))
    return next(path for path in paths if not path.exists())


def mesh_like(piece: Piece, view: View) -> bpy.types.Mesh:
    if piece.source and piece.rest:
        with view.mesh(piece.source) as seen:
            mesh = seen.copy()
        for slot, material in enumerate(mesh.materials):
            mesh.materials[slot] = material and material.original
        # At rest, since generated texture coordinates come from the mesh before its cache.
        set_points(mesh, piece.rest.local_positions)
        writing.match_texture_space(mesh, piece.source.data)
        return mesh
    mesh = bpy.data.meshes.new(piece.output)
    piece.attributes.clear()
    writing.write(mesh, piece)
    return mesh


def play_cache(entry: Any, piece: Piece, mesh: bpy.types.Mesh, path: str, first_frame: int, time_scale: float) -> None:
    result = entry.object
    if not entry.deforms:
        for material in result.data.materials:
            mesh.materials.append(material)
    modifier = results.modifier_of(entry)
    if BUFFER in result:
        node_tree.configure(modifier, "baked", result, {}, is_marked=piece.is_marked)
    else:
        results.remove_modifier(modifier)
    results.replace_mesh(result, mesh)
    cache = result.modifiers.new(CACHE_MODIFIER, "MESH_CACHE")
    cache.cache_format, cache.filepath, cache.frame_start = "PC2", path, first_frame
    cache.frame_scale = 1 / time_scale
    result.modifiers.move(len(result.modifiers) - 1, 0)


def free(empty: Object) -> None:
    """Goes live again. The cache's files stay."""
    setup = empty.pliant_setup
    for entry in setup.results:
        if result := entry.object:
            if result.modifiers and result.modifiers[0].type == "MESH_CACHE":
                result.modifiers.remove(result.modifiers[0])
            if entry.deforms:
                results.replace_mesh(result, bpy.data.meshes.new(result.name))
            if BUFFER in result and (modifier := results.modifier_of(entry)):
                node_tree.configure(modifier, "live", result, {})
    setup.baked = ""
    live.suspect(empty, rest=True)
