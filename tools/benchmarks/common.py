"""What the benchmarks share: windows, scores, timing and output."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.counts import cut_windows
from sparsimu.codec.projection import measure
from sparsimu.motion import Floats
from sparsimu.profiles import profile
from sparsimu.recovery.windows import WindowDecoder
from sparsimu_spec.settings import Settings
from tools.datasets import Trial, subjects, trials
from tools.training.decoder import TRAINING_SUBJECTS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
Counts = NDArray[np.int16]

WU_AND_XU = profile("gait", rate_hz=100, window=500, rows=250, density=8, bits=16)
"""The paper has no quantiser, and at 16 bits ours costs nothing."""


def moving_windows(settings: Settings, count: int) -> Counts:
    """Draw windows of walking, stairs and running from USC-HAD subjects that no prior has seen."""
    codes = [f"a{number}" for number in range(1, 7)]
    return _draw(trials("USC-HAD", subjects=_unseen("USC-HAD"), codes=codes), settings, count)


def sisfall_windows(settings: Settings, count: int) -> Counts:
    """Draw windows from the falls and daily trials of SisFall subjects that no prior has seen."""
    return _draw(trials("SisFall", subjects=_unseen("SisFall")), settings, count)


def round_trip(windows: Counts, settings: Settings, solver: str) -> tuple[Floats, float]:
    """Return the decoded windows, and the milliseconds that decoding took for each vector."""
    measurements, decoder = measure(windows, settings), WindowDecoder(settings, solver)
    decoder.decode(measurements[:1])
    decoded, seconds = timed(lambda: decoder.decode(measurements))
    return decoded, 1e3 * seconds / measurements.steps.size


def snr_db(original: NDArray, decoded: Floats) -> Floats:
    """Return the SNR of each window, over all its axes."""
    signal = original.reshape(len(original), -1).astype(float)
    error = signal - decoded.reshape(signal.shape)
    return 10 * np.log10(np.sum(signal**2, axis=1) / np.maximum(np.sum(error**2, axis=1), 1e-12))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Return a result and the processor seconds that it took."""
    start = time.process_time()
    return work(), time.process_time() - start


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""
    print(f"\n| {' | '.join(map(str, header))} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def parse_arguments(description: str | None, *, windows: int, plots: bool) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--windows", type=int, default=windows, help="how many to draw")
    if plots:
        parser.add_argument("--plot", type=Path, help="an image file to draw the results in")
    return parser.parse_args()


def new_figure(panels: int) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.2 * panels, 3.4), dpi=90, layout="constrained")
    for axes in figure.subplots(1, panels):
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _unseen(dataset: str) -> set[str]:
    return set(subjects(dataset)) - set(TRAINING_SUBJECTS[dataset])


def _draw(pool: list[Trial], settings: Settings, count: int) -> Counts:
    """Take a whole window at random from each trial in turn, so that long ones weigh no more."""
    random = np.random.default_rng(0)
    drawn = []
    for index in np.resize(random.permutation(len(pool)), count):
        windows = cut_windows(pool[index].motion, settings)
        drawn.append(random.choice(windows.counts[windows.length == settings.window]))
    return np.array(drawn)
