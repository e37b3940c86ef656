"""What could explain the 92% of Wu and Xu's MLP on seven classes. Nothing is compressed."""

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import GroupKFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from threadpoolctl import threadpool_limits

from sparsimu.classifiers.features import twelve_features
from sparsimu.classifiers.mlp import FeatureMlp
from sparsimu.classifiers.src import unit_length
from sparsimu.codec.counts import counts_per_unit
from sparsimu.profiles import profile
from tools.benchmarks.common import print_table
from tools.benchmarks.papers.examples import USC_HAD_TASKS, WU_AND_XU, usc_had


def main() -> None:
    every = usc_had(profile(WU_AND_XU, channels=6))
    drawn = every[np.isin(every.codes, USC_HAD_TASKS["Seven classes"])].drawn()
    acc, gyr = np.split(drawn.windows / counts_per_unit(profile(WU_AND_XU, channels=6)), 2, axis=2)
    twelve = twelve_features(acc)
    down = unit_length(acc.mean(axis=1))
    inputs = {
        "The 12 features": twelve,
        "With the accelerometer's means": np.hstack([twelve, acc.mean(axis=1)]),
        "With the mean rate of turn": np.c_[twelve, np.vecdot(gyr.mean(axis=1), down)],
    }
    straight = np.where(np.isin(drawn.codes, ["a2", "a3"]), "a1", drawn.codes)
    splits = [
        list(GroupKFold(7).split(twelve, groups=drawn.subjects)),
        list(StratifiedKFold(7, shuffle=True, random_state=0).split(twelve, drawn.codes)),
        [(np.arange(len(twelve)),) * 2],
    ]

    def row(name: str, features: NDArray, model: BaseEstimator) -> list[str]:
        cells = []
        for folds in splits:
            predicted = np.empty_like(drawn.codes)
            for train, test in folds:
                fitted = clone(model).fit(features[train, None], drawn.codes[train])
                predicted[test] = fitted.predict(features[test, None])
            joined = np.where(np.isin(predicted, ["a2", "a3"]), "a1", predicted)
            cells.append(
                f"{np.mean(predicted == drawn.codes):.1%} ({np.mean(joined == straight):.1%})"
            )
        return [name, *cells]

    trees = make_pipeline(FunctionTransformer(np.squeeze), ExtraTreesClassifier(random_state=0))
    cases = [(name, features, _MlpOnFeatures()) for name, features in inputs.items()]
    cases.insert(1, ("The same, by extra trees", twelve, trees))
    header = ["Input", "By subject", "By window", "On its training windows"]
    print_table(header, (row(*case) for case in cases))


class _MlpOnFeatures(FeatureMlp):
    def _features(self, windows: NDArray) -> NDArray:
        return windows[:, 0]


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
