"""A Skeleton prim's joints and animation."""

import numpy as np
from pxr import Usd, UsdSkel

from .geometry import EARLIEST, Floats, as_array, fault, has_inverse, local_to_world


class Joints:
    def __init__(self, prim: Usd.Prim) -> None:
        self.prim = prim
        skeleton = UsdSkel.Skeleton(prim)
        self.paths = [str(path) for path in skeleton.GetJointsAttr().Get() or []]
        topology = UsdSkel.Topology(self.paths)
        is_valid, reason = topology.Validate()
        if not is_valid:
            raise fault(prim, EARLIEST, f"its `joints` are out of order: {reason}")
        self.parents = list(topology.GetParentIndices())
        self.bind = as_array(skeleton.GetBindTransformsAttr().Get(), np.float64).reshape(-1, 4, 4)
        if len(self.bind) != len(self.paths):
            raise fault(prim, EARLIEST, f"it has {len(self.paths)} joints, but {len(self.bind)} `bindTransforms`")
        for path, matrix in zip(self.paths, self.bind):
            if not has_inverse(matrix):
                raise fault(prim, EARLIEST, f"the bind transform of joint `{path}` has no inverse")
        self.inverse_bind = np.linalg.inv(self.bind)

    def joint_to_skeleton(self, time: float, at_rest: bool = False) -> Floats:
        query = self._query()
        matrices = as_array(query.ComputeJointSkelTransforms(time, at_rest and query.HasRestPose()), np.float64)
        if len(matrices) != len(self.paths):
            raise fault(self.prim, time, "neither its animation nor its `restTransforms` pose every joint")
        if not np.isfinite(matrices).all():
            joint = self.paths[np.isfinite(matrices).all(axis=(1, 2)).argmin()]
            raise fault(self.prim, time, f"the pose of joint `{joint}` is not finite")
        return matrices

    def bind_to_world(self, anchor: int) -> Floats:
        """Puts the bind pose where the stage has this joint at rest, so that it has the shot's size and handedness."""
        rest = self.joint_to_skeleton(EARLIEST, at_rest=True)[anchor]
        matrix = self.inverse_bind[anchor] @ rest @ local_to_world(self.prim, EARLIEST)
        return matrix if has_inverse(matrix) else np.eye(4)

    def blend_shape_weights(self, time: float) -> dict[str, float]:
        animation = self._query().GetAnimQuery()
        names = list(animation.GetBlendShapeOrder()) if animation else []
        weights = list(animation.ComputeBlendShapeWeights(time) or []) if names else []
        if weights and len(weights) != len(names):
            sizes = f"it has {len(names)} `blendShapes`, but {len(weights)} `blendShapeWeights`"
            raise fault(animation.GetPrim(), time, sizes)
        return dict(zip(names, weights))

    def animation(self) -> Usd.Prim | None:
        animation = self._query().GetAnimQuery()
        return animation.GetPrim() if animation else None

    def check_animation(self, time: float) -> None:
        """USD falls back on the rest pose in silence, as when an animation has no `scales`."""
        animation = self._query().GetAnimQuery()
        count = len(animation.GetJointOrder()) if animation else 0
        for name in ("translations", "rotations", "scales") if count else ():
            found = len(animation.GetPrim().GetAttribute(name).Get(time) or [])
            if found != count:
                raise fault(animation.GetPrim(), time, f"it has {count} `joints`, but {found} `{name}`")

    def _query(self) -> UsdSkel.SkeletonQuery:
        # Not kept, since it holds arrays of the file.
        return UsdSkel.Cache().GetSkelQuery(UsdSkel.Skeleton(self.prim))
