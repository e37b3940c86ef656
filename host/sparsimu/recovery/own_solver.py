"""A user's function as a solver."""

import importlib
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats

SolverFunction = Callable[[Floats, Floats], ArrayLike]
"""From a matrix (M, N) and measurements (M,) to the vector (N,) that was measured."""


@dataclass(frozen=True, eq=False)
class OwnSolver:
    """Calls `function` for one vector at a time, and blames it by `name` for any fault."""

    name: str
    function: SolverFunction

    @classmethod
    def of(cls, function: SolverFunction) -> Self:
        named = getattr(function, "func", function)  # A partial has no name of its own.
        return cls(getattr(named, "__name__", type(named).__name__), function)

    @classmethod
    def imported(cls, name: str) -> Self:
        """Import `module:function`, also from the working folder. Only the command line may."""
        module, _, function = name.rpartition(":")
        module = module.removesuffix(".py")
        if not all(word.isidentifier() for word in [*module.split("."), function]):
            raise SparsimuError(
                f"cannot read the solver {name}; for solve in ./mine.py, write mine:solve"
            )
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))  # Last, so that no file there hides a library.
        try:
            found = importlib.import_module(module)
        except (Exception, SystemExit) as error:
            raise SparsimuError(f"importing the solver {name} raised {_fault(error)}") from error
        if not callable(getattr(found, function, None)):
            place = getattr(found, "__file__", None) or module
            raise SparsimuError(f"cannot find the solver {name}: {place} has no such function")
        return cls(name, getattr(found, function))

    def __str__(self) -> str:
        return self.name

    def __call__(self, matrix: Floats, measurements: Floats) -> Floats:
        """Turn (..., M) into (..., N). Zeros give zeros, so the function never meets them."""
        vectors = np.zeros((*measurements.shape[:-1], matrix.shape[1]))
        for place in np.ndindex(measurements.shape[:-1]):
            if measurements[place].any():
                vectors[place] = self._solve(matrix, measurements[place])
        return vectors

    def _solve(self, matrix: Floats, measurements: Floats) -> Floats:
        try:
            answer = self.function(matrix.copy(), measurements.copy())
        except (Exception, SystemExit) as error:
            raise SparsimuError(f"the solver {self} raised {_fault(error)}") from error
        if flaw := _flaw(answer, matrix.shape[1]):
            raise SparsimuError(
                f"the solver {self} returned {flaw}; for a matrix of shape {matrix.shape}, "
                f"return real numbers of shape ({matrix.shape[1]},)"
            )
        return np.asarray(answer, float)


def _flaw(answer: object, size: int) -> str:
    try:
        values = np.asarray(answer)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "biuf":
        return "complex numbers" if values.dtype.kind == "c" else f"a {type(answer).__name__}"
    if values.shape != (size,):
        return f"shape {values.shape}"
    # The square of anything larger would overflow in the scores.
    return "" if (np.abs(values) < 1e100).all() else "NaN or values without bound"


def _fault(error: BaseException) -> str:
    """Describe an error on one line, with the place in the user's code that it came from."""
    text = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":")
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.filename not in (__file__, importlib.__file__) and "<frozen" not in frame.filename:
            return f"{text} ({Path(frame.filename).name}, line {frame.lineno})"
    return text
