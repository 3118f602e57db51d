"""The geometry nodes by which a result shows its source, moved.

The result's own mesh holds only a position for each vertex. All else comes from the source as it is evaluated, so UVs,
materials and attributes are never out of date, and a render gets the source's render levels.
"""

from typing import Any

import bpy
from bpy.types import Material, NodeSocket, NodeTree, Object

from .controls import keyable_paths

COLOUR = "pliant_colour"
TINT_MATERIAL = "Pliant field"


def new_tree(name: str) -> NodeTree:
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    return tree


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


def build(
    tree: NodeTree, empty: Object, source: Object | None, needed: list[Object], attributes: dict[str, str]
) -> None:
    """`attributes` gives the type of each attribute to pass on. The tree is left alone if it is as wanted."""
    paths = keyable_paths(empty)
    layout = repr(([item and item.session_uid for item in (empty, source, *needed)], paths, attributes))
    if tree.get("layout") == layout:
        return
    tree["layout"] = layout
    tree.animation_data_clear()
    tree.nodes.clear()
    # Unwired, these still make Blender evaluate the empty's keys and the objects when they are hidden.
    driver = add(tree, "ShaderNodeValue", {}).outputs[0].driver_add("default_value").driver
    driver.type = "SUM"
    for path in paths:
        target = driver.variables.new().targets[0]
        target.id, target.data_path = empty, path
    for item in needed:
        add(tree, "GeometryNodeObjectInfo", {"Object": item})
    geometry = add(tree, "NodeGroupInput", {}).outputs[0]
    if source:
        geometry = moved(tree, source, geometry, attributes)
    if COLOUR in attributes:
        geometry = add(tree, "GeometryNodeSetMaterial", {"Geometry": geometry, "Material": tint_material()}).outputs[0]
    add(tree, "NodeGroupOutput", {"Geometry": geometry})


def moved(tree: NodeTree, source: Object, points: NodeSocket, attributes: dict[str, str]) -> NodeSocket:
    geometry = add(tree, "GeometryNodeObjectInfo", {"Object": source}).outputs["Geometry"]
    index = add(tree, "GeometryNodeInputIndex", {}).outputs[0]

    def sampled(name: str, data_type: str) -> NodeSocket:
        value = add(tree, "GeometryNodeInputNamedAttribute", {"Name": name}, data_type=data_type).outputs["Attribute"]
        inputs = {"Geometry": points, "Value": value, "Index": index}
        return add(tree, "GeometryNodeSampleIndex", inputs, data_type=data_type).outputs["Value"]

    # Unless there is a position for each vertex, as after an error, the source is shown as it is.
    own, theirs = (add(tree, "GeometryNodeAttributeDomainSize", {"Geometry": g}).outputs[0] for g in (points, geometry))
    fits = add(tree, "FunctionNodeCompare", {"A": own, "B": theirs}, data_type="INT", operation="EQUAL").outputs[0]
    inputs = {"Geometry": geometry, "Selection": fits, "Position": sampled("position", "FLOAT_VECTOR")}
    geometry = add(tree, "GeometryNodeSetPosition", inputs).outputs[0]
    for name, data_type in attributes.items():
        inputs = {"Geometry": geometry, "Name": name, "Value": sampled(name, data_type)}
        geometry = add(tree, "GeometryNodeStoreNamedAttribute", inputs, data_type=data_type).outputs[0]
    return geometry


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
