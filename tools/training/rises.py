"""Train the shipped model of rises on the public data: `python -m tools.training.rises`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from sparsimu.analysis.forest import Forest
from sparsimu.analysis.rises.detector import SHIPPED_PATH
from tools.training.rise_lessons import examples

DATASETS = (
    *("SisFallTransfers", "SFUTransfers", "FallAllD", "FallAllD-neck", "SmartFallMM"),
    *("SisFall", "USC-HAD"),
)


def fit(datasets: Sequence[str] = DATASETS, *, older: bool = True) -> Forest:
    chosen = [it for name in datasets for elderly, it in examples(name) if older or not elderly]
    features, is_rise = map(np.concatenate, zip(*chosen, strict=True))
    trees = HistGradientBoostingClassifier(
        max_iter=150,
        max_leaf_nodes=12,
        min_samples_leaf=30,
        l2_regularization=5,
        max_features=0.3,
        early_stopping=False,
        random_state=0,
    )
    return Forest.from_estimator(trees.fit(features, is_rise))


def main() -> None:
    arrays: dict[str, Any] = fit().to_arrays()
    np.savez_compressed(SHIPPED_PATH, **arrays)
    print(f"wrote {SHIPPED_PATH.name}: {SHIPPED_PATH.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
