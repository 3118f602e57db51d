"""What test_extension.py runs inside Blender: `python extension_cases.py FUNCTION [ARGUMENT]`."""

import importlib.util
import os
import re
import sys
import textwrap
from pathlib import Path

import bpy
import extension_studio
import numpy as np
from extension_scenes import (
    LAST,
    LIFT,
    MODULE,
    add,
    arm,
    assert_unchanged,
    ball,
    camera,
    close,
    command_line,
    differing,
    drawn,
    error,
    evaluated,
    export,
    export_cache,
    extension,
    glowing,
    inventory,
    key,
    largest,
    moves,
    pliant_modifiers,
    points,
    refusal,
    render,
    render_animation,
    select,
    two_balls,
    undeformed,
)


def case_scrubbing_matches_the_command_line():
    hand, soft = two_balls()
    export_cache(hand, "a")
    export_cache(soft, "b")
    empty = add("contact", hand, soft)
    files = {"a": "a.obj", "b": "b.obj", "cache_a": "a.pc2", "cache_b": "b.pc2"}
    seen = {}
    for frame in (6, 1, 4, 5):
        for name, item in (("a", hand), ("b", soft)):
            seen[frame] = points(item, frame)
            close(seen[frame], command_line("contact", name, frame, **files), 1e-4)
    assert largest(moves(soft, 6)) > 0.05 and largest(moves(soft, 1)) == 0
    assert largest(moves(soft, 4)) < largest(moves(soft, 4.5)) < largest(moves(soft, 5))
    for frame in (4, 6, 5):
        bpy.context.scene.frame_set(frame)
        bpy.ops.pliant.reload()
        assert np.array_equal(points(soft), seen[frame])
    empty["stiffness_b"] = 0.0
    empty.update_tag()
    close(points(soft), command_line("contact", "b", 5, stiffness_b=0, **files), 1e-4)


def case_edits_are_followed():
    hand, soft = two_balls()
    empty = add("contact", hand, soft)
    soft.location.z = 0.5
    assert largest(moves(soft)) > 0.05
    soft.modifiers.new("Subdivision", "SUBSURF").levels = 1
    assert len(moves(soft)) > 1000 and largest(moves(soft)) > 0.05
    empty.pliant_setup.enabled = False
    assert largest(moves(soft)) == 0
    empty.pliant_setup.enabled = True
    select(soft)
    bpy.ops.object.mode_set(mode="EDIT")
    assert "`Ball` is in Edit Mode" in error(empty)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert largest(moves(soft)) > 0.05


def case_shape_keys_and_alembic_caches_are_read():
    bpy.context.scene.frame_end = LAST
    hand = ball("Hand", 2.2)
    hand.shape_key_add()
    lowered = hand.shape_key_add()
    for point in lowered.data:
        point.co.z -= 0.5
    key(lowered, "value", {1: 0, LAST: 1})
    bpy.ops.wm.alembic_export(filepath="hand.abc", start=1, end=LAST, as_background_job=False)
    soft = ball("Ball")
    add("contact", hand, soft)
    expected = moves(soft, 5)
    assert largest(expected) > 0.05
    bpy.ops.pliant.remove()
    bpy.ops.wm.alembic_import(filepath=str(Path("hand.abc").resolve()), as_background_job=False)
    [cached] = [item for item in bpy.data.objects if item.modifiers]
    add("contact", cached, soft)
    close(moves(soft, 5), expected, 1e-3)
    assert largest(moves(soft, 1)) == 0


def case_faces_may_change_on_every_frame():
    hand, soft = two_balls()
    key(soft.modifiers.new("Subdivision", "SUBSURF"), "levels", {1: 0, LAST: 1})
    add("contact", hand, soft)
    first = moves(soft, LAST)
    assert len(first) > 1000 and largest(first) > 0.05 and len(moves(soft, 1)) < 1000
    assert np.array_equal(moves(soft, LAST), first)


def case_many_bodies_and_cloth():
    hand, soft = two_balls()
    third = ball("Third", -1.8)
    empty = add("contact-many", hand, soft, third)
    assert all(largest(moves(item, LAST)) > 0.03 for item in (hand, soft, third))
    stiffnesses = empty.pliant_setup.inputs["stiffnesses"]
    stiffnesses.feed, stiffnesses.ron = "RON", "[1, 1, inf]"
    assert largest(moves(third)) < 1e-6 < largest(moves(hand))
    bpy.ops.pliant.remove()

    bpy.ops.mesh.primitive_grid_add(x_subdivisions=20, y_subdivisions=20, location=(9, 0, 0.9))
    cloth, body = bpy.context.object, ball("Body")
    body.location.x = 9
    add("untangle", cloth, body)
    assert np.linalg.norm(undeformed(cloth) - (9, 0, 0), axis=1).min() < 0.91
    assert np.linalg.norm(points(cloth) - (9, 0, 0), axis=1).min() > 0.98
    assert not pliant_modifiers(body)


