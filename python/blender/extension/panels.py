"""The Pliant tab of the 3D viewport's sidebar."""

import textwrap
from typing import Any

from bpy.types import Context, Object, Panel, UILayout

from . import live
from .controls import property_path
from .feeds import is_keyable, is_list, item_type
from .operators import active_setup
from .properties import setups_in

# A label doesn't wrap, so text is broken at about this many pixels a character.
CHARACTER_WIDTH = 7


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
        row = layout.row(align=True)
        row.operator_menu_enum("pliant.add_stock", "graph", text="Add", icon="ADD")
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
        if not setup.stock:
            layout.prop(setup, "file")
        if session.error and not setup.baked:
            box = layout.box()
            box.alert = True
            paragraph(box, context, session.error, "CANCEL")
        for warning in () if setup.baked else session.warnings:
            paragraph(layout.box(), context, warning, "ERROR")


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
        self.layout.enabled = not empty.pliant_setup.baked
        for entry in empty.pliant_setup.used_inputs():
            draw_input(self.layout.column(align=True), empty, entry)
        self.layout.prop(empty.pliant_setup, "rest_frame")


def draw_input(layout: UILayout, empty: Object, entry: Any) -> None:
    split = layout.split(factor=0.4, align=True)
    split.label(text=entry.name, translate=False)
    row, item = split.row(align=True), item_type(entry.port_type)
    if entry.feed == "VALUE" and is_keyable(entry.port_type) and entry.name in empty:
        row.column(align=True).prop(empty, property_path(entry.name), text="")
    elif entry.feed == "VALUE" and item in ("text", "path"):
        row.prop(entry, item, text="")
    elif entry.feed == "RON":
        row.prop(entry, "ron", text="", placeholder=entry.type)
    elif entry.feed == "OBJECTS":
        column = row.column(align=True)
        for member in entry.members:
            column.prop(member, "object", text="")
        draw_resize(column, entry)
    elif entry.feed == "DEFAULT":
        row.label(text="Default")
    elif entry.feed != "VALUE":
        row.prop(entry, "objects_of", text="", icon="LINKED")
    if item == "mesh" and entry.feed in ("OBJECTS", "SAME"):
        row.prop(entry, "at_rest", text="", icon="ARMATURE_DATA")
    row.prop_menu_enum(entry, "feed", text="", icon="DOWNARROW_HLT")
    if entry.feed in ("GROUP", "ATTRIBUTE"):
        draw_layers(layout, entry)


def draw_layers(layout: UILayout, entry: Any) -> None:
    objects, many = entry.objects(), is_list(entry.port_type)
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
        draw_resize(layout, entry)


def draw_resize(layout: UILayout, entry: Any) -> None:
    row = layout.row(align=True)
    for icon, grow in (("ADD", True), ("REMOVE", False)):
        button = row.operator("pliant.resize", text="", icon=icon)
        button.input, button.grow = entry.name, grow


class Results(Section):
    bl_idname = "PLIANT_PT_results"
    bl_label = "Results"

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
        layout.operator("pliant.free_bake" if setup.baked else "pliant.bake")


CLASSES = (Main, Inputs, Results)
