"""A recording's settings, size and loss, found without decoding it."""

from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

from sparsimu.errors import SparsimuError
from sparsimu.event_kinds import describe
from sparsimu.events import ClockChange, LowBattery, Marker, Notice
from sparsimu.outputs import PathLike
from sparsimu.results import MAX_WARNINGS, Traffic
from sparsimu.time_zones import zone_name
from sparsimu.wire.assembler import Assembler, assemble
from sparsimu.wire.node_stream import Window
from sparsimu_spec.settings import Settings


@dataclass(frozen=True)
class RecordingInfo:
    """With several nodes the fields describe the first, and `nodes` holds each by name."""

    source: str
    node: str
    settings: Settings
    traffic: Traffic
    duration_s: float
    start_unix_s: float | None
    firmware: str
    sensor_id: int
    filter_hz: int
    markers: list[Marker]
    warnings: list[str]
    nodes: dict[str, "RecordingInfo"] = field(default_factory=dict)
    time_zone: tzinfo | None = None
    battery_v: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        settings = self.settings
        return {
            "source": self.source,
            "node": self.node,
            "profile": settings.profile,
            "rate_hz": settings.rate_hz,
            "duration_s": round(self.duration_s, 4),
            "start_unix_s": self.start_unix_s,
            "time_zone": self.time_zone and zone_name(self.time_zone),
            "battery_v": self.battery_v,
            **self.traffic.as_dict(),
            "m_over_n": settings.rows / settings.columns if settings.projects else None,
            "settings": settings.as_dict(),
            "firmware": self.firmware,
            "sensor_id": self.sensor_id,
            "filter_hz": self.filter_hz,
            "markers": [marker.as_dict() for marker in self.markers],
            "warnings": self.warnings,
            "nodes": {name: node.as_dict() for name, node in self.nodes.items()},
        }


def info(recording: PathLike) -> RecordingInfo:
    """Describe a recording. Where a node's settings changed, the last are given."""
    assembler = Assembler()
    ends_s: dict[str, float] = {}
    markers: list[Marker] = []
    warnings: dict[str, None] = {}
    for item in assemble(recording, assembler):
        if isinstance(item, Window):
            ends_s[item.node] = item.start_s + item.length * item.period_s
        elif isinstance(item[1], Marker):
            markers.append(item[1])
        elif (
            isinstance(item[1], Notice | ClockChange | LowBattery) and len(warnings) < MAX_WARNINGS
        ):
            warnings[describe(item[1])] = None
    nodes = [
        RecordingInfo(
            str(recording),
            node.name,
            node.description.settings,
            node.traffic,
            ends_s.get(node.name, 0.0),
            assembler.time_line.start_unix_s,
            ".".join(map(str, node.description.firmware)),
            node.description.sensor_id,
            node.description.filter_hz,
            markers,
            list(warnings),
            time_zone=assembler.zone if assembler.time_line.start_unix_s else None,
            battery_v=node.battery.voltage_v,
        )
        for node in assembler.ordered_nodes()
    ]
    if not nodes:
        raise SparsimuError(f"{recording} holds no frames; check the board with sparsimu doctor")
    return replace(nodes[0], nodes={each.node: each for each in nodes} if len(nodes) > 1 else {})