def case_a_rigged_character_matches_the_command_line():
    skin, rig = arm()
    skin.modifiers.new("Subdivision", "SUBSURF").levels = 1
    export(skin, "rest", 1)
    export(skin, "bent", LAST)
    # The rest pose is the armature's own, though it is bent on the rest frame.
    bpy.context.scene.frame_start = LAST
    empty = add("self-contact", skin)
    assert empty.pliant_setup.inputs["weights"].feed == empty.pliant_setup.inputs["skeleton"].feed == "SAME"
    assert largest(moves(skin)) > 0.03
    close(points(skin), command_line("self-contact", "mesh", 1, mesh="bent.obj", rest="rest.obj"), 2e-3)
    bone = rig.pose.bones["lower"]
    bone.rotation_euler.x = 0
    assert largest(moves(skin)) < 1e-4
    assert bone.rotation_euler.x == 0 and rig.data.pose_position == "POSE"
    bone.rotation_euler.x = 3.1
    assert re.search("`(upper|lower)`", " ".join(drawn().labels))


def case_a_rig_skins_as_blender_does():
    skin, rig = arm()
    rig.scale, rig.rotation_euler = (0.5, 0.5, 0.5), (0.4, 0, 0.2)
    key(rig, "location", {1: (1, 0, 0), LAST: (2, 1, 0)})
    for group in skin.vertex_groups:
        group.remove(range(20))
    skin.vertex_groups.new(name="not a bone").add(range(100), 1, "REPLACE")
    for vertex in skin.data.vertices:
        vertex.co.x += 1
    skin.modifiers.new("Mirror", "MIRROR")
    skin.modifiers.move(1, 0)
    button = ball("Button")
    button.parent, button.parent_type, button.parent_bone = rig, "BONE", "lower"
    graph = """(version: 1, inputs: {rest: (), weights: (), skeleton: ()}, outputs: {skinned: Wire("skin")}, nodes: {
        skin: (node: "skin.linear_blend", mesh: Input("rest"), weights: Input("weights"), skeleton: Input("skeleton"))})"""
    add(graph, skin, button)
    for item in (skin, button):
        close(moves(item, 5), 0, 1e-4)
        assert largest(points(item, 5) - points(item, 1)) > 1
    assert len(points(skin)) == 2 * len(skin.data.vertices)


def case_a_simulation_does_not_depend_on_the_order_of_frames():
    skin, rig = arm()
    empty = add("elastic-skin", skin)
    played = [points(skin, frame) for frame in range(1, LAST + 1)]
    assert largest(moves(skin)) > 0.03 and not error(empty)
    bpy.ops.pliant.reload()
    assert np.array_equal(points(skin), played[-1])
    assert np.array_equal(points(skin, 3), played[2])

    # An unkeyed pose is gone once the frame changes, and a key on an earlier frame counts.
    bone = rig.pose.bones["lower"]
    bone.rotation_euler.z = 1
    assert largest(points(skin) - played[2]) > 0.5 and bone.rotation_euler.z == 1
    assert np.array_equal(points(skin, 4), played[3])
    key(bone, "rotation_euler", {3: (2.2, 0, 0.5), 4: tuple(bone.rotation_euler)})
    bpy.context.view_layer.update()
    rekeyed = points(skin, 4)
    assert largest(rekeyed - played[3]) > 1e-3
    bpy.ops.pliant.reload()
    assert np.array_equal(points(skin), rekeyed)
    assert len(bpy.data.scenes) == len(bpy.data.armatures) == 1


def case_a_graph_may_look_a_frame_back():
    hand, _ = two_balls()
    graph = """(version: 1, inputs: {mesh: ()}, outputs: {late: Wire("late")},
        nodes: {late: (node: "scene.earlier", mesh: Input("mesh"))})"""
    expected = points(hand, 4)
    bpy.context.scene.frame_set(1)
    add(graph, hand)
    close(points(hand, 5), expected)


