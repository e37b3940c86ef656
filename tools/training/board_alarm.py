"""Fit the board's fall detector: `python -m tools.training.board_alarm`.

This rewrites sparsimu_spec/alarm_network.py. The network is part of the spec, so another one needs
new vectors too, from `sparsimu.codec.board_alarm.make_alarm_case`.
"""

import warnings
import zlib
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from sparsimu import bundled
from sparsimu.codec.board_alarm import Integers, Network, find_candidates
from sparsimu.motion import Floats
from sparsimu_spec.alarm import TICK_HZ
from sparsimu_spec.settings import Settings
from tools.cache import cached
from tools.training.fall_streams import Stream, streams

COPIES = {"SisFall": 8, "SFU": 12, "Erciyes": 4, "USC-HAD": 2, "DSADS": 2}
"""The sets that are fitted to, and how many varied copies of each trial join the plain one."""

DATASETS = tuple(COPIES)

SAME_FALL_S = 3.0
_IMPACT_S = 0.5
_UNITS = 16
_EPOCHS_AND_STEPS = ((25, 6e-3), (10, 1e-3))


def impact_after_s(stream: Stream) -> float:
    """Return the time from a trial's start to its impact, which is infinite if it has none."""
    return np.inf if stream.impact_s is None else stream.impact_s - stream.motion.time_s[0]


def as_counts(acc_g: Floats, settings: Settings) -> Integers:
    return np.rint(acc_g * settings.counts_per_g).clip(-32768, 32767).astype(np.int64)


@cached
def _examples(dataset: str) -> list[tuple[Integers, Integers]]:
    return [_examples_of(it) for it in streams(dataset) if it.trial.site != "sternum"]


def _examples_of(stream: Stream) -> tuple[Integers, Integers]:
    """Return the candidates of one trial and of its varied copies, and which are falls."""
    trial = stream.trial
    random = np.random.default_rng(zlib.crc32(trial.name.encode()))
    copies = [(stream.motion.acc_g, Settings(), 1.0)]
    copies += [_varied(stream, random) for _ in range(COPIES[trial.dataset])]
    features, is_fall = [], []
    for acc_g, settings, pace in copies:
        found = find_candidates(as_counts(acc_g, settings), settings)
        away_s = np.abs(found.ticks / TICK_HZ - impact_after_s(stream) / pace)
        clear = (away_s < _IMPACT_S) | (away_s > SAME_FALL_S)  # A fall's lesser blows are neither.
        features.append(found.features[clear])
        is_fall.append(away_s[clear] < _IMPACT_S)
    return np.vstack(features), np.concatenate(is_fall)


def _varied(stream: Stream, random: np.random.Generator) -> tuple[Floats, Settings, float]:
    """Imitate another wearer and sensor. Claiming another rate changes the pace."""
    motion = stream.trial.motion if random.random() < 0.3 else stream.motion
    acc_g, rate_hz = motion.acc_g, motion.rate_hz
    if rate_hz == TICK_HZ and random.random() < 0.2:
        acc_g, rate_hz = uniform_filter1d(acc_g, 2, axis=0)[1::2], rate_hz / 2
    gravity_g = uniform_filter1d(acc_g, round(0.55 * rate_hz), axis=0)
    gravity_g /= np.linalg.norm(gravity_g, axis=1, keepdims=True).clip(0.01)
    acc_g = gravity_g + np.exp(random.uniform(-0.4, 0.3)) * (acc_g - gravity_g)
    # Actors lie still after a fall, and people in earnest may not.
    fidget_g = uniform_filter1d(random.normal(size=acc_g.shape), round(0.2 * rate_hz), axis=0)
    acc_g += fidget_g / fidget_g.std() * random.choice([0, 0.01, 0.03, 0.06])
    acc_g = acc_g @ Rotation.random(rng=random).as_matrix()
    acc_g = acc_g * random.uniform(0.94, 1.06, 3) + random.normal(0, 0.04, 3)
    claimed_hz = round(rate_hz * np.exp(random.uniform(-0.2, 0.2)))
    settings = Settings(rate_hz=claimed_hz, range_g=int(random.choice([2, 4, 8, 16, 16, 16])))
    return acc_g, settings, claimed_hz / rate_hz


@cached
def fit(datasets: Sequence[str] = DATASETS) -> Network:
    examples = [each for name in datasets for each in _examples(name)]
    features, is_fall = map(np.concatenate, zip(*examples, strict=True))
    centre, spread = features.mean(axis=0), features.std(axis=0) + 5
    model = MLPClassifier((_UNITS,), alpha=0.2, batch_size=512, warm_start=True, random_state=0)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        for epochs, step in _EPOCHS_AND_STEPS:
            model.set_params(max_iter=epochs, learning_rate_init=step, n_iter_no_change=epochs)
            model.fit((features - centre) / spread, is_fall)
    weights = model.coefs_[0].T / spread
    # Each unit is scaled to fill a byte, and its output weight undoes that.
    scales = 127 / np.abs(weights).max(axis=1).clip(1e-9)
    whole = np.rint(weights * scales[:, None])
    outputs = model.coefs_[1][:, 0] * 256 / scales
    output_scale = 127 / np.abs(outputs).max()
    return Network(
        whole.astype(np.int64),
        np.rint(model.intercepts_[0] * scales - whole @ centre).astype(np.int64),
        np.rint(outputs * output_scale).astype(np.int64),
        round(-model.intercepts_[1][0] * output_scale),
    )


def as_source(network: Network) -> str:
    used = network.output_weights != 0
    rows = (network.weights[used] + 128).reshape(-1, 20)
    lines = ['    b"' + "".join(f"\\x{byte:02x}" for byte in row) + '"' for row in rows]
    return "\n".join(
        [
            '"""The network of ALARM.md, as tools.training.board_alarm wrote it."""',
            "",
            "# fmt: off",
            "WEIGHTS = (",
            *lines,
            ")",
            f"BIASES = {_wrapped(network.biases[used])}",
            f"OUTPUT_WEIGHTS = {_wrapped(network.output_weights[used])}",
            f"THRESHOLD = {network.threshold}",
            "",
        ]
    )


def _wrapped(values: Integers) -> str:
    rows = [values[start : start + 8] for start in range(0, len(values), 8)]
    return "(\n" + "".join(f"    {', '.join(map(str, row))},\n" for row in rows) + ")"


def main() -> None:
    (bundled.SPEC_PACKAGE / "alarm_network.py").write_text(as_source(fit()))


if __name__ == "__main__":
    main()
