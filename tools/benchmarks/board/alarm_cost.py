"""What the board's fall detector costs the emulated Pico, in heap and time."""

from sparsimu.codec.counts import to_counts
from sparsimu.resampling import resample
from sparsimu_spec.settings import Settings
from tools import datasets
from tools.rig.chip import CLOCK_HZ
from tools.rig.pico import STOPWATCH_PIN, Pico


def main() -> None:
    settings, pico = Settings(), Pico()
    pico.install_firmware()
    heap_bytes = pico.run(
        "import gc, machine, sparsimu_node.words\nfrom sparsimu_spec.settings import Settings\n"
        f"settings, pin = Settings(), machine.Pin({STOPWATCH_PIN}, machine.Pin.OUT)\n"
        "gc.collect(); before = gc.mem_alloc()\n"
        "from sparsimu_node.alarm.fall_detector import FallDetector\n"
        "detector = FallDetector(settings)\ngc.collect(); print(gc.mem_alloc() - before)"
    )
    print(f"Heap: {int(heap_bytes)} bytes")
    for task, code in {
        "sitting": "D07",
        "walking": "D01",
        "jogging": "D03",
        "a fall": "F01",
    }.items():
        motion = datasets.trials("SisFall", subjects=["SA01"], codes=[code])[0].motion
        counts = to_counts(resample(motion, settings.rate_hz), settings)[:750]
        pico.write_file("/samples", counts.astype(">i2").tobytes())
        pico.laps.clear()
        pico.run(
            "file, raw = open('/samples', 'rb'), bytearray(60)\ndetector.restart()\n"
            "while count := file.readinto(raw) // 6: pin.on(); detector.feed(raw, count); pin.off()"
        )
        busy = sum(pico.laps[1:]) / CLOCK_HZ / (len(counts) / settings.rate_hz)
        longest_ms = 1000 * max(pico.laps) / CLOCK_HZ
        print(f"{task}: {busy:.2%} of the time, and at most {longest_ms:.1f} ms in a call")


if __name__ == "__main__":
    main()
