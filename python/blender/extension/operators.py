# mypy: disable-error-code="valid-type"
"""The commands."""

from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import bpy
import pliant
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object, Operator

from . import assignment, baking, controls, live, results
from .feeds import feeds_of, item_type
from .properties import setups_in
from .rigs import armature_of
from .stack import in_order


def active_setup(context: Context) -> Object | None:
    """The set-up that the active object is, or the last that it belongs to or feeds; failing that, the scene's only one."""
    setups, active = setups_in(context.scene), context.view_layer.objects.active
    if active in setups:
        return active
    for empty in reversed(in_order(setups)):
        sources = empty.pliant_setup.sources()
        if active and active in (*empty.pliant_setup.result_objects(), *sources, *map(armature_of, sources)):
            return empty
    return setups[0] if len(setups) == 1 else None


@cache
def stock_items() -> list[tuple[str, str, str]]:
    """The stock graphs that take objects and give a mesh."""
    graphs = {name: pliant.Graph(name) for name in pliant.stock_graphs() if "/" not in name}
    return [
        (name, name.replace("-", " ").title(), graph.help)
        for name, graph in graphs.items()
        if any(info.required and "OBJECTS" in feeds_of(info.type) for info in graph.inputs.values())
        and any(item_type(port_type) == "mesh" for port_type in graph.outputs.values())
    ]


def add_setup(operator: Operator, context: Context, *, stock: str = "", file: str = "") -> set[str]:
    scene, active = context.scene, context.view_layer.objects.active
    selected = context.selected_objects
    # An armature stands for the meshes that it moves.
    rigs = [item for item in selected if item.type == "ARMATURE" and item not in map(armature_of, selected)]
    skins = [item for item in context.visible_objects if armature_of(item) in rigs]
    chosen = [item for item in (*selected, *skins) if item.type == "MESH"]
    chosen.sort(key=lambda item: (item != active, item.name))
    empty = bpy.data.objects.new(f"Pliant {stock or Path(file).stem}", None)
    setup = empty.pliant_setup
    setup.is_setup, setup.stock, setup.file, setup.rest_frame = True, stock, file, scene.frame_start
    try:
        graph, _ = live.session_of(empty).load(setup)
        controls.match_graph(empty, graph, scene.frame_start)
        assignment.assign(setup, graph, chosen)
        for entry in setup.used_inputs():
            if entry.feed == "OBJECTS" and not entry.objects():
                raise pliant.Error(f"input `{entry.name}` needs a mesh object: select one more")
    except pliant.Error as error:
        bpy.data.objects.remove(empty)
        operator.report({"ERROR"}, str(error))
        return {"CANCELLED"}
    empty.empty_display_size = 0.25
    results.home_beside(next(iter(setup.sources()), None), scene).objects.link(empty)
    live.refresh(scene, context.view_layer)
    if error_text := live.session_of(empty).error:
        operator.report({"WARNING"}, error_text)
    return {"FINISHED"}


class Command(Operator):
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}


class SetupCommand(Command):
    @classmethod
    def poll(cls, context: Context) -> bool:
        empty = active_setup(context)
        if empty and empty.library:
            cls.poll_message_set("The set-up is linked; make a library override of it")
        return empty is not None and empty.library is None


class AddStock(Command):
    """Deform the selected meshes with a stock graph. The active one feeds its first input"""

    bl_idname = "pliant.add_stock"
    bl_label = "Add Stock Graph"

    graph: EnumProperty(name="Graph", items=lambda _self, _context: stock_items())

    def execute(self, context: Context) -> set[str]:
        return add_setup(self, context, stock=self.graph)


class AddContact(Command):
    """Resolve the contact of the selected characters with themselves, each other and the selected props"""

    bl_idname = "pliant.add_contact"
    bl_label = "Add Contact"

    def execute(self, context: Context) -> set[str]:
        return add_setup(self, context, stock="scene-contact")


