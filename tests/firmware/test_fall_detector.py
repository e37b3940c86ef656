"""The board's fall detector: the firmware against its NumPy twin, and both against the spec."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sparsimu import bundled
from sparsimu.codec.board_alarm import SHIPPED, find_alarms, make_alarm_case
from sparsimu.codec.counts import to_counts
from sparsimu.resampling import resample
from sparsimu.simulation.wearer import FALL_TIME_S, synthetic_motion
from sparsimu_spec.settings import RANGES_G, Settings
from tests.support import real_trial, require_micropython, run_micropython
from tools.rig.alarm_cases import detect_on_micropython, expected_alarms

VECTORS = json.loads((bundled.VECTORS / "alarm.json").read_text())["cases"]


def counts_of(motion, settings):
    return to_counts(resample(motion, settings.rate_hz), settings)


def alarms_s(motion, settings):
    alarms = find_alarms(counts_of(motion, settings), settings)
    return [impact / settings.rate_hz for impact, _ in alarms]


def random_case(random):
    rate_hz = round(4 * 250 ** random.random())
    range_g, channels = random.choice(RANGES_G).item(), random.choice([3, 6]).item()
    settings = Settings(rate_hz=rate_hz, range_g=range_g, channels=channels)
    runs = []
    for duration_s in (random.uniform(0, 3), random.uniform(3, 15)):
        steps = random.standard_t(2, (round(duration_s * rate_hz), channels))
        walk = np.cumsum(steps * 10 ** random.uniform(1.5, 3.5), axis=0).astype(int)
        runs.append(walk.astype(np.int16))  # Wrapping round gives full-scale jumps.
    return make_alarm_case(repr(settings), settings, *runs)


@pytest.mark.parametrize("case", VECTORS, ids=lambda case: case["name"])
def test_the_twin_gives_the_vectors(case):
    settings = Settings(**case["settings"])
    runs = [np.frombuffer(bytes.fromhex(run), ">i2") for run in case["runs"]]
    shaped = [run.reshape(-1, settings.channels) for run in runs]
    assert make_alarm_case(case["name"], settings, *shaped) == case


@pytest.mark.parametrize("chunk_samples", [1, 12])
def test_the_firmware_agrees_at_any_rate_and_range(chunk_samples):
    require_micropython()
    random = np.random.default_rng(chunk_samples)
    cases = VECTORS + [random_case(random) for _ in range(30)]
    assert sum(len(case["scores"]) for case in cases) > 40
    for case, result in zip(cases, detect_on_micropython(cases, chunk_samples), strict=True):
        assert result == expected_alarms(case), case["name"]


@pytest.mark.parametrize(("code", "alarms"), [("F01", 1), ("F11", 1), ("D04", 0), ("D12", 0)])
def test_the_firmware_sounds_for_real_falls_and_not_for_jogging_or_lying_down(code, alarms):
    require_micropython()
    counts = counts_of(real_trial("SisFall", "SA01", code).motion, Settings())
    case = make_alarm_case(code, Settings(), counts)
    assert detect_on_micropython([case]) == [expected_alarms(case)]
    assert len(case["alarms"]) == alarms


@pytest.mark.parametrize("rate_hz", [20, 25, 50, 125, 1000])
def test_a_fall_is_found_and_dated_with_any_mounting_and_range(rate_hz):
    turns = Rotation.random(len(RANGES_G), rng=rate_hz).as_matrix()
    for turn, range_g in zip(turns, RANGES_G, strict=True):
        settings = Settings(rate_hz=rate_hz, range_g=range_g)
        found_s = alarms_s(synthetic_motion().rotated(turn), settings)
        assert found_s == [pytest.approx(FALL_TIME_S, abs=0.1)]


def test_no_sum_of_the_network_can_leave_a_boards_small_integers():
    totals = 7094 * np.abs(SHIPPED.weights).sum(axis=1) + np.abs(SHIPPED.biases)
    assert totals.max() < 2**30
    assert (totals >> 8) @ np.abs(SHIPPED.output_weights) < 2**30


def test_finding_a_fall_allocates_nothing():
    case = VECTORS[0]
    script = f"""
import binascii, micropython
from sparsimu_node.alarm.fall_detector import FallDetector
from sparsimu_spec.settings import Settings
raw, detector = binascii.unhexlify({case["runs"][0]!r}), FallDetector(Settings())
def run():
    micropython.heap_lock()
    detector.restart()
    samples_ago = detector.feed(raw, 0) + detector.feed(raw, len(raw) // 6)
    micropython.heap_unlock()
    print(len(raw) // 6 - samples_ago)
run()
"""
    assert [int(run_micropython(script))] == case["alarms"]
