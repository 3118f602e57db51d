"""Results as a layer over their stage, from Python and from the command line."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pliant
import pytest
from numpy.testing import assert_allclose
from pliant.usd import write_layer
from pliant.usd.command import main
from pxr import Sdf, Usd, UsdGeom, UsdShade, UsdSkel, UsdValidation
from test_usd_character import MESHES, SELF_CONTACT, baked, hero, instanced_hero, rigged_graph, world_points
from test_usd_mesh import CUBE, QUADS, SQUARE, add_mesh, instanced_cubes, new_stage, read, reader, set_shape

DOCUMENTED = re.findall(r"```ron\n(.*?)```", (Path(__file__).parents[2] / "docs/usd.md").read_text(), re.DOTALL)


def graph_of(folder, nodes, outputs):
    (folder / "graph.ron").write_text(f"(version: 1, nodes: {{{nodes}}}, outputs: {{{outputs}}})")
    return pliant.Graph(folder / "graph.ron")


def moved(path, prim, how="translate: (0, 1, 0)"):
    nodes = f"""m: (node: "usd.mesh", path: "{path.name}", prim: "{prim}"),
        moved: (node: "scene.transform", mesh: Wire("m"), {how})"""
    return graph_of(path.parent, nodes, 'moved: Wire("moved")')


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The shot of the documentation: a hand that presses a ball, which is turned, mirrored and has a material."""
    sphere = graph_of(tmp_path, 's: (node: "scene.sphere", subdivisions: 2)', 's: Wire("s")').evaluate()["s"]
    stage = new_stage(tmp_path / "shot.usda")
    stage.SetDefaultPrim(UsdGeom.Xform.Define(stage, "/World").GetPrim())
    metadata = {"upAxis": "Z", "metersPerUnit": 0.1, "timeCodesPerSecond": 30, "framesPerSecond": 30}
    for key, value in (metadata | {"startTimeCode": 1001, "endTimeCode": 1003}).items():
        stage.SetMetadata(key, value)
    move = add_mesh(stage, "/World/Hand", sphere.positions, sphere.faces).AddTranslateOp()
    move.Set((0, 0, 2.5), 1001)
    move.Set((0, 0, 1.7), 1003)
    ball = add_mesh(stage, "/World/Ball", sphere.positions, sphere.faces)
    ball.AddRotateXOp().Set(40)
    ball.AddScaleOp().Set((-1.2, 1, 1))
    ball.CreateExtentAttr([(-1, -1, -1), (1, 1, 1)])
    ball.CreateVelocitiesAttr(np.ones((sphere.vertex_count, 3), np.float32))
    uvs = UsdGeom.PrimvarsAPI(ball).CreatePrimvar("st", Sdf.ValueTypeNames.TexCoord2fArray, "vertex")
    uvs.Set(sphere.positions[:, :2].astype(np.float32))
    UsdShade.MaterialBindingAPI.Apply(ball.GetPrim()).Bind(UsdShade.Material.Define(stage, "/World/Rubber"))
    UsdGeom.ModelAPI.Apply(stage.GetDefaultPrim()).SetExtentsHint([(-1, -1, -1), (1, 1, 1)])
    stage.Save()
    (tmp_path / "press.ron").write_text(DOCUMENTED[0])
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("extension", ["usda", "usdc"])
def test_the_documented_command_keeps_all_but_the_points(folder, extension):
    before = (folder / "shot.usda").read_bytes()
    words = ["layer", "press.ron", "--set", "shot=shot.usda", "--out", f"out/pressed.{extension}"]
    subprocess.run([sys.executable, "-m", "pliant", *words], check=True)
    assert (folder / "shot.usda").read_bytes() == before
    assert [path.name for path in (folder / "out").iterdir()] == [f"pressed.{extension}"]

    stage, source = (Usd.Stage.Open(str(folder / name)) for name in (words[-1], "shot.usda"))
    assert list(stage.GetRootLayer().subLayerPaths) == ["../shot.usda"]
    assert stage.GetPseudoRoot().GetAllAuthoredMetadata() == source.GetPseudoRoot().GetAllAuthoredMetadata()
    ball, graph = UsdGeom.Mesh.Get(stage, "/World/Ball"), pliant.Graph("press.ron", {"shot": "shot.usda"})
    assert ball.GetPointsAttr().GetTimeSamples() == [1001, 1002, 1003]
    for frame in (1001, 1002, 1003):
        for output, mesh in graph.evaluate(frame).items():
            assert_allclose(world_points(stage, f"/World/{output.title()}", frame), mesh.positions, atol=1e-6)
        points = np.array(ball.GetPointsAttr().Get(frame))
        assert_allclose(ball.GetExtentAttr().Get(frame), [points.min(axis=0), points.max(axis=0)])
    assert abs(world_points(stage, "/World/Ball", 1003) - world_points(source, "/World/Ball", 1003)).max() > 0.05
    assert UsdShade.MaterialBindingAPI(ball).ComputeBoundMaterial()[0].GetPath() == "/World/Rubber"
    assert len(UsdGeom.PrimvarsAPI(ball).GetPrimvar("st").Get()) == len(points)
    assert ball.GetVelocitiesAttr().Get(1002) is None and stage.GetAttributeAtPath("/World.extentsHint").Get() is None
    validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
    assert [error.GetMessage() for error in UsdValidation.ValidationContext(validators).Validate(stage)] == []


