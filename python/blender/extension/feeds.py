"""The ways in which Blender can feed an input of each type."""

from pliant import InputInfo, PortType

# Files store these numbers.
FEEDS = {
    "DEFAULT": (0, "Default", "Leave it to the graph"),
    "VALUE": (1, "Value", "One value"),
    "OBJECTS": (2, "Objects", "Mesh objects, after their modifiers"),
    "SAME": (3, "Same Objects", "The objects of another input"),
    "GROUP": (4, "Vertex Group", "A weight at each vertex"),
    "ATTRIBUTE": (5, "Attribute", "A value at each vertex"),
    "RON": (6, "RON", "Text, as for --set on the command line"),
    "BODIES": (7, "Soft or Rigid", "As is chosen beside each object of another input"),
    "BONES": (8, "Bones", "An amount for each of some bones"),
}
KEYABLE = ("number", "integer", "count", "bool", "vector", "choice", "scalar field", "vector field")
TEXTUAL = ("text", "path")
RIGS = ("skeleton", "skin weights")
FIELDS = ("scalar field", "vector field")
VECTORS = ("vector", "vector field")

_SINGLES = [PortType(element) for element in ("mesh", *KEYABLE, *TEXTUAL, *RIGS)]
_ITEMS = _SINGLES + [single.optional() for single in _SINGLES]
_LISTS = [item.list() for item in _ITEMS]
_FED_TYPES = {str(known): known for known in _ITEMS + _LISTS + [items.optional() for items in _LISTS]}


def stored_type(name: str) -> PortType:
    """The type that a .blend file stores by its name. One that only RON can feed needs no structure."""
    return _FED_TYPES.get(name) or PortType(name)


def item_type(port_type: PortType) -> str:
    """The type of its value, or of each if it is a list."""
    return (port_type.item or port_type).required


def is_list(port_type: PortType) -> bool:
    return port_type.item is not None


def is_keyable(port_type: PortType) -> bool:
    return not is_list(port_type) and item_type(port_type) in KEYABLE


def feeds_of(port_type: PortType, *, names_joints: bool = False) -> list[str]:
    item, many = item_type(port_type), is_list(port_type)
    feeds = ["DEFAULT"]
    if not many and item in KEYABLE + TEXTUAL:
        feeds.append("VALUE")
    if item == "mesh" or (item in RIGS and not many):
        feeds += ["OBJECTS", "SAME"]
    if item == "skin weights" and many:
        feeds.append("SAME")
    if names_joints:
        feeds.append("BONES")
    if item == "scalar field":
        feeds += ["GROUP", "BODIES"] if many else ["GROUP"]
    if item in FIELDS:
        feeds.append("ATTRIBUTE")
    return [*feeds, "RON"]


def has_plain_default(info: InputInfo) -> bool:
    """Whether one widget can show the default, which is not so for keyframes or None."""
    return isinstance(info.default, bool | int | float | str) or (
        isinstance(info.default, tuple | list) and item_type(info.type) in VECTORS
    )
