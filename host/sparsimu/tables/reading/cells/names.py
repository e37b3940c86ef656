"""What a column's name says: its sensor, its axis and its unit."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading.findings import listed

ACCELERATION_UNITS = ("g", "mg", "m/s2", "counts")
GYRO_UNITS = ("deg/s", "mdeg/s", "rad/s")
SECONDS_PER = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "days": 86400.0,
}

_LONGEST_UNIT = 24
_UNIT_SPELLINGS = {
    "g": r"g|gs|g's|gn|gforce",
    "mg": r"mg|millig",
    "m/s2": r"m/?s(ec)?-?2|m/s/s|mps2|mss",
    "counts": r"counts?|lsb|raw",
    "deg/s": r"(deg(rees?)?|°|o)(/s(ec)?|s-?1?)|d/s|dps",
    "mdeg/s": r"mdps|mdeg/s",
    "rad/s": r"rad(ians?)?(/s(ec)?|s-?1?)",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milliseconds?",
    "us": r"[uμ]s|[uμ]secs?|micros|microseconds?",
    "ns": r"ns|nsecs?|nanos|nanoseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs|hours",
    "days": r"days",
    "other": r"[uμm]t|gauss|deg|°|rad|m/s|m?v|[cm]m/s2|ft/s2",
}
_ACCELERATION = re.compile(r"acc(?!ura)|acel|beschl|versnel|gforce|ускор|加速度|가속도|^(a|ac|gf)$")
_GYRO = re.compile(r"gyr|giro|rotationrate|angular(vel|rate)|omega|角速度|^(g|gy|w|rot|rotation)$")
_OTHER = re.compile(
    r"magn|^mag|mag$|quat|euler|vel|pos|ori|angle|bias|offset|compass|rotation|^[mbq]$|^grav|accura"
)
_TIME = re.compile(
    r"time|stamp|date|epoch|elapsed|clock|tick|zeit|temps|tiempo|tempo|tijd|время|时间|時間|^ts?$"
)
_COUNTER = re.compile(r"count|index|sample|packet|seq|frame|unnamed|^(n|i|idx|no|nr|row|id|)$")
_MEASUREMENT = re.compile(
    r"temp(?![so])|tmp|batt?(?!ch)|volt|press|baro|humid|light|lux|rssi|altit"
)


class Triple(NamedTuple):
    """Three columns whose names differ only in x, y and z. `stem` is the rest of the name."""

    stem: str
    indices: tuple[int, ...]


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> str | None:
    """Return the standard spelling of a unit."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")
    text = re.sub(r"[\s()\[\]^*·._]|^in ", "", text)
    return next((unit for unit, form in _UNIT_SPELLINGS.items() if re.fullmatch(form, text)), None)


def unit_suffix(cell: str) -> str:
    """Return the unit of a cell such as `9.8 m/s2`, as it is written."""
    match = re.fullmatch(r"\W?[\d.,]{1,40}\s{0,9}(\D.{0,24})", cell)
    return match[1] if match and parse_unit(match[1]) else ""


@lru_cache(maxsize=8192)
def split_unit(name: str) -> tuple[str, str | None]:
    """Return a name in lower case, without punctuation and without its unit, and that unit."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name).strip())
    for boundary in re.finditer(r"(?<=\S)[\s_(\[/,.-]+", name):
        rest = name[boundary.end() :]
        if len(rest) <= _LONGEST_UNIT and (unit := parse_unit(rest)):
            return _letters(name[: boundary.start()]), unit
    inner = (parse_unit(text) for text in re.findall(r"[(\[](.{0,24}?)[)\]]", name))
    return _letters(name), next(filter(None, inner), None)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def find_triples(names: Sequence[str]) -> list[Triple]:
    places: dict[tuple[str, str], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, name in enumerate(names):
        letters = split_unit(name)[0]
        for axis in re.finditer("[xyz]", letters):
            places[letters[: axis.start()], letters[axis.end() :]][axis[0]].append(index)
    triples = [
        Triple("".join(key).replace("axis", ""), indices)
        for key, axes in places.items()
        for indices in zip(axes["x"], axes["y"], axes["z"], strict=False)
    ]
    return sorted(triples, key=lambda triple: min(triple.indices))


def sensor_of(stem: str, unit: str | None) -> str:
    """Return `acc`, `gyr`, `other`, or `unknown` for names such as a bare x, y and z."""
    if unit in GYRO_UNITS or (_GYRO.search(stem) and unit not in ("g", "mg", "m/s2", "other")):
        return "gyr"
    if _ACCELERATION.search(stem) and not re.search("angular|bias|offset", stem):
        return "acc"
    if _OTHER.search(stem) or unit == "other":
        return "other"
    return "acc" if unit in ("g", "mg", "m/s2") else "unknown"


def mentions_acceleration(text: str) -> bool:
    letters = split_unit(text)[0]
    return any(_ACCELERATION.search(each) for each in (letters, re.sub("[xyz]$", "", letters)))


def says_gravity_removed(stem: str) -> bool:
    return re.search("lin|free|user|dynamic|without", stem) is not None


def merit(name: str) -> int:
    """Rank what a sensor, a sheet or a file is called. 0 says nothing, and less is another kind."""
    letters = _letters(name)
    if not mentions_acceleration(name):
        return -1 if re.search("gyr|magn|gravity|orient|rotation|quat", letters) else 0
    if says_gravity_removed(letters):
        return 1
    if re.search("raw|uncal|filt|smooth|global|earth|world", letters):
        return 2
    return 4 if re.search("total|wr(?!ist)|wide", letters) else 3


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def time_unit_of(name: str) -> str | None:
    """Find a unit of time anywhere in a name, as in `seconds_elapsed` or `millis`."""
    return next((unit for unit in map(parse_unit, words(name)[::-1]) if unit in SECONDS_PER), None)


def names_time(name: str) -> bool:
    letters, unit = split_unit(name)
    return bool(_TIME.search(letters)) or unit in SECONDS_PER or parse_unit(name) in SECONDS_PER


def names_counter(name: str) -> bool:
    return not names_time(name) and _COUNTER.search(_letters(name)) is not None


def names_measurement(name: str) -> bool:
    return _MEASUREMENT.search(_letters(name)) is not None


def pick(term: str, choices: Sequence[str], flag: str, *, numbered: bool = True) -> int:
    """Return the place of the choice that a user means: by name, number, word or part of a name."""
    text, part = term.strip().casefold(), split_unit(term)[0]
    ways = [
        (
            text in (name.casefold(), name.casefold().rpartition(".")[0]),
            numbered and text == str(number),
            text in map(str.casefold, words(name)),
            part in _letters(name),
        )
        for number, name in enumerate(choices, 1)
    ]
    closest = next(filter(any, zip(*ways, strict=True)), ())
    if sum(closest) != 1:
        numbers = f", or a number from 1 to {len(choices)}" * numbered
        raise SparsimuError(
            f"{term!r} fits {sum(closest) or 'none'}; give {flag} one of {listed(choices)}{numbers}"
        )
    return closest.index(True)
