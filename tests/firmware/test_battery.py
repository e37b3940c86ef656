"""The battery's voltage, from the pin to the description."""

import pytest

from sparsimu.wire.framing import Scanner
from sparsimu.wire.log_frames import LogState
from sparsimu.wire.messages import Description
from sparsimu_spec.frames import KIND_DESCRIPTION

RUN = """
from sparsimu_node import assembly, config
from sparsimu_node.links import serial_link
sent = []
class Console:
    def write(self, buffer, start, count):
        sent.append(buffer[start : start + count].hex())
        return count
    def read_byte(self):
        return -1
serial_link.open_console = lambda config: Console()
node = assembly.build(config.with_defaults(%r))
for machine.pin_mv in %r:
    end_us = clock.true_us + 60_500_000
    while clock.true_us < end_us:
        node.step()
node.stop()
result = ["".join(sent), machine.takes_interrupts]
"""
ESP32 = {"platform": "esp32", "model": "ESP32 module with ESP32", "wires": [21, 22]}


def descriptions(data):
    frames = [each for each in Scanner().feed(data) if each.kind == KIND_DESCRIPTION]
    return [Description.from_frame(frame) for frame in frames]


def settings(pin, **others):
    battery = {"pin": pin, "divider": 3, "low_mv": 3500}
    return {"settings": {"profile": "day"}, "battery": battery} | others


@pytest.mark.parametrize(
    ("pin", "board"),
    [
        (29, {}),
        (29, {"model": "Raspberry Pi Pico W with RP2040"}),
        (29, {"model": "Raspberry Pi Pico 2 W with RP2350"}),
        (35, ESP32),
    ],
)
def test_each_real_change_is_described_within_a_minute(on_board, pin, board):
    sent, takes_interrupts = on_board(
        RUN % (settings(pin), [1298, 1170, 1166, 1165]), pin_mv=1300, **board
    )
    heard = descriptions(bytes.fromhex(sent))
    assert [each.battery_mv for each in heard] == [3900, 3510, 3498]
    assert (heard[0].low_battery_mv, LogState.of(heard[0]), takes_interrupts) == (3500, None, True)


def test_a_quiet_logger_puts_a_low_battery_in_its_log(on_board, tmp_path):
    sent, _ = on_board(RUN % (settings(29, link="none", log="/log"), [1300, 1100, 1100]))
    files = sorted(tmp_path.glob("flash/log/*.log"))
    logged = [descriptions(path.read_bytes())[0] for path in files]
    assert (sent, [each.battery_mv for each in logged]) == ("", [3900, 3300])
