"""Lists the public names of the Python package from its sources, so that a release needs no build to be recorded.

python tests/pipeline/python_names.py CHECKOUT/python/pliant
"""

import ast
import sys
from pathlib import Path


def parsed(module):
    """The statements of a module, or of its stub if it is native."""
    path = next(path for path in (module.with_suffix(".py"), module.with_suffix(".pyi")) if path.exists())
    return ast.parse(path.read_text()).body


def parameters(function):
    """In order. `*` comes before those that are given by name only, and `!` marks one that is required."""
    arguments = function.args
    ordered = arguments.posonlyargs + arguments.args
    required = len(ordered) - len(arguments.defaults)
    words = [each.arg + "!" * (index < required) for index, each in enumerate(ordered)]
    named = [each.arg + "!" * (default is None) for each, default in zip(arguments.kwonlyargs, arguments.kw_defaults)]
    return [word for word in words if word not in ("self!", "cls!")] + (["*", *named] if named else [])


def assigned(statement):
    targets = statement.targets if isinstance(statement, ast.Assign) else [getattr(statement, "target", None)]
    return [target for target in targets if isinstance(target, ast.Name | ast.Attribute)]


def class_names(path, definition):
    """A class with its constructor's parameters, or else its fields, and then its members."""
    names = {path: [part.target.id for part in definition.body if isinstance(part, ast.AnnAssign)]}
    for part in definition.body:
        names |= {f"{path}.{target.id}": [] for target in assigned(part)}
        if isinstance(part, ast.FunctionDef) and part.name in ("__init__", "__new__"):
            names[path] = parameters(part)
            targets = [target for statement in part.body for target in assigned(statement)]
            names |= {f"{path}.{target.attr}": [] for target in targets if isinstance(target, ast.Attribute)}
        elif isinstance(part, ast.FunctionDef):
            names.setdefault(f"{path}.{part.name}", parameters(part))
    return {name: words for name, words in names.items() if "._" not in name or name.endswith("__")}


def package_names(folder, prefix):
    body = parsed(folder / "__init__")
    [exported] = [ast.literal_eval(part.value) for part in body if [t.id for t in assigned(part)] == ["__all__"]]
    homes = {alias.name: part.module for part in body if isinstance(part, ast.ImportFrom) for alias in part.names}
    names = {}
    for name in exported:
        path = f"{prefix}.{name}"
        found = next((part for part in parsed(folder / homes[name]) if getattr(part, "name", None) == name), None)
        if isinstance(found, ast.ClassDef):
            names |= class_names(path, found)
        else:
            names[path] = parameters(found) if found else []
    return names


def public_names(folder):
    """Each name with its parameters."""
    return package_names(folder, "pliant") | package_names(folder / "usd", "pliant.usd")


if __name__ == "__main__":
    print("# name: parameters or fields. `!` marks one that is required, and those after `*` are given by name.")
    for name, words in public_names(Path(sys.argv[1])).items():
        print(f"{name}:", *words)
