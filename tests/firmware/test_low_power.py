"""When the whole node slows down, and when it sleeps lightly."""

import pytest

ESP32 = {"platform": "esp32", "model": "Generic ESP32 module with ESP32", "wires": [21, 22]}
RUN = """
from sparsimu_node import assembly, config
node = assembly.build(config.with_defaults(%r))
%s
while clock.true_us < 60_000_000:
    node.step()
result = [machine.hz and machine.hz // 1_000_000, round(machine.light_sleep_ms / 1000)]
"""
LOGGER = {"low_power": True, "link": "none"}


@pytest.mark.parametrize(
    ("stored", "differences", "mhz", "asleep_s"),
    [
        ({"link": "none"}, {}, None, 0),
        ({"low_power": True}, {}, 48, 0),
        ({"low_power": True}, {"model": "Raspberry Pi Pico2 with RP2350"}, 64, 0),
        ({"low_power": True, "link": "ble"}, ESP32 | {"stack": "nimble"}, 80, 0),
        (LOGGER, {}, None, 30),
        (LOGGER, {"pulled_up": [24]}, None, 0),  # On USB power.
        (LOGGER | {"watchdog": True}, {}, 48, 0),
        (LOGGER | {"watchdog": True}, ESP32, 80, 30),
    ],
)
def test_each_step_is_taken_only_where_it_is_safe(on_board, stored, differences, mhz, asleep_s):
    assert on_board(RUN % (stored, ""), **differences) == [mhz, asleep_s]


def test_a_host_that_speaks_keeps_the_board_awake(on_board):
    speak = "clock.plans = [(20_000, lambda: setattr(node._link, 'has_heard', True))]"
    assert on_board(RUN % (LOGGER, speak)) == [None, 10]


def test_a_light_sleep_that_returns_at_once_does_not_spin(on_board):
    assert on_board(RUN % (LOGGER, "machine.lightsleep = lambda duration_ms: None")) == [None, 0]
