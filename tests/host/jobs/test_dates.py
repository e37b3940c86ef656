"""Folders placed by date, and times of day that are the wearer's. The motion is synthetic."""

import re
import shutil
import time
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import sparsimu
from sparsimu import SparsimuError, TableOptions
from sparsimu.cli.summary import print_analysis
from sparsimu.motion import concatenate
from sparsimu.resampling import resample
from sparsimu.simulation.wearer import FALL_TIME_S, synthetic_motion
from sparsimu.time_zones import NO_ZONE, local_zone, parse_zone, zone_name
from tests.host.jobs.test_clock_changes import at_home  # noqa: F401
from tests.host.tables.test_other_peoples_files import given

DEMO = resample(synthetic_motion(), 50)
TOKYO = ZoneInfo("Asia/Tokyo")


@pytest.fixture(autouse=True)
def analyst_in_new_york(monkeypatch):
    if not hasattr(time, "tzset"):
        yield
        return
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "America/New_York")
        time.tzset()
        yield
    time.tzset()


def write_table(path, start, motion=DEMO):
    """`start` is a stamp, whose zone or lack of one every row then has; or None for no date."""
    frame = motion.to_frame().iloc[:, :4]
    if start:
        stamps = pd.Timestamp(start) + pd.to_timedelta(frame.pop("time_s").round(3), unit="s")
        frame.insert(0, "timestamp", [it.isoformat(timespec="milliseconds") for it in stamps])
    frame.to_csv(path, index=False)
    return path


@pytest.fixture(params=["tables", "recordings"])
def folder_of(request, tmp_path):
    def make(**visits):
        for name, visit in visits.items():
            table = write_table(tmp_path / f"{name}.csv", *visit)
            if request.param == "recordings":
                sparsimu.encode(table, table.with_suffix(".simu"), profile="wavelet")
        return tmp_path

    return make


def falls_at(analysis):
    return [
        unix_s and f"{datetime.fromtimestamp(round(unix_s), analysis.time_zone):%d %H:%M:%S}"
        for unix_s in (analysis.unix_s(fall.time_s) for fall in analysis.falls)
    ]


def test_each_file_goes_at_its_date_whatever_its_name(folder_of):
    walk = DEMO[: 28 * 50]
    folder = folder_of(
        c=["2026-03-02 09:00Z", walk], b=["2026-03-04 09:00Z"], a=["2026-03-09 09:00Z"]
    )
    updates = []
    found = sparsimu.analyze(folder, listeners=[updates.append])
    assert falls_at(found) == ["04 09:00:30", "09 09:00:30"]
    assert [round((it.end_s - it.start_s) / 86400) for it in found.gaps] == [2, 5]
    assert (found.warnings, len(found.bouts)) == ([], 3)
    told_s = [it.unix_s(e.time_s) for it in updates for e in it.events if e.kind == "fall"]
    assert told_s == pytest.approx([found.unix_s(it.time_s) for it in found.falls], abs=1e-3)


def test_days_with_the_same_motion_are_no_repeats(folder_of):
    days = {day: [f"{day} 09:00Z"] for day in ("2026-03-02", "2026-03-04", "2026-03-09")}
    folder = folder_of(**days)
    found, one = sparsimu.analyze(folder), sparsimu.analyze(max(folder.iterdir()))
    assert falls_at(found) == ["02 09:00:30", "04 09:00:30", "09 09:00:30"]
    assert len(found.steps_s) == 3 * len(one.steps_s) == 105
    assert not found.traffic or found.traffic.samples == 3 * one.traffic.samples


def test_an_overlap_is_reported_and_counted_once(folder_of):
    found = sparsimu.analyze(folder_of(a=["2026-03-02 09:00Z"], b=["2026-03-02 09:00:36Z"]))
    [warning] = found.warnings
    assert re.match(r"b\.\w+ overlaps a\.\w+ by 10 s", warning)
    assert (found.duration_s, found.gaps) == (pytest.approx(82, abs=0.2), [])


def test_files_that_meet_or_fill_a_gap_do_not_overlap(folder_of):
    later = replace(DEMO, time_s=DEMO.time_s + 600)
    rest = replace(DEMO[750:], time_s=DEMO.time_s[:-750])
    found = sparsimu.analyze(
        folder_of(
            a=["2026-03-02 09:00Z", concatenate([DEMO, later])],
            b=["2026-03-02 09:05Z", DEMO[:750]],
            c=["2026-03-02 09:05:15Z", rest],
        )
    )
    assert falls_at(found) == ["02 09:00:30", "02 09:05:30", "02 09:10:30"]
    assert (len(found.gaps), len(found.bouts)) == (2, 3)
    assert not [it for it in found.warnings if "overlap" in it]


def test_a_file_without_a_date_comes_last_and_is_given_none(folder_of):
    found = sparsimu.analyze(folder_of(a=[None], b=["2026-03-02 09:00Z"]))
    assert falls_at(found) == ["02 09:00:30", None]
    assert re.match(r"there is no date in a\.", *found.warnings)


def test_a_bad_table_is_named_and_costs_only_itself(tmp_path):
    (tmp_path / "notes.csv").write_text("call her on Monday")
    with pytest.raises(SparsimuError, match=r"notes\.csv"):
        sparsimu.analyze(tmp_path)
    write_table(tmp_path / "a.csv", "2026-03-02 09:00Z")
    found = sparsimu.analyze(tmp_path)
    assert len(found.falls) == 1 and re.match(r"left out .*notes\.csv", *found.warnings)


