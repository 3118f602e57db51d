"""The sources at rest, from which topologies and rigs are made.

They are taken on one fixed frame, so no result depends on the frame that happened to be shown first.
"""

from dataclasses import dataclass

import numpy as np
import pliant
from bpy.types import Object, Scene

from .rigs import Bones, Rig, armature_of
from .shapes import Groups, Shape
from .stage import staged


@dataclass(frozen=True, eq=False)
class RestObject:
    shape: Shape
    groups: Groups | None
    bones: Bones | None
    parent_bone: str

    def same_as(self, other: "RestObject") -> bool:
        return (
            self.shape.same_as(other.shape)
            and self.parent_bone == other.parent_bone
            and (self.groups.same_as(other.groups) if self.groups and other.groups else self.groups is other.groups)
            and (self.bones.same_as(other.bones) if self.bones and other.bones else self.bones is other.bones)
        )


def merged(shapes: list[Shape], objects: list[Object]) -> pliant.Mesh:
    firsts = np.cumsum([0, *(len(shape.positions) for shape in shapes)])
    corners = np.concatenate([shape.world_corners + first for shape, first in zip(shapes, firsts, strict=False)])
    counts = np.concatenate([shape.face_counts for shape in shapes])
    positions = np.concatenate([shape.positions for shape in shapes])
    try:
        return pliant.Mesh(positions, corners, counts, name=", ".join(item.name for item in objects))
    except pliant.Error as error:
        raise pliant.Error(f"{listed(objects)}: {error}") from error


def listed(objects: list[Object]) -> str:
    return ", ".join(f"`{item.name}`" for item in objects)


def key_of(objects: list[Object]) -> tuple[int, ...]:
    """Outlives renaming and undo, which references to objects don't."""
    return tuple(item.session_uid for item in objects)


class RestPose:
    def __init__(self) -> None:
        self.objects: dict[int, RestObject] = {}
        self.meshes: dict[tuple[int, ...], pliant.Mesh] = {}
        self.rigs: dict[tuple[int, ...], Rig] = {}

    def capture(self, scene: Scene, later: list[Object], *, for_render: bool, with_groups: bool) -> None:
        """Keeps the topologies and rigs of what has not changed, and so all that the graph has computed from them."""
        found, setup = {}, later[0].pliant_setup
        sources = setup.sources()
        if sources:
            with staged(scene, sources, later, for_render=for_render, at_rest=True) as stage:
                view = stage.at(setup.rest_frame)
                for item in sources:
                    armature = armature_of(item)
                    found[item.session_uid] = RestObject(
                        view.shape(item),
                        view.groups(item) if with_groups else None,
                        Bones.of(view.evaluated(armature)) if armature and with_groups else None,
                        item.parent_bone if item.parent_type == "BONE" else "",
                    )
        old, self.objects = self.objects, found
        same_shape = {uid for uid in found if uid in old and found[uid].shape.same_as(old[uid].shape)}
        same = {uid for uid in same_shape if found[uid].same_as(old[uid])}
        self.meshes = {key: mesh for key, mesh in self.meshes.items() if same_shape.issuperset(key)}
        self.rigs = {key: rig for key, rig in self.rigs.items() if same.issuperset(key)}

    def of(self, item: Object) -> RestObject:
        return self.objects[item.session_uid]

    def mesh(self, objects: list[Object]) -> pliant.Mesh:
        key = key_of(objects)
        if key not in self.meshes:
            self.meshes[key] = merged([self.of(item).shape for item in objects], objects)
        return self.meshes[key]

    def rig(self, objects: list[Object]) -> tuple[Rig, Object]:
        """The objects' rig, and its armature."""
        rigged = [item for item in objects if armature_of(item) and self.of(item).bones]
        if not rigged:
            raise pliant.Error(f"no armature moves {listed(objects)}")
        if len({armature_of(item) for item in rigged}) > 1:
            raise pliant.Error(f"{listed(rigged)} have different armatures, and a rig has one")
        key, bones = key_of(objects), self.of(rigged[0]).bones
        if key not in self.rigs and bones:
            rests = [self.of(item) for item in objects]
            parts = [(len(rest.shape.positions), rest.groups, rest.parent_bone) for rest in rests if rest.groups]
            self.rigs[key] = Rig(self.mesh(objects), bones, parts)
        return self.rigs[key], armature_of(rigged[0])
