"""A graph that a host drives, frame by frame."""

import difflib
import math
import numbers
import os
import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._document import Document
from ._errors import Error, MissingFrames, about
from ._fields import is_bare, meshes_among, placed
from ._kinds import InputInfo
from ._native import Field, Mesh, Skeleton, Weights
from ._result import Result
from ._sources import Keys, Ron

# The types that can differ from frame to frame. The others decide how a graph is compiled.
_VARYING = ("mesh", "skeleton", "skin weights", "scalar field", "vector field", "number", "vector")

# Unless a graph simulates, it keeps the inputs of the frames this near to the last, for nodes that look back.
_FRAMES_KEPT = 8


def _holds(value: Any, kinds: tuple[type, ...]) -> bool:
    return isinstance(value, kinds) or isinstance(value, list | tuple) and any(isinstance(x, kinds) for x in value)


def _checked_frame(frame: float) -> float:
    if not isinstance(frame, numbers.Real) or not math.isfinite(frame):
        raise Error(f"a frame must be a finite number, not {frame!r}")
    return float(frame)


def _listed(frames: list[float]) -> str:
    if len(frames) > 4:
        return f"{len(frames)} frames from {frames[0]:.10g} to {frames[-1]:.10g}"
    return ("frame " if len(frames) == 1 else "frames ") + ", ".join(f"{frame:.10g}" for frame in frames)


