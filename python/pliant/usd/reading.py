"""What the nodes do: find the prims, read a frame, and warn of what may surprise."""

import os
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import NamedTuple

from pxr import Usd, UsdGeom

from pliant import Error, Mesh, Skeleton, Weights

from .animated_mesh import AnimatedMesh
from .character import Character
from .geometry import EARLIEST
from .prims import find_character, find_mesh, lineage, listed
from .skin import bound_skeleton, has_weights, unbound_warning
from .stages import Source, opened
from .variants import split_variants

Warn = Callable[[str], None]
Find = Callable[[Source, str | None], list[Usd.Prim]]


class Reading(NamedTuple):
    """Some meshes on one frame, as one. Only a character has more than `mesh`."""

    mesh: Mesh
    prims: list[str]
    # The first and the last time code, if there is a range or anything moves.
    span: tuple[float, float] | None
    morphed: Mesh | None = None
    weights: Weights | None = None
    skeleton: Skeleton | None = None


def read(file: os.PathLike[str], path: str | None, find: Find, time: float | None, warn: Warn) -> Reading:
    """The meshes as a viewer shows them. With no `time`, a character is in its bind pose."""
    path, variants = split_variants(path)
    with opened(file, variants) as source:
        meshes, character, pose = find(source, path), None, None
        paths = [str(prim.GetPath()) for prim in meshes]
        if len(meshes) > 1 or bound_skeleton(meshes[0]):
            character = _character_of(source, meshes)
            pose = None if time is None else character.pose(time)
            warnings, movers = list(character.warnings), _movers(character)
        else:
            animated = source.keep(("mesh", *paths), lambda: AnimatedMesh(meshes[0]))
            shape, positions = animated.at(EARLIEST if time is None else time)
            warnings, movers = [unbound_warning(meshes[0])] if has_weights(meshes[0]) else [], meshes
        stage, span = source.stage, source.keep(("span", *movers), lambda: _animated_span(movers))
        warnings = [] if time is None else warnings + _stage_warnings(source, span, time)
        span = (stage.GetStartTimeCode(), stage.GetEndTimeCode()) if stage.HasAuthoredTimeCodeRange() else span
    for warning in warnings:
        warn(f"{source.file}: {warning}")
    if character is None:
        reading = Reading(shape.mesh().with_positions(positions), paths, span)
    else:
        mesh, weights, skeleton = character.bind_pose()
        reading = Reading(mesh, paths, span, mesh, weights if character.skeletons else None, skeleton)
        if pose:
            skinned, morphed = mesh.with_positions(pose.skinned), mesh.with_positions(pose.morphed)
            reading = reading._replace(mesh=skinned, morphed=morphed, skeleton=skeleton.posed(pose.world_from_bone))
    source.meshes[tuple(paths)] = reading.mesh
    return reading


def one_mesh(source: Source, path: str | None) -> list[Usd.Prim]:
    return [source.keep(("mesh prim", path), lambda: find_mesh(source.stage, path))]


def named_meshes(include: list[str], exclude: list[str], warn: Warn) -> Find:
    """All that are rendered, but for those that the patterns leave out by their own name or their parent's."""

    def fits(prim: Usd.Prim, patterns: list[str]) -> bool:
        return any(fnmatchcase(own.GetName(), pattern) for own in (prim, prim.GetParent()) for pattern in patterns)

    def find(source: Source, path: str | None) -> list[Usd.Prim]:
        meshes = _rendered(source, path)
        for pattern in include + exclude:
            if not any(fits(prim, [pattern]) for prim in meshes):
                warn(f"no mesh is named `{pattern}`")
        kept = [prim for prim in meshes if fits(prim, include or ["*"]) and not fits(prim, exclude)]
        if not kept:
            raise Error(f"`include` and `exclude` leave none of its meshes, {listed(meshes)}")
        return kept

    return find


def _rendered(source: Source, path: str | None) -> list[Usd.Prim]:
    return source.keep(("character prims", path), lambda: find_character(source.stage, path))


def skinned_meshes(source: Source, path: str | None) -> list[Usd.Prim]:
    meshes = _rendered(source, path)
    character = _character_of(source, meshes)
    if not character.skeletons:
        advice = character.warnings[0] if character.warnings else "read a mesh with no skin by `usd.mesh`"
        raise Error(f"no skeleton is bound to {listed(meshes)}; {advice}")
    return meshes


def _character_of(source: Source, meshes: list[Usd.Prim]) -> Character:
    return source.keep(("character", *meshes), lambda: Character(meshes))


def _movers(character: Character) -> list[Usd.Prim]:
    animations = [animation for joints in character.skeletons if (animation := joints.animation())]
    return [part.prim for part in character.parts] + [joints.prim for joints in character.skeletons] + animations


def _stage_warnings(source: Source, span: tuple[float, float] | None, time: float) -> list[str]:
    stage, warnings = source.stage, list(source.faults)
    warnings += [f"{layer} is read with edits that this process has not saved" for layer in source.unsaved_layers]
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
