# mypy: disable-error-code="valid-type"
"""The extension's preferences: the plugins that declare Python nodes."""

from pathlib import Path

import bpy
import pliant
from bpy.props import StringProperty
from bpy.types import AddonPreferences, Context

from . import live

# What went wrong when the plugins were last loaded.
errors: list[str] = []


def load_plugins() -> None:
    addon = bpy.context.preferences.addons.get(__package__)
    names = addon.preferences.plugins.split(";") if addon and addon.preferences else []
    errors.clear()
    for path in (Path(name.strip()).expanduser() for name in names if name.strip()):
        try:
            # Otherwise a file that lies with any .blend file could be run.
            if not path.is_absolute() or str(path).startswith("//"):
                raise pliant.Error(f"the plugin {path} needs its whole path")
            pliant.load_plugin(path)
        except pliant.Error as error:
            errors.append(str(error))
            print(f"Pliant: error: {error}")


def plugins_changed(_self: AddonPreferences, _context: Context) -> None:
    load_plugins()
    live.after_load()


class Preferences(AddonPreferences):
    bl_idname = __package__

    plugins: StringProperty(
        name="Plugins",
        description="Python files that declare nodes, with ; between them. They are run when Blender starts",
        update=plugins_changed,
    )

    def draw(self, _context: Context) -> None:
        self.layout.prop(self, "plugins")
        for error in errors:
            self.layout.label(text=error, icon="CANCEL", translate=False)
