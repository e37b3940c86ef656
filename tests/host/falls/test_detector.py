import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sparsimu.analysis.falls import FallDetector, detect_falls
from sparsimu.analysis.falls.impacts import BEFORE, cut_impacts
from sparsimu.errors import SparsimuError
from sparsimu.events import Fall, FallOutcome, Notice, Unjudged
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.simulation.wearer import FALL_TIME_S, synthetic_motion
from tests.host.falls.support import between, chained, only, rising, streamed, turned, without
from tools.training.handled_sensor import handled
from tools.training.rigid_body import FALLS, OTHERS, acted_stream


def test_a_fall_is_reported_once_at_any_rate():
    (fall,) = only(Fall, detect_falls(synthetic_motion()))
    assert fall.time_s == pytest.approx(FALL_TIME_S, abs=0.1)
    assert (fall.direction, fall.strength) == ("forward", "hard")
    assert fall.probability > 0.9
    assert fall.peak_g == pytest.approx(np.linalg.norm(synthetic_motion().acc_g, axis=1).max(), 0.1)


def test_standing_and_walking_raise_nothing(trip):
    assert detect_falls(between(trip, 0, 28)) == []


@pytest.mark.parametrize("name", ["gait", "fall"])
@pytest.mark.parametrize("delay_s", [0, 0.3, 0.7, 1.3, 1.9])
def test_the_alarm_comes_within_six_seconds_wherever_the_window_edge_lies(trip, name, delay_s):
    settings = profile(name)
    late = replace(trip, time_s=trip.time_s + delay_s)
    decoded, detector = round_trip(late, settings), FallDetector()
    window = np.rint(decoded.time_s * 50) // settings.window
    pieces = [decoded[window == number] for number in np.unique(window)]
    alarms_s = [piece.end_s for piece in pieces for _ in only(Fall, detector.push(piece))]
    assert len(alarms_s) == 1
    assert 0 < alarms_s[0] - (FALL_TIME_S + delay_s) <= 6


@pytest.mark.parametrize("size", [1, 37, 128, 1000])
def test_events_do_not_depend_on_how_the_stream_is_cut(trip, size):
    acc_g = chained(trip.acc_g[900:], rising(trip), trip.acc_g[:200], trip.acc_g[1300:1700]).acc_g
    motion = replace(turned(chained(acc_g.clip(-2, 2)), "z", 90), range_g=2.0)
    motion = without(without(motion, 13.5, 15), 24, 25)

    whole = streamed(FallDetector(), motion, len(motion))
    assert [len(only(kind, whole)) for kind in (Fall, Notice)] == [2, 2]
    assert any(outcome.got_up for outcome in only(FallOutcome, whole))
    assert streamed(FallDetector(), motion, size) == whole


@pytest.mark.parametrize(
    ("yaw_deg", "direction"), [(180, "backward"), (90, "left"), (-90, "right")]
)
def test_direction_follows_the_body_frame(trip, yaw_deg, direction):
    motion = turned(trip, "x", yaw_deg)
    assert np.sign(motion.acc_g[-1, 1].round()) == {"left": 1, "right": -1}.get(direction, 0)
    assert [fall.direction for fall in only(Fall, detect_falls(motion))] == [direction]


def test_an_undeclared_mounting_changes_only_the_direction(trip):
    motion = replace(trip.rotated(Rotation.random(rng=1).as_matrix()), body_frame=False)
    fall, *rest = detect_falls(motion)
    expected, *expected_rest = detect_falls(trip)
    assert fall.as_dict() == replace(expected, direction="unknown").as_dict()
    assert rest == expected_rest


def test_wrongly_declared_axes_give_one_notice_and_no_direction(trip):
    events = detect_falls(turned(trip, "z", 90))
    assert ["--axes" in notice.text for notice in only(Notice, events)] == [True]
    assert [fall.direction for fall in only(Fall, events)] == ["unknown"]


def test_wrongly_declared_axes_give_no_direction_even_before_any_walk(trip):
    events = detect_falls(between(turned(trip, "z", 90), 27, 40))
    assert [fall.direction for fall in only(Fall, events)] == ["unknown"]


def test_clipping_gives_one_notice_and_the_fall_is_still_found(trip):
    twice = chained(trip.acc_g, rising(trip), trip.acc_g)
    events = detect_falls(round_trip(twice, profile("gait", range_g=2)))
    assert ["2 g clips" in notice.text for notice in only(Notice, events)] == [True]
    assert len(only(Fall, events)) == 2


def test_data_without_gravity_gives_one_notice_and_no_fall(trip):
    gravity_g = np.where(trip.time_s[:, None] < FALL_TIME_S, trip.acc_g[0], trip.acc_g[-1])
    notice, unjudged = detect_falls(replace(trip, acc_g=trip.acc_g - gravity_g), sensitivity=1)
    assert "no gravity" in notice.text
    assert unjudged == Unjudged(0, pytest.approx(trip.end_s), "the data has no gravity")


