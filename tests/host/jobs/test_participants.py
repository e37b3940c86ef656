"""A study's participants file, and a wearer's own speed. The motion is synthetic."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sparsimu
from sparsimu import SparsimuError
from sparsimu.jobs.speed_factor import speed_factor
from sparsimu.jobs.study.wearers import Wearers
from sparsimu.motion import concatenate
from sparsimu.tables.participants import read_participants
from sparsimu.view.report.study import report_study
from tests.host.jobs.test_dates import DEMO, write_table
from tests.host.view.streams import HOSTILE


def table_of(folder, text, encoding="utf-8"):
    (folder / "people.csv").write_text(text, encoding=encoding)
    return folder / "people.csv"


@pytest.mark.parametrize(
    "text",
    [
        'file,subject,visit,height_m,time_zone,axes\na.csv,12,1,1.68,+02:00,"-y,x,z"',
        "\ufeffOur study\n\nPath;Participant ID;Session;Height (cm);TZ;Axes\n"
        "a.csv;12.0;1;168;+02:00;-y,x,z",
        "File\tID\tVisit\tHeight\tTime zone\taxes\na.csv\t12\t1.0\t1,68 m\t'+02:00\t'-y,x,z",
        "file;wearer;visit;height in cm;zone;axes\n;;;cm\na.csv;12;1;168;+02:00;-y,x,z\n;;;",
        "file;subject;visit;height;zone;axes;factor\na.csv;12;1;168;+02:00;-y,x,z;NA",
    ],
)
def test_a_table_is_read_as_spreadsheets_and_people_write_it(tmp_path, text):
    [row] = read_participants(table_of(tmp_path, text))
    assert (row.file, row.subject, row.visit, row.height_m) == ("a.csv", "12", "1", 1.68)
    assert (row.time_zone, row.axes, row.speed_factor, row.others) == ("+02:00", "-y,x,z", None, {})


def test_a_subject_is_one_however_spelt_and_keeps_a_height_given_once(tmp_path):
    text = "file,subject,height_in,age,code\na,Anna,,81,007\nb,anna ,66,,12\nc,Bo,,79.5,3"
    rows = read_participants(table_of(tmp_path, text, "utf-16"))
    assert [(it.subject, it.height_m) for it in rows] == [("Anna", 1.6764)] * 2 + [("Bo", None)]
    assert [tuple(it.others.values()) for it in rows] == [(81, "007"), (None, "12"), (79.5, "3")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("age,sex\n80,f", "needs a header"),
        ("file,subject", "no rows"),
        ("file,subject\na.csv,", "line 2 has no subject"),
        ("file,height\na.csv,66", "line 2: the height '66'"),
        ("file,height\na.csv,tall", "line 2: the height 'tall'"),
        ("file,tz\na.csv,Mars/Olympus", "line 2: unknown time zone"),
        ("file,axes\na.csv,-y,x,z", 'line 2 has more cells .* "-y,x,z"'),
        ('file,axes\na.csv,"x,x,z"', "line 2: "),
        ("file,factor\na.csv,92", "line 2: the speed factor must be"),
        ("file,age,age\na.csv,1,2", "two columns"),
        ("file,subject\nann/a.csv,ann\nann/a.csv,bo", "lines 2 and 3 .* both for"),
        ("file,subject\na.csv,ann", "fits both"),
    ],
)
def test_a_mistake_is_refused_by_its_line(tmp_path, text, cause):
    with pytest.raises(SparsimuError, match=cause):
        Wearers(table_of(tmp_path, text), touched(tmp_path, "ann/a.csv", "bo/a.csv"), None)


def touched(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    return [str(folder / name) for name in names]


def test_rows_name_files_or_folders_and_what_is_left_over_is_named(tmp_path):
    inputs = touched(
        tmp_path, "ann/1.simu", "ann/2.simu", "raw/Bo.simu", "raw/cy.simu", "raw/x.simu"
    )
    text = "file,subject\nann,a\n.\\ann\\2.simu,b\nbo.csv,c\ncy,d\nlost.simu,e"
    wearers = Wearers(table_of(tmp_path, text), inputs, None)
    assert [wearers.columns(it)["subject"] for it in inputs] == [*"abcd", None]
    lost, extra = wearers.warnings
    assert re.match("line 6 .* lost.simu", lost) and re.search("x.simu has no row", extra)

    by_name = Wearers(table_of(tmp_path, "subject\nAnn\nbo"), inputs, None)
    assert [by_name.columns(it)["subject"] for it in inputs] == ["Ann", "Ann", "bo", None, None]


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_each_input_gets_its_own_options_and_every_output_its_columns(tmp_path, format):
    write_table(tmp_path / "a.csv", "2026-03-02 23:30Z")
    write_table(tmp_path / "b.csv", "2026-06-02 23:30Z", DEMO.rotated(np.diag([-1.0, -1.0, 1.0])))
    (tmp_path / "c.csv").write_text("broken")
    rows = {
        "file": ["a.csv", "b.csv", "c.csv"],
        "subject": [HOSTILE, HOSTILE, "bo"],
        "visit": ["before", "after", "before"],
        "height": [1.5, None, None],
        "zone": ["Asia/Tokyo", None, None],
        "axes": [None, "-x,-y,z", None],
        "factor": [1, 0.5, None],
        "falls": [3, 4, 5],
        "=1+1": ["=2+2", None, None],
    }
    pd.DataFrame(rows).to_csv(people := tmp_path / "people.csv", index=False)
    outputs = {"summary": tmp_path / f"all.{format}", "events": tmp_path / "out", "format": format}
    study = sparsimu.analyze_study(
        tmp_path, participants=people, height_m=2, valid_hours=0, jobs=1, **outputs
    )
    before, after = study.results
    alone = sparsimu.analyze(tmp_path / "a.csv", height_m=1.5)
    assert before.bouts == alone.bouts and after.falls[0].direction == "forward"
    assert after.bouts[0].speed_m_s == pytest.approx(alone.bouts[0].speed_m_s / 2, rel=0.01)
    assert before.as_dict()["participant"]["visit"] == "before"

    read = getattr(pd, f"read_{format}")
    summary, days = read(outputs["summary"]), read(tmp_path / "out" / f"days.{format}")
    assert summary.subject.tolist() == rows["subject"] and summary.columns[-1] == "error"
    assert days.day.tolist() == ["2026-03-03", "2026-06-02"]
    assert (days.falls.tolist(), days.participant_falls.tolist()) == ([1, 1], [3, 4])
    guard = "'" * (format == "csv")
    for file in (tmp_path / "out").iterdir():
        assert {"subject", "visit", "time_zone", f"{guard}=1+1"} <= set(read(file)), file
    assert days[f"{guard}=1+1"][0] == f"{guard}=2+2"

    report_study(study, tmp_path / "study.html", valid_hours=0)
    page = (tmp_path / "study.html").read_text()
    assert HOSTILE not in page and "before to after" in page and "c.csv failed" in page
    assert f"\N{MINUS SIGN}{alone.bouts[0].speed_m_s / 2:.1f}"[:-1] in page


def test_joined_takes_each_wearers_folder_and_apart_an_overlap_is_named(tmp_path):
    for file in ("ann/a.csv", "ann/b.csv", "bo/a.csv"):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        write_table(tmp_path / file, "2026-03-02 09:00Z", DEMO[:400])
    options = {"participants": table_of(tmp_path, "subject\nann\nbo"), "jobs": 1}
    joined = sparsimu.analyze_study(tmp_path, joined=True, **options)
    assert [it.participant["subject"] for it in joined.results] == ["ann", "bo"]
    [warning] = sparsimu.analyze_study(tmp_path, **options).warnings
    assert "b.csv overlaps other inputs of ann by 8 s" in warning


def test_a_timed_walk_gives_the_factor_that_makes_its_speed_true():
    found = speed_factor(DEMO, distance_m=20, time_s=20, height_m=1.6)
    [plain], [own] = (
        sparsimu.analyze(DEMO, height_m=1.6, speed_factor=it).bouts for it in (1, found.factor)
    )
    assert (own.speed_m_s, found.warnings) == (pytest.approx(1, abs=0.002), [])
    assert own.stride_length_m == pytest.approx(plain.stride_length_m * found.factor)
    assert own.cadence_spm == plain.cadence_spm
    untimed = speed_factor(DEMO, distance_m=20, height_m=1.6)
    assert untimed.true_m_s == pytest.approx(20 / (35 / 1.8), abs=0.02)


def test_a_walk_that_cannot_give_a_factor_is_refused_and_the_cure_works():
    twice = concatenate([DEMO, replace(DEMO, time_s=DEMO.time_s + 100)])
    for motion, options, cause in [
        (DEMO[:400], {}, "found 0 steps"),
        (DEMO, {"time_s": 200}, "check --distance"),
        (DEMO, {"time_s": 0}, "--time must be above 0"),
        (twice, {}, "several walks .* --start and --end"),
    ]:
        with pytest.raises(SparsimuError, match=cause):
            speed_factor(motion, distance_m=20, **options)
    second = speed_factor(twice, distance_m=20, start_s=100)
    assert second.factor == pytest.approx(speed_factor(DEMO, distance_m=20).factor, abs=0.01)
    assert "the steps last" in speed_factor(twice, distance_m=20, time_s=20).warnings[0]
