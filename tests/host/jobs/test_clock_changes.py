"""Captures during and between which the computer's clock is set, all in virtual time."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

import sparsimu
from sparsimu.codec.counts import to_counts
from sparsimu.events import Fall, Silence
from sparsimu.jobs.replay import paced
from sparsimu.resampling import resample
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.wearer import DURATION_S, FALL_TIME_S, synthetic_motion
from sparsimu.wire.recording import RecordingReader
from tests.support import require_micropython

SETTINGS = sparsimu.profile("wavelet")
COUNTS = to_counts(resample(synthetic_motion(), 50), SETTINGS)
START_UNIX_S = 1_800_000_000.0
HOUR_S = 3600
STEPS_S = [3 * HOUR_S, -3 * HOUR_S, 40, -40, 30 * 24 * HOUR_S]


class Home:
    """A board, its link, and the computer's clocks. Half a second passes with each read."""

    name = "simulated"

    def __init__(self, board):
        self.board, self.now_s, self.ahead_s, self.uncounted_s = board, 0.0, 0.0, 0.0
        self.is_heard = True

    def capture(self, output, until_s, script=(), **options):
        """`script` says at which times what happens. Return the analysis and the updates."""
        self._until_s, self._script, self._commands = until_s, dict(script), b""
        self._stop, updates = threading.Event(), []
        options |= {"listeners": [updates.append], "stop": self._stop}
        return sparsimu.capture([self], output, **options), updates

    def set_clock(self, step_s):
        self.ahead_s += step_s

    def pause(self, duration_s):
        self.board.run(duration_s)
        self.now_s += duration_s

    def open(self):
        pass

    close = open

    def write(self, data):
        self._commands += data

    def read(self, timeout_s):
        if self.now_s >= self._until_s:
            self._stop.set()
            return b""
        self._script.pop(self.now_s, int)()
        commands, self._commands = self._commands, b""
        sent = self.board.run(0.5, send=commands if self.is_heard else b"")
        self.now_s += 0.5
        return b"".join(data for _, data in sent if self.is_heard)


@pytest.fixture
def at_home(monkeypatch):
    require_micropython()

    @contextmanager
    def enter(**options):
        with SimulatedBoard(COUNTS, SETTINGS, **options) as board, monkeypatch.context() as patch:
            home = Home(board)
            patch.setattr(time, "time", lambda: START_UNIX_S + home.now_s + home.ahead_s)
            for steady in ("monotonic", "clock_gettime"):
                patch.setattr(time, steady, lambda *_: home.now_s - home.uncounted_s, raising=False)
            patch.setattr("sparsimu.engine.receiver._ALERT_S", 0)
            yield home

    return enter


def found(updates, kind):
    """Return each event of a kind, with its seconds from the start by the wall clock."""
    events = [(it, each) for it in updates for each in it.events if isinstance(each, kind)]
    return [(event, update.unix_s(event.time_s) - START_UNIX_S) for update, event in events]


def falls_s(source):
    if isinstance(source, list):
        return [at_s for _, at_s in found(source, Fall)]
    return [source.unix_s(fall.time_s) - START_UNIX_S for fall in source.falls]


def near(*times_s):
    return pytest.approx(times_s, abs=1.5)


@pytest.mark.parametrize("step_s", STEPS_S)
def test_a_clock_set_during_capture_dates_the_next_fall_and_makes_no_silence(
    at_home, tmp_path, step_s
):
    path, replayed = tmp_path / "a.simu", []
    with at_home() as home:
        live, updates = home.capture(path, 90, {55: lambda: home.set_clock(step_s)})
    first_s, second_s = FALL_TIME_S, FALL_TIME_S + DURATION_S
    assert (found(updates, Silence), live.gaps) == ([], [])
    assert falls_s(updates) == near(first_s, second_s + step_s)
    assert [change.step_s for change in live.clock_changes] == [step_s]

    assert sparsimu.replay(path, listeners=[replayed.append]).as_dict() == live.as_dict()
    assert falls_s(replayed) == falls_s(updates)
    assert sparsimu.analyze(path).as_dict() == live.as_dict()
    assert falls_s(live) == near(first_s + step_s, second_s + step_s)
    assert sparsimu.decode(path).start_unix_s == sparsimu.info(path).start_unix_s
    assert sparsimu.decode(path).start_unix_s == live.start_unix_s


