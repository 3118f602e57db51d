"""How one mesh is bound to a skeleton."""

from collections.abc import Callable

import numpy as np
from pxr import Gf, Usd, UsdGeom, UsdSkel, Vt

from .geometry import EARLIEST, Floats, Integers, as_array, fault

# Weights that were rounded to 8 bits are off by less than this.
WEIGHT_TOLERANCE = 0.01


def bound_skeleton(prim: Usd.Prim) -> Usd.Prim | None:
    """The skeleton that deforms a mesh. UsdSkel acts only within a SkelRoot."""
    skeleton = UsdSkel.BindingAPI(prim).GetInheritedSkeleton() if UsdSkel.Root.Find(prim) else None
    return skeleton.GetPrim() if skeleton else None


def has_weights(prim: Usd.Prim) -> bool:
    primvars = UsdGeom.PrimvarsAPI(prim)
    found = (primvars.FindPrimvarWithInheritance(name) for name in ("skel:jointIndices", "skel:jointWeights"))
    return any(primvar and primvar.HasAuthoredValue() for primvar in found)


def unbound_warning(prim: Usd.Prim) -> str:
    cause = "is bound to no skeleton" if UsdSkel.Root.Find(prim) else "is not within a SkelRoot"
    return f"`{prim.GetPath()}` has skin weights but {cause}, so USD does not skin it"


class Skin:
    """Influences for each point, normalised and in the skeleton's order of joints."""

    def __init__(self, prim: Usd.Prim, point_count: int, joint_paths: list[str], warn: Callable[[str], None]) -> None:
        self._prim = prim
        cache = UsdSkel.Cache()
        cache.Populate(UsdSkel.Root.Find(prim), Usd.TraverseInstanceProxies())
        query = cache.GetSkinningQuery(prim)
        if not query or not query.HasJointInfluences():
            needs = "the same `elementSize`, the same interpolation (constant or vertex), and the SkelBindingAPI"
            raise fault(prim, EARLIEST, f"its `skel:jointIndices` and `skel:jointWeights` need {needs}")
        self._method = query.GetSkinningMethod()
        self.local_to_bind = np.array(query.GetGeomBindTransform(EARLIEST))
        joints, weights = self._influences(query, point_count)
        self.weights = self._normalised(weights, warn)
        order = query.GetJointOrder()
        self.joints = self._remapped(joints, joint_paths if order is None else list(order), joint_paths)
        parts = (query.GetJointIndicesPrimvar(), query.GetJointWeightsPrimvar(), query.GetGeomBindTransformAttr())
        if any(part and part.ValueMightBeTimeVarying() for part in parts):
            warn(f"`{prim.GetPath()}` has animated skin weights or an animated bind transform; the first are used")

    def skinned(self, points: Floats, bind_to_skeleton: Floats) -> Floats:
        """Takes points from the mesh's space to the skeleton's, by the mesh's own method."""
        result = Vt.Vec3fArray.FromNumpy(points.astype(np.float32))
        if not UsdSkel.SkinPoints(
            self._method,
            Gf.Matrix4d(self.local_to_bind),
            Vt.Matrix4dArray.FromNumpy(bind_to_skeleton),
            Vt.IntArray.FromNumpy(self.joints.astype(np.int32).ravel()),
            Vt.FloatArray.FromNumpy(self.weights.astype(np.float32).ravel()),
            self.joints.shape[1],
            result,
        ):
            raise fault(self._prim, EARLIEST, f"USD cannot skin it by the method `{self._method}`")
        return np.array(result, np.float64)

    def _influences(self, query: UsdSkel.SkinningQuery, point_count: int) -> tuple[Integers, Floats]:
        joints = as_array(query.GetJointIndicesPrimvar().ComputeFlattened(EARLIEST), np.int64)
        weights = as_array(query.GetJointWeightsPrimvar().ComputeFlattened(EARLIEST), np.float64)
        rows, width = 1 if query.IsRigidlyDeformed() else point_count, query.GetNumInfluencesPerComponent()
        for name, values in (("jointIndices", joints), ("jointWeights", weights)):
            if values.size != rows * width:
                raise fault(self._prim, EARLIEST, f"it has {values.size} `skel:{name}`, and needs {rows * width}")
        size = (point_count, width)
        return np.broadcast_to(joints.reshape(rows, width), size), np.broadcast_to(weights.reshape(rows, width), size)

    def _normalised(self, weights: Floats, warn: Callable[[str], None]) -> Floats:
        is_bad = ~(np.isfinite(weights) & (weights >= 0)).all(axis=1)
        if is_bad.any():
            raise fault(self._prim, EARLIEST, f"point {is_bad.argmax()} has a weight that is negative or not finite")
        weights, totals, path = weights.copy(), weights.sum(axis=1), self._prim.GetPath()
        if loose := np.count_nonzero(totals == 0):
            warn(f"`{path}` has no weight on {loose} of its points; each follows the first joint that it names")
        if uneven := np.count_nonzero((totals > 0) & (abs(totals - 1) > WEIGHT_TOLERANCE)):
            warn(f"`{path}` has weights that do not add up to 1 on {uneven} of its points; they are normalised")
        weights[totals == 0, 0] = 1
        return weights / weights.sum(axis=1, keepdims=True)

    def _remapped(self, joints: Integers, own_paths: list[str], joint_paths: list[str]) -> Integers:
        is_used = self.weights > 0
        outside = is_used & ((joints < 0) | (joints >= len(own_paths)))
        if outside.any():
            point, joint = outside.any(axis=1).argmax(), joints[outside][0]
            raise fault(self._prim, EARLIEST, f"point {point} names joint {joint}, but there are {len(own_paths)}")
        places = {path: place for place, path in enumerate(joint_paths)}
        for joint in np.unique(joints[is_used]):
            if own_paths[joint] not in places:
                raise fault(self._prim, EARLIEST, f"its joint `{own_paths[joint]}` is not in the skeleton")
        return np.array([places.get(path, 0) for path in own_paths])[np.where(is_used, joints, 0)]
