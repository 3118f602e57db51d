"""The declarations of the USD nodes."""

from pathlib import Path
from typing import Annotated, NamedTuple

from pliant import Context, Mesh, Skeleton, Weights, node

from .extra import require_usd

# Part of the nodes' cache keys: raise it when a stage is read differently.
VERSION = "2"

StagePath = Annotated[Path, "The `.usd`, `.usda`, `.usdc` or `.usdz` file."]
CharacterPrim = Annotated[
    str | None, "A SkelRoot, or a group, mesh or skeleton in one. Unless set, the stage's only SkelRoot."
]
RestMesh = Annotated[Mesh, "The skin in the bind pose."]
SkinWeights = Annotated[Weights, "Which joints move each vertex."]
# By these two, `write_layer` finds the way back.
SourceFile = Annotated[str, "The file that was read."]
SourcePrims = Annotated[list[str], "The paths of the meshes that were read, in vertex order."]


class MeshOutputs(NamedTuple):
    mesh: Annotated[Mesh, "The mesh on this frame, in world space."]
    file: SourceFile
    prims: SourcePrims


class CharacterOutputs(NamedTuple):
    mesh: Annotated[Mesh, "The skin on this frame, with blend shapes and skinning, in world space."]
    rest: RestMesh
    weights: SkinWeights
    skeleton: Annotated[Skeleton, "The posed skeleton."]
    morphed: Annotated[Mesh, "The skin in the bind pose, with its blend shapes applied."]
    file: SourceFile
    prims: SourcePrims


class BindPoseOutputs(NamedTuple):
    mesh: RestMesh
    weights: SkinWeights
    skeleton: Annotated[Skeleton, "The skeleton in the bind pose."]
    file: SourceFile
    prims: SourcePrims


class SceneOutputs(NamedTuple):
    mesh: Annotated[Mesh, "The meshes on this frame, in world space."]
    morphed: Annotated[Mesh | None, "The skin in the bind pose, with its blend shapes applied."]
    weights: Annotated[Weights | None, "Which joints move each vertex, if any mesh is skinned."]
    skeleton: Annotated[Skeleton | None, "The posed skeleton."]
    span: Annotated[list[float], "The first and the last time code, or nothing."]


@node("usd.mesh", version=VERSION, uses_time=True)
def usd_mesh(
    context: Context,
    path: StagePath,
    prim: Annotated[str | None, "The mesh's path, such as `/World/Ball`. Unless set, the stage's only mesh."] = None,
) -> MeshOutputs:
    """Reads a mesh from a USD stage, in world space and skinned if it is bound. The frame is the time code."""
    require_usd()
    from .reading import one_mesh, read

    found = read(path, prim, one_mesh, context.frame, context.warn)
    return MeshOutputs(found.mesh, str(path), found.prims)


@node("usd.character", version=VERSION, uses_time=True)
def usd_character(context: Context, path: StagePath, prim: CharacterPrim = None) -> CharacterOutputs:
    """Plays a UsdSkel character. Its meshes become one, and so do its skeletons. The frame is the time code."""
    require_usd()
    from .reading import read, skinned_meshes

    found = read(path, prim, skinned_meshes, context.frame, context.warn)
    assert found.weights and found.skeleton and found.morphed
    rest = found.weights.rest
    return CharacterOutputs(found.mesh, rest, found.weights, found.skeleton, found.morphed, str(path), found.prims)


@node("usd.bind_pose", version=VERSION)
def usd_bind_pose(path: StagePath, prim: CharacterPrim = None) -> BindPoseOutputs:
    """Reads what `usd.character` gives on every frame alike, so that the nodes that it feeds run only once."""
    require_usd()
    from .reading import read, skinned_meshes

    found = read(path, prim, skinned_meshes, None, lambda _warning: None)
    assert found.weights and found.skeleton
    return BindPoseOutputs(found.mesh, found.weights, found.skeleton, str(path), found.prims)


# The stock readers call this one, with these inputs in this order.
@node("usd.scene", version=VERSION, uses_time=True)
def usd_scene(
    context: Context,
    path: StagePath,
    prim: Annotated[str, "What is at or under this prim is read."] = "/",
    include: Annotated[list[str], "Reads only the meshes of these names. Unless set, it reads all."] = [],  # noqa: B006
    exclude: Annotated[list[str], "Leaves out the meshes of these names."] = [],  # noqa: B006
    at_rest: Annotated[bool, "Whether to give the bind pose, whatever the frame."] = False,
) -> SceneOutputs:
    """Reads all rendered meshes as one, with their rig if they have any. The stock graphs read USD files by it."""
    require_usd()
    from .reading import named_meshes, read

    find = named_meshes(include, exclude, context.warn)
    found = read(path, prim, find, None if at_rest else context.frame, context.warn)
    return SceneOutputs(found.mesh, found.morphed, found.weights, found.skeleton, list(found.span or ()))
