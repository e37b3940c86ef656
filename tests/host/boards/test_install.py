"""What deploy compiles and installs, and what it says of the log and the battery."""

import ast
import json

import pytest

from sparsimu.boards import compiling, logs, modules
from sparsimu.boards.deploy import deploy
from sparsimu.boards.doctor import doctor
from sparsimu.boards.folding import fold
from sparsimu.boards.stream_check import await_frames
from sparsimu.errors import SparsimuError
from sparsimu.links.serial_link import SerialLink
from sparsimu.profiles import profile
from sparsimu_spec.settings import PROFILES

PICO_W = "Raspberry Pi Pico W with RP2040"
TINY = {"sparsimu_node/__init__.py": b"VERSION = 1", "sparsimu_node/a.py": b"x = 1"}


def mpy(architecture, version=6, sub_version=3):
    return architecture << 10 | sub_version << 8 | version


def installed(board):
    library = board.flash / "lib"
    return {path.relative_to(library).as_posix() for path in library.rglob("*") if path.is_file()}


@pytest.mark.parametrize("architecture", [4, 7, 10, 11])
def test_each_boards_own_machine_code_is_made(architecture):
    kernel = {"sparsimu_node/b.py": b"@micropython.viper\ndef f(): pass"}
    (archive,) = compiling.for_board(TINY | kernel, mpy(architecture) | 1 << 16).values()
    assert archive.startswith(b"M\x06")
    assert bytes([77, 6, architecture << 2 | 3]) in archive


@pytest.mark.parametrize("value", [0, mpy(0), mpy(9), mpy(4, version=7), mpy(4, sub_version=2)])
def test_another_format_gets_source(value):
    assert compiling.for_board(TINY, value) == TINY


def test_a_computer_whose_compiler_does_not_run_sends_source(monkeypatch, tmp_path):
    monkeypatch.setattr(compiling, "_own_compiler", lambda: str(tmp_path / "gone"))
    assert compiling.for_board(TINY, mpy(4)) == TINY


def test_folding_puts_constants_in_place_however_they_are_imported():
    sources = {
        "sparsimu_spec/all.py": b'"""Text."""\nA = 1\nB = "b"',
        "sparsimu_spec/some.py": b"from .all import A\nC = 3\nD = (A, C)",
        "sparsimu_node/user.py": b"from sparsimu_spec import all as every, some\n"
        b"from sparsimu_spec.some import C, D\nx = every.B, some.C, some.D, C, D, x.C",
    }
    assert fold(sources) == {
        "sparsimu_spec/some.py": b"pass\npass\nD = (1, 3)",
        "sparsimu_node/user.py": b"from sparsimu_spec import some\n"
        b"from sparsimu_spec.some import D\nx = 'b', 3, some.D, 3, D, x.C",
    }


def test_folding_leaves_every_kernel_as_the_other_tests_see_it():
    def kernels(sources):
        nodes = (node for source in sources.values() for node in ast.walk(ast.parse(source)))
        functions = [ast.unparse(node) for node in nodes if isinstance(node, ast.FunctionDef)]
        return [text for text in functions if text.startswith("@micropython.viper")]

    sources = modules.all_sources()
    assert kernels(fold(sources)) == kernels(sources) != []


def test_settings_get_only_their_modules_and_every_module_has_a_use():
    plain = " ".join(modules.needed_sources({}))
    assert not [word for word in ("node/log", "alarm", "ble_", "wifi", "entropy") if word in plain]
    options = {"log": "/log", "button": 0, "battery": {"pin": 29}, "low_power": True}
    choices = [{"settings": {"profile": name}} for name in PROFILES]
    choices += [options | {"link": link} for link in ("ble", "wifi")]
    used = {path for config in choices for path in modules.needed_sources(config)}
    assert used == modules.all_sources().keys()


@pytest.mark.slow
def test_source_runs_where_the_compiled_form_does_not_fit_and_each_replaces_the_other(plug_in):
    board, port = plug_in(mpy=mpy(2, version=7))
    said = []
    assert deploy(port, profile="lossless", progress=said.append).frames_arrived
    assert any("goes as source" in line for line in said)
    assert installed(board) == modules.needed_sources({"settings": {"profile": "lossless"}}).keys()
    board.setup["mpy"] = None
    assert deploy(port, profile="wavelet").frames_arrived
    assert installed(board) == {"sparsimu_node.mpy"}


@pytest.mark.slow
def test_a_refused_deploy_leaves_the_firmware_that_the_old_settings_need(plug_in):
    board, port = plug_in()
    deploy(port, profile="day")
    with pytest.raises(SparsimuError, match="GPIO 4, for --buzzer, is also --sda"):
        deploy(port, profile="fall", buzzer=4)
    assert await_frames(SerialLink(port), 0).description.settings.profile == "day"
    assert not (board.flash / "sparsimu_trial").exists()


@pytest.mark.slow
def test_the_battery_is_set_up_kept_and_checked_and_faults_are_told(plug_in):
    board, port = plug_in(model=PICO_W, pin_mv=1150)
    (board.flash / "sparsimu.troubles").write_text("the board hung")
    (board.flash / "sparsimu.sleep.mark").write_text("|")
    said = []
    deploy(port, battery="auto", low_battery_v=3.4, log=True, progress=said.append)
    assert "The battery reads 3.45 V on GPIO 29, and is low at 3.40 V" in said
    assert "Since a computer last listened, the board hung" in said
    assert any(line.startswith("The log has room for") and "hours" in line for line in said)
    assert not [*board.flash.glob("*.mark"), *board.flash.glob("*.troubles")]
    deploy(port, low_battery_v=3.6)
    stored = json.loads((board.flash / "sparsimu.json").read_text())
    assert stored["battery"] == {"pin": 29, "divider": 3, "low_mv": 3600}
    assert {check.subject for check in doctor(port) if check.status != "ok"} == {"battery"}
    deploy(port, battery="none")
    assert await_frames(SerialLink(port), 0).description.battery_mv is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"battery": text}, "GPIO:DIVIDER") for text in ("--log", "35:", "35:0.5", "35:nan", -1)),
        ({"battery": "auto", "low_battery_v": 3500}, "from 1 to 60 volts"),
    ],
)
def test_a_wrong_battery_is_refused_before_any_board_is_touched(options, words):
    with pytest.raises(SparsimuError, match=words):
        deploy("no port", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"battery": "auto"}, "wiring on this board .* is not known"),
        ({"low_battery_v": 3.3}, "is for --battery"),
        ({"battery": "21:2"}, "is also --sda"),
        pytest.param({"battery": 5}, "battery gauge: invalid pin", marks=pytest.mark.slow),
    ],
)
def test_a_battery_that_the_board_cannot_measure_is_refused(plug_in, options, words):
    _, port = plug_in(platform="esp32", model="ESP32 module with ESP32", wires=[21, 22])
    with pytest.raises(SparsimuError, match=words):
        deploy(port, **options)


@pytest.mark.parametrize(
    ("room_bytes", "settings", "words"),
    [
        (654_000, profile("gait"), "654 kB: 2.7 hours"),
        (654_000, profile("day"), "about 21 hours of an ordinary day, or 2.7 of hard movement"),
        (654_000, profile("day", channels=6), "2.7 hours of hard movement, and far more"),
        (0, profile("day"), "has no room"),
    ],
)
def test_the_logs_hours(room_bytes, settings, words):
    assert words in logs.describe_room(room_bytes, settings, 67)
