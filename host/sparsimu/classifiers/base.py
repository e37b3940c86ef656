"""What the estimators share: checked input, and a fitted state that is plain arrays."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from sparsimu.errors import SparsimuError
from sparsimu.model_file import checked_array, damaged
from sparsimu.motion import Floats

Codes = NDArray[np.intp]
"""Class labels as positions in `classes_`."""

State = dict[str, NDArray]

_BATCH = 256


class PlainClassifier(ClassifierMixin, BaseEstimator, ABC):
    """A classifier of windows that predicts from `state_`, a few named arrays, and nothing else.

    A subclass declares those arrays in `_LAYOUT`, each with a name for every axis. Axes of one name
    must agree in size, which is how a stored model is checked.
    """

    _AXES: ClassVar[tuple[str, ...]] = ("samples", "channels")
    _LAYOUT: ClassVar[Mapping[str, tuple[str, ...]]]

    classes_: NDArray
    window_shape_: tuple[int, ...]
    state_: State

    @abstractmethod
    def _learn(self, windows: Floats, codes: Codes) -> State: ...

    @abstractmethod
    def _scores(self, windows: Floats) -> Floats:
        """Return a score of 0 or more for each window and class."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self._check_parameters()
        windows, labels = self._checked_windows(X), np.asarray(y)
        if labels.shape != (len(windows),):
            raise SparsimuError(f"give one label for each of the {len(windows)} windows")
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            raise SparsimuError("training needs windows of at least two labels")
        self.classes_, self.window_shape_ = classes, windows.shape[1:]
        self.state_ = self._learn(*self._training_windows(windows, codes))
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return each class's share of the score. The shares rank classes but are uncalibrated."""
        check_is_fitted(self, "state_")
        windows = self._checked_windows(X)
        if windows.shape[1:] != self.window_shape_:
            raise SparsimuError(
                f"the classifier was fitted on windows of shape {self.window_shape_} "
                f"({', '.join(self._AXES)}), not {windows.shape[1:]}"
            )
        scores = np.full((len(windows), len(self.classes_)), 1e-300)
        for batch in self._batches(windows):
            scores[batch] += self._scores(windows[batch])
        return scores / scores.sum(axis=1, keepdims=True)

    def predict(self, X: ArrayLike) -> NDArray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def to_arrays(self) -> State:
        """Return the fitted estimator as arrays of numbers and text."""
        check_is_fitted(self, "state_")
        return {
            "classes": np.array(self.classes_.tolist()),
            "window_shape": np.array(self.window_shape_),
            **{name: np.asarray(value) for name, value in self.get_params().items()},
            **self.state_,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray]) -> Self:
        """Invert `to_arrays`, refusing arrays that do not fit together."""
        estimator = cls()
        for name, default in estimator.get_params().items():
            setattr(estimator, name, _stored_parameter(arrays, name, default))
        estimator._check_parameters()
        estimator.classes_ = checked_array(arrays, "classes", "biufU", None)
        shape = checked_array(arrays, "window_shape", "i", len(cls._AXES))
        estimator.window_shape_ = tuple(shape.tolist())
        if len(estimator.classes_) < 2 or shape.min() < 1:
            raise damaged("it has too few classes or empty windows")
        estimator.state_ = _stored_state(arrays, cls._LAYOUT, estimator._axis_sizes())
        return estimator

    def _axis_sizes(self) -> dict[str, int]:
        """Return the sizes in `_LAYOUT` that follow from the classes and the windows' shape."""
        return dict(zip(self._AXES, self.window_shape_, strict=True), classes=len(self.classes_))

    def _check_parameters(self) -> None:
        for name, value in self.get_params().items():
            if isinstance(value, int | float) and not value > 0:
                raise SparsimuError(f"{name} must be above 0, not {value}")

    def _checked_windows(self, X: ArrayLike) -> Floats:
        windows = np.asarray(X, float)
        if windows.ndim != 1 + len(self._AXES) or 0 in windows.shape[1:]:
            raise SparsimuError(
                f"give windows of shape (windows, {', '.join(self._AXES)}), not {windows.shape}"
            )
        self._check_values(windows)
        return windows

    def _check_values(self, windows: Floats) -> None:
        if not np.isfinite(windows).all():
            raise SparsimuError("the windows hold NaN or infinite values; drop those windows")

    def _training_windows(self, windows: Floats, codes: Codes) -> tuple[Floats, Codes]:
        return windows, codes

    def _batches(self, windows: Floats) -> Iterator[NDArray[np.intp]]:
        return _split(np.arange(len(windows)))


class MeasurementClassifier(PlainClassifier):
    """A classifier of several nodes' measurements, with NaN for those that were lost.

    Along the last axis comes a channel's mean and then its measurements. Training uses the complete
    windows. Prediction uses whatever arrived, and `_scores` gets windows that all lost the same.
    """

    _AXES = ("nodes", "channels", "values")

    def _axis_sizes(self) -> dict[str, int]:
        _, channels, values = self.window_shape_
        return super()._axis_sizes() | {"measurements": channels * (values - 1)}

    def _check_values(self, windows: Floats) -> None:
        if np.isinf(windows).any():
            raise SparsimuError("the windows hold infinite values; mark what was lost with NaN")

    def _training_windows(self, windows: Floats, codes: Codes) -> tuple[Floats, Codes]:
        complete = ~np.isnan(windows).any(axis=(1, 2, 3))
        for label in np.delete(self.classes_, codes[complete]):
            raise SparsimuError(
                f"no window labelled {label} arrived whole from every node; record more of it"
            )
        return windows[complete], codes[complete]

    def _batches(self, windows: Floats) -> Iterator[NDArray[np.intp]]:
        by_loss: dict[bytes, list[int]] = {}
        for index, lost in enumerate(np.isnan(windows)):
            if not lost[..., 1:].all():
                by_loss.setdefault(np.packbits(lost).tobytes(), []).append(index)
        for indices in by_loss.values():
            yield from _split(np.array(indices))


def node_vectors(windows: Floats) -> Floats:
    """Return each node's measurements end to end, shape (windows, nodes, measurements)."""
    return windows[..., 1:].reshape(*windows.shape[:2], -1)


def one_hot(codes: Codes) -> Floats:
    return np.eye(codes.max() + 1)[codes]


def balanced_subset(codes: Codes, most: int) -> NDArray[np.intp]:
    """Return the positions of at most `most` windows, spread evenly through each class."""
    if len(codes) <= most:
        return np.arange(len(codes))
    share = max(most // (codes.max() + 1), 1)
    members = (np.flatnonzero(codes == code) for code in range(codes.max() + 1))
    return np.concatenate([own[:: -(-len(own) // share)] for own in members])


def _split(indices: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    return (indices[start : start + _BATCH] for start in range(0, len(indices), _BATCH))


def _stored_parameter(arrays: Mapping[str, NDArray], name: str, default: Any) -> Any:
    if default is None:
        return arrays.get(name)
    return checked_array(arrays, name, {int: "i", float: "if", str: "U"}[type(default)]).item()


def _stored_state(
    arrays: Mapping[str, NDArray], layout: Mapping[str, tuple[str, ...]], sizes: dict[str, int]
) -> State:
    state = {}
    for name, axes in layout.items():
        state[name] = checked_array(arrays, name, "f", *(sizes.get(axis) for axis in axes))
        if not state[name].size:
            raise damaged(f"{name} is empty")
        sizes.update(zip(axes, state[name].shape, strict=True))
    return state
