"""Gait summed by the hour or by the day."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta, tzinfo
from itertools import count, takewhile
from typing import Any, Literal

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.events import Bout
from sparsimu.motion import Floats
from sparsimu.results import Analysis

_PERIODS_S = {"hour": 3600.0, "day": 86400.0}


@dataclass(frozen=True, slots=True)
class GaitTotal:
    """The walking in one hour or day.

    Steps and walking time are split where a bout crosses into the next period. The bout itself
    counts where it starts. The measures from `cadence_spm` on are means over the bouts, weighted
    by their steps in this period, and None where no bout has them.
    """

    period: str
    start_s: float
    end_s: float
    recorded_s: float
    steps: int
    bouts: int
    walking_s: float
    longest_bout_s: float
    cadence_spm: float | None
    stride_time_cv: float | None
    stride_regularity: float | None
    symmetry: float | None
    speed_m_s: float | None = None
    stride_length_m: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """Return the fields as JSON values, floats rounded to four places."""
        return {
            name: round(value, 4) if isinstance(value, float) else value
            for name, value in asdict(self).items()
        }


def gait_totals(
    analysis: Analysis, *, per: Literal["hour", "day"] = "hour", zone: tzinfo | None = None
) -> list[GaitTotal]:
    """Return a total for every hour or day that the analysis touches.

    Periods follow the clock in `zone` when the analysis has a wall-clock time, and otherwise count
    from its start. `zone` is by default the wearer's or, where that is unknown, this computer's.
    """
    if per not in _PERIODS_S:
        raise SparsimuError(f"gait totals are per hour or day, not {per!r}")
    walks = np.array([(bout.start_s, bout.end_s) for bout in analysis.bouts]).reshape(-1, 2)
    gaps = np.array([(gap.start_s, gap.end_s) for gap in analysis.gaps]).reshape(-1, 2)
    return [_total(analysis, *period, walks, gaps) for period in periods(analysis, per, zone)]


def periods(
    analysis: Analysis, per: str, zone: tzinfo | None = None
) -> Iterator[tuple[str, float, float]]:
    """Yield the name, start and end of each hour or day, cut to the analysis."""
    end_s = max([analysis.duration_s, *(bout.end_s for bout in analysis.bouts)])
    if analysis.start_unix_s is None:
        endless = _elapsed_periods(per)
    else:
        endless = _clock_periods(per, analysis.start_unix_s, zone or analysis.time_zone)
    for name, start_s, stop_s in takewhile(lambda period: max(period[1], 0) < end_s, endless):
        yield name, max(start_s, 0.0), min(stop_s, end_s)


def _elapsed_periods(per: str) -> Iterator[tuple[str, float, float]]:
    for number in count(1):
        yield f"{per} {number}", (number - 1) * _PERIODS_S[per], number * _PERIODS_S[per]


def _clock_periods(
    per: str, start_unix_s: float, zone: tzinfo | None
) -> Iterator[tuple[str, float, float]]:
    start = datetime.fromtimestamp(start_unix_s, zone).replace(minute=0, second=0, microsecond=0)
    if per == "day":
        start = start.replace(hour=0)
    while True:
        # When the clocks change, a day has 23 or 25 hours but an hour is still an hour.
        if per == "day":
            name, stop = f"{start:%Y-%m-%d}", start + timedelta(days=1)
        else:
            name = f"{start:%Y-%m-%d %H:%M}"
            stop = datetime.fromtimestamp(start.timestamp() + _PERIODS_S[per], zone)
        yield name, start.timestamp() - start_unix_s, stop.timestamp() - start_unix_s
        start = stop


def _total(
    analysis: Analysis, name: str, start_s: float, end_s: float, walks: Floats, gaps: Floats
) -> GaitTotal:
    walking_s = np.diff(walks.clip(start_s, end_s))[:, 0]
    lengths_s = np.diff(walks)[:, 0]
    starts_here = (walks[:, 0] >= start_s) & (walks[:, 0] < end_s)
    shares = [
        (analysis.bouts[at], analysis.bouts[at].steps * walking_s[at] / lengths_s[at])
        for at in np.flatnonzero(walking_s)
    ]
    first_step, next_step = np.searchsorted(analysis.steps_s, [start_s, end_s])
    return GaitTotal(
        period=name,
        start_s=start_s,
        end_s=end_s,
        recorded_s=float(end_s - start_s - np.diff(gaps.clip(start_s, end_s)).sum()),
        steps=int(next_step - first_step),
        bouts=int(starts_here.sum()),
        walking_s=float(walking_s.sum()),
        longest_bout_s=float(lengths_s[starts_here].max(initial=0)),
        cadence_spm=_weighted_mean(shares, "cadence_spm"),
        stride_time_cv=_weighted_mean(shares, "stride_time_cv"),
        stride_regularity=_weighted_mean(shares, "stride_regularity"),
        symmetry=_weighted_mean(shares, "symmetry"),
        speed_m_s=_weighted_mean(shares, "speed_m_s"),
        stride_length_m=_weighted_mean(shares, "stride_length_m"),
    )


def _weighted_mean(shares: list[tuple[Bout, float]], measure: str) -> float | None:
    known = [
        (value, steps) for bout, steps in shares if (value := getattr(bout, measure)) is not None
    ]
    if not known:
        return None
    values, weights = zip(*known, strict=True)
    return float(np.average(values, weights=weights))
