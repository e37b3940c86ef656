"""Joint sparse representation classification of measurements (Wu et al. 2017, Sensors 17)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from sparsimu.classifiers.atoms import fit_row_sums, level_code, movement
from sparsimu.classifiers.base import (
    Codes,
    MeasurementClassifier,
    State,
    balanced_subset,
    node_vectors,
    one_hot,
)
from sparsimu.classifiers.multitask import multitask_bcs
from sparsimu.classifiers.src import class_scores, unit_length
from sparsimu.errors import SparsimuError
from sparsimu.model_file import checked_array, damaged
from sparsimu.motion import Floats

_FORMS = ("levels", "paper")
_NARROWEST_LEVEL = 0.05


@dataclass(kw_only=True, eq=False, repr=False)
class Jsrc(MeasurementClassifier):
    """Writes each node's measurements as a mix of the same few training windows.

    The class whose windows leave the least residual wins. Rows and nodes that were lost are left
    out of the training windows too.

    The paper scales each window's measurements to unit length, which throws away how hard the
    wearer moves and leaves mostly gravity. We take gravity out first, and then append the
    accelerometer's means and a code of each channel's log level.

    Args:
        form: "levels" for ours, or "paper".
        shape_weight: The length of the measurements in an atom, where the code's is 1.
        posture_weight: The length that 1 g of the means has.
        level_width: How far apart two natural logs of a level may be and still look alike.
    """

    _LAYOUT: ClassVar = {
        "examples": ("atoms", "nodes", "channels", "values"),
        "row_sums": ("nodes", "rows"),
        "membership": ("atoms", "classes"),
    }

    max_atoms: int = 1000
    form: str = "levels"
    shape_weight: float = 0.5
    posture_weight: float = 0.5
    level_width: float = 0.35

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray]) -> Self:
        if "atoms" in arrays:  # Sparsimu 0.1 had only the paper's form.
            added = {name: np.array(it) for name, it in Jsrc(form="paper").get_params().items()}
            arrays = {**added, **arrays, **_from_atoms(arrays)}
        return super().from_arrays(arrays)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if self.form not in _FORMS:
            raise SparsimuError(f"form must be {' or '.join(_FORMS)}, not {self.form}")
        if not _NARROWEST_LEVEL <= self.level_width < np.inf:
            raise SparsimuError(f"level_width must be {_NARROWEST_LEVEL} or more")

    def _axis_sizes(self) -> dict[str, int]:
        return super()._axis_sizes() | {"rows": self.window_shape_[-1] - 1}

    def _learn(self, windows: Floats, codes: Codes) -> State:
        kept = balanced_subset(codes, self.max_atoms)
        return {
            "examples": windows[kept].astype(np.float32),
            "row_sums": fit_row_sums(windows[kept]),
            "membership": one_hot(codes[kept]),
        }

    def _scores(self, windows: Floats) -> Floats:
        arrived = ~np.isnan(windows[0])
        present = arrived[..., 1:].any(axis=(1, 2))
        examples = np.where(arrived, self.state_["examples"].astype(float), np.nan)
        atoms, targets = (self._atoms(each).swapaxes(0, 1)[present] for each in (examples, windows))
        gram, matches = atoms @ atoms.mT, atoms @ targets.mT
        rows = int(arrived[..., 1:].sum())
        scores = []
        for index, chosen in enumerate(self._choose_atoms(gram, matches)):
            own_gram, match = gram[:, chosen[:, None], chosen], matches[:, chosen, index]
            mix = multitask_bcs(own_gram, match, rows=rows)
            scores.append(class_scores(own_gram, match, mix, self.state_["membership"][chosen]))
        return np.array(scores)

    def _atoms(self, windows: Floats) -> Floats:
        """Return a unit vector for each window and node, with zeros for what was lost."""
        if self.form == "paper":
            return unit_length(np.nan_to_num(node_vectors(windows)))
        moving = movement(windows, self.state_["row_sums"])
        parts = (
            self.shape_weight * unit_length(np.nan_to_num(moving).reshape(*windows.shape[:2], -1)),
            self.posture_weight * np.nan_to_num(windows[..., :3, 0]),
            level_code(moving, self.level_width),
        )
        return unit_length(np.concatenate(parts, axis=-1))

    def _choose_atoms(self, gram: Floats, matches: Floats) -> NDArray[np.intp]:
        """Return the dictionary for each target; `matches` is (nodes, atoms, targets)."""
        return np.tile(np.arange(gram.shape[1]), (matches.shape[2], 1))


@dataclass(kw_only=True, eq=False, repr=False)
class KnnJsrc(Jsrc):
    """JSRC on the training windows that lie nearest the one under test."""

    neighbours: int = 40

    def _choose_atoms(self, gram: Floats, matches: Floats) -> NDArray[np.intp]:
        return _highest(matches.sum(axis=0), self.neighbours)


@dataclass(kw_only=True, eq=False, repr=False)
class SrccJsrc(Jsrc):
    """JSRC on the training windows with the largest ridge coefficients (equations 13 to 16).

    The paper gives no value for `ridge` and no rule for joining the nodes' coefficients. We add
    them up. For the paper's form we use a ridge of 0.01.
    """

    neighbours: int = 40
    ridge: float = 1.0

    def _choose_atoms(self, gram: Floats, matches: Floats) -> NDArray[np.intp]:
        damped = gram + self.ridge * np.eye(gram.shape[1])
        coefficients = [
            cho_solve(cho_factor(node), match) for node, match in zip(damped, matches, strict=True)
        ]
        return _highest(np.sum(coefficients, axis=0), self.neighbours)


def _highest(merits: Floats, count: int) -> NDArray[np.intp]:
    return np.argsort(-merits.T, axis=1, kind="stable")[:, :count]


def _from_atoms(arrays: Mapping[str, NDArray]) -> State:
    """Rebuild the state from bare measurements. The paper's form needs no means."""
    nodes, channels, values = checked_array(arrays, "window_shape", "i", 3).tolist()
    atoms = checked_array(arrays, "atoms", "f", nodes, None, channels * (values - 1))
    if channels < 1 or not atoms.size:
        raise damaged("atoms is empty")
    measured = atoms.swapaxes(0, 1).reshape(-1, nodes, channels, values - 1)
    return {
        "examples": np.pad(measured, [(0, 0)] * 3 + [(1, 0)]),
        "row_sums": np.zeros((nodes, values - 1)),
    }
