"""One node's frames to windows: in order, once each, and with their parts joined."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from sparsimu.codec.projection import body_size
from sparsimu.events import BoardAlarm, ButtonPress, Event, Notice, Undated
from sparsimu.results import Traffic
from sparsimu.wire.battery import Battery
from sparsimu.wire.log_frames import EventFrame, LogState, Measured
from sparsimu.wire.messages import BadFrame, Description, WindowFrame, unwrap
from sparsimu.wire.time_line import BootTimer, TimeLine
from sparsimu_spec import log

_MEANINGS = {log.EVENT_ALL_RIGHT: "all_right", log.EVENT_HELP: "help"}
_UNDATED_MARGIN_S = 0.25
_UNDATED = (
    "the time of day of this part of the log is unknown: no computer told the board the time "
    "before it lost power. It is placed as late as it can have been"
)


class Dating(Enum):
    """What the Unix time of an `Arrival` is."""

    RECEIVED = auto()
    LOGGED = auto()
    """The time that the frame bears."""
    UNKNOWN = auto()
    """The latest that the time which the frame bears can have been."""


class Arrival(NamedTuple):
    message: Description | Measured
    unix_ms: int
    dating: Dating = Dating.RECEIVED


@dataclass(slots=True)
class Window:
    """Samples `first` to `first + length` are real. A lost part has None for its body.

    With `rest` it is a run of whole windows, of which `number` is the first. Unless it is `dated`,
    its time of day is unknown. An `early` one comes out of turn, and will come again in turn.
    """

    node: str
    description: Description
    mounting: tuple[int, ...]
    number: int
    first: int
    length: int
    bodies: list[bytes | None]
    start_s: float
    period_s: float
    rest: bool = False
    dated: bool = True
    early: bool = False


class NodeStream:
    """`mounting`, where set, replaces the one in the description."""

    description: Description
    _timer: BootTimer

    def __init__(
        self, name: str, time_line: TimeLine, description: Description, unix_ms: int
    ) -> None:
        self.name = name
        self.traffic = Traffic()
        self.battery = Battery()
        self.mounting: tuple[int, ...] | None = None
        self._time_line = time_line
        self._open: Window | None = None
        self._undated: list[Undated] = []
        self._in_undated = False
        self._begin_boot(description, unix_ms, last_s=None)

    def take(self, arrival: Arrival) -> list[Window | Event]:
        """Return the windows and events that a frame completes. A repeated window gives none."""
        message, unix_ms, dating = arrival
        if isinstance(message, WindowFrame):
            return self._add(message, unix_ms, dating)
        if isinstance(message, EventFrame):
            return self._board_event(message, unix_ms, dating)
        self._describe(message, unix_ms, logged=dating is not Dating.RECEIVED)
        return [*self.battery.take(message, max(0.0, self._time_line.time_s(unix_ms)))]

    def finish(self) -> list[Window | Event]:
        return [*self._close(), *self._end_undated()]

    def is_dated(self, time_s: float) -> bool:
        return not any(
            each.start_s - _UNDATED_MARGIN_S <= time_s <= each.end_s + _UNDATED_MARGIN_S
            for each in self._undated
        )

    def _describe(self, description: Description, unix_ms: int, *, logged: bool) -> None:
        """Take a repeat of the description, or that of a new boot."""
        known = self.description
        same_boot = (description.boot, description.settings) == (known.boot, known.settings)
        # Two boots can draw the same id, but then the clock has gone back. In a log they cannot.
        if same_boot and (
            self._next_sample > 0 if logged else self._timer.observe(description, unix_ms)
        ):
            self.description = description
        else:
            self._begin_boot(description, unix_ms, self._timer.last_s)

    def _add(self, frame: WindowFrame, unix_ms: int, dating: Dating) -> list[Window | Event]:
        settings, part = self.description.settings, frame.part or 0
        first, length = frame.span or (0, settings.window)
        fits = part < settings.parts and len(frame.body) >= self._body_sizes[part]
        fits = fits and 0 < length <= settings.window - first
        if frame.rest:
            length, fits = frame.windows * settings.window, settings.rest_mg > 0
        if not fits:
            raise BadFrame("a window frame does not fit the stream's settings")
        number = unwrap(frame.number, self._next_number) if self._next_sample else frame.number
        done: list[Window | Event] = []
        if number * settings.window + first >= self._next_sample:
            done += self._close()
            begins_boot, last_s = not self._next_sample, self._timer.last_s
            self._open = self._new_window(frame, number, first, length, unix_ms, dating)
            if begins_boot or not (self._open.dated or self._in_undated):
                done += self._announce(self._open, restarted=begins_boot and last_s is not None)
            if self._in_undated:
                self._extend_undated(self._open.start_s + length * self._open.period_s)
        window = self._open
        if window and (window.number, window.first, window.rest) == (number, first, frame.rest):
            window.bodies[part] = frame.body
            if None not in window.bodies:
                done += self._close()
        return done

    def _close(self) -> list[Window]:
        """Stop waiting for the rest of a split window."""
        window, self._open = self._open, None
        if window is None:
            return []
        self.traffic.partial_windows += None in window.bodies
        return [window]

    def _announce(self, first: Window, *, restarted: bool) -> list[Event]:
        events = self._end_undated()
        if restarted:
            self.traffic.reboots += 1
            has_log = LogState.of(self.description) is not None
            loss = "; up to a minute before that may be missing" if has_log else ""
            events.append(Notice(first.start_s, f"the board restarted{loss}"))
        if not first.dated:
            self._in_undated = True
            self._undated.append(Undated(first.start_s, first.start_s))
            events.append(Notice(first.start_s, _UNDATED))
        return events

    def _extend_undated(self, end_s: float) -> None:
        start_s, known_s = self._undated[-1].start_s, self._undated[-1].end_s
        self._undated[-1] = Undated(start_s, max(known_s, end_s))

    def _end_undated(self) -> list[Event]:
        was_in_undated, self._in_undated = self._in_undated, False
        return [self._undated[-1]] if was_in_undated else []

    def _board_event(self, frame: EventFrame, unix_ms: int, dating: Dating) -> list[Window | Event]:
        time_s = self._timer.time_s(frame.time_ms, unix_ms)
        if dating is Dating.UNKNOWN and self._in_undated and self._next_sample:
            self._extend_undated(time_s)  # A press can come after the last whole window.
        elif dating is Dating.UNKNOWN:
            self._undated.insert(0, Undated(time_s, time_s))
        if frame.code == log.EVENT_ALARM:
            return [BoardAlarm(time_s)]
        return [ButtonPress(time_s, _MEANINGS[frame.code])] if frame.code in _MEANINGS else []

    def _begin_boot(self, description: Description, unix_ms: int, last_s: float | None) -> None:
        settings = description.settings
        self.description = description
        self._timer = BootTimer(self._time_line, description, unix_ms, last_s)
        self._body_sizes = [
            body_size(settings, part) if settings.projects else 1 for part in range(settings.parts)
        ]
        self._next_number = 0 if description.from_table else description.next_window
        self._next_sample = 0

    def _new_window(
        self, frame: WindowFrame, number: int, first: int, length: int, unix_ms: int, dating: Dating
    ) -> Window:
        description, traffic = self.description, self.traffic
        settings = description.settings
        never_sent = description.from_table and frame.after_gap
        lost = 0 if never_sent else max(0, number - self._next_number)
        traffic.channels = settings.channels
        traffic.samples += length
        traffic.lost_windows += lost
        traffic.clipped_windows += frame.clipped
        sample = number * settings.window + first
        logged = dating is not Dating.RECEIVED
        times_s = self._timer.place(
            frame, sample, length, unix_ms, lost_windows=lost, logged=logged
        )
        self._next_number, self._next_sample = number + frame.windows, sample + length
        mounting = self.mounting or description.mounting
        bodies: list[bytes | None] = [None] * (1 if frame.rest else settings.parts)
        place = (self.name, description, mounting, number, first, length)
        return Window(*place, bodies, *times_s, frame.rest, dating is not Dating.UNKNOWN)
