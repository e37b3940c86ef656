"""Means over valid days, and their change from one visit or week to the next."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from statistics import fmean
from typing import NamedTuple

from sparsimu.analysis.daily.days import HOURS, MEASURES, Row, by_visit, day_rows
from sparsimu.results import Analysis

CHANGES = ("speed_m_s", "steps", "cadence_spm", "stride_length_m")
LEAST_DAYS_A_WEEK = 3
VISIT_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("source", "node", "first_day", "last_day"), str),
    **dict.fromkeys(("days", "valid_days"), int),
    **dict.fromkeys((*HOURS, *MEASURES, *(f"change_{name}" for name in CHANGES)), float),
    **dict.fromkeys(("stumbles_on_all_days", "falls_on_all_days"), int),
    "time_zone": str,
}


class Weeks(NamedTuple):
    """The means of the last seven days and of the seven before."""

    before: Row
    last: Row


def visit_rows(nodes: Iterable[Analysis], valid_hours: float) -> list[Row]:
    """Return a row for each visit, with each subject's together and in the order of their dates."""
    subjects = defaultdict(list)
    for number, inputs in enumerate(by_visit(nodes)):
        if days := day_rows(inputs, valid_hours):
            key = inputs[0].participant.get("subject") or number, inputs[0].node
            subjects[key].append(_visit(inputs, days))
    rows = []
    for visits in subjects.values():
        if all(visit["first_day"] for visit in visits):
            visits.sort(key=lambda visit: visit["first_day"])
        before: Row = {}
        for visit in visits:
            rows.append(visit | {f"change_{it}": change(before, visit, it) for it in CHANGES})
            before = visit if visit["valid_days"] else before
    return rows


def week_on_week(days: Sequence[Row]) -> Weeks | None:
    """Compare one wearer's last two weeks, if each has enough valid days."""
    dated = {date.fromisoformat(day["day"]): day for day in days if day["time_zone"]}
    if not dated:
        return None
    before, last = (
        _means([day for at, day in dated.items() if (max(dated) - at) // timedelta(7) == ago])
        for ago in (1, 0)
    )
    is_enough = min(before["valid_days"], last["valid_days"]) >= LEAST_DAYS_A_WEEK
    return Weeks(before, last) if is_enough else None


def change(before: Row, after: Row, measure: str) -> float | None:
    return (
        None if None in (before.get(measure), after[measure]) else after[measure] - before[measure]
    )


def _visit(inputs: list[Analysis], days: list[Row]) -> Row:
    dated = [day for day in days if day["time_zone"]]
    return {
        "source": " | ".join(dict.fromkeys(each.source for each in inputs)),
        "node": inputs[0].node,
        "participant": inputs[0].participant,
        "first_day": dated[0]["day"] if dated else None,
        "last_day": dated[-1]["day"] if dated else None,
        "days": sum(day["recorded_h"] > 0 for day in days),
        **_means(days),
        # A fall matters on whichever day it happens.
        **{f"{name}_on_all_days": _known(days, name, sum) for name in ("stumbles", "falls")},
        "time_zone": dated[0]["time_zone"] if dated else None,
    }


def _means(days: Sequence[Row]) -> Row:
    valid = [day for day in days if day["valid"]]
    return {"valid_days": len(valid)} | {it: _known(valid, it, fmean) for it in HOURS + MEASURES}


def _known(days: Sequence[Row], name: str, reduce: Callable[[list], float]) -> float | None:
    values = [day[name] for day in days if day[name] is not None]
    return reduce(values) if values else None
