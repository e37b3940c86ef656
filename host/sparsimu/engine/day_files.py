"""Capturing into a folder, with a recording for each day."""

import logging
import re
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Self

from sparsimu.engine.timekeeper import tells_the_time
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike
from sparsimu.wire.clock_changes import step_ms
from sparsimu.wire.framing import Frame
from sparsimu.wire.messages import BadFrame, Description, WindowFrame
from sparsimu.wire.recording import (
    ARRIVALS,
    Kind,
    Record,
    RecordingReader,
    RecordingWriter,
    is_recording,
)
from sparsimu_spec import frames

_DAY_NAME = re.compile(r"\d{4}-\d\d-\d\d")
_RECENT_MS = 300_000
_LONGEST_WAIT_MS = 10_000
_FAR_AHEAD_WINDOWS = 1 << 16
_ROTATION_BYTES = 9
_log = logging.getLogger("sparsimu")


def readable(files: list[Path]) -> list[Path]:
    # A power cut can leave a new file empty, or full of zeros.
    if unreadable := [file for file in files if not is_recording(file)]:
        _log.warning("warning: left out, as it holds no recording: %s", unreadable[0])
    return [file for file in files if file not in unreadable]


class DayFiles:
    """Writes each record, from any thread, to the file of the day, in `zone`, on which it arrived.

    A file that exists is continued. `batches` reads the files as they grow, beginning with the
    last minutes of the run before: it may have died between storing a fall and judging it.
    `history` holds what a `Timekeeper` needs to know of earlier runs.
    """

    def __init__(self, folder: PathLike, zone: tzinfo | None = None) -> None:
        from filelock import FileLock, Timeout

        self._folder, self._zone = Path(folder), zone
        self._lock = threading.Lock()
        self._writer: RecordingWriter | None = None
        self._day = ""
        self._readers: deque[RecordingReader] = deque()
        self._standing: dict[tuple, Record] = {}
        self._descriptions: dict[int, tuple[Record, Description]] = {}
        self._open_window_ms: dict[int, int] = {}
        self._recent: list[Record] = []
        self.history: list[Record] = []
        self._file = ExitStack()
        self._claim = FileLock(self._folder / ".lock", timeout=0)
        try:
            self._claim.acquire()
        except Timeout:
            raise SparsimuError(
                f"another capture is writing to {folder}; stop it, or choose another folder"
            ) from None

    def __enter__(self) -> Self:
        try:
            days = sorted(it for it in self._folder.glob("*.simu") if _DAY_NAME.fullmatch(it.stem))
            self._recent = _last_minutes(self._read(readable(days)[-2:]))
        except BaseException:
            self._claim.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        self._claim.release()

    def write(self, records: Iterable[Record]) -> None:
        with self._lock:
            for record in records:
                self._writer_for(record).write([record])
                self._note(record)

    def sync(self) -> None:
        with self._lock:
            if self._writer:
                self._writer.sync()

    def batches(self, *, finished: bool = True) -> Iterator[list[Record]]:
        """Yield what is still unread."""
        if self._recent:
            recent, self._recent = self._recent, []
            yield recent
        while len(self._readers) > 1:
            yield from self._readers.popleft().batches()
        if self._readers:
            yield from self._readers[0].batches(finished=finished)

    def _read(self, paths: list[Path]) -> Iterator[Record]:
        last: list[Record] = []
        for path in paths:
            self._day, self._readers = path.stem, deque([RecordingReader(path)])
            for batch in self._readers[0].batches():
                for record in batch:
                    self._note(record)
                    yield record
                    if tells_the_time(record):
                        self.history.append(record)
                        last = []
                    elif record.kind in ARRIVALS:
                        last = [record]
        self.history += last

    def _writer_for(self, record: Record) -> RecordingWriter:
        # Should the clock go back, the newest file goes on, so that the names keep their order.
        day = max(
            self._day, datetime.fromtimestamp(record.unix_ms / 1000, self._zone).date().isoformat()
        )
        if self._writer and (day == self._day or self._splits_a_window(record)):
            return self._writer
        if self._writer:
            self._writer.sync()
        self._file.close()
        path = self._folder / f"{day}.simu"
        if path.exists() and not is_recording(path):
            path.replace(path.with_suffix(".unreadable"))
        self._writer = self._file.enter_context(RecordingWriter(path, append=True))
        self._file.callback(self._copy_descriptions, self._writer)
        if day != self._day:
            self._writer.write(self._standing.values())
            self._readers.append(RecordingReader(path))
        self._day = day
        return self._writer

    def _copy_descriptions(self, writer: RecordingWriter) -> None:
        """Let a file open by itself even if it ends before the board next describes its stream."""
        for record, description in self._descriptions.values():
            # The windows since that description are in the file before, and were not lost.
            ahead = (description.next_window + _FAR_AHEAD_WINDOWS) & frames.COUNTER_MASK
            frame = replace(description, next_window=ahead).to_frame()
            with suppress(SparsimuError):
                writer.write([record._replace(kind=Kind.DESCRIPTION_COPY, data=frame)])

    def _splits_a_window(self, record: Record) -> bool:
        """A window sent in several frames must not be shared between two files."""
        return record.unix_ms - max(self._open_window_ms.values(), default=0) < _LONGEST_WAIT_MS

    def _note(self, record: Record) -> None:
        if subject := _subject(record):
            self._standing[subject] = record
        elif record.kind == Kind.FRAME:
            self._note_frame(record)

    def _note_frame(self, record: Record) -> None:
        frame = Frame(record.data)
        with suppress(BadFrame):
            if frame.kind == frames.KIND_DESCRIPTION:
                self._descriptions[record.source] = record, Description.from_frame(frame)
            elif frame.kind == frames.KIND_WINDOW and record.source in self._descriptions:
                part = WindowFrame.from_frame(frame).part
                parts = self._descriptions[record.source][1].settings.parts
                is_last = part is None or part + 1 >= parts
                self._open_window_ms[record.source] = 0 if is_last else record.unix_ms


def _last_minutes(records: Iterable[Record]) -> list[Record]:
    """Return the frames of the last minutes, behind the records that still held."""
    recent: deque[tuple[int, Record]] = deque()
    earlier: dict[tuple, Record] = {}
    ahead_ms = 0
    for record in records:
        ahead_ms += step_ms(record)
        if _subject(record) or record.kind in (Kind.FRAME, Kind.RUN, Kind.CLOCK):
            recent.append((record.unix_ms - ahead_ms, record))
            while recent[0][0] < recent[-1][0] - _RECENT_MS:
                if subject := _subject(old := recent.popleft()[1]):
                    earlier[subject] = old
    return [*earlier.values(), *(record for _, record in recent)]


def _subject(record: Record) -> tuple | None:
    """Some records hold until the next on their subject, so each file must begin with them."""
    if record.kind == Kind.MOUNTING:
        return record.kind, record.data[_ROTATION_BYTES:]
    return (record.kind, record.source) if record.kind in (Kind.LINK, Kind.ZONE) else None
