"""The default fall detector on whole trials as streams, with subjects or data sets left out.

Name the parts to run, from folds, unseen, hardships and set-aside. The default is all of them.
"""

import sys
from collections.abc import Sequence
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from sparsimu.analysis.falls import FallModel
from sparsimu.analysis.falls.fitting import FallExamples, fit_fall_model
from sparsimu.analysis.falls.model import shipped_model
from tools.benchmarks.common import print_table
from tools.benchmarks.scoreboard import fall_scores as scores
from tools.benchmarks.scoreboard.fall_scores import Result, f_value, of, run, share, three_ways
from tools.datasets import set_aside
from tools.training.fall_conditions import under
from tools.training.fall_streams import DATASETS, WINDOW, streams
from tools.training.falls import Wearer, received, sent, training_examples

_FOLDS = 5
_WAIST = ("SisFall", "FallAllD")
_HARDSHIPS = (
    "fall",
    "day",
    "turned",
    "clipped at 2 g",
    "5% of windows lost",
    "starts 1.5 s before",
    "ends 1 s after",
    "sampled at 10 Hz",
    "sampled at 5 Hz",
)
_COLUMNS = {
    "Falls found": scores.found,
    "Daily trials flagged": scores.flagged,
    "Near-falls flagged": scores.near_falls_flagged,
    "Stumbles found": scores.stumbles_found,
    "False alarms, stumbles": scores.false_events,
}


def print_folds() -> None:
    results = _by_subject("gait", DATASETS, window=WINDOW)
    _print_detection("Five folds", _by_set(results))
    print_table(["Measure", "Result"], [[*row] for row in _descriptions(results).items()])


def print_unseen() -> None:
    results = []
    for name in ("SFU", "FallAllD", "Erciyes"):
        model = _without(frozenset(_wearers(name)))
        results += [run(stream, model) for stream in received("gait", name)]
    _print_detection("Left out of training", _by_set(results))


def print_hardships() -> None:
    rows = {name: _by_subject(name, ["SFU"]) for name in _HARDSHIPS}
    for sensitivity in (0.25, 0.75):
        rows[f"sensitivity {sensitivity}"] = _by_subject("gait", ["SFU"], sensitivity)
    _print_detection("SFU, five folds", rows)


def print_set_aside() -> None:
    blind = [it for name in DATASETS for it in streams(name, set_aside(name))]
    results = [run(stream, shipped_model()) for stream in under("gait", blind)]
    _print_detection("Set aside", _by_set(results))


def _by_set(results: Sequence[Result]) -> dict[str, list[Result]]:
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(f"{result.trial.dataset} {result.site}".strip(), []).append(result)
    return groups


def _print_detection(title: str, groups: dict[str, list[Result]]) -> None:
    print_table(
        [title, *_COLUMNS],
        [[name, *(count(group) for count in _COLUMNS.values())] for name, group in groups.items()],
    )


def _descriptions(results: Sequence[Result]) -> dict[str, str]:
    hits = [(result, result.trial, result.hit) for result in results if result.hit]
    measures = {}
    for name in _WAIST:
        measures[f"Direction, three ways, {name}"] = f_value(
            [
                (trial.direction, three_ways(fall.direction))
                for _, trial, fall in hits
                if trial.dataset == name and trial.direction
            ]
        )
    sided = [result for result in results if result.trial.code in ("907", "908")]
    measures["Left and right, Erciyes 907 and 908"] = share(
        [it.hit is not None and it.hit.direction == it.trial.direction for it in sided]
    )
    measures["Strength, SisFall and Erciyes"] = f_value(
        [(trial.strength, fall.strength) for _, trial, fall in hits if trial.strength]
    )
    for name, gets_up in (("Got up, and so reported", True), ("Stayed down, reported up", False)):
        measures[f"{name}, FallAllD"] = share(
            [it.got_up for it in of(results, "FallAllD") if it.hit and it.trial.gets_up == gets_up]
        )
    measures["Reported twice"] = share([result.alarms > 1 for result, _, _ in hits])
    delays_s = np.array([result.delay_s for result, _, _ in hits])
    measures["Alarm within 6 s"] = share((delays_s <= 6).tolist())
    measures["Delay, median and most"] = f"{np.median(delays_s):.1f} s, {delays_s.max():.1f} s"
    return measures


def _by_subject(
    condition: str, datasets: Sequence[str], sensitivity: float = 0.5, window: int | None = None
) -> list[Result]:
    """Judge each wearer by the model of the fold that leaves them out."""
    folds = [
        frozenset(wearer for name in DATASETS for wearer in _wearers(name)[fold::_FOLDS])
        for fold in range(_FOLDS)
    ]
    models = {wearer: _without(fold) for fold in folds for wearer in fold}
    return [
        run(stream, models[stream.wearer], sensitivity=sensitivity, window=window)
        for name in datasets
        for stream in received(condition, name)
    ]


@cache
def _without(wearers: frozenset[Wearer]) -> FallModel:
    return fit_fall_model([examples for wearer, examples in _examples() if wearer not in wearers])


@cache
def _examples() -> list[tuple[Wearer, FallExamples]]:
    return list(training_examples())


def _wearers(dataset: str) -> list[Wearer]:
    return sorted({stream.wearer for stream in sent(dataset)})


_PARTS = {
    "folds": print_folds,
    "unseen": print_unseen,
    "hardships": print_hardships,
    "set-aside": print_set_aside,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(_PARTS):
        sys.exit(f"there is no part {unknown.pop()!r}; choose from {', '.join(_PARTS)}")
    with threadpool_limits(1):
        for part in sys.argv[1:] or _PARTS:
            _PARTS[part]()
