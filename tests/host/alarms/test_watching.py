"""Whether the watch is on, the battery and the daily account, in virtual time."""

from datetime import time
from zoneinfo import ZoneInfo

import pytest

from sparsimu import Alarms, SparsimuError
from sparsimu.events import LowBattery, Step, Stumble
from tests.host.alarms.home import MOTION
from tests.host.view.streams import fall_at

HOUR_S = 3600
TROUBLES = {
    "silent_link": "silent",
    "sensor_fault": {"sensor_fault": "it does not answer"},
    "not_worn": {"activity": "not_worn"},
    "cannot_judge": {"judging_falls": False},
}


def suffer(home, trouble, for_s, then_s):
    home.trouble = trouble
    home.wait(for_s, step_s=10)
    home.trouble = None
    home.wait(then_s, step_s=10)


@pytest.mark.parametrize(
    ("reason", "after_s", "words"),
    [
        ("silent_link", 300, "out of range"),
        ("sensor_fault", 60, "faulty: it does not answer"),
        ("not_worn", 60, "Ask Ann to put it on"),
        ("cannot_judge", 300, "cannot be judged"),
    ],
)
def test_each_lapse_is_told_with_its_cause_and_so_is_its_end(home, reason, after_s, words):
    home.wait(600)
    suffer(home, TROUBLES[reason], HOUR_S, 600)
    off, on = home.carer.got
    assert off.at_s == pytest.approx(600 + after_s, abs=10)
    assert (off.message.title, off.message.record["reason"]) == ("Ann is not being watched", reason)
    assert words in off.message.body
    assert (on.kind, on.at_s) == ("watching", 600 + HOUR_S + 60)
    assert on.message.record["unwatched_s"] == pytest.approx(HOUR_S, abs=10)
    assert home.program.kinds[-2:] == ["not_watching", "watching"]
    assert home.neighbour.got == []


def test_a_board_that_never_comes_and_a_stream_that_hangs_are_told_too(home):
    for has_begun in (False, True):
        for _ in range(90):
            home.true_s += 10
            home.watch.tick()
        home.deliver()
        assert home.carer.kinds[2 * has_begun :] == ["not_watching"]
        home.wait(120)


def test_a_computer_that_slept_was_not_watching(home):
    home.wait(60)
    home.true_s += HOUR_S
    home.wait(120)
    assert home.carer.kinds == ["not_watching", "watching"]


@pytest.mark.parametrize(("off_s", "on_s"), [(30, 30), (240, 70), (120, 200)])
def test_a_link_that_comes_and_goes_gives_one_message(home, off_s, on_s):
    for _ in range(50):
        suffer(home, "silent", off_s, on_s)
    assert home.carer.kinds == ["not_watching"]
    assert home.program.kinds.count("silence") == 50
    home.wait(900)
    assert home.carer.kinds == ["not_watching", "watching"]


def test_rare_short_lapses_are_not_told(home):
    for _ in range(12):
        suffer(home, "silent", 120, 1200)
    assert home.carer.got == []


def test_a_new_cause_is_told(home):
    suffer(home, "silent", 600, 0)
    suffer(home, TROUBLES["sensor_fault"], 600, 0)
    assert [it.message.record["reason"] for it in home.carer.got] == ["silent_link", "sensor_fault"]


def test_one_silent_sensor_is_not_hidden_by_another(home):
    home.see(motion=MOTION, node="chest", sensor_fault="frozen")
    home.wait(120)
    assert home.carer.last.record["node"] == "chest"


def test_quiet_hours_are_the_wearers_and_never_soften_an_incident(new_home):
    home = new_home(quiet_hours=(time(22), time(7)), zone=ZoneInfo("Europe/Moscow"))
    suffer(home, "silent", 600, 600)  # From 03:00.
    home.see(LowBattery(home.time_s, 3.4), fall_at(home.time_s))
    home.answer(home.carer.last)
    home.wait(4 * HOUR_S, step_s=60)
    suffer(home, "silent", 600, 0)
    levels = [got.message.level for got in home.carer.got]
    assert levels == ["quiet", "quiet", "quiet", "urgent", "normal", "normal"]


def test_a_low_battery_is_told_once_though_each_run_finds_it(home):
    for _ in range(3):
        home.see(LowBattery(0, 3.41))
        home.wait(60)
        home.start()
    assert [got.message.body[:22] for got in home.carer.got] == ["Battery low, at 3.41 V"]


def test_a_service_tells_when_it_stops_and_when_it_was_not_running(new_home):
    home = new_home(always_on=True)
    home.wait(60)
    home.watch.stop()
    home.deliver()
    home.start()
    home.wait(120)
    home.start()  # A crash, and a restart at once, is no news.
    home.wait(120)
    home.true_s += HOUR_S
    home.start()
    home.wait(600)
    assert home.carer.kinds == ["not_watching", "watching"] * 2
    assert "1 h" in home.carer.last.body


def test_the_daily_account_counts_once_through_a_restart_and_a_clock_set_back(new_home):
    home = new_home(daily=time(20), zone=ZoneInfo("Asia/Tokyo"))  # It begins at 09:00 there.
    home.wait(HOUR_S, step_s=60)
    for node in ("waist", "chest"):
        home.see(*map(Step, range(HOUR_S - 100, HOUR_S)), Stumble(HOUR_S, 0.9, 2), node=node)
    home.see(fall_at(HOUR_S))
    home.answer(home.carer.last)
    home.start()
    home.see(*map(Step, range(-100, 20)), Stumble(0, 0.9, 2), fall_at(0))
    assert home.watch.status()["steps_today"] == 119
    suffer(home, "silent", 2 * HOUR_S, 0)
    home.wait(8 * HOUR_S + 60, step_s=60)
    home.ahead_s -= HOUR_S
    home.wait(6 * HOUR_S, step_s=60)
    [account] = [got for got in home.carer.got if got.kind == "daily"]
    assert account.at_s == 11 * HOUR_S
    assert account.message.body == (
        "Watched for 9.0 of 11.0 hours: 119 steps, 1 fall, 1 stumble. The watch is on now."
    )
    assert home.watch.status()["steps_today"] == 0


def test_a_day_with_no_data_is_not_a_day_without_falls(new_home):
    home = new_home(daily=time(1))
    suffer(home, "silent", HOUR_S, 0)
    assert home.carer.last.body == "Watched for 0.0 of 1.0 hours. The watch is OFF now."


@pytest.mark.parametrize(
    "options",
    [{"daily": "8pm"}, {"daily": "25:00"}, {"quiet_hours": "22:00"}, {"quiet_hours": "7:00-07:00"}],
)
def test_a_wrong_time_of_day_is_refused_by_its_flag(options):
    with pytest.raises(SparsimuError, match=f"--{next(iter(options)).replace('_', '-')} as"):
        Alarms(**options)
