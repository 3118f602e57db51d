"""A graph that a host drives, frame by frame."""

import difflib
import functools
import math
import numbers
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _native
from ._bake import BakedClip, BakeReport
from ._document import Document
from ._errors import Error, MissingFrames
from ._inputs import Inputs
from ._kinds import InputInfo
from ._result import Result
from ._types import PortType, Role

# Unless a graph simulates, it keeps the inputs of the frames this near to the last, for nodes that look back.
_FRAMES_KEPT = 8


def _checked_frame(frame: float) -> float:
    if not isinstance(frame, numbers.Real) or not -1e18 < frame < 1e18:
        raise Error(f"a frame must be a finite number, not {frame!r}")
    return float(frame)


def _listed(frames: list[float]) -> str:
    if len(frames) > 4:
        return f"{len(frames)} frames from {frames[0]:.10g} to {frames[-1]:.10g}"
    return ("frame " if len(frames) == 1 else "frames ") + ", ".join(f"{frame:.10g}" for frame in frames)


def _missing(frame: float, lacking: Mapping[str, list[float]], simulates: bool) -> MissingFrames:
    frames = sorted({earlier for frames in lacking.values() for earlier in frames})
    return MissingFrames(
        f"frame {frame:.10g} needs `{'`, `'.join(lacking)}` on {_listed(frames)}; evaluate or feed those first, "
        "or set a function of the frame" + (". The simulation runs from its `start_frame`" if simulates else ""),
        frames,
    )


class Graph:
    """A stock graph, a file or a `Document`, with its cache. What depends on a topology is kept between calls.

    `settings` are the inputs that hold on all frames; see `set`. `budget` is the most bytes to cache. Unless
    set, it is 96 MiB, or 1 GiB for a simulation and for a graph whose frames need more.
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
        if budget is not None and not (isinstance(budget, int | float) and 0 <= budget < 2**63):
            raise Error(f"the budget is {budget!r}, but must be a number of bytes")
        self._document = graph.copy() if isinstance(graph, Document) else Document.open(graph)
        self._runner = _native.Runner(self._document._native, None if budget is None else int(budget))
        self._lock = threading.RLock()
        self._budget, self._is_strict = budget, strict_frames
        labels = self._document._native.labels()
        self.labels: dict[str, str] = {name: label for name, label, _ in labels if label}
        self.groups: dict[str, str] = {name: group for name, _, group in labels if group}
        self.inputs: dict[str, InputInfo] = {port[0]: InputInfo(*port) for port in self._runner.inputs()}
        self.roles: dict[str, Role] = {name: Role(role) for name, role in self._runner.roles()}
        self.outputs: dict[str, PortType] = dict(self._runner.outputs())
        self.ports: dict[str, PortType] = dict(self._runner.ports())
        self.simulates: bool = self._runner.simulates()
        self._inputs = Inputs(self._runner, self.inputs)
        for name, value in self._named(settings).items():
            self.set(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the graph and its settings, but neither its cache nor what frames were given."""
        with self._lock:
            make = functools.partial(type(self), budget=self._budget, strict_frames=self._is_strict)
            return make, (self._document, self._inputs.settings())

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

        Or to a function of the frame. It is called on the evaluating thread: for each frame that is evaluated, and once
        for each earlier one that is needed.
        """
        self._named({name: value})
        with self._lock:
            self._inputs.set(name, value)

    def unset(self, name: str) -> None:
        """Gives an input its default again."""
        self._named({name: None})
        with self._lock:
            self._inputs.unset(name)

    def feed(self, frame: float, inputs: Mapping[str, Any]) -> None:
        """Gives a frame's inputs without evaluating it, for later frames or for itself."""
        with self._lock:
            self._inputs.feed(_checked_frame(frame), self._named(inputs))

    def forget(self) -> None:
        """Drops what frames were given, as after the animation has changed. Cached results stay while they hold."""
        with self._lock:
            self._inputs.forget(-math.inf, math.inf)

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
            given = self._inputs.begin(frame, inputs)
            simulates, lacking = self._runner.lacking(frame, wanted)
            held = {name: frames for name, frames in sorted(lacking.items()) if frames and name in given}
            if held and (simulates or self._is_strict):
                raise _missing(frame, held, simulates)
            self._inputs.sample_earlier({name: frames for name, frames in lacking.items() if name not in given})
            try:
                self._inputs.stand_in(held, given)
                evaluation = self._runner.evaluate(frame, wanted)
            finally:
                self._inputs.stand_down(held)
                if not self.simulates:
                    self._inputs.forget(-math.inf, frame - _FRAMES_KEPT)
                    self._inputs.forget(frame + _FRAMES_KEPT, math.inf)
        warnings = [f"input `{name}` was not given for {_listed(held[name])}; this frame's stands in" for name in held]
        return Result(frame, evaluation, warnings)

    def bake(
        self,
        out: str | os.PathLike[str],
        clips: Iterable[str | int] | None = None,
        *,
        targets: int | None = None,
        tolerance: float | None = None,
        output: str | None = None,
        progress: Callable[[int, int], object] | None = None,
    ) -> BakeReport:
        """Writes the input `character` again as a `.glb` file, with corrective morph targets that play this graph.

        It bakes all clips unless some are named. Give the number of `targets`, 32 unless set, or a `tolerance`.
        `progress` is told the frames that are done and their total, on any thread. Ctrl+C cancels.
        """
        if targets is not None and tolerance is not None:
            raise Error("give either `targets` or `tolerance`")
        if targets is not None and not (isinstance(targets, numbers.Integral) and 0 < targets < 2**32):
            raise Error(f"`targets` must be a whole number above 0, not {targets!r}")
        if tolerance is not None and not isinstance(tolerance, numbers.Real):
            raise Error(f"`tolerance` must be a distance, not {tolerance!r}")
        names = [str(clip) for clip in ([clips] if isinstance(clips, str | int) else clips or [])]
        with self._lock:
            order = (os.fspath(out), names, targets, tolerance, output)
            count, size, added, rows, warnings = self._runner.bake(order, progress)
        return BakeReport(count, size, added, [BakedClip(*row) for row in rows], warnings)

    def _named(self, values: Mapping[str, Any] | None) -> Mapping[str, Any]:
        if values is not None and not isinstance(values, Mapping):
            raise Error(f"expected a dict of inputs by name, found a value of type {type(values).__name__}")
        for name in values or {}:
            if name not in self.inputs and name != "fps":
                near = difflib.get_close_matches(str(name), self.inputs, 1)
                hint = f"; did you mean `{near[0]}`?" if near else f"; its inputs are {list(self.inputs)}"
                raise Error(f"the graph has no input `{name}`{hint}")
        return values or {}
