"""Spools that each release wrote, for receivers that were down. Never edit them."""

import shutil
from pathlib import Path

import pytest

from sparsimu import Alarms
from sparsimu.alarms.notifier import Notifier
from sparsimu.alarms.webhook import Webhook

RECEIVERS = {
    "webhook": "http://127.0.0.1:1/hook",
    "notify": "ntfy://127.0.0.1:1/ann/bob?mode=private",
}


@pytest.fixture
def take_over(tmp_path, monkeypatch):
    """Run with a copy of a spool, and return each receiver's messages and the last status."""

    def run(name, **receivers):
        got, spool = {}, tmp_path / name
        for kind in (Webhook, Notifier):
            monkeypatch.setattr(
                kind, "send", lambda self, it, _: got.setdefault(self.name, []).append(it)
            )
        if not spool.exists():
            shutil.copy(Path(__file__).with_name(name), spool)
        with Alarms(**receivers, wearer="Ann", spool=spool, on_problem=print) as alarms:
            pass
        assert alarms.missed == 0
        return list(got.values()), alarms.status()

    return run


def test_version_1_still_gives_its_alarm(take_over):
    [[fall]], _ = take_over("spool-1.sqlite", notify="json://127.0.0.1")
    assert fall.record["text"].startswith("Ann (waist): Hard fall forward")
    assert (fall.title, fall.level) == ("Ann has fallen", "urgent")


def test_version_1_gives_each_target_all_that_waited_in_order_and_once(take_over):
    inboxes, _ = take_over("spool-1-outage.sqlite", **RECEIVERS)
    times_s = [[it.record["time_s"] for it in inbox] for inbox in inboxes]
    assert times_s == [[2, 32, 50, 70, 92, 95]] * 3
    assert [it.level == "urgent" for it in inboxes[0]] == [True, True, False, True, False, False]
    assert take_over("spool-1-outage.sqlite", **RECEIVERS)[0] == []


def test_version_2_gives_its_alarms_and_its_open_incident(take_over):
    inboxes, status = take_over("spool-2.sqlite", **RECEIVERS)
    [incident] = status["incidents"]
    assert (incident["answer"], incident["latest"]) == (None, "Still down after 30 s")
    for inbox in inboxes:
        assert [it.record["event"] for it in inbox[:2]] == ["fall", "fall_outcome"]
        assert inbox[0].answer == incident["id"]
    assert len(inboxes) == 3
