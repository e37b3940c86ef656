"""Fitting a whole gait model: the step network, and the weights of the speed."""

from collections.abc import Sequence

import numpy as np

from sparsimu.analysis.gait.contacts import find_contacts
from sparsimu.analysis.gait.model import GaitModel
from sparsimu.analysis.gait.network import StepNetwork
from sparsimu.analysis.gait.speed import USUAL_HEIGHT_M, bounces, measure_strides
from sparsimu.analysis.gait.trunk import trunk_signals
from sparsimu.motion import Floats
from tools.cache import cached
from tools.training.gait.lessons import DATASETS, decoded, lessons
from tools.training.gait.synthetic import synthetic_lessons
from tools.training.gait.variation import varied_frames

_FRAMES, _UPDATES = 1_950_000, 7000


@cached
def fit(datasets: Sequence[str] = DATASETS) -> GaitModel:
    from tools.training.gait.network import fit_network  # Scoring alone needs no autograd.

    random = np.random.default_rng(0)
    taught = [each for name in datasets for each in lessons(name)] + synthetic_lessons(random)
    network = fit_network(varied_frames(taught, _FRAMES, random), _UPDATES, random)
    return GaitModel(network, speed_weights(network))


def speed_weights(network: StepNetwork) -> Floats:
    """Fit the factor and the weight of the sharpness, on Felius, which alone may teach speeds.

    Its reference is each walk's median stride, so that is what is fitted to it.
    """
    rows = []
    for trial, motion in decoded("Felius"):
        if speed_m_s := trial.reference.get("speed_m_s"):
            trunk = trunk_signals(motion.acc_g)
            wanted = range(len(trunk.level_g))
            contacts = find_contacts(network, motion.time_s, trunk, wanted=wanted, first_frame=0)
            bounce = bounces(
                measure_strides(trunk.bounce_g, np.array([it.place for it in contacts]))
            )
            factor = speed_m_s / np.sqrt(np.median(bounce.sizes_g) * USUAL_HEIGHT_M)
            rows.append((bounce.sharpness, np.log(factor), speed_m_s))
    sharpness, log_factors, speeds_m_s = np.transpose(rows)
    return np.polynomial.polynomial.polyfit(sharpness, log_factors, 1, w=speeds_m_s).astype(float)
