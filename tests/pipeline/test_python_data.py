"""Meshes, fields, rigs and documents in Python."""

import numpy as np
import pliant
import pytest

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0.5, 0]], float)
FACES = [[0, 1, 2, 3], [1, 4, 2]]


def square():
    return pliant.Mesh(SQUARE, FACES)


def bone():
    return pliant.Skeleton(["hip"], [-1], [[0, 0, 0]])


@pytest.mark.parametrize(
    "arguments",
    [
        (SQUARE, FACES),
        (SQUARE.astype("f4"), np.array([0, 1, 2, 3, 1, 4, 2], "u2"), [4, 3]),
        (np.asfortranarray(SQUARE), [np.array(face) for face in FACES]),
        (SQUARE.astype(">f8"), np.array(FACES, object)),
        (np.repeat(SQUARE, 2, 0)[::2], tuple(map(tuple, FACES))),
    ],
)
def test_every_form_of_array_gives_the_same_mesh(arguments):
    mesh = pliant.Mesh(*arguments)
    assert mesh.faces == FACES and np.array_equal(mesh.positions, SQUARE) and len(mesh.triangles) == 3
    assert pliant.Mesh(mesh.positions, mesh.face_indices, mesh.face_counts).faces == FACES


def test_a_mesh_shares_no_memory_with_its_arrays():
    given = SQUARE.copy()
    mesh = pliant.Mesh(given, FACES)
    given += 1
    with pytest.raises(ValueError, match="read-only"):
        mesh.positions[0] = 7
    assert np.array_equal(mesh.positions, SQUARE) and mesh.with_positions(given).is_pose_of(mesh)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: pliant.Mesh(SQUARE, [[0, 1, 5]]), "face 0 names vertex 5"),
        (lambda: pliant.Mesh(SQUARE, [[0, 1, 2], [0, 1, -1]]), "face 1 names vertex -1"),
        (lambda: pliant.Mesh(SQUARE, np.array([[0, 1, 2**32 + 2]])), "4294967298"),
        (lambda: pliant.Mesh(SQUARE, np.array([[0, 1, 2.5]])), "whole numbers"),
        (lambda: pliant.Mesh(SQUARE, [[0, 1]]), "2 corners"),
        (lambda: pliant.Mesh(SQUARE, [0, 1, 2]), "face 0 must be a list"),
        (lambda: pliant.Mesh(SQUARE, [0, 1, 2], [4]), "3 indices are left"),
        (lambda: pliant.Mesh(SQUARE, [0, 1, 2, 3], [3]), "sum to 3"),
        (lambda: pliant.Mesh(SQUARE, None), "faces must be"),
        (lambda: pliant.Mesh(SQUARE.T, FACES), r"\(n, 3\), not \(3, 5\)"),
        (lambda: pliant.Mesh(SQUARE * 1j, FACES), "complex"),
        (lambda: pliant.Mesh([[0, 0], [0, 0, 0]], FACES), "positions must be"),
        (lambda: square().with_positions(SQUARE + np.inf), "vertex 0"),
        (lambda: square().with_positions(SQUARE[1:]), "4 positions"),
        (lambda: pliant.Mesh.read("nowhere.obj"), "nowhere.obj"),
        (lambda: pliant.Field(square(), [1, 2]), "2 values"),
        (lambda: pliant.Field(square(), [1, 2, np.nan, 4, 5]), "vertex 2"),
        (lambda: pliant.Skeleton(["a", "b"], [1, 0], np.zeros((2, 3))), "own ancestor"),
        (lambda: pliant.Skeleton(["a"], [-1, 0], np.zeros((1, 3))), "`parents` has 2"),
        (lambda: pliant.Skeleton(["a"], [-1], [np.diag([1, 0, 1, 1])]), "no inverse"),
        (lambda: bone().posed([np.eye(4) + np.eye(4, k=-3)]), "transpose"),
        (lambda: pliant.Weights(square(), bone(), np.eye(5, 1)), "vertex 1 has no weight"),
        (lambda: pliant.Weights(square(), bone(), np.ones((5, 2))), r"\(5, 1\)"),
        (lambda: pliant.Weights(square(), bone(), np.ones((5, 1)), np.full((5, 1), -1)), "joint -1"),
        (lambda: pliant.Document.parse("(version: 1, nodes: {"), "<text>:1"),
        (lambda: pliant.Document().add("a", "scene.sphere", radius=object()), "node `a`: port `radius`"),
        (lambda: pliant.write_point_cache("a.pc2", [1, 2, 4], []), "even steps"),
    ],
)
def test_bad_data_names_its_cause(attempt, words):
    with pytest.raises(pliant.Error, match=words):
        attempt()


