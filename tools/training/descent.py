"""Gradient descent by autograd, for the decoder and the step network."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from autograd import value_and_grad

from sparsimu.motion import Floats
from sparsimu.recovery.learned.weights import Layer

_WARM_UP_STEPS = 30
_REPORTS = 20
_MUON_PACE, _DECAY = 3, 0.02


class Descent:
    """Adam, with clipped gradients and a rate that falls to zero at the last step.

    The matrices named in `orthogonal` take Muon's step instead: their mean slope, with its
    singular values evened out. The step network ends with a tenth less loss for it.
    """

    def __init__(
        self, layers: list[Layer], *, steps: int, rate: float, orthogonal: Collection[str] = ()
    ) -> None:
        self.layers = layers
        self._places = [(at, name) for at, layer in enumerate(layers) for name in layer]
        self._moments = [np.zeros_like([layers[at][name]] * 2) for at, name in self._places]
        self._steps, self._rate, self._orthogonal = steps, rate, orthogonal
        self._losses: list[float] = []

    @property
    def finished(self) -> bool:
        return len(self._losses) >= self._steps

    def step(self, loss: Callable[..., float], *arguments: Any) -> None:
        """Lower `loss(layers, *arguments)`, by changing the layers in place."""
        value, by_layer = value_and_grad(loss)(self.layers, *arguments)
        self._losses.append(value)
        step, slopes = len(self._losses), [by_layer[at][name] for at, name in self._places]
        excess = max(1.0, sum(float(np.vdot(slope, slope)) for slope in slopes) ** 0.5 / 2)
        rate = self._rate * min(1, step / _WARM_UP_STEPS) * max(0, 1 - step / self._steps)
        for (at, name), slope, moments in zip(self._places, slopes, self._moments, strict=True):
            weights, (mean, square), slope = self.layers[at][name], moments, slope / excess
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            if name in self._orthogonal:
                weights -= rate * _MUON_PACE * (_evened(mean + 0.1 * slope) + _DECAY * weights)
            else:
                weights -= rate * mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
        period = max(1, self._steps // _REPORTS)
        if step % period == 0:
            print(f"step {step}: loss {np.mean(self._losses[-period:]):.3f}", flush=True)


def _evened(slope: Floats) -> Floats:
    powers, axes = np.linalg.eigh(slope.T @ slope)
    return slope @ (axes / np.sqrt(powers.clip(0) + 1e-6 * powers[-1] + 1e-20)) @ axes.T
