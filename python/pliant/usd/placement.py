"""Works out which of a graph's outputs go on which prims."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pliant import Error, Graph, Mesh


class Reader(NamedTuple):
    """A mesh that the graph read from a stage. `is_stock` says that it came through a stock node."""

    mesh: Mesh
    file: str
    prims: tuple[str, ...]
    variants: tuple[Any, ...]
    is_stock: bool


class Placement(NamedTuple):
    """An output, or one body of it, and the meshes that share its vertices."""

    output: str
    body: int | None
    prims: tuple[str, ...]

    def mesh(self, result: Mapping[str, Any]) -> Mesh:
        return result[self.output] if self.body is None else leaves(result[self.output])[self.body]


def find_readers(graph: Graph, frame: float) -> list[Reader]:
    """The nodes with the outputs `mesh`, `file` and `prims`, and whatever else read a body of an output from USD."""
    from .stages import open_sources

    ports = graph.ports
    nodes = [port.removesuffix(".prims") for port in ports if port.endswith(".prims")]
    nodes = [node for node in nodes if f"{node}.file" in ports and f"{node}.mesh" in ports]
    outputs = [name for name, kind in graph.outputs.items() if kind.required == "mesh"]
    own_ports = [f"{node}.{port}" for node in nodes for port in ("mesh", "file", "prims")]
    result: Mapping[str, Any] = graph.evaluate(frame, ports=own_ports + outputs)
    known = [
        Reader(mesh, source.file, prims, source.variants, is_stock=True)
        for source in open_sources()
        for prims, mesh in list(source.meshes.items())
    ]
    readers = []
    for node in nodes:
        mesh, file, prims = (result[f"{node}.{port}"] for port in ("mesh", "file", "prims"))
        variants = next((own.variants for own in known if mesh.is_pose_of(own.mesh)), ())
        readers.append(Reader(mesh, os.path.abspath(file), tuple(prims), variants, is_stock=False))
    bodies = [body for name in outputs if result[name] for body in leaves(result[name])]
    bodies = [body for body in bodies if not any(body.is_pose_of(reader.mesh) for reader in readers)]
    return readers + [own for own in known if any(body.is_pose_of(own.mesh) for body in bodies)]


def leaves(mesh: Mesh) -> list[Mesh]:
    """The meshes that it was merged from, at any depth."""
    bodies = mesh.bodies
    return [mesh] if mesh.is_pose_of(bodies[0]) else [leaf for body in bodies for leaf in leaves(body)]


def only_file(readers: list[Reader]) -> str:
    files = sorted({os.path.realpath(reader.file): reader.file for reader in readers}.values())
    if not files:
        raise Error("the graph reads no USD stage; give it one, or name the source and the prims")
    if len(files) > 1:
        raise Error(f"the graph reads several stages; name the source, one of {', '.join(files)}")
    return files[0]


def trace(
    output: str, result: Mapping[str, Any], readers: list[Reader], warn: Callable[[str], None]
) -> list[Placement]:
    """Follows an output back to its prims by its topology, which deformers keep."""
    bodies, placements = leaves(result[output]), []
    for index, body in enumerate(bodies):
        found = sorted({reader.prims for reader in readers if body.is_pose_of(reader.mesh)})
        if len(found) > 1:
            raise Error(f"`{output}` may belong on `{found[0][0]}` or `{found[1][0]}`; name its prim")
        if found:
            placements.append(Placement(output, index if len(bodies) > 1 else None, found[0]))
        elif len(bodies) > 1:
            warn(f"body {index} of `{output}` is left out, as it is no deformation of a mesh of the stage")
    return placements


def check_one_each(placements: list[Placement]) -> None:
    taken: dict[str, str] = {}
    for output, _, prims in placements:
        for prim in prims:
            if prim in taken:
                raise Error(f"both `{taken[prim]}` and `{output}` would go on `{prim}`; name the outputs to write")
            taken[prim] = output
