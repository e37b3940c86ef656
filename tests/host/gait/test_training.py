from importlib.util import find_spec

import numpy as np
import pytest

from sparsimu.analysis.gait.model import shipped_model
from sparsimu.analysis.gait.network import NETWORK_REACH
from sparsimu.analysis.gait.trunk import INPUTS
from sparsimu.resampling import resample
from sparsimu.simulation.wearer import synthetic_motion
from tests.support import missing
from tools.training.gait.alignment import aligned_contacts_s
from tools.training.gait.lessons import with_steps, without_steps
from tools.training.gait.variation import varied_frames


@pytest.fixture(scope="module")
def walk_g():
    return resample(synthetic_motion(), 50).acc_g[500:1400]


def test_the_network_gives_the_same_bits_for_any_cut():
    network = shipped_model().network
    inputs = np.random.default_rng(0).normal(0, 1, (INPUTS, 500)).astype(np.float32)
    inner = slice(NETWORK_REACH, -NETWORK_REACH)
    assert np.array_equal(
        network(inputs[:, 101:178])[..., inner], network(inputs)[..., 101:178][..., inner]
    )


@pytest.mark.parametrize("cadence_spm", [None, 108])
def test_alignment_marks_each_step(walk_g, cadence_spm):
    steps_s = np.diff(aligned_contacts_s(walk_g, cadence_spm))
    assert len(steps_s) in (31, 32)
    assert steps_s[1:-1] == pytest.approx(1 / 1.8, abs=0.05)


@pytest.mark.slow
def test_the_fitted_network_tells_its_lessons_apart(walk_g):
    if not find_spec("autograd"):
        missing("the training extra is not installed")
    from tools.training.gait.network import fit_network

    random, subject = np.random.default_rng(0), ("synthetic", "")
    lessons = [
        with_steps("synthetic steps", subject, walk_g, aligned_contacts_s(walk_g)),
        without_steps("rest", subject, random.normal([1, 0, 0], 0.01, (500, 3))),
    ]
    frames = varied_frames(lessons, 300, random)
    log_odds, truth = fit_network(frames, 150, random)(frames[:INPUTS])[0], frames[INPUTS:][:2]
    assert (log_odds[truth == 1] > 0).mean() > 0.9
    assert (log_odds[truth == 0] < 0).mean() > 0.9
