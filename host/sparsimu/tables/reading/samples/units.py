"""The scale of acceleration and angular rate: as stated, or as the first segment shows it."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.events import GRAVITY
from sparsimu.motion import Floats
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.cells import names
from sparsimu.tables.reading.cells.names import ACCELERATION_UNITS, GYRO_UNITS, parse_unit
from sparsimu.tables.reading.cells.numbers import parse_number
from sparsimu.tables.reading.findings import Findings, listed
from sparsimu.tables.reading.layout.gravity import (
    LIMB_ERROR,
    PER_G,
    Scale,
    gravity_level,
    has_offset,
    is_whole,
    near,
    spread,
    unit_by_gravity,
)
from sparsimu.tables.reading.layout.header import Column
from sparsimu.tables.reading.layout.plan import Plan, activity_counts
from sparsimu.tables.reading.samples.rows import Rows, segments

_PER_DPS = {"deg/s": 1.0, "mdeg/s": 1000.0, "rad/s": math.pi / 180}
_WIDEST_G = 32
"""The widest range of a usual body-worn sensor."""
_FASTEST_LIMB_RAD_S = 12
_ANOTHER_UNIT = 7  # Between what a swing can hold, and the 9.8 of m/s2.
# Apps that export acceleration without gravity and without a unit, known by a column's name.
_USUAL_UNITS = {"^freeacc|^linear|^secondselapsed$|^at(otal)?$": "m/s2", "useracc|^gf[xyz]$": "g"}


def in_units(parts: Iterable[Rows], plan: Plan, findings: Findings) -> Iterator[Rows]:
    """Yield acceleration in g and angular rate, if its scale is known, in degrees a second."""
    zeros = _zero_counts(plan.options)
    divisors, doubt = None, ""
    for number, rows in enumerate(segments(parts)):
        values = rows.values - zeros[: rows.values.shape[1]] if zeros.any() else rows.values
        if divisors is None:
            _refuse_other_signals(rows.values[:, :3])
            scale, evidence = _acceleration_scale(values[:, :3], plan)
            divisors = _divisors(values, scale, evidence, plan, findings)
        if not doubt and (doubt := _doubt(values[:, :3], rows.lines, scale, plan, number == 0)):
            findings.warn(doubt, GRAVITY)
        width = min(len(divisors), values.shape[1])
        yield replace(rows, values=values[:, :width] / divisors[:width])


def _refuse_other_signals(acc: Floats) -> None:
    """Name what is no single sensor's acceleration in any unit, before a unit is asked for."""
    word = 2 ** np.ceil(np.log2(max(1, acc.max())))
    if acc.min() >= 0 and np.sum(np.abs(np.diff(acc, axis=0)) > 0.95 * word) > 4:
        raise SparsimuError(f"negative values were printed as {word:.0f} more; print them signed")
    # Sums of movement are whole and never negative, and no gravity steadies their size.
    if len(acc) > 20 and acc.min() >= 0 and acc.max() > 20 and is_whole(acc) and spread(acc) > 0.7:
        raise activity_counts()
    if len(acc := acc[:2000]) < 100:
        return
    # No body makes a sample unlike the next, and yet like the one after that.
    size = np.median(np.linalg.norm(acc, axis=1))
    changes = [np.median(np.linalg.norm(acc[lag:] - acc[:-lag], axis=1)) for lag in range(1, 5)]
    if changes[0] > 0.1 * size and min(changes[1:]) < 0.25 * changes[0]:
        raise SparsimuError(
            "the rows seem to come from several sensors in turn; name the column that tells them "
            "apart with --sensor-column, or save each sensor in a file of its own"
        )


def _zero_counts(options: TableOptions) -> Floats:
    zeros = np.array([parse_number(each) for each in str(options.zero_counts or 0).split(",")])
    if len(zeros) not in (1, 3) or np.isnan(zeros).any():
        raise SparsimuError(
            "--zero-counts must be what 0 g reads, as in 512, or in 505,512,520 for x, y and z, "
            f"not {options.zero_counts!r}"
        )
    return np.append(np.broadcast_to(zeros, 3), np.zeros(3))


def _divisors(
    values: Floats, scale: Scale, evidence: str, plan: Plan, findings: Findings
) -> Floats:
    roles, options, canonical = plan.roles, plan.options, plan.is_canonical
    if not canonical or (evidence and scale.unit != "g"):
        flag = "--counts-per-g" if scale.unit == "counts" else "--units"
        basis = f", by {evidence} ({flag})" if evidence else ""
        findings.note(f"acceleration is {listed(roles.acc)} in {scale}{basis}")
    divisors = np.full(3, float(scale.per_g))
    if values.shape[1] == 3:
        return divisors
    gyro_unit = _shared_unit(roles.gyr)
    if canonical and scale.unit == "g" and not (gyro_unit or options.gyro_units):
        return np.append(divisors, np.ones(3))
    acc_g = values[:, :3] / scale.per_g
    per_dps, remark = _gyro_scale(values[:, 3:], acc_g, gyro_unit, options.gyro_units)
    if remark:
        findings.note(f"angular rate is {listed(roles.gyr)}, {remark}")
    return divisors if per_dps is None else np.append(divisors, np.full(3, per_dps))


def _shared_unit(columns: list[Column]) -> str | None:
    stated = {column.unit for column in columns} - {None}
    if len(stated) > 1:
        raise SparsimuError(f"{listed(columns)} differ in unit; convert them to one unit")
    return stated.pop() if stated else names.split_unit(columns[0].group)[1]


