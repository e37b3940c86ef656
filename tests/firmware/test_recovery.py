"""Whatever fails, the board ends up sampling, logging and beeping, and tells the next host."""

import json

import pytest

from sparsimu.wire.framing import Frame, Scanner
from sparsimu_spec.frames import KIND_NOTICE

PICO_W = {"model": "Raspberry Pi Pico W with RP2040", "stack": "btstack"}
ESP32 = {"platform": "esp32", "model": "ESP32 module with ESP32", "wires": [21, 22]}
LOGGER = {"log": "/log", "buzzer": 15, "button": 14}
BLUETOOTH = LOGGER | {"link": "ble", "key": "00" * 32}
SLEEPER = LOGGER | {"link": "none", "low_power": True}
# One power-up. The wearer holds the button at 40 s, and Ctrl-C ends it.
POWER_UP = """
import sys, vfs
from sparsimu_node import start
from sparsimu_node.links import serial_link
dog, result = machine.mem32, {"sent": "", "beeped": False}

class Console:
    has_heard, heard = False, b""
    def write(self, buffer, start, count):
        result["sent"] += buffer[start : start + count].hex()
        return count
    def read_byte(self):
        byte, self.heard = self.heard[0] if self.heard else -1, self.heard[1:]
        return byte

def fail(*_, **__):
    raise OSError(110)

def hang(*_, **__):
    vfs.umount("/")  # Nothing that unwinds from here may reach the flash.
    result["ending"] = "watchdog" if 0 < dog.timeout_ms <= 8000 else "dead"
    sys.exit()

def interrupt():
    raise KeyboardInterrupt

console, button = Console(), machine.Pin(14)
serial_link.open_console = lambda config: console
plans = [
    (40_000, lambda: button.ground(True)),
    (42_600, lambda: result.update(beeped=machine.Pin(15)() or result["beeped"])),
    (42_850, lambda: result.update(beeped=machine.Pin(15)() or result["beeped"])),
    (%(duration_ms)d, interrupt),
]
%(fault)s
clock.plans = sorted(plans, key=lambda plan: plan[0])
try:
    start.run()
except KeyboardInterrupt:
    result["ending"] = "prompt"
except SystemExit:
    result.setdefault("ending", "reset")
result.update(
    watchdog_ms=dog.timeout_ms, time_s=clock.true_us / 1e6, advertising=radio.advertising,
    asleep_s=machine.light_sleep_ms / 1000
)
"""
HOST = """
plans.append((5000, lambda: setattr(console, "heard", b"resume\\n")))
plans.append((6000, lambda: setattr(console, "heard", b"ack 0 0\\n")))
"""


@pytest.fixture
def flash(tmp_path):
    (tmp_path / "flash").mkdir()
    return tmp_path / "flash"


@pytest.fixture
def power_up(on_board, flash):
    """Return a function that starts a board again and again until it runs, and gives each run."""

    def power_up(stored, fault="", duration_s=55, **differences):
        for name in ("sparsimu.json", "sparsimu.spare") if stored else ():
            (flash / name).write_text(json.dumps(stored))
        code, runs = POWER_UP % {"fault": fault, "duration_ms": 1000 * duration_s}, []
        while len(runs) < 4 and (not runs or runs[-1]["ending"] in ("reset", "watchdog")):
            fired = bool(runs) and runs[-1]["ending"] == "watchdog"
            runs.append(on_board(code, after_watchdog=fired, **differences))
        return runs

    return power_up


def endings(runs):
    return [run["ending"] for run in runs]


def notices(run):
    frames = [each for each in Scanner().feed(bytes.fromhex(run["sent"])) if type(each) is Frame]
    return "\n".join(frame.payload.decode() for frame in frames if frame.kind == KIND_NOTICE)


def logged_bytes(flash):
    return sum(path.stat().st_size for path in flash.glob("log/*.log"))


@pytest.mark.parametrize("board", [PICO_W, ESP32 | {"stack": "nimble"}], ids=["Pico W", "ESP32"])
@pytest.mark.parametrize(
    ("fault", "restarts", "words"),
    [
        ("radio.active = fail", [], "without its radio (OSError: [Errno 110]"),
        ("radio.active = hang", ["watchdog"], "without its radio, which hung"),
        ("radio.gap_advertise = lambda *_, **__: 1 // 0", [], "without its radio (ZeroDivision"),
    ],
    ids=["raises", "hangs", "fails later"],
)
def test_a_board_goes_on_without_its_radio(power_up, flash, board, fault, restarts, words):
    runs = power_up(BLUETOOTH, fault, **board)
    assert endings(runs) == [*restarts, "prompt"]
    assert (runs[-1]["beeped"], logged_bytes(flash) > 3000) == (True, True)
    assert words in notices(runs[-1])


@pytest.mark.parametrize(("fault", "restarts"), [("fail", []), ("hang", ["watchdog"])])
def test_a_board_goes_on_without_its_wifi(power_up, flash, fault, restarts):
    stored = BLUETOOTH | {"link": "wifi", "wifi": {"ssid": "home", "password": "a password"}}
    runs = power_up(stored, f"machine.wifi.wlan.active = {fault}", **PICO_W, router={})
    assert endings(runs) == [*restarts, "prompt"]
    assert (runs[-1]["beeped"], logged_bytes(flash) > 3000) == (True, True)
    assert "without its radio" in notices(runs[-1])


