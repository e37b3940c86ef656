"""A row for each wearer and local day, however many inputs hold that day."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sparsimu.analysis.daily.stretches import Stretches
from sparsimu.analysis.daily.walking import BY_STEPS, MOBILISE_D, walking_measures
from sparsimu.analysis.gait.totals import periods
from sparsimu.errors import SparsimuError
from sparsimu.events import NOT_WORN, Bout
from sparsimu.results import Analysis
from sparsimu.time_zones import local_zone, zone_name

Row = dict[str, Any]

VALID_HOURS = 12.0
UNDATED = "undated"
HOURS = ("recorded_h", "worn_h", "watched_h", "rest_h")
_LEADING = ("steps", "walking_s", "bouts", "speed_m_s", "cadence_spm", "stride_length_m")
_EVENTS = ("rises", "turns", "turns_in_bouts", "stumbles", "falls")
MEASURES = tuple(
    dict.fromkeys((*_LEADING, "stride_time_cv", *_EVENTS, *MOBILISE_D, "longest_bout_s", *BY_STEPS))
)
COUNTS = (*_EVENTS, "steps", *(name for name in MOBILISE_D if name.startswith("bouts")))
DAY_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("source", "node", "day"), str),
    "valid": bool,
    **{name: int if name in COUNTS else float for name in HOURS + MEASURES},
    "time_zone": str,
}

_RESTING = ("still", "lying")


@dataclass
class _Day:
    """What the inputs have brought to one day so far. `first` is the one that began it."""

    first: Analysis
    name: str
    sources: dict[str, None] = field(default_factory=dict)
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    counts: Counter[str] = field(default_factory=Counter)
    bouts: list[Bout] = field(default_factory=list)


def check_valid_hours(valid_hours: float) -> None:
    if not 0 <= valid_hours <= 24:
        raise SparsimuError(f"--valid-hours must be from 0 to 24, not {valid_hours:g}")


def day_rows(nodes: Iterable[Analysis], valid_hours: float = VALID_HOURS) -> list[Row]:
    """Sum single nodes' analyses. Those of one subject and visit share their dated days.

    A bout, a rise or a turn counts on the day on which it starts. Time that two inputs hold counts
    once. Motion at an unknown time of day goes in a row of its own, which is never valid.
    """
    check_valid_hours(valid_hours)
    rows = []
    for visit in by_visit(nodes):
        days: dict[tuple[int, str], _Day] = {}
        for number, (node, counted) in enumerate(with_earlier(visit)):
            undated = Stretches.of(node.undated)
            named = [*periods(node, "day")]
            shares = [(named, counted | undated)]
            shares += [([(UNDATED, 0, node.duration_s)], ~undated)] if node.undated else []
            # Without a date, the first day of one input is not that of another.
            place = number if node.start_unix_s is None else -1
            for spans, left_out in shares:
                own = [days.setdefault((place, name), _Day(node, name)) for name, *_ in spans]
                edges_s = np.array([0.0, *(end_s for *_, end_s in spans)])
                _add(node, own, edges_s, left_out)
        in_order = sorted(days, key=lambda key: key if key[0] < 0 else key[:1])
        rows += [_row(days[key], valid_hours) for key in in_order]
    return rows


def by_visit(nodes: Iterable[Analysis]) -> list[list[Analysis]]:
    """Group the inputs of each subject's visit. One without a subject stands alone."""
    groups = defaultdict(list)
    for number, node in enumerate(nodes):
        who = node.participant
        groups[who.get("subject") or number, who.get("visit"), node.node].append(node)
    return [sorted(group, key=lambda it: it.start_unix_s or np.inf) for group in groups.values()]


def with_earlier(visit: Sequence[Analysis]) -> Iterator[tuple[Analysis, Stretches]]:
    """Yield each input with the time that those before it hold, on its own time line."""
    held = Stretches()
    for node in visit:
        if node.start_unix_s is None:
            yield node, Stretches()
        else:
            yield node, held.shifted(-node.start_unix_s)
            held |= (recorded(node) - Stretches.of(node.undated)).shifted(node.start_unix_s)


def recorded(node: Analysis) -> Stretches:
    return Stretches([0, node.duration_s]) - Stretches.of(node.gaps)


def _add(node: Analysis, days: list[_Day], edges_s: np.ndarray, left_out: Stretches) -> None:
    own = recorded(node) - left_out
    worn = own - Stretches.of(it for it in node.activity if it.label == NOT_WORN)
    has_gyroscope = Stretches() if node.turns is None else ~Stretches.of(node.no_gyroscope)
    times = {
        "recorded": own,
        "worn": worn,
        "watched": worn - Stretches.of(node.unjudged),
        "rest": worn - ~Stretches.of(it for it in node.activity if it.label in _RESTING),
        "no_gyroscope": worn - has_gyroscope,
    }
    for name, stretches in times.items():
        for day, length_s in zip(days, stretches.lengths_s(edges_s), strict=True):
            day.seconds[name] += float(length_s)
            day.sources[node.source] = None

    def each_with_day(events: Sequence[Any], time: str) -> Iterator[tuple[Any, _Day]]:
        times_s = np.array([getattr(event, time) for event in events], float)
        places = np.searchsorted(edges_s[1:-1], times_s, side="right")
        for at in np.flatnonzero(~left_out.holds(times_s)).tolist() if days else ():
            yield events[at], days[places[at]]

    for bout, day in each_with_day(node.bouts, "start_s"):
        day.bouts.append(bout)
    turns = node.turns or []
    in_bouts = Stretches.of(node.bouts).holds([(it.start_s + it.end_s) / 2 for it in turns])
    for name, events, time in (
        ("rises", node.rises, "start_s"),
        ("turns", turns, "start_s"),
        ("turns_in_bouts", [turns[at] for at in np.flatnonzero(in_bouts)], "start_s"),
        ("stumbles", node.stumbles, "time_s"),
        ("falls", node.falls, "time_s"),
    ):
        for _, day in each_with_day(events, time):
            day.counts[name] += 1


def _row(day: _Day, valid_hours: float) -> Row:
    first, seconds = day.first, day.seconds
    found: Row = walking_measures(day.bouts) | {name: day.counts[name] for name in _EVENTS}
    unknown: tuple[str, ...] = () if seconds["worn"] else MEASURES
    unknown += ("rises", "stumbles", "falls") if seconds["watched"] < seconds["worn"] / 2 else ()
    found |= {name: None for name in unknown if not found[name]}
    found |= {"turns": None, "turns_in_bouts": None} if seconds["no_gyroscope"] else {}
    found |= {name: round(found[name]) for name in COUNTS if found[name] is not None}
    hours = {name: round(seconds[name.removesuffix("_h")] / 3600, 4) for name in HOURS}
    is_dated = first.start_unix_s is not None and day.name != UNDATED
    is_valid = seconds["worn"] > 0 and hours["worn_h"] >= valid_hours and day.name != UNDATED
    return {
        "source": " | ".join(day.sources),
        "node": first.node,
        "participant": first.participant,
        "day": day.name,
        "valid": is_valid,
        **hours,
        **{name: found[name] for name in MEASURES},
        "time_zone": zone_name(first.time_zone or local_zone()) if is_dated else None,
    }
