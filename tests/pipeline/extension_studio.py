"""More cases for extension_cases.py: scenes as studios build them."""

import gc
import sys
from pathlib import Path

import bpy
import numpy as np
from extension_scenes import (
    LAST,
    LIFT,
    MODULE,
    add,
    arm,
    ball,
    camera,
    close,
    differing,
    drawn,
    error,
    evaluated,
    extension,
    key,
    largest,
    moves,
    pliant_modifiers,
    points,
    render,
    select,
    two_balls,
)

RELEASED = Path(__file__).parents[1] / "released" / "0.2.0" / "blender"


def save(name):
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(name).resolve()))


def reopen(name):
    bpy.ops.wm.open_mainfile(filepath=str(Path(name).resolve()))


def linked_arm(*, has_set_up):
    """Saves an arm as an asset and links that. Returns its collection, and the arm's last pose with contact."""
    skin, rig = arm()
    asset = bpy.data.collections.new("Asset")
    bpy.context.scene.collection.children.link(asset)
    for item in (skin, rig):
        item.users_collection[0].objects.unlink(item)
        asset.objects.link(item)
    add("self-contact", skin)
    expected = points(skin, LAST)
    assert largest(moves(skin, LAST)) > 0.03
    if not has_set_up:
        bpy.ops.pliant.remove()
    bpy.context.scene.frame_set(1)
    save("asset.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(Path("asset.blend").resolve()), link=True) as (_, into):
        into.collections = ["Asset"]
    return into.collections[0], expected


def overridden(asset):
    copy = asset.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    bpy.context.view_layer.update()
    return next(item for item in copy.objects if item.name.startswith("Arm") and item.type == "MESH")


def case_a_set_up_is_added_to_an_override_and_saved():
    asset, expected = linked_arm(has_set_up=False)
    add("self-contact", overridden(asset))
    save("shot.blend")
    reopen("shot.blend")
    close(points(bpy.context.scene.objects["Arm"], LAST), expected)


def case_two_overrides_of_an_asset_each_follow_their_pose():
    asset, expected = linked_arm(has_set_up=True)
    skins = [overridden(asset), overridden(asset)]
    [empty] = [item for item in skins[1].users_collection[0].objects if item.type == "EMPTY"]
    empty["gamma"] = 3.0
    empty.update_tag()
    names = [skin.name for skin in skins]
    for _ in range(2):
        first, second = (bpy.context.scene.objects[name] for name in names)
        close(points(first, LAST), expected)
        assert 1e-3 < largest(points(second) - expected) < 0.2
        save("shot.blend")
        reopen("shot.blend")


def case_a_linked_asset_follows_its_pose_as_an_instance_too():
    asset, expected = linked_arm(has_set_up=True)
    skin, scene = asset.objects["Arm"], bpy.context.scene
    scene.collection.children.link(asset)
    close(points(skin, LAST), expected)
    scene.frame_set(1)
    scene.collection.children.unlink(asset)
    bpy.ops.object.empty_add()
    bpy.context.object.instance_type, bpy.context.object.instance_collection = "COLLECTION", asset
    close(points(skin, LAST), expected)


def case_a_linked_object_that_would_move_gets_a_warning():
    asset, _ = linked_arm(has_set_up=False)
    bpy.context.scene.collection.children.link(asset)
    add(LIFT, asset.objects["Arm"])
    assert "`Arm` is linked" in " ".join(drawn().labels) and not asset.objects["Arm"].modifiers[1:]


def save_unbaked():
    skin, _ = arm()
    np.save("skinned", [points(skin, frame) for frame in (1, LAST)])
    add("self-contact", skin)
    save("shot.blend")
    assert largest(moves(skin)) > 0.03


def reopen_unbaked():
    reopen("shot.blend")
    [skin] = [item for item in bpy.context.scene.objects if item.type == "MESH" and not item.hide_render]
    close([points(skin, frame) for frame in (1, LAST)], np.load("skinned.npy"))


def case_set_ups_run_in_the_order_of_the_stack():
    swell = LIFT.replace('direction: Input("way")', 'direction: Wire("up")').replace(
        "nodes: {", 'nodes: {up: (node: "field.vector_expression", mesh: Input("mesh"), expression: "(0, 0, z)"), '
    )
    item = ball("Ball")
    heights = points(item)[:, 2]
    lift = add(LIFT, item)
    lift.pliant_setup.file = str(Path("my graph.ron").rename("lift.ron").resolve())
    add(swell, item)
    close(points(item)[:, 2], 1.5 * (heights + 0.5))
    key(lift, '["height"]', {1: 0.0, 2: 2.0})
    close(points(item, 2)[:, 2], 1.5 * (heights + 2))
    camera(height=3)
    image = render(2)
    bpy.context.scene.frame_set(1)
    assert differing(render(2), image) == 0 and image[32, 32, 3] == 1
    item.modifiers.move(1, 0)
    close(points(item, 2)[:, 2], 1.5 * heights + 2)


def case_a_simulation_sees_earlier_frames_through_the_set_up_above_it():
    item = ball("Ball")
    key(add(LIFT, item), '["height"]', {1: 0.0, 3: 2.0})
    add("jiggle", item)
    played = [points(item, frame) for frame in range(1, LAST + 1)]
    assert 0.01 < abs(played[-1][:, 2].mean() - 2) < 1
    bpy.ops.pliant.reload()
    close(points(item), played[-1])


def case_a_rigid_body_and_cloth_still_fall():
    item = ball("Ball", 3)
    bpy.ops.rigidbody.object_add()
    bpy.ops.mesh.primitive_grid_add(location=(9, 0, 0))
    cloth = bpy.context.object
    cloth.modifiers.new("Cloth", "CLOTH")
    expected = [[points(own, frame) for own in (item, cloth)] for frame in range(1, 12)][-1]
    bpy.context.scene.frame_set(1)
    add(LIFT, item, cloth)
    found = [[points(own, frame) for own in (item, cloth)] for frame in range(1, 12)][-1]
    assert expected[0][:, 2].mean() < 2.5 and expected[1][:, 2].mean() < -0.3
    for own, plain in zip(found, expected, strict=True):
        close(own - plain - (0, 0, 0.5), 0, 1e-4)


def case_applying_scale_changes_nothing():
    hand, soft = two_balls()
    add("contact", hand, soft)
    expected = points(soft, LAST)
    select(soft)
    bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    close(points(soft), expected, 1e-4)


def case_a_mirrored_floor_faces_as_it_is_shown():
    item = ball("Ball", 0.75)
    bpy.ops.mesh.primitive_grid_add(size=6, x_subdivisions=30, y_subdivisions=30)
    floor = bpy.context.object
    add("contact", item, floor)
    expected = points(item)
    floor.scale.x = -1
    assert 0.05 < largest(moves(item)) and largest(points(item) - expected) < 0.01


def case_weights_are_painted_on_the_result():
    item = ball("Ball")
    group = item.vertex_groups.new(name="lift")
    height = add(LIFT, item).pliant_setup.inputs["height"]
    height.feed = "GROUP"
    height.layers[0].name = "lift"
    bpy.ops.object.mode_set(mode="WEIGHT_PAINT")
    group.add([7], 0.75, "REPLACE")
    item.data.update()
    assert evaluated(item).data.vertices[7].groups[0].weight == 0.75 and item.display_type == "TEXTURED"
    close(points(item)[7, 2] - item.data.vertices[7].co.z, 0.75)


def case_later_modifiers_hiding_and_export_work_as_for_any_modifier():
    hand, soft = two_balls()
    add("contact", hand, soft)
    expected = points(soft, LAST)
    soft.vertex_groups.new(name="kept").add(range(200), 1, "REPLACE")
    soft.modifiers.new("Mask", "MASK").vertex_group = "kept"
    bpy.context.scene.frame_set(1)
    close(points(soft, LAST), expected[:200])
    soft.modifiers.remove(soft.modifiers["Mask"])

    hidden = bpy.data.collections.new("Hidden")
    bpy.context.scene.collection.children.link(hidden)
    hand.users_collection[0].objects.unlink(hand)
    hidden.objects.link(hand)
    hidden.hide_viewport = True
    bpy.context.scene.frame_set(1)
    close(points(soft, LAST), expected)
    assert [item for item in bpy.context.visible_objects if item.type == "MESH"] == [soft]

    select(soft)
    bpy.ops.export_scene.gltf(filepath="ball.glb", use_selection=True, export_apply=True, export_current_frame=True)
    bpy.ops.import_scene.gltf(filepath="ball.glb")
    close(points(bpy.context.object)[:, 2].max(), expected[:, 2].max(), 1e-4)


def case_stretched_time_is_played_and_baked():
    hand, soft = two_balls()
    empty = add("contact", hand, soft)
    empty.pliant_setup.inputs["gamma"].feed = "RON"
    empty.pliant_setup.inputs["gamma"].ron = f"Keys(Linear, [(1, 0), ({LAST}, 3)])"
    expected = [points(soft, frame) for frame in (4.5, 5, LAST)]
    bpy.context.scene.render.frame_map_new = 200
    empty.pliant_setup.cache_folder = "caches"
    for _ in range(2):
        close([points(soft, frame) for frame in (9, 10, 2 * LAST)], expected)
        if not empty.pliant_setup.baked:
            bpy.ops.pliant.bake(first=3, last=2 * LAST)


def case_one_button_makes_a_character_soft_and_its_props_rigid():
    skin, rig = arm()
    button = ball("Button")
    button.scale, button.parent, button.parent_type, button.parent_bone = (0.1,) * 3, rig, "BONE", "upper"
    button.location = (0, -1, -0.45)
    prop = ball("Prop", -1)
    prop.location.x = 2.3
    select(rig, prop)
    bpy.ops.pliant.add_contact()
    empty = bpy.data.objects["Pliant scene-contact"]
    members = {member.object.name: member for member in empty.pliant_setup.inputs["meshes"].members}
    assert {name: member.body for name, member in members.items()} == {"Arm": "SOFT", "Button": "SOFT", "Prop": "RIGID"}
    assert not error(empty) and largest(moves(prop)) == 0 and largest(moves(skin)) > 0.1
    assert len(pliant_modifiers(skin)) == 1 and largest(moves(button)) < 0.03
    members["Prop"].body, members["Button"].body = "SOFT", "RIGID"
    assert not error(empty) and largest(moves(prop)) > 0.02

    bpy.ops.pliant.resize(input="amounts", grow=True)
    [bone] = empty.pliant_setup.inputs["amounts"].layers
    whole, bone.name, bone.amount = moves(skin), "upper", 0.5
    close(largest(moves(skin)), 0.5 * largest(whole), 1e-3)
    shown = drawn()
    assert {"body", "amount"} <= set(shown.properties) and shown.operators.index("pliant.bake") < 8
    bpy.ops.pliant.resize(input="amounts", grow=False, row=0)
    close(moves(skin), whole)


def case_a_warning_is_shown_once_below_the_inputs():
    hand, soft = two_balls()
    session = extension("live").session_of(add("contact", hand, soft))
    bpy.context.view_layer.update()
    session.warnings = ["node `guard`: too deep", "node `review`: too deep"]
    labels = drawn().labels
    assert labels.count("too deep") == 1 and labels.index("too deep") > labels.index("Bulge")


def case_nothing_of_blenders_is_kept_that_an_undo_could_free():
    skin, _ = arm()
    add("elastic-skin", skin)
    add("scene-contact", skin, ball("Prop", 9)).pliant_setup.shown_port = "contact/depth.depth"
    points(skin, LAST)
    modules = [vars(module) for name, module in sys.modules.items() if name.startswith(f"{MODULE}.")]
    found = [value for names in modules for name, value in names.items() if not name.startswith("__")]
    seen = set()
    while found:
        value = found.pop()
        if id(value) not in seen and not callable(value) and not isinstance(value, type(sys)):
            seen.add(id(value))
            assert not isinstance(value, bpy.types.bpy_struct | bpy.types.bpy_prop_collection), value
            found += gc.get_referents(value)
    assert len(seen) > 100


def case_a_file_of_the_last_release_plays_bakes_and_moves_on_to_modifiers():
    reopen(RELEASED / "live.blend")
    soft, stand_in, expected = (
        bpy.data.objects["Ball"],
        bpy.data.objects["Ball (Pliant)"],
        np.load(RELEASED / "ball.npy"),
    )
    setup = bpy.data.objects["Pliant contact"].pliant_setup
    assert soft.hide_render and stand_in.modifiers[-1].name == "Mine"
    for step in (lambda: None, bpy.ops.pliant.bake, bpy.ops.pliant.free_bake):
        setup.cache_folder = str(Path("caches").resolve())
        step()
        close(points(stand_in, 1), points(soft))
        close(points(stand_in, LAST), expected, 2e-3)
    select(stand_in)
    bpy.ops.object.delete()
    bpy.context.view_layer.update()
    setup.results[1].shown = True
    close(points(soft), expected, 2e-3)
    assert not soft.hide_render and soft.display_type == "TEXTURED"
