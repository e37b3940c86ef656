"""What the pipeline finds in a stream. Times are seconds on the stream's time line."""

import re
from dataclasses import asdict, dataclass
from typing import Any

ACTIVITY_LABELS = ("still", "lying", "walking", "upstairs", "downstairs", "running", "jumping")
NOT_WORN = "not_worn"
UNKNOWN = "unknown"
GRAVITY, CLIPPING = "gravity", "clipping"  # Faults that both a table's reader and analysis notice.


@dataclass(frozen=True, slots=True)
class Event:
    def as_dict(self) -> dict[str, Any]:
        """Return the fields as JSON values, floats rounded to four places."""
        return {
            name: round(float(value), 4) if isinstance(value, float) else value
            for name, value in asdict(self).items()
        }

    @property
    def kind(self) -> str:
        """The class name as it appears in JSON: `fall`, `fall_outcome` and so on."""
        return re.sub(r"(?<!^)(?=[A-Z])", "_", type(self).__name__).lower()


@dataclass(frozen=True, slots=True)
class Fall(Event):
    time_s: float
    probability: float
    direction: str
    strength: str
    peak_g: float


@dataclass(frozen=True, slots=True)
class FallOutcome(Event):
    """The wearer got up after the fall at `fall_time_s`, or has lain for `lying_s` so far.

    `lying_s` counts only what was seen. For another `missing_s` there was no data.
    """

    time_s: float
    fall_time_s: float
    got_up: bool
    lying_s: float
    missing_s: float = 0.0


@dataclass(frozen=True, slots=True)
class Stumble(Event):
    """A loss of balance from which the wearer recovered."""

    time_s: float
    probability: float
    peak_g: float


@dataclass(frozen=True, slots=True)
class Unjudged(Event):
    """Motion in which a fall could not have been found."""

    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True, slots=True)
class BoardAlarm(Event):
    """The board's own detector went off. Only the host's decides what is a `Fall`."""

    time_s: float


@dataclass(frozen=True, slots=True)
class ButtonPress(Event):
    """The wearer pressed the board's button, to say `all_right` or to call for `help`."""

    time_s: float
    meaning: str


@dataclass(frozen=True, slots=True)
class LowBattery(Event):
    """The board's battery needs charging. This comes again only after a charge."""

    time_s: float
    voltage_v: float


@dataclass(frozen=True, slots=True)
class Activity(Event):
    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True, slots=True)
class Step(Event):
    """An initial contact of either foot."""

    time_s: float


@dataclass(frozen=True, slots=True)
class Bout(Event):
    """A stretch of walking. A measure is None where the bout is too short to give it."""

    start_s: float
    end_s: float
    steps: int
    cadence_spm: float
    step_time_s: float | None = None
    stride_time_s: float | None = None
    step_time_cv: float | None = None
    stride_time_cv: float | None = None
    step_regularity: float | None = None
    stride_regularity: float | None = None
    symmetry: float | None = None
    speed_m_s: float | None = None
    stride_length_m: float | None = None


@dataclass(frozen=True, slots=True)
class Rise(Event):
    """The wearer stood up from a seat. The times are rough: count rises, and do not time them."""

    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class Turn(Event):
    """A change of heading by 45 degrees or more. Left is positive."""

    start_s: float
    end_s: float
    angle_deg: float


@dataclass(frozen=True, slots=True)
class NoGyroscope(Event):
    """Motion in which turns are unknown, in a stream that has a gyroscope at other times."""

    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class Gap(Event):
    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class Undated(Event):
    """Motion from an earlier boot. It is in order on the time line, at an unknown time of day."""

    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class ClockChange(Event):
    """The capturing computer's clock was set forwards by `step_s`. The time line runs on evenly."""

    time_s: float
    step_s: float


@dataclass(frozen=True, slots=True)
class Marker(Event):
    """Text that the user entered during capture."""

    time_s: float
    text: str


@dataclass(frozen=True, slots=True)
class Notice(Event):
    """A warning about the data, the board or the link.

    In a result's `warnings`, a later notice `about` the same fault replaces an earlier one.
    """

    time_s: float
    text: str
    about: str = ""


@dataclass(frozen=True, slots=True)
class Silence(Event):
    """A node has sent no motion for `silent_s`."""

    time_s: float
    silent_s: float
