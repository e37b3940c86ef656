"""A board's battery, from its descriptions to each output."""

from dataclasses import replace

import pytest

import sparsimu
from sparsimu import profile
from sparsimu.wire.framing import Frame
from sparsimu.wire.messages import Description
from sparsimu.wire.recording import Kind, Record, RecordingWriter
from tests.host.wire.test_board_watch import records_of, walk_then_stand


def recording_with(levels_mv, path):
    """Write a stream with a reading after each of its first windows."""
    first, *windows = records_of(walk_then_stand(40), profile("wavelet"))
    board = replace(Description.from_frame(Frame(first.data)), low_battery_mv=3500)
    with RecordingWriter(path) as writer:
        writer.write([first])
        for window, level_mv in zip(windows, levels_mv, strict=False):
            now = replace(board, time_ms=window.unix_ms, battery_mv=level_mv)
            writer.write([window, Record(Kind.FRAME, 0, window.unix_ms, now.to_frame())])
    return path


@pytest.mark.parametrize(
    ("levels_mv", "lows_v"),
    [
        ([3900, 3700, 3501], []),
        ([3520, 3500, 3530, 3490, 3690, 3300], [3.5]),
        ([3480, 3600, 4100, 3600, 3450], [3.48, 3.45]),
    ],
    ids=["never low", "wobbling", "charged"],
)
def test_a_low_battery_is_raised_once_until_it_is_charged(tmp_path, levels_mv, lows_v):
    updates = []
    analysis = sparsimu.replay(
        recording_with(levels_mv, tmp_path / "a.simu"), listeners=[updates.append]
    )
    raised = [event for it in updates for event in it.events if event.kind == "low_battery"]
    assert [event.voltage_v for event in raised] == lows_v and raised == analysis.low_batteries
    assert {it.battery_v for it in updates} == {None, *(level / 1000 for level in levels_mv)}


def test_info_and_the_report_give_the_voltage(tmp_path):
    path = recording_with([3900, 3480], tmp_path / "a.simu")
    described = sparsimu.info(path).as_dict()
    assert (described["battery_v"], described["warnings"]) == (3.48, ["Battery low, at 3.48 V"])
    assert sparsimu.report(path, tmp_path / "a.html").as_dict()["battery_v"] == 3.48
    assert (tmp_path / "a.html").read_text().count("3.48 V") == 2
