"""A graph's inputs: the settings of all frames, and the values of single ones."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import Error, about
from ._fields import is_bare, meshes_among, placed
from ._kinds import InputInfo
from ._native import Field, Mesh, Runner, Skeleton, Weights
from ._sources import Keys, Ron
from ._types import PortType

# The types that can differ from frame to frame. The others decide how a graph is compiled.
_VARYING = ("mesh", "skeleton", "skin weights", "scalar field", "vector field", "number", "vector")

# Where an input's samples come from.
_CALLS, _FUNCTION = False, True


def _holds(value: Any, kinds: tuple[type, ...]) -> bool:
    return isinstance(value, kinds) or isinstance(value, list | tuple) and any(isinstance(x, kinds) for x in value)


def _at_rest(values: Mapping[str, Any]) -> list[tuple[str, Mesh]]:
    """The meshes for arrays that belong to no one frame, so that none decides where they lie."""
    return [(owner, mesh.with_positions(mesh.rest_positions)) for owner, mesh in meshes_among(values)]


class Inputs:
    def __init__(self, runner: Runner, infos: Mapping[str, InputInfo]) -> None:
        self._runner = runner
        self._infos = infos
        self._settings: dict[str, Any] = {}
        # For each setting that is a bare array: the meshes that it was last placed among, and the field.
        self._placed: dict[str, tuple[list[Mesh], Any]] = {}
        # The inputs on which the runner has a frame's value in place of the setting.
        self._overruled: set[str] = set()
        self._fed: dict[float, dict[str, Any]] = {}
        # All values of the frame that was last begun.
        self._known: dict[str, Any] = {}

    def set(self, name: str, value: Any) -> None:
        with about(f"input `{name}`"):
            if callable(value) and not self._can_vary(name):
                raise Error("it can't be a function of the frame; use `pliant.Keys`")
            if is_bare(value, self._type_of(name)):
                value = np.array(value) if isinstance(value, np.ndarray) else list(value)
            elif not callable(value):
                self._bind(name, value)
        self._settings[name] = value
        self._placed.pop(name, None)
        self._runner.drop_samples(name, _FUNCTION, -math.inf, math.inf)

    def settings(self) -> dict[str, Any]:
        return dict(self._settings)

    def unset(self, name: str) -> None:
        self._settings.pop(name, None)
        self._runner.unset(name)

    def feed(self, frame: float, inputs: Mapping[str, Any]) -> None:
        fed = self._fed.get(frame, {})
        self._fed[frame] = fed | self._give(frame, {**fed, **inputs})

    def begin(self, frame: float, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """Gives the runner every input for a frame, and returns those that came with the frame."""
        fed = self._fed.get(frame, {})
        for name in inputs:
            fed.pop(name, None)
        inputs = {**fed, **inputs}
        for name in self._overruled - inputs.keys():
            self._restore(name)
        functions = {name: value for name, value in self._settings.items() if callable(value) and name not in inputs}
        sampled = {name: function(frame) for name, function in functions.items()}
        given = self._give(frame, inputs, sampled)
        self._known = {**self._settings, **sampled, **given}
        for name, value in sampled.items():
            self._sample(name, frame, value)
        for name, value in self._settings.items():
            if name not in given and is_bare(value, self._type_of(name)):
                self._place(name, value)
        return given

    def sample_earlier(self, lacking: Mapping[str, list[float]]) -> None:
        """Calls functions frame by frame, since a host takes time to go to one."""
        for frame, name in sorted((frame, name) for name, frames in lacking.items() for frame in frames):
            self._sample(name, frame, self._settings[name](frame))

    def stand_in(self, frames: Mapping[str, list[float]], values: Mapping[str, Any]) -> None:
        for name, earlier in frames.items():
            for frame in earlier:
                self._runner.set_sample(name, _CALLS, self._type_of(name), frame, values[name])

    def stand_down(self, frames: Mapping[str, list[float]]) -> None:
        for name, earlier in frames.items():
            for frame in earlier:
                self._runner.drop_samples(name, _CALLS, frame, frame)

    def forget(self, first: float, last: float) -> None:
        self._fed = {frame: values for frame, values in self._fed.items() if not first <= frame <= last}
        for name in self._infos:
            for origin in (_CALLS, _FUNCTION):
                self._runner.drop_samples(name, origin, first, last)

    def _type_of(self, name: str) -> PortType:
        return self._infos[name].type.required if name in self._infos else PortType("number")

    def _can_vary(self, name: str) -> bool:
        return name != "fps" and self._type_of(name).element in _VARYING

    def _bind(self, name: str, value: Any) -> None:
        if isinstance(value, Ron):
            self._runner.set_ron(name, str(value.text))
        elif not _holds(value, (Mesh, Field, Skeleton, Weights)):
            self._runner.set_source(name, value)
        elif self._type_of(name):
            self._runner.set_value(name, self._type_of(name), value)
        else:
            self._runner.set_source(name, None)

    def _restore(self, name: str) -> None:
        self._overruled.discard(name)
        self._runner.unset(name)
        setting = self._settings.get(name)
        if name in self._settings and not callable(setting) and not is_bare(setting, self._type_of(name)):
            self._bind(name, setting)

    def _give(
        self, frame: float, inputs: Mapping[str, Any], sampled: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        """Returns the inputs with their arrays as fields."""
        values = dict(inputs)
        meshes = list(meshes_among({**self._settings, **(sampled or {}), **inputs}))
        for name, value in inputs.items():
            self._overruled.add(name)
            with about(f"input `{name}`"):
                if callable(value):
                    raise Error("a function of the frame holds on all frames, so give it to `Graph` or `set`")
                if value is None or not self._can_vary(name) or _holds(value, (str, os.PathLike, Keys, Ron)):
                    self._bind(name, value)
                else:
                    values[name] = placed(name, value, self._type_of(name), meshes)
                    self._runner.set_sample(name, _CALLS, self._type_of(name), frame, values[name])
        return values

    def _sample(self, name: str, frame: float, value: Any) -> None:
        with about(f"input `{name}`, frame {frame:.10g}"):
            if is_bare(value, self._type_of(name)):
                value = placed(name, value, self._type_of(name), _at_rest(self._known))
            self._runner.set_sample(name, _FUNCTION, self._type_of(name), frame, value)

    def _place(self, name: str, array: Any) -> None:
        meshes, known = [mesh for _, mesh in meshes_among(self._known)], self._placed.get(name, ([], None))[0]
        with about(f"input `{name}`"):
            if not known or len(known) != len(meshes) or not all(map(Mesh.is_pose_of, known, meshes)):
                self._placed[name] = (meshes, placed(name, array, self._type_of(name), _at_rest(self._known)))
            self._bind(name, self._placed[name][1])
