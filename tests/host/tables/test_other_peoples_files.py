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


JUNE_4 = "2024-06-04 09:30:00"
# The flags, the rate, the start, and what the one warning holds.
DEMOS = {
    "actilife_year_first.csv": ({}, 30, JUNE_4, None),
    "two_header_rows.csv": ({"sensor": "waist"}, 50, None, None),
    "temperature_column.csv": ({"sensor": "c1"}, 50, None, None),
    "wrist.gt3x": ({}, 30, JUNE_4, "names the wrist"),
    "tenths_of_ms.csv": ({"time_units": "0.0001"}, 104, None, None),
    "log_with_counter.txt": ({"rate_hz": 50}, 50, None, None),
    "side_block.xlsx": ({}, 50, None, None),
    "unsigned_counts.csv": ({}, 50, None, None),
    "matlab_days.csv": ({}, 100, JUNE_4, None),
    "double_colon_stamps.csv": ({}, 50, JUNE_4, None),
    "chest.edf": ({}, 50, JUNE_4, None),
}


@pytest.mark.parametrize("name", DEMOS)
def test_each_is_the_demo(name):
    flags, rate_hz, start, warning = DEMOS[name]
    path, options = given(f"more/{name}"), TableOptions(**flags)
    motion, analysis = read_table(path, options).motion, sparsimu.analyze(path, table=options)
    assert (motion.rate_hz, motion.gaps, round(motion.end_s)) == (rate_hz, [], 46)
    np.testing.assert_allclose(motion.acc_g.mean(axis=0), (0.683, -0.002, -0.402), atol=2e-3)
    assert analysis.start_unix_s == pytest.approx(unix_s(start), abs=1e-3)
    assert ([round(fall.time_s, 1) for fall in analysis.falls], len(analysis.steps_s)) == ([30], 35)
    assert_warnings(analysis.warnings, warning)


@pytest.mark.parametrize(
    ("name", "falls_s", "warning"),
    [
        ("z_offset.csv", [30], "z reads 0.6 g high"),
        ("z_gain_and_offset.csv", None, "z reads about 0.3 times the truth, plus 0.5 g"),
        ("clipped_at_2g.csv", [30], "reaches its range of 2 g"),
        ("swung_round.csv", [46], None),
    ],
)
def test_a_fault_of_the_sensor_gives_one_warning(name, falls_s, warning):
    analysis = sparsimu.analyze(given(f"more/{name}"))
    found_s = [round(fall.time_s, 1) for fall in analysis.falls]
    assert (found_s if analysis.falls_judged else None) == falls_s
    assert_warnings(analysis.warnings, warning)


@pytest.mark.parametrize(
    ("name", "nodes"),
    [
        ("two_header_rows.csv", ["waist", "ankle"]),
        ("temperature_column.csv", ["c1:00:00:00:00:01", "c2:00:00:00:00:02"]),
    ],
)
def test_both_sensors_are_read(name, nodes):
    found = sparsimu.analyze(given(f"more/{name}")).nodes
    assert [(key, len(node.falls)) for key, node in found.items()] == [(nodes[0], 1), (nodes[1], 0)]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("tenths_of_ms.csv", "does not show its unit; give --time-units"),
        ("old_layout.gt3x", "firmware 2.5 or older; in ActiLife, export"),
        ("packed_12_bit.agdc", "ActiGraph's .agdc.*export"),
    ],
)
def test_each_is_refused_with_its_cause(name, message):
    with pytest.raises(SparsimuError, match=message):
        read_table(given(f"more/{name}"))


@pytest.mark.parametrize("sensitivity", [0.5, 1])
def test_a_higher_sensitivity_keeps_the_one_fall(sensitivity):
    (fall,) = sparsimu.analyze(given("walk_and_fall.csv"), sensitivity=sensitivity).falls
    assert (round(fall.time_s, 1), round(fall.peak_g, 1)) == (35.3, 8.8)


def test_a_gap_after_a_fall_is_not_time_spent_down():
    outcome = sparsimu.analyze(given("fall_then_gap.csv")).fall_outcomes[-1]
    assert outcome.lying_s == pytest.approx(5, abs=1.5)
    assert outcome.missing_s == pytest.approx(3 * 3600, rel=0.01)


def test_without_gravity_falls_are_not_judged_and_one_warning_says_so():
    analysis = sparsimu.analyze(given("fall_without_gravity.csv"))
    assert not analysis.falls_judged
    assert_warnings(analysis.warnings, "no gravity")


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
