import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import sparsimu
from sparsimu.analysis.analysers import Choices
from sparsimu.analysis.gait.contacts import REACH
from sparsimu.analysis.gait.measures import LATEST_TURN_S
from sparsimu.analysis.gait.trunk import FRAME, RATE_HZ
from sparsimu.analysis.turns import TurnDetector
from sparsimu.analysis.turns.detector import LATEST_S
from sparsimu.engine.node import NodeMonitor
from sparsimu.events import NoGyroscope
from sparsimu.motion import Motion, concatenate
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tests.support import real_trial, run_cli


def turning(*turns, duration_s=40, sway_dps=15, stride_s=1.1):
    """A synthetic upright wearer whose pelvis sways. A turn is (start_s, length_s, angle_deg)."""
    random = np.random.default_rng(0)
    time_s = np.arange(50 * duration_s) / 50
    gyr_dps = random.normal(0, 0.2, (len(time_s), 3))
    gyr_dps[:, 0] += sway_dps * np.sin(2 * np.pi * time_s / stride_s)
    for start_s, length_s, angle_deg in turns:
        share = np.clip((time_s - start_s) / length_s, 0, 1)
        gyr_dps[:, 0] += np.gradient(angle_deg * share**2 * (3 - 2 * share), time_s)
    acc_g = random.normal([1, 0, 0], 0.003, gyr_dps.shape)
    return Motion.from_samples(acc_g, rate_hz=50, gyr_dps=gyr_dps)


def turns_of(motion, cuts=()):
    detector = TurnDetector()
    pieces = pairwise([0, *cuts, len(motion)])
    return [each for a, b in pieces for each in detector.push(motion[a:b])] + detector.finish()


def angles_of(motion):
    return [turn.angle_deg for turn in turns_of(motion)]


def test_turns_have_their_times_and_sides_and_small_ones_are_left_out():
    left, right = turns_of(turning((8, 2, 180), (16, 1.5, 35), (25, 1.5, -90)))
    assert (left.start_s, left.end_s, right.start_s, right.end_s) == pytest.approx(
        (8, 10, 25, 26.5), abs=0.4
    )
    assert (left.angle_deg, right.angle_deg) == pytest.approx((180, -90), abs=6)


def test_a_turn_and_straight_back_is_two():
    assert angles_of(turning((10, 2, 120), (12, 2, -120))) == pytest.approx([120, -120], abs=10)


@pytest.mark.parametrize(("length_s", "least_deg"), [(10, 165), (20, 150)])
def test_a_slow_half_turn_is_one(length_s, least_deg):
    (angle_deg,) = angles_of(turning((10, length_s, 180), stride_s=2.5))
    assert least_deg < angle_deg < 190


def test_a_half_turn_in_eight_shuffles_is_one():
    shuffles = [(10 + 1.25 * step, 0.5, -22.5) for step in range(8)]
    assert angles_of(turning(*shuffles, sway_dps=0)) == pytest.approx([-180], abs=5)


def test_an_even_turn_is_not_taken_for_the_offset():
    motion = turning(sway_dps=0)
    motion.gyr_dps[500:1000, 0] += 18
    assert angles_of(motion) == pytest.approx([180], abs=5)


@pytest.mark.parametrize("sway_dps", [0, 15])
@pytest.mark.parametrize("offset_dps", [5, -70])
def test_the_offset_and_the_mounting_do_not_matter(offset_dps, sway_dps):
    motion = turning((8, 2, 180), (20, 10, -180), sway_dps=sway_dps)
    askew = motion.rotated(Rotation.random(random_state=1).as_matrix())
    askew = replace(askew, gyr_dps=askew.gyr_dps + offset_dps, body_frame=False)
    assert angles_of(askew) == pytest.approx(angles_of(motion), abs=0.5)
    assert angles_of(motion) == pytest.approx([180, -180], abs=10)


def test_an_offset_that_drifts_as_the_sensor_warms_is_followed():
    motion = turning((880, 3, 90), duration_s=900, sway_dps=0)
    motion.gyr_dps[:, 0] += np.linspace(0, 8, len(motion))
    assert angles_of(motion) == pytest.approx([90], abs=5)


def test_rolling_over_in_bed_is_no_turn():
    motion = turning((10, 3, 90), sway_dps=0)
    roll = np.radians(np.cumsum(motion.gyr_dps[:, 0]) / 50)
    lying = np.column_stack([0 * roll, np.sin(roll), np.cos(roll)])
    assert turns_of(replace(motion, acc_g=lying)) == []


