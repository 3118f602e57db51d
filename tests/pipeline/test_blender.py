"""Blender's own importers, frame by frame. Each case has a process of its own, as bpy and usd-core clash."""

import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

PLAY = """
import json, sys
import bpy
kind, path, rest, result = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
scene, first = bpy.context.scene, 1
if kind == "glb":
    bpy.ops.import_scene.gltf(filepath=path)
    first = 0
elif kind == "usda":
    bpy.ops.wm.usd_import(filepath=path)
elif kind == "abc":
    bpy.ops.wm.alembic_import(filepath=path, as_background_job=False)
elif kind == "ply":
    bpy.ops.wm.ply_import(filepath=path, forward_axis="NEGATIVE_Z", up_axis="Y")
else:
    bpy.ops.wm.obj_import(filepath=rest)
[item] = [item for item in scene.objects if item.type == "MESH"]
if kind in ("pc2", "mdd"):
    cache = item.modifiers.new("cache", "MESH_CACHE")
    cache.cache_format, cache.filepath, cache.frame_start = kind.upper(), path, 1
poses = []
for frame in range(first, first + 6):
    scene.frame_set(frame)
    posed = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    poses.append([list(posed.matrix_world @ vertex.co) for vertex in posed.data.vertices])
uvs = [list(corner.uv) for layer in item.data.uv_layers for corner in layer.data]
json.dump({"name": item.name, "poses": poses, "faces": len(item.data.polygons), "uvs": uvs}, open(result, "w"))
"""


def played(shot, kind, path):
    rest, result = shot.folder / "out" / f"{shot.output}.0001.obj", shot.folder / "played.json"
    subprocess.run([sys.executable, "-c", PLAY, kind, path, rest, result], check=True)
    seen = json.loads(result.read_text())
    # Blender has z up.
    return seen, np.array(seen["poses"])[..., [0, 2, 1]] * [1, 1, -1]


@pytest.mark.parametrize("kind", ["pc2", "mdd", "glb", "usda", "abc"])
def test_every_frame_arrives(shot, kind):
    expected = shot.expected()
    seen, poses = played(shot, kind, shot.written(kind))
    np.testing.assert_allclose(poses[:, : shot.size**2], expected, atol=1e-5)
    assert "布" in seen["name"]
    assert seen["faces"] == (288 if kind == "glb" else 144)
    np.testing.assert_allclose(np.max(seen["uvs"], axis=0), [0.875, 0.75], atol=1e-6)


def test_ply_has_uvs(shot):
    shot.written("ply", "--frames=0.5")
    seen, _ = played(shot, "ply", shot.folder / "out" / f"{shot.output}.0000.5.ply")
    np.testing.assert_allclose(np.max(seen["uvs"], axis=0), [0.875, 0.75], atol=1e-6)


def test_ply_arrives(shot):
    expected = shot.expected()
    _, poses = played(shot, "ply", shot.written("ply").replace(".ply", ".0006.ply"))
    np.testing.assert_allclose(poses[0], expected[5], atol=1e-5)


def test_what_blender_exports_is_read(shot):
    script = """
import bpy
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.mesh.primitive_grid_add(size=6)
bpy.ops.wm.ply_export(filepath="grid.ply", forward_axis="NEGATIVE_Z", up_axis="Y")
"""
    subprocess.run([sys.executable, "-c", script], cwd=shot.folder, check=True)
    shot.run("eval", "--set=sheet=grid.ply", "--frames=6")
    lines = (shot.folder / "out" / f"{shot.output}.0006.obj").read_text().splitlines()
    heights = [float(line.split()[2]) for line in lines if line[:2] == "v "]
    assert len(heights) == 121 and min(heights) < -0.05


ALEMBIC = """
import bpy, json
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
bpy.ops.object.empty_add()
rig = bpy.context.object
rig.name = "rig"
for frame, turn in ((1, 0), (6, 1)):
    rig.rotation_euler, rig.location = (turn, 0, turn), (0, turn, 0)
    rig.keyframe_insert("rotation_euler", frame=frame)
    rig.keyframe_insert("location", frame=frame)
bpy.ops.mesh.primitive_cube_add()
cube = bpy.context.object
cube.name, cube.parent = "a", rig
twin = bpy.data.objects.new("b", cube.data)
twin.location, twin.scale = (5, 0, 0), (-1, 2, 1)
scene.collection.objects.link(twin)
bpy.ops.mesh.primitive_grid_add()
bpy.context.object.name = "c"
bpy.context.object.modifiers.new("wave", "WAVE")
bpy.context.object.modifiers.new("build", "BUILD").frame_duration = 6
bpy.context.object.modifiers["build"].frame_start = -1
bpy.ops.wm.alembic_export(filepath="in.abc", start=1, end=6, as_background_job=False)
"""

POSES = """
import bpy, json, sys
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.wm.alembic_import(filepath=sys.argv[1], as_background_job=False)
seen = {}
for frame in (1, 3, 6):
    bpy.context.scene.frame_set(frame)
    for item in (item for item in bpy.context.scene.objects if item.type == "MESH"):
        posed = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
        points = [list(posed.matrix_world @ vertex.co) for vertex in posed.data.vertices]
        seen[f"{item.parent and item.parent.name}/{item.name} {frame}"] = [points, len(posed.data.polygons)]
json.dump(seen, open(sys.argv[1] + ".json", "w"))
"""


def test_alembic_from_blender_goes_back_with_its_names_and_places(tmp_path):
    subprocess.run([sys.executable, "-c", ALEMBIC], cwd=tmp_path, check=True)
    (tmp_path / "copy.ron").write_text(
        '(version: 1, nodes: {m: (node: "scene.transform", mesh: "in.abc")}, outputs: {out: Wire("m")})'
    )
    subprocess.run(
        [os.environ["PLIANT"], "eval", "copy.ron", "--frames=all", "--format=abc", "--out=."], cwd=tmp_path, check=True
    )
    for file in ("in.abc", "out.abc"):
        subprocess.run([sys.executable, "-c", POSES, file], cwd=tmp_path, check=True)
    before, after = (json.loads((tmp_path / f"{name}.abc.json").read_text()) for name in ("in", "out"))
    assert before.keys() == after.keys() and "rig/a 3" in before and before["None/c 1"][1] < before["None/c 6"][1]
    for key, (points, faces) in before.items():
        np.testing.assert_allclose(after[key][0], points, atol=1e-5, err_msg=key)
        assert after[key][1] == faces


def test_the_round_trip_of_the_manual(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "blender.md").read_text().split("## Without the extension")[1]
    export, resolve, load = (textwrap.dedent(block) for block in re.findall(r"```\w+\n(.*?) *```", manual, re.DOTALL))
    script = f"""
import bpy, subprocess
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.context.scene.frame_end = 48
for name, heights in (("Ball", (0, 0)), ("Hand", (2.1, 1.6))):
    bpy.ops.mesh.primitive_uv_sphere_add()
    bpy.context.object.name = name
    for frame, height in zip((1, 48), heights):
        bpy.context.object.location.z = height
        bpy.context.object.keyframe_insert("location", frame=frame)
{export}
subprocess.run({resolve!r}, shell=True, check=True)
{load}
bpy.context.scene.frame_set(48)
ball = bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get())
assert abs(max((ball.matrix_world @ vertex.co).z for vertex in ball.data.vertices) - 0.8) < 0.02
"""
    path = f"{Path(os.environ['PLIANT']).parent}:{os.environ['PATH']}"
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True, timeout=120
    )
