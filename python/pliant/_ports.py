"""The ports that a function's annotations declare."""

import types
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import Error
from ._native import Mesh, Skeleton, Weights
from ._types import PortType, Role


@dataclass(frozen=True)
class _Carries:
    element: str


@dataclass(frozen=True)
class Range:
    """The numbers that a port takes, as in `Annotated[float, Range(0, 1)]`. Both ends are included."""

    minimum: float
    maximum: float


Vector: TypeAlias = Annotated[NDArray[np.float64], _Carries("vector")]
Scalars: TypeAlias = Annotated[NDArray[np.float64], _Carries("scalar field")]
Vectors: TypeAlias = Annotated[NDArray[np.float64], _Carries("vector field")]

_TYPE_NAMES: dict[Any, str] = {
    Mesh: "mesh",
    Skeleton: "skeleton",
    Weights: "skin weights",
    float: "number",
    int: "integer",
    bool: "bool",
    str: "text",
    Path: "path",
}

_OUTPUT_NAMES = {
    "mesh": "mesh",
    "scalar field": "field",
    "vector field": "field",
    "skeleton": "skeleton",
    "skin weights": "weights",
}


class Port(NamedTuple):
    name: str
    port_type: PortType
    help: str = ""
    default: tuple[Any, ...] = ()
    limits: tuple[float, float] | None = None
    role: Role | None = None


def port_of(name: str, annotation: Any) -> Port:
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        marks = [note for note in parts if isinstance(note, _Carries)]
        port = Port(name, PortType(marks[0].element)) if marks else port_of(name, parts[0])
        for note in parts[1:]:
            if isinstance(note, str):
                port = port._replace(help=note)
            elif isinstance(note, Range):
                port = port._replace(limits=(note.minimum, note.maximum))
            elif isinstance(note, Role):
                port = port._replace(role=note)
        return port
    if origin is list and parts:
        item = port_of(name, parts[0])
        return item._replace(port_type=item.port_type.list())
    if origin in (typing.Union, types.UnionType) and len(parts) == 2 and type(None) in parts:
        inner = port_of(name, parts[parts[0] is type(None)])
        return inner._replace(port_type=inner.port_type.optional())
    if isinstance(annotation, type) and annotation in _TYPE_NAMES:
        return Port(name, PortType(_TYPE_NAMES[annotation]))
    known = ", ".join([*(kind.__name__ for kind in _TYPE_NAMES), "Vector", "Scalars", "Vectors"])
    raise Error(f"`{name}` is annotated {annotation!r}, but a port takes one of {known}, a list of one, or one | None")


def has_named_outputs(returned: Any) -> bool:
    return isinstance(returned, type) and hasattr(returned, "_fields")


def outputs_of(returned: Any) -> list[Port]:
    """One output for each field of a named tuple, or else one that is named after its type."""
    if has_named_outputs(returned):
        hints = typing.get_type_hints(returned, include_extras=True)
        return [port_of(name, hints.get(name)) for name in returned._fields]
    port = port_of("return", returned)
    return [port._replace(name=_OUTPUT_NAMES.get(port.port_type.element, "value"))]
