"""Events as tables, with a row for each."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sparsimu.analysis.gait import GaitTotal, gait_totals
from sparsimu.event_kinds import LISTED
from sparsimu.outputs import PathLike, check_output, new_file
from sparsimu.results import Analysis
from sparsimu.tables.destinations import RESULT_FORMATS, event_paths, format_of
from sparsimu.tables.writing import utc_times
from sparsimu.time_zones import zone_name

_DTYPES: dict[Any, str] = {int: "int64", bool: "bool", str: "string"}
# Where the list separator is a semicolon, a spreadsheet also starts a cell after each of those.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def event_tables(
    analyses: Analysis | Iterable[Analysis], *, wall_clock: bool = False
) -> dict[str, pd.DataFrame]:
    """Return a data frame for each list of events in an analysis, and `steps` and `hours`.

    Each begins with `source` and `node`, and has its columns even if it has no rows.
    `wall_clock` adds a `_utc` column for each time, empty where the start is unknown.
    `hours` follow the wearer's clock, and name its `time_zone`.
    """
    analyses = [analyses] if isinstance(analyses, Analysis) else analyses
    nodes = [(each.source, node) for each in analyses for node in each.nodes.values() or [each]]
    parts = [_node_tables(*node, wall_clock) for node in nodes or [("", Analysis())]]
    return {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}


def write_events(
    analyses: Analysis | Iterable[Analysis],
    folder: PathLike,
    *,
    format: str = "csv",
    wall_clock: bool = False,
    force: bool = False,
) -> list[Path]:
    """Write each of `event_tables` into `folder`, as CSV or Parquet, and return the paths."""
    paths = event_paths(folder, format)
    for path in paths.values():
        check_output(path, force=force)
    for name, frame in event_tables(analyses, wall_clock=wall_clock).items():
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
        frame.assign(**texts).to_csv(file, index=False, date_format="%Y-%m-%d %H:%M:%S.%fZ")


def _as_text(column: pd.Series) -> pd.Series:
    return column.map({text: _FORMULA.sub("'", text) for text in column.dropna().unique()})


def _node_tables(source: str, node: Analysis, wall_clock: bool) -> dict[str, pd.DataFrame]:
    tables = {name: _frame(kind, getattr(node, name) or []) for name, kind in LISTED.items()}
    tables["steps"] = pd.DataFrame({"time_s": np.round(node.steps_s, 3)})
    zone = node.time_zone or UTC
    tables["hours"] = hours = _frame(GaitTotal, gait_totals(node, zone=zone))
    for frame in tables.values():
        frame.insert(0, "source", pd.Series(encodable(source), frame.index, "string"))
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
