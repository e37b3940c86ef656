"""Stream times by the day and the clock."""

from datetime import tzinfo

from sparsimu import wording

DAY_S = 86400


def day_and_time(
    start_unix_s: float | None, time_s: float, zone: tzinfo | None = None
) -> tuple[str, float]:
    """Return the name of a stream time's day, and what the clock reads in seconds."""
    if start_unix_s is None:
        return f"Day {time_s // DAY_S + 1:.0f}", time_s % DAY_S
    moment = wording.local(start_unix_s + time_s, zone)
    midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
    return wording.day(start_unix_s + time_s, zone), (moment - midnight).total_seconds()
