"""Files of Python nodes."""

import hashlib
import importlib.machinery
import importlib.util
import os
import sys
from pathlib import Path

from ._errors import Error, describe


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Runs a Python file for the nodes that it declares. It can import the modules that lie beside it."""
    file = Path(path).absolute()
    if not file.is_file():
        raise Error(f"can't read the plugin {path}: there is no such file")
    name = "pliant_plugin_" + hashlib.sha256(os.fsencode(file)).hexdigest()[:16]
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None, origin=str(file)))
    module.__file__ = str(file)
    sys.modules[name] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        # From the source, as cached bytecode can miss an edit within the same second.
        exec(compile(file.read_bytes(), file, "exec"), module.__dict__)  # noqa: S102
    except Exception as error:
        raise Error(f"the plugin {path} failed: {describe(error)}") from error
