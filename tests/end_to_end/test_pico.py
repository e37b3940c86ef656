"""The whole chain on the emulated Pico: real MicroPython, real mpremote, real recordings.

Copying takes the emulator minutes, so deploy is given a whole firmware that is already there. With
SPARSIMU_PICO_COPIES=1 it does all that it does for a user.
"""

import json
import os
import threading

import pytest

from sparsimu import analyze, bundled, deploy, doctor
from sparsimu.boards import modules
from sparsimu.events import ButtonPress
from sparsimu.jobs.capture import capture
from sparsimu.jobs.replay import replay
from sparsimu.profiles import profile
from sparsimu.wire.framing import Scanner
from sparsimu_spec.frames import KIND_DESCRIPTION, KIND_WINDOW
from tests.support import missing, real_trial
from tools.benchmarks.board.heap import (
    ALARM_AND_LOG,
    ALLOWED_GROWTH_BYTES,
    EVERYTHING,
    READY_TARGET_S,
    RELEASED_BYTES,
    WIFI,
    free_in_trial,
    measure_footprint,
)
from tools.benchmarks.board.load import TARGET, measure_load
from tools.rig.image import ImageMissing
from tools.rig.pico import Pico
from tools.rig.port import serial_port
from tools.rig.sensor import attach_sensor, resting_samples, samples_from

pytestmark = pytest.mark.slow

SETTINGS = profile()
SAMPLE_BYTES = 12
BUZZER, BUTTON = 13, 14


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setenv("SPARSIMU_BOARD_TIMEOUT_S", "1800")


def new_pico(version):
    try:
        return Pico(version)
    except ImageMissing as reason:
        missing(str(reason))


@pytest.fixture
def pico(monkeypatch):
    pico = new_pico("1.25")
    if not os.environ.get("SPARSIMU_PICO_COPIES"):
        pico.install_firmware(compiled=True)
        monkeypatch.setattr(modules, "needed_sources", lambda config: modules.all_sources())
    return pico


def real_samples(name, subject, code):
    return samples_from(real_trial(name, subject, code).motion, SETTINGS)


def wear(sensor, samples):
    """Feed the sensor a recording and then its last posture. Return how many samples come first."""
    held = samples[-25 * SAMPLE_BYTES :] * 400
    lead_in = samples[: 25 * SAMPLE_BYTES] * 6
    played = lead_in + samples + held
    # The sensor plays in a loop, so turn the samples round to where it has got to.
    turn = sensor.mpu.samples_taken * SAMPLE_BYTES % len(played)
    sensor.mpu.samples = played[len(played) - turn :] + played[: len(played) - turn]
    return len(lead_in + samples) // SAMPLE_BYTES


def wear_and_capture(sensor, samples, port, path):
    count = wear(sensor, samples)
    stop = threading.Event()

    def stop_when_played(update):
        if update.traffic and update.traffic.samples > count:
            stop.set()

    live = capture(port, path, fresh=True, listeners=[stop_when_played], stop=stop, duration_s=1800)
    again = replay(path)
    for field in ("falls", "fall_outcomes", "activity", "steps_s", "bouts", "gaps"):
        assert again.as_dict()[field] == live.as_dict()[field]
    assert not live.traffic.loss
    return live


def test_deploy_capture_and_get_past_the_watchdog(pico, tmp_path):
    fall = real_samples("SisFall", "SA01", "F01")
    sensor = attach_sensor(pico, resting_samples())
    pico.write_file("/main.py", b"print('my thesis')")

    with serial_port(pico) as port:
        assert deploy(port, watchdog=True).frames_arrived
        assert len(wear_and_capture(sensor, fall, port, tmp_path / "fall.simu").falls) == 1
        # By now the watchdog is armed, and would restart a board that was merely stopped.
        done = deploy(port, profile="fall", name="waist")
        assert (done.name, done.frames_arrived) == ("waist", True)

    assert pico.run("print(open('/main_backup_1.py').read())") == "print('my thesis')\n"


def test_ctrl_c_stops_a_board_at_any_moment_of_its_start(pico):
    pico.write_file("/main.py", (bundled.FIRMWARE / "main.py").read_bytes())
    for delay_ms in range(20, 300, 13):
        pico.reset()
        attach_sensor(pico, resting_samples())
        pico.advance(delay_ms / 1000)
        pico.from_board.clear()
        pico.to_board += b"\x03"
        pico.advance(0.1)
        assert b"KeyboardInterrupt" in pico.from_board, delay_ms
    assert "mark" not in pico.run("import os; print(os.listdir('/'))")


def test_doctor_finds_nothing_wrong(pico):
    attach_sensor(pico, resting_samples())
    pico.write_file("/main.py", (bundled.FIRMWARE / "main.py").read_bytes())
    with serial_port(pico) as port:
        checks = doctor(port)
    assert {check.subject for check in checks if check.status != "ok"} == set()
    assert checks[-1].subject == "frames"


