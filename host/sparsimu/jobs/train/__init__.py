"""Training a model, and judging it on each subject in turn with that subject left out."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sparsimu.analysis.activity.model import ACTIVITY_METHODS
from sparsimu.analysis.falls.fitting import FALL_METHODS
from sparsimu.analysis.falls.methods import method_named
from sparsimu.classifiers import MEASUREMENT_METHODS
from sparsimu.errors import SparsimuError
from sparsimu.jobs.train.labels import Take, fall_of, find_takes, stumble_of, without_fall_markers
from sparsimu.jobs.train.learners import ActivityLearner, FallLearner, Learner, MeasurementLearner
from sparsimu.jobs.train.report import Outcomes, Scores, TrainingReport
from sparsimu.jobs.train.scoring import FALL, NO_FALL, STUMBLE
from sparsimu.jobs.train.signals import Signals, common_settings
from sparsimu.outputs import PathLike, check_output
from sparsimu.tables import TableOptions
from sparsimu_spec.settings import Settings

METHODS = {"activity": ACTIVITY_METHODS + MEASUREMENT_METHODS, "fall": FALL_METHODS}
"""Each task's methods, its default first."""

_ENOUGH_SUBJECTS = 5
_SHORTEST_S = 2.0

_log = logging.getLogger("sparsimu")


def train(
    sources: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    labels: PathLike | None = None,
    task: str | None = None,
    method: str | None = None,
    profile: str | Settings | None = None,
    node: str | None = None,
    table: TableOptions | None = None,
    force: bool = False,
) -> TrainingReport:
    """Write a model trained on all subjects, and report how the method does on new ones.

    Args:
        sources: A labels file; recordings that hold markers; or files that `labels` describes.
        labels: A table with the columns file, subject, start, end and label.
        task: "activity" or "fall". By default the method's, or else "fall" if any label is a fall.
        method: "mounted" for activity and "balance" for falls, unless another is named.
        profile: What tables are compressed with: by default as the recordings were, or `gait`.
        node: Which node to learn from, where recordings have several and the method takes one.
    """
    sources = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    check_output(output, force=force, inputs=[*sources, labels])
    takes = find_takes(sources, labels, table)
    check_output(output, force=force, inputs=[take.file for take in takes])
    task, method = _choose(task, method, takes)
    takes = takes if task == "fall" else [without_fall_markers(take) for take in takes]
    warnings = _warnings(takes, task)
    has_stumbles = any(stumble_of(label) for take in takes for label in take.labels)
    if task == "fall" and has_stumbles and not method_named(method).learns_stumbles:
        warnings.append(f"{method} learns no stumbles, so the shipped model finds them")
    takes = [take for take in takes if take.labels or task == "fall"]
    settings = common_settings(list({take.file: None for take in takes}), profile, node)
    subjects = sorted({take.subject for take in takes})
    _log.info("training for %s with the method %s on %d files", task, method, len(takes))
    with TemporaryDirectory() as scratch:
        signals = Signals(takes, settings, node, table, Path(scratch))
        learner = _learner(task, method, signals)
        examples = {take: learner.examples(take) for take in takes}
        file = learner.to_file(learner.fit([each for own in examples.values() for each in own]))
        outcomes = _leave_each_out(learner, examples, warnings) if len(subjects) > 1 else {}
    file = replace(
        file, rate_hz=settings.rate_hz, channels=settings.channels, profile=settings.profile
    )
    file.save(output, force=force)
    totals = _totals(outcomes.values())
    scores = {question: Scores.from_outcomes(each) for question, each in totals.items() if each}
    if not has_stumbles:
        scores.pop(STUMBLE, None)
    hours = sum(signals.hours(t) for t in takes if task == "fall" and t.subject in outcomes)
    return TrainingReport(
        str(output),
        task,
        method,
        settings.rate_hz,
        settings.channels,
        settings.profile,
        subjects,
        scores=scores.pop(task, None),
        subject_accuracy={
            subject: Scores.from_outcomes(own[task]).accuracy for subject, own in outcomes.items()
        },
        fall_scores=scores,
        false_alarms_per_hour=totals["fall"][NO_FALL, FALL] / hours if hours else None,
        warnings=warnings,
    )


