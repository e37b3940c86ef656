"""Activity labels on subjects and data sets that training has not seen."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from sparsimu.analysis.activity import ActivityModel, label_activity
from sparsimu.analysis.activity.fitting import (
    ActivityExamples,
    activity_examples,
    fit_activity_model,
)
from sparsimu.analysis.activity.windows import RATE_HZ, cut
from sparsimu.events import ACTIVITY_LABELS, UNKNOWN, Activity, Bout
from sparsimu.jobs.train.report import Outcomes, Scores
from sparsimu.jobs.train.scoring import activity_outcomes
from sparsimu.motion import Floats, Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tools.benchmarks.common import print_table
from tools.datasets import Trial, set_aside, subjects, trials
from tools.training import activity as shipped
from tools.training.activity import STAIRS, Stream
from tools.training.activity_labels import DATASETS, LEVEL_ONLY, WITH_STAIRS, is_published

_USC_TASKS = (
    ("upstairs, downstairs", (4, 5), 3),
    ("the paper's seven", (1, 2, 3, 4, 5, 6, 8), 6),
    ("all twelve", range(1, 13), 6),
)
_NEW_TO_DECODER = ("Subject11", "Subject12", "Subject13", "Subject14")
_STRETCH_S = 10
_FOLDS = 2

streams = cache(shipped.streams)


@cache
def examples(dataset: str) -> list[ActivityExamples]:
    return shipped.examples_of(streams(dataset))


def usc_tasks() -> None:
    """The method `mounted`, as `sparsimu train` fits it, with each subject left out."""
    decoded = [(t, round_trip(t.motion, profile(channels=6))) for t in trials("USC-HAD")]

    def row(title: str, codes: Sequence[int], channels: int) -> list[str]:
        chosen = [
            (trial.subject, trial.code, motion if channels == 6 else replace(motion, gyr_dps=None))
            for trial, motion in decoded
            if int(trial.code[1:]) in codes
        ]
        return [title, str(channels), *_leave_each_out(chosen)]

    header = ["Classes", "Channels", "Single windows", "Stream", "Stream, subjects 11 to 14"]
    print_table(header, (row(*task) for task in _USC_TASKS))


def _leave_each_out(chosen: list[tuple[str, str, Motion]]) -> list[str]:
    rows = [
        example
        for subject, code, motion in chosen
        for example in activity_examples(motion, _whole(code), method="mounted", subject=subject)
    ]
    windows, seconds = Outcomes(), {}
    for left_out in sorted({subject for subject, _, _ in chosen}):
        model = fit_activity_model([each for each in rows if each.subject != left_out])
        own = [(code, motion) for subject, code, motion in chosen if subject == left_out]
        seconds[left_out] = _total(_judge(model, motion, _whole(code)) for code, motion in own)
        for code, motion in own:
            best = model.probabilities(cut(motion.channels)).argmax(axis=1)
            windows.update((code, model.labels[index]) for index in best)
    unseen = _total(seconds[subject] for subject in _NEW_TO_DECODER)
    return [_accuracy(windows), _accuracy(_total(seconds.values())), _accuracy(unseen)]


def other_sets() -> None:
    """The shipped recipe, with each whole data set that has stairs left out."""
    turn = Rotation.random(rng=0).as_matrix()
    rows = []
    for name in WITH_STAIRS:
        model = _fitted_without({stream.subject for stream in streams(name)})
        own = [(each, each.decoded()) for each in streams(name) if is_published(each.trial)]
        whole = _total(_judge(model, motion, stream.spans) for stream, motion in own)
        spliced = _spliced(model, own, turn)
        rows.append([name, _accuracy(whole), _accuracy(spliced), *_recalls(whole)])
        if elderly := [stream for stream in streams(name) if stream.trial.elderly]:
            outcomes = _total(_judge(model, each.decoded(), each.spans) for each in elderly)
            rows.append([f"{name}, elderly", "", "", *_recalls(outcomes)])
    print_table(["Left out", "Right", "Spliced and turned", *ACTIVITY_LABELS], rows)


def patients() -> None:
    """The shipped recipe, in folds of the subjects of the sets that have no stairs to train on."""
    tallies: dict[str, Outcomes] = defaultdict(Outcomes)
    for fold in range(_FOLDS):
        held = {f"{name} {each}" for name in LEVEL_ONLY for each in subjects(name)[fold::_FOLDS]}
        own = [stream for name in LEVEL_ONLY for stream in streams(name) if stream.subject in held]
        _tally(tallies, _fitted_without(held), own)
    _print_shares(tallies)


def subjects_set_aside() -> None:
    """The shipped file on the subjects who were kept from every choice and every fit."""
    tallies: dict[str, Outcomes] = defaultdict(Outcomes)
    for name in (*LEVEL_ONLY, "SFU"):
        _tally(tallies, None, shipped.streams(name, set_aside(name)))
    _print_shares(tallies)


def _fitted_without(left_out: set[str]) -> ActivityModel:
    everything = (example for name in DATASETS for example in examples(name))
    return shipped.fit([each for each in everything if each.subject not in left_out])


def _tally(tallies: dict[str, Outcomes], model: ActivityModel | None, own: list[Stream]) -> None:
    for stream in own:
        trial, motion = stream.trial, stream.decoded()
        found = label_activity(motion, model=model)
        for title, truth in _questions(trial, stream.spans):
            tallies[title] += activity_outcomes(truth, found)


def _questions(trial: Trial, spans: list[Activity]) -> Iterator[tuple[str, list[Activity]]]:
    if trial.dataset == "Felius":
        middle = [Activity(trial.motion.end_s / 2 - 30, trial.motion.end_s / 2 + 30, "walking")]
        yield f"Felius, {trial.code}, middle minute", middle
        if trial.reference["cadence_spm"] < 60:
            yield "Felius, under 60 steps a minute", middle
        return
    for task in ("desk", "stairs") if trial.dataset == "Casale" else ():
        yield f"Casale, {task}", [each for each in trial.stretches if each.label == task]
    for label in ("walking", *STAIRS):
        if own := [span for span in spans if span.label == label]:
            yield f"{trial.dataset}, {label}", own


def _print_shares(tallies: dict[str, Outcomes]) -> None:
    answers = (*ACTIVITY_LABELS, UNKNOWN)

    def row(title: str, outcomes: Outcomes) -> list[str]:
        counts = [sum(n for (_, said), n in outcomes.items() if said == each) for each in answers]
        return [title, f"{outcomes.total():,}", *(f"{n / outcomes.total():.1%}" for n in counts)]

    print_table(["", "Seconds", *answers], (row(*each) for each in sorted(tallies.items())))


def _spliced(model: ActivityModel, own: list[tuple[Stream, Motion]], turn: Floats) -> Outcomes:
    """Join ten seconds of each of a subject's trials at random, so that smoothing can do harm."""
    random, size = np.random.default_rng(0), _STRETCH_S * RATE_HZ
    outcomes = Outcomes()
    for subject in sorted({stream.subject for stream, _ in own}):
        usable = [each for each in own if each[0].subject == subject and len(each[1]) >= size]
        order = [usable[at] for at in random.permutation(len(usable))]
        middles = [motion.acc_g[(len(motion) - size) // 2 :][:size] for _, motion in order]
        joined = Motion.from_samples(np.vstack(middles), rate_hz=RATE_HZ).rotated(turn)
        truth = [
            Activity(at * _STRETCH_S, (at + 1) * _STRETCH_S, stream.spans[0].label)
            for at, (stream, _) in enumerate(order)
        ]
        outcomes += _judge(model, replace(joined, body_frame=False), truth)
    return outcomes


def shipped_model() -> None:
    """The shipped file on the three sets that it is never trained on."""
    header = ["Profile", "Voisard walking", "Mobilise-D walking", "Erciyes falls that end lying"]
    print_table(header, map(_shipped_row, ("gait", "day", "fall")))


def _shipped_row(name: str) -> list[str]:
    settings = profile(name)
    walks = _total(
        _judge(None, round_trip(t.motion, settings), [Activity(*t.spans_s["walk"], "walking")])
        for t in trials("Voisard")
    )
    bouts = _total(
        _judge(None, round_trip(t.motion, settings), [_walk(bout) for bout in t.bouts])
        for t in trials("MobiliseD")
    )
    falls = trials("Erciyes", codes=["901", "902", "904", "907", "908", "910"])
    ends = Counter(label_activity(round_trip(t.motion, settings))[-1].label for t in falls)
    return [name, _accuracy(walks), _accuracy(bouts), f"{ends['lying']} of {len(falls)}"]


def _walk(bout: Bout) -> Activity:
    return Activity(bout.start_s, bout.end_s, "walking")


def _whole(label: str) -> list[Activity]:
    return [Activity(0, np.inf, label)]


def _judge(model: ActivityModel | None, motion: Motion, truth: list[Activity]) -> Outcomes:
    return activity_outcomes(truth, label_activity(motion, model=model))


def _total(parts: Iterable[Outcomes]) -> Outcomes:
    return sum(parts, Outcomes())


def _accuracy(outcomes: Outcomes) -> str:
    return f"{Scores.from_outcomes(outcomes).accuracy:.1%}"


def _recalls(outcomes: Outcomes) -> list[str]:
    scores = Scores.from_outcomes(outcomes)
    shares = [scores.recall(label) if label in scores.labels else None for label in ACTIVITY_LABELS]
    return ["" if share is None else f"{share:.0%}" for share in shares]


def main() -> None:
    every = (usc_tasks, other_sets, patients, subjects_set_aside, shipped_model)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="run this part alone")
    chosen = parser.parse_args().part
    with threadpool_limits(1):
        for name in [chosen] if chosen else parts:
            parts[name]()


if __name__ == "__main__":
    main()
