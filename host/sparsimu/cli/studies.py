"""What `decode` and `analyze` share for many inputs: options, progress and failures."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sparsimu import progress
from sparsimu.cli.terminal import say
from sparsimu.errors import SparsimuError

if TYPE_CHECKING:
    from sparsimu.jobs.study import Progress, Study

_PANEL = "Many inputs"

Summary = Annotated[
    Path | None,
    typer.Option(help="Write a row for each input, as CSV or Parquet.", rich_help_panel=_PANEL),
]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, help="Processes to use; by default one a core.", rich_help_panel=_PANEL),
]
Cluster = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.", rich_help_panel=_PANEL),
]
Participants = Annotated[
    Path | None,
    typer.Option(
        help="A table of each input's file, subject, visit, height, time zone, axes and speed "
        "factor.",
        rich_help_panel=_PANEL,
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(help="Write one HTML page, with a row for each wearer.", rich_help_panel=_PANEL),
]
WallClock = Annotated[bool, typer.Option("--wall-clock", help="Add columns with the time in UTC.")]


@contextmanager
def showing_progress(inputs: list[Path], *, joined: bool = False) -> Iterator["Progress | None"]:
    """Show a bar on a terminal, and a line for each input elsewhere."""
    if len(inputs) == 1 and (joined or not inputs[0].is_dir()):
        yield None
    elif not sys.stderr.isatty():
        yield lambda done, total, source: say(f"[{done}/{total}] {source}")
    else:
        outer = copy_context()
        with progress.watched(lambda *_: None):  # One bar for all the inputs.
            yield lambda done, total, _: outer.run(progress.report, "inputs", done / total)


def report_failures(study: "Study") -> None:
    """List the inputs that failed, and end with an error if there are any."""
    failures = study.failures
    if failures and len(study.outcomes) == 1:
        raise SparsimuError(failures[0].error)
    for failure in failures:
        named = Path(failure.source).name in (failure.error or "")
        say(f"failed: {failure.error}" if named else f"failed: {failure.source}: {failure.error}")
    if failures:
        raise SparsimuError(f"{len(failures)} of {len(study.outcomes)} inputs failed; see above")
