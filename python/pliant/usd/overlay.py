"""A layer of new points for a stage's meshes, and of all else that must change with them."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Sdf, Tf, Usd, UsdGeom, UsdSkel, Vt

from pliant import Error

from .geometry import (
    Faces,
    Floats,
    as_array,
    checked_shape,
    fault,
    has_inverse,
    local_to_world,
    untransformed,
)
from .normals import TurningNormals, normal_of_corner
from .prims import find_mesh, is_visible, lineage
from .skin import bound_skeleton
from .stages import commentary
from .variants import Variants, author

# The rest of a root layer's metadata describes the stage, and is not read from a sublayer.
LAYER_STRUCTURE = {"subLayers", "subLayerOffsets", "layerRelocates", "primOrder"}
SKINNING = (
    "primvars:skel:jointIndices",
    "primvars:skel:jointWeights",
    "primvars:skel:geomBindTransform",
    "skel:blendShapes",
)


class Overlay:
    def __init__(self, stage: Usd.Stage, frames: list[float], variants: Variants) -> None:
        self._layer = Sdf.Layer.CreateAnonymous()
        author(self._layer, variants)
        self._prepared: set[str] = set()
        self._normals: dict[Sdf.Path, TurningNormals] = {}
        root = stage.GetRootLayer().pseudoRoot
        for key in set(root.ListInfoKeys()) - LAYER_STRUCTURE:
            self._layer.pseudoRoot.SetInfo(key, root.GetInfo(key))
        if not stage.HasAuthoredTimeCodeRange():
            self._layer.startTimeCode, self._layer.endTimeCode = min(frames), max(frames)

    def add(self, stage: Usd.Stage, time: float, paths: tuple[str, ...], positions: Floats, output: str) -> None:
        """Shares an output's world positions out among these meshes."""
        prims = [find_mesh(stage, path) for path in paths]
        shapes = [checked_shape(prim, time) for prim in prims]
        counts = [len(points) for points, _ in shapes]
        if sum(counts) != len(positions):
            sizes = f"has {len(positions)} vertices, but `{'`, `'.join(paths)}` has {sum(counts)} points"
            raise Error(f"on frame {time:.10g} `{output}` {sizes}; a layer can only move the points that are there")
        for prim, (before, faces), world in zip(prims, shapes, np.split(positions, np.cumsum(counts)[:-1])):
            if str(prim.GetPath()) not in self._prepared:
                self._prepared.add(str(prim.GetPath()))
                self._prepare(prim)
            # A hidden mesh comes collapsed to a point, which motion blur would show.
            if is_visible(prim, time) or np.ptp(world, axis=0).any():
                self._add_mesh(prim, time, before, faces, world)

    def save(self, out: Path, sublayer: str | None) -> None:
        if sublayer:
            self._layer.subLayerPaths = [_relative(sublayer, out)]
        try:
            out.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".pliant-", dir=out.parent) as folder:
                draft = Path(folder, f"layer{out.suffix.lower()}")
                if not self._layer.Export(str(draft)):
                    raise Error(f"{out}: USD cannot write it")
                draft.replace(out)
        except OSError as error:
            raise Error(f"{out}: cannot be written: {error.strerror}") from None
        except Tf.ErrorException as error:
            raise Error(f"{out}: cannot be written: {commentary(error)}") from None

    def _prepare(self, prim: Usd.Prim) -> None:
        for ancestor in lineage(prim):
            if ancestor.IsInstance() and ancestor != prim:
                # USD ignores opinions within an instance.
                self._over(ancestor).instanceable = False
            self._block(ancestor.GetAttribute("extentsHint"))
        for name in ("velocities", "accelerations"):
            self._block(prim.GetAttribute(name))
        if bound_skeleton(prim):
            # Readers differ in which of these they heed, so all go.
            over = self._over(prim)
            over.SetInfo("apiSchemas", Sdf.TokenListOp.Create(prependedItems=["SkelBindingAPI"]))
            for name in ("skel:skeleton", "skel:blendShapeTargets"):
                Sdf.RelationshipSpec(over, name, custom=False).targetPathList.ClearEditsAndMakeExplicit()
            for name in SKINNING:
                self._block(prim.GetAttribute(name))

    def _add_mesh(self, prim: Usd.Prim, time: float, before: Floats, faces: Faces, world: Floats) -> None:
        mesh, to_world = UsdGeom.Mesh(prim), local_to_world(prim, time)
        if has_inverse(to_world):
            points = untransformed(world, to_world)
        elif bound_skeleton(prim):
            raise fault(prim, time, "its transform has no inverse, so its skinned points cannot be put in its space")
        else:
            # A scale of 0 is a way to hide a mesh.
            points = before
        if abs(points).max() > np.finfo(np.float32).max:
            raise fault(prim, time, "the result is too large for 32-bit points")
        self._sample(mesh.GetPointsAttr(), time, _vectors(points))
        self._sample(mesh.GetExtentAttr(), time, _extent(points))
        if mesh.GetFaceVertexIndicesAttr().ValueMightBeTimeVarying():
            # Between the written frames, the source's faces would not fit these points.
            self._sample(mesh.GetFaceVertexCountsAttr(), time, Vt.IntArray.FromNumpy(faces.counts.astype(np.int32)))
            self._sample(mesh.GetFaceVertexIndicesAttr(), time, Vt.IntArray.FromNumpy(faces.indices.astype(np.int32)))
        self._add_normals(prim, time, before, faces, points)
        for ancestor in lineage(prim):
            if ancestor.IsA(UsdSkel.Root):
                self._widen(ancestor, time, world)

    def _add_normals(self, prim: Usd.Prim, time: float, before: Floats, faces: Faces, points: Floats) -> None:
        mesh, primvar = UsdGeom.Mesh(prim), UsdGeom.PrimvarsAPI(prim).GetPrimvar("normals")
        authored = []
        if mesh.GetNormalsAttr().HasAuthoredValue():
            authored.append((mesh.GetNormalsAttr(), mesh.GetNormalsInterpolation(), mesh.GetNormalsAttr().Get(time)))
        if primvar and primvar.HasAuthoredValue():
            authored.append((primvar.GetAttr(), primvar.GetInterpolation(), primvar.ComputeFlattened(time)))
            self._block(primvar.GetIndicesAttr())
        for attribute, interpolation, value in authored:
            normals = as_array(value, np.float64)
            corners = normal_of_corner(interpolation, faces, len(points), len(normals))
            if corners is None or normals.shape[1:] != (3,):
                self._sample(attribute, time, Sdf.ValueBlock())
                continue
            turning = self._normals.get(attribute.GetPath())
            if not turning or not turning.is_for(before, faces, normals):
                turning = self._normals[attribute.GetPath()] = TurningNormals(before, faces, normals, corners)
            self._sample(attribute, time, _vectors(turning.on(points)))

    def _widen(self, root: Usd.Prim, time: float, world: Floats) -> None:
        """A SkelRoot's extent stands for all that is in it, and would now leave out the meshes that lost their skin."""
        to_world, attribute = local_to_world(root, time), UsdGeom.Boundable(root).GetExtentAttr()
        if not has_inverse(to_world):
            return
        known = self._layer.QueryTimeSample(attribute.GetPath(), time) or UsdGeom.Boundable(root).ComputeExtent(time)
        box = as_array(known, np.float64).reshape(-1, 3)
        points = untransformed(world, to_world)
        is_box = len(box) == 2 and (box[0] <= box[1]).all()
        self._sample(attribute, time, _extent(np.vstack([points, box]) if is_box else points))

    def _over(self, prim: Usd.Prim) -> Sdf.PrimSpec:
        return Sdf.CreatePrimInLayer(self._layer, prim.GetPath())

    def _spec(self, attribute: Usd.Attribute) -> Sdf.AttributeSpec:
        return self._layer.GetAttributeAtPath(attribute.GetPath()) or Sdf.AttributeSpec(
            self._over(attribute.GetPrim()), attribute.GetName(), attribute.GetTypeName(), attribute.GetVariability()
        )

    def _sample(self, attribute: Usd.Attribute, time: float, value: Any) -> None:
        self._layer.SetTimeSample(self._spec(attribute).path, time, value)

    def _block(self, attribute: Usd.Attribute) -> None:
        if attribute and attribute.HasAuthoredValue():
            self._spec(attribute).default = Sdf.ValueBlock()


def _relative(file: str, out: Path) -> str:
    try:
        relative = Path(os.path.relpath(file, out.parent)).as_posix()
    except ValueError:
        raise Error(f"{out}: no relative path leads from there to {file}; write it on the same drive") from None
    # Without the dot, USD would also look along its search path.
    return relative if relative.startswith("../") else f"./{relative}"


def _vectors(values: Floats) -> Vt.Vec3fArray:
    return Vt.Vec3fArray.FromNumpy(values.astype(np.float32))


def _extent(points: Floats) -> Vt.Vec3fArray:
    return _vectors(np.array([points.min(axis=0), points.max(axis=0)]))
