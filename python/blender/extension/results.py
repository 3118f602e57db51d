"""Makes and removes results, and keeps the scene in order when the user deletes or copies things.

A result that deforms a source is a *buffer*: an object in no collection, which a modifier of the source reads. Files of
release 0.2.0 have a *stand-in* instead: a child that is shown in place of the source.
"""

from typing import Any

import bpy
from bpy.types import Collection, Mesh, Modifier, Object, Scene

from . import node_tree, saved_settings
from .pieces import Piece
from .properties import all_setups
from .stack import BUFFER, OWNER, buffer_of, modifier_for, own_modifiers
from .writing import attribute_types

# Marks the mesh that gives a stand-in its generated texture coordinates.
REST_MESH = "pliant_rest"


def entry_for(setup: Any, piece: Piece) -> Any:
    wanted = (piece.output, piece.source is not None, piece.source)
    return next((entry for entry in setup.results if (entry.output, entry.deforms, entry.source) == wanted), None)


def is_editable(item: Object | Collection) -> bool:
    return item.library is None and not (item.override_library and item.override_library.is_system_override)


def home_beside(item: Object | None, scene: Scene) -> Collection:
    """A collection of the object's that can take another, so that they are linked into other files together."""
    shown = scene.collection.children_recursive
    homes = (own for own in item.users_collection if own in shown) if item else ()
    return next((own for own in homes if not own.library and not own.override_library), scene.collection)


def match_pieces(empty: Object, scene: Scene, pieces: list[Piece]) -> list[str]:
    """Gives each piece that is shown a result, and removes the rest. Returns warnings."""
    setup, warnings = empty.pliant_setup, []
    wanted = [(piece.output, piece.source is not None, piece.source) for piece in pieces]
    for index in reversed(range(len(setup.results))):
        entry = setup.results[index]
        if (entry.output, entry.deforms, entry.source) not in wanted:
            discard(entry)
            setup.results.remove(index)
    for piece in pieces:
        if entry_for(setup, piece) is None:
            entry = setup.results.add()
            entry.output, entry.source, entry.deforms = piece.output, piece.source, piece.source is not None
    # Of several outputs that deform one source, the last that is shown counts.
    last = {entry.source: entry.output for entry in setup.results if entry.shown}
    for piece in pieces:
        entry = entry_for(setup, piece)
        is_covered = piece.source and last.get(piece.source) != piece.output and not is_stand_in(entry)
        if not entry.shown or is_covered:
            discard(entry)
        elif entry.object is None and piece.source and not is_editable(piece.source):
            if piece.local_moves().any():
                warnings.append(f"`{piece.source.name}` is linked, so it stays as it is; make a library override of it")
        elif entry.object is None:
            entry.object, entry.is_made = new_result(empty, scene, piece), True
    return warnings


def is_stand_in(entry: Any) -> bool:
    return entry.deforms and entry.object is not None and BUFFER not in entry.object


def new_result(empty: Object, scene: Scene, piece: Piece) -> Object:
    name = f".{piece.source.name} (Pliant)" if piece.source else f"{piece.output} (Pliant)"
    result = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    result[OWNER] = empty
    result.property_overridable_library_set(f'["{OWNER}"]', True)
    if piece.source:
        # Appending, or an override, puts it in a collection after all.
        result[BUFFER] = result.hide_viewport = result.hide_render = True
        modifier = piece.source.modifiers.new(empty.name, "NODES")
        saved_settings.add_rest_positions(piece.source)
        modifier.show_in_editmode = modifier.show_group_selector = False
        node_tree.configure(modifier, "live", result, attribute_types(piece))
    else:
        home_beside(empty, scene).objects.link(result)
    return result


def modifier_of(entry: Any) -> Modifier | None:
    if BUFFER in entry.object:
        return modifier_for(entry.source, entry.object)
    return next(iter(own_modifiers(entry.object)), None)


