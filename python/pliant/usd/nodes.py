"""The declarations of the USD nodes."""

from pathlib import Path
from typing import Annotated, NamedTuple

from pliant import Context, Mesh, Skeleton, Weights, node

from .extra import require_usd

# Part of the nodes' cache keys: raise it when a stage is read differently.
VERSION = "1"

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


@node("usd.mesh", version=VERSION, uses_time=True)
def usd_mesh(
    context: Context,
    path: StagePath,
    prim: Annotated[str | None, "The mesh's path, such as `/World/Ball`. Unless set, the stage's only mesh."] = None,
) -> MeshOutputs:
    """Reads a mesh from a USD stage, in world space and skinned if it is bound. The frame is the time code."""
    require_usd()
    from .reading import read_mesh

    mesh, found = read_mesh(path, prim, context.frame, context.warn)
    return MeshOutputs(mesh, str(path), [found])


@node("usd.character", version=VERSION, uses_time=True)
def usd_character(context: Context, path: StagePath, prim: CharacterPrim = None) -> CharacterOutputs:
    """Plays a UsdSkel character. Its meshes become one, and so do its skeletons. The frame is the time code."""
    require_usd()
    from .reading import read_character

    character, pose = read_character(path, prim, context.frame, context.warn)
    rest, weights, skeleton = character.bind_pose()
    return CharacterOutputs(
        mesh=rest.with_positions(pose.skinned),
        rest=rest,
        weights=weights,
        skeleton=skeleton.posed(pose.world_from_bone),
        morphed=rest.with_positions(pose.morphed),
        file=str(path),
        prims=character.paths,
    )


@node("usd.bind_pose", version=VERSION)
def usd_bind_pose(path: StagePath, prim: CharacterPrim = None) -> BindPoseOutputs:
    """Reads what `usd.character` gives on every frame alike, so that the nodes that it feeds run only once."""
    require_usd()
    from .reading import read_unposed_character

    character = read_unposed_character(path, prim)
    return BindPoseOutputs(*character.bind_pose(), file=str(path), prims=character.paths)
