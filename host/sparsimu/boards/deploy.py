"""Installing the firmware on a board."""

import secrets
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from sparsimu import profiles
from sparsimu.boards import battery as batteries
from sparsimu.boards import (
    compiling,
    config,
    files,
    logs,
    proof,
    selftest,
    sensor_checks,
    wifi_checks,
    wifi_settings,
)
from sparsimu.boards.board import Board, stopped_board
from sparsimu.boards.repl import FlashFull, Repl
from sparsimu.boards.stream_check import Unreachable, await_frames, link_to, request_for
from sparsimu.errors import SparsimuError
from sparsimu.links import keys
from sparsimu.outputs import PathLike
from sparsimu_spec.session import KEY_BYTES
from sparsimu_spec.settings import Settings

_RADIOS = ("ble", "wifi")
# An ESP32 with its radio on may have no room for the firmware's usual 48 kB.
_SMALLER_BUFFERS_BYTES = (24 * 1024, 8 * 1024)
# littlefs can make three erases in one call, each 400 ms at a flash chip's slowest.
_LONGEST_WRITE_MS = 1300


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """A board that now runs the firmware.

    Attributes:
        source: What to give `capture`: the port, `ble:NAME` or `wifi:NAME`. None for a UART.
        backup: The path on the board at which the main.py that it had is kept.
        frames_arrived: False if this computer has no way to listen to the chosen link.
        log: The folder on the board that takes what no host has acknowledged.
    """

    port: str
    name: str
    settings: Settings
    source: str | None
    backup: str | None
    frames_arrived: bool
    log: str | None = None


def deploy(
    port: str | None = None,
    *,
    profile: str | Settings = "gait",
    name: str | None = None,
    axes: str | None = None,
    sda: int | None = None,
    scl: int | None = None,
    link: str = "serial",
    tx: int | None = None,
    rx: int | None = None,
    baud: int | None = None,
    ssid: str | None = None,
    password_file: PathLike | None = None,
    encrypt: bool = True,
    batch: int = 1,
    watchdog: bool = False,
    log: bool = False,
    erase_log: bool = False,
    buzzer: int | str | None = None,
    button: int | str | None = None,
    battery: int | str | None = None,
    low_battery_v: float | None = None,
    low_power: bool = False,
    progress: Callable[[str], None] = lambda text: None,
) -> Deployment:
    """Put the firmware on the board at `port`, or on the only one, and check that frames arrive.

    The name, axes and pins stay as they were on the board unless they are given; `axes="unknown"`
    clears the axes. Settings that the board cannot run, or for which it gives wrong bytes, are
    refused, and its main.py, firmware, settings and log are then left as they were.

    Args:
        link: "serial" for the USB cable, "uart" for pins `tx` and `rx`, "ble", "wifi", or "none"
            for a board that only logs, and is read out over USB.
        ssid: With "wifi", the network to join.
        password_file: Holds its password. Without it, that is taken from SPARSIMU_WIFI_PASSWORD,
            asked for in a terminal, or kept.
        encrypt: With "ble", make a fresh key and store it on the board and for this user.
        batch: How many windows the board gathers before it sends them.
        watchdog: Restart the board if its loop ever stops.
        log: Keep what no host has acknowledged in flash, or on a mounted SD card.
        erase_log: Delete what the board's log holds.
        buzzer, button: The GPIO of an active buzzer, and of a button to ground. "none" clears one.
        battery: Where to measure it: "GPIO:DIVIDER", "auto" for the board's own wiring, or "none".
        low_battery_v: The voltage at which it is low; at first 3.5.
        low_power: Rest an unused gyroscope, slow the processor, and sleep if the link allows.
        progress: Called with a line of text at each step.
    """
    settings = profiles.profile(profile)
    stored = config.new_config(
        settings, link=link, batch=batch, watchdog=watchdog, low_power=low_power
    )
    placement = config.Placement(
        name=name,
        axes=axes,
        sda=sda,
        scl=scl,
        tx=tx,
        rx=rx,
        baud=baud,
        buzzer=buzzer,
        button=button,
    )
    if link != "uart" and (tx, rx, baud) != (None, None, None):
        raise SparsimuError(
            "--tx, --rx and --baud are for --link uart; add that, or leave them out"
        )
    if link != "ble" and not encrypt:
        raise SparsimuError("--open is for --link ble; add that, or leave it out")
    wifi_settings.check_options(link, ssid, password_file)
    batteries.check_options(battery, low_battery_v)

    with stopped_board(port) as (repl, board):
        progress(f"{repl.port}: {board}")
        if not repl.dtr:
            progress("This adapter works only with DTR low, so give `capture` --no-dtr")
        board.check_supported()
        if link == "ble":
            config.check_radio(board, encrypted=encrypt)
        if link == "wifi":
            stored["wifi"] = wifi_settings.settings_for(repl, board, ssid, password_file)
        if link in _RADIOS and encrypt:
            stored["key"] = secrets.token_hex(KEY_BYTES)
        stored |= placement.applied_to(board)
        if log or link == "none":
            stored["log"] = logs.choose_folder(repl)
        if wiring := batteries.settings_for(board, battery, low_battery_v):
            stored["battery"] = wiring
        trial, fault = _install(repl, board, stored, erase_log, progress)
        name = trial.config["name"]
        backup = files.install_main(repl)
        if backup:
            progress(f"The board's own main.py is kept on it as {backup}")
        if erase_log:
            logs.erase(repl)
        _report(repl, board, trial, progress)
        repl.restart()
    if fault:
        raise SparsimuError(f"the firmware is installed, but {fault}")
    return Deployment(
        port=repl.port,
        name=name,
        settings=settings,
        source=f"{link}:{name}" if link in _RADIOS else None if link == "uart" else repl.port,
        backup=backup,
        frames_arrived=_frames_arrive(repl, trial, progress),
        log=stored.get("log"),
    )


