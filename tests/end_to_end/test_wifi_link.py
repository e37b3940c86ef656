"""The firmware's Wi-Fi link and the host's, through sockets on loopback and in virtual time."""

import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

from sparsimu.errors import SparsimuError
from sparsimu.links import keys
from sparsimu.links.base import LinkDown
from sparsimu.links.catalogue import recovery_s
from sparsimu.links.wifi import NotFound, WifiLink
from sparsimu.profiles import profile
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_wifi import VirtualLan, VirtualWifi, wifi_options
from sparsimu.wire.assembler import Assembler, assemble
from sparsimu.wire.framing import Scanner
from sparsimu.wire.messages import Description
from sparsimu.wire.node_stream import Window
from sparsimu.wire.recording import RecordingWriter
from sparsimu_spec.session import GREETING_BYTES, TAG_BYTES
from tests.support import require_micropython
from tools.benchmarks.host.soak import soak
from tools.rig.strangers import MANNERS, Strangers

NOISE = np.random.default_rng(0).normal([2048, 0, 0], 200, (1000, 3)).astype(np.int16)
WINDOW_S = 2.56
HANDSHAKE_BYTES = GREETING_BYTES + 1 + TAG_BYTES
OTHER_ADDRESS = "127.0.0.2" if sys.platform == "linux" else "127.0.0.1"
both_ports = pytest.mark.parametrize("platform", ["rp2", "esp32"])


@pytest.fixture
def stack(tmp_path, monkeypatch):
    require_micropython()
    monkeypatch.setenv("SPARSIMU_CONFIG", str(tmp_path / "config"))
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def switch_on(stack):
    def switch_on(platform="rp2", settings=None, **router):
        wifi = wifi_options(platform, **router)
        board = SimulatedBoard(
            NOISE, settings or profile("gait"), node={"name": "waist"}, wifi=wifi
        )
        return stack.enter_context(board)

    return switch_on


@pytest.fixture
def capture(stack, switch_on, tmp_path):
    """Return a function that gives a host which has been capturing a board for a while."""

    def capture(*arguments, **options):
        writer = stack.enter_context(RecordingWriter(tmp_path / "a.simu"))
        link = stack.enter_context(VirtualWifi(switch_on(*arguments, **options), writer))
        link.reconnect()
        link.run(10)
        return link

    return capture


def wait_for_a_window(link):
    began_s = link.board.time_s
    while link.last_window_s <= began_s + 0.01 and link.board.time_s < began_s + 120:
        link.run(0.5)
    return link.board.time_s - began_s


def assert_nothing_is_lost(link, tmp_path, rate_hz=50):
    link.run(10)
    link.writer.sync()
    windows = [w for w in assemble(tmp_path / "a.simu", Assembler()) if isinstance(w, Window)]
    assert sum(window.length for window in windows) / rate_hz > link.board.time_s - WINDOW_S - 1
    assert link.board.state["overflows"] == 0


def link_by(board, target, stack):
    """Return a link that uses the stored keys."""
    lan, port = VirtualLan(board), board.wifi["router"]["port"]
    return stack.enter_context(closing(WifiLink(f"{target}:{port}", lan=lan)))


def key_of(board):
    return bytes.fromhex(board.wifi["key"])


@both_ports
@pytest.mark.parametrize(
    ("fault", "duration_s", "mend"),
    [
        ("router-off", 3, "router-on"),
        ("router-off unnoticed", 3, f"router-on {OTHER_ADDRESS}"),
        ("router-off unnoticed", 100, "router-on"),
        ("roam unnoticed", 0, ""),
        ("stall-radio", 40, "mend-radio"),
    ],
)
def test_frames_flow_again_unaided(capture, tmp_path, platform, fault, duration_s, mend):
    link = capture(platform, dhcp_ms=5000)
    link.run(duration_s, act=fault)
    link.run(0, act=mend)
    assert wait_for_a_window(link) < recovery_s("wifi:waist") == 30
    assert_nothing_is_lost(link, tmp_path)


def test_small_frames_to_a_peer_that_stops_reading_never_block_a_pico(capture, tmp_path):
    link = capture(settings=profile("gait", rate_hz=100, window=16, rows=8, density=2))
    link.reads = False
    link.run(40, act="shut-window")
    link.reads = True
    link.run(30, act="open-window")
    assert_nothing_is_lost(link, tmp_path, rate_hz=100)


