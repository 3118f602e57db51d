"""Several meshes and their skeletons as one character."""

from typing import NamedTuple

import numpy as np
from pxr import Usd

from pliant import Mesh, Skeleton, Weights

from .blend_shapes import BlendShapes
from .geometry import (
    EARLIEST,
    Faces,
    Floats,
    Integers,
    checked_shape,
    fault,
    has_inverse,
    is_left_handed,
    local_to_world,
    mirrors,
    transformed,
)
from .prims import is_visible, visibilities
from .skeleton import Joints
from .skin import Skin, bound_skeleton, has_weights, unbound_warning


class Pose(NamedTuple):
    skinned: Floats
    morphed: Floats
    world_from_bone: Floats


class Part:
    """One mesh of a character. Without a skin, it follows its own transform."""

    def __init__(self, prim: Usd.Prim, joints: Joints | None, warnings: list[str]) -> None:
        self.prim, self.joints = prim, joints
        self.points, self.faces = checked_shape(prim, EARLIEST)
        self.shapes = BlendShapes(prim, len(self.points)) if joints else None
        self.comes_and_goes = len(visibilities(prim)) > 1
        self.skin = None
        if joints and has_weights(prim):
            self.skin = Skin(prim, len(self.points), joints.paths, warnings.append)
        elif has_weights(prim):
            warnings.append(unbound_warning(prim))

    def morphed(self, time: float) -> Floats:
        points, faces = checked_shape(self.prim, time)
        if points.shape != self.points.shape or not faces.equals(self.faces):
            raise fault(self.prim, time, "its faces or its number of points change, which a character's cannot")
        if self.shapes and self.joints:
            points = self.shapes.applied(points, self.joints.blend_shape_weights(time))
        if not np.isfinite(points).all():
            raise fault(self.prim, time, "a blend shape's offsets or weight are not finite")
        return points


