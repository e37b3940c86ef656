"""An outbox that moves what no host acknowledges to files, and hands it out later (LOG.md)."""

from struct import pack_into

from micropython import const

from sparsimu_spec import frames, log

from ..outbox import Outbox
from .chunks import ChunkReader
from .dates import LogDates
from .files import LogFiles, make_head

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from sparsimu_spec.settings import Settings

    from ..backlog import Backlog
    from ..coders.encoder import Encoder
    from ..interfaces import Clock, Link

# With the wait for a host and the write itself, a power cut then costs under a minute.
_LONGEST_UNSAVED_MS = const(50000)
_WAIT_FOR_HOST_MS = const(3000)
_WAIT_FOR_LISTENER_MS = const(500)
_MOST_UNSAVED_BYTES = const(16384)
# A frame's 24-bit time is read as the nearest to its file's, which reaches 2.3 hours.
_LONGEST_FILE_MS = const(7200000)


def _whole_frames(backlog: Backlog, limit: int) -> int:
    """Return the size of the most frames that fit `limit`, which is less than the backlog holds."""
    count = 0
    while count + backlog.size_at(count) <= limit:
        count += backlog.size_at(count)
    return count


def _oldest_bytes(backlog: Backlog, count: int) -> list[memoryview]:
    ring, end = memoryview(backlog.ring), backlog.oldest + count
    return [ring[backlog.oldest : end], ring[: max(0, end - backlog.size)]]


