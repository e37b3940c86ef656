"""Finished recordings as a source: one file, or all in a folder by their dates."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sparsimu import progress
from sparsimu.engine.day_files import readable
from sparsimu.engine.decoder import Decoder
from sparsimu.engine.joined import Part, join
from sparsimu.engine.stream import Source
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike
from sparsimu.recovery.windows import Solver
from sparsimu.wire.clock_changes import with_hindsight
from sparsimu.wire.messages import Description
from sparsimu.wire.recording import ARRIVALS, Kind, Record, RecordingReader

Batches = Iterable[list[Record]]

_RECORD_OVERHEAD = len(Record(Kind.FRAME, 0, 0, b"").to_bytes())
_OUT_OF_ORDER_MS = 15_000  # A link's frames can be held back while another's are stored.


def open_recordings(
    path: PathLike,
    *,
    solver: Solver | None = None,
    axes: str | None = None,
    time_zone: str | None = None,
    as_live: Callable[[Batches], Batches] | None = None,
) -> Source:
    """Open a recording or a folder of them. `as_live` paces a replay."""
    decoder = partial(Decoder, solver=solver, axes=axes, time_zone=time_zone)
    streams = _streams(path) if Path(path).is_dir() else [[Path(path)]]
    if not streams:
        raise SparsimuError(f"the folder {path} holds no recordings; name a file")

    def source(name: PathLike, files: list[Path]) -> Source:
        batches = _with_progress([RecordingReader(file) for file in files], f"reading {name}")
        early = bool(as_live) and len(streams) == 1
        return decoder(name, as_live(batches) if as_live else batches, early=early)

    def part(files: list[Path]) -> Part:
        name = " to ".join(dict.fromkeys([files[0].name, files[-1].name]))
        trial = decoder(files[0], with_hindsight([RecordingReader(file) for file in files]))
        trial.find_start()
        return Part(name, partial(source, name, files), trial.start_unix_s, trial.time_zone)

    if len(streams) == 1:
        return source(path, streams[0])
    return join(str(path), [partial(part, files) for files in streams])


def has_recording_suffix(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".simu"


def files_in(folder: PathLike) -> list[Path]:
    return [path for path in sorted(Path(folder).glob("[!.]*")) if path.is_file()]


def _with_progress(readers: list[RecordingReader], task: str) -> Iterator[list[Record]]:
    read, size = 0, sum(reader.size for reader in readers)
    for batch in with_hindsight(readers):
        read += sum(len(record.data) + _RECORD_OVERHEAD for record in batch)
        progress.report(task, min(read / size, 0.99))
        yield batch
    progress.report(task, 1)


class _File(NamedTuple):
    """When its first and last records came, and the first description in it."""

    first_ms: int
    last_ms: int
    path: Path
    description: Description | None

    @classmethod
    def of(cls, path: Path) -> "_File":
        first_ms = description = None
        for record in (each for batch in RecordingReader(path).batches() for each in batch):
            if first_ms is None and record.kind in ARRIVALS:
                first_ms = record.unix_ms
            if description := record.description(Kind.FRAME, Kind.DESCRIPTION_COPY):
                break
        last = [record for record in RecordingReader(path).tail() if record.kind in ARRIVALS]
        return cls(first_ms or 0, last[-1].unix_ms if last else 0, path, description)

    def continues(self, before: "_File") -> bool:
        """Whether the two are one stream, as a capture's days are, and must be decoded as one."""
        if self.first_ms <= max(before.first_ms, before.last_ms - _OUT_OF_ORDER_MS):
            return False
        own, other = self.description, before.description
        if own and other and (own.boot, own.from_table) == (other.boot, other.from_table):
            return own.next_window > 0
        return not any(each and each.from_table for each in (own, other))


def _streams(folder: PathLike) -> list[list[Path]]:
    paths = readable([*filter(has_recording_suffix, files_in(folder))])
    streams: list[list[_File]] = []
    for file in sorted(map(_File.of, paths)):
        if stream := next((each for each in streams if file.continues(each[-1])), None):
            stream.append(file)
        else:
            streams.append([file])
    return [[file.path for file in stream] for stream in streams]
