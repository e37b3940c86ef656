"""Runs one case of the spec's alarm vectors through the real detector."""

from binascii import unhexlify

from sparsimu_spec.settings import Settings

from ..alarm.fall_detector import FallDetector


class _RecordingDetector(FallDetector):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.scores: list[int] = []

    def score(self) -> int:
        self.scores.append(super().score())
        return self.scores[-1]


def detect_case(case: dict, chunk_samples: int = 12) -> dict:
    """Return the `scores` and `alarms` that this board gets for a case's samples."""
    settings = Settings(**case["settings"])
    detector, size = _RecordingDetector(settings), 2 * settings.channels
    alarms, taken = [], 0
    for run in case["runs"]:
        detector.restart()
        for at in range(0, len(run), 2 * size * chunk_samples):
            raw = bytearray(unhexlify(run[at : at + 2 * size * chunk_samples]))
            taken += len(raw) // size
            samples_ago = detector.feed(raw, len(raw) // size)
            if samples_ago:
                alarms.append(taken - samples_ago)
    return {"scores": detector.scores, "alarms": alarms}
