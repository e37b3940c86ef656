"""Classifying a recording of several nodes from its measurements, with no reconstruction."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from sparsimu.classifiers import MEASUREMENT_METHODS, make_classifier, restore_classifier
from sparsimu.codec.counts import counts_per_unit
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import Measurements
from sparsimu.errors import SparsimuError
from sparsimu.events import Activity
from sparsimu.model_file import checked_array, damaged
from sparsimu.motion import Floats
from sparsimu.outputs import PathLike
from sparsimu.wire.measurements import NodeMeasurements, read_measurements
from sparsimu_spec.settings import Settings

if TYPE_CHECKING:
    from sparsimu.classifiers.base import PlainClassifier

Nodes = Mapping[str, Settings]
Recording = PathLike | dict[str, NodeMeasurements]

_SHARED_SETTINGS = ("rate_hz", "channels", "window", "rows")
_MATRIX_SETTINGS = ("matrix", "density", "seed")
_MATCH_WINDOWS = 0.55
"""Clocks drift, so nodes' windows are paired if they start within this many windows."""

_JOIN_WINDOWS = 0.1


@dataclass(frozen=True, eq=False)
class NodeWindows:
    """The windows of several nodes on one time line.

    Attributes:
        nodes: Each node's settings by name, in the order of `values`.
        start_s: When each window starts.
        end_s: When each ends.
        values: Shape (windows, nodes, channels, 1 + rows): a channel's mean, then the product of
            its samples with the sensing matrix. In g and radians a second, in the body frame
            where a mounting is declared, and NaN where lost.
    """

    nodes: Nodes
    start_s: Floats
    end_s: Floats
    values: NDArray[np.float32]


def node_windows(recording: Recording, *, like: Nodes | None = None) -> NodeWindows:
    """Read a recording's measurements as the input of the measurement methods.

    With `like`, take those nodes in that order and refuse other settings. One that is missing from
    the recording counts as lost throughout.
    """
    streams = recording if isinstance(recording, dict) else read_measurements(recording)
    nodes = {name: streams[name].settings for name in sorted(streams)} if like is None else like
    present = {name: streams[name] for name in nodes if name in streams}
    if not present:
        raise SparsimuError(
            f"the recording has none of the nodes {', '.join(nodes)}; give its nodes those "
            f"names, not {', '.join(streams)}"
        )
    for name, stream in present.items():
        _check_projects(name, stream.settings)
        _check_same(name, stream.settings, nodes[name])
    shared = _shared_settings(nodes)
    window_s = shared.window / shared.rate_hz
    start_s = _common_starts([stream.start_s for stream in present.values()], window_s)
    values = np.full((len(start_s), *_window_shape(nodes)), np.nan, np.float32)
    for column, name in enumerate(nodes):
        if name in present:
            stream = present[name]
            nearest, matched = _match(start_s, stream.start_s, window_s)
            own = _physical_values(stream.measurements[nearest[matched]], stream.settings)
            values[matched, column] = _in_body_frame(own, stream.mounting)
    return NodeWindows(nodes, start_s, _window_ends(start_s, window_s), values)


@dataclass(frozen=True, eq=False)
class MeasurementModel:
    """An estimator with the settings of the nodes whose measurements it understands."""

    nodes: Nodes
    estimator: "PlainClassifier"

    @classmethod
    def untrained(cls, method: str, nodes: Nodes, **parameters: Any) -> Self:
        """Return a model whose `estimator` is ready to be fitted on `NodeWindows.values`."""
        if method not in MEASUREMENT_METHODS:
            raise SparsimuError(
                f"{method} does not work on measurements; choose from "
                + ", ".join(MEASUREMENT_METHODS)
            )
        estimator = make_classifier(method, **parameters)
        if "matrices" in estimator.get_params():
            matrices = np.array([sensing_matrix(each) for each in nodes.values()], np.int16)
            estimator.set_params(matrices=matrices, rate_hz=_shared_settings(nodes).rate_hz)
        return cls(nodes, estimator)

    def label(self, recording: Recording) -> list[Activity]:
        """Return the activity wherever at least one of the model's nodes was heard."""
        windows = node_windows(recording, like=self.nodes)
        labels = self.estimator.predict(windows.values).astype(str)
        changes = (labels[1:] != labels[:-1]) | (windows.start_s[1:] > windows.end_s[:-1])
        return [
            Activity(
                float(windows.start_s[run[0]]), float(windows.end_s[run[-1]]), str(labels[run[0]])
            )
            for run in np.split(np.arange(len(labels)), np.flatnonzero(changes) + 1)
            if len(run)
        ]

    def to_arrays(self) -> dict[str, NDArray]:
        nodes = {name: settings.as_dict() for name, settings in self.nodes.items()}
        return self.estimator.to_arrays() | {"nodes": np.array(json.dumps(nodes))}

    @classmethod
    def from_arrays(cls, method: str, arrays: Mapping[str, NDArray]) -> Self:
        try:
            stored = json.loads(checked_array(arrays, "nodes", "U").item())
            nodes = {name: Settings(**fields) for name, fields in stored.items()}
        except (AttributeError, RecursionError, TypeError, ValueError):
            raise damaged("its nodes cannot be read") from None
        estimator = restore_classifier(method, arrays)
        if not nodes or estimator.window_shape_ != _window_shape(nodes):
            raise damaged("its nodes do not fit its classifier")
        return cls(nodes, estimator)


