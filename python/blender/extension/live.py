"""Keeps results up to date as frames change, objects are edited and renders run."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy
import pliant
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from . import controls, results, writing
from .pieces import Piece
from .properties import all_setups
from .rigs import armature_of
from .session import Earlier, Session
from .stack import OWNER, in_order, set_ups_above
from .stage import present_view
from .view import View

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


def running_in(depsgraph: Depsgraph) -> list[Object]:
    """The set-ups that a dependency graph holds, in the order in which they run."""
    return in_order([empty for empty in all_setups() if empty.evaluated_get(depsgraph).is_evaluated])


def check_sources(empty: Object, *, for_render: bool) -> None:
    for item in empty.pliant_setup.sources():
        if results.is_deleted(item):
            raise pliant.Error(f"`{item.name}` was deleted; choose another object")
        if item.mode == "EDIT" and not for_render:
            raise pliant.Error(f"paused while `{item.name}` is in Edit Mode")
        owner = item.get(OWNER)
        if owner and (owner == empty or not owner.pliant_setup.baked):
            raise pliant.Error(f"`{item.name}` is a live result; bake it, or use both graphs as nodes of one")


def loaded(empty: Object, scene: Scene, view: View, session: Session) -> pliant.Graph:
    """Its graph, once its controls match that."""
    setup = empty.pliant_setup
    graph, is_new = session.load(setup)
    if is_new or session.controls_are_suspect:
        try:
            reset = controls.match_graph(empty, graph, scene.frame_start)
        except pliant.Error:
            session.graph = None
            raise
        controls.copy_values(empty, view.evaluated(empty), reset)
        session.controls_are_suspect = False
    return graph


def run(scene: Scene, view: View, order: list[Object], *, for_render: bool, hurried: bool = False) -> list[Piece]:
    """Evaluates the set-up whose view it is."""
    empty = view.later[0]
    session = session_of(empty, for_render=for_render)
    before, needed = order[: order.index(empty)], set(set_ups_above(empty))
    for other in reversed(before):
        needed.update(set_ups_above(other) if other in needed else ())
    above = [other for other in before if other in needed and is_live(other)]

    def run_above(past: View) -> None:
        for other in above:
            own = replace(past, later=order[order.index(other) :], shapes={})
            for piece in run(scene, own, order, for_render=for_render, hurried=hurried):
                if (entry := results.entry_for(other.pliant_setup, piece)) and entry.object:
                    past.moves[entry.object] = piece.local_moves()

    earlier = Earlier([item for other in above for item in (other, *other.pliant_setup.sources())], run_above)
    return session.run(loaded(empty, scene, view, session), scene, view, earlier, hurried=hurried)


def is_live(empty: Object) -> bool:
    return empty.pliant_setup.enabled and not empty.pliant_setup.baked


def compute(
    empty: Object, scene: Scene, depsgraph: Depsgraph, order: list[Object], *, hurried: bool = False
) -> list[Piece]:
    check_sources(empty, for_render=depsgraph.mode == "RENDER")
    with present_view(scene, depsgraph, order[order.index(empty) :]) as view:
        return run(scene, view, order, for_render=depsgraph.mode == "RENDER", hurried=hurried)


def update(empty: Object, scene: Scene, depsgraph: Depsgraph, order: list[Object], *, hurried: bool = False) -> None:
    setup = empty.pliant_setup
    if setup.baked:
        return
    session, started = session_of(empty, for_render=depsgraph.mode == "RENDER"), time.perf_counter()
    session.error, session.warnings = "", []
    try:
        if setup.enabled:
            show(empty, scene, compute(empty, scene, depsgraph, order, hurried=hurried), session)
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


def show(empty: Object, scene: Scene, pieces: list[Piece], session: Session) -> None:
    setup = empty.pliant_setup
    if setup.tint:
        writing.add_colours(pieces)
    if not session.for_render and results.is_editable(empty):
        stand_ins = sum(map(results.is_stand_in, setup.results))
        session.warnings += results.match_pieces(empty, scene, pieces)
        if sum(map(results.is_stand_in, setup.results)) != stand_ins:
            tidy(scene)
    for piece in pieces:
        entry = results.entry_for(setup, piece)
        if entry and entry.object and entry.object.mode != "EDIT":
            results.connect(entry, piece)
            writing.write(entry.object.data, piece)


def update_all(scene: Scene, depsgraph: Depsgraph) -> None:
    order = running_in(depsgraph)
    for empty in order:
        update(empty, scene, depsgraph, order)


def refresh(scene: Scene, view_layer: Any) -> None:
    """Brings all set-ups up to date from outside a handler."""
    with busy():
        tidy(scene)
        view_layer.update()
        update_all(scene, view_layer.depsgraph)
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
    alive = {item.session_uid for item in all_setups()}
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
        if depsgraph.mode != "RENDER":
            for key, session in sessions.items():
                session.past_is_suspect |= key[0] in edited
            edited.clear()
        update_all(scene, depsgraph)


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
        order = running_in(depsgraph)
        entries = [entry for empty in order for entry in empty.pliant_setup.results if entry.object]
        if is_scene_changed or any(results.modifier_of(entry) is None for entry in entries):
            tidy(scene)
            order = running_in(depsgraph)
        for empty in order:
            setup, session = empty.pliant_setup, session_of(empty)
            sources = setup.sources()
            watched = [*sources, *(armature for item in sources if (armature := armature_of(item)))]
            is_source_changed = any(item.session_uid in changes or results.is_deleted(item) for item in watched)
            is_retimed = session.settings.get("fps") not in (None, scene.render.fps / scene.render.fps_base)
            is_reached = any(other.session_uid in changes for other in (empty, *set_ups_above(empty)))
            if is_source_changed or is_retimed or is_reached:
                suspect(empty, rest=is_source_changed)
            elif not any(item.session_uid in changes for item in setup.result_objects()):
                continue
            changes.add(empty.session_uid)
            update(empty, scene, depsgraph, order, hurried=is_interactive())
            if is_interactive() and not setup.baked:
                settle_later()


@persistent
def after_undo(*_arguments: Any) -> None:
    """Blender's evaluated data still points at what the undo has freed, so nothing is read or changed before it is new."""
    forget_render()
    for (uid, _), session in sessions.items():
        session.rest_is_suspect = session.past_is_suspect = session.controls_are_suspect = True
        edited.add(uid)
    refresh_soon()


@persistent
def clear_moves(*_arguments: Any) -> None:
    """A file holds no moves, so that without the extension its meshes are as their other modifiers leave them."""
    for empty in all_setups():
        for entry in () if empty.pliant_setup.baked else empty.pliant_setup.results:
            if entry.object and entry.deforms:
                writing.clear(entry.object.data)


@persistent
def after_load(*_arguments: Any) -> None:
    sessions.clear()
    edited.clear()
    refresh_soon()


@persistent
def refresh_soon(*_arguments: Any) -> None:
    if is_interactive():
        settle_later()
    elif all_setups():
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
    "save_pre": clear_moves,
    "save_post": refresh_soon,
    "save_post_fail": refresh_soon,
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
    # Blender withholds its data while it starts and quits.
    if hasattr(bpy.data, "objects"):
        clear_moves()
    sessions.clear()
    edited.clear()
