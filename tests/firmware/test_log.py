"""The real firmware's log on real littlefs, collected by the host's real session."""

import random
from contextlib import contextmanager

import numpy as np
import pytest

import sparsimu
from sparsimu import profile
from sparsimu.codec.counts import to_counts
from sparsimu.events import BoardAlarm, ButtonPress, Fall, FallOutcome, Undated
from sparsimu.resampling import resample
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import START_UNIX_S, VirtualLink
from sparsimu.simulation.wearer import DURATION_S, FALL_TIME_S, synthetic_motion
from sparsimu.wire.assembler import Assembler, assemble
from sparsimu.wire.recording import RecordingWriter
from tests.support import require_micropython
from tools.benchmarks.board.day_away import day_away
from tools.benchmarks.board.power_cuts import power_cuts

# Every sample can be checked, and the log fills fast.
EXACT = profile("lossless", rate_hz=25, window=64)
NOISE = np.random.default_rng(0).integers(-3000, 3000, (10_007, 3))
WAVELET = profile("wavelet")
FALLS = to_counts(resample(synthetic_motion(), 50), WAVELET)
FIRST_SAMPLE_S = 0.2


@pytest.fixture
def path(tmp_path):
    require_micropython()
    return tmp_path / "a.simu"


def logging_board(counts=NOISE, settings=EXACT, **options):
    return SimulatedBoard(counts, settings, **{"flash": {}} | options)


@contextmanager
def capturing(board, path, **options):
    with RecordingWriter(path) as writer:
        yield VirtualLink(board, writer, **options)


def leave(link, duration_s):
    link.connected = False
    link.run(duration_s)
    link.reconnect()


def assert_is_the_noise(motion, first_sample=0):
    """Every sample came once, in its place, and at its true time of day."""
    numbers = first_sample + np.arange(len(motion))
    assert np.array_equal(np.rint(2048 * motion.acc_g), NOISE[numbers % len(NOISE)])
    true_s = START_UNIX_S + FIRST_SAMPLE_S + numbers / 25
    assert np.abs(motion.start_unix_s + motion.time_s - true_s).max() < 0.3
    assert motion.gaps == []


def events_of(path, *kinds):
    items = assemble(path, Assembler())
    return [item[1] for item in items if isinstance(item, tuple) and isinstance(item[1], kinds)]


def test_leaving_even_in_mid_collection_over_a_bad_link_loses_nothing(path, tmp_path):
    chance = random.Random(1)

    def damage(data):
        at = chance.randrange(len(data) or 1)
        flipped = data[:at] + bytes(byte ^ 1 for byte in data[at : at + 1]) + data[at + 1 :]
        return chance.choices([data, b"", flipped, data + data], [94, 2, 2, 2])[0]

    with logging_board(node={"buffer_bytes": 8192}) as board:
        with capturing(board, path, damage=damage) as link:
            link.run(10)
            leave(link, 250)
            link.run(4)
            assert link.is_collecting
            leave(link, 70)
            link.collect()
            link.run(10)
        with capturing(board, tmp_path / "next.simu") as link:
            link.run(5)
    motion = sparsimu.decode(path)
    assert_is_the_noise(motion)
    assert motion.end_s > board.time_s - 15
    traffic = sparsimu.info(path).traffic
    assert (traffic.log_bytes > 40_000, traffic.log_bytes_left) == (True, 0)
    assert sparsimu.info(tmp_path / "next.simu").traffic.log_bytes == 0


def test_a_later_capture_goes_on_where_one_stopped(path, tmp_path):
    with logging_board() as board:
        board.run(150)
        with capturing(board, path) as link:
            link.run(2)
        with capturing(board, tmp_path / "next.simu") as link:
            link.collect()
    assert any("still on the board" in text for text in sparsimu.info(path).warnings)
    first, second = sparsimu.decode(path), sparsimu.decode(tmp_path / "next.simu")
    start = round(25 * (second.start_unix_s - first.start_unix_s) / 64) * 64
    assert 0 < start <= len(next(first.runs()))
    assert_is_the_noise(next(second.runs()), start)


