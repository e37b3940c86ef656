"""The ways of sending and reconstructing motion that a comparison tries."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.projection import measure
from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.profiles import profile
from sparsimu.recovery.contents import decode_contents, encode_contents
from sparsimu.recovery.own_solver import OwnSolver
from sparsimu.recovery.pairs import linear_solver, pairs_matrix
from sparsimu.recovery.windows import LEARNED, SOLVER_NAMES, Solver, WindowDecoder, check_solver
from sparsimu_spec.settings import Settings

Counts = NDArray[np.int16]
"""Shape (windows, samples, channels)."""

PAIRS = "pairs"
OWN_MATRIX = "own matrix"
RIVALS = ("bsbl-bo", "omp", LEARNED)
"""The solvers beside which a user's own are shown, unless others are named."""

_ROW_SHARES = (0.2, 0.3, 0.4, 0.7)
_ERRORS_MG = (5, 10, 40, 80)
_SHARED_WITH_A_MATRIX = ("rate_hz", "channels", "range_g", "range_dps")


@dataclass(frozen=True, eq=False)
class Candidate:
    """An encoder and a solver.

    Attributes:
        swept: Whether it is a variation of a profile that was asked for.
        matrix: One that no board has, in place of that of `settings`; `matrix_name` names it.
    """

    settings: Settings
    solver: str | OwnSolver | None = None
    swept: bool = False
    matrix: Floats | None = None
    matrix_name: str | None = None

    @classmethod
    def with_matrix(cls, name: str, matrix: Floats, like: Settings) -> Self:
        """Send the measurements as `gait` does, with the sampling and any quantiser of `like`."""
        shared = {field: getattr(like, field) for field in _SHARED_WITH_A_MATRIX}
        if _projects_samples(like):
            shared["bits"] = like.bits
        rows, window = matrix.shape
        return cls(profile(window=window, rows=rows, **shared), matrix=matrix, matrix_name=name)

    def encode(self, counts: Counts) -> Any:
        if self.matrix is None:
            return encode_contents(counts, self.settings)
        return measure(counts, self.settings, self.matrix)

    @cached_property
    def decode(self) -> Callable[[Any], Floats]:
        """The function from what `encode` returns, or a slice of it, to counts."""
        if self.matrix is None:
            return lambda sent: decode_contents(sent, self.settings, self.solver).counts
        return WindowDecoder(self.settings, self.solver, self.matrix).decode

    def round_trip(self, counts: Counts) -> Floats:
        return self.decode(self.encode(counts))


def listed(choices: Any, name: str) -> list:
    """Return one choice or several as a list without repeats."""
    found: list = []
    for choice in (
        [choices] if isinstance(choices, str | Settings) or callable(choices) else choices
    ):
        if choice not in found:
            found.append(choice)
    if not found:
        raise SparsimuError(f"there are no {name} to compare; name at least one")
    return found


def chosen_solvers(solvers: Solver | Iterable[Solver]) -> list[str | OwnSolver]:
    """Check the solvers, give each a name of its own, and add ours if there are none."""
    chosen, taken = [], set(SOLVER_NAMES)
    for solver in map(check_solver, listed(solvers, "solvers")):
        while isinstance(solver, OwnSolver) and solver.name in taken:
            solver = replace(solver, name=f"{solver}'")
        taken.add(str(solver))
        chosen.append(solver)
    return chosen if any(isinstance(each, str) for each in chosen) else [*chosen, *RIVALS]


def of_profile(
    base: Settings, solvers: Sequence[str | OwnSolver], *, sweep: bool
) -> Iterator[list[Candidate]]:
    """Yield the candidates of each setting of a profile, the cheapest setting first."""
    for settings in _swept(base) if sweep else [base]:
        swept = settings != base
        tried = [LEARNED if LEARNED in solvers else solvers[0]] if swept else solvers
        if settings.projects:
            yield [Candidate(settings, solver, swept) for solver in tried]
        else:
            yield [Candidate(settings, swept=swept)]


def of_matrix(
    matrix: Floats, solvers: Sequence[str | OwnSolver], profiles: Sequence[Settings]
) -> list[Candidate]:
    candidate = Candidate.with_matrix(OWN_MATRIX, matrix, _model(profiles))
    return [replace(candidate, solver=solver) for solver in solvers]


def of_pairs(profiles: Sequence[Settings]) -> Candidate:
    """Return the baseline: sums of neighbouring samples, and a linear decoder."""
    like = _model(profiles)
    matrix = pairs_matrix(like.window if _projects_samples(like) else profile().window)
    candidate = Candidate.with_matrix(PAIRS, matrix, like)
    return replace(candidate, solver=linear_solver(matrix, candidate.settings))


def _model(profiles: Sequence[Settings]) -> Settings:
    return next(filter(_projects_samples, profiles), profiles[0])


def _projects_samples(settings: Settings) -> bool:
    return settings.projects and settings.transform == "none"


def _swept(base: Settings) -> list[Settings]:
    """Return `base` among its variations, the cheapest first."""
    if base.profile == "wavelet":
        errors_mg = sorted({base.error_mg, *_ERRORS_MG}, reverse=True)
        return [profile(base, error_mg=error_mg) for error_mg in errors_mg]
    if _projects_samples(base):
        counts = sorted({base.rows, *(round(share * base.window) for share in _ROW_SHARES)})
        return [
            profile(base, rows=rows) for rows in counts if rows >= max(base.density + 2, base.parts)
        ]
    return [base]
