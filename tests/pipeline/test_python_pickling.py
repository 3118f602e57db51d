"""Meshes, rigs, results and graphs on their way to another process."""

import multiprocessing
import pickle
from pathlib import Path

import numpy as np
import pliant
from numpy.testing import assert_allclose, assert_array_equal

LEGS = Path(__file__).parents[2] / "docs/legs.glb"


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_a_mesh_keeps_all_that_is_written_and_its_poses_stay_its_poses(tmp_path):
    text = "o a\nv 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 1 1 0 0 0 1\nv 0 1 0.1 1 1 1\nvt 0 0\nvt 1 1\ng 半\nusemtl m\nf 1/1 2/2 3/1 4/2\n"
    (tmp_path / "in.obj").write_text(text)
    rest = pliant.Mesh.read(tmp_path / "in.obj")
    posed = rest.with_positions(rest.positions / 3)
    for name, mesh in {"own": posed, "copy": copied(posed)}.items():
        mesh.write(tmp_path / f"{name}.obj")
    assert (tmp_path / "own.obj").read_text() == (tmp_path / "copy.obj").read_text()
    assert_array_equal(copied(posed).rest_positions, rest.positions)
    assert copied(posed).is_pose_of(copied(rest))


def test_a_result_keeps_its_bodies_fields_and_reports():
    result = pliant.Graph("demos/press").evaluate(20, ports=["guard.mesh", "heat.u", "zone.zones"])
    copy = copied(copied(result))
    assert [body.vertex_count for body in copy["guard.mesh"].bodies] == [10242, 10242]
    assert_array_equal(copy["guard.mesh"].positions, result["guard.mesh"].positions)
    assert_array_equal(copy["heat.u"], result["heat.u"])
    assert copy.nodes == result.nodes and copy["zone.zones"].type == result["zone.zones"].type
    [field], [own] = copy.fields("heat.u"), result.fields("heat.u")
    assert field.name == own.name and field.mesh.is_pose_of(copy["guard.mesh"])


def test_a_rig_gives_the_same_contact():
    ports = {
        "mesh": "skinned.mesh",
        "rest": "character.mesh",
        "weights": "character.weights",
        "skeleton": "clip.skeleton",
    }
    result = pliant.Graph("skin-contact", {"character": LEGS, "clip": "Deep squat"}).evaluate(25, ports=ports.values())
    inputs = {name: result[port] for name, port in ports.items()}
    own, copy = (pliant.Graph("self-contact", given).evaluate()["mesh"].positions for given in (inputs, copied(inputs)))
    assert np.abs(own - inputs["mesh"].positions).max() > 0.01
    assert_allclose(copy, own, atol=1e-6)


def height(graph, frame):
    return graph.evaluate(frame)["m"].positions[:, 1].max()


def test_a_graph_goes_to_workers_with_its_settings_and_finds_its_files(tmp_path):
    (tmp_path / "triangle.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    (
        tmp_path / "graph.ron"
    ).write_text("""(version: 1, inputs: {move: (label: "Move", group: "Place")}, outputs: {m: Wire("m")},
        nodes: {m: (node: "scene.transform", mesh: "triangle.obj", translate: Input("move"))})""")
    graph = pliant.Graph(tmp_path / "graph.ron", {"move": pliant.Keys([(1, (0, 0, 0)), (3, (0, 4, 0))])})
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.starmap(height, [(graph, 2), (graph, 3)]) == [3, 5]
    assert (copied(graph).labels, copied(graph).groups) == ({"move": "Move"}, {"move": "Place"})
    assert copied(pliant.Graph("skin-contact")).ports == pliant.Graph("skin-contact").ports
