from dataclasses import replace

import numpy as np
import pytest

import sparsimu
from sparsimu.analysis.falls import FallDetector, detect_falls
from sparsimu.events import Notice, Unjudged
from tests.host.falls.support import only, streamed


def misread(trip, gain, offset_g):
    return replace(trip, acc_g=trip.acc_g * gain + offset_g, body_frame=False)


@pytest.mark.parametrize(
    ("gain", "offset_g", "text"),
    [
        (1, [0, 0, 0.6], "z reads 0.6 g high"),
        (1, [0, 0, -0.4], "z reads 0.4 g low"),
        (1, [0, 0, 1.2], "z reads 1.2 g high"),
        (1, [-0.5, 0, 0], "x reads 0.5 g low"),
        ([1, 1, 0.3], [0, 0, 0.5], "z reads about 0.3 times"),
        (1.3, 0, "gravity reads 1.3"),
        (0.1, 0, "no gravity"),
    ],
)
def test_one_fault_gives_one_warning_that_names_it(trip, gain, offset_g, text):
    motion = misread(trip, gain, offset_g)
    for source in (motion, motion.to_frame()):
        assert [text in each for each in sparsimu.analyze(source).warnings] == [True]


def test_the_errors_of_a_cheap_sensor_are_no_fault(trip):
    assert not only(Notice, detect_falls(misread(trip, [1.02, 1, 0.98], [0.05, -0.05, 0.06])))


def test_gravity_that_ends_is_not_blamed_on_an_axis(trip):
    acc_g = trip.acc_g * np.where(trip.time_s < 20, 1, 0.1)[:, None]
    (notice,) = only(Notice, detect_falls(replace(trip, acc_g=acc_g)))
    assert notice.text.startswith("for a time the data has no gravity")


@pytest.mark.parametrize("size", [128, 5000])
def test_a_wrong_gain_leaves_all_of_the_motion_unjudged(trip, size):
    events = streamed(FallDetector(), misread(trip, [1, 1, 0.3], [0, 0, 0.5]), size)
    expected = Unjudged(0, pytest.approx(trip.end_s), "an axis of the sensor is faulty")
    assert only(Unjudged, events) == [expected]
