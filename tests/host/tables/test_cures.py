"""Each refusal that names a flag: given that flag, the table reads right."""

# ruff: noqa: E501

from dataclasses import replace

import numpy as np
import pytest

from sparsimu.errors import SparsimuError
from sparsimu.tables import TableOptions, read_table
from tools.tables import layouts
from tools.tables.layouts import HEADER, ROW, XYZ, assert_same, lines

IGNORED = {"time_units": "none", "rate_hz": 50}
COUNTS = "{t},{x:.0f},{y:.0f},{z:.0f}"
TURNS = "{t},{0}," + XYZ + "\n{t},{1},{z},{x},{y}"


def turns(first, second):
    return TURNS.replace("{0}", first).replace("{1}", second)


def assert_cured(path, walk, cause, cure, before=None):
    options = TableOptions(**before or {})
    with pytest.raises(SparsimuError, match=cause) as refusal:
        read_table(path, options)
    for field in cure:
        assert "--" + field.removesuffix("_hz").replace("_", "-") in str(refusal.value)
    assert_same(read_table(path, replace(options, **cure)), walk, atol=0.004)


# What the refusal says; the header, the row and the units to 1 g; and the flags that it asks for.
FILES = {
    "found no time column": ("x,y,z", XYZ, 1, {"rate_hz": 50}),
    "'sample' counts rows": ("sample,x,y,z", "{i}," + XYZ, 1, {"rate_hz": 50}),
    "'T' counts rows": ("T,x,y,z", "{i}," + XYZ, 1, {"time_units": "0.02"}),
    "does not show its unit": ("n,T,x,y,z", "{i},{ms}0," + XYZ, 1, {"time_units": "0.0001"}),
    "0.05 samples a second": (HEADER, "{ms}," + XYZ, 1, {"time_units": "ms"}),
    "stands still": (HEADER, "7," + XYZ, 1, IGNORED),
    "too coarse": ("time,x,y,z", "{when:%Y-%m-%d %H:%M}," + XYZ, 1, IGNORED),
    "cannot read 'at 0' in 'time'": ("time,x,y,z", "at {i}," + XYZ, 1, IGNORED),
    "which of .* is time": ("", "{t},{ms}," + XYZ, 1, {"columns": "1,3,4,5"}),
    "which of .* is acceleration": ("", "{t},{y}," + XYZ, 1, {"columns": "1,3,4,5"}),
    "found no x, y and z": ("time,ax,ay,up", ROW, 1, {"columns": "ax,ay,up"}),
    "'ax' holds 'ok'": ("t,ax,ay,az,a,b,c", "{t},ok,ok,ok," + XYZ, 1, {"columns": "t,a,b,c"}),
    "too few samples": ("t,ax,ay,az,a,b,c", "{t},0,0,0," + XYZ, 1, {"columns": "t,a,b,c"}),
    "typically 4": ("t,x,y,z", ROW, 42, {"counts_per_g": 42}),
    "typically 3": ("t,x (counts),y (counts),z (counts)", COUNTS, 341, {"counts_per_g": 341}),
    "typically 1": ("t,x (raw),y (raw),z (raw)", ROW, 1, {"units": "g"}),
    "decimals or thousands": ("t;x;y;z", "{ms};{x:,.0f};{y:,.0f};{z:,.0f}", 16384, {"decimal": "point"}),
    "several sensors": ("t,node,x,y,z", turns("hip", "chest"), 1, {"sensor": "hip"}),
}  # fmt: skip


@pytest.mark.parametrize("cause", FILES)
def test_what_a_file_leaves_open(walk, save, cause):
    header, row, per_g, cure = FILES[cause]
    assert_cured(save(lines(walk, header, row, per_g)), walk, cause, cure)