def _choose(task: str | None, method: str | None, takes: list[Take]) -> tuple[str, str]:
    labels = [label for take in takes for label in take.labels]
    if not labels:
        raise SparsimuError("the recordings hold no markers; give a labels file with --labels")
    if task is None:
        likely = "fall" if any(map(fall_of, labels)) else "activity"
        task = next((name for name, methods in METHODS.items() if method in methods), likely)
    if task not in METHODS:
        raise SparsimuError(f"there is no task {task!r}; choose activity or fall")
    if method not in (None, *METHODS[task]):
        raise SparsimuError(
            f"there is no {task} method {method!r}; choose from {', '.join(METHODS[task])}"
        )
    return task, method or METHODS[task][0]


def _warnings(takes: list[Take], task: str) -> list[str]:
    bare = [take for take in takes if not take.labels]
    fate = "is taken to hold no fall" if task == "fall" else "is left out"
    warnings = [f"{take.file} has no labels and {fate}" for take in bare]
    count = len({take.subject for take in takes if take.labels or task == "fall"})
    if count < _ENOUGH_SUBJECTS:
        warnings.append(
            f"too few subjects ({count}) to judge how the model does on new people; "
            f"record at least {_ENOUGH_SUBJECTS}"
        )
    return warnings + (_label_warnings(takes, count) if task == "activity" else [])


def _label_warnings(takes: list[Take], subjects: int) -> list[str]:
    labels = [label for take in takes for label in take.labels]
    shown_by = Counter(name for name, _ in {(label.label, label.subject) for label in labels})
    lasting = {label.label for label in labels if label.end_s - label.start_s >= _SHORTEST_S}
    warnings = []
    if brief := sorted(shown_by.keys() - lasting):
        warnings.append(
            f"{', '.join(brief)} never lasts {_SHORTEST_S:g} s and may not be learnt; "
            "label longer stretches"
        )
    if subjects > 1 and (lone := sorted(name for name in shown_by if shown_by[name] == 1)):
        warnings.append(
            f"only one subject shows {', '.join(lone)}, so that counts as missed when the subject "
            "is left out; check the spelling, or record more people"
        )
    return warnings


def _learner(task: str, method: str, signals: Signals) -> Learner:
    if task == "fall":
        return FallLearner(method, signals.motion)
    if method in MEASUREMENT_METHODS:
        return MeasurementLearner(method, signals.recording)
    return ActivityLearner(method, signals.motion)


def _leave_each_out(
    learner: Learner, examples: dict[Take, list[Any]], warnings: list[str]
) -> dict[str, dict[str, Outcomes]]:
    """Return the outcomes by subject and question, adding a warning for any who had to stay in."""
    outcomes = {}
    subjects = sorted({take.subject for take in examples})
    for number, subject in enumerate(subjects, 1):
        _log.info("leaving out subject %s (%d of %d)", subject, number, len(subjects))
        rest = [each for take, own in examples.items() if take.subject != subject for each in own]
        try:
            model = learner.fit(rest)
        except SparsimuError as error:
            warnings.append(f"subject {subject} was not judged, since without them {error}")
            continue
        judged = [learner.judge(model, take) for take in examples if take.subject == subject]
        outcomes[subject] = _totals(judged)
    return outcomes


def _totals(parts: Iterable[dict[str, Outcomes]]) -> dict[str, Outcomes]:
    totals: dict[str, Outcomes] = defaultdict(Outcomes)
    for part in parts:
        for question, outcomes in part.items():
            totals[question] += outcomes
    return dict(totals)
