import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sparsimu import decode
from sparsimu.analysis.falls.model import shipped_model
from sparsimu.analysis.models import load_model
from sparsimu.classifiers.mlp import FeatureMlp
from sparsimu.cli.train import METHODS_HELP
from sparsimu.errors import SparsimuError
from sparsimu.jobs.analyze import analyze
from sparsimu.jobs.encode import encode
from sparsimu.jobs.info import info
from sparsimu.jobs.train import METHODS, train
from sparsimu.jobs.train.labels import stumble_of
from sparsimu.profiles import profile
from sparsimu.tables import Label
from sparsimu.wire.recording import Kind, Record, RecordingReader, RecordingWriter
from tests.support import run_cli


def label_at(analysis, time_s):
    return next(each.label for each in analysis.activity if each.start_s <= time_s < each.end_s)


def labels_file(study, folder, *rows):
    lines = ["file,subject,start,end,label", *(f"{study}/{row}" for row in rows)]
    (folder / "labels.csv").write_text("\n".join(lines))
    return folder / "labels.csv"


def with_markers(source, path, markers):
    records = [record for batch in RecordingReader(source).batches() for record in batch]
    start_ms = round(1000 * (info(source).start_unix_s or 0))
    for time_s, text in markers.items():
        typed = Record.now(Kind.MARKER, text.encode())
        records.append(typed._replace(unix_ms=start_ms + 1000 * time_s))
    with RecordingWriter(path) as writer:
        writer.write(sorted(records, key=lambda record: record.unix_ms))
    return path


@pytest.fixture(scope="module")
def model(study):
    return train(study / "recordings.csv", study / "model.npz").model


@pytest.mark.parametrize("method", METHODS["activity"])
def test_every_activity_method_gives_a_usable_model(study, tmp_path, monkeypatch, method):
    # The paper's 600 epochs take seconds a fit, and have their own test.
    monkeypatch.setitem(FeatureMlp.__init__.__kwdefaults__, "epochs", 30)
    report = train(study / "recordings.csv", tmp_path / "model.npz", method=method)
    assert report.scores.confusion.sum() == 3 * 60
    assert report.scores.accuracy > 0.7
    found = analyze(study / "new.simu", models=[report.model]).activity
    assert {"rest", "hop"} <= {each.label for each in found} <= {"rest", "march", "hop", "unknown"}


@pytest.mark.parametrize("method", METHODS["fall"])
def test_every_fall_method_gives_a_model_that_analyze_uses(study, tmp_path, method):
    report = train(study / "falls.csv", tmp_path / "model.npz", method=method)
    assert (report.task, report.scores.confusion[0].sum()) == ("fall", 6)
    assert load_model(report.model).method == method
    found = analyze(study / "new.simu", models=[report.model]).falls
    assert [round(fall.time_s) for fall in found] == [70, 90]
    assert report.fall_scores["direction"].accuracy == 1


@pytest.fixture(scope="module")
def stumbling(study, tmp_path_factory):
    """The study's falls, with a lurch in each subject's march at 30 s."""
    folder = tmp_path_factory.mktemp("stumbling")
    rows = (study / "falls.csv").read_text().splitlines()
    for name in ("ann", "bo", "cy", "new"):
        motion = decode(study / f"{name}.simu")
        lurch_g = np.exp(-(((motion.time_s - 30) / 0.1) ** 2))[:, None] * [1.5, 1, -1]
        encode(replace(motion, acc_g=motion.acc_g + lurch_g), folder / f"{name}.simu")
    rows += [
        "ann.simu,ann,27,29,Stumble",
        "bo.simu,bo,29,31,near-fall",
        "cy.simu,cy,25,35,stumbles",
    ]
    (folder / "labels.csv").write_text("\n".join(rows))
    return folder


def test_the_default_fall_method_is_the_shipped_one_and_learns_stumbles(stumbling, tmp_path):
    report = train(stumbling / "labels.csv", tmp_path / "model.npz")
    assert report.method == shipped_model().method
    assert load_model(report.model).predictor.finds_stumbles
    assert report.fall_scores["stumble"].recall("stumble") == 1
    found = analyze(stumbling / "new.simu", models=[report.model])
    assert [round(it.time_s) for it in (*found.stumbles, *found.falls)] == [30, 70, 90]


def test_a_method_that_learns_no_stumbles_says_so(stumbling, tmp_path):
    report = train(stumbling / "labels.csv", tmp_path / "model.npz", method="threshold")
    assert any("threshold learns no stumbles" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("text", "line", "span_s"),
    [
        ("near fall", 2, (20, 21)),
        ("stumble", 0, (10, 30)),
        ("no stumble", 2, None),
        ("stumble and fall", 2, None),
    ],
)
def test_a_stumble_lies_within_its_label_or_around_its_marker(text, line, span_s):
    found = stumble_of(Label(Path("a.simu"), "ann", 20, 21, text, line))
    assert (found and (found.start_s, found.end_s)) == span_s


