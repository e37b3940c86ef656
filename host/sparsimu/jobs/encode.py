"""Tables to the recording that boards would have made of them."""

import heapq
import logging
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from sparsimu import __version__, profiles
from sparsimu.axes import to_mounting
from sparsimu.codec.counts import cut_windows
from sparsimu.codec.matrices import matrix_checksum
from sparsimu.engine.sources import MotionInput, MotionStream
from sparsimu.errors import SparsimuError
from sparsimu.events import CLIPPING, GRAVITY
from sparsimu.jobs.info import RecordingInfo, info
from sparsimu.motion import Motion, concatenate
from sparsimu.outputs import PathLike, check_output, new_file
from sparsimu.resampling import resampled
from sparsimu.tables import TableOptions
from sparsimu.wire.encoder import FrameEncoder
from sparsimu.wire.messages import UNKNOWN_MOUNTING, Description, WindowFrame
from sparsimu.wire.proof import expected_proof
from sparsimu.wire.recording import MAX_NODES, Kind, Record, RecordingWriter
from sparsimu_spec.frames import COUNTER_MASK, DESCRIPTION_EVERY, MAX_NAME_BYTES
from sparsimu_spec.settings import Settings

_LONGEST_LEAP = COUNTER_MASK // 2 - 1024  # Less the windows that a frame of rest may span.
_BATCH_SAMPLES = 1 << 16
_MAX_START_SPREAD_S = 86_400
_log = logging.getLogger("sparsimu")


def encode(
    source: MotionInput | Mapping[str, MotionInput],
    output: PathLike,
    *,
    profile: str | Settings = "gait",
    table: TableOptions | None = None,
    force: bool = False,
) -> RecordingInfo:
    """Write the recording that a board would have made of a table, and describe it.

    Args:
        source: A table or motion, or one for each of up to eight named nodes. Seeds count up in
            the order of the names. Nodes start together unless all have wall-clock times. A
            table of several sensors gives a node for each.
        profile: A profile's name, or settings from `sparsimu.profile`.
    """
    settings = profiles.profile(profile)
    sources = dict(source) if isinstance(source, Mapping) else {"node": source}
    _check_names(list(sources))
    check_output(output, force=force, inputs=sources.values())
    inputs = {name: MotionStream(each, table) for name, each in sources.items()}
    motions = _nodes(inputs)
    streams = []
    for at, (name, pieces) in enumerate(motions.items()):
        seed = (settings.seed + sorted(motions).index(name)) % 65536
        streams.append(table_records(pieces, profiles.profile(settings, seed=seed), name, at))
    with new_file(output, force=force) as draft:
        with RecordingWriter(draft) as writer:
            for record in heapq.merge(*streams, key=lambda record: record.unix_ms):
                writer.write([record])
        described = info(draft)
        with RecordingWriter(draft, append=True) as writer:
            writer.write(_warnings(inputs.values(), described.start_unix_s))
    for stream in inputs.values():
        stream.log_warnings()
    faults = {notice.about for stream in inputs.values() for _, notice in stream.notices}
    if described.traffic.clipped_windows and CLIPPING not in faults:
        _log.warning("the input reaches the sensor's range and was clipped; check its units")
    nodes = {name: replace(node, source=str(output)) for name, node in described.nodes.items()}
    return replace(described, source=str(output), nodes=nodes)


def table_records(
    motion: Motion | Iterable[Motion], settings: Settings, name: str, source: int
) -> Iterator[Record]:
    """Yield one node's frames, each stamped with the time of its window's last sample."""
    pieces = _in_whole_windows([motion] if isinstance(motion, Motion) else motion, settings)
    if (first := next(pieces, None)) is None:
        raise SparsimuError("the input holds no samples")
    description = _description(first, settings, name, source)
    start_unix_ms = max(0, round(1000 * (first.start_unix_s or 0)))
    if first.time_zone and first.start_unix_s is not None and source == 0:
        yield Record.zone(first.time_zone, start_unix_ms)
    count = 0
    for frame in _frames(chain([first], pieces), description):
        unix_ms = start_unix_ms + frame.time_ms
        if not frame.part:
            if count % DESCRIPTION_EVERY == 0:
                time_ms, number = frame.time_ms & COUNTER_MASK, frame.number & COUNTER_MASK
                now = replace(description, time_ms=time_ms, next_window=number)
                yield Record(Kind.FRAME, source, unix_ms, now.to_frame())
            count += 1
        yield Record(Kind.FRAME, source, unix_ms, frame.to_frame())


