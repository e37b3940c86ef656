"""A FIFO driver for the MPU6050 and its relatives."""

from micropython import const

from sparsimu_spec.settings import RANGES_DPS, RANGES_G

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from sparsimu_spec.settings import Settings

    from ..interfaces import Bus, Clock

_RATE_DIVIDER = const(0x19)
_FILTER = const(0x1A)
_GYRO_RANGE = const(0x1B)
_ACCEL_RANGE = const(0x1C)
_FIFO_SOURCES = const(0x23)
_USER_CONTROL = const(0x6A)
_POWER = const(0x6B)
_STANDBY = const(0x6C)
_FIFO_COUNT = const(0x72)
_FIFO_DATA = const(0x74)
_WHO_AM_I = const(0x75)

_FIFO_ON = const(0x40)
_FIFO_RESET = const(0x04)
_RESET = const(0x80)
_AWAKE_ON_OWN_CLOCK = const(0x00)
_AWAKE_ON_GYRO_CLOCK = const(0x01)
_GYRO_ON_STANDBY = const(0x07)
_QUEUE_ACCEL = const(0x08)
_QUEUE_GYRO_AXES = const(0x70)
_QUEUE_GYRO_AND_TEMPERATURE = const(0x10)

# id: (name, the accelerometer's own filter register or 0, FIFO bytes, temperature bytes).
# The temperature follows the acceleration in every FIFO sample, and cannot be turned off.
_PARTS = {
    0x68: ("MPU6050", 0, 1024, 0),
    0x70: ("MPU6500", 0x1D, 512, 0),
    0x71: ("MPU9250", 0x1D, 512, 0),
    0x73: ("MPU9255", 0x1D, 512, 0),
    0x74: ("MPU6515", 0x1D, 512, 0),
    0xAF: ("ICM-20608", 0x1D, 512, 0),
    0x98: ("ICM-20689", 0x1D, 512, 0),  # Its FIFO can be made larger, but a clone's may not.
    0x12: ("ICM-20602", 0x1D, 1008, 2),
    0x19: ("MPU6886", 0x1D, 1008, 2),
}
# On an MPU6050's clone 0x1D is an unused threshold, so setting it does no harm.
_UNKNOWN = ("unknown part", 0x1D, 512, 0)

_FILTERS_HZ = (184, 94, 44, 21, 10, 5)
# Short reads stay inside the rp2 port's 50 ms time-out for a whole transfer.
_CHUNK_SAMPLES = const(12)
_SILENCE_MS = const(600)


class SensorFault(Exception):
    """Samples were lost, or the sensor cannot be used. `start` may cure it."""


