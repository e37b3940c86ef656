"""Filling in the report's template, within a size that does not grow with the stream."""

import heapq
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar

from sparsimu import totals, wording
from sparsimu.analysis.daily import VALID_HOURS, Row, day_rows, week_on_week
from sparsimu.analysis.daily.days import UNDATED
from sparsimu.analysis.gait import gait_totals
from sparsimu.events import Bout, Marker
from sparsimu.results import Analysis
from sparsimu.view.calendar import DAY_S, day_and_time
from sparsimu.view.pages import render_page
from sparsimu.view.report import timeline
from sparsimu.view.report.sketches import AFTER_FALL_S, BEFORE_FALL_S, Sketch, Sketchbook

# What all nodes together may put in the page. With BokehJS (1.4 MB) it stays under 5 MB.
MOST_FALLS = 1200
MOST_FALL_ROWS = 90_000
MOST_BOUTS = 10_000
MOST_STRETCHES = 20_160
MOST_MARKER_CHARACTERS = 40_000
MOST_WARNINGS = 40
MOST_NOTED_EVENTS = 400

LONGEST_ROW_S = DAY_S
"""A longer stream is shown by the day."""

_LEAST_HOURS = 3

Item = TypeVar("Item")


def render(analysis: Analysis, sketchbook: Sketchbook, valid_hours: float = VALID_HOURS) -> str:
    nodes = totals.each_node(analysis)
    return render_page(
        "report.html",
        "report-plots.js",
        "report.js",
        title=Path(analysis.source).name or "Motion",
        period=_period(analysis, max(node.duration_s for node in nodes)),
        valid_hours=valid_hours,
        nodes=[_node(node, sketchbook.nodes[node.node], len(nodes), valid_hours) for node in nodes],
    )


