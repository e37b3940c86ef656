from pathlib import Path
from typing import Annotated

import typer

from sparsimu.cli.options import Axes, Gyro, Overrides, Profile, settings_from
from sparsimu.cli.terminal import printable, say

Sda = Annotated[int | None, typer.Option(metavar="GPIO", help="The pin on the sensor's SDA.")]
Scl = Annotated[int | None, typer.Option(metavar="GPIO", help="The pin on the sensor's SCL.")]


def command(
    port: Annotated[
        str | None, typer.Argument(help="A serial port or id:SERIAL. Default: the only board.")
    ] = None,
    profile: Profile = "gait",
    gyro: Gyro = False,
    overrides: Overrides = None,
    name: Annotated[str | None, typer.Option(help="The board's name, such as waist.")] = None,
    axes: Axes = None,
    sda: Sda = None,
    scl: Scl = None,
    link: Annotated[
        str, typer.Option(help="serial (the USB cable), ble, wifi, uart, or none to only log.")
    ] = "serial",
    ssid: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --link wifi, the network to join.")
    ] = None,
    password_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Its password. Default: SPARSIMU_WIFI_PASSWORD, or ask."),
    ] = None,
    unencrypted: Annotated[
        bool, typer.Option("--open", help="With --link ble, let anyone in range connect.")
    ] = False,
    tx: Annotated[int | None, typer.Option(metavar="GPIO", help="The UART's output.")] = None,
    rx: Annotated[int | None, typer.Option(metavar="GPIO", help="The UART's input.")] = None,
    baud: Annotated[int | None, typer.Option(help="The UART's speed. Default: 115200.")] = None,
    batch: Annotated[
        int, typer.Option(metavar="N", help="Send every N windows, or at once after a fall.")
    ] = 1,
    watchdog: Annotated[
        bool, typer.Option("--watchdog", help="Restart the board if it ever hangs.")
    ] = False,
    log: Annotated[
        bool, typer.Option("--log", help="While no computer listens, keep the data in flash.")
    ] = False,
    erase_log: Annotated[
        bool, typer.Option("--erase-log", help="Delete what the board's log holds.")
    ] = False,
    buzzer: Annotated[
        str | None, typer.Option(metavar="GPIO", help="Sound this pin after a fall, or none.")
    ] = None,
    button: Annotated[
        str | None,
        typer.Option(metavar="GPIO", help="A press: I am all right. A long one: help. Or none."),
    ] = None,
    battery: Annotated[
        str | None,
        typer.Option(
            metavar="GPIO:DIVIDER", help="Measure the battery here; auto on a Pico; or none."
        ),
    ] = None,
    low_battery: Annotated[
        float | None, typer.Option(metavar="VOLTS", help="When it is low. At first: 3.5.")
    ] = None,
    low_power: Annotated[
        bool, typer.Option("--low-power", help="Rest the gyroscope and the processor.")
    ] = False,
) -> None:
    """Put the firmware on a board and check that frames arrive."""
    from sparsimu.boards.deploy import deploy

    done = deploy(
        port,
        profile=settings_from(profile, gyro, overrides),
        name=name,
        axes=axes,
        sda=sda,
        scl=scl,
        link=link,
        tx=tx,
        rx=rx,
        baud=baud,
        ssid=ssid,
        password_file=password_file,
        encrypt=not unencrypted,
        batch=batch,
        watchdog=watchdog,
        log=log,
        erase_log=erase_log,
        buzzer=_pin(buzzer),
        button=_pin(button),
        battery=battery,
        low_battery_v=low_battery,
        low_power=low_power,
        progress=say,
    )
    state = "is streaming" if done.frames_arrived else "is set up"
    state, verb = ("is logging", "Collect") if link == "none" else (state, "Record")
    print(printable(f"{done.name} {state} with the {done.settings.profile} profile. {verb} with:"))
    print(printable(f"  sparsimu capture {done.source or 'PORT'} -o recording.simu"))


def _pin(text: str | None) -> int | str | None:
    return int(text) if text and text.isdecimal() else text
