"""Runs cases in the form of the spec's vectors on the firmware."""

import json
import subprocess
from typing import TYPE_CHECKING

from sparsimu.simulation.interpreter import command_for
from sparsimu.wire.cases import Case, make_case

if TYPE_CHECKING:
    from tools.rig.pico import Pico

__all__ = ["Case", "expected", "make_case", "run_on_micropython", "run_on_pico"]

_RUN = "import json\nfrom sparsimu_node.checks.vectors import encode_case\n"


def expected(case: Case) -> Case:
    return {name: case[name] for name in ("matrix_checksum", "frames")}


def run_on_micropython(cases: list[Case]) -> list[Case]:
    code = _RUN + "for line in sys.stdin: print(json.dumps(encode_case(json.loads(line))))"
    lines = "".join(json.dumps(case) + "\n" for case in cases)
    done = subprocess.run(
        command_for(code, heap_bytes=1 << 24), input=lines, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stdout[-1000:] + done.stderr)
    return [json.loads(line) for line in done.stdout.splitlines()]


def run_on_pico(pico: "Pico", case: Case) -> Case:
    pico.write_file("/case.json", json.dumps(case | {"frames": []}).encode())
    return json.loads(
        pico.run(_RUN + "print(json.dumps(encode_case(json.load(open('/case.json')))))")
    )
