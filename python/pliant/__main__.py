"""`python -m pliant`: the whole command line, with Python nodes."""

import os
import signal
import sys
from pathlib import Path

from . import _errors, _native
from ._plugins import load_plugin

_HELP = """
In Python:
  layer                 Write a graph's results as a layer over a USD stage
      --plugin <FILE>   Run this Python file first, for the nodes that it declares; it can be repeated"""


def _take(words: list[str], long: str) -> tuple[list[str], list[str]]:
    """The values of an option, and the other words. What follows `--` is left alone."""
    values: list[str] = []
    others: list[str] = []
    rest = iter(words)
    for word in rest:
        if word == "--":
            others += [word, *rest]
        elif word == long or word.startswith(f"{long}="):
            values.append(next(rest, "") if word == long else word.partition("=")[2])
        else:
            others.append(word)
    if "" in values:
        raise _errors.Error(f"{long} needs a value")
    return values, others


def _split_directory(words: list[str]) -> tuple[str, list[str]]:
    """The folder that `-C` or `--directory` names before the subcommand, and the words from there on."""
    first = words[0] if words else ""
    if first in ("-C", "--directory") and len(words) > 1:
        return words[1], words[2:]
    for prefix in ("--directory=", "-C=", "-C"):
        if first.startswith(prefix) and first != prefix:
            return first.removeprefix(prefix), words[1:]
    return ".", words


def _prepare(words: list[str]) -> tuple[list[Path], list[str]]:
    """Enters the folder and loads the plugins."""
    names, words = _take(words, "--plugin")
    folder, words = _split_directory(words)
    try:
        os.chdir(folder)
    except OSError as error:
        raise _errors.Error(f"can't enter {folder}: {error.strerror}") from error
    for name in names:
        load_plugin(name)
    return [Path(name).absolute() for name in names], words


def main(words: list[str]) -> int:
    _errors.tells_tracebacks = True
    try:
        plugins, words = _prepare(words)
    except _errors.Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    if words[:1] == ["layer"]:
        from .usd import command

        return command.main(words[1:])
    # As the binary does. Python's own handler would wait for the whole command.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.stdout.flush()
    status = _native.main(
        [sys.executable, "-m", "pliant", *(f"--plugin={file}" for file in plugins)], ["pliant", *words]
    )
    if words in (["-h"], ["--help"], ["help"]):
        print(_HELP)
    return status


def _run() -> int:
    """The command `pliant`."""
    return main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(_run())