def case_dragging_keeps_the_rest_pose_until_it_settles():
    hand, soft = two_balls()
    empty, live = add("contact", hand, soft), extension("live")
    live.is_interactive = lambda: True
    rest = live.session_of(empty).rest
    before = rest.mesh([soft]), rest.mesh([hand])
    soft.scale.z = 1.5
    assert largest(moves(soft)) > 0.05 and rest.mesh([soft]) is before[0]
    assert bpy.app.timers.is_registered(live.settle) and live.settle() is None
    assert rest.mesh([soft]) is not before[0] and rest.mesh([hand]) is before[1]
    settled = moves(soft)
    assert not live.session_of(empty).rest_is_suspect
    bpy.ops.pliant.reload()
    assert np.array_equal(moves(soft), settled)


def case_inputs_can_be_keyed():
    item = ball("Ball")
    item.rotation_euler, item.scale = (1, 2, 3), (2, -1, 0.5)
    empty = add(LIFT, item)
    close(moves(item) - (0, 0, 0.5), 0)
    key(empty, '["height"]', {1: 0.0, 5: 2.0})
    key(empty, '["way"]', {1: (0.0, 0.0, 1.0), 5: (1.0, 0.0, 0.0)})
    key(empty, '["off"]', {1: False, 6: True})
    for frame, expected in {5: (2, 0, 0), 3: (0.5, 0, 0.5), 6: (0, 0, 0)}.items():
        close(moves(item, frame) - expected, 0)
    empty.animation_data_clear()
    empty["off"], empty["way"] = False, (0.0, 0.0, 1.0)
    source = empty.driver_add('["height"]').driver.variables.new()
    source.targets[0].id, source.targets[0].data_path = ball("Dial", 3), "location.z"
    empty.animation_data.drivers[0].driver.type = "SUM"
    close(moves(item)[:, 2], 3)
    bpy.data.objects["Dial"].location.z = 4
    close(moves(item)[:, 2], 4)


def case_paths_and_choices_reach_the_graph():
    hand, soft = two_balls()
    export_cache(hand, "it's a hand")
    expected = points(hand, 2)
    hand.animation_data_clear()
    empty = add("contact", hand, soft)
    cache = empty.pliant_setup.inputs["cache_a"]
    cache.feed = "VALUE"
    assert error(empty) == "input `cache_a`: choose a file"
    cache.path = "it's a hand.pc2"
    choices = [item[0] for item in empty.id_properties_ui("cache_timing").as_dict()["items"]]
    empty["cache_timing"] = choices.index("Samples")
    empty.update_tag()
    close(points(hand, 2), expected)
    # The header puts the first sample on frame 0.
    empty["cache_timing"] = choices.index("Header")
    empty.update_tag()
    close(points(hand, 1), expected)


def case_an_export_has_the_results():
    hand, soft = two_balls()
    add("contact", hand, soft)
    expected = {frame: points(soft, frame) for frame in (LAST, 1)}
    select(soft)
    bpy.ops.wm.alembic_export(filepath="ball.abc", start=1, end=LAST, selected=True, as_background_job=False)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.alembic_import(filepath=str(Path("ball.abc").resolve()), as_background_job=False)
    [cached] = [item for item in bpy.data.objects if item.modifiers]
    for frame, positions in expected.items():
        close(points(cached, frame), positions)


def case_hidden_sources_still_count():
    hand, soft = two_balls()
    hand.hide_viewport = True
    empty = add("contact", soft, ball("Other", 9))
    empty.pliant_setup.inputs["b"].members[0].object = hand
    empty.hide_viewport = empty.hide_render = True
    bpy.context.view_layer.update()
    empty.pliant_setup.results[1].shown = False
    assert largest(moves(soft, LAST)) > 0.05 and largest(moves(soft, 1)) == 0
    assert not pliant_modifiers(bpy.data.objects["Other"])
    hand.hide_viewport, hand.hide_render = False, True
    camera()
    assert differing(render(LAST), render(1)) > 5


def case_a_simulation_reads_the_keys_of_a_hidden_set_up():
    skin, _ = arm()
    empty = add("elastic-skin", skin)
    key(empty, '["relaxation"]', {1: 0.0, LAST: 1.0})
    empty.hide_viewport = True
    bpy.context.view_layer.update()
    played = [points(skin, frame) for frame in range(1, LAST + 1)]
    bpy.ops.pliant.reload()
    assert np.array_equal(points(skin), played[-1])


