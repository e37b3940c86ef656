from typing import Annotated

import typer

import sparsimu
from sparsimu.cli import options
from sparsimu.cli.compare import Plot, Solvers, Source
from sparsimu.cli.table_options import TableOptions, with_table_options
from sparsimu.cli.terminal import aligned, print_json, say


@with_table_options
def command(
    source: Source,
    plot: Plot = None,
    solvers: Solvers = None,
    windows: Annotated[int, typer.Option(help="The most windows to decode for a point.")] = 24,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
    force: options.Force = False,
    table: TableOptions | None = None,
) -> None:
    """Draw the papers' curves from your own motion."""
    from sparsimu.jobs.compare.candidates import RIVALS

    found = sparsimu.curves(
        source,
        solvers=[options.solver_from(name) for name in dict.fromkeys(solvers or RIVALS)],
        profile=options.settings_from("gait", False, overrides),
        windows=windows,
        table=table,
        plot=plot,
        force=force,
    )
    for warning in found.warnings:
        say(f"warning: {warning}")
    if as_json:
        print_json(found.as_dict())
        return
    for panel in found.panels:
        print(f"{panel.title}: {panel.y_label}", *aligned(panel.cells()), "", sep="\n")
    say(f"The plots are in {plot}" if plot else "For plots, add -o curves.html")
