"""Steps and speed against each set's reference, and in the left-out mode beside mobgap."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sparsimu.events import Bout
from sparsimu.motion import Floats
from tools.benchmarks.peers import mobgap_walks
from tools.benchmarks.scoreboard.bench import Bench, grouped
from tools.benchmarks.scoreboard.figures import Rows, bias, count, mean, ratio
from tools.benchmarks.scoreboard.mobility import Found, found, found_in, trials
from tools.datasets import Trial

_TOLERANCE_S = 0.25
_SLOW_SPM = 60
_ON_FOOT = {
    "Slow walking, SisFall": ("SisFall", "D01"),
    "Walking, USC-HAD": ("USC-HAD", "a1", "a2", "a3"),
    "Walking, DSADS": ("DSADS", "a09", "a11"),
    "Walking with freezes, StanfordFog": ("StanfordFog",),
    "Walking, a pocket, MobiFall": ("MobiFall", "WAL"),
    "Stairs, USC-HAD": ("USC-HAD", "a4", "a5"),
    "Stairs, DSADS": ("DSADS", "a05", "a06"),
    "Jogging, SisFall": ("SisFall", "D03", "D04"),
    "Running, USC-HAD": ("USC-HAD", "a6"),
}
_WITHOUT_STEPS = {
    "At rest and in a lift, USC-HAD": ("USC-HAD", "a8", "a9", "a10", "a11", "a12"),
    "At rest, DSADS": ("DSADS", "a01", "a02", "a03"),
    "Transfers, SisFall": ("SisFall", *(f"D{number:02}" for number in range(7, 17))),
    "Falls from standing, Erciyes": ("Erciyes",),
    "Jumping, USC-HAD": ("USC-HAD", "a7"),
    "Cycling, Rides": ("Rides", "bike"),
    "Car, Rides": ("Rides", "car"),
    "Bus and train, Rides": ("Rides", "bus", "train"),
}
_TIMED = {
    "Felius, stroke": ("Felius", "stroke"),
    "Felius, healthy": ("Felius", "healthy"),
    "Voisard, 10 m": ("VoisardTurns",),
    "Mobilise-D's bouts": ("MobiliseD",),
}
_AN_HOUR = "{0:.0f} ({1:.0f} in {2:.2f} h)"


def counts(bench: Bench) -> Rows:
    def within_a_tenth(walks: list[Found]) -> Iterator[bool]:
        return (abs(len(it.steps_s) / it.trial.reference["steps"] - 1) <= 0.1 for it in walks)

    rows = {}
    for method, walks in _methods(bench, "Felius").items():
        groups = grouped((it.trial.code.capitalize(), it) for it in walks)
        slow = [it for it in walks if it.trial.reference["cadence_spm"] < _SLOW_SPM]
        groups[f"Under {_SLOW_SPM} steps a minute"] = slow
        rows[method] = {name: count(within_a_tenth(own), good=True) for name, own in groups.items()}
    return rows


def contacts(bench: Bench) -> Rows:
    rows = {}
    for name in ("Ensink", "Voisard", "MobiliseD"):
        for method, walks in _methods(bench, name).items():
            whole = [(np.array(it.trial.contacts_s), it.steps_s) for it in walks]
            inside = [
                (_in_walks(true_s, it.trial, 1e-6), _in_walks(found_s, it.trial, _TOLERANCE_S))
                for it, (true_s, found_s) in zip(walks, whole, strict=True)
            ]
            errors_s = [np.abs(matched_errors_s(*pair)) for pair in whole]
            rows[method] = {
                "F1": ratio((_f1(*pair) for pair in whole), "{:.3f}", good=True),
                "F1 within walks": ratio((_f1(*pair) for pair in inside), "{:.3f}", good=True),
                "Timing error": ratio(((1e3 * it.sum(), len(it)) for it in errors_s), "{:.0f} ms"),
            }
    return rows


def stepping(bench: Bench) -> Rows:
    rows = {}
    for name, choice in _ON_FOOT.items():
        walks = found(bench, *choice)
        covered_s = [sum(bout.end_s - bout.start_s for bout in it.bouts) for it in walks]
        pairs = zip(covered_s, (it.trial.motion.end_s for it in walks), strict=True)
        rows[name] = {"Time in bouts": ratio(pairs, "{:.1%}", good=True)}
    return rows


def false_steps(bench: Bench) -> Rows:
    spans = {
        name: [(it.steps_s, 0.0, it.trial.motion.end_s) for it in found(bench, *choice)]
        for name, choice in _WITHOUT_STEPS.items()
    }
    for name, dataset, label in (
        ("Desk work", "Casale", "desk"),
        ("Freezes", "Daphnet", "freezing"),
    ):
        spans[f"{name}, {dataset}"] = [
            (it.steps_s, stretch.start_s, stretch.end_s)
            for it in found(bench, dataset)
            for stretch in it.trial.stretches
            if stretch.label == label
        ]
    return {
        name: {"Steps an hour": ratio((_steps_and_hours(*span) for span in own), _AN_HOUR)}
        for name, own in spans.items()
    }


def speed(bench: Bench) -> Rows:
    """The error and its bias through `gait`, then how much faster the other routes read."""
    rows = {}
    for title, (name, *codes) in _TIMED.items():
        timed = [_timed_part(it) for it in trials(bench, name) if it.code in codes or not codes]
        true, usual = _speeds([found_in(bench, trial, bench.profile) for trial in timed])
        rows[title] = {"Error": mean(abs(usual - true)), "Bias": bias(usual - true)}
        for route in ("table", "day", "fall"):
            other = _speeds([found_in(bench, trial, route) for trial in timed])[1]
            rows[title][f"From `{route}`"] = bias(other - usual)
        if name == "Felius" and bench.mode == "left-out":
            true, peer = _speeds([it for it in _by_mobgap(bench, name) if it.trial.code in codes])
            rows[f"{title}, mobgap"] = {"Error": mean(abs(peer - true)), "Bias": bias(peer - true)}
    return rows


def _timed_part(trial: Trial) -> Trial:
    """Voisard's speed is that of the ten metres before the turn."""
    turns_s = [it.start_s for it in trial.stretches if it.label == "turn"]
    before = trial.motion.time_s < min(turns_s, default=np.inf)
    return replace(trial, motion=trial.motion[before]) if turns_s else trial


