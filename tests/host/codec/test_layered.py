import numpy as np
import pytest

import sparsimu
from sparsimu.classifiers.recordings import node_windows
from sparsimu.codec.layers import first_layer, is_smooth
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure, pack, unpack
from sparsimu.errors import SparsimuError
from sparsimu.profiles import profile
from sparsimu.quality import snr_db
from sparsimu.recovery.windows import SOLVER_NAMES, WindowDecoder
from sparsimu.simulation.wearer import synthetic_motion

LAYERED = profile("layered")


def tone(frequency_hz):
    return 900 * np.sin(2 * np.pi * frequency_hz * np.arange(128)[:, None] / 50 + [0, 1, 2])


JOLT = tone(2) + 9000 * np.outer(np.arange(128) == 61, [1, -1, 0.5])
WINDOWS = np.array([tone(2), JOLT, tone(20), tone(9)]).astype(np.int16)


def test_jolts_and_fast_vibration_get_both_layers():
    assert is_smooth(WINDOWS).tolist() == [True, False, False, True]


@pytest.mark.parametrize("rows", [3, 38, 64, 128])
def test_the_matrices_are_binary_and_miss_no_sample(rows):
    settings = profile("layered", rows=rows)
    first, both = first_layer(settings), sensing_matrix(settings)
    assert np.isin(both, [0, 1]).all() and first.any(axis=0).all()
    assert ((both - first).sum(axis=0) == settings.density).all()


def test_the_choice_travels_in_a_body_of_the_size_of_gaits():
    sent = measure(WINDOWS, LAYERED)
    bodies = pack(sent, LAYERED)
    assert {len(body) for (body,) in bodies + pack(measure(WINDOWS, profile()), profile())} == {156}
    received = unpack(bodies, LAYERED)
    assert (received.smooth == sent.smooth).all() and (received.values == sent.values).all()


@pytest.mark.parametrize("solver", SOLVER_NAMES)
def test_every_solver_decodes_both_matrices(solver):
    windows = WINDOWS[[0, 2]]
    smooth_db, fast_db = snr_db(
        windows, WindowDecoder(LAYERED, solver).decode(measure(windows, LAYERED))
    )
    assert smooth_db > 25 and fast_db > 5


@pytest.mark.parametrize(
    "wrong",
    [{"parts": 2}, {"matrix": "gaussian"}, {"transform": "db2"}, {"rows": 2}, {"density": 7}],
)
def test_settings_that_the_layers_cannot_have_are_refused(wrong):
    with pytest.raises(SparsimuError, match=next(iter(wrong))):
        profile("layered", **{"rows": 8} | wrong)


def test_methods_on_measurements_refuse_a_matrix_that_changes(tmp_path):
    sparsimu.encode(synthetic_motion()[:300], tmp_path / "a.simu", profile="layered")
    with pytest.raises(SparsimuError, match="one matrix for all windows"):
        node_windows(tmp_path / "a.simu")
