"""The papers' curves, and their self-contained HTML page."""

from collections.abc import Sequence
from pathlib import Path

from sparsimu import profiles
from sparsimu.engine.sources import MotionInput
from sparsimu.jobs.compare.candidates import RIVALS
from sparsimu.jobs.compare.curves import Curves, trace_curves
from sparsimu.outputs import PathLike, new_file
from sparsimu.recovery.windows import Solver
from sparsimu.tables import TableOptions
from sparsimu.view.comparison import check_page
from sparsimu.view.pages import render_page
from sparsimu_spec.settings import Settings


def curves(
    source: MotionInput,
    *,
    solvers: Solver | Sequence[Solver] = RIVALS,
    profile: str | Settings = "gait",
    windows: int = 24,
    table: TableOptions | None = None,
    plot: PathLike | None = None,
    force: bool = False,
) -> Curves:
    """Sweep M/N, the ones in a column, the kind of matrix and the sparsity, on an original.

    Args:
        solvers: Names or functions, as in `compare`. The first decodes the sweeps of the matrix.
        profile: The settings of `gait` that the sweeps start from, such as its rate and window.
        windows: The most windows to decode for a point, spread evenly through the input.
        plot: An HTML file to draw the curves in. It is replaced only with `force`.
    """
    page = check_page(plot, force=force, inputs=[source])
    found = trace_curves(source, profiles.profile(profile), solvers, windows, table)
    if page:
        text = render_page(
            "curves.html",
            "curves.js",
            title=Path(found.source).name,
            found=found,
            data=found.as_dict()["panels"],
        )
        with new_file(page, force=force) as draft:
            draft.write_text(text, encoding="utf-8", errors="replace")
    return found
