"""Evaluates objects on other frames, at rest, or where they are hidden, without touching the user's scene.

Changing the scene's own frame would throw away an unkeyed pose, and can't be done during a render. A scene that no
window shows has a dependency graph of its own, which writes nothing back to the objects.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
from bpy.types import ID, Collection, Depsgraph, LayerCollection, Object, Scene

from .rigs import armature_of
from .view import View

# Settings of modifiers that the viewport and a render each have their own of.
RENDER_SETTINGS = {
    "show_viewport": "show_render",
    "levels": "render_levels",
    "steps": "render_steps",
    "viewport_resolution": "resolution",
}


@dataclass
class Stage:
    scene: Scene
    later: list[Object]
    copies: dict[Object, Object]
    at_rest: bool

    def at(self, frame: float) -> View:
        self.scene.frame_set(int(frame // 1), subframe=frame % 1)
        return View(self.scene.view_layers[0].depsgraph, self.later, self.copies, self.at_rest)


@contextmanager
def staged(
    like: Scene, objects: list[Object], later: list[Object], *, for_render: bool, at_rest: bool = False
) -> Iterator[Stage]:
    scene = bpy.data.scenes.new("Pliant stage")
    temporary: list[ID] = []
    try:
        for name in ("fps", "fps_base", "use_simplify", "simplify_subdivision"):
            setattr(scene.render, name, getattr(like.render, name))
        if for_render:
            scene.render.simplify_subdivision = like.render.simplify_subdivision_render
        copies: dict[Object, Object] = {}
        armatures = list(dict.fromkeys(rig for item in objects if (rig := armature_of(item))))
        for item in (*armatures, *objects):
            changes = render_settings(item) if for_render else []
            is_rigged = item.type == "ARMATURE" or armature_of(item)
            if changes or item.hide_viewport or (at_rest and is_rigged):
                copies[item] = copy = item.copy()
                temporary.append(copy)
                copy.hide_viewport = False
                for index, name, value in changes:
                    setattr(copy.modifiers[index], name, value)
                if at_rest and item.type == "ARMATURE":
                    copy.data = item.data.copy()
                    temporary.append(copy.data)
                    copy.data.pose_position = "REST"
                elif at_rest:
                    follow_copies(copy, copies)
            scene.collection.objects.link(copies.get(item, item))
        yield Stage(scene, later, copies, at_rest)
    finally:
        bpy.data.batch_remove([scene, *temporary])


@contextmanager
def present_view(scene: Scene, depsgraph: Depsgraph, later: list[Object]) -> Iterator[View]:
    """That of the first of `later`. What Blender leaves unevaluated, as it is disabled, comes from a stage."""
    view, empty, for_render = View(depsgraph, later), later[0], depsgraph.mode == "RENDER"
    switch = "hide_render" if for_render else "hide_viewport"
    collections = enabled_collections(depsgraph.view_layer.layer_collection, switch)
    objects = [empty, *empty.pliant_setup.sources()]
    hidden = [item for item in objects if getattr(item, switch) or not any(item.name in c.objects for c in collections)]
    if not hidden:
        yield view
        return
    posed = {armature_of(item) for item in objects if item not in hidden}
    armatures = [rig for item in hidden if (rig := armature_of(item)) and rig not in posed]
    with staged(scene, hidden, later, for_render=for_render) as stage:
        view.elsewhere = dict.fromkeys([*hidden, *armatures], stage.at(view.frame))
        yield view


def enabled_collections(layer: LayerCollection, switch: str) -> list[Collection]:
    """With those that their objects instance."""
    if getattr(layer.collection, switch):
        return []
    found = [own for child in layer.children for own in enabled_collections(child, switch)]
    if not layer.exclude:
        instanced = (item.instance_collection for item in layer.collection.objects if not getattr(item, switch))
        found += [layer.collection, *(own for top in instanced if top for own in (top, *top.children_recursive))]
    return found


def render_settings(item: Object) -> list[tuple[int, str, object]]:
    """What must change for a viewport to evaluate the modifiers as a render does."""
    return [
        (index, own, getattr(modifier, rendered))
        for index, modifier in enumerate(item.modifiers)
        for own, rendered in RENDER_SETTINGS.items()
        if hasattr(modifier, own) and getattr(modifier, rendered, getattr(modifier, own)) != getattr(modifier, own)
    ]


def follow_copies(copy: Object, copies: dict[Object, Object]) -> None:
    for modifier in copy.modifiers:
        if modifier.type == "ARMATURE" and modifier.object in copies:
            modifier.object = copies[modifier.object]
    if copy.parent in copies:
        # Setting a parent resets these.
        kind, bone, inverse = copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse.copy()
        copy.parent = copies[copy.parent]
        copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse = kind, bone, inverse
