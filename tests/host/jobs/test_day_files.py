"""A capture into a folder: a file a day, and one time line."""

import threading
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import sparsimu
from sparsimu import SparsimuError, profile
from sparsimu.engine.day_files import DayFiles
from sparsimu.events import Notice
from sparsimu.jobs.encode import table_records
from sparsimu.simulation.wearer import synthetic_motion
from sparsimu.wire.recording import Kind, Record
from tests.host.jobs.test_capture import capture_until, has_samples, plugged
from tests.support import run_json
from tools.benchmarks.host import month

MIDNIGHT_UNIX_S = datetime(2026, 3, 3).timestamp()


def records_from(start_unix_s, settings):
    motion = replace(synthetic_motion(), start_unix_s=start_unix_s)
    return list(table_records(motion, settings, "waist", 0))


@pytest.mark.parametrize(
    "settings", [profile(), profile(parts=4), profile("day")], ids=["gait", "parts", "day"]
)
@pytest.mark.parametrize("before_s", [6, 20.47])
def test_no_sample_is_lost_or_doubled_at_midnight(tmp_path, settings, before_s):
    records = records_from(MIDNIGHT_UNIX_S - before_s, settings)
    with DayFiles(tmp_path) as days:
        # A window's parts arrive 10 ms apart, so that midnight can fall between them.
        days.write(it._replace(unix_ms=it.unix_ms + 10 * (at % 4)) for at, it in enumerate(records))
        assert [it.data for batch in days.batches() for it in batch if it.kind == Kind.FRAME] == [
            it.data for it in records
        ]
    whole, files = sparsimu.decode(tmp_path), sorted(tmp_path.glob("*.simu"))
    assert files[-1].name == "2026-03-03.simu"
    assert (len(whole), whole.gaps) == (2304, [])
    assert np.array_equal(np.vstack([sparsimu.decode(file).acc_g for file in files]), whole.acc_g)


def test_a_restart_goes_on_in_the_same_file_with_the_mounting(tmp_path):
    records = records_from(MIDNIGHT_UNIX_S - 40, profile())
    upside_down = Record.mounting((-127, 0, 0, 0, -127, 0, 0, 0, 127))
    with DayFiles(tmp_path) as days:
        days.write([upside_down._replace(unix_ms=records[0].unix_ms - 10**6), *records[:8]])
        with pytest.raises(SparsimuError, match="another capture"):
            DayFiles(tmp_path)
    (tmp_path / "2026-03-03.simu").write_bytes(bytes(64))  # As a power cut can leave it.
    with DayFiles(tmp_path) as days:
        days.write(records[8:])
        seen = [record for batch in days.batches() for record in batch]
    assert seen[0].kind == Kind.MOUNTING
    assert [it.data for it in seen if it.kind == Kind.FRAME] == [it.data for it in records]
    assert sparsimu.info(tmp_path / "2026-03-02.simu").traffic.samples == 15 * 128
    assert sparsimu.decode(tmp_path / "2026-03-03.simu").acc_g == pytest.approx(
        sparsimu.decode(tmp_path).acc_g[15 * 128 :]
    )


def test_analyze_and_report_join_a_folder_when_asked(tmp_path):
    (folder := tmp_path / "ann").mkdir()
    with DayFiles(folder) as days:
        days.write(records_from(MIDNIGHT_UNIX_S - 20, profile()))
    joined = run_json("analyze", folder, "--joined")
    assert (len(joined["falls"]), len(joined["bouts"]), joined["gaps"]) == (1, 1, [])
    assert len(sparsimu.analyze_study(folder, jobs=1).results) == 2
    assert len(sparsimu.report(folder, tmp_path / "ann.html").falls) == 1


def test_it_waits_for_a_board_that_is_not_there_yet(tmp_path):
    missed, done = threading.Event(), threading.Event()

    def plug_in_later():
        missed.wait()
        with plugged(tmp_path / "port", until_s=8):
            done.wait()

    def note_the_absence(update):
        if any(isinstance(it, Notice) and "there is no port" in it.text for it in update.events):
            missed.set()
        return has_samples(256)(update)

    (thread := threading.Thread(target=plug_in_later)).start()
    try:
        capture_until(note_the_absence, str(tmp_path / "port"), f"{tmp_path}/days/")
    finally:
        missed.set()
        done.set()
        thread.join()
    assert len(sparsimu.decode(tmp_path / "days")) >= 256


def test_days_in_one_capture_give_a_file_each_and_every_fall_once(tmp_path):
    result = month.run(tmp_path, days=4, hours_a_day=0.03)
    assert result.files == 4
    assert result.falls_live == result.falls_in_files == result.falls_played == 4
    assert result.samples_in_files == result.samples_played
