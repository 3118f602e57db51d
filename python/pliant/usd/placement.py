"""Works out which of a graph's outputs go on which prims."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pliant import Error, Graph, Mesh


class Reader(NamedTuple):
    """A node that read meshes from a stage."""

    node: str
    file: str
    prims: tuple[str, ...]


class Placement(NamedTuple):
    """An output, or one body of it, and the meshes that share its vertices."""

    output: str
    body: int | None
    prims: tuple[str, ...]

    def mesh(self, result: Mapping[str, Any]) -> Mesh:
        return result[self.output] if self.body is None else result[self.output].bodies[self.body]


def find_readers(graph: Graph, frame: float) -> list[Reader]:
    """The nodes with the outputs `mesh`, `file` and `prims`."""
    ports = graph.ports
    nodes = [port.removesuffix(".prims") for port in ports if port.endswith(".prims")]
    nodes = [node for node in nodes if f"{node}.file" in ports and f"{node}.mesh" in ports]
    if not nodes:
        return []
    result: Mapping[str, Any] = graph.evaluate(
        frame, ports=[f"{node}.{port}" for node in nodes for port in ("file", "prims")]
    )
    return [Reader(node, os.path.abspath(result[f"{node}.file"]), tuple(result[f"{node}.prims"])) for node in nodes]


def only_file(readers: list[Reader]) -> str:
    files = sorted({os.path.realpath(reader.file): reader.file for reader in readers}.values())
    if not files:
        raise Error("the graph reads no USD stage; use `usd.mesh` or `usd.character`, or name the source and the prims")
    if len(files) > 1:
        raise Error(f"the graph reads several stages; name the source, one of {', '.join(files)}")
    return files[0]


def trace(
    output: str, result: Mapping[str, Any], readers: list[Reader], warn: Callable[[str], None]
) -> list[Placement]:
    """Follows an output back to its prims by its topology, which deformers keep."""
    mesh, placements = result[output], []
    for index, body in enumerate(mesh.bodies):
        found = sorted({reader.prims for reader in readers if body.is_pose_of(result[f"{reader.node}.mesh"])})
        if len(found) > 1:
            raise Error(f"`{output}` may belong on `{found[0][0]}` or `{found[1][0]}`; name its prim")
        if found:
            placements.append(Placement(output, index if len(mesh.bodies) > 1 else None, found[0]))
        elif len(mesh.bodies) > 1:
            warn(f"body {index} of `{output}` is left out, as it is no deformation of a mesh of the stage")
    return placements


def check_one_each(placements: list[Placement]) -> None:
    taken: dict[str, str] = {}
    for output, _, prims in placements:
        for prim in prims:
            if prim in taken:
                raise Error(f"both `{taken[prim]}` and `{output}` would go on `{prim}`; name the outputs to write")
            taken[prim] = output