@both_ports
def test_a_refused_password_is_tried_again(capture, platform):
    assert capture(platform, refusals=2).is_open


def test_a_host_that_gets_no_window_for_minutes_keeps_its_connection(capture):
    link = capture()
    link.run(0, act="unplug-sensor")
    for _ in range(12):
        link.run(10)
        assert link.is_open
    assert link.board.state["wifi"]["joins"] == 1


def test_with_no_host_the_board_joins_again_ever_less_often(switch_on):
    board = switch_on()
    board.run(60)
    assert board.state["wifi"]["joins"] == 3
    board.run(320)
    assert board.state["wifi"]["joins"] == 8


@pytest.mark.parametrize("manner", MANNERS)
def test_strangers_get_no_frame_and_neither_unseat_the_host_nor_keep_it_out(capture, manner):
    link = capture()
    with closing(Strangers(link.board, [manner], 6)) as strangers:
        link.lan.meanwhile = strangers.act
        for _ in range(20):
            link.run(1)
            assert link.is_open
        link.connected = False
        link.run(5)
        link.connected = True
        assert wait_for_a_window(link) < 30
    assert strangers.calls > 12
    assert strangers.most_bytes <= HANDSHAKE_BYTES


def test_a_description_that_waited_for_a_host_bears_the_time_at_which_it_left(switch_on):
    board = switch_on()
    board.run(10)
    with closing(VirtualLan(board).link()) as link:
        link.open()
        first = next(iter(Scanner().feed(link.read(1))))
        assert Description.from_frame(first).time_ms / 1000 == pytest.approx(board.time_s, abs=0.02)


def test_a_second_program_is_told_that_the_board_is_taken(capture):
    link = capture()
    with pytest.raises(LinkDown, match="serves another program"):
        link.lan.link().open()
    assert wait_for_a_window(link) < WINDOW_S + 1 and link.is_open


def test_the_board_at_an_address_is_known_by_its_key_and_then_followed_by_name(switch_on, stack):
    board = switch_on()
    keys.save_key("ankle", bytes(32))
    keys.save_key("waist", key_of(board))
    keys.key_path("wrist").write_text("damaged")
    link = link_by(board, "127.0.0.1", stack)
    link.open()
    link.close()
    board.run(0, act="router-off")
    board.run(30, act=f"router-on {OTHER_ADDRESS}")
    link.open()
    assert link.address == keys.load_address("waist") == OTHER_ADDRESS


def test_the_last_address_serves_where_no_name_can_be_looked_up(switch_on, stack, monkeypatch):
    board = switch_on()
    keys.save_key("waist", key_of(board))
    monkeypatch.setattr(VirtualLan, "look_up", lambda self, hostnames: [])
    with pytest.raises(NotFound, match=r"waist does not answer to the name simu-waist\.local"):
        link_by(board, "waist", stack).open()
    board.run(10)
    keys.save_address("waist", "127.0.0.1")
    link = link_by(board, "waist", stack)
    link.open()
    link.write(b"describe\n")
    assert b"waist" in b"".join(link.read(0.5) for _ in range(20))


@pytest.mark.parametrize("target", ["waist", "127.0.0.1"])
def test_a_missing_or_wrong_key_is_named(switch_on, stack, target):
    board = switch_on()
    with pytest.raises(SparsimuError, match=r"has no key for wifi:.*deploy --link wifi"):
        link_by(board, target, stack).open()
    keys.save_key("waist", bytes(32))
    with pytest.raises(LinkDown, match=r"127\.0\.0\.1 holds a different key; run .* or copy"):
        link_by(board, target, stack).open()


@pytest.mark.slow
@both_ports
def test_a_short_soak_has_no_wrong_or_unreported_window(platform):
    require_micropython()
    outcome = soak(0.4, seed=3, calm_s=10, wifi=platform)
    assert set(outcome.network.recoveries_s) == set(outcome.network.NAMES)
    assert (outcome.right > 400, outcome.wrong) == (True, 0)
    assert abs(outcome.unreported_samples) < 64
    assert outcome.overflows == outcome.faults["stall"]
    assert max(map(max, outcome.network.recoveries_s.values())) < 30
