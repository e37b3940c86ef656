"""The spec's vectors on the emulated Pico, where real MicroPython runs all of the firmware."""

import json

from tools.isa.exercises import encoder_cases, read_vectors
from tools.rig.pico import Pico

_SET_UP = """
import json, uctypes
from sparsimu_node.checks.alarm_vectors import detect_case
from sparsimu_node.checks.vectors import encode_case
text = memoryview(bytearray({size}))
def is_right(run, size):
    case = json.loads(text[:size])
    result = run(case)
    return bool(result) and all(case[name] == result[name] for name in result)
print(uctypes.addressof(text))
"""


def find_wrong_vectors(pico: Pico) -> list[str]:
    """Return the names of the cases that the installed firmware gets wrong."""
    runs = [("encode_case", case) for case in encoder_cases()]
    runs += [("detect_case", case) for case in read_vectors("alarm.json")["cases"]]
    texts = [json.dumps(case).encode() for _, case in runs]
    # The emulator's flash and USB are slow, so cases go through RAM and are compared there.
    address = int(pico.run(_SET_UP.format(size=max(map(len, texts)))))
    wrong = []
    for (run, case), text in zip(runs, texts, strict=True):
        pico.write_ram(address, text)
        if pico.run(f"print(is_right({run}, {len(text)}))") != "True\n":
            wrong.append(case["name"])
    return wrong
