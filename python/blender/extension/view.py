"""The objects as a set-up sees them: each as the modifiers above the set-up's own leave it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pliant
from bpy.types import Depsgraph, Mesh, Object, Scene

from .shapes import Groups, Shape, read
from .stack import buffer_of, owner_of


def time_scale(scene: Scene) -> float:
    """The animation's frames in one of the scene's, by Time Stretching."""
    return scene.render.frame_map_old / scene.render.frame_map_new


def points_of(mesh: Mesh) -> np.ndarray:
    return read(mesh.attributes["position"].data, "vector", np.float32, 3) if mesh.vertices else np.zeros((0, 3))


def set_points(mesh: Mesh, points: np.ndarray) -> None:
    if len(mesh.vertices) != len(points):
        mesh.clear_geometry()
        mesh.vertices.add(len(points))
    if len(points):
        mesh.attributes["position"].data.foreach_set("vector", points.astype(np.float32).ravel())


@dataclass(eq=False)
class View:
    depsgraph: Depsgraph
    # The set-up and those that run after it. A stack is read as far as the first modifier of one of them.
    later: list[Object]
    # Objects that are evaluated in the place of others.
    copies: dict[Object, Object] = field(default_factory=dict)
    # At rest, no set-up has any effect.
    at_rest: bool = False
    # For buffers, the moves on this view's frame, if that is not the scene's.
    moves: dict[Object, np.ndarray] = field(default_factory=dict)
    # For the objects that Blender does not evaluate here, the view that has them.
    elsewhere: dict[Object, "View"] = field(default_factory=dict)
    shapes: dict[Object, Shape] = field(default_factory=dict)

    @property
    def frame(self) -> float:
        return round(self.depsgraph.scene_eval.frame_float * time_scale(self.depsgraph.scene_eval), 6)

    def evaluated(self, item: Object) -> Object:
        if item in self.elsewhere:
            return self.elsewhere[item].evaluated(item)
        return self.copies.get(item, item).evaluated_get(self.depsgraph)

    @contextmanager
    def mesh(self, item: Object) -> Iterator[Mesh]:
        """Only Blender's evaluated copy of the object is changed for this, and that without notice to anything."""
        if item in self.elsewhere:
            with self.elsewhere[item].mesh(item) as mesh:
                yield mesh
            return
        evaluated, owners = self.evaluated(item), [owner_of(modifier) for modifier in item.modifiers]
        if not any(owners):
            yield evaluated.data
            return
        end = next((index for index, owner in enumerate(owners) if owner in self.later), len(owners))
        for modifier, owner in zip(item.modifiers[:end], owners, strict=False):
            if owner and not owner.pliant_setup.baked and (buffer := buffer_of(modifier)):
                moves = self.moves[buffer] if buffer in self.moves else points_of(buffer.data)
                set_points(buffer.evaluated_get(self.depsgraph).data, moves)
        switch = "show_render" if self.depsgraph.mode == "RENDER" else "show_viewport"
        shown = [getattr(modifier, switch) for modifier in evaluated.modifiers]
        used = [is_on and at < end and not (self.at_rest and owners[at]) for at, is_on in enumerate(shown)]
        try:
            evaluated.modifiers.foreach_set(switch, used)
            yield evaluated.to_mesh(preserve_all_data_layers=True, depsgraph=self.depsgraph)
        finally:
            evaluated.modifiers.foreach_set(switch, shown)
            evaluated.to_mesh_clear()

    def shape(self, item: Object) -> Shape:
        if item not in self.shapes:
            with self.mesh(item) as mesh:
                if not mesh.polygons:
                    raise pliant.Error(f"`{item.name}` has no faces after its modifiers")
                self.shapes[item] = Shape.of(self.evaluated(item), mesh)
        return self.shapes[item]

    def groups(self, item: Object) -> Groups:
        with self.mesh(item) as mesh:
            return Groups.of(self.evaluated(item), mesh)
