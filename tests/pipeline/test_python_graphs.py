"""Evaluating graphs from Python."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pliant
import pytest


def made(kind, **inputs):
    document = pliant.Document()
    document.add_output("m", document.add("m", kind, **inputs))
    mesh = pliant.Graph(document).evaluate()["m"]
    return pliant.Mesh(mesh.positions, mesh.faces)


BALL, OTHER = made("scene.sphere", subdivisions=2), made("scene.sphere", subdivisions=2)


def lifted(height):
    return OTHER.with_positions(OTHER.positions + (0.1, height, 0))


def ran(result):
    return {node.name for node in result.nodes if node.seconds is not None}


def test_contact_on_arrays_gives_the_bytes_of_the_command_line(shot):
    expected = shot.expected()
    graph = pliant.Graph(shot.folder / "shot.ron")
    sheet = pliant.Mesh.read(next(shot.folder.glob("*.obj")))
    for frame in (6, 2, 6, 1):
        result = graph.evaluate(frame, {"sheet": pliant.Mesh(sheet.positions, sheet.faces)})
        assert np.array_equal(result[shot.output].positions, expected[frame - 1])


def test_the_same_pose_is_cached_and_inputs_hold_for_one_call_only():
    graph = pliant.Graph("contact", {"a": BALL, "stiffness_a": 3})
    usual = graph.evaluate(1, {"b": lifted(1.7)})
    assert not ran(graph.evaluate(1, {"b": lifted(1.7)})) and usual["a"].is_pose_of(BALL)
    rigid = graph.evaluate(1, {"b": lifted(1.7), "stiffness_a": np.inf})
    assert "intersect" not in ran(rigid) and np.array_equal(rigid["a"].positions, BALL.positions)
    again = graph.evaluate(1, {"b": lifted(1.7)})
    assert np.array_equal(again["a"].positions, usual["a"].positions) and usual["a"].positions[:, 1].max() < 0.99
    with pytest.raises(pliant.Error, match="`b` is required"):
        graph.evaluate(1)


def test_an_array_feeds_a_field_and_a_field_comes_back_as_one():
    inputs, zeros = {"a": BALL, "b": lifted(1.7)}, np.zeros(BALL.vertex_count)
    expected = pliant.Graph("contact", {"stiffness_b": 0}).evaluate(1, inputs)["b"].positions
    for settings, more in (({"stiffness_b": zeros}, {}), ({}, {"stiffness_b": zeros})):
        result = pliant.Graph("contact", settings).evaluate(1, inputs | more, ["b", "heat.u", "zone.zones"])
        assert np.allclose(result["b"].positions, expected, atol=1e-12)
    [field] = result.fields("heat.u")
    assert np.array_equal(field.values, result["heat.u"]) and field.mesh.bodies[1].is_pose_of(OTHER)
    assert isinstance(result["zone.zones"], pliant.Opaque) and result.fields("zone.zones")


@pytest.mark.parametrize(
    ("frame", "inputs", "ports", "words"),
    [
        (1, {"stifness_a": 1}, None, "did you mean `stiffness_a`"),
        (1, {"a": BALL.positions}, None, "input `a`: expected mesh, found a value of type ndarray"),
        (1, {"stiffness_a": -1}, None, "input `stiffness_a`: -1 is out of range"),
        (1, {"stiffness_a": np.ones(5)}, None, "which mesh the 5 values"),
        (1, {"tau": float("nan")}, None, "`tau`.*NaN"),
        (1, {"cache_a": BALL}, None, "input `cache_a`: expected path"),
        (1, {"cache_timing": "Heder"}, None, "did you mean `Header`"),
        (1, {}, ["heat.v"], "no port `heat.v`"),
        (float("nan"), {}, None, "finite"),
        (1e12, {}, None, "there is no frame"),
    ],
)
def test_a_bad_call_names_its_cause_and_does_no_harm(frame, inputs, ports, words):
    graph, sound = pliant.Graph("contact"), {"a": BALL, "b": lifted(1.7)}
    with pytest.raises(pliant.Error, match=words):
        graph.evaluate(frame, sound | inputs, ports)
    assert not graph.evaluate(1, sound).warnings


def test_a_graph_that_looks_back_gets_the_frame_before_or_warns():
    document = pliant.Document()
    document.add_output("m", document.add("e", "scene.earlier", mesh=document.add_input("m")))
    graph = pliant.Graph(document)
    alone = graph.evaluate(1001, {"m": lifted(1)})
    assert "not given for frame 1000" in alone.warnings[0]
    after = graph.evaluate(1002, {"m": lifted(2)})
    assert np.array_equal(after["m"].positions, lifted(1).positions) and not after.warnings
    with pytest.raises(pliant.MissingFrames, match="frame 1000;"):
        pliant.Graph(document, strict_frames=True).evaluate(1001, {"m": lifted(1)})
    graph.set("m", lifted)
    assert np.array_equal(graph.evaluate(7.5)["m"].positions, lifted(6.5).positions)


def test_what_was_fed_counts_for_its_own_frame_and_outlasts_other_calls():
    def sliding(frame):
        return OTHER.with_positions(OTHER.positions + (0.1 * frame, 1.8, 0))

    settings = {"b": BALL, "stiffness_b": np.zeros(BALL.vertex_count)}
    expected = pliant.Graph("imprint", settings | {"a": sliding}).evaluate(4)["b"].positions
    graph = pliant.Graph("imprint", settings | {"a": lifted(5)})
    for frame in (1, 2, 3, 4):
        graph.feed(frame, {"a": sliding(frame)})
    assert np.array_equal(graph.evaluate(5)["b"].positions, BALL.positions)
    assert np.array_equal(graph.evaluate(4)["b"].positions, expected) and np.ptp(expected - BALL.positions) > 0.1


def test_a_function_is_asked_for_the_present_and_its_mesh_takes_arrays():
    heights, zeros = [1.7, 3], np.zeros(BALL.vertex_count)
    for stiffness in (zeros, lambda frame: zeros):
        graph = pliant.Graph("contact", {"a": lambda frame: lifted(heights[0]), "b": lambda frame: BALL})
        graph.set("stiffness_b", stiffness)
        tops = [
            graph.evaluate(3)["b"].positions[:, 1].max(),
            heights.reverse() or graph.evaluate(3)["b"].positions[:, 1].max(),
        ]
        heights.reverse()
        assert tops[0] < 0.9 and tops[1] == 1


def limb():
    """A capsule, its weights, and its skeleton and skin at an angle of the elbow."""
    rest = made("scene.capsule", radius=0.3, length=2)
    skeleton = pliant.Skeleton(["upper", "lower"], [-1, 0], [[0, -1, 0], [0, 0, 0]], [[0, 0, 0], [0, 1, 0]])
    share = np.clip(0.5 + rest.positions[:, 1] / 0.3, 0, 1)[:, None]

    def posed(angle):
        pose = skeleton.rest.copy()
        pose[1, :2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
        skin = (1 - share) * rest.positions + share * rest.positions @ pose[1, :3, :3].T
        return skeleton.posed(pose), rest.with_positions(skin)

    return rest, pliant.Weights(rest, skeleton, np.c_[1 - share, share]), posed


def test_self_contact_works_on_a_hosts_own_skinning():
    rest, weights, posed = limb()
    graph = pliant.Graph("self-contact", {"rest": rest, "weights": weights, "samples": 1500})
    assert np.array_equal(graph.evaluate(1, {"mesh": rest})["mesh"].positions, rest.positions)
    skeleton, skin = posed(2.2)
    result = graph.evaluate(2, {"mesh": skin, "skeleton": skeleton}, ["mesh", "review.share_left"])
    assert "hull" not in ran(result) and result["review.share_left"] < 0.5
    assert np.abs(result["mesh"].positions - skin.positions).max() > 0.02


def test_a_simulation_needs_its_past_and_gives_the_same_however_it_gets_it():
    _, weights, posed = limb()
    played = pliant.Graph("elastic-skin", {"weights": weights, "start_frame": 1001})
    with pytest.raises(pliant.MissingFrames, match="`skeleton` on frames 1001, 1002") as refusal:
        played.evaluate(1003, {"skeleton": posed(0.6)[0]})
    assert refusal.value.frames == [1001, 1002]
    poses = [played.evaluate(1001 + k, {"skeleton": posed(0.3 * k)[0]})["mesh"].positions for k in range(3)]
    asked = []
    settings = {"weights": weights, "start_frame": 1001}
    pulled = pliant.Graph(
        "elastic-skin", settings | {"skeleton": lambda f: asked.append(f) or posed(0.3 * (f - 1001))[0]}
    )
    assert all(np.array_equal(pulled.evaluate(1001 + k)["mesh"].positions, poses[k]) for k in (2, 1))
    assert asked == [1003, 1001, 1002, 1002] and np.abs(poses[2] - poses[0]).max() > 0.3


def test_ctrl_c_stops_a_long_evaluation_while_other_threads_run():
    graph = pliant.Graph("soft-balls")
    # This thread can send the signal only if the GIL is free.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        graph.evaluate(1_000_000)
    assert np.array_equal(graph.evaluate(2)["a"].positions, pliant.Graph("soft-balls").evaluate(2)["a"].positions)


def pressed(height, graph=None):
    return (graph or pliant.Graph("contact")).evaluate(1, {"a": BALL, "b": lifted(height)})["a"].positions


def test_threads_share_a_graph_and_forked_processes_work():
    heights, graph = [1.6, 1.7, 1.8, 1.9], pliant.Graph("contact")
    expected = [pressed(height) for height in heights]
    with ThreadPoolExecutor(4) as threads:
        assert np.array_equal(list(threads.map(pressed, heights, [graph] * 4)), expected)
    time.sleep(0.1)  # A fork copies locks as they are, so let the workers come to rest.
    with multiprocessing.get_context("fork").Pool(1) as processes:
        assert np.array_equal(processes.map_async(pressed, heights).get(120), expected)


def test_contacts_and_warnings_name_their_meshes():
    hand = pliant.Mesh(lifted(1.7).positions, OTHER.faces, name="Hand")
    result = pliant.Graph("contact").evaluate(1, {"a": BALL, "b": hand})
    [contact] = [row for node in result.nodes for row in node.figures if row.subject == "contact"]
    assert contact.names == ["body 0", "Hand"] and contact.values["depth"] == pytest.approx(0.3, abs=0.03)
    rigid = pliant.Graph("contact", {"stiffness_a": np.inf, "stiffness_b": np.inf})
    assert "body 0 and body 1 (`Hand`) are both rigid" in rigid.evaluate(1, {"a": BALL, "b": hand}).warnings[0]


def test_every_stock_graph_describes_its_inputs():
    for name in pliant.stock_graphs():
        graph = pliant.Graph(name)
        assert all(info.type for info in graph.inputs.values()), name
    stiffness = pliant.Graph("contact").inputs["stiffness_a"]
    assert stiffness[1:2] + stiffness[3:] == ("scalar field", 1, False, 0, None, [])


def test_a_graph_is_repeated():
    document = pliant.Document()
    ball = document.add("ball", "scene.sphere", subdivisions=2)
    small = document.add("small", "scene.sphere", subdivisions=2, radius=0.5)
    document.add_output(
        "m", document.add_as("wrap", "repeat", "shrinkwrap", times=3, mesh=ball, target=small, amount=0.5)
    )
    assert document.keywords["wrap"] == "repeat" and document.nodes["wrap"].graph == "shrinkwrap"
    np.testing.assert_allclose(np.linalg.norm(pliant.Graph(document).evaluate()["m"].positions, axis=1), 0.5625)
