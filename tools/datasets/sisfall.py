"""SisFall (Sucerquia, López and Vargas-Bonilla 2017): falls and daily life, at the waist."""

from pathlib import Path

import numpy as np

from sparsimu.axes import parse_axes
from sparsimu.motion import Floats, Motion
from tools.datasets.trial import Trial, by_code

_RATE_HZ = 200
_COUNTS_PER_G = 256
_TO_BODY = parse_axes("-y,x,z")
_LABELS = by_code(walking=(1, 2), running=(3, 4), jumping=(19,))
_DIRECTIONS = by_code(forward=(1, 4, 5, 8, 10, 13), backward=(2, 11, 14), lateral=(3, 9, 12, 15))
_LAST_HARD_FALL = 5


def sources(root: Path) -> list[Path]:
    return sorted(root.glob("S[AE]*/[DF]*.txt"))


def identify(path: Path) -> tuple[str, str]:
    # Some files under SA15 carry another subject's name, so the folder decides.
    return path.parent.name, path.name[:3]


def parse(path: Path) -> Floats:
    rows = path.read_text().rstrip().splitlines()  # Some files end in a line of spaces.
    return np.loadtxt(rows, delimiter=",", usecols=(0, 1, 2)) / _COUNTS_PER_G


def describe(path: Path, values: Floats) -> Trial:
    subject, code = identify(path)
    number, is_fall = int(code[1:]), code.startswith("F")
    strength = "hard" if number <= _LAST_HARD_FALL else "soft"
    return Trial(
        "SisFall",
        subject,
        code,
        f"{subject}/{path.stem}",
        Motion.from_samples(values, rate_hz=_RATE_HZ).rotated(_TO_BODY),
        label=None if is_fall else _LABELS.get(number),
        site="waist",
        is_fall=is_fall,
        direction=_DIRECTIONS.get(number) if is_fall else None,
        strength=strength if is_fall else None,
        elderly=subject.startswith("SE"),
    )
