"""SNR against bits a sample for every profile, as `sparsimu compare` finds it."""

from pathlib import Path

import numpy as np

from sparsimu import compare
from sparsimu.jobs.compare.scores import Score
from sparsimu.motion import Motion
from sparsimu.resampling import resample
from tools.benchmarks.common import new_figure, parse_arguments, print_table
from tools.benchmarks.compression.decoder_windows import MOVING_CODES, unseen_motion

_RATE_HZ = 50
_TRIALS = 120
_COLOURS = {
    "gait": "#0072b2",
    "layered": "#8b5cf6",
    "pairs": "#a5742b",
    "fall": "#d55e00",
    "wavelet": "#009e73",
    "lossless": "#555555",
}


def scores_on(motions: list[Motion], windows: int) -> list[Score]:
    """Score trials joined end to end, so that descriptions and padding cost what they do live."""
    chosen = np.random.default_rng(0).permutation(len(motions))[:_TRIALS]
    acc_g = np.concatenate([resample(motions[at], _RATE_HZ).acc_g for at in chosen])
    motion = Motion.from_samples(acc_g, rate_hz=_RATE_HZ)
    return compare(motion, solvers=["learned", "bsbl-bo", "omp"], windows=windows).with_baseline


def cells(score: Score) -> list[str]:
    quality = score.quality
    snr = f"{quality.snr_db:.1f} ({quality.motion_snr_db:.1f})" if quality.nmse else "exact"
    return [f"{score.bits_per_sample:.2f}", snr]


def plot(results: dict[str, list[Score]], path: Path) -> None:
    figure = new_figure(len(results))
    for axes, (title, scores) in zip(figure.axes, results.items(), strict=True):
        for name, colour in _COLOURS.items():
            own = [score for score in scores if score.name == name]
            line = [score for score in own if score.solver in ("learned", "linear", None)]
            bits = [score.bits_per_sample for score in line]
            if name == "lossless":
                axes.axvline(bits[0], color=colour, linestyle="--", label="lossless")
                continue
            axes.plot(bits, [s.quality.snr_db for s in line], "o-", color=colour, label=name)
            for score in own if name == "gait" else []:
                if score not in line:
                    point = (score.bits_per_sample, score.quality.snr_db)
                    axes.plot(*point, "o", color=colour, fillstyle="none")
                    axes.annotate(str(score.solver), point, (7, -3), textcoords="offset points")
        axes.set(title=title, xlabel="Bits a sample on the wire", ylabel="SNR (dB)", xlim=(0, None))
    figure.axes[0].legend(loc=(0.62, 0.04), frameon=False, handlelength=1.2, fontsize=9)
    figure.savefig(path)


def main() -> None:
    options = parse_arguments(__doc__, windows=300, plots=True)
    results = {
        "USC-HAD, moving": scores_on(unseen_motion("USC-HAD", codes=MOVING_CODES), options.windows),
        "SisFall": scores_on(unseen_motion("SisFall"), options.windows),
    }
    first, second = (
        {(score.name, score.setting, score.solver or ""): score for score in scores}
        for scores in results.values()
    )
    print_table(
        ("Profile", "Setting", "Solver", "USC-HAD, bits", "SNR, dB", "SisFall, bits", "SNR, dB"),
        ((*key, *cells(score), *cells(second[key])) for key, score in first.items()),
    )
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
