"""What the activity and gait analysers find in each trial."""

from functools import cache
from typing import NamedTuple

import numpy as np

from sparsimu.analysis.activity import MobilityAnalyser
from sparsimu.analysis.analyser import ANALYSIS_RATE_HZ
from sparsimu.events import Activity, Bout, Step
from sparsimu.motion import Floats, Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.resampling import resample
from tools.benchmarks.scoreboard.bench import Bench
from tools.datasets import Trial, at_each_site
from tools.training import activity as activity_recipe
from tools.training.gait import fitting as gait_recipe


class Found(NamedTuple):
    trial: Trial
    steps_s: Floats
    bouts: list[Bout]
    activity: list[Activity]

    @property
    def speed_m_s(self) -> float:
        """The mean over the bouts by their steps, as in the totals. No speed counts as standing."""
        speeds = [it.speed_m_s for it in self.bouts if it.speed_m_s for _ in range(it.steps)]
        return float(np.mean(speeds or 0))


def arrived(motion: Motion, route: str = "gait") -> Motion:
    """The route is a profile's name, or "table" for motion that was never compressed."""
    if route == "table":
        return resample(motion, ANALYSIS_RATE_HZ)
    return round_trip(motion, profile(route))


def analysed(bench: Bench, trial: Trial, motion: Motion) -> Found:
    analyser = MobilityAnalyser(
        model=bench.model(activity_recipe, trial.dataset),
        gait_model=bench.model(gait_recipe, trial.dataset),
        height_m=trial.reference.get("height_m"),
    )
    events = analyser.push(motion) + analyser.finish()
    return Found(
        trial,
        np.array([event.time_s for event in events if isinstance(event, Step)]),
        [event for event in events if isinstance(event, Bout)],
        [event for event in events if isinstance(event, Activity)],
    )


def found(bench: Bench, name: str, *codes: str) -> list[Found]:
    """Analyse a set's trials that have one of the codes, or all of them."""
    chosen = [it for it in trials(bench, name) if it.code in codes or not codes]
    return [found_in(bench, trial, bench.profile) for trial in chosen]


@cache
def trials(bench: Bench, name: str) -> list[Trial]:
    return at_each_site(name, bench.subjects(name))


@cache
def found_in(bench: Bench, trial: Trial, route: str) -> Found:
    return analysed(bench, trial, arrived(trial.motion, route))
