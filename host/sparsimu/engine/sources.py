"""Reading a recording, a table or motion in memory, in bounded pieces."""

import heapq
import logging
import os
from collections.abc import Iterator
from datetime import tzinfo
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeGuard, Union

import numpy as np

from sparsimu import tables
from sparsimu.analysis.analyser import ANALYSIS_RATE_HZ
from sparsimu.axes import parse_axes
from sparsimu.engine.joined import Part, join
from sparsimu.engine.stored import files_in, has_recording_suffix, open_recordings
from sparsimu.engine.stream import NodeEvent, NodeState, Piece, Source
from sparsimu.errors import SparsimuError
from sparsimu.events import Notice
from sparsimu.motion import Motion, concatenate
from sparsimu.outputs import PathLike
from sparsimu.recovery.windows import Solver
from sparsimu.resampling import resampled
from sparsimu.results import Traffic
from sparsimu.wire.recording import is_recording

if TYPE_CHECKING:
    import pandas as pd

MotionInput: TypeAlias = Union[PathLike, Motion, "pd.DataFrame"]

_PIECE_SAMPLES = 1 << 15
_log = logging.getLogger("sparsimu")


def open_source(
    source: MotionInput, *, solver: Solver | None, table: tables.TableOptions | None
) -> Source:
    """A folder stands for its recordings or, if it has none, for its tables."""
    if not (is_path(source) and (Path(source).is_dir() or names_recording(source))):
        return TableSource(source, table)
    if Path(source).is_dir() and not any(map(has_recording_suffix, files_in(source))):
        if not (files := [file for file in files_in(source) if holds_table(file)]):
            raise SparsimuError(f"the folder {source} holds no recordings or tables; name a file")
        return join(str(source), [partial(_table_part, file, table) for file in files])
    table = table or tables.TableOptions()
    return open_recordings(source, solver=solver, axes=table.axes, time_zone=table.time_zone)


def holds_table(path: Path) -> bool:
    """Whether a file that was found in a folder is a table of motion."""
    return path.name.lower().endswith(tables.SUFFIXES) and not tables.is_side_table(path)


def _table_part(path: Path, table: tables.TableOptions | None) -> Part:
    first = next(next(iter(tables.TableStream(path, table).nodes.values())))
    return Part(path.name, partial(TableSource, path, table), first.start_unix_s, first.time_zone)


def is_path(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def source_name(source: MotionInput) -> str:
    return str(source) if is_path(source) else ""


def names_recording(path: PathLike) -> bool:
    """Whether a file is, or by its name claims to be, a recording."""
    return is_recording(path) or has_recording_suffix(path)


class TableSource:
    """Yields each sensor's motion at the analysers' rate, and then the table's warnings."""

    def __init__(self, source: MotionInput, table: tables.TableOptions | None) -> None:
        self.name = source_name(source)
        self._source, self._table = source, table
        self.start_unix_s: float | None = None
        self._zone: tzinfo | None = None

    def __iter__(self) -> Iterator[Piece | NodeEvent]:
        stream = MotionStream(self._source, self._table)
        nodes = [_for_analysis(name, pieces) for name, pieces in stream.nodes.items()]
        # The first node is the one that a result speaks of, so each starts in the table's order.
        for piece in filter(None, [next(node, None) for node in nodes]):
            self.start_unix_s = piece.motion.start_unix_s
            self._zone = self._zone or piece.motion.time_zone
            yield piece
        yield from heapq.merge(*nodes, key=lambda piece: piece.motion.time_s[0])
        yield from (NodeEvent(node, notice) for node, notice in stream.notices)

    def traffic(self) -> dict[str, Traffic]:
        return {}

    def state(self, node: str) -> NodeState:
        return NodeState(self._unix_s, self._zone)

    def _unix_s(self, time_s: float) -> float | None:
        return None if self.start_unix_s is None else self.start_unix_s + time_s


def _for_analysis(name: str, pieces: Iterator[Motion]) -> Iterator[Piece]:
    first = next(pieces)
    source_hz, pieces = first.rate_hz, chain([first], pieces)
    del first
    for motion in resampled(pieces, ANALYSIS_RATE_HZ):
        yield Piece(name, motion, source_hz=source_hz)


class MotionStream:
    """A table, a data frame or motion, at its own rate. What the reader infers is logged.

    Attributes:
        nodes: Each sensor's motion in bounded pieces, on one time line. It can be read once.
    """

    def __init__(self, source: MotionInput, table: tables.TableOptions | None) -> None:
        self._table: tables.TableStream | None = None
        self._logged = 0
        if isinstance(source, Motion):
            _check(source)
            motion = source.rotated(parse_axes(table.axes)) if table and table.axes else source
            self.name, nodes = "the motion", {"node": iter([motion])}
        elif is_path(source) and is_recording(source):
            raise SparsimuError(f"{source} is a recording; make a table of it with sparsimu decode")
        else:
            self._table = tables.TableStream(source, table)
            self.name, nodes = self._table.name, self._table.nodes
        self.nodes = {name: self._bounded(pieces) for name, pieces in nodes.items()}

    @property
    def notices(self) -> list[tuple[str, Notice]]:
        """Each warning with its node, or "" for all. Complete when `nodes` have been read."""
        return self._table.notices if self._table else []

    @property
    def warnings(self) -> list[str]:
        return [notice.text for _, notice in self.notices]

    def only(self) -> Iterator[Motion]:
        """Return the pieces of the one sensor, for work that takes no more."""
        return self._bounded(self._table.only()) if self._table else self.nodes["node"]

    def log_warnings(self) -> None:
        for warning in self.warnings:
            _log.warning("%s: %s", self.name, warning)

    def _bounded(self, pieces: Iterator[Motion]) -> Iterator[Motion]:
        for piece in pieces:
            self._log_notes()
            size = max(1, round(_PIECE_SAMPLES * min(1, piece.rate_hz / ANALYSIS_RATE_HZ)))
            yield from (piece[start : start + size] for start in range(0, len(piece), size))
        self._log_notes()

    def _log_notes(self) -> None:
        for note in self._table.notes[self._logged :] if self._table else []:
            _log.info("%s: %s", self.name, note)
            self._logged += 1


def load_table(source: MotionInput, table: tables.TableOptions | None) -> tuple[Motion, list[str]]:
    """Return all of the one sensor's motion, and any warnings about it."""
    stream = MotionStream(source, table)
    return concatenate(list(stream.only())), stream.warnings


def load_motion(source: MotionInput, table: tables.TableOptions | None) -> Motion:
    stream = MotionStream(source, table)
    motion = concatenate(list(stream.only()))
    stream.log_warnings()
    return motion


def _check(motion: Motion) -> None:
    if not len(motion):
        raise SparsimuError("the motion holds no samples")
    if not np.isfinite(motion.channels).all():
        raise SparsimuError("the motion holds NaN or infinite values; drop those rows")
    if not (motion.time_s[0] >= 0 and (np.diff(motion.time_s) > 0).all()):
        raise SparsimuError("the motion's times must rise and start at 0 or later; sort the rows")
