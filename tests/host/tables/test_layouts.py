"""One walk, saved as people and apps save it, must read as the same walk."""

# ruff: noqa: E501

import gzip
import re
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sparsimu.errors import SparsimuError
from sparsimu.tables import TableOptions, read_table
from tools.tables.layouts import HEADER, ROW, START, XYZ, G, assert_same, lines


def test_a_canonical_table_comes_back_exactly_and_without_remarks(walk, save):
    table = read_table(save(lines(walk, HEADER + ",gyr_x,gyr_y,gyr_z", ROW + ",{p},{q},{r}")))
    assert np.array_equal(table.motion.time_s, walk.time_s)
    assert np.array_equal(table.motion.channels, walk.channels)
    assert table.motion.body_frame
    assert (table.notes, table.warnings) == ([], [])


EDITS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "aligned": lambda text: text.replace(",", "   "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": lambda text: text.replace(",", " ").replace(".", ","),
    "quoted decimal commas": lambda text: (
        '"' + text.strip().replace(",", '"|"').replace("\n", '"\n"') + '"'
    ).translate({ord("."): ",", ord("|"): ","}),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: text.replace("\n", "\r\n\r\n,,,\n  \n"),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "capitals": str.upper,
    "minus signs": lambda text: text.replace("-", "\u2212"),
    "negatives in brackets": lambda text: re.sub(r"-([\d.]+)", r"(\1)", text),
    "preamble": lambda text: 'Trial "7\nOffsets,1,2,3,4,5\nDevice,A,by,B\n\n' + text,
    "units row": lambda text: text.replace("\n", "\n[s],[g],[g],[g]\n", 1),
    "comment header": lambda text: "# " + text,
    "no header": lambda text: text.partition("\n")[2],
    "numbered header": lambda text: text.replace(HEADER, "0,1,2,3"),
    "newest first": lambda text: "\n".join([HEADER, *text.split()[:0:-1]]),
    "every row twice": lambda text: "\n".join([HEADER, *np.repeat(text.split()[1:], 2)]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_ways_of_saving(walk, save, edit):
    assert_same(read_table(save(EDITS[edit]("\n".join(lines(walk)) + "\n"))), walk, atol=0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(walk, save, encoding):
    header = "Durée (µs),Accélération x (m/s²),Accélération y (m/s²),Accélération z (m/s²)"
    table = read_table(save(lines(walk, header, "{ms}000,{x},{y},{z}", G), encoding=encoding))
    assert_same(table, walk)
    assert "Accélération x" in " ".join(table.notes)


ISO = "{when:%Y-%m-%d %H:%M:%S}.{f}"
COUNTS = "{x:.0f},{y:.0f},{z:.0f}"
ACTIGRAPH = "--- ActiGraph date format M/d/yyyy at 50 Hz ---\nStart Time 23:59:55\n"
# Header, row, units to 1 g, and whether the file tells its start.
APPS = {
    "phyphox": (
        '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)","Acceleration z (m/s^2)"',
        "{t:.9E},{x:.9E},{y:.9E},{z:.9E}", G, False),
    "Sensor Logger": ("time,seconds_elapsed,z,y,x", "{unix_ms}000000,{t},{z},{y},{x}", G, True),
    "Physics Toolbox": ("\ntime,ax,ay,az,gFx,gFy,gFz,TgF,", "{t},{p},{q},{r}," + XYZ + ",1,", 1, False),
    "Physics Toolbox clock": ("time;gFx;gFy;gFz", "{when:%H:%M:%S}:{f};{x};{y};{z}", 1, False),
    "MetaWear": (
        "epoch (ms),time (01:00),elapsed (s),x-axis (g),y-axis (g),z-axis (g)",
        "{unix_ms},{when:%Y-%m-%dT%H.%M.%S}.{f},{t}," + XYZ, 1, True),
    "Shimmer": (
        "S\tS\tS\tS\nTimestamp\tAccel_WR_X\tAccel_WR_Y\tAccel_WR_Z\nCAL\tCAL\tCAL\tCAL\n"
        "mSecs\tm/(sec^2)\tm/(sec^2)\tm/(sec^2)", "{ms}\t{x}\t{y}\t{z}", G, False),
    "ActiGraph": (
        ACTIGRAPH + "Start Date 3/17/2024\n---\nAccelerometer X,Accelerometer Y,Accelerometer Z",
        XYZ, 1, True),
    "ActiGraph without names": (ACTIGRAPH + "Start Date 3/17/2024\n---", XYZ, 1, True),
    "Axivity": ("", ISO + "," + XYZ, 1, True),
    "GENEActiv": (
        "Device Type,GENEActiv\nMeasurement Frequency,50.0 Hz\nx gain,25548",
        "{when:%Y-%m-%d %H:%M:%S}:{f}," + XYZ + ",0,0,26.5", 1, True),
    "Xsens MT": (
        "// Device\nPacketCounter\tSampleTimeFine\tFreeAcc_X\tFreeAcc_Y\tFreeAcc_Z\tAcc_X\tAcc_Y\tAcc_Z",
        "{i}\t{ms}0\t0.1\t0.1\t0.1\t{x}\t{y}\t{z}", G, False),
    "Xsens counter": (
        "// Update Rate: 50.0Hz\nPacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z",
        "{i},," + XYZ, G, False),
    "Arduino": ("ets Jun  8 2016\nMPU6050 connection successful", "{ms}," + COUNTS, 16384, False),
    "Arduino monitor": ("", "{when:%H:%M:%S}.{f} -> " + COUNTS, 8192, False),
    "Arduino labels": (
        "Ready", "t = {ms} | AcX = {x:.0f} | AcY = {y:.0f} | AcZ = {z:.0f} | Tmp = 24.5", 16384, False),
    "Arduino plotter": ("", "millis:{ms},az:{z},ay:{y},ax:{x}", 1, False),
    "Arduino a/g": ("", "{when:%H:%M:%S}.{f} -> a/g:\t{x:.0f}\t{y:.0f}\t{z:.0f}\t3\t-4\t5", 16384, False),
    "Adafruit": (
        "Adafruit MPU6050 test!",
        "{when:%H:%M:%S}.{f} -> Acceleration X: {x}, Y: {y}, Z: {z} m/s^2\n"
        "{when:%H:%M:%S}.{f} -> Rotation X: {p}, Y: {q}, Z: {r} rad/s\nTemperature: 25.1 degC\n",
        G, False),
    "Arduino units": ("", "{when:%H:%M:%S}.{f} > Z = {z}g\tY = {y}g\tX = {x}g", 1, False),
    "pandas durations": ("time,x,y,z", "0 days 00:00:{t:09.6f}," + XYZ, 1, False),
    "MicroPython tuples": ("", "({ms}, {x}, {y}, {z})", 1, False),
    "JSON lines": ("", '{{"z": {z}, "time": {t}, "x": {x}, "y": {y}}}', 1, False),
    "units in cells": ("time,z,y,x", "{ms} ms,{z} mg,{y} mg,{x} mg", 1000, False),
    "gyroscope first": ("", "{unix_ms},{p},{q},{r}," + XYZ, G, True),
    "group names": (",Gyroscope,,,Accelerometer,,\nt,X,Y,Z,X,Y,Z", "{t},{p},{q},{r}," + XYZ, 1, False),
    "pandas index": (",t,ax_mg,ay_mg,az_mg,label", "{i},{t}," + XYZ + ",walk fast", 1000, False),
    "date and time": ("Date,Time,X,Y,Z", "{when:%d.%m.%Y,%H:%M:%S}.{f}," + XYZ, 1, True),
    "date and time by spaces": ("", ISO + " {x} {y} {z}", 1, True),
    "American": ("When,X,Y,Z", "{when:%m/%d/%Y %I:%M:%S}.{f} {when:%p}," + XYZ, 1, True),
    "month names": ("When,X,Y,Z", "{when:%d-%b-%Y %H:%M:%S}.{f}," + XYZ, 1, True),
    "whole seconds": ("timestamp,x,y,z", "{when:%Y-%m-%dT%H:%M:%S}Z," + XYZ, 1, True),
    "Java's Date": ("time,x,y,z", "{when:%a %b %d %H:%M:%S} UTC {when:%Y}," + XYZ, 1, True),
    "Java's zones": ("time,x,y,z", "{when:%Y-%m-%dT%H:%M:%S}.{f}Z[Europe/London]," + XYZ, 1, True),
    "Java's bare milliseconds": ("time,x,y,z", "{when:%Y-%m-%d %H:%M:%S}.{milli}," + XYZ, 1, True),
    "Java's medium style": ("time;x;y;z", "{when:%b %d, %Y, %I:%M:%S}\u202f{when:%p};{x};{y};{z}", 1, True),
    "digits only": ("time,x,y,z", "{when:%Y%m%d%H%M%S}{f}," + XYZ, 1, True),
    "weekdays": ("time;x;y;z", "{when:%a, %d %b %Y %H:%M:%S}.{f} GMT;{x};{y};{z}", 1, True),
    "minutes and tenths": ("time,x,y,z", "{when:%M:%S}.{f:.1}," + XYZ, 1, False),
    "start, interval and zone above": (
        "# Start time: 2024-03-18 05:29:55\n# Time zone: Asia/Kolkata\n# Sampling interval: 20 ms\nx,y,z",
        XYZ, 1, True),
    "Unix start above": ("start_time=1710719995000\nfrequency=50Hz\nx,y,z", XYZ, 1, True),
    "an address in each row": ("", "{ms},c3:e8:a1:04:db:52," + XYZ, 1, False),
    "numbers that only look like gravity": ("", "{ms},2024,3,17," + XYZ, 1, False),
    "other names": ("time,up,right,forward", ROW, 1, False),
}  # fmt: skip


@pytest.mark.parametrize("app", APPS)
def test_exports_of_apps(walk, save, app):
    header, row, per_g, dated = APPS[app]
    table = read_table(save(lines(walk, header, row, per_g)))
    assert_same(table, walk)
    assert table.motion.start_unix_s == (
        pytest.approx(START.timestamp(), abs=1e-4) if dated else None
    )
    assert not table.motion.body_frame
    assert any(note.startswith("acceleration is") for note in table.notes)


def test_a_workbook_with_a_cover_sheet_and_dates(walk, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A walk"])
    sheet = book.create_sheet("Samples")
    for row in (["Trial 1"], [], ["Time", "X", "Y", "Z", "Note"]):
        sheet.append(row)
    for time_s, acc_g in zip(walk.time_s, walk.acc_g.tolist(), strict=True):
        sheet.append([START.replace(tzinfo=None) + timedelta(seconds=time_s), *acc_g])
    book.save(tmp_path / "walk.xlsx")
    assert_same(read_table(tmp_path / "walk.xlsx"), walk)
    with pytest.raises(SparsimuError, match="--sheet one of 'Sheet', 'Samples'"):
        read_table(tmp_path / "walk.xlsx", TableOptions(sheet="Data"))


@pytest.mark.parametrize("rows", [range(100, 200), range(300, 600)])
def test_workings_right_beside_a_workbooks_table_cost_no_rows(walk, tmp_path, rows):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    for at, acc_g in enumerate(walk.acc_g.tolist()):
        book.active.append([at / 50, *acc_g, *[1.5, 2] * (at in rows)])
    book.save(tmp_path / "walk.xlsx")
    assert_same(read_table(tmp_path / "walk.xlsx"), walk)


@pytest.mark.parametrize("origin", [pd.Timestamp(START).tz_convert("Asia/Tokyo"), pd.Timedelta(0)])
def test_parquet_with_a_time_index(walk, tmp_path, origin):
    index = pd.Index(origin + pd.to_timedelta(20 * np.arange(len(walk)), "ms"), name="time")
    pd.DataFrame(walk.acc_g * G, index, list("xyz"), "float32").to_parquet(tmp_path / "walk.pq")
    table = read_table(tmp_path / "walk.pq")
    assert_same(table, walk)
    assert table.motion.start_unix_s == (START.timestamp() if origin else None)


def test_arrays(walk, tmp_path):
    np.savez(tmp_path / "walk.npz", acc=walk.acc_g, gyro_dps=walk.gyr_dps, rate_hz=50)
    table = read_table(tmp_path / "walk.npz")
    assert_same(table, walk)
    assert np.array_equal(table.motion.gyr_dps, walk.gyr_dps)


def test_archives(walk, tmp_path):
    text = "\n".join(lines(walk))
    (tmp_path / "walk.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert_same(read_table(tmp_path / "walk.csv.gz"), walk)
    with zipfile.ZipFile(tmp_path / "walk.zip", "w") as archive:
        archive.writestr("Accelerometer.csv", "without gravity")
        archive.writestr("TotalAcceleration.csv", text)
    assert_same(read_table(tmp_path / "walk.zip"), walk)


def test_options_settle_what_the_file_does_not(walk, save):
    path = save(lines(walk, "a,b,c,d,e,f", "{p},{q},{r},{y},{x},{z}", 300))
    options = TableOptions(
        columns="d,e,6,a,b,c", rate_hz=50, counts_per_g=300, gyro_units="2", axes="y,x,z"
    )
    table = read_table(path, options)
    assert_same(table, walk)
    assert table.motion.body_frame
    np.testing.assert_allclose(table.motion.gyr_dps, -walk.gyr_dps[:, [1, 0, 2]] / 2)


@pytest.mark.parametrize("per_dps", [1, np.pi / 180])
def test_the_unit_of_angular_rate_follows_from_its_size(walk, tmp_path, per_dps):
    values = np.column_stack([walk.time_s, walk.acc_g, walk.gyr_dps * per_dps])
    np.savetxt(tmp_path / "walk.txt", values, header="t ax ay az gx gy gz")
    np.testing.assert_allclose(read_table(tmp_path / "walk.txt").motion.gyr_dps, walk.gyr_dps)


# Header, row, units to 1 g, and what the message must hold.
REFUSALS = {
    "no time": ("x,y,z", XYZ, 1, "--rate"),
    "a counter": ("sample,x,y,z", "{i}," + XYZ, 1, "--rate"),
    "wrong time unit": (HEADER, "{ms}," + XYZ, 1, "--time-units"),
    "unknown time unit": ("time,x,y,z", "{i}.5e-12," + XYZ, 1, "--time-units"),
    "unknown scale": (HEADER, ROW, 42, "--units"),
    "mixed units": ("t,x (g),y (mg),z (g)", ROW, 1, "differ in unit"),
    "no gravity, no unit": ("t,x,y,z", "{t},{p},{q},{r}", 1, "--units"),
    "analogue offset": ("t,x,y,z", "{t},330,335,400", 1, "--counts-per-g"),
    "two axes": ("time_s,acc_x,acc_y,temp", ROW, 1, "--columns"),
    "gyroscope only": ("t,x (deg/s),y (deg/s),z (deg/s)", ROW, 1, "--columns"),
    "magnetometer only": ("t,mag_x,mag_y,mag_z", ROW, 1, "--columns"),
    "commas for both": (HEADER, "{i},5,1,01,0,02,0,03", 1, "8 cells but the header has 4"),
    "thousands or decimals": ("t;x;y;z", "{ms};16,384;-212;1,024", 1, "--decimal"),
    "thousands or points": ("t;x;y;z", "{ms};8.192;-212;1.024", 1, "--decimal"),
    "two sensors": ("t,node,x,y,z", "{t},hip," + XYZ + "\n{t},foot,0,0,1", 1, "several sensors"),
    "minutes only": ("time,x,y,z", "{when:%Y-%m-%d %H:%M}," + XYZ, 1, "too coarse.*--rate"),
    "header only": (HEADER, "", 1, "no row holds three numbers"),
    "empty": ("", "", 1, "empty"),
    "binary": ("", "\x01\x02\x03{i}", 1, "not a table"),
    "broken archive": ("PK\x03\x04", ROW, 1, "damaged"),
    "broken Parquet": ("PAR1", ROW, 1, "damaged"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_what_cannot_be_known_is_refused_in_one_line(walk, save, case):
    header, row, per_g, message = REFUSALS[case]
    with pytest.raises(SparsimuError, match=f"table.csv.*{message}") as error:
        read_table(save(lines(walk, header, row, per_g)))
    assert "\n" not in str(error.value)


def test_a_pickle_is_not_loaded(tmp_path):
    np.savez(tmp_path / "objects.npz", acc=np.array([{}, {}]))
    with pytest.raises(SparsimuError, match="Python objects"):
        read_table(tmp_path / "objects.npz")


@pytest.mark.parametrize(
    "bad", ["2.0,NaN,0,0", "2.0,inf,0,0", "2.0,1,#N/A,0", "2.0,1", "2,1,02,1,0,0"]
)
@pytest.mark.parametrize("quote", ["", '"'])
def test_an_unreadable_row_is_a_gap_and_a_warning(walk, save, bad, quote):
    rows = lines(walk, row=f"{quote}{{t}}{quote}," + XYZ)
    rows[101] = bad
    table = read_table(save(rows))
    assert [(gap.start_s, gap.end_s) for gap in table.motion.gaps] == [(2.0, 2.02)]
    assert "line 102" in table.warnings[0]


def test_without_a_time_column_a_bad_row_keeps_its_place(walk, save):
    rows = lines(walk, "x,y,z", XYZ)
    rows[101] = "nan,nan,nan"
    motion = read_table(save(rows), TableOptions(rate_hz=50)).motion
    assert np.array_equal(motion.time_s, np.delete(walk.time_s, 100))


def test_other_readings_in_a_log_are_no_lost_samples(walk, save):
    rows = lines(walk, "", "X: {x} Y: {y} Z: {z}\nGyro X: {p} Y: {q} Z: {r}")
    assert_same(read_table(save(rows), TableOptions(rate_hz=50)), walk)


def test_rows_are_numbered_across_blocks(walk, save, monkeypatch):
    monkeypatch.setattr("sparsimu.tables.reading.formats.text.CHUNK_CHARACTERS", 500)
    rows = lines(walk)
    rows[500] = "9.98,?,0,0"
    table = read_table(save(rows))
    assert np.array_equal(table.motion.acc_g, np.delete(walk.acc_g, 499, axis=0))
    assert "line 501" in table.warnings[0]


def test_a_code_for_missing_values_is_a_gap_and_no_fall(walk, save):
    rows = lines(walk)
    rows[101] = "2.0,-999,-999,-999"
    table = read_table(save(rows))
    assert np.array_equal(table.motion.acc_g, np.delete(walk.acc_g, 100, axis=0))
    assert "1 row of over 64 g, first line 102" in table.warnings[0]


def test_removed_gravity_is_a_warning(walk, save):
    rows = lines(walk, "time,seconds_elapsed,z,y,x", "{unix_ms}000000,{t},{r},{q},{p}")
    table = read_table(save(rows))
    np.testing.assert_allclose(table.motion.acc_g * G, walk.gyr_dps)
    assert "posture and falls cannot be judged" in table.warnings[0]
