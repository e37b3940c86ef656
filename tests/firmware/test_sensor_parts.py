"""The driver against each part's registers and FIFO."""

import numpy as np
import pytest

# Each axis counts up from its own base, so a byte out of place shows.
RAMPS = np.arange(2000)[:, None] + [0, 5000, -20_000, 10_000, -5000, 20_000]
READ = """
from sparsimu_node import assembly, config
from sparsimu_node.sensor import mpu
from sparsimu_spec.settings import Settings
config = config.with_defaults(%r)
sensor = assembly.make_sensor(config, Settings(**config["settings"]))
result, data = {}, b""
try:
    sensor.start()
    clock.sleep_ms(sensor.fifo_ms - 4 * sensor.period_ms)
    for _ in range(20):
        count = sensor.read()
        data += sensor.raw[: 2 * count * config["settings"]["channels"]]
    clock.sleep_ms(20 * sensor.fifo_ms)
    sensor.read()
except mpu.SensorFault as fault:
    result["fault"] = str(fault)
result.update(data=data.hex(), registers=list(machine.sensor.registers), name=sensor.part[0])
"""


@pytest.fixture
def read(on_board):
    def read(channels, stored=(), rate_hz=50, **sensor):
        stored = {"settings": {"channels": channels, "rate_hz": rate_hz}, **dict(stored)}
        found = on_board(READ % stored, RAMPS.astype(">i2").tobytes(), sensor=sensor)
        found["counts"] = np.frombuffer(bytes.fromhex(found["data"]), ">i2").reshape(-1, channels)
        return found

    return read


@pytest.mark.parametrize("channels", [3, 6])
@pytest.mark.parametrize(
    ("who_am_i", "name", "accel_filter"),
    [
        (0x68, "MPU6050", 0),
        (0x70, "MPU6500", 4),
        (0x98, "ICM-20689", 4),
        (0x12, "ICM-20602", 4),
        (0x19, "MPU6886", 4),
        (0x72, "unknown part", 4),
    ],
)
def test_a_part_gives_its_axes_until_its_fifo_is_full(read, channels, who_am_i, name, accel_filter):
    found = read(channels, who_am_i=who_am_i)
    counts = found["counts"]
    assert len(counts) > 35
    assert (counts == RAMPS[counts[0, 0] :, :channels][: len(counts)]).all()
    assert "overflowed" in found["fault"]
    assert (found["name"], found["registers"][0x1D]) == (name, accel_filter)


@pytest.mark.parametrize("filler", [0, -1])
def test_filler_from_a_stuck_data_line_is_a_fault_and_not_motion(on_board, filler):
    counts = RAMPS.copy()
    counts[30:40] = filler
    found = on_board(READ % {"settings": {"channels": 3}}, counts.astype(">i2").tobytes())
    assert "only zeros or ones" in found["fault"]
    assert bytes.fromhex(found["data"]) == counts[:24, :3].astype(">i2").tobytes()


@pytest.mark.parametrize("rate_hz", [5, 1000])
def test_an_unknown_part_is_accepted_at_any_rate(read, rate_hz):
    found = read(6, rate_hz=rate_hz, who_am_i=0x72)
    assert len(found["counts"]) > 35
    assert found["registers"][0x19] == 1000 // rate_hz - 1


@pytest.mark.parametrize("channels", [3, 6])
def test_an_unknown_part_with_another_layout_is_refused_by_name(read, channels):
    found = read(channels, who_am_i=0x11, acts_like=0x12)
    assert "id 0x11 has a FIFO that disagrees with its data registers" in found["fault"]
    assert not found["data"]


def test_an_unknown_part_that_queues_its_axes_in_another_order_is_refused(on_board):
    swap = "type(machine.sensor)._record = lambda self, at: bytes(reversed(self._sample(at)[:6]))"
    found = on_board(swap + READ % {"settings": {"channels": 3}}, sensor={"who_am_i": 0x11})
    assert "disagrees" in found["fault"]


@pytest.mark.parametrize(
    ("channels", "stored", "clock_and_standby"),
    [
        (3, {}, [1, 0]),
        (3, {"low_power": True}, [0, 7]),
        (6, {"low_power": True}, [1, 0]),
        (3, {"low_power": True, "keep_gyro_clock": True}, [1, 0]),
    ],
)
def test_only_an_unused_gyroscope_rests(read, channels, stored, clock_and_standby):
    found = read(channels, stored, own_clock_ppm=0)
    assert found["registers"][0x6B:0x6D] == clock_and_standby