@pytest.mark.parametrize(
    ("frames", "expected"),
    [("1002", [1002]), ("1001-1002x0.5", [1001, 1001.5, 1002]), ("-2--1", [-2, -1]), ("all", [1001, 1002, 1003])],
)
def test_frames(folder, frames, expected):
    assert main(["press.ron", "--set=shot=shot.usda", f"--frames={frames}", "--out=o.usda"]) == 0
    assert Sdf.Layer.OpenAsAnonymous("o.usda").ListAllTimeSamples() == expected


def test_the_stages_frames_go_by_its_rate(folder):
    stage = Usd.Stage.Open("shot.usda")
    stage.SetTimeCodesPerSecond(60)
    stage.Save()
    write_layer(moved(folder / "shot.usda", "/World/Hand"), "o.usda")
    layered = Usd.Stage.Open("o.usda")
    assert layered.GetAttributeAtPath("/World/Hand.points").GetTimeSamples() == [1001, 1003]
    assert_allclose(world_points(layered, "/World/Hand", 1003), world_points(stage, "/World/Hand", 1003) + (0, 1, 0))


def test_a_warning_is_printed_once_with_its_frames(folder, capsys):
    assert main(["press.ron", "--set=shot=shot.usda", "--frames=1-3", "--out=o.usda"]) == 0
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("warning: frames 1-3: ") and "from time code 1001 to 1003" in line


def test_a_merged_output_is_split_and_strangers_are_left_out(folder):
    nodes = """a: (node: "usd.mesh", path: "shot.usda", prim: "/World/Hand"), s: (node: "scene.sphere", subdivisions: 0),
        b: (node: "usd.mesh", path: "shot.usda", prim: "/World/Ball"),
        all: (node: "scene.merge", meshes: [Wire("b"), Wire("s"), Wire("a")]),
        up: (node: "scene.transform", mesh: Wire("all"), translate: (0, 1, 0))"""
    warnings = write_layer(graph_of(folder, nodes, 'up: Wire("up"), s: Wire("s")'), "o.usda", [1002])
    assert sorted(warning.split(" is left out")[0] for warning in warnings) == ["`s`", "body 1 of `up`"]
    stage, source = Usd.Stage.Open("o.usda"), Usd.Stage.Open("shot.usda")
    for path in ("/World/Hand", "/World/Ball"):
        assert_allclose(world_points(stage, path, 1002), world_points(source, path, 1002) + (0, 1, 0), atol=1e-6)


def test_a_mesh_from_elsewhere_goes_on_a_named_prim(folder):
    graph_of(folder, 's: (node: "scene.sphere", subdivisions: 2, radius: 3)', 's: Wire("s")')
    assert main(["graph.ron", "--source=shot.usda", "--output=s=/World/Ball", "--out=o.usda"]) == 0
    assert_allclose(np.linalg.norm(world_points(Usd.Stage.Open("o.usda"), "/World/Ball", 1001), axis=1), 3, atol=1e-5)


def test_of_several_stages_one_is_named(folder):
    instanced_cubes(folder / "set")
    nodes = """a: (node: "usd.mesh", path: "shot.usda", prim: "/World/Hand"),
        b: (node: "usd.mesh", path: "set/shot.usda", prim: "/B/Cube")"""
    graph = graph_of(folder, nodes, 'a: Wire("a"), b: Wire("b")')
    with pytest.raises(pliant.Error, match="several stages"):
        write_layer(graph, "o.usda")
    with pytest.raises(pliant.Error, match="is part of the stage"):
        write_layer(graph, "set/asset.usda", source="shot.usda")
    assert "`a` is left out" in write_layer(graph, "o.usda", source="set/shot.usda")[0]
    layer = Sdf.Layer.OpenAsAnonymous("o.usda")
    assert [prim.name for prim in layer.rootPrims] == ["B"]


