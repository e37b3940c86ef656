"""Extracts that share one layout: `index.csv`, and for each of its rows a table in mg.

A table may go on with the gyroscope, in tenths of a degree a second, and may have its labelled
stretches beside it in `NAME.events.csv`. Only which way is up has been checked.
"""

import csv
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from sparsimu.axes import parse_axes
from sparsimu.events import Activity
from sparsimu.motion import Floats, Motion
from tools.datasets.trial import Trial

_MEASURES = ("speed_m_s", "height_m", "sits", "rises", "tug_s")


@dataclass(frozen=True)
class Indexed:
    """The reader of one such archive.

    Attributes:
        to_upright: The axes that put x up, or None where the mounting varies.
        one_wearer: Whether recordings stand in for subjects, so that some can be set aside.
    """

    to_upright: str | None = None
    one_wearer: bool = False

    def sources(self, root: Path) -> list[Path]:
        return sorted(_index(root))

    def identify(self, path: Path) -> tuple[str, str]:
        """The code is the activity or task, without the words that follow an Erciyes number."""
        row = _index(path.parents[1])[path]
        code = row.get("activity") or row.get("task") or "course"
        return path.stem if self.one_wearer else row["subject"], code.partition("-")[0]

    def parse(self, path: Path) -> Floats:
        return np.loadtxt(path, delimiter=",", skiprows=1)

    def describe(self, path: Path, values: Floats) -> Trial:
        row, events = _index(path.parents[1])[path], _rows(path.with_suffix(".events.csv"))
        gyr_dps = values[:, 3:] / 10 if values.shape[1] > 3 else None
        rate_hz = float(row["rate_hz"])
        motion = Motion.from_samples(values[:, :3] / 1000, rate_hz=rate_hz, gyr_dps=gyr_dps)
        turned = motion.rotated(parse_axes(self.to_upright)) if self.to_upright else motion
        return Trial(
            path.parents[1].name,
            *self.identify(path),
            row["file"].removesuffix(".csv"),
            replace(turned, body_frame=bool(self.to_upright)),
            site=row["site"].replace("_", " "),
            is_fall=row.get("kind") == "fall",
            direction=row.get("direction") or None,
            elderly=row.get("group") in ("older", "parkinsons") or row["subject"].startswith("old"),
            stretches=tuple(
                Activity(float(it["start_s"]), float(it["end_s"]), it["label"]) for it in events
            ),
            turns_deg=tuple(float(it["angle_deg"]) for it in events if it.get("angle_deg")),
            reference={name: float(row[name]) for name in _MEASURES if row.get(name)},
        )


@cache
def _index(root: Path) -> dict[Path, dict[str, str]]:
    return {root / row["file"]: row for row in _rows(root / "index.csv")}


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
