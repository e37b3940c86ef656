"""The `day` profile: the bytes of a composed day, and the analysers' results beside `gait`'s."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparsimu.events import ACTIVITY_LABELS
from sparsimu.jobs.analyze import analyze
from sparsimu.jobs.encode import encode
from sparsimu.motion import Motion, concatenate
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.resampling import resample
from sparsimu.results import Analysis
from tools.benchmarks.common import print_table
from tools.benchmarks.compression.composed_day import HOURS, RATE_HZ, day_parts
from tools.datasets import Trial, set_aside, subjects, trials

_LEAD_SAMPLES = 256
_SLOW_SPM = 85
_GROUPS: dict[str, Callable[[str], list[str]]] = {
    "usual": subjects,
    "set-aside": set_aside,
    "all": lambda name: subjects(name) + set_aside(name),
}
_SIZED = {
    "gait": profile("gait"),
    "gait+rest": profile("gait", rest_mg=30),
    "wavelet": profile("wavelet"),
    "day": profile("day"),
    "day+longer": profile("day", rest_windows=6),
}

Score = Callable[[Trial, Analysis], float | None]
"""One trial's share in a mean, or None if the trial does not count."""


def _falls_found(trial: Trial, found: Analysis) -> float | None:
    return 100 * bool(found.falls) if trial.is_fall else None


def _false_alarms(trial: Trial, found: Analysis) -> float | None:
    return None if trial.is_fall else 100 * bool(found.falls)


def _stumbles_found(trial: Trial, found: Analysis) -> float | None:
    is_stumble = trial.is_near_fall or (trial.dataset, trial.code) == ("SisFall", "D18")
    return 100 * bool(found.stumbles) if is_stumble else None


def _time_right(trial: Trial, found: Analysis) -> float | None:
    if trial.label not in ACTIVITY_LABELS:
        return None
    right_s = sum(each.end_s - each.start_s for each in found.activity if each.label == trial.label)
    return 100 * right_s / found.duration_s


def _step_error(trial: Trial, found: Analysis) -> float | None:
    steps = trial.reference.get("steps")
    return 100 * abs(len(found.steps_s) / steps - 1) if steps else None


def _slow_step_error(trial: Trial, found: Analysis) -> float | None:
    return (
        _step_error(trial, found) if trial.reference.get("cadence_spm", 999) < _SLOW_SPM else None
    )


def _speed(trial: Trial, found: Analysis) -> float | None:
    timed = [(bout.speed_m_s, bout.steps) for bout in found.bouts if bout.speed_m_s]
    if not timed or "speed_m_s" not in trial.reference:
        return None
    return float(np.average([speed for speed, _ in timed], weights=[steps for _, steps in timed]))


def _speed_error(trial: Trial, found: Analysis) -> float | None:
    speed_m_s = _speed(trial, found)
    return None if speed_m_s is None else abs(speed_m_s - trial.reference["speed_m_s"])


_FALLS: dict[str, Score] = {
    "Falls found, %": _falls_found,
    "Other trials with a fall, %": _false_alarms,
}
_STUMBLES: dict[str, Score] = {"Stumbles found, %": _stumbles_found}
_ACTIVITY: dict[str, Score] = {"Time with the right activity, %": _time_right}
_SCORES: dict[str, dict[str, Score]] = {
    "SisFall": _FALLS | _STUMBLES,
    "FallAllD": _FALLS,
    "SFU": _FALLS | _STUMBLES,
    "USC-HAD": _ACTIVITY,
    "DSADS": _ACTIVITY,
    "Felius": {
        "Error in steps, %": _step_error,
        f"The same, under {_SLOW_SPM} steps a minute": _slow_step_error,
        "Mean speed, m/s": _speed,
        "Error in speed, m/s": _speed_error,
    },
}


def size_rows(names: list[str], group: str) -> Iterator[list[str]]:
    """Each part goes through `encode`, which counts every byte on the wire."""
    parts = day_parts(_GROUPS[group]("Casale"))
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            sizes = [
                encode(
                    Motion.from_samples(acc_g, rate_hz=RATE_HZ),
                    Path(folder, "part.simu"),
                    profile=_SIZED[name],
                    force=True,
                ).traffic.wire_bytes
                for acc_g in parts.values()
            ]
            yield [name, *(f"{size / 1e6:.3f}" for size in [*sizes, sum(sizes)])]


def sent(chosen: list[Trial], name: str) -> list[Motion]:
    """Return each trial as decoded. One stream with gaps is far quicker than one for each.

    A window after a gap is never rest, so each trial follows a lead-in that is then cut off.
    """
    pieces, start = [], 0
    for trial in chosen:
        acc_g = np.pad(resample(trial.motion, RATE_HZ).acc_g, [(_LEAD_SAMPLES, 0), (0, 0)], "edge")
        pieces.append(Motion((start + np.arange(len(acc_g))) / RATE_HZ, acc_g, RATE_HZ))
        start += (len(acc_g) // _LEAD_SAMPLES + 2) * _LEAD_SAMPLES
    runs = [run[_LEAD_SAMPLES:] for run in round_trip(concatenate(pieces), profile(name)).runs()]
    return [replace(run, time_s=np.arange(len(run)) / RATE_HZ) for run in runs]


def parity_rows(
    dataset: str, most: int, group: str, codes: list[str] | None
) -> Iterator[list[str]]:
    chosen = trials(dataset, subjects=_GROUPS[group](dataset), codes=codes)
    order = np.random.default_rng(0).permutation(len(chosen))
    chosen = [chosen[at] for at in sorted(order[:most])]
    found = [[analyze(motion) for motion in sent(chosen, name)] for name in ("gait", "day")]
    for measure, score in _SCORES[dataset].items():
        pairs = [
            [score(trial, each) for each in both]
            for trial, *both in zip(chosen, *found, strict=True)
        ]
        scored = np.array([pair for pair in pairs if None not in pair], float)
        if len(scored):
            digits, changes = 3 if "m/s" in measure else 1, np.diff(scored)
            change = (
                f"{changes.mean():+.{digits}f} ± {changes.std() / len(scored) ** 0.5:.{digits}f}"
            )
            means = [f"{mean:.{digits}f}" for mean in scored.mean(axis=0)]
            yield [dataset, measure, str(len(scored)), *means, change]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="*", choices=_SIZED, default=list(_SIZED))
    parser.add_argument("--sets", nargs="*", choices=_SCORES, default=list(_SCORES))
    parser.add_argument("--trials", type=int, default=10_000, help="the most to draw from a set")
    parser.add_argument("--subjects", choices=_GROUPS, default="usual")
    parser.add_argument("--codes", nargs="+", help="only these of the sets' activities")
    options = parser.parse_args()
    if options.sizes:
        header = ["MB", *(f"{hours} h {part}" for part, hours in HOURS.items()), "Day"]
        print_table(header, size_rows(options.sizes, options.subjects))
    if not options.sets:
        return
    rows = (
        parity_rows(name, options.trials, options.subjects, options.codes) for name in options.sets
    )
    header = ["Set", "Measure", "Trials", "`gait`", "`day`", "Change, with its standard error"]
    print_table(header, (row for each in rows for row in each))


if __name__ == "__main__":
    main()
