"""What the nodes do: find the prims, read a frame, and warn of what may surprise."""

import os
from collections.abc import Callable

from pxr import Usd, UsdGeom

from pliant import Error, Mesh

from .animated_mesh import AnimatedMesh
from .character import Character, Pose
from .prims import find_character, find_mesh, lineage, listed
from .skin import bound_skeleton, has_weights, unbound_warning
from .stages import Source, opened

Warn = Callable[[str], None]


def read_mesh(file: os.PathLike[str], path: str | None, time: float, warn: Warn) -> tuple[Mesh, str]:
    """The mesh as a viewer shows it, and its prim's path."""
    with opened(file) as source:
        prim = source.keep(("mesh prim", path), lambda: find_mesh(source.stage, path))
        found, character = str(prim.GetPath()), None
        if bound_skeleton(prim):
            character = _character_of(source, [prim])
            positions = character.pose(time).skinned
            warnings = character.warnings + _stage_warnings(source, _movers(character), time)
        else:
            shape, positions = source.keep(("mesh", found), lambda: AnimatedMesh(prim)).at(time)
            warnings = [unbound_warning(prim)] if has_weights(prim) else []
            warnings += _stage_warnings(source, [prim], time)
    for warning in warnings:
        warn(f"{source.file}: {warning}")
    rest = character.bind_pose()[0] if character else shape.mesh()
    return rest.with_positions(positions), found


def read_character(file: os.PathLike[str], path: str | None, time: float, warn: Warn) -> tuple[Character, Pose]:
    with opened(file) as source:
        character = _find(source, path)
        pose = character.pose(time)
        warnings = character.warnings + _stage_warnings(source, _movers(character), time)
    for warning in warnings:
        warn(f"{source.file}: {warning}")
    return character, pose


def read_unposed_character(file: os.PathLike[str], path: str | None) -> Character:
    with opened(file) as source:
        return _find(source, path)


def _find(source: Source, path: str | None) -> Character:
    meshes = source.keep(("character prims", path), lambda: find_character(source.stage, path))
    character = _character_of(source, meshes)
    if not character.skeletons:
        advice = character.warnings[0] if character.warnings else "read a mesh with no skin by `usd.mesh`"
        raise Error(f"no skeleton is bound to {listed(meshes)}; {advice}")
    return character


def _character_of(source: Source, meshes: list[Usd.Prim]) -> Character:
    return source.keep(("character", *meshes), lambda: Character(meshes))


def _movers(character: Character) -> list[Usd.Prim]:
    animations = [animation for joints in character.skeletons if (animation := joints.animation())]
    return [part.prim for part in character.parts] + [joints.prim for joints in character.skeletons] + animations


def _stage_warnings(source: Source, prims: list[Usd.Prim], time: float) -> list[str]:
    stage, warnings = source.stage, list(source.faults)
    warnings += [f"{layer} is read with edits that this process has not saved" for layer in source.unsaved_layers]
    span = source.keep(("span", *prims), lambda: _animated_span(prims))
    if span is None:
        return warnings
    codes, frames = stage.GetTimeCodesPerSecond(), stage.GetFramesPerSecond()
    if stage.HasAuthoredMetadata("framesPerSecond") and codes != frames:
        rates = f"the stage has {codes:g} time codes and {frames:g} frames in a second"
        warnings.append(f"{rates}; Pliant's frames are its time codes")
    is_in_shot = stage.HasAuthoredTimeCodeRange() and stage.GetStartTimeCode() <= time <= stage.GetEndTimeCode()
    if not is_in_shot and not span[0] <= time <= span[1]:
        warnings.append(f"the animation runs from time code {span[0]:.10g} to {span[1]:.10g}; its nearest end is held")
    return warnings


def _animated_span(prims: list[Usd.Prim]) -> tuple[float, float] | None:
    """The first and last sample of all that moves these prims, if anything does."""
    times: set[float] = set()
    for prim in prims:
        for name in ("points", "translations", "rotations", "scales", "blendShapeWeights"):
            times.update(prim.GetAttribute(name).GetTimeSamples() if prim.HasAttribute(name) else [])
        for ancestor in lineage(prim):
            times.update(UsdGeom.Xformable(ancestor).GetTimeSamples() if ancestor.IsA(UsdGeom.Xformable) else [])
    return (min(times), max(times)) if len(times) > 1 else None
