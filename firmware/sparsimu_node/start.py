"""Runs the node that the board's settings file asks for, and starts again after any error."""

import gc
import sys
import time

import machine
from micropython import const

from . import caches, unload
from .faults import marks, watchdog
from .faults.troubles import Troubles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Node

_MARK = "failed"
_FAILURES_TO_FALL_BACK = const(2)
_SOUND_AFTER_MS = const(120_000)
_PAUSE_FOR_MPREMOTE_MS = const(3000)


def run() -> None:
    """Stream until Ctrl-C, which is never caught, so that mpremote always gets in."""
    troubles = Troubles()
    try:
        _serve(*prepare(troubles))
    except Exception as error:
        gc.collect()
        sys.print_exception(error)
        if marks.count(_MARK) < _FAILURES_TO_FALL_BACK:
            marks.add(_MARK)
        troubles.note("the board restarted after an error", error)
    time.sleep_ms(_PAUSE_FOR_MPREMOTE_MS)
    machine.reset()


def prepare(troubles: Troubles | None = None) -> tuple[Node, bool]:
    """Return the node, and whether it wants a watchdog."""
    troubles = troubles or Troubles()
    if watchdog.has_fired():
        troubles.note("the board hung, and its watchdog restarted it")
    config = _load_config(troubles)
    unload("sparsimu_node.config", "sparsimu_node.pins")
    return build_node(config, troubles), config["watchdog"]


def build_node(config: dict, troubles: Troubles) -> Node:
    from .assembly import build

    node = build(config, troubles)
    unload("sparsimu_node.assembly", "sparsimu_node.options", "sparsimu_spec.settings")
    caches.clear()
    return node


def _load_config(troubles: Troubles) -> dict:
    from .config import load, load_fallback

    if marks.count(_MARK) < _FAILURES_TO_FALL_BACK:
        return load(troubles)
    troubles.note("the board kept failing, so it fell back on plainer settings: run doctor")
    return load_fallback()


def _serve(node: Node, has_watchdog: bool) -> None:
    gc.collect()
    began_ms, has_failed = time.ticks_ms(), marks.count(_MARK)
    must_feed = has_watchdog or sys.platform != "rp2"  # An ESP32's watchdog is only put off.
    try:
        watchdog.watch_loop(watchdog.LONGEST_MS if has_watchdog else 0)
        while True:
            node.step()
            if must_feed:
                watchdog.feed()
            if has_failed and time.ticks_diff(time.ticks_ms(), began_ms) > _SOUND_AFTER_MS:
                has_failed = 0
                marks.clear(_MARK)
    finally:
        watchdog.watch_loop(0)
        try:
            node.stop()
        except Exception as error:  # It must not take the place of a Ctrl-C.
            sys.print_exception(error)
