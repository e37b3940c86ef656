"""Real mpremote and the real firmware, on the unix port of MicroPython posing as a board."""

import json
from contextlib import ExitStack
from pathlib import Path

import pytest
import serial
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason

from sparsimu.boards import modules, repl, selftest
from sparsimu.boards.deploy import deploy
from sparsimu.boards.doctor import doctor
from sparsimu.boards.stream_check import await_frames
from sparsimu.errors import SparsimuError
from sparsimu.links.keys import load_key, save_key
from sparsimu.links.serial_link import SerialLink
from tests.support import require_micropython, run_cli
from tools.rig.air import Air
from tools.rig.port import serial_port
from tools.rig.sensor import resting_samples
from tools.rig.unix_board import UnixBoard

FROZEN_CONFIG = json.loads((Path(__file__).parent / "sparsimu_format_1.json").read_text())
ESP32 = {"platform": "esp32", "model": "Generic ESP32 module with ESP32", "wires": [21, 22]}


def stored_config(board):
    return json.loads((board.flash / "sparsimu.json").read_text())


def test_the_options_make_a_settings_file_of_format_1_that_the_firmware_obeys(plug_in):
    board, port = plug_in(wires=[6, 7])
    settings = FROZEN_CONFIG["settings"]
    overrides = [f"--set={name}={settings[name]}" for name in ("bits", "error_mg", "keep", "rows")]
    options = "--profile fall --gyro --name waist --axes=-y,x,z --sda 6 --scl 7 --batch 2"
    done = run_cli("deploy", port, *options.split(), *overrides)
    assert done.returncode == 0, done.stderr
    assert f"sparsimu capture {port}" in done.stdout
    assert stored_config(board) == FROZEN_CONFIG
    description = await_frames(SerialLink(port), 0).description
    assert description.settings.as_dict() == settings
    assert (description.name, description.batch) == ("waist", 2)
    assert list(description.mounting) == FROZEN_CONFIG["mounting"]


def test_a_second_deploy_keeps_the_placement_and_mends_the_files(plug_in):
    board, port = plug_in(wires=[6, 7])
    deploy(port, profile="fall", name="waist", axes="-y,x,z", sda=6, scl=7, batch=2)
    archive = board.flash / "lib" / "sparsimu_node.mpy"
    archive.write_text("half a f")
    (board.flash / "lib" / "sparsimu_node").mkdir()
    (board.flash / "lib" / "sparsimu_node" / "retired.py").write_text("")
    done = deploy(port)
    assert (done.name, done.backup, done.frames_arrived) == ("waist", None, True)
    config = stored_config(board)
    assert (config["settings"]["profile"], config["batch"]) == ("gait", 1)
    assert all(config[name] == FROZEN_CONFIG[name] for name in ("mounting", "i2c"))
    assert [path.name for path in (board.flash / "lib").iterdir()] == ["sparsimu_node.mpy"]
    mended = archive.read_bytes()
    archive.unlink()
    deploy(port)
    assert archive.read_bytes() == mended


def test_a_users_main_is_kept_beside_an_earlier_one(plug_in):
    board, port = plug_in(**ESP32)
    (board.flash / "main_backup_1.py").write_text("print('last year')")
    (board.flash / "main.py").write_text("print('my thesis')")
    assert deploy(port).backup == "/main_backup_2.py"
    assert (board.flash / "main_backup_1.py").read_text() == "print('last year')"
    assert (board.flash / "main_backup_2.py").read_text() == "print('my thesis')"


@pytest.mark.parametrize(
    ("differences", "options", "message"),
    [
        ({"version": [1, 22, 2]}, {}, "1.22.2.* too old"),
        ({}, {"link": "ble"}, "has no Bluetooth"),
        ({}, {"sda": 44, "scl": 45}, "cannot run these settings .*invalid pin"),
        (ESP32, {"buzzer": 6}, "GPIO 6, for --buzzer, is wired to the board's own flash"),
    ],
)
def test_a_refusal_leaves_the_users_program_in_charge(plug_in, differences, options, message):
    board, port = plug_in(**differences)
    (board.flash / "main.py").write_text("print('my thesis')")
    with pytest.raises(SparsimuError, match=message):
        deploy(port, **options)
    assert (board.flash / "main.py").read_text() == "print('my thesis')"
    assert not (board.flash / "sparsimu.json").exists()


def break_the_checksum(monkeypatch, statement):
    """Add a statement to the end of the kernel that every frame goes through."""
    faulty = modules.all_sources()
    faulty["sparsimu_node/checksum.py"] += (
        "\n_sound = append_crc\ndef append_crc(frame, end, table):\n"
        f"    {statement}\n    _sound(frame, end, table)\n"
    ).encode()
    monkeypatch.setattr(modules, "all_sources", lambda: faulty)


