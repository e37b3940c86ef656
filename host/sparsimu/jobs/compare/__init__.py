"""Quality against bytes for each profile and solver, on the user's own motion."""

import time
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from numpy.typing import ArrayLike

from sparsimu import progress
from sparsimu.codec.counts import Windows, cut_windows
from sparsimu.engine.sources import MotionInput, source_name
from sparsimu.jobs.compare import candidates
from sparsimu.jobs.compare.candidates import Candidate
from sparsimu.jobs.compare.moments import Moment, excerpt, find_moments
from sparsimu.jobs.compare.own_matrix import read_matrix
from sparsimu.jobs.compare.power import Power
from sparsimu.jobs.compare.provenance import decoded_warnings
from sparsimu.jobs.compare.sample import check_count, read_sample, spread_windows
from sparsimu.jobs.compare.scores import Comparison, Quality, Score
from sparsimu.jobs.encode import table_records
from sparsimu.motion import Motion
from sparsimu.outputs import PathLike
from sparsimu.profiles import profile
from sparsimu.recovery.windows import LEARNED, Solver
from sparsimu.resampling import resample
from sparsimu.tables import TableOptions
from sparsimu_spec.settings import Settings


def score_profiles(
    source: MotionInput,
    *,
    profiles: Sequence[str | Settings],
    solvers: Solver | Iterable[Solver],
    matrix: ArrayLike | PathLike | None,
    sweep: bool,
    windows: int,
    power: Power,
    table: TableOptions | None,
    pictured: bool,
) -> Comparison:
    """Do the work of `sparsimu.compare`, which describes the arguments."""
    chosen = [profile(each) for each in candidates.listed(profiles, "profiles")]
    tried = candidates.chosen_solvers(solvers)
    groups = [group for base in chosen for group in candidates.of_profile(base, tried, sweep=sweep)]
    if matrix is not None:
        groups.append(candidates.of_matrix(read_matrix(matrix), tried, chosen))
    check_count(windows)
    sample, warnings = read_sample(source, table)
    warnings += decoded_warnings(sample.motion) + sample.clipping_warnings(chosen)

    bench, scores = _Bench(sample.motion, windows), []
    if pictured:
        first = next(group for group in groups if not group[0].swept)
        bench.picture(next((each for each in first if each.solver == LEARNED), first[0]))
    for done, group in enumerate(groups, 1):
        scores += sorted(map(bench.score, group), key=lambda score: -score.quality.snr_db)
        progress.report("comparing", done / len(groups))
    return Comparison(
        source_name(source) or "motion",
        sample.duration_s,
        power,
        scores,
        warnings,
        sampled_s=len(sample.motion) / sample.motion.rate_hz,
        baseline=bench.score(candidates.of_pairs(chosen)),
        moments=bench.moments,
    )


def wire_bytes(motion: Motion, settings: Settings) -> int:
    """Return the size of every frame that a board would send."""
    return sum(len(record.data) for record in table_records(motion, settings, "node", 0))


class _Bench:
    """Scores candidates on at most `most` windows of one motion."""

    def __init__(self, motion: Motion, most: int) -> None:
        self.moments: list[Moment] = []
        self._most = most
        self._at_rate = cache(lambda rate_hz: resample(motion, rate_hz))
        self._sent = lru_cache(maxsize=1)(self._send)

    def picture(self, judge: Candidate) -> None:
        """From now on, keep excerpts of the moments that `judge` picks."""
        self.moments = find_moments(self._sent(judge.settings)[0], judge, self._most)

    def score(self, candidate: Candidate) -> Score:
        windows, bits = self._sent(candidate.settings)
        counts = spread_windows(windows, self._most).counts
        sent = candidate.encode(counts)
        candidate.decode(sent[:1])  # Imports and a matrix's set-up are not decoding.
        start_s = time.process_time()
        decoded = candidate.decode(sent)
        decode_ms = 1000 * (time.process_time() - start_s) / len(counts)
        shown = [] if candidate.swept else self.moments
        return Score(
            candidate.settings,
            str(candidate.solver) if candidate.solver else None,
            bits,
            Quality.of(counts, decoded),
            decode_ms,
            swept=candidate.swept,
            matrix_name=candidate.matrix_name,
            excerpts=[excerpt(moment, windows, candidate) for moment in shown],
        )

    def _send(self, settings: Settings) -> tuple[Windows, float]:
        """Return the windows, and the bits that a sample takes on the wire."""
        motion = self._at_rate(settings.rate_hz)
        windows = cut_windows(motion, settings)
        samples = int(windows.length.sum()) * settings.channels
        return windows, 8 * wire_bytes(motion, settings) / samples
