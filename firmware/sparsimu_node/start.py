"""Runs the node that the board's settings file asks for."""

import gc
import sys
import time

import machine
from micropython import const

from .node import DEFAULT_BUFFER_BYTES as DEFAULT_BUFFER_BYTES
from .node import Node

# Nothing keeps a reference to these, so forgetting them frees their code.
_START_UP_MODULES = {
    "sparsimu_node": ("assembly", "config", "options", "pins"),
    "sparsimu_node.coders": ("choice", "proof"),
    "sparsimu_spec": ("generator", "matrices", "proof", "settings"),
}
_WATCHDOG_MS = const(8000)
# A watchdog cannot be stopped, so this is the time that deploy has to get in after a reset.
_WATCHDOG_DELAY_MS = const(10000)


def prepare() -> tuple[Node, bool]:
    """Return the node, and whether it wants a watchdog."""
    from .assembly import build
    from .config import load

    config = load()
    node = build(config)
    for package, modules in _START_UP_MODULES.items():
        for name in modules:
            if sys.modules.pop(package + "." + name, None):
                delattr(sys.modules[package], name)
    return node, config["watchdog"]


def run() -> None:
    """Stream until Ctrl-C, which is never caught, so that mpremote always gets in."""
    node, guarded = prepare()
    gc.collect()
    started_ms = time.ticks_ms()
    try:
        while not guarded or time.ticks_diff(time.ticks_ms(), started_ms) < _WATCHDOG_DELAY_MS:
            node.step()
        watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        while True:
            watchdog.feed()
            node.step()
    finally:
        node.stop()
