"""What the live page shows, written by the pipeline's thread and read by the server's."""

import math
import threading
from collections import deque
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any
from uuid import uuid4

from sparsimu import wording
from sparsimu.event_kinds import describe
from sparsimu.events import Activity, ButtonPress, Event, Fall, FallOutcome, Step
from sparsimu.motion import Motion
from sparsimu.results import Update
from sparsimu.view.calendar import day_and_time
from sparsimu.view.tally import Tally
from sparsimu.view.traces import Trace, between, continued

KEPT_S = 30.0
MOST_ROWS = 3200
MOST_NODES = 8
MOST_ENTRIES = 100
MOST_TEXT = 500


@dataclass
class _Node:
    tally: Tally = field(default_factory=Tally)
    motion: Motion | None = None
    moved_at: int = 0
    fall: Fall | None = None
    outcome: FallOutcome | None = None
    call: ButtonPress | None = None


class Scene:
    """The latest motion, totals and events of each node, in bounded memory.

    Every update raises a revision number, and a page is sent only the signals that are newer
    than the revision it has.
    """

    def __init__(self, *, original: Motion | None, takes_markers: bool) -> None:
        self._original = original
        self._takes_markers = takes_markers
        self._run = uuid4().hex
        self._lock = threading.Lock()
        self._nodes: dict[str, _Node] = {}
        self._log: deque[dict[str, Any]] = deque(maxlen=MOST_ENTRIES)
        self._revision = 0
        self.ended = False

    def add(self, update: Update) -> None:
        with self._lock:
            self._revision += 1
            news = [event for event in update.events if not isinstance(event, Step | Activity)]
            self._log.extend(_entry(update, event) for event in news)
            if update.node or update.motion:
                self._add_to_node(update)

    def snapshot(self, after_revision: int) -> dict[str, Any]:
        with self._lock:
            nodes = [_summary(name, node) for name, node in self._nodes.items()]
            motions = [
                node.motion if node.moved_at > after_revision else None
                for node in self._nodes.values()
            ]
            log, revision, ended = list(self._log), self._revision, self.ended
        # Packing is the slow part, and the pipeline must not wait for it.
        for summary, motion in zip(nodes, motions, strict=True):
            summary["signal"] = self._signal(motion) if motion else None
        entries = sorted(log, key=itemgetter("time_s"))
        return {
            "run": self._run,
            "revision": revision,
            "ended": ended,
            "takes_markers": self._takes_markers,
            "nodes": nodes,
            "log": entries[::-1],
        }

    def _add_to_node(self, update: Update) -> None:
        if update.node not in self._nodes and len(self._nodes) == MOST_NODES:
            del self._nodes[max(self._nodes, key=lambda name: self._nodes[name].tally.quiet_s)]
        node = self._nodes.setdefault(update.node, _Node())
        node.tally.add(update)
        if update.motion:
            start_s = update.motion.end_s - KEPT_S
            joined = continued(node.motion, between(update.motion, start_s, math.inf))
            node.motion = between(joined, start_s, math.inf)
            node.moved_at = self._revision
        for event in update.events:
            match event:
                case Fall():
                    node.fall, node.outcome = event, None
                case FallOutcome() if node.fall and event.fall_time_s == node.fall.time_s:
                    node.outcome = event
                case ButtonPress():
                    node.call = event if event.meaning == "help" else None

    def _signal(self, motion: Motion) -> dict[str, Any]:
        original = self._original and between(self._original, motion.time_s[0], motion.end_s)
        return {
            "end_s": motion.end_s,
            "midnight_s": _midnight_s(motion),
            "body_frame": motion.body_frame,
            "received": Trace.of(motion).thinned(MOST_ROWS).as_dict(),
            "original": Trace.of(original).thinned(MOST_ROWS).as_dict() if original else None,
        }


def _midnight_s(motion: Motion) -> float | None:
    """Return the stream time at which the clock read 00:00, if the time of day is known."""
    if motion.start_unix_s is None:
        return None
    return motion.end_s - day_and_time(motion.start_unix_s, motion.end_s)[1]


def _summary(name: str, node: _Node) -> dict[str, Any]:
    tally, traffic = node.tally, node.tally.traffic
    summary = {
        "name": name,
        "activity": tally.activity,
        "cadence_spm": tally.cadence_spm,
        "steps": tally.steps,
        "falls": tally.falls,
        "silent": tally.silent,
        "quiet": wording.span(round(tally.quiet_s)),
        "fall": node.fall and _alert(node.fall, node.outcome, tally),
        "call": node.call and _alert(node.call, None, tally),
        "stumbles": tally.stumbles,
        "unjudged": tally.unjudged,
        "speed_m_s": tally.speed_m_s,
        "battery_v": tally.battery_v,
        "link": None,
    }
    if traffic and traffic.samples:
        summary["link"] = {
            "saving": traffic.saving,
            "bytes": f"{wording.size(traffic.wire_bytes)} for {wording.size(traffic.raw_bytes)}",
            "frames": wording.count(traffic.frames, "frame"),
            "losses": traffic.loss,
            "collecting": traffic.log_progress if traffic.log_bytes_left else None,
            "losing": tally.is_losing,
        }
    return summary


def _alert(event: Fall | ButtonPress, outcome: FallOutcome | None, tally: Tally) -> dict[str, Any]:
    return {
        "time_s": event.time_s,
        "clock": wording.moment(event.time_s, tally.unix_s, tally.time_zone),
        "text": describe(event),
        "outcome": outcome and describe(outcome),
    }


def _entry(update: Update, event: Event) -> dict[str, Any]:
    time_s = wording.moment_s(event)
    return {
        "kind": event.kind,
        "node": update.node,
        "time_s": time_s,
        "clock": wording.moment(time_s, update.unix_s, update.time_zone),
        "text": describe(event)[:MOST_TEXT],
    }
