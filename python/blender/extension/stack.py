"""Pliant's modifiers in an object's stack, and the order in which set-ups run."""

from bpy.types import Modifier, Object

# On a result, its set-up. On a node tree, only that it is Pliant's.
OWNER = "pliant_owner"
# Marks a result that is in no collection, and is read by a modifier of its source.
BUFFER = "pliant_buffer"
# The modifier's input for the object that it reads.
SOCKET = "Socket_2"


def is_own(modifier: Modifier) -> bool:
    return bool(modifier.type == "NODES" and modifier.node_group and OWNER in modifier.node_group)


def own_modifiers(item: Object) -> list[Modifier]:
    return list(filter(is_own, item.modifiers))


def buffer_of(modifier: Modifier) -> Object | None:
    read = modifier.get(SOCKET) if is_own(modifier) else None
    return read if read and BUFFER in read else None


def owner_of(modifier: Modifier) -> Object | None:
    buffer = buffer_of(modifier)
    return buffer.get(OWNER) if buffer else None


def modifier_for(source: Object | None, buffer: Object) -> Modifier | None:
    return next((own for own in source.modifiers if buffer_of(own) == buffer), None) if source else None


def set_ups_above(empty: Object, *, strictly: bool = False) -> list[Object]:
    """Those whose modifiers come before its own. Unless `strictly`, also all on a source that it does not deform."""
    above = []
    for source in empty.pliant_setup.sources():
        owners = [owner for modifier in source.modifiers if (owner := owner_of(modifier))]
        if empty in owners:
            above += owners[: owners.index(empty)]
        elif not strictly:
            above += [owner for owner in owners if empty not in set_ups_above(owner, strictly=True)]
    return above


def in_order(setups: list[Object]) -> list[Object]:
    """Each comes after those whose results it reads. A cycle is cut where it is entered."""
    order: list[Object] = []
    unseen = set(setups)

    def visit(empty: Object) -> None:
        if empty in unseen:
            unseen.remove(empty)
            for earlier in set_ups_above(empty):
                visit(earlier)
            order.append(empty)

    for empty in setups:
        visit(empty)
    return order