def _node(node: Analysis, sketch: Sketch, sharers: int, valid_hours: float) -> dict[str, Any]:
    by_day = node.duration_s > LONGEST_ROW_S
    # A calendar would put undated motion at a time of day that is only a guess.
    start_unix_s = None if node.undated else node.start_unix_s
    on_calendar = replace(node, start_unix_s=start_unix_s)
    hours = gait_totals(on_calendar, per="hour")
    days = day_rows([node], valid_hours)
    stumbles = node.stumbles[-MOST_NOTED_EVENTS // sharers :]
    from_board = sorted([*node.board_alarms, *node.button_presses], key=wording.moment_s)
    upkeep = sorted([*node.low_batteries, *node.clock_changes], key=wording.moment_s)
    falls = _greatest(node.falls, MOST_FALLS // sharers, lambda fall: fall.peak_g)
    bouts = _greatest(node.bouts, MOST_BOUTS // sharers, lambda bout: bout.steps)
    markers = _first_markers(node.markers, MOST_MARKER_CHARACTERS // sharers)
    strengths = Counter(fall.strength for fall in node.falls)
    traces = [sketch.falls.get(fall.time_s) for fall in falls]
    rows = MOST_FALL_ROWS // sharers // max(len(falls), 1)
    return {
        "analysis": node,
        "when": partial(_when, node, by_day),
        "activity_s": totals.activity_s(node),
        "missing_s": totals.missing_s(node),
        "cadence_spm": totals.cadence_spm(node),
        "speed_m_s": totals.speed_m_s(node),
        "stride_length_m": totals.stride_length_m(node),
        "unjudged_s": totals.unjudged_s(node),
        "stumbles": stumbles,
        "from_board": from_board[-MOST_NOTED_EVENTS // sharers :],
        "upkeep": upkeep[-MOST_WARNINGS // sharers :],
        "strengths": ", ".join(f"{number:,} {name}" for name, number in sorted(strengths.items())),
        "outcomes": totals.last_outcomes(node),
        "days": [day for day in days if day["recorded_h"] or day["falls"]],
        "weeks": week_on_week(days),
        "longest_down": totals.longest_down(node),
        "calls": totals.calls_for_help(node),
        "falls": falls,
        "markers": markers,
        "gaps": _greatest(node.gaps, 5, lambda gap: gap.end_s - gap.start_s),
        "warnings": node.warnings[: MOST_WARNINGS // sharers],
        "body_frame": sketch.latest is not None and sketch.latest.body_frame,
        "coarse": len(node.activity) > MOST_STRETCHES // sharers,
        "data": {
            "duration_s": node.duration_s,
            "pieces": timeline.day_pieces(hours, start_unix_s, node.time_zone)
            if by_day or start_unix_s
            else [],
            "activity": timeline.stretches(node.activity, MOST_STRETCHES // sharers),
            "outline": None if by_day else sketch.outline.as_dict(),
            "hours": [
                [round(hour.start_s), round(hour.end_s), hour.steps]
                for hour in hours
                if hour.recorded_s and node.duration_s > 3600 * _LEAST_HOURS
            ],
            "days": [_day_row(day) for day in days if day["day"] != UNDATED],
            "stumbles_s": [round(stumble.time_s, 1) for stumble in stumbles],
            "falls_s": [round(fall.time_s, 1) for fall in falls],
            "markers_s": [round(marker.time_s, 1) for marker in markers],
            "fall_span_s": [-BEFORE_FALL_S, AFTER_FALL_S],
            "traces": [trace and trace.thinned(rows).as_dict() for trace in traces],
            "bouts": [_bout_row(bout) for bout in bouts],
        },
    }


def _greatest(items: Sequence[Item], most: int, size: Callable[[Item], float]) -> list[Item]:
    """Return at most `most` items, the greatest, in their first order."""
    kept = heapq.nlargest(most, range(len(items)), key=lambda index: size(items[index]))
    return [items[index] for index in sorted(kept)]


def _first_markers(markers: list[Marker], most_characters: int) -> list[Marker]:
    so_far = accumulate(len(marker.text) + 20 for marker in markers)  # Its time takes room too.
    return markers[: sum(characters <= most_characters for characters in so_far)]


def _bout_row(bout: Bout) -> list[float | None]:
    """Return a bout's values in the order of BOUT_COLUMNS in report.js."""
    values_and_places = (
        (bout.start_s, 1),
        (bout.end_s - bout.start_s, 1),
        (bout.steps, 0),
        (bout.speed_m_s, 2),
        (bout.cadence_spm, 1),
        (bout.stride_length_m, 2),
        (bout.step_time_s, 2),
        (bout.stride_time_s, 2),
        (bout.step_time_cv, 3),
        (bout.stride_time_cv, 3),
        (bout.step_regularity, 2),
        (bout.stride_regularity, 2),
        (bout.symmetry, 2),
    )
    return [None if value is None else round(value, places) for value, places in values_and_places]


def _day_row(day: Row) -> dict[str, Any]:
    longest_s = day["longest_bout_s"]
    return {
        "name": wording.day_named(day["day"]),
        "partial": not day["valid"],
        "speed_m_s": day["speed_m_s"],
        "steps": day["steps"],
        "longest_bout_min": longest_s and longest_s / 60,
    }


def _when(node: Analysis, by_day: bool, time_s: float) -> str:
    """Name a time by the clock where that is known, and else as the time line does."""
    if unix_s := node.unix_s(time_s):
        return (
            f"{wording.day(unix_s, node.time_zone)} {wording.time_of_day(unix_s, node.time_zone)}"
        )
    if not by_day:
        return wording.clock(time_s)
    day, of_day_s = day_and_time(None, time_s)
    return f"{day} {time.strftime('%H:%M:%S', time.gmtime(of_day_s))}"


def _period(analysis: Analysis, duration_s: float) -> str:
    start_unix_s, length = analysis.start_unix_s, wording.span(duration_s)
    if any(node.undated for node in totals.each_node(analysis)):
        return f"{length}, partly at an unknown time of day, so plots count from the first sample."
    if start_unix_s is None:
        return f"{length}. Times count from the first sample."
    start, end = (wording.local(start_unix_s + at, analysis.time_zone) for at in (0, duration_s))
    end_day = "" if end.date() == start.date() else f"{end.day} {end:%B %Y}, "
    return f"{start.day} {start:%B %Y, %H:%M} to {end_day}{end:%H:%M}{wording.zone_suffix(end)}"
