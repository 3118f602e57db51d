"""Python functions as nodes."""

import hashlib
import inspect
import marshal
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from . import _native
from ._errors import Error, about
from ._fields import as_arrays, meshes_among, placed
from ._ports import Port, has_named_outputs, outputs_of, port_of
from ._types import FIELDS

Function = TypeVar("Function", bound=Callable[..., Any])


class Context:
    """What a running node can ask of the engine. A node gets it through a parameter of this type."""

    def __init__(self, time: tuple[float, float] | None = None) -> None:
        """For calling a node by itself: `time` is the frame and the frames in a second."""
        self._time = time
        self.warnings: list[str] = []

    @property
    def frame(self) -> float:
        """The frame, with its fraction."""
        return self._known_time()[0]

    @property
    def fps(self) -> float:
        return self._known_time()[1]

    def warn(self, message: str) -> None:
        """Tells the user of something that the node had to work around."""
        self.warnings.append(str(message))

    def _known_time(self) -> tuple[float, float]:
        if self._time is None:
            raise Error("a node that reads the time must be declared with `uses_time=True`")
        return self._time


def node(kind: str, *, version: str = "", uses_time: bool = False) -> Callable[[Function], Function]:
    """Declares a function as the node `kind`, of the form `family.name`. Its annotations give its ports.

    It must depend on nothing but its arguments, as its results are cached. An edit to its file makes `--resume` run it
    again; raise `version` when something else changes what it does. Declaring a kind again replaces it.
    """
    if not isinstance(kind, str):
        raise Error('`pliant.node` takes the name of the kind, as in `@pliant.node("studio.lift")`')

    def declare(function: Function) -> Function:
        with about(f"node `{kind}`"):
            call = _Call(function)
        text, stamp = inspect.getdoc(function) or "", f"{version} {_digest(function)}"
        _native.declare(kind, stamp, text, call.inputs, call.outputs, uses_time, call)
        return function

    return declare


def _digest(function: Callable[..., Any]) -> str:
    """Stands for a function's code, and is the same on each machine of a farm."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None:
        return ""
    try:
        return hashlib.sha256(Path(code.co_filename).read_bytes()).hexdigest()
    except (OSError, ValueError):
        return hashlib.sha256(marshal.dumps(code)).hexdigest()


class _Call:
    """Passes the values of a node's ports to its function, and back."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            hints = typing.get_type_hints(function, include_extras=True)
        except (NameError, TypeError) as error:
            raise Error(f"its annotations can't be read: {error}") from error
        self.function = function
        self.inputs: list[Port] = []
        self.contexts: list[str] = []
        for name, parameter in inspect.signature(function).parameters.items():
            if name not in hints or parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                raise Error(f"its parameter `{parameter}` must have a type annotation, and be a plain named one")
            if hints[name] is Context:
                self.contexts.append(name)
            else:
                default = () if parameter.default is parameter.empty else (parameter.default,)
                self.inputs.append(port_of(name, hints[name])._replace(default=default))
        if "return" not in hints:
            raise Error("its function needs a return annotation, such as `-> pliant.Mesh`")
        self.outputs = outputs_of(hints["return"])
        self.returns_tuple = has_named_outputs(hints["return"])

    def __call__(self, values: list[Any], time: tuple[float, float] | None) -> tuple[list[Any], list[str]]:
        context = Context(time)
        given = {port.name: value for port, value in zip(self.inputs, values)}
        meshes = list(meshes_among(given))
        arguments = {port.name: _argument(port, given[port.name], meshes) for port in self.inputs}
        returned = self.function(**arguments, **dict.fromkeys(self.contexts, context))
        if self.returns_tuple and not (isinstance(returned, tuple) and len(returned) == len(self.outputs)):
            raise Error(f"it must return its {len(self.outputs)} outputs, but returned a {type(returned).__name__}")
        results = dict(zip((port.name for port in self.outputs), returned if self.returns_tuple else [returned]))
        meshes = (
            list(meshes_among(results))
            + meshes
            + [(n, v.mesh) for n, v in given.items() if isinstance(v, _native.Field)]
        )
        for port in self.outputs:
            with about(f"output `{port.name}`"):
                results[port.name] = placed(port.name, results[port.name], port.port_type, meshes)
        return list(results.values()), context.warnings


def _argument(port: Port, value: Any, meshes: list[tuple[str, _native.Mesh]]) -> Any:
    """A field is an array with a row for each vertex of the node's first mesh, also where it is a constant."""
    if not meshes or value is None or port.port_type.required not in FIELDS:
        return as_arrays(value)
    if not isinstance(value, _native.Field):
        return np.broadcast_to(value, (meshes[0][1].vertex_count, *np.shape(value)))
    if all(mesh.vertex_count != value.mesh.vertex_count for _, mesh in meshes):
        counts = f"{value.mesh.vertex_count} values, but the mesh has {meshes[0][1].vertex_count} vertices"
        raise Error(f"port `{port.name}`: the field has {counts}")
    return value.values
