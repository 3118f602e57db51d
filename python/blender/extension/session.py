"""A set-up's running graph, and what is kept from frame to frame. None of it is saved."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pliant
from bpy.types import Object, Scene

from .feeds import RIGS, item_type
from .frame_inputs import FrameInputs
from .pieces import Piece, attach_fields, pieces_of
from .rest import RestPose, key_of
from .rigs import armature_of
from .stage import staged
from .view import View


@dataclass
class Earlier:
    """The set-ups that run before another. `run` gives a view their moves on its own frame."""

    objects: list[Object]
    run: Callable[[View], None]


def open_graph(setup: Any) -> pliant.Graph:
    if not setup.stock and not setup.file:
        raise pliant.Error("choose a graph file")
    return pliant.Graph(setup.stock or Path(setup.graph_name()), strict_frames=True)


class Session:
    """Holds no Blender data, which undo would invalidate."""

    def __init__(self, *, for_render: bool) -> None:
        self.for_render = for_render
        self.graph: pliant.Graph | None = None
        self.graph_stamp: tuple[str, int] | None = None
        self.settings: dict[str, str | float] = {}
        self.rest = RestPose()
        self.rest_recipe: tuple[Any, ...] | None = None
        # An edit may have changed the rest pose, or the animation on other frames.
        self.rest_is_suspect = self.past_is_suspect = False
        # Undo may have taken away controls that the graph has.
        self.controls_are_suspect = False
        self.error = ""
        self.warnings: list[str] = []
        self.seconds = 0.0

    def load(self, setup: Any) -> tuple[pliant.Graph, bool]:
        """The graph, and whether it had to be read."""
        name = setup.graph_name()
        stamp = (name, os.stat(name).st_mtime_ns if not setup.stock and os.path.isfile(name) else 0)
        if self.graph is not None and stamp == self.graph_stamp:
            return self.graph, False
        self.graph, self.graph_stamp, self.settings = open_graph(setup), stamp, {}
        return self.graph, True

    def run(self, graph: pliant.Graph, scene: Scene, view: View, earlier: Earlier, *, hurried: bool) -> list[Piece]:
        """Evaluates the view's frame. When `hurried`, in mid-edit, what is merely suspect is kept."""
        empty = view.later[0]
        setup = empty.pliant_setup
        self.apply_settings(setup, graph, scene)
        self.update_rest(setup, scene, view, hurried=hurried)
        if self.past_is_suspect and not hurried:
            graph.forget()
            self.past_is_suspect = False

        outputs = [name for name, port_type in graph.outputs.items() if item_type(port_type) == "mesh"]
        if not outputs:
            raise pliant.Error("the graph has no output that is a mesh")
        port = setup.shown_port if setup.shown_port in graph.ports else ""
        given = FrameInputs(empty, graph, self.rest, view)
        result = self.evaluate(earlier, graph, scene, given, [*outputs, port] if port else outputs)
        self.warnings = list(result.warnings)
        pieces = pieces_of(result, outputs, given)
        if port:
            attach_fields(pieces, result, port, given)
            if not any(piece.attributes for piece in pieces):
                self.warnings.append(f"`{port}` has no field on the results on this frame")
        elif setup.shown_port:
            self.warnings.append(f"the graph has no port `{setup.shown_port}` to show")
        return pieces

    def evaluate(
        self, earlier: Earlier, graph: pliant.Graph, scene: Scene, given: FrameInputs, ports: list[str]
    ) -> pliant.Result:
        frame, fetched = given.view.frame, set[float]()
        while True:
            try:
                return graph.evaluate(frame, given.values, ports)
            except pliant.MissingFrames as missing:
                wanted = missing.frames
                if fetched.issuperset(wanted):
                    raise
            fetched.update(wanted)
            empty, later = given.empty, given.view.later
            objects = list(dict.fromkeys([empty, *empty.pliant_setup.sources(), *earlier.objects]))
            with staged(scene, objects, later, for_render=self.for_render) as stage:
                for view in map(stage.at, wanted):
                    earlier.run(view)
                    graph.feed(view.frame, FrameInputs(empty, graph, self.rest, view).values)

    def apply_settings(self, setup: Any, graph: pliant.Graph, scene: Scene) -> None:
        wanted: dict[str, str | float] = {"fps": scene.render.fps / scene.render.fps_base}
        wanted |= {entry.name: entry.ron for entry in setup.used_inputs() if entry.feed == "RON" and entry.ron.strip()}
        for name in self.settings.keys() - wanted.keys():
            graph.unset(name)
            del self.settings[name]
        for name, value in wanted.items():
            if self.settings.get(name) != value:
                graph.set(name, pliant.Ron(value) if isinstance(value, str) else value)
                self.settings[name] = value
                self.past_is_suspect = True

    def update_rest(self, setup: Any, scene: Scene, view: View, *, hurried: bool) -> None:
        sources = setup.sources()
        with_groups = any(
            entry.feed == "GROUP" or (item_type(entry.port_type) in RIGS and entry.objects())
            for entry in setup.used_inputs()
        )
        armatures = [armature for item in sources if (armature := armature_of(item))]
        bone_counts = [len(armature.data.bones) for armature in armatures]
        recipe = (key_of(sources), key_of(armatures), bone_counts, setup.rest_frame, with_groups)
        if (
            recipe == self.rest_recipe
            and (hurried or not self.rest_is_suspect)
            and all(view.shape(item).has_faces_of(self.rest.of(item).shape) for item in sources)
        ):
            return
        self.rest.capture(scene, view.later, for_render=self.for_render, with_groups=with_groups)
        self.rest_recipe, self.rest_is_suspect = recipe, False
        if self.graph is not None:
            self.graph.forget()
