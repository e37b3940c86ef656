"""A recording to motion."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from sparsimu.engine.stored import open_recordings
from sparsimu.engine.stream import Piece
from sparsimu.errors import SparsimuError
from sparsimu.events import Notice
from sparsimu.motion import Motion, concatenate
from sparsimu.outputs import PathLike
from sparsimu.recovery.windows import Solver

_log = logging.getLogger("sparsimu")


def iter_motion(
    recording: PathLike, *, solver: Solver | None = None, axes: str | None = None
) -> Iterator[tuple[str, Motion]]:
    """Yield a recording's motion in pieces of bounded size, each with its node's name."""
    decoder = open_recordings(recording, solver=solver, axes=axes)
    for item in decoder:
        if isinstance(item, Piece):
            yield item.node, item.motion
        elif isinstance(item.event, Notice):
            _log.warning("%s at %.0f s: %s", recording, item.event.time_s, item.event.text)
    for traffic in decoder.traffic().values():
        if traffic.loss:
            _log.warning("%s has %s", recording, traffic.loss)


def decode(
    recording: PathLike,
    *,
    solver: Solver | None = None,
    axes: str | None = None,
    node: str | None = None,
) -> Motion:
    """Reconstruct a recording, with a row for every sample that arrived.

    Args:
        solver: `learned` by default, a name in `sparsimu.recovery.SOLVERS`, or your own function
            from a matrix (M, N) and measurements (M,) to the vector (N,) that was measured.
        axes: The sensor axes that point up, right and forward, in place of the stream's own.
        node: Which node to return, where there are several.
    """
    names: dict[str, None] = {}
    pieces = []
    for name, motion in iter_motion(recording, solver=solver, axes=axes):
        names[name] = None
        if name == node or (node is None and len(names) == 1):
            pieces.append(motion)
    if not pieces or (node is None and len(names) > 1):
        raise SparsimuError(
            f"{recording} holds the nodes {', '.join(names)}; choose one with --node"
        )
    is_dated = all(piece.start_unix_s is not None for piece in pieces)
    whole = concatenate(pieces)
    whole = whole if is_dated else replace(whole, start_unix_s=None)
    # Should the rate have changed at a restart, the lowest keeps gaps from being made up.
    return replace(whole, rate_hz=min(piece.rate_hz for piece in pieces))
