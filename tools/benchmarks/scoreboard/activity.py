"""The share of each activity's seconds that get its label."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from sparsimu.analysis.activity.windows import RATE_HZ
from sparsimu.events import ACTIVITY_LABELS, UNKNOWN, Activity
from sparsimu.jobs.train.scoring import activity_outcomes
from sparsimu.motion import Motion
from tools.benchmarks.scoreboard.bench import Bench, grouped
from tools.benchmarks.scoreboard.figures import Figure, Rows, ratio
from tools.benchmarks.scoreboard.mobility import analysed, arrived, found_in, trials
from tools.datasets import Trial
from tools.training.activity_labels import DATASETS, WITH_STAIRS, is_published, spans_of

_PIECE_S = 10

Compared = tuple[list[Activity], list[Activity]]
"""One stream's true stretches, and those that were found."""


def labels(bench: Bench) -> Rows:
    rows = {}
    for name in (*DATASETS, "Voisard", "MobiliseD"):
        known = [(it, truth) for it in trials(bench, name) if (truth := _truth(it))]
        pairs = (
            (_group(it), (truth, found_in(bench, it, bench.profile).activity))
            for it, truth in known
        )
        for group, own in grouped(pairs).items():
            rows[group] = {label: _right(own, [label]) for label in ACTIVITY_LABELS}
        if name in WITH_STAIRS and known:
            spliced = [*_spliced(bench, [trial for trial, _ in known if is_published(trial)])]
            rows[name]["Spliced"] = _right(spliced, ACTIVITY_LABELS)
    return rows


def _truth(trial: Trial) -> list[Activity]:
    if trial.dataset == "Voisard":
        return [Activity(*trial.spans_s["walk"], "walking")]
    if trial.bouts:
        return [Activity(bout.start_s, bout.end_s, "walking") for bout in trial.bouts]
    return [span for span in spans_of(trial) if span.label != UNKNOWN]


def _group(trial: Trial) -> str:
    if trial.dataset == "Felius":
        is_slow = trial.reference["cadence_spm"] < 60
        return f"Felius, {'under 60 steps a minute' if is_slow else trial.code}"
    return trial.dataset + ", elderly" * (trial.dataset == "SisFall" and trial.elderly)


def _right(compared: Sequence[Compared], wanted: Sequence[str]) -> Figure | None:
    tallies = [
        activity_outcomes([span for span in truth if span.label in wanted], said)
        for truth, said in compared
    ]
    pairs = ((sum(it[label, label] for label in wanted), it.total()) for it in tallies)
    return ratio(pairs, "{:.1%}", good=True)


def _spliced(bench: Bench, chosen: list[Trial]) -> Iterator[Compared]:
    """Join ten seconds of each of a subject's trials at random, so that smoothing can do harm."""
    random, size = np.random.default_rng(0), _PIECE_S * RATE_HZ
    usable = ((it.subject + it.site, it) for it in chosen if it.motion.end_s > _PIECE_S + 0.1)
    for own in grouped(usable).values():
        order = [own[at] for at in random.permutation(len(own))]
        motions = (arrived(trial.motion, "table") for trial in order)
        middles = [motion.acc_g[(len(motion) - size) // 2 :][:size] for motion in motions]
        joined = Motion.from_samples(np.vstack(middles), rate_hz=RATE_HZ)
        turned = replace(joined.rotated(Rotation.random(rng=random).as_matrix()), body_frame=False)
        truth = [
            Activity(at * _PIECE_S, (at + 1) * _PIECE_S, str(trial.label))
            for at, trial in enumerate(order)
        ]
        said = analysed(bench, order[0], arrived(turned, bench.profile)).activity
        yield from (([piece], said) for piece in truth)
