"""The real firmware against sensors and links that misbehave, seen from the host."""

from contextlib import contextmanager

import numpy as np
import pytest

import sparsimu
from sparsimu import profile
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import VirtualLink
from sparsimu.wire.recording import RecordingWriter
from tests.support import require_micropython
from tools.benchmarks.host.alignment import spread_samples
from tools.benchmarks.host.soak import soak

# Each axis counts up from its own base, so swapped axes and closed-up gaps both show.
RAMPS = np.arange(10_000)[:, None] + [0, 10_000, -20_000, 1, 2, 3]


@pytest.fixture(autouse=True)
def micropython():
    require_micropython()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.simu"


@contextmanager
def linked(path, settings=None, **hardware):
    settings = settings or profile("lossless")
    board = SimulatedBoard(RAMPS[:, : settings.channels], settings, **hardware)
    with board, RecordingWriter(path) as writer:
        yield VirtualLink(board, writer)


def decode_true_ramps(path):
    motion = sparsimu.decode(path)
    counts = np.rint(motion.acc_g * 2048)
    assert (counts - counts[:, :1] == RAMPS[0, :3]).all()
    assert np.abs(counts[:, 0] - motion.time_s * motion.rate_hz).max() < 2
    return motion


@pytest.mark.parametrize(
    ("sensor", "accel_filter"),
    [
        ({"who_am_i": 0x68, "stuck_overflow_flag": True}, 0),
        ({"who_am_i": 0x70, "address": 0x69}, 3),
        ({"who_am_i": 0x71}, 3),
        ({"who_am_i": 0x98, "address": 0x69}, 3),
    ],
)
def test_every_kind_of_sensor_is_set_up_and_streams(path, sensor, accel_filter):
    with linked(path, profile("lossless", rate_hz=100, channels=6), sensor=sensor) as link:
        link.run(12)
        assert link.board.state["registers"] == [9, 3, 0x18, 0x18, accel_filter]
    motion = decode_true_ramps(path)
    assert (len(motion), motion.gaps) == (1024, [])
    described = sparsimu.info(path)
    assert (described.sensor_id, described.filter_hz) == (sensor["who_am_i"], 44)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("stall", "FIFO overflowed"),
        ("break-read", "I2C read failed"),
        ("glitch-sensor", "check its power"),
        ("unplug-sensor", "no sensor answers"),
        ("reboot", "the board restarted"),
    ],
)
def test_a_fault_gives_one_reported_gap_and_no_wrong_sample(path, fault, message):
    with linked(path) as link:
        link.run(9)
        link.run(7, act=fault)
        link.run(12, act="plug-sensor" if fault == "unplug-sensor" else "")
    motion = decode_true_ramps(path)
    assert len(motion.gaps) == 1
    assert motion.end_s > 25
    assert any(message in warning for warning in sparsimu.info(path).warnings)


def test_a_sensor_that_is_plugged_in_late_is_found(path):
    with linked(path) as link:
        link.run(5, act="unplug-sensor")
        link.run(8, act="plug-sensor")
    assert len(decode_true_ramps(path)) >= 256
    assert "check the wiring" in sparsimu.info(path).warnings[0]


def outage(path, duration_s, **hardware):
    with linked(path, profile("gait"), **hardware) as link:
        link.run(20)
        link.connected = False
        link.run(duration_s)
        link.reconnect()
        link.run(60)
    return sparsimu.info(path)


def test_ten_minutes_away_lose_nothing(path):
    described = outage(path, 600)
    assert (described.traffic.lost_windows, described.warnings) == (0, [])
    assert described.traffic.samples == 128 * int(680 / 2.56)


def test_a_full_buffer_drops_the_oldest_windows_and_says_so(path):
    described = outage(path, 200, node={"buffer_bytes": 20 * 172})
    (gap,) = sparsimu.decode(path).gaps
    assert gap.start_s < 20
    assert gap.end_s == pytest.approx(220 - 20 * 2.56, abs=3)
    assert described.traffic.lost_windows == round((gap.end_s - gap.start_s) / 2.56)
    assert "the buffer was full" in described.warnings[0]


def test_a_damaged_frame_is_sent_again(path):
    with linked(path) as link:
        link.run(9)
        link.damage = lambda data: data[:-1]
        link.run(2)
        link.damage = bytes
        link.run(10)
    assert decode_true_ramps(path).gaps == []
    assert sparsimu.info(path).traffic.bad_frames == 1


def test_a_link_that_carries_no_commands_still_streams(path):
    with linked(path) as link:
        link.damage = lambda data: data if data.startswith(b"\xf5") else b""
        link.run(30)
    assert len(decode_true_ramps(path)) == 11 * 128


def test_batches_leave_the_link_idle_between_them():
    with SimulatedBoard(RAMPS[:, :3], profile("gait"), node={"batch": 4}) as board:
        sent_s = [time_s for time_s, _ in board.run(32)]
    assert sorted({round(time_s) for time_s in sent_s}) == [0, 10, 21, 31]
    assert len(sent_s) >= 13


@pytest.mark.slow
def test_a_short_soak_has_no_wrong_or_unreported_window():
    outcome = soak(0.6, seed=1, calm_s=40)
    assert len(outcome.faults) == 11
    assert outcome.right > 400
    assert outcome.wrong == 0
    assert abs(outcome.unreported_samples) < 64
    assert np.ptp(outcome.board_heap_bytes) < 4000


@pytest.mark.slow
def test_faults_out_of_range_leave_no_wrong_or_unreported_window_in_the_log():
    outcome = soak(0.7, calm_s=15, log=True)
    assert len(outcome.faults) == 11
    assert (outcome.right > 1000, outcome.wrong) == (True, 0)
    assert abs(outcome.unreported_samples) < 64
    assert np.ptp(outcome.board_heap_bytes) < 4000


def test_five_nodes_stay_within_one_sample():
    assert spread_samples(120).max() < 1
