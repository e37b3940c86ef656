"""Training of the prior that decodes the `fall` profile.

The search runs with the prior as it stands, and the prior learns from the states that it met.
"""

from collections import deque
from itertools import pairwise

import autograd.numpy as differentiable
import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.codec.transform import kept_coefficients
from sparsimu.motion import Floats
from sparsimu.recovery.learned.coefficient_prior import FEATURES, PREDICTORS, Clues, Normal, weigh
from sparsimu.recovery.learned.propagation import Propagation
from sparsimu.recovery.learned.weights import Layer
from sparsimu_spec.settings import Settings
from tools.training.decoder.examples import choose, draw_windows
from tools.training.descent import Descent

STEPS = 4000
"""Four times as many recovered no more windows."""

_WIDTHS = (FEATURES, 48, 32, 3 + PREDICTORS)
_WINDOWS_A_SEARCH = 12
_STEPS_A_SEARCH = 8
_BATCH = 12
_REMEMBERED_STATES = 6000
_RATES = {25: 0.05, 50: 0.9, 100: 0.05}
_KEEP = {12: 0.03, 24: 0.05, 36: 0.1, 45: 0.57, 52: 0.17, 64: 0.05, 90: 0.03}
_ROWS = {24: 0.03, 45: 0.05, 58: 0.12, 72: 0.7, 84: 0.1}
_BITS = {5: 0.03, 8: 0.79, 11: 0.1, 16: 0.08}
_MATRICES = {"sparse": 0.05, "gaussian": 0.9, "bernoulli": 0.05}
_KINDS = {"hip": 0.12, "peak": 0.3, "waist": 0.45, "gyroscope": 0.03, "tones": 0.03, "noise": 0.07}

State = tuple[Floats, ...]
"""One vector's clues at one round, then its true coefficients."""


def train(generator: np.random.Generator, steps: int) -> list[Layer]:
    layers: list[Layer] = [
        {"weights": generator.normal(0, inputs**-0.5, (inputs, outputs)), "bias": np.zeros(outputs)}
        for inputs, outputs in pairwise(_WIDTHS)
    ]
    descent = Descent(layers, steps=steps, rate=0.005)
    states = deque[State](maxlen=_REMEMBERED_STATES)
    while not descent.finished:
        states.extend(_search(generator, descent.layers))
        for _ in range(_STEPS_A_SEARCH):
            batch = [states[at] for at in generator.integers(len(states), size=_BATCH)]
            *clues, truth = (np.stack(field) for field in zip(*batch, strict=True))
            descent.step(_surprise, Clues(*clues), truth)
    return descent.layers


def _search(generator: np.random.Generator, layers: list[Layer]) -> list[State]:
    settings = Settings(
        "fall",
        rate_hz=choose(generator, _RATES),
        keep=choose(generator, _KEEP),
        rows=choose(generator, _ROWS),
        bits=choose(generator, _BITS),
        matrix=choose(generator, _MATRICES),
        seed=int(generator.integers(2, 1000)),
    )
    windows = draw_windows(generator, settings, _KINDS, _WINDOWS_A_SEARCH)
    sent = measure(windows, settings)
    in_steps = kept_coefficients(windows, settings) / sent.steps[..., None]
    truth = in_steps.reshape(len(windows), 3, 2, -1)
    states: list[State] = []

    def remember(vectors: NDArray[np.intp], clues: Clues) -> None:
        states.extend(zip(*clues, truth[vectors], strict=True))

    search = Propagation(layers, sensing_matrix(settings), keep=settings.keep, attempts=1)
    search(sent.values, sent.steps, remember)
    return states


def _surprise(layers: list[Layer], clues: Clues, truth: Floats) -> float:
    """Return the mean negative log likelihood of the truth, less a constant."""
    xp, kept = differentiable, truth != 0
    log_odds, prior = weigh(layers, clues, xp)
    mean, variance = prior.given(Normal(clues.evidence_mean, clues.evidence_variance))
    of_choice = xp.logaddexp(0, np.where(kept, -1, 1) * log_odds)
    # Tails heavier than a normal law's keep a search that has gone astray from ruling the loss.
    misfit = 11 * xp.log1p((truth - mean) ** 2 / variance / 10)
    of_value = (misfit + xp.log(variance / clues.evidence_variance)) / 2
    return xp.mean(of_choice + kept * of_value)
