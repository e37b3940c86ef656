"""The wearer's state on a real mosquitto, as Home Assistant would read it."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace
from queue import Queue

import jinja2
import paho.mqtt.client as paho
import pytest

from sparsimu import Alarms, SparsimuError, alarms
from sparsimu.events import Silence, Step
from tests.host.alarms.broker import free_port, mosquitto
from tests.host.view.streams import fall_at, update, walking

PATIENCE_S = 120
AVAILABILITY, STATE = "sparsimu/ann/availability", "sparsimu/ann/state"


class Dashboard:
    def __init__(self, client):
        self.client, self.latest, self.changed = client, {}, threading.Condition()

    def take(self, _, __, message):
        with self.changed:
            self.latest[message.topic] = message.payload.decode()
            self.changed.notify_all()

    def wait_for(self, topic, text):
        with self.changed:
            assert self.changed.wait_for(lambda: text in self.latest.get(topic, ""), PATIENCE_S)

    def entities(self):
        with self.changed:
            configs = [json.loads(it) for topic, it in self.latest.items() if "/config" in topic]
        return {config["name"]: config for config in configs}

    def values(self):
        return {
            name: jinja2.Template(config["value_template"]).render(
                value_json=json.loads(self.latest[config["state_topic"]])
            )
            for name, config in self.entities().items()
            if "state_topic" in config
        }

    def press(self, button):
        self.client.publish(button["command_topic"], button["payload_press"], qos=1)


@contextmanager
def dashboard(port):
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    board = Dashboard(client)
    client.on_message = board.take
    client.connect("127.0.0.1", port)
    client.subscribe("#")
    client.loop_start()
    try:
        yield board
    finally:
        client.disconnect()


@pytest.fixture(autouse=True)
def _quick_ticks(monkeypatch):
    monkeypatch.setattr(alarms, "TICK_S", 0.01)


def test_the_entities_follow_the_wearer_and_the_button_answers_only_its_own_fall(tmp_path, hook):
    with mosquitto(tmp_path) as port, dashboard(port) as board:
        with Alarms(mqtt=f"mqtt://127.0.0.1:{port}", wearer="Ann", webhook=hook.url) as sender:
            board.wait_for(AVAILABILITY, "online")
            news = update(Step(1), Step(2), fall_at(3), motion=walking(0, 4))
            sender(replace(news, battery_v=3.9, unix_s=lambda time_s: 4e9))
            board.wait_for(STATE, '"incident": "fall"')
            assert board.values() == {
                "Incident": "ON",
                "Watching": "ON",
                "Activity": "walking",
                "Steps today": "2",
                "Battery": "3.9",
            }
            old_button = board.entities()["Acknowledge"]
            board.press(old_button)
            board.wait_for(STATE, '"incident": null')

            sender(update(fall_at(60), Silence(75, 15)))
            board.wait_for(STATE, '"incident": "fall"')
            board.press(old_button)
            board.client.publish(AVAILABILITY, "offline", retain=True)  # An earlier run's will.
            board.client.publish("marker", "after")
            board.wait_for("marker", "after")
            board.wait_for(AVAILABILITY, "online")
            assert (board.values()["Incident"], board.values()["Watching"]) == ("ON", "OFF")
        board.wait_for(AVAILABILITY, "offline")
    assert [it.get("via") for it in hook.alarms.queue] == [None, "mqtt", None, None]


def test_the_last_will_marks_a_killed_capture_unavailable(tmp_path):
    with mosquitto(tmp_path) as port, dashboard(port) as board:
        code = f"sparsimu.Alarms(mqtt='mqtt://127.0.0.1:{port}', wearer='Ann').__enter__(); input()"
        command = [sys.executable, "-c", f"import sparsimu; {code}"]
        with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
            board.wait_for(AVAILABILITY, "online")
            process.kill()
        board.wait_for(AVAILABILITY, "offline")


def test_a_refused_login_is_named_without_its_password_and_a_new_broker_gets_all(tmp_path):
    port, problems = free_port(), Queue()
    url = f"mqtt://ann:hunter2@127.0.0.1:{port}"
    with mosquitto(tmp_path, port, anonymous="false"):
        sender = Alarms(mqtt=url, wearer="Ann", on_problem=problems.put).__enter__()
        problem = problems.get(timeout=PATIENCE_S)
    assert "refused the login" in problem and "hunter2" not in f"{problem}{sender.status()}"
    with mosquitto(tmp_path, port), dashboard(port) as board:
        board.wait_for(AVAILABILITY, "online")
        board.wait_for(STATE, "watching")
        sender.__exit__()
        board.wait_for(AVAILABILITY, "offline")
        assert len(board.entities()) == 6


@pytest.mark.parametrize(
    "url", ["127.0.0.1", "http://127.0.0.1:1", "mqtt://:hunter2@", "mqtt://127.0.0.1/a/+"]
)
def test_a_wrong_address_is_refused(url):
    with pytest.raises(SparsimuError, match="--mqtt") as refusal:
        Alarms(mqtt=url)
    assert "hunter2" not in str(refusal.value)