def case_groups_and_attributes_feed_fields():
    item = ball("Ball")
    count = len(item.data.vertices)
    group = item.vertex_groups.new(name='a "group"')
    group.add(range(50), 0.5, "REPLACE")
    empty = add(LIFT, item)
    height = empty.pliant_setup.inputs["height"]
    height.feed = "GROUP"
    layer = height.layers[0]
    layer.name, layer.low, layer.high = group.name, 1, 3
    close(moves(item)[:, 2], [2] * 50 + [1] * (count - 50))
    group.add([60], 1, "REPLACE")
    item.data.update()
    close(moves(item)[60, 2], 3)
    key(layer, "high", {1: 3, 2: 5})
    close(moves(item, 2)[60, 2], 5)
    edit = item.modifiers.new("Edit", "VERTEX_WEIGHT_EDIT")
    item.modifiers.move(1, 0)
    edit.vertex_group, edit.falloff_type, edit.invert_falloff = group.name, "LINEAR", True
    key(edit, "mask_constant", {2: 0, 3: 1})
    close([moves(item, 2)[60, 2], moves(item, 3)[60, 2]], [5, 1])
    layer.name = "absent"
    assert error(empty) == "input `height`: there is no vertex group `absent` on `Ball`"
    assert largest(moves(item)) == 0

    ramp = np.linspace(0, 1, count)
    item.data.attributes.new("ramp", "FLOAT", "POINT").data.foreach_set("value", ramp)
    height.feed, layer.name = "ATTRIBUTE", "ramp"
    close(moves(item)[:, 2], 1 + 4 * ramp)
    for domain in ("EDGE", "FACE", "CORNER"):
        values = item.data.attributes.new(domain, "FLOAT_COLOR", domain).data
        values.foreach_set("color", [0.25] * 4 * len(values))
        item.data.update()
        layer.name = domain
        close(moves(item)[:, 2], 2)
    item.data.attributes.new("side", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", [1, 0, 0] * count)
    item.rotation_euler.z = np.pi / 2
    way = empty.pliant_setup.inputs["way"]
    way.feed = "ATTRIBUTE"
    way.layers[0].name = "side"
    close(moves(item) - (0, 2, 0), 0)


def case_a_list_of_fields_has_a_row_for_each_object():
    first, second = ball("First"), ball("Second", 3)
    second.vertex_groups.new(name="top").add([0], 1, "REPLACE")
    graph = """(version: 1, inputs: {meshes: (), heights: (default: [1, 1])}, outputs: {all: Wire("lift")}, nodes: {
        all: (node: "scene.merge", meshes: Input("meshes")),
        height: (node: "field.per_body", mesh: Wire("all"), values: Input("heights")),
        lift: (node: "scene.displace", mesh: Wire("all"), amount: Wire("height"), direction: (0, 0, 1))})"""
    empty = add(graph, first, second)
    heights = empty.pliant_setup.inputs["heights"]
    heights.feed = "GROUP"
    assert "a row for each of the 2 objects" in error(empty)
    bpy.ops.pliant.resize(input="heights", grow=True)
    heights.layers[0].high, heights.layers[1].name = 2, "top"
    close(moves(first)[:, 2], 2)
    close(moves(second)[:3, 2], [1, 0, 0])


def case_a_painted_stiffness_directs_contact():
    hand, soft = two_balls()
    soft.vertex_groups.new(name="firm").add(range(len(soft.data.vertices)), 1, "REPLACE")
    stiffness = add("contact", hand, soft).pliant_setup.inputs["stiffness_b"]
    even = largest(moves(soft, LAST))
    stiffness.feed = "GROUP"
    stiffness.layers[0].name, stiffness.layers[0].high = "firm", 1000
    assert largest(moves(soft)) < even / 20


def case_a_field_is_shown():
    hand, soft = two_balls()
    setup = add("contact", hand, soft).pliant_setup
    bpy.context.scene.frame_set(LAST)
    bpy.ops.pliant.show_field(port="heat.u")
    for item, nearest in ((soft, np.argmax), (hand, np.argmin)):
        plain, mesh = undeformed(item), evaluated(item).data
        u = np.array([value.value for value in mesh.attributes["heat.u"].data])
        assert u[nearest(plain[:, 2])] < 0.01 and u.max() > 0.99
        assert mesh.materials[mesh.polygons[0].material_index].name == "Pliant field"
        assert "heat.u" not in item.data.attributes
    camera()
    red, _, blue, _ = render(LAST)[10, 32]
    assert red > 0.6 and blue < 0.3
    setup.shown_port, setup.tint = "displace.bulge", False
    mesh = evaluated(soft).data
    assert mesh.attributes["displace.bulge"].data_type == "FLOAT_VECTOR" and "heat.u" not in mesh.attributes
    assert not any(mesh.materials)
    setup.shown_port = "heat.absent"
    assert "no port `heat.absent`" in " ".join(drawn().labels) and largest(moves(soft)) > 0.05


def case_a_graph_may_make_a_mesh_of_its_own():
    graph = """(version: 1, inputs: {detail: (default: 1), formula: (default: "1"), fps: (default: 24)},
        outputs: {made: Wire("swell")}, nodes: {
            ball: (node: "scene.sphere", subdivisions: Input("detail")),
            amount: (node: "field.expression", mesh: Wire("ball"), expression: Input("formula")),
            swell: (node: "scene.displace", mesh: Wire("ball"), amount: Wire("amount"))})"""
    empty = add(graph)
    made = bpy.data.objects["made (Pliant)"]
    key(empty, '["detail"]', {1: 1, 2: 2})
    assert len(points(made, 2)) > len(points(made, 1)) and not made.data.validate()
    empty.pliant_setup.inputs["formula"].text = "time"
    bpy.context.scene.render.fps = 10
    close(largest(points(made, 6)), 1.5, 1e-3)
    bpy.context.scene.render.fps = 5
    close(largest(points(made)), 2, 1e-3)
    empty.pliant_setup.cache_folder = "caches"
    assert "frame 2: the faces of output `made` change" in refusal(bpy.ops.pliant.bake, first=1, last=3)
    assert not list(Path("caches").iterdir()) and bpy.context.scene.frame_current == 6
    bpy.ops.pliant.bake(first=2, last=6)
    close([largest(points(made, frame)) for frame in (2, 6)], [1.2, 2], 1e-3)
    bpy.ops.pliant.free_bake()
    close(largest(points(made, 11)), 3, 1e-3)


def case_a_graph_file_is_read_again():
    item = ball("Ball")
    empty, file = add(LIFT, item), Path("my graph.ron")
    file.write_text(LIFT.replace("0.5", "0.75"))
    close(moves(item, 2)[:, 2], 0.75)
    empty["height"] = 2.0
    empty.update_tag()
    file.write_text(LIFT.replace("scene.displace", "scene.absent"))
    assert largest(moves(item, 3)) == 0 and "my graph.ron" in error(empty) and "scene.absent" in error(empty)
    file.write_text(LIFT)
    close(moves(item, 4)[:, 2], 2)
    file.write_text(LIFT.replace("height", "rise"))
    close(moves(item, 5)[:, 2], 0.5)
    assert '["rise"]' in drawn().properties and '["height"]' not in drawn().properties
    file.unlink()
    assert largest(moves(item, 6)) == 0 and "my graph.ron" in error(empty)


def case_bad_input_is_explained():
    hand, soft = two_balls()
    before = inventory()
    select(hand)
    assert "input `b` needs a mesh object" in refusal(bpy.ops.pliant.add_stock, graph="contact")
    assert "absent.ron" in refusal(bpy.ops.pliant.add_file, filepath="absent.ron")
    assert_unchanged(before)
    empty = add("contact", hand, soft)
    assert "save the file first" in refusal(bpy.ops.pliant.bake)
    assert "is after the last" in refusal(bpy.ops.pliant.bake, first=3, last=2)
    Path("taken").write_text("")
    empty.pliant_setup.cache_folder = "taken"
    assert "can't write the cache in taken" in refusal(bpy.ops.pliant.bake)
    tau = empty.pliant_setup.inputs["tau"]
    tau.feed, tau.ron = "RON", "[1,"
    assert "tau" in error(empty)
    tau.feed = "DEFAULT"
    assert not error(empty)
    member = empty.pliant_setup.inputs["b"].members[0]
    member.object = empty.pliant_setup.results[0].object
    assert error(empty)
    member.object = soft
    soft.data.clear_geometry()
    assert "`Ball` has no faces" in error(empty)


def case_the_panel_draws_every_input():
    assert drawn().operators == ["pliant.add_contact", "pliant.add_stock", "pliant.add_file"]
    hand, soft = two_balls()
    offered = [name for name, _, _ in extension("operators").stock_items()]
    assert {
        "contact",
        "contact-many",
        "self-contact",
        "untangle",
        "elastic-skin",
        "delta-mush",
        "wrinkle",
        "jiggle",
        "shrinkwrap",
    } <= set(offered)
    empty = add("contact", hand, soft)
    shown = drawn()
    assert {'["gamma"]', '["direction"]', '["cache_timing"]', "object", "shown"} <= set(shown.properties)
    assert {"Softness", "Bulge", "Shape of the bulge"} <= set(shown.labels)
    display = empty.id_properties_ui("stiffness_a").as_dict()
    assert "all the deformation" in display["description"] and display["min"] == 0
    empty.pliant_setup.inputs["b"].members[0].object = None
    assert "input `b`: choose an object" in " ".join(drawn().labels)
    bpy.ops.pliant.remove()
    for graph in offered:
        select(hand, soft)
        bpy.ops.pliant.add_stock(graph=graph)
        setup = extension("operators").active_setup(bpy.context).pliant_setup
        setup.enabled = False
        for entry in setup.used_inputs():
            for feed in extension("feeds").feeds_of(entry.port_type):
                entry.feed = feed
                assert entry.label in drawn().labels
        bpy.ops.pliant.remove()


def dressed_balls():
    hand, soft = two_balls()
    hand.data.materials.append(glowing("green", (0, 1, 0)))
    soft.data.materials.append(glowing("blue", (0, 0, 1)))
    soft.material_slots[0].link = "OBJECT"
    soft.material_slots[0].material = glowing("red", (1, 0, 0))
    camera()
    return hand, soft


def uvs(item):
    return [tuple(corner.uv) for corner in evaluated(item).data.uv_layers["UVMap"].data]


def case_removal_restores_everything():
    hand, soft = dressed_balls()
    soft.modifiers.new("Subdivision", "SUBSURF").levels = 1
    hand.display_type, hand.visible_shadow = "SOLID", False
    before, before_uvs = inventory(), uvs(soft)
    empty = add("contact", hand, soft)
    assert not soft.hide_render and not hand.visible_shadow and len(bpy.context.scene.objects) == 4
    assert uvs(soft) == before_uvs and bpy.context.scene.render.use_lock_interface
    key(empty, '["gamma"]', {1: 0.0, 2: 1.0})
    empty.pliant_setup.shown_port = "heat.u"
    assert largest(moves(soft, LAST)) > 0.05
    bpy.ops.pliant.remove()
    assert_unchanged(before)


def case_objects_may_be_renamed_copied_and_deleted():
    def delete(item):
        select(item)
        bpy.ops.object.delete()
        bpy.context.view_layer.update()

    hand, soft = two_balls()
    before = inventory()
    for remove in (delete, bpy.data.objects.remove):
        remove(add("contact", hand, soft))
        bpy.context.view_layer.update()
        assert_unchanged(before)

    empty = add("contact", hand, soft)
    expected = moves(soft, LAST)
    soft.name, hand.name, empty.name = "布", "Ball", "Mine"
    assert largest(moves(soft, 1)) == 0 and np.array_equal(moves(soft, LAST), expected)
    soft.modifiers.remove(pliant_modifiers(soft)[0])
    assert not pliant_modifiers(soft) and largest(moves(hand, 5)) > 0.01
    empty.pliant_setup.results[1].shown = True
    assert np.array_equal(moves(soft, LAST), expected)

    select(soft)
    bpy.ops.object.duplicate()
    assert not pliant_modifiers(bpy.context.object)
    delete(bpy.context.object)
    select(empty)
    bpy.ops.object.duplicate()
    bpy.context.view_layer.update()
    assert len(pliant_modifiers(soft)) == 2
    bpy.ops.pliant.remove()
    assert np.array_equal(moves(soft), expected)

    delete(hand)
    assert "`Ball` was deleted" in error(empty) and largest(moves(soft)) == 0
    assert sorted(bpy.context.scene.objects.keys()) == ["Mine", "布"]
    empty.pliant_setup.inputs["a"].members[0].object = ball("New", 1.7)
    assert largest(moves(soft)) > 0.05


def case_undo_and_redo():
    hand, soft = two_balls()
    bpy.context.scene.frame_set(LAST)
    before = inventory()
    bpy.ops.ed.undo_push(message="start")
    empty = add("contact", hand, soft)
    even = moves(soft)
    bpy.ops.ed.undo_push(message="add")
    empty["stiffness_b"] = 0.0
    empty.update_tag()
    softer = moves(soft)
    assert largest(softer) > 1.5 * largest(even)
    bpy.ops.ed.undo_push(message="set")
    bpy.ops.pliant.remove()
    bpy.ops.ed.undo_push(message="remove")
    for expected in (softer, even):
        bpy.ops.ed.undo()
        assert np.array_equal(moves(bpy.data.objects["Ball"]), expected)
    bpy.ops.ed.undo()
    assert_unchanged(before)
    bpy.ops.ed.redo()
    assert largest(moves(bpy.data.objects["Ball"], 1)) == 0
    assert np.array_equal(moves(bpy.data.objects["Ball"], LAST), even)


def case_renders_show_their_own_frame():
    """A graph that lifts a ball must render as the ball does when it is keyed to rise."""
    _, soft = dressed_balls()
    scene = bpy.context.scene
    scene.frame_end = 3
    subdivision = soft.modifiers.new("Subdivision", "SUBSURF")
    subdivision.levels, subdivision.render_levels = 0, 1
    key(soft, "location", {1: (0, 0, 0), 3: (1, 0, 0)})
    expected = render_animation()
    scene.render.use_motion_blur, scene.render.motion_blur_shutter = True, 1
    blurred = render(2)
    scene.render.use_motion_blur = False
    assert min(differing(expected[2], other) for other in (expected[1], expected[3], blurred)) > 50
    soft.animation_data_clear()
    soft.location.x = 0
    empty = add(LIFT, soft)
    empty["way"] = (1.0, 0.0, 0.0)
    key(empty, '["height"]', {1: 0.0, 3: 1.0})
    scene.frame_set(1)
    assert differing(render(3), expected[3]) <= 2
    close(moves(soft)[:, 0], 1)
    for scene.render.use_persistent_data in (False, True):
        assert all(differing(image, expected[frame]) <= 2 for frame, image in render_animation().items())
    scene.render.use_motion_blur = True
    assert differing(render(2), blurred) <= 10


def case_a_texture_stays_on_the_result():
    _, soft = dressed_balls()
    tree = bpy.data.materials["red"].node_tree
    checker = tree.nodes.new("ShaderNodeTexChecker")
    tree.links.new(checker.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Emission Color"])
    for vertex in soft.data.vertices:
        vertex.co.x = 1.3 * vertex.co.x + 0.4
    soft.shape_key_add()
    squashed = soft.shape_key_add()
    for point in squashed.data:
        point.co.z *= 0.6
    key(squashed, "value", {1: 0, 2: 1})
    soft.location.z = 0.5
    expected = render(2)
    soft.location.z = 0
    add(LIFT, soft).pliant_setup.cache_folder = "caches"
    assert differing(render(2), expected) <= 10
    bpy.ops.pliant.bake(first=2, last=3)
    assert differing(render(2), expected) <= 10


def case_a_simulation_renders_at_render_levels():
    skin, _ = arm()
    subdivision = skin.modifiers.new("Subdivision", "SUBSURF")
    subdivision.levels = subdivision.render_levels = 1
    camera(height=-0.5, width=3)
    bpy.context.scene.camera.location, bpy.context.scene.camera.rotation_euler.z = (10, -0.5, -0.5), np.pi / 2
    plain = render(LAST)
    empty = add("elastic-skin", skin)
    empty.pliant_setup.cache_folder = "caches"
    bpy.ops.pliant.bake()
    expected = render(LAST)
    assert differing(expected, plain) > 10
    bpy.context.scene.frame_set(1)
    subdivision.levels = 0
    bpy.ops.pliant.free_bake()
    assert differing(render(LAST), expected) <= 2


def case_python_nodes_run_once_the_user_has_loaded_them():
    Path("nodes.py").write_text("""import pliant
@pliant.node("studio.rise")
def rise(mesh: pliant.Mesh, height: float = 1.0) -> pliant.Mesh:
    if height < 0:
        raise ValueError("too low")
    return mesh.with_positions(mesh.positions + (0, 0, height))
""")
    graph = """(version: 1, inputs: {mesh: (), height: (default: 2)}, outputs: {risen: Wire("rise")},
        nodes: {rise: (node: "studio.rise", mesh: Input("mesh"), height: Input("height"))})"""
    item = ball("Ball")
    assert "studio.rise" in refusal(lambda: add(graph, item))
    preferences = bpy.context.preferences.addons[MODULE].preferences
    preferences.plugins = "nodes.py"
    assert extension("preferences").errors == ["the plugin nodes.py needs its whole path"]
    preferences.plugins = str(Path("nodes.py").resolve())
    empty = add(graph, item)
    close(moves(item)[:, 2], 2)
    empty["height"] = -1.0
    empty.update_tag()
    assert "`rise`" in error(empty) and "too low" in error(empty)


def case_the_script_of_the_manual():
    hand, soft = two_balls()
    select(hand, soft)
    manual = (Path(__file__).parents[2] / "docs" / "blender.md").read_text()
    [script] = re.findall(r"## Scripting\n.*?```python\n(.*?)```", manual, re.DOTALL)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("shot.blend").resolve()))
    exec(textwrap.dedent(script), {})  # noqa: S102
    assert largest(moves(soft, LAST)) > 0.2 and bpy.data.objects["Pliant contact"].pliant_setup.baked


