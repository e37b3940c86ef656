"""`layered` against `gait` and against sums of pairs, on subjects that no decoder has seen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sparsimu.codec.layers import is_smooth
from sparsimu.jobs.compare.candidates import Candidate, of_pairs
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.quality import snr_db
from sparsimu.recovery.windows import LEARNED
from tools import datasets
from tools.benchmarks.common import Counts, parse_arguments, print_table
from tools.benchmarks.compression.decoder_windows import draw, unseen_motion

_GAIT = profile("gait")


def cases(count: int) -> Iterator[tuple[str, Counts]]:
    def usc_had(*codes: str) -> Counts:
        return draw(unseen_motion("USC-HAD", codes=codes), _GAIT, count)

    yield "USC-HAD, walking", usc_had("a1", "a2", "a3")
    yield "USC-HAD, stairs and running", usc_had("a4", "a5", "a6")
    yield "SisFall, impacts", draw(unseen_motion("SisFall", falls=True), _GAIT, count, at_peak=True)
    yield "Ensink, walking", draw(_every("Ensink", falls=False), _GAIT, count)
    yield "SFU, impacts", draw(_every("SFU", falls=True), _GAIT, count, at_peak=True)


def _every(name: str, *, falls: bool) -> list[Motion]:
    return [trial.motion for trial in datasets.trials(name) if trial.is_fall == falls]


def row(name: str, windows: Counts) -> list[str]:
    pairs = of_pairs([_GAIT])
    candidates = (
        pairs,
        replace(pairs, solver=LEARNED),
        Candidate(_GAIT),
        Candidate(profile("layered")),
    )
    *rivals, layered = scores = [snr_db(windows, each.round_trip(windows)) for each in candidates]
    gain = layered - max(rivals, key=np.mean)
    return [
        name,
        *(f"{each.mean():.1f}" for each in scores),
        f"{gain.mean():+.2f} ± {gain.std() / np.sqrt(len(gain)):.2f}",
        f"{is_smooth(windows).mean():.0%}",
    ]


def main() -> None:
    count = parse_arguments(__doc__, windows=1000, plots=False).windows
    header = ("dB", "Pairs, linear", "Pairs, `learned`", "`gait`", "`layered`", "Lead", "Smooth")
    print_table(header, (row(*case) for case in cases(count)))


if __name__ == "__main__":
    main()
