"""Real mpremote and the real firmware, on the unix port of MicroPython posing as a board."""

import json

import numpy as np
import pytest
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason

from sparsimu import bundled
from sparsimu.boards import modules
from sparsimu.boards.doctor import doctor
from sparsimu.boards.sensor_checks import judge_sensor
from tests.support import run_cli
from tools.rig.air import Air

DEFAULTS = {"settings": {}, "i2c": {"sda": 4, "scl": 5}}
GOOD_READING = {
    "fault": None,
    "address": 0x68,
    "sensor_id": 0x68,
    "part": "MPU6050",
    "rate_hz": 50.4,
    "mean": [30, -2100, 10],
    "spread": [20, 20, 20],
}
NO_CLUE = {"floating": [], "swapped": False, "pulled_up": False}


def install(board):
    for name, content in modules.all_sources().items():
        (board.flash / "lib" / name).parent.mkdir(parents=True, exist_ok=True)
        (board.flash / "lib" / name).write_bytes(content)
    (board.flash / "main.py").write_bytes((bundled.FIRMWARE / "main.py").read_bytes())


def problems(checks):
    return {check.subject: check.text for check in checks if check.status != "ok"}


def test_a_healthy_clone_passes_every_check(plug_in):
    board, port = plug_in(sensor={"address": 0x69, "who_am_i": 0x72, "clock_ppm": 15_000})
    install(board)
    done = run_cli("doctor", port, "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["healthy"]) == (0, True), done.stdout
    texts = {check["subject"]: check["text"] for check in report["checks"]}
    subjects = "port board firmware encoder wiring sensor rate gravity vectors frames"
    assert list(texts) == subjects.split()
    assert "0x69" in texts["wiring"]
    assert "clone" in texts["sensor"]
    assert float(texts["rate"].split()[0]) == pytest.approx(50.75, abs=0.15)


def test_a_bare_board_is_checked_and_left_as_it_was(plug_in):
    board, port = plug_in(wires=[8, 9])
    (board.flash / "main.py").write_text("print('my thesis')")
    checks = doctor(port, sda=8, scl=9)
    assert problems(checks) == {"firmware": "not installed; run `sparsimu deploy`"}
    assert checks[-1].subject == "vectors"
    assert [path.name for path in board.flash.iterdir()] == ["main.py"]


@pytest.mark.parametrize(
    ("differences", "cure"),
    [
        ({"wires": [4, None]}, "SCL is not connected; wire it to GPIO 5"),
        ({"wires": [None, 5], "model": "Raspberry Pi Pico2 with RP2350"}, "SDA is not connected"),
        (
            {"wires": [], "pulled_up": [9], "platform": "esp32", "model": "Mini with ESP32C3"},
            "resistors hide which wire is loose",
        ),
        ({"sensor": {"acts_like": 0x12}}, "MPU6050 with id 0x68 has a FIFO that disagrees"),
        (
            {"wires": [9, 8], "platform": "esp32", "model": "Generic ESP32S3 module with ESP32S3"},
            "swapped; exchange the two wires, to have SDA = GPIO 8",
        ),
    ],
)
def test_wrong_wiring_is_named(plug_in, differences, cure):
    board, port = plug_in(**differences)
    install(board)
    assert cure in problems(doctor(port))["wiring"]


def test_a_moving_sensor_and_damaged_settings_are_reported(plug_in):
    shaking = np.random.default_rng(0).integers(-2000, 2000, size=(500, 6))
    board, port = plug_in(shaking.astype(">i2").tobytes())
    install(board)
    (board.flash / "sparsimu.json").write_text("{half a f")
    found = problems(doctor(port))
    assert "moved" in found["gravity"]
    assert "sparsimu.json is damaged" in found["notice"]


def test_wrong_bytes_fail_the_vectors(plug_in, monkeypatch):
    faulty = modules.all_sources()
    faulty["sparsimu_spec/generator.py"] += b"\n_SEED_SPREAD += 1\n"
    monkeypatch.setattr(modules, "all_sources", lambda: faulty)
    _, port = plug_in()
    assert "wrong bytes for gait / fall /" in problems(doctor(port))["vectors"]


@pytest.mark.parametrize(
    ("change", "subject", "words"),
    [
        ({"rate_hz": 53}, "rate", "+6.0%"),
        ({"mean": [0, 0, 4096]}, "gravity", "2.00 g"),
        ({"mean": [0, 0, 0]}, "gravity", "0.00 g"),
        ({"fault": "none", "wires": NO_CLUE}, "wiring", "solder"),
    ],
)
def test_a_faulty_sensor_fails(change, subject, words):
    assert not problems(judge_sensor(GOOD_READING, DEFAULTS))
    found = problems(judge_sensor(GOOD_READING | change, DEFAULTS))
    assert list(found) == [subject]
    assert words in found[subject]


def test_with_no_board_and_no_adapter_both_get_a_cure():
    with Air() as air:
        no_adapter = BleakBluetoothNotAvailableReason.NO_BLUETOOTH
        air.adapter_error = BleakBluetoothNotAvailableError("", no_adapter)
        found = problems(doctor())
    assert "cable" in found["port"]
    assert "no Bluetooth LE adapter; plug one in" in found["bluetooth"]


def test_the_command_fails_in_one_line_for_a_missing_port(tmp_path):
    done = run_cli("doctor", tmp_path / "ttyACM7")
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout.startswith("failed  port      there is no port")
