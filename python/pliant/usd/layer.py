"""Evaluates a graph into a layer over the stage that it read."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from pliant import Error, Graph, Mesh

from .extra import require_usd
from .frames import FrameWarnings, frame_range, parse_frames
from .placement import Placement, Reader, check_one_each, find_readers, only_file, trace


def write_layer(
    graph: Graph,
    out: str | os.PathLike[str],
    frames: Iterable[float] | str | None = None,
    *,
    outputs: Iterable[str] | Mapping[str, str | None] | None = None,
    source: str | os.PathLike[str] | None = None,
    overs_only: bool = False,
) -> list[str]:
    """Writes a graph's meshes as a `.usda` or `.usdc` layer over their stage, and returns the warnings.

    `frames` are numbers, or text as for `--frames`. Unless given they are the graph's, or if that is frame 1 alone,
    the stage's. `outputs` are the outputs or ports to write, each with its prim if it is a mapping; unless given,
    all that deform a mesh of the stage. `source` is the stage, if the graph reads none or several.
    With `overs_only` the stage is no sublayer of it, so that it can be stacked with others.
    """
    require_usd()
    from .overlay import Overlay
    from .stages import opened

    out = Path(os.path.abspath(out))
    if out.suffix.lower() not in (".usd", ".usda", ".usdc"):
        raise Error(f"{out}: a layer's name must end in .usda, .usdc or .usd")
    times = _given_frames(graph, frames)
    readers = find_readers(graph, times[0] if times else graph.frames[0])
    file = only_file(readers) if source is None else os.path.abspath(source)
    _check_is_not_read(out, {file, *(reader.file for reader in readers)})
    times = times or _stage_frames(file) or graph.frames
    readers = [reader for reader in find_readers(graph, times[0]) if _is_same_file(reader.file, file)]
    variants = tuple(dict.fromkeys(variant for reader in readers for variant in reader.variants))
    if len({variant[:2] for variant in variants}) < len(variants):
        raise Error(f"the graph reads two variants of one set in {file}, but a layer can choose only one")
    with opened(file, variants) as current:
        overlay = Overlay(current.stage, times, variants)

    notes: list[str] = []
    placements = _place(graph, times[0], (file, variants), readers, outputs, notes.append)
    ports = list(dict.fromkeys(placement.output for placement in placements))
    warnings = FrameWarnings(times)
    for index, time in enumerate(times):
        result = graph.evaluate(time, ports=ports)
        warnings.add(index, result.warnings)
        for placement in placements:
            positions = placement.mesh(result).positions
            with opened(file, variants) as current:
                overlay.add(current.stage, time, placement.prims, positions, placement.output)
    overlay.save(out, None if overs_only else file)
    return notes + warnings.lines()


def _given_frames(graph: Graph, frames: Iterable[float] | str | None) -> list[float] | None:
    """`None` stands for the stage's frames."""
    if frames is None:
        return None if graph.frames == [1] else graph.frames
    if isinstance(frames, str):
        return None if frames.strip() == "all" else parse_frames(frames)
    try:
        times = sorted({float(frame) for frame in frames})
    except (TypeError, ValueError):
        times = []
    if not times or not all(map(math.isfinite, times)):
        raise Error(f"`frames` must be one or more finite numbers, or text such as `1-48`, not {frames!r}")
    return times


def _stage_frames(file: str) -> list[float] | None:
    from .stages import opened

    with opened(file) as source:
        stage = source.stage
        if not stage.HasAuthoredTimeCodeRange():
            return None
        has_rate = stage.HasAuthoredMetadata("framesPerSecond") and stage.GetFramesPerSecond() > 0
        step = stage.GetTimeCodesPerSecond() / stage.GetFramesPerSecond() if has_rate else 1.0
        return frame_range(stage.GetStartTimeCode(), stage.GetEndTimeCode(), step)


def _place(
    graph: Graph,
    frame: float,
    stage: tuple[str, tuple[Any, ...]],
    readers: list[Reader],
    outputs: Iterable[str] | Mapping[str, str | None] | None,
    warn: Callable[[str], None],
) -> list[Placement]:
    from .prims import find_character
    from .stages import opened

    file = stage[0]
    if outputs is None:
        wanted = dict.fromkeys(name for name, kind in graph.outputs.items() if kind.required == "mesh")
    elif isinstance(outputs, Mapping):
        wanted = dict(outputs)
    else:
        wanted = dict.fromkeys([outputs] if isinstance(outputs, str) else outputs)
    if not wanted:
        raise Error("there is no output to write that is a mesh")
    result: Mapping[str, Any] = graph.evaluate(frame, ports=wanted)
    placements = []
    for output, prim in wanted.items():
        if outputs is None and result[output] is None:
            continue
        if not isinstance(result[output], Mesh):
            raise Error(f"`{output}` is not a mesh")
        if prim:
            with opened(*stage) as source:
                paths = tuple(str(mesh.GetPath()) for mesh in find_character(source.stage, prim))
            placements.append(Placement(output, None, paths))
        elif traced := trace(output, result, readers, warn):
            placements += traced
        elif outputs is None:
            warn(f"`{output}` is left out, as it is no deformation of a mesh of the stage")
        else:
            raise Error(f"`{output}` is no deformation of a mesh of {file}; name its prim")
    if not placements:
        raise Error(f"no output is a deformation of a mesh of {file}; name an output and its prim")
    if outputs is None and all(reader.is_stock for reader in readers):
        # A stock graph gives its input too, and its result last.
        placements = list({placement.prims: placement for placement in placements}.values())
    check_one_each(placements)
    return placements


def _check_is_not_read(out: Path, files: set[str]) -> None:
    from .stages import dependencies, opened

    for file in sorted(files):
        with opened(file):
            is_read = any(_is_same_file(name, str(out)) for name in dependencies(file))
        if is_read:
            raise Error(f"{out}: is part of the stage {file}, which is never changed; write the layer to another file")


def _is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