def _speeds(walks: Sequence[Found]) -> Floats:
    """Return the true and the found speeds, of each trial or of each of its reference bouts."""
    pairs = []
    for it in walks:
        if "speed_m_s" in it.trial.reference:
            pairs.append((it.trial.reference["speed_m_s"], it.speed_m_s))
        for true in it.trial.bouts:
            own = [at for at in it.bouts if at.start_s < true.end_s and at.end_s > true.start_s]
            pairs.append((true.speed_m_s or 0, it._replace(bouts=own).speed_m_s))
    return np.reshape(pairs, (-1, 2)).T


def _steps_and_hours(steps_s: Floats, start_s: float, end_s: float) -> tuple[float, float]:
    return ((steps_s >= start_s) & (steps_s <= end_s)).sum(), (end_s - start_s) / 3600


def _f1(true_s: Floats, found_s: Floats) -> tuple[float, float]:
    return 2 * len(matched_errors_s(true_s, found_s)), len(true_s) + len(found_s)


def _in_walks(times_s: Floats, trial: Trial, margin_s: float) -> Floats:
    spans_s = [(bout.start_s, bout.end_s) for bout in trial.bouts]
    starts_s, ends_s = np.array(spans_s or [trial.spans_s.get("walk", (0, np.inf))]).T[:, :, None]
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


def _methods(bench: Bench, name: str) -> dict[str, list[Found]]:
    peer = {f"{name}, mobgap": _by_mobgap(bench, name)} if bench.mode == "left-out" else {}
    return {name: found(bench, name), **peer}


def _by_mobgap(bench: Bench, name: str) -> list[Found]:
    return [
        Found(trial, np.array(steps_s), [Bout(0, np.inf, 1, 0, speed_m_s=speed_m_s)], [])
        for trial, (steps_s, speed_m_s) in zip(trials(bench, name), mobgap_walks(name), strict=True)
    ]
