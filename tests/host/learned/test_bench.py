"""What a student brings: a solver, a matrix, and a file to draw curves from."""

import sys
from functools import partial

import numpy as np
import pytest

import sparsimu
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.errors import SparsimuError
from sparsimu.jobs.compare.provenance import decoded_warnings
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.own_solver import OwnSolver
from sparsimu.recovery.round_trip import round_trip
from sparsimu.simulation.wearer import FALL_TIME_S, synthetic_motion
from tests.support import run_cli, run_json

MOTION = synthetic_motion()
SQUARE = profile(window=16, rows=16, matrix="gaussian", bits=16)
MODULE = """import numpy as np
def shortest(matrix, measurements):
    return np.linalg.lstsq(matrix, measurements)[0]
def broken(matrix, measurements):
    return 1 / 0
"""
compare = partial(sparsimu.compare, MOTION, profiles="gait", sweep=False, windows=4)


def shortest(matrix, measurements):
    return np.linalg.lstsq(matrix, measurements)[0]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "mine.py").write_text(MODULE)
    sparsimu.encode(MOTION[400:900], "original.simu", profile="lossless")
    sparsimu.encode(MOTION[400:900], "square.simu", profile=SQUARE)
    yield tmp_path
    sys.modules.pop("mine", None)


def test_a_function_decodes_a_recording_and_cannot_spoil_the_matrix(folder):
    def careless(matrix, measurements):
        answer = shortest(matrix, measurements)
        matrix[:] = 0
        return answer

    decoded = sparsimu.decode("square.simu", solver=careless)
    assert decoded.acc_g == pytest.approx(sparsimu.decode("original.simu").acc_g, abs=0.002)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 1 / 0, r"raised ZeroDivisionError: division by zero \(test_bench.py, line \d+\)"),
        (sys.exit, "raised SystemExit"),
        (lambda: np.zeros((128, 1)), r"returned shape \(128, 1\).*shape \(128,\)"),
        (lambda: None, "returned a NoneType"),
        (lambda: (np.zeros(128), 3), "returned a tuple"),
        (lambda: np.zeros(128, complex), "returned complex"),
        (lambda: np.full(128, np.nan), "returned NaN"),
    ],
)
def test_a_faulty_solver_is_reported_by_name(answer, message):
    def mine(matrix, measurements):
        return answer()

    with pytest.raises(SparsimuError, match=f"the solver mine {message}"):
        compare(solvers=mine)


def test_own_solvers_are_scored_beside_ours_under_names_of_their_own():
    def learned(matrix, measurements):
        return np.zeros(matrix.shape[1])

    found = compare(solvers=[learned, partial(shortest), shortest])
    scores = {score.solver: score.quality for score in found.scores}
    assert set(scores) == {"learned'", "shortest", "shortest'", "learned", "omp", "bsbl-bo"}
    assert scores["learned'"].motion_snr_db == pytest.approx(0, abs=0.01)
    assert found.yardstick.quality == scores["learned"]


def test_a_name_in_python_imports_nothing(folder):
    sys.path.append(str(folder))
    with pytest.raises(SparsimuError, match="unknown solver"):
        sparsimu.decode("square.simu", solver="mine:shortest")
    assert "mine" not in sys.modules


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mine:absent", "mine.py has no such function"),
        ("absent:solve", "No module named 'absent'"),
        ("../mine:shortest", "write mine:solve"),
        ("typo:solve", r"SyntaxError.*typo.py, line 1"),
    ],
)
def test_a_solver_that_cannot_be_imported_is_reported_by_name(folder, name, message):
    (folder / "typo.py").write_text("def solve(:")
    with pytest.raises(SparsimuError, match=f"{name}.*{message}"):
        OwnSolver.imported(name)


@pytest.mark.slow
def test_the_commands_import_a_solver_from_the_working_folder(folder):
    sparsimu.encode(MOTION[:300], "other.simu")
    decode = partial(run_cli, "decode", "square.simu", "other.simu", "--jobs", 2, "--solver")
    assert decode("mine:shortest", "-o", "tables").returncode == 0
    assert "mine:broken raised ZeroDivisionError" in decode("mine:broken", "-o", "none").stderr
    np.savetxt("matrix.csv", np.eye(32), delimiter=",")
    options = ("original.simu", "--solver", "mine:shortest", "--windows", 1)
    scores = run_json("compare", *options, "--matrix", "matrix.csv")["scores"]
    assert ("own matrix", "mine:shortest") in [(it["profile"], it["solver"]) for it in scores]
    assert "mine:shortest" in run_json("curves", *options)["panels"][0]["curves"]