def test_one_instance_changes_and_the_other_stays(tmp_path):
    write_layer(moved(instanced_cubes(tmp_path), "/B/Cube"), tmp_path / "o.usda")
    stage = Usd.Stage.Open(str(tmp_path / "o.usda"))
    assert_allclose(world_points(stage, "/B/Cube", 1), CUBE + (5, 1, 0))
    assert_allclose(world_points(stage, "/A/Cube", 1), CUBE)
    assert stage.GetPrimAtPath("/A").IsInstance()


@pytest.mark.parametrize("form", ["vertex", "uniform", "faceVarying", "indexed", "miscounted"])
def test_normals_turn_with_the_surface_and_keep_hard_edges(tmp_path, form):
    stage = new_stage(tmp_path / "a.usda")
    mesh, flat = add_mesh(stage, "/Cube"), CUBE[QUADS].mean(axis=1)
    normals = {"vertex": CUBE / np.sqrt(3), "uniform": flat, "miscounted": flat}.get(form, flat.repeat(4, axis=0))
    if form == "indexed":
        primvar = UsdGeom.PrimvarsAPI(mesh).CreatePrimvar("normals", Sdf.ValueTypeNames.Normal3fArray, "faceVarying")
        primvar.Set(flat.astype(np.float32))
        primvar.SetIndices(np.arange(6).repeat(4).tolist())
    else:
        mesh.CreateNormalsAttr(normals.astype(np.float32))
        mesh.SetNormalsInterpolation("vertex" if form == "miscounted" else form)
    stage.Save()
    write_layer(moved(tmp_path / "a.usda", "/Cube", "rotate: (0, 0, 90)"), tmp_path / "o.usda")
    layered = Usd.Stage.Open(str(tmp_path / "o.usda"))
    mesh = UsdGeom.Mesh.Get(layered, "/Cube")
    primvar = UsdGeom.PrimvarsAPI(mesh).GetPrimvar("normals")
    found = primvar.ComputeFlattened(1) if primvar else mesh.GetNormalsAttr().Get(1)
    if form == "miscounted":
        assert found is None
    else:
        assert_allclose(found, normals[:, [1, 0, 2]] * (-1, 1, 1), atol=1e-6)


def test_faces_that_change_fit_the_points_between_written_frames(tmp_path):
    stage = new_stage(tmp_path / "a.usda")
    mesh = UsdGeom.Mesh.Define(stage, "/Fluid")
    for frame, shape in {1: (SQUARE, [[0, 1, 2, 3]]), 2: (CUBE, QUADS), 3: (2 * CUBE, QUADS)}.items():
        set_shape(mesh, *shape, frame)
    stage.Save()
    write_layer(moved(tmp_path / "a.usda", "/Fluid"), tmp_path / "o.usda", "1-3x2")
    for frame, points in ((1, SQUARE), (2, SQUARE), (3, 2 * CUBE)):
        assert_allclose(read(tmp_path / "o.usda", frame=frame).positions, points + (0, 1, 0))


def test_a_character_is_not_skinned_twice(tmp_path):
    hero(path := tmp_path / "hero.usdc")
    graph, out = rigged_graph(path, SELF_CONTACT), tmp_path / "o.usdc"
    with pytest.raises(pliant.Error, match="both `.*` and `.*` would go on `/World/Hero/Arm`"):
        write_layer(graph, out)
    write_layer(graph, out, [1, 5], outputs=["result"])
    expected = graph.evaluate(5)["result"].positions
    assert_allclose(baked(out, 5), expected, atol=1e-5)
    result = reader(out, MESHES[0]).evaluate(5)
    assert_allclose(result["m"].positions, expected[:300], atol=1e-5)
    assert not result.warnings
    stage = Usd.Stage.Open(str(out))
    box = UsdGeom.BBoxCache(5, ["default"]).ComputeWorldBound(stage.GetPrimAtPath("/World")).ComputeAlignedRange()
    assert (expected > np.array(box.min) - 1e-4).all() and (expected < np.array(box.max) + 1e-4).all()


