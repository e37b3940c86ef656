"""The buzzer and the button, in a loop that sleeps as the node's does."""

import pytest

from sparsimu_spec.log import EVENT_ALARM, EVENT_ALL_RIGHT, EVENT_HELP

LOOP = """
from sparsimu_node.alarm.button import Button
from sparsimu_node.alarm.guard import Guard
from sparsimu_node.low_power import DozingClock
edges, falls_ms, dozes = %r, %r, %r

class Detector:
    def feed(self, raw, count):
        return 101 if falls_ms and now_ms() >= falls_ms[0] and falls_ms.pop(0) else 0

class Link:
    has_heard = False

def now_ms():
    return clock.true_us // 1000

Pin = machine.Pin
buzzer, contact = Pin(15, Pin.OUT), Pin(14, Pin.IN, Pin.PULL_UP)
guard = Guard(Detector(), 20, clock, buzzer, Button(contact, clock))
sleeper = DozingClock(Link(), guard) if dozes else clock
clock.plans = [(at, lambda closed=closed: contact.ground(closed)) for at, closed in edges]
result = {"events": [], "beeps": [], "urgent_until_ms": 0}
while now_ms() < 120_000:
    guard.watch(b"", 0)
    was_on = buzzer()
    if event := guard.poll():
        result["events"].append([event, now_ms(), guard.age_ms])
    if buzzer() != was_on:
        result["beeps"].append(now_ms())
    if guard.urgent:
        result["urgent_until_ms"] = now_ms()
    sleeper.sleep_ms(min(200, guard.pause_ms))
result["light_sleep_ms"] = machine.light_sleep_ms
"""


def press(start_ms, duration_ms, bounces=3):
    def bouncing(at_ms, closed):
        return [(at_ms + 2 * step, closed ^ bool(step & 1)) for step in range(2 * bounces + 1)]

    return bouncing(start_ms, True) + bouncing(start_ms + duration_ms, False)


@pytest.fixture(params=[False, True], ids=["awake", "light sleep"])
def wear(request, on_board):
    def wear(edges=(), falls_ms=(), **differences):
        found = on_board(LOOP % (list(edges), list(falls_ms), request.param), **differences)
        assert (found["light_sleep_ms"] > 20_000) == request.param
        found["kinds"] = [event for event, *_ in found["events"]]
        return found

    return wear


def test_each_brief_press_counts_once_wherever_it_falls_in_a_sleep(wear):
    edges = [edge for number in range(40) for edge in press(35_000 + 1013 * number, 90)]
    found = wear(edges)
    assert (found["kinds"], found["beeps"]) == ([EVENT_ALL_RIGHT] * 40, [])


def test_a_spike_is_no_press(wear):
    edges = [edge for number in range(40) for edge in press(35_000 + 1013 * number, 8, bounces=0)]
    assert wear(edges)["events"] == []


def test_a_long_press_calls_for_help_while_it_is_held_even_if_it_wavers(wear):
    found = wear(sorted([*press(50_000, 9000), (51_000, False), (51_010, True)]))
    ((kind, at_ms, _),) = found["events"]
    assert (kind, found["beeps"][0]) == (EVENT_HELP, at_ms)
    assert 52_000 <= at_ms < 52_150


def test_a_button_that_is_stuck_from_the_start_calls_nobody(wear):
    assert wear([(50_000, False), *press(60_000, 200)], grounded=[14])["kinds"] == [EVENT_ALL_RIGHT]


def test_a_fall_beeps_for_a_minute(wear):
    found = wear(falls_ms=[10_000])
    assert found["events"] == [[EVENT_ALARM, 10_000, 2000]]
    assert found["beeps"] == list(range(10_000, 70_000, 250))
    assert 24_000 < found["urgent_until_ms"] < 25_000


def test_a_press_stops_the_beeps_but_the_host_still_gets_the_fall_at_once(wear):
    found = wear(press(43_000, 120), falls_ms=[40_000])
    assert found["kinds"] == [EVENT_ALARM, EVENT_ALL_RIGHT]
    assert len(found["beeps"]) % 2 == 0
    assert 43_000 <= found["beeps"][-1] < 43_400
    assert found["urgent_until_ms"] > 54_000
