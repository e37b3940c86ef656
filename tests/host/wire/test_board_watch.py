"""A board's stream from a faulty sensor, or from the miscompiled firmware 0.1.0. All synthetic."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

import sparsimu
from sparsimu import SparsimuError, profile
from sparsimu.analysis.analysers import Choices
from sparsimu.codec.counts import Windows
from sparsimu.codec.matrices import matrix_checksum
from sparsimu.codec.miscompiled import is_miscompiled
from sparsimu.codec.projection import measure
from sparsimu.engine.decoder import Decoder
from sparsimu.engine.monitor import Monitor
from sparsimu.engine.stream import NodeEvent
from sparsimu.wire.encoder import FrameEncoder
from sparsimu.wire.framing import build_frame
from sparsimu.wire.messages import Description
from sparsimu.wire.proof import expected_proof
from sparsimu.wire.recording import Kind, Record, RecordingWriter
from sparsimu_spec.frames import KIND_NOTICE
from sparsimu_spec.settings import PROFILES


def walk_then_stand(seconds=80):
    random, time_s = np.random.default_rng(0), np.arange(50 * seconds)[:, None] / 50
    sway = [700, 250, 400] * np.sin(2 * np.pi * time_s * [1.8, 0.9, 1.8] + [0, 1, 2])
    counts = [2048, 90, -200] + sway * (time_s < 50) + random.normal(0, 5, sway.shape)
    return np.rint(counts).astype(int)


def records_of(counts, settings):
    encoder = FrameEncoder(settings, boot=1)
    frames = [*encoder.push(Windows.cut(counts, 0, settings.window)), *encoder.release()]
    board = Description(settings, matrix_checksum(settings), "waist", node_id=1, boot=1)
    described = replace(board, proof=expected_proof(settings))
    return [Record(Kind.FRAME, 0, 0, described.to_frame())] + [
        Record(Kind.FRAME, 0, frame.time_ms, frame.to_frame()) for frame in frames
    ]


def decode(counts, name, batch=1000):
    records = records_of(counts, profile(name))
    items = list(Decoder("a", (records[at : at + batch] for at in range(0, len(records), batch))))
    notices = [item.event for item in items if isinstance(item, NodeEvent)]
    pieces = [item.motion for item in items if not isinstance(item, NodeEvent)]
    return notices, np.concatenate([piece.time_s for piece in pieces])


@pytest.mark.parametrize("name", PROFILES)
def test_a_working_sensor_is_left_alone_even_in_free_fall(name):
    counts = walk_then_stand()
    counts[1000:1035] = 0
    notices, time_s = decode(counts, name)
    assert (notices, len(time_s)) == ([], len(counts))


@pytest.mark.parametrize("name", PROFILES)
def test_a_stuck_axis_is_named_once(name):
    counts = walk_then_stand()
    counts[500:, 1] = 77
    [notice], time_s = decode(counts, name)
    assert "accelerometer's y axis is stuck" in notice.text
    assert 20 <= notice.time_s <= 26 and len(time_s) == len(counts)


@pytest.mark.parametrize("name", ["gait", "fall", "lossless", "day"])
def test_a_frozen_sensor_is_named_once(name):
    counts = walk_then_stand()
    counts[1000:] = counts[1000]
    [notice], _ = decode(counts, name)
    assert "frozen" in notice.text and 30 <= notice.time_s <= 36


@pytest.mark.parametrize(
    ("name", "filler"), list(zip(PROFILES, [0, -1, 0, -1, 0, -1], strict=True))
)
def test_filler_is_a_gap(name, filler):
    counts = walk_then_stand()
    counts[1100:2060] = filler
    [notice], time_s = decode(counts, name)
    assert "zero on every axis" in notice.text
    assert not ((time_s > 23.2) & (time_s < 41)).any()
    assert np.sum((time_s < 21.8) | (time_s > 41.4)) == pytest.approx(1090 + 1930, abs=3)


def test_batches_change_nothing():
    counts = walk_then_stand()
    counts[1100:1600], counts[2500:] = 0, 500
    (notices, time_s), (one_by_one, same_s) = (decode(counts, "gait", size) for size in (99, 1))
    assert len(notices) == 2 and notices == one_by_one and np.array_equal(time_s, same_s)


# What firmware 0.1.0, compiled by mpy-cross 1.27.0, sent on the emulated Pico for the first
# window of `walk_then_stand`.
MISCOMPILED = bytes.fromhex(
    "f502a400efbe000000ec090038002c081a007500230028ffae447ddfa4861a2669e6d5ce5f347fee897907e9"
    "4f2ffe19e5e75159879e9f77e019927e142a6996f5a1d9277db1c99d5ed87d1f5519220b761e37051ffc9d5c"
    "a479695552f9fdb1f48772d37836dfaad5a4f87d9909b29cf2d9d7a77d56a799cde97d1f87ad975d8289969e"
    "867f5866bb60b799ad95f7e5ee07da9bb55d5f0a522aaa7e6945a29bf959eb777e4c625595704a6b"
)


def test_the_miscompiled_release_is_refused_by_name(tmp_path):
    settings, path = profile("gait"), tmp_path / "a.simu"
    described = Description(settings, matrix_checksum(settings), "waist", node_id=1, boot=0xBEEF)
    with RecordingWriter(path) as writer:
        writer.write(Record(Kind.FRAME, 0, 0, each) for each in (described.to_frame(), MISCOMPILED))
    with pytest.raises(SparsimuError, match=r"MicroPython 1.26 or 1.27.*sparsimu deploy"):
        sparsimu.decode(path)


@pytest.mark.parametrize("overrides", [{}, {"bits": 2}, {"bits": 3, "seed": 5}, {"density": 2}])
def test_right_windows_are_never_taken_for_miscompiled_ones(overrides):
    settings, random = profile("gait", **overrides), np.random.default_rng(0)
    counts = 300 * random.standard_t(1.5, (2000, 128, 3)) * (random.random((2000, 1, 3)) < 0.7)
    assert not is_miscompiled(measure(counts.clip(-3e4, 3e4), settings), settings).any()


def updates_of(records, batch=1000):
    updates, batches = [], (records[at : at + batch] for at in range(0, len(records), batch))
    Monitor(Decoder("a", batches), Choices(), [updates.append]).run()
    return updates


@pytest.mark.parametrize("batch", [1, 1000])
@pytest.mark.parametrize(("filler", "cause"), [(0, "zero on every axis"), (500, "frozen")])
def test_updates_name_a_fault_for_as_long_as_it_lasts(filler, cause, batch):
    counts = walk_then_stand()
    counts[500:1700] = filler
    updates = updates_of(records_of(counts, profile("gait")), batch)
    before, during, after = (fault for fault, _ in groupby(it.sensor_fault for it in updates))
    assert before == after == "" and cause in during


def test_a_fault_that_the_board_reports_lasts_through_the_silence_until_motion_flows():
    records, cause = records_of(walk_then_stand(), profile("gait")), "an I2C read failed: check"
    at_ms = records[6].unix_ms
    notice = Record(Kind.FRAME, 0, at_ms, build_frame(KIND_NOTICE, cause.encode()))
    silence = Record(Kind.SILENCE, 0, at_ms + 15_000, (15_000).to_bytes(4, "little"))
    updates = updates_of([*records[:6], notice, records[6], silence, *records[16:]])
    [silent] = [it for it in updates if any(each.kind == "silence" for each in it.events)]
    assert silent.sensor_fault == cause
    assert [it.sensor_fault for it in updates if it.motion] == ["", cause, ""]
