"""The record that every data set reader gives."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sparsimu.events import Activity, Bout
from sparsimu.motion import Floats, Motion

STANDARD_GRAVITY = 9.80665


@dataclass(frozen=True, eq=False)
class Trial:
    """One recording of one subject. A label that the set does not give is None.

    Attributes:
        dataset: The set's name.
        subject: The publisher's name for the wearer, unique within the set.
        code: The publisher's name for the activity or kind of fall.
        name: Unique within the set.
        motion: The main sensor at the set's own rate, in the body frame where that is known.
        label: The product's activity label, if one describes the trial.
        site: Where the sensor is worn, in the sets with falls or an index.
        is_fall: Whether the trial holds a fall.
        is_near_fall: Whether the wearer loses balance and recovers.
        direction: forward, backward, left, right, or lateral where the side is not given.
        strength: hard or soft. No set labels this; it is derived from the code.
        gets_up: Whether the wearer gets up again after the fall.
        elderly: Whether the subject is in the set's elderly group.
        nodes: Every sensor by name, where there are several. Limbs keep their sensor axes.
        contacts_s: Heel strikes of both feet, in order.
        spans_s: Named (start, end) stretches of the trial.
        stretches: What the wearer does when, in the set's own terms.
        turns_deg: The angle of each stretch labelled `turn`, left positive.
        bouts: The reference's walking bouts.
        reference: Measures of the whole trial, by names with units.
    """

    dataset: str
    subject: str
    code: str
    name: str
    motion: Motion
    label: str | None = None
    site: str = ""
    is_fall: bool = False
    is_near_fall: bool = False
    direction: str | None = None
    strength: str | None = None
    gets_up: bool | None = None
    elderly: bool = False
    nodes: dict[str, Motion] = field(default_factory=dict)
    contacts_s: tuple[float, ...] = ()
    spans_s: dict[str, tuple[float, float]] = field(default_factory=dict)
    stretches: tuple[Activity, ...] = ()
    turns_deg: tuple[float, ...] = ()
    bouts: tuple[Bout, ...] = ()
    reference: dict[str, float] = field(default_factory=dict)

    @property
    def has_stumble(self) -> bool:
        """SisFall and FallAllD list their acted stumbles among the daily trials."""
        return self.is_near_fall or self.code in ("D18", "A023")


def stretches(codes: Floats, names: dict[int, str], rate_hz: float) -> tuple[Activity, ...]:
    """Turn a code for each sample into stretches, leaving out the codes that have no name."""
    edges = [0, *(np.flatnonzero(np.diff(codes)) + 1).tolist(), len(codes)]
    return tuple(
        Activity(start / rate_hz, stop / rate_hz, names[codes[start]])
        for start, stop in pairwise(edges)
        if codes[start] in names
    )


def by_code(**codes_of: tuple[int, ...]) -> dict[int, str]:
    """Turn lists of codes for each label into the label of each code."""
    return {code: label for label, codes in codes_of.items() for code in codes}
