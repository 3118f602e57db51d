"""The only settings of the user's that are changed, each kept beside its old value until it is given back."""

from bpy.types import ID, Object, Scene

SAVED = "pliant_saved"
RAYS = tuple(f"visible_{ray}" for ray in ("camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow"))
# A source stays selectable by its bounds. A rendered viewport ignores `hide_render`, so no ray may see it either.
STEPPED_ASIDE = {"hide_render": True, "display_type": "BOUNDS"} | dict.fromkeys(RAYS, False)


def step_aside(source: Object) -> None:
    if SAVED not in source:
        source[SAVED] = {name: getattr(source, name) for name in STEPPED_ASIDE}
        for name, value in STEPPED_ASIDE.items():
            setattr(source, name, value)


def take_place(result: Object, source: Object) -> None:
    """Makes the result as visible as the source was."""
    for name in STEPPED_ASIDE:
        setattr(result, name, source[SAVED][name] if SAVED in source else getattr(source, name))
    for name in ("color", "pass_index", "is_holdout", "is_shadow_catcher", "lightgroup"):
        setattr(result, name, getattr(source, name))


def lock_interface(scene: Scene) -> None:
    """Results are written during a render, which is safe only while the viewport is not reading them."""
    if SAVED not in scene:
        scene[SAVED] = {"use_lock_interface": scene.render.use_lock_interface}
        scene.render.use_lock_interface = True


def restore(item: ID) -> None:
    if SAVED in item:
        for name, value in item[SAVED].items():
            setattr(item.render if isinstance(item, Scene) else item, name, value)
        del item[SAVED]
