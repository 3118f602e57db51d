"""Compares Pliant's skinned glTF characters with Blender's.

Needs Blender as a module (`pip install bpy`). Exits with 1 if a vertex differs by more than the tolerance at a
key. Between keys the gap is only shown: Blender mixes quaternions linearly there, and ignores the tangents of splines.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils.kdtree import KDTree

FPS = 24
GRAPH = """(
    version: 1,
    inputs: {character: (), clip: (default: None), first_frame: ()},
    nodes: {
        file: (node: "skin.character", path: Input("character")),
        clip: (node: "skin.clip", clips: Wire("file.clips"), clip: Input("clip"), first_frame: Input("first_frame")),
        skin: (node: "skin.linear_blend", mesh: Wire("clip.mesh"), weights: Wire("file.weights"),
            skeleton: Wire("clip.skeleton")),
    },
    outputs: {skinned: Wire("skin")},
)"""


def clip_count(path: Path) -> int:
    data = path.read_bytes()
    if data.startswith(b"glTF"):
        data = data[20 : 20 + int.from_bytes(data[12:16], "little")]
    return len(json.loads(data).get("animations", []))


def import_clip(path: Path, clip: int | None) -> list[float]:
    """Loads the file with one clip playing, and gives the frames of its keys, counted from 0."""
    from io_scene_gltf2.blender.imp.blender_gltf import BlenderGlTF

    # The importer plays a file's first clip, so it is shown only the wanted one.
    create = BlenderGlTF.create

    def create_with_one_clip(gltf: Any) -> None:
        if clip is not None:
            gltf.data.animations = [gltf.data.animations[clip]]
        create(gltf)

    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = FPS
    BlenderGlTF.create = create_with_one_clip
    try:
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True, loglevel=40)
    finally:
        BlenderGlTF.create = create
    strips = [strip for action in bpy.data.actions for layer in action.layers for strip in layer.strips]
    curves = [curve for strip in strips for bag in strip.channelbags for curve in bag.fcurves]
    return max(([key.co.x for key in curve.keyframe_points] for curve in curves), key=len, default=[0.0])


def blender_positions(frame: float) -> np.ndarray:
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    graph = bpy.context.evaluated_depsgraph_get()
    shown = [item.evaluated_get(graph) for item in bpy.context.scene.objects if item.type == "MESH"]
    z_up = np.array([item.matrix_world @ vertex.co for item in shown for vertex in item.data.vertices])
    return z_up[:, [0, 2, 1]] * (1, 1, -1)


def pliant_positions(pliant: str, path: Path, clip: int | None, frame: float) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder, "skin.ron")
        graph.write_text(GRAPH)
        settings = ["--set", f"character={path}", "--set", f"clip={clip}", "--set", f"fps={FPS}"]
        options = ["--set", f"first_frame={1 - frame}", "--frames", "1", "--format", "pc2", "--out", folder]
        done = subprocess.run(
            [pliant, "eval", str(graph), *settings, *options], check=False, capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(done.stderr)
        return np.fromfile(Path(folder, "skinned.pc2"), "<f4", offset=32).reshape(-1, 3)


def largest_gap(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Where Blender has renumbered the vertices, each is compared with the nearest of the other mesh."""
    if ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=1e-5 * np.ptp(ours)):
        return float(np.linalg.norm(ours - theirs, axis=1).max())
    gaps = []
    for points, others in ((ours, theirs), (theirs, ours)):
        tree = KDTree(len(others))
        for index, other in enumerate(others.tolist()):
            tree.insert(other, index)
        tree.balance()
        gaps += [tree.find(point)[2] for point in points.tolist()]
    return max(gaps)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--pliant", default="pliant", help="the program to check")
    parser.add_argument("--samples", type=int, default=6, help="keys of each clip")
    parser.add_argument("--tolerance", type=float, default=1e-5, help="as a share of the character's diagonal")
    arguments = parser.parse_args()
    worst = 0.0
    for path in arguments.files:
        at_keys: list[float] = []
        between_keys: list[float] = []
        clips: list[int | None] = [*range(clip_count(path))]
        for clip in clips or [None]:
            keys = import_clip(path, clip)
            for key in np.unique(np.linspace(0, len(keys) - 1, arguments.samples).astype(int)):
                later = 0.75 * keys[key] + 0.25 * keys[min(key + 1, len(keys) - 1)]
                for gaps, frame in ((at_keys, keys[key]), (between_keys, later)):
                    ours = pliant_positions(arguments.pliant, path, clip, frame)
                    diagonal = float(np.linalg.norm(np.ptp(ours, axis=0)))
                    gaps.append(largest_gap(ours, blender_positions(frame)) / diagonal)
        print(f"{path.name}: {max(at_keys):.1e} at {len(at_keys)} keys, {max(between_keys):.1e} between keys")
        worst = max(worst, *at_keys)
    return int(worst > arguments.tolerance)


if __name__ == "__main__":
    sys.exit(main())
