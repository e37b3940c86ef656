"""The firmware on 64-bit MicroPython and on the emulated Pico, against the NumPy encoder."""

import json

import numpy as np
import pytest

from sparsimu import bundled, profile
from sparsimu.codec.counts import to_counts
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.resampling import resample
from sparsimu_spec.settings import MATRICES, PROFILES, RANGES_DPS, RANGES_G
from tests.support import missing, real_trial, require_micropython
from tools.rig.cases import expected, make_case, run_on_micropython, run_on_pico
from tools.rig.image import ImageMissing
from tools.rig.pico import Pico

VECTORS = json.loads((bundled.VECTORS / "windows.json").read_text())["cases"]
VECTORS += json.loads((bundled.VECTORS / "rest.json").read_text())["cases"]
VECTORS += json.loads((bundled.VECTORS / "layered.json").read_text())["cases"]


def extreme_counts(settings):
    """Constant and full-scale windows, and those that drive sums and coefficients highest."""
    size = settings.window
    signs = [np.full(size, 1), np.full(size, -1), np.zeros(size), (-1) ** np.arange(size)]
    signs += [(-1) ** (np.arange(size) // run) for run in (4, 8)]
    signs.append(np.random.default_rng(0).choice([-1, 1], size))
    if settings.projects and settings.transform == "none":
        signs.append(np.where(sensing_matrix(settings)[0] > 0, 1, -1))
    column = np.clip(np.concatenate(signs) * 32768, -32768, 32767).astype(int)
    return np.tile(column[:, None], settings.channels)


def real_counts(settings):
    fall = real_trial("SisFall", "SA01", "F05").motion
    return to_counts(resample(fall, settings.rate_hz), settings)


def random_case(random):
    name = random.choice([each for each in PROFILES if each != "layered"]).item()
    sampling = {"window": int(random.integers(1, 33)) * 16, "channels": int(random.choice([3, 6]))}
    if name not in ("wavelet", "day") and sampling["window"] > 16:
        sampling["window"] -= int(random.integers(16))
    columns = profile(name, **sampling).columns
    rows = int(random.integers(2, columns + 1))
    settings = profile(
        name,
        **sampling,
        rows=rows,
        keep=int(random.integers(1, min(columns, 150) + 1)),
        matrix=random.choice(MATRICES).item(),
        density=int(random.integers(1, min(rows, 32) + 1)),
        seed=int(random.integers(65536)),
        bits=int(random.integers(2, 17)),
        parts=int(random.integers(1, min(rows, 16) + 1)) if name in ("gait", "fall") else 1,
        error_mg=int(10 ** random.uniform(0, 3)),
    )
    shape = (int(random.integers(1, 2 * settings.window)), settings.channels)
    walk = np.cumsum(random.standard_t(2, shape) * 10 ** random.uniform(-1, 4), axis=0)
    first = int(random.integers(settings.window))
    return make_case(repr(settings), settings, walk.clip(-32768, 32767).astype(int), first=first)


def random_layered_case(random):
    window = int(random.integers(16, 513))
    rows = int(random.integers(3, window + 1))
    settings = profile(
        "layered",
        window=window,
        rows=rows,
        channels=int(random.choice([3, 6])),
        density=int(random.integers(1, min(rows - 2, 32) + 1)),
        seed=int(random.integers(65536)),
        bits=int(random.integers(2, 17)),
    )
    steps = random.standard_t(random.choice([1, 9]), (2 * window, settings.channels))
    walk = np.cumsum(steps * 10 ** random.uniform(-1, 3), axis=0).clip(-32768, 32767)
    return make_case(repr(settings), settings, walk.astype(int), first=int(random.integers(9)))


def random_rest_case(random):
    """Stretches of all sizes of noise, about postures that drift and jump."""
    settings = profile(
        random.choice(["day", "wavelet"] if random.random() < 0.3 else ["gait", "fall"]).item(),
        window=int(random.integers(1, 14)) * 16,
        channels=int(random.choice([3, 6])),
        range_g=int(random.choice(RANGES_G)),
        range_dps=int(random.choice(RANGES_DPS)),
        rest_mg=int(random.integers(1, 81)),
        rest_windows=int(random.integers(1, 17)),
        matrix="sparse",
    )
    shape = (6, 3 * settings.window, settings.channels)
    postures = random.uniform(-1, 1, (6, 1, settings.channels)) * 10 ** random.uniform(1, 4.6)
    counts = postures + random.standard_normal(shape) * 10 ** random.uniform(-1, 3, (6, 1, 1))
    counts = counts.reshape(-1, settings.channels).clip(-32768, 32767).astype(int)
    return make_case(repr(settings), settings, counts, first=int(random.integers(2)))


def assert_same_on_micropython(cases):
    require_micropython()
    for case, result in zip(cases, run_on_micropython(cases), strict=True):
        assert result == expected(case), case["name"]


def test_vectors_on_micropython():
    assert_same_on_micropython(VECTORS)


def test_random_settings_on_micropython():
    random = np.random.default_rng(0)
    assert_same_on_micropython([random_case(random) for _ in range(60)])


def test_random_layers_on_micropython():
    random = np.random.default_rng(0)
    assert_same_on_micropython([random_layered_case(random) for _ in range(20)])


def test_random_rest_on_micropython():
    random = np.random.default_rng(0)
    cases = [random_rest_case(random) for _ in range(30)]
    assert sum(frame.startswith("f504") for case in cases for frame in case["frames"]) > 100
    assert_same_on_micropython(cases)


def test_extremes_on_micropython():
    every = [profile(name, channels=channels) for name in PROFILES for channels in (3, 6)]
    every += [profile(name, window=512, matrix=kind) for name in PROFILES[:2] for kind in MATRICES]
    assert_same_on_micropython(
        [make_case(repr(each), each, extreme_counts(each)) for each in every]
    )


def test_real_windows_on_micropython():
    every = map(profile, PROFILES)
    assert_same_on_micropython([make_case(repr(each), each, real_counts(each)) for each in every])


@pytest.mark.slow
def test_vectors_extremes_and_real_windows_on_the_emulated_pico():
    try:
        pico = Pico()
    except ImageMissing as error:
        missing(str(error))
    pico.install_firmware(compiled=True)
    cases = list(VECTORS)
    for settings in map(profile, PROFILES):
        counts = np.concatenate([extreme_counts(settings), real_counts(settings)])
        cases.append(make_case(settings.profile, settings, counts))
    # These come nearest to overflowing 32 bits.
    for settings in (
        profile("gait", window=512, rows=2, matrix="gaussian", bits=16),
        profile("fall", window=512, rows=2, keep=150, bits=16),
        profile("wavelet", window=32, error_mg=1),
    ):
        cases.append(
            make_case(repr(settings), settings, extreme_counts(settings)[-3 * settings.window :])
        )
    for case in cases:
        assert run_on_pico(pico, case) == expected(case), case["name"]
