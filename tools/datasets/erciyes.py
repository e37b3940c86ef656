"""Erciyes (Özdemir and Barshan 2014): ten kinds of fall, at the chest."""

from pathlib import Path

import numpy as np

from sparsimu.motion import Floats, Motion
from tools.datasets.trial import STANDARD_GRAVITY, Trial, by_code

_RATE_HZ = 25
_HEADER_LINES = 5
_ACCELERATION = slice(9, 12)
_DIRECTIONS = by_code(
    forward=(901, 902, 903, 904, 905, 906), right=(907,), left=(908,), backward=(909, 910)
)
_STRENGTHS = by_code(hard=(901,), soft=(903, 904))
_GETS_UP = (905, 906)


def sources(root: Path) -> list[Path]:
    """List the chest files, keeping only the first of any that are copies of each other."""
    first_with_content: dict[int, Path] = {}
    for path in sorted(root.glob("9*/*/Test_*/340539.txt")):
        first_with_content.setdefault(hash(path.read_bytes()), path)
    return list(first_with_content.values())


def identify(path: Path) -> tuple[str, str]:
    return path.parts[-3], path.parts[-4][:3]


def parse(path: Path) -> Floats:
    """Read the acceleration, bridging the rows that the radio link left blank."""
    lines = path.read_text().splitlines()[_HEADER_LINES:]
    cells = [line.split("\t")[_ACCELERATION] for line in lines if line.strip()]
    values = np.array([[float(cell.strip() or "nan") for cell in row] for row in cells])
    known = np.flatnonzero(np.isfinite(values).all(axis=1))
    rows = np.arange(known[0], known[-1] + 1)
    columns = [np.interp(rows, known, column) for column in values[known].T]
    return np.column_stack(columns) / STANDARD_GRAVITY


def describe(path: Path, values: Floats) -> Trial:
    subject, code = identify(path)
    return Trial(
        "Erciyes",
        subject,
        code,
        f"{code}/{subject}/{path.parent.name}",
        Motion.from_samples(values, rate_hz=_RATE_HZ),
        site="chest",
        is_fall=True,
        direction=_DIRECTIONS.get(int(code)),
        strength=_STRENGTHS.get(int(code)),
        gets_up=int(code) in _GETS_UP,
    )
