"""Nodes in Python, in graphs and on the command line."""

import subprocess
import sys
import traceback
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import pliant
import pytest

PLUGIN = '''
import pliant

@pliant.node("studio.lift")
def lift(mesh: pliant.Mesh, height: float = 1.0) -> pliant.Mesh:
    """Lifts a mesh."""
    return mesh.with_positions(mesh.positions + (0, 6 / height, 0))
'''
GRAPH = """(version: 1, frames: (1, 4), inputs: {height: (default: Keys(Linear, [(1, 1), (4, 4)]))},
    nodes: {ball: (node: "scene.sphere"), up: (node: "studio.lift", mesh: Wire("ball"), height: Input("height"))},
    outputs: {m: Wire("up")})"""


def on_a_ball(kind, ports=None, frame=1, **inputs):
    document = pliant.Document()
    ball = document.add("ball", "scene.sphere", subdivisions=1)
    document.add_output("first", document.add("mine", kind, mesh=ball, **inputs))
    return pliant.Graph(document).evaluate(frame, ports=ports)


class Swollen(NamedTuple):
    mesh: pliant.Mesh
    distance: pliant.Scalars
    names: list[str]


def test_annotations_give_ports_and_a_context_gives_time_and_warnings():
    @pliant.node("test.swell", uses_time=True)
    def swell(
        mesh: pliant.Mesh,
        context: pliant.Context,
        mask: Annotated[pliant.Scalars, "Where.", pliant.Range(0, 1)] = 0.5,
        axis: pliant.Vector = (0, 1, 0),
        note: Path | None = None,
    ) -> Swollen:
        """Swells a mesh."""
        context.warn(f"at {context.fps}")
        distance = mask * context.frame
        return Swollen(mesh.with_positions(mesh.positions + distance[:, None] * axis), distance, [str(note)])

    result = on_a_ball("test.swell", ["first", "mine.distance", "mine.names"], 2.5)
    assert np.allclose(result["first"].positions.mean(0), (0, 1.25, 0)) and result["mine.distance"].shape == (42,)
    assert (result.warnings, result["mine.names"]) == (["node `mine`: at 24.0"], ["None"])
    kind = pliant.node_kinds()["test.swell"]
    assert (kind.help, kind.inputs["mask"][1:7]) == ("Swells a mesh.", ("scalar field", "Where.", 0.5, False, 0, 1))
    with pytest.raises(pliant.Error, match="port `mask`: 2 is out of range"):
        on_a_ball("test.swell", mask=2)


def test_an_exception_names_the_node_and_keeps_its_traceback():
    @pliant.node("test.fail")
    def fail(mesh: pliant.Mesh) -> pliant.Mesh:
        return {}["missing"]

    with pytest.raises(
        pliant.Error, match=r"node `mine`: KeyError: 'missing' \(.*test_python_nodes.py:\d+\)"
    ) as raised:
        on_a_ball("test.fail")
    assert isinstance(raised.value.__cause__, KeyError)
    assert 'return {}["missing"]' in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (lambda mesh, context: None, "output `mesh`: expected mesh, found None"),
        (lambda mesh, context: mesh.with_positions(mesh.positions * np.nan), "vertex 0 is at"),
        (lambda mesh, context: context.frame, "uses_time=True"),
        (lambda mesh, context: sys.exit(3), "SystemExit"),
    ],
)
def test_a_node_that_misbehaves_is_an_error(body, words):
    @pliant.node("test.bad")
    def bad(mesh: pliant.Mesh, context: pliant.Context) -> pliant.Mesh:
        return body(mesh, context)

    with pytest.raises(pliant.Error, match=f"node `mine`: .*{words}"):
        on_a_ball("test.bad")


def untyped(mesh) -> float: ...
def odd(mesh: dict) -> float: ...
def silent(mesh: pliant.Mesh): ...
def wrong_default(count: int = 0.5) -> float: ...
def sound() -> float: ...


@pytest.mark.parametrize(
    ("kind", "function", "words"),
    [
        ("a.b", untyped, "`mesh` must have a type"),
        ("a.b", odd, "`mesh` is annotated"),
        ("a.b", silent, "return annotation"),
        ("a.b", wrong_default, "default of `count`"),
        ("plain", sound, "family.name"),
        ("scene.sphere", sound, "built-in"),
    ],
)
def test_a_wrong_declaration_is_refused(kind, function, words):
    with pytest.raises(pliant.Error, match=words):
        pliant.node(kind)(function)


def test_a_node_can_run_a_graph_of_its_own():
    @pliant.node("test.nested")
    def nested(mesh: pliant.Mesh) -> pliant.Mesh:
        other = pliant.Mesh(mesh.positions + (0, 1.7, 0), mesh.faces)
        return pliant.Graph("contact").evaluate(1, {"a": mesh, "b": other})["a"]

    assert on_a_ball("test.nested")["first"].positions[:, 1].max() < 0.95


@pytest.fixture
def run(tmp_path):
    (tmp_path / "my 'nodes'.py").write_text(PLUGIN)
    (tmp_path / "g.ron").write_text(GRAPH)

    def run(*words, status=0):
        command = [sys.executable, "-m", "pliant", "-C", tmp_path, *words]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    return run


def test_the_command_line_runs_python_only_when_asked(run, tmp_path):
    assert "no kind of node `studio.lift`" in run("eval", "g.ron", status=2)
    assert "Lifts a mesh." in run("nodes", "studio.lift", "--plugin", "my 'nodes'.py")
    told = run("eval", "g.ron", "--plugin=my 'nodes'.py", "--set=height=0", status=2)
    assert all(words in told for words in ("node `up`", "ZeroDivisionError", "line 7, in lift"))
    assert "no such file" in run("--plugin", "none.py", "nodes", status=2)
    assert "--plugin" in run("--help") and "Usage" in run("eval", status=2)


def test_an_edit_to_a_plugin_ends_a_resume(run, tmp_path):
    words = ["eval", "g.ron", "--resume", "--plugin", "my 'nodes'.py"]
    assert "skipped" not in run(*words) and "skipped 4" in run(*words)
    (tmp_path / "my 'nodes'.py").write_text(PLUGIN.replace("6 /", "8 /"))
    assert "skipped" not in run(*words)
    assert pliant.Mesh.read(tmp_path / "out/m.0002.obj").positions[:, 1].mean() == pytest.approx(4)


def test_a_farm_job_brings_its_plugins(run, tmp_path):
    run("farm", "g.ron", "--plugin", "my 'nodes'.py", "--chunk=2", "--scheduler=openjd")
    subprocess.run(["openjd", "run", tmp_path / "out/job/template.json"], check=True)
    heights = [pliant.Mesh.read(file).positions[:, 1].mean() for file in sorted(tmp_path.glob("out/*.obj"))]
    assert heights == pytest.approx([6, 3, 2, 1.5])
