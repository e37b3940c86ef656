"""Rises, counted in each trial against its protocol."""

from dataclasses import replace
from functools import cache

from sparsimu.analysis.forest import Forest
from sparsimu.analysis.rises import RiseDetector
from sparsimu.motion import Motion
from tools.benchmarks.scoreboard.bench import Bench, grouped, title
from tools.benchmarks.scoreboard.figures import Figure, Rows, count, ratio
from tools.benchmarks.scoreboard.mobility import arrived, trials
from tools.datasets import Trial
from tools.training import rises as recipe
from tools.training.rise_lessons import rises_in

_WITH_RISES = ("SisFallTransfers", "SFUTransfers", "FallAllD", "FallAllD-neck", "SmartFallMM")
_THROUGH_DAY = ("SisFallTransfers", "SFUTransfers")
_HOURS = {
    "Walking, running, jumping, rest and lifts, USC-HAD": (
        "USC-HAD",
        *(f"a{number}" for number in (1, 2, 3, *range(6, 13))),
    ),
    "Stairs, USC-HAD": ("USC-HAD", "a4", "a5"),
    "Stairs, DSADS": ("DSADS", "a05", "a06"),
    "Falling and getting up, FallAllD": ("FallAllD", "A102", "A108", "A116", "A122"),
    "Walking after stroke, Felius": ("Felius",),
    "Walking with freezes, StanfordFog": ("StanfordFog",),
    "Desk work, standing and walking, Casale": ("Casale",),
    "Parkinson's disease, Daphnet": ("Daphnet",),
    "Rides": ("Rides",),
}


def counts(bench: Bench) -> Rows:
    rows = {}
    for name in _WITH_RISES:
        known = [it for it in trials(bench, name) if rises_in(it) is not None]
        named = ((_title(it), it) for it in known if not it.is_fall)
        for row, own in grouped(named).items():
            if not any(map(rises_in, own)):
                continue
            through_day = name in _THROUGH_DAY and (own[0].elderly or name == "SFUTransfers")
            rows[row] = _scores(own, bench.model(recipe, name), through_day)
            if own[0].elderly and bench.mode == "left-out":
                rows[f"{row}, with the young fitted"] = _scores(own, recipe.fit(older=False), True)
    return rows


def false_rises(bench: Bench) -> Rows:
    rows = {}
    for row, (name, *codes) in _HOURS.items():
        own = [it for it in trials(bench, name) if it.code in codes or not codes]
        model = bench.model(recipe, name) if own else None
        pairs = ((_found(it, model), it.motion.end_s / 3600) for it in own)
        rows[row] = {"Rises an hour": ratio(pairs, "{0:.1f} ({1:.0f} in {2:.2f} h)")}
    return rows


def _title(trial: Trial) -> str:
    return title(trial) + ", older" * trial.elderly


def _scores(own: list[Trial], model: Forest | None, through_day: bool) -> dict[str, Figure | None]:
    def f1(route: str) -> Figure | None:
        pairs = [(_found(it, model, route), rises_in(it) or 0) for it in own]
        return ratio(((2 * min(pair), sum(pair)) for pair in pairs), "{:.3f}", good=True)

    return {
        "F1": f1("gait"),
        "Found": count((_found(it, model) for it in own if rises_in(it)), good=True),
        "Other trials with one": count(_found(it, model) for it in own if not rises_in(it)),
        "F1 through `day`": f1("day") if through_day else None,
    }


def _found(trial: Trial, model: Forest | None, route: str = "gait") -> int:
    detector = RiseDetector(model=model)
    return len(detector.push(_arrived(trial, route)) + detector.finish())


@cache
def _arrived(trial: Trial, route: str) -> Motion:
    return arrived(replace(trial.motion, gyr_dps=None), route)
