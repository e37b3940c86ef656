"""Bits a sample of `wavelet` and `lossless`, framing and descriptions included, beside pcodec.

USC-HAD activities 1 to 6 at 100 Hz and 2048 counts a g, from the subjects that the entropy
coder's tables were not fitted on. pcodec has no framing, and gets each window whole or a
channel at a time, whichever is smaller.
"""

import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pcodec import ChunkConfig, standalone

import sparsimu
from sparsimu.codec.counts import cut_windows
from sparsimu.quality import snr_db
from sparsimu_spec.settings import Settings
from tools.datasets import trials

SUBJECTS = [f"Subject{number}" for number in range(11, 15)]
ACTIVITIES = [f"a{number}" for number in range(1, 7)]


def whole_windows(settings: Settings) -> NDArray[np.int16]:
    cut = (
        cut_windows(each.motion, settings)
        for each in trials("USC-HAD", subjects=SUBJECTS, codes=ACTIVITIES)
    )
    return np.concatenate([each.counts[each.length == settings.window] for each in cut])


def through_a_recording(windows: NDArray[np.int16], settings: Settings) -> tuple[float, NDArray]:
    """Return the bits a sample and the decoded counts."""
    motion = sparsimu.Motion.from_samples(windows.reshape(-1, 3) / 2048, rate_hz=settings.rate_hz)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.simu")
        bits = sparsimu.encode(motion, path, profile=settings).traffic.bits_per_sample
        return bits, 2048 * sparsimu.decode(path).acc_g.reshape(windows.shape)


def pcodec_bits(windows: NDArray[np.int16]) -> float:
    config = ChunkConfig(compression_level=12)
    by_channel = np.ascontiguousarray(windows.transpose(0, 2, 1))
    apart = sum(len(standalone.simple_compress(row, config)) for each in by_channel for row in each)
    together = sum(len(standalone.simple_compress(each.ravel(), config)) for each in by_channel)
    return 8 * min(apart, together) / windows.size


def main() -> None:
    print("| N | Windows | `wavelet` | SNR | SNR less mean | RMS error | `lossless` | pcodec |")
    print("|---" * 8 + "|")
    for size in (256, 128):
        wavelet, lossless = (
            sparsimu.profile(name, rate_hz=100, window=size) for name in ("wavelet", "lossless")
        )
        windows = whole_windows(lossless)
        wavelet_bits, decoded = through_a_recording(windows, wavelet)
        lossless_bits, exact = through_a_recording(windows, lossless)
        assert np.array_equal(exact, windows), "lossless lost something"
        snrs = [snr_db(windows, decoded, remove_mean=flag).mean() for flag in (False, True)]
        error_mg = np.sqrt(np.mean(np.square(decoded - windows))) / 2.048
        print(
            f"| {size} | {len(windows)} | {wavelet_bits:.2f} | {snrs[0]:.1f} dB | {snrs[1]:.1f} dB "
            f"| {error_mg:.1f} mg | {lossless_bits:.2f} | {pcodec_bits(windows):.2f} |"
        )


if __name__ == "__main__":
    main()
