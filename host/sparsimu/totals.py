"""Sums over a finished analysis, for every output that gives them."""

from collections.abc import Iterable

from sparsimu.events import Bout, FallOutcome
from sparsimu.results import Analysis


def each_node(analysis: Analysis) -> list[Analysis]:
    return list(analysis.nodes.values()) or [analysis]


def activity_s(analysis: Analysis) -> dict[str, float]:
    """Return the time spent in each activity, longest first."""
    totals: dict[str, float] = {}
    for segment in analysis.activity:
        totals[segment.label] = totals.get(segment.label, 0) + segment.end_s - segment.start_s
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def missing_s(analysis: Analysis) -> float:
    return sum(gap.end_s - gap.start_s for gap in analysis.gaps)


def last_outcomes(analysis: Analysis) -> dict[float, FallOutcome]:
    """Return the last thing known after each fall, by the fall's time."""
    return {outcome.fall_time_s: outcome for outcome in analysis.fall_outcomes}


def longest_down(analysis: Analysis) -> FallOutcome | None:
    """Return the outcome of the fall after which the wearer was seen on the floor for longest."""
    return max(last_outcomes(analysis).values(), key=lambda it: it.lying_s, default=None)


def calls_for_help(analysis: Analysis) -> int:
    return sum(press.meaning == "help" for press in analysis.button_presses)


def cadence_spm(analysis: Analysis) -> float | None:
    return mean_by_steps(analysis.bouts, "cadence_spm")


def speed_m_s(analysis: Analysis) -> float | None:
    return mean_by_steps(analysis.bouts, "speed_m_s")


def stride_length_m(analysis: Analysis) -> float | None:
    return mean_by_steps(analysis.bouts, "stride_length_m")


def mean_by_steps(bouts: Iterable[Bout], measure: str) -> float | None:
    known = [bout for bout in bouts if getattr(bout, measure) is not None]
    steps = sum(bout.steps for bout in known)
    return sum(getattr(bout, measure) * bout.steps for bout in known) / steps if steps else None


def unjudged_s(analysis: Analysis) -> dict[str, float]:
    """Return the time in which falls could not be judged, by the reason."""
    totals: dict[str, float] = {}
    for stretch in analysis.unjudged:
        totals[stretch.reason] = totals.get(stretch.reason, 0) + stretch.end_s - stretch.start_s
    return totals
