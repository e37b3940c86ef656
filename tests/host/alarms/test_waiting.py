"""Alarms wait on disk through outages and restarts."""

import signal
import time
from dataclasses import replace
from queue import Queue

import pytest

import sparsimu
from sparsimu import Alarms
from sparsimu.alarms import courier
from sparsimu.events import ButtonPress
from sparsimu.simulation.wearer import synthetic_motion
from tests.host.jobs.test_capture import capture_process, plugged
from tests.host.view.streams import fall_at, update
from tests.support import run_cli

PATIENCE_S = 120
START_UNIX_S = time.time()


def dated(*events, error_s=0.0):
    return replace(update(*events), unix_s=lambda time_s: START_UNIX_S + time_s + error_s)


@pytest.fixture
def alarms_to(hook, tmp_path, monkeypatch):
    monkeypatch.setattr(courier, "PUT_OFF_S", 0.05)
    monkeypatch.setattr(courier, "_LOOK_S", 0.02)
    options = {"webhook": hook.url, "spool": tmp_path / "spool", "retry_after_s": [0]}
    return lambda **more: Alarms(timeout_s=PATIENCE_S, **options | more)


def test_an_alarm_outlasts_an_outage_and_arrives_once(hook, alarms_to):
    hook.statuses += [503] * 12
    with alarms_to(on_problem=(problems := Queue()).put) as alarms:
        alarms(dated(fall_at(2)))
        while "at last" not in problems.get(timeout=PATIENCE_S):
            pass
    assert len(hook.alarms.queue) == 13 and len({it["id"] for it in hook.alarms.queue}) == 1
    assert alarms.missed == 0


def test_a_restart_delivers_what_waits_and_raises_nothing_twice(hook, alarms_to, monkeypatch):
    hook.down = True
    with monkeypatch.context() as patch:
        patch.setattr(courier, "PUT_OFF_S", 3600)  # As if the clock went back before the restart.
        with alarms_to() as first:
            first(dated(fall_at(2)))
    hook.down = False
    with alarms_to() as second:
        second(dated(fall_at(2), fall_at(8), error_s=0.4))
        second(dated(ButtonPress(9, "help"), ButtonPress(10, "help")))
    assert (first.missed, second.missed) == (1, 0)
    assert sorted(alarm["time_s"] for alarm in hook.alarms.queue) == [2, 8, 9, 10]


def test_a_spool_that_cannot_be_written_still_lets_alarms_through(hook, alarms_to, tmp_path):
    (tmp_path / "spool").write_text("not a database, and long enough to be read as one" * 99)
    with alarms_to(on_problem=(problems := []).append) as alarms:
        alarms(dated(fall_at(2)))
    assert hook.alarms.qsize() == 1 and "a restart would lose them" in problems[0]


def test_a_missed_alarm_sets_the_exit_status(hook, tmp_path):
    sparsimu.encode(synthetic_motion(), tmp_path / "a.simu")
    hook.statuses.append(404)
    done = run_cli("replay", tmp_path / "a.simu", "--no-view", "--webhook", hook.url)
    assert done.returncode == 3
    assert done.stderr.splitlines()[-1].startswith("error: 1 alarm did not arrive")


@pytest.mark.slow
def test_an_incident_outlasts_an_outage_and_a_capture_that_was_killed(ntfy, tmp_path):
    ntfy.down, folder = True, f"{tmp_path}/days/"
    flags = "--notify", ntfy.address("ann"), "--silence", "600"
    with plugged(tmp_path / "port") as device:
        with capture_process(device, folder, *flags) as process:
            next(line for line in process.stderr if "has not taken the fall" in line)
            process.send_signal(signal.SIGKILL)
        device.until_s = 55
        with capture_process(device, folder, *flags) as process:
            next(line for line in process.stdout if "FALL" in line)  # It is found again.
            ntfy.down = False
            fall = ntfy.wait_for("ann")
            assert fall["title"] == "The wearer has fallen"
            ntfy.press(fall)
            ntfy.wait_for("ann", "Someone is seeing to")
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE_S)
    assert sum("Peak" in message["message"] for message in ntfy.messages["ann"]) == 1
    assert "Sparsimu stopped running" in ntfy.messages["ann"][-1]["message"]
    assert len(sparsimu.analyze(folder).falls) == 1
