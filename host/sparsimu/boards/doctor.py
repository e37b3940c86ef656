"""Checking a board from its port to its frames."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext

from sparsimu.boards import battery, files, logs, proof, selftest, wifi_checks
from sparsimu.boards.board import Board, stopped_board
from sparsimu.boards.checks import Check
from sparsimu.boards.config import LONGEST_BATCH_S, Config, Placement
from sparsimu.boards.repl import Repl
from sparsimu.boards.sensor_checks import check_sensor
from sparsimu.boards.stream_check import Unreachable, await_frames, link_to, request_for
from sparsimu.errors import SparsimuError
from sparsimu.links import ports
from sparsimu.links.base import Link
from sparsimu.links.wifi import WifiLink


def doctor(
    port: str | None = None,
    *,
    sda: int | None = None,
    scl: int | None = None,
    on_check: Callable[[Check], None] = lambda check: None,
) -> list[Check]:
    """Check the board at `port`, `ble:NAME` or `wifi:NAME`, or the only one on USB.

    A board on USB needs no firmware, and its files are left as they were. It is restarted, so
    without a log it forgets the frames that it has buffered. What is wrong is returned, not raised.

    Args:
        sda, scl: The sensor's pins, if they are not those deployed or the board's defaults.
        on_check: Called with each finding as it is made.
    """
    placement = Placement(sda=sda, scl=scl)
    if port and port.startswith("ble:"):
        findings = _check_over_bluetooth(port.removeprefix("ble:"))
    elif port and port.startswith("wifi:"):
        findings = _check_over_wifi(port.removeprefix("wifi:"))
    elif port or ports.board_ports():
        findings = _check_over_usb(port, placement)
    else:
        findings = _check_without_board()
    checks = []
    for check in findings:
        on_check(check)
        checks.append(check)
    return checks


def _check_over_usb(port: str | None, placement: Placement) -> Iterator[Check]:
    subject = "port"
    try:
        with stopped_board(port) as (repl, board):
            yield Check("port", "ok", repl.port + ("" if repl.dtr else ", but only with --no-dtr"))
            subject = "board"
            board.check_supported()
            yield Check("board", "ok", str(board))
            # A deployed board may have no room for more than its own settings need.
            stored = board.config or None
            state, starts = files.installed_state(repl, board, stored), files.starts_firmware(repl)
            yield _judge_firmware(state, starts)
            wanted = files.build(board, stored)
            with nullcontext() if state == "current" else files.on_trial(repl, wanted):
                subject = "encoder"
                config = selftest.complete(repl, board.config | placement.applied_to(board))
                subject = "vectors"
                vectors = _check_vectors(repl, board, config)
                subject = "encoder"
                files.forget_hangs(repl)
                # A node whose coder is wrong does not start.
                trial = selftest.try_config(repl, config) if vectors.status == "ok" else None
                if trial:
                    yield _judge_trial(trial, board)
                subject = "sensor"
                yield from check_sensor(repl, config)
                yield vectors
                subject = "alarm"
                yield from _check_alarm(repl, config)
            if trial and trial.battery_mv is not None:
                is_healthy, text = battery.judge(trial.battery_mv, config["battery"])
                yield Check("battery", "ok" if is_healthy else "warning", text)
            for folder, size in logs.held_bytes(repl).items():
                is_collected = folder == config["log"]
                text = logs.describe(folder, size, config["log"])
                yield Check("log", "ok" if is_collected else "warning", text)
            is_cut_off = False
            if config["link"] == "wifi":
                subject = "wifi"
                name = (trial.config if trial else config)["name"] or ""
                yield (network := wifi_checks.check_network(repl, board, name, config["wifi"]))
                is_cut_off = network.status == "failed"
            subject = "frames"
            repl.restart()
        if trial and not is_cut_off and starts and state != "absent":
            yield from _check_frames(
                link_to(repl, trial.config), trial.interval_s, request_for(config)
            )
    except Unreachable as reason:
        is_radio = config["link"] == "ble"
        yield Check("frames", "failed" if is_radio else "warning", f"not checked: {reason}")
    except SparsimuError as error:
        yield Check(subject, "failed", str(error))


def _check_without_board() -> Iterator[Check]:
    from sparsimu.links import ble_radio

    yield Check("port", "failed", ports.NO_BOARD)
    try:
        names = ble_radio.nearby_names(ble_radio.SCAN_S)
    except SparsimuError as error:
        yield Check("bluetooth", "warning", str(error))
        return
    nearby = ", ".join(f"ble:{name}" for name in names) or "no board"
    yield Check("bluetooth", "ok", f"the adapter works; in range: {nearby}")


def _check_over_bluetooth(name: str) -> Iterator[Check]:
    from sparsimu.links import ble, ble_radio

    subject = "bluetooth"
    try:
        ble_radio.nearby_names(0.1)
        yield Check("bluetooth", "ok", "the adapter works")
        subject = "frames"
        # A board that has had a host sends no more windows until it is told to resume.
        yield from _check_frames(ble.BleLink(name), LONGEST_BATCH_S, request=b"resume")
    except SparsimuError as error:
        yield Check(subject, "failed", str(error))


def _check_over_wifi(target: str) -> Iterator[Check]:
    try:
        yield from _check_frames(WifiLink(target), LONGEST_BATCH_S, request=b"resume")
    except SparsimuError as error:
        yield Check("frames", "failed", str(error))


def _judge_firmware(state: str, starts: bool) -> Check:
    if state == "current" and starts:
        return Check("firmware", "ok", "installed, and the same as this computer's")
    problems = {
        "absent": "not installed",
        "different": "differs from this computer's",
        "current": "installed, but main.py does not start it",
    }
    return Check("firmware", "warning", f"{problems[state]}; run `sparsimu deploy`")


def _judge_trial(trial: selftest.Trial, board: Board) -> Check:
    try:
        trial.check(board)
    except SparsimuError as error:
        return Check("encoder", "failed", str(error))
    return Check(
        "encoder",
        "ok",
        f"{trial.encode_ms:.1f} ms for a window of {trial.window_ms / 1000:.2f} s, "
        f"with {trial.free_bytes // 1024} kB of memory free",
    )


def _check_vectors(repl: Repl, board: Board, config: Config) -> Check:
    published = proof.published_vectors(board, config if board.config else None)
    runs = [*published, *proof.chosen_vectors(config)]
    vectors = {vector.name: vector for vector in runs}.values()
    wrong = [fault for vector in vectors if (fault := vector.fault_on(repl))]
    if wrong:
        return Check("vectors", "failed", f"wrong bytes for {' / '.join(wrong)}; {proof.CURE}")
    return Check("vectors", "ok", f"all {len(vectors)} give the right bytes")


def _check_alarm(repl: Repl, config: Config) -> Iterator[Check]:
    if (buzzer := config["buzzer"]) is not None:
        selftest.call(repl, "beep", buzzer)
        yield Check("buzzer", "ok", f"GPIO {buzzer} was driven; you should have heard a beep")
    if (button := config["button"]) is not None:
        if selftest.call(repl, "is_pressed", button):
            cure = "wire it to close to GND, and give GPIO 34 to 39 a pull-up resistor"
            yield Check("button", "failed", f"GPIO {button} reads as pressed; {cure}")
        else:
            yield Check("button", "ok", f"GPIO {button} reads as released")


def _check_frames(link: Link, interval_s: float, request: bytes) -> Iterator[Check]:
    heard = await_frames(link, interval_s, request=request)
    assert heard.description
    name, settings = heard.description.name, heard.description.settings
    yield Check("frames", "ok", f"{name} streams the {settings.profile} profile on {link.name}")
    for notice in dict.fromkeys(heard.notices):
        yield Check("notice", "warning", notice)
