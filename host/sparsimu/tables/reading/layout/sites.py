"""Where on the body a file says that its sensor was worn."""

import re
from collections.abc import Iterable

from sparsimu.tables.reading.cells.names import words
from sparsimu.tables.reading.findings import Findings

_SERVED = "waist|hip|belt|back|lumbar|sacrum|pelvis|trunk|torso|chest|sternum|neck"
_OTHERS = "wrist|hand|finger|forearm|arm|head|thigh|shank|shin|calf|leg|ankle|foot|shoe"
_SITE = re.compile(rf"\b(?:left|right|upper|lower|low|[lr])?({_SERVED}|{_OTHERS})(?:acc\w*|\d*)\b")


def named_in(text: str) -> str:
    match = _SITE.search(" ".join(words(text)).lower())
    return match[1] if match else ""


def is_served(text: str) -> bool:
    return named_in(text) in _SERVED.split("|")


def check_site(texts: Iterable[str], findings: Findings) -> None:
    """The first of `texts` that names a site decides."""
    if (site := next(filter(None, map(named_in, texts)), "")) and not is_served(site):
        findings.warn(
            f"the file names the {site} as the sensor's site, but the models serve only the waist, "
            "chest and neck; falls, activity and gait will often be wrong"
        )
