"""Motion through the encoder, quantiser and decoder, with no file or link between."""

from dataclasses import replace

import numpy as np

from sparsimu.codec.counts import cut_windows, real_samples
from sparsimu.motion import Motion
from sparsimu.recovery.contents import decode_contents, encode_contents
from sparsimu.recovery.windows import Solver
from sparsimu_spec.settings import Settings


def round_trip(motion: Motion, settings: Settings, *, solver: Solver | None = None) -> Motion:
    """Return the motion that decoding an encoded copy of `motion` gives."""
    windows = cut_windows(motion, settings)
    contents = encode_contents(windows.counts, settings, windows.may_rest(next_sample=0))
    real = real_samples(windows.first, windows.length, settings)
    samples = windows.index[:, None] * settings.window + np.arange(settings.window)
    decoded = decode_contents(contents, settings, solver).motion(
        real, samples / settings.rate_hz, settings
    )
    return replace(decoded, body_frame=motion.body_frame, start_unix_s=motion.start_unix_s)
