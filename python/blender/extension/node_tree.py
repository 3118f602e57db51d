"""The geometry nodes that move a mesh by a result. Modifiers that work alike share one tree."""

from typing import Any, Literal

import bpy
from bpy.types import Material, Modifier, NodeSocket, NodeTree, Object

from .shapes import MARK
from .stack import OWNER, SOCKET

COLOUR = "pliant_colour"
TINT_MATERIAL = "Pliant field"

# live: the other object holds a move for each vertex. baked: it is the whole mesh, played from a cache.
# stand-in: the modifier's own mesh holds the moves for the other object. own: nothing is moved.
Mode = Literal["live", "baked", "stand-in", "own"]


def configure(
    modifier: Modifier, mode: Mode, other: Object | None, attributes: dict[str, str], *, is_marked: bool = False
) -> None:
    """`attributes` gives the type of each attribute to pass on. The modifier is left alone if it is as wanted."""
    layout, old = repr((mode, attributes, is_marked)), modifier.node_group
    if old is None or old.get("layout") != layout:
        alike = (tree for tree in bpy.data.node_groups if tree.get("layout") == layout and tree.library is None)
        modifier.node_group = next((tree for tree in alike if OWNER in tree), None) or build(
            mode, attributes, is_marked=is_marked
        )
        modifier.node_group["layout"] = layout
        release(old)
    if modifier.get(SOCKET) != other:
        modifier[SOCKET] = other
        modifier.property_overridable_library_set(f'["{SOCKET}"]', True)
        # Only this makes Blender find the modifier's dependencies anew.
        modifier.node_group = modifier.node_group


def release(tree: NodeTree | None) -> None:
    if tree and tree.users == 0 and tree.library is None:
        bpy.data.node_groups.remove(tree)


def add(tree: NodeTree, kind: str, inputs: dict[str, Any], **settings: str) -> Any:
    node = tree.nodes.new(kind)
    node.location = (200 * len(tree.nodes), 0)
    for name, value in settings.items():
        setattr(node, name, value)
    for name, value in inputs.items():
        # Some nodes have a socket of each type under one name.
        socket = next(socket for socket in node.inputs if socket.name == name and socket.enabled)
        if isinstance(value, NodeSocket):
            tree.links.new(value, socket)
        else:
            socket.default_value = value
    return node


def build(mode: Mode, attributes: dict[str, str], *, is_marked: bool) -> NodeTree:
    tree = bpy.data.node_groups.new(".Pliant", "GeometryNodeTree")
    tree[OWNER] = True
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    tree.interface.new_socket("Result", in_out="INPUT", socket_type="NodeSocketObject").hide_in_modifier = True
    geometry, other_object = add(tree, "NodeGroupInput", {}).outputs[:2]
    if mode != "own":
        other = add(tree, "GeometryNodeObjectInfo", {"Object": other_object}).outputs["Geometry"]
        meshes = (other, geometry) if mode == "stand-in" else (geometry, other)
        geometry = moved(tree, *meshes, attributes, is_baked=mode == "baked", is_marked=is_marked)
    if COLOUR in attributes:
        geometry = add(tree, "GeometryNodeSetMaterial", {"Geometry": geometry, "Material": tint_material()}).outputs[0]
    add(tree, "NodeGroupOutput", {"Geometry": geometry})
    return tree


def moved(
    tree: NodeTree,
    geometry: NodeSocket,
    points: NodeSocket,
    attributes: dict[str, str],
    *,
    is_baked: bool,
    is_marked: bool,
) -> NodeSocket:
    index = add(tree, "GeometryNodeInputIndex", {}).outputs[0]

    def sampled(name: str, data_type: str) -> NodeSocket:
        value = add(tree, "GeometryNodeInputNamedAttribute", {"Name": name}, data_type=data_type).outputs["Attribute"]
        inputs = {"Geometry": points, "Value": value, "Index": index}
        return add(tree, "GeometryNodeSampleIndex", inputs, data_type=data_type).outputs["Value"]

    inputs = {"Geometry": geometry, "Position" if is_baked else "Offset": sampled("position", "FLOAT_VECTOR")}
    if is_marked:
        mark = add(tree, "GeometryNodeInputNamedAttribute", {"Name": MARK}, data_type="FLOAT_VECTOR")
        inputs["Selection"] = mark.outputs["Exists"]
    result = add(tree, "GeometryNodeSetPosition", inputs).outputs[0]
    for name, data_type in attributes.items():
        inputs = {"Geometry": result, "Name": name, "Value": sampled(name, data_type)}
        result = add(tree, "GeometryNodeStoreNamedAttribute", inputs, data_type=data_type).outputs[0]
    # With no point for each vertex, a live mesh stays as it is, and a baked one is shown as it was baked.
    own, theirs = (add(tree, "GeometryNodeAttributeDomainSize", {"Geometry": g}).outputs[0] for g in (points, geometry))
    fits = add(tree, "FunctionNodeCompare", {"A": own, "B": theirs}, data_type="INT", operation="EQUAL").outputs[0]
    inputs = {"Switch": fits, "False": points if is_baked else geometry, "True": result}
    return add(tree, "GeometryNodeSwitch", inputs, input_type="GEOMETRY").outputs[0]


def tint_material() -> Material:
    material = bpy.data.materials.get(TINT_MATERIAL)
    if material is None:
        material = bpy.data.materials.new(TINT_MATERIAL)
        if bpy.app.version < (5, 0):
            material.use_nodes = True
        tree = material.node_tree
        tree.nodes.clear()
        colour = add(tree, "ShaderNodeAttribute", {}, attribute_name=COLOUR).outputs["Color"]
        # It needs no lamp, and darkens towards its outline so that the shape can be seen.
        slant = add(tree, "ShaderNodeLayerWeight", {}).outputs["Facing"]
        strength = add(tree, "ShaderNodeMapRange", {"Value": slant, "To Min": 1, "To Max": 0.25}).outputs[0]
        glow = add(tree, "ShaderNodeEmission", {"Color": colour, "Strength": strength}).outputs[0]
        add(tree, "ShaderNodeOutputMaterial", {"Surface": glow})
    return material
