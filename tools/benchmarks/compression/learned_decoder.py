"""The `learned` decoder against BSBL-BO, on familiar motion and on motion unlike its training."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from sparsimu.codec.projection import measure
from sparsimu.profiles import profile
from sparsimu.quality import snr_db
from sparsimu.recovery.windows import WindowDecoder
from sparsimu_spec.settings import Settings
from tools.benchmarks.common import Counts, parse_arguments, print_table, timed
from tools.benchmarks.compression.decoder_windows import MOVING_CODES, draw, unseen_motion

Case = tuple[str, Settings, Counts]

_SLICES = 5
_TIMING_REPEATS = 8


def familiar(count: int) -> Iterator[Case]:
    """Yield new subjects of the two sets that the decoder was trained on."""
    moving = unseen_motion("USC-HAD", codes=MOVING_CODES)
    for rate_hz, window in ((50, 128), (100, 256), (100, 500)):
        for share in (0.5, 0.3):
            settings = profile(rate_hz=rate_hz, window=window, rows=round(share * window))
            yield "USC-HAD, moving", settings, draw(moving, settings, count)
    settings = profile()
    turned = draw(moving, settings, count) @ Rotation.random(count, 0).as_matrix()
    yield "USC-HAD, sensor turned", settings, np.rint(turned).clip(-32768, 32767).astype(np.int16)
    falls = unseen_motion("SisFall", falls=True)
    yield "SisFall, impacts", settings, draw(falls, settings, count, at_peak=True)


def unfamiliar(count: int) -> Iterator[Case]:
    """Yield sets, places on the body and settings that training never met."""
    for name, motions, settings in (
        ("FallAllD, waist", unseen_motion("FallAllD"), profile()),
        ("FallAllD, waist", unseen_motion("FallAllD"), profile(rate_hz=238, window=512)),
        ("Erciyes, chest", unseen_motion("Erciyes"), profile(rate_hz=25)),
        ("Voisard, lower back", unseen_motion("Voisard"), profile(rate_hz=100, window=256)),
        ("DSADS, torso and limbs", unseen_motion("DSADS"), profile(rate_hz=25)),
        ("DSADS, torso and limbs", unseen_motion("DSADS"), profile(rate_hz=25, rows=38)),
        ("DSADS, torso and limbs", unseen_motion("DSADS"), profile(rate_hz=25, window=512)),
        ("DSADS, torso and limbs", unseen_motion("DSADS"), profile(rate_hz=10, window=32)),
    ):
        yield name, settings, draw(motions, settings, count)


def row(name: str, settings: Settings, windows: Counts) -> list[str]:
    sent = measure(windows, settings)
    ours, peer = WindowDecoder(settings, "learned"), WindowDecoder(settings, "bsbl-bo")
    decoded = ours.decode(sent)
    peer.decode(sent[:1])
    # The two take turns, so that a change in the machine's load falls on both.
    pieces, ours_s, peer_s = [], 0.0, 0.0
    for some in np.array_split(np.arange(len(sent)), min(_SLICES, len(sent))):
        piece, seconds = timed(lambda some=some: peer.decode(sent[some]))  # type: ignore[misc]
        pieces.append(piece)
        peer_s += seconds
        ours_s += timed(lambda: [ours.decode(sent) for _ in range(_TIMING_REPEATS)])[1]
    ours_s /= len(pieces) * _TIMING_REPEATS
    ours_db, peer_db = (snr_db(windows, each).mean() for each in (decoded, np.concatenate(pieces)))
    return [
        name,
        f"{settings.rate_hz} Hz, {settings.rows}/{settings.window}",
        f"{ours_db:.1f} ({snr_db(windows, decoded, remove_mean=True).mean():.1f})",
        f"{peer_db:.1f}",
        f"{ours_db - peer_db:+.1f}",
        f"{1e6 * ours_s / sent.steps.size:.0f}",
        f"{peer_s / ours_s:.0f}",
    ]


def main() -> None:
    count = parse_arguments(__doc__, windows=192, plots=False).windows
    header = (
        "Motion",
        "Rate, M/N",
        "learned, dB",
        "BSBL-BO, dB",
        "Gain, dB",
        "µs an axis",
        "Times faster",
    )
    for cases in (familiar, unfamiliar):
        print_table(header, (row(*case) for case in cases(count)))


if __name__ == "__main__":
    main()
