"""Falls and stumbles in whole trials, as the host's detector and the board's report them."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sparsimu.analysis.falls import FallDetector, FallModel
from sparsimu.analysis.falls.impacts import AFTER, RATE_HZ
from sparsimu.codec.board_alarm import SHIPPED, find_candidates
from sparsimu.codec.counts import to_counts
from sparsimu.events import Event, Fall, FallOutcome, Stumble
from sparsimu.resampling import resample
from sparsimu_spec.alarm import TICK_HZ
from sparsimu_spec.settings import Settings
from tools.benchmarks.scoreboard.bench import Bench, grouped, title
from tools.benchmarks.scoreboard.figures import Figure, Rows, count, mean, ratio
from tools.datasets import Trial
from tools.training import board_alarm as board_recipe
from tools.training import falls as recipe
from tools.training.board_alarm import SAME_FALL_S
from tools.training.fall_conditions import HARDSHIPS, under
from tools.training.fall_streams import WINDOW, WITH_FALLS, WITHOUT_FALLS, Stream, streams

_ORDINARY = (*WITHOUT_FALLS, "StanfordFog")
_UPRIGHT_LANDINGS = ("903", "909")
_ON_THE_TRUNK = ("waist", "hip", "chest", "sternum", "neck")
_AN_HOUR = "{1:.0f} in {2:.1f} h"


class Result(NamedTuple):
    """One trial's reports. A fall is found by an alarm within 3 s, and `hit` is the host's."""

    trial: Trial
    alarms: int
    found: bool
    hit: Fall | None = None
    stumbles: int = 0
    delay_s: float = np.nan
    got_up: bool = False

    @property
    def hours(self) -> float:
        return self.trial.motion.end_s / 3600


def found_and_flagged(bench: Bench) -> Rows:
    return _detection(_results(bench, WITH_FALLS))


def false_alarms(bench: Bench) -> Rows:
    return {
        name: {
            "Falls": ratio(((it.alarms, it.hours) for it in own), _AN_HOUR),
            "Stumbles": ratio(((it.stumbles, it.hours) for it in own), _AN_HOUR),
            "The board's alarms": ratio(((it.alarms, it.hours) for it in by_board), _AN_HOUR),
        }
        for name in _ORDINARY
        for own, by_board in [(_results(bench, [name]), _board_results(bench, [name]))]
    }


def stumbles(bench: Bench) -> Rows:
    """Whole trials, and clips of four seconds around the stumble."""
    rows = {}
    for name, own in grouped((title(it.trial), it) for it in _results(bench, WITH_FALLS)).items():
        dataset = own[0].trial.dataset
        sent = [it for it in _sent(bench, dataset) if it.stumble_s and title(it.trial) == name]
        clips = [judge(it, bench.model(recipe, dataset)) for it in under("a clip of 4 s", sent)]
        real = [it for it in own if it.trial.has_stumble]
        calm = [it for it in own if not (it.trial.has_stumble or it.trial.is_fall)]
        rows[name] = {
            "Found": count((it.stumbles for it in real), good=True),
            "Called a fall": count(it.alarms for it in real),
            "Found in a clip": count((it.stumbles for it in clips), good=True),
            "Clip called a fall": count(it.alarms for it in clips),
            "In other daily trials": count(it.stumbles for it in calm),
        }
    return rows


def hardships(bench: Bench) -> Rows:
    rows, model = {}, bench.model(recipe, "SFU")
    for condition in HARDSHIPS:
        own = [judge(it, model) for it in under(condition, _sent(bench, "SFU"))]
        real = [it for it in own if it.trial.has_stumble]
        rows[condition] = _counts(own) | {
            "Stumbles found": count((it.stumbles for it in real), good=True),
            "Stumbles called a fall": count(it.alarms for it in real),
        }
    return rows


def descriptions(bench: Bench) -> Rows:
    """Of the falls that are found, in the sets whose axes are known."""
    rows = {}
    for name in ("SisFall", "FallAllD", "Erciyes"):
        hits = [(it, it.trial, it.hit) for it in _results(bench, [name]) if it.hit]
        ways = [(trial.direction, fall.direction) for _, trial, fall in hits if trial.direction]
        right = [a == b or (a == "lateral" and b in ("left", "right")) for a, b in ways]
        strengths = [trial.strength == fall.strength for _, trial, fall in hits if trial.strength]
        rose = [(trial.gets_up, it.got_up) for it, trial, _ in hits]
        rows[name] = {
            "Direction right": count(right, good=True),
            "Strength right": count(strengths, good=True),
            "Got up, so reported": count((said for true, said in rose if true), good=True),
            "Stayed down, reported up": count(said for true, said in rose if true is False),
            "Reported twice": count(it.alarms > 1 for it, _, _ in hits),
            "Mean delay": mean((it.delay_s for it, _, _ in hits), "{:.1f} s"),
            "Later than 6 s": count(it.delay_s > 6 for it, _, _ in hits),
        }
    return rows


def board_alarm(bench: Bench) -> Rows:
    return _detection(_board_results(bench, WITH_FALLS))


def board_hardships(bench: Bench) -> Rows:
    changes = {f"{rate_hz} Hz": Settings(rate_hz=rate_hz) for rate_hz in (200, 25, 10)}
    return {
        name: _counts(_board_results(bench, ["FallAllD"], settings))
        for name, settings in (changes | {"±2 g": Settings(range_g=2)}).items()
    }


def _detection(results: Sequence[Result]) -> Rows:
    """Upright landings stand apart. The mean weighs each set and site on the trunk alike."""
    apart = [(it, it.trial.code in _UPRIGHT_LANDINGS) for it in results]
    groups = grouped((title(it.trial) + ", upright landings" * up, it) for it, up in apart)
    rows = {name: _counts(own) for name, own in sorted(groups.items())}
    trunk = [cells for name, cells in rows.items() if name.endswith(_ON_THE_TRUNK)]
    means = {}
    for column in ("Falls found", "Daily trials flagged"):
        if shares := [(it.loss, it.noise) for cells in trunk if (it := cells[column])]:
            losses, noises = np.transpose(shares)
            noise = float(np.linalg.norm(noises)) / len(noises)
            means[column] = Figure(f"{abs(losses.mean()):.1%}", losses.mean(), noise)
    return {**rows, "Mean on the trunk and neck": means}


def _counts(results: Sequence[Result]) -> dict[str, Figure | None]:
    daily = [it for it in results if not it.trial.is_fall and not it.trial.is_near_fall]
    return {
        "Falls found": count((it.found for it in results if it.trial.is_fall), good=True),
        "Daily trials flagged": count(it.alarms for it in daily),
    }


@cache
def _sent(bench: Bench, name: str) -> list[Stream]:
    return streams(name, bench.subjects(name))


def _results(bench: Bench, names: Iterable[str]) -> list[Result]:
    return [result for name in names for result in _judged(bench, name)]


@cache
def _judged(bench: Bench, name: str) -> list[Result]:
    return [judge(it, bench.model(recipe, name)) for it in under(bench.profile, _sent(bench, name))]


def judge(stream: Stream, model: FallModel | None) -> Result:
    """Deliver a fall one window at a time, as a board does, to time the alarm."""
    motion, impact_s = stream.motion, stream.impact_s or np.inf
    edges = np.flatnonzero(np.diff(np.rint(motion.time_s * RATE_HZ) // WINDOW)) + 1
    # No hit can be raised sooner than this, so what comes before may go in one piece.
    cuts = edges[motion.time_s[edges] > impact_s - SAME_FALL_S + AFTER / RATE_HZ].tolist()
    detector = FallDetector(model=model)
    timed: list[tuple[float, Event]] = []
    for start, stop in zip([0, *cuts], [*cuts, len(motion)], strict=True):
        for number, piece in enumerate(motion[start:stop].runs()):
            events = (detector.interrupt() if number else []) + detector.push(piece)
            timed += [(piece.end_s, event) for event in events]
    timed += [(motion.end_s, event) for event in detector.finish()]
    falls = [(event, raised_s - impact_s) for raised_s, event in timed if isinstance(event, Fall)]
    hits = (each for each in falls if abs(each[0].time_s - impact_s) <= SAME_FALL_S)
    hit, delay_s = next(hits, (None, np.nan))
    got_up = any(isinstance(event, FallOutcome) and event.got_up for _, event in timed)
    stumbles = sum(isinstance(event, Stumble) for _, event in timed)
    return Result(stream.trial, len(falls), bool(hit), hit, stumbles, delay_s, got_up)


def _board_results(
    bench: Bench, names: Iterable[str], settings: Settings | None = None
) -> list[Result]:
    """Run the NumPy twin, which the tests hold to the firmware's results, on raw samples."""
    results, settings = [], settings or Settings()
    for stream in (each for name in names for each in _sent(bench, name)):
        trial, motion = stream.trial, stream.motion
        if settings.rate_hz != motion.rate_hz:
            motion = resample(trial.motion, settings.rate_hz)
        candidates = find_candidates(to_counts(motion, settings), settings)
        ticks = candidates.alarm_ticks(bench.model(board_recipe, trial.dataset) or SHIPPED)
        away_s = np.abs(np.divide(ticks, TICK_HZ) - board_recipe.impact_after_s(stream))
        results.append(Result(trial, len(ticks), any(away_s <= SAME_FALL_S)))
    return results
