"""Reading a long file with actfast, which takes only whole files, a part at a time."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa

from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats.typed import samples

_LONGEST_PACKET = 300
_CLOCK_ERROR = 0.1


def decoded(parts: Iterator[bytes]) -> Iterator[Any]:
    """Yield what actfast reads in each part, which is a header and some of the file's packets."""
    import actfast

    with TemporaryDirectory() as folder:
        path = Path(folder, "part")
        for part in parts:
            path.write_bytes(part)
            try:
                yield actfast.read(path, lenient=True)
            except ValueError as error:
                raise DamageError(str(error).replace(str(path), "it")) from error


def batches(results: Iterator[Any]) -> Iterator[pa.RecordBatch]:
    """Yield the samples, timed by the device's own local clock."""
    time_ns, values, stretch = np.empty(0, np.int64), None, 1.0
    for result in results:
        series = result["timeseries"]["high_frequency"]
        if not len(series["datetime"]):
            continue
        new = np.hstack([series[name] for name in ("acceleration", "gyroscope") if name in series])
        if values is not None and values.shape[1] != new.shape[1]:
            raise DamageError("its packets differ in their number of axes")
        time_ns = np.concatenate([time_ns, series["datetime"]])
        values = new if values is None else np.concatenate([values, new])
        paced_ns, last, stretch = _paced(time_ns, stretch)
        # The last packet's pace shows only in the next one.
        ready = max(last, len(time_ns) - _LONGEST_PACKET)
        yield _batch(paced_ns[:ready], values[:ready])
        time_ns, values = time_ns[ready:], values[ready:]
    if values is None:
        raise DamageError("it holds no whole packet of samples")
    yield _batch(_paced(time_ns, stretch)[0], values)


def _paced(time_ns: np.ndarray, usual: float) -> tuple[np.ndarray, int, float]:
    """Stretch each packet, which comes at the nominal rate, to meet the next.

    Also return the last packet's first row, and the usual stretch, which serves before a gap.
    """
    if len(steps_ns := np.diff(time_ns)) < 2:
        return time_ns, 0, usual
    period_ns = max(1, int(np.median(steps_ns[:_LONGEST_PACKET])))
    firsts = np.append(0, 1 + np.flatnonzero(np.abs(steps_ns - period_ns) > 1))
    sizes = np.diff(firsts, append=len(time_ns))
    stretches = np.append(np.diff(time_ns[firsts]), 0) / (sizes * period_ns)
    adjoins = np.abs(stretches - 1) * sizes < _CLOCK_ERROR * sizes.clip(max=_LONGEST_PACKET)
    usual = float(np.median(stretches[adjoins])) if adjoins.any() else usual
    starts_ns = np.repeat(time_ns[firsts], sizes)
    within_ns = (time_ns - starts_ns) * np.repeat(np.where(adjoins, stretches, usual), sizes)
    return starts_ns + within_ns.astype(np.int64), int(firsts[-1]), usual


def _batch(time_ns: np.ndarray, values: np.ndarray) -> pa.RecordBatch:
    gyr_dps = values[:, 3:] if values.shape[1] > 3 else None
    return samples(time_ns, values[:, :3], "g", gyr_dps)
