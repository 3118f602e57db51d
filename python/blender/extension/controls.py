"""Gives a set-up a control for each input of its graph.

A keyable value is a custom property of the empty. So it has its input's own range and help, and keys and drivers find
it by name.
"""

import math
from typing import Any

import bpy
import pliant
from bpy.types import Object

from .feeds import TEXTUAL, VECTORS, feeds_of, has_plain_default, is_keyable, item_type

LONGEST_NAME = 63
LARGEST_INT = 2**31 - 1


def match_graph(empty: Object, graph: pliant.Graph, first_frame: int) -> list[str]:
    """Adds what is missing, and keeps what the user has set. Returns the properties that took a new value."""
    entries, reset = empty.pliant_setup.inputs, []
    # The frame rate is the scene's.
    wanted = {name: info for name, info in graph.inputs.items() if name != "fps" and info.type}
    for entry in entries:
        if entry.type and entry.name not in wanted:
            entry.type = ""
    for name, info in wanted.items():
        if len(name.encode()) > LONGEST_NAME or name == "pliant_setup":
            raise pliant.Error(f"input `{name}`: Blender can't have a property of that name; rename it in the graph")
        entry = entries.get(name)
        is_new = entry is None
        if is_new:
            entry = entries.add()
            entry.name = name
        names_joints = graph.roles.get(name) is pliant.Role.JOINT_AMOUNTS
        told = (info.type, graph.labels.get(name, name), graph.groups.get(name, ""), names_joints)
        if (entry.type, entry.label, entry.group, entry.names_joints) != told:
            entry.type, entry.label, entry.group, entry.names_joints = told
            if is_new or not entry.feed:
                start_entry(entry, info)
        if is_keyable(info.type) and match_property(empty, info):
            reset.append(name)
            if is_new and graph.roles.get(name) is pliant.Role.START_FRAME:
                empty[name] = first_frame
    return reset


def copy_values(empty: Object, evaluated: Object, names: list[str]) -> None:
    """Within a handler, the evaluated empty would not get them in time for this frame."""
    for name in names:
        evaluated[name] = empty[name]
    if names:
        empty.update_tag()


def start_entry(entry: Any, info: pliant.InputInfo) -> None:
    feeds, item = feeds_of(info.type), item_type(info.type)
    # A default path is relative to the graph, which only the graph knows.
    if "VALUE" in feeds and (info.required or (has_plain_default(info) and item != "path")):
        entry.feed = "VALUE"
        if item in TEXTUAL:
            entry.text = info.default or ""
    elif entry.names_joints and not info.default:
        entry.feed = "BONES"
    elif info.required:
        entry.feed = "OBJECTS" if "OBJECTS" in feeds else "RON"
    else:
        entry.feed = "DEFAULT"


def match_property(empty: Object, info: pliant.InputInfo) -> bool:
    default, display = widget(info)
    name, held = info.name, empty.get(info.name)
    held = held.to_list() if hasattr(held, "to_list") else held
    # A value that the user has left alone follows the graph's default.
    is_reset = type(held) is not type(default) or (
        held != default and held == empty.id_properties_ui(name).as_dict().get("default")
    )
    if is_reset:
        empty[name] = default
    empty.id_properties_ui(name).update(default=default, description=f"{name}: {info.help}", **display)
    empty.property_overridable_library_set(property_path(name), True)
    return is_reset


def widget(info: pliant.InputInfo) -> tuple[Any, dict[str, Any]]:
    """The default as Blender stores it, and how it is shown."""
    item = item_type(info.type)
    default: Any = info.default if has_plain_default(info) else None
    low = -math.inf if info.minimum is None else info.minimum
    high = math.inf if info.maximum is None else info.maximum
    if item == "bool":
        return bool(default), {}
    if item == "choice":
        choices = list(info.choices)
        return choices.index(default) if default in choices else 0, {"items": [(c, c, "") for c in choices]}
    if item in ("integer", "count"):
        low, high = int(max(low, 0 if item == "count" else -LARGEST_INT)), int(min(high, LARGEST_INT))
        return min(max(int(default or 0), low), high), {"min": low, "max": high, "soft_min": low, "soft_max": high}
    display = {"min": low, "max": high, "soft_min": max(low, -1e9), "soft_max": min(high, 1e9), "step": 1}
    if item in VECTORS:
        return [float(part) for part in default or (0, 0, 0)], display | {"subtype": "XYZ"}
    return float(min(max(default or 0, low), high)), display


def property_path(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def value_of(evaluated: Object, entry: Any, info: pliant.InputInfo) -> Any:
    """The value of an input whose feed is VALUE, as the animation gives it."""
    item = item_type(info.type)
    if item == "text":
        return entry.text
    if item == "path":
        if not entry.path:
            raise pliant.Error("choose a file")
        return bpy.path.abspath(entry.path, library=entry.id_data.library)
    if entry.name not in evaluated:
        raise pliant.Error("its custom property was deleted; press Reload")
    value = evaluated[entry.name]
    if item == "choice":
        return info.choices[min(max(int(value), 0), len(info.choices) - 1)]
    return tuple(value) if item in VECTORS else value