class LogOutbox(Outbox):
    """`quiet` sends no window until a host asks. Nothing is written before the first `tend`."""

    def __init__(
        self,
        link: Link,
        clock: Clock,
        encoder: Encoder,
        batch: int,
        buffer: bytearray,
        folder: str,
        settings: Settings,
        quiet: bool,
    ) -> None:
        super().__init__(link, clock, encoder, batch, buffer)
        self._window_ms = 1000 * settings.window // settings.rate_hz
        self._most_unsaved_bytes = min(_MOST_UNSAVED_BYTES, self._backlog.size // 2)
        self._files = files = LogFiles(folder)
        self._reader = ChunkReader(files)
        self._is_readable = True
        self._logged_boot, end_ms = -1, 0
        try:
            files.find()
            end_ms, self._logged_boot = self._reader.find_end()
        except OSError as error:
            self._give_up_reading(error)
        self._dates = LogDates(folder, clock, end_ms)
        self._host_acknowledges = self._quiet = quiet
        self._work: Iterator[None] | None = None
        self._awaits_resume = True
        self._is_hurried = self._is_saving = self._has_failed = False
        self._due_ms = clock.ticks_ms()
        self._file_began_ms = self._offered_end = self._offset = self._chunk_size = 0
        self._told_time: list[int] = []
        self._wanted: list[int] = []

    def begin(self, boot: int) -> None:
        self.stop()
        # A host tells boots apart by their numbers.
        super().begin((boot + (boot == self._logged_boot)) & 0xFFFF)
        self._plan()

    def stop(self) -> None:
        """Write what is only in RAM, without a pause."""
        self._finish_work()
        super().hurry()
        if self._backlog.used:
            self._work = self._save()
            self._finish_work()
        self._files.complete()

    def set_description(self, fixed_fields: bytes) -> None:
        super().set_description(fixed_fields + bytes(log.STATE_SIZE))
        if self._quiet and self._awaits_resume:
            self._description_kind = 0

    def tell_battery(self) -> None:
        if self.battery and self.battery.has_run_low:
            self._file_began_ms -= _LONGEST_FILE_MS  # Only a new file's description can log it.
        if not (self._quiet and self._awaits_resume):
            super().tell_battery()

    def resume(self) -> None:
        super().resume()
        self._awaits_resume = False
        self._chunk_size = 0

    def acknowledge(self, boot: int, window: int) -> None:
        if boot == self.boot and not self._is_saving:
            super().acknowledge(boot, window)
            self._plan()

    def set_time(self, numbers: list[int]) -> None:
        # Commands have no checksum, so the time counts only when it is said twice.
        if numbers == self._told_time:
            self._dates.set_time(numbers[0] << 24 | numbers[1], self._files.total_bytes > 0)
        self._told_time = numbers[:]

    def fetch(self, position: list[int]) -> None:
        if self._dates.is_dated and self._is_readable and not self._awaits_resume:
            self._wanted = position[:]

    def add(self, frame: bytearray, size: int) -> None:
        if self._is_saving and self._backlog.used + size > self._backlog.size:
            self._finish_work()  # Making room would move the frames that are being written.
        super().add(frame, size)

    def hurry(self) -> None:
        """Send what is held back, and write it to the log unless a host answers soon."""
        super().hurry()
        self._await_host()

    def _await_host(self) -> None:
        self._batched = self._batch
        if not self._is_hurried:
            self._is_hurried = True
            has_host = self._host_acknowledges and not self._awaits_resume
            wait_ms = _WAIT_FOR_HOST_MS if has_host else _WAIT_FOR_LISTENER_MS
            self._due_ms = self._clock.ticks_add(self._clock.ticks_ms(), wait_ms)

    def tend(self) -> bool:
        """Make one call to the file system, if one is due. Return whether more may be."""
        if not self._work:
            self._work = self._next_work()
            if not self._work:
                return False
        try:
            next(self._work)
        except StopIteration:
            self._work = None
        return True

    def _finish_work(self) -> None:
        while self._work:
            self.tend()

    def _next_work(self) -> Iterator[None] | None:
        clock, files = self._clock, self._files
        is_due = clock.ticks_diff(clock.ticks_ms(), self._due_ms) >= 0
        if self._is_hurried:
            if is_due:
                return self._save()
        elif is_due or (self._backlog.used > self._most_unsaved_bytes and not self._has_failed):
            # To end a run of rest early costs bytes, so a short one waits for the next write.
            if self._encoder.held * self._window_ms > _LONGEST_UNSAVED_MS // 2:
                self.hurry()
            self._await_host()
        if files.total_bytes and self._dates.must_save:
            return self._save_date()
        return self._fetch() if self._wanted else None

    def _plan(self) -> None:
        """Set the time at which the oldest unsaved sample will have waited long enough."""
        backlog, clock = self._backlog, self._clock
        oldest = backlog.window_at(0) if backlog.used else self.next_window
        windows = ((self.next_window + self._encoder.held - oldest) & frames.COUNTER_MASK) + 1
        left_ms = max(_LONGEST_UNSAVED_MS, 4 * self._window_ms) - windows * self._window_ms
        if left_ms <= 0 or backlog.used > self._most_unsaved_bytes:
            left_ms = _LONGEST_UNSAVED_MS if self._has_failed else 0
        if left_ms or not self._is_hurried:
            self._due_ms = clock.ticks_add(clock.ticks_ms(), left_ms)
            self._is_hurried = False

    def _save(self) -> Iterator[None]:
        backlog, files = self._backlog, self._files
        if self._dates.now_ms() - self._file_began_ms > _LONGEST_FILE_MS:
            files.complete()
        if backlog.used and self._host_acknowledges and not self._awaits_resume:
            # A host must hear of the log before it gets a later window.
            self._awaits_resume = True
            self.describe()
        self._is_saving, self._is_hurried, self._has_failed = True, False, True
        try:
            left = backlog.used
            while left:
                head = b"" if files.open_bytes else (yield from self._begin_file())
                room = log.FILE_BYTES - files.open_bytes - len(head)
                count = left if left <= room else _whole_frames(backlog, room)
                if count:
                    yield from files.append([head] + _oldest_bytes(backlog, count))
                    backlog.release(count)
                    left -= count
                if left:
                    files.complete()
            self._has_failed = False
        except OSError as error:
            self.notify(f"cannot write the log in {files.folder} ({error}): check its room or card")
        finally:
            if self._has_failed:
                files.complete()  # It may end in part of a frame.
            self._is_saving = False
        self._plan()

    def _begin_file(self) -> Generator[None, None, bytearray]:
        """Make room for a file, and return what it starts with."""
        files, dates = self._files, self._dates
        if not self._is_readable:
            raise OSError("it cannot be read")  # So where it ends is not known.
        while not files.has_room():
            if files.first == files.end:
                raise OSError("no space")
            yield
            self._chunk_size, oldest = 0, files.head(files.first)
            if oldest:
                first_ms, last_ms = self._reader.span_ms(files.first, oldest)
                dates.dropped_s += (last_ms - first_ms + self._window_ms + 999) // 1000
                yield
            # The loss is noted first: a power cut must not hide it.
            dates.save(oldest.power_up_ms if oldest else 0)
            yield
            files.remove_oldest()
            self._offset, self._reader.following = 0, []
            yield
        yield
        if dates.must_save:
            yield from self._save_date()
        self._file_began_ms = dates.now_ms()
        description = bytearray(self._description)
        self._stamp(description, frames.KIND_DESCRIPTION, self._backlog.window_at(0))
        return make_head(dates.power_up_ms, self._file_began_ms, description)

    def _save_date(self) -> Iterator[None]:
        try:
            oldest = self._files.head(self._files.first)
            self._dates.save(oldest.power_up_ms if oldest else 0)
        except OSError:
            self._dates.must_save = False
        yield

    def _fetch(self) -> Iterator[None]:
        """Let go of the last chunk if the host asks for the one after it, and make the next."""
        files, reader = self._files, self._reader
        wanted, self._wanted = self._wanted, []
        if self._chunk_size or (self._outgoing is reader.frame and self._written < self._size):
            return  # The chunk that it asks for again is still on its way.
        try:
            if wanted == reader.following:
                reader.following, self._offset = [], wanted[1]
                if not self._offset:
                    files.remove_oldest()
                    yield
                if self._dates.dropped_s:
                    self._dates.dropped_s = 0
                    self._dates.save(0)
                    yield
            if files.first < self._offered_end:
                self._chunk_size = reader.read(self._offset, self._dates)
                return
        except (OSError, MemoryError) as error:
            self._give_up_reading(error)
        self.describe()

    def _give_up_reading(self, error: Exception) -> None:
        self._is_readable = False
        self.notify(f"cannot read the log in {self._files.folder} ({error}): restart the board")

    def _has_credit(self) -> bool:
        return not (self._host_acknowledges and self._awaits_resume) and super()._has_credit()

    def _load_next(self) -> bool:
        # A host dates what it gets, so the log must not be left with a different idea of the time.
        if self._is_saving or (self._files.total_bytes and self._dates.must_save):
            return False
        is_link_free = self._backlog.sent <= self._in_flight_bytes // 3
        if not super()._load_next() and self._chunk_size and is_link_free:
            self._outgoing = self._reader.frame
            self._size, self._chunk_size = self._chunk_size, 0
        return self._size > 0

    def _load_description(self) -> None:
        files, dates = self._files, self._dates
        dates.now_ms()
        if self._awaits_resume:
            self._description_kind = frames.KIND_DESCRIPTION | log.FLAG_WAITING
        elif self._description_kind & frames.FLAG_ANSWER:
            files.complete()
            self._offered_end = files.end
        end = files.end if self._is_readable else files.first
        held_bytes = max(0, files.total_bytes - self._offset)
        state = (files.first, self._offset, end, held_bytes, dates.dropped_s)
        pack_into(log.STATE, self._description, self._fields_end - log.STATE_SIZE, *state)
        super()._load_description()
