import math
from pathlib import Path
from typing import Annotated

import typer

from sparsimu.cli import options
from sparsimu.cli.table_options import TableOptions, with_table_options
from sparsimu.cli.terminal import print_json, say


@with_table_options
def command(
    walk: Annotated[Path, typer.Argument(help="A recording or a table that holds the walk.")],
    distance: Annotated[float, typer.Option(metavar="METRES", help="How far the wearer walked.")],
    time: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="By a stopwatch; by default that of all the steps."),
    ] = None,
    start: Annotated[
        float, typer.Option(metavar="SECONDS", help="Where in the input the walk begins.")
    ] = 0.0,
    end: Annotated[float | None, typer.Option(metavar="SECONDS", help="Where it ends.")] = None,
    height: options.Height = None,
    solver: options.Solver = None,
    as_json: options.Json = False,
    table: TableOptions | None = None,
) -> None:
    """Find a wearer's --speed-factor from one timed walk."""
    from sparsimu.jobs.speed_factor import speed_factor

    found = speed_factor(
        walk,
        distance_m=distance,
        time_s=time,
        start_s=start,
        end_s=math.inf if end is None else end,
        height_m=height,
        solver=solver,
        table=table,
    )
    for warning in found.warnings:
        say(f"warning: {warning}")
    if as_json:
        print_json(found.as_dict())
        return
    print(f"{found.true_m_s:.2f} m/s, which {found.steps} steps put at {found.estimated_m_s:.2f}.")
    with_height = "and no --height" if height is None else f"--height {height:g}"
    print(f"For this wearer, give --speed-factor {found.factor:g} {with_height}")
