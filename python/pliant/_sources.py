"""What feeds a port, besides plain values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal


class Name(str):
    """A bare name in a graph, such as the choice `Smooth`. Plain text does as well."""


@dataclass(frozen=True)
class Ron:
    """A setting as `--set` takes it: RON, or a bare path or name."""

    text: str


@dataclass(frozen=True)
class Keys:
    """A value that changes with the frame: `(frame, value)` pairs in rising order."""

    keys: Sequence[tuple[float, Any]]
    interpolation: Literal["Step", "Linear", "Smooth"] = "Linear"

    def __post_init__(self) -> None:
        if isinstance(self.keys, list | tuple):
            object.__setattr__(self, "keys", [tuple(key) if isinstance(key, list) else key for key in self.keys])


@dataclass(frozen=True)
class Input:
    """An input of the graph."""

    name: str


@dataclass(frozen=True)
class Wire:
    """An output of a node: `node.port`, or `node` for its first. `wire["port"]` is another of the same node."""

    source: str

    def __getitem__(self, port: str) -> "Wire":
        if not isinstance(port, str):
            raise TypeError(f"a port is named by text, not by {port!r}")
        return Wire(f"{self.source.partition('.')[0]}.{port}")
