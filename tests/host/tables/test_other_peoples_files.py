"""Files in the layouts of real exports, and files as devices write them."""

# ruff: noqa: E501

from datetime import datetime

import numpy as np
import pytest

import sparsimu
from sparsimu.errors import SparsimuError
from sparsimu.tables import TableOptions, read_table
from tests.support import missing
from tools.datasets import data_folder

WALK_G = (0.963, -0.069, -0.198)


def given(name):
    if not (path := data_folder() / "inputs" / name).exists():
        missing(f"{path} is absent")
    return path


def unix_s(text):
    return None if text is None else datetime.fromisoformat(text + "Z").timestamp()


def assert_warnings(warnings, expected):
    parts = expected.split("|") if expected else []
    assert len(warnings) == len(parts), warnings
    assert all(part in text for part, text in zip(parts, warnings, strict=True)), warnings


# Samples, rate, duration, mean, start in UTC, and what each warning holds.
READ = {
    "witmotion_one_sensor.csv": (300, 25, 12, WALK_G, None, None),
    "activpal_fall.csv": (300, 20, 15, (0.282, 0.276, 0.527), "2024-03-14 10:15:00", "range of 2 g"),
    "edge_impulse_one_line.json": (600, 50, 12, WALK_G, None, None),
    "edge_impulse_indented.json": (600, 50, 12, WALK_G, None, None),
    "movesense.json": (624, 52, 12, WALK_G, None, None),
    "empatica_e4_ACC.csv": (384, 32, 12, (-0.531, -0.36, 0.761), "2024-03-14 10:15:00", None),
    "actilife_zero_rows.csv": (1080, 30, 56, (0.96, -0.077, -0.199), "2024-03-14 10:15:00", "filler"),
    "mpu6050_frozen.csv": (600, 50, 12, WALK_G, None, "the last 600 rows are identical"),
    "excel_mm_ss.csv": (600, 50, 12, WALK_G, None, None),
    "geneactiv_time_zone.csv": (600, 50, 12, WALK_G, "2024-03-14 14:15:00", None),
    "zone_name_suffix.csv": (600, 50, 12, WALK_G, "2024-10-27 00:59:54", None),
    "short_fall_clip.csv": (120, 40, 3, (-0.422, 0.068, -0.722), None, None),
    "stray_first_time.csv": (2899, 50, 58, (0.485, -0.171, -0.431), "2026-03-02 09:00:00.02", "1 row"),
    "stray_last_time.csv": (2899, 50, 58, (0.485, -0.171, -0.43), None, "1 row"),
    "devices/ax3_testfile.cwa": (17400, 100, 176, (0.778, 0.127, 0.292), "2019-02-26 10:55:06", "wrist|range of 8 g"),
    "devices/ax6_testfile.cwa": (11320, 100, 114.3, (0.016, 0.211, 0.074), "2019-12-23 21:04:06.7", "range of 16 g"),
    "devices/GENEActiv_testfile.bin": (5031, 85.7, 58.7, (-0.517, 0.29, -0.456), "2013-05-30 09:12:54.5", "pages"),
    "devices/ISM_Enabled.gt3x": (9000, 30, 300, (0.051, 0.019, 1.037), "2021-03-19 20:57:00", "wrist"),
}  # fmt: skip


@pytest.mark.parametrize("name", READ)
def test_each_is_read_right(name):
    samples, rate_hz, duration_s, mean_g, start, warning = READ[name]
    table = read_table(given(name))
    motion = table.motion
    assert (len(motion), motion.rate_hz) == (samples, rate_hz)
    assert motion.end_s == pytest.approx(duration_s, abs=0.025)
    np.testing.assert_allclose(motion.acc_g.mean(axis=0), mean_g, atol=1e-3)
    assert motion.start_unix_s == pytest.approx(unix_s(start), abs=1e-3)
    assert_warnings(table.warnings, warning)
    assert (motion.gyr_dps is not None) == ("witmotion" in name or "ax6" in name)
    assert [(gap.start_s, gap.end_s) for gap in motion.gaps] == [(18, 38)] * ("zero" in name)


