"""What the pipeline hands to its callers: updates as it runs, and an analysis at the end."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import tzinfo
from typing import Any

import numpy as np

from sparsimu import events
from sparsimu.event_kinds import LISTED
from sparsimu.events import Event
from sparsimu.motion import Floats, Motion
from sparsimu.time_zones import zone_name

RAW_BITS_PER_SAMPLE = 16
MAX_WARNINGS = 100


@dataclass
class Traffic:
    """What one node's link carried and lost, and how much of its log is collected."""

    channels: int = 3
    samples: int = 0
    frames: int = 0
    wire_bytes: int = 0
    bad_frames: int = 0
    lost_windows: int = 0
    partial_windows: int = 0
    clipped_windows: int = 0
    reboots: int = 0
    log_bytes: int = 0
    log_bytes_left: int = 0

    def __add__(self, later: "Traffic") -> "Traffic":
        sums = {name: count + getattr(later, name) for name, count in vars(self).items()}
        return Traffic(**sums | {"channels": later.channels})

    @property
    def bits_per_sample(self) -> float:
        """Bits on the wire per sample per channel."""
        return 8 * self.wire_bytes / (self.samples * self.channels) if self.samples else 0.0

    @property
    def raw_bytes(self) -> int:
        return self.samples * self.channels * RAW_BITS_PER_SAMPLE // 8

    @property
    def saving(self) -> str:
        """The share of the raw samples' bytes that was not sent, in words."""
        return f"{round(100 * (1 - self.wire_bytes / self.raw_bytes))}%"

    @property
    def log_progress(self) -> str:
        return f"{self.log_bytes / (self.log_bytes + self.log_bytes_left):.0%}"

    @property
    def loss(self) -> str:
        """What was lost, in words; empty if nothing was."""
        counts = {
            "lost window": self.lost_windows,
            "partial window": self.partial_windows,
            "bad frame": self.bad_frames,
            "reboot": self.reboots,
        }
        return ", ".join(f"{n:,} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"bits_per_sample": round(self.bits_per_sample, 4)}


def no_time_of_day(time_s: float) -> None:
    return None


@dataclass(frozen=True)
class Update:
    """One node's news: any new motion, the events found, and its state after them.

    `unix_s` turns a time of this node's stream into wall-clock time, or None if that is unknown.
    `judging_falls` is false within a stretch that will end as an `Unjudged` event.
    `time_zone` is the wearer's, and `battery_v` the board's latest voltage; None if unknown.
    `sensor_fault` gives the cause for as long as the node's sensor is known to be faulty.
    """

    node: str
    motion: Motion | None
    events: tuple[Event, ...]
    activity: str
    traffic: Traffic | None
    unix_s: Callable[[float], float | None] = field(
        default=no_time_of_day, compare=False, repr=False
    )
    judging_falls: bool = True
    battery_v: float | None = None
    time_zone: tzinfo | None = None
    sensor_fault: str = ""


Listener = Callable[[Update], None]
"""Called on the pipeline's thread for every update, so it must return at once."""


@dataclass
class Analysis:
    """Everything found in one input.

    With several nodes the fields describe the first, and `nodes` holds each by name.
    `turns` is None, which is unknown, without a gyroscope or without gravity. `participant` holds
    the input's columns of a study's participants file.
    """

    source: str = ""
    node: str = ""
    duration_s: float = 0.0
    start_unix_s: float | None = None
    falls: list[events.Fall] = field(default_factory=list)
    fall_outcomes: list[events.FallOutcome] = field(default_factory=list)
    activity: list[events.Activity] = field(default_factory=list)
    steps_s: Floats = field(default_factory=lambda: np.empty(0))
    bouts: list[events.Bout] = field(default_factory=list)
    gaps: list[events.Gap] = field(default_factory=list)
    markers: list[events.Marker] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    traffic: Traffic | None = None
    nodes: dict[str, "Analysis"] = field(default_factory=dict)
    stumbles: list[events.Stumble] = field(default_factory=list)
    unjudged: list[events.Unjudged] = field(default_factory=list)
    undated: list[events.Undated] = field(default_factory=list)
    board_alarms: list[events.BoardAlarm] = field(default_factory=list)
    button_presses: list[events.ButtonPress] = field(default_factory=list)
    low_batteries: list[events.LowBattery] = field(default_factory=list)
    clock_changes: list[events.ClockChange] = field(default_factory=list)
    battery_v: float | None = None
    time_zone: tzinfo | None = None
    rises: list[events.Rise] = field(default_factory=list)
    turns: list[events.Turn] | None = None
    no_gyroscope: list[events.NoGyroscope] = field(default_factory=list)
    participant: dict[str, Any] = field(default_factory=dict)

    @property
    def falls_judged(self) -> bool:
        """False if an empty `falls` says nothing, as most of the motion is in `unjudged`."""
        unjudged_s, missing_s = (
            sum(stretch.end_s - stretch.start_s for stretch in stretches)
            for stretches in (self.unjudged, self.gaps)
        )
        return not unjudged_s or unjudged_s < (self.duration_s - missing_s) / 2

    def unix_s(self, time_s: float) -> float | None:
        """Return the wall-clock time of a stream time, or None if that is unknown."""
        if self.start_unix_s is None or any(it.start_s <= time_s < it.end_s for it in self.undated):
            return None
        return self.start_unix_s + time_s

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return json.loads("".join(self.json_pieces()))

    def json_pieces(self) -> Iterator[str]:
        """Yield that object as text, in pieces, since days of steps would fill memory at once."""
        summary = {
            "source": self.source,
            "node": self.node,
            "participant": self.participant,
            "duration_s": round(self.duration_s, 4),
            "start_unix_s": self.start_unix_s,
            "time_zone": self.time_zone and zone_name(self.time_zone),
            "battery_v": self.battery_v,
            "falls_judged": self.falls_judged,
            "warnings": self.warnings,
            "traffic": self.traffic.as_dict() if self.traffic else None,
        }
        yield json.dumps(summary).removesuffix("}")
        for name in LISTED:
            if (listed := getattr(self, name)) is None:
                yield f', "{name}": null'
                continue
            texts = (json.dumps(event.as_dict(), allow_nan=False) for event in listed)
            yield from _json_list(name, texts)
        yield from _json_list("steps_s", (f"{time_s:.3f}" for time_s in self.steps_s))
        yield ', "nodes": {'
        for at, (name, node) in enumerate(self.nodes.items()):
            yield f"{', ' if at else ''}{json.dumps(name)}: "
            yield from node.json_pieces()
        yield "}}"


def _json_list(name: str, items: Iterator[str]) -> Iterator[str]:
    yield f', "{name}": [{next(items, "")}'
    yield from (f", {item}" for item in items)
    yield "]"
