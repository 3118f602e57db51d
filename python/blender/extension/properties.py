# mypy: disable-error-code="valid-type"
"""What a .blend file stores of a set-up. Keyable values are the empty's custom properties; see `controls`."""

from collections.abc import Iterator
from functools import cache

import bpy
import pliant
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Object, PropertyGroup, Scene

from .feeds import FEEDS, feeds_of, stored_type
from .rigs import armature_of

NOT_KEYABLE: set[str] = set()
# From 4.5 a path must say that it understands `//`; older versions refuse the flag.
RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else NOT_KEYABLE


def changed(self: PropertyGroup, _context: Context) -> None:
    self.id_data.update_tag()


def can_be_source(_self: PropertyGroup, item: Object) -> bool:
    return item.type == "MESH"


# Cached, as Blender needs the strings of a dynamic enum kept alive.
@cache
def feed_items(type_name: str, names_joints: bool) -> list[tuple[str, str, str, int]]:
    feeds = feeds_of(stored_type(type_name), names_joints=names_joints)
    return [(feed, FEEDS[feed][1], FEEDS[feed][2], FEEDS[feed][0]) for feed in feeds]


def feed_changed(self: PropertyGroup, context: Context) -> None:
    if self.feed in ("GROUP", "ATTRIBUTE") and not self.layers:
        self.layers.add()
    if self.feed == "OBJECTS" and not self.members:
        self.members.add()
    changed(self, context)


def inputs_with_objects(self: PropertyGroup, _context: Context, _text: str) -> list[str]:
    return [entry.name for entry in self.id_data.pliant_setup.used_inputs() if entry.feed == "OBJECTS"]


class Member(PropertyGroup):
    object: PointerProperty(name="Object", type=Object, poll=can_be_source, update=changed)
    body: EnumProperty(
        name="Body",
        items=[("SOFT", "Soft", "It dents and bulges"), ("RIGID", "Rigid", "It keeps its shape")],
        options=NOT_KEYABLE,
        update=changed,
    )
    stiffness: FloatProperty(
        name="Stiffness",
        description="Against the other soft bodies",
        default=1,
        min=0,
        soft_max=10,
        options=NOT_KEYABLE,
        update=changed,
    )


class Layer(PropertyGroup):
    """A vertex group or an attribute, and the numbers that its 0 and 1 stand for; or a bone, and its amount."""

    name: StringProperty(name="Name", description="With none, every vertex counts as 1", update=changed)
    low: FloatProperty(name="At 0", description="The input's value where the weight is 0", update=changed)
    high: FloatProperty(name="At 1", description="The input's value where the weight is 1", default=1, update=changed)
    amount: FloatProperty(
        name="Amount",
        description="Scales the deformation at this bone",
        default=1,
        min=0,
        max=100,
        soft_max=1,
        update=changed,
    )


class Input(PropertyGroup):
    # Empty once the graph has lost the input. Entries are never removed, as keys find them by index.
    type: StringProperty()
    label: StringProperty()
    group: StringProperty()
    names_joints: BoolProperty()
    # Whether, in a list of meshes, those of one armature are one body.
    joins_rigs: BoolProperty()
    feed: EnumProperty(
        name="Feed",
        items=lambda self, _context: feed_items(self.type, self.names_joints),
        options=NOT_KEYABLE,
        update=feed_changed,
    )
    members: CollectionProperty(type=Member)
    layers: CollectionProperty(type=Layer)
    objects_of: StringProperty(
        name="Of", description="The input whose objects are used", search=inputs_with_objects, update=changed
    )
    at_rest: BoolProperty(
        name="At Rest",
        description="Take the objects on the rest frame, with their armatures in rest position",
        options=NOT_KEYABLE,
        update=changed,
    )
    text: StringProperty(name="Text", update=changed)
    path: StringProperty(name="Path", subtype="FILE_PATH", options=RELATIVE_PATH, update=changed)
    ron: StringProperty(name="RON", description='For example [("arm.*", 0.5)]', update=changed)

    @property
    def port_type(self) -> pliant.PortType:
        return stored_type(self.type)

    def holder(self) -> "Input | None":
        """The input that names its objects."""
        holder = self
        if self.feed in ("SAME", "GROUP", "ATTRIBUTE", "BODIES"):
            holder = self.id_data.pliant_setup.inputs.get(self.objects_of)
        return holder if holder is not None and holder.type and holder.feed == "OBJECTS" else None

    def objects(self) -> list[Object]:
        """The objects that it names, or that its field lies on."""
        holder = self.holder()
        return [member.object for member in holder.members if member.object] if holder else []

    def bodies(self) -> list[list[Object]]:
        """Its objects, as the items of a list."""
        holder, bodies = self.holder(), dict[Object, list[Object]]()
        for item in self.objects():
            bodies.setdefault((holder and holder.joins_rigs and armature_of(item)) or item, []).append(item)
        return list(bodies.values())


