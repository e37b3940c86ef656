"""The thread that moves one link's frames to disk, whatever the decoder is doing."""

import threading
from dataclasses import dataclass, field

from sparsimu.engine.timekeeper import Clock, Timekeeper
from sparsimu.links.base import Link, LinkDown
from sparsimu.links.catalogue import recovery_s
from sparsimu.links.session import Arrival, Session
from sparsimu.wire.framing import Frame
from sparsimu.wire.proof import raise_if_unfit
from sparsimu.wire.recording import Kind, Record

_READ_S = 0.1
_RETRY_S = 1.0
_ALERT_S = 0.5
_GLANCE_S = 0.005
_READS_FOR_A_DESCRIPTION = 64


@dataclass
class Shared:
    """What the receivers of one capture have in common. `writer` is set before `go`.

    `fresh` and `together` are those of `Session`.
    """

    fresh: bool
    silence_s: float | None
    clock: Clock
    together: bool = False
    writer: Timekeeper = field(init=False)
    go: threading.Event = field(default_factory=threading.Event)
    stop: threading.Event = field(default_factory=threading.Event)
    news: threading.Event = field(default_factory=threading.Event)


class Receiver(threading.Thread):
    """Sets `opened` once the link is open or has failed. A failure is left in `error`."""

    def __init__(self, link: Link, source: int, shared: Shared) -> None:
        super().__init__(name=f"receive {link.name}", daemon=True)
        self.opened = threading.Event()
        self.error: Exception | None = None
        self._link = link
        self._source = source
        self._shared = shared
        self._now_s = shared.clock.elapsed_s
        self._connected = True
        self._silent_since_s: float | None = None

    def run(self) -> None:
        try:
            self._link.open()
            self.opened.set()
            self._shared.go.wait()
            if not self._shared.stop.is_set():
                self._receive()
        except Exception as error:
            self.error = error
        finally:
            self.opened.set()
            self._shared.news.set()
            self._link.close()

    def _receive(self) -> None:
        shared = self._shared
        session = Session(self._now_s(), fresh=shared.fresh, together=shared.together)
        line_up = shared.fresh or shared.together
        self._write(
            [Record.link(self._source, round(1000 * self._now_s()), collects=not shared.fresh)]
        )
        while not shared.stop.is_set():
            try:
                if not self._connected:
                    self._reconnect(session)
                if line_up:
                    self._line_up(session)
                    line_up = False
                self._exchange(session)
            except LinkDown as error:
                self._store(session.release())
                self._link.close()
                if self._connected:
                    self._record(Kind.NOTICE, f"{error}; waiting for it to return".encode())
                self._connected = False
                shared.stop.wait(_RETRY_S)
                self._watch_silence(session)
        self._store(session.release())

    def _line_up(self, session: Session) -> None:
        """Have the board say if it has a log, and look out for the `start` that may follow."""
        self._link.write(b"\ndescribe\n")
        self._shared.stop.wait(_ALERT_S)
        for _ in range(_READS_FOR_A_DESCRIPTION if self._shared.together else 0):
            data = self._link.read(_GLANCE_S)
            self._take(session.receive(data, self._now_s()))
            if session.keeps_log is not None or not data:
                return

    def _exchange(self, session: Session) -> None:
        if commands := session.commands(self._now_s(), self._shared.clock.unix_s()):
            self._shared.writer.sync()
            self._link.write(commands)
        data = self._link.read(_READ_S)
        self._watch_silence(session)  # What waited while the computer slept must not hide that.
        self._take(session.receive(data, self._now_s()))

    def _take(self, arrivals: list[Arrival]) -> None:
        self._store(arrivals)
        for item, _ in arrivals:
            if isinstance(item, Frame):
                raise_if_unfit(item)

    def _reconnect(self, session: Session) -> None:
        self._link.open()
        session.reconnect(self._now_s())
        self._connected = True
        self._record(Kind.NOTICE, f"{self._link.name} is back".encode())

    def _watch_silence(self, session: Session) -> None:
        silent_s = self._now_s() - session.last_window_s
        limit_s = self._shared.silence_s or recovery_s(self._link.name) + 2 * session.interval_s
        if silent_s > limit_s and self._silent_since_s != session.last_window_s:
            self._silent_since_s = session.last_window_s
            self._record(Kind.SILENCE, min(round(1000 * silent_s), 2**32 - 1).to_bytes(4, "little"))

    def _store(self, arrivals: list[Arrival]) -> None:
        if arrivals:
            self._write(
                [Record.received(item, self._source, round(1000 * at)) for item, at in arrivals]
            )

    def _record(self, kind: Kind, data: bytes) -> None:
        self._write([Record(kind, self._source, round(1000 * self._now_s()), data)])

    def _write(self, records: list[Record]) -> None:
        self._shared.writer.write(records)
        self._shared.news.set()