def save_live():
    hand, soft = dressed_balls()
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("shot.blend").resolve()))
    key(add("contact", hand, soft), '["gamma"]', {1: 0.0, LAST: 2.0})
    assert add(LIFT, ball("Other", 9)).pliant_setup.file == "//my graph.ron"
    np.save("expected", moves(soft, 5))
    np.save("image", render(LAST))
    assert differing(render(2), np.load("image.npy")) > 50
    bpy.context.scene.frame_set(2)
    bpy.ops.wm.save_mainfile()


def reopen_live():
    bpy.ops.wm.open_mainfile(filepath=str(Path("shot.blend").resolve()))
    soft = bpy.data.objects["Ball"]
    assert differing(render(LAST), np.load("image.npy")) == 0
    assert np.array_equal(moves(soft, 5), np.load("expected.npy")) and largest(moves(soft)) > 0.05
    close(moves(bpy.data.objects["Other"])[:, 2], 0.5)
    select(soft)
    bpy.ops.pliant.remove()
    assert not soft.modifiers and bpy.data.objects["Other"].modifiers


def save_baked():
    hand, soft = dressed_balls()
    plain = render(5)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("shot.blend").resolve()))
    bpy.context.scene.frame_start = 2
    add("contact", hand, soft)
    soft.modifiers.new("Mine", "TRIANGULATE")
    expected = np.array([points(soft, frame) for frame in range(2, LAST + 1)])
    image = render(5)
    assert differing(image, plain) > 5
    np.savez("expected", points=expected, image=image)
    bpy.ops.pliant.bake(first=2, last=3)
    assert "pliant.free_bake" in drawn().operators
    bpy.ops.pliant.free_bake()
    assert np.array_equal(points(soft, LAST), expected[-1])
    bpy.ops.pliant.bake()
    assert [modifier.type for modifier in soft.modifiers] == ["NODES", "TRIANGULATE"]
    assert sorted(os.listdir("pliant_cache")) == ["Ball.001.pc2", "Ball.002.pc2", "Hand.001.pc2", "Hand.002.pc2"]
    bpy.ops.wm.save_mainfile()