def _check_projects(name: str, settings: Settings) -> None:
    if not settings.projects or settings.transform != "none" or settings.profile == "layered":
        raise SparsimuError(
            f"node {name} has profile {settings.profile} with transform {settings.transform}, but "
            "this method needs projected samples and one matrix for all windows; use the gait "
            "profile, or another method"
        )


def _check_same(name: str, found: Settings, wanted: Settings) -> None:
    for field in _SHARED_SETTINGS + _MATRIX_SETTINGS:
        if getattr(found, field) != getattr(wanted, field):
            raise SparsimuError(
                f"node {name} has {field} {getattr(found, field)} here but {field} "
                f"{getattr(wanted, field)} in training, so its measurements cannot be compared; "
                "give each node the same settings in every recording"
            )


def _shared_settings(nodes: Nodes) -> Settings:
    (first_name, first), *others = nodes.items()
    for name, settings in others:
        for field in _SHARED_SETTINGS:
            if getattr(settings, field) != getattr(first, field):
                raise SparsimuError(
                    f"nodes {first_name} and {name} differ in {field}; "
                    f"give all nodes the same {', '.join(_SHARED_SETTINGS)}"
                )
    return first


def _window_shape(nodes: Nodes) -> tuple[int, int, int]:
    shared = _shared_settings(nodes)
    return len(nodes), shared.channels, 1 + shared.rows


def _common_starts(starts_s: list[Floats], window_s: float) -> Floats:
    """Return the first node's window starts, with those of the next wherever it has none."""
    common_s = np.empty(0)
    for own_s in starts_s:
        _, matched = _match(own_s, common_s, window_s)
        common_s = np.union1d(common_s, own_s[~matched])
    return common_s


def _match(
    times_s: Floats, starts_s: Floats, window_s: float
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Return the nearest of `starts_s` to each time, and whether it is near enough."""
    if not len(starts_s):
        return np.zeros(len(times_s), np.intp), np.zeros(len(times_s), bool)
    nearest = np.searchsorted((starts_s[1:] + starts_s[:-1]) / 2, times_s)
    return nearest, np.abs(starts_s[nearest] - times_s) <= _MATCH_WINDOWS * window_s


def _window_ends(start_s: Floats, window_s: float) -> Floats:
    """End each window where the next starts, unless there is a gap between them."""
    next_s = np.append(start_s, np.inf)[1:]
    return np.where(next_s - start_s < (1 + _JOIN_WINDOWS) * window_s, next_s, start_s + window_s)


def _physical_values(measurements: Measurements, settings: Settings) -> Floats:
    means = measurements.means[..., None]
    products = measurements.values + means * sensing_matrix(settings).sum(axis=1)
    products = np.where(measurements.received[:, None], products, np.nan)
    values = np.concatenate([means, products], axis=2) / counts_per_unit(settings)[:, None]
    # In radians a second, turning weighs about as much as acceleration does in g.
    values[:, 3:] = np.radians(values[:, 3:])
    return values


def _in_body_frame(values: Floats, mounting: Floats | None) -> Floats:
    """Turn measurements as one would the samples, since projection is linear."""
    if mounting is None:
        return values
    # Angular rate is an axial vector: a mirrored frame turns the other way.
    handedness = np.array([1, np.sign(np.linalg.det(mounting))])
    sensors = values.shape[1] // 3
    return np.kron(np.diag(handedness[:sensors]), mounting) @ values
