"""Events as tables, with a row for each."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sparsimu.analysis.daily import VALID_HOURS, Row, day_rows, visit_rows
from sparsimu.analysis.daily.days import DAY_COLUMNS
from sparsimu.analysis.daily.visits import VISIT_COLUMNS
from sparsimu.analysis.gait import GaitTotal, gait_totals
from sparsimu.event_kinds import LISTED
from sparsimu.outputs import PathLike, check_output, new_file
from sparsimu.results import Analysis
from sparsimu.tables.destinations import RESULT_FORMATS, event_paths, format_of
from sparsimu.tables.writing import utc_times
from sparsimu.time_zones import zone_name
from sparsimu.totals import each_node

_DTYPES: dict[Any, str] = {int: "int64", bool: "bool", str: "string"}
# Where the list separator is a semicolon, a spreadsheet also starts a cell after each of those.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def event_tables(
    analyses: Analysis | Iterable[Analysis],
    *,
    wall_clock: bool = False,
    valid_hours: float = VALID_HOURS,
) -> dict[str, pd.DataFrame]:
    """Return a data frame for each list of events, and `steps`, `hours`, `days` and `visits`.

    Each begins with `source` and `node`, and has its columns even if it has no rows.
    `wall_clock` adds a `_utc` column for each time, empty where the start is unknown.
    `hours` follow the wearer's clock, and name its `time_zone`. A day is valid if the sensor was
    worn for `valid_hours`.
    """
    analyses = [analyses] if isinstance(analyses, Analysis) else analyses
    nodes = [replace(node, source=each.source) for each in analyses for node in each_node(each)]
    parts = [(node, _node_tables(node, wall_clock)) for node in nodes or [Analysis()]]
    tables = {
        name: with_participants(
            pd.concat([own[name] for _, own in parts], ignore_index=True),
            [node.participant for node in nodes],
            [len(own[name]) for _, own in parts[: len(nodes)]],
        )
        for name in parts[0][1]
    }
    return tables | {
        "days": _summed(day_rows(nodes, valid_hours), DAY_COLUMNS),
        "visits": _summed(visit_rows(nodes, valid_hours), VISIT_COLUMNS),
    }


def with_participants(
    frame: pd.DataFrame, participants: Sequence[Row], repeats: Sequence[int] | int = 1
) -> pd.DataFrame:
    """Add their columns: the subject and the visit after the node, and the others at the end."""
    columns = pd.DataFrame(participants, range(len(participants)))
    columns = columns.astype(dict.fromkeys(columns.columns[columns.isna().all()], "string"))
    columns = columns.convert_dtypes()
    columns = columns.loc[columns.index.repeat(repeats)].set_index(frame.index)
    if "time_zone" in frame:
        columns = columns.drop(columns="time_zone", errors="ignore")
    columns = columns.rename(columns={name: f"participant_{name}" for name in frame})
    first = [name for name in ("subject", "visit") if name in columns]
    pieces = [frame.iloc[:, :2], columns[first], frame.iloc[:, 2:], columns.drop(columns=first)]
    return pd.concat(pieces, axis=1)


def _summed(rows: list[Row], kinds: dict[str, type]) -> pd.DataFrame:
    dtypes = {name: (_DTYPES | {int: "Int64"}).get(kind, "float64") for name, kind in kinds.items()}
    frame = pd.DataFrame(
        [row | {"source": encodable(row["source"])} for row in rows], columns=[*kinds]
    )
    nobody = {"subject": None, "visit": None}
    participants = [nobody | row["participant"] for row in rows]
    return with_participants(
        frame.astype(dtypes).round(4), participants or [nobody], int(bool(rows))
    )


def write_events(
    analyses: Analysis | Iterable[Analysis],
    folder: PathLike,
    *,
    format: str = "csv",
    wall_clock: bool = False,
    valid_hours: float = VALID_HOURS,
    force: bool = False,
) -> list[Path]:
    """Write each of `event_tables` into `folder`, as CSV or Parquet, and return the paths."""
    paths = event_paths(folder, format)
    for path in paths.values():
        check_output(path, force=force)
    tables = event_tables(analyses, wall_clock=wall_clock, valid_hours=valid_hours)
    for name, frame in tables.items():
        write_frame(frame, paths[name], force=force)
    return list(paths.values())


def write_frame(frame: pd.DataFrame, path: PathLike, *, force: bool) -> None:
    """Write CSV or Parquet. In CSV an apostrophe keeps a spreadsheet from running text."""
    parquet = format_of(path, RESULT_FORMATS) == "parquet"
    with new_file(path, force=force) as draft, draft.open("wb") as file:
        if parquet:
            frame.to_parquet(file, index=False)
            return
        texts = {name: _as_text(frame[name]) for name in frame.select_dtypes("string")}
        header = [_FORMULA.sub("'", name) for name in frame]
        frame = pd.DataFrame(dict(frame.items()) | texts)
        frame.to_csv(file, header=header, index=False, date_format="%Y-%m-%d %H:%M:%S.%fZ")


def _as_text(column: pd.Series) -> pd.Series:
    return column.map({text: _FORMULA.sub("'", text) for text in column.dropna().unique()})


def _node_tables(node: Analysis, wall_clock: bool) -> dict[str, pd.DataFrame]:
    tables = {name: _frame(kind, getattr(node, name) or []) for name, kind in LISTED.items()}
    tables["steps"] = pd.DataFrame({"time_s": np.round(node.steps_s, 3)})
    zone = node.time_zone or UTC
    tables["hours"] = hours = _frame(GaitTotal, gait_totals(node, zone=zone))
    for frame in tables.values():
        frame.insert(0, "source", pd.Series(encodable(node.source), frame.index, "string"))
        frame.insert(1, "node", pd.Series(node.node, frame.index, "string"))
        for name in ("time", "start", "end") if wall_clock else ():
            if f"{name}_s" in frame:
                times = utc_times(frame[f"{name}_s"].to_numpy(), node.start_unix_s)
                frame[f"{name}_utc"] = times.to_pandas().mask(_undated(frame[f"{name}_s"], node))
    name_of_zone = None if node.start_unix_s is None else zone_name(zone)
    hours["time_zone"] = pd.Series(name_of_zone, hours.index, "string")
    return tables


def _undated(times_s: pd.Series, node: Analysis) -> NDArray[np.bool_]:
    within = [times_s.between(it.start_s, it.end_s, "left") for it in node.undated]
    return np.any([np.zeros(len(times_s), bool), *within], axis=0)


def encodable(text: str) -> str:
    """Replace the bytes of a file name that are not Unicode."""
    return text.encode(errors="replace").decode()


def _frame(kind: type, records: Sequence[Any]) -> pd.DataFrame:
    dtypes = {field.name: _DTYPES.get(field.type, "float64") for field in fields(kind)}
    return pd.DataFrame([each.as_dict() for each in records], columns=list(dtypes)).astype(dtypes)