@pytest.mark.parametrize("profile", ["gait", "day"])
def test_wrong_bytes_with_a_right_crc_are_refused_by_name(plug_in, monkeypatch, profile):
    break_the_checksum(monkeypatch, "frame[end - 2] ^= 1")
    board, port = plug_in(version=[1, 26, 1])
    with pytest.raises(SparsimuError, match=rf"1\.26\.1.* wrong bytes for the {profile} profile"):
        deploy(port, profile=profile)
    assert not any(board.flash.iterdir())


def test_a_wrong_detector_is_refused_where_it_would_run(plug_in, monkeypatch):
    faulty = modules.all_sources()
    faulty["sparsimu_node/alarm/fall_detector.py"] += b"\nFallDetector.score = lambda self: 0\n"
    monkeypatch.setattr(modules, "all_sources", lambda: faulty)
    with pytest.raises(SparsimuError, match="wrong bytes for the fall detector"):
        deploy(plug_in()[1], buzzer=15)


def test_a_coder_that_hangs_is_refused_by_name(plug_in, monkeypatch):
    board, port = plug_in()
    break_the_checksum(monkeypatch, "while True: __import__('select').poll().poll(1000)")

    def lose_patience(text):
        if "machine code" in text:
            monkeypatch.setenv("SPARSIMU_BOARD_TIMEOUT_S", "5")

    with pytest.raises(SparsimuError, match=r"hung or crashed .* gait profile's encoder; unplug"):
        deploy(port, progress=lose_patience)
    assert not (board.flash / "main.py").exists()


def test_without_a_sensor_it_installs_and_says_what_to_wire(plug_in):
    _, port = plug_in(wires=[None, None])
    with pytest.raises(SparsimuError, match=r"installed, but no powered sensor .* GPIO 4"):
        deploy(port)
    with pytest.raises(SparsimuError, match="no sensor answers"):
        await_frames(SerialLink(port), 0)


def test_a_bluetooth_deploy_shares_a_fresh_key_and_hears_the_board(plug_in):
    board, port = plug_in(stack="btstack")
    save_key("waist", b"key of another board named waist")
    with Air() as air:

        def go_on_air(text):
            if text == "Waiting for frames":
                air.add_board(stored_config(board), resting_samples()).keep_running(20)

        done = deploy(port, link="ble", name="waist", progress=go_on_air)
        assert (done.source, done.frames_arrived) == ("ble:waist", True)
        first_key = load_key("waist")
        assert stored_config(board)["key"] == first_key.hex()
        assert [check.status for check in doctor("ble:waist")] == ["ok", "ok"]

        no_adapter = BleakBluetoothNotAvailableReason.NO_BLUETOOTH
        air.adapter_error = BleakBluetoothNotAvailableError("", no_adapter)
        assert not deploy(port, link="ble").frames_arrived
        assert first_key.hex() != load_key("waist").hex() == stored_config(board)["key"]
        deploy(port, link="ble", encrypt=False)
        assert load_key("waist") is stored_config(board)["key"] is None
    assert load_key("waist~") == b"key of another board named waist"


def test_an_adapter_that_needs_dtr_low_is_found_out(plug_in, monkeypatch):
    levels = {}
    really_write = serial.Serial.write
    monkeypatch.setattr(serial.Serial, "_update_rts_state", lambda port: None)
    monkeypatch.setattr(
        serial.Serial, "_update_dtr_state", lambda port: levels.update(dtr=port.dtr)
    )
    monkeypatch.setattr(
        serial.Serial, "write", lambda port, data: levels["dtr"] or really_write(port, data)
    )
    monkeypatch.setattr(repl, "_ENTRY_SHARES", (0.001, 0.001, 0.001))
    _, port = plug_in(**ESP32)
    said = []
    assert deploy(port, progress=said.append).frames_arrived
    assert any("--no-dtr" in line for line in said)


def test_a_board_that_is_short_of_memory_gets_a_smaller_buffer(plug_in, monkeypatch):
    really_call = selftest.call

    def call_with_little_memory(repl, function, config, *arguments, **options):
        if function == "build" and (config.get("buffer_bytes") or 49152) > 30_000:
            repl.run("bytearray(1 << 30)")
        return really_call(repl, function, config, *arguments, **options)

    monkeypatch.setattr(selftest, "call", call_with_little_memory)
    board, port = plug_in()
    assert deploy(port).frames_arrived
    assert stored_config(board)["buffer_bytes"] == 24576


def test_a_cable_pulled_during_the_copy_costs_nothing(tmp_path):
    require_micropython()
    board = UnixBoard(tmp_path, resting_samples())
    (board.flash / "main.py").write_text("print('my thesis')")
    with ExitStack() as cable:
        cable.callback(board.power_off)
        port = cable.enter_context(serial_port(board))
        with pytest.raises(SparsimuError, match=r"lost touch .* check the cable"):
            deploy(port, progress=lambda text: text.startswith("Copying") and cable.close())
    assert (board.flash / "main.py").read_text() == "print('my thesis')"
