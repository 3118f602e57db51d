"""The nodes `usd.character` and `usd.bind_pose`, against UsdSkel's own baking."""

import numpy as np
import pliant
import pytest
from numpy.testing import assert_allclose
from pxr import Gf, Sdf, Usd, UsdGeom, UsdSkel
from test_usd_mesh import CUBE, add_mesh, new_stage, read, reader

JOINTS = ["shoulder", "shoulder/elbow", "shoulder/elbow/wrist"]
MESHES = ["/World/Hero/Arm", "/World/Hero/Watch", "/World/Hero/Prop"]


def shift(x, y, z):
    return Gf.Matrix4d().SetTranslate((x, y, z))


def tube(rings=25, sides=12):
    """Closed, of radius 0.5, from y = 0 to 4."""
    angles = np.arange(sides) * 2 * np.pi / sides
    points = [(np.cos(a) / 2, y, -np.sin(a) / 2) for y in np.linspace(0, 4, rings) for a in angles]
    corners = ((0, 0), (0, 1), (1, 1), (1, 0))
    faces = [
        [(ring + up) * sides + (side + on) % sides for up, on in corners]
        for ring in range(rings - 1)
        for side in range(sides)
    ]
    return np.array(points), [*faces, list(range(sides))[::-1], list(range(len(points) - sides, len(points)))]


def bind(mesh, joints, weights, is_rigid=False):
    binding, width = UsdSkel.BindingAPI.Apply(mesh.GetPrim()), np.shape(joints)[-1]
    binding.CreateJointIndicesPrimvar(is_rigid, width).Set(np.ravel(joints).tolist())
    binding.CreateJointWeightsPrimvar(is_rigid, width).Set(np.ravel(weights).tolist())
    return binding


def hero(path, scale=(2, 2, 2)):
    """An arm that bends from frame 1 to 5, with blend shapes, a rigid watch, a prop with no skin, and a proxy."""
    stage = new_stage(path)
    stage.SetStartTimeCode(1)
    stage.SetEndTimeCode(5)
    world = UsdGeom.Xform.Define(stage, "/World")
    move = world.AddTranslateOp()
    move.Set((0, 0, 0), 1)
    move.Set((3, 0, 1), 5)
    world.AddScaleOp().Set(scale)
    root = UsdSkel.Root.Define(stage, "/World/Hero")
    skeleton = UsdSkel.Skeleton.Define(stage, "/World/Hero/Rig")
    skeleton.AddRotateYOp().Set(30)
    skeleton.CreateJointsAttr(JOINTS)
    skeleton.CreateBindTransformsAttr([shift(1, y, 0) for y in (0, 2, 4)])
    skeleton.CreateRestTransformsAttr([shift(0, y, 0) for y in (0, 2, 2)])
    UsdSkel.BindingAPI.Apply(root.GetPrim()).CreateSkeletonRel().SetTargets([skeleton.GetPath()])

    animation = UsdSkel.Animation.Define(stage, "/World/Hero/Rig/Bend")
    animation.CreateJointsAttr([JOINTS[1]])
    animation.CreateTranslationsAttr([(0, 2, 0)])
    animation.CreateScalesAttr([(1, 1, 1)])
    animation.CreateBlendShapesAttr(["unused", "flex"])
    for frame, angle, flex in ((1, 0, 0), (5, 135, 1)):
        animation.CreateRotationsAttr().Set([Gf.Quatf(Gf.Rotation((0, 0, 1), angle).GetQuat())], frame)
        animation.CreateBlendShapeWeightsAttr().Set([0.5, flex], frame)
    UsdSkel.BindingAPI.Apply(skeleton.GetPrim()).CreateAnimationSourceRel().SetTargets([animation.GetPath()])

    points, faces = tube()
    arm = add_mesh(stage, MESHES[0], points - (0, 0, 7), faces)
    arm.AddTranslateOp().Set((9, 9, 9))
    lower = np.clip(points[:, 1] - 1.5, 0, 1)
    binding = bind(arm, [[0, 1]] * len(points), np.stack([lower, 1 - lower], axis=1))
    binding.CreateJointsAttr([JOINTS[1], JOINTS[0]])
    binding.CreateGeomBindTransformAttr(shift(1, 0, 7))
    flex = UsdSkel.BlendShape.Define(stage, f"{MESHES[0]}/Flex")
    flex.CreatePointIndicesAttr([60, 72])
    flex.CreateOffsetsAttr([(0.1, 0, 0), (0.2, 0, 0)])
    halfway = flex.CreateInbetween("halfway")
    halfway.SetWeight(0.5)
    halfway.SetOffsets([(0, 0, 0.05), (0.15, 0, 0)])
    binding.CreateBlendShapesAttr(["flex"])
    binding.CreateBlendShapeTargetsRel().SetTargets([flex.GetPath()])

    bind(add_mesh(stage, MESHES[1], CUBE / 5), [2], [1], is_rigid=True).CreateGeomBindTransformAttr(shift(1, 4.5, 0))
    turn = add_mesh(stage, MESHES[2], CUBE / 5 + (4, 0, 0)).AddRotateYOp()
    turn.Set(0, 1)
    turn.Set(40, 5)
    add_mesh(stage, "/World/Hero/Proxy").CreatePurposeAttr("proxy")
    stage.Save()
    return stage


