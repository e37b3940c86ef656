from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sparsimu
from sparsimu.cli import options
from sparsimu.cli.table_options import TableOptions, with_table_options
from sparsimu.cli.terminal import aligned, print_json, printable, say
from sparsimu.wording import span
from sparsimu_spec.settings import PROFILES

if TYPE_CHECKING:
    from sparsimu.jobs.compare.scores import Comparison

Source = Annotated[Path, typer.Argument(help="A table, or a lossless recording.")]
Plot = Annotated[
    Path | None, typer.Option("--output", "--plot", "-o", help="An HTML file for the plots.")
]
Solvers = Annotated[
    list[str] | None,
    typer.Option("--solver", help="One of ours, or your own module:function; may be repeated."),
]


def _power_option(text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="N", help=text, rich_help_panel="The estimate of battery life")


@with_table_options
def command(
    source: Source,
    plot: Plot = None,
    profiles: Annotated[
        list[str] | None, typer.Option("--profile", help="Try only this one; may be repeated.")
    ] = None,
    solvers: Solvers = None,
    matrix: Annotated[
        Path | None, typer.Option(help="Also try your own, M rows by N: a .npy or .csv file.")
    ] = None,
    sweep: Annotated[bool, typer.Option(help="Also try other rows and error_mg.")] = True,
    windows: Annotated[int, typer.Option(help="The most windows to decode for a row.")] = 40,
    every_score: Annotated[
        bool, typer.Option("--all", help="Print every setting and solver.")
    ] = False,
    gyro: options.Gyro = False,
    overrides: options.Overrides = None,
    battery_mah: Annotated[float | None, _power_option("Usable charge.")] = None,
    idle_ma: Annotated[float | None, _power_option("Current when not sending.")] = None,
    radio_ma: Annotated[float | None, _power_option("Current while sending.")] = None,
    link_bytes_per_s: Annotated[float | None, _power_option("Sending speed.")] = None,
    as_json: options.Json = False,
    force: options.Force = False,
    table: TableOptions | None = None,
) -> None:
    """Weigh quality against bytes on your own motion."""
    from sparsimu.recovery.windows import LEARNED, SOLVER_NAMES

    currents = {
        "battery_mah": battery_mah,
        "idle_ma": idle_ma,
        "radio_ma": radio_ma,
        "link_bytes_per_s": link_bytes_per_s,
    }
    named = [options.solver_from(name) for name in dict.fromkeys(solvers or ())]
    comparison = sparsimu.compare(
        source,
        profiles=[options.settings_from(name, gyro, overrides) for name in profiles or PROFILES],
        solvers=named or (SOLVER_NAMES if every_score or as_json or plot else [LEARNED]),
        matrix=matrix,
        sweep=sweep,
        windows=windows,
        power=sparsimu.Power(**{name: it for name, it in currents.items() if it is not None}),
        table=table,
        plot=plot,
        force=force,
    )
    for warning in comparison.warnings:
        say(f"warning: {warning}")
    if as_json:
        print_json(comparison.as_dict())
    else:
        _print_comparison(comparison, every_score, every_solver=bool(named))
        say(
            f"The plots are in {plot}" if plot else "For every solver, add --all or -o compare.html"
        )


def _print_comparison(comparison: "Comparison", every_score: bool, *, every_solver: bool) -> None:
    from sparsimu.jobs.compare.advice import advice
    from sparsimu.jobs.compare.table import HEADINGS, cells, footnote

    chief = comparison.chief
    rows = [
        cells(score, comparison.power)
        for score in comparison.with_baseline
        if every_score or score in chief or (every_solver and not score.swept)
    ]
    print(printable(f"{comparison.source}: {span(comparison.duration_s)}"))
    print(*aligned([*zip(*HEADINGS, strict=True), *rows], texts=3), sep="\n")
    print(*footnote(comparison), "", sep="\n")
    for sentence, command in advice(comparison):
        print(f"{sentence}\n  {command}")
