"""Builds the node as start-up does, without starting it. This is small, to leave the same heap."""

import gc

from ..faults.troubles import Troubles
from ..start import build_node


class _Refusal(Troubles):
    """What a deployed board would go on without must stop a trial."""

    def note(self, text: str, error: Exception | None = None) -> None:
        if isinstance(error, MemoryError):
            raise error
        raise ValueError(text.replace("went on", "would go on") + (f": {error}" if error else ""))


def build(config: dict) -> dict:
    """Take settings that `selftest.complete` has returned."""
    node = build_node(config, _Refusal())
    gc.collect()
    battery_mv = node.battery and node.battery.mv
    return {"name": config["name"], "free_bytes": gc.mem_free(), "battery_mv": battery_mv}
