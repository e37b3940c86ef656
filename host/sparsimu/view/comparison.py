"""A comparison, and its self-contained HTML page."""

from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from sparsimu.engine.sources import MotionInput, is_path
from sparsimu.errors import SparsimuError
from sparsimu.jobs.compare import score_profiles
from sparsimu.jobs.compare.advice import advice
from sparsimu.jobs.compare.candidates import PAIRS
from sparsimu.jobs.compare.power import Power
from sparsimu.jobs.compare.scores import Comparison
from sparsimu.jobs.compare.table import HEADINGS, cells, footnote
from sparsimu.outputs import PathLike, check_output, new_file
from sparsimu.recovery.windows import SOLVER_NAMES, Solver
from sparsimu.tables import TableOptions
from sparsimu.view.pages import render_page
from sparsimu.view.pictures import columns
from sparsimu_spec.settings import PROFILES, Settings


def compare(
    source: MotionInput,
    *,
    profiles: Sequence[str | Settings] = PROFILES,
    solvers: Solver | Sequence[Solver] = SOLVER_NAMES,
    matrix: ArrayLike | PathLike | None = None,
    sweep: bool = True,
    windows: int = 40,
    power: Power | None = None,
    table: TableOptions | None = None,
    plot: PathLike | None = None,
    force: bool = False,
) -> Comparison:
    """Encode and decode a table or a lossless recording in many ways, and score each.

    Args:
        profiles: Names, or settings from `sparsimu.profile`.
        solvers: Those to try on each profile that projects: names, or functions as `decode` takes.
            Functions alone are joined by `bsbl-bo`, `omp` and `learned`.
        matrix: Your own to try as well, of shape (M, N), or a .npy or .csv file of it. It projects
            windows of N samples, and its measurements are quantised and counted as `gait`'s are.
        sweep: Whether to try other `rows` of `gait` and `error_mg` of `wavelet` too. They are
            decoded by `learned` if it is among the solvers, and otherwise by the first.
        windows: The most windows to decode for a score, spread evenly through the table.
        power: The currents for the estimate of battery life.
        plot: An HTML file to draw the signals and scores in. It is replaced only with `force`.
    """
    page = check_page(plot, force=force, inputs=[source, matrix if is_path(matrix) else None])
    comparison = score_profiles(
        source,
        profiles=profiles,
        solvers=solvers,
        matrix=matrix,
        sweep=sweep,
        windows=windows,
        power=power or Power(),
        table=table,
        pictured=page is not None,
    )
    if page:
        with new_file(page, force=force) as draft:
            draft.write_text(_render(comparison), encoding="utf-8", errors="replace")
    return comparison


def check_page(plot: PathLike | None, *, force: bool, inputs: list[object]) -> Path | None:
    page = None if plot is None else check_output(plot, force=force, inputs=inputs)
    if page and page.suffix.lower() not in (".html", ".htm"):
        raise SparsimuError(f"the plot is a web page; name it with .html, not {plot}")
    return page


def _render(comparison: Comparison) -> str:
    chief = comparison.chief
    return render_page(
        "comparison.html",
        "comparison.js",
        title=Path(comparison.source).name,
        comparison=comparison,
        chief=chief,
        others=[score for score in comparison.scores if score not in chief],
        columns=columns,
        advice=advice(comparison),
        headings=HEADINGS,
        cells=cells,
        footnote=footnote(comparison),
        data=[
            score.as_dict(comparison.power)
            | {"setting": score.setting, "usual": score.has_usual_solver or score.name == PAIRS}
            for score in comparison.with_baseline
        ],
    )
