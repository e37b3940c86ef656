"""The board's Bluetooth link against the orders in which NimBLE reports a connection."""

START = """
from sparsimu_node.links.ble_link import open_link
from sparsimu_spec.session import HELLO_BYTES
link = open_link({"name": "waist"})
def run(duration_s):
    for _ in range(5 * duration_s):
        link.read_byte()
        clock.sleep_ms(200)
run(1)
"""


def test_the_board_advertises_again_after_a_failed_connection(on_board):
    code = "radio.failed_to_connect(); run(1); result = radio.advertising"
    assert on_board(START + code, stack="nimble")


def test_an_mtu_that_comes_before_its_connection_counts(on_board):
    code = """
radio.connected(early_mtu=100)
radio.written("01" * HELLO_BYTES + "00")
run(1)
link.write(bytearray(200), 0, 200)
result = max(len(action[1]) // 2 for action in radio.actions if action[0] == "notify")
"""
    assert on_board(START + code, stack="nimble") == 97


def test_an_event_that_comes_after_its_connection_does_not_keep_the_board_busy(on_board):
    code = """
radio.connected()
radio.disconnected()
radio._handler(21, (1, 100))
run(35)
result = radio.advertising
"""
    assert on_board(START + code, stack="nimble")