def world_points(stage, path, frame):
    mesh = UsdGeom.Mesh.Get(stage, path)
    matrix = np.array(mesh.ComputeLocalToWorldTransform(frame))
    return np.array(mesh.GetPointsAttr().Get(frame)) @ matrix[:3, :3] + matrix[3, :3]


def baked(path, frame, meshes=MESHES):
    """World positions by UsdSkel's own skinning."""
    stage = Usd.Stage.Open(Usd.Stage.Open(str(path)).Flatten())
    # It bakes only at samples.
    rotations = stage.GetAttributeAtPath("/World/Hero/Rig/Bend.rotations")
    rotations.Set(rotations.Get(frame), frame)
    assert UsdSkel.BakeSkinning(stage.Traverse())
    return np.concatenate([world_points(stage, mesh, frame) for mesh in meshes])


def character(path, frame=1, prim=None):
    ports = [f"m.{port}" for port in ("mesh", "rest", "weights", "skeleton", "morphed", "prims")]
    return reader(path, prim, "usd.character").evaluate(frame, ports=ports)


def rigged_graph(path, node):
    graph = path.parent / "rigged.ron"
    graph.write_text(f"""(version: 1, nodes: {{
        bound: (node: "usd.bind_pose", path: "{path.name}"), hero: (node: "usd.character", path: "{path.name}"),
        result: ({node})}}, outputs: {{skinned: Wire("hero"), result: Wire("result")}})""")
    return pliant.Graph(graph)


SELF_CONTACT = """graph: "self-contact", mesh: Wire("hero"), rest: Wire("bound"), weights: Wire("bound.weights"),
    skeleton: Wire("hero.skeleton"), samples: 1500"""
ELASTIC_SKIN = """graph: "elastic-skin", weights: Wire("bound.weights"), skeleton: Wire("hero.skeleton"),
    morphed: Wire("hero.morphed")"""


@pytest.mark.parametrize("scale", [(2, 2, 2), (-1, 2, 1)])
def test_the_skin_is_usdskels_and_the_rig_reproduces_it(tmp_path, scale):
    hero(path := tmp_path / "hero.usdc", scale)
    node = 'node: "skin.linear_blend", mesh: Wire("hero.morphed"), weights: Wire("hero.weights"), '
    graph = rigged_graph(path, node + 'skeleton: Wire("hero.skeleton")')
    for frame in (5, 1, 2, 3.5):
        result = graph.evaluate(frame)
        assert_allclose(result["skinned"].positions, baked(path, frame), atol=1e-5)
        assert_allclose(result["result"].positions, result["skinned"].positions, atol=1e-5)
        assert result["skinned"].volume > 0 and not result.warnings


def test_the_bind_pose_stands_where_the_shot_starts(tmp_path):
    hero(path := tmp_path / "hero.usda")
    result = character(path, 5)
    assert_allclose(result["m.rest"].positions, baked(path, 1), atol=1e-5)
    assert result["m.prims"] == MESHES and result["m.mesh"].is_pose_of(result["m.rest"])
    skeleton = result["m.skeleton"]
    assert list(skeleton.names) == ["shoulder", "elbow", "wrist", "Prop"] and list(skeleton.parents) == [-1, 0, 1, -1]
    assert_allclose(skeleton.pose[1][:3, 3], (3, 4, 1), atol=1e-6)
    assert_allclose(result["m.weights"].dense()[[0, 299, 300, 308]], np.eye(4))


def test_dual_quaternions(tmp_path):
    stage = hero(path := tmp_path / "hero.usda")
    linear = baked(path, 5)
    UsdSkel.BindingAPI.Get(stage, MESHES[0]).CreateSkinningMethodAttr("dualQuaternion")
    stage.Save()
    positions = character(path, 5)["m.mesh"].positions
    assert_allclose(positions, baked(path, 5), atol=1e-5)
    assert abs(positions - linear).max() > 0.1


def test_a_bind_transform_may_be_left_out(tmp_path):
    stage = hero(path := tmp_path / "hero.usda")
    stage.GetPrimAtPath(MESHES[1]).RemoveProperty("primvars:skel:geomBindTransform")
    stage.Save()
    assert_allclose(character(path, 5)["m.mesh"].positions, baked(path, 5), atol=1e-5)


def test_usd_mesh_skins_a_bound_mesh(tmp_path):
    hero(path := tmp_path / "hero.usda")
    for mesh in MESHES:
        assert_allclose(read(path, mesh, 4).positions, baked(path, 4, [mesh]), atol=1e-5)