@pytest.mark.parametrize(("scale", "tolerance_db"), [(1, 0), (1e-9, 0.5), (1e12, 0.5)])
def test_a_copy_of_our_matrix_scores_as_ours_at_any_scale(scale, tolerance_db):
    found = compare(solvers="learned", matrix=scale * sensing_matrix(profile()), windows=16)
    ours, copy = found.scores
    assert (copy.name, copy.bits_per_sample) == ("own matrix", ours.bits_per_sample)
    assert copy.quality.snr_db == pytest.approx(ours.quality.snr_db, abs=tolerance_db)


def test_a_matrix_that_no_board_has_is_never_recommended():
    found = compare(solvers="learned", matrix=np.repeat(np.eye(43), 3, axis=1))
    ours, better = found.scores
    assert better.quality.prd_percent < ours.quality.prd_percent
    assert found.recommended is ours


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((128, 64)), r"shape \(128, 64\)"),
        (np.ones(128), r"shape \(128,\)"),
        (np.zeros((8, 16)), "all zeros"),
        (np.full((8, 16), np.nan), "NaN"),
        (__file__, "is not a matrix"),
    ],
)
def test_a_wrong_matrix_is_refused(matrix, message):
    with pytest.raises(SparsimuError, match=message):
        compare(matrix=matrix)


def test_pairs_cost_what_gait_does_and_keep_slow_motion_but_not_fast():
    def pairs_db(frequency_hz):
        wave = np.sin(2 * np.pi * frequency_hz * np.arange(512) / 50)
        tone = Motion.from_samples(np.outer(wave, [1, 1, 1]), rate_hz=50)
        found = sparsimu.compare(tone, profiles="gait", solvers="learned", sweep=False).as_dict()
        assert found["baseline"]["bits_per_sample"] == found["scores"][0]["bits_per_sample"]
        return found["baseline"]["snr_db"]

    assert pairs_db(2) > 30 and pairs_db(20) < 1


def test_the_pictures_are_of_the_same_moments_in_every_profile(tmp_path):
    profiles = ["gait", "fall", profile("lossless", rate_hz=100)]
    found = compare(profiles=profiles, solvers="learned", windows=16, plot=tmp_path / "a.html")
    typical, worst, impact = found.moments
    assert impact.start_s <= FALL_TIME_S < impact.end_s
    assert len({typical.start_s, worst.start_s, impact.start_s}) == 3
    for score in found.with_baseline:
        shown = score.excerpts[2]
        assert len(shown.time_s) == round(2.56 * score.settings.rate_hz)
        assert shown.time_s[0] == pytest.approx(impact.start_s)
        assert (shown.original_g == shown.decoded_g).all() == (score.name == "lossless")


@pytest.mark.parametrize(
    ("name", "first", "origin"),
    [
        ("gait", 0, "gait"),
        ("gait", 77, "gait"),
        ("layered", 5, "layered"),
        ("fall", 0, "fall"),
        ("day", 0, "sends rest"),
    ],
)
def test_decoded_input_is_warned_of(name, first, origin):
    (warning,) = decoded_warnings(round_trip(MOTION, profile(name))[first:])
    assert f"{origin}, which flatters" in warning


def test_originals_are_not_warned_of_however_smooth():
    tone = np.outer(np.sin(np.arange(1000) / 9), [1, 0.5, 0])
    for acc_g in (MOTION.acc_g, tone, np.ones((1000, 3))):
        assert decoded_warnings(Motion.from_samples(acc_g, rate_hz=50)) == []


def test_the_curves_rise_with_rows_and_with_sparsity():
    found = sparsimu.curves(MOTION[500:1100], solvers=["omp", shortest], windows=3)
    rows, density, kinds, weighted, plain = (panel.curves for panel in found.panels)
    assert all(curve[-1] > curve[0] + 1 for curve in [*rows.values(), *kinds.values()])
    assert kinds["sparse"] == rows["omp"] and density["M/N = 0.5"][3] == rows["omp"][3]
    assert weighted["omp"][-1] == plain["omp"][-1] == 100 > plain["omp"][0]
    assert not any(plain["shortest"])


def test_a_long_walk_is_typical_beside_a_few_violent_windows(tmp_path):
    acc_g = np.outer(np.sin(np.arange(128 * 12) / 4), [0.2, 0, 0])
    acc_g[:256] *= 40
    walk = Motion.from_samples(acc_g, rate_hz=50)
    found = sparsimu.compare(walk, profiles="wavelet", sweep=False, plot=tmp_path / "a.html")
    assert found.moments[0].start_s > 5
