"""Scenes for extension_cases.py, and ways to look at them."""

import math
import os
import subprocess
import sys
from itertools import zip_longest
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np

MODULE = "bl_ext.user_default.pliant_deformers"
LAST = 6
LIFT = """(
    version: 1,
    inputs: {mesh: (), height: (default: 0.5), way: (default: (0, 0, 1)), off: (default: false)},
    nodes: {lift: (node: "scene.displace", mesh: Input("mesh"), amount: Input("height"), direction: Input("way"),
        bypass: Input("off"))},
    outputs: {lifted: Wire("lift")},
)"""


def extension(name):
    return sys.modules[f"{MODULE}.{name}"]


def ball(name, z=0.0):
    bpy.ops.mesh.primitive_uv_sphere_add(segments=24, ring_count=16, location=(0, 0, z))
    bpy.context.object.name = name
    return bpy.context.object


def key(owner, path, values):
    for frame, value in values.items():
        if path.startswith("["):
            owner[path[2:-2]] = value
        else:
            setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def two_balls():
    bpy.context.scene.frame_end = LAST
    hand, soft = ball("Hand"), ball("Ball")
    soft.rotation_euler, soft.scale = (0.3, 0.2, 0.1), (1.1, 1, 1)
    key(hand, "location", {1: (0, 0, 2.2), LAST: (0.1, 0, 1.7)})
    bpy.context.scene.frame_set(1)
    return hand, soft


def arm():
    """A capsule along z on two bones. It is straight on frame 1, and sharply bent on the last."""
    bpy.context.scene.frame_end = LAST
    bpy.ops.object.armature_add(location=(1, 0, 0), enter_editmode=True)
    rig = bpy.context.object
    upper = rig.data.edit_bones[0]
    upper.name, upper.head, upper.tail = "upper", (0, 0, -2), (0, 0, 0)
    lower = rig.data.edit_bones.new("lower")
    lower.head, lower.tail, lower.parent = (0, 0, 0), (0, 0, 2), upper
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.mesh.primitive_uv_sphere_add(segments=16, ring_count=32)
    skin = bpy.context.object
    skin.name, skin.parent = "Arm", rig
    groups = [skin.vertex_groups.new(name=name) for name in ("upper", "lower")]
    for vertex in skin.data.vertices:
        z = 2 * math.asin(max(-1, min(1, vertex.co.z))) / (math.pi / 2)
        across = vertex.co.xy.normalized() * 0.45 * math.sqrt(max(0, 1 - (z / 2) ** 8))
        vertex.co = (*across, z)
        share = max(0, min(1, 0.5 + z))
        groups[0].add([vertex.index], 1 - share, "REPLACE")
        groups[1].add([vertex.index], share, "REPLACE")
    skin.modifiers.new("Armature", "ARMATURE").object = rig
    bone = rig.pose.bones["lower"]
    bone.rotation_mode = "XYZ"
    key(bone, "rotation_euler", {1: (0, 0, 0), LAST: (math.radians(135), 0, 0)})
    bpy.context.scene.frame_set(1)
    return skin, rig


def select(*objects):
    for item in bpy.context.view_layer.objects:
        item.select_set(item in objects)
    bpy.context.view_layer.objects.active = objects[0] if objects else None


def add(graph, *objects):
    """Adds a stock graph or a graph's text, and returns the set-up's empty."""
    select(*objects)
    before = set(bpy.data.objects)
    if graph.startswith("("):
        Path("my graph.ron").write_text(graph)
        bpy.ops.pliant.add_file(filepath="my graph.ron")
    else:
        bpy.ops.pliant.add_stock(graph=graph)
    [empty] = [item for item in set(bpy.data.objects) - before if item.type == "EMPTY"]
    assert not error(empty), error(empty)
    return empty


def error(empty):
    bpy.context.view_layer.update()
    return extension("live").session_of(empty).error


def refusal(operator, **arguments):
    try:
        operator(**arguments)
    except RuntimeError as refused:
        return str(refused)
    raise AssertionError("it was accepted")


def pliant_modifiers(item):
    bpy.context.view_layer.update()
    return extension("stack").own_modifiers(item)


def evaluated(item):
    bpy.context.view_layer.update()
    return item.evaluated_get(bpy.context.evaluated_depsgraph_get())


def points(item, frame=None):
    if frame is not None:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    posed = evaluated(item)
    matrix = np.array(posed.matrix_world)
    return np.array([vertex.co for vertex in posed.data.vertices]).reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]


def undeformed(source):
    """Its points without Pliant's modifiers, by a copy."""
    copy = source.copy()
    for modifier in extension("stack").own_modifiers(copy):
        copy.modifiers.remove(modifier)
    with extension("live").busy():
        bpy.context.scene.collection.objects.link(copy)
        found = points(copy)
        bpy.data.objects.remove(copy)
        bpy.context.view_layer.update()
    return found


def moves(source, frame=None):
    return points(source, frame) - undeformed(source)


def largest(vectors):
    return np.linalg.norm(vectors, axis=1).max()


def close(actual, expected, tolerance=1e-5):
    np.testing.assert_allclose(actual, expected, atol=tolerance, rtol=0)


