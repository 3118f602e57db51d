"""USD files in the stock graphs, with variants, characters that enter, and layers that stack."""

import os
import subprocess

import numpy as np
import pliant
import pytest
from numpy.testing import assert_allclose
from pliant.usd import write_layer
from pliant.usd.command import main
from pxr import Sdf, Usd, UsdGeom
from test_usd_character import MESHES, baked, hero, world_points
from test_usd_mesh import CUBE, add_mesh, new_stage, read


def test_a_character_is_played_and_creased_and_its_rest_pose_is_read_once(tmp_path):
    hero(path := tmp_path / "hero.usda")
    graph = pliant.Graph("skin-contact", {"character": path, "samples": 1500})
    for frame in (3, 5):
        result = graph.evaluate(frame)
        assert_allclose(result["skinned"].positions, baked(path, frame), atol=1e-5)
    assert np.abs(result["resolved"].positions - result["skinned"].positions).max() > 0.05
    assert not [node for node in result.nodes if node.kind == "contact.hull" and node.seconds is not None]
    graph.set("exclude", ["W*", "Prop", "Hat"])
    graph.set("first_frame", 11)
    result = graph.evaluate(15)
    assert_allclose(result["skinned"].positions, baked(path, 5, MESHES[:1]), atol=1e-5)
    assert any("no mesh is named `Hat`" in warning for warning in result.warnings)
    graph.set("clip", "walk")
    with pytest.raises(pliant.Error, match="no clips"):
        graph.evaluate()


def test_a_scene_takes_a_character_and_a_prop_from_one_stage_and_writes_them_back(tmp_path):
    stage = hero(path := tmp_path / "shot.usda")
    move = add_mesh(stage, "/Set/Box", CUBE).AddTranslateOp()
    move.Set((20, 0, 0), 1)
    move.Set((30, 0, 0), 5)
    stage.Save()
    meshes = [f"{path}/World/Hero", f"{path}/Set"]
    graph = pliant.Graph("scene-contact", {"meshes": meshes, "samples": 1500})
    skin, box = graph.evaluate(5)["before"].bodies
    assert_allclose(skin.positions, baked(path, 5), atol=1e-5)
    assert_allclose(box.positions, CUBE + (30, 0, 0))
    write_layer(graph, tmp_path / "out.usda", [5])
    written = Usd.Stage.Open(str(tmp_path / "out.usda"))
    found = np.concatenate([world_points(written, prim, 5) for prim in (*MESHES, "/Set/Box")])
    assert_allclose(found, graph.evaluate(5)["bodies"].positions, atol=1e-4)


def test_the_binary_says_what_reads_usd(tmp_path):
    hero(path := tmp_path / "hero.usda")
    words = [os.environ["PLIANT"], "eval", "skin-contact", f"--set=character={path}"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "hero.usda: is USD, which only the Python package" in done.stderr


def test_a_variant_is_chosen_in_the_path_and_in_the_layer(tmp_path):
    stage = new_stage(path := tmp_path / "prop.usda")
    sizes = UsdGeom.Xform.Define(stage, "/Prop").GetPrim().GetVariantSets().AddVariantSet("size")
    for name, scale in (("large", 3), ("small", 1)):
        sizes.AddVariant(name)
        sizes.SetVariantSelection(name)
        with sizes.GetVariantEditContext():
            add_mesh(stage, "/Prop/Box", CUBE * scale)
    stage.Save()
    for prim, scale in (("/Prop{size=large}Box", 3), ("/Prop/Box", 1), ("/Prop{size=large}/Box", 3)):
        assert_allclose(read(path, prim=prim).positions, CUBE * scale)
    for prim, says in (
        ("/Prop{size=huge}Box", "`large`, `small`"),
        ("/Prop{lod=1}", "it has `size`"),
        ("/Prop{", "write them"),
    ):
        with pytest.raises(pliant.Error, match=says):
            read(path, prim=prim)
    write_layer(pliant.Graph("delta-mush", {"mesh": f"{path}/Prop{{size=large}}"}), tmp_path / "out.usda", [1])
    layer = Sdf.Layer.FindOrOpen(str(tmp_path / "out.usda"))
    assert layer.GetPrimAtPath("/Prop").variantSelections["size"] == "large"


def test_a_character_that_is_hidden_at_first_enters_later(tmp_path):
    stage = hero(path := tmp_path / "hero.usda")
    expected = baked(path, 5)
    visibility = UsdGeom.Imageable.Get(stage, "/World").CreateVisibilityAttr()
    visibility.Set("invisible", 1)
    visibility.Set("inherited", 3)
    stage.Save()
    graph = pliant.Graph("skin-contact", {"character": path, "samples": 1500})
    assert len(np.unique(graph.evaluate(1)["resolved"].positions, axis=0)) == len(MESHES)
    assert_allclose(graph.evaluate(5)["skinned"].positions, expected, atol=1e-5)
    write_layer(graph, tmp_path / "out.usda")
    written = Usd.Stage.Open(str(tmp_path / "out.usda"))
    assert UsdGeom.Mesh.Get(written, MESHES[0]).GetPointsAttr().GetTimeSamples() == [3, 4, 5]


def test_layers_of_overs_stack(tmp_path):
    stage = new_stage(path := tmp_path / "shot.usda")
    for name in ("A", "B"):
        add_mesh(stage, f"/{name}", CUBE)
    stage.Save()
    (tmp_path / "lift.ron").write_text("""(version: 1, inputs: {mesh: ()}, outputs: {m: Wire("m")},
        nodes: {m: (node: "scene.transform", mesh: Input("mesh"), translate: (0, 1, 0))})""")
    for name in ("A", "B"):
        words = [f"--set=mesh={path}/{name}", f"--out={tmp_path / name}.usda", "--overs-only"]
        assert main([str(tmp_path / "lift.ron"), *words]) == 0
    top = new_stage(tmp_path / "top.usda")
    top.GetRootLayer().subLayerPaths = ["./A.usda", "./B.usda", "./shot.usda"]
    for name in ("A", "B"):
        assert_allclose(world_points(top, f"/{name}", 1), CUBE + (0, 1, 0))
