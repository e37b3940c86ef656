"""Excerpts of a comparison as small SVG plots, which need no script."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sparsimu.jobs.compare.moments import Excerpt, Moment
from sparsimu.jobs.compare.scores import Score
from sparsimu.motion import Floats

_WIDTH, _SIGNAL_HEIGHT, _ERROR_LEVEL = 1000, 200, 250
"""The picture is 1000 by 300. The error lies below the signal, on the same scale."""

_LEAST_SPAN_G = 0.01


@dataclass(frozen=True)
class Picture:
    """The points of three lines, and the error's root mean square."""

    score: Score
    original: str
    decoded: str
    error: str
    error_mg: float


@dataclass(frozen=True)
class Column:
    """Every picture of one moment, on one scale."""

    moment: Moment
    lowest_g: float
    highest_g: float
    pictures: list[Picture]


def columns(moments: Sequence[Moment], scores: Sequence[Score]) -> list[Column]:
    """Return a column for each moment. Exact results are left out, having nothing to show."""
    lossy = [score for score in scores if score.excerpts and score.settings.profile != "lossless"]
    found = []
    for at, moment in enumerate(moments):
        shown = [(score, score.excerpts[at]) for score in lossy if len(score.excerpts[at].time_s)]
        if shown:
            values_g = np.concatenate([excerpt.original_g for _, excerpt in shown])
            column = Column(moment, values_g.min(), values_g.max(), [])
            column.pictures.extend(_picture(score, excerpt, column) for score, excerpt in shown)
            found.append(column)
    return found


def _picture(score: Score, excerpt: Excerpt, column: Column) -> Picture:
    moment, middle_g = column.moment, (column.highest_g + column.lowest_g) / 2
    across = _WIDTH * (excerpt.time_s - moment.start_s) / (moment.end_s - moment.start_s)
    scale = 0.9 * _SIGNAL_HEIGHT / max(column.highest_g - column.lowest_g, _LEAST_SPAN_G)

    def points(values_g: Floats, level: float) -> str:
        down = np.clip(level - scale * values_g, -_WIDTH, _WIDTH)
        return " ".join(f"{x:.0f},{y:.0f}" for x, y in zip(across, down, strict=True))

    error_g = excerpt.decoded_g - excerpt.original_g
    return Picture(
        score,
        points(excerpt.original_g - middle_g, _SIGNAL_HEIGHT / 2),
        points(excerpt.decoded_g - middle_g, _SIGNAL_HEIGHT / 2),
        points(error_g, _ERROR_LEVEL),
        1000 * float(np.sqrt(np.square(error_g).mean())),
    )
