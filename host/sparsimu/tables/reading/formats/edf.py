"""EDF and EDF+, through edfio. Of a file's signals, only those of motion are taken."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.cells import names
from sparsimu.tables.reading.findings import DamageError, listed
from sparsimu.tables.reading.formats import grid
from sparsimu.tables.reading.formats.source import Source
from sparsimu.tables.reading.formats.typed import TypedGrid

_SIGNATURE = re.compile(rb"0 {7}.{160}\d\d\D\d\d\D\w\w\d\d\D\d\d\D\d\d", re.DOTALL)
_FIXED_BYTES = 256
_RECORD_COUNT = slice(236, 244)
_PART_BYTES = 1 << 19
_LARGEST_RECORD_BYTES = 1 << 24
_FAULTS = (ValueError, LookupError, ArithmeticError, TypeError, StopIteration, UnboundLocalError)


def read(source: Source) -> grid.Grid | None:
    if not _SIGNATURE.match(source.start):
        return None
    with source.open() as file, _as_damage():
        header = file.read(_FIXED_BYTES)
        header += file.read(_FIXED_BYTES * max(0, int(header[-4:])))
        edf = _parsed(header)
        chosen = _motion_signals(source, edf.signals)
        worn = [edf.local_recording_identification]
        worn += [edf.signals[at].transducer_type for at in chosen]

    def batches() -> Iterator[pa.RecordBatch]:
        with _as_damage():
            yield from _batches(source, header, chosen)

    source.findings.note("an EDF file")
    return TypedGrid(batches, source, grid.Stated(body_frame=False, site=" ".join(worn)))


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except _FAULTS as error:
        raise DamageError(f"it is not sound EDF: {error}") from error


def _parsed(data: bytes) -> Any:
    import edfio

    with warnings.catch_warnings(action="ignore"):  # A part has fewer records than are stated.
        return edfio.read_edf(data, header_encoding="latin-1")


def _motion_signals(source: Source, signals: Any) -> dict[int, str]:
    """Return the place and column name of each signal to read. All have one rate."""
    titles = [
        each.label + (f" ({unit})" if names.parse_unit(unit := each.physical_dimension) else "")
        for each in signals
    ]
    if (terms := source.options.columns) is not None:
        lead = names.pick(terms.split(",")[-1], titles, "--columns", numbered=False)
    else:
        ranks = [names.merit(title) for title in titles]
        axes = [at for triple in names.find_triples(titles) for at in triple.indices]
        if not axes:
            raise SparsimuError(
                f"this EDF file has no x, y and z among {listed(titles)}; if three of them are "
                "acceleration, name them with --columns"
            )
        lead = max(axes, key=ranks.__getitem__)
    limits.check_rate(rate_hz := signals[lead].sampling_frequency, "it")
    chosen = {at: titles[at] for at, it in enumerate(signals) if it.sampling_frequency == rate_hz}
    others = [title for at, title in enumerate(titles) if at not in chosen]
    if lost := [others[triple.indices[0]] for triple in names.find_triples(others)]:
        tell = source.findings.warn if max(map(names.merit, lost)) > 0 else source.findings.note
        tell(f"left out {listed(lost)} and the like, which have another rate (--columns)")
    if any(signals[at].digital_min == signals[at].digital_max for at in chosen):
        raise DamageError("a signal has no range")
    return chosen


def _batches(source: Source, header: bytes, chosen: dict[int, str]) -> Iterator[pa.RecordBatch]:
    """edfio maps a whole file into memory, so it is given the header and some records at a time."""
    sizes, spans = _record_layout(header)
    record_bytes, done, start = 2 * sum(sizes), 0, _start(header)
    duration_s = _parsed(header).data_record_duration
    with source.open() as file:
        file.read(len(header))
        part_bytes = record_bytes * max(1, _PART_BYTES // record_bytes)
        while count := len(data := file.read(part_bytes)) // record_bytes:
            signals = _parsed(header + data[: count * record_bytes]).signals
            with warnings.catch_warnings(action="ignore"):
                columns = [signals[at].data for at in chosen]
            onsets_s = (done + np.arange(count)) * duration_s
            if spans:  # In EDF+ each record begins its annotations with its own time.
                firsts = range(spans[0], count * record_bytes, record_bytes)
                onsets_s = np.array([float(data[at : data.index(b"\x14", at)]) for at in firsts])
            size = len(columns[0]) // count
            time_s = (onsets_s[:, None] + np.arange(size) * duration_s / size).ravel()
            time = time_s if start is None else start + np.rint(time_s * 1e6).astype("m8[us]")
            titles = ["time (s)" if start is None else "time", *chosen.values()]
            yield pa.record_batch([time, *columns], titles)
            done += count
    if done < (stated := int(header[_RECORD_COUNT])):
        source.findings.warn(f"the file is cut short; read {done} of its {stated} records")


def _record_layout(header: bytes) -> tuple[list[int], list[int]]:
    """Return the samples of each signal in a record, and the bytes where annotations begin."""
    count = len(header) // _FIXED_BYTES - 1
    sizes_at = _FIXED_BYTES + 216 * count
    sizes = [int(header[sizes_at + 8 * at :][:8]) for at in range(count)]
    labels = [header[_FIXED_BYTES + 16 * at :][:16].strip() for at in range(count)]
    if min(sizes) < 1 or 2 * sum(sizes) > _LARGEST_RECORD_BYTES:
        raise DamageError("its records have no usable size")
    return sizes, [2 * sum(sizes[:at]) for at in range(count) if labels[at] == b"EDF Annotations"]


def _start(header: bytes) -> np.datetime64 | None:
    """Return what the recorder's clock read, unless the date was removed to hide the wearer."""
    if header[88:].startswith(b"Startdate X"):
        return None
    day, month, year, *clock = re.findall(r"\w\w", header[168:184].decode("latin-1"))
    century = 19 if year >= "85" else 20
    return np.datetime64(f"{century}{year}-{month}-{day}T{':'.join(clock)}", "us")
