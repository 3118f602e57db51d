"""Graphs as they are saved."""

import os
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from . import _native
from ._errors import about
from ._sources import Input, Wire
from ._types import Role

_REQUIRED: Any = object()


class NodeEntry(NamedTuple):
    """A node in a document. It has either a `kind` or a `graph`."""

    kind: str | None
    graph: str | None
    inputs: Mapping[str, Any]
    bypass: Any


class GraphInput(NamedTuple):
    """An input in a document."""

    help: str
    default: Any
    required: bool
    range: tuple[float, float] | None


class Document:
    """A graph to build, read, change and save. Nothing is checked against the nodes until it is given to `Graph`."""

    def __init__(self) -> None:
        self._native = _native.Document()

    @classmethod
    def _of(cls, native: _native.Document) -> "Document":
        document = cls()
        document._native = native
        return document

    @classmethod
    def open(cls, graph: str | os.PathLike[str]) -> "Document":
        """Reads a file, or if there is no such file, the stock graph of that name."""
        return cls._of(_native.Document.open(graph))

    @classmethod
    def parse(cls, text: str) -> "Document":
        """Reads RON. Paths in it are relative to the working directory."""
        return cls._of(_native.Document.parse(text))

    def copy(self) -> "Document":
        return self._of(self._native.copy())

    def to_ron(self) -> str:
        """The graph as RON, without its comments."""
        return self._native.to_ron()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the graph atomically. Its comments stay, and its paths still name the same files."""
        self._native.save(path)

    @property
    def help(self) -> str:
        """What the graph does."""
        return self._native.help

    @help.setter
    def help(self, text: str) -> None:
        self._native.help = text

    @property
    def frames(self) -> list[float]:
        """The frames to evaluate unless others are asked for."""
        return self._native.frames()

    @property
    def nodes(self) -> Mapping[str, NodeEntry]:
        return MappingProxyType(
            {
                name: NodeEntry(
                    used if keyword == "node" else None,
                    None if keyword == "node" else used,
                    MappingProxyType(dict(inputs)),
                    bypass,
                )
                for name, used, keyword, inputs, bypass in self._native.nodes()
            }
        )

    @property
    def keywords(self) -> Mapping[str, str]:
        """For each node, how it is run: `"node"`, `"graph"`, `"repeat"`, `"simulate"` or `"switch"`."""
        return MappingProxyType({name: keyword for name, _, keyword, *_ in self._native.nodes()})

    @property
    def inputs(self) -> Mapping[str, GraphInput]:
        return MappingProxyType(
            {
                name: GraphInput(
                    text, default[0] if default else None, not default, (ends[0], ends[1]) if ends else None
                )
                for name, text, default, ends in self._native.inputs()
            }
        )

    @property
    def outputs(self) -> Mapping[str, Any]:
        return MappingProxyType(dict(self._native.outputs()))

    def set_frames(self, first: float, last: float, step: float = 1) -> None:
        self._native.set_frames(first, last, step)

    def add(self, name: str, kind: str, /, **inputs: Any) -> Wire:
        """Adds a node, and gives a wire from its first output. An input is a value, `Keys`, a `Wire` or an `Input`."""
        with about(f"node `{name}`"):
            self._native.add(name, kind, "node", list(inputs.items()))
        return Wire(name)

    def add_graph(self, name: str, graph: str | os.PathLike[str], /, **inputs: Any) -> Wire:
        """Adds a stock graph, or a `.ron` file, as a node."""
        return self.add_as(name, "graph", graph, **inputs)

    def add_as(self, name: str, keyword: str, graph: str | os.PathLike[str], /, **inputs: Any) -> Wire:
        """Adds a graph that is run as `keyword` says: `"graph"`, `"repeat"`, `"simulate"` or `"switch"`."""
        with about(f"node `{name}`"):
            self._native.add(name, os.fspath(graph), keyword, list(inputs.items()))
        return Wire(name)

    def add_input(
        self,
        name: str,
        default: Any = _REQUIRED,
        *,
        help: str = "",
        range: tuple[float, float] | None = None,
        role: Role | None = None,
        label: str = "",
        group: str = "",
    ) -> Input:
        """Adds or replaces an input. With no default it is required."""
        with about(f"input `{name}`"):
            self._native.add_input(name, (help, label, group), [] if default is _REQUIRED else [default], range, role)
        return Input(name)

    def add_output(self, name: str, source: Any) -> None:
        """Adds or replaces an output."""
        with about(f"output `{name}`"):
            self._native.add_output(name, source)

    def set(self, node: str, port: str, value: Any) -> None:
        """Feeds a node's input, or its `bypass`."""
        self._native.set(node, port, value)

    def unset(self, node: str, port: str) -> None:
        """Gives a node's input its default again."""
        self._native.unset(node, port)

    def remove(self, node: str) -> None:
        """Removes a node. Wires from it are left for you to replace."""
        self._native.remove(node)
