from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from sparsimu.cli.deploy import Scl, Sda
from sparsimu.cli.terminal import print_json, printable

if TYPE_CHECKING:
    from sparsimu.boards.checks import Check


def command(
    port: Annotated[
        str | None,
        typer.Argument(
            help="A serial port, id:SERIAL, ble:NAME or wifi:NAME. Default: the only board."
        ),
    ] = None,
    sda: Sda = None,
    scl: Scl = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Check a board, its sensor and its link, and say what to fix."""
    from sparsimu.boards.doctor import doctor

    checks = doctor(port, sda=sda, scl=scl, on_check=(lambda _: None) if as_json else _print_check)
    healthy = all(check.status != "failed" for check in checks)
    if as_json:
        print_json({"healthy": healthy, "checks": [asdict(check) for check in checks]})
    if not healthy:
        raise typer.Exit(1)


def _print_check(check: "Check") -> None:
    print(printable(f"{check.status:8}{check.subject:10}{check.text}"), flush=True)
