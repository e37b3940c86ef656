"""Several sensors in a table: side by side, or with their rows in blocks or in turns.

Taken as one signal, such rows would look like violent motion.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.cells import names
from sparsimu.tables.reading.findings import Findings, listed
from sparsimu.tables.reading.layout.columns import find_columns
from sparsimu.tables.reading.layout.gravity import unit_by_gravity
from sparsimu.tables.reading.layout.header import Column
from sparsimu.tables.reading.layout.plan import Plan

_NAMES_SENSOR = re.compile(
    r"(node|sensor|device|imu|tag|unit)(id|name|type|no|number|index|location|position|mac|address)"
    r"|node|device|imu|mac(address)?|placement"
)
_MAY_NAME_SENSOR = re.compile(r"sensor|.*type|id|location|position|source|address|")
_LEGEND = r"([A-Za-z]{4,20}) ?= ?(\d+)"
_JOINT = "\x1f"
_SAMPLE_ROWS = 2000
_FEWEST_ROWS = 10
_MOST_LABELS = 1000


class Sensor(NamedTuple):
    """Its rows are those whose cells in `columns` make `key`, or all if it has none."""

    plan: Plan
    columns: list[Column]
    key: str


def rows_of(key: str, cells: Sequence[pa.Array]) -> np.ndarray:
    return pc.equal(_key_of(cells), key).to_numpy(zero_copy_only=False)


def _key_of(cells: Sequence[pa.Array]) -> pa.Array:
    texts = (pc.ascii_trim_whitespace(each.cast(pa.string())) for each in cells)
    return pc.binary_join_element_wise(*texts, _JOINT).fill_null("")


def find_sensors(
    plans: list[Plan], report: Callable[[bool], None], findings: Findings
) -> dict[str, Sensor]:
    """Return the wanted sensors by name. `report` is called along the way, and told of the end."""
    columns = _telling_columns(plans[0])
    keys = _keys(plans[0], columns, report, findings) if columns else {}
    sensors = {
        "-".join(filter(None, [label, side])): Sensor(plan, columns if keys else [], key)
        for label, key in (keys or {"": ""}).items()
        for side, plan in zip(_sides(plans), plans, strict=True)
    }
    if len(sensors) > limits.SENSORS:
        raise _too_many()
    labels, wanted = list(sensors), plans[0].options.sensor
    if wanted is not None and labels != [""]:
        name = labels[names.pick(wanted, labels, "--sensor", numbered=False)]
        return {name: sensors[name]}
    if wanted is not None:
        findings.note("no column tells sensors apart, so --sensor is idle")
    findings.note(f"it holds the sensors {listed(labels)} (--sensor)" if len(labels) > 1 else "")
    return sensors


def _sides(plans: list[Plan]) -> list[str]:
    """Name sensors that stand side by side by the words in which their headers differ."""
    titles = [names.words(plan.roles.acc[0].title) for plan in plans]
    shared = set(titles[0]).intersection(*titles)
    own = [" ".join(word for word in title if word not in shared) for title in titles]
    distinct = len(plans) == 1 or (all(own) and len(set(own)) == len(own))
    return own if distinct else [str(number + 1) for number in range(len(plans))]


def _telling_columns(plan: Plan) -> list[Column]:
    if (stated := plan.options.sensor_column) is not None:
        return find_columns(plan.layout.columns, stated, "--sensor-column")
    taken = {*plan.roles.times, *plan.roles.acc, *plan.roles.gyr, *plan.rest}
    labels = [each for each in plan.layout.columns if each not in taken and _holds_labels(each)]
    plain = [each for each in labels if (each.letters, each.kind) == ("sensor", "text")]
    telling = [*plain, *(each for each in labels if _NAMES_SENSOR.fullmatch(each.letters))][:4]
    # Another column tells sensors apart if it takes turns, and sorting by it smooths the signal.
    acc = np.nan_to_num(np.column_stack([column.values for column in plan.roles.acc]))
    for column in sorted(labels, key=lambda each: (each.kind != "text", len(set(each.cells)))):
        if sum(before != after for before, after in pairwise(column.cells)) > 8:
            before, after = (_roughness(acc, each) for each in (telling, [*telling, column]))
            likely = _MAY_NAME_SENSOR.fullmatch(column.letters) and not telling
            if after < (0.9 if likely else 0.5) * before:
                telling.append(column)
    return telling


def _holds_labels(column: Column) -> bool:
    """Sensors go by words or by whole numbers. What is measured or counted is no name."""
    cells = set(column.cells) - {""}
    if not 0 < len(cells) <= limits.SENSORS or column.unit or names.names_measurement(column.name):
        return False
    if column.kind != "number" or _NAMES_SENSOR.fullmatch(column.letters):
        return column.kind == "text" or not (column.values % 1 > 0).any()
    small = all(cell.isdecimal() and int(cell) <= limits.SENSORS for cell in cells)
    return small and bool(_MAY_NAME_SENSOR.fullmatch(column.letters))


def _roughness(acc: Floats, columns: list[Column]) -> float:
    order = np.lexsort([np.arange(len(acc)), *(np.array(column.cells) for column in columns)])
    return float(np.abs(np.diff(acc[order], axis=0)).sum())


def _keys(
    plan: Plan, columns: list[Column], report: Callable[[bool], None], findings: Findings
) -> dict[str, str]:
    """Return the key of each accelerometer by its name, or nothing if all rows are of one."""
    samples = _survey(plan, columns, report)
    rare = [key for key, acc in samples.items() if len(acc) < _FEWEST_ROWS]
    if len(samples) - len(rare) < 2:
        return {}  # Any odd rows are damaged ones, and are counted as such.
    if rare:
        findings.warn(f"left out a few rows with {_listed(rare)} in {listed(columns)}")
    legend = {code: name for name, code in re.findall(_LEGEND, plan.layout.preamble)}
    typed = [at for at, column in enumerate(columns) if column.letters.endswith("type")]
    types = {
        key: tuple(key.split(_JOINT)[at] for at in typed) for key in samples if key not in rare
    }
    merits = {
        key: names.merit(" ".join([key[:100], *(legend.get(code, "") for code in codes)]))
        for key, codes in types.items()
    }
    kept = [key for key, merit in merits.items() if merit in (0, max(merits.values()))]
    if others := [key for key in merits if key not in kept]:
        findings.note(f"left out {_listed(others)} in {listed(columns)}: not acceleration")
    weighed = {types[key] for key in kept if merits[key] > 1 or unit_by_gravity(samples[key])}
    if weighed and (others := [key for key in kept if types[key] not in weighed]):
        findings.warn(f"left out {_listed(others)} in {listed(columns)}: it shows no gravity")
        kept = [key for key in kept if key not in others]
    return _named(kept, plan.layout.preamble)


def _survey(plan: Plan, columns: list[Column], report: Callable[[bool], None]) -> dict[str, Floats]:
    """Return the first acceleration under each key. Read on, as a block may begin anywhere."""
    samples: dict[str, Floats] = {}
    for block in plan.blocks(plan.roles.acc + columns):
        report(False)
        for key in filter(None, pc.unique(_key_of(block.columns[3:])).to_pylist()):
            held = samples.get(key, np.empty((0, 3)))
            if room := _SAMPLE_ROWS - len(held):
                rows = block[rows_of(key, block.columns[3:])][:room]
                samples[key] = np.vstack([held, plan.side_by_side(plan.roles.acc, rows.columns)])
            if len(samples) > _MOST_LABELS:
                raise _too_many()
    report(True)
    return {key: acc for key, acc in samples.items() if np.isfinite(acc).all(axis=1).any()}


def _named(keys: list[str], preamble: str) -> dict[str, str]:
    """Name each sensor by the one column that is enough, and by its place if the file lists it."""
    parts = [key.split(_JOINT) for key in keys]
    enough = (each for each in zip(*parts, strict=False) if len(set(each)) == len(keys))
    labels = next(enough, None) or ["-".join(each) for each in parts]
    places = dict(re.findall(r"(?m)^\W*[\w:]{17} (\d+) ([A-Z]{3,})\b", preamble))  # As in UMAFall.
    labels = [f"{each}-{places[each].lower()}" if each in places else each for each in labels]
    return dict(zip(labels if len(set(labels)) == len(keys) else keys, keys, strict=True))


def _listed(keys: list[str]) -> str:
    return listed([key.replace(_JOINT, " ") for key in keys])


def _too_many() -> SparsimuError:
    return SparsimuError(
        f"it shows over {limits.SENSORS} sensors; save each in a file of its own, or name the "
        "right columns with --sensor-column or --columns"
    )
