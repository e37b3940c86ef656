"""A few small neural networks that vote, for training sets too large for a kernel machine."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sparsimu.analysis.falls.ensemble import layer, softmax, standardise, stored_floats
from sparsimu.model_file import Arrays
from sparsimu.motion import Floats

_NETWORKS = 4
_HIDDEN_UNITS = 96
_UPDATES = (200, 10_000)
_ROWS_AN_UPDATE = 8
_BATCH = 128
_INPUT_NOISE = 0.5
_LEARNING_RATE = 0.003
_WEIGHT_DECAY = 0.1
_EASY_SHARE = 0.25
"""How often a row that the first network finds easy is drawn, beside a hard one."""


class Committee:
    """Averages the networks' answers.

    Arrays:
        mean, deviation: Standardise each feature.
        hidden, output: Each network's two layers. The last row of each is the bias.
    """

    def __init__(self, arrays: Arrays, *, features: int, classes: int) -> None:
        self.arrays = arrays
        self._mean = stored_floats(arrays, "mean", features)
        self._deviation = stored_floats(arrays, "deviation", features).clip(1e-6)
        self._hidden = stored_floats(arrays, "hidden", None, features + 1, None)
        networks, _, units = self._hidden.shape
        self._output = stored_floats(arrays, "output", networks, units + 1, classes)

    def probabilities(self, rows: Floats) -> Floats:
        scaled = standardise(rows, self._mean, self._deviation)
        return _answers(scaled, self._hidden, self._output).mean(axis=0)

    def favouring(self, odds: Sequence[float]) -> "Committee":
        """Return this committee with each network's odds of each class multiplied."""
        output = self._output.copy()
        output[:, -1] += np.log(odds)
        arrays = {**self.arrays, "output": output.astype(np.float16)}
        return Committee(arrays, features=len(self._mean), classes=len(odds))

    @classmethod
    def fit(cls, rows: NDArray, labels: NDArray, subjects: NDArray, seed: int) -> Self:
        random = np.random.default_rng(seed)
        mean, deviation = rows.mean(axis=0), rows.std(axis=0) + np.float32(0.02)
        scaled = standardise(rows, mean, deviation)
        weights = np.bincount(labels)[labels] ** -0.5
        updates = int(np.clip(len(rows) // _ROWS_AN_UPDATE, *_UPDATES))
        scout = _train(scaled, labels, weights, updates // 5, random)
        doubt = 1 - _answers(scaled, *scout)[np.arange(len(rows)), labels]
        weights *= np.clip(doubt * 30, _EASY_SHARE, 1)
        networks = [_train(scaled, labels, weights, updates, random) for _ in range(_NETWORKS)]
        hidden, output = (np.array(layers, np.float16) for layers in zip(*networks, strict=True))
        arrays = {"mean": mean, "deviation": deviation, "hidden": hidden, "output": output}
        return cls(arrays, features=rows.shape[1], classes=output.shape[2])


def _answers(scaled: NDArray, hidden: NDArray, output: NDArray) -> Floats:
    return softmax(layer(np.maximum(layer(scaled, hidden), 0), output))


def _train(
    rows: NDArray, labels: NDArray, weights: Floats, updates: int, random: np.random.Generator
) -> list[NDArray]:
    """Descend by AdamW (Loshchilov and Hutter 2019) on noisy rows, drawn by their weights."""
    targets = np.eye(labels.max() + 1, dtype=np.float32)[labels]
    shapes = (rows.shape[1] + 1, _HIDDEN_UNITS), (_HIDDEN_UNITS + 1, targets.shape[1])
    layers = [random.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in shapes]
    means, squares = ([np.zeros_like(each) for each in layers] for _ in range(2))
    noise = _INPUT_NOISE * random.standard_normal((32 * _BATCH, rows.shape[1]), np.float32)
    batches = random.choice(len(rows), (updates, _BATCH), p=weights / weights.sum())
    for update, batch in enumerate(batches):
        noisy = rows[batch] + noise[random.integers(len(noise) - _BATCH) :][:_BATCH]
        rate = _LEARNING_RATE * min(1, (update + 1) / 50) * (1 - update / updates)
        slopes = _slopes(noisy, targets[batch], *layers)
        for each, slope, mean, square in zip(layers, slopes, means, squares, strict=True):
            # The small terms keep idle units from denormal numbers, which are very slow.
            mean += 0.1 * (slope + 1e-12 - mean)
            square += 0.01 * (slope**2 + 1e-14 - square)
            each -= rate * (mean / (np.sqrt(square) + 1e-7) + _WEIGHT_DECAY * each)
    return layers


def _slopes(rows: NDArray, targets: NDArray, hidden: NDArray, output: NDArray) -> list[NDArray]:
    """Return the gradient of the cross-entropy for each layer."""
    units = np.maximum(layer(rows, hidden), 0)
    scores = layer(units, output)
    scores = np.maximum(scores, scores.max(axis=1, keepdims=True) - 15)
    errors = (softmax(scores) - targets) / len(rows)
    blame = errors @ output[:-1].T * (units > 0)
    return [np.vstack([x.T @ e, e.sum(axis=0)]) for x, e in ((rows, blame), (units, errors))]