@pytest.mark.parametrize(("start_s", "end_s"), [(28.8, 46), (0, 30.8), (28.5, 31.2)])
def test_a_fall_is_found_close_to_the_ends_of_the_stream(trip, start_s, end_s):
    assert len(only(Fall, detect_falls(between(trip, start_s, end_s)))) == 1


@pytest.mark.parametrize("lost_s", [(26.8, 29.3), (30.3, 32.9)])
def test_a_lost_window_beside_the_impact_is_bridged(trip, lost_s):
    assert len(only(Fall, detect_falls(without(trip, *lost_s)))) == 1


def test_a_stream_that_starts_in_mid_air_does_not_take_that_for_a_posture():
    flight, landing = [[-0.3, 0.05, 0]] * 18, [[2.3, 0, 0]] * 18
    acc_g = np.vstack([np.full((BEFORE, 3), np.nan), *[flight, landing] * 6])
    impact = cut_impacts(acc_g, np.array([BEFORE + 18]), band_limited=False)
    assert impact.posture(-4, -1)[0] == pytest.approx([1, 0, 0], abs=0.1)


def test_a_link_that_breaks_in_the_fall_raises_the_alarm_at_once_and_not_again(trip):
    detector = FallDetector()
    assert detector.push(between(trip, 0, 31)) == []
    assert len(only(Fall, detector.interrupt())) == 1
    assert only(Fall, detector.push(between(trip, 32, 46)) + detector.finish()) == []


def test_lying_is_reported_at_growing_intervals_and_at_the_end(trip):
    outcomes = only(FallOutcome, detect_falls(chained(trip.acc_g, *[trip.acc_g[-500:]] * 62)))
    assert not any(outcome.got_up for outcome in outcomes)
    assert [it.lying_s for it in outcomes] == pytest.approx([10, 30, 60, 300, 600, 636], abs=1.01)


@pytest.mark.parametrize("down_s", [1.5, 14])
def test_getting_up_is_reported_even_if_it_is_at_once(trip, down_s):
    motion = chained(between(trip, 0, FALL_TIME_S + down_s).acc_g, rising(trip), trip.acc_g[:400])
    events = detect_falls(motion)
    (fall,), outcome = only(Fall, events), events[-1]
    assert (outcome.got_up, outcome.fall_time_s) == (True, fall.time_s)
    assert outcome.lying_s == pytest.approx(down_s + 1.5, abs=1)


def test_getting_up_after_a_fall_from_bed_is_judged_by_the_declared_up(trip):
    rolled = between(trip, 26, 38).acc_g[:, [1, 0, 2]]
    events = detect_falls(chained(rolled, rising(trip), trip.acc_g[:200]))
    assert [fall.direction for fall in only(Fall, events)] == ["unknown"]
    assert events[-1].got_up


def test_a_wearer_who_lies_dead_still_raises_the_same_alarm(trip):
    still = np.where(trip.time_s[:, None] > FALL_TIME_S + 0.6, trip.acc_g[-1], trip.acc_g)
    (fall,) = only(Fall, FallDetector().push(between(chained(still), 0, FALL_TIME_S + 3.1)))
    assert fall.probability > 0.9


@pytest.mark.parametrize("dropped", [False, True])
def test_a_synthetic_handled_sensor_seldom_raises_an_alarm(dropped):
    motions = [handled(np.random.default_rng([99, seed]), dropped=dropped) for seed in range(20)]
    assert sum(len(only(Fall, detect_falls(motion))) for motion in motions) <= 1


@pytest.mark.parametrize("kind", FALLS | OTHERS)
def test_a_synthetic_rigid_body_mostly_raises_an_alarm_only_if_it_falls(kind):
    motions = [acted_stream(kind, 10_000 + number).motion for number in range(20)]
    alarms = sum(bool(only(Fall, detect_falls(motion))) for motion in motions)
    assert alarms >= 16 if kind in FALLS else alarms <= 4


def test_a_detector_serves_again_after_finish_or_when_time_restarts(trip):
    detector = FallDetector()
    first = detector.push(trip) + detector.finish()
    assert detector.push(trip) + detector.push(trip) + detector.finish() == first + first


def test_empty_and_broken_samples_are_taken_as_missing(trip):
    assert detect_falls(trip[:0]) == []
    assert [event.kind for event in detect_falls(trip[:1])] == ["unjudged"]
    acc_g = trip.acc_g.copy()
    acc_g[1400:1410, 1], acc_g[1560, 2] = np.nan, np.inf
    assert len(only(Fall, detect_falls(replace(trip, acc_g=acc_g)))) == 1


def test_bad_arguments_are_refused_by_name():
    with pytest.raises(SparsimuError, match="sensitivity"):
        FallDetector(sensitivity=float("nan"))
    with pytest.raises(SparsimuError, match="50 Hz"):
        FallDetector().push(synthetic_motion())


def test_memory_does_not_grow_with_the_stream(trip):
    walk, detector = chained(*[trip.acc_g[600:1100]] * 6), FallDetector()
    tracemalloc.start()
    held = []
    for minute in range(40):
        detector.push(replace(walk, time_s=walk.time_s + 60 * minute))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[4] < walk.acc_g.nbytes