def test_a_live_fall_does_not_wait_for_the_log_and_each_fall_is_raised_once(path):
    with logging_board(FALLS, WAVELET) as board, capturing(board, path) as link:
        board.run(2 * DURATION_S + 18)
        link.damage = lambda data: b"" if b"fetch 0 0" not in data and b"fetch" in data else data
        link.run(20)
        link.damage = bytes
        link.collect()
        link.run(5)
    events = []
    live = sparsimu.replay(path, listeners=[lambda update: events.extend(update.events)])
    raised_s = [event.time_s for event in events if isinstance(event, Fall)]
    true_s = FALL_TIME_S + DURATION_S * np.arange(3)
    assert sorted(raised_s) == pytest.approx(true_s, abs=0.3)
    assert raised_s.index(max(raised_s)) < raised_s.index(sorted(raised_s)[1])
    assert {event.fall_time_s for event in events if isinstance(event, FallOutcome)} <= {*raised_s}
    assert [fall.time_s for fall in live.falls] == pytest.approx(true_s, abs=0.3)
    assert live.as_dict() == sparsimu.analyze(path).as_dict()


def test_a_boot_that_a_host_saw_keeps_its_time_of_day_and_another_is_said_to_have_none(
    path, tmp_path
):
    with logging_board() as board:
        with capturing(board, tmp_path / "morning.simu") as link:
            link.run(1)
        board.run(60)
        board.run(60, act="reboot")
        board.run(5, act="interrupt")
        with capturing(board, path) as link:
            link.collect()
            link.run(3)
    pieces = [motion for _, motion in sparsimu.iter_motion(path)]
    dated, undated, live = sparsimu.decode(path).runs()
    assert_is_the_noise(pieces[0])
    assert dated.end_s > 45
    assert len(undated) == 22 * 64  # Ctrl-C saved every whole window.
    [said] = events_of(path, Undated)
    assert (said.start_s, said.end_s) == pytest.approx((undated.time_s[0], undated.end_s))
    for piece in pieces:
        assert (piece.start_unix_s is None) == (said.start_s <= piece.time_s[0] < said.end_s)
    assembler = Assembler()
    list(assemble(path, assembler))
    assert assembler.unix_s("simulated", undated.time_s[100]) is None
    true_s = START_UNIX_S + FIRST_SAMPLE_S + board.restarts[1]["first_sample"] / 25
    assert assembler.unix_s("simulated", live.time_s[0]) == pytest.approx(true_s, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("restarts", [False, True])
def test_a_clock_that_drifts_between_two_meetings_is_put_right(path, tmp_path, restarts):
    """It gains 12 s an hour, as a sleeping ESP32's can, so 4 s while the board is away."""
    with logging_board(clock={"clock_ppm": 3333}) as board:
        with capturing(board, tmp_path / "morning.simu") as link:
            link.run(1)
        board.run(1200)
        if restarts:
            with capturing(board, tmp_path / "evening.simu", fresh=True) as link:
                link.run(2)
            board.run(1, act="reboot")
        with capturing(board, path) as link:
            link.collect()
    logged = next(sparsimu.decode(path).runs())
    assert len(logged) > 1190 * 25
    assert_is_the_noise(logged)


def test_a_power_cut_as_a_host_arrives_never_puts_dated_motion_out_of_place(path):
    with logging_board() as board, capturing(board, path) as link:
        board.run(55)
        board.run(20, act="reboot")
        link.run(1, act="cut-power 1")
        link.connected = False
        board.run(40, act="reboot")
        board.run(5, act="reboot")
        link.reconnect()
        link.collect()
        link.run(3)
    runs = [run for _, piece in sparsimu.iter_motion(path) for run in piece.runs()]
    for run in (run for run in runs if run.start_unix_s):
        true_s = run.start_unix_s + run.time_s[0] - START_UNIX_S - FIRST_SAMPLE_S
        near = NOISE[max(0, round(25 * true_s) - 5) :][:11]
        assert np.rint(2048 * run.acc_g[0]).tolist() in near.tolist()
    assert runs[-1].start_unix_s


def test_a_full_log_drops_its_oldest_and_says_so_even_after_a_restart(path):
    settings = profile("lossless", channels=6, window=256)
    counts = np.hstack([NOISE, NOISE[::-1]])
    # The reserve is 24 blocks and a file 8, so two files fit.
    with logging_board(counts, settings, flash={"used_blocks": 352 - 46}) as board:
        board.run(200)
        board.run(0, act="reboot")
        with capturing(board, path) as link:
            link.collect()
    described = sparsimu.info(path)
    assert "the log was full, and dropped its oldest 2 min" in described.warnings
    assert 32_000 < described.traffic.log_bytes < 2 * 32_700
    assert described.traffic.lost_windows == 0


@pytest.mark.parametrize("options", [{"flash": {"used_blocks": 340}}, {"flash": None}])
def test_without_room_or_a_card_the_board_says_so_and_buffers_as_ever(path, tmp_path, options):
    with logging_board(node={"log": str(tmp_path / "card" / "log")}, **options) as board:
        sent = b"".join(data for _, data in board.run(110))
        with capturing(board, path) as link:
            link.run(10)
    assert b"cannot write the log" in sent
    assert_is_the_noise(sparsimu.decode(path))


def test_two_boards_bring_their_logs_onto_one_time_line(path):
    with (
        logging_board(node={"name": "late", "node_id": 2}) as late,
        logging_board(node={"name": "early"}) as early,
        RecordingWriter(path) as writer,
    ):
        late.run(60)
        early.run(100)
        links = [
            VirtualLink(late, writer, 0, together=True, start_unix_s=START_UNIX_S + 40),
            VirtualLink(early, writer, 1, together=True),
        ]
        for _ in range(24):
            for link in links:
                link.run(0.5)
    assert_is_the_noise(sparsimu.decode(path, node="early"))
    other = sparsimu.decode(path, node="late")
    assert (other.time_s[0], other.gaps) == (pytest.approx(40, abs=0.1), [])
    assert np.array_equal(np.rint(2048 * other.acc_g), NOISE[: len(other)])


def test_a_quiet_board_speaks_when_asked_and_a_fresh_capture_leaves_its_log(path, tmp_path):
    with logging_board(node={"quiet": True}) as board:
        assert board.run(70) == []
        with capturing(board, tmp_path / "fresh.simu", fresh=True) as link:
            link.run(6)
        with capturing(board, path) as link:
            link.collect()
    fresh = sparsimu.info(tmp_path / "fresh.simu")
    assert (fresh.traffic.samples, fresh.traffic.log_bytes) == (128, 0)
    assert any("still on the board" in text for text in fresh.warnings)
    logged = next(sparsimu.decode(path).runs())
    assert len(logged) == 27 * 64
    assert_is_the_noise(logged)


def test_an_alarm_sends_what_a_batch_holds_back(path):
    board = SimulatedBoard(FALLS, WAVELET, node={"batch": 20}, guard=True)
    with board, capturing(board, path) as link:
        link.run(FALL_TIME_S - 1)
        assert sparsimu.info(path).traffic.samples == 0
        link.run(7)
    assert [alarm.time_s for alarm in events_of(path, BoardAlarm)] == [
        pytest.approx(FALL_TIME_S, abs=0.3)
    ]
    assert len(sparsimu.analyze(path).falls) == 1


def test_a_fall_and_presses_survive_a_power_cut_seconds_later(path):
    with logging_board(FALLS, WAVELET, guard=True) as board:
        board.run(37)
        board.run(4, act="long-press")
        board.run(2, act="press")
        board.run(0, act="reboot")
        with capturing(board, path) as link:
            link.collect()
    alarm, call, all_right = events_of(path, BoardAlarm, ButtonPress)
    assert (call.meaning, all_right.meaning) == ("help", "all_right")
    times_s = [alarm.time_s, call.time_s, all_right.time_s]
    assert times_s == pytest.approx([FALL_TIME_S, 39, 41.4], abs=0.5)
    assert len(sparsimu.analyze(path).falls) == 1


def test_a_host_that_answers_spares_the_flash(path):
    board = logging_board(FALLS, WAVELET, node={"batch": 23}, guard=True)
    with board, capturing(board, path) as link:
        board.run(0, act="collect")
        erases = board.state["erases"]
        link.run(10)
        link.run(110, act="press")
        board.run(0, act="collect")
    assert board.state["erases"] == erases
    assert len(events_of(path, ButtonPress)) == 1


@pytest.mark.parametrize("cuts", [3, pytest.param(120, marks=pytest.mark.slow)])
def test_power_cuts_cost_under_a_minute_and_no_window_is_wrong(path, cuts):
    found = power_cuts(cuts)
    assert found.right > 10 * cuts
    assert (found.wrong, found.holes, found.unreported_losses) == (0, 0, 0)
    assert max(found.losses_s) < 60
    assert (found.misplaced_undated, found.other_notices) == (0, set())
    # A stored date may be 1 s out, and the board may read the time three slow erases late.
    assert found.worst_date_s < 1 + 3 * 0.4


@pytest.mark.parametrize("minutes", [3, pytest.param(150, marks=pytest.mark.slow)])
def test_time_away_in_the_day_profile_is_collected_whole(path, minutes):
    settings = profile("day")
    rest = np.random.default_rng(0).normal([0, 0, 2048], 8, (3000 * minutes - len(FALLS), 3))
    found = day_away(np.concatenate([FALLS, rest.astype(np.int16)]), settings)
    assert found.windows == 3000 * minutes // settings.window
    assert (found.missing, found.gaps, found.notices) == (0, 0, [])
    assert found.worst_time_s < 0.5