def _acceleration_scale(acc: Floats, plan: Plan) -> tuple[Scale, str]:
    """Return the scale, and its source unless that is the user: stated, or else guessed."""
    options = plan.options
    stated = None if options.units is None else parse_unit(options.units)
    if options.units is not None and stated not in ACCELERATION_UNITS:
        raise SparsimuError(f"--units must be g, mg, m/s2 or counts, not {options.units!r}")
    if options.counts_per_g is not None:
        if stated not in (None, "counts"):
            raise SparsimuError(f"--counts-per-g contradicts --units {stated}; give one of them")
        return Scale("counts", options.counts_per_g), ""
    unit = stated or ("counts" if options.zero_counts else _shared_unit(plan.roles.acc))
    if unit in PER_G:
        return Scale(unit, PER_G[unit]), "" if stated else "the header"
    if measured := unit_by_gravity(acc, counts=unit == "counts", sure=True):
        return measured, "the size of gravity"
    usual = _usual_unit(plan)
    if unit is None and usual and gravity_level(acc) < _WIDEST_G * PER_G[usual]:
        return Scale(usual, PER_G[usual]), "the column names"
    if unit is None and _in_binary_fractions(acc):
        return Scale("g", 1.0), "its steps, which are binary fractions of 1"
    level = np.median(np.linalg.norm(acc, axis=1))
    raise SparsimuError(
        f"acceleration is typically {level:.3g}, which is not gravity in a known unit; {_cure(acc)}"
    )


def _usual_unit(plan: Plan) -> str | None:
    letters = "\n".join(column.letters for column in plan.layout.columns)
    usual = [unit for form, unit in _USUAL_UNITS.items() if re.search(form, letters, re.MULTILINE)]
    return "g" if plan.has_our_axes else usual[-1] if usual else None


def _cure(acc: Floats, used: Scale | None = None) -> str:
    if has_offset(acc):
        return (
            "the counts have an offset, so give --zero-counts, what 0 g reads, and --counts-per-g"
        )
    if (scale := unit_by_gravity(acc)) is None or scale == used:
        return "give --units g, mg or m/s2, or --counts-per-g"
    flag = f"--counts-per-g {scale.per_g:g}" if scale.unit == "counts" else f"--units {scale.unit}"
    return f"it would be right with {flag}"


def _doubt(acc: Floats, lines: np.ndarray, scale: Scale, plan: Plan, is_start: bool) -> str:
    """Say how gravity contradicts the scale. Poses that err both ways are for analysis to judge."""
    parts = np.array_split(acc, np.clip(len(acc) // 500, 1, 8))
    levels = (
        np.array([gravity_level(part[: None if is_start else 1000]) for part in parts])
        / scale.per_g
    )
    level, steady = np.median(levels), levels[levels > 0]
    fits = level and near(np.clip(1, steady.min(), steady.max()), 1)
    if not is_start or fits or (near(level, 1, LIMB_ERROR) and spread(acc) > 0.5):
        odd = (levels > _ANOTHER_UNIT) | (levels.max() < 1 / _ANOTHER_UNIT and len(parts) > 1)
        if not odd.any():
            return ""
        return (
            f"from about line {lines[odd.argmax() * len(parts[-1])]} gravity reads "
            f"{levels[odd.argmax()]:.2g} g; if the unit changes there, split the file"
        )
    if scale.unit == "counts" and has_offset(acc) and plan.options.zero_counts is None:
        raise SparsimuError(f"gravity would read {level:.3g} g; {_cure(acc)}")
    if level > 0.5 or unit_by_gravity(acc):
        return f"in {scale}, gravity reads {level:.3g} g, not 1 g; {_cure(acc, scale)}"
    removed = names.says_gravity_removed(plan.roles.stem)
    return (
        f"the acceleration {'has gravity removed' if removed else 'shows no gravity'}: it can be "
        "compressed, but posture and falls cannot be judged from it; record acceleration with "
        "gravity, or check --units"
    )


def _in_binary_fractions(acc: Floats) -> bool:
    """A digital sensor counts in steps of 2**-n g, which stay visible only in g."""
    values = np.unique(acc[:1000])
    counts = values * 16384
    whole = np.abs(counts - np.rint(counts)).max() < 0.01
    return bool(whole and len(values) > 20 and np.abs(values).max() <= 16 and (values % 1).any())


def _gyro_scale(
    gyr: Floats, acc_g: Floats, header_unit: str | None, stated: str | None
) -> tuple[float | None, str]:
    """Return how many of the table's units make a degree a second, if known, and a remark."""
    if stated is not None:
        if (unit := parse_unit(stated)) in GYRO_UNITS:
            return _PER_DPS[unit], ""
        if not stated.replace(".", "", 1).isdecimal() or float(stated) == 0:
            raise SparsimuError(
                f"--gyro-units must be deg/s, rad/s or the counts in 1 deg/s, not {stated!r}"
            )
        return float(stated), ""
    if header_unit in GYRO_UNITS:
        return _PER_DPS[header_unit], f"in {header_unit}, by the header"
    if header_unit == "counts" or (gyr.any() and np.array_equal(gyr, np.rint(gyr))):
        return None, "left out, as it is in counts (--gyro-units gives the counts in 1 deg/s)"
    speed = np.linalg.norm(gyr, axis=1)
    moving = np.linalg.norm(acc_g, axis=1).std() > 0.05
    # At rest a gyroscope reads tenths of a degree a second; in motion, a few radians a second.
    degrees = np.percentile(speed, 99) > _FASTEST_LIMB_RAD_S if moving else np.median(speed) > 0.15
    unit = "deg/s" if degrees else "rad/s"
    return _PER_DPS[unit], f"in {unit}, by its size (--gyro-units)"
