import io
import json
import math
import os
import sys
import threading

import numpy as np

from sparsimu.cli.event_lines import EventLines
from sparsimu.cli.status import Status
from sparsimu.cli.summary import print_analysis
from sparsimu.events import Activity, Bout, FallOutcome, Marker, Notice, Step
from sparsimu.results import Analysis, Traffic
from tests.host.view.streams import fall_at, update, walking

EVENTS = Step(1), fall_at(62), Marker(63, "a\x1b[2J\nb"), Notice(64, "clipped")


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.has_status = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "saved" in text:
            self.has_status.set()
        return super().write(text)


def test_events_are_printed_as_harmless_text(capsys):
    with Status() as status:
        status(update(*EVENTS))
    out, err = capsys.readouterr()
    assert out.splitlines() == [
        "   1:02.0  waist  FALL! Hard fall forward, peak 5.1 g, probability 98%",
        "   1:03.0  waist  Marker: a?[2J?b",
    ]
    assert err == "warning: waist: clipped\n"


def test_events_come_in_order_but_a_fall_never_waits():
    lines = EventLines()
    assert lines.add(update(Marker(33, "b"), Marker(5, "a"), motion=walking(30, 33))) == [
        "   0:05.0  waist  Marker: a"
    ]
    assert "FALL!" in lines.add(update(fall_at(31), motion=walking(33, 36)))[0]
    assert lines.add(update(Bout(8, 29, 36, 100))) + lines.until(math.inf) == [
        "           waist  Bout of 36 steps at 100 a minute (earlier, by 0:29.0)",
        "   0:33.0  waist  Marker: b",
    ]


def test_json_lines_hold_every_event_and_nothing_else(capsys):
    with Status("json") as status:
        status.say("hello")
        status(update(*EVENTS))
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [line["event"] for line in lines] == ["step", "fall", "marker", "notice"]
    assert lines[2] == {"event": "marker", "node": "waist", "time_s": 63, "text": "a\x1b[2J\nb"}


def test_a_terminal_gets_a_status_line_that_is_wiped_at_the_end(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    traffic = Traffic(samples=500, wire_bytes=750, lost_windows=1)
    with Status("none") as status:
        status(update(*map(Step, [8, 8.5, 9]), fall_at(2), motion=walking(0, 10), traffic=traffic))
        assert terminal.has_status.wait(60)
    *_, line, wipe, end = filter(None, (terminal.getvalue() + "$").split("\r"))
    assert line == "   0:10.0  waist: walking, 1 fall, 3 steps at 120/min, 75% saved, 1 lost window"
    assert (wipe, end) == (" " * len(line), "$")
    assert capsys.readouterr().out == ""


def test_a_reader_that_stalls_and_then_leaves_does_not_stop_the_stream(monkeypatch):
    reader, writer = os.pipe()
    with os.fdopen(writer, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        with Status("json") as status:
            status(update(*map(Step, range(5000))))  # Several times what a pipe holds.
            assert os.read(reader, 16) == b'{"event": "step"'
            os.close(reader)


def test_the_summary_gives_each_result(capsys):
    analysis = Analysis(
        source="walk.simu",
        node="waist",
        duration_s=90,
        falls=[fall_at(62)],
        fall_outcomes=[FallOutcome(72, 62, False, 10), FallOutcome(80, 62, True, 18)],
        activity=[Activity(0, 20, "still"), Activity(20, 62, "walking")],
        steps_s=np.arange(80),
        bouts=[Bout(20, 30, 20, 120), Bout(30, 62, 60, 100)],
        warnings=["clipped"],
        traffic=Traffic(samples=4500, wire_bytes=6750),
    )
    print_analysis(analysis)
    out, err = capsys.readouterr()
    assert out.splitlines() == [
        "walk.simu, waist: 1 min 30 s",
        "  Falls     1:02.0  Hard fall forward, peak 5.1 g, probability 98%; got up after 18 s",
        "  Activity  walking 42 s, still 20 s",
        "  Gait      80 steps in 2 bouts, 105 a minute",
        "  Rises     0",
        "  Turns     unknown: no gyroscope",
        "  Link      6.8 kB for 27.0 kB of samples: 75% saved, 4.00 bits a sample",
        "            nothing lost",
    ]
    assert err == "warning: clipped\n"
