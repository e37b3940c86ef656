"""A finished analysis, printed for people."""

from collections.abc import Iterator, Sequence

from sparsimu import totals
from sparsimu.cli.terminal import printable, say
from sparsimu.event_kinds import describe
from sparsimu.events import Event
from sparsimu.results import Analysis
from sparsimu.wording import clock, count, day, label, moment_s, size, span, time_of_day

_MOST_LISTED = 20


def print_analysis(analysis: Analysis, *, warnings: bool = True) -> None:
    """Print each node's results, and on standard error its warnings if they are wanted."""
    for node in totals.each_node(analysis):
        who = (node.participant.get(name) for name in ("subject", "visit"))
        names = dict.fromkeys(filter(None, (*who, analysis.source, node.node)))
        print(printable(f"{', '.join(names) or 'Motion'}: {span(node.duration_s)}"))
        for heading, lines in _sections(node):
            if len(lines) > _MOST_LISTED:
                lines[_MOST_LISTED:] = [f"and {len(lines) - _MOST_LISTED:,} more; --json lists all"]
            for index, line in enumerate(lines):
                print(printable(f"  {'' if index else heading:<10}{line}"), flush=True)
        for warning in node.warnings if warnings else []:
            say(f"warning: {warning}")


def _sections(node: Analysis) -> Iterator[tuple[str, list[str]]]:
    yield "Falls", list(_falls(node))
    yield "Stumbles", _listed(node, node.stumbles)
    yield "Board", _listed(node, sorted([*node.board_alarms, *node.button_presses], key=moment_s))
    spent = [
        f"{label(it).lower()} {span(time_s)}" for it, time_s in totals.activity_s(node).items()
    ]
    yield "Activity", [", ".join(spent) or "none found"]
    yield "Gait", [_gait(node)]
    yield "Rises", [f"{len(node.rises):,}" if node.rises or node.falls_judged else "unknown"]
    unknown = "unknown: no gyroscope" if node.falls_judged else "unknown"
    yield "Turns", [unknown if node.turns is None else f"{len(node.turns):,}"]
    yield "", [describe(it) for it in node.no_gyroscope]
    yield "Markers", [f"{_when(node, marker.time_s)}  {marker.text}" for marker in node.markers]
    yield "Undated", [describe(it) for it in node.undated]
    yield "Clock", _listed(node, node.clock_changes)
    level = [] if node.battery_v is None else [f"{node.battery_v:.2f} V at the end"]
    yield "Battery", [*level, *_listed(node, node.low_batteries)]
    if node.gaps:
        yield "Gaps", [f"{len(node.gaps):,}, {span(totals.missing_s(node))} in all"]
    if (traffic := node.traffic) and traffic.samples:
        sent = f"{size(traffic.wire_bytes)} for {size(traffic.raw_bytes)} of samples"
        rate = f"{traffic.saving} saved, {traffic.bits_per_sample:.2f} bits a sample"
        yield "Link", [f"{sent}: {rate}", traffic.loss or "nothing lost"]


def _when(node: Analysis, time_s: float) -> str:
    unix_s, zone = node.unix_s(time_s), node.time_zone
    return f"{day(unix_s, zone)} {time_of_day(unix_s, zone)}" if unix_s else clock(time_s)


def _listed(node: Analysis, events: Sequence[Event]) -> list[str]:
    return [f"{_when(node, moment_s(event))}  {describe(event)}" for event in events]


def _falls(node: Analysis) -> Iterator[str]:
    for reason, time_s in totals.unjudged_s(node).items():
        yield f"could not be judged for {span(time_s)}: {reason}"
    outcomes = totals.last_outcomes(node)
    for fall in node.falls:
        outcome = outcomes.get(fall.time_s)
        sequel = f"; {describe(outcome).lower()}" if outcome else ""
        yield f"{_when(node, fall.time_s)}  {describe(fall)}{sequel}"
    if node.falls_judged and not node.falls:
        yield "none in the rest" if node.unjudged else "none"


def _gait(node: Analysis) -> str:
    text = count(len(node.steps_s), "step")
    if cadence_spm := totals.cadence_spm(node):
        text += f" in {count(len(node.bouts), 'bout')}, {cadence_spm:.0f} a minute"
    if speed_m_s := totals.speed_m_s(node):
        text += f", {speed_m_s:.2f} m/s"
    return text
