"""A fall's direction and the warnings about the mounting never contradict each other."""

from dataclasses import replace

import numpy as np
import pytest

import sparsimu
from sparsimu.motion import concatenate
from sparsimu.simulation.wearer import synthetic_motion

UPSIDE_DOWN = np.diag([-1.0, -1.0, 1.0])


@pytest.mark.parametrize(
    ("askew", "direction"),
    [((True, False), "forward"), ((False, True), "unknown")],
    ids=["put right before the fall", "turned over before the fall"],
)
def test_only_a_fall_while_the_sensor_is_askew_has_no_direction(askew, direction):
    demo = synthetic_motion()
    scenes = [demo[:2800], replace(demo, time_s=demo.time_s + 60)]
    turned = [
        it.rotated(UPSIDE_DOWN) if turn else it for it, turn in zip(scenes, askew, strict=True)
    ]
    found = sparsimu.analyze(concatenate(turned))
    [warning] = found.warnings
    assert [fall.direction for fall in found.falls] == [direction]
    assert "a fall in that time is given no direction" in warning
