from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparsimu.cli import options
from sparsimu.cli.live import live, print_result
from sparsimu.cli.table_options import TableOptions, with_table_options
from sparsimu.cli.terminal import print_json, say

if TYPE_CHECKING:
    from sparsimu.jobs.demo import DemoResult

_OUTING = (
    "A synthetic person walks out of range, falls, gets up, presses the button and comes back. "
    "The board keeps it all in its log."
)


@with_table_options
def command(
    source: Annotated[
        Path | None,
        typer.Option("--input", help="A table to play in place of the synthetic person."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The recording to write. The report goes beside it."),
    ] = None,
    profile: options.Profile = "gait",
    gyro: options.Gyro = False,
    overrides: options.Overrides = None,
    solver: options.Solver = None,
    away: Annotated[
        bool,
        typer.Option("--away", help="The wearer leaves, falls and returns; the board keeps a log."),
    ] = False,
    link: Annotated[
        str, typer.Option(help="serial, or wifi for a simulated network on this computer.")
    ] = "serial",
    speed: Annotated[
        float | None,
        typer.Option(
            min=0, help="Times real time; 0 is unpaced. By default 1, and unpaced with --no-view."
        ),
    ] = None,
    view: options.View = True,
    port: options.Port = 0,
    as_json: options.Json = False,
    force: options.Force = False,
    table: TableOptions | None = None,
) -> None:
    """Run the whole chain on a simulated board."""
    from sparsimu.jobs.demo import demo, demo_motion
    from sparsimu.outputs import check_output
    from sparsimu.view.report import report

    settings = options.settings_from(profile, gyro, overrides)
    recording = check_output(output or _unused_name(), force=force, inputs=[source])
    page = recording.with_name(f"{recording.stem}-report.html")
    check_output(page, force=force, inputs=[source])
    original = demo_motion(source, table, settings, away=away)
    if source is None:
        say(_OUTING if away else "A synthetic person stands, walks and falls.")
    if link == "wifi":
        say("The board joins a simulated Wi-Fi network. Nothing leaves this computer.")
    with live(
        events="none" if as_json else "text", view=view, port=port, original=original
    ) as session:
        result = demo(
            recording,
            source=None if source is None else original,
            profile=settings,
            away=away,
            link=link,
            speed=(float(view) if speed is None else speed) or None,
            solver=solver,
            listeners=session.listeners,
            markers=session.markers,
            stop=session.stop,
            force=force,
        )
    report(recording, page, solver=solver, force=force)
    if as_json:
        print_json(result.as_dict())
    else:
        print_result(result.analysis, "text")
        print(_quality(result))
    say(f"Wrote {recording} and {page}")


def _unused_name() -> Path:
    stems = (f"demo-{number}" if number > 1 else "demo" for number in count(1))
    free = (
        stem
        for stem in stems
        if not (Path(f"{stem}.simu").exists() or Path(f"{stem}-report.html").exists())
    )
    return Path(f"{next(free)}.simu")


def _quality(result: "DemoResult") -> str:
    encoder = "the firmware on MicroPython" if result.encoder == "firmware" else "the NumPy encoder"
    original = "synthetic original" if result.synthetic else "original"
    return (
        f"Encoded by {encoder}. SNR against the {original}: {result.snr_db:.1f} dB, "
        f"or {result.snr_without_mean_db:.1f} dB with each axis's mean removed."
    )
