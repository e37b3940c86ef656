from dataclasses import replace

import pytest

from sparsimu.boards.board import Board
from sparsimu.boards.config import Placement
from sparsimu.boards.deploy import deploy
from sparsimu.boards.selftest import Trial
from sparsimu.errors import SparsimuError
from sparsimu.profiles import profile

PICO = Board("micropython", (1, 25, 0), "rp2", "Pico", True, False, True, {})
ESP32 = replace(PICO, platform="esp32", model="ESP32")
EASY = Trial({"link": "serial", "batch": 1}, 3.4, 2560, 172, 1700, 140_000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"profile": profile(rate_hz=64)}, "cannot sample at 64 Hz"),
        ({"profile": "run"}, "profile must be one of"),
        ({"link": "lora"}, "choose from serial, uart, ble"),
        ({"batch": 0}, "from 1 to 23"),
        ({"batch": 24}, "from 1 to 23"),
        ({"name": "left ankle"}, "cannot be a board's name"),
        ({"name": "x" * 25}, "cannot be a board's name"),
        ({"axes": "x,x,z"}, "cannot read the axes"),
        ({"sda": 4}, "--sda and --scl together"),
        ({"sda": 4, "scl": 4}, "two different"),
        ({"link": "uart", "baud": 10}, "--baud must be"),
        ({"tx": 0, "rx": 1}, "are for --link uart"),
        ({"buzzer": "loud"}, "--buzzer must be a GPIO number or none"),
        ({"button": -1}, "--button must be"),
        ({"encrypt": False}, "--open is for --link ble"),
    ],
)
def test_bad_options_are_refused_before_a_board_is_looked_for(options, message):
    with pytest.raises(SparsimuError, match=message):
        deploy(**options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": (1, 23, 0)}, "too old"),
        ({"implementation": "circuitpython"}, "runs circuitpython"),
        ({"platform": "pyboard"}, "not supported"),
        ({"has_viper": False}, "no viper"),
    ],
)
def test_unfit_boards_are_refused(change, message):
    with pytest.raises(SparsimuError, match=message):
        replace(PICO, **change).check_supported()


@pytest.mark.parametrize(("sda", "scl", "unit"), [(0, 1, 0), (2, 3, 1), (20, 17, 0), (26, 27, 1)])
def test_a_picos_pins_decide_its_i2c_unit(sda, scl, unit):
    assert Placement(sda=sda, scl=scl).applied_to(PICO)["i2c"]["id"] == unit


@pytest.mark.parametrize(("tx", "unit"), [(0, 0), (4, 1), (8, 1), (12, 0), (16, 0), (20, 1)])
def test_a_picos_pins_decide_its_uart(tx, unit):
    assert Placement(tx=tx, rx=tx + 1).applied_to(PICO)["uart"]["id"] == unit


@pytest.mark.parametrize("pins", [{"sda": 5, "scl": 4}, {"sda": 4, "scl": 7}, {"tx": 0, "rx": 5}])
def test_only_an_esp32_takes_any_pins(pins):
    Placement(**pins).applied_to(ESP32)
    with pytest.raises(SparsimuError, match="a Pico has no"):
        Placement(**pins).applied_to(PICO)


@pytest.mark.parametrize(
    ("change", "board", "message"),
    [
        ({"free_bytes": 4000}, PICO, "too little memory"),
        ({"encode_ms": 900}, PICO, "takes 900 ms .* only 850 ms"),
        ({"window_bytes": 30_000}, ESP32, "carries 9216"),
        (
            {"config": {"link": "uart", "uart": {"baud": 1200}}, "window_bytes": 330},
            PICO,
            "carries 96",
        ),
        ({"config": {"link": "ble"}, "window_bytes": 6000}, PICO, "carries 2000"),
    ],
)
def test_settings_that_a_board_cannot_keep_up_with_are_refused(change, board, message):
    EASY.check(board)
    with pytest.raises(SparsimuError, match=message):
        replace(EASY, **change).check(board)
