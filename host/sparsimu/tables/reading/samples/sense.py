"""Whether what was read looks like a body's acceleration. If not, it is named and still read."""

from collections.abc import Iterable, Iterator

import numpy as np

from sparsimu.events import CLIPPING
from sparsimu.motion import Floats
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.samples.rows import Rows, segments

_IMPOSSIBLE_G = 64
_MOVING_G = 0.1
_SPAN_ROWS = 250
_RANGES_G = np.array([2, 3, 4, 6, 8, 16])
_BEYOND = "left out {rows} of over 64 g, first line {line}: a code for no value, or another unit"
_STUCK = "axis is stuck in about {rows}, from line {line}, while others move; check the sensor"


def plausible(parts: Iterable[Rows], findings: Findings) -> Iterator[Rows]:
    """Leave out values beyond any sensor. Warn of a stuck axis, and of clipping."""
    usual_g = peak_g = 0.0
    at_peak: list[int] = []
    for rows in segments(parts):
        # A scale that is wrong throughout has been warned of, and costs no rows.
        usual_g = usual_g or max(0.01, float(np.median(np.linalg.norm(rows.values[:, :3], axis=1))))
        sizes_g = np.abs(rows.values[:, :3])
        if (highest_g := sizes_g.max()) > (limit_g := _IMPOSSIBLE_G * max(1, round(usual_g))):
            beyond = sizes_g.max(axis=1) > limit_g
            findings.tally("beyond", rows.lines[beyond], _BEYOND)
            rows, sizes_g = rows[~beyond], sizes_g[~beyond]
            highest_g = sizes_g.max(initial=0)
        if highest_g > peak_g * 1.0001:
            peak_g, at_peak = highest_g, []
        if highest_g > peak_g * 0.9999 and len(at_peak) < 4:
            at_peak += list(rows.lines[np.nonzero(sizes_g > peak_g * 0.9999)[0][:4]])
        whole = len(rows) // _SPAN_ROWS * _SPAN_ROWS
        axes = [rows.values[:whole, at].reshape(-1, _SPAN_ROWS) for at in range(3)]
        lines = rows.lines[:whole].reshape(-1, _SPAN_ROWS)
        for name, axis in zip("xyz", axes, strict=True):
            stuck = lines[_stuck(axis, axes)].ravel()
            findings.tally(f"stuck {name}", stuck, f"the {name} {_STUCK}")
        yield rows
    # A peak may come near a sensor's range by chance, but not again and again to the digit.
    nearest = np.abs(peak_g / _RANGES_G - 1).min()
    if 0.5 < usual_g < 2 and nearest < 0.08 and len(at_peak) >= (2 if nearest < 0.01 else 4):
        findings.warn(
            f"the sensor reaches its range of {peak_g:.2g} g, first line {at_peak[0]}, which clips "
            "impacts, so peaks read too low; set it to a wider range",
            CLIPPING,
        )


def _stuck(axis: Floats, axes: list[Floats]) -> np.ndarray:
    """Return the spans in which this axis holds one value while another moves."""
    suspects = np.flatnonzero(axis[:, 0] == axis[:, -1])
    flat = suspects[np.ptp(axis[suspects], axis=1) == 0]
    return flat[np.max([other[flat].std(axis=1) for other in axes], axis=0) > _MOVING_G]
