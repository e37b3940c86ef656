from pathlib import Path
from typing import Annotated

import typer

import sparsimu
from sparsimu.cli.options import Force, Height, Models, Sensitivity, Solver, SpeedFactor, ValidHours
from sparsimu.cli.table_options import TableOptions, with_table_options
from sparsimu.cli.terminal import say


@with_table_options
def command(
    source: Annotated[
        Path, typer.Argument(help="A recording, a table, or a folder of one wearer's.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The report; by default the input's name with .html."),
    ] = None,
    solver: Solver = None,
    models: Models = None,
    sensitivity: Sensitivity = 0.5,
    height: Height = None,
    speed_factor: SpeedFactor = 1.0,
    valid_hours: ValidHours = 12.0,
    force: Force = False,
    table: TableOptions | None = None,
) -> None:
    """Write falls, activity and gait as one HTML file."""
    output = output or _beside(source)
    sparsimu.report(
        source,
        output,
        solver=solver,
        models=models or (),
        sensitivity=sensitivity,
        height_m=height,
        speed_factor=speed_factor,
        table=table,
        valid_hours=valid_hours,
        force=force,
    )
    say(f"Wrote {output}")


def _beside(source: Path) -> Path:
    named = source if source.name not in ("", "..") else source.resolve()
    return named.parent / f"{named.stem or 'report'}.html"