def test_a_fall_and_a_press_with_no_host_outlast_a_power_cut(pico, tmp_path):
    fall = real_samples("SisFall", "SA01", "F01")
    sensor = attach_sensor(pico, resting_samples())
    button, beeps_s = pico.mcu.gpio[BUTTON], []
    button.set_input_value(True)
    pico.watch_pin(BUZZER, lambda high: high and beeps_s.append(pico.time_s))
    with serial_port(pico) as port:
        deploy(port, log=True, buzzer=BUZZER, button=BUTTON)

    worn_s = wear(sensor, fall) / SETTINGS.rate_hz
    pico.advance(5)
    assert not beeps_s
    pico.advance(worn_s)
    assert len(beeps_s) > 10
    for closed in (True, False):
        button.set_input_value(not closed)
        pico.advance(0.1)
    pressed_s = pico.time_s
    pico.advance(8)
    assert pressed_s - 1 < beeps_s[-1] < pressed_s + 0.3

    sensor.mpu.lose_power()
    pico.reset()
    pico.from_board.clear()
    stop = threading.Event()

    def stop_at_the_press(update):
        presses.extend(event for event in update.events if isinstance(event, ButtonPress))
        if presses:
            stop.set()

    presses = []
    with serial_port(pico) as port:
        capture(port, tmp_path / "a.simu", listeners=[stop_at_the_press], stop=stop, duration_s=600)
    found = analyze(tmp_path / "a.simu")
    (fell,), (alarm,), (press,) = found.falls, found.board_alarms, found.button_presses
    assert alarm.time_s == pytest.approx(fell.time_s, abs=0.5)
    assert press.meaning == "all_right"
    assert press.time_s - fell.time_s == pytest.approx(pressed_s - beeps_s[0] + 2, abs=1.5)


def test_the_source_runs_on_micropython_1_24_and_the_loop_is_mostly_asleep():
    pico = new_pico("1.24")
    pico.install_firmware()
    load = measure_load(pico, SETTINGS, 4 * 2.56)
    assert load.windows == 4
    assert load.executing + load.waiting_for_i2c <= TARGET


@pytest.mark.xfail(reason="it holds 45 kB, with the code that survives faults", strict=True)
def test_a_board_with_no_option_has_little_more_heap_in_use_than_the_first_release():
    pico = new_pico("1.25")
    pico.install_firmware(compiled=True)
    assert measure_footprint(pico, {}).heap_bytes <= RELEASED_BYTES + ALLOWED_GROWTH_BYTES


def test_every_option_starts_soon_and_fits_a_small_heap():
    pico, config = new_pico("1.25"), EVERYTHING | WIFI
    pico.install_firmware(compiled=True, config=config)
    assert measure_footprint(pico, config).ready_s <= READY_TARGET_S
    assert free_in_trial(pico, config) >= 8192


@pytest.mark.parametrize(
    ("version", "options", "words"),
    [
        ("1.24", {"link": "ble"}, b"without its radio, which hung"),
        ("1.25", {"link": "none", "low_power": True}, b"light sleep hung it"),
    ],
    ids=["radio", "sleep"],
)
def test_the_real_watchdog_leaves_a_logging_board_after_a_hang(version, options, words):
    def edit(source):
        source = source.replace(b"_LISTEN_MS = const(30_000)", b"_LISTEN_MS = const(500)")
        return source.replace(b"machine.lightsleep(_BUTTON_NAP_MS)", b"time.sleep(999)")

    pico, config = new_pico(version), ALARM_AND_LOG | options
    pico.install_firmware(compiled=True, config=config, edit=edit)
    pico.write_file("/lib/bluetooth.py", b"import time\ntime.sleep(999)")
    pico.write_file("/sparsimu.json", json.dumps(config).encode())
    pico.write_file("/main.py", (bundled.FIRMWARE / "main.py").read_bytes())
    pico.reset()
    pico.mcu.gpio[BUTTON].set_input_value(True)
    attach_sensor(pico, resting_samples())
    pico.advance(11)
    attach_sensor(pico, resting_samples())
    pico.advance(6)
    pico.to_board += b"describe\n"
    pico.advance(1)
    assert words in pico.from_board
    assert b"watchdog restarted it" in pico.from_board
    assert int(pico.run("import os; print(os.stat('/sparsimu_log/000000.log')[6])")) > 400


def test_a_held_bus_is_freed_and_frames_go_out_over_a_uart():
    pico = new_pico("1.25")
    pico.install_firmware(compiled=True)
    pico.write_file("/sparsimu.json", b'{"link": "uart"}')
    pico.write_file("/main.py", (bundled.FIRMWARE / "main.py").read_bytes())
    pico.reset()
    sensor = attach_sensor(pico, resting_samples())
    sda, scl, uart = pico.mcu.gpio[4], pico.mcu.gpio[5], pico.mcu.uart[0]
    pulses, sent = [], bytearray()

    def let_go_after_eight_pulses(level, _):
        pulses.extend([level] if level.name == "LOW" else [])
        sensor.mpu.powered = len(pulses) >= 8
        sda.set_input_value(sensor.mpu.powered)

    sensor.mpu.powered = False
    sda.set_input_value(False)
    scl.add_listener(let_go_after_eight_pulses)
    uart.on_byte = sent.append
    pico.advance(4)
    for byte in b"describe\n":
        uart.feed_byte(byte)
    pico.advance(0.5)
    kinds = [frame.kind for frame in Scanner().feed(bytes(sent))]
    assert kinds == [KIND_DESCRIPTION, KIND_WINDOW, KIND_DESCRIPTION]