class Result(PropertyGroup):
    """The part of an output that deforms one source, or an output that is a mesh of its own."""

    output: StringProperty()
    source: PointerProperty(type=Object)
    object: PointerProperty(type=Object)
    deforms: BoolProperty()
    is_made: BoolProperty()
    shown: BoolProperty(
        name="Show",
        description="Show this result",
        default=True,
        options=NOT_KEYABLE,
        update=changed,
    )


class Setup(PropertyGroup):
    is_setup: BoolProperty(options=NOT_KEYABLE)
    stock: StringProperty()
    file: StringProperty(name="Graph", subtype="FILE_PATH", options=RELATIVE_PATH, update=changed)
    enabled: BoolProperty(
        name="Live",
        description="Run the graph. Turn it off to pose a heavy scene",
        default=True,
        options=NOT_KEYABLE,
        update=changed,
    )
    rest_frame: IntProperty(
        name="Rest Frame",
        description="The frame that gives the objects' rest shapes, with their armatures in rest position",
        options=NOT_KEYABLE,
        update=changed,
    )
    inputs: CollectionProperty(type=Input)
    results: CollectionProperty(type=Result)
    shown_port: StringProperty(name="Field", description="A port whose field becomes an attribute", update=changed)
    tint: BoolProperty(
        name="Colour",
        description="Cover the results with a material that shows the field, in renders too",
        default=True,
        options=NOT_KEYABLE,
        update=changed,
    )
    cache_folder: StringProperty(name="Folder", subtype="DIR_PATH", default="//pliant_cache/", options=RELATIVE_PATH)
    baked: StringProperty(description="The frames that are baked, or nothing")

    def used_inputs(self) -> Iterator[Input]:
        return (entry for entry in self.inputs if entry.type)

    def sources(self) -> list[Object]:
        return list(dict.fromkeys(item for entry in self.used_inputs() for item in entry.objects()))

    def result_objects(self) -> list[Object]:
        return [result.object for result in self.results if result.object]

    def graph_name(self) -> str:
        return self.stock or bpy.path.abspath(self.file, library=self.id_data.library)


def is_setup(item: Object) -> bool:
    # Merely reading the group would add it to the user's object.
    return item.type == "EMPTY" and item.is_property_set("pliant_setup") and item.pliant_setup.is_setup


def all_setups() -> list[Object]:
    """Also those that came with a linked object, and are in no scene."""
    return [item for item in bpy.data.objects if is_setup(item)]


def setups_in(scene: Scene) -> list[Object]:
    return [item for item in scene.objects if is_setup(item)]


CLASSES = (Member, Layer, Input, Result, Setup)

# A library override of a set-up keeps all that is changed on it.
for cls in CLASSES:
    for declared in cls.__annotations__.values():
        is_list = declared.function is CollectionProperty
        declared.keywords["override"] = {"LIBRARY_OVERRIDABLE", *(("USE_INSERTION", "NO_PROPERTY_NAME") * is_list)}
