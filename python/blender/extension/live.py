"""Keeps results up to date as frames change, objects are edited and renders run."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import pliant
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from . import controls, results, writing
from .pieces import Piece
from .properties import is_setup, setups_in
from .rigs import armature_of
from .session import Session
from .shapes import View

# Seconds without an edit before the rest pose and earlier frames are read again. Sooner would slow down dragging.
SETTLING_TIME = 0.3

# By the empty's session_uid, and by whether it is for a render, which has other modifiers and no unkeyed poses.
sessions: dict[tuple[int, bool], Session] = {}
# Set-ups whose present frame may hold an unkeyed pose, which later frames must not build on.
edited: set[int] = set()
is_busy = False


@contextmanager
def busy() -> Iterator[None]:
    """Silences the handlers, which our own changes would call."""
    global is_busy
    was_busy, is_busy = is_busy, True
    try:
        yield
    finally:
        is_busy = was_busy


def session_of(empty: Object, *, for_render: bool = False) -> Session:
    key = (empty.session_uid, for_render)
    if key not in sessions:
        sessions[key] = Session(for_render=for_render)
    return sessions[key]


def restart(empty: Object) -> None:
    for for_render in (False, True):
        sessions.pop((empty.session_uid, for_render), None)


def compute(empty: Object, scene: Scene, depsgraph: Depsgraph, *, hurried: bool = False) -> list[Piece]:
    session, setup = session_of(empty, for_render=depsgraph.mode == "RENDER"), empty.pliant_setup
    graph, is_new = session.load(setup)
    if is_new:
        try:
            reset = controls.match_graph(empty, graph, scene.frame_start)
        except pliant.Error:
            session.graph = None
            raise
        controls.copy_values(empty, empty.evaluated_get(depsgraph), reset)
    for item in setup.sources():
        if results.is_deleted(item):
            raise pliant.Error(f"`{item.name}` was deleted; choose another object")
        if item.mode == "EDIT" and not session.for_render:
            raise pliant.Error(f"paused while `{item.name}` is in Edit Mode")
        owner = item.get(results.OWNER)
        if owner and (owner == empty or not owner.pliant_setup.baked):
            raise pliant.Error(f"`{item.name}` is a live result; bake it, or use both graphs as nodes of one")
    return session.run(empty, graph, scene, View(depsgraph), hurried=hurried)


def update(empty: Object, scene: Scene, depsgraph: Depsgraph, *, hurried: bool = False) -> None:
    setup = empty.pliant_setup
    shown = setup.result_objects()
    if setup.baked or not any(item.evaluated_get(depsgraph).is_evaluated for item in shown or [empty]):
        return
    session, started = session_of(empty, for_render=depsgraph.mode == "RENDER"), time.perf_counter()
    session.error, session.warnings = "", []
    try:
        if setup.enabled:
            show(empty, scene, compute(empty, scene, depsgraph, hurried=hurried), for_render=session.for_render)
    except pliant.Error as error:
        session.error = str(error)
    except Exception as error:  # noqa: BLE001 - a stale result with no word in the panel would be worse.
        traceback.print_exc()
        session.error = f"{type(error).__name__}: {error}"
    if session.error or not setup.enabled:
        for item in setup.result_objects():
            writing.clear(item.data)
    session.seconds = time.perf_counter() - started
    if session.for_render:
        place = f"Pliant: `{empty.name}`, frame {depsgraph.scene_eval.frame_float:g}"
        for level, text in [("error", session.error), *(("warning", warning) for warning in session.warnings)]:
            if text:
                print(f"{place}: {level}: {text}", file=sys.stderr)


def show(empty: Object, scene: Scene, pieces: list[Piece], *, for_render: bool) -> None:
    setup = empty.pliant_setup
    if setup.tint:
        writing.add_colours(pieces)
    if not for_render:
        results.match_pieces(empty, scene, pieces)
    for piece in pieces:
        entry = results.entry_for(setup, piece)
        if entry and entry.object and entry.object.mode != "EDIT":
            if for_render:
                results.connect(empty, entry.object, piece)
            writing.write(entry.object.data, piece)


def refresh(scene: Scene, view_layer: Any) -> None:
    """Brings all set-ups up to date from outside a handler."""
    with busy():
        tidy(scene)
        for empty in setups_in(scene):
            # New results make Blender evaluate hidden sources, which may change what the graph is given.
            for _ in range(1 if empty.pliant_setup.result_objects() else 2):
                view_layer.update()
                update(empty, scene, view_layer.depsgraph)
        view_layer.update()
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def suspect(empty: Object, *, rest: bool) -> None:
    session = session_of(empty)
    session.past_is_suspect = True
    session.rest_is_suspect |= rest
    edited.add(empty.session_uid)
    # Exporters evaluate as renders do, but don't say when they start.
    sessions.pop((empty.session_uid, True), None)


def tidy(scene: Scene) -> None:
    results.tidy(scene)
    alive = {item.session_uid for item in bpy.data.objects if is_setup(item)}
    for key in [key for key in sessions if key[0] not in alive]:
        del sessions[key]


def is_interactive() -> bool:
    return not bpy.app.background


def settle() -> float | None:
    windows = bpy.context.window_manager.windows
    is_dragging = any(op.bl_idname.startswith("TRANSFORM_OT") for window in windows for op in window.modal_operators)
    if is_dragging or bpy.app.is_job_running("RENDER"):
        return SETTLING_TIME
    refresh(bpy.context.scene, bpy.context.view_layer)
    return None


def settle_later() -> None:
    if bpy.app.timers.is_registered(settle):
        bpy.app.timers.unregister(settle)
    bpy.app.timers.register(settle, first_interval=SETTLING_TIME)


@persistent
def after_frame_change(scene: Scene, depsgraph: Depsgraph) -> None:
    if is_busy:
        return
    with busy():
        for empty in setups_in(scene):
            if depsgraph.mode != "RENDER" and empty.session_uid in edited:
                edited.discard(empty.session_uid)
                session_of(empty).past_is_suspect = True
            update(empty, scene, depsgraph)


@persistent
def after_edit(scene: Scene, depsgraph: Depsgraph) -> None:
    if is_busy or depsgraph.mode == "RENDER":
        return
    changes = {
        change.id.original.session_uid
        for change in depsgraph.updates
        # A driver that changes an input on the empty sets neither flag.
        if change.is_updated_geometry or change.is_updated_transform or getattr(change.id, "type", "") == "EMPTY"
    }
    is_scene_changed = depsgraph.id_type_updated("SCENE") or depsgraph.id_type_updated("COLLECTION")
    with busy():
        if is_scene_changed:
            tidy(scene)
        for empty in setups_in(scene):
            setup, session = empty.pliant_setup, session_of(empty)
            sources = setup.sources()
            watched = [*sources, *(armature for item in sources if (armature := armature_of(item)))]
            is_source_changed = any(item.session_uid in changes or results.is_deleted(item) for item in watched)
            is_retimed = session.settings.get("fps") not in (None, scene.render.fps / scene.render.fps_base)
            if is_source_changed or is_retimed or empty.session_uid in changes:
                suspect(empty, rest=is_source_changed)
            elif not any(item.session_uid in changes for item in setup.result_objects()):
                continue
            update(empty, scene, depsgraph, hurried=is_interactive())
            if is_interactive() and not setup.baked:
                settle_later()


@persistent
def after_undo(*_arguments: Any) -> None:
    scene = bpy.context.scene
    for empty in setups_in(scene):
        # Undo may have taken controls away that the graph has.
        suspect(empty, rest=True)
        if graph := session_of(empty).graph:
            controls.match_graph(empty, graph, scene.frame_start)
    refresh_soon()


@persistent
def after_load(*_arguments: Any) -> None:
    sessions.clear()
    edited.clear()
    refresh_soon()


def refresh_soon() -> None:
    if is_interactive():
        settle_later()
    elif setups_in(bpy.context.scene):
        refresh(bpy.context.scene, bpy.context.view_layer)


@persistent
def forget_render(*_arguments: Any) -> None:
    """Frees a render's caches, and lets the next one read its rest pose afresh."""
    for key in [key for key in sessions if key[1]]:
        del sessions[key]


HANDLERS = {
    "frame_change_post": after_frame_change,
    "depsgraph_update_post": after_edit,
    "undo_post": after_undo,
    "redo_post": after_undo,
    "load_post": after_load,
    "render_init": forget_render,
    "render_complete": forget_render,
    "render_cancel": forget_render,
}


def start() -> None:
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def stop() -> None:
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    if bpy.app.timers.is_registered(settle):
        bpy.app.timers.unregister(settle)
    sessions.clear()
    edited.clear()
