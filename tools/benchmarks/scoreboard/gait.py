"""Steps and speed on wearers whom the model has not seen, with mobgap on the same walks.

This fits four models. The first run also makes an environment for mobgap in the user's cache.
"""

import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from sparsimu.analysis.gait.model import GaitModel, shipped_model
from sparsimu.analysis.gait.speed import USUAL_HEIGHT_M
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tools.benchmarks.common import print_table
from tools.benchmarks.peers import peer_python
from tools.benchmarks.scoreboard.gait_scores import (
    CONTACTS_HEADER,
    WALKS_HEADER,
    Found,
    contacts_row,
    found_by,
    walks_row,
)
from tools.datasets import Trial
from tools.training.gait.fitting import FOLDS, Course, decoded, fold_of

Pairs = list[tuple[Trial, Motion]]

_NEVER_FITTED = ("Voisard", "MobiliseD")
_ON_FOOT = {
    "Slow walking, waist": ("SisFall", ["D01"]),
    "Walking, hip": ("USC-HAD", ["a1", "a2", "a3"]),
    "Walking, chest": ("DSADS", ["a09", "a11"]),
    "Stairs, hip": ("USC-HAD", ["a4", "a5"]),
    "Stairs, chest": ("DSADS", ["a05", "a06"]),
    "Jogging, waist": ("SisFall", ["D03", "D04"]),
    "Running, hip": ("USC-HAD", ["a6"]),
}
_WITHOUT_STEPS = {
    "Sitting, standing, lying, in a lift": ("USC-HAD", ["a8", "a9", "a10", "a11", "a12"]),
    "Sitting, standing, lying": ("DSADS", ["a01", "a02", "a03"]),
    "Sitting down, getting up, turning over": ("SisFall", [f"D{n:02}" for n in range(7, 17)]),
    "Falls from a seat or on rising": ("SisFall", [f"F{n:02}" for n in range(8, 16)]),
    "Falls from standing": ("Erciyes", None),
    "Jumping": ("USC-HAD", ["a7"]),
}
_TURN = Rotation.random(rng=0).as_matrix()


def _erring(*, offset_g: float = 0, gain: float = 1) -> Callable[[Motion], Motion]:
    return lambda motion: replace(motion, acc_g=gain * motion.acc_g + offset_g)


_CHANGES: dict[str, Callable[[Motion], Motion]] = {
    "Unchanged": _erring(),
    "Sensor turned": lambda motion: motion.rotated(_TURN),
    "0.2 g added to each axis": _erring(offset_g=0.2),
    "0.2 g taken from each axis": _erring(offset_g=-0.2),
    "Gain 5% high": _erring(gain=1.05),
    "Gain 5% low": _erring(gain=0.95),
}


class Scorer:
    """Gives each trial to a model that was fitted without its wearer."""

    def __init__(self, folds: list[GaitModel], without_felius: GaitModel) -> None:
        self._folds, self._without_felius = folds, without_felius

    def found(self, name: str, codes: list[str] | None = None) -> list[Found]:
        if name in _NEVER_FITTED:
            return _by(shipped_model(), decoded(name))
        return [
            found_by(self._folds[fold_of(name, trial.subject)], trial, motion)
            for trial, motion in decoded(name)
            if codes is None or trial.code in codes
        ]

    def felius_rows(self) -> Iterator[list[str]]:
        usual, aside = decoded("Felius"), decoded("Felius", set_aside=True)
        yield ["Folds", *walks_row(self.found("Felius"))]
        yield ["Set aside", *walks_row(_by(shipped_model(), aside))]
        for name, pairs in (("the folds' walks", usual), ("set aside", aside)):
            counts = walks_row(_by(self._without_felius, pairs))[:3]
            yield [f"Fitted without Felius, {name}", *counts, "", ""]
            yield [f"mobgap, {name}", *walks_row(_by_mobgap(pairs))]

    def contacts_rows(self) -> Iterator[list[str]]:
        aside = decoded("Ensink", set_aside=True)
        yield ["Ensink, set aside", *contacts_row(_by(shipped_model(), aside))]
        yield ["Ensink, set aside, mobgap", *contacts_row(_by_mobgap(aside))]
        for name in ("Ensink", *_NEVER_FITTED):
            both = {name: self.found(name), f"{name}, mobgap": _by_mobgap(decoded(name))}
            for title, walks in both.items():
                yield [title, *contacts_row(walks)]
                if name in _NEVER_FITTED:
                    yield [f"{title}, within its walks", *contacts_row(walks, only_walks=True)]

    def on_foot_rows(self) -> Iterator[list[object]]:
        for title, (name, codes) in _ON_FOOT.items():
            walks = self.found(name, codes)
            bouts = [bout for each in walks for bout in each.bouts]
            bouts_s = sum(bout.end_s - bout.start_s for bout in bouts)
            covered = bouts_s / sum(each.trial.motion.end_s for each in walks)
            with_speed = np.mean([bout.speed_m_s is not None for bout in bouts])
            yield [title, name, len(walks), f"{covered:.0%}", f"{with_speed:.0%}"]

    def without_steps_rows(self) -> Iterator[list[object]]:
        for title, (name, codes) in _WITHOUT_STEPS.items():
            walks = self.found(name, codes)
            steps = [len(each.steps_s) for each in walks]
            minutes = sum(each.trial.motion.end_s for each in walks) / 60
            yield [title, name, f"{minutes:.0f}", f"{sum(steps)} in {np.count_nonzero(steps)}"]
        for name, label in (("Casale", "desk"), ("Daphnet", "freezing"), ("Daphnet", "experiment")):
            yield [f"{label}, folds", name, *_stretches_row(self.found(name), label)]
            aside = _by(shipped_model(), decoded(name, set_aside=True))
            yield [f"{label}, set aside", name, *_stretches_row(aside, label)]


