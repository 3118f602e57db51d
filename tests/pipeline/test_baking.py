"""Baked files under Khronos's validator and in three.js."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pliant
import pytest

LEGS = Path(__file__).parents[2] / "docs" / "legs.glb"
FRAMES = [1, 9, 17, 25, 49]

TO_FBX = """
import bpy, sys
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.import_scene.gltf(filepath=sys.argv[1], disable_bone_shape=True)
legs = bpy.data.objects["Legs"]
legs.data.uv_layers.new()
legs.shape_key_add(name="Basis")
key = legs.shape_key_add(name="Bruise")
key.data[400].co.x += 0.05
key.value = 0.5
picture = bpy.data.images.new("hide", 4, 4)
picture.save(filepath=sys.argv[2] + ".png")
material = bpy.data.materials.new("Skin")
nodes = material.node_tree.nodes
texture = nodes.new("ShaderNodeTexImage")
texture.image = bpy.data.images.load(sys.argv[2] + ".png")
material.node_tree.links.new(texture.outputs["Color"], nodes["Principled BSDF"].inputs["Base Color"])
legs.data.materials.append(material)
bpy.ops.export_scene.fbx(filepath=sys.argv[2], bake_anim_simplify_factor=0, path_mode="COPY", embed_textures=True)
"""


def checked(file, *playing):
    words = ["node", Path(os.environ["PLIANT_WEB"]) / "check.js", file, *map(str, playing)]
    return json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)


def document(file):
    data = file.read_bytes()
    return json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])


def errors(graph, out, clip):
    """For some frames, how far three.js is from the graph's result."""
    poses = np.array(checked(out, clip, *((frame - 1) / 24 for frame in FRAMES))["poses"])
    graph.set("clip", clip)
    live = np.array([graph.evaluate(frame)["resolved"].positions for frame in FRAMES])
    return np.linalg.norm(poses[:, : live.shape[1]] - live, axis=2).max(axis=1)


def test_three_plays_a_valid_file_within_the_reported_error(tmp_path):
    graph, out, told = pliant.Graph("skin-contact", {"character": LEGS, "samples": 2500}), tmp_path / "soft.glb", []
    report = graph.bake(out, ["Deep squat"], targets=6, progress=lambda *counts: told.append(counts))
    [clip] = report.clips
    assert checked(LEGS)["faults"] == checked(out)["faults"] == []
    assert errors(graph, out, clip.name).max() <= clip.largest_error + 1e-5 < 0.2 * clip.largest_move
    assert (report.targets, report.bytes, max(told)) == (6, out.stat().st_size, (49, 49))


def test_an_fbx_file_from_blender_plays_as_its_source_and_bakes_to_a_valid_file(tmp_path):
    source, out = tmp_path / "legs.fbx", tmp_path / "soft.glb"
    subprocess.run([sys.executable, "-c", TO_FBX, LEGS, source], check=True)
    graph = pliant.Graph("skin-contact", {"character": source, "samples": 2500})
    report = graph.bake(out, tolerance=0.002)
    clip = max(report.clips, key=lambda clip: clip.largest_move)
    assert set(checked(out)["faults"]) <= {"NODE_SKINNED_MESH_NON_ROOT", "NODE_SKINNED_MESH_LOCAL_TRANSFORMS"}
    assert errors(graph, out, clip.name).max() <= clip.largest_error + 1e-5 <= 0.00201
    baked = document(out)
    assert baked["meshes"][0]["extras"]["targetNames"][0] == "Bruise" and len(baked["images"]) == 1
    theirs = graph.evaluate(25, ports=["skinned"])["skinned"].positions
    ours = pliant.Graph("skin-contact", {"character": LEGS, "clip": "Deep squat"}).evaluate(25, ports=["skinned"])
    assert np.sort(np.linalg.norm(theirs - ours["skinned"].positions, axis=1))[-2] < 1e-4


def test_a_cache_is_valid(shot):
    assert checked(shot.written("glb"))["faults"] == []


def test_an_exception_from_progress_ends_the_bake(tmp_path):
    with pytest.raises(ZeroDivisionError):
        pliant.Graph("skin-contact", {"character": LEGS}).bake(tmp_path / "a.glb", progress=lambda done, _: 1 / done)
    assert not list(tmp_path.iterdir())
