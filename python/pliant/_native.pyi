"""The native module. Arrays that come out of it are read-only, and what goes in is copied."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._types import PortType, Role

_Path: TypeAlias = str | PathLike[str]
_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Named: TypeAlias = list[tuple[str, Any]]
_Row: TypeAlias = tuple[str, list[str], list[list[float]] | None, _Named]
_Info: TypeAlias = tuple[str, PortType, str, Any, bool, float | None, float | None, list[str]]

__all__ = [
    "Document",
    "Evaluation",
    "Field",
    "Mesh",
    "Opaque",
    "PointCache",
    "Runner",
    "Skeleton",
    "Weights",
    "__version__",
    "declare",
    "main",
    "node_kinds",
    "stock_graphs",
]
__version__: str

@final
class Mesh:
    """Polygons in one pose. `faces` is an (n, k) array, a list of lists, or flat indices if `counts` is given.

    Seams, winding and thickness are found from the pose that it is made with. Warnings call it by `name`.
    """

    def __new__(
        cls,
        positions: ArrayLike,
        faces: ArrayLike | Sequence[Sequence[int]],
        counts: ArrayLike | None = None,
        *,
        name: str | None = None,
    ) -> Mesh: ...
    @staticmethod
    def read(path: _Path) -> Mesh:
        """Reads an OBJ, PLY, STL or glTF file."""

    def write(self, path: _Path) -> None:
        """Writes an OBJ file, atomically."""

    def with_positions(self, positions: ArrayLike) -> Mesh:
        """Another pose, which shares all that depends on the topology. A closed mesh that is mirrored is turned."""

    def is_pose_of(self, other: Mesh) -> bool:
        """Whether the two share their topology, as a graph's output does with the input that it deforms."""

    @property
    def positions(self) -> _Floats: ...
    @property
    def rest_positions(self) -> _Floats:
        """Those that its topology was made with."""

    @property
    def normals(self) -> _Floats: ...
    @property
    def vertex_count(self) -> int: ...
    @property
    def volume(self) -> float: ...
    @property
    def triangles(self) -> _Integers:
        """As the nodes see them: seams are joined, and closed shells face outward."""

    @property
    def faces(self) -> list[list[int]]: ...
    @property
    def face_counts(self) -> _Integers: ...
    @property
    def face_indices(self) -> _Integers: ...
    @property
    def bodies(self) -> list[Mesh]:
        """The meshes that it was merged from, or itself."""

@final
class Field:
    """A number or a vector for each vertex of a mesh."""

    def __new__(cls, mesh: Mesh, values: ArrayLike) -> Field: ...
    @property
    def name(self) -> str: ...
    @property
    def mesh(self) -> Mesh: ...
    @property
    def values(self) -> _Floats: ...

@final
class Skeleton:
    """Joints in world space. A root's parent is -1. `tails` say where bones without children end.

    `rest` is each joint's place, or its 4 by 4 matrix with the translation in the last column.
    """

    def __new__(
        cls, names: Sequence[str], parents: ArrayLike, rest: ArrayLike, tails: ArrayLike | None = None
    ) -> Skeleton: ...
    def posed(self, world_from_bone: ArrayLike) -> Skeleton: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def parents(self) -> _Integers: ...
    @property
    def rest(self) -> _Floats: ...
    @property
    def pose(self) -> _Floats: ...
    @property
    def skinning_matrices(self) -> _Floats:
        """For each joint, what takes the rest mesh to this pose."""

@final
class Weights:
    """Skin weights: a row for each vertex, with a column for each joint or for each entry of `joints`."""

    def __new__(
        cls, rest_mesh: Mesh, skeleton: Skeleton, weights: ArrayLike, joints: ArrayLike | None = None
    ) -> Weights: ...
    @property
    def rest(self) -> Mesh: ...
    @property
    def skeleton(self) -> Skeleton: ...
    def dense(self) -> _Floats:
        """A row for each vertex and a column for each joint. Rows sum to 1."""

@final
class Opaque:
    """A value that has no form in Python. `Result.fields` gives what can be shown of it."""

    @property
    def type(self) -> str: ...

@final
class PointCache:
    def __new__(cls, path: _Path, frames: Sequence[float], fps: float) -> PointCache: ...
    def write(self, sample: int, positions: ArrayLike) -> None: ...
    def close(self, is_complete: bool) -> None: ...

@final
class Document:
    help: str
    def __new__(cls) -> Document: ...
    @staticmethod
    def open(graph: _Path) -> Document: ...
    @staticmethod
    def parse(text: str) -> Document: ...
    def copy(self) -> Document: ...
    def to_ron(self) -> str: ...
    def save(self, path: _Path) -> None: ...
    def frames(self) -> list[float]: ...
    def set_frames(self, first: float, last: float, step: float) -> None: ...
    def nodes(self) -> list[tuple[str, str, str, _Named, Any]]: ...
    def inputs(self) -> list[tuple[str, str, list[Any], list[float] | None]]: ...
    def outputs(self) -> _Named: ...
    def add(self, name: str, used: str, keyword: str, inputs: _Named) -> None: ...
    def set(self, node: str, port: str, value: Any) -> None: ...
    def unset(self, node: str, port: str) -> None: ...
    def remove(self, node: str) -> None: ...
    def add_input(
        self,
        name: str,
        texts: tuple[str, str, str],
        default: list[Any],
        range: tuple[float, float] | None,
        role: Role | None,
    ) -> None: ...
    def add_output(self, name: str, source: Any) -> None: ...

@final
class Evaluation:
    def values(self) -> _Named: ...
    def fields(self, port: str) -> list[Field]: ...
    def warnings(self) -> list[str]: ...
    def nodes(self) -> list[tuple[str, str, float | None, list[str], list[_Row]]]: ...

@final
class Runner:
    def __new__(cls, document: Document, budget: int | None) -> Runner: ...
    def inputs(self) -> list[_Info]: ...
    def roles(self) -> list[tuple[str, str]]: ...
    def outputs(self) -> list[tuple[str, PortType]]: ...
    def ports(self) -> list[tuple[str, PortType]]: ...
    def simulates(self) -> bool: ...
    def set_source(self, name: str, value: Any) -> None: ...
    def set_ron(self, name: str, text: str) -> None: ...
    def set_value(self, name: str, port_type: PortType, value: Any) -> None: ...
    def set_sample(self, name: str, origin: bool, port_type: PortType, frame: float, value: Any) -> None: ...
    def unset(self, name: str) -> None: ...
    def drop_samples(self, name: str, origin: bool, first: float, last: float) -> None: ...
    def lacking(self, frame: float, ports: list[str] | None) -> tuple[bool, dict[str, list[float]]]: ...
    def bake(
        self, order: tuple[str, list[str], int | None, float | None, str | None], progress: Any
    ) -> tuple[int, int, int, list[tuple[str, int, float, float, float, float, str]], list[str]]: ...
    def evaluate(self, frame: float, ports: list[str] | None) -> Evaluation: ...

def stock_graphs() -> list[str]:
    """The names of the graphs that are built in, such as `contact` and `demos/press`."""

def node_kinds() -> list[tuple[str, str, list[_Info], list[tuple[str, PortType]]]]: ...
def declare(
    kind: str,
    version: str,
    help: str,
    inputs: Sequence[Any],
    outputs: Sequence[Any],
    uses_time: bool,
    function: Callable[..., Any],
) -> None: ...
def main(launcher: Sequence[str], arguments: Sequence[str]) -> int: ...