@pytest.mark.parametrize("step_s", STEPS_S[:2])
def test_a_silence_is_noticed_on_time_and_a_replay_keeps_its_pace(at_home, tmp_path, step_s):
    script = {20: lambda: setattr(home, "is_heard", False), 25: lambda: home.set_clock(step_s)}
    with at_home() as home:
        _, updates = home.capture(
            tmp_path / "a.simu", 50, script | {40: lambda: setattr(home, "is_heard", True)}
        )
    [(silence, at_s)] = found(updates, Silence)
    assert silence.silent_s == pytest.approx(15.5, abs=0.5)
    assert at_s - step_s == pytest.approx(34, abs=1)

    class Stop(threading.Event):
        def wait(self, wait_s):
            home.now_s += max(wait_s, 1e-3)

    with at_home() as home:
        list(paced(RecordingReader(tmp_path / "a.simu").batches(), 1, Stop()))
    assert home.now_s == pytest.approx(48, abs=2)


@pytest.mark.parametrize("step_s", STEPS_S)
def test_a_clock_set_between_two_runs_makes_no_gap(at_home, tmp_path, step_s):
    with at_home() as home:
        _, before = home.capture(tmp_path, 33)  # The fall is judged only as this run ends.
        home.pause(20)
        home.set_clock(step_s)
        live, updates = home.capture(tmp_path, 90)
    second_s = FALL_TIME_S + DURATION_S + step_s
    assert (found(updates, Silence), live.gaps) == ([], [])
    assert falls_s(updates) == near(*falls_s(before), second_s)
    whole = sparsimu.analyze(tmp_path)
    assert (falls_s(whole), whole.gaps) == (near(second_s - DURATION_S, second_s), [])
    assert sum(change.step_s for change in whole.clock_changes) == pytest.approx(step_s, abs=1)


@pytest.mark.parametrize("lost_s", [300, -300])
def test_a_clock_put_right_while_the_log_is_collected_dates_it_all(at_home, tmp_path, lost_s):
    """A Raspberry Pi's clock stands still through a power cut, and catches up after it."""
    with at_home(flash={}) as home:
        home.capture(tmp_path, 20)
        home.pause(300)
        home.set_clock(-lost_s)
        live, updates = home.capture(tmp_path, 365, {322: lambda: home.set_clock(lost_s)})
    true_s = np.arange(FALL_TIME_S, 360, DURATION_S)
    assert falls_s(updates)[-1:] == near(true_s[-1])
    for analysis in live, sparsimu.analyze(tmp_path):
        assert (falls_s(analysis), analysis.gaps) == (near(*true_s), [])


@pytest.mark.parametrize("lost_s", [3 * HOUR_S, 4 * HOUR_S])
def test_a_power_cut_of_board_and_computer_leaves_the_days_before_alone(at_home, tmp_path, lost_s):
    with at_home() as home:
        home.capture(tmp_path, 40)
        home.board.run(0, act="reboot")
        home.now_s += 3 * HOUR_S
        home.set_clock(-lost_s)
        script = {3 * HOUR_S + 55: lambda: home.set_clock(lost_s)}
        _, updates = home.capture(tmp_path, 3 * HOUR_S + 90, script)
    second_s = 3 * HOUR_S + DURATION_S + FALL_TIME_S
    assert falls_s(updates) == near(FALL_TIME_S, second_s)
    whole = sparsimu.analyze(tmp_path)
    assert falls_s(whole) == near(FALL_TIME_S, second_s)
    assert [gap.end_s - gap.start_s for gap in whole.gaps] == pytest.approx([3 * HOUR_S], abs=5)


@pytest.mark.parametrize("is_counted", [True, False], ids=["laptop", "virtual machine"])
def test_a_sleep_is_no_change_of_the_clock(at_home, tmp_path, is_counted):
    def sleep():
        home.pause(10 * DURATION_S)
        home.uncounted_s = 0 if is_counted else 10 * DURATION_S

    with at_home(node={"buffer_bytes": 4096}) as home:
        live, updates = home.capture(tmp_path / "a.simu", 11 * DURATION_S, {10: sleep})
    assert falls_s(updates)[-1:] == near(10 * DURATION_S + FALL_TIME_S)
    assert sum(change.step_s for change in live.clock_changes) == 0
    assert len(found(updates, Silence)) == is_counted
