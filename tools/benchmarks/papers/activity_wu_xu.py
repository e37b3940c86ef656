"""The method `mounted` on Wu and Xu's tasks in USC-HAD, leaving one subject out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsimu.analysis.activity import label_activity
from sparsimu.analysis.activity.fitting import activity_examples, fit_activity_model
from sparsimu.analysis.activity.windows import cut
from sparsimu.events import Activity
from sparsimu.jobs.train.report import Outcomes, Scores
from sparsimu.jobs.train.scoring import activity_outcomes
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tools.benchmarks.common import print_table
from tools.datasets import Trial, trials

_TASKS = (
    ("upstairs, downstairs", (4, 5), 3),
    ("the paper's seven", (1, 2, 3, 4, 5, 6, 8), 6),
    ("all twelve", range(1, 13), 6),
)


def _accuracies(chosen: Sequence[tuple[Trial, Motion]]) -> list[str]:
    """Return the shares of single windows, and of a stream's seconds, that are right."""
    examples = [
        example
        for trial, motion in chosen
        for example in activity_examples(
            motion, [Activity(0, np.inf, trial.code)], method="mounted", subject=trial.subject
        )
    ]
    windows, seconds = Outcomes(), Outcomes()
    for left_out in sorted({trial.subject for trial, _ in chosen}):
        model = fit_activity_model([each for each in examples if each.subject != left_out])
        for trial, motion in (pair for pair in chosen if pair[0].subject == left_out):
            found = label_activity(motion, model=model)
            seconds += activity_outcomes([Activity(0, np.inf, trial.code)], found)
            best = model.probabilities(cut(motion.channels)).argmax(axis=1)
            windows.update((trial.code, model.labels[index]) for index in best)
    return [f"{Scores.from_outcomes(each).accuracy:.1%}" for each in (windows, seconds)]


def main() -> None:
    decoded = [(it, round_trip(it.motion, profile(channels=6))) for it in trials("USC-HAD")]
    rows = []
    for title, codes, channels in _TASKS:
        chosen = [
            (trial, motion if channels == 6 else replace(motion, gyr_dps=None))
            for trial, motion in decoded
            if int(trial.code[1:]) in codes
        ]
        rows.append([title, channels, *_accuracies(chosen)])
    print_table(["Classes", "Channels", "Single windows", "Stream"], rows)


if __name__ == "__main__":
    main()