def test_a_radio_that_recovers_is_used_again_without_a_restart(power_up):
    fault = "radio.active, sound = fail, radio.active\n"
    fault += "plans.append((9000, lambda: setattr(radio, 'active', sound)))"
    (run,) = power_up(BLUETOOTH, fault, 25, **PICO_W)
    assert run["advertising"]


def test_a_radio_that_hung_is_tried_again_ever_less_often(power_up, flash):
    runs = power_up(BLUETOOTH, "radio.active = hang", 300, **PICO_W)
    assert [round(run["time_s"]) for run in runs] == [0, pytest.approx(80, abs=25), 256, 300]
    (flash / "sparsimu.radio.mark").write_text("|")  # As a power cut would leave it.
    assert power_up(None, "", 120, **PICO_W)[0]["advertising"]
    assert not list(flash.glob("*.mark"))


@pytest.mark.parametrize("board", [{}, ESP32], ids=["Pico", "ESP32"])
def test_a_sleep_that_never_returns_leaves_a_logging_board(power_up, flash, board):
    first, second = power_up(SLEEPER, "machine.lightsleep = hang" + HOST, 100, **board)
    assert endings([first, second]) == ["watchdog", "prompt"]
    assert (second["beeped"], logged_bytes(flash) > 6000) == (True, True)
    assert "light sleep hung it" in notices(second)
    assert power_up(None, "", 45, **board)[0]["asleep_s"] == 0


@pytest.mark.parametrize(
    ("fault", "restarts", "words"),
    [
        ("machine.freq = fail", 0, "without saving power"),
        ("machine.ADC = fail", 0, "without its battery gauge"),
        ("machine.lightsleep = fail", 2, "fell back on plainer settings"),
    ],
    ids=["speed", "battery", "sleep"],
)
def test_an_option_that_fails_is_left_out(power_up, flash, fault, restarts, words):
    stored = SLEEPER | {"battery": {"pin": 35, "divider": 2, "low_mv": 3500}}
    runs = power_up(stored, fault + HOST, **ESP32)
    assert endings(runs) == ["reset"] * restarts + ["prompt"]
    assert words in notices(runs[-1])
    assert logged_bytes(flash) > 500


@pytest.mark.parametrize(
    ("text", "restarts", "words"),
    [
        ("{half a f", 0, "sparsimu.json is damaged"),
        ("[]", 0, "sparsimu.json is damaged"),
        ('{"format": 2}', 0, "needs newer firmware"),
        ('{"settings": {"bits": 99}}', 2, "bits must be"),
        ('{"buffer_bytes": 999999999}', 2, "MemoryError"),
    ],
)
def test_settings_that_cannot_work_give_way_to_the_deployed(power_up, flash, text, restarts, words):
    (flash / "sparsimu.spare").write_text(json.dumps(LOGGER))
    (flash / "sparsimu.json").write_text(text)
    runs = power_up(None)
    assert endings(runs) == ["reset"] * restarts + ["prompt"]
    assert all(run["time_s"] >= 3 for run in runs)  # The time in which mpremote gets in.
    assert (runs[-1]["beeped"], logged_bytes(flash) > 3000) == (True, True)
    assert words in notices(runs[-1])


def test_a_fault_is_told_across_restarts_until_a_host_has_heard_it(power_up):
    once = "import os\nif not any('troubles' in name for name in os.listdir('/')):"
    runs = power_up(LOGGER, f"{once} plans.append((3000, lambda: 1 // 0))", 8)
    assert endings(runs) == ["reset", "prompt"]
    told = [notices(power_up(None, fault, 8)[0]) for fault in ("", HOST, HOST)]
    assert ["restarted after an error (ZeroDivision" in each for each in told] == [1, 1, 0]


@pytest.mark.parametrize("board", [{}, ESP32], ids=["Pico", "ESP32"])
def test_the_watchdog_ends_a_hang_from_the_first_pass_on_and_spares_the_prompt(power_up, board):
    fault = "if not dog.reset_cause() == machine.WDT_RESET: plans.append((300, hang))"
    runs = power_up(LOGGER | {"watchdog": True}, fault, 20, **board)
    assert endings(runs) == ["watchdog", "prompt"]
    assert "watchdog restarted it" in notices(runs[1])
    assert runs[1]["watchdog_ms"] == 0 or runs[1]["watchdog_ms"] > 3_600_000


def test_a_power_cut_during_the_proof_costs_no_wait(power_up, flash):
    (flash / "sparsimu.proof.mark").write_text("|")
    assert power_up(LOGGER)[0]["beeped"]


def test_the_radio_comes_before_the_large_imports(power_up):
    fault = "sound = radio.active\ndef active(*state):\n"
    fault += " result.setdefault('imported', list(sys.modules))\n return sound(*state)\n"
    (run,) = power_up(BLUETOOTH, fault + "radio.active = active", 1, **PICO_W)
    assert not [name for name in run["imported"] if "coders" in name or "node.node" in name]
