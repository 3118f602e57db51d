"""A mesh's blend shapes, with their in-betweens."""

import numpy as np
from pxr import Usd, UsdSkel, Vt

from .geometry import EARLIEST, Floats, as_array, fault


class BlendShapes:
    def __init__(self, prim: Usd.Prim, point_count: int) -> None:
        binding = UsdSkel.BindingAPI(prim)
        self._names = [str(name) for name in binding.GetBlendShapesAttr().Get() or []]
        targets = binding.GetBlendShapeTargetsRel().GetTargets() if self._names else []
        if len(targets) != len(self._names):
            sizes = f"it has {len(self._names)} `skel:blendShapes`, but {len(targets)} `skel:blendShapeTargets`"
            raise fault(prim, EARLIEST, sizes)
        for target in targets:
            if not UsdSkel.BlendShape(prim.GetStage().GetPrimAtPath(target)):
                raise fault(prim, EARLIEST, f"its blend shape `{target}` is not a BlendShape prim")
        if not self._names:
            return
        self._query = UsdSkel.BlendShapeQuery(binding)
        indices = [as_array(indices, np.int64) for indices in self._query.ComputeBlendShapePointIndices()]
        self._points = [moved if len(moved) else np.arange(point_count) for moved in indices]
        self._offsets = [as_array(offsets, np.float64) for offsets in self._query.ComputeSubShapePointOffsets()]
        for part, offsets in enumerate(self._offsets):
            shape = self._query.GetBlendShapeIndex(part)
            moved, where = self._points[shape], self._query.GetBlendShape(shape).GetPrim()
            if len(offsets) not in (0, len(moved)):
                raise fault(where, EARLIEST, f"it has {len(offsets)} offsets for {len(moved)} points")
            if moved.min() < 0 or moved.max() >= point_count:
                raise fault(where, EARLIEST, f"its `pointIndices` go outside the mesh's {point_count} points")

    def applied(self, points: Floats, weights: dict[str, float]) -> Floats:
        if not self._names:
            return points
        points = points.copy()
        own = Vt.FloatArray([weights.get(name, 0.0) for name in self._names])
        for weight, shape, part in zip(*self._query.ComputeSubShapeWeights(own)):
            if weight and len(self._offsets[part]):
                np.add.at(points, self._points[shape], weight * self._offsets[part])
        return points
