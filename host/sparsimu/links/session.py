"""The host's half of store and forward (SPEC.md, "Commands"). It does no I/O and reads no clock."""

from contextlib import suppress

from sparsimu.links.collector import Collector
from sparsimu.wire.framing import Debris, Frame, Scanner
from sparsimu.wire.log_frames import Chunk, LogState, is_waiting, time_command
from sparsimu.wire.messages import BadFrame, Description, WindowFrame, unwrap
from sparsimu.wire.recording import is_text
from sparsimu_spec import frames, log

_ANSWER_WAIT_S = 1.0
_FIRST_LOG_ANSWER_WAIT_S = 10.0
_REPEAT_S = 2.0
_MAX_HELD = 256

Arrival = tuple[Frame | Debris, float]


class Session:
    """Passes on one board's frames in order, and has it send again those that went missing.

    While a request is under way, frames are held back: the board will send them again after those
    before them. If no answer comes the link may be one-way, and they are passed on after all.

    `keeps_log` is None until the board has described itself.

    Args:
        fresh: Have the board start anew, and leave any log on it.
        together: Have it start anew unless, before the first command, it shows that it has a log.
    """

    def __init__(self, now_s: float, *, fresh: bool = False, together: bool = False) -> None:
        self.last_window_s = now_s
        self.interval_s = 2.56
        self._fresh, self._together = fresh, together
        self._collector = Collector(collects=not fresh)
        self._answered_once = False
        self.keeps_log: bool | None = None
        # Each is a boot and a window. `_latest` goes back when the board does; `_newest` never.
        self._latest: tuple[int, int] | None = None
        self._newest: tuple[int, int] | None = None
        self._unacknowledged = self._must_ask = self._holding = False
        self.reconnect(now_s)

    @property
    def is_collecting(self) -> bool:
        """Whether the board has a log to hand over, or has yet to say."""
        return self._holding or not self._answered_once or self._collector.is_busy

    def reconnect(self, now_s: float) -> None:
        """Call when the link has just been opened."""
        self._scanner = Scanner()
        self._held: list[Arrival] = []
        self._asked_s = now_s
        self._ask()

    def receive(self, data: bytes, now_s: float) -> list[Arrival]:
        """Take what was read, even nothing, and return what should be recorded."""
        passed: list[Arrival] = []
        for item in self._scanner.feed(data):
            if description := _description_in(item):
                self.keeps_log = LogState.of(description) is not None
            if _is_answer(item):
                passed += self._drop_frames()
                self._holding, self._answered_once = False, True
            elif not self._holding and self._is_out_of_turn(item):
                self._ask()
            if self._holding:
                self._held.append((item, now_s))
            elif self._note(item, now_s):
                passed.append((item, now_s))
        is_first_with_log = self.keeps_log and not self._answered_once
        wait_s = _FIRST_LOG_ANSWER_WAIT_S if is_first_with_log else _ANSWER_WAIT_S
        if self._held and (now_s - self._held[0][1] > wait_s or len(self._held) > _MAX_HELD):
            passed += self.release()
        if now_s - max(self.last_window_s, self._asked_s) > 2 * self.interval_s + _REPEAT_S:
            self._ask()
        return passed

    def release(self) -> list[Arrival]:
        """Stop waiting for an answer, and return what was held."""
        if self.keeps_log and self._answered_once:
            return self._drop_frames()  # Only an answer says what the log has to put before them.
        held, self._held, self._holding = self._held, [], False
        return [arrival for arrival in held if self._note(*arrival)]

    def commands(self, now_s: float, unix_s: float | None = None) -> bytes:
        """Return what to send. Call only when all that was passed on is safely stored.

        `unix_s` is the time that a board is told, unless `now_s` is on the wall clock.
        """
        lines, unix_s = b"", now_s if unix_s is None else unix_s
        if self._unacknowledged and self._latest:
            lines += b"ack %d %d\n" % self._latest
        unanswered = self._holding or not self._answered_once
        if self._must_ask or (unanswered and now_s - self._asked_s > _REPEAT_S):
            # The first line end cuts off whatever a broken connection left half sent.
            lines += b"\n" if self.keeps_log is False else b"\n" + time_command(unix_s)
            lines += b"start\n" if self._must_start() else b"resume\n"
            self._asked_s = now_s
        elif not self._holding:
            lines += self._collector.commands(now_s, unix_s)
        self._unacknowledged = self._must_ask = False
        return lines

    def _ask(self) -> None:
        self._holding = self._must_ask = True

    def _must_start(self) -> bool:
        return not self._answered_once and (self._fresh or (self._together and not self.keeps_log))

    def _drop_frames(self) -> list[Arrival]:
        """Return what was held, but for the frames that will come again."""
        held, self._held = self._held, []
        # At first, noise is the tail of something sent long ago. Later it is damage to count.
        return [
            (item, arrival_s)
            for item, arrival_s in held
            if (
                item.kind == frames.KIND_NOTICE
                if isinstance(item, Frame)
                else self._answered_once or is_text(item.raw)
            )
        ]

    def _is_out_of_turn(self, item: Frame | Debris) -> bool:
        if isinstance(item, Frame) and item.kind == frames.KIND_DESCRIPTION:
            return self._answered_once and is_waiting(item)
        window = _window_in(item)
        return window is not None and not window.after_gap and _advance(window, self._latest) > 1

    def _note(self, item: Frame | Debris, arrival_s: float) -> bool:
        """Keep track of what is passed on. Return False for what need not be."""
        if window := _window_in(item):
            self._unacknowledged = True
            last = (window.boot, window.number + window.windows - 1 & frames.COUNTER_MASK)
            if _advance(window, self._latest) > 0:
                self._latest = last
            if _advance(window, self._newest) > 0:
                self._newest, self.last_window_s = last, arrival_s
        elif description := _description_in(item):
            self._note_description(description, is_waiting=is_waiting(Frame(item.raw)))
        elif isinstance(item, Frame) and item.kind == log.KIND_EVENT:
            self._unacknowledged = True  # An answer spares the board writing it to its log.
        elif isinstance(item, Frame) and item.kind == log.KIND_CHUNK:
            with suppress(BadFrame):
                return self._collector.take_chunk(Chunk.from_frame(item))
        return True

    def _note_description(self, description: Description, *, is_waiting: bool) -> None:
        self.interval_s = description.interval_s
        if description.is_answer:
            # The board says where it goes on from, so a jump to there is no loss to mend.
            self._latest = (description.boot, (description.next_window - 1) & frames.COUNTER_MASK)
        if not is_waiting:
            self._collector.take_state(LogState.of(description), is_answer=description.is_answer)


def _advance(window: WindowFrame, mark: tuple[int, int] | None) -> int:
    """Return how many windows this one lies past `mark`; 2 if it is of another boot."""
    if mark is None or mark[0] != window.boot:
        return 2
    return unwrap(window.number, mark[1]) - mark[1]


def _is_answer(item: Frame | Debris) -> bool:
    return (
        isinstance(item, Frame)
        and item.kind == frames.KIND_DESCRIPTION
        and bool(item.flags & frames.FLAG_ANSWER)
    )


def _description_in(item: Frame | Debris) -> Description | None:
    if isinstance(item, Frame) and item.kind == frames.KIND_DESCRIPTION:
        with suppress(BadFrame):
            return Description.from_frame(item)
    return None


def _window_in(item: Frame | Debris) -> WindowFrame | None:
    if isinstance(item, Frame) and item.kind in frames.MOTION_KINDS:
        with suppress(BadFrame):
            return WindowFrame.from_frame(item)
    return None
