"""A table is read in pieces. Where they are cut must not show."""

import io
import json
from dataclasses import replace
from datetime import UTC, datetime
from itertools import product

import numpy as np
import pandas as pd
import pytest

import sparsimu
from sparsimu import progress
from sparsimu.errors import SparsimuError
from sparsimu.motion import Motion, concatenate
from sparsimu.resampling import resample, resampled
from sparsimu.tables import TableOptions, TableStream, read_table
from tools.tables import layouts
from tools.tables.layouts import XYZ, lines

READING = "sparsimu.tables.reading"


def quick_and_slow(cases, every):
    slow = pytest.mark.slow
    return [pytest.param(each, marks=slow if at % every else ()) for at, each in enumerate(cases)]


def outcome(path):
    try:
        table = read_table(path)
    except SparsimuError as error:
        return str(error)
    motion = table.motion
    arrays = motion.time_s.tobytes(), motion.channels.tobytes()
    return arrays, motion.rate_hz, motion.start_unix_s, table.notes, table.warnings


def untidy(walk, random):
    """One of several layouts, with rows lost, doubled, swapped, quoted and garbled."""
    row = random.choice(
        [
            "{t}," + XYZ,
            "{when:%d/%m/%Y %H:%M:%S}.{f};{x};{y};{z};;",
            "{ms} {x} {y} {z}",
            "{unix_ms}," + XYZ + ";",
            "t:{ms} ax:{x} ay:{y} az:{z}",
        ]
    )
    rows = lines(walk, "", row)
    for at in random.integers(20, 500, 12):
        first = rows[at].split(",")[0]
        rows[at : at + 2] = [
            [rows[at + 1]],
            [rows[at], *rows[at : at + 2]],
            [rows[at + 1], rows[at]],
            [rows[at][:9], "", rows[at + 1]],
            [rows[at].replace(first + ",", f'"{first}",'), rows[at + 1] + "\0"],
            [rows[at] + ',"a,b"', rows[at + 1].replace("0", "é", 1)],
        ][random.integers(6)]
    return random.choice(["\n", "\r\n"]).join(rows).encode()


def in_some_format(walk, random):
    kind = random.integers(12)
    if kind == 0:
        return layouts.edge_impulse(walk, indent=1).encode()
    if kind == 1:
        return json.dumps({"Meas": {"Acc": layouts.movesense_packets(walk)}}).encode()
    if kind == 2:
        return walk.to_frame().to_parquet(row_group_size=77)
    if kind == 3:
        np.savez(file := io.BytesIO(), time=walk.time_s, acc=walk.acc_g)
        return file.getvalue()
    return layouts.gt3x(walk) if kind == 4 else untidy(walk, random)


