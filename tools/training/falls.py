"""Train the shipped fall model on the public data: `python -m tools.training.falls`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from sparsimu.analysis.falls.committee import Committee
from sparsimu.analysis.falls.fitting import FallExamples, FallLabel, fall_examples, fit_fall_model
from sparsimu.analysis.falls.model import SHIPPED_PATH, FallModel
from tools.cache import cached
from tools.datasets import set_aside, study, subjects
from tools.training.fall_conditions import Change, under
from tools.training.fall_streams import (
    WITH_FALLS,
    WITHOUT_FALLS,
    Stream,
    handled_streams,
    in_a_row,
    real_handlings,
    streams,
    with_another_recovery,
)
from tools.training.fall_variations import (
    cushioned,
    in_a_clip,
    into_a_chair,
    less_turned,
    on_a_cord,
    onto_a_bed,
)
from tools.training.rigid_body import FALLS, OTHERS, acted_stream

DATASETS = WITH_FALLS + WITHOUT_FALLS

_SYNTHETIC_CONDITIONS = ("varied gait", "varied undecoded", "varied day", "fall")
_HANDLINGS = 1500
_TRIALS_AT_ONCE = 200
_ODDS = 0.6
"""The varied falls would make alarms more ready. This keeps them as rare as without."""

_SITTING = ("D07", "D08", "D09", "D10", "D11", "ADLs-DSS", "A013", "A015", "sit_stand", "SCH")
_LYING = ("D12", "D13", "D14", "ADLs-DSL", "A016", "A017", "A018")
_LOOK_ALIKES = 450
"""A set with fewer trials of sitting or of lying down gives several versions of each."""
_TEACH_DIRECTION = ("SisFall", "Erciyes", "synthetic")
"""Elsewhere the axes are unchecked, or the landings agree poorly with the instructions."""


@cached
def fit(datasets: Sequence[str] = DATASETS) -> FallModel:
    model = fit_fall_model([each for name in datasets for each in examples(name)] + _synthetic())
    committee = cast(Committee, model.classifiers["fall"]).favouring([1, _ODDS, 1])
    return replace(model, classifiers={**model.classifiers, "fall": committee})


@cached
def examples(dataset: str) -> list[FallExamples]:
    # Someone who is set aside at one site must not be learnt at another.
    unseen = {who for name in DATASETS if study(name) == study(dataset) for who in set_aside(name)}
    sent = streams(dataset, set(subjects(dataset)) - unseen)
    conditions = ("gait", "varied undecoded", "varied day")
    found = [each for condition in conditions for each in _taught(under(condition, sent))]
    if dataset in WITH_FALLS:
        found += _taught(under("fall", sent[::3])) + _other_kinds(sent)
    for seed, condition in enumerate(_SYNTHETIC_CONDITIONS):
        varied = [with_another_recovery(it, seed) for it in sent if it.stumble_s]
        found += _taught(under(condition, varied))
    if dataset in ("Casale", "Daphnet"):
        held = [each for it in sent for each in real_handlings(it)]
        found += _taught(under("varied gait", held) + under("varied undecoded", held))
    if dataset in ("SisFall", "FallAllD"):
        # A gentler copy of a hard fall is neither hard nor soft.
        falls = [replace(it, trial=replace(it.trial, strength=None)) for it in sent if it.impact_s]
        found += _taught(under("gentler", falls[::2]))
    return found


def _other_kinds(sent: list[Stream]) -> list[FallExamples]:
    """Vary falls and daily trials alike, lest a variation itself be taken for a fall."""
    events = [it for it in sent if not it.trial.label][:: 1 + len(sent) // 2000]
    stumbles = [with_another_recovery(it, seed) for it in sent if it.stumble_s for seed in (8, 9)]
    kinds: list[tuple[Change, list[Stream]]] = [
        (on_a_cord, events),
        (cushioned, events),
        (less_turned, events + stumbles),
        (in_a_clip, events[::3] + stumbles + [it for it in sent if it.stumble_s]),
    ]
    for heavier, codes in ((into_a_chair, _SITTING), (onto_a_bed, _LYING)):
        own = [it for it in sent if it.trial.code in codes]
        kinds += [(heavier, own)] * int(np.clip(_LOOK_ALIKES // max(len(own), 1), 1, 8))
    varied = []
    for number, (change, some) in enumerate(kinds):
        for it in some:
            trial = replace(
                it.trial, name=f"{it.trial.name} {number}", direction=None, strength=None
            )
            stream = replace(it, trial=trial)
            varied.append(change(stream, stream.generator("kind")))
    return _by_turns(varied)


@cached
def _synthetic() -> list[FallExamples]:
    moves = FALLS | OTHERS
    acted = [acted_stream(name, at) for name, move in moves.items() for at in range(move.copies)]
    return _by_turns(acted + handled_streams(_HANDLINGS))


def _by_turns(some: list[Stream]) -> list[FallExamples]:
    """Let the streams take the conditions in turn."""
    conditions = [*_SYNTHETIC_CONDITIONS, *_SYNTHETIC_CONDITIONS[:3], "sampled at 10 Hz"]
    arrived = (under(name, some[at :: len(conditions)]) for at, name in enumerate(conditions))
    return [each for own in arrived for each in _taught(own)]


def _taught(some: Sequence[Stream]) -> list[FallExamples]:
    starts = range(0, len(some), _TRIALS_AT_ONCE)
    return [_examples_of(some[start : start + _TRIALS_AT_ONCE]) for start in starts]


def _examples_of(some: Sequence[Stream]) -> FallExamples:
    motion, delays_s = in_a_row(some)
    falls, stumbles_s = [], []
    for stream, delay_s in zip(some, delays_s, strict=True):
        if stream.stumble_s:
            stumbles_s.append(stream.stumble_s + delay_s)
        if stream.impact_s:
            trial, impact_s = stream.trial, stream.impact_s + delay_s
            direction = trial.direction if trial.dataset in _TEACH_DIRECTION else None
            falls.append(FallLabel(impact_s - 0.75, impact_s + 0.75, direction, trial.strength))
    return fall_examples(motion, falls, stumbles_s=stumbles_s, method="balance")


def main() -> None:
    fit().save(SHIPPED_PATH, force=True)
    print(f"wrote {SHIPPED_PATH.name}: {SHIPPED_PATH.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
