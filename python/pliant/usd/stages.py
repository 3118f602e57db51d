"""Stages that stay open from frame to frame, until one of their files changes."""

import os
import re
import textwrap
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pxr import Ar, Sdf, Tf, Usd, UsdUtils

from pliant import Error, Mesh

from .variants import Variants, author, check

T = TypeVar("T")
Stamp = tuple[int, int, int, int] | None

# With fewer, a graph of many files would open each on every frame; with more, old shots would hold memory.
MAX_OPEN_STAGES = 32
# USD quotes the line that it cannot parse, which may hold a whole mesh.
MAX_COMMENTARY = 500

# Stages share layers, and reloading one is not safe while another thread reads it.
_lock = threading.RLock()
_open: dict[tuple[str, Variants], "Source"] = {}


class Source:
    """An open stage, and what has been worked out from it."""

    def __init__(self, file: str, variants: Variants) -> None:
        self.file, self.variants = file, variants
        # The last mesh that was read from each set of prims, by which a graph's results are traced back.
        self.meshes: dict[tuple[str, ...], Mesh] = {}
        self._stamps = {file: _stamp(file)}
        self._kept: dict[Hashable, Any] = {}
        self.unsaved_layers: list[str] = []
        with _quiet():
            self.stage = _open_stage(file)
            author(self.stage.GetSessionLayer(), variants)
        check(self.stage, variants)
        self.faults = [_brief(str(error)) for error in self.stage.GetCompositionErrors()]
        if self.faults:
            # A missing file may yet appear.
            self._stamps.update({name: _stamp(name) for name in dependencies(file)})
        self.watch_layers()

    def keep(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gave when this key was first asked for."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def watch_layers(self) -> None:
        for name in {_file_of(layer) for layer in self.stage.GetUsedLayers()} - self._stamps.keys() - {""}:
            self._stamps[name] = _stamp(name)

    def changed_files(self) -> set[str]:
        return {name for name, stamp in self._stamps.items() if _stamp(name) != stamp}

    def notice_edits(self) -> None:
        """The caller's stages share our layers, so nothing can be kept while it edits them."""
        layers = self.stage.GetUsedLayers()
        unsaved = sorted(layer.identifier for layer in layers if layer.dirty and not layer.anonymous)
        if unsaved or self.unsaved_layers:
            self._kept.clear()
        self.unsaved_layers = unsaved


@contextmanager
def opened(path: str | os.PathLike[str], variants: Variants = ()) -> Iterator[Source]:
    """The stage as it is on disk, for this thread alone. Errors gain the file's name.

    This holds a lock, so the block must not call Pliant's engine or make its meshes. Nor may it keep a `Vt` array,
    which can point into a file that is later overwritten.
    """
    file = os.path.abspath(path)
    with _lock:
        try:
            source = _current((file, variants))
            try:
                yield source
            finally:
                # Value clips open their files only when they are read.
                source.watch_layers()
        except Tf.ErrorException as error:
            raise Error(f"{file}: USD cannot read it: {commentary(error)}") from None
        except UnicodeDecodeError as error:
            text = _brief(error.object.decode(errors="replace"))
            raise Error(f"{file}: the stage has text that is not UTF-8: {text}") from None
        except Error as error:
            raise Error(f"{file}: {error}") from None


def open_sources() -> list[Source]:
    with _lock:
        return list(_open.values())


def dependencies(file: str) -> set[str]:
    """Every file that a stage names, in any variant, whether or not it is there."""
    with _quiet():
        layers, assets, missing = UsdUtils.ComputeAllDependencies(file)
    return {file, *map(_file_of, layers), *assets, *missing}


def commentary(error: Tf.ErrorException) -> str:
    """The first cause of an error, without the places in USD's source code."""
    try:
        text = str(getattr(error.args[0], "commentary", error))
    except UnicodeDecodeError as undecoded:
        text = f"its text is not UTF-8: {undecoded.object.decode(errors='replace')}"
    return _brief(text)


def _brief(text: str) -> str:
    """A message of USD's on one line, without the C++ name of the parser's rule."""
    return textwrap.shorten(re.sub(r" matching pxr.*? at '", " at '", text), MAX_COMMENTARY)


def _current(key: tuple[str, Variants]) -> Source:
    if key not in _open or _open[key].changed_files():
        _close_changed()
    source = _open.pop(key, None) or Source(*key)
    source.notice_edits()
    _open[key] = source
    if len(_open) > MAX_OPEN_STAGES:
        del _open[next(iter(_open))]
    return source


def _close_changed() -> None:
    changed: set[str] = set()
    for key in list(_open):
        if files := _open[key].changed_files():
            changed |= files
            del _open[key]
    # USD hands out a layer that anyone still holds as it was, without a look at the disk.
    for layer in Sdf.Layer.GetLoadedLayers():
        if layer and not layer.dirty and _file_of(layer) in changed:
            try:
                layer.Reload(force=True)
            except Tf.ErrorException:
                continue  # It may belong to another stage. `_open_stage` tries again, and reports it.


def _open_stage(file: str) -> Usd.Stage:
    try:
        with open(file, "rb") as stream:
            start = stream.read(64)
    except OSError as error:
        raise Error(f"cannot be read: {error.strerror}") from None
    if not start:
        raise Error("the file is empty")
    if start.startswith(b"version https://git-lfs"):
        raise Error("is a Git LFS pointer; fetch the file with `git lfs pull`")
    if start.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
        raise Error("starts with a byte-order mark, which USD does not allow; save it as UTF-8 without one")
    if start.startswith(b"#usda") and b"\r" in start.rstrip(b"\r") and b"\n" not in start:
        raise Error("its lines end in carriage returns alone, which USD does not allow; save it with line feeds")
    if not Usd.Stage.IsSupportedFile(file):
        raise Error("is not a USD file: its name must end in .usd, .usda, .usdc or .usdz")
    held = {layer.identifier for layer in Sdf.Layer.GetLoadedLayers()}
    stage = Usd.Stage.Open(file)
    for layer in stage.GetUsedLayers():
        if layer and layer.identifier in held and not layer.dirty and not layer.anonymous:
            layer.Reload()
    return stage


@contextmanager
def _quiet() -> Iterator[None]:
    """Keeps USD from printing faults that are reported as the graph's warnings."""
    delegate = UsdUtils.CoalescingDiagnosticDelegate()
    try:
        yield
    finally:
        delegate.TakeUncoalescedDiagnostics()
        del delegate


def _file_of(layer: Sdf.Layer) -> str:
    return Ar.SplitPackageRelativePathOuter(layer.realPath)[0] if layer.realPath else ""


def _stamp(file: str) -> Stamp:
    try:
        status = Path(file).stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