def connect(entry: Any, piece: Piece) -> None:
    """Readies a result for a piece."""
    result, modifier = entry.object, modifier_of(entry)
    if result.data.library:
        # Linked data takes no new values, and the overrides of one asset would share it.
        result.data = result.data.copy()
    if BUFFER in result:
        if modifier:
            node_tree.configure(modifier, "live", result, attribute_types(piece), is_marked=piece.is_marked)
        return
    if modifier is None:
        modifier = result.modifiers.new("Pliant", "NODES")
        result.modifiers.move(len(result.modifiers) - 1, 0)
    node_tree.configure(modifier, "stand-in" if piece.source else "own", piece.source, attribute_types(piece))


def remove_modifier(modifier: Modifier | None) -> None:
    if modifier and not (modifier.id_data.override_library and modifier.is_override_data):
        tree = modifier.node_group
        modifier.id_data.modifiers.remove(modifier)
        node_tree.release(tree)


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
    readers = (item for item in bpy.data.objects if BUFFER in result and item.library is None)
    for modifier in [*own_modifiers(result), *(modifier_for(item, result) for item in readers)]:
        remove_modifier(modifier)
    mesh = result.data
    bpy.data.objects.remove(result)
    release(mesh)


def discard(entry: Any) -> None:
    if entry.object:
        delete(entry.object)
    if entry.is_made:
        entry.is_made = False


def is_result_of(result: Object, empty: Object) -> bool:
    return result.get(OWNER) in (empty, empty.override_library.reference if empty.override_library else empty)


def remove_setup(empty: Object) -> None:
    for entry in empty.pliant_setup.results:
        if entry.object and is_result_of(entry.object, empty):
            discard(entry)
    action = empty.animation_data and empty.animation_data.action
    bpy.data.objects.remove(empty)
    if action and action.users == 0:
        bpy.data.actions.remove(action)


def is_deleted(item: Object | None) -> bool:
    """Deleting in the viewport only unlinks an object that something still points at. A linked one needs no collection."""
    return item is None or not (item.library or item.override_library or item.users_collection)


def tidy(scene: Scene) -> None:
    """Drops what deleted and copied objects left behind, and shows the sources that nothing stands in for."""
    for result in [item for item in bpy.data.objects if OWNER in item and item.library is None]:
        if is_deleted(result[OWNER]):
            delete(result)
    for empty in all_setups():
        if is_deleted(empty):
            remove_setup(empty)
        elif empty.library is None:
            tidy_entries(empty)
    entries = [entry for empty in all_setups() for entry in empty.pliant_setup.results if entry.object]
    read = {(entry.source, entry.object) for entry in entries}
    replaced = {entry.source for entry in entries if is_stand_in(entry)}
    for item in [item for item in scene.objects if is_editable(item)]:
        # A copy of a source has its modifier, but is no source.
        for modifier in own_modifiers(item) if OWNER not in item else ():
            if (item, buffer_of(modifier)) not in read:
                remove_modifier(modifier)
        if not any(map(buffer_of, item.modifiers)):
            saved_settings.drop_rest_positions(item)
        if item not in replaced:
            saved_settings.restore(item)
    if any(empty.library or empty.name in scene.objects for empty in all_setups()):
        saved_settings.lock_interface(scene)
    else:
        saved_settings.restore(scene)
    tint = bpy.data.materials.get(node_tree.TINT_MATERIAL)
    if tint and tint.users == 0:
        bpy.data.materials.remove(tint)


def tidy_entries(empty: Object) -> None:
    setup = empty.pliant_setup
    for entry in setup.results:
        result = entry.object
        if result and not is_result_of(result, empty):
            # A copy of a set-up makes results of its own.
            entry.object, entry.is_made, setup.baked = None, False, ""
        elif result and entry.deforms and is_deleted(entry.source):
            if BUFFER in result or not setup.baked:
                discard(entry)
        elif entry.is_made and (modifier_of(entry) is None if result and BUFFER in result else is_deleted(result)):
            discard(entry)
            entry.shown = False
