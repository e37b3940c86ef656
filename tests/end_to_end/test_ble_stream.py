"""Recording over a Bumble radio, against the same firmware and motion on a serial link."""

import threading

import numpy as np
import pytest

from sparsimu.jobs.capture import capture
from sparsimu.jobs.decode import decode
from sparsimu.links.ble import BleLink
from sparsimu.links.keys import save_key
from sparsimu.profiles import profile
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.wearer import synthetic_motion
from tests.support import require_micropython
from tools.rig.air import Air
from tools.rig.sensor import samples_from

pytestmark = pytest.mark.slow

KEY = bytes(range(32))
CONFIG = {"name": "waist", "link": "ble", "key": KEY.hex()}
SETTINGS = profile()
MOTION = synthetic_motion()
SAMPLES = samples_from(MOTION, SETTINGS)


class CableLink:
    """The simulated board's serial link. Half a second passes with each read."""

    name = "cable"

    def __init__(self, board):
        self._board, self._commands = board, b""

    def open(self):
        pass

    close = open

    def write(self, data):
        self._commands += data

    def read(self, timeout_s):
        commands, self._commands = self._commands, b""
        return b"".join(data for _, data in self._board.run(0.5, send=commands))


def record(sources, path, duration_s, on_progress=lambda received_s: None):
    """Capture until every source has delivered `duration_s` of motion."""
    stop, received_s = threading.Event(), {}

    def listen(update):
        if update.traffic:
            received_s[update.node] = update.traffic.samples / SETTINGS.rate_hz
            on_progress(received_s[update.node])
        if len(received_s) == len(sources) and min(received_s.values()) >= duration_s:
            stop.set()

    analysis = capture(sources, path, listeners=[listen], stop=stop, duration_s=200)
    assert stop.is_set()
    return analysis


@pytest.fixture(scope="module")
def over_serial(tmp_path_factory):
    require_micropython()
    path = tmp_path_factory.mktemp("serial") / "serial.simu"
    counts = np.frombuffer(SAMPLES, ">i2").reshape(-1, 6)
    with SimulatedBoard(counts, SETTINGS) as board:
        record([CableLink(board)], path, 360)
    return decode(path).acc_g


@pytest.fixture(autouse=True)
def key(tmp_path, monkeypatch, over_serial):
    monkeypatch.setenv("SPARSIMU_CONFIG", str(tmp_path))
    save_key("waist", KEY)


def assert_same_signal(path, analysis, over_serial, duration_s):
    count = duration_s * SETTINGS.rate_hz
    assert not analysis.gaps
    assert not analysis.traffic.loss
    np.testing.assert_allclose(decode(path).acc_g[:count], over_serial[:count], rtol=0, atol=1e-5)


@pytest.mark.parametrize("stack", ["btstack", "nimble"])
@pytest.mark.parametrize("mtu", [23, 247])
def test_the_signal_equals_the_serial_one_though_packets_are_doubled(
    tmp_path, over_serial, mtu, stack
):
    with Air(mtu=mtu) as air:
        air.deliver = lambda packet: [packet, packet]
        board = air.add_board(CONFIG, SAMPLES, stack=stack)
        board.advance(30)  # A backlog, so that the radio is pressed.
        board.keep_running(30)
        analysis = record(["ble:waist"], tmp_path / "ble.simu", 50)
    assert_same_signal(tmp_path / "ble.simu", analysis, over_serial, 50)
    if mtu == 23 and stack == "nimble":
        assert board.counters["refusals"] > 0
    if mtu == 23 and stack == "btstack":
        assert 0 < board.counters["longest_queue"] <= 16


@pytest.mark.parametrize(("mtu", "stack"), [(23, "btstack"), (247, "nimble")])
def test_a_five_minute_outage_loses_nothing(tmp_path, over_serial, mtu, stack):
    outages_s = []
    with Air(mtu=mtu) as air:
        board = air.add_board(CONFIG, SAMPLES, stack=stack)
        board.keep_running(30)

        def walk_away(received_s):
            if received_s > 10 and not outages_s:
                board.leave_range()
                left_s = board.time_s
                board.advance(300)
                outages_s.append(board.time_s - left_s)
                board.in_range = True

        analysis = record(["ble:waist"], tmp_path / "ble.simu", 350, walk_away)
    assert outages_s[0] >= 300
    assert_same_signal(tmp_path / "ble.simu", analysis, over_serial, 350)


def test_two_boards_are_recorded_at_once(tmp_path):
    with Air() as air:
        air.add_board(CONFIG, SAMPLES).keep_running(10)
        air.add_board({"name": "ankle", "link": "ble"}, SAMPLES, stack="nimble").keep_running(10)
        analysis = record(["ble:waist", "ble:ankle"], tmp_path / "two.simu", 5)
    assert set(analysis.nodes) == {"waist", "ankle"}


def test_a_batch_keeps_the_radio_quiet_between_sends():
    with Air() as air:
        board = air.add_board(CONFIG | {"batch": 4}, SAMPLES)
        link = BleLink("waist")
        link.open()
        link.write(b"resume\n")
        board.advance(1)
        packets_a_second = []
        for _ in range(22):
            before = len(board.notified)
            board.advance(1)
            packets_a_second.append(len(board.notified) - before)
        link.close()
    assert sum(packets_a_second) >= 8
    assert np.count_nonzero(packets_a_second) == 2
