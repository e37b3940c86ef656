"""SFU (Aziz et al. 2017): falls, near-falls and daily tasks, at the waist and the sternum."""

from pathlib import Path

import numpy as np

from sparsimu.axes import parse_axes
from sparsimu.motion import Floats, Motion
from tools.datasets.trial import STANDARD_GRAVITY, Trial

_TO_UPRIGHT = parse_axes("-x,-y,z")
_LABELS = {"NW": "walking", "AS": "upstairs", "DS": "downstairs"}


def sources(root: Path) -> list[Path]:
    return sorted(root.glob("*/*/*.csv"))


def identify(path: Path) -> tuple[str, str]:
    """The code is the folder and the task, as in `Near_Falls-trip`."""
    return path.parents[1].name, f"{path.parent.name}-{path.stem.split('_')[1]}"


def parse(path: Path) -> Floats:
    return np.loadtxt(path, delimiter=",", skiprows=1) / STANDARD_GRAVITY


def describe(path: Path, values: Floats) -> Trial:
    subject, code = identify(path)
    kind, task = code.split("-")
    waist, sternum = (
        Motion.from_samples(acc_g, rate_hz=128).rotated(_TO_UPRIGHT)
        for acc_g in np.hsplit(values, 2)
    )
    return Trial(
        "SFU",
        subject,
        code,
        f"{subject}-{kind}-{path.stem}",
        waist,
        label=_LABELS.get(task),
        site="waist",
        is_fall=kind == "Falls",
        is_near_fall=kind == "Near_Falls",
        nodes={"waist": waist, "sternum": sternum},
    )
