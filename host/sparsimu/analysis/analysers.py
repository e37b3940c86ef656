"""Every analyser, and what a user can choose about them."""

from collections.abc import Callable, Sequence
from typing import Any

from sparsimu.analysis.activity import MobilityAnalyser
from sparsimu.analysis.analyser import Analyser
from sparsimu.analysis.falls import FallDetector
from sparsimu.analysis.models import Model, load_model
from sparsimu.analysis.rises import RiseDetector
from sparsimu.analysis.turns import TurnDetector
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike

SPEED_FACTORS = (0.4, 2.5)


class Choices:
    """The options of `analyze`, checked before any work starts."""

    def __init__(
        self,
        models: Sequence[PathLike | Model] = (),
        sensitivity: float = 0.5,
        height_m: float | None = None,
        speed_factor: float = 1.0,
    ) -> None:
        if not 0 <= sensitivity <= 1:
            raise SparsimuError(f"--sensitivity must be from 0 to 1, not {sensitivity}")
        if height_m is not None and not 0.5 <= height_m <= 2.5:
            raise SparsimuError(f"--height is in metres, such as 1.68, not {height_m:g}")
        if not SPEED_FACTORS[0] <= speed_factor <= SPEED_FACTORS[1]:
            raise SparsimuError(
                f"the speed factor must be from {SPEED_FACTORS[0]} to {SPEED_FACTORS[1]}, not "
                f"{speed_factor:g}; measure it with sparsimu speed-factor"
            )
        self.sensitivity, self.height_m, self.speed_factor = sensitivity, height_m, speed_factor
        self.models = [load_model(model) for model in models]
        if len({model.task for model in self.models}) < len(self.models):
            raise SparsimuError("give at most one fall model and one activity model")

    def predictor(self, task: str, *, on_measurements: bool = False) -> Any:
        """Return the user's own model of a kind, or None."""
        kinds = {(model.task, model.on_measurements): model.predictor for model in self.models}
        return kinds.get((task, on_measurements))


ANALYSERS: tuple[Callable[[Choices], Analyser], ...] = (
    lambda chosen: FallDetector(model=chosen.predictor("fall"), sensitivity=chosen.sensitivity),
    lambda chosen: TurnDetector(),  # Before gait, which leaves turns out of its variability.
    lambda chosen: MobilityAnalyser(model=chosen.predictor("activity"), height_m=chosen.height_m),
    lambda chosen: RiseDetector(),
)
