"""The flags that say who gets alarms, and the exit status for a missed one."""

import os
from typing import Annotated, Any

import typer

from sparsimu.cli.flag_groups import flag_group
from sparsimu.cli.terminal import say
from sparsimu.wording import count

MISSED_STATUS = 3
AlarmOptions = dict[str, Any]
"""Keywords for `Alarms`."""


def _gather(
    notify: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL", help="Send alarms to this Apprise address, or to those in @FILE."
        ),
    ] = None,
    escalate: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Tell this address too, if nobody answers in time."),
    ] = None,
    escalate_after: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for an answer.")
    ] = 300,
    mqtt: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Keep the state on this broker, for Home Assistant."),
    ] = None,
    webhook: Annotated[
        str | None, typer.Option(metavar="URL", help="Post each alarm here as JSON.")
    ] = None,
    on_event: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="Run this for each alarm, the JSON on its input."),
    ] = None,
    wearer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who the alarms are about.")
    ] = None,
    alarm_on: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND", help="Also tell of each stumble, board_alarm or silence."),
    ] = None,
    quiet_hours: Annotated[
        str | None,
        typer.Option(metavar="HH:MM-HH:MM", help="When only an incident makes a sound."),
    ] = None,
    daily: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="When to send an account of the day.")
    ] = None,
) -> AlarmOptions:
    return {
        "notify": notify or [],
        "escalate": escalate or [],
        "escalate_after_s": escalate_after,
        "mqtt": mqtt,
        "quiet_hours": quiet_hours,
        "daily": daily,
        "webhook": webhook,
        "command": on_event,
        "wearer": wearer,
        "also": alarm_on or [],
    }


with_alarm_options = flag_group("alarms", _gather)


def with_environment(alarms: AlarmOptions) -> AlarmOptions:
    """Fill in the addresses that no flag gave. A replay never does, so that it wakes nobody."""
    filled = dict(alarms)
    for name in alarms.keys() & {"notify", "escalate", "webhook", "mqtt", "heartbeat"}:
        text = os.environ.get(f"SPARSIMU_{name.upper()}", "")
        filled[name] = alarms[name] or (text.split() if alarms[name] == [] else text or None)
    return filled


def exit_if_missed(missed: int) -> None:
    if missed:
        say(f"error: {count(missed, 'alarm')} did not arrive; check with sparsimu test-alarm")
        raise typer.Exit(MISSED_STATUS)
