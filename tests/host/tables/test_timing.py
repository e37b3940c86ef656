"""Time stamps as clocks and links leave them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sparsimu.errors import SparsimuError
from sparsimu.tables import TableOptions, read_table
from sparsimu.time_zones import zone_name


def signal(time_s):
    return [1, 0, 0] + 0.3 * np.sin(2 * np.pi * np.outer(time_s, [1.8, 0.9, 3.6]))


@pytest.fixture
def read(save):
    def read_stamped(stamps, acc_g, name="time_s", **options):
        rows = [f"{stamp},{x},{y},{z}" for stamp, (x, y, z) in zip(stamps, acc_g, strict=True)]
        return read_table(save([f"{name},x,y,z", *rows]), TableOptions(**options))

    return read_stamped


def spans(motion):
    return [[gap.start_s, gap.end_s] for gap in motion.gaps]


TRUE_S = np.delete(np.arange(3000), np.s_[1025:1275]) / 50
RANDOM = np.random.default_rng(1)
STAMPINGS = {
    "exact": TRUE_S + 1000,
    "light jitter": TRUE_S + RANDOM.uniform(-0.002, 0.002, len(TRUE_S)),
    "heavy jitter": TRUE_S + RANDOM.uniform(-0.009, 0.009, len(TRUE_S)),
    "late arrival": np.maximum.accumulate(TRUE_S + RANDOM.exponential(0.008, len(TRUE_S))),
    "packets of 5": np.floor(TRUE_S * 10 + 1e-6) / 10,
    "bursts of 5": np.floor(TRUE_S * 10 + 1e-6) / 10 + np.arange(len(TRUE_S)) % 5 * 0.001,
    "15.6 ms ticks": np.floor(TRUE_S * 64) / 64,
    "whole seconds": np.floor(TRUE_S),
}


@pytest.mark.parametrize("stamping", STAMPINGS)
def test_even_samples_with_uneven_stamps_keep_their_values_and_their_gap(read, stamping):
    motion = read(STAMPINGS[stamping], signal(TRUE_S)).motion
    assert motion.rate_hz == 50
    assert np.array_equal(motion.acc_g, signal(TRUE_S))
    np.testing.assert_allclose(motion.time_s, TRUE_S, atol=1e-9)


@pytest.mark.parametrize("steps_s", [(0.017, 0.023), (0.005, 0.035)])
def test_uneven_samples_are_interpolated(read, steps_s):
    time_s = np.cumsum(np.random.default_rng(2).uniform(*steps_s, 2000))
    table = read(time_s, signal(time_s))
    assert np.ptp(np.diff(table.motion.time_s)) < 1e-9
    assert np.std(table.motion.acc_g - signal(table.motion.time_s + time_s[0])) < 0.003
    assert "interpolated" in " ".join(table.notes)


def test_a_change_of_rate_is_no_gap(read):
    time_s = np.r_[np.arange(2000) / 100, 20 + np.arange(1000) / 50]
    motion = read(time_s, signal(time_s)).motion
    assert not motion.gaps
    assert np.std(motion.acc_g - signal(motion.time_s)) < 0.003


def test_a_drifting_clock_keeps_every_sample_and_its_time(read):
    time_s = np.cumsum(np.linspace(0.0199, 0.0201, 6000)) - 0.0199
    motion = read(time_s.round(3), signal(time_s)).motion
    assert np.array_equal(motion.acc_g, signal(time_s))
    np.testing.assert_allclose(motion.time_s, time_s, atol=0.02)


@pytest.mark.parametrize("rate_hz", [12.5, 25, 51.2, 60, 128, 238, 1000])
def test_the_rate_survives_stamps_rounded_to_milliseconds(read, rate_hz):
    time_s = np.arange(2000) / rate_hz
    motion = read(time_s.round(3), signal(time_s)).motion
    assert (motion.rate_hz, len(motion), motion.gaps) == (rate_hz, 2000, [])


def test_one_lost_sample_is_a_gap_even_with_jitter(read):
    time_s = np.delete(np.arange(1000), 400) / 50
    jitter_s = np.random.default_rng(3).uniform(-0.003, 0.003, len(time_s))
    np.testing.assert_allclose(spans(read(time_s + jitter_s, signal(time_s)).motion), [[8, 8.02]])


def test_frequent_brief_dropouts_are_bridged_aloud_and_a_long_one_is_not(read):
    time_s = np.delete(np.arange(3000), [*range(50, 1000, 40), *range(2000, 2100)]) / 100
    table = read(time_s, signal(time_s))
    np.testing.assert_allclose(spans(table.motion), [[20, 21]])
    np.testing.assert_allclose(table.motion.acc_g, signal(table.motion.time_s), atol=0.01)
    assert "interpolated 24 samples" in table.warnings[0]


def test_milliseconds_that_rise_by_one_in_bursts_are_no_sample_count(read):
    stamps = np.arange(1000) // 5 * 100 + np.arange(1000) % 5
    assert read(stamps, signal(TRUE_S[:1000]), "TimeStamp").motion.rate_hz == 50


def test_an_overflowing_counter_carries_on(read):
    micros = (2**32 - 10**7 + np.rint(TRUE_S * 1e6).astype(np.int64)) % 2**32
    assert np.array_equal(read(micros, signal(TRUE_S), "micros").motion.time_s, TRUE_S)


def test_swapped_rows_are_sorted_and_a_wild_stamp_is_dropped(read):
    order = np.r_[0:10, 11, 10, 12:500]
    stamps = TRUE_S[order]
    stamps[300] = 0.6
    table = read(stamps, signal(TRUE_S[order]))
    assert np.array_equal(table.motion.acc_g, signal(np.delete(TRUE_S[:500], 300)))
    assert "line 302" in table.warnings[0]


def test_a_restarted_clock_is_refused_until_time_is_ignored(read):
    stamps = np.tile(TRUE_S[:500], 2)
    with pytest.raises(SparsimuError, match=r"goes back by 9.98 s at line 502; split"):
        read(stamps, signal(stamps))
    assert len(read(stamps, signal(stamps), columns="x,y,z", rate_hz=50).motion) == 1000


def test_a_rate_that_contradicts_the_time_column_is_taken_with_a_warning(read):
    table = read(TRUE_S, signal(TRUE_S), rate_hz=100)
    assert "50 Hz, not the stated 100 Hz" in table.warnings[0]
    np.testing.assert_allclose(table.motion.time_s, TRUE_S / 2)


@pytest.mark.parametrize(
    ("unit", "tick_s"),
    [("days", 86400), ("day", 86400), ("h", 3600), ("0.0001", 1e-4), (0.01, 0.01),
     ("1/32768", 2**-15), ("100 us", 1e-4), ("1e-7", 1e-7), ("0.02", 0.02)],
)  # fmt: skip
def test_time_may_be_in_any_unit(read, unit, tick_s):
    motion = read(TRUE_S / tick_s, signal(TRUE_S), "T", time_units=unit).motion
    np.testing.assert_allclose(motion.time_s, TRUE_S, atol=1e-9)


@pytest.mark.parametrize("rate_hz", [10, 500])
def test_an_unusual_rate_is_believed_only_if_the_motion_bears_it_out(read, rate_hz):
    time_s = np.arange(2000) / rate_hz
    assert read(1000 * time_s, signal(time_s), "T").motion.rate_hz == rate_hz
    rest_g = np.random.default_rng(0).normal([0, 0, 1], 0.004, (2000, 3))
    with pytest.raises(SparsimuError, match="--time-units"):
        read(1000 * time_s, rest_g, "T")


def dated(start, form, zone=UTC):
    return [(start + timedelta(seconds=t)).astimezone(zone).strftime(form) for t in TRUE_S]


def test_day_or_month_first_is_not_guessed(read):
    start = datetime(2024, 2, 1, 12, tzinfo=UTC)
    stamps = dated(start, "%d/%m/%Y %H:%M:%S.%f")
    table = read(stamps, signal(TRUE_S), "time")
    assert table.motion.start_unix_s is None
    assert "--date-order" in " ".join(table.notes)
    motion = read(stamps, signal(TRUE_S), "time", date_order="dmy").motion
    assert motion.start_unix_s == start.timestamp()


def test_a_year_of_two_digits_may_come_first(read):
    start = datetime(2024, 6, 14, 12, tzinfo=UTC)
    stamps = dated(start, "%y/%m/%d %H:%M:%S.%f")
    assert read(stamps, signal(TRUE_S), "time").motion.start_unix_s is None
    motion = read(stamps, signal(TRUE_S), "time", date_order="ymd").motion
    assert motion.start_unix_s == start.timestamp()


def test_a_stated_order_holds_for_dates_with_dots(read):
    start = datetime(2024, 2, 1, 12, tzinfo=UTC)
    stamps = dated(start, "%m.%d.%Y %H:%M:%S.%f")
    motion = read(stamps, signal(TRUE_S), "time", date_order="mdy").motion
    assert motion.start_unix_s == start.timestamp()


@pytest.mark.parametrize(
    ("suffix", "given", "zone", "hour"),
    [("", None, "none", 12), ("", "Asia/Tokyo", "Asia/Tokyo", 3), ("Z", None, "UTC", 12),
     ("Z", "Asia/Tokyo", "Asia/Tokyo", 12), ("+02:00", None, "+02:00", 10),
     (" [Europe/Oslo]", None, "Europe/Oslo", 11)],
)  # fmt: skip
def test_the_zone_is_kept_and_moves_only_a_clock_that_has_none(read, suffix, given, zone, hour):
    stamps = dated(datetime(2024, 2, 1, 12, tzinfo=UTC), "%Y-%m-%d %H:%M:%S.%f" + suffix)
    motion = read(stamps, signal(TRUE_S), "time", time_zone=given).motion
    assert zone_name(motion.time_zone) == zone
    assert motion.start_unix_s == datetime(2024, 2, 1, hour, tzinfo=UTC).timestamp()


def test_midnight_shows_which_is_the_day(read):
    start = datetime(2024, 2, 1, 23, 59, 50, tzinfo=UTC)
    motion = read(dated(start, "%m/%d/%Y %H:%M:%S.%f"), signal(TRUE_S), "time").motion
    assert motion.start_unix_s == start.timestamp()
    assert np.array_equal(motion.time_s, TRUE_S)


@pytest.mark.parametrize("day", [(3, 31), (10, 27)])
@pytest.mark.parametrize(("offset", "zone"), [("%z", None), ("", "Europe/Oslo")])
def test_summer_time_neither_adds_nor_takes_an_hour(read, day, offset, zone):
    start = datetime(2024, *day, 0, 59, 50, tzinfo=UTC)
    stamps = dated(start, "%Y-%m-%dT%H:%M:%S.%f" + offset, ZoneInfo("Europe/Oslo"))
    motion = read(stamps, signal(TRUE_S), "time", time_zone=zone).motion
    assert motion.start_unix_s == start.timestamp()
    assert np.array_equal(motion.time_s, TRUE_S)


def test_spreadsheet_day_numbers(read):
    motion = read(45368.5 + TRUE_S / 86400, signal(TRUE_S), "time").motion
    assert motion.start_unix_s == pytest.approx(datetime(2024, 3, 17, 12, tzinfo=UTC).timestamp())
    assert np.array_equal(motion.time_s, TRUE_S)