class AddFile(Command):
    """Deform the selected meshes with a graph file. The active one feeds its first input"""

    bl_idname = "pliant.add_file"
    bl_label = "Add Graph File"

    filepath: StringProperty(subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.ron", options={"HIDDEN"})

    def invoke(self, context: Context, _event: Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[str]:
        file = self.filepath
        if file and not file.startswith("//"):
            path = Path(file).resolve()
            # A graph that lies with the shot moves with it.
            is_beside = bpy.data.filepath and path.is_relative_to(Path(bpy.data.filepath).resolve().parent)
            file = bpy.path.relpath(str(path)) if is_beside else str(path)
        return add_setup(self, context, file=file)


class Remove(SetupCommand):
    """Remove the set-up and its modifiers"""

    bl_idname = "pliant.remove"
    bl_label = "Remove Set-up"

    def execute(self, context: Context) -> set[str]:
        if empty := active_setup(context):
            results.remove_setup(empty)
        live.refresh(context.scene, context.view_layer)
        return {"FINISHED"}


class Reload(SetupCommand):
    """Read the graph, the rest pose and earlier frames again"""

    bl_idname = "pliant.reload"
    bl_label = "Reload"

    def execute(self, context: Context) -> set[str]:
        if empty := active_setup(context):
            live.restart(empty)
        live.refresh(context.scene, context.view_layer)
        return {"FINISHED"}


class Select(Command):
    """Select the set-up's empty, which holds its keys"""

    bl_idname = "pliant.select"
    bl_label = "Select Set-up"

    name: StringProperty()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT"

    def execute(self, context: Context) -> set[str]:
        empty = context.view_layer.objects.get(self.name)
        if empty is None:
            self.report({"ERROR"}, f"`{self.name}` is not in this view layer")
            return {"CANCELLED"}
        for item in context.selected_objects:
            item.select_set(False)
        empty.select_set(True)
        context.view_layer.objects.active = empty
        return {"FINISHED"}


class Resize(SetupCommand):
    """Add a row, or remove one"""

    bl_idname = "pliant.resize"
    bl_label = "Add or Remove Row"
    bl_options: ClassVar[set[str]] = {"INTERNAL", "UNDO"}

    input: StringProperty()
    grow: BoolProperty()
    row: IntProperty(description="The row to remove; unless set, the last", default=-1, options={"SKIP_SAVE"})

    def execute(self, context: Context) -> set[str]:
        empty: Any = active_setup(context)
        entry = empty.pliant_setup.inputs[self.input]
        rows = entry.members if entry.feed == "OBJECTS" else entry.layers
        if self.grow:
            rows.add()
            if entry.feed == "BONES" and context.active_pose_bone:
                rows[-1].name = context.active_pose_bone.name
        elif len(rows) > (entry.feed != "BONES"):
            rows.remove(self.row % len(rows))
        empty.update_tag()
        return {"FINISHED"}


class ShowField(SetupCommand):
    """Choose a field inside the graph, which the results then have as an attribute"""

    bl_idname = "pliant.show_field"
    bl_label = "Show Field"
    bl_property = "port"

    port: EnumProperty(name="Port", items=lambda _self, context: port_items(context))

    def invoke(self, context: Context, _event: Event) -> set[str]:
        context.window_manager.invoke_search_popup(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[str]:
        if empty := active_setup(context):
            empty.pliant_setup.shown_port = self.port
        return {"FINISHED"}


def port_items(context: Context | None) -> list[tuple[str, str, str]]:
    empty = active_setup(context or bpy.context)
    graph = live.session_of(empty).graph if empty else None
    return field_items(tuple(graph.ports.items()) if graph else ())


# Cached, as Blender needs the strings of a dynamic enum kept alive.
@cache
def field_items(ports: tuple[tuple[str, pliant.PortType], ...]) -> list[tuple[str, str, str]]:
    plain = ("number", "integer", "count", "bool", "vector", "text", "mesh", "verdict", "skeleton")
    return [(port, f"{port}  ({port_type})", "") for port, port_type in ports if item_type(port_type) not in plain]


class Bake(SetupCommand):
    """Write the results to point caches, which play and render without Pliant"""

    bl_idname = "pliant.bake"
    bl_label = "Bake"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    first: IntProperty(name="First Frame", options={"SKIP_SAVE"})
    last: IntProperty(name="Last Frame", options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        empty = active_setup(context)
        return empty is not None and empty.library is None and not empty.pliant_setup.baked

    def default_to_scene(self, context: Context) -> None:
        for name, frame in (("first", context.scene.frame_start), ("last", context.scene.frame_end)):
            if not self.properties.is_property_set(name):
                setattr(self, name, frame)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        self.default_to_scene(context)
        return context.window_manager.invoke_props_dialog(self)

    def execute(self, context: Context) -> set[str]:
        self.default_to_scene(context)
        try:
            warnings = baking.bake(active_setup(context), context, range(self.first, self.last + 1))
        except pliant.Error as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        for warning in warnings:
            self.report({"WARNING"}, warning)
        return {"FINISHED"}


class FreeBake(SetupCommand):
    """Run the graph again. The cache's files stay"""

    bl_idname = "pliant.free_bake"
    bl_label = "Go Live"

    @classmethod
    def poll(cls, context: Context) -> bool:
        empty = active_setup(context)
        return empty is not None and empty.library is None and bool(empty.pliant_setup.baked)

    def execute(self, context: Context) -> set[str]:
        baking.free(active_setup(context))
        live.refresh(context.scene, context.view_layer)
        return {"FINISHED"}


CLASSES = (AddContact, AddStock, AddFile, Remove, Reload, Select, Resize, ShowField, Bake, FreeBake)
