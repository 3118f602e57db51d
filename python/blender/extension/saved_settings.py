"""The only settings of the user's that are changed, each kept beside its old value until it is given back."""

from bpy.types import ID, Object, Scene

# On a source with a stand-in, it holds how the source was shown.
SAVED = "pliant_saved"
ADDED = "pliant_added_rest_position"


def lock_interface(scene: Scene) -> None:
    """Results are written during a render, which is safe only while the viewport is not reading them."""
    if SAVED not in scene:
        scene[SAVED] = {"use_lock_interface": scene.render.use_lock_interface}
        scene.render.use_lock_interface = True


def add_rest_positions(source: Object) -> None:
    """See `Shape.is_marked`."""
    if not source.add_rest_position_attribute:
        source.add_rest_position_attribute = source[ADDED] = True


def drop_rest_positions(item: Object) -> None:
    if ADDED in item:
        item.add_rest_position_attribute = False
        del item[ADDED]


def restore(item: ID) -> None:
    if SAVED in item:
        for name, value in item[SAVED].items():
            setattr(item.render if isinstance(item, Scene) else item, name, value)
        del item[SAVED]