class Graph:
    """A stock graph, a file or a `Document`, with its cache. What depends on a topology is kept between calls.

    `settings` are the inputs that hold on all frames; see `set`. `budget` is the most bytes to cache, 1 GiB unless set.
    With `strict_frames`, a look back at a frame that was never given raises `MissingFrames`, as a simulation does.
    It uses the Python nodes that were declared when it was made.
    """

    def __init__(
        self,
        graph: str | os.PathLike[str] | Document,
        settings: Mapping[str, Any] | None = None,
        *,
        budget: int | None = None,
        strict_frames: bool = False,
    ) -> None:
        if not isinstance(graph, str | os.PathLike | Document):
            raise Error(f"expected a stock graph's name, a path or a Document, found {graph!r}")
        if budget is not None and not 0 <= budget < 2**63:
            raise Error(f"the budget is {budget}, but must be a number of bytes")
        self._document = graph.copy() if isinstance(graph, Document) else Document.open(graph)
        self._runner = _native.Runner(self._document._native, None if budget is None else int(budget))
        self._lock = threading.RLock()
        self._is_strict = strict_frames
        self._settings: dict[str, Any] = {}
        # For each setting that is a bare array: the meshes that it was last placed among, and the field.
        self._placed: dict[str, tuple[list[tuple[str, Mesh]], Any]] = {}
        self.inputs: dict[str, InputInfo] = {port[0]: InputInfo(*port) for port in self._runner.inputs()}
        self.outputs: dict[str, str] = dict(self._runner.ports()[0])
        self.ports: dict[str, str] = dict(self._runner.ports()[1])
        self.simulates: bool = self._runner.simulates()
        self._given: set[str] = set()
        for name, value in self._named(settings).items():
            self.set(name, value)

    @property
    def document(self) -> Document:
        """A copy of the graph as it is saved."""
        return self._document.copy()

    @property
    def help(self) -> str:
        return self._document.help

    @property
    def frames(self) -> list[float]:
        """The document's range."""
        return self._document.frames

    def set(self, name: str, value: Any) -> None:
        """Sets an input on all frames: to a plain value, a path, `Keys`, `Ron`, a mesh, a field or a rig.

        Or to a function of the frame, which is called once for each frame that is needed, on the evaluating thread.
        """
        self._named({name: value})
        with self._lock, about(f"input `{name}`"):
            if callable(value):
                if not self._can_vary(name):
                    raise Error("it can't be a function of the frame; use `pliant.Keys`")
                if value is not self._settings.get(name) or name in self._given:
                    self._runner.unset(name)
                self._runner.set_live(name, self._type_of(name))
            elif is_bare(value, self._type_of(name)):
                value = np.array(value) if isinstance(value, np.ndarray) else list(value)
            else:
                self._bind(name, value)
            self._settings[name] = value
            self._placed.pop(name, None)
            self._given.discard(name)

    def unset(self, name: str) -> None:
        """Gives an input its default again."""
        self._named({name: None})
        with self._lock:
            self._settings.pop(name, None)
            self._runner.unset(name)

    def feed(self, frame: float, inputs: Mapping[str, Any]) -> None:
        """Gives the inputs of a frame that a later one will need, without evaluating it."""
        with self._lock:
            self._feed(_checked_frame(frame), self._named(inputs))

    def forget(self) -> None:
        """Drops what frames were given, as after the animation has changed. Cached results stay while they hold."""
        with self._lock:
            for name in self.inputs:
                self._runner.drop_samples(name, -math.inf, math.inf)

    def evaluate(
        self, frame: float = 1, inputs: Mapping[str, Any] | None = None, ports: Iterable[str] | None = None
    ) -> Result:
        """Evaluates the outputs, or `ports`: outputs by name, and any port of a node as `node.port`.

        `inputs` are the values on this frame. A simulation remembers them, and raises `MissingFrames` for earlier frames
        that it was never given. The GIL is released meanwhile, and Ctrl+C cancels.
        """
        frame, inputs = _checked_frame(frame), self._named(inputs)
        if ports is not None and not isinstance(ports, Iterable):
            raise Error(f"ports must be a list of names, not {ports!r}")
        wanted = None if ports is None else [ports] if isinstance(ports, str) else [str(port) for port in ports]
        with self._lock:
            for name in self._given - inputs.keys():
                self._restore(name)
            values = self._feed(frame, inputs)
            self._place_settings(values)
            held = self._complete(frame, values, wanted)
            try:
                for name, frames in held.items():
                    for earlier in frames:
                        self._runner.set_sample(name, self._type_of(name), earlier, values[name])
                evaluation = self._runner.evaluate(frame, wanted)
            finally:
                self._tidy(frame, held)
        warnings = [f"input `{name}` was not given for {_listed(held[name])}; this frame's stands in" for name in held]
        return Result(frame, evaluation, warnings)

    def _named(self, values: Mapping[str, Any] | None) -> Mapping[str, Any]:
        if values is not None and not isinstance(values, Mapping):
            raise Error(f"expected a dict of inputs by name, found a value of type {type(values).__name__}")
        for name in values or {}:
            if name not in self.inputs and name != "fps":
                near = difflib.get_close_matches(str(name), self.inputs, 1)
                hint = f"; did you mean `{near[0]}`?" if near else f"; its inputs are {list(self.inputs)}"
                raise Error(f"the graph has no input `{name}`{hint}")
        return values or {}

    def _type_of(self, name: str) -> str:
        return self.inputs[name].type.removeprefix("optional ") if name in self.inputs else "number"

    def _can_vary(self, name: str) -> bool:
        return name != "fps" and self._type_of(name).rpartition("list of ")[2].removeprefix("optional ") in _VARYING

    def _bind(self, name: str, value: Any) -> None:
        if isinstance(value, Ron):
            self._runner.set_ron(name, value.text)
        elif not _holds(value, (Mesh, Field, Skeleton, Weights)):
            self._runner.set_source(name, value)
        elif self._type_of(name):
            self._runner.set_value(name, self._type_of(name), value)
        else:
            self._runner.set_source(name, None)

    def _restore(self, name: str) -> None:
        """Takes back what an earlier call gave."""
        self._given.discard(name)
        self._runner.unset(name)
        if name in self._settings:
            self.set(name, self._settings[name])

    def _feed(self, frame: float, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """Gives the inputs to the runner, and returns them with their arrays as fields."""
        values = dict(inputs)
        meshes = list(meshes_among({**self._settings, **inputs}))
        for name, value in inputs.items():
            self._given.add(name)
            with about(f"input `{name}`"):
                if callable(value):
                    raise Error("a function of the frame holds on all frames, so give it to `Graph` or `set`")
                if value is None or not self._can_vary(name) or _holds(value, (str, os.PathLike, Keys, Ron)):
                    self._bind(name, value)
                else:
                    values[name] = placed(name, value, self._type_of(name), meshes)
                    self._runner.set_sample(name, self._type_of(name), frame, values[name])
        return values

    def _place_settings(self, values: Mapping[str, Any]) -> None:
        """Puts the settings that are bare arrays on rest poses, so that no frame decides where they lie."""
        for name, value in self._settings.items():
            if name in values or not is_bare(value, self._type_of(name)):
                continue
            meshes = list(meshes_among({**self._settings, **values}))
            known = self._placed.get(name, ([], None))[0]
            with about(f"input `{name}`"):
                if not known or [*(a.is_pose_of(b) for (_, a), (_, b) in zip(known, meshes))] != [True] * len(meshes):
                    at_rest = [(owner, mesh.with_positions(mesh.rest_positions)) for owner, mesh in meshes]
                    self._placed[name] = (meshes, placed(name, value, self._type_of(name), at_rest))
                self._bind(name, self._placed[name][1])

    def _complete(self, frame: float, values: Mapping[str, Any], ports: list[str] | None) -> dict[str, list[float]]:
        """Calls functions for the frames that are needed, and returns those for which the present must stand in."""
        simulates, lacking = self._runner.lacking(frame, ports)
        held = {name: frames for name, frames in sorted(lacking.items()) if frames and name in values}
        if held and (simulates or self._is_strict):
            frames = sorted({earlier for frames in held.values() for earlier in frames})
            raise MissingFrames(
                f"frame {frame:.10g} needs `{'`, `'.join(held)}` on {_listed(frames)}; evaluate or feed those first, "
                "or set a function of the frame"
                + (". The simulation runs from its `start_frame`" if simulates else ""),
                frames,
            )
        functions = sorted((at, name) for name, frames in lacking.items() if name not in values for at in frames)
        sampled: dict[str, Any] = {}
        # Frame by frame, since a host takes time to go to one; and meshes before the fields that lie on them.
        for at, name in sorted(functions, key=lambda pair: (pair[0], "field" in self._type_of(pair[1]))):
            sampled[name] = self._settings[name](at)
            with about(f"input `{name}`, frame {at:.10g}"):
                meshes = list(meshes_among({**self._settings, **values, **sampled}))
                value = placed(name, sampled[name], self._type_of(name), meshes)
                self._runner.set_sample(name, self._type_of(name), at, value)
        return held

    def _tidy(self, frame: float, held: Mapping[str, list[float]]) -> None:
        for name, frames in held.items():
            for earlier in frames:
                self._runner.drop_samples(name, earlier, earlier)
        for name in () if self.simulates else self.inputs:
            self._runner.drop_samples(name, -math.inf, frame - _FRAMES_KEPT)
            self._runner.drop_samples(name, frame + _FRAMES_KEPT, math.inf)