def _warnings(inputs: Iterable[MotionStream], start_unix_s: float | None) -> Iterator[Record]:
    """Keep what limits the use of each table, such as a sensor on the wrist, with its motion."""
    nodes = [(stream, node) for stream in inputs for node in stream.nodes]
    for source, (stream, node) in enumerate(nodes):
        for own, notice in stream.notices:
            if own in ("", node) and notice.about != GRAVITY:  # Analysis finds that one again.
                unix_ms = max(0, round(1000 * (start_unix_s or 0)))
                yield Record(Kind.NOTICE, source, unix_ms, notice.text.encode(errors="replace"))


def _in_whole_windows(pieces: Iterable[Motion], settings: Settings) -> Iterator[Motion]:
    """Yield motion at the profile's rate, cut only between windows."""
    held: Motion | None = None
    for piece in resampled(pieces, settings.rate_hz):
        held = piece if held is None else concatenate([held, piece])
        numbers = np.rint(held.time_s * settings.rate_hz) // settings.window
        start = 0
        for stop in np.searchsorted(numbers, [*numbers[::_BATCH_SAMPLES], numbers[-1]]):
            if stop > start:
                yield held[start:stop]
            start = stop
        held = held[start:]
    if held:
        yield held


def _description(first: Motion, settings: Settings, name: str, source: int) -> Description:
    windows = cut_windows(first[: settings.window], settings)
    return Description(
        settings,
        matrix_checksum(settings),
        name,
        node_id=source + 1,
        boot=zlib.crc32(windows.counts[0].tobytes()) & 0xFFFF,
        firmware=tuple(int(number) for number in __version__.split(".")[:3]),
        mounting=to_mounting(np.eye(3)) if first.body_frame else UNKNOWN_MOUNTING,
        from_table=True,
        proof=expected_proof(settings),
    )


def _frames(pieces: Iterable[Motion], description: Description) -> Iterator[WindowFrame]:
    encoder, last = FrameEncoder(description.settings, description.boot), 0
    for piece in pieces:
        windows = cut_windows(piece, description.settings)
        _check_gaps(np.append(last, windows.index), description.settings)
        last = windows.index[-1]
        yield from encoder.push(windows)
    yield from encoder.release()


def _check_gaps(numbers: np.ndarray, settings: Settings) -> None:
    """Window numbers wrap, so a reader takes a leap of half their range for a step back."""
    window_s, leaps = settings.window / settings.rate_hz, np.diff(numbers)
    if leaps.max() >= _LONGEST_LEAP:
        gap_days, most_days = (each * window_s / 86_400 for each in (leaps.max(), _LONGEST_LEAP))
        raise SparsimuError(
            f"the gap of {gap_days:.4g} days after {numbers[leaps.argmax()] * window_s:.0f} s is "
            f"longer than the {most_days:.4g} days that a recording can hold; split the table "
            "there, and encode each part"
        )


def _nodes(inputs: dict[str, MotionStream]) -> dict[str, Iterator[Motion]]:
    """Name each input's sensors, and count every node's time from the earliest start."""
    names, streams = [], []
    for name, stream in inputs.items():
        for sensor, pieces in stream.nodes.items():
            label = sensor if name == "node" else f"{name}-{sensor}"
            short = label.encode()[-MAX_NAME_BYTES:].decode(errors="ignore")
            names.append(short if len(stream.nodes) > 1 else name)
            streams.append(pieces)
    if len(names) > MAX_NODES or len(set(names)) < len(names):
        raise SparsimuError(
            f"a recording holds up to {MAX_NODES} nodes of different names, not "
            f"{', '.join(names)[:200]}; pick one with --sensor"
        )
    firsts = [next(pieces) for pieces in streams]
    starts = [first.start_unix_s for first in firsts if first.start_unix_s is not None]
    earliest = min(starts) if len(starts) == len(firsts) else None
    if earliest is not None and max(starts) - earliest > _MAX_START_SPREAD_S:
        raise SparsimuError("the tables start over a day apart; encode each as its own recording")

    def aligned(piece: Motion) -> Motion:
        delay_s = 0 if earliest is None else (piece.start_unix_s or earliest) - earliest
        return replace(piece, time_s=piece.time_s + delay_s, start_unix_s=earliest)

    return {
        name: map(aligned, chain([first], pieces))
        for name, first, pieces in zip(names, firsts, streams, strict=True)
    }


def _check_names(names: list[str]) -> None:
    if not 1 <= len(names) <= MAX_NODES:
        raise SparsimuError(f"a recording holds 1 to {MAX_NODES} nodes, not {len(names)}")
    for name in names:
        if not 0 < len(name.encode()) <= MAX_NAME_BYTES:
            raise SparsimuError(f"the node name {name!r} must take 1 to {MAX_NAME_BYTES} bytes")
