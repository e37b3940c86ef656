"""One self-contained HTML file about a recording or a table."""

from collections.abc import Sequence

from sparsimu.analysis.daily import VALID_HOURS, check_valid_hours
from sparsimu.analysis.models import Model
from sparsimu.engine.sources import MotionInput
from sparsimu.jobs.analyze import analyze
from sparsimu.outputs import PathLike, check_output, new_file
from sparsimu.recovery.windows import Solver
from sparsimu.results import Analysis
from sparsimu.tables import TableOptions
from sparsimu.view.report.page import render
from sparsimu.view.report.sketches import Sketchbook


def report(
    source: MotionInput,
    output: PathLike,
    *,
    solver: Solver | None = None,
    models: Sequence[PathLike | Model] = (),
    sensitivity: float = 0.5,
    height_m: float | None = None,
    speed_factor: float = 1.0,
    table: TableOptions | None = None,
    valid_hours: float = VALID_HOURS,
    force: bool = False,
) -> Analysis:
    """Write the report of a recording or a table, and return the analysis that it shows.

    An existing file is replaced only with `force`. A day counts if it was worn for `valid_hours`.
    The other options are those of `analyze`.
    """
    check_output(output, force=force, inputs=[source, *models])
    check_valid_hours(valid_hours)
    sketchbook = Sketchbook()
    analysis = analyze(
        source,
        solver=solver,
        models=models,
        sensitivity=sensitivity,
        height_m=height_m,
        speed_factor=speed_factor,
        table=table,
        listeners=[sketchbook],
    )
    with new_file(output, force=force) as draft:
        draft.write_text(
            render(analysis, sketchbook, valid_hours), encoding="utf-8", errors="replace"
        )
    return analysis
