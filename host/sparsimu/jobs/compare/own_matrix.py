"""A user's sensing matrix, from an array or a file."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sparsimu.engine.sources import is_path
from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.outputs import PathLike
from sparsimu.profiles import profile
from sparsimu.recovery.solvers.interface import real_numbers

_LARGEST_ENTRY = 127


def read_matrix(source: ArrayLike | PathLike) -> Floats:
    """Return shape (M, N). Unless they are small whole numbers, the entries are scaled."""
    matrix = real_numbers(_load(Path(source)) if is_path(source) else source, "the matrix")  # type: ignore[arg-type]
    try:
        rows, window = matrix.shape
        profile(window=window, rows=rows)
    except (ValueError, SparsimuError):
        raise SparsimuError(
            f"the matrix has shape {matrix.shape}; give (M, N), with a column for each of 16 to "
            "512 samples and from 2 to N rows"
        ) from None
    peak = np.abs(matrix).max()
    if not peak:
        raise SparsimuError("the matrix is all zeros, so it measures nothing")
    # The quantiser's step is a whole number, which would swallow the sums of small entries.
    is_whole = peak <= _LARGEST_ENTRY and (matrix == np.rint(matrix)).all()
    return matrix if is_whole else matrix / peak * _LARGEST_ENTRY


def _load(path: Path) -> Floats:
    try:
        if path.suffix.lower() == ".npy":
            return np.load(path, allow_pickle=False)
        lines = path.read_text(encoding="utf-8-sig").replace(",", " ").splitlines()
        with warnings.catch_warnings(action="error"):
            return np.loadtxt(lines, ndmin=2)
    except (ValueError, EOFError, UserWarning):
        raise SparsimuError(
            f"{path} is not a matrix; give a .npy file, or text with a row of numbers on each line"
        ) from None
