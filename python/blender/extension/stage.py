"""Evaluates objects on other frames, or at rest, without touching the user's scene.

Changing the scene's own frame would throw away an unkeyed pose, and can't be done during a render. A scene that no
window shows has a dependency graph of its own, which writes nothing back to the objects.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import ID, Object, Scene

from .rigs import armature_of
from .shapes import View

# Settings of modifiers that the viewport and a render each have their own of.
RENDER_SETTINGS = {
    "show_viewport": "show_render",
    "levels": "render_levels",
    "steps": "render_steps",
    "viewport_resolution": "resolution",
}


class Stage:
    def __init__(self, scene: Scene, stand_ins: dict[Object, Object]) -> None:
        self.scene, self.stand_ins = scene, stand_ins

    def at(self, frame: float) -> View:
        self.scene.frame_set(int(frame // 1), subframe=frame % 1)
        return View(self.scene.view_layers[0].depsgraph, self.stand_ins)


@contextmanager
def staged(like: Scene, objects: list[Object], *, for_render: bool, at_rest: bool = False) -> Iterator[Stage]:
    scene = bpy.data.scenes.new("Pliant stage")
    temporary: list[ID] = []
    try:
        for name in ("fps", "fps_base", "use_simplify", "simplify_subdivision"):
            setattr(scene.render, name, getattr(like.render, name))
        if for_render:
            scene.render.simplify_subdivision = like.render.simplify_subdivision_render
        stand_ins: dict[Object, Object] = {}
        armatures = list(dict.fromkeys(rig for item in objects if (rig := armature_of(item))))
        for item in (*armatures, *objects):
            changes = render_settings(item) if for_render else []
            is_rigged = item.type == "ARMATURE" or armature_of(item)
            if changes or item.hide_viewport or (at_rest and is_rigged):
                stand_ins[item] = copy = item.copy()
                temporary.append(copy)
                copy.hide_viewport = False
                for index, name, value in changes:
                    setattr(copy.modifiers[index], name, value)
                if at_rest and item.type == "ARMATURE":
                    copy.data = item.data.copy()
                    temporary.append(copy.data)
                    copy.data.pose_position = "REST"
                elif at_rest:
                    follow_stand_ins(copy, stand_ins)
            scene.collection.objects.link(stand_ins.get(item, item))
        yield Stage(scene, stand_ins)
    finally:
        bpy.data.batch_remove([scene, *temporary])


def render_settings(item: Object) -> list[tuple[int, str, object]]:
    """What must change for a viewport to evaluate the modifiers as a render does."""
    return [
        (index, own, getattr(modifier, rendered))
        for index, modifier in enumerate(item.modifiers)
        for own, rendered in RENDER_SETTINGS.items()
        if hasattr(modifier, own) and getattr(modifier, rendered, getattr(modifier, own)) != getattr(modifier, own)
    ]


def follow_stand_ins(copy: Object, stand_ins: dict[Object, Object]) -> None:
    for modifier in copy.modifiers:
        if modifier.type == "ARMATURE" and modifier.object in stand_ins:
            modifier.object = stand_ins[modifier.object]
    if copy.parent in stand_ins:
        # Setting a parent resets these.
        kind, bone, inverse = copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse.copy()
        copy.parent = stand_ins[copy.parent]
        copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse = kind, bone, inverse