class Mpu:
    """After `read`, `raw` holds big-endian samples and `first_ms` the time of the first.

    With `rest_gyro`, an unused gyroscope is put on standby. That stops the sensor's better clock,
    so its rate may then be 5% off, which the host measures.
    """

    def __init__(
        self, settings: Settings, open_bus: Callable[[], Bus], clock: Clock, rest_gyro: bool = False
    ) -> None:
        if 1000 % settings.rate_hz:
            raise ValueError("the sensor's rate must divide 1000 Hz: use 25, 50, 100, 125 or 200")
        self._gyro_code = RANGES_DPS.index(settings.range_dps) << 3
        self._accel_code = RANGES_G.index(settings.range_g) << 3
        self._open_bus = open_bus
        self._clock = clock
        self._sample_bytes = 2 * settings.channels
        self._byte = bytearray(1)
        self._count = bytearray(2)
        # What a stuck data line gives. Even in free fall, noise keeps two samples from being so.
        self._zeros, self._ones = bytes(2 * self._sample_bytes), b"\xff" * (2 * self._sample_bytes)
        self._rests_gyro = rest_gyro and settings.channels == 3
        self.bus: Bus
        self._data_ms = self._looked_ms = 0
        self.period_ms = 1000 // settings.rate_hz
        # The filter is all that stops aliasing, so take the widest below half the rate.
        self.filter_hz = max([5] + [hz for hz in _FILTERS_HZ if 2 * hz <= settings.rate_hz])
        self.raw = bytearray(_CHUNK_SAMPLES * (self._sample_bytes + 2))
        self.address = self.sensor_id = self.first_ms = 0
        self._adopt(_UNKNOWN)
        self.drained = True

    @property
    def fifo_ms(self) -> int:
        """How long the FIFO takes to fill."""
        return self._fifo_samples * self.period_ms

    def start(self) -> None:
        """Find, reset and configure the sensor, and start an empty FIFO."""
        try:
            self.bus = self._open_bus()
            self._identify()
            self.write_register(_POWER, _RESET)
            self._clock.sleep_ms(100)
            self._configure()
            self._clock.sleep_ms(60)  # The first samples after waking are not settled.
            if self.part is _UNKNOWN:
                self.check_fifo()
            self.restart_fifo()
        except OSError:
            raise SensorFault("the sensor stopped answering during set-up: check its wires")

    def check_fifo(self) -> None:
        """Refuse a part whose axes would come out scrambled. The FIFO then needs a restart."""
        from .fifo_check import agrees_with_registers

        if not agrees_with_registers(self, self._clock):
            raise self._refusal("has a FIFO that disagrees with its data registers")

    def restart_fifo(self) -> None:
        # The reset bit works only while the FIFO is off.
        self.write_register(_FIFO_SOURCES, 0)
        self.write_register(_USER_CONTROL, 0)
        self.write_register(_USER_CONTROL, _FIFO_RESET)
        self.write_register(_USER_CONTROL, _FIFO_ON)
        self.write_register(_FIFO_SOURCES, self._sources)
        self._data_ms = self._looked_ms = self._clock.ticks_ms()

    def read(self) -> int:
        """Move the oldest waiting samples to `raw` and return their number."""
        try:
            return self._read_fifo()
        except OSError:
            # An unknown number of bytes has left the FIFO, so a retry could swap the axes.
            raise SensorFault("an I2C read failed: check the sensor's wires")

    def _read_fifo(self) -> int:
        clock = self._clock
        now_ms = clock.ticks_ms()
        self.bus.readfrom_mem_into(self.address, _FIFO_COUNT, self._count)
        waiting = (self._count[0] << 8 | self._count[1]) // self.record_bytes
        count = min(waiting, _CHUNK_SAMPLES)
        # The newest sample came within the last period, and since the last look if that was all.
        newest_within_ms = self.period_ms
        if self.drained:
            newest_within_ms = min(newest_within_ms, clock.ticks_diff(now_ms, self._looked_ms))
        self._looked_ms = now_ms
        self.drained = count == waiting
        if not count:
            if clock.ticks_diff(now_ms, self._data_ms) > _SILENCE_MS:
                raise SensorFault("the sensor gives no samples: check its power")
            return 0
        self.bus.readfrom_mem_into(self.address, _FIFO_DATA, self._views[count])
        # Some chips' overflow flag is always set, so judge by the count and the time since.
        since = clock.ticks_diff(clock.ticks_ms(), now_ms) // self.period_ms
        if waiting + since >= self._fifo_samples - 3:
            raise SensorFault("the sensor's FIFO overflowed")
        # A sensor that lost power since the count was read returns filler without an error.
        if self._read_register(_USER_CONTROL) & (_FIFO_ON | _FIFO_RESET) != _FIFO_ON:
            raise SensorFault("the sensor lost its settings: check its power")
        if self.record_bytes > self._sample_bytes:
            self._drop_temperatures(count)
        raw, end = self.raw, count * self._sample_bytes
        if raw.find(self._zeros, 0, end) >= 0 or raw.find(self._ones, 0, end) >= 0:
            raise SensorFault("the sensor sends only zeros or ones: check its wires and power")
        self._data_ms = now_ms
        age_ms = newest_within_ms // 2 + (waiting - 1) * self.period_ms
        self.first_ms = clock.ticks_add(now_ms, -age_ms)
        return count

    def _drop_temperatures(self, count: int) -> None:
        raw, size = self.raw, self._sample_bytes
        for at in range(6, count * size):
            raw[at] = raw[at + (at + size - 6) // size * 2]

    def _identify(self) -> None:
        for address in (0x68, 0x69):
            self.address = address
            try:
                self.sensor_id = self._read_register(_WHO_AM_I)
            except OSError:
                continue
            self._adopt(_PARTS.get(self.sensor_id, _UNKNOWN))
            return
        raise SensorFault("no sensor answers at I2C address 0x68 or 0x69: check the wiring")

    def _adopt(self, part: tuple) -> None:
        self.part = part
        _, _, fifo_bytes, temperature_bytes = part
        self.record_bytes = size = self._sample_bytes + temperature_bytes
        self._fifo_samples = fifo_bytes // size
        self._sources = _QUEUE_ACCEL
        if self._sample_bytes == 12:
            self._sources |= _QUEUE_GYRO_AND_TEMPERATURE if temperature_bytes else _QUEUE_GYRO_AXES
        whole = memoryview(self.raw)
        self._views = [whole[: count * size] for count in range(_CHUNK_SAMPLES + 1)]

    def _configure(self) -> None:
        filter_code, accel_filter = _FILTERS_HZ.index(self.filter_hz) + 1, self.part[1]
        values = [
            # An MPU6050 must leave the gyroscope's clock before that stops.
            (_POWER, _AWAKE_ON_OWN_CLOCK if self._rests_gyro else _AWAKE_ON_GYRO_CLOCK),
            (_STANDBY, _GYRO_ON_STANDBY if self._rests_gyro else 0),
            (_FILTER, filter_code),
            (_RATE_DIVIDER, self.period_ms - 1),
            (_GYRO_RANGE, self._gyro_code),
            (_ACCEL_RANGE, self._accel_code),
        ]
        for register, value in values:
            self.write_register(register, value)
        for register, value in values:
            if self._read_register(register) != value:
                raise self._refusal("does not act like an MPU6050")
        if accel_filter:  # Not read back: a clone without it filters as an MPU6050 does.
            self.write_register(accel_filter, filter_code)

    def _refusal(self, reason: str) -> SensorFault:
        return SensorFault(
            f"the {self.part[0]} with id {self.sensor_id:#x} {reason}: use another sensor"
        )

    def _read_register(self, register: int) -> int:
        self.bus.readfrom_mem_into(self.address, register, self._byte)
        return self._byte[0]

    def write_register(self, register: int, value: int) -> None:
        self._byte[0] = value
        self.bus.writeto_mem(self.address, register, self._byte)
