"""FallAllD (Saleh, Abbas and Le Bouquin Jeannès 2021): falls and daily life, at the waist."""

from pathlib import Path

import numpy as np

from sparsimu.axes import parse_axes
from sparsimu.motion import Floats, Motion
from tools.datasets.trial import Trial, by_code

_RATE_HZ = 238
_G_PER_COUNT = 0.000244
_TO_BODY = parse_axes("x,-y,z")
_LABELS = by_code(
    walking=(20, 22), running=(24, 25), jumping=(26, 27), upstairs=(30, 35), downstairs=(33, 36)
)
_DIRECTIONS = dict.fromkeys(set(range(101, 136)) - {114, 135}, "forward") | by_code(
    backward=(107, 108, 109, 110, 112, 117, 118, 130, 133),
    lateral=(113, 119, 120, 127, 128, 131, 134),
)
_GETS_UP = {*range(102, 111, 2), *range(116, 129, 2)}


def sources(root: Path) -> list[Path]:
    return sorted(root.glob("S*_D3_*_A.dat"))


def identify(path: Path) -> tuple[str, str]:
    subject, _device, code, *_ = path.stem.split("_")
    return subject, code


def parse(path: Path) -> Floats:
    return np.loadtxt(path, delimiter=",") * _G_PER_COUNT


def describe(path: Path, values: Floats) -> Trial:
    subject, code = identify(path)
    number = int(code[1:])
    is_fall = number > 100
    return Trial(
        "FallAllD",
        subject,
        code,
        path.stem,
        Motion.from_samples(values, rate_hz=_RATE_HZ).rotated(_TO_BODY),
        label=_LABELS.get(number),
        site="waist",
        is_fall=is_fall,
        direction=_DIRECTIONS.get(number),
        gets_up=number in _GETS_UP if is_fall else None,
    )
