import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsimu import bundled
from sparsimu.links.ble import PacketOrder
from sparsimu.links.keyed_session import Refused, Session

VECTORS = json.loads((bundled.VECTORS / "ble.json").read_text())
KEYED = VECTORS[0]


def session_for(vector):
    return Session(
        vector["key"] and bytes.fromhex(vector["key"]), bytes.fromhex(vector["hello"])[1:]
    )


def joined(records, field):
    return bytes.fromhex("".join(record[field] for record in records))


def board_stream(vector):
    return bytes.fromhex(vector["greeting"]) + joined(vector["to_host"], "record")


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["name"])
def test_the_host_matches_the_vectors_a_byte_at_a_time(vector):
    session = session_for(vector)
    assert session.hello.hex() == vector["hello"]
    received = b"".join(session.receive(bytes([byte])) for byte in board_stream(vector))
    assert received == joined(vector["to_host"], "payload")
    for each in vector["to_board"]:
        assert session.send(bytes.fromhex(each["payload"])).hex() == each["record"]


def test_no_flipped_bit_gets_wrong_bytes_through():
    stream, payloads = board_stream(KEYED), joined(KEYED["to_host"], "payload")
    for bit in range(8 * len(stream)):
        altered = bytearray(stream)
        altered[bit // 8] ^= 1 << bit % 8
        received = b""
        with suppress(Refused):
            received = session_for(KEYED).receive(altered)
        assert payloads.startswith(received) and received != payloads


def test_a_record_is_good_only_once():
    session = session_for(KEYED)
    session.receive(board_stream(KEYED))
    with pytest.raises(Refused, match="replayed"):
        session.receive(joined(KEYED["to_host"][-1:], "record"))


def test_an_overheard_connection_cannot_be_replayed_to_the_host():
    with pytest.raises(Refused):
        Session(bytes.fromhex(KEYED["key"]), bytes(16)).receive(board_stream(KEYED))


def test_a_newer_link_version_is_refused_by_number():
    with pytest.raises(Refused, match="version 2"):
        session_for(KEYED).receive(b"\x02" + board_stream(KEYED)[1:])


@given(st.randoms(use_true_random=True))
def test_doubled_and_overtaking_packets_give_the_stream_in_order(random):
    pieces = [random.randbytes(3) for _ in range(600)]
    numbers = [*range(600), *random.sample(range(600), 100)]
    order = PacketOrder()
    arrivals = sorted(numbers, key=lambda number: number + random.uniform(0, 100))
    stream = b"".join(order.push(bytes([number % 256]) + pieces[number]) for number in arrivals)
    assert stream == b"".join(pieces)
    assert not order.has_hole
