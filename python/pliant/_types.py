"""The types of ports, and the roles of inputs."""

from enum import Enum

FIELDS = ("scalar field", "vector field")


class PortType(str):
    """The type of a port. As a string it is what `pliant nodes` prints; its attributes give its structure.

    `PortType("mesh")` is a single value. `optional()` and `list()` make the others.
    """

    element: str
    """The single value within all options and lists, such as `"mesh"`."""
    item: "PortType | None"
    """The type of the items, if it is a list or an optional list."""
    _without_option: "PortType | None"

    def __new__(cls, element: str) -> "PortType":  # noqa: PYI034 (`Self` needs Python 3.11)
        self = super().__new__(cls, element)
        self.element, self.item, self._without_option = str(element), None, None
        return self

    @property
    def is_optional(self) -> bool:
        return self._without_option is not None

    @property
    def required(self) -> "PortType":
        """The type without its option; itself, if it has none."""
        return self._without_option or self

    def optional(self) -> "PortType":
        """The type that takes this or `None`."""
        outer = PortType(f"optional {self.required}")
        outer.element, outer.item, outer._without_option = self.element, self.item, self.required
        return outer

    def list(self) -> "PortType":
        """The type of a list of this."""
        outer = PortType(f"list of {self}")
        outer.element, outer.item = self.element, self
        return outer


class Role(Enum):
    """What an input is for, where its type doesn't tell. The values are the names that graphs use."""

    REST_POSE = "RestPose"
    START_FRAME = "StartFrame"
    JOINT_AMOUNTS = "JointAmounts"
