"""Writing motion as a canonical table, a batch at a time."""

import json
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pyarrow as pa

from sparsimu.errors import SparsimuError
from sparsimu.motion import COLUMNS, Floats, Motion
from sparsimu.outputs import PathLike, new_file
from sparsimu.tables.destinations import MOTION_FORMATS, format_of
from sparsimu.time_zones import zone_name

FORMAT_VERSION = 1
"""Of the fields that Parquet and NPZ files keep beside their columns."""

Sink = Callable[[pa.Table], None]


def write_table(
    motion: Motion | Iterable[Motion],
    path: PathLike,
    *,
    wall_clock: bool = False,
    force: bool = False,
) -> int:
    """Write motion as CSV, Parquet or NPZ, by the suffix of `path`, and return its row count.

    Args:
        motion: One node's motion, whole or in batches. One batch is in memory at a time.
        wall_clock: Add the column `time_utc`.
        force: Replace an existing file.
    """
    rows = 0
    with table_writer(path, wall_clock=wall_clock, force=force) as write:
        for batch in [motion] if isinstance(motion, Motion) else motion:
            write(batch)
            rows += len(batch)
    return rows


@contextmanager
def table_writer(
    path: PathLike, *, wall_clock: bool, force: bool
) -> Iterator[Callable[[Motion], None]]:
    """Yield a function that adds a batch. The file appears only if the block succeeds."""
    open_sink = _SINKS[format_of(path, MOTION_FORMATS)]
    with new_file(path, force=force) as draft, ExitStack() as stack:
        opened: list[tuple[Sink, pa.Schema]] = []
        metadata: dict[str, Any] = {}  # Sinks store it last, as a later batch may change it.
        dated = False

        def write(batch: Motion) -> None:
            nonlocal dated
            if opened and ("rest_g" in opened[0][1].names) != (batch.rest_g is not None):
                batch = _with_rest_as_before(batch, path)
            table = _columns(batch, wall_clock)
            if not opened:
                metadata.update(_metadata(batch))
                sink = stack.enter_context(open_sink(draft, table.schema, metadata))
                opened.append((sink, table.schema))
            sink, schema = opened[0]
            if table.schema != schema:
                raise SparsimuError(
                    f"cannot write {path}: the gyroscope comes or goes at {batch.end_s:.0f} s; "
                    "write each part as a table of its own"
                )
            sink(table)
            if batch.start_unix_s is None:
                metadata.pop("start_unix_s", None)
            else:
                dated = True

        yield write
        if not opened:
            raise SparsimuError(f"there are no samples to write to {path}")
        if wall_clock and not dated:
            raise SparsimuError(
                "the input does not say when it was recorded; leave out --wall-clock"
            )


def _with_rest_as_before(batch: Motion, path: PathLike) -> Motion:
    if batch.rest_g is None:
        return replace(batch, rest_g=np.full(len(batch), np.nan))
    if np.isfinite(batch.rest_g).any():
        raise SparsimuError(
            f"cannot write {path}: the board begins to send rest at {batch.end_s:.0f} s; "
            "write each part as a table of its own"
        )
    return replace(batch, rest_g=None)


def utc_times(time_s: Floats, start_unix_s: float | None) -> pa.Array:
    """Return wall-clock times, which are null if the start is unknown."""
    kind = pa.timestamp("us", "UTC")
    if start_unix_s is None:
        return pa.nulls(len(time_s), kind)
    return pa.array(round(start_unix_s * 1e6) + np.rint(time_s * 1e6).astype(np.int64), kind)


def _columns(batch: Motion, wall_clock: bool) -> pa.Table:
    series = [np.asarray(each, float) for each in (batch.time_s, *batch.channels.T)]
    table = pa.table(dict(zip(COLUMNS, series, strict=False)))
    if wall_clock:
        table = table.append_column("time_utc", utc_times(batch.time_s, batch.start_unix_s))
    return table if batch.rest_g is None else table.append_column("rest_g", pa.array(batch.rest_g))


def _metadata(batch: Motion) -> dict[str, Any]:
    numbers = ("rate_hz", "start_unix_s", "range_g", "bandwidth_hz")
    known = {name: float(value) for name in numbers if (value := getattr(batch, name)) is not None}
    zone = {"time_zone": zone_name(batch.time_zone)} if batch.time_zone else {}
    return {"sparsimu_format": FORMAT_VERSION, "body_frame": bool(batch.body_frame)} | known | zone


@contextmanager
def _csv(path: Path, schema: pa.Schema, metadata: dict[str, Any]) -> Iterator[Sink]:
    from pyarrow import csv

    # CSV has no place for metadata. A last column disturbs no reader of the others.
    if flagged := not metadata["body_frame"]:
        schema = schema.append(pa.field("body_frame", pa.int8()))

    def add(table: pa.Table) -> None:
        zeros = pa.array(np.zeros(len(table), np.int8))
        writer.write_table(table.append_column("body_frame", zeros) if flagged else table)

    # Arrow would quote the names.
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(",".join(schema.names).encode() + b"\n")
        with csv.CSVWriter(file, schema, write_options=options) as writer:
            yield add


@contextmanager
def _parquet(path: Path, schema: pa.Schema, metadata: dict[str, Any]) -> Iterator[Sink]:
    from pyarrow import parquet

    with (
        path.open("wb") as file,
        parquet.ParquetWriter(file, schema, compression="zstd", store_schema=False) as writer,
    ):
        yield writer.write_table
        # pandas puts the second key in a data frame's `attrs`, where `read_table` finds it again.
        keys = {"sparsimu": metadata, "PANDAS_ATTRS": {"sparsimu": metadata}}
        writer.add_key_value_metadata({key: json.dumps(value) for key, value in keys.items()})


@contextmanager
def _npz(path: Path, schema: pa.Schema, metadata: dict[str, Any]) -> Iterator[Sink]:
    """An archive holds one array after another, so each column waits in a file until the end."""
    with ExitStack() as stack:
        spools = [stack.enter_context(TemporaryFile(dir=path.parent)) for _ in schema.names]

        def add(table: pa.Table) -> None:
            for spool, column in zip(spools, table.columns, strict=True):
                spool.write(column.to_numpy().tobytes())

        yield add
        archive = stack.enter_context(zipfile.ZipFile(path, "w"))
        for spool, name in zip(spools, schema.names, strict=True):
            kind = np.dtype("M8[us]" if name == "time_utc" else float)
            shape = (spool.tell() // kind.itemsize,)
            spool.seek(0)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {"descr": kind.str, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(member, header)
                shutil.copyfileobj(spool, member)
        for name, value in metadata.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, value)


_SINKS = {"csv": _csv, "parquet": _parquet, "npz": _npz}
