"""The activity time line: coloured stretches, laid out in one row or in a row a day."""

from collections.abc import Sequence
from datetime import tzinfo
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

import numpy as np

from sparsimu.analysis.gait import GaitTotal
from sparsimu.events import Activity
from sparsimu.view.calendar import day_and_time
from sparsimu.wording import count


def stretches(activity: Sequence[Activity], most: int) -> dict[str, list[Any]]:
    """Return the activity as columns, coarsened if there are more than `most` stretches."""
    if len(activity) > most:
        activity = _commonest_in_bins(activity, most)
    labels = sorted({stretch.label for stretch in activity})
    return {
        "labels": labels,
        "start_s": [round(stretch.start_s, 1) for stretch in activity],
        "length_s": [round(round(item.end_s, 1) - round(item.start_s, 1), 1) for item in activity],
        "label": [labels.index(stretch.label) for stretch in activity],
    }


def _commonest_in_bins(activity: Sequence[Activity], bins: int) -> list[Activity]:
    """Give each bin the label that fills most of it. A bin that is mostly gap stays a gap."""
    bounds_s = np.array([(stretch.start_s, stretch.end_s) for stretch in activity])
    labels, label_of = np.unique([stretch.label for stretch in activity], return_inverse=True)
    edges_s = np.linspace(bounds_s[0, 0], bounds_s[-1, 1], bins + 1)
    filled_s = []
    for label in range(len(labels)):
        own_s = bounds_s[label_of == label]
        so_far_s = np.cumsum(np.diff(own_s) * [0, 1])
        filled_s.append(np.diff(np.interp(edges_s, own_s.ravel(), so_far_s)))
    has_data = np.sum(filled_s, axis=0) > np.diff(edges_s) / 2
    winners = np.where(has_data, np.argmax(filled_s, axis=0), -1)
    firsts = np.flatnonzero(np.diff(winners, prepend=-2))
    return [
        Activity(float(edges_s[first]), float(edges_s[stop]), str(labels[winners[first]]))
        for first, stop in zip(firsts, [*firsts[1:], bins], strict=True)
        if has_data[first]
    ]


def day_pieces(
    hours: Sequence[GaitTotal], start_unix_s: float | None, zone: tzinfo | None = None
) -> list[dict[str, Any]]:
    """Cut the stream where a day ends or the clocks change.

    Within a piece, the time of day is the stream time minus `midnight_s`. Each day has a `row`,
    but days in a row on which nothing was recorded share one.
    """
    pieces: list[dict[str, Any]] = []
    for hour in hours:
        middle_s = (hour.start_s + hour.end_s) / 2
        day, of_day_s = day_and_time(start_unix_s, middle_s, zone)
        midnight_s = middle_s - of_day_s
        if not pieces or abs(pieces[-1]["midnight_s"] - midnight_s) > 1:
            pieces.append({"day": day, "midnight_s": midnight_s, "start_s": hour.start_s})
        pieces[-1]["end_s"] = hour.end_s
        pieces[-1]["has_data"] = pieces[-1].get("has_data") or hour.recorded_s > 0
    days = [[*own] for _, own in groupby(pieces, itemgetter("day"))]
    rows = groupby(days, lambda own: any(it["has_data"] for it in own) and own[0]["day"])
    for row, (_, own) in enumerate(rows):
        shared = [*own]
        label = shared[0][0]["day"] if len(shared) == 1 else count(len(shared), "day")
        for piece in chain.from_iterable(shared):
            piece |= {"row": row, "label": label}
    return pieces