def test_the_other_meshes_of_a_character_keep_their_skin(tmp_path):
    hero(path := tmp_path / "hero.usda")
    write_layer(moved(path, MESHES[1]), tmp_path / "o.usda")
    expected = baked(path, 3)
    expected[300:308] += (0, 1, 0)
    assert_allclose(baked(tmp_path / "o.usda", 3), expected, atol=1e-5)


def test_the_documented_character_graph_on_an_instance(tmp_path):
    (tmp_path / "crease.ron").write_text(DOCUMENTED[1])
    graph = pliant.Graph(tmp_path / "crease.ron", {"shot": instanced_hero(tmp_path)})
    write_layer(graph, tmp_path / "o.usda", [5])
    stage = Usd.Stage.Open(str(tmp_path / "o.usda"))
    assert_allclose(world_points(stage, "/Copy/Hero/Arm", 5), graph.evaluate(5)["skin"].positions[:300], atol=1e-5)
    assert not UsdSkel.BindingAPI.Get(stage, "/Copy/Hero/Arm").GetInheritedSkeleton()


BLENDER = """
import json, sys, bpy
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.wm.usd_import(filepath=sys.argv[1])
bpy.context.scene.frame_set(5)
arm = bpy.data.objects["Arm"].evaluated_get(bpy.context.evaluated_depsgraph_get())
open(sys.argv[2], "w").write(json.dumps([list(arm.matrix_world @ vertex.co) for vertex in arm.data.vertices]))
"""


def test_blender_does_not_skin_it_twice_either(tmp_path):
    stage = hero(path := tmp_path / "hero.usda")
    UsdGeom.SetStageUpAxis(stage, "Z")
    UsdGeom.SetStageMetersPerUnit(stage, 1)
    stage.Save()
    write_layer(moved(path, MESHES[0]), tmp_path / "o.usdc")
    subprocess.run([sys.executable, "-c", BLENDER, tmp_path / "o.usdc", tmp_path / "arm.json"], check=True)
    assert_allclose(json.loads((tmp_path / "arm.json").read_text()), baked(path, 5)[:300] + (0, 1, 0), atol=1e-4)


@pytest.mark.parametrize("name", ["shot.usda", "asset.usda", "link.usda", "sub/../shot.usda"])
def test_no_file_of_the_stage_is_overwritten(tmp_path, name):
    graph = moved(instanced_cubes(tmp_path), "/B/Cube")
    (tmp_path / "link.usda").symlink_to("asset.usda")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(pliant.Error, match="is part of the stage"):
        write_layer(graph, tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_frame_that_fails_leaves_the_old_layer(tmp_path):
    stage = new_stage(tmp_path / "a.usda")
    points = add_mesh(stage, "/Cube").GetPointsAttr()
    points.Set(CUBE.astype(np.float32), 1)
    points.Set(CUBE[:4].astype(np.float32), 2)
    stage.Save()
    graph, out = moved(tmp_path / "a.usda", "/Cube"), tmp_path / "out" / "o.usda"
    write_layer(graph, out, [1])
    before = out.read_bytes()
    with pytest.raises(pliant.Error, match="at time code 2"):
        write_layer(graph, out, [1, 2])
    assert out.read_bytes() == before and list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--out=o.usdz", "must end in .usda"),
        ("--out=press.ron/o.usda", "cannot be written"),
        ("--frames=9-1", "are no range"),
        ("--frames=soon", "`soon` is no range of frames"),
        ("--set=shot", "NAME=VALUE"),
        ("--set=shoot=1", "shoot"),
        ("--set=shot=gone.usda", "gone.usda"),
        ("--output=nose", "nose"),
        ("--output=ball=/World/Bal", "no prim `/World/Bal`"),
        ("--output=ball=/World", "has 162 vertices, but `/World/Hand`, `/World/Ball` has 324 points"),
        ("--output=hand.file", "`hand.file` is not a mesh"),
        ("--output=ball --output=ball=/World/Hand", "given twice"),
        ("--output=ball --output=hand=/World/Ball", "would go on `/World/Ball`"),
        ("--fast", "unrecognized arguments: --fast"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(folder, capsys, words, message):
    before = set(folder.iterdir())
    assert main(["press.ron", "--set=shot=shot.usda", "--frames=1001", "--out=o.usda", *words.split()]) == 2
    error = capsys.readouterr().err
    assert error.startswith("error: ") and message in error and set(folder.iterdir()) == before