def test_the_default_method_labels_a_new_subject(study, model):
    for source in ("new.simu", "new.csv"):
        analysis = analyze(study / source, models=[model])
        assert [label_at(analysis, at_s) for at_s in (10, 30, 50)] == ["rest", "march", "hop"]


def test_a_left_out_subject_is_really_unseen(study, tmp_path):
    rows = [
        "ann.simu,ann,0,20,a",
        "ann.simu,ann,40,60,b",
        "bo.simu,bo,0,20,b",
        "bo.simu,bo,40,60,a",
    ]
    report = train(labels_file(study, tmp_path, *rows), tmp_path / "model.npz")
    assert report.scores.accuracy < 0.1


@pytest.mark.parametrize(
    ("change", "named"),
    [({"rate_hz": 25}, "rate_hz 25"), ({"channels": 6}, "channels 6"), ({}, "profile wavelet")],
)
def test_a_mismatch_is_refused_by_name(study, model, tmp_path, change, named):
    other = tmp_path / "other.simu"
    encode(study / "new.csv", other, profile=profile("gait" if change else "wavelet", **change))
    with pytest.raises(SparsimuError, match=named):
        analyze(other, models=[model])
    labels = labels_file(study, tmp_path, "ann.simu,ann,0,20,rest")
    with pytest.raises(SparsimuError, match=named):
        train([study / "ann.simu", other], tmp_path / "m.npz", labels=labels, task="fall")


def test_markers_label_the_time_until_the_next(study, tmp_path):
    markers = {1: "subject Ann", 2: "Rest", 20: "march", 40: "hop", 60: "stop", 73: "fall"}
    files = [
        with_markers(study / "ann.simu", tmp_path / "1.simu", markers),
        with_markers(study / "bo.simu", tmp_path / "2.simu", {2: "rest", 20: "march", 40: "-"}),
    ]
    report = train(files, tmp_path / "activity.npz", task="activity")
    assert report.subjects == ["2", "Ann"]
    assert report.scores.confusion.sum(axis=1)[:3].tolist() == [20, 40, 36]
    assert "only one subject shows hop" in report.warnings[-1]
    assert train(files, tmp_path / "fall.npz").task == "fall"


def test_one_subject_gives_a_model_and_a_warning_but_no_score(study, tmp_path):
    labels = labels_file(
        study, tmp_path, "ann.csv,ann,0,20,rest", "ann.csv,ann,40,60,hop", "ann.csv,ann,65,65,blink"
    )
    report = train(labels, tmp_path / "model.npz", method="cross-spectra")
    assert report.scores is None
    assert "too few subjects (1)" in report.warnings[0]
    assert "blink never lasts" in report.warnings[1]
    assert label_at(analyze(study / "new.simu", models=[report.model]), 50) == "hop"
    with pytest.raises(SparsimuError, match="not a table"):
        analyze(study / "new.csv", models=[report.model])


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("gone.simu,bo,0,20,hop", {}, "line 3 .* not a file"),
        ("bo.simu,bo,40000,60000,hop", {}, "line 3 .* in seconds"),
        ("ann.simu,ann,10,30,hop", {}, "line 2 .* line 3 .* two activities"),
        ("bo.simu,bo,0,20,rest", {}, "but 1 were found"),
        ("bo.simu,bo,0,20,hop", {"method": "magic"}, "choose from mounted"),
        ("bo.simu,bo,0,20,hop", {"task": "fall", "method": "svm"}, "choose from balance"),
        ("bo.simu,bo,0,20,hop", {"task": "fall"}, "needs labelled falls"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(study, tmp_path, row, options, message):
    labels = labels_file(study, tmp_path, "ann.simu,ann,0,20,rest", row)
    with pytest.raises(SparsimuError, match=message):
        train(labels, tmp_path / "model.npz", **options)
    assert not (tmp_path / "model.npz").exists()


def test_neither_an_input_nor_an_older_model_is_overwritten(study, model):
    with pytest.raises(SparsimuError, match="is also an input"):
        train(study / "recordings.csv", study / "ann.simu", force=True)
    with pytest.raises(SparsimuError, match="--force"):
        train(study / "recordings.csv", model)


def test_the_help_lists_every_method():
    assert {*re.findall(r"[\w-]+", METHODS_HELP)} >= {*METHODS["activity"], *METHODS["fall"]}


def test_the_command_prints_the_scores(study, tmp_path):
    run = run_cli("train", study / "tables.csv", "-o", tmp_path / "model.npz", "--gyro")
    for word in ("6 channels", "precision", "recall", "specificity", "Confusion matrix", "march"):
        assert word in run.stdout
    assert "too few subjects (3)" in run.stderr
    arguments = ("--labels", study / "falls.csv", "--method", "threshold", "--json")
    run = run_cli("train", *arguments, "-o", tmp_path / "fall.npz")
    assert json.loads(run.stdout)["scores"]["recall"]["fall"] > 0.5
