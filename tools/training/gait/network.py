"""Fitting the step network."""

import autograd.numpy as xp
import numpy as np
from numpy.typing import NDArray

from sparsimu.analysis.gait.network import DILATIONS, WEIGHT_UNIT, StepNetwork
from sparsimu.analysis.gait.trunk import INPUTS, Singles
from sparsimu.recovery.learned.weights import Layer
from tools.training.descent import Descent

_WIDTH = 32
_CUTS, _CUT_FRAMES = 8, 160
_RATE = 0.004
_PHASE_WEIGHT = 1.3
_FALSE_STEP_WEIGHT = 1.5
_SIDEWAYS = slice(8, 12)
"""The inputs that a mirror negates."""


def fit_network(frames: Singles, updates: int, random: np.random.Generator) -> StepNetwork:
    """Take the columns that `varied_frames` gives."""
    descent = Descent(
        _first_layers(random), steps=updates, rate=_RATE, orthogonal=("taps", "mixes")
    )
    while not descent.finished:
        starts = random.integers(frames.shape[1] - _CUT_FRAMES, size=_CUTS)
        batch = np.hstack([frames[:, at : at + _CUT_FRAMES] for at in starts])
        batch[_SIDEWAYS] *= random.choice([-1, 1])
        descent.step(_loss, batch[:INPUTS], batch[INPUTS:].reshape(3, -1))
    ends, *blocks = descent.layers
    stacked = {name: np.array([block[name] for block in blocks]) for name in blocks[0]}
    weights: dict[str, NDArray] = {**ends, **stacked}
    return StepNetwork(**{n: np.rint(it / WEIGHT_UNIT) * WEIGHT_UNIT for n, it in weights.items()})


def _answers(layers: list[Layer], inputs: NDArray) -> NDArray:
    """Do as `StepNetwork` does, without its rounding."""
    ends, *blocks = layers
    state = _convolve(ends["entry"], inputs, 1)
    for block, dilation in zip(blocks, DILATIONS, strict=True):
        hidden = _convolve(block["taps"], state, dilation) + block["biases"]
        state = state + block["mixes"] @ (hidden * (hidden > 0))
    return xp.reshape(ends["head"] @ state + ends["head_bias"], (3, -1))


def _convolve(taps: NDArray, signals: NDArray, dilation: int) -> NDArray:
    """The batch is one long stream, so it does no harm that its ends wrap round."""
    before, now, after = xp.split(taps, 3)
    earlier, later = (xp.roll(signals, shift, axis=1) for shift in (dilation, -dilation))
    return before @ earlier + now @ signals + after @ later


def _loss(layers: list[Layer], inputs: Singles, truth: Singles) -> float:
    """Cross-entropy for stepping and, while stepping, the squared error of the phase."""
    said, is_step = _answers(layers, inputs), (truth[0] == 1).astype(np.float32)
    weight = is_step + np.float32(_FALSE_STEP_WEIGHT) * (truth[0] == 0)
    surprise = xp.logaddexp(0, (1 - 2 * is_step) * said[0])
    miss = xp.sum((said[1:] - truth[1:]) ** 2, axis=0)
    return xp.sum(weight * surprise + _PHASE_WEIGHT * is_step * miss) / len(is_step)


def _first_layers(random: np.random.Generator) -> list[Layer]:
    def normal(rows: int, columns: int, size: float) -> NDArray:
        return size * random.standard_normal((rows, columns), np.float32)

    ends = {"entry": normal(3 * _WIDTH, INPUTS, (3 * INPUTS) ** -0.5)}
    ends |= {"head": normal(6, _WIDTH, 0.02), "head_bias": normal(6, 1, 0)}
    blocks = [
        {
            "taps": normal(3 * _WIDTH, _WIDTH, (3 * _WIDTH) ** -0.5),
            "biases": normal(_WIDTH, 1, 0),
            "mixes": normal(_WIDTH, _WIDTH, 0.3 * _WIDTH**-0.5),
        }
        for _ in DILATIONS
    ]
    return [ends, *blocks]
