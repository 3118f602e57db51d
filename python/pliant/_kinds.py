"""Descriptions of ports and of the kinds of node."""

from typing import Any, NamedTuple

from . import _native
from ._types import PortType


class InputInfo(NamedTuple):
    """An input of a graph or a node. `type` is empty if no port reads the input."""

    name: str
    type: PortType
    help: str
    default: Any
    required: bool
    minimum: float | None
    maximum: float | None
    choices: list[str]


class KindInfo(NamedTuple):
    """A kind of node. `outputs` holds their types."""

    help: str
    inputs: dict[str, InputInfo]
    outputs: dict[str, PortType]


def node_kinds() -> dict[str, KindInfo]:
    """The stock nodes and those declared so far, by name."""
    return {
        name: KindInfo(text, {port[0]: InputInfo(*port) for port in inputs}, dict(outputs))
        for name, text, inputs, outputs in _native.node_kinds()
    }
