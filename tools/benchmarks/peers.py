"""Environments of their own for peers whose packages would clash with ours."""

import json
import os
import subprocess
import tempfile
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from sparsimu.motion import Floats
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tools.cache import cached
from tools.datasets import trials


def peer_python(name: str, packages: Sequence[str]) -> Path:
    """Return an interpreter that holds `packages`. The first call installs them."""
    folder = user_cache_path("sparsimu") / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    receipt, wanted = folder / "installed.txt", "\n".join(packages)
    if not receipt.exists() or receipt.read_text() != wanted:
        venv.create(folder, clear=True, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
        receipt.write_text(wanted)
    return python


@cached
def mobgap_walks(name: str, height_m: float = 1.74) -> list[tuple[list[float], float | None]]:
    """Return the steps and the speed that mobgap finds in each of a set's trials, as decoded."""
    walks = [round_trip(it.motion, profile()).acc_g for it in trials(name)]
    return ask_mobgap("mobgap_peer.py", walks, height_m)


def ask_mobgap(script: str, signals: Sequence[Floats], *arguments: object) -> list[Any]:
    """Return what a script beside this file makes of each signal."""
    command = [peer_python("mobgap", ["mobgap==1.2.0"]), "-I", Path(__file__).with_name(script)]
    with tempfile.TemporaryDirectory() as folder:
        walks, results = Path(folder, "walks.npz"), Path(folder, "results.json")
        np.savez(walks, *signals)
        subprocess.run(list(map(str, [*command, walks, results, *arguments])), check=True)
        return json.loads(results.read_text())
