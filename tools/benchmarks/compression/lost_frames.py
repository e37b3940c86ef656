"""What losing a fifth of the frames of split windows costs."""

import numpy as np

from sparsimu.codec.projection import measure, pack, unpack
from sparsimu.profiles import profile
from sparsimu.quality import snr_db
from sparsimu.recovery.windows import WindowDecoder
from sparsimu_spec.settings import Settings
from tools.benchmarks.common import parse_arguments, print_table
from tools.benchmarks.compression.decoder_windows import MOVING_CODES, draw, unseen_motion
from tools.benchmarks.compression.fall_profile import stream_bits

LOSS = 0.2


def row(dataset: str, settings: Settings, count: int) -> list[str]:
    codes = MOVING_CODES if dataset == "USC-HAD" else None
    windows = draw(unseen_motion(dataset, codes=codes), settings, count)
    sent, random = measure(windows, settings), np.random.default_rng(0)
    bodies = [
        [None if random.random() < LOSS else body for body in frames]
        for frames in pack(sent, settings)
    ]
    arrived = unpack(bodies, settings)
    left = np.flatnonzero(arrived.received.any(axis=1))
    decoder = WindowDecoder(settings)
    whole_db = snr_db(windows[left], decoder.decode(sent[left]))
    lossy_db = snr_db(windows[left], decoder.decode(arrived[left]))
    return [
        dataset,
        f"{settings.profile}, {settings.rate_hz} Hz, {settings.rows}/{settings.columns}",
        str(settings.parts),
        f"{stream_bits(settings):.2f}",
        f"{np.isfinite(lossy_db).sum()} of {len(left)}",
        f"{whole_db.mean():.1f}",
        f"{lossy_db.mean():.1f}",
        f"{whole_db.mean() - lossy_db.mean():.1f}",
    ]


def main() -> None:
    count = parse_arguments(__doc__, windows=400, plots=False).windows
    cases = [
        *(("USC-HAD", profile(parts=parts)) for parts in (2, 4, 8)),
        ("USC-HAD", profile(rate_hz=100, window=256, parts=4)),
        ("SisFall", profile(parts=4)),
        ("SisFall", profile("fall", parts=4)),
    ]
    header = ("Set", "Profile", "Parts", "Bits a sample", "Decoded, of those with rows left")
    rows = (row(dataset, settings, count) for dataset, settings in cases)
    print_table((*header, "No loss, dB", "With loss, dB", "Drop, dB"), rows)


if __name__ == "__main__":
    main()
