import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score

from sparsimu.classifiers import (
    MEASUREMENT_METHODS,
    SIGNAL_METHODS,
    make_classifier,
    restore_classifier,
)
from sparsimu.classifiers.recordings import MeasurementModel, node_windows
from sparsimu.errors import SparsimuError
from sparsimu.model_file import ModelFile, part

RELEASED_SHARES = {
    "jsrc": [0.51880634, 0.50019789, 0.50004999],
    "knn-jsrc": [0.51880634, 0.50019789, 0.50004999],
    "srcc-jsrc": [0.51880634, 0.50019789, 0.50004999],
}


@pytest.fixture(scope="module")
def measured(record):
    return [node_windows(record(seed=seed)) for seed in (0, 1)]


@pytest.fixture(scope="module", params=SIGNAL_METHODS + MEASUREMENT_METHODS)
def case(request, signals, measured, labels):
    """A method's name, its fitted estimator and unseen windows."""
    name = request.param
    if name in SIGNAL_METHODS:
        estimator = make_classifier(name, **({"epochs": 60} if name == "mlp" else {}))
        train, test = signals
    else:
        estimator = MeasurementModel.untrained(name, measured[0].nodes).estimator
        train, test = (windows.values for windows in measured)
    return name, clone(estimator).fit(train, labels), test


def test_labels_unseen_windows(case, labels):
    _, estimator, test = case
    assert estimator.score(test, labels) >= 0.9
    assert estimator.predict_proba(test).sum(axis=1) == pytest.approx(1)
    assert estimator.predict(test[:0]).shape == (0,)


def test_two_classes_under_cross_validation(case, labels):
    _, estimator, test = case
    assert cross_val_score(estimator, test[:20], labels[:20], cv=2).mean() >= 0.9


def test_survives_a_model_file(case, tmp_path):
    name, estimator, test = case
    ModelFile("activity", name, estimator.to_arrays()).save(tmp_path / "model.npz")
    restored = restore_classifier(name, ModelFile.load(tmp_path / "model.npz").arrays)
    assert restored.predict_proba(test) == pytest.approx(estimator.predict_proba(test))


def test_the_first_stored_format_still_predicts(case, labels):
    name, _, test = case
    arrays = ModelFile.load(Path(__file__).with_name("format-1.npz")).arrays
    assert restore_classifier(name, part(name, arrays)).score(test, labels) >= 0.9


def test_arrays_that_do_not_fit_together_are_refused(case):
    name, estimator, test = case
    arrays = estimator.to_arrays()
    for key, array in arrays.items():
        without = {other: arrays[other] for other in arrays if other != key}
        wrong = array[1:] if array.ndim else np.array("odd") if key == "form" else -array
        for damaged in (without, without | {key: wrong}):
            with pytest.raises(SparsimuError):
                restore_classifier(name, damaged).predict(test)


def test_flat_windows_get_finite_scores(case):
    _, estimator, test = case
    assert np.isfinite(estimator.predict_proba(np.zeros_like(test[:2]))).all()


def test_wrong_input_is_refused(case, labels):
    _, estimator, test = case
    with pytest.raises(SparsimuError, match="fitted on windows of shape"):
        estimator.predict(test[:, 1:])
    with pytest.raises(SparsimuError, match="give windows of shape"):
        estimator.predict(test[0])
    with pytest.raises(SparsimuError, match="infinite"):
        estimator.predict(np.full_like(test, np.inf))
    with pytest.raises(SparsimuError, match="one label for each"):
        clone(estimator).fit(test, labels[1:])
    with pytest.raises(SparsimuError, match="at least two labels"):
        clone(estimator).fit(test[:10], labels[:10])
    with pytest.raises(NotFittedError):
        clone(estimator).predict(test)


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(SparsimuError, match=r"'forest'.*srcc-jsrc"):
        make_classifier("forest")


def test_listing_the_methods_loads_no_heavy_library():
    code = "import sys, sparsimu.classifiers; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", ["jsrc", "knn-jsrc", "srcc-jsrc"])
def test_a_stored_jsrc_of_the_first_release_answers_as_it_did(name, measured):
    arrays = part(name, ModelFile.load(Path(__file__).with_name("format-1.npz")).arrays)
    values = measured[1].values
    test = (values[[3, 14, 25]] + values[[12, 27, 5]]) / 2  # So that no class is certain.
    test[1, 0], test[2, :, :, -4:] = np.nan, np.nan
    restored = restore_classifier(name, arrays)
    for estimator in (restored, restore_classifier(name, restored.to_arrays())):
        assert estimator.predict_proba(test).max(axis=1) == pytest.approx(RELEASED_SHARES[name])


@pytest.mark.parametrize("name", ["knn-jsrc", "srcc-jsrc"])
def test_jsrc_tells_how_hard_the_wearer_moves_better_than_the_papers_form(name):
    random = np.random.default_rng(0)
    matrix, sizes_g = random.random((12, 32)) < 0.2, np.tile([0.02, 0.06, 0.2], 40)
    samples = random.normal(size=(120, 2, 3, 32)) * sizes_g[:, None, None, None] + np.eye(3, 1)
    values = np.concatenate([samples.mean(axis=3, keepdims=True), samples @ matrix.T], axis=3)
    ours, paper = (
        make_classifier(name, form=form).fit(values[:90], sizes_g[:90].astype(str))
        for form in ("levels", "paper")
    )
    assert ours.state_["row_sums"][0] == pytest.approx(matrix.sum(axis=1), abs=0.05)
    test = values[90:], sizes_g[90:].astype(str)
    assert ours.score(*test) == 1 > paper.score(*test)
