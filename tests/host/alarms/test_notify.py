"""Each kind of receiver, on loopback, and the secrets in their addresses."""

import logging
import ssl
import time
from dataclasses import replace
from datetime import datetime
from queue import Queue

import certifi
import paho.mqtt.client as mqtt
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Message
from apprise.plugins.discord import NotifyDiscord
from apprise.plugins.pushover import NotifyPushover
from apprise.plugins.telegram import NotifyTelegram

from sparsimu import Alarms, SparsimuError
from sparsimu.alarms import addresses, heartbeat
from sparsimu.events import BoardAlarm, ButtonPress, FallOutcome, Stumble
from tests.host.alarms.broker import free_port, mosquitto
from tests.host.view.streams import fall_at, update, walking
from tests.support import run_cli

PATIENCE_S = 120
TITLE, FALL = "Ann has fallen", "Ann fell at an unknown time of day. Call Ann or go there now."


def notify(address, *events, unix_s=lambda time_s: None, **options):
    problems = []
    options |= {"wearer": "Ann", "timeout_s": PATIENCE_S, "retry_after_s": ()}
    with Alarms(notify=address, on_problem=problems.append, **options) as alarms:
        alarms(replace(update(*events or [fall_at(2)]), unix_s=unix_s))
    return problems


def test_ntfy(hook):
    assert notify(f"ntfy://{hook.host}/topic?mode=private") == []
    assert hook.alarms.get_nowait()["message"].startswith(FALL)


NEWS = fall_at(2), FallOutcome(12, 2, False, 10), ButtonPress(20, "all_right")


@pytest.mark.parametrize(("query", "priorities"), [("", [10, 10, 5]), ("?priority=8", [8] * 3)])
def test_gotify_gets_each_level_unless_the_address_has_a_priority(hook, query, priorities):
    assert notify(f"gotify://{hook.host}/token{query}", *NEWS) == []
    assert [alarm["priority"] for alarm in hook.alarms.queue] == priorities


def test_pushover_gets_an_emergency_that_soon_stops_repeating(hook, monkeypatch):
    monkeypatch.setattr(NotifyPushover, "notify_url", hook.url)
    assert notify(f"pover://{'u' * 30}@{'t' * 30}", *NEWS) == []
    sent = [(alarm["priority"], alarm.get("expire")) for alarm in hook.alarms.queue]
    assert sent == [("2", "180"), ("2", "180"), ("0", None)]


def test_the_first_words_say_who_what_when_and_what_to_do(hook):
    notify(f"json://{hook.host}", replace(fall_at(2), strength="soft"))
    assert hook.alarms.get_nowait()["message"] == (
        f"{FALL} If there is no answer, call the emergency services. "
        "Sensor: waist. Peak 5.1 g, probability 98%."
    )


def test_telegram_gets_a_name_as_text(hook, monkeypatch):
    monkeypatch.setattr(NotifyTelegram, "notify_url", f"http://{hook.host}/bot")
    with Alarms(notify="tgram://123456789:abcdefg_hijklmnop/42", wearer="<b>Ann") as alarms:
        alarms(update(fall_at(2)))
    assert hook.alarms.get_nowait()["text"].startswith(
        "<b>&lt;b&gt;Ann has fallen</b>\r\n&lt;b&gt;Ann fell"
    )


def test_discord(hook, monkeypatch):
    monkeypatch.setattr(NotifyDiscord, "notify_url", hook.url)
    assert notify(f"discord://{'1' * 18}/{'t' * 64}") == []
    assert hook.alarms.get_nowait()["content"].startswith(f"{TITLE}\r\n{FALL}")


def test_e_mail():
    inbox = Queue()

    class Inbox(Message):
        handle_message = inbox.put

    server = Controller(Inbox(), hostname="127.0.0.1", port=free_port(), ready_timeout=PATIENCE_S)
    server.start()
    try:
        who = "from=board@example.org&to=carer@example.org&format=text"
        assert notify(f"mailto://127.0.0.1:{server.port}?smtp=127.0.0.1&{who}") == []
    finally:
        server.stop()
    mail = inbox.get_nowait()
    assert mail["Subject"] == TITLE
    assert mail.get_payload(decode=True).decode().startswith(FALL)