class Character:
    def __init__(self, meshes: list[Usd.Prim]) -> None:
        self.paths = [str(prim.GetPath()) for prim in meshes]
        self._name = meshes[0].GetName() if len(meshes) == 1 else None
        self.warnings: list[str] = []
        bound = [bound_skeleton(prim) for prim in meshes]
        skeletons = {prim: Joints(prim) for prim in dict.fromkeys(bound) if prim}
        self.skeletons = list(skeletons.values())
        self.parts = [Part(prim, skeletons.get(own), self.warnings) for prim, own in zip(meshes, bound)]

        # The joints are those of each skeleton that has skin, and then one for each mesh that has none, or that
        # comes and goes: that joint is scaled to nothing while its mesh is hidden.
        self._names: list[str] = []
        self._parents: list[int] = []
        self._rest: list[Floats] = []
        self._first_joint: dict[Joints | Part, int] = {}
        self._local_to_rest: dict[Part, Floats] = {}
        for joints in self.skeletons:
            self._add_skeleton(joints)
        for part in self.parts:
            if not part.skin or part.comes_and_goes:
                self._add_own_joint(part)
        self._left_handed = {part: is_left_handed(part.prim) for part in self.parts}
        self._made: dict[None, tuple[Mesh, Weights, Skeleton]] = {}

    def pose(self, time: float) -> Pose:
        """Reads the stage, so its lock must be held."""
        posed = np.empty((len(self._names), 4, 4))
        skinning = {}
        for owner, first in self._first_joint.items():
            to_world = local_to_world(owner.prim, time)
            if isinstance(owner, Joints):
                owner.check_animation(time)
                to_skeleton = owner.joint_to_skeleton(time)
                posed[first : first + len(to_skeleton)] = to_skeleton @ to_world
                skinning[owner] = (owner.inverse_bind @ to_skeleton, to_world)
            else:
                posed[first] = np.eye(4) if owner.skin else to_world
        skinned, morphed = [], []
        for part in self.parts:
            points = part.morphed(time)
            morphed.append(transformed(points, self._local_to_rest[part]))
            if part.skin and part.joints:
                bind_to_skeleton, to_world = skinning[part.joints]
                skinned.append(transformed(part.skin.skinned(points, bind_to_skeleton), to_world))
            else:
                skinned.append(transformed(points, posed[self._first_joint[part]]))
            if part.comes_and_goes and not is_visible(part.prim, time):
                skinned[-1][:] = skinned[-1].mean(axis=0)
                posed[self._first_joint[part]] = [[0, 0, 0, 0]] * 3 + [[*skinned[-1][0], 1]]
        return Pose(np.concatenate(skinned), np.concatenate(morphed), posed.transpose(0, 2, 1))

    def bind_pose(self) -> tuple[Mesh, Weights, Skeleton]:
        """Calls Pliant, so the stage's lock must not be held."""
        if not self._made:
            points = np.concatenate([transformed(part.points, self._local_to_rest[part]) for part in self.parts])
            faces, (joints, weights), rest = self._faces(), self._influences(), np.array(self._rest)
            tails = _tails(rest[:, 3, :3], points, joints, weights)
            mesh = Mesh(points, faces.indices, faces.counts, name=self._name)
            skeleton = Skeleton(self._names, self._parents, rest.transpose(0, 2, 1), tails)
            # Of threads that race here, all take the first one's.
            bound = Weights(mesh, skeleton, weights, joints)._with_attached(self._attached())
            self._made.setdefault(None, (mesh, bound, skeleton))
        return self._made[None]

    def _attached(self) -> list[tuple[int, int, int, bool]]:
        """The meshes that have a joint of their own. One with no skin is a prop, which contact takes as rigid."""
        ends = np.cumsum([0, *(len(part.points) for part in self.parts)]).tolist()
        own = [(at, part) for at, part in enumerate(self.parts) if part in self._first_joint]
        return [(ends[at], ends[at + 1], self._first_joint[part], not part.skin) for at, part in own]

    def _add_skeleton(self, joints: Joints) -> None:
        skins = {part: part.skin for part in self.parts if part.skin and part.joints is joints}
        if not skins:
            return
        # Parents come before their children, so the first joint with weight is a topmost one.
        bind_to_world = joints.bind_to_world(min(int(skin.joints[skin.weights > 0].min()) for skin in skins.values()))
        first = self._first_joint[joints] = len(self._names)
        self._names += [path.rpartition("/")[2] for path in joints.paths]
        self._parents += [parent + first if parent >= 0 else -1 for parent in joints.parents]
        self._rest += list(joints.bind @ bind_to_world)
        self._local_to_rest |= {part: skin.local_to_bind @ bind_to_world for part, skin in skins.items()}

    def _add_own_joint(self, part: Part) -> None:
        matrix = local_to_world(part.prim, EARLIEST)
        self._local_to_rest.setdefault(part, matrix if has_inverse(matrix) else np.eye(4))
        self._first_joint[part] = len(self._names)
        self._names.append(part.prim.GetName())
        self._parents.append(-1)
        self._rest.append(np.eye(4) if part.skin else self._local_to_rest[part])

    def _faces(self) -> Faces:
        indices, first = [], 0
        for part in self.parts:
            is_reversed = self._left_handed[part] != mirrors(self._local_to_rest[part])
            indices.append((part.faces.reversed() if is_reversed else part.faces).indices + first)
            first += len(part.points)
        return Faces(np.concatenate([part.faces.counts for part in self.parts]), np.concatenate(indices))

    def _influences(self) -> tuple[Integers, Floats]:
        width = max(part.skin.joints.shape[1] if part.skin else 1 for part in self.parts)
        all_joints, all_weights = [], []
        for part in self.parts:
            joints, weights = np.zeros((len(part.points), width), np.int64), np.zeros((len(part.points), width))
            if part.skin and part.joints:
                own = part.skin.joints.shape[1]
                joints[:, :own], weights[:, :own] = part.skin.joints + self._first_joint[part.joints], part.skin.weights
            else:
                joints[:, 0], weights[:, 0] = self._first_joint[part], 1
            all_joints.append(joints)
            all_weights.append(weights)
        return np.concatenate(all_joints), np.concatenate(all_weights)


def _tails(heads: Floats, points: Floats, joints: Integers, weights: Floats) -> Floats:
    """USD gives a last bone no end, so it runs through the middle of its skin."""
    masses, moments = np.zeros(len(heads)), np.zeros_like(heads)
    np.add.at(masses, joints, weights)
    np.add.at(moments, joints, weights[..., None] * points[:, None])
    tails, has_skin = heads.copy(), masses > 0
    tails[has_skin] = 2 * moments[has_skin] / masses[has_skin, None] - heads[has_skin]
    return tails
