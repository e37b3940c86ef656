import json
import shlex
import socket
import sys
import time

import pytest

from sparsimu.alarms import Alarms, spool
from sparsimu.errors import SparsimuError
from sparsimu.events import FallOutcome, Marker, Silence, Step
from sparsimu.jobs.encode import encode
from sparsimu.simulation.wearer import synthetic_motion
from tests.host.view.streams import HOSTILE, fall_at, update
from tests.support import run_cli

PATIENCE_S = 120
APPEND_INPUT = "import sys; open(sys.argv[1], 'a').write(sys.stdin.read())"


def python(code, *arguments):
    return shlex.join([sys.executable, "-S", "-c", code, *map(str, arguments)])


def send(*events, node="waist", **options):
    """Pass events through Alarms, and return the problems that it reported."""
    problems = []
    options = {"timeout_s": PATIENCE_S, "retry_after_s": (0, 0)} | options
    with Alarms(on_problem=problems.append, **options) as alarms:
        alarms(update(*events, node=node))
    return problems


def test_a_webhook_gets_falls_outcomes_and_silences_in_order(hook):
    events = Step(1), fall_at(2), Marker(3, "x"), FallOutcome(9, 2, True, 7), Silence(30, 15)
    assert send(*events, webhook=hook.url) == []
    assert [alarm["event"] for alarm in hook.alarms.queue] == ["fall", "fall_outcome", "silence"]
    assert len({alarm["id"] for alarm in hook.alarms.queue}) == 3
    assert hook.headers["Content-Type"] == "application/json"


def test_format_1_keeps_its_fields(hook):
    send(fall_at(12.5), webhook=hook.url)
    alarm = hook.alarms.get_nowait()
    assert alarm == {
        "format": 1,
        "id": alarm["id"],
        "event": "fall",
        "node": "waist",
        "time_s": 12.5,
        "probability": 0.98,
        "direction": "forward",
        "strength": "hard",
        "peak_g": 5.1,
        "raised_unix_s": alarm["raised_unix_s"],
        "wearer": None,
        "time_unix_s": None,
        "text": "waist: Hard fall forward, peak 5.1 g, probability 98%, at an unknown time of day",
        # Added since, as format 1 allows:
        "incident": alarm["incident"],
        "level": "urgent",
        "title": "The wearer has fallen",
        "utc_offset_s": time.localtime().tm_gmtoff,
    }


def test_replay_posts_the_falls_that_it_prints(hook, tmp_path):
    encode(synthetic_motion(), tmp_path / "walk.simu")
    result = run_cli("replay", tmp_path / "walk.simu", "--no-view", "--json", "--webhook", hook.url)
    [fall] = json.loads(result.stdout)["falls"]
    assert fall.items() <= hook.alarms.get_nowait().items()


def test_a_retry_repeats_the_same_alarm(hook):
    hook.statuses += [503, 429]
    problems = send(fall_at(2), webhook=hook.url)
    first, second, third = hook.alarms.queue
    assert first == second == third
    assert "503" in problems[0] and "at attempt 3" in problems[1]


def test_retries_are_bounded_and_the_next_alarm_still_goes(hook):
    hook.statuses += [500] * 3
    problems = send(fall_at(2), fall_at(60), webhook=hook.url)
    assert [alarm["time_s"] for alarm in hook.alarms.queue] == [2, 2, 2, 60]
    assert "missed the fall at 0:02.0 after 3 attempts" in problems[-1]
    assert "secret" not in "".join(problems)


@pytest.mark.parametrize("status", [302, 404])
def test_a_refusal_or_redirect_is_reported_and_not_retried(hook, status):
    hook.statuses.append(status)
    [problem] = send(fall_at(2), webhook=hook.url)
    assert f"after 1 attempt: HTTP status {status}" in problem


def test_a_closed_port_is_reported():
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        problems = send(fall_at(2), webhook=f"http://127.0.0.1:{unlistening.getsockname()[1]}")
    assert "after 3 attempts" in problems[-1] and "refused" in problems[-1]


def test_a_login_in_the_address_is_sent_and_never_shown(hook):
    hook.statuses.append(401)
    [problem] = send(fall_at(2), webhook=hook.url.replace("//", "//ann:p%40ss@") + "/é x")
    assert hook.headers["Authorization"] == "Basic YW5uOnBAc3M="
    assert "401" in problem and "ann" not in problem


def test_leaving_gives_up_on_a_hung_webhook_and_accounts_for_every_alarm(hook):
    hook.may_answer.clear()
    problems = send(*map(fall_at, range(50)), webhook=hook.url, timeout_s=0.2)
    missed = [problem for problem in problems if "missed" in problem]
    assert "no reply in" in missed[0]
    assert f"{50 - len(missed)} more alarms not sent" in problems[-1]


def test_a_hung_receiver_holds_up_neither_the_caller_nor_the_other(hook, tmp_path):
    release = tmp_path / "release"
    hang = python(
        "import os, sys, time\nwhile not os.path.exists(sys.argv[1]): time.sleep(.02)", release
    )
    problems = []
    with Alarms(
        command=hang, webhook=hook.url, on_problem=problems.append, timeout_s=600
    ) as alarms:
        alarms(update(fall_at(1), fall_at(2)))
        assert [hook.alarms.get(timeout=PATIENCE_S)["time_s"] for _ in range(2)] == [1, 2]
        release.touch()
    assert problems == []


def test_a_full_queue_spares_falls_and_says_what_it_dropped(hook, monkeypatch):
    monkeypatch.setattr(spool, "MOST_WAITING", 3)
    hook.may_answer.clear()
    problems = []
    with Alarms(webhook=hook.url, on_problem=problems.append, timeout_s=PATIENCE_S) as alarms:
        alarms(update(Silence(0, 15)))
        hook.alarms.get(timeout=PATIENCE_S)
        alarms(update(fall_at(1), *(Silence(time_s, 15) for time_s in range(2, 9))))
        hook.may_answer.set()
    assert [alarm["time_s"] for alarm in hook.alarms.queue] == [1, 7, 8]
    assert "5 alarms dropped" in problems[0]


def test_a_command_reads_the_alarm_and_no_shell_reads_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = python(APPEND_INPUT) + " '$HOME #1.json' ; touch other"
    assert send(fall_at(2), node=HOSTILE, command=command) == []
    [written] = tmp_path.iterdir()
    assert written.name == "$HOME #1.json"
    assert json.loads(written.read_text())["node"] == HOSTILE


def test_a_failing_command_is_retried_and_its_output_avoids_standard_output(capfd):
    problems = send(fall_at(2), command=python("print('tried'); raise SystemExit(3)"))
    assert "after 3 attempts: exit status 3" in problems[-1]
    assert capfd.readouterr() == ("", "tried\n" * 3)


def test_a_hung_command_is_killed():
    problems = send(fall_at(2), command=python("import time; time.sleep(3600)"), timeout_s=0.2)
    assert "no result in" in problems[0]


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"command": ""}, "empty"),
        ({"command": "no-such-program now"}, "missing"),
        ({"command": "say 'half"}, "quotes"),
        ({"webhook": "127.0.0.1/hook"}, "no web address"),
        ({"webhook": "file:///hook"}, "no web address"),
        ({"webhook": "http://127.0.0.1:port/"}, "no web address"),
        ({"timeout_s": 0}, "above 0"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(options, cause):
    with pytest.raises(SparsimuError, match=cause):
        Alarms(**options)
