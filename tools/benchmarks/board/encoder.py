"""The encoder's cost on the emulated Pico at 125 MHz, compiled as `deploy` does it.

Time runs from a full window to its finished frame. The peer is the same source with the viper
decorators taken off, which makes it bytecode.
"""

import argparse
import json

from sparsimu.codec.counts import cut_windows
from sparsimu.profiles import profile
from sparsimu_spec.settings import PROFILES, Settings
from tools.datasets import trials
from tools.rig.chip import CLOCK_HZ
from tools.rig.pico import STOPWATCH_PIN, Pico
from tools.rig.sensor import attach_sensor, resting_samples

_VIPER = b"@micropython.viper\n"
_WINDOWS = 6
_PRELUDE = f"""
import gc, json, machine, micropython, time
watch = machine.Pin({STOPWATCH_PIN}, machine.Pin.OUT)
overrides = json.load(open("/sparsimu.json"))["settings"]
"""
_ENCODE = """
from sparsimu_node.coders.choice import make_encoder
from sparsimu_node.coders.window import Window
from sparsimu_spec.settings import Settings
settings = Settings(**overrides)
window, encoder = Window(settings), make_encoder(settings)
class Sink:
    def add(self, frame, size):
        watch.off()
        print(frame[:size].hex())
sink = Sink()
def time_all(file):
    while raw := file.read(6 * settings.window):
        window.add(bytearray(raw), 0, settings.window)
        gc.collect()
        watch.on()
        encoder.send(window, 1, 2, sink)
        encoder.release(sink)
        window.advance()
time_all(open("/samples", "rb"))
"""
_START = """
gc.collect()
before, began_ms = gc.mem_alloc(), time.ticks_ms()
from sparsimu_node import start
node, _ = start.prepare()
node.step()
ready_ms = time.ticks_diff(time.ticks_ms(), began_ms)
gc.collect()
heap_bytes = gc.mem_alloc() - before - node._outbox._backlog.size
def stream(passes):
    for _ in range(passes):
        node.step()
stream(20)
micropython.heap_lock()  # From here on, any allocation raises.
stream(40)
micropython.heap_unlock()
"""


def fall_samples(settings: Settings) -> bytes:
    """Return whole windows of a real fall from jogging, as the sensor's FIFO would hold them."""
    motion = trials("SisFall", subjects=["SA01"], codes=["F05"])[0].motion
    return cut_windows(motion, settings).counts[:_WINDOWS].astype(">i2").tobytes()


def make_pico(*, viper: bool) -> Pico:
    pico = Pico()
    pico.install_firmware(
        compiled=True, edit=lambda text: text if viper else text.replace(_VIPER, b"")
    )
    return pico


def prepare(pico: Pico, settings: Settings) -> None:
    pico.write_file("/sparsimu.json", json.dumps({"settings": settings.as_dict()}).encode())
    pico.write_file("/samples", fall_samples(settings))
    pico.soft_reset()
    pico.run(_PRELUDE)
    pico.laps.clear()


def slowest_window_ms(pico: Pico, settings: Settings) -> tuple[float, str]:
    """Return the time and, for comparison, the frames."""
    prepare(pico, settings)
    frames = pico.run(_ENCODE)
    return 1000 * max(pico.laps) / CLOCK_HZ, frames


def start_up(pico: Pico, settings: Settings) -> tuple[float, int]:
    """Return the seconds from the import until the sensor samples, and the heap then in use."""
    prepare(pico, settings)
    sensor = attach_sensor(pico, resting_samples())
    pico.run(_START)
    ready_ms, heap_bytes = map(int, pico.run("print(ready_ms, heap_bytes)").split())
    assert sensor.mpu.registers[0x6A] & 0x40, "the FIFO did not start"
    return ready_ms / 1000, heap_bytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profiles", nargs="+", choices=PROFILES, default=PROFILES)
    names = parser.parse_args().profiles
    viper, plain = make_pico(viper=True), make_pico(viper=False)
    print("| Profile | Samples | Viper | Bytecode | Ratio | Heap | Ready in |")
    print("|---|---|---|---|---|---|---|")
    for name in names:
        settings = profile(name)
        viper_ms, frames = slowest_window_ms(viper, settings)
        plain_ms, plain_frames = slowest_window_ms(plain, settings)
        assert frames == plain_frames, "viper and bytecode disagree"
        ready_s, heap_bytes = start_up(viper, settings)
        print(
            f"| `{name}` | {settings.window} x 3 | {viper_ms:.2f} ms | {plain_ms:.1f} ms | "
            f"{plain_ms / viper_ms:.1f} | {heap_bytes / 1000:.1f} kB | {ready_s:.2f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main()
