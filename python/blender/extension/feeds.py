"""The ways in which Blender can feed an input of each type."""

from pliant import InputInfo

# Files store these numbers.
FEEDS = {
    "DEFAULT": (0, "Default", "Leave it to the graph"),
    "VALUE": (1, "Value", "One value"),
    "OBJECTS": (2, "Objects", "Mesh objects, after their modifiers"),
    "SAME": (3, "Same Objects", "The objects of another input"),
    "GROUP": (4, "Vertex Group", "A weight at each vertex"),
    "ATTRIBUTE": (5, "Attribute", "A value at each vertex"),
    "RON": (6, "RON", "Text, as for --set on the command line"),
}
KEYABLE = ("number", "integer", "count", "bool", "vector", "choice", "scalar field", "vector field")
TEXTUAL = ("text", "path")
RIGS = ("skeleton", "skin weights")
FIELDS = ("scalar field", "vector field")


def item_type(type_name: str) -> str:
    """The type without `optional` and `list of`."""
    return type_name.removeprefix("optional ").removeprefix("list of ").removeprefix("optional ")


def is_list(type_name: str) -> bool:
    return type_name.removeprefix("optional ").startswith("list of ")


def is_keyable(type_name: str) -> bool:
    return not is_list(type_name) and item_type(type_name) in KEYABLE


def feeds_of(type_name: str) -> list[str]:
    item, many = item_type(type_name), is_list(type_name)
    feeds = ["DEFAULT"]
    if not many and item in KEYABLE + TEXTUAL:
        feeds.append("VALUE")
    if item == "mesh" or (item in RIGS and not many):
        feeds += ["OBJECTS", "SAME"]
    if item == "scalar field":
        feeds.append("GROUP")
    if item in FIELDS:
        feeds.append("ATTRIBUTE")
    return [*feeds, "RON"]


def has_plain_default(info: InputInfo) -> bool:
    """Whether one widget can show the default, which is not so for keyframes or None."""
    return isinstance(info.default, bool | int | float | str) or (
        isinstance(info.default, tuple | list) and item_type(info.type).startswith("vector")
    )
