"""Whatever a file holds, it is read or refused in one line, in a time that its size bounds."""

import gzip
import json
import time
import zipfile
import zlib
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from sparsimu.errors import SparsimuError
from sparsimu.tables import TableOptions, read_table
from tools.tables.fuzz import check, mutated, repetitive, seeds
from tools.tables.layouts import lines


def test_a_line_past_the_limit_is_refused_wherever_it_is(walk, save):
    for rows in (["1," * 200_000], [*lines(walk) * 3, "1" * 300_000]):
        with pytest.raises(SparsimuError, match=f"line {len(rows)} is longer than .* 250,000"):
            read_table(save(rows))
    with pytest.raises(SparsimuError, match="JSON value at character 7 is longer"):
        read_table(save(json.dumps({"a": "b" * 2_000_000})))


@pytest.mark.slow
def test_columns_up_to_the_limit_are_read(walk, save):
    rows = lines(walk[:40])
    assert len(read_table(save([row + ",7" * 4092 for row in rows[1:]])).motion) == 40


def test_more_columns_are_refused(walk, save):
    rows = lines(walk[:40])
    with pytest.raises(SparsimuError, match="10,004 columns, over the limit of 4,096"):
        read_table(save([row + ",7" * 10_000 for row in rows]))


@pytest.mark.parametrize("kind", ["gzip", "zip", "xlsx", "npz", "parquet"])
def test_a_file_that_unpacks_too_far_is_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("sparsimu.tables.reading.limits.SPARE_BYTES", 10_000)
    path, text = tmp_path / "table.npz", b"0,0,1\n" * 2_000_000
    if kind == "gzip":
        path.write_bytes(gzip.compress(text))
    elif kind == "npz":
        np.savez_compressed(path, acc=np.ones((500_000, 3)))
    elif kind == "parquet":
        pd.DataFrame(np.ones((500_000, 3)), columns=list("xyz")).to_parquet(path)
    else:
        if kind == "xlsx":
            openpyxl.Workbook().save(path)
        with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/worksheets/sheet2.xml" if kind == "xlsx" else "a.csv", text)
    with pytest.raises(SparsimuError, match=r"unpacks to over (50|200) times its size"):
        read_table(path, TableOptions(rate_hz=50))


def test_rates_past_the_limits_are_refused(walk, save):
    for rate_hz in (0.0001, 1e6):
        with pytest.raises(SparsimuError, match="--rate must be from 1 to 20,000"):
            TableOptions(rate_hz=rate_hz)
    with pytest.raises(SparsimuError, match=r"0\.00083333\d* samples a second"):
        read_table(save(lines(walk, row="{ms},{x},{y},{z}")), TableOptions(time_units="min"))
    with pytest.raises(SparsimuError, match=r"the file gives 0\.001 samples"):
        read_table(save(lines(walk, "Sample rate: 0.001 Hz\nx,y,z", "{x},{y},{z}")))


@pytest.mark.parametrize(("inside", "outside"), [(1, 0.99), (20_000, 20_001)])
def test_the_limits_of_the_rate_are_exact(walk, inside, outside):
    def at(rate_hz):
        return replace(walk, time_s=np.arange(len(walk)) / rate_hz).to_frame()

    assert read_table(at(inside)).motion.rate_hz == inside
    with pytest.raises(SparsimuError, match=f"gives {outside:,} samples a second, outside"):
        read_table(at(outside))


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        pa.ArrowMemoryError("malloc of size 64 failed"),
        OSError(12, "Cannot allocate memory"),
        zlib.error("Error -4 while decompressing data"),
    ],
)
def test_a_lack_of_memory_is_not_blamed_on_the_file(walk, save, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("sparsimu.tables.reading.layout.plan.parse_numbers", fail)
    with pytest.raises(SparsimuError, match=r"^the computer ran out of memory"):
        read_table(save(lines(walk)))


def assert_bounded(data, path):
    """The bound is loose enough for any machine. Work that grows as a square breaks it."""
    start_s = time.process_time()
    check(data, path)
    assert time.process_time() - start_s < 5 + 50e-6 * len(data)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 6))]
)
def test_damaged_files_are_read_or_refused_in_one_line(tmp_path, seed):
    random = np.random.default_rng(seed)
    for data in list(seeds().values()) * (4 if seed else 1):
        assert_bounded(mutated(data, random), tmp_path / "table")


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 6))]
)
def test_no_pattern_takes_time_beyond_a_multiple_of_its_size(tmp_path, seed):
    random = np.random.default_rng(seed)
    for _ in range(15 if seed else 4):
        assert_bounded(repetitive(random, 200_000), tmp_path / "table")