def main() -> None:
    course = Course()
    folds = [course.model(without_fold=fold) for fold in range(FOLDS)]
    scorer = Scorer(folds, course.model_without_felius())
    print_table(["Felius", *WALKS_HEADER], scorer.felius_rows())
    print_table(["Contacts", *CONTACTS_HEADER], scorer.contacts_rows())
    print_table(["Motion", "Set", "Trials", "In bouts", "With a speed"], scorer.on_foot_rows())
    print_table(["Motion", "Set", "Minutes", "Steps, in how many"], scorer.without_steps_rows())
    print_table(["Felius, half of those set aside", *WALKS_HEADER], changed_rows())
    print_table(["Speed", "Walks", "Mean difference, m/s", "Bias"], speed_rows())


def changed_rows() -> Iterator[list[str]]:
    """The changes come before the encoder, and nothing corrects them."""
    aside = [trial for trial, _ in decoded("Felius", set_aside=True)[::2]]
    for title, change in _CHANGES.items():
        pairs = [(trial, round_trip(change(trial.motion), profile("gait"))) for trial in aside]
        yield [title, *walks_row(_by(shipped_model(), pairs))]
    pairs = [(trial, round_trip(trial.motion, profile("fall"))) for trial in aside]
    yield ["`fall` profile", *walks_row(_by(shipped_model(), pairs))]


def speed_rows() -> Iterator[list[object]]:
    for title, knows_height in (("no height", False), ("with the height", True)):
        errors = []
        for trial, motion in decoded("MobiliseD"):
            height_m = trial.reference["height_m"] if knows_height else None
            errors += _bout_speed_errors(found_by(shipped_model(), trial, motion, height_m))
        yield _differences_row(f"Mobilise-D's bouts, {title}", errors)
    differences = []
    for trial, waist in decoded("SFU") + decoded("SFU", set_aside=True):
        if trial.label == "walking":
            chest = round_trip(trial.nodes["sternum"], profile("gait"))
            high, low = (
                each.speed_m_s for each in _by(shipped_model(), [(trial, chest), (trial, waist)])
            )
            differences.append((high or 0) - (low or 0))
    yield _differences_row("SFU, chest against waist", differences)


def _differences_row(title: str, differences: list[float]) -> list[object]:
    size, bias = np.mean(np.abs(differences)), np.mean(differences)
    return [title, len(differences), f"{size:.2f}", f"{bias:+.2f}"]


def _bout_speed_errors(found: Found) -> list[float]:
    return [
        bout.speed_m_s - true.speed_m_s
        for true in found.trial.bouts
        for bout in found.bouts
        if bout.start_s < (true.start_s + true.end_s) / 2 < bout.end_s
        and bout.speed_m_s
        and true.speed_m_s
    ]


def _stretches_row(walks: list[Found], label: str) -> list[str]:
    own = [(each, at) for each in walks for at in each.trial.stretches if at.label == label]
    steps = [len(each.steps_in(at.start_s, at.end_s)) for each, at in own]
    minutes = sum(at.end_s - at.start_s for _, at in own) / 60
    return [f"{minutes:.1f}", f"{sum(steps)} in {np.count_nonzero(steps)} of {len(steps)}"]


def _by(model: GaitModel, pairs: Pairs) -> list[Found]:
    return [found_by(model, trial, motion) for trial, motion in pairs]


def _by_mobgap(pairs: Pairs) -> list[Found]:
    python = peer_python("mobgap", ["mobgap==1.2.0"])
    script = Path(__file__).with_name("mobgap_peer.py")
    with tempfile.TemporaryDirectory() as folder:
        walks, results = Path(folder, "walks.npz"), Path(folder, "results.json")
        np.savez(walks, *(motion.acc_g for _, motion in pairs))
        subprocess.run([python, "-I", script, walks, results, str(USUAL_HEIGHT_M)], check=True)
        found = json.loads(results.read_text())
    return [
        Found(trial, np.array(each["steps_s"]), each["speed_m_s"])
        for (trial, _), each in zip(pairs, found, strict=True)
    ]


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
