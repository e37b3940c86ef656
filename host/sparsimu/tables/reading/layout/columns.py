"""Choosing the columns that hold time, acceleration and angular rate."""

import re
from collections import defaultdict
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading.cells import names
from sparsimu.tables.reading.cells.numbers import is_number
from sparsimu.tables.reading.findings import Findings, listed
from sparsimu.tables.reading.layout import sites
from sparsimu.tables.reading.layout.gravity import Scale, signed, unit_by_gravity
from sparsimu.tables.reading.layout.header import Column

_NAME_THEM = "name the columns, as in --columns time,x,y,z or --columns 1,2,3,4"
_LIKE_AXES = 8  # No axis of a sensor is this many times as restless as another.


@dataclass(frozen=True)
class Roles:
    """`times` are the candidates for the clock; `stem` is the name that `acc` share."""

    times: list[Column]
    acc: list[Column]
    gyr: list[Column]
    stem: str = ""


class _Triple(NamedTuple):
    stem: str
    axes: list[Column]


def choose_columns(
    columns: list[Column], stated: str | None, has_rate: bool, file_stem: str, findings: Findings
) -> list[Roles]:
    """Return the columns of each sensor that lies side by side, any on the trunk first."""
    if stated is not None:
        found = [_as_stated(columns, stated, has_rate)]
    else:
        found = _by_name(columns, has_rate, file_stem, findings) or _by_place(columns, findings)
    for column in found[0].acc:
        if column.kind not in ("number", "nothing"):
            example = min(filter(None, column.cells), key=is_number)
            raise SparsimuError(f"{column} holds {example[:40]!r}, not numbers; {_NAME_THEM}")
        if stated is None and _counts(column):
            raise SparsimuError(f"{column} counts the rows, so it is no axis; {_NAME_THEM}")
    return found


def find_columns(columns: list[Column], terms: str, flag: str) -> list[Column]:
    titles = [column.name or str(column) for column in columns]
    return [columns[names.pick(term, titles, flag)] for term in terms.split(",")]


def _as_stated(columns: list[Column], text: str, has_rate: bool) -> Roles:
    chosen = find_columns(columns, text, "--columns")
    if len(chosen) not in (3, 4, 6, 7) or len(set(chosen)) < len(chosen):
        raise SparsimuError(
            f"--columns {text!r} must name x,y,z, each once, with any time before them "
            "and any three gyroscope columns after them"
        )
    times = [chosen.pop(0)] if len(chosen) % 3 else []
    if not (times or has_rate):
        times = _named_times([column for column in columns if column not in chosen], has_rate)
    return Roles(times, chosen[:3], chosen[3:], chosen[0].letters[:-1])


def _by_name(
    columns: list[Column], has_rate: bool, file_stem: str, findings: Findings
) -> list[Roles]:
    kinds: dict[str, list[_Triple]] = defaultdict(list)
    for triple in names.find_triples([column.name for column in columns]):
        axes = [columns[index] for index in triple.indices]
        stem, unit = triple.stem, axes[0].unit
        if names.sensor_of(stem, unit) == "unknown" and axes[0].group:
            stem, unit = names.split_unit(axes[0].group)
        kinds[names.sensor_of(stem, unit)].append(_Triple(stem, axes))
    if "acc" not in kinds and re.match("gyro|magnet|gravity|orientation", file_stem.lower()):
        raise SparsimuError(f"its name says that it is not acceleration; if it is, {_NAME_THEM}")
    if not (found := kinds.get("acc") or kinds.get("unknown")):
        if kinds or sum(column.letters.endswith(("x", "y", "z")) for column in columns) >= 2:
            raise SparsimuError(
                f"found no x, y and z acceleration among {listed(columns)}; {_NAME_THEM}"
            )
        return []
    taken = {column for each in found + kinds["gyr"] for column in each.axes}
    times = _named_times([column for column in columns if column not in taken], has_rate)
    roles = []
    for device, forms in _by_device(found).items():
        merits = list(map(_merit, forms))
        best = [each for each, merit in zip(forms, merits, strict=True) if merit == max(merits)]
        if others := [each.axes[0] for each in forms if each not in best]:
            findings.note(f"chose {best[0].axes[0]} over {listed(others)} (--columns)")
        gyros = _by_device(kinds["gyr"])[device] if len(forms) < len(found) else kinds["gyr"]
        roles += [Roles(times, each.axes, _partner(each, gyros), each.stem) for each in best]
    return sorted(roles, key=lambda each: not sites.is_served(each.acc[0].title))


