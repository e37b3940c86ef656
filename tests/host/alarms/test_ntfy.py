"""The phone's side, on a loopback stand-in for ntfy."""

import threading
from queue import Queue

import pytest

from sparsimu import Alarms
from sparsimu.alarms import courier, incidents
from sparsimu.events import ButtonPress, FallOutcome
from tests.host.view.streams import fall_at, update
from tests.support import run_cli

PATIENCE_S = 120
NEWS = fall_at(2), FallOutcome(12, 2, False, 10), ButtonPress(20, "all_right")


@pytest.mark.parametrize(("query", "priorities"), [("", [5, 5, 3]), ("&priority=high", [4] * 3)])
def test_each_level_has_its_priority_unless_the_address_has_one(ntfy, query, priorities):
    with Alarms(notify=ntfy.address("ann", query), wearer="Åse") as alarms:
        alarms(update(*NEWS))
    got = ntfy.messages["ann"]
    assert [it["priority"] for it in got] == priorities
    assert [it["title"] for it in got] == [
        "Åse has fallen",
        "Åse is still down",
        "Åse is all right",
    ]
    assert ["actions" in it for it in got] == [True, True, False]


def test_only_the_right_answer_ends_an_incident_and_all_hear_of_it(ntfy, monkeypatch):
    monkeypatch.setattr(incidents, "_PAUSES_S", (0.05, 3600))
    options = {"notify": ntfy.address("a" * 64), "escalate": ntfy.address("bob", "&token=tk_x")}
    with Alarms(**options, escalate_after_s=0.1) as alarms:
        alarms(update(fall_at(2)))
        ntfy.wait_for("a" * 64, "nobody has answered")
        asked = ntfy.wait_for("bob", "nobody has answered")
        assert "tk_x" not in str(asked)
        for guess in ("yes", "0" * 32, "{}"):
            ntfy.press(ntfy.wait_for("a" * 64), guess)
            ntfy.press(asked, guess)
        assert alarms.status()["incidents"][0]["answer"] is None
        ntfy.press(asked)
        for topic in ("a" * 64, "bob"):
            assert "from ntfy" in ntfy.wait_for(topic, "Someone is seeing to")["message"]
    assert set(ntfy.readers) == {None, "Bearer tk_x"}


def test_an_answer_given_while_capture_was_dead_is_found(ntfy, tmp_path):
    options = {"notify": ntfy.address("ann"), "spool": tmp_path / "spool"}
    with Alarms(**options) as alarms:
        alarms(update(fall_at(2)))
    ntfy.press(ntfy.wait_for("ann"))
    with Alarms(**options):
        ntfy.wait_for("ann", "Someone is seeing to")


def test_answers_that_cannot_be_read_are_reported(ntfy):
    ntfy.forbidden.add("secret-answers")
    with Alarms(notify=ntfy.address("secret"), on_problem=(problems := Queue()).put) as alarms:
        alarms(update(fall_at(2)))
        problem = problems.get(timeout=PATIENCE_S)
    assert "cannot read answers" in problem and "403" in problem and "secret" not in problem


def test_a_target_that_fails_brings_the_other_no_repeats(ntfy, tmp_path):
    ntfy.forbidden.add("bad")
    options = {"spool": tmp_path / "spool", "retry_after_s": (0, 0, 0), "on_problem": print}
    with Alarms(notify=ntfy.address("good/bad"), **options) as alarms:
        alarms(update(fall_at(2)))
    assert len(ntfy.messages["good"]) == 1
    assert [it["state"] for it in alarms.status()["receivers"]] == ["good", "failing"]


@pytest.mark.slow
def test_a_server_that_takes_five_seconds_gets_an_alarm_once(ntfy):
    ntfy.delay_s = 5
    with Alarms(notify=ntfy.address("ann"), retry_after_s=[0], timeout_s=60) as alarms:
        alarms(update(fall_at(2)))
    assert (len(ntfy.messages["ann"]), alarms.missed) == (1, 0)


@pytest.mark.parametrize("receiver", ["notify", "webhook"])
def test_a_server_that_replies_too_late_gets_it_three_times(
    ntfy, hook, tmp_path, monkeypatch, receiver
):
    monkeypatch.setattr(courier, "_DOUBTED_PAUSES_S", (0, 0))
    ntfy.delay_s = 5
    hook.may_answer.clear()
    address = {"notify": ntfy.address("ann"), "webhook": hook.url}[receiver]
    options = {receiver: address, "spool": tmp_path / "spool", "timeout_s": 0.5}
    with Alarms(**options, on_problem=(problems := Queue()).put) as alarms:
        alarms(update(fall_at(2)))
        while "missed the fall" not in problems.get(timeout=PATIENCE_S):
            pass
    assert len(ntfy.messages["ann"]) + hook.alarms.qsize() == 3


def test_the_test_alarm_is_loud_and_can_try_the_button(ntfy):
    phone = threading.Thread(target=lambda: ntfy.press(ntfy.wait_for("ann")), daemon=True)
    phone.start()
    done = run_cli("test-alarm", "--notify", ntfy.address("ann"), "--wait", PATIENCE_S)
    assert (done.returncode, done.stdout[-18:]) == (0, "The button works.\n")
    assert [message["priority"] for message in ntfy.messages["ann"]] == [5]
