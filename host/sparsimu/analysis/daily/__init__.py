"""Finished analyses summed for each wearer: by the local day, and by the visit."""

from sparsimu.analysis.daily.days import VALID_HOURS, Row, check_valid_hours, day_rows
from sparsimu.analysis.daily.visits import visit_rows, week_on_week

__all__ = ["VALID_HOURS", "Row", "check_valid_hours", "day_rows", "visit_rows", "week_on_week"]
