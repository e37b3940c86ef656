import math

import openpyxl
import pytest

from sparsimu.errors import SparsimuError
from sparsimu.tables import TableOptions, read_labels

CLEAN = "file,subject,start,end,label\na b.csv,José,0,10.5,walking\nb.csv,7,12,1200.25,fall\n"
EXPECTED = [("a b.csv", "José", 0, 10.5, "walking"), ("b.csv", "7", 12, 1200.25, "fall")]


def fields(labels):
    return [(each.file.name, each.subject, each.start_s, each.end_s, each.label) for each in labels]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("é", "e\u0301").replace("\t7", "\t7.0"),
        CLEAN.replace(",", ";").replace("10.5", "10,5").replace("1200.25", "1.200,25"),
        "Study 3\n\n" + CLEAN.replace(",", " , ").replace("fall", "FALL") + ",,,,\n",
        CLEAN.replace("10.5", "0:10.5").replace("1200.25", "0:20:00.25"),
        'Activity,Notes,Stop (ms),Onset (ms),Participant ID,File name\nwalking,"two\nlines",'
        "10500,0,José,a b.csv\nfall,,1200250,12000,7,b.csv",
        "file,subject,start,duration,label\n,,s,ms,\na b.csv,José,0,10500,walking\n"
        "b.csv,7,12,1188250,fall",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_ways_of_saving(save, text, encoding):
    assert fields(read_labels(save(text, encoding=encoding))) == EXPECTED


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [CLEAN.split()[0].split(","), *EXPECTED]:
        book.active.append(row)
    book.save(tmp_path / "labels.xlsx")
    assert fields(read_labels(tmp_path / "labels.xlsx")) == EXPECTED


def test_a_code_page_is_taken_only_where_it_is_plain(save):
    assert fields(read_labels(save(CLEAN, encoding="cp1252"))) == EXPECTED
    path = save(CLEAN.replace("José", "Иван"), encoding="cp1251")
    with pytest.raises(SparsimuError, match="--encoding"):
        read_labels(path)
    assert read_labels(path, TableOptions(encoding="cp1251"))[0].subject == "Иван"


def test_whole_files_are_found_beside_the_labels(save, tmp_path):
    (label,) = read_labels(save("file,label,direction\ntrials\\one.csv,Fall,Left\n"))
    assert label.file == tmp_path / "trials" / "one.csv"
    assert (label.subject, label.start_s, label.end_s) == ("one", 0, math.inf)
    assert (label.direction, label.line) == ("left", 2)


def test_two_spellings_of_a_subject_are_one_subject(save):
    text = "file,subject,label\na.csv,Anna B,fall\nb.csv,anna  b,fall\nc.csv,Ann,fall\n"
    assert [each.subject for each in read_labels(save(text))] == ["Anna B", "Anna B", "Ann"]


def test_a_time_alone_is_an_instant(save):
    (label,) = read_labels(save("file,time,label\na.csv,1:02.5,fall\n"))
    assert (label.start_s, label.end_s) == (62.5, 62.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("label", "what", "needs a header"),
        ("end", "last", "both a start and an end"),
        ("subject", "label", "two columns named label"),
        ("10.5", "soon", "line 2: the end 'soon' is not a time"),
        ("10.5", "2024-01-31 10:00:00", "line 2.*is a date"),
        ("10.5", "10,5", "line 2 has more cells"),
        ("12,", "1300,", "line 3 ends before it starts"),
        ("12,", ",", "line 3 needs both start and end"),
        ("fall", "", "line 3 has no label"),
        ("José", '"José', "line 2 opens a quote"),
    ],
)
def test_mistakes_are_named(save, old, new, message):
    with pytest.raises(SparsimuError, match=message):
        read_labels(save(CLEAN.replace(old, new)))
