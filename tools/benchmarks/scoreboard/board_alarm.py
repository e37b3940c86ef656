"""How well does the board's fall detector do, and what does it cost the emulated Pico?

Accuracy is that of the NumPy twin, which the tests hold to the firmware's results. In a set that
the detector is fitted to, each subject is scored by a network fitted without that subject's fold.
The other sets are scored by the shipped network.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from sparsimu.codec.board_alarm import SHIPPED, Network, find_candidates
from sparsimu.codec.counts import to_counts
from sparsimu.resampling import resample
from sparsimu_spec.alarm import TICK_HZ
from sparsimu_spec.settings import Settings
from tools import datasets
from tools.benchmarks.scoreboard.fall_scores import share
from tools.rig.chip import CLOCK_HZ
from tools.rig.pico import STOPWATCH_PIN, Pico
from tools.training import board_alarm as training
from tools.training.fall_streams import Stream

_FOLDS = 5
_UNFITTED_WEAR = ("Casale", "Daphnet", "Felius")
_CHANGES = {
    "turned at random": Settings(),
    "2 g": Settings(range_g=2),
    "200 Hz": Settings(rate_hz=200),
    "25 Hz": Settings(rate_hz=25),
    "10 Hz": Settings(rate_hz=10),
}

Networks = dict[tuple[str, str], Network]
"""The network for each (set, subject) that the shipped one was fitted to."""


@dataclass(frozen=True)
class _Result:
    is_fall: bool
    found: bool
    alarms: int
    hours: float


def fit_folds(examples: Sequence[training.Examples]) -> Networks:
    subjects = sorted({each.subject for each in examples})
    networks: Networks = {}
    for fold in range(_FOLDS):
        left_out = subjects[fold::_FOLDS]
        network = training.fit([each for each in examples if each.subject not in left_out])
        networks |= dict.fromkeys(left_out, network)
    return networks


def print_accuracy(sets: dict[str, list[Stream]], networks: Networks) -> None:
    print("| Set | Falls found | Daily trials flagged | False alarms |\n|---|---|---|---|")
    for name, streams in sets.items():
        _print_row(name, [_run(stream, Settings(), networks) for stream in streams])
    random = np.random.default_rng(0)
    for change, settings in _CHANGES.items():
        for name in ("SisFall", "FallAllD"):
            streams = sets[name]
            if change == "turned at random":
                turns = Rotation.random(len(streams), rng=random).as_matrix()
                pairs = zip(streams, turns, strict=True)
                streams = [replace(each, motion=each.motion.rotated(turn)) for each, turn in pairs]
            _print_row(f"{name}, {change}", [_run(each, settings, networks) for each in streams])


def _run(stream: Stream, settings: Settings, networks: Networks) -> _Result:
    trial, motion = stream.trial, stream.motion
    if settings.rate_hz != motion.rate_hz:
        motion = resample(trial.motion, settings.rate_hz)
    network = networks.get((trial.dataset, trial.subject), SHIPPED)
    ticks = np.array(find_candidates(to_counts(motion, settings), settings).alarm_ticks(network))
    found = np.abs(ticks / TICK_HZ - training.impact_after_s(stream)) <= training.SAME_FALL_S
    return _Result(trial.is_fall, found.any(), len(ticks), len(motion) / settings.rate_hz / 3600)


def _print_row(name: str, results: Sequence[_Result]) -> None:
    daily = [each for each in results if not each.is_fall]
    alarms, hours = sum(each.alarms for each in daily), sum(each.hours for each in daily)
    rate = f"{alarms} in {hours:.1f} h, {alarms / hours:.2f} an hour" if daily else ""
    found = share([each.found for each in results if each.is_fall])
    print(
        f"| {name} | {found} | {share([each.alarms > 0 for each in daily])} | {rate} |", flush=True
    )


def _set_aside(name: str) -> list[Stream]:
    trials = datasets.trials(name, subjects=datasets.set_aside(name))
    return [Stream(trial, resample(trial.motion, TICK_HZ), None) for trial in trials]


def print_cost() -> None:
    settings, pico = Settings(), Pico()
    pico.install_firmware()
    heap_bytes = pico.run(
        "import gc, machine, sparsimu_node.words\nfrom sparsimu_spec.settings import Settings\n"
        f"settings, pin = Settings(), machine.Pin({STOPWATCH_PIN}, machine.Pin.OUT)\n"
        "gc.collect(); before = gc.mem_alloc()\n"
        "from sparsimu_node.alarm.fall_detector import FallDetector\n"
        "detector = FallDetector(settings)\ngc.collect(); print(gc.mem_alloc() - before)"
    )
    print(f"Heap: {int(heap_bytes)} bytes")
    for task, code in {
        "sitting": "D07",
        "walking": "D01",
        "jogging": "D03",
        "a fall": "F01",
    }.items():
        motion = datasets.trials("SisFall", subjects=["SA01"], codes=[code])[0].motion
        counts = to_counts(resample(motion, settings.rate_hz), settings)[:750]
        pico.write_file("/samples", counts.astype(">i2").tobytes())
        pico.laps.clear()
        pico.run(
            "file, raw = open('/samples', 'rb'), bytearray(60)\ndetector.restart()\n"
            "while count := file.readinto(raw) // 6: pin.on(); detector.feed(raw, count); pin.off()"
        )
        busy = sum(pico.laps[1:]) / CLOCK_HZ / (len(counts) / settings.rate_hz)
        longest_ms = 1000 * max(pico.laps) / CLOCK_HZ
        print(f"{task}: {busy:.2%} of the time, and at most {longest_ms:.1f} ms in a call")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cost", action="store_true", help="measure only the time and the heap")
    if not parser.parse_args().cost:
        names = (*training.COPIES, "FallAllD", *_UNFITTED_WEAR)
        sets = {name: training.main_streams(name) for name in names}
        examples = [training.examples_of(each) for name in training.COPIES for each in sets[name]]
        sets |= {f"{name}, set aside": _set_aside(name) for name in _UNFITTED_WEAR}
        print_accuracy(sets, fit_folds(examples))
    print_cost()


if __name__ == "__main__":
    main()