def test_a_rig_from_arrays_skins_as_numpy_does():
    random = np.random.default_rng(1)
    rest, pose = np.tile(np.eye(4), (2, 3, 1, 1))
    rest[:, :3] += 0.2 * random.normal(size=(3, 3, 4))
    pose[:, :3] += 0.2 * random.normal(size=(3, 3, 4))
    skeleton = pliant.Skeleton(list("abc"), [-1, 0, 1], rest)
    weights = pliant.Weights(square(), skeleton, random.random((5, 2)), random.integers(0, 3, (5, 2)))
    document = pliant.Document()
    ports = {name: document.add_input(name) for name in ("mesh", "weights", "skeleton")}
    document.add_output("m", document.add("skin", "skin.linear_blend", **ports))
    skinned = pliant.Graph(document).evaluate(
        1, {"mesh": square(), "weights": weights, "skeleton": skeleton.posed(pose)}
    )
    points = np.c_[SQUARE, np.ones(5)]
    expected = np.einsum("vj,jab,vb->va", weights.dense(), pose @ np.linalg.inv(rest), points)[:, :3]
    assert np.allclose(skinned["m"].positions, expected, atol=1e-12) and np.allclose(skeleton.posed(pose).pose, pose)


def test_a_document_is_built_saved_and_read_back(tmp_path):
    text = 'a "name"\n), evil: (\\ 布'
    document = pliant.Document()
    document.help = text
    size = document.add_input("size", 2, help=text, range=(0, 5))
    ball = document.add("ball", "scene.sphere", radius=size, center=pliant.Keys([(1, (0, 0, 0)), (3, (0, 4, 0))]))
    document.add_output("both", document.add("both", "scene.merge", meshes=[ball["mesh"], ball]))
    document.set_frames(1, 2, 0.5)
    document.save(tmp_path / "g.ron")
    read = pliant.Document.open(tmp_path / "g.ron")
    assert (read.help, read.frames, read.inputs["size"]) == (text, [1, 1.5, 2], (text, 2, False, (0, 5)))
    assert (read.nodes, read.outputs) == (document.nodes, document.outputs)
    assert pliant.Graph(read).evaluate(2)["both"].positions.max(0)[1] == pytest.approx(4)


def test_a_stock_graph_is_changed_and_saved_with_its_comments(tmp_path):
    document = pliant.Document.open("skin-contact")
    document.set("contact", "tau", -2)
    document.save(tmp_path / "mine.ron")
    assert pliant.Graph(tmp_path / "mine.ron").document.nodes["contact"].inputs["tau"] == -2
    pliant.Document.open("contact").save(tmp_path / "copy.ron")
    assert "// Where the bodies stay together." in (tmp_path / "copy.ron").read_text()


def test_a_point_cache_plays_back_and_an_unfinished_one_leaves_no_file(tmp_path):
    pliant.write_point_cache(tmp_path / "a.pc2", [1, 2, 3], (SQUARE + k for k in range(3)))
    document = pliant.Document()
    document.add_output(
        "m", document.add("p", "scene.point_cache", mesh=document.add_input("m"), path=tmp_path / "a.pc2")
    )
    assert np.array_equal(pliant.Graph(document, {"m": square()}).evaluate(3)["m"].positions, SQUARE + 2)
    with pytest.raises(pliant.Error, match="b.pc2"):
        pliant.write_point_cache(tmp_path / "b.pc2", [1, 2, 3], [square()])
    assert [file.name for file in tmp_path.iterdir()] == ["a.pc2"]