# What the refusal says, the flags that were given, and what they should have been.
MISTAKES = {
    "fits none": ({"columns": "t,x,y,w"}, {"columns": "t,x,y,z"}),
    "fits 3": ({"columns": "t,acc,y,z"}, {"columns": "1,2,3,4"}),
    "each once": ({"columns": "x,y"}, {"columns": "x,y,z"}),
    "--units must": ({"units": "furlongs"}, {"units": "g"}),
    "contradicts": ({"units": "g", "counts_per_g": 2}, {"counts_per_g": None}),
    "--gyro-units must": ({"gyro_units": "rpm"}, {"gyro_units": "deg/s"}),
    "--zero-counts must": ({"zero_counts": "1,2"}, {"zero_counts": None}),
    "--decimal must": ({"decimal": "dot"}, {"decimal": "point"}),
    "--date-order must": ({"date_order": "ydm"}, {"date_order": "dmy"}),
    "is not a date": ({"date_order": "mdy"}, {"date_order": "dmy"}),
    "unknown time zone": ({"time_zone": "Mars"}, {"time_zone": "+02:00"}),
    "cannot read it as": ({"encoding": "klingon"}, {"encoding": "cp1252"}),
    "give --sensor-column one of": ({"sensor_column": "who"}, {"sensor_column": "tag"}),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_flag_that_was_mistaken(walk, save, cause):
    header, row = "t,acc x,acc y,acc z,p_gyro_x,p_gyro_y,p_gyro_z,tag", ",{p},{q},{r},a"
    if "columns" in MISTAKES[cause][0]:
        header, row = "t,acc x,acc y,acc z", ""
    path = save(lines(walk, header, "{when:%d/%m/%Y %H:%M:%S}.{f}," + XYZ + row))
    before, cure = MISTAKES[cause]
    assert_cured(path, walk, cause, cure, before)


@pytest.mark.parametrize("wrong", ["weeks", "0", "1/0"])
def test_a_time_unit_that_is_none(walk, save, wrong):
    assert_cured(save(lines(walk)), walk, "must be", {"time_units": "s"}, {"time_units": wrong})


def test_a_counter_under_the_name_of_an_axis(walk, save):
    path = save(lines(walk, "x,y,z,", "{i}," + XYZ, 1000))
    assert_cured(path, walk, "no axis", {"columns": "2,3,4"}, {"rate_hz": 50})


def test_a_name_that_says_gyroscope(walk, save):
    path = save(lines(walk, "t,x,y,z"), "gyroscope.csv")
    assert_cured(path, walk, "its name says", {"columns": "t,x,y,z"})


@pytest.mark.parametrize("before", [{}, {"counts_per_g": 256}])
def test_counts_with_an_offset(walk, save, before):
    path = save(lines(walk, "t,x,y,z", COUNTS, 256, 2048))
    assert_cured(path, walk, "offset", {"zero_counts": 2048, "counts_per_g": 256}, before)


def test_sensors_in_turn_under_a_name_that_says_nothing(walk, save):
    path = save(lines(walk, "t,serial,x,y,z", turns("4711", "4712")))
    assert_cured(path, walk, "in turn", {"sensor_column": "serial"}, {"sensor": "4711"})


def test_sensors_in_blocks_under_a_name_that_says_nothing(walk, save):
    path = save(lines(walk, "t,where,x,y,z", "{t},a," + XYZ) + lines(walk, "", "{t},b," + XYZ))
    assert_cured(path, walk, "goes back", {"sensor_column": "where"}, {"sensor": "b"})


def test_too_many_sensors(walk, save):
    rows = [f"{row},{at // 12},a" for at, row in enumerate(lines(walk, ""))]
    path, before = save(["t,x,y,z,lap,unit", *rows]), {"sensor_column": "lap"}
    assert_cured(path, walk, "over 32 sensors", {"sensor_column": "unit"}, before)


def test_stamps_with_most_samples_missing(walk, save):
    path = save(lines(replace(walk, time_s=np.cumsum(np.resize([0.005] * 9 + [0.09], 600)))))
    assert_cured(path, walk, "most samples are missing", IGNORED)


def test_stamps_that_show_no_rate(walk, save):
    path = save(lines(replace(walk, time_s=1e-12 * np.arange(len(walk)))))
    assert_cured(path, walk, "no usable rate", IGNORED)


def test_a_clock_that_was_put_back(walk, save):
    hours = ["02:59:5" if time_s < 5 else "02:00:0" for time_s in walk.time_s]
    stamps = [
        f"2024-10-27 {hour}{(t + 5) % 10:.2f}" for hour, t in zip(hours, walk.time_s, strict=True)
    ]
    rows = [f"{stamp},{row}" for stamp, row in zip(stamps, lines(walk, "", XYZ), strict=True)]
    assert_cured(save(rows), walk, "summer time", {"time_zone": "Europe/Oslo"})


def test_signals_of_edf_that_name_no_axes(walk, tmp_path):
    (path := tmp_path / "walk").write_bytes(layouts.edf(walk, "Vertical,Lateral,Sagittal"))
    assert_cured(path, walk, "EDF file has no x", {"columns": "vertical,lateral,sagittal"})
