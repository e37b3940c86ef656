"""Bridging the few samples that a wireless sensor loses again and again."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.motion import GAP_PERIODS
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.samples.rows import IGNORE_TIME, Rows, in_context

_LONGEST_S = 0.1
_FEWEST = 5
_FREQUENT_HZ = 1 / 30


def with_dropouts_bridged(parts: Iterable[Rows], findings: Findings) -> Iterator[Rows]:
    """Interpolate over brief drop-outs, if they are so many that no stride would survive them.

    Analysis starts afresh after a gap. An occasional drop-out stays one, as does any longer loss.
    """
    dropouts = samples = 0
    for rows, own in in_context(parts):
        periods = np.diff(rows.time_s) * rows.rate_hz
        brief = np.flatnonzero((periods > GAP_PERIODS) & (periods <= _LONGEST_S * rows.rate_hz + 1))
        if len(brief) < max(_FEWEST, _FREQUENT_HZ * len(rows) / rows.rate_hz):
            yield rows[own]
            continue
        slots = np.ones(len(rows), int)
        slots[brief] = np.rint(periods[brief])
        if slots.sum() > 2 * len(slots):
            if own.start == 0:
                raise most_are_missing(rows.rate_hz)
            yield rows[own]
            continue
        known = np.cumsum(slots) - slots
        every = known[own.start] + np.arange(slots[own].sum())
        dropouts += int(np.sum(slots[own] > 1))
        samples += len(every) - len(slots[own])
        yield replace(
            rows[np.repeat(np.arange(own.start, own.stop), slots[own])],
            time_s=np.interp(every, known, rows.time_s),
            values=np.column_stack([np.interp(every, known, each) for each in rows.values.T]),
        )
    if dropouts:
        findings.warn(
            f"interpolated {samples} samples that are missing in {dropouts} drop-outs of up to "
            f"{_LONGEST_S} s"
        )


def most_are_missing(rate_hz: float) -> SparsimuError:
    return SparsimuError(
        f"most samples are missing if the rate is {rate_hz:g} Hz, as the time column suggests; "
        + IGNORE_TIME
    )