@pytest.mark.parametrize(
    ("name", "falls_s"),
    [
        ("activpal_fall.csv", [7.2]),
        ("short_fall_clip.csv", [1.3]),
        ("empatica_e4_ACC.csv", []),
        ("actilife_zero_rows.csv", []),
    ],
)
def test_falls_are_found_and_none_is_made_up(name, falls_s):
    found = sparsimu.analyze(given(name)).falls
    assert [fall.time_s for fall in found] == pytest.approx(falls_s, abs=0.15)


def test_interleaved_sensors():
    path = given("witmotion_two_sensors.csv")
    with pytest.raises(SparsimuError, match="--sensor one of 'c3:e8:a1:04:db:52', 'fa:55"):
        read_table(path)
    motion = read_table(path, TableOptions(sensor="c3:e8")).motion
    np.testing.assert_allclose(motion.acc_g.mean(axis=0), (0.964, -0.072, -0.193), atol=1e-3)


def test_sensors_in_blocks():
    nodes = sparsimu.analyze(given("umafall_sensor_blocks.csv")).nodes
    falls_s = {name: [fall.time_s for fall in node.falls] for name, node in nodes.items()}
    assert falls_s == {"1": [], "2": [pytest.approx(7.2, abs=0.15)]}


@pytest.mark.parametrize("options", [{}, {"rate_hz": 30}, {"columns": "3,4,5", "rate_hz": 30}])
def test_epoch_counts_are_named_whatever_the_flags(options):
    with pytest.raises(SparsimuError, match=r"activity counts.*export the raw data"):
        read_table(given("actilife_epoch_counts.csv"), TableOptions(**options))


def test_a_clock_that_ignores_summer_time():
    options = TableOptions(time_zone="Europe/London")
    motion = read_table(given("clock_ignores_summer_time.csv"), options).motion
    assert [(run.time_s[0], run.end_s) for run in motion.runs()] == [(0, 12), (3600, 3612)]


def test_encode_refuses_a_gap_that_it_cannot_keep(tmp_path):
    with pytest.raises(SparsimuError, match=r"gap of 250 days.*split the table"):
        sparsimu.encode(given("gap_of_250_days.csv"), tmp_path / "a.simu")
    assert not list(tmp_path.iterdir())


# Where 100 bytes are overwritten, the samples lost thereby, and the samples in the first 60%.
DAMAGED = {
    "ax3_testfile.cwa": (1024 + 20 * 512 + 50, 120, 86 * 120),
    "GENEActiv_testfile.bin": (11_000, 300, 2962),
    "ISM_Enabled.gt3x": (2250, 60, None),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_or_cut_file_gives_what_is_whole_and_counts_the_rest(name, tmp_path):
    at, lost, left = DAMAGED[name]
    data, path = given(f"devices/{name}").read_bytes(), tmp_path / name
    whole = read_table(given(f"devices/{name}")).motion

    path.write_bytes(data[:at] + b"?" * 100 + data[at + 100 :])
    table = read_table(path)
    (gap,) = table.motion.gaps
    kept = (whole.time_s < gap.start_s - 0.005) | (whole.time_s > gap.end_s - 0.005)
    assert len(table.motion) == len(whole) - lost
    assert np.array_equal(table.motion.acc_g, whole.acc_g[kept])
    assert any("damaged" in warning for warning in table.warnings)

    path.write_bytes(data[: len(data) * 6 // 10])
    table = read_table(path)
    assert len(table.motion) == left or len(table.motion) > len(whole) / 3
    assert np.array_equal(table.motion.acc_g, whole.acc_g[: len(table.motion)])
    assert any("cut" in warning for warning in table.warnings)


@pytest.mark.parametrize("name", ["ax3_testfile.cwa", "ax6_testfile.cwa", "GENEActiv_testfile.bin"])
def test_a_device_file_read_in_many_parts_is_the_same(name, monkeypatch):
    whole = read_table(given(f"devices/{name}")).motion
    monkeypatch.setattr("sparsimu.tables.reading.formats.axivity._PART_SECTORS", 7)
    monkeypatch.setattr("sparsimu.tables.reading.formats.geneactiv._PART_BYTES", 9000)
    parts = read_table(given(f"devices/{name}")).motion
    assert np.array_equal(parts.channels, whole.channels)
    np.testing.assert_allclose(parts.time_s, whole.time_s, atol=1e-3)
