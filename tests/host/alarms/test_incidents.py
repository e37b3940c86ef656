"""From a fall to its answer, in virtual time."""

from itertools import pairwise

import pytest

from sparsimu.alarms.receiver import Unconfirmed, Undelivered
from sparsimu.events import ButtonPress, FallOutcome
from tests.host.view.streams import fall_at

HOUR_S = 3600


def times_of(inbox, kind):
    return [got.at_s for got in inbox.got if got.kind == kind]


def test_an_unanswered_fall_repeats_with_growing_pauses_and_escalates(home):
    home.see(fall_at(0))
    home.wait(4 * HOUR_S, step_s=20)
    told_s = [got.at_s for got in home.carer.got]
    minutes = [(later - earlier) / 60 for earlier, later in pairwise(told_s)]
    assert minutes == [1, 2, 4, 8, 15, 30, 60, 60, 60]
    assert {got.message.level for got in home.carer.got + home.neighbour.got} == {"urgent"}
    assert home.neighbour.got[0][:2] == (300, "escalated")
    assert home.neighbour.got[0].message.body.startswith(
        "Ann fell at 00:00:00 on Mon 2 Mar. Nobody has answered for 5 min. Call Ann"
    )
    assert times_of(home.neighbour, "reminder") == told_s[3:]
    assert home.program.kinds == ["fall", "escalated"]


@pytest.mark.parametrize(("after_s", "escalated"), [(100, False), (400, True)])
@pytest.mark.parametrize("end", ["acknowledged", "all_right"])
def test_an_answer_ends_it_and_everyone_who_was_told_hears(home, after_s, escalated, end):
    home.see(fall_at(0))
    home.wait(after_s)
    if end == "all_right":
        home.see(ButtonPress(home.time_s, "all_right"))
    else:
        assert home.answer(home.carer.got[0].message)
    home.see(FallOutcome(home.time_s, 0, False, home.time_s))
    home.wait(HOUR_S, step_s=60)
    assert (home.carer.kinds[-1], home.carer.last.level) == (end, "normal")
    assert home.neighbour.kinds[-1:] == [end] * escalated
    assert home.program.kinds[-2:] == [end, "fall_outcome"]
    assert len({got.message.record["incident"] for got in home.program.got}) == 1


def test_getting_up_is_told_but_is_no_answer(home):
    home.see(fall_at(0), FallOutcome(8, 0, True, 6))
    home.wait(60)
    assert [got.message.level for got in home.carer.got] == ["urgent", "normal", "urgent"]
    assert home.carer.last.body.endswith("Latest: Got up after 6 s.")


def test_neither_a_guess_nor_an_old_answer_ends_an_incident(home):
    home.see(fall_at(0))
    first = home.carer.last
    assert home.answer(first) and not home.answer(first)
    home.wait(600)
    home.see(fall_at(600))
    assert not home.answer(first)
    assert not any(home.watch.acknowledge(guess, "mqtt") for guess in ("", "none", "PRESS"))
    home.see(ButtonPress(590, "all_right"))  # From the board's log.
    assert [it["answer"] for it in home.watch.status()["incidents"]] == [None]


def test_a_second_fall_takes_over_without_putting_off_the_escalation(home):
    home.see(fall_at(0))
    home.wait(200)
    home.see(fall_at(200))
    second = home.carer.last
    home.wait(100)
    assert times_of(home.neighbour, "escalated") == [300]
    assert home.answer(second) and not home.watch.has_open_incident


def test_an_old_fall_from_the_log_is_told_but_the_fresh_one_is_repeated(home):
    home.wait(HOUR_S, step_s=60)
    home.see(fall_at(HOUR_S), fall_at(600), FallOutcome(620, 600, True, 18))
    fresh, old, up = (got.message for got in home.carer.got)
    assert old.body.endswith("(this alarm is 50 min late)")
    assert up.record["incident"] == old.answer
    home.wait(60)
    assert home.carer.last.answer == fresh.answer and "Latest" not in home.carer.last.body


def test_the_wearers_answer_may_come_before_the_fall_is_judged(home):
    home.see(ButtonPress(3, "all_right"))
    assert home.carer.kinds == []
    home.see(fall_at(0))
    home.wait(600)
    assert home.carer.kinds == ["fall", "all_right"]
    assert home.program.kinds == ["all_right", "fall"]


