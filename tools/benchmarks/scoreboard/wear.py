"""`not_worn`: a sensor's synthetic noise on a table, and real people who lie still."""

import numpy as np

import sparsimu
from sparsimu.analysis.activity.wear import WearWatch
from sparsimu.events import NOT_WORN
from sparsimu.motion import Motion
from tools.benchmarks.scoreboard.bench import Bench
from tools.benchmarks.scoreboard.figures import Figure, Rows, count, ratio
from tools.benchmarks.scoreboard.mobility import arrived, trials

_NOISES_UG_ROOT_HZ = (25, 400, 1600)
_RATE_HZ = 50
_HOUR = 3600 * _RATE_HZ
_DRIFT_G_AN_HOUR = 0.005
_LOOP_S = 270


def not_worn(bench: Bench) -> Rows:
    tables = [_on_a_table(noise, seed) for seed, noise in enumerate(_NOISES_UG_ROOT_HZ)]
    sleepers, rows = _sleepers(bench), {}
    for route in ("table", "gait", "layered", "day", "wavelet", "fall"):
        days = [sparsimu.analyze(arrived(motion, route)).activity for motion in tables]
        unworn_s = [
            sum(it.end_s - it.start_s for it in day if it.label == NOT_WORN) for day in days
        ]
        alive = (_lifeless_s(arrived(motion, route)) < _LOOP_S - 10 for motion in sleepers)
        # No other set has a recording of over five minutes.
        worn = (it.motion for name in ("Casale", "Daphnet") for it in trials(bench, name))
        longest_s = max(_lifeless_s(arrived(motion, route)) for motion in worn)
        rows[f"`{route}`"] = {
            "On a table, `not_worn`": ratio(((s, 3600) for s in unworn_s), "{:.0%}", good=True),
            "Sleepers who show life": count(alive, good=True),
            "Worn, longest without life": Figure(f"{longest_s:.0f} s", longest_s, 10),
        }
    return rows


def _on_a_table(noise_ug_root_hz: float, seed: int) -> Motion:
    """An hour of white noise, half as much again on z, in any pose, drifting as a room warms."""
    random = np.random.default_rng(seed)
    pose, drift = (way / np.linalg.norm(way) for way in random.normal(size=(2, 3)))
    spread_g = 1e-6 * noise_ug_root_hz * np.sqrt(_RATE_HZ / 2) * np.array([1, 1, 1.5])
    drift_g = np.outer(np.linspace(0, _DRIFT_G_AN_HOUR, _HOUR), drift)
    return Motion.from_samples(random.normal(pose + drift_g, spread_g), rate_hz=_RATE_HZ)


def _sleepers(bench: Bench) -> list[Motion]:
    """Play each person's stillest lying trial to and fro."""
    stillest = {}
    lying = [
        it for name in ("USC-HAD", "DSADS") for it in trials(bench, name) if it.label == "lying"
    ]
    for trial in sorted(lying, key=lambda trial: -trial.motion.acc_g.std(axis=0).sum()):
        acc_g = arrived(trial.motion, "table").acc_g[_RATE_HZ:-_RATE_HZ]
        looped = np.resize(np.vstack([acc_g, acc_g[::-1]]), (_LOOP_S * _RATE_HZ, 3))
        stillest[trial.subject] = Motion.from_samples(looped, rate_hz=_RATE_HZ)
    return list(stillest.values())


def _lifeless_s(motion: Motion) -> float:
    """Return the longest time without a sign of life, to the nearest 10 s."""
    watch, longest_s = WearWatch(), 0.0
    for start in range(0, len(motion), 10 * _RATE_HZ):
        watch.push(motion[start : start + 10 * _RATE_HZ])
        longest_s = max(longest_s, watch.lifeless_s)
    return longest_s
