import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import sparsimu
from sparsimu.analysis.rises import RiseDetector
from sparsimu.analysis.rises.features import find_lifts
from sparsimu.analysis.rises.lift import new_ticks, tilting_windows
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.resampling import resample
from sparsimu.simulation.wearer import synthetic_motion
from tests.support import real_trial

TIME_S = np.arange(40 * 50) / 50


def ramp(start_s, length_s):
    share = np.clip((TIME_S - start_s) / length_s, 0, 1)
    return share - np.sin(2 * np.pi * share) / (2 * np.pi)


def trunk(height_m, lean_deg):
    """Synthetic motion of a trunk that goes up and down, and leans forward."""
    size_g = 1 + np.gradient(np.gradient(height_m, TIME_S), TIME_S) / 9.81
    lean = np.radians(lean_deg)
    acc_g = size_g[:, None] * np.column_stack([np.cos(lean), 0 * lean, -np.sin(lean)])
    return Motion.from_samples(np.random.default_rng(0).normal(acc_g, 0.004), rate_hz=50)


def transfers(*starts_s, slowing=1.0):
    """The wearer rises at the first time, sits down at the next, and so on."""
    height_m, lean_deg = 0 * TIME_S, 0 * TIME_S
    for at, start_s in enumerate(starts_s):
        height_m += 0.4 * (-1) ** at * ramp(start_s, 1.5 * slowing)
        lean_deg += 35 * ramp(start_s - 0.7 * slowing, 1.3 * slowing)
        lean_deg -= 35 * ramp(start_s + 0.4 * slowing, 1.4 * slowing)
    return trunk(height_m, lean_deg)


def rises_of(motion, cuts=()):
    detector = RiseDetector()
    pieces = pairwise([0, *cuts, len(motion)])
    return [each for a, b in pieces for each in detector.push(motion[a:b])] + detector.finish()


def test_each_rise_is_listed_and_no_sit():
    rises = sparsimu.analyze(transfers(8, 18, 30)).rises
    times_s = [time_s for rise in rises for time_s in (rise.start_s, rise.end_s)]
    assert times_s == pytest.approx([8, 9.5, 30, 31.5], abs=0.4)


@pytest.mark.parametrize("start_s", np.arange(11, 11.6, 0.1).round(1).tolist())
def test_a_rise_between_two_windows_is_listed_once(start_s):
    assert len(rises_of(transfers(start_s))) == 1


@pytest.mark.parametrize("name", ["gait", "day"])
@pytest.mark.parametrize("slowing", [1, 2.5])
def test_a_rise_is_found_on_an_untrue_sensor_worn_askew(name, slowing):
    askew = transfers(15, slowing=slowing).rotated(Rotation.random(random_state=2).as_matrix())
    untrue = replace(askew, acc_g=askew.acc_g * [1.02, 0.98, 1] + [0.05, -0.05, 0.08])
    assert len(rises_of(round_trip(untrue, profile(name)))) == 1


def test_the_lift_is_not_fooled_by_the_sensors_offset():
    motion, ticks = transfers(15), new_ticks()
    (span,) = ticks.push(motion.time_s, motion.acc_g + np.array([0.1, 0, -0.1]))
    lifts_m = find_lifts(tilting_windows(span)).features[:, 0]
    assert lifts_m == pytest.approx([0.4], abs=0.08)


@pytest.mark.parametrize(
    ("drop_m", "lean_deg", "down_s"),
    [(0.45, 70, 0.3), (0.25, 60, 3), (0.5, -90, 30)],
    ids=["picking up", "bending", "lying down"],
)
def test_other_movements_are_no_rises(drop_m, lean_deg, down_s):
    down = ramp(12, 1.5) - ramp(13.5 + down_s, 1.5)
    assert rises_of(trunk(-drop_m * down, lean_deg * down)) == []


def test_a_walk_and_a_fall_are_no_rises():
    assert rises_of(resample(synthetic_motion(), 50)) == []


def test_motion_without_gravity_has_no_rises():
    motion = transfers(15)
    assert rises_of(replace(motion, acc_g=motion.acc_g - [1, 0, 0])) == []
    assert rises_of(replace(motion, acc_g=0 * motion.acc_g)) == []


def test_cuts_change_nothing():
    motion = transfers(2, 12, 20, 29, 37.5)
    whole = rises_of(motion)
    assert len(whole) == 3
    for size in (1, 37, 512):
        assert rises_of(motion, range(0, len(motion), size)) == whole


@pytest.mark.parametrize("samples", [0, 1, 5, 60])
def test_a_scrap_has_no_rises(samples):
    assert rises_of(transfers(0.2)[:samples]) == []


def test_memory_is_bounded():
    motion, detector = transfers(8, 25), RiseDetector()
    tracemalloc.start()
    for _ in range(40):
        detector.push(motion)
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held_bytes < 300_000


@pytest.mark.parametrize(("code", "rises"), [("D07", 1), ("D08", 1), ("D12", 0), ("D16", 0)])
def test_an_older_wearer_in_any_mounting(code, rises):
    motion = real_trial("SisFallTransfers", "SE02", code).motion
    upright = rises_of(motion)
    assert len(upright) == rises
    assert rises_of(motion.rotated(Rotation.random(random_state=3).as_matrix())) == upright
