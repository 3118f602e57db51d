"""Times contact beside libigl's heat method and Blender's Shrinkwrap, and everyday deformers beside Blender's.

Needs `pip install bpy libigl`. Prints the tables of docs/performance.md.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import igl
import numpy as np

Mesh = tuple[Any, Any]
BALLS = """(
    version: 1,
    inputs: {subdivisions: ()},
    nodes: {
        a: (node: "scene.sphere", subdivisions: Input("subdivisions"), center: (0, 0.7, 0)),
        b: (node: "scene.sphere", subdivisions: Input("subdivisions"), radius: 1.2, center: (0, -1.2, 0)),
    },
    outputs: {a: Wire("a"), b: Wire("b")},
)"""

WOBBLE = """(
    version: 1,
    nodes: {
        ball: (node: "scene.sphere", subdivisions: 6, radius: 1.1),
        target: (node: "scene.sphere", subdivisions: 5),
        waves: (node: "field.vector_expression", mesh: Wire("ball"), t: Keys(Linear, [(1, 0), (41, 12)]),
            expression: "0.03 * (sin(3 * y + t), sin(3 * z + t), sin(3 * x + t))"),
        posed: (node: "scene.displace", mesh: Wire("ball"), direction: Wire("waves")),
    },
    outputs: {ball: Wire("ball"), target: Wire("target"), posed: Wire("posed")},
)"""
DEFORMED = """(
    version: 1,
    nodes: {
        posed: (node: "scene.point_cache", mesh: "out/ball.0001.obj", path: "out/posed.pc2"),
        deformed: (graph: "%s", mesh: Wire("posed"), %s),
    },
    outputs: {mesh: Wire("deformed")},
)"""


def best_milliseconds(work: Callable[[], None]) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def volume(mesh: Mesh) -> float:
    a, b, c = (mesh[0][mesh[1][:, corner]] for corner in range(3))
    return float(np.einsum("ij,ij", a, np.cross(b, c))) / 6


def penetration(a: Mesh, b: Mesh) -> float:
    return max(0.0, *(-float(igl.signed_distance(own[0], *other)[0].min()) for own, other in ((a, b), (b, a))))


def heat_milliseconds(meshes: list[Mesh]) -> float:
    def solve() -> None:
        for mesh in meshes:
            data = igl.HeatGeodesicsData()
            igl.heat_geodesics_precompute(*mesh, data)
            igl.heat_geodesics_solve(data, np.array([0]))

    return best_milliseconds(solve)


def blender_scene(meshes: list[Mesh]) -> list[Any]:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    objects = [bpy.data.objects.new(name, bpy.data.meshes.new(name)) for name in "ab"]
    for item, (positions, triangles) in zip(objects, meshes, strict=True):
        item.data.from_pydata(positions.tolist(), [], triangles.tolist())
        bpy.context.collection.objects.link(item)
    return objects


def shrinkwrap(meshes: list[Mesh]) -> tuple[float, list[Mesh]]:
    """Keeps the first ball outside the second. Both meshes are marked as changed on each frame."""
    objects = blender_scene(meshes)
    bpy.context.scene.render.threads_mode, bpy.context.scene.render.threads = "FIXED", 1
    modifier = objects[0].modifiers.new("contact", "SHRINKWRAP")
    modifier.target, modifier.wrap_mode = objects[1], "OUTSIDE"

    def frame() -> None:
        for item in objects:
            item.data.vertices[0].co.x += 1e-7
            item.data.update()
        bpy.context.view_layer.update()

    milliseconds = best_milliseconds(frame)
    wrapped = objects[0].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return milliseconds, [(np.array([vertex.co for vertex in wrapped.vertices]), meshes[0][1]), meshes[1]]


def compare(pliant: str, folder: Path, subdivisions: int) -> None:
    def run(*arguments: str) -> str:
        command = [pliant, *arguments, "--set", f"subdivisions={subdivisions}", "--threads", "1"]
        return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout

    def meshes(graph: str) -> list[Mesh]:
        run("eval", graph, "--frames", "1")
        return [igl.read_triangle_mesh(str(folder / "out" / f"{name}.0001.obj")) for name in "ab"]

    (folder / "balls.ron").write_text(BALLS)
    before = meshes("balls.ron")
    count = sum(len(mesh[0]) for mesh in before)
    ours = json.loads(run("bench", "bench/balls", "--json"))["median_ms"], meshes("bench/balls")
    for name, (milliseconds, after) in (("Pliant", ours), ("Shrinkwrap", shrinkwrap(before))):
        lost = 1 - sum(map(volume, after)) / sum(map(volume, before))
        left = penetration(*after) / penetration(*before)
        print(f"| {count:,} | {name} | {milliseconds:.1f} | {abs(lost):.2%} | {left:.2%} |")
    print(f"| {count:,} | libigl's heat method | {heat_milliseconds(before):.0f} | | |")


def modifier_milliseconds(folder: Path, kind: str) -> float:
    """What a modifier adds to the median frame of the wobbling ball, on all of Blender's threads."""
    ball, target = blender_scene([igl.read_triangle_mesh(str(folder / f"{n}.0001.obj")) for n in ("ball", "target")])
    cache = ball.modifiers.new("cache", "MESH_CACHE")
    cache.cache_format, cache.filepath = "PC2", str(folder / "posed.pc2")

    def median_frame() -> float:
        times = []
        for frame in range(1, 42):
            start = time.perf_counter()
            bpy.context.scene.frame_set(frame)
            times.append(time.perf_counter() - start)
        return 1e3 * float(np.median(times))

    alone, modifier = median_frame(), ball.modifiers.new("deformer", kind)
    if kind == "SHRINKWRAP":
        modifier.target = target
    else:
        modifier.iterations = 20
    return median_frame() - alone


def compare_deformers(pliant: str, folder: Path) -> None:
    def run(*arguments: str) -> str:
        return subprocess.run([pliant, *arguments], cwd=folder, check=True, capture_output=True, text=True).stdout

    (folder / "wobble.ron").write_text(WOBBLE)
    run("eval", "wobble.ron")
    run("eval", "wobble.ron", "--frames", "1-41", "--format", "pc2")
    print("\n| Graph | 1 thread, ms | Blender's modifier | All threads, ms | Ratio |\n|---|---|---|---|---|")
    for graph, ports, name in [
        ("delta-mush", "", "Corrective Smooth"),
        ("shrinkwrap", 'target: "out/target.0001.obj"', "Shrinkwrap"),
    ]:
        (folder / "deformed.ron").write_text(DEFORMED % (graph, ports))
        ours = json.loads(run("bench", "deformed.ron", "--frames", "1-41", "--threads", "1", "--json"))["median_ms"]
        theirs = modifier_milliseconds(folder / "out", name.upper().replace(" ", "_"))
        print(f"| `{graph}` | {ours:.1f} | {name} | {theirs:.1f} | {theirs / ours:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pliant", type=Path, default=Path("target/release/pliant"))
    pliant = str(parser.parse_args().pliant.resolve())
    print("| Vertices | Method | ms | Volume lost | Penetration left |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for subdivisions in (4, 5, 6):
            compare(pliant, Path(folder), subdivisions)
        compare_deformers(pliant, Path(folder))


if __name__ == "__main__":
    main()
