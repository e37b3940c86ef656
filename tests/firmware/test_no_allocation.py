"""The whole loop under `heap_lock`, on stand-ins that do not allocate either."""

import pytest

from sparsimu.boards import compiling, modules
from tests.support import run_micropython

SCRIPT = """
import micropython
from board.hardware import VirtualClock
from sparsimu_node.sensor.mpu import Mpu
from sparsimu_node.node import Node
from sparsimu_spec.settings import Settings

class Bus:
    registers = bytearray(128)
    noise = reads = 1
    def writeto_mem(self, address, register, buffer):
        self.registers[register] = buffer[0]
    def readfrom_mem_into(self, address, register, buffer):
        if register == 0x72:
            buffer[0], buffer[1] = 0, 120
        elif register == 0x74:
            self.reads += 1
            for at in range(len(buffer)):
                self.noise = self.noise * 75 % 65537
                buffer[at] = self.noise & (255 if at & 1 else 3) >> self.reads // 100 % 2 * 4
        else:
            buffer[0] = self.registers[register]

class Link:
    sent = at = 0
    commands = b"resume\\n" + b"ack 7 99999\\n" * 3000 + b"describe\\n"
    def write(self, buffer, start, count):
        self.sent += count
        return count
    def read_byte(self):
        self.at += 1
        due = self.at & 1 and self.at < 2 * len(self.commands)
        return self.commands[self.at // 2] if due else -1

settings, clock, bus, link = Settings(**OVERRIDES), VirtualClock(), Bus(), Link()
bus.registers[0x75] = 0x68
bus.noise, bus.reads, link.sent, link.at = 1, 0, 0, 0
node = Node(settings, Mpu(settings, lambda: bus, clock), link, clock, node_id=1, name="n", boot=7)
def run(passes):
    for _ in range(passes):
        node.step()
run(30)
before = link.sent
micropython.heap_lock()
run(1000)
micropython.heap_unlock()
print(link.sent - before)
"""


@pytest.mark.parametrize(
    "overrides",
    [
        {"profile": "gait"},
        {"profile": "gait", "channels": 6, "matrix": "bernoulli", "parts": 4},
        {"profile": "fall"},
        {"profile": "wavelet"},
        {"profile": "lossless", "channels": 6},
        {"profile": "day", "channels": 6},
    ],
    ids=str,
)
@pytest.mark.parametrize("is_compiled", [False, True], ids=["source", "as deployed"])
def test_the_loop_allocates_nothing(overrides, is_compiled, tmp_path):
    script = SCRIPT
    if is_compiled:
        mpy = int(run_micropython("print(sys.implementation._mpy)"))
        for name, content in compiling.for_board(modules.all_sources(), mpy).items():
            (tmp_path / name).write_bytes(content)
        script = f"sys.path.insert(0, {str(tmp_path)!r})\n{SCRIPT}"
    sent_bytes = int(run_micropython(script.replace("OVERRIDES", repr(overrides))))
    assert sent_bytes > 5000
