"""What a method finds in a trial, and how that is scored against the trial's reference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sparsimu.analysis.gait import GaitAnalyzer
from sparsimu.analysis.gait.model import GaitModel
from sparsimu.events import Bout, Step
from sparsimu.motion import Floats, Motion
from tools.datasets import Trial

WALKS_HEADER = ["Stroke, count within 10%", "Under 60 a minute", "Healthy"]
WALKS_HEADER += ["Speed error after stroke, m/s", "Healthy"]
CONTACTS_HEADER = ["F1", "Worst subject", "Missed", "Extra", "Error, ms", "Bias, ms"]

_TOLERANCE_S = 0.25
_SLOW_SPM = 60


@dataclass(frozen=True)
class Found:
    trial: Trial
    steps_s: Floats
    speed_m_s: float | None
    bouts: Sequence[Bout] = ()

    def steps_in(self, start_s: float, end_s: float) -> Floats:
        return self.steps_s[(self.steps_s >= start_s) & (self.steps_s <= end_s)]


def found_by(
    model: GaitModel, trial: Trial, motion: Motion, height_m: float | None = None
) -> Found:
    """The speed is the mean over the bouts by their steps, as in the totals."""
    analyzer = GaitAnalyzer(height_m, model=model)
    events = analyzer.push(motion) + analyzer.finish()
    steps_s = np.array([event.time_s for event in events if isinstance(event, Step)])
    bouts = [event for event in events if isinstance(event, Bout)]
    speeds = [bout.speed_m_s for bout in bouts if bout.speed_m_s for _ in range(bout.steps)]
    return Found(trial, steps_s, float(np.mean(speeds)) if speeds else None, bouts)


def walks_row(walks: list[Found]) -> list[str]:
    stroke = [each for each in walks if each.trial.code == "stroke"]
    slow = [each for each in stroke if each.trial.reference["cadence_spm"] < _SLOW_SPM]
    healthy = [each for each in walks if each.trial.code == "healthy"]
    return [*map(_counted, (stroke, slow, healthy)), *map(_speed_error, (stroke, healthy))]


def _counted(walks: list[Found]) -> str:
    good = sum(abs(len(each.steps_s) / each.trial.reference["steps"] - 1) <= 0.1 for each in walks)
    return f"{good} of {len(walks)}"


def _speed_error(walks: list[Found]) -> str:
    """A walk that is given no speed counts as standing."""
    errors = [
        (each.speed_m_s or 0) - each.trial.reference["speed_m_s"]
        for each in walks
        if "speed_m_s" in each.trial.reference
    ]
    return f"{np.mean(np.abs(errors)):.3f} (bias {np.mean(errors):+.2f}, n {len(errors)})"


def contacts_row(walks: list[Found], *, only_walks: bool = False) -> list[str]:
    """Score whole files, or only the stretches that the reference marks as walks."""
    tallies: dict[str, Floats] = {}
    errors_s = []
    for each in walks:
        true_s, found_s = np.array(each.trial.contacts_s), each.steps_s
        if only_walks:
            true_s = _in_walks(true_s, each.trial, 1e-6)
            found_s = _in_walks(found_s, each.trial, _TOLERANCE_S)
        errors_s.append(matched_errors_s(true_s, found_s))
        tally = np.array([len(errors_s[-1]), len(true_s), len(found_s)])
        tallies[each.trial.subject] = tally + tallies.get(each.trial.subject, 0)
    worst = min(2 * hits / (true + found) for hits, true, found in tallies.values())
    hits, true, found = np.sum([*tallies.values()], axis=0)
    error_ms = 1e3 * np.concatenate(errors_s)
    return [
        f"{2 * hits / (true + found):.4f}",
        f"{worst:.3f}",
        f"{true - hits} of {true}",
        f"{found - hits}",
        f"{np.abs(error_ms).mean():.0f}",
        f"{error_ms.mean():.0f}",
    ]


def _in_walks(times_s: Floats, trial: Trial, margin_s: float) -> Floats:
    spans_s = [(bout.start_s, bout.end_s) for bout in trial.bouts] or [trial.spans_s["walk"]]
    starts_s, ends_s = np.array(spans_s).T[:, :, None]
    return times_s[((times_s >= starts_s - margin_s) & (times_s <= ends_s + margin_s)).any(axis=0)]


def matched_errors_s(true_s: Floats, found_s: Floats) -> Floats:
    """Return the errors of the pairs that are each other's nearest, and within the tolerance."""
    if not len(true_s) or not len(found_s):
        return np.empty(0)
    offsets_s = found_s[:, None] - true_s
    nearest, columns = np.abs(offsets_s).argmin(axis=0), np.arange(len(true_s))
    mutual = np.abs(offsets_s).argmin(axis=1)[nearest] == columns
    errors_s = offsets_s[nearest, columns]
    return errors_s[mutual & (np.abs(errors_s) <= _TOLERANCE_S)]
