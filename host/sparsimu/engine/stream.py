"""What a source yields, and the engine takes."""

from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from typing import NamedTuple, Protocol

from sparsimu.events import Event
from sparsimu.motion import Motion
from sparsimu.results import Traffic, no_time_of_day
from sparsimu.wire.node_stream import Window
from sparsimu_spec.settings import Settings


class Piece(NamedTuple):
    """A node's motion, with the settings and windows that carried it. A table's has neither.

    `source_hz` is a table's rate before it was resampled. An `early` piece will come again in turn.
    """

    node: str
    motion: Motion
    settings: Settings | None = None
    source_hz: float | None = None
    windows: Sequence[Window] = ()
    early: bool = False


class NodeEvent(NamedTuple):
    """Without an event, it says that the node's state has changed."""

    node: str
    event: Event | None


class NodeState(NamedTuple):
    """What holds for a node as of the latest item that a source gave. See `Update`."""

    unix_s: Callable[[float], float | None] = no_time_of_day
    time_zone: tzinfo | None = None
    battery_v: float | None = None
    sensor_fault: str = ""


class Source(Protocol):
    name: str

    def __iter__(self) -> Iterator[Piece | NodeEvent]: ...

    def traffic(self) -> dict[str, Traffic]:
        """Return what each node's link has carried so far, in the user's order of the nodes."""

    def state(self, node: str) -> NodeState: ...

    @property
    def start_unix_s(self) -> float | None:
        """The wall-clock time of time 0, as far as is known by now."""
