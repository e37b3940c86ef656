"""What `compare` finds."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sparsimu.jobs.compare.moments import Excerpt, Moment
from sparsimu.jobs.compare.power import Power
from sparsimu.motion import Floats
from sparsimu.quality import snr_db
from sparsimu.recovery.windows import LEARNED, SOLVER_NAMES
from sparsimu_spec.settings import Settings


@dataclass(frozen=True)
class Quality:
    """Means over windows, each window's three axes of acceleration taken together.

    Attributes:
        snr_db: With gravity counted as signal. An exact window counts as 120.
        motion_snr_db: With each axis's mean removed; None if every window is constant.
        prd_percent: The error's root mean square, as a percentage of the signal's.
        nmse: The error's energy, as a share of the signal's.
        correlation: Pearson's, with each axis's mean removed; None if every window is constant.
    """

    snr_db: float
    motion_snr_db: float | None
    prd_percent: float
    nmse: float
    correlation: float | None

    @classmethod
    def of(cls, original: NDArray, decoded: Floats) -> Self:
        """Score (windows, samples, channels)."""
        original, decoded = original[..., :3].astype(float), decoded[..., :3]
        snrs_db = snr_db(original, decoded)
        nmse = np.where((original == decoded).all(axis=(1, 2)), 0, 10 ** (-snrs_db / 10))
        varies = np.ptp(original, axis=1).any(axis=1)
        original, decoded = original[varies], decoded[varies]
        return cls(
            float(snrs_db.mean()),
            float(snr_db(original, decoded, remove_mean=True).mean()) if varies.any() else None,
            float(100 * np.sqrt(nmse).mean()),
            float(nmse.mean()),
            float(_correlations(original, decoded).mean()) if varies.any() else None,
        )


@dataclass(frozen=True)
class Score:
    """One setting of the encoder, decoded by one solver.

    Attributes:
        solver: None where the profile needs none.
        bits_per_sample: For each channel, counting every byte on the wire.
        decode_ms: Processor time for a window.
        swept: Whether it is a variation of a profile that was asked for.
        matrix_name: "pairs" or "own matrix" if that stood in for the matrix of `settings`.
        excerpts: One for each of the comparison's moments, if a page was asked for.
    """

    settings: Settings
    solver: str | None
    bits_per_sample: float
    quality: Quality
    decode_ms: float
    swept: bool = False
    matrix_name: str | None = None
    excerpts: list[Excerpt] = field(default_factory=list, repr=False, compare=False)

    @property
    def name(self) -> str:
        return self.matrix_name or self.settings.profile

    @property
    def has_usual_solver(self) -> bool:
        return self.solver in (None, LEARNED)

    @property
    def has_own_solver(self) -> bool:
        return self.solver not in (None, *SOLVER_NAMES)

    @property
    def bytes_per_s(self) -> float:
        return self.bits_per_sample * self.settings.rate_hz * self.settings.channels / 8

    @property
    def setting(self) -> str:
        """The one setting that trades this profile's bytes against its quality."""
        if self.settings.projects:
            return f"rows={self.settings.rows}"
        return "" if self.settings.profile == "lossless" else f"error_mg={self.settings.error_mg}"

    def as_dict(self, power: Power) -> dict[str, Any]:
        return {
            "profile": self.name,
            "solver": self.solver,
            "bits_per_sample": self.bits_per_sample,
            **asdict(self.quality),
            "decode_ms": self.decode_ms,
            "estimated_radio_s_per_h": 3600 * power.radio_share(self.bytes_per_s),
            "estimated_battery_h": power.battery_h(self.bytes_per_s),
            "settings": self.settings.as_dict(),
        }


@dataclass(frozen=True)
class Comparison:
    """Bytes are counted over `sampled_s`, and quality over windows spread through that.

    It is all of `duration_s` up to about an hour, and beyond that stretches spread through it.
    `baseline` is the score of sums of neighbouring pairs, with a linear decoder.
    """

    source: str
    duration_s: float
    power: Power
    scores: list[Score]
    warnings: list[str]
    sampled_s: float | None = None
    baseline: Score | None = None
    moments: list[Moment] = field(default_factory=list, repr=False, compare=False)

    @property
    def usual(self) -> list[Score]:
        """For each setting of a board, the default solver's score or else the best one tried."""
        return _usual(score for score in self.scores if not score.matrix_name)

    @property
    def chief(self) -> list[Score]:
        """What was asked for, what the user brought, the recommended setting and the baseline."""
        leading = [score for score in _usual(self.scores) if not score.swept] + [self.recommended]
        return [
            score
            for score in self.with_baseline
            if score in leading or (score.has_own_solver and not score.swept)
        ]

    @property
    def with_baseline(self) -> list[Score]:
        return [*self.scores, self.baseline] if self.baseline else self.scores

    @property
    def yardstick(self) -> Score:
        """The first profile as it was asked for, which is the default one unless others were."""
        return next((score for score in self.usual if not score.swept), self.usual[0])

    @property
    def recommended(self) -> Score:
        """The fewest bytes with an error no greater than the yardstick's."""
        limit = self.yardstick.quality.prd_percent
        faithful = [score for score in self.usual if score.quality.prd_percent <= limit]
        return min(faithful, key=lambda score: score.bits_per_sample)

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return {
            "source": self.source,
            "duration_s": round(self.duration_s, 4),
            "sampled_s": round(self.sampled_s or self.duration_s, 4),
            "recommended": self.recommended.settings.as_dict(),
            "power": asdict(self.power),
            "scores": [score.as_dict(self.power) for score in self.scores],
            "baseline": self.baseline and self.baseline.as_dict(self.power),
            "warnings": self.warnings,
        }


def _usual(scores: Iterable[Score]) -> list[Score]:
    best: dict[tuple[str, Settings], Score] = {}
    for score in scores:
        if (score.name, score.settings) not in best or score.has_usual_solver:
            best[score.name, score.settings] = score
    return list(best.values())


def _correlations(original: Floats, decoded: Floats) -> Floats:
    first, second = (values - values.mean(axis=1, keepdims=True) for values in (original, decoded))
    lengths = np.linalg.norm(first, axis=(1, 2)) * np.linalg.norm(second, axis=(1, 2))
    return np.clip((first * second).sum(axis=(1, 2)) / np.where(lengths > 0, lengths, 1), -1, 1)
