"""The fall methods by name: what each measures, and which classifier it uses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from sparsimu.analysis.falls.balance import balance_features
from sparsimu.analysis.falls.committee import Committee
from sparsimu.analysis.falls.ensemble import Ensemble
from sparsimu.analysis.falls.features import impact_features, posture_features
from sparsimu.analysis.falls.gibson import OptimumThreshold, PcaTree, centred_coefficients
from sparsimu.analysis.falls.impacts import Impacts
from sparsimu.analysis.falls.screening import any_impact, turns_or_jolts, turns_trunk
from sparsimu.errors import SparsimuError
from sparsimu.model_file import Arrays
from sparsimu.motion import Floats

ANSWERS = {
    "fall": ("no", "yes"),
    "direction": ("forward", "backward", "lateral"),
    "strength": ("soft", "hard"),
}
"""The questions that a model answers about an impact, and the classes of each in order."""

STUMBLE = 2
"""A third class of the "fall" question, in a model that was shown stumbles."""


class Classifier(Protocol):
    """Fitted on rows of features with class numbers, and stored as `arrays`."""

    arrays: Arrays

    def __init__(self, arrays: Arrays, *, features: int, classes: int) -> None: ...

    @classmethod
    def fit(cls, rows: NDArray, labels: NDArray, subjects: NDArray, seed: int) -> Self: ...

    def probabilities(self, rows: Floats) -> Floats: ...


@dataclass(frozen=True)
class Method:
    """A kind of classifier, its features for each question, and the impacts worth asking about."""

    classifier: type[Classifier]
    features: Mapping[str, Callable[[Impacts], Floats]]
    considers: Callable[[Impacts], NDArray[np.bool_]] = any_impact
    learns_stumbles: bool = False


_DESCRIPTIONS = {"direction": posture_features, "strength": impact_features}
METHODS = {
    "balance": Method(
        Committee, {"fall": balance_features, **_DESCRIPTIONS}, turns_or_jolts, learns_stumbles=True
    ),
    "ensemble": Method(Ensemble, {"fall": impact_features, **_DESCRIPTIONS}, turns_trunk),
    "pca-tree": Method(PcaTree, dict.fromkeys(ANSWERS, centred_coefficients)),
    "threshold": Method(OptimumThreshold, {"fall": centred_coefficients}),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise SparsimuError(f"unknown fall method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]
