"""Pliant's graphs, live on Blender's objects.

A *set-up* is an empty that holds a graph's inputs. Its *sources* are the user's objects, which it only reads. Its
*results* hold how far each vertex moves, and a modifier on each source applies that.
"""

import bpy

from . import live, operators, panels, preferences, properties

CLASSES = (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES, preferences.Preferences)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Object.pliant_setup = bpy.props.PointerProperty(type=properties.Setup, override={"LIBRARY_OVERRIDABLE"})
    preferences.load_plugins()
    live.start()


def unregister() -> None:
    live.stop()
    del bpy.types.Object.pliant_setup
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
