"""The main loop: drain the sensor, encode full windows, obey the host, feed the link."""

import struct

from micropython import const

from sparsimu_spec import frames

from . import VERSION, commands, unload
from .backlog import DEFAULT_BYTES
from .coders.window import Window
from .outbox import Outbox
from .sensor.mpu import Mpu, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from .alarm.guard import Guard
    from .coders.encoder import Encoder
    from .faults.troubles import Troubles
    from .interfaces import Clock, Link
    from .sensor.battery import Battery

_IDLE_MS = const(200)
_BUSY_MS = const(10)
_RETRY_MS = const(1000)
_ALERT_PASSES = const(100)
_COMMAND_BYTES_A_PASS = const(256)


def _proven_encoder(settings: Settings, window: Window, link: Link) -> tuple[Encoder, int]:
    from .coders.choice import make_encoder
    from .coders.proof import prove

    encoder = make_encoder(settings)
    return encoder, prove(settings, window, encoder, link)


class Node:
    """`log` is a folder for what no host acknowledges. With one, `quiet` waits to be asked.

    The send buffer has `buffer_bytes`, unless the caller has taken a `buffer` while there was room.
    """

    def __init__(
        self,
        settings: Settings,
        sensor: Mpu,
        link: Link,
        clock: Clock,
        *,
        node_id: int,
        name: str,
        boot: int,
        mounting: list[int] | None = None,
        batch: int = 1,
        buffer_bytes: int = DEFAULT_BYTES,
        buffer: bytearray | None = None,
        log: str | None = None,
        quiet: bool = False,
        guard: Guard | None = None,
        battery: Battery | None = None,
        troubles: Troubles | None = None,
    ) -> None:
        self._sensor = sensor
        self._link = link
        self._clock = clock
        self._node_id = node_id
        self._mounting = mounting or [0] * 9
        self._window = Window(settings)
        self._encoder, proof = _proven_encoder(settings, self._window, link)
        unload("sparsimu_node.coders.choice", "sparsimu_node.coders.proof", "sparsimu_spec.proof")
        unload("sparsimu_spec.generator", "sparsimu_spec.matrices")
        additions = frames.pack_additions(settings, proof)
        label = name.encode()[: frames.MAX_NAME_BYTES]
        packed = frames.pack_settings(settings, self._encoder.coder.matrix_checksum)
        self._settings_and_name = packed + bytes([batch, len(label)]) + label + additions
        self._log = None
        buffer = buffer or bytearray(buffer_bytes)
        if log:
            from .log.outbox import LogOutbox

            self._log = LogOutbox(link, clock, self._encoder, batch, buffer, log, settings, quiet)
        self._outbox = self._log or Outbox(link, clock, self._encoder, batch, buffer)
        self.battery = self._outbox.battery = battery
        self._troubles = troubles
        self._has_told_troubles = False
        self._guard = guard
        self._events = None
        if guard:
            from .alarm.events import BoardEvents

            self._events = BoardEvents(guard, self._outbox, clock)
        self._commands = commands.CommandReader()
        self._sampling = self._has_sampled = False
        self._fault = ""
        self._alert_passes = 0
        self._last_sample_ms = self._retry_ms = clock.ticks_ms()
        self._outbox.begin(boot)

    def step(self) -> None:
        """Make one pass of the loop, then sleep unless samples are waiting."""
        if self._sampling:
            self._drain()
        elif self._clock.ticks_diff(self._clock.ticks_ms(), self._retry_ms) >= 0:
            self._start_sensor()
        if self._events:
            self._events.poll()
        drained = self._sensor.drained or not self._sampling
        # An erase stops the processor, so the log is written while the sensor's FIFO is empty.
        if drained and self._log and self._log.tend():
            drained = False
        self._obey()
        sending = self._outbox.pump()
        if not drained:
            return
        pause_ms = _BUSY_MS if sending or self._alert_passes else _IDLE_MS
        self._alert_passes = max(0, self._alert_passes - 1)
        # Watching closely for a window's last sample dates it well and gets the window out early.
        period_ms = self._sensor.period_ms
        until_last_ms = (self._window.size - self._window.filled - 1) * period_ms
        pause_ms = min(pause_ms, max(until_last_ms, period_ms // 5, 1), self._sensor.fifo_ms // 4)
        if not (self._sampling or sending or self._alert_passes):
            pause_ms = _IDLE_MS
        self._clock.sleep_ms(min(pause_ms, self._guard.pause_ms) if self._guard else pause_ms)

    def stop(self) -> None:
        """Leave the buzzer silent, and the log with all that was encoded."""
        if self._guard:
            self._guard.silence()
        if self._log:
            self._log.stop()

    def flush(self) -> None:
        """Encode the samples in hand, even if they do not fill a window."""
        window, encoder, outbox = self._window, self._encoder, self._outbox
        if window.filled > window.first:
            self._end_window()
        if encoder.held:
            encoder.release(outbox)
            outbox.end_window(window.index)

    def _end_window(self) -> None:
        window, encoder, outbox = self._window, self._encoder, self._outbox
        encoder.send(window, outbox.boot, self._last_sample_ms, outbox)
        window.advance()
        outbox.end_window(window.index - encoder.held & frames.COUNTER_MASK)
        if self._events:
            self._events.end_window()
        self._tend_news()

    def _tend_news(self) -> None:
        """Call this at each window, and at each try to start the sensor."""
        if self.battery and self.battery.poll():
            self._outbox.tell_battery()
        if self._troubles and self._troubles.is_new:
            self._tell_troubles(self._troubles, to_host=False)

    def _drain(self) -> None:
        sensor, window = self._sensor, self._window
        try:
            count = sensor.read()
        except SensorFault as fault:
            self.flush()
            self._report(fault)
            return
        if self._guard and count:
            self._guard.watch(sensor.raw, count)
        taken = 0
        while taken < count:
            taken += window.add(sensor.raw, taken, count - taken)
            since_first_ms = (taken - 1) * sensor.period_ms
            self._last_sample_ms = self._clock.ticks_add(sensor.first_ms, since_first_ms)
            if window.filled == window.size:
                self._end_window()

    def _start_sensor(self) -> None:
        sensor = self._sensor
        described_id = sensor.sensor_id if self._has_sampled or self._fault else None
        try:
            sensor.start()
            self._sampling = True
            self._fault = ""
        except SensorFault as fault:
            self._report(fault)
            self._retry_ms = self._clock.ticks_add(self._clock.ticks_ms(), _RETRY_MS)
        self._skip_lost_samples()
        self._tend_news()
        if self._guard:
            self._guard.restart()
        self._has_sampled |= self._sampling
        if sensor.sensor_id != described_id:
            identity = (self._node_id, bytes(VERSION), sensor.sensor_id, sensor.filter_hz)
            packed = struct.pack(frames.DESCRIPTION_NODE, *(identity + tuple(self._mounting)))
            self._outbox.set_description(packed + self._settings_and_name)

    def _skip_lost_samples(self) -> None:
        clock, period_ms = self._clock, self._sensor.period_ms
        lost = max(1, clock.ticks_diff(clock.ticks_ms(), self._last_sample_ms) // period_ms)
        self._last_sample_ms = clock.ticks_add(self._last_sample_ms, lost * period_ms)
        if self._has_sampled:
            self._window.skip(lost)

    def _report(self, fault: SensorFault) -> None:
        self._sampling = False
        self._retry_ms = self._clock.ticks_ms()
        if str(fault) != self._fault:
            self._fault = str(fault)
            self._outbox.notify(self._fault)

    def _obey(self) -> None:
        for _ in range(_COMMAND_BYTES_A_PASS):
            byte = self._link.read_byte()
            if byte < 0:
                return
            verb = self._commands.feed(byte)
            if verb is commands.ACK:
                self._outbox.acknowledge(self._commands.numbers[0], self._commands.numbers[1])
                if self._troubles and self._has_told_troubles and not self._outbox.notices:
                    self._has_told_troubles = False
                    self._troubles.forget()
            elif verb is commands.TIME:
                if self._log:
                    self._log.set_time(self._commands.numbers)
            elif verb:
                self._run(verb)

    def _run(self, verb: bytes) -> None:
        outbox = self._outbox
        self._alert_passes = _ALERT_PASSES  # So that a command which follows is seen at once.
        if verb is commands.FETCH:
            if self._log:
                self._log.fetch(self._commands.numbers)
            return
        if verb is commands.DESCRIBE:
            outbox.describe()
        else:
            if verb is commands.START:
                self._begin_boot()
            outbox.resume()
        if self._troubles:
            self._tell_troubles(self._troubles, to_host=verb is not commands.DESCRIBE)
        if self._fault:
            outbox.notify(self._fault)

    def _tell_troubles(self, troubles: Troubles, to_host: bool) -> None:
        """Only a host that resumes is recording, and its next `ack` shows that it has heard."""
        for text in troubles.texts:
            self._outbox.notify(text)
        if troubles.is_new or to_host:
            self._has_told_troubles = to_host and bool(troubles.texts)
        troubles.is_new = False

    def _begin_boot(self) -> None:
        self._outbox.begin((self._outbox.boot + 1) & 0xFFFF)
        self._window.restart()
        self._encoder.restart()
        self._last_sample_ms = self._clock.ticks_ms()
        if self._sampling:
            try:
                self._sensor.restart_fifo()
            except OSError:
                self._sampling = False