def test_mqtt(tmp_path):
    heard = Queue()
    with mosquitto(tmp_path) as port:
        home = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        home.on_subscribe = lambda *_: heard.put("subscribed")
        home.on_message = lambda _, __, message: heard.put(message.payload.decode())
        home.connect("127.0.0.1", port)
        home.subscribe("home/falls")
        home.loop_start()
        heard.get(timeout=PATIENCE_S)
        assert notify(f"mqtt://127.0.0.1:{port}/home/falls?qos=1") == []
        assert heard.get(timeout=PATIENCE_S).startswith(f"{TITLE}\r\n{FALL}")
        home.disconnect()


def test_the_text_gives_the_time_of_the_fall_and_how_late_it_is(hook):
    start = time.time() - 2 * 3600 - 330
    events = fall_at(0), FallOutcome(30, 0, False, 30)
    notify(f"json://{hook.host}", *events, unix_s=lambda time_s: start + time_s)
    fall, outcome = (alarm["message"] for alarm in hook.alarms.queue)
    clock = f"{datetime.fromtimestamp(start):%H:%M:%S}"
    assert f"at {clock} on " in fall and fall.endswith("(this alarm is 2 h 5 min late)")
    assert f"Still down after 30 s, from the fall at {clock}" in outcome


@pytest.mark.parametrize(
    ("also", "beginnings"),
    [((), ["Ann call"]), (("stumble", "board_alarm"), ["Stumble,", "The boar", "Ann call"])],
)
def test_stumbles_and_the_boards_alarm_wake_nobody_unasked(hook, also, beginnings):
    events = Stumble(1, 0.9, 2.0), BoardAlarm(2), ButtonPress(3, "help")
    notify(f"json://{hook.host}", *events, also=also)
    assert [alarm["message"][:8] for alarm in hook.alarms.queue] == beginnings


def test_an_address_is_never_shown_logged_or_stored(hook, tmp_path, caplog):
    hook.down = True
    caplog.set_level(logging.DEBUG, "apprise")
    spool = tmp_path / "alarms.sqlite"
    problems = notify(f"json://ann:hunter2@{hook.host}/hunter3", spool=spool)
    assert problems and "hunter" not in f"{problems}{caplog.text}{spool.read_bytes()}"
    for wrong in ("nothing://hunter2", "@nothing://hunter2"):
        with pytest.raises(SparsimuError) as refusal:
            Alarms(notify=wrong)
        assert "hunter" not in str(refusal.value)


def test_one_command_tests_the_addresses_in_a_file_or_the_environment(hook, tmp_path, monkeypatch):
    file = tmp_path / "addresses.txt"
    file.write_text(f"# Ann\r\njson://{hook.host}/a\r\n\r\njson://{hook.host}/b", "utf-16")
    monkeypatch.setenv("SPARSIMU_NOTIFY", f"@{file}")
    assert run_cli("test-alarm", "--wearer", "Ann").returncode == 0
    assert [alarm["title"] for alarm in hook.alarms.queue] == ["Test alarm for Ann"] * 2
    hook.down = True
    done = run_cli("test-alarm", "--notify", f"json://{hook.host}/hunter2")
    assert done.returncode == 3
    assert "missed the test alarm" in done.stderr and "hunter2" not in done.stderr


def test_the_heartbeat_is_called_only_while_motion_arrives(hook, monkeypatch):
    monkeypatch.setattr(heartbeat, "PERIOD_S", 0.01)
    with Alarms(heartbeat=hook.url) as alarms:
        for _ in range(2):
            alarms(update(fall_at(1)))
            time.sleep(0.5)
            assert hook.beats.empty()
            alarms(update(motion=walking(0, 1)))
            assert hook.beats.get(timeout=PATIENCE_S) == "/secret"


def test_a_python_with_no_certificates_gets_some(monkeypatch):
    monkeypatch.setattr(addresses.os, "environ", {})
    none = ssl.get_default_verify_paths()._replace(cafile=None, capath=None)
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: none)
    monkeypatch.setattr(addresses.sys, "platform", "darwin")
    addresses.ensure_certificates()
    assert addresses.os.environ == {"SSL_CERT_FILE": certifi.where()}
