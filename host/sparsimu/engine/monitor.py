"""A source's motion to events for the listeners, and at its end to one `Analysis`."""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sparsimu.analysis.analysers import Choices
from sparsimu.engine.early import EarlyFalls
from sparsimu.engine.node import NodeMonitor
from sparsimu.engine.stream import Piece, Source
from sparsimu.errors import NoMotion, SparsimuError
from sparsimu.event_kinds import KINDS
from sparsimu.events import UNKNOWN, Event, Notice, Silence
from sparsimu.motion import Motion
from sparsimu.results import MAX_WARNINGS, Analysis, Listener, Update
from sparsimu.wire.measurements import gather_measurements
from sparsimu.wire.node_stream import Window
from sparsimu.wording import moment_s
from sparsimu_spec.settings import Settings

_DROPPED_OUT_S = 10.0
_LEAST_RATE_HZ = 19
_DAY_S = 86_400


class Monitor:
    """In an `endless` run, steps, bouts and activity are kept for a day or two only."""

    def __init__(
        self,
        source: Source,
        choices: Choices,
        listeners: Sequence[Listener],
        *,
        endless: bool = False,
    ) -> None:
        self._forget_at_s = 2 * _DAY_S if endless else math.inf
        self._source, self._choices, self._listeners = source, choices, listeners
        self._measurement_model = choices.predictor("activity", on_measurements=True)
        self._windows: list[Window] = []
        self._nodes: dict[str, NodeMonitor] = {}
        self._checked: set[Settings | None] = set()
        self._early: dict[str, EarlyFalls] = defaultdict(partial(EarlyFalls, choices))
        self._from_source: list[tuple[str, Event]] = []
        self._is_dated = False
        self._warnings: dict[tuple[str, str], str] = {}  # By node and fault.

    def run(self) -> Analysis:
        for item in self._source:
            if not isinstance(item, Piece):
                self._take_event(*item)
            elif item.early:
                self._publish(item.node, None, self._early[item.node].push(item))
            else:
                self._take_piece(item)
        return self._finish()

    def _take_piece(self, piece: Piece) -> None:
        name, motion, early = piece.node, piece.motion, self._early[piece.node]
        self._is_dated |= motion.start_unix_s is not None
        early.follow(piece.windows)
        self._publish(name, motion, early.without_repeats(self._monitor_for(piece).push(motion)))
        self._windows += piece.windows if self._measurement_model else []
        if motion.end_s > self._forget_at_s:
            self._forget(motion.end_s - _DAY_S)

    def _take_event(self, name: str, event: Event | None) -> None:
        if event is None:
            return self._publish(name, None, [])
        events, early = [event], self._early[name]
        if isinstance(event, Silence):
            pending = self._nodes[name].interrupt() if name in self._nodes else []
            events[:0] = [*early.interrupt(), *early.without_repeats(pending)]
        elif KINDS[type(event)].key:
            self._from_source.append((name, event))
        self._publish(name, None, events)

    def _forget(self, before_s: float) -> None:
        self._forget_at_s = before_s + 2 * _DAY_S
        self._warnings["", "age"] = (
            "only the latest steps and activity are here; analyze the folder"
        )
        self._windows = [window for window in self._windows if window.start_s >= before_s]
        for node in self._nodes.values():
            node.forget(before_s)

    def _finish(self) -> Analysis:
        if not self._nodes:
            raise NoMotion(self._source.name or "the input")
        end_s = max(node.end_s for node in self._nodes.values())
        for name, node in self._nodes.items():
            dropped_out = end_s - node.end_s > _DROPPED_OUT_S
            events = node.finish(end_s if dropped_out else None)
            self._publish(name, None, self._early[name].without_repeats(events))
        order = self._source.traffic() or self._nodes
        analyses = {name: self._analysis(name, end_s) for name in order if name in self._nodes}
        result = replace(next(iter(analyses.values())), nodes=analyses if len(order) > 1 else {})
        if self._measurement_model:
            streams = gather_measurements(self._windows, result.source)
            result.activity = self._measurement_model.label(streams)
        return result

    def _monitor_for(self, piece: Piece) -> NodeMonitor:
        if piece.settings not in self._checked:
            if self._measurement_model and not piece.settings:
                raise SparsimuError("this model needs measurements; give a recording, not a table")
            for model in self._choices.models:
                if not model.on_measurements:
                    model.check(piece.settings, piece.motion)
            self._checked.add(piece.settings)
            if (rate_hz := piece.source_hz or piece.motion.rate_hz) < _LEAST_RATE_HZ:
                text = f"at {rate_hz:.3g} Hz falls and steps are easily missed; use 25 Hz or more"
                self._publish("", None, [Notice(float(piece.motion.time_s[0]), text)])
        if piece.node not in self._nodes:
            self._nodes[piece.node] = NodeMonitor(piece.node, self._choices)
        return self._nodes[piece.node]

    def _publish(self, name: str, motion: Motion | None, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Notice) and len(self._warnings) < MAX_WARNINGS:
                self._warnings[name, event.about or event.text] = event.text
        node, traffic = self._nodes.get(name), self._source.traffic().get(name)
        update = Update(
            name,
            motion,
            tuple(events),
            node.activity if node else UNKNOWN,
            traffic and replace(traffic),
            judging_falls=not (node and node.blind),
            **self._source.state(name)._asdict(),
        )
        for listener in self._listeners:
            listener(update)

    def _analysis(self, name: str, end_s: float) -> Analysis:
        traffic, state = self._source.traffic().get(name), self._source.state(name)
        own = {fault: text for (node, fault), text in self._warnings.items() if node in ("", name)}
        warnings = list(own.values())
        warnings += [f"the stream has {traffic.loss}"] if traffic and traffic.loss else []
        analysis = replace(
            self._nodes[name].analysis(),
            source=self._source.name,
            duration_s=end_s,
            start_unix_s=self._source.start_unix_s if self._is_dated else None,
            time_zone=state.time_zone if self._is_dated else None,
            battery_v=state.battery_v,
            warnings=warnings,
            traffic=traffic,
        )
        for node, event in self._from_source:
            if node in ("", name):
                insort(getattr(analysis, KINDS[type(event)].key), event, key=moment_s)
        return analysis