def test_a_captures_days_stay_one_stream_when_renamed_or_copied(at_home, tmp_path):  # noqa: F811
    with at_home() as home:
        home.set_clock(7 * 3600 - 20)  # Twenty seconds to midnight in Tokyo.
        live, updates = home.capture(tmp_path, 45, time_zone="Asia/Tokyo")
    assert {update.time_zone for update in updates if update.motion} == {TOKYO}
    (tmp_path / "2027-01-15.simu").rename(tmp_path / "z.simu")
    (tmp_path / "2027-01-16.simu").rename(tmp_path / "a.simu")
    assert sparsimu.analyze(tmp_path).as_dict() == live.as_dict()
    assert falls_at(live) == falls_at(sparsimu.analyze(tmp_path / "a.simu")) == ["16 00:00:10"]
    shutil.copy(tmp_path / "a.simu", tmp_path / "copy.simu")
    again = sparsimu.analyze(tmp_path)
    assert falls_at(again) == falls_at(live) and "copy.simu overlaps" in again.warnings[0]


@pytest.mark.parametrize("encoded", [False, True], ids=["table", "recording"])
@pytest.mark.parametrize(
    ("start", "stated", "shown", "ahead_h", "suffix"),
    [
        ("2024-06-04 09:30", None, "09:30", 0, ", by the device&#39;s clock"),
        ("2024-06-04 09:30", "Asia/Tokyo", "09:30", 9, " JST"),
        ("2024-06-04 00:30+05:30", None, "00:30", 5.5, " UTC+05:30"),
        ("2024-06-03 23:30Z", "Asia/Tokyo", "08:30", 9, " JST"),
    ],
)
def test_every_output_has_the_wearers_time(
    tmp_path, capsys, encoded, start, stated, shown, ahead_h, suffix
):
    source = write_table(tmp_path / "a.csv", start)
    if encoded:
        sparsimu.encode(source, source := tmp_path / "a.simu", profile="wavelet")
    found = sparsimu.report(source, tmp_path / "a.html", table=TableOptions(time_zone=stated))
    face = datetime.fromisoformat(f"2024-06-04 {shown}").replace(tzinfo=UTC)
    assert found.start_unix_s == face.timestamp() - 3600 * ahead_h

    print_analysis(found)
    page, fell = (tmp_path / "a.html").read_text(), f"Tue 4 Jun {shown}:{FALL_TIME_S:.0f}"
    assert fell in capsys.readouterr().out and fell in page
    assert f"4 June 2024, {shown} to {shown}{suffix}<" in page
    tables = sparsimu.event_tables(found, wall_clock=True)
    assert tables["hours"].period.tolist() == [f"2024-06-04 {shown[:2]}:00"]
    assert tables["hours"].start_utc[0].timestamp() == found.start_unix_s
    assert [day.period for day in sparsimu.gait_totals(found, per="day")] == ["2024-06-04"]


@pytest.mark.parametrize("zone", [TOKYO, NO_ZONE, parse_zone("-03:30")], ids=zone_name)
@pytest.mark.parametrize("suffix", ["parquet", "npz"])
def test_the_zone_survives_a_recording_and_its_table(tmp_path, zone, suffix):
    motion = replace(DEMO[:500], start_unix_s=1.8e9, time_zone=zone)
    described = sparsimu.encode(motion, tmp_path / "a.simu", profile="wavelet")
    sparsimu.export(tmp_path / "a.simu", table := tmp_path / f"a.{suffix}")
    back = sparsimu.read_table(table).motion
    assert described.as_dict()["time_zone"] == zone_name(back.time_zone) == zone_name(zone)
    assert back.start_unix_s == 1.8e9


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="cannot change the time zone")
@pytest.mark.parametrize(("setting", "name"), [("Asia/Tokyo",) * 2, ("XYZ-5:30", "+05:30")])
def test_a_capture_takes_this_computers_zone(monkeypatch, setting, name):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", setting)
        time.tzset()
        assert zone_name(local_zone()) == name


@pytest.mark.parametrize(
    ("name", "days"), [("visits", ["04", "09"]), ("visits_same_motion", ["02", "04", "09"])]
)
def test_other_peoples_visits(tmp_path, name, days):
    for table in (tables := given(f"more/{name}")).iterdir():
        sparsimu.encode(table, tmp_path / f"{table.stem}.simu")
    for found in map(sparsimu.analyze, (tables, tmp_path)):
        assert falls_at(found) == [f"{day} 09:00:30" for day in days]
        assert (len(found.gaps), found.warnings) == (2, [])
        assert len(found.steps_s) == pytest.approx(105, abs=1 if name == "visits" else 0)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_actilifes_clock_is_shown_as_it_reads(zone):
    found = sparsimu.analyze(given("more/actilife_no_zone.csv"), table=TableOptions(time_zone=zone))
    assert falls_at(found) == ["04 09:30:30"]


def test_a_recording_keeps_its_tables_warning_about_the_wrist(tmp_path):
    sparsimu.encode(given("more/wrist.gt3x"), tmp_path / "a.simu", profile="wavelet")
    assert sum("wrist" in text.lower() for text in sparsimu.analyze(tmp_path).warnings) == 1
