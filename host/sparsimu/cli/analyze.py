from pathlib import Path
from typing import Annotated

import typer

from sparsimu.cli import options, studies
from sparsimu.cli.table_options import TableOptions, with_table_options
from sparsimu.cli.terminal import print_analysis_json, print_json, say
from sparsimu.outputs import check_output


@with_table_options
def command(
    sources: Annotated[list[Path], typer.Argument(help="Recordings, tables, or folders of them.")],
    solver: options.Solver = None,
    models: options.Models = None,
    sensitivity: options.Sensitivity = 0.5,
    height: options.Height = None,
    speed_factor: options.SpeedFactor = 1.0,
    as_json: options.Json = False,
    joined: Annotated[
        bool, typer.Option("--joined", help="Take a folder as one wearer's time line.")
    ] = False,
    events: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write falls, bouts, days, visits and more as tables."),
    ] = None,
    format: Annotated[str, typer.Option(help="For --events: csv or parquet.")] = "csv",
    wall_clock: studies.WallClock = False,
    valid_hours: options.ValidHours = 12.0,
    participants: studies.Participants = None,
    report: studies.Report = None,
    summary: studies.Summary = None,
    jobs: studies.Jobs = None,
    cluster: studies.Cluster = None,
    force: options.Force = False,
    table: TableOptions | None = None,
) -> None:
    """Find falls, activity and gait in recordings or tables."""
    from sparsimu.cli.summary import print_analysis
    from sparsimu.jobs.study import analyze_study

    if events is None and (wall_clock or format != "csv"):
        raise typer.BadParameter("--wall-clock and --format apply to --events; give that too")
    if report is not None:
        check_output(report, force=force, inputs=[*sources, participants])
    with studies.showing_progress(sources, joined=joined) as progress:
        study = analyze_study(
            sources,
            solver=solver,
            models=models or (),
            sensitivity=sensitivity,
            height_m=height,
            speed_factor=speed_factor,
            table=table,
            participants=participants,
            valid_hours=valid_hours,
            joined=joined,
            summary=summary,
            events=events,
            format=format,
            wall_clock=wall_clock,
            force=force,
            jobs=jobs,
            cluster=cluster,
            progress=progress,
        )
    for outcome in study.outcomes:
        if outcome.result and as_json:
            print_analysis_json(outcome.result)
            for warning in outcome.result.warnings:
                say(f"warning: {outcome.source}: {warning}")
        elif outcome.result:
            print_analysis(outcome.result)
        elif as_json and len(study.outcomes) > 1:
            print_json({"source": outcome.source, "error": outcome.error})
    if report is not None and study.results:
        from sparsimu.view.report.study import report_study

        report_study(study, report, valid_hours=valid_hours, force=force)
        say(f"Wrote {report}")
    studies.report_failures(study)
