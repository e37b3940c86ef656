"""The tables of days and visits, from analyses whose right sums are known."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from sparsimu import SparsimuError, event_tables
from sparsimu.analysis.daily import day_rows, week_on_week
from sparsimu.analysis.daily.stretches import Stretches
from sparsimu.events import Activity, Bout, Gap, NoGyroscope, Rise, Turn, Undated, Unjudged
from sparsimu.results import Analysis
from tests.host.view.streams import fall_at

OSLO, H = ZoneInfo("Europe/Oslo"), 3600


def worn(start, hours, subject="ann", visit="1", **events):
    start_unix_s = start and datetime.fromisoformat(start).replace(tzinfo=OSLO).timestamp()
    participant = {"subject": subject, "visit": visit}
    fields = {"time_zone": OSLO, "participant": participant} | events
    return Analysis(f"{subject} {start}", "waist", H * hours, start_unix_s, **fields)


def bout(start_h, length_s=20, speed_m_s=1.0, cadence_spm=120):
    steps, stride_s = round(length_s * cadence_spm / 60), 120 / cadence_spm
    measures = {"stride_time_s": stride_s, "speed_m_s": speed_m_s}
    return Bout(H * start_h, H * start_h + length_s, steps, cadence_spm, **measures)


def column(table, name):
    return [None if pd.isna(value) else value for value in table[name]]


def test_time_not_worn_or_not_recorded_is_neither_rest_nor_zero_steps():
    analysis = worn(
        "2026-03-28 08:00",  # The clocks go forward in the night.
        16 + 23 + 24 + 24 + 6,
        activity=[
            Activity(0, 12 * H, "still"),
            Activity(12 * H, 27.1 * H, "not_worn"),
            Activity(27.1 * H, 39 * H, "lying"),
            Activity(63 * H, 87 * H, "not_worn"),
        ],
        gaps=[Gap(39 * H, 63 * H)],
        bouts=[bout(1), bout(30)],
        falls=[fall_at(38.9 * H)],
        unjudged=[Unjudged(87 * H, 93 * H, "no gravity")],
    )
    days = event_tables(analysis)["days"]
    assert column(days, "day")[::4] == ["2026-03-28", "2026-04-01"]
    assert column(days, "recorded_h") == [16, 23, 0, 24, 6]
    assert column(days, "worn_h") == [12, 11.9, 0, 0, 6]
    assert column(days, "rest_h") == column(days, "watched_h") == [12, 11.9, 0, 0, 0]
    assert column(days, "valid") == [True, False, False, False, False]
    assert column(days, "steps") == [40, 40, None, None, 0]
    assert column(days, "falls") == [0, 1, None, None, None]
    assert event_tables(analysis, valid_hours=0)["days"].valid.tolist() == [1, 1, 0, 0, 1]
    with pytest.raises(SparsimuError, match="--valid-hours"):
        event_tables(analysis, valid_hours=25)


def test_bouts_are_summed_as_mobilise_d_defines():
    lengths_s, speeds_m_s = [10, 20, 30, 40, 60, 100], [0.5, 0.8, 1.0, 1.2, None, 1.4]
    bouts = [
        bout(at, *each, 90 + 6 * at)
        for at, each in enumerate(zip(lengths_s, speeds_m_s, strict=True))
    ]
    [day] = day_rows([worn("2026-03-02 08:00", 14, bouts=bouts)])
    expected = {
        "walking_s": 260,
        "bouts": 6,
        "bouts_10_to_30s": 2,
        "bouts_over_10s": 5,
        "bouts_over_30s": 3,
        "bouts_over_60s": 1,
        "bout_median_s": 35,
        "bout_p90_s": 80,
        "cadence_spm": 105,
        "cadence_over_30s_spm": 114,
        "speed_10_to_30s_m_s": 0.9,
        "speed_over_30s_m_s": 1.3,
        "speed_p90_over_10s_m_s": 1.34,
        "speed_between_over_30s_cv": 0.1 * 2**0.5 / 1.3,
    }
    assert {name: day[name] for name in expected} == pytest.approx(expected)


def test_turns_are_unknown_on_a_day_with_no_gyroscope():
    moves = {"rises": [Rise(5, 7)], "turns": [Turn(H + 2, H + 4, 90), Turn(9, 11, -90)]}
    mixed = worn(
        "2026-03-02 08:00", 64, bouts=[bout(1)], no_gyroscope=[NoGyroscope(50 * H, 51 * H)], **moves
    )
    days = event_tables([mixed, worn("2026-03-02 08:00", 1, "bo")])["days"]
    assert column(days, "turns") == [2, 0, None, None]
    assert column(days, "turns_in_bouts") == [1, 0, None, None]
    assert column(days, "rises") == [1, 0, 0, 0]


def test_a_wearers_inputs_share_a_day_and_an_overlap_counts_once():
    afternoon = worn("2026-03-02 14:00", 7, bouts=[bout(0.5), bout(3)])
    morning = worn("2026-03-02 08:00", 7, bouts=[bout(1), bout(6.5)])
    others = [worn("2026-03-02 08:00", 7, "bo"), worn(None, 1), worn(None, 2)]
    days = event_tables([afternoon, *others, morning])["days"]
    assert list(days)[:5] == ["source", "node", "subject", "visit", "day"]
    assert days[["subject", "day", "worn_h", "valid", "bouts"]].to_numpy().tolist() == [
        ["ann", "2026-03-02", 13, True, 3],
        ["ann", "day 1", 1, False, 0],
        ["ann", "day 1", 2, False, 0],
        ["bo", "2026-03-02", 7, False, 0],
    ]


def test_motion_at_an_unknown_time_is_on_no_day_and_is_not_lost():
    analysis = worn("2026-03-02 00:00", 20, undated=[Undated(0, 13 * H)], falls=[fall_at(H)])
    tables = event_tables(analysis)
    assert tables["days"][["day", "worn_h", "valid", "falls"]].to_numpy().tolist() == [
        ["2026-03-02", 7, False, 0],
        ["undated", 13, False, 1],
    ]
    assert column(tables["visits"], "falls_on_all_days") == [1]


def test_a_visit_is_the_mean_of_its_valid_days_and_changes_follow_the_dates():
    later = worn("2026-06-01 00:00", 24, visit="b", bouts=[bout(9, 50, 0.7)])
    spoilt = worn("2026-05-01 00:00", 2, visit="c", bouts=[bout(1)])
    bouts = [bout(9, 20, 1.0), bout(33, 40, 0.8), bout(49, 500, 0.1)]
    first = worn("2026-03-02 00:00", 50, visit="d", bouts=bouts, falls=[fall_at(49 * H)])
    visits = event_tables([later, worn("2026-01-05 00:00", 24, "bo"), first, spoilt])["visits"]
    assert column(visits, "visit") == ["d", "c", "b", "1"]
    assert (column(visits, "days"), column(visits, "valid_days")) == ([3, 1, 1, 1], [2, 0, 1, 1])
    assert column(visits, "steps") == [60, None, 100, 0]
    assert column(visits, "change_speed_m_s") == [None, None, -0.2, None]
    assert (visits.falls[0], visits.falls_on_all_days[0]) == (0, 1)


@pytest.mark.parametrize(("days", "is_enough"), [(9, False), (10, True), (20, True)])
def test_a_week_is_compared_only_with_three_valid_days_in_each(days, is_enough):
    speeds_m_s = [0.5] * 6 + [1.0] * 7 + [0.9] * 7
    bouts = [bout(24 * day + 9, 20, speed) for day, speed in enumerate(speeds_m_s[-days:])]
    weeks = week_on_week(day_rows([worn("2026-01-05 00:00", 24 * days, bouts=bouts)]))
    assert (weeks and [week["speed_m_s"] for week in weeks]) == (
        pytest.approx([1.0, 0.9]) if is_enough else None
    )


def test_stretches_behave_as_sets():
    random, grid_s = np.random.default_rng(0), np.arange(40) + 0.5
    for _ in range(200):
        ends_s = [np.sort(random.integers(0, 40, (random.integers(5), 2))) for _ in range(2)]
        one, other = (((it[:, :1] < grid_s) & (grid_s < it[:, 1:])).any(axis=0) for it in ends_s)
        rest = Stretches(ends_s[0]) - Stretches(ends_s[1])
        assert np.array_equal(rest.holds(grid_s), one & ~other)
        assert rest.lengths_s(np.arange(41.0)) == pytest.approx(1.0 * (one & ~other))
