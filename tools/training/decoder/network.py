"""Training of the network that decodes the `gait` profile, end to end through the encoder."""

import autograd.numpy as differentiable
import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.motion import Floats
from sparsimu.recovery.learned.network import KNOTS_OCTAVES, Network
from sparsimu.recovery.learned.weights import Layer
from sparsimu_spec.settings import Settings
from tools.training.decoder.examples import choose, draw_windows
from tools.training.descent import Descent

STEPS = 6000

_STAGE_BINS = (16, 4, 8, 4)
_HIDDEN = 20
_BATCH = 20
_RATES = {25: 0.13, 50: 0.55, 100: 0.25, 200: 0.07}
_ROWS = {16: 0.04, 26: 0.06, 38: 0.35, 51: 0.1, 64: 0.33, 90: 0.08, 120: 0.04}
_BITS = {3: 0.03, 4: 0.05, 6: 0.62, 8: 0.2, 12: 0.1}
_MATRICES = {"sparse": 0.8, "gaussian": 0.1, "bernoulli": 0.1}
_KINDS = {"hip": 0.56, "peak": 0.23, "waist": 0.11, "gyroscope": 0.05, "tones": 0.05}


def train(generator: np.random.Generator, steps: int) -> list[Layer]:
    descent = Descent(_initial_stages(generator), steps=steps, rate=0.012)
    while not descent.finished:
        settings = Settings(
            window=128,
            rate_hz=choose(generator, _RATES),
            rows=choose(generator, _ROWS),
            bits=choose(generator, _BITS),
            matrix=choose(generator, _MATRICES),
            seed=int(generator.integers(2, 1000)),
        )
        descent.step(_error_db, draw_windows(generator, settings, _KINDS, _BATCH), settings)
    return descent.layers


def _error_db(stages: list[Layer], windows: NDArray[np.int16], settings: Settings) -> float:
    sent = measure(windows, settings)
    truth = windows.transpose(0, 2, 1) - sent.means[..., None]
    matrix = sensing_matrix(settings)
    network = Network(
        stages, matrix, rate_hz=settings.rate_hz, bits=settings.bits, xp=differentiable
    )
    errors = differentiable.sum((network(sent.values, sent.steps) - truth) ** 2, axis=(1, 2))
    shares = errors / (np.square(truth).sum(axis=(1, 2)) + 1)
    return 10 * differentiable.mean(differentiable.log10(shares + 1e-4))


def _initial_stages(generator: np.random.Generator) -> list[Layer]:
    """Return weights that start as plain thresholding of a low-pass estimate."""

    def random(rows: int, columns: int, size: float) -> Floats:
        return generator.normal(0, size / np.sqrt(columns), (rows, columns))

    low_pass = np.minimum(0, -1.3 * (np.array(KNOTS_OCTAVES) + 3.5))
    stages: list[Layer] = [
        {
            "error_spectrum": low_pass * (0.5 if number else 1),
            "step": np.array([0.2, 0.35, 0.3]),
            "own_frame": 0.4 * np.eye(bins),
            "own_window": np.zeros((bins, bins)),
            "pooled_frame": random(_HIDDEN, bins, 0.3),
            "pooled_window": random(_HIDDEN, bins, 0.3),
            "hidden_bias": np.zeros((_HIDDEN, 1)),
            "output": random(bins, _HIDDEN, 0.1),
            "output_bias": np.zeros((bins, 1)),
        }
        for number, bins in enumerate(_STAGE_BINS)
    ]
    stages.append({"error_spectrum": low_pass * 0.7, "noise_trust": np.array([0.8])})
    alike_in_every_context = [1.0, 0.0, 0.0]
    return [
        {name: np.multiply.outer(alike_in_every_context, values) for name, values in stage.items()}
        for stage in stages
    ]
