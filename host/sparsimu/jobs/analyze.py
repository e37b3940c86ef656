"""Falls, activity and gait in a recording or a table."""

from collections.abc import Sequence

from sparsimu.analysis.analysers import Choices
from sparsimu.analysis.models import Model
from sparsimu.engine.monitor import Monitor
from sparsimu.engine.sources import MotionInput, open_source
from sparsimu.outputs import PathLike
from sparsimu.recovery.windows import Solver
from sparsimu.results import Analysis, Listener
from sparsimu.tables import TableOptions


def analyze(
    source: MotionInput,
    *,
    solver: Solver | None = None,
    models: Sequence[PathLike | Model] = (),
    sensitivity: float = 0.5,
    height_m: float | None = None,
    speed_factor: float = 1.0,
    table: TableOptions | None = None,
    listeners: Sequence[Listener] = (),
) -> Analysis:
    """Find falls, activity and gait. A table is analysed as it is, without compression.

    Args:
        source: A recording, a table, a data frame or a `Motion`; or a folder of one wearer's
            recordings or tables, each of which goes at its date.
        solver: How to reconstruct a recording; `learned` by default.
        models: Up to one fall model and one activity model, in place of the shipped ones.
        sensitivity: From 0 to 1. Higher finds more falls and raises more false alarms.
        height_m: The wearer's height, which makes walking speed more exact.
        speed_factor: The wearer's own, from `speed_factor`. It scales speed and stride length.
        table: How to read a table. Its `axes` and `time_zone` also apply to a recording.
        listeners: Called with an `Update` as each piece is analysed.
    """
    choices = Choices(models, sensitivity, height_m, speed_factor)
    return Monitor(open_source(source, solver=solver, table=table), choices, listeners).run()
