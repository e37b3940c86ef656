"""Speed in a wearer's other walks, with the factor from one: Felius, through the `gait` profile.

    python -m tools.benchmarks.study.speed_factor [--no-set-aside]

Each walk in turn is the timed one, at the speed that is derived from the foot sensors.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import permutations
from typing import NamedTuple

import numpy as np

import sparsimu
from sparsimu import totals
from sparsimu.jobs.speed_factor import speed_factor
from sparsimu.motion import Motion
from sparsimu.recovery.round_trip import round_trip
from tools import datasets
from tools.benchmarks.common import print_table


class _Walk(NamedTuple):
    motion: Motion
    true_m_s: float
    is_retest: bool

    def factor(self) -> float:
        """A walk that gives no factor leaves the speed as it is."""
        time_s = self.motion.end_s
        with suppress(sparsimu.SparsimuError):
            return speed_factor(
                self.motion, distance_m=self.true_m_s * time_s, time_s=time_s
            ).factor
        return 1.0

    def error_m_s(self, factor: float) -> float:
        found = sparsimu.analyze(self.motion, speed_factor=factor)
        return abs((totals.speed_m_s(found) or 0) - self.true_m_s)


def rows(title: str, subjects: Sequence[str]) -> Iterator[list[object]]:
    walks = defaultdict(list)
    for trial in datasets.trials("Felius", subjects=subjects):
        if "speed_m_s" in trial.reference:
            motion = round_trip(trial.motion, sparsimu.profile("gait"))
            walk = _Walk(motion, trial.reference["speed_m_s"], "TestRetest" in trial.name)
            walks[trial.subject].append(walk)
    pairs = [
        (subject, timed.is_retest, other.error_m_s(1), other.error_m_s(timed.factor()))
        for subject, own in walks.items()
        for timed, other in permutations(own, 2)
    ]
    kinds = {"test and retest": [True], "along a rehabilitation": [False], "all": [True, False]}
    for kind, wanted in kinds.items():
        chosen = [pair for pair in pairs if pair[1] in wanted]
        without, with_factor = np.array([pair[2:] for pair in chosen]).reshape(-1, 2).T
        figures = without.mean(), with_factor.mean(), np.percentile(with_factor, 90)
        wearers = len({pair[0] for pair in chosen})
        yield [f"{title}, {kind}", wearers, len(chosen), *(f"{it:.3f}" for it in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set-aside", action=argparse.BooleanOptionalAction, default=True)
    groups = {"Design": datasets.subjects("Felius")}
    groups |= {"Set aside": datasets.set_aside("Felius")} if parser.parse_args().set_aside else {}
    print_table(
        ["Wearers", "Number", "Pairs", "Mean error, m/s", "With the factor", "Its 90th percentile"],
        (row for title, subjects in groups.items() for row in rows(title, subjects)),
    )


if __name__ == "__main__":
    main()
