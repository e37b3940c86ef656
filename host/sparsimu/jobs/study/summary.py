"""A study as one table."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sparsimu import totals
from sparsimu.events import ACTIVITY_LABELS, NOT_WORN, UNKNOWN
from sparsimu.jobs.event_export import encodable, with_participants
from sparsimu.jobs.export import ExportedTable
from sparsimu.results import Analysis, Traffic
from sparsimu.time_zones import zone_name

Row = dict[str, Any]
Result = Analysis | list[ExportedTable] | None

_TEXTS = ("source", "node", "table", "profile", "warnings", "error", "time_zone")
_COUNTS = (
    *("rows", "gaps", "falls", "stumbles", "steps", "bouts", "rises", "turns"),
    *("lost_windows", "bad_frames"),
)


def summarise(
    outcomes: Sequence[tuple[str, Result, str | None]], participants: Sequence[Row] = ()
) -> pd.DataFrame:
    """`participants`, if there are any, has one for each outcome."""
    own = [[{"source": source, **it} for it in _rows(got, why)] for source, got, why in outcomes]
    rows = [row for each in own for row in each]
    frame = pd.DataFrame(rows).map(lambda cell: encodable(cell) if isinstance(cell, str) else cell)
    frame["error"] = frame.pop("error")
    frame = frame.astype({name: _kind(name) for name in frame}).round(4)
    if "start_utc" in frame:
        frame["start_utc"] = pd.to_datetime(frame["start_utc"], unit="s", utc=True).dt.round("ms")
    if not any(participants):
        return frame
    frame = with_participants(frame, participants, [*map(len, own)])
    return frame.assign(error=frame.pop("error"))


def _kind(column: str) -> str:
    return "string" if column in _TEXTS else "Int64" if column in _COUNTS else "float64"


def _rows(result: Result, error: str | None) -> Iterator[Row]:
    if result is None:
        yield {"node": None, "error": error}
    elif isinstance(result, Analysis):
        yield from map(_analysis_row, totals.each_node(result))
    else:
        yield from map(_export_row, result)


def _analysis_row(node: Analysis) -> Row:
    spent_s = dict.fromkeys((*ACTIVITY_LABELS, UNKNOWN), 0.0) | totals.activity_s(node)
    not_worn_s = spent_s.pop(NOT_WORN, 0.0)
    return {
        "node": node.node,
        "start_utc": node.start_unix_s,
        "duration_s": node.duration_s,
        "gaps": len(node.gaps),
        "missing_s": totals.missing_s(node),
        "falls": len(node.falls) if node.falls or node.falls_judged else None,
        "steps": len(node.steps_s),
        "bouts": len(node.bouts),
        "cadence_spm": totals.cadence_spm(node),
        **{f"time_{label}_s": time_s for label, time_s in spent_s.items()},
        **_quality(node.traffic, node.warnings),
        "unjudged_s": sum(totals.unjudged_s(node).values()),
        "stumbles": len(node.stumbles) if node.stumbles or node.falls_judged else None,
        "speed_m_s": totals.speed_m_s(node),
        "stride_length_m": totals.stride_length_m(node),
        f"time_{NOT_WORN}_s": not_worn_s,
        "rises": len(node.rises) if node.rises or node.falls_judged else None,
        "turns": None if node.turns is None else len(node.turns),
        "time_zone": node.time_zone and zone_name(node.time_zone),
    }


def _export_row(table: ExportedTable) -> Row:
    return {
        "node": table.info.node,
        "table": table.path.name,
        "start_utc": table.info.start_unix_s,
        "duration_s": table.info.duration_s,
        "rows": table.rows,
        "profile": table.info.settings.profile,
        "rate_hz": table.info.settings.rate_hz,
        **_quality(table.info.traffic, table.info.warnings),
        "time_zone": table.info.time_zone and zone_name(table.info.time_zone),
    }


def _quality(traffic: Traffic | None, warnings: list[str]) -> Row:
    measures = ("bits_per_sample", "lost_windows", "bad_frames")
    link = {name: getattr(traffic, name, None) for name in measures}
    return {**link, "warnings": " | ".join(warnings), "error": None}
