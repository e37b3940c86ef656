"""Readers for the public data sets, as unpacked under `$SPARSIMU_DATA`.

A reader lists its `sources`, `identify`s each as (subject, code), `parse`s it into an array and
`describe`s that as a `Trial`. Only parsing is slow, so only the arrays are cached.
"""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.outputs import new_file
from tools.datasets import (
    casale,
    daphnet,
    dsads,
    ensink,
    erciyes,
    fallalld,
    felius,
    mobilise_d,
    sfu,
    sisfall,
    usc_had,
    voisard,
)
from tools.datasets.indexed import Indexed
from tools.datasets.trial import Trial

__all__ = [
    "NAMES",
    "Trial",
    "at_each_site",
    "available",
    "data_folder",
    "set_aside",
    "study",
    "subjects",
    "trials",
]

_READERS: dict[str, Any] = {
    "SisFall": sisfall,
    "FallAllD": fallalld,
    "Erciyes": erciyes,
    "USC-HAD": usc_had,
    "DSADS": dsads,
    "Voisard": voisard,
    "Felius": felius,
    "Ensink": ensink,
    "MobiliseD": mobilise_d,
    "SFU": sfu,
    "Daphnet": daphnet,
    "Casale": casale,
    "SmartFallMM": Indexed(),
    "FallAllD-neck": Indexed(),
    "MobiFall": Indexed(),
    "Erciyes-waist-thigh": Indexed("x,y,z"),
    "Rides": Indexed(one_wearer=True),
    "StanfordFog": Indexed(),
    "SisFallTransfers": Indexed("-y,x,z"),
    "SFUTransfers": Indexed("-x,-y,z"),
    "VoisardTurns": Indexed("x,y,z"),
    "MobiliseDTurns": Indexed("x,y,z"),
    "PocketTUG": Indexed(),
}
NAMES = tuple(_READERS)
_SEEN_WHOLE = ("SisFall", "FallAllD", "Erciyes", "USC-HAD", "DSADS", "Voisard", "MobiliseD")
"""Every subject of these has guided a design, so none is set aside."""

_CACHE = "parsed-1"
"""Raise the number whenever a reader's `parse` changes."""


def data_folder() -> Path:
    return Path(os.environ.get("SPARSIMU_DATA") or Path.home() / ".cache/sparsimu/data")


def available(name: str) -> bool:
    return name in _READERS and (data_folder() / name).is_dir()


def subjects(name: str) -> list[str]:
    """Return the subjects on whom designs may be tried and models fitted."""
    return sorted(set(_everyone(name)) - set(set_aside(name)))


def set_aside(name: str) -> list[str]:
    """Return the subjects who are kept for scoring a finished design."""
    return [] if name in _SEEN_WHOLE else _everyone(name)[1::4]


def study(name: str) -> str:
    """Return the first set of the same people, such as "FallAllD" for "FallAllD-neck"."""
    return next((first for first in NAMES if name.startswith(first)), name)


def _everyone(name: str) -> list[str]:
    return sorted({_READERS[name].identify(path)[0] for path in _sources(name)})


def trials(
    name: str, *, subjects: Collection[str] | None = None, codes: Collection[str] | None = None
) -> list[Trial]:
    """Return a set's trials. Subjects who are set aside come only when they are named."""
    found, unseen = [], set_aside(name)
    for path in _sources(name):
        subject, code = _READERS[name].identify(path)
        wanted = subject not in unseen if subjects is None else subject in subjects
        if wanted and (codes is None or code in codes):
            found.append(_READERS[name].describe(path, _parsed(name, path)))
    return found


def at_each_site(name: str, subjects: Collection[str] | None = None) -> list[Trial]:
    """Do as `trials` does, but give SFU's waist and sternum a trial each."""
    found = trials(name, subjects=subjects) if subjects is None or subjects else []
    if name != "SFU":
        return found
    return [replace(it, site=site, motion=at) for it in found for site, at in it.nodes.items()]


def _sources(name: str) -> list[Path]:
    if name not in _READERS:
        raise SparsimuError(f"there is no data set {name!r}; choose from {', '.join(NAMES)}")
    if not available(name):
        raise SparsimuError(f"{data_folder() / name} is missing; unpack it or set SPARSIMU_DATA")
    return _READERS[name].sources(data_folder() / name)


def _parsed(name: str, path: Path) -> Floats:
    cached = data_folder() / _CACHE / path.relative_to(data_folder()).with_suffix(".npy")
    file = path if path.exists() else path.parent
    if cached.exists() and cached.stat().st_mtime >= file.stat().st_mtime:
        return np.load(cached).astype(float)
    values = _READERS[name].parse(path).astype(np.float32)
    if os.access(data_folder(), os.W_OK):
        cached.parent.mkdir(parents=True, exist_ok=True)
        with new_file(cached, force=True) as draft:
            np.save(draft, values)
    return values.astype(float)
