"""Pixar's own reader."""

import numpy as np
from pxr import Usd, UsdGeom, UsdValidation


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


def test_the_validator_passes_objects_materials_and_normals_between_frames(shot):
    sheet = next(shot.folder.glob("*.obj"))
    sheet.write_text(sheet.read_text().replace("g right", "o Right_Half\nusemtl felt\ng right"))
    stage = Usd.Stage.Open(shot.written("usda", "--frames=-1-2x0.5"))
    registry = UsdValidation.ValidationRegistry()
    names = [own.name for own in registry.GetAllValidatorMetadata() if "Subset" in own.name]
    assert names
    errors = UsdValidation.ValidationContext(registry.GetOrLoadValidatorsByName(names)).Validate(stage)
    assert [error.GetMessage() for error in errors] == []
    mesh = UsdGeom.Mesh(stage.GetDefaultPrim())
    assert mesh.GetPointsAttr().GetTimeSamples() == [-1, -0.5, 0, 0.5, 1, 1.5, 2]
    assert np.shape(mesh.GetNormalsAttr().Get(1.5)) == (169, 3)
    [half] = UsdGeom.Subset.GetGeomSubsets(mesh, familyName="object")
    assert (half.GetPrim().GetName(), len(half.GetIndicesAttr().Get())) == ("Right_Half", 72)