def export(item, name, frame):
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in points(item, frame).tolist()]
    lines += ["f " + " ".join(str(index + 1) for index in face.vertices) for face in evaluated(item).data.polygons]
    Path(f"{name}.obj").write_text("\n".join(lines))


def export_cache(item, name):
    """The first frame as OBJ, and all as PC2."""
    export(item, name, 1)
    poses = np.array([points(item, frame) for frame in range(1, LAST + 1)], "<f4")
    header = np.array([1, poses.shape[1]], "<i4"), np.array([0, 1], "<f4"), np.array([LAST], "<i4")
    Path(f"{name}.pc2").write_bytes(b"POINTCACHE2\0" + b"".join(part.tobytes() for part in (*header, poses)))


def command_line(graph, output, frame, **settings):
    words = [os.environ["PLIANT"], "eval", graph, f"--frames={frame}", *(f"--set={k}={v}" for k, v in settings.items())]
    subprocess.run(words, check=True, capture_output=True)
    lines = Path(f"out/{output}.{frame:04}.obj").read_text().splitlines()
    return np.array([line.split()[1:4] for line in lines if line.startswith("v ")], float)


def inventory():
    """All that adding a set-up and removing it must leave as it was."""
    kinds = ("objects", "meshes", "materials", "node_groups", "actions", "armatures", "scenes", "collections")
    found = {kind: sorted((item.name, item.users) for item in getattr(bpy.data, kind)) for kind in kinds}
    for item in bpy.data.objects:
        plain = [p.identifier for p in item.bl_rna.properties if p.type in ("BOOLEAN", "ENUM") and not p.is_readonly]
        found[item.name] = [(name, str(getattr(item, name))) for name in plain if name != "tag"]
        found[item.name] += [modifier.name for modifier in item.modifiers] + list(item.keys())
        if item.type == "MESH":
            found[item.name] += [tuple(vertex.co) for vertex in item.data.vertices] + sorted(
                item.data.attributes.keys()
            )
    scene = bpy.context.scene
    return found | {"the scene": [scene.render.use_lock_interface, "pliant_saved" in scene]}


def assert_unchanged(before):
    now = inventory()
    assert now.keys() == before.keys(), (list(now), list(before))
    for name, values in now.items():
        assert values == before[name], (
            name,
            [pair for pair in zip_longest(values, before[name]) if pair[0] != pair[1]],
        )


def glowing(name, colour):
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    shader = material.node_tree.nodes["Principled BSDF"]
    shader.inputs["Base Color"].default_value = (0, 0, 0, 1)
    shader.inputs["Specular IOR Level"].default_value = 0
    shader.inputs["Emission Color"].default_value = (*colour, 1)
    shader.inputs["Emission Strength"].default_value = 1
    return material


def camera(height=1.0, width=4.5):
    """A tiny orthographic view from the front, by Cycles."""
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, -10, height), rotation=(math.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", width
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.render.resolution_x = scene.render.resolution_y = 64
    scene.render.film_transparent, scene.render.dither_intensity = True, 0
    scene.view_settings.view_transform = "Standard"


def pixels(path):
    image = bpy.data.images.load(str(Path(path).resolve()))
    values = np.array(image.pixels[:]).reshape(64, 64, 4)
    bpy.data.images.remove(image)
    return values


def render(frame):
    # Not frame_set, so that the viewport's result stays that of another frame.
    bpy.context.scene.frame_current = frame
    bpy.context.scene.render.filepath = str(Path("still.png").resolve())
    bpy.ops.render.render(write_still=True)
    return pixels("still.png")


def render_animation():
    scene = bpy.context.scene
    scene.render.filepath = str(Path("frame#").resolve())
    bpy.ops.render.render(animation=True)
    return {frame: pixels(f"frame{frame}.png") for frame in range(scene.frame_start, scene.frame_end + 1)}


def differing(image, other):
    return int((np.abs(image - other).max(axis=2) > 0.1).sum())


class Layout:
    """Stands in for UILayout, which needs a window. It checks each call against Blender's own declaration."""

    def __init__(self):
        self.labels, self.properties, self.operators = [], [], []

    def __getattr__(self, name):
        declared = bpy.types.UILayout.bl_rna.functions[name].parameters

        def call(*arguments, **keywords):
            given = dict(zip(declared.keys(), arguments)) | keywords
            assert set(given) <= set(declared.keys()), (name, given)
            assert "icon" not in given or given["icon"] in declared["icon"].enum_items, given
            for owner, path in (("data", "property"), ("search_data", "search_property")):
                if owner in given:
                    given[owner].path_resolve(given[path])
                    self.properties.append(given[path])
            if name == "panel":
                return self, self
            if name == "label":
                self.labels.append(given["text"])
            if "operator" in given:
                self.operators.append(given["operator"])
                kind = getattr(bpy.ops.pliant, given["operator"].removeprefix("pliant.")).get_rna_type()
                return type("Button", (), {"__slots__": tuple(kind.properties.keys())})()
            return self

        return call


def drawn():
    bpy.context.view_layer.update()
    layout = Layout()
    for panel in extension("panels").CLASSES:
        if not hasattr(panel, "poll") or panel.poll(bpy.context):
            panel.draw(SimpleNamespace(layout=layout), bpy.context)
    return layout