def _install(
    repl: Repl,
    board: Board,
    stored: config.Config,
    erase_log: bool,
    progress: Callable[[str], None],
) -> tuple[selftest.Trial, str | None]:
    """Try the new firmware beside the old, and adopt it. Return any fault of sensor or network."""
    progress("Copying the firmware")
    wanted = files.build(board, stored)
    if compiling.ARCHIVE not in wanted:
        progress("It goes as source, since this computer cannot compile for that MicroPython")
    with ExitStack() as stack:
        try:
            stack.enter_context(files.on_trial(repl, wanted))
        except FlashFull:
            if not erase_log:
                raise
            logs.erase(repl)  # Otherwise this waits until the settings have been accepted.
            stack.enter_context(files.on_trial(repl, wanted))
        progress("Checking the board's machine code")
        complete = selftest.complete(repl, stored)
        proof.prove(repl, board, complete)
        progress("Trying the settings")
        files.forget_hangs(repl)
        trial = _fit(repl, board, complete, stored, progress)
        fault = _try_sensor(repl, trial.config, stored, progress)
        name = trial.config["name"]
        if stored["link"] in _RADIOS:
            _store_key(name, stored["key"], board, progress)
        if stored["link"] == "wifi":
            fault = wifi_checks.try_network(repl, board, name, stored["wifi"], progress) or fault
        files.adopt(repl, stored)
    return trial, fault


def _report(
    repl: Repl, board: Board, trial: selftest.Trial, progress: Callable[[str], None]
) -> None:
    chosen = trial.config
    for text in files.take_troubles(repl):
        progress(f"Since a computer last listened, {text}")
    for folder, size in logs.held_bytes(repl).items():
        progress(f"The log in {logs.describe(folder, size, chosen['log'])}")
    if chosen["log"]:
        room_bytes, settings = logs.room_bytes(repl, chosen["log"]), Settings(**chosen["settings"])
        progress(logs.describe_room(room_bytes, settings, trial.bytes_a_second))
    if trial.battery_mv is not None:
        progress(f"The battery {batteries.judge(trial.battery_mv, chosen['battery'])[1]}")
    would_sleep = chosen["low_power"] and chosen["link"] == "none"
    if would_sleep and chosen["watchdog"] and board.platform == "rp2":
        progress("With --watchdog a Pico does not sleep lightly, since that can hang it")


def _try_sensor(
    repl: Repl, complete: config.Config, stored: config.Config, progress: Callable[[str], None]
) -> str | None:
    """Return any fault, and have `stored` keep the gyroscope running if its clock is needed."""
    progress(f"Looking for the sensor on {config.describe_pins(complete)}")
    reading = sensor_checks.listen(repl, complete)
    if sensor_checks.needs_gyro_clock(reading, complete):
        stored["keep_gyro_clock"] = True
        progress(f"The gyroscope stays on: without it the rate is {reading['rate_hz']:.1f} Hz")
    if complete["log"] and not reading["fault"] and reading["fifo_ms"] < _LONGEST_WRITE_MS:
        progress(
            f"The sensor's FIFO lasts only {reading['fifo_ms']} ms, so a slow erase of the flash "
            "can cost a gap; to rule that out, lower rate_hz or leave out --gyro"
        )
    return sensor_checks.sensor_fault(reading, complete)


def _fit(
    repl: Repl,
    board: Board,
    complete: config.Config,
    stored: config.Config,
    progress: Callable[[str], None],
) -> selftest.Trial:
    """Try the settings, and shrink the buffer in `stored` if the board has no room for it."""
    smaller = list(_SMALLER_BUFFERS_BYTES[-1:] if stored.get("log") else _SMALLER_BUFFERS_BYTES)
    while True:
        try:
            trial = selftest.try_config(repl, complete)
            trial.check(board)
            return trial
        except selftest.OutOfMemory:
            if not smaller:
                raise
            stored["buffer_bytes"] = complete["buffer_bytes"] = size = smaller.pop(0)
            progress(f"Memory is short, so trying a buffer of only {size // 1024} kB")


def _store_key(name: str, key: str | None, board: Board, progress: Callable[[str], None]) -> None:
    with suppress(SparsimuError):  # Deploying again is the cure for a damaged key file.
        former = keys.load_key(name)
        if former and former.hex() != board.config.get("key"):
            path = keys.save_key(f"{name}~", former)
            progress(f"Another board was named {name}; its key is kept as {path}")
    if key:
        progress(f"The new key of {name} is in {keys.save_key(name, bytes.fromhex(key))}")
    else:
        keys.forget_key(name)
        progress("The link is open: anyone in range can read the motion and send commands")


def _frames_arrive(repl: Repl, trial: selftest.Trial, progress: Callable[[str], None]) -> bool:
    progress("Waiting for frames")
    try:
        heard = await_frames(
            link_to(repl, trial.config), trial.interval_s, request=request_for(trial.config)
        )
    except Unreachable as reason:
        progress(f"Frames were not checked: {reason}")
        return False
    except SparsimuError as error:
        raise SparsimuError(f"the firmware is installed, but {error}") from error
    for text in dict.fromkeys(heard.notices):
        progress(f"Note: {text}")
    return True