def reopen_baked():
    bpy.ops.wm.open_mainfile(filepath=str(Path("shot.blend").resolve()))
    assert "pliant" not in sys.modules and not hasattr(bpy.types.Object, "pliant_setup")
    soft, expected = bpy.data.objects["Ball"], np.load("expected.npz")
    close([points(soft, frame) for frame in range(2, LAST + 1)], expected["points"])
    assert len(set(uvs(soft))) > 300
    assert differing(render(5), expected["image"]) <= 2


def render_with_an_error():
    hand, soft = dressed_balls()
    plain = render(LAST)
    add("contact", hand, soft).pliant_setup.inputs["b"].members[0].object = None
    assert differing(render(LAST), plain) <= 2


def install(archive):
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    assert MODULE in bpy.context.preferences.addons
    bpy.ops.wm.save_userpref()
    bpy.ops.preferences.addon_disable(module=MODULE)
    assert not bpy.app.handlers.frame_change_post and not hasattr(bpy.types.Object, "pliant_setup")


def main(name, *arguments):
    resources = Path(os.environ["BLENDER_USER_RESOURCES"])
    if importlib.util.find_spec("pliant"):
        # This Python has the package too, and it is the zip's that is to be tested.
        version = f"python{sys.version_info.major}.{sys.version_info.minor}"
        sys.path.insert(0, str(resources / "extensions" / ".local" / "lib" / version / "site-packages"))
    bpy.ops.wm.read_homefile(use_empty=True)
    if name not in ("install", "reopen_baked", "reopen_unbaked"):
        bpy.ops.preferences.addon_enable(module=MODULE)
        assert Path(sys.modules["pliant"].__file__).is_relative_to(resources)
    (globals().get(name) or getattr(extension_studio, name))(*arguments)
    print("case passed", flush=True)
    if bpy.app.version < (5, 0):
        # The module bpy 4.2 crashes on exit once any property has had a callback, with Blender's own Rigify too.
        os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
