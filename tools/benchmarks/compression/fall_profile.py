"""How often the `fall` profile's kept coefficients come back, and at what other K, M and bits."""

import numpy as np

from sparsimu.codec.counts import cut_windows
from sparsimu.codec.projection import measure
from sparsimu.codec.transform import kept_coefficients
from sparsimu.jobs.compare import wire_bytes
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.quality import snr_db
from sparsimu.recovery.windows import WindowDecoder
from sparsimu_spec.frames import DESCRIPTION_EVERY
from sparsimu_spec.settings import Settings
from tools.benchmarks.common import Counts, parse_arguments, print_table, timed
from tools.benchmarks.compression.decoder_windows import draw, unseen_motion

GOOD_DB = 35
_OTHER_SETTINGS = ((36, 73, 8), (52, 73, 8), (45, 83, 7), (45, 64, 9))


def stream_bits(settings: Settings) -> float:
    """Return the bits a sample of a running stream, with its framing and descriptions."""
    samples = DESCRIPTION_EVERY * settings.window
    motion = Motion.from_samples(np.zeros((samples, 3)), rate_hz=settings.rate_hz)
    return 8 * wire_bytes(motion, settings) / (3 * samples)


def row(name: str, windows: Counts, settings: Settings, solver: str = "learned") -> list[str]:
    sent, decoder = measure(windows, settings), WindowDecoder(settings, solver)
    found, seconds = timed(lambda: decoder.coefficients(sent))
    good = snr_db(kept_coefficients(windows, settings), found) >= GOOD_DB
    every = kept_coefficients(windows, profile(settings, keep=settings.columns))
    return [
        f"{len(windows):,} {name}",
        solver,
        f"{settings.keep}, {settings.rows}, {settings.bits}",
        f"{stream_bits(settings):.2f}",
        f"{100 * good.mean():.1f}",
        f"{snr_db(every, found).mean():.1f}",
        f"{1000 * seconds / len(windows):.1f}",
    ]


def main() -> None:
    count = parse_arguments(__doc__, windows=1000, plots=False).windows
    default = profile("fall")
    cut = (cut_windows(motion, default) for motion in unseen_motion("SisFall"))
    every = np.concatenate([each.counts[each.length == default.window] for each in cut])
    some = np.random.default_rng(0).permutation(every)[:count]
    impacts = draw(unseen_motion("SisFall", falls=True), default, count, at_peak=True)
    cases: list[tuple] = [
        ("SisFall, all", every, default),
        ("SisFall impacts", impacts, default),
        ("FallAllD", draw(unseen_motion("FallAllD"), default, count), default),
        *(("SisFall", some, default, name) for name in ("learned", "bsbl-bo", "omp")),
        *(
            ("SisFall", some, profile("fall", keep=keep, rows=rows, bits=bits))
            for keep, rows, bits in _OTHER_SETTINGS
        ),
    ]
    header = ("Windows", "Solver", "K, M, bits", "Bits a sample", f"At {GOOD_DB} dB, %")
    print_table((*header, "All 90, dB", "ms a window"), (row(*case) for case in cases))


if __name__ == "__main__":
    main()
