"""Recordings stored by a release must open, whole, in every later one. Never edit the samples."""

from pathlib import Path

import numpy as np
import pytest

import sparsimu

SAMPLES = Path(__file__).parents[2] / "samples"


def test_version_1():
    """Four nodes, a profile each, whose sensors played the same synthetic sine waves."""
    path = SAMPLES / "recording-v1.simu"
    described = sparsimu.info(path)
    assert {name: node.settings.profile for name, node in described.nodes.items()} == {
        name: name for name in ("gait", "fall", "wavelet", "lossless")
    }
    assert [marker.text for marker in described.markers] == ["café"]
    assert described.warnings == ["the board printed: hello", "a notice"]
    assert described.start_unix_s == pytest.approx(1.8e9 + 0.18, abs=0.02)
    for name, samples, tolerance_g in (
        ("gait", 384, 0.03),
        ("fall", 404, 0.03),
        ("wavelet", 384, 0.03),
        ("lossless", 384, 0),
    ):
        motion = sparsimu.decode(path, node=name)
        sensor = np.rint(1000 * np.sin(np.arange(samples)[:, None] / [9, 13, 17])) / 2048
        assert np.std(motion.acc_g - sensor[:, [1, 0, 2]] * [-1, 1, 1]) <= tolerance_g
        assert motion.time_s == pytest.approx(np.arange(samples) / 50, abs=0.03)


@pytest.mark.parametrize("name", ["day", "gait"])
def test_version_1_1(name):
    """Two boards with rest on, whose sensors played the same synthetic breathing and one shake."""
    path = SAMPLES / "recording-v1.1.simu"
    described = sparsimu.info(path).nodes[name]
    assert (described.settings.profile, described.settings.rest_mg) == (name, 30)
    assert (described.traffic.loss, described.warnings) == ("", [])
    motion, at = sparsimu.decode(path, node=name), np.arange(2048)[:, None]
    shaken = at // 256 == 3
    sensor = [2048, 0, -300] + 10 * np.sin(at / 40) + shaken * [900, 300, 40] * np.sin(at / 5)
    errors_g = np.abs(motion.acc_g - sensor / 2048)
    assert errors_g[shaken[:, 0]].mean() < 0.025 and errors_g[~shaken[:, 0]].mean() < 0.0015
    assert np.array_equal(np.isnan(motion.rest_g), shaken[:, 0])
    assert motion.rest_g[~shaken[:, 0]] == pytest.approx(0.0065, rel=0.15)
    assert motion.time_s == pytest.approx(at[:, 0] / 50, abs=0.05)


def test_version_1_2():
    """A `layered` board in Tokyo, with synthetic waves and one knock. The clock is put forward."""
    path = SAMPLES / "recording-v1.2.simu"
    found, motion = sparsimu.analyze(path), sparsimu.decode(path)
    assert (str(found.time_zone), found.warnings) == ("Asia/Tokyo", [])
    assert [change.step_s for change in found.clock_changes] == [3600]
    assert found.start_unix_s == pytest.approx(1.8e9 + 3600.5, abs=0.05)
    at = np.arange(896)[:, None]
    knock = (at == 600) * [6000, 0, -3000]
    sensor = [2048, 0, -300] + [600, 300, 200] * np.sin(at / [4, 8, 5]) + knock
    assert np.abs(motion.acc_g - sensor / 2048).mean() < 0.005
    assert motion.acc_g[600] == pytest.approx(sensor[600] / 2048, abs=0.15)