def _by_device(triples: list[_Triple]) -> dict[str, list[_Triple]]:
    """One device may give several forms of its signal. Devices differ in site or in number."""
    devices = defaultdict(list)
    for each in triples:
        numbers = re.findall(r"\d+", names.split_unit(each.axes[0].group)[0] + each.stem)
        devices[f"{sites.named_in(each.axes[0].title)} {numbers}"].append(each)
    return devices


def _merit(triple: _Triple) -> tuple[int, ...]:
    return (
        triple.axes[0].kind == "number",
        not names.says_gravity_removed(triple.stem),
        _scale(triple.axes) is not None,
        triple.axes[0].unit != "counts",
        names.merit(triple.stem),
    )


def _partner(acc: _Triple, gyros: list[_Triple]) -> list[Column]:
    def likeness(gyro: _Triple) -> tuple[float, int]:
        ours, theirs = acc.axes[0], gyro.axes[0]
        return SequenceMatcher(None, ours.title, theirs.title).ratio(), theirs.index > ours.index

    return max(gyros, key=likeness).axes if gyros else []


def _scale(axes: list[Column]) -> Scale | None:
    return unit_by_gravity(np.column_stack([column.values for column in axes]))


def _named_times(columns: list[Column], has_rate: bool) -> list[Column]:
    stamps = [column for column in columns if column.kind in ("stamp", "date")]
    named = [each for each in columns if names.names_time(each.name) and each.kind != "nothing"]
    rising = [column for column in columns if _advances(column)]
    clocks = stamps + [column for column in rising if column in named]
    counters = [column for column in rising if names.names_counter(column.name)]
    if clocks or has_rate:
        return clocks + counters
    return list(dict.fromkeys((named[:1] or rising) + counters))


def _counts(column: Column) -> bool:
    steps = np.diff(column.values)
    return bool(np.sum(steps == 1) > max(0.7 * np.count_nonzero(steps), len(steps) / 4, 2))


def _advances(column: Column) -> bool:
    named = names.names_time(column.name)
    if column.kind != "number" or (names.names_measurement(column.name) and not named):
        return False
    steps = np.diff(values := column.values[np.isfinite(column.values)])
    forward, backward = np.sum(steps > 0), np.sum(steps < 0)
    if named and backward > forward:  # Newest first.
        forward, backward = backward, forward
    # Whole seconds of Unix time repeat for many rows.
    often = named or forward > len(steps) / 4 or values[0] > 1e9
    return bool(_counts(column) or (forward > 9 * backward and often))


def _by_place(columns: list[Column], findings: Findings) -> list[Roles]:
    """Without helpful names, time is what rises, and acceleration what shows gravity."""
    times = [column for column in columns if column.kind in ("stamp", "date") or _advances(column)]
    values = [column for column in columns if column.kind == "number" and column not in times]
    named = any(column.name for column in values)
    if len(values) > 3:
        values = [
            each for each in values if _moves(each) and not names.names_measurement(each.name)
        ]
    runs = [values[start : start + 3] for start in range(len(values) - 2)]
    triples = [each for each in runs if each[2].index - each[0].index == 2]
    if len(values) > 3:
        triples = list(filter(_are_alike, triples))
    # Sensors stand side by side in threes, unless other readings come between.
    if in_threes := len(values) % 3 == 0 and all(each in triples for each in runs[::3]):
        triples = runs[::3]
    scales = list(map(_scale, triples))
    found = [each for each, scale in zip(triples, scales, strict=True) if scale]
    if not found and in_threes and len(values) <= 6 and not named:
        found = triples[:1]
    found = [each for each in found if _scale(each) == _scale(found[0])]
    if not found or len({column for each in found for column in each}) < 3 * len(found):
        raise SparsimuError(f"cannot tell which of {listed(columns)} is acceleration; {_NAME_THEM}")
    spare = [each for each in triples if each not in found]
    # Light, battery and temperature, unlike angular rate, are never negative.
    turns = spare and any((column.values < 0).any() for column in spare[0])
    gyr = spare[0] if turns and in_threes and len(found) == 1 and not named else []
    findings.note("no x, y and z in a header; chose columns by their values (--columns)")
    return [Roles(times, acc, gyr) for acc in found]


def _moves(column: Column) -> bool:
    """An identifier, a date, a label or a battery level takes few values, or seldom changes."""
    return len(set(column.cells)) > 8 and np.mean(np.diff(column.values) != 0) > 0.05


def _are_alike(axes: list[Column]) -> bool:
    values = np.column_stack([column.values for column in axes])
    steps = np.abs(np.diff(signed(values[np.isfinite(values).all(axis=1)]), axis=0))
    return bool(len(steps) and steps.sum(axis=0).max() < _LIKE_AXES * steps.sum(axis=0).min())
