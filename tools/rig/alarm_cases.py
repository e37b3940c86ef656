"""Runs the firmware's fall detector on cases in the form of the spec's vectors."""

import json
import subprocess

from sparsimu.simulation.interpreter import command_for
from tools.rig.cases import Case

_IMPORTS = "import json\nfrom sparsimu_node.checks.alarm_vectors import detect_case\n"


def expected_alarms(case: Case) -> Case:
    return {name: case[name] for name in ("scores", "alarms")}


def detect_on_micropython(cases: list[Case], chunk_samples: int = 12) -> list[Case]:
    each = f"print(json.dumps(detect_case(json.loads(line), {chunk_samples})))"
    command = command_for(f"{_IMPORTS}for line in sys.stdin: {each}", heap_bytes=1 << 24)
    lines = "".join(json.dumps(case) + "\n" for case in cases)
    output = subprocess.check_output(command, input=lines, text=True)
    return [json.loads(line) for line in output.splitlines()]
