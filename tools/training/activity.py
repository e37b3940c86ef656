"""Train the shipped activity model on the public data: `python -m tools.training.activity`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

from sparsimu.analysis.activity.fitting import (
    ActivityExamples,
    activity_examples,
    as_varied,
    fit_activity_model,
)
from sparsimu.analysis.activity.model import SHIPPED_PATH, ActivityModel
from sparsimu.analysis.activity.network import Network
from sparsimu.analysis.activity.variation import rocking, wandering
from sparsimu.analysis.activity.windows import RATE_HZ
from sparsimu.events import UNKNOWN, Activity
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tools.cache import cached
from tools.datasets import Trial, at_each_site
from tools.training.activity_labels import DATASETS, LEVEL_ONLY, spans_of

PROFILES = ("gait", "wavelet", "gait", "fall")
"""The trials take these in turn. `day` codes movement as `wavelet` does."""

STAIRS = ("upstairs", "downstairs")

_LEVEL_ONLY_WEIGHT = 0.4
"""At full weight, the sets without stairs teach that their wearers and sensors never meet any."""

_WEIGHTS = {"FallAllD-neck": 3.0}
"""Few other walks are seen from so high on the trunk."""

_STAIRS_WEIGHT = 2.5
_PRIORS = {"upstairs": 0.4, "downstairs": 0.2}
"""Stairs are readily suspected in a window, and believed only when several in a row agree."""

_VIGOROUS_ODDS = 1.7
"""The weight of stairs is meant against walking, so running and jumping get part of it back."""

_LONG_S = 40
_SHAKINGS = 120
_SHAKING_SAMPLES = 640


@cached
def fit(datasets: Sequence[str] = DATASETS) -> ActivityModel:
    everything = [each for name in datasets for each in examples(name)] + _shaking_examples()
    model = fit_activity_model(everything)
    odds = np.where(np.isin(model.labels, ("running", "jumping")), _VIGOROUS_ODDS, 1)
    network = cast(Network, model.classifier).favouring(odds)
    return replace(model, classifier=network, priors=_PRIORS)


@cached
def examples(dataset: str) -> list[ActivityExamples]:
    labelled = [(trial, spans) for trial in at_each_site(dataset) if (spans := spans_of(trial))]
    return [
        example
        for (trial, spans), profile_name in zip(labelled, cycle(PROFILES))
        for example in _examples_of(trial, spans, profile_name)
    ]


def _examples_of(trial: Trial, spans: list[Activity], profile_name: str) -> list[ActivityExamples]:
    is_level_only = trial.dataset in LEVEL_ONLY
    found = activity_examples(
        round_trip(replace(trial.motion, gyr_dps=None), profile(profile_name)),
        spans,
        method="portable",
        subject=f"{trial.dataset} {trial.subject}",
        variations=(as_varied, _in_a_room) + (() if is_level_only else (_rocked, _rocked)),
        every=2 if trial.motion.end_s > _LONG_S else 1,
    )
    weight = _LEVEL_ONLY_WEIGHT if is_level_only else _WEIGHTS.get(trial.dataset, 1.0)
    return [
        replace(each, weights=np.where(np.isin(each.labels, STAIRS), _STAIRS_WEIGHT, weight))
        for each in found
    ]


def _in_a_room(windows: NDArray, labels: NDArray, random: np.random.Generator) -> NDArray:
    return wandering(windows, _unrest(labels, 1.0, 0.35), random)


def _rocked(windows: NDArray, labels: NDArray, random: np.random.Generator) -> NDArray:
    return wandering(rocking(windows, random), _unrest(labels, 0.7, 0.5), random)


def _unrest(labels: NDArray, walking: float, others: float) -> NDArray:
    return np.select(
        [labels == "walking", np.isin(labels, ("still", "lying"))], [walking, 0], others
    )


def _shaking_examples() -> list[ActivityExamples]:
    """Synthetic noise, without which a rattling sensor would pass for some gait or other."""
    random = np.random.default_rng(0)
    examples = []
    for number in range(_SHAKINGS):
        low_pass = butter(2, random.uniform(2, 24), fs=RATE_HZ, output="sos")
        noise = sosfilt(low_pass, random.normal(size=(_SHAKING_SAMPLES, 3)), axis=0)
        size_g = np.exp(random.uniform(np.log(0.02), np.log(3)))
        motion = Motion.from_samples([1, 0, 0] + size_g * noise / noise.std(), rate_hz=RATE_HZ)
        span = Activity(0, motion.end_s, "still" if size_g < 0.05 else UNKNOWN)
        subject = f"shaking {number % 10}"
        examples += activity_examples(motion, [span], method="portable", subject=subject)
    return examples


def main() -> None:
    fit().to_file().save(SHIPPED_PATH, force=True)
    print(f"wrote {SHIPPED_PATH.name}: {SHIPPED_PATH.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
