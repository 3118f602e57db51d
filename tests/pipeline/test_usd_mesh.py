"""The node `usd.mesh`, on stages that are made here."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pliant
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pxr import Sdf, Usd, UsdGeom, UsdUtils

CUBE = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
DEFAULT = Usd.TimeCode.Default()


def new_stage(path):
    return Usd.Stage.CreateNew(str(path))


def set_shape(mesh, points, faces, time=DEFAULT):
    mesh.CreatePointsAttr().Set(np.asarray(points, np.float32), time)
    mesh.CreateFaceVertexCountsAttr().Set([len(face) for face in faces], time)
    mesh.CreateFaceVertexIndicesAttr().Set([int(index) for face in faces for index in face], time)


def add_mesh(stage, path, points=CUBE, faces=QUADS):
    mesh = UsdGeom.Mesh.Define(stage, path)
    set_shape(mesh, points, faces)
    return mesh


def reader(path, prim=None, kind="usd.mesh"):
    """A graph of one node, named `m`."""
    graph = path.parent / "read.ron"
    graph.write_text(f"""(version: 1, inputs: {{path: (), prim: (default: None)}},
        nodes: {{m: (node: "{kind}", path: Input("path"), prim: Input("prim"))}}, outputs: {{m: Wire("m")}})""")
    return pliant.Graph(graph, {"path": path} | ({"prim": prim} if prim else {}))


def read(path, prim=None, frame=1):
    return reader(path, prim).evaluate(frame)["m"]


def growing_cube(path):
    """From frame 1001 to 1003 it grows threefold, and its parent moves from x = 1 to 3."""
    stage = new_stage(path)
    move = UsdGeom.Xform.Define(stage, "/World").AddTranslateOp()
    mesh = add_mesh(stage, "/World/Cube")
    for frame, size in ((1001, 1), (1003, 3)):
        mesh.GetPointsAttr().Set((size * CUBE).astype(np.float32), frame)
        move.Set((size, 0, 0), frame)
    stage.Save()
    return stage


@pytest.mark.parametrize("extension", ["usda", "usdc", "usd", "usdz"])
def test_points_and_transforms_are_interpolated(tmp_path, extension):
    path = tmp_path / f"a 'shot' 布.{extension}"
    if extension == "usdz":
        growing_cube(tmp_path / "inner.usdc")
        assert UsdUtils.CreateNewUsdzPackage(str(tmp_path / "inner.usdc"), str(path))
    else:
        growing_cube(path)
    graph = reader(path)
    for frame, size in ((1001, 1), (1002, 2), (1002.25, 2.25), (1003, 3)):
        result = graph.evaluate(frame)
        assert_allclose(result["m"].positions, size * CUBE + (size, 0, 0), atol=1e-6)
        assert result["m"].faces == QUADS and not result.warnings


def test_the_nearest_end_is_held_with_a_warning(tmp_path):
    growing_cube(tmp_path / "a.usda")
    result = reader(tmp_path / "a.usda").evaluate(1)
    assert_allclose(result["m"].positions, CUBE + (1, 0, 0))
    assert "from time code 1001 to 1003" in result.warnings[0]


def test_frames_are_time_codes_whatever_the_rates(tmp_path):
    stage = growing_cube(tmp_path / "a.usda")
    stage.SetTimeCodesPerSecond(48)
    stage.SetFramesPerSecond(24)
    stage.Save()
    result = reader(tmp_path / "a.usda").evaluate(1002)
    assert_allclose(result["m"].positions, 2 * CUBE + (2, 0, 0))
    assert "48 time codes and 24 frames" in result.warnings[0]


def test_all_frames_and_threads_share_the_first_samples_topology(tmp_path):
    stage = growing_cube(tmp_path / "a.usdc")
    for frame in (1001, 1002, 1003):
        UsdGeom.Mesh.Get(stage, "/World/Cube").GetFaceVertexIndicesAttr().Set(np.ravel(QUADS).tolist(), frame)
    stage.Save()
    frames = [1003, 1002.5, 1002, 1001.5, 1001]
    graphs = [reader(tmp_path / "a.usdc") for _ in frames]
    with ThreadPoolExecutor(len(frames)) as pool:
        meshes = list(pool.map(lambda graph, frame: graph.evaluate(frame)["m"], graphs, frames))
    assert all(mesh.is_pose_of(meshes[0]) for mesh in meshes)
    assert_array_equal(meshes[0].rest_positions, CUBE + (1, 0, 0))


def test_faces_may_change_and_unrelated_points_are_not_blended(tmp_path):
    stage = new_stage(tmp_path / "a.usdc")
    mesh = UsdGeom.Mesh.Define(stage, "/Fluid")
    halves = [[0, 1, 2], [0, 2, 3]]
    shapes = {1: (CUBE, QUADS), 2: (SQUARE, [[0, 1, 2, 3]]), 3: (3 * SQUARE, halves), 4: (5 * SQUARE, halves)}
    for frame, shape in shapes.items():
        set_shape(mesh, *shape, frame)
    stage.Save()
    graph = reader(tmp_path / "a.usdc")
    expected = shapes | {1.5: shapes[1], 2.5: shapes[2], 3.5: (4 * SQUARE, halves)}
    found = {frame: graph.evaluate(frame)["m"] for frame in sorted(expected, reverse=True)}
    for frame, (points, faces) in expected.items():
        assert_allclose(found[frame].positions, points)
        assert found[frame].faces == faces
    assert found[4].is_pose_of(found[3])
    assert_array_equal(found[4].rest_positions, 3 * SQUARE)


@pytest.mark.parametrize("is_left_handed", [False, True])
def test_handedness_and_mirrors_leave_the_normal_where_usd_has_it(tmp_path, is_left_handed):
    stage = new_stage(tmp_path / "a.usda")
    scale = UsdGeom.Xform.Define(stage, "/W").AddScaleOp()
    scale.Set((2, 1, 1), 1)
    scale.Set((-2, 1, 1), 2)
    for name, points, faces in (("Sheet", SQUARE, [[0, 1, 2, 3]]), ("Cube", CUBE, QUADS)):
        mesh = add_mesh(stage, f"/W/{name}", points, faces)
        mesh.CreateOrientationAttr("leftHanded" if is_left_handed else "rightHanded")
    stage.Save()
    for frame, x in ((2, -2), (1, 2)):
        sheet = read(tmp_path / "a.usda", "/W/Sheet", frame)
        assert_allclose(sheet.positions, SQUARE * (x, 1, 1))
        assert_allclose(sheet.normals, [[0, 0, -1 if is_left_handed else 1]] * 4)
        assert read(tmp_path / "a.usda", "/W/Cube", frame).volume == pytest.approx(16)


def test_a_mesh_may_grow_from_nothing(tmp_path):
    stage = new_stage(tmp_path / "a.usda")
    scale = add_mesh(stage, "/Cube").AddScaleOp()
    scale.Set((0, 0, 0), 1)
    scale.Set((2, 2, 2), 2)
    stage.Save()
    mesh = read(tmp_path / "a.usda", frame=2)
    assert mesh.volume == pytest.approx(64)
    assert_array_equal(mesh.rest_positions, CUBE)


def instanced_cubes(folder):
    asset = new_stage(folder / "asset.usda")
    add_mesh(asset, "/Asset/Cube")
    asset.Save()
    stage = new_stage(folder / "shot.usda")
    for name, x in (("A", 0), ("B", 5)):
        copy = UsdGeom.Xform.Define(stage, f"/{name}")
        copy.AddTranslateOp().Set((x, 0, 0))
        copy.GetPrim().GetReferences().AddReference("./asset.usda", "/Asset")
        copy.GetPrim().SetInstanceable(True)
    stage.Save()
    return folder / "shot.usda"


def test_a_mesh_in_an_instance(tmp_path):
    assert_allclose(read(instanced_cubes(tmp_path), "/B/Cube").positions, CUBE + (5, 0, 0))


@pytest.mark.parametrize("extension", ["usda", "usdc", "usdz"])
def test_a_file_that_is_overwritten_is_read_afresh(tmp_path, extension):
    path = tmp_path / f"live.{extension}"
    graph = None
    for size in (1, 2, 3):
        draft = tmp_path / f"{size}.{extension.replace('z', 'c')}"
        stage = new_stage(draft)
        add_mesh(stage, "/Cube", np.tile(size * CUBE, (4000 // size, 1)))
        stage.Save()
        if extension == "usdz":
            UsdUtils.CreateNewUsdzPackage(str(draft), str(draft := draft.with_suffix(".usdz")))
        path.write_bytes(draft.read_bytes())
        graph = graph or reader(path)
        assert_allclose(graph.evaluate()["m"].positions[:8], size * CUBE)


def test_a_changed_reference_is_read_afresh_though_the_caller_holds_it(tmp_path):
    path = instanced_cubes(tmp_path)
    held = Usd.Stage.Open(str(path))
    read(path, "/A/Cube")
    asset = tmp_path / "asset.usda"
    asset.write_text(asset.read_text().replace("(1, 1, 1)", "(1, 1, 7)"))
    assert_allclose(read(path, "/A/Cube").positions[7], (1, 1, 7))
    assert held.GetPrimAtPath("/A/Cube")


def test_a_missing_reference_is_named_and_found_once_it_is_back(tmp_path):
    path = instanced_cubes(tmp_path)
    (tmp_path / "asset.usda").rename(tmp_path / "away")
    with pytest.raises(pliant.Error, match="no prim `/A/Cube`.*asset.usda"):
        read(path, "/A/Cube")
    (tmp_path / "away").rename(tmp_path / "asset.usda")
    assert read(path, "/A/Cube").vertex_count == 8


def test_unsaved_edits_are_kept_and_warned_of(tmp_path):
    stage = growing_cube(tmp_path / "a.usda")
    read(tmp_path / "a.usda")
    stage.RemovePrim("/World")
    add_mesh(stage, "/Unsaved", SQUARE, [[0, 1, 2, 3]])
    result = reader(tmp_path / "a.usda").evaluate()
    assert result["m"].vertex_count == 4 and "not saved" in result.warnings[0]
    assert stage.GetPrimAtPath("/Unsaved")


def test_value_clips(tmp_path):
    for frame in (1, 2):
        clip = new_stage(tmp_path / f"clip{frame}.usda")
        UsdGeom.Mesh.Define(clip, "/Cube").CreatePointsAttr().Set((frame * CUBE).astype(np.float32), frame)
        clip.Save()
    stage = new_stage(tmp_path / "a.usda")
    mesh = add_mesh(stage, "/Cube")
    mesh.GetPointsAttr().Clear()
    clips = Usd.ClipsAPI(mesh)
    clips.SetClipAssetPaths([Sdf.AssetPath("./clip1.usda"), Sdf.AssetPath("./clip2.usda")])
    clips.SetClipPrimPath("/Cube")
    clips.SetClipActive([(1, 0), (2, 1)])
    stage.Save()
    assert_allclose(read(tmp_path / "a.usda", frame=2).positions, 2 * CUBE)


@pytest.mark.parametrize(
    ("prim", "message"),
    [
        (None, "has 2 meshes; set `prim` to one of `/World/Cube`, `/World/Other`"),
        ("/World/Cub", r"no prim `/World/Cub`; did you mean `/World/Cube`\?"),
        ("other", r"did you mean `/World/Other`\?"),
        ("not a {path", "the stage's meshes are `/World/Cube`, `/World/Other`"),
        ("/World", "`/World` is not a Mesh: its type is Xform; the meshes in it are `/World/Cube`"),
        ("/Ball", "its type is Sphere"),
        ("/Off", "`/Off` is deactivated"),
    ],
)
def test_a_wrong_prim_gets_advice(tmp_path, prim, message):
    stage = growing_cube(tmp_path / "a.usda")
    add_mesh(stage, "/World/Other")
    add_mesh(stage, "/Off").GetPrim().SetActive(False)
    UsdGeom.Sphere.Define(stage, "/Ball")
    stage.Save()
    with pytest.raises(pliant.Error, match=f"a.usda: .*{message}"):
        read(tmp_path / "a.usda", prim)


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("faceVertexIndices", [0, 1, 2, 9], "face 0 names point 9, but there are 4 points"),
        ("faceVertexIndices", [0, 1, -1, 3], "face 0 names point -1"),
        ("faceVertexCounts", [3], "add up to 3, but there are 4"),
        ("faceVertexCounts", [2, 2], "face 0 has 2 corners"),
        ("faceVertexCounts", [], "no faces"),
        ("points", [], "no points"),
        ("points", [(0, 0, 0), (np.nan, 0, 0), (1, 1, 0), (0, 1, 0)], "point 1 is not finite"),
    ],
)
def test_bad_geometry_is_named(tmp_path, attribute, value, message):
    stage = new_stage(tmp_path / "a.usda")
    add_mesh(stage, "/Sheet", SQUARE, [[0, 1, 2, 3]]).GetPrim().GetAttribute(attribute).Set(value)
    stage.Save()
    with pytest.raises(pliant.Error, match=f"a.usda: `/Sheet` at time code 1: .*{message}"):
        read(tmp_path / "a.usda")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.usda", None, "No such file"),
        ("a.usdc", b"", "empty"),
        ("a.usda", b"#usda 1.0\ndef Mesh {{", "a.usda:2:1: parse error at 'def Mesh"),
        ("a.usda", b"\xef\xbb\xbf#usda 1.0\n", "byte-order mark"),
        ("a.usda", b'#usda 1.0\n(doc = "Gr\xf6\xdfe")\n', "not UTF-8.*a.usda:2"),
        ("a.usda", b'#usda 1.0\rdef "A" {}\r', "carriage returns"),
        ("a.usda", b"#usda 1.0\n", "has no mesh"),
        ("a.usdc", b"PXR-USDC and no more", "USD cannot read it"),
        ("a.usdz", b"not an archive", "USD cannot read it"),
        ("a.usdc", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("a.obj", b"v 0 0 0\n", "not a USD file"),
    ],
)
def test_an_unreadable_file_is_named(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(pliant.Error, match=message) as raised:
        read(tmp_path / name)
    assert name in str(raised.value) and "Traceback" not in str(raised.value)


def test_without_usd_core_the_package_loads_and_the_node_names_the_extra(tmp_path):
    growing_cube(tmp_path / "a.usda")
    reader(tmp_path / "a.usda")
    script = """
import sys, pliant, pliant.usd.command
assert "pxr" not in sys.modules and "usd.character" in pliant.node_kinds()
sys.modules["pxr"] = None
assert pliant.usd.command.main(["read.ron", "--set=path=a.usda", "--out=b.usda"]) == 2
try:
    pliant.Graph("read.ron", {"path": "a.usda"}).evaluate()
except pliant.Error as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "`[usd]`" in run.stdout and "`[usd]`" in run.stderr
