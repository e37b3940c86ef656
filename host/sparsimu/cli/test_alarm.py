import math
from typing import Annotated

import typer

import sparsimu
from sparsimu.cli.alarm_options import (
    MISSED_STATUS,
    AlarmOptions,
    with_alarm_options,
    with_environment,
)
from sparsimu.cli.config_file import Config
from sparsimu.cli.terminal import say
from sparsimu.wording import span


@with_alarm_options
def command(
    *,
    config: Config = None,
    wait: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="Wait so long for a press of ntfy's button."),
    ] = 0,
    alarms: AlarmOptions,
) -> None:
    """Send a test alarm to each receiver that capture would use."""
    from sparsimu.alarms.addresses import read_addresses
    from sparsimu.alarms.mqtt import Broker

    alarms = with_environment(alarms)
    brokers = [Broker(url, None, say) for url in read_addresses(alarms.pop("mqtt"))]
    failures = sum(not broker.check() for broker in brokers)
    alarms |= {"retry_after_s": (), "not_watching_after_s": math.inf, "daily": None}
    with sparsimu.Alarms(**alarms, on_problem=say) as sender:
        only_brokers = brokers and not sender.status()["receivers"]
        pressed = not only_brokers and sender.send_test(wait_s=wait)
    if wait and not pressed:
        say(f"error: no press of the button arrived within {span(wait)}")
    if failures or sender.missed or (wait and not pressed):
        raise typer.Exit(MISSED_STATUS)
    if brokers:
        print("The broker took the login.")
    if not only_brokers:
        heard = "The button works." if pressed else "Check that someone saw or heard it."
        print(f"Every receiver took the test alarm. {heard}")
