"""Makes and removes result objects, and keeps the scene in order when the user deletes or copies things."""

from typing import Any

import bpy
from bpy.types import Mesh, Modifier, Object, Scene

from . import node_tree, visibility
from .pieces import Piece
from .properties import is_setup, setups_in
from .rigs import armature_of
from .writing import REST_MESH, attribute_types

OWNER = "pliant_owner"


def entry_for(setup: Any, piece: Piece) -> Any:
    wanted = (piece.output, piece.source is not None, piece.source)
    return next((entry for entry in setup.results if (entry.output, entry.deforms, entry.source) == wanted), None)


def own_modifier(result: Object) -> Modifier | None:
    trees = ((modifier, modifier.node_group) for modifier in result.modifiers if modifier.type == "NODES")
    return next((modifier for modifier, tree in trees if tree and OWNER in tree), None)


def match_pieces(empty: Object, scene: Scene, pieces: list[Piece]) -> None:
    """Gives each piece that is shown an object, and removes the rest."""
    setup = empty.pliant_setup
    wanted = [(piece.output, piece.source is not None, piece.source) for piece in pieces]
    is_changed = False
    for index, entry in reversed(list(enumerate(setup.results))):
        is_wanted = (entry.output, entry.deforms, entry.source) in wanted
        if entry.object and not (is_wanted and entry.shown):
            discard(entry)
            is_changed = True
        if not is_wanted:
            setup.results.remove(index)
    for piece in pieces:
        entry = entry_for(setup, piece)
        if entry is None:
            entry = setup.results.add()
            entry.output, entry.source, entry.deforms = piece.output, piece.source, piece.source is not None
        if entry.shown:
            if entry.object is None:
                entry.object, entry.is_made = new_result(empty, piece), True
                is_changed = True
            connect(empty, entry.object, piece)
    if is_changed:
        tidy(scene)


def new_result(empty: Object, piece: Piece) -> Object:
    name = f"{piece.source.name if piece.source else piece.output} (Pliant)"
    result = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    result[OWNER] = empty
    for collection in (piece.source or empty).users_collection:
        collection.objects.link(result)
    if piece.source:
        result.parent = piece.source
        result.lock_location = result.lock_rotation = result.lock_scale = (True, True, True)
        visibility.take_place(result, piece.source)
    return result


def connect(empty: Object, result: Object, piece: Piece) -> None:
    modifier = own_modifier(result)
    if modifier is None:
        modifier = result.modifiers.new("Pliant", "NODES")
        result.modifiers.move(len(result.modifiers) - 1, 0)
        modifier.node_group = node_tree.new_tree(f".{result.name}")
        modifier.node_group[OWNER] = True
    sources = empty.pliant_setup.sources()
    needed = [empty, *sources, *(armature for item in sources if (armature := armature_of(item)))]
    node_tree.build(modifier.node_group, empty, piece.source, needed, attribute_types(piece))
    if piece.source:
        match_materials(result, piece.source)


def match_materials(result: Object, source: Object) -> None:
    """Geometry nodes pass on a mesh's materials, but not those that are linked to the object."""

    def slots(item: Object) -> list[tuple[str, Any]]:
        return [(slot.link, slot.material) for slot in item.material_slots]

    if slots(result) != slots(source):
        result.data.materials.clear()
        for index, (link, material) in enumerate(slots(source)):
            result.data.materials.append(None)
            result.material_slots[index].link = link
            result.material_slots[index].material = material


def disconnect(result: Object) -> None:
    if modifier := own_modifier(result):
        tree = modifier.node_group
        result.modifiers.remove(modifier)
        if tree.users == 0:
            bpy.data.node_groups.remove(tree)


def release(mesh: Mesh) -> None:
    if mesh.users == 0:
        texture_mesh = mesh.texco_mesh
        bpy.data.meshes.remove(mesh)
        # Blender doesn't count a texture mesh's users reliably.
        if texture_mesh and REST_MESH in texture_mesh:
            bpy.data.meshes.remove(texture_mesh)


def replace_mesh(result: Object, mesh: Mesh) -> None:
    old, result.data = result.data, mesh
    release(old)
    mesh.name = result.name


def delete(result: Object) -> None:
    disconnect(result)
    mesh = result.data
    bpy.data.objects.remove(result)
    release(mesh)


def discard(entry: Any) -> None:
    if entry.object:
        delete(entry.object)
    entry.is_made = False


def remove_setup(empty: Object) -> None:
    for entry in empty.pliant_setup.results:
        if entry.object and entry.object.get(OWNER) == empty:
            discard(entry)
    action = empty.animation_data and empty.animation_data.action
    bpy.data.objects.remove(empty)
    if action and action.users == 0:
        bpy.data.actions.remove(action)


def is_deleted(item: Object | None) -> bool:
    """Deleting in the viewport only unlinks an object that something still points at."""
    return item is None or not item.users_collection


def tidy(scene: Scene) -> None:
    """Shows exactly those sources that no result stands in for, and drops what deleted objects left behind."""
    for result in [item for item in scene.objects if OWNER in item and item.library is None]:
        if is_deleted(result[OWNER]):
            delete(result)
    every_setup = [item for item in bpy.data.objects if is_setup(item)]
    replaced = set()
    for empty in every_setup:
        if is_deleted(empty) and empty.library is None:
            remove_setup(empty)
        else:
            tidy_entries(empty)
            replaced |= {entry.source for entry in empty.pliant_setup.results if entry.object}
    for item in scene.objects:
        if item in replaced:
            visibility.step_aside(item)
        else:
            visibility.restore(item)
    if setups_in(scene):
        visibility.lock_interface(scene)
    else:
        visibility.restore(scene)
    tint = bpy.data.materials.get(node_tree.TINT_MATERIAL)
    if tint and tint.users == 0:
        bpy.data.materials.remove(tint)


def tidy_entries(empty: Object) -> None:
    setup = empty.pliant_setup
    for entry in setup.results:
        if entry.object and entry.object.get(OWNER) != empty:
            # A copy of a set-up makes results of its own.
            entry.object, entry.is_made, setup.baked = None, False, ""
        elif entry.is_made and is_deleted(entry.object):
            discard(entry)
            entry.shown = False
        elif entry.object and entry.deforms and is_deleted(entry.source) and not setup.baked:
            discard(entry)
