"""Finds the prims that a user means, or says what there is instead."""

import difflib

from pxr import Sdf, Usd, UsdGeom, UsdSkel

from pliant import Error

MAX_LISTED = 10


def find_mesh(stage: Usd.Stage, path: str | None) -> Usd.Prim:
    """The mesh at this path, or else the stage's only one."""
    if not path:
        return _only(stage, UsdGeom.Mesh, "mesh", "meshes")
    prim = _at(stage, path, UsdGeom.Mesh, "meshes")
    if not prim.IsA(UsdGeom.Mesh):
        within = _below(prim, UsdGeom.Mesh)
        hint = f"the meshes in it are {listed(within)}" if within else _known(stage, UsdGeom.Mesh, "meshes")
        raise Error(f"`{path}` is not a Mesh: its type is {prim.GetTypeName() or 'not set'}; {hint}")
    return prim


def find_character(stage: Usd.Stage, path: str | None) -> list[Usd.Prim]:
    """The meshes of the character at this path, or else of the stage's only SkelRoot."""
    prim = _at(stage, path, UsdSkel.Root, "SkelRoots") if path else _only(stage, UsdSkel.Root, "SkelRoot", "SkelRoots")
    if prim.IsA(UsdGeom.Mesh):
        return [prim]
    if prim.IsA(UsdSkel.Skeleton) and (root := UsdSkel.Root.Find(prim)):
        meshes = _below(root.GetPrim(), UsdGeom.Mesh)
        meshes = [mesh for mesh in meshes if UsdSkel.BindingAPI(mesh).GetInheritedSkeleton().GetPrim() == prim]
    else:
        meshes = _below(prim, UsdGeom.Mesh)
    shown = [mesh for mesh in meshes if _is_rendered(mesh)]
    if not shown:
        hint = f"name one of {listed(meshes)} itself" if meshes else _known(stage, UsdSkel.Root, "SkelRoots")
        raise Error(f"`{prim.GetPath()}` has no mesh that is rendered; {hint}")
    return shown


def lineage(prim: Usd.Prim) -> list[Usd.Prim]:
    """A prim and its ancestors, from the top down."""
    return [prim.GetStage().GetPrimAtPath(path) for path in prim.GetPath().GetPrefixes()]


def listed(prims: list[Usd.Prim]) -> str:
    names = ", ".join(f"`{prim.GetPath()}`" for prim in prims[:MAX_LISTED])
    return names if len(prims) <= MAX_LISTED else f"{names} and {len(prims) - MAX_LISTED} more"


def is_visible(prim: Usd.Prim, time: float | Usd.TimeCode) -> bool:
    return bool(UsdGeom.Imageable(prim).ComputeVisibility(time) != UsdGeom.Tokens.invisible)


def visibilities(prim: Usd.Prim) -> set[bool]:
    """Whether it is visible, at all times."""
    attributes = (own.GetAttribute("visibility") for own in lineage(prim) if own.HasAttribute("visibility"))
    times = {time for attribute in attributes for time in attribute.GetTimeSamples()}
    return {is_visible(prim, time) for time in (Usd.TimeCode.EarliestTime(), *times)}


def _is_rendered(mesh: Usd.Prim) -> bool:
    """Proxies, guides and meshes that are never shown lie on top of the skin, and would be in contact with all of it."""
    shape, start = UsdGeom.Mesh(mesh), Usd.TimeCode.EarliestTime()
    return (
        shape.ComputePurpose() in (UsdGeom.Tokens.default_, UsdGeom.Tokens.render)
        and any(visibilities(mesh))
        and bool(shape.GetFaceVertexCountsAttr().Get(start))
    )


def _below(prim: Usd.Prim, schema: type) -> list[Usd.Prim]:
    return [found for found in Usd.PrimRange(prim, Usd.TraverseInstanceProxies()) if found.IsA(schema)]


def _known(stage: Usd.Stage, schema: type, plural: str) -> str:
    prims = _below(stage.GetPseudoRoot(), schema)
    return f"the stage's {plural} are {listed(prims)}" if prims else f"the stage has no {plural}{_faults(stage)}"


def _faults(stage: Usd.Stage) -> str:
    """A broken reference is the usual reason for a prim that is not there."""
    errors = stage.GetCompositionErrors()
    return f" ({' '.join(str(errors[0]).split())})" if errors else ""


def _only(stage: Usd.Stage, schema: type, singular: str, plural: str) -> Usd.Prim:
    prims = _below(stage.GetPseudoRoot(), schema)
    if not prims:
        raise Error(f"the stage has no {singular}{_faults(stage)}")
    if len(prims) > 1:
        raise Error(f"the stage has {len(prims)} {plural}; set `prim` to one of {listed(prims)}")
    return prims[0]


def _at(stage: Usd.Stage, path: str, schema: type, plural: str) -> Usd.Prim:
    is_path = bool(Sdf.Path.IsValidPathString(path)) and Sdf.Path(path).IsAbsolutePath()
    prim = stage.GetPrimAtPath(path) if is_path else None
    if prim and not prim.IsActive():
        raise Error(f"`{path}` is deactivated")
    if prim:
        return prim
    paths = [str(found.GetPath()) for found in _below(stage.GetPseudoRoot(), schema)]
    near = [known for known in paths if known.lower().endswith("/" + path.lower().strip("/"))]
    near = near or difflib.get_close_matches(path, paths, n=1, cutoff=0.8)
    hint = f"did you mean `{near[0]}`?" if len(near) == 1 else _known(stage, schema, plural)
    raise Error(f"there is no prim `{path}`{_faults(stage) if paths else ''}; {hint}")
