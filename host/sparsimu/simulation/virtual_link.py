"""Capture from simulated boards in virtual time, with the host's real session and recording."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

from sparsimu.links.session import Arrival, Session
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.wire.recording import Record, Writer

START_UNIX_S = 1_800_000_000.0
TURN_S = 0.5


@dataclass
class VirtualLink:
    """`damage` may change whatever passes, either way. `latency_s` is drawn for each piece.

    `fresh` and `together` are those of `Session`. The board's time 0 is `start_unix_s`.
    """

    board: SimulatedBoard
    writer: Writer
    source: int = 0
    fresh: bool = False
    together: bool = False
    connected: bool = True
    start_unix_s: float = START_UNIX_S
    damage: Callable[[bytes], bytes] = bytes
    latency_s: Callable[[], float] = lambda: 0.002
    _session: Session = field(init=False)
    _arrival_s: float = 0.0

    def __post_init__(self) -> None:
        self._session = Session(self._now_s, fresh=self.fresh, together=self.together)
        self._lines_up = self.together
        link = Record.link(self.source, round(1000 * self._now_s), collects=not self.fresh)
        self.writer.write([link])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    @property
    def _now_s(self) -> float:
        return self.start_unix_s + self.board.time_s

    def reconnect(self) -> None:
        self.connected = True
        self._session.reconnect(self._now_s)

    @property
    def is_collecting(self) -> bool:
        return self._session.is_collecting

    def collect(self) -> None:
        """Run until the board's log is empty."""
        while self.is_collecting:
            self.run(1)

    def drain(self) -> None:
        """Take what is still on its way once the board has played its last sample."""

    def run(self, duration_s: float, *, act: str = "") -> None:
        """Let time pass, after an action of `SimulatedBoard.run`."""
        if not self.connected:
            self.board.run(duration_s, act=act)
            return
        for turn in range(round(duration_s / TURN_S)):
            lines = b"describe\n" if self._lines_up else self._session.commands(self._now_s)
            commands, self._lines_up = self.damage(lines), False
            sent = self.board.run(TURN_S, send=commands, act="" if turn else act)
            for time_s, data in sent:
                self._receive(self.damage(data), self.start_unix_s + time_s + self.latency_s())
            self._receive(b"", self._now_s)

    def _receive(self, data: bytes, time_s: float) -> None:
        self._arrival_s = max(self._arrival_s, time_s)
        self._store(self._session.receive(data, self._arrival_s))

    def _store(self, arrivals: list[Arrival]) -> None:
        if arrivals:
            self.writer.write(
                Record.received(item, self.source, round(1000 * at_s)) for item, at_s in arrivals
            )
