"""The real firmware under MicroPython, a Bumble radio, and real bleak scanners and clients."""

import threading

import pytest
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError
from bleak.exc import BleakBluetoothNotAvailableReason as Reason

from sparsimu.errors import SparsimuError
from sparsimu.links import ble, ble_radio
from sparsimu.links.base import LinkDown
from sparsimu.links.ble import BleLink
from sparsimu.links.keyed_session import Session
from sparsimu.links.keys import forget_key, save_key
from sparsimu_spec.session import GREETING_BYTES, TAG_BYTES
from tests.support import require_micropython
from tools.rig.air import Air
from tools.rig.sensor import resting_samples

KEY = bytes(range(32))
CONFIG = {"name": "waist", "link": "ble", "key": KEY.hex()}
OPEN_GREETING = b"\x01\x00" + bytes(16)
HANDSHAKE_BYTES = GREETING_BYTES + 1 + TAG_BYTES


@pytest.fixture
def air(tmp_path, monkeypatch):
    require_micropython()
    monkeypatch.setenv("SPARSIMU_CONFIG", str(tmp_path))
    save_key("waist", KEY)
    with Air(mtu=23) as air:
        yield air


@pytest.fixture
def board(air):
    return air.add_board(CONFIG, resting_samples())


@pytest.fixture
def link(air):
    link = BleLink("waist")
    yield link
    link.close()


def stream(link, board, duration_s):
    board.advance(duration_s)
    return b"".join(iter(lambda: link.read(0.05), b""))


def resume(link):
    link.open()
    link.write(b"resume\n")


def bytes_notified(board):
    return sum(len(packet) - 1 for packet in board.notified)


class BareCentral:
    """Writes whatever it is told to, with no checks of its own."""

    def __init__(self):
        self.lost = threading.Event()
        self.connection = ble_radio.Connection("waist", lambda packet: None, self.lost.set)

    def write(self, data):
        try:
            self.connection.write(data)
        except LinkDown:
            assert self.lost.wait(30)


@pytest.mark.parametrize(("mtu", "longest"), [(23, 20), (100, 97), (517, 244)])
def test_packets_grow_with_the_mtu(air, link, mtu, longest):
    air.mtu = mtu
    board = air.add_board(CONFIG | {"settings": {"channels": 6}}, resting_samples())
    resume(link)
    assert len(stream(link, board, 6)) > 600
    assert max(map(len, board.notified)) == longest


def test_only_an_open_link_can_be_overheard(air, board, link):
    air.mtu = 247
    resume(link)
    assert b"waist" in stream(link, board, 3)
    assert b"waist" not in b"".join(board.notified)
    assert b"resume" not in b"".join(board.written)

    open_board = air.add_board({"name": "ankle", "link": "ble"}, resting_samples())
    open_link = BleLink("ankle")
    resume(open_link)
    assert b"ankle" in stream(open_link, open_board, 3)
    assert b"ankle" in b"".join(open_board.notified)
    assert ble_radio.nearby_names(0.1) == []  # Neither advertises while it is connected.
    open_link.close()


def test_the_wrong_key_is_refused(board, link):
    save_key("waist", bytes(32))
    with pytest.raises(SparsimuError, match="waist holds a different key") as refusal:
        link.open()
    assert not isinstance(refusal.value, LinkDown)


def test_no_key_is_refused(board, link):
    forget_key("waist")
    with pytest.raises(SparsimuError, match=r"needs a key.*deploy --link ble"):
        link.open()


def test_a_board_that_offers_no_encryption_is_refused_if_it_should(air, link):
    air.add_board(CONFIG | {"key": None}, resting_samples())
    with pytest.raises(SparsimuError, match="offers no encryption"):
        link.open()


def test_a_stranger_with_the_same_name_does_not_end_a_capture(air, board, link):
    link.open()
    board.leave_range()
    air.add_board(CONFIG | {"key": bytes(32).hex()}, resting_samples())
    with pytest.raises(LinkDown, match="different key"):
        link.open()