@pytest.mark.parametrize("seed", quick_and_slow(range(24), every=6))
def test_the_result_does_not_depend_on_the_size_of_the_reads(walk, tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    (path := tmp_path / "table").write_bytes(in_some_format(walk, random))
    whole = outcome(path)
    assert not isinstance(whole, str)
    monkeypatch.setattr(f"{READING}.formats.text.CHUNK_CHARACTERS", int(random.integers(200, 3000)))
    monkeypatch.setattr(f"{READING}.formats.grid.BLOCK_ROWS", int(random.integers(5, 200)))
    monkeypatch.setattr(f"{READING}.limits.LINE_CHARACTERS", 2000)
    assert outcome(path) == whole


@pytest.fixture
def short_segments(monkeypatch):
    monkeypatch.setattr(f"{READING}.samples.rows.SEGMENT_ROWS", 2000)
    monkeypatch.setattr(f"{READING}.samples.rows.CONTEXT_ROWS", 400)


def signal(time_s):
    return [1, 0.1, 0.1] + 0.3 * np.sin(2 * np.pi * np.outer(time_s, [1.8, 0.9, 3.6]) + 1)


def frame(stamps, acc_g):
    return pd.DataFrame({"time": stamps, **dict(zip("xyz", acc_g.T, strict=True))})


STAMPINGS = {
    "exact": lambda time_s, random: time_s,
    "jitter": lambda time_s, random: time_s + random.uniform(-0.009, 0.009, len(time_s)),
    "packets": lambda time_s, random: np.floor(time_s * 10 + 1e-6) / 10,
    "whole seconds": lambda time_s, random: np.floor(time_s + 1e-6),
    "a drifting clock": lambda time_s, random: (time_s * (1 + 2e-5 * time_s)).round(3),
}


@pytest.mark.parametrize(
    "case", quick_and_slow(product(STAMPINGS, [1950, 2000, 4050, 8900], [False, True]), every=9)
)
def test_seams_neither_make_nor_hide_a_gap(short_segments, case):
    stamping, gap_at, backwards = case
    time_s = np.delete(np.arange(9200), np.s_[gap_at : gap_at + 150]) / 50
    stamps = STAMPINGS[stamping](time_s, np.random.default_rng(gap_at))
    motion = read_table(frame(stamps, signal(time_s))[:: -1 if backwards else 1]).motion
    assert np.array_equal(motion.acc_g, signal(time_s))
    assert [len(run) for run in motion.runs()] == [gap_at, len(time_s) - gap_at]
    truth_s = stamps if "clock" in stamping else time_s
    np.testing.assert_allclose(motion.time_s, truth_s, atol=0.045)


def test_uneven_samples_are_interpolated_across_seams(short_segments):
    time_s = np.cumsum(np.random.default_rng(2).uniform(0.01, 0.03, 7000))
    motion = read_table(frame(time_s, signal(time_s))).motion
    assert np.ptp(np.diff(motion.time_s)) < 1e-9
    assert np.std(motion.acc_g - signal(motion.time_s + time_s[0])) < 0.003


def test_faults_at_a_seam_are_mended_once(short_segments):
    time_s = np.arange(9000) / 50
    acc_g, stamps = signal(time_s), 20_000.0 * np.arange(9000)
    acc_g[3900:6500] = acc_g[3899]
    stamps = (stamps - 20_000 * 7999.5) % 2**32
    order = np.r_[:1999, 2000, 1999, 2001:9000]
    stamps[2002] = 17
    table = read_table(frame(stamps[order], acc_g[order]))
    np.testing.assert_allclose(table.motion.time_s, np.delete(time_s, np.r_[2002, 3900:6500]))
    assert "2600 rows are identical, from line 3902" in table.warnings[1]


@pytest.mark.parametrize(("first", "off_s"), [(1900, -500), (2350, 9), (3550, 4e5)])
def test_a_packet_with_a_wrong_stamp_is_a_gap(short_segments, first, off_s):
    time_s = np.arange(7000) / 50
    stamps, packet = time_s.copy(), slice(first, first + 120)
    stamps[packet] += off_s
    table = read_table(frame(stamps, signal(time_s)))
    np.testing.assert_allclose(table.motion.time_s, np.delete(time_s, packet))
    assert f"120 rows with an impossible time, first line {first + 2}" in table.warnings[0]


def test_a_later_midnight_shows_which_is_the_day(short_segments):
    start = datetime(2024, 2, 1, 23, 58, tzinfo=UTC)
    stamps = pd.date_range(start, periods=7000, freq="20ms").strftime("%d/%m/%Y %H:%M:%S.%f")
    motion = read_table(frame(stamps, signal(np.arange(7000) / 50))).motion
    assert (motion.start_unix_s, motion.gaps) == (start.timestamp(), [])


@pytest.mark.parametrize("day", ["2024-03-31 01:59", "2024-10-27 02:59"])
def test_a_logger_that_ignores_summer_time_runs_on(short_segments, day):
    stamps = pd.date_range(day, periods=7000, freq="20ms")
    options = TableOptions(time_zone="Europe/Oslo")
    table = read_table(frame(stamps, signal(np.arange(7000) / 50)), options)
    assert table.motion.end_s == pytest.approx(140)
    assert "ignores summer time" in " ".join(table.notes)


def test_later_rows_that_contradict_the_first_are_named(short_segments):
    time_s = np.arange(9000) / 50
    later = (time_s >= 120)[:, None]
    for gain, reading in ((9.81, "10"), (1 / 9.81, "0.1")):
        (warning,) = read_table(frame(time_s, signal(time_s) * np.where(later, gain, 1))).warnings
        assert f"line 6002 gravity reads {reading} g; if the unit changes" in warning
    slower_s = np.r_[time_s[:6000], 120 + np.arange(3000) / 25]
    table = read_table(frame(slower_s, signal(slower_s)))
    assert "50 Hz at first, but 25 Hz from about line 6002" in table.warnings[0]
    assert np.std(table.motion.acc_g - signal(table.motion.time_s)) < 0.007


def test_reading_is_lazy_and_says_how_far_it_is(short_segments, monkeypatch):
    monkeypatch.setattr(f"{READING}.formats.grid.BLOCK_ROWS", 1000)
    time_s, done = np.arange(80_000) / 50, []
    with progress.watched(lambda task, fraction: done.append(fraction)):
        sizes = list(map(len, TableStream(frame(time_s, signal(time_s)), None).nodes["node"]))
    assert (sum(sizes), max(sizes)) == (80_000, 2000)
    assert done == sorted(done)
    assert done[0] < 0.25
    assert done[-1] == 1


@pytest.mark.parametrize("rate_hz", quick_and_slow([128, 25, 100], every=3))
def test_resampling_and_encoding_in_pieces_change_nothing(tmp_path, monkeypatch, rate_hz):
    time_s = np.delete(np.arange(3000), np.r_[700:705, 1400:1900]) / rate_hz
    motion = Motion(time_s, signal(time_s), rate_hz)
    pieces = concatenate(list(resampled((motion[at : at + 350] for at in range(0, 3000, 350)), 50)))
    np.testing.assert_allclose(pieces.acc_g, resample(motion, 50).acc_g, atol=1e-9)
    sparsimu.encode(motion, tmp_path / "a.simu", profile="lossless")
    monkeypatch.setattr("sparsimu.engine.sources._PIECE_SAMPLES", 333)
    sparsimu.encode(motion, tmp_path / "b.simu", profile="lossless")
    assert (tmp_path / "a.simu").read_bytes() == (tmp_path / "b.simu").read_bytes()


@pytest.mark.parametrize("days", quick_and_slow([120, 0.2, 3], every=3))
def test_encode_keeps_a_long_gap(walk, tmp_path, days):
    motion = replace(walk, time_s=walk.time_s + (walk.time_s >= 6) * days * 86400)
    sparsimu.encode(motion, tmp_path / "a.simu", profile="lossless")
    np.testing.assert_allclose(
        sparsimu.decode(tmp_path / "a.simu").time_s, motion.time_s, rtol=1e-12
    )
