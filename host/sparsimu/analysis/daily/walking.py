"""A day's walking, from its bouts.

The measures in `MOBILISE_D` are the daily ones of the Mobilise-D consortium, as mobgap's
`MobilisedAggregator` defines them: every bout counts alike, whatever its steps. Departure: no bout
is left out as implausible, and a bout is ours, from four steps on.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sparsimu.events import Bout
from sparsimu.motion import Floats
from sparsimu.totals import mean_by_steps

_ALL, _OVER_10, _OVER_30, _OVER_60 = ((least_s, math.inf) for least_s in (-1, 10, 30, 60))
_10_TO_30 = (10, 30)


def _p90(values: Floats) -> float:
    return float(np.percentile(values, 90))


def _cv(values: Floats) -> float | None:
    return float(values.std(ddof=1) / values.mean()) if len(values) > 1 else None


class Measure(NamedTuple):
    """A `statistic` of one field of the bouts that last over `lengths_s[0]` and up to `[1]`."""

    lengths_s: tuple[float, float]
    field: str
    statistic: Callable[[Floats], float | np.floating | None]


MOBILISE_D = {
    "steps": Measure(_ALL, "steps", np.sum),
    "walking_s": Measure(_ALL, "length_s", np.sum),
    "bouts": Measure(_ALL, "length_s", len),
    "bouts_10_to_30s": Measure(_10_TO_30, "length_s", len),
    "bouts_over_10s": Measure(_OVER_10, "length_s", len),
    "bouts_over_30s": Measure(_OVER_30, "length_s", len),
    "bouts_over_60s": Measure(_OVER_60, "length_s", len),
    "bout_median_s": Measure(_ALL, "length_s", np.median),
    "bout_p90_s": Measure(_ALL, "length_s", _p90),
    "bout_length_cv": Measure(_ALL, "length_s", _cv),
    "cadence_spm": Measure(_ALL, "cadence_spm", np.mean),
    "cadence_between_cv": Measure(_ALL, "cadence_spm", _cv),
    "cadence_over_30s_spm": Measure(_OVER_30, "cadence_spm", np.mean),
    "cadence_p90_over_30s_spm": Measure(_OVER_30, "cadence_spm", _p90),
    "stride_time_s": Measure(_ALL, "stride_time_s", np.mean),
    "stride_time_between_cv": Measure(_ALL, "stride_time_s", _cv),
    "stride_time_over_30s_s": Measure(_OVER_30, "stride_time_s", np.mean),
    "speed_10_to_30s_m_s": Measure(_10_TO_30, "speed_m_s", np.mean),
    "speed_over_30s_m_s": Measure(_OVER_30, "speed_m_s", np.mean),
    "speed_p90_over_10s_m_s": Measure(_OVER_10, "speed_m_s", _p90),
    "speed_p90_over_30s_m_s": Measure(_OVER_30, "speed_m_s", _p90),
    "speed_between_over_30s_cv": Measure(_OVER_30, "speed_m_s", _cv),
    "stride_length_10_to_30s_m": Measure(_10_TO_30, "stride_length_m", np.mean),
    "stride_length_over_30s_m": Measure(_OVER_30, "stride_length_m", np.mean),
    "stride_length_between_over_30s_cv": Measure(_OVER_30, "stride_length_m", _cv),
}
BY_STEPS = ("speed_m_s", "stride_length_m", "stride_time_cv", "stride_regularity", "symmetry")
"""Means over all bouts, weighted by their steps. Mobilise-D has none of these."""


def walking_measures(bouts: Sequence[Bout]) -> dict[str, float | None]:
    """A count or a sum of no bouts is 0, and any other measure None."""
    lengths_s = np.array([bout.end_s - bout.start_s for bout in bouts])
    columns = {"length_s": lengths_s} | {
        field: np.array([getattr(bout, field) for bout in bouts], float)
        for field in {measure.field for measure in MOBILISE_D.values()} - {"length_s"}
    }
    found = {name: mean_by_steps(bouts, name) for name in BY_STEPS}
    for name, ((over_s, most_s), field, statistic) in MOBILISE_D.items():
        values = columns[field][(lengths_s > over_s) & (lengths_s <= most_s)]
        values = values[np.isfinite(values)]
        value = statistic(values) if len(values) or statistic in (len, np.sum) else None
        found[name] = None if value is None else float(value)
    return found | {"longest_bout_s": float(lengths_s.max(initial=0))}
