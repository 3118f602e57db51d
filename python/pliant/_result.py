"""What a graph gives on one frame."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from . import _native
from ._errors import Error
from ._fields import as_arrays


class Figures(NamedTuple):
    """One row of a node's report, such as a contact: its joints or objects, a box around it, and its numbers."""

    subject: str
    names: list[str]
    bounds: list[list[float]] | None
    values: dict[str, float]


class NodeReport(NamedTuple):
    """What one node did. `seconds` is None if it did not have to run."""

    name: str
    kind: str
    seconds: float | None
    warnings: list[str]
    figures: list[Figures]


class _Pickled:
    """What a result can be asked for later, without the graph."""

    def __init__(self, evaluation: "_native.Evaluation | _Pickled", ports: list[str]) -> None:
        self._nodes: list[Any] = evaluation.nodes()
        self._fields: dict[str, list[_native.Field]] = {port: evaluation.fields(port) for port in ports}

    def nodes(self) -> list[Any]:
        return self._nodes

    def fields(self, port: str) -> list[_native.Field]:
        if port not in self._fields:
            raise Error(f"the port `{port}` was not evaluated")
        return self._fields[port]


class Result(Mapping[str, Any]):
    """The value of each port that was asked for. A field is an array, or one value if it is the same everywhere."""

    def __init__(self, frame: float, evaluation: _native.Evaluation, warnings: list[str]) -> None:
        self.frame = frame
        self.warnings = warnings + evaluation.warnings()
        self._evaluation: _native.Evaluation | _Pickled = evaluation
        self._values = {port: as_arrays(value) for port, value in evaluation.values()}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_evaluation": _Pickled(self._evaluation, list(self))}

    def __getitem__(self, port: str) -> Any:
        if port not in self._values:
            raise KeyError(f"`{port}` was not evaluated; add it to `ports`. There are {list(self._values)}")
        return self._values[port]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<pliant.Result of frame {self.frame:g}: {', '.join(self)}>"

    @property
    def nodes(self) -> list[NodeReport]:
        """The nodes that the ports depend on, upstream first."""
        return [
            NodeReport(
                name, kind, seconds, warnings, [Figures(row[0], row[1], row[2], dict(row[3])) for row in figures]
            )
            for name, kind, seconds, warnings, figures in self._evaluation.nodes()
        ]

    def fields(self, port: str) -> list[_native.Field]:
        """The per-vertex fields that show a port's value, whatever its type, each with the mesh that it lies on."""
        return self._evaluation.fields(port)
