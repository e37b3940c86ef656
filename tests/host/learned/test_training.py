import os

import numpy as np
import pytest

from sparsimu.codec.counts import cut_windows
from sparsimu.profiles import profile
from sparsimu.recovery.learned.weights import load_layers, shipped_path
from sparsimu.simulation.wearer import synthetic_motion

if not os.environ.get("CI"):
    pytest.importorskip("autograd", reason="the training extra is not installed")

from tools.training.decoder.__main__ import MODELS
from tools.training.decoder.weights import save_layers
from tools.training.descent import Descent


def shapes(layers):
    return [{name: values.shape for name, values in layer.items()} for layer in layers]


@pytest.mark.parametrize("name", MODELS)
def test_training_makes_a_model_like_the_shipped_one(name, tmp_path, monkeypatch):
    def synthetic(generator, settings, kinds, count):
        return cut_windows(synthetic_motion(), profile(window=settings.window)).counts[:count]

    monkeypatch.setattr(MODELS[name], "draw_windows", synthetic)
    layers = MODELS[name].train(np.random.default_rng(0), 3)
    save_layers(layers, tmp_path / "model.npz")
    loaded = load_layers(tmp_path / "model.npz")
    assert shapes(loaded) == shapes(load_layers(shipped_path(name)))
    assert all(np.isfinite(values).all() for layer in loaded for values in layer.values())


def test_descent_finds_a_minimum():
    descent = Descent([{"x": np.zeros(2)}], steps=300, rate=0.1)
    while not descent.finished:
        descent.step(lambda layers, goal: ((layers[0]["x"] - goal) ** 2).sum(), np.array([1, -2]))
    assert descent.layers[0]["x"] == pytest.approx([1, -2], abs=0.01)


def test_the_shipped_models_are_small():
    assert sum(shipped_path(name).stat().st_size for name in MODELS) < 300_000
