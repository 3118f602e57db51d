"""The Pliant tab of the 3D viewport's sidebar."""

import re
import textwrap
from typing import Any, ClassVar

from bpy.types import Context, Object, Panel, UILayout

from . import live
from .controls import property_path
from .feeds import is_keyable, is_list, item_type
from .operators import active_setup
from .properties import setups_in
from .rigs import armature_of

# A label doesn't wrap, so text is broken at about this many pixels a character.
CHARACTER_WIDTH = 7
MOST_WARNINGS = 4
MORE = "More"


def paragraph(layout: UILayout, context: Context, text: str, icon: str) -> None:
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) if context.region else 300
    width = max(int(pixels / CHARACTER_WIDTH) - 6, 20)
    column = layout.column(align=True)
    for index, line in enumerate(part for whole in text.splitlines() for part in textwrap.wrap(whole, width)):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


class Sidebar(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Pliant"


class Main(Sidebar):
    bl_idname = "PLIANT_PT_main"
    bl_label = "Pliant"

    def draw(self, context: Context) -> None:
        layout, empty = self.layout, active_setup(context)
        layout.operator("pliant.add_contact", icon="MOD_SOFT")
        row = layout.row(align=True)
        row.operator_menu_enum("pliant.add_stock", "graph", text="Deformer", icon="ADD")
        row.operator("pliant.add_file", text="File", icon="FILEBROWSER")
        column = layout.column(align=True)
        for other in setups_in(context.scene):
            column.operator("pliant.select", text=other.name, depress=other == empty, translate=False).name = other.name
        if empty is None:
            return
        setup, session = empty.pliant_setup, live.session_of(empty)
        row = layout.row(align=True)
        if setup.baked:
            row.label(text=f"Baked: frames {setup.baked}")
        else:
            row.prop(setup, "enabled")
            row.label(text=f"{session.seconds * 1000:.0f} ms")
        row.operator("pliant.reload", text="", icon="FILE_REFRESH")
        row.operator("pliant.remove", text="", icon="X")
        layout.operator("pliant.free_bake" if setup.baked else "pliant.bake")
        if not setup.stock:
            layout.prop(setup, "file")


class Section(Sidebar):
    bl_parent_id = "PLIANT_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_setup(context) is not None


class Inputs(Section):
    bl_idname = "PLIANT_PT_inputs"
    bl_label = "Inputs"

    def draw(self, context: Context) -> None:
        empty: Any = active_setup(context)
        setup, groups = empty.pliant_setup, dict[str, list[Any]]({"": []})
        self.layout.enabled = not setup.baked
        for entry in setup.used_inputs():
            groups.setdefault(entry.group or (MORE if is_rare(entry) else ""), []).append(entry)
        groups[MORE] = groups.pop(MORE, [])
        for title, entries in groups.items():
            body = self.layout
            if title:
                header, body = self.layout.panel(f"PLIANT_{title}", default_closed=True)
                header.label(text=title, translate=False)
            for entry in entries if body else ():
                draw_input(body.column(align=True), empty, entry)
        if body:
            body.prop(setup, "rest_frame")


def is_rare(entry: Any) -> bool:
    """Whether it needs no thought in Blender: it is about files, or it follows the objects."""
    is_unset = entry.feed == "DEFAULT" and not is_keyable(entry.port_type) and item_type(entry.port_type) != "mesh"
    return is_unset or entry.feed in ("SAME", "BODIES")


class Messages(Section):
    bl_idname = "PLIANT_PT_messages"
    bl_label = "Messages"
    bl_options: ClassVar[set[str]] = {"HIDE_HEADER"}

    def draw(self, context: Context) -> None:
        empty: Any = active_setup(context)
        if empty.pliant_setup.baked:
            return
        session = live.session_of(empty)
        if session.error:
            box = self.layout.box()
            box.alert = True
            paragraph(box, context, session.error, "CANCEL")
        # Several nodes may tell the same.
        warnings = list(dict.fromkeys(re.sub(r"^node `[^`]*`[^:]*: ", "", text) for text in session.warnings))
        for warning in warnings[:MOST_WARNINGS]:
            paragraph(self.layout.box(), context, warning, "ERROR")
        if len(warnings) > MOST_WARNINGS:
            self.layout.label(text=f"and {len(warnings) - MOST_WARNINGS} more")


def draw_input(layout: UILayout, empty: Object, entry: Any) -> None:
    split = layout.split(factor=0.4, align=True)
    split.label(text=entry.label or entry.name, translate=False)
    row, item = split.row(align=True), item_type(entry.port_type)
    if entry.feed == "VALUE" and is_keyable(entry.port_type) and entry.name in empty:
        row.column(align=True).prop(empty, property_path(entry.name), text="")
    elif entry.feed == "VALUE" and item in ("text", "path"):
        row.prop(entry, item, text="")
    elif entry.feed == "RON":
        row.prop(entry, "ron", text="", placeholder=entry.type)
    elif entry.feed == "OBJECTS":
        if len(entry.members) == 1 and not is_list(entry.port_type):
            row.prop(entry.members[0], "object", text="")
        draw_add(row, entry)
    elif entry.feed == "BONES":
        draw_add(row, entry)
    elif entry.feed == "DEFAULT":
        row.label(text="Default")
    elif entry.feed != "VALUE":
        row.prop(entry, "objects_of", text="", icon="LINKED")
    if item == "mesh" and entry.feed in ("OBJECTS", "SAME"):
        row.prop(entry, "at_rest", text="", icon="ARMATURE_DATA")
    row.prop_menu_enum(entry, "feed", text="", icon="DOWNARROW_HLT")
    if entry.feed in ("GROUP", "ATTRIBUTE"):
        draw_layers(layout, entry)
    elif entry.feed == "BONES":
        draw_bones(layout, entry)
    elif entry.feed == "OBJECTS" and (len(entry.members) > 1 or is_list(entry.port_type)):
        draw_members(layout, entry)


def draw_members(layout: UILayout, entry: Any) -> None:
    inputs = entry.id_data.pliant_setup.used_inputs()
    has_bodies = any(other.feed == "BODIES" and other.objects_of == entry.name for other in inputs)
    for index, member in enumerate(entry.members):
        row = layout.row(align=True)
        row.prop(member, "object", text="")
        draw_remove(row, entry, index)
        if has_bodies:
            row = layout.row(align=True)
            row.prop(member, "body", expand=True)
            stiffness = row.row(align=True)
            stiffness.enabled = member.body == "SOFT"
            stiffness.prop(member, "stiffness", text="")
            layout.separator()


def draw_bones(layout: UILayout, entry: Any) -> None:
    armature = next(filter(None, map(armature_of, entry.id_data.pliant_setup.sources())), None)
    for index, bone in enumerate(entry.layers):
        row = layout.row(align=True)
        if armature:
            # A name may also be a pattern, such as `*.L`.
            row.prop_search(bone, "name", armature.data, "bones", text="", results_are_suggestions=True)
        else:
            row.prop(bone, "name", text="")
        row.prop(bone, "amount", text="", slider=True)
        draw_remove(row, entry, index)


def draw_layers(layout: UILayout, entry: Any) -> None:
    objects, many = [body[0] for body in entry.bodies()], is_list(entry.port_type)
    holder = entry.id_data.pliant_setup.inputs.get(entry.objects_of)
    is_row_for_each = many and holder is not None and is_list(holder.port_type)
    for index, layer in enumerate(entry.layers if many else entry.layers[:1]):
        row = layout.row(align=True)
        owner = next(iter(objects[index:] if is_row_for_each else objects), None)
        if owner is None:
            row.prop(layer, "name", text="")
        else:
            # Modifiers and other objects may have names that this list lacks.
            where = (owner, "vertex_groups") if entry.feed == "GROUP" else (owner.data, "attributes")
            row.prop_search(layer, "name", *where, text="", results_are_suggestions=True)
        row.prop(layer, "low")
        row.prop(layer, "high")
        if many:
            draw_remove(row, entry, index)
    if many:
        draw_add(layout, entry)


def draw_add(layout: UILayout, entry: Any) -> None:
    is_wide = entry.feed == "BONES" or is_list(entry.port_type) or len(entry.members) > 1
    button = layout.operator("pliant.resize", text="Add" if is_wide else "", icon="ADD")
    button.input, button.grow = entry.name, True


def draw_remove(layout: UILayout, entry: Any, index: int) -> None:
    button = layout.operator("pliant.resize", text="", icon="REMOVE")
    button.input, button.grow, button.row = entry.name, False, index


class Results(Section):
    bl_idname = "PLIANT_PT_results"
    bl_label = "Results"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        empty: Any = active_setup(context)
        setup, layout = empty.pliant_setup, self.layout
        column = layout.column()
        column.enabled = not setup.baked
        for entry in setup.results:
            text = f"{entry.output}: {entry.source.name}" if entry.source else entry.output
            column.prop(entry, "shown", text=text, translate=False)
        row = column.row(align=True)
        row.prop(setup, "shown_port")
        row.operator("pliant.show_field", text="", icon="VIEWZOOM")
        row.prop(setup, "tint", text="", icon="COLOR")
        column.prop(setup, "cache_folder")


CLASSES = (Main, Inputs, Messages, Results)