@pytest.mark.parametrize("key", [None, bytes(32)], ids=["no key", "wrong key"])
def test_a_central_without_the_key_gets_nothing_and_is_dropped(board, link, key):
    board.advance(10)
    central, session = BareCentral(), Session(key, bytes(16))
    central.write(session.hello)
    board.advance(1)
    session.receive(board.notified[0][1 : 1 + GREETING_BYTES] if key else OPEN_GREETING)
    central.write(session.send(b"resume\ndescribe\nstart\n") + session.send(b"resume\n"))
    board.advance(1)
    assert central.lost.wait(30)
    assert bytes_notified(board) == HANDSHAKE_BYTES
    resume(link)
    assert len(stream(link, board, 1)) > 3 * 150  # The `start` would have emptied the backlog.


def test_a_silent_central_gets_nothing_and_is_dropped(board):
    central = BareCentral()
    board.advance(29)
    assert board.connection
    board.advance(2)
    assert central.lost.wait(30)
    assert not board.notified
    assert board.advertised


def test_an_overheard_connection_cannot_be_replayed_to_the_board(board, link):
    resume(link)
    assert stream(link, board, 3)
    link.close()
    board.advance(3)
    overheard = b"".join(board.written)
    board.notified.clear()
    central = BareCentral()
    central.write(overheard)
    board.advance(1)
    assert central.lost.wait(30)
    assert bytes_notified(board) <= HANDSHAKE_BYTES


def test_a_replayed_command_drops_the_connection(board, link):
    resume(link)
    board.advance(1)
    with pytest.raises(LinkDown):
        link._connection.write(board.written[-1])
        stream(link, board, 1)


def test_a_replayed_frame_is_refused(air, board, link):
    air.mtu = 247
    resume(link)
    assert stream(link, board, 3)
    overheard = board.notified[-1]
    air.deliver = lambda packet: [packet[:1] + overheard[1:]]
    with pytest.raises(LinkDown, match="replayed"):
        stream(link, board, 3)


def test_a_lost_packet_ends_the_connection(air, board, link, monkeypatch):
    monkeypatch.setattr(ble, "_HOLE_S", 0)
    resume(link)
    air.deliver = lambda packet: [] if packet[0] == 10 else [packet]
    with pytest.raises(LinkDown, match="lost a packet"):
        stream(link, board, 6)


def test_a_connection_that_outlives_its_program_is_dropped(board, link):
    resume(link)
    board.advance(35)
    assert board.advertised


def test_a_reader_that_has_nothing_to_say_stays_connected(board, link, monkeypatch):
    monkeypatch.setattr(ble, "_ANSWER_EVERY_S", 0)
    link.open()
    link.read(0)
    assert all(stream(link, board, 20) for _ in range(3))


def test_a_board_that_is_not_there_is_worth_another_try(air, link, monkeypatch):
    monkeypatch.setattr(ble_radio, "SCAN_S", 0.1)
    air.add_board(CONFIG | {"name": "ankle"}, resting_samples())
    with pytest.raises(LinkDown, match="no board named waist"):
        link.open()


@pytest.mark.parametrize(
    ("error", "cure", "may_pass"),
    [
        (BleakBluetoothNotAvailableError("", Reason.NO_BLUETOOTH), "plug one in", False),
        (BleakBluetoothNotAvailableError("", Reason.POWERED_OFF), "turn it on", True),
        (BleakBluetoothNotAvailableError("", Reason.DENIED_BY_USER), "privacy settings", False),
        (FileNotFoundError(2, "No such file"), "start bluetooth", False),
        (BleakDBusError("org.freedesktop.DBus.Error.ServiceUnknown", []), "start bluetooth", False),
        (BleakDBusError("org.freedesktop.DBus.Error.AccessDenied", []), "group", False),
        (BleakDBusError("org.bluez.Error.InProgress", []), "off and on", True),
    ],
)
def test_adapter_trouble_names_the_cure(air, link, error, cure, may_pass):
    air.adapter_error = error
    with pytest.raises(SparsimuError, match=cure) as failure:
        link.open()
    assert isinstance(failure.value, LinkDown) == may_pass