def test_two_skeletons_and_a_choice_of_meshes(tmp_path):
    stage = hero(path := tmp_path / "hero.usda")
    layer = stage.GetRootLayer()
    Sdf.CopySpec(layer, "/World/Hero/Rig", layer, "/World/Hero/Second")
    stage.GetAttributeAtPath("/World/Hero/Second.xformOp:rotateY").Set(-70)
    UsdSkel.BindingAPI.Get(stage, MESHES[1]).CreateSkeletonRel().SetTargets(["/World/Hero/Second"])
    stage.Save()
    result = character(path, 5)
    assert_allclose(result["m.mesh"].positions, baked(path, 5), atol=1e-5)
    assert list(result["m.skeleton"].parents) == [-1, 0, 1, -1, 3, 4, -1]
    assert result["m.weights"].dense()[300, 5] == 1
    assert character(path, prim="/World/Hero/Second")["m.prims"] == [MESHES[1]]
    assert character(path, prim=MESHES[0])["m.prims"] == [MESHES[0]]


def instanced_hero(folder):
    hero(folder / "hero.usda")
    stage = new_stage(folder / "crowd.usda")
    copy = stage.DefinePrim("/Copy")
    copy.GetReferences().AddReference("./hero.usda", "/World")
    copy.SetInstanceable(True)
    stage.Save()
    return folder / "crowd.usda"


def test_a_character_in_an_instance(tmp_path):
    positions = character(instanced_hero(tmp_path), 5)["m.mesh"].positions
    assert_allclose(positions, baked(tmp_path / "hero.usda", 5), atol=1e-5)


@pytest.mark.parametrize("node", [SELF_CONTACT, ELASTIC_SKIN], ids=["self-contact", "elastic-skin"])
def test_the_stock_graphs_change_only_the_bent_arm(tmp_path, node):
    hero(path := tmp_path / "hero.usdc")
    graph = rigged_graph(path, node)
    straight, bent = (abs(r["result"].positions - r["skinned"].positions) for r in map(graph.evaluate, (1, 5)))
    assert straight.max() < 1e-3 and 0.05 < bent[:300].max() < 2 and bent[308:].max() < 0.05


@pytest.mark.parametrize(("weight", "message"), [(0, "no weight on 8 of its points"), (3, "do not add up to 1")])
def test_odd_weights_are_mended_with_a_warning(tmp_path, weight, message):
    stage = hero(path := tmp_path / "hero.usda")
    expected = baked(path, 5)
    stage.GetAttributeAtPath(f"{MESHES[1]}.primvars:skel:jointWeights").Set([weight])
    stage.Save()
    result = character(path, 5)
    assert_allclose(result["m.mesh"].positions, expected, atol=1e-5)
    assert message in result.warnings[0]


def test_weights_outside_a_skel_root_are_not_passed_over_in_silence(tmp_path):
    stage = hero(path := tmp_path / "hero.usda")
    stage.GetPrimAtPath("/World/Hero").SetTypeName("Xform")
    stage.Save()
    assert "not within a SkelRoot" in reader(path, MESHES[0]).evaluate().warnings[0]
    with pytest.raises(pliant.Error, match="the stage has no SkelRoot"):
        character(path)
    with pytest.raises(pliant.Error, match="no skeleton is bound.*not within a SkelRoot"):
        character(path, prim="/World/Hero")


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("Watch.primvars:skel:jointIndices", [7], "Watch`: point 0 names joint 7, but there are 3"),
        ("Watch.primvars:skel:jointWeights", [-1], "point 0 has a weight that is negative"),
        ("Arm.primvars:skel:jointWeights", [1, 0], "it has 2 `skel:jointWeights`, and needs 600"),
        ("Arm.skel:joints", ["knee", "shoulder"], "its joint `knee` is not in the skeleton"),
        ("Arm.skel:blendShapes", ["flex", "more"], "2 `skel:blendShapes`, but 1 `skel:blendShapeTargets`"),
        ("Arm/Flex.pointIndices", [0, 999], "Flex`: its `pointIndices` go outside"),
        ("Arm/Flex.offsets", [(1, 0, 0)], "1 offsets for 2 points"),
        ("Rig.bindTransforms", [], "3 joints, but 0 `bindTransforms`"),
        ("Rig.bindTransforms", [Gf.Matrix4d(0)] * 3, "joint `shoulder` has no inverse"),
        ("Rig.restTransforms", [], "neither its animation nor its `restTransforms`"),
        ("Rig.joints", JOINTS[::-1], "out of order"),
        ("Rig/Bend.scales", [], "1 `joints`, but 0 `scales`"),
        ("Rig/Bend.blendShapes", ["flex"], "1 `blendShapes`, but 2 `blendShapeWeights`"),
    ],
)
def test_a_broken_rig_is_named(tmp_path, attribute, value, message):
    stage = hero(path := tmp_path / "hero.usda")
    stage.GetAttributeAtPath(f"/World/Hero/{attribute}").Set(value)
    stage.Save()
    with pytest.raises(pliant.Error, match=f"hero.usda: .*{message}"):
        character(path)
