"""The shipped model has seen most of these wearers, so this only guards the chain."""

import pytest

from sparsimu.analysis.falls import detect_falls
from sparsimu.events import Fall, Stumble
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tests.support import missing
from tools.datasets import available, trials


@pytest.mark.parametrize("name", ["gait", "fall"])
@pytest.mark.parametrize(
    ("dataset", "subject", "codes"),
    [
        ("SisFall", "SA10", ["F01", "F11", "F15", "D08", "D11", "D13", "D18", "D19"]),
        ("Erciyes", "M1", ["901", "903", "905", "907", "908", "909", "910"]),
    ],
)
def test_real_falls_give_one_alarm_and_their_look_alikes_none(name, dataset, subject, codes):
    if not available(dataset):
        missing(f"{dataset} is not unpacked")
    chosen = trials(dataset, subjects=[subject], codes=codes)
    assert {trial.code for trial in chosen} == set(codes)
    for trial in chosen:
        events = detect_falls(round_trip(trial.motion, profile(name)))
        falls = [event for event in events if isinstance(event, Fall)]
        assert len(falls) == trial.is_fall, trial.name
        if trial.direction in ("left", "right"):
            assert falls[0].direction == trial.direction, trial.name


@pytest.mark.parametrize("site", ["waist", "sternum"])
def test_a_near_fall_is_a_stumble_and_lying_down_is_nothing(site):
    if not available("SFU"):
        missing("SFU is not unpacked")
    for trial in trials("SFU", subjects=["sub4"], codes=["Near_Falls-trip", "ADLs-DSL"]):
        events = detect_falls(round_trip(trial.nodes[site], profile("gait")))
        kinds = [type(event) for event in events if isinstance(event, Fall | Stumble)]
        assert kinds == [Stumble] * trial.is_near_fall, trial.name
