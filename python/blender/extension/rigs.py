"""Turns armatures and vertex groups into a skeleton and skin weights."""

from dataclasses import dataclass

import numpy as np
import pliant
from bpy.types import Object

from .shapes import Groups, read, transformed
from .view import View

STILL_JOINT = "(no bone)"


def armature_of(item: Object) -> Object | None:
    for modifier in item.modifiers:
        if modifier.type == "ARMATURE" and modifier.object and modifier.object.type == "ARMATURE":
            return modifier.object
    if item.parent and item.parent.type == "ARMATURE" and item.parent_type in ("ARMATURE", "BONE"):
        return item.parent
    return None


def world_from_bones(evaluated: Object) -> np.ndarray:
    columns = read(evaluated.pose.bones, "matrix", np.float32, 16).reshape(-1, 4, 4)
    return np.array(evaluated.matrix_world) @ columns.transpose(0, 2, 1)


@dataclass(frozen=True, eq=False)
class Bones:
    """An armature in rest position, in world space."""

    names: list[str]
    parents: list[int]
    deforming: list[bool]
    matrices: np.ndarray
    tails: np.ndarray
    world_from_armature: np.ndarray

    @classmethod
    def of(cls, evaluated: Object) -> "Bones":
        bones, matrix = evaluated.pose.bones, np.array(evaluated.matrix_world)
        index = {bone.name: at for at, bone in enumerate(bones)}
        parents = [index[bone.parent.name] if bone.parent else -1 for bone in bones]
        deforming = [bone.bone.use_deform for bone in bones]
        tails = transformed(matrix, read(bones, "tail", np.float32, 3))
        return cls(list(index), parents, deforming, world_from_bones(evaluated), tails, matrix)

    def same_as(self, other: "Bones") -> bool:
        return (
            (self.names, self.parents, self.deforming) == (other.names, other.parents, other.deforming)
            and np.array_equal(self.matrices, other.matrices)
            and np.array_equal(self.tails, other.tails)
        )


class Rig:
    """The deforming bones of one armature, and the weights of some objects on them.

    Vertices that no bone moves belong to one more joint, which stays with the armature as a whole.
    """

    def __init__(self, rest: pliant.Mesh, bones: Bones, parts: list[tuple[int, Groups, str]]) -> None:
        """Each part is an object's vertex count, its groups, and the bone that it is a child of, if any."""
        carriers = {bone for _, _, bone in parts}
        self.chosen = [at for at, name in enumerate(bones.names) if bones.deforming[at] or name in carriers]
        names = [bones.names[at] for at in self.chosen]
        joint_of_bone = {at: joint for joint, at in enumerate(self.chosen)}
        parents = [nearest_joint(bones.parents[at], bones.parents, joint_of_bone) for at in self.chosen]
        matrices, tails = bones.matrices[self.chosen], bones.tails[self.chosen]

        joints, weights = influences(parts, {name: joint for joint, name in enumerate(names)})
        self.has_still_joint = bool((joints == len(names)).any())
        if self.has_still_joint:
            names, parents = [*names, STILL_JOINT], [*parents, -1]
            matrices = np.concatenate([matrices, bones.world_from_armature[None]])
            tails = np.concatenate([tails, rest.positions[joints[:, 0] == len(self.chosen)].mean(axis=0)[None]])
        self.skeleton = pliant.Skeleton(names, parents, matrices, tails)
        self.weights = pliant.Weights(rest, self.skeleton, weights, joints)

    def posed(self, view: View, armature: Object) -> pliant.Skeleton:
        evaluated = view.evaluated(armature)
        matrices = world_from_bones(evaluated)[self.chosen]
        if self.has_still_joint:
            matrices = np.concatenate([matrices, np.array(evaluated.matrix_world)[None]])
        return self.skeleton.posed(matrices)


def nearest_joint(bone: int, parents: list[int], joint_of_bone: dict[int, int]) -> int:
    while bone >= 0 and bone not in joint_of_bone:
        bone = parents[bone]
    return joint_of_bone.get(bone, -1)


def influences(parts: list[tuple[int, Groups, str]], joint_of_name: dict[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """Joints and weights as (V, K). A vertex with none gets its object's bone, or the joint after the last."""
    tables, first = [], 0
    for count, groups, bone in parts:
        joints = np.array([joint_of_name.get(name, -1) for name in groups.names], np.int64)[groups.groups]
        kept = (joints >= 0) & (groups.weights > 0)
        bare = np.setdiff1d(np.arange(count), groups.vertices[kept])
        tables.append((groups.vertices[kept] + first, joints[kept], groups.weights[kept]))
        fallback = joint_of_name.get(bone, len(joint_of_name))
        tables.append((bare + first, np.full(len(bare), fallback), np.ones(len(bare))))
        first += count
    vertices, joints, weights = (np.concatenate(column) for column in zip(*tables, strict=True))
    order = np.argsort(vertices, kind="stable")
    vertices = vertices[order]
    slots = np.arange(len(vertices)) - np.searchsorted(vertices, vertices)
    shape = (first, slots.max() + 1)
    all_joints, all_weights = np.zeros(shape, np.int64), np.zeros(shape)
    all_joints[vertices, slots], all_weights[vertices, slots] = joints[order], weights[order]
    return all_joints, all_weights
