from pathlib import Path
from typing import Annotated

import typer

from sparsimu.cli import options
from sparsimu.cli.terminal import say


def command(
    folder: Annotated[Path, typer.Argument(help="Where the study goes.")],
    force: options.Force = False,
) -> None:
    """Write a small study of three synthetic wearers, with two visits each."""
    from sparsimu.jobs.demo_study import demo_study

    demo_study(folder, force=force)
    say(f"Wrote six synthetic visits, a timed walk and participants.csv into {folder}")
