"""The Sparsimu node: sensor, encoder and links."""

import gc
import sys

VERSION = (0, 2, 0)

caches: list = []  # What only speeds up imports, and is dropped after start-up.

# Importing makes much garbage. Collected only when the heap is full, it leaves the code scattered,
# and no room in one piece for the buffers.
if sys.platform in ("rp2", "esp32"):
    gc.threshold(22000)

# Unless it is in `sys.modules`, each import of one of these first searches the flash, for 10 ms.
_path = sys.path[:]
sys.path.clear()
for _name in ("array", "binascii", "errno", "json", "os", "select", "struct", "time"):
    sys.modules.setdefault(_name, __import__(_name))
sys.path.extend(_path)
sys.modules["machine"] = __import__("machine")  # An ESP32's is a frozen file.


def unload(*names: str) -> None:
    """Free the code of modules that have done their work. Nothing may keep a reference to it."""
    for name in names:
        if sys.modules.pop(name, None):
            package, _, child = name.rpartition(".")
            delattr(sys.modules[package], child)