def test_cuts_change_nothing_and_a_turn_comes_in_time():
    motion = turning((1, 2, 90), (8, 12, 180), (22, 2, -90), (38.5, 2, 180))
    whole = turns_of(motion)
    assert len(whole) == 4
    for size in (1, 7, 128):
        assert turns_of(motion, range(0, len(motion), size)) == whole
    for turn in whole[:3]:
        assert turn in TurnDetector().push(motion[: round(50 * (turn.end_s + LATEST_S))])
    shortest_pause_s = 3
    assert shortest_pause_s + REACH * FRAME / RATE_HZ > LATEST_TURN_S + LATEST_S


@pytest.mark.parametrize("samples", [0, 1, 5, 60])
def test_a_scrap_has_no_turns(samples):
    assert turns_of(turning()[:samples]) == []


def test_memory_is_bounded_on_a_roundabout():
    motion, detector = turning(duration_s=60, sway_dps=0), TurnDetector()
    detector.push(motion)
    motion.gyr_dps[:, 0] += 40 + 10 * np.sin(motion.time_s)
    tracemalloc.start()
    for _ in range(30):
        detector.push(motion)
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held_bytes < 300_000


def test_turns_are_unknown_without_a_gyroscope():
    motion = turning((8, 2, 180))
    assert len(sparsimu.analyze(motion).turns) == 1
    assert sparsimu.analyze(turning()).turns == []
    for gyr_dps in (None, 0 * motion.gyr_dps):
        analysis = sparsimu.analyze(replace(motion, gyr_dps=gyr_dps))
        assert analysis.turns is None
        assert analysis.as_dict()["turns"] is None
        assert analysis.no_gyroscope == []


def test_turns_and_rises_are_unknown_without_gravity(tmp_path):
    motion = turning((8, 2, 180))
    sway_g = np.random.default_rng(0).normal(0, 0.05, motion.acc_g.shape)
    assert sparsimu.analyze(replace(motion, acc_g=sway_g)).turns is None
    table = tmp_path / "free.csv"
    rows = np.column_stack([motion.time_s, sway_g, motion.gyr_dps])
    np.savetxt(table, rows, "%.4f", ",", header="time_s,ax,ay,az,gx,gy,gz", comments="")
    said = run_cli("analyze", table, "--units", "g", "--gyro-units", "deg/s").stdout.splitlines()
    assert {"  Rises     unknown", "  Turns     unknown"} <= {*said}


def test_a_stream_says_when_it_had_no_gyroscope():
    motion, monitor = turning((18, 2, 180)), NodeMonitor("", Choices())
    without = replace(motion, gyr_dps=None)
    for piece in (without[:200], without[250:500], motion[500:1500], without[1500:]):
        monitor.push(piece)
    monitor.finish()
    assert len(monitor.analysis().turns) == 1
    assert monitor.analysis().no_gyroscope == [NoGyroscope(0, 10), NoGyroscope(30, 40)]


def test_a_gap_is_no_part_of_a_turn():
    motion = turning((10, 4, 360))
    before, after = sparsimu.analyze(concatenate([motion[:575], motion[625:]])).turns
    assert (before.end_s, after.start_s) == pytest.approx((11.5, 12.5))


def test_steps_in_turns_are_left_out_of_the_variability():
    motion = turning((18, 4, 180))
    steps_s = 3 + np.cumsum([0.55] * 28 + [0.7, 0.5, 0.75, 0.7] + [0.55] * 24)
    pulses = np.exp(-0.5 * ((motion.time_s[:, None] - steps_s) / 0.07) ** 2)
    motion.acc_g[:, 0] += 0.5 * pulses.sum(axis=1)
    (bout,) = sparsimu.analyze(motion).bouts
    (whole,) = sparsimu.analyze(replace(motion, gyr_dps=None)).bouts
    assert bout.step_time_cv < 0.02 < 0.05 < whole.step_time_cv
    assert bout.stride_time_cv < 0.02 < 0.04 < whole.stride_time_cv
    assert replace(bout, step_time_cv=0, stride_time_cv=0) == replace(
        whole, step_time_cv=0, stride_time_cv=0
    )

    monitor = NodeMonitor("", Choices())
    for start in range(0, len(motion), 50):
        monitor.push(motion[start : start + 50])
    monitor.finish()
    assert monitor.analysis().bouts == [bout]

    (circling,) = sparsimu.analyze(replace(motion, gyr_dps=turning((3, 33, 900)).gyr_dps)).bouts
    assert circling.step_time_cv is circling.stride_time_cv is None


@pytest.mark.parametrize("name", ["gait", "day"])
def test_a_real_half_turn_survives_compression(name):
    trial = real_trial("VoisardTurns", "1", "course")
    (mark,) = (it for it in trial.stretches if it.label == "turn")
    turn = turns_of(round_trip(trial.motion, profile(name, channels=6)))[0]
    assert (turn.start_s, turn.end_s) == pytest.approx((mark.start_s, mark.end_s), abs=0.7)
    assert turn.angle_deg == pytest.approx(trial.turns_deg[0], abs=15)
