from typing import Annotated

import typer

import sparsimu
from sparsimu.cli import options
from sparsimu.cli.alarm_options import (
    AlarmOptions,
    exit_if_missed,
    with_alarm_options,
    with_environment,
)
from sparsimu.cli.config_file import Config
from sparsimu.cli.live import event_format, live, print_result


@with_alarm_options
def command(
    *,
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="PATH", help="The recording, or FOLDER/ for a file a day."
        ),
    ],
    ports: Annotated[
        list[str] | None,
        typer.Argument(
            help="Serial ports, ble:NAMEs and wifi:NAMEs. By default, the only board on USB."
        ),
    ] = None,
    config: Config = None,
    duration: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Stop after so long.")
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Skip what the board has buffered.")
    ] = False,
    axes: options.Axes = None,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Find the axes: stand, then lean forward.")
    ] = False,
    silence: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="SECONDS",
            help="Raise an alarm when the link brings no data for so long.",
        ),
    ] = None,
    time_zone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The wearer's, if not this computer's: Europe/Oslo."),
    ] = None,
    baud: Annotated[int, typer.Option(min=1, help="The speed of a UART link.")] = 115200,
    dtr: Annotated[
        bool, typer.Option(help="Turn off for adapters such as the ESP32-CAM-MB.")
    ] = True,
    solver: options.Solver = None,
    models: options.Models = None,
    sensitivity: options.Sensitivity = 0.5,
    height: options.Height = None,
    speed_factor: options.SpeedFactor = 1.0,
    alarms: AlarmOptions,
    heartbeat: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Call this every minute while data arrives."),
    ] = None,
    view: options.View = True,
    port: options.Port = 0,
    as_json: options.Json = False,
    json_lines: options.JsonLines = False,
    force: options.Force = False,
) -> None:
    """Record, decode and analyse boards live. A typed line is a marker, and Ctrl-C stops."""
    from sparsimu.alarms.spool import default_spool
    from sparsimu.outputs import names_folder

    if any("://" in name for name in ports or ()):
        raise typer.BadParameter("a web address is no board; put --notify before each address")
    events = event_format(as_json, json_lines)
    alarms = with_environment(alarms | {"heartbeat": heartbeat})
    alarms |= {"spool": default_spool(), "always_on": names_folder(output)}
    if silence:
        alarms["not_watching_after_s"] = silence
    with live(events=events, view=view, port=port, alarms=alarms) as session:
        session.take_typed_markers()
        analysis = sparsimu.capture(
            ports,
            output,
            duration_s=duration,
            fresh=fresh,
            axes=axes,
            calibrate=calibrate,
            silence_s=silence,
            time_zone=time_zone,
            baud=baud,
            dtr=dtr,
            solver=solver,
            models=models or (),
            sensitivity=sensitivity,
            height_m=height,
            speed_factor=speed_factor,
            listeners=session.listeners,
            markers=session.markers,
            stop=session.stop,
            force=force,
        )
    print_result(analysis, events)
    exit_if_missed(session.missed_alarms)
