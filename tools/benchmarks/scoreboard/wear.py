"""`not_worn`: a sensor's synthetic noise on a table, and real people who lie still."""

import argparse
from collections.abc import Iterable

import numpy as np

import sparsimu
from sparsimu.analysis.activity.wear import LEAST_UNWORN_S, WearWatch
from sparsimu.events import NOT_WORN
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.resampling import resample
from tools import datasets
from tools.benchmarks.common import print_table

PROFILES = ("uncompressed", "gait", "day", "wavelet", "lossless", "fall")
NOISE_UG_ROOT_HZ = {"research grade": 25, "MPU6050": 400, "a poor clone": 1600}

_RATE_HZ = 50
_HOUR = 3600 * _RATE_HZ
_DRIFT_G_AN_HOUR = 0.005
_REPEATED = 270 * _RATE_HZ


def on_a_table(noise_ug_root_hz: float, seed: int = 0) -> Motion:
    """An hour of white noise, half as much again on z, in any pose, drifting as a room warms."""
    random = np.random.default_rng(seed)
    pose, drift = (way / np.linalg.norm(way) for way in random.normal(size=(2, 3)))
    spread_g = 1e-6 * noise_ug_root_hz * np.sqrt(_RATE_HZ / 2) * np.array([1, 1, 1.5])
    drift_g = np.outer(np.linspace(0, _DRIFT_G_AN_HOUR, _HOUR), drift)
    return Motion.from_samples(random.normal(pose + drift_g, spread_g), rate_hz=_RATE_HZ)


def tables() -> None:
    """The share of an hour on a table that is `not_worn`."""

    def share(motion: Motion) -> str:
        found = sparsimu.analyze(motion).activity
        return f"{sum(it.end_s - it.start_s for it in found if it.label == NOT_WORN) / 3600:.0%}"

    rows = (
        [name, *(share(_through(on_a_table(noise, seed), each)) for each in PROFILES)]
        for seed, (name, noise) in enumerate(NOISE_UG_ROOT_HZ.items())
    )
    print_table(["Noise", *PROFILES], rows)


def recordings() -> None:
    """The longest time without a sign of life in each set, as a share of what `not_worn` needs."""
    rows = (
        [name, f"{longest_s:.0f}", f"{longest_s / LEAST_UNWORN_S:.0%}"]
        for name in ("Casale", "Daphnet")  # No other set has a recording of over five minutes.
        for longest_s in [
            _longest_lifeless_s(_through(t.motion, "gait") for t in datasets.trials(name))
        ]
    )
    print_table(["Set", "Seconds", "Share"], rows)


def sleepers() -> None:
    """People whose stillest lying trial, played to and fro without end, still shows life."""
    stillest: dict[str, Motion] = {}
    lying = datasets.trials("USC-HAD", codes=["a10"]) + datasets.trials("DSADS", codes=["a03"])
    for trial in sorted(lying, key=lambda trial: -trial.motion.acc_g.std(axis=0).sum()):
        acc_g = resample(trial.motion, _RATE_HZ).acc_g[_RATE_HZ:-_RATE_HZ]
        repeated = np.resize(np.vstack([acc_g, acc_g[::-1]]), (_REPEATED, 3))
        stillest[trial.subject] = Motion.from_samples(repeated, rate_hz=_RATE_HZ)
    row = [
        sum(_longest_lifeless_s([_through(each, name)]) < 260 for each in stillest.values())
        for name in PROFILES
    ]
    print_table(["People", *PROFILES], [[len(stillest), *row]])


def _through(motion: Motion, name: str) -> Motion:
    return motion if name == "uncompressed" else round_trip(motion, profile(name))


def _longest_lifeless_s(motions: Iterable[Motion]) -> float:
    longest_s = 0.0
    for motion in motions:
        watch = WearWatch()
        for start in range(0, len(motion), 10 * _RATE_HZ):
            watch.push(motion[start : start + 10 * _RATE_HZ])
            longest_s = max(longest_s, watch.lifeless_s)
    return longest_s


def main() -> None:
    parts = {part.__name__: part for part in (tables, recordings, sleepers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="run this part alone")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else parts:
        parts[name]()


if __name__ == "__main__":
    main()