def test_two_sensors_on_one_wearer_give_one_incident(home):
    home.see(fall_at(0))
    home.see(fall_at(0.3), node="chest")
    assert (home.carer.kinds, home.program.kinds) == (["fall"], ["fall", "fall"])


def test_one_unnamed_wearer_cannot_answer_for_another(new_home):
    home = new_home(wearer=None)
    home.see(fall_at(0))
    home.see(ButtonPress(9, "all_right"), node="bob")
    assert home.watch.has_open_incident


def test_a_stuck_button_and_a_day_on_the_floor_stay_within_a_day_of_messages(home):
    home.see(fall_at(0))
    for _ in range(288):
        home.wait(300, step_s=60)
        now_s = home.time_s
        home.see(FallOutcome(now_s, 0, False, now_s), ButtonPress(now_s, "help"))
    assert home.carer.kinds.count("help") == 1 and len(home.carer.got) < 50
    assert home.program.kinds.count("fall_outcome") == home.program.kinds.count("help") == 288


def test_an_open_incident_outlasts_a_restart_that_finds_its_fall_again(home):
    home.see(fall_at(0))
    fall = home.carer.last
    home.wait(100)
    home.true_s += 20
    home.start()
    home.see(fall_at(-119.6))
    home.wait(180)
    assert [got[:2] for got in home.carer.got] == [(0, "fall"), (60, "reminder"), (180, "reminder")]
    assert times_of(home.neighbour, "escalated") == [300]
    assert home.answer(fall)
    home.start()
    home.see(fall_at(-300.2))
    assert not home.watch.has_open_incident and home.program.kinds.count("fall") == 1


def test_after_an_outage_the_fall_comes_first_and_old_repeats_are_left_out(home):
    home.carer.go_down()
    home.see(fall_at(0))
    home.wait(30)
    home.see(FallOutcome(30, 0, False, 30))
    home.wait(1000)
    home.carer.go_down(False)
    home.wait(120)
    assert home.carer.kinds == ["fall", "fall_outcome", "reminder"]
    assert home.carer.got[0].message.body.endswith("min late)")


@pytest.mark.parametrize("step_s", [3 * HOUR_S, -3 * HOUR_S])
def test_setting_the_clock_makes_no_fall_late_and_moves_no_repeat(home, step_s):
    home.ahead_s = -step_s
    home.start()
    home.carer.go_down()  # The network comes back, and with it the right time.
    home.see(fall_at(0))
    home.wait(10)
    home.ahead_s = 0
    home.carer.go_down(False)
    home.wait(290)
    fall = home.carer.got[0].message
    assert fall.body.startswith("Ann fell at 00:00:00 on Mon 2 Mar.") and "late" not in fall.body
    assert times_of(home.carer, "reminder") == [60, 180]
    assert home.neighbour.last.body.startswith("Ann fell at 00:00:00 on Mon 2 Mar.")


def test_a_server_that_never_replies_gets_an_alarm_three_times(home):
    home.program.failure, home.program.keeps = Unconfirmed("no reply"), True
    home.see(fall_at(0), FallOutcome(8, 0, True, 6))
    home.wait(6 * HOUR_S, step_s=60)
    assert (
        times_of(home.program, "fall") == times_of(home.program, "fall_outcome") == [0, 120, 1920]
    )


def test_a_receiver_that_stays_down_is_tried_less_and_less(home):
    home.program.go_down()
    home.program.keeps = True
    home.see(ButtonPress(0, "all_right"))
    home.wait(24 * HOUR_S, step_s=30)
    tried_s = [got.at_s for got in home.program.got]
    pauses_s = [later - earlier for earlier, later in pairwise(tried_s)]
    assert pauses_s == sorted(pauses_s) and (pauses_s[0], pauses_s[-1]) == (30, 600)


def test_a_program_that_refuses_the_new_events_still_gets_the_old(home):
    def send(message, timeout_s, take=home.program.send):
        if message.record["event"] == "escalated":
            raise Undelivered("exit status 1")
        take(message, timeout_s)

    home.program.send = send
    home.see(fall_at(0))
    home.wait(400)
    home.see(FallOutcome(400, 0, True, 398))
    assert home.program.kinds == ["fall", "fall_outcome"]
