from pathlib import Path
from typing import Annotated

import typer

import sparsimu
from sparsimu.cli import options
from sparsimu.cli.alarm_options import AlarmOptions, exit_if_missed, with_alarm_options
from sparsimu.cli.live import event_format, live, print_result


@with_alarm_options
def command(
    *,
    recording: Annotated[Path, typer.Argument(help="A recording, or a folder of daily ones.")],
    speed: Annotated[
        float | None,
        typer.Option(
            help="Times real time; 0 is unpaced. By default 1, and unpaced with --no-view."
        ),
    ] = None,
    axes: options.Axes = None,
    solver: options.Solver = None,
    models: options.Models = None,
    sensitivity: options.Sensitivity = 0.5,
    height: options.Height = None,
    speed_factor: options.SpeedFactor = 1.0,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The wearer's, in place of the recording's.")
    ] = None,
    alarms: AlarmOptions,
    view: options.View = True,
    port: options.Port = 0,
    as_json: options.Json = False,
    json_lines: options.JsonLines = False,
) -> None:
    """Play a recording through the live pipeline. No alarm is sent unless you ask for it."""
    events = event_format(as_json, json_lines)
    with live(events=events, view=view, markers=False, port=port, alarms=alarms) as session:
        analysis = sparsimu.replay(
            recording,
            speed=(float(view) if speed is None else speed) or None,
            solver=solver,
            axes=axes,
            models=models or (),
            sensitivity=sensitivity,
            height_m=height,
            speed_factor=speed_factor,
            time_zone=time_zone,
            listeners=session.listeners,
            stop=session.stop,
        )
    print_result(analysis, events)
    exit_if_missed(session.missed_alarms)
