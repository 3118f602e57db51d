"""Pixar's own reader."""

import numpy as np
from pxr import Usd, UsdGeom


def test_points_polygons_uvs_fields_and_names_arrive(shot):
    expected = shot.expected()
    fields = ["--field=press/heat.u", '--field=the "way"=press/direction_field.direction']
    stage = Usd.Stage.Open(shot.written("usda", *fields))
    mesh = UsdGeom.Mesh(stage.GetDefaultPrim())
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode(), stage.GetTimeCodesPerSecond()) == (1, 6, 24)
    assert mesh.GetPrim().GetDisplayName() == shot.output
    for frame in shot.frames:
        np.testing.assert_allclose(mesh.GetPointsAttr().Get(frame), expected[frame - 1], atol=1e-6)
    assert list(mesh.GetFaceVertexCountsAttr().Get()) == [4] * 144

    primvars = UsdGeom.PrimvarsAPI(mesh)
    corners = expected[0][mesh.GetFaceVertexIndicesAttr().Get()]
    uvs = np.array(primvars.GetPrimvar("st").ComputeFlattened())
    np.testing.assert_allclose(uvs[:, 0] % 0.5, (corners[:, 0] + 3) / 16)
    u, moved = np.array(primvars.GetPrimvar("u").Get(6)), np.linalg.norm(expected[5] - expected[0], axis=1)
    assert primvars.GetPrimvar("u").GetInterpolation() == "vertex"
    assert u[moved.argmax()] == 0 and u[0] == 1
    assert np.shape(primvars.GetPrimvar("the__way_").Get(6)) == (169, 3)
    subsets = UsdGeom.Subset.GetAllGeomSubsets(mesh)
    sizes = {subset.GetPrim().GetDisplayName(): len(subset.GetIndicesAttr().Get()) for subset in subsets}
    assert sizes == {shot.group: 72, "right": 72}


def test_faces_may_change(shot):
    shot.written("usda", "--set=subdivisions=Keys(Step, [(1, 1), (4, 2)])")
    stage = Usd.Stage.Open(str(shot.folder / "out" / "ball.usda"))
    counts = UsdGeom.Mesh(stage.GetDefaultPrim()).GetFaceVertexCountsAttr()
    assert [len(counts.Get(frame)) for frame in (3, 4)] == [80, 320]
