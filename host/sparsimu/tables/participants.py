"""Participants files: whose each input is, and what is known of that wearer."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sparsimu.axes import parse_axes
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike
from sparsimu.tables.labels import ROLE_NAMES, folded_subject, read_records
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.cells.numbers import decimal_mark, parse_number
from sparsimu.tables.reading.findings import naming, quoted
from sparsimu.tables.reading.formats.grid import Row, filled_width
from sparsimu.time_zones import parse_zone

_METRES_IN = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "inch": 0.0254, "inches": 0.0254}
_UNITS = "|".join(_METRES_IN)
_NAMES = {
    "file": ROLE_NAMES["file"] + "|folder|input",
    "subject": ROLE_NAMES["subject"] + "|id",
    "visit": r"(visit|session|timepoint|wave)(id|name|number|no)?",
    "height_m": rf"(?:body)?(?:height|stature)(?:in(?=.))??({_UNITS})?",
    "time_zone": r"(time)?zone|tz",
    "axes": r"axes",
    "speed_factor": r"(speed)?factor",
}
_OF_THE_WEARER = ("height_m", "speed_factor")
_BLANK = re.compile(r"(?i)|-|n/?a|nan|null|unknown|\?")
_PLAIN_NUMBER = re.compile(r"|-?(0|[1-9]\d{0,14})([.,]\d{1,15})?")


@dataclass(frozen=True)
class Participant:
    """A row. `file` is as written, and without such a column the subject. None is a blank."""

    line: int
    file: str
    subject: str
    visit: str | None = None
    height_m: float | None = None
    time_zone: str | None = None
    axes: str | None = None
    speed_factor: float | None = None
    others: dict[str, str | float | None] = field(default_factory=dict)


def read_participants(path: PathLike, table: TableOptions | None = None) -> list[Participant]:
    """Read a table with a file or a subject in each row, and whatever else is known.

    A height or speed factor that is given once holds for all the subject's rows. Of `table`, only
    `encoding` and `decimal` apply.
    """
    options = table or TableOptions()
    with naming(path):
        rows = read_records(Path(path), options.encoding)
        rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("```")]
        header = _Header(rows, options.decimal)
        participants = [header.participant(row) for row in header.body]
        if not participants:
            raise SparsimuError("there are no rows under the header; add one for each input")
    subjects = defaultdict(list)
    for each in participants:
        subjects[folded_subject(each.subject)].append(each)
    return [_completed(each, subjects[folded_subject(each.subject)]) for each in participants]


def _completed(row: Participant, own: list[Participant]) -> Participant:
    """Spell a subject and a visit as their first rows do, and fill in the wearer's blanks."""
    visits = (it.visit for it in own if it.visit and row.visit)
    visit = next(
        (it for it in visits if folded_subject(it) == folded_subject(row.visit or "")), None
    )
    known = {name: {getattr(it, name) for it in own} - {None} for name in _OF_THE_WEARER}
    filled = {name: values.pop() for name, values in known.items() if len(values) == 1}
    return replace(row, subject=own[0].subject, visit=visit, **filled)


class _Header:
    def __init__(self, rows: list[Row], decimal: str | None) -> None:
        headers = [at for at, row in enumerate(rows) if {"file", "subject"} & set(_places(row))]
        if not headers:
            raise SparsimuError("it needs a header, such as file,subject,visit,height_m,time_zone")
        # A title above the table can be a column's name by chance.
        place = next((at for at in headers[:2] if len(_places(rows[at])) > 1), headers[0])
        names, self.body = rows[place].cells, rows[place + 1 :]
        self._places, self._width = _places(rows[place]), filled_width(names)
        self._others = {
            name: at for at, name in enumerate(names) if name and at not in self._places.values()
        }
        if len(self._others) + len(self._places) < sum(map(bool, names)):
            raise SparsimuError(f"line {rows[place].line} has two columns of one name; rename one")
        height = names[self._places["height_m"]] if "height_m" in self._places else ""
        unit = re.fullmatch(_NAMES["height_m"], _letters(height))
        self._height_unit = unit and unit[1]
        if self.body and (unit_row := _letters(self._text(self.body[0], "height_m"))) in _METRES_IN:
            self._height_unit, self.body = unit_row, self.body[1:]
        numbers = [self._text(row, role) for row in self.body for role in _OF_THE_WEARER]
        self._mark = decimal_mark(numbers, [], decimal)
        self._numeric = {
            name
            for name, at in self._others.items()
            if all(_PLAIN_NUMBER.fullmatch(_cell(row, at)) for row in self.body)
        }

    def participant(self, row: Row) -> Participant:
        if filled_width(row.cells) > self._width:
            raise SparsimuError(
                f"line {row.line} has more cells than the header; quote cells that hold a "
                'separator, as in "-y,x,z"'
            )
        for role in ("file", "subject"):
            if role in self._places and not self._text(row, role):
                raise SparsimuError(f"line {row.line} has no {role}; fill it in or remove the row")
        file, subject = self._text(row, "file").replace("\\", "/"), self._name(row, "subject")
        try:
            facts = self._facts(row)
        except SparsimuError as error:
            raise SparsimuError(f"line {row.line}: {error}") from None
        others = {name: self._other(name, _cell(row, at)) for name, at in self._others.items()}
        visit = self._name(row, "visit") or None
        return Participant(
            row.line, file or subject, subject or Path(file).stem, visit, **facts, others=others
        )

    def _facts(self, row: Row) -> dict[str, Any]:
        readers = {
            "height_m": self._height_m,
            "speed_factor": self._factor,
            "time_zone": lambda text: parse_zone(text) and text,
            "axes": lambda text: text if parse_axes(text) is not None else None,
        }
        # A spreadsheet needs an apostrophe before -y,x,z or +02:00, and some save it.
        texts = {role: self._text(row, role).removeprefix("'") for role in readers}
        return {
            role: readers[role](text) for role, text in texts.items() if not _BLANK.fullmatch(text)
        }

    def _height_m(self, text: str) -> float:
        number, unit = re.fullmatch(rf"(?is)(.*?)\s?({_UNITS})?", text).groups()  # type: ignore[union-attr]
        value, unit = parse_number(number, self._mark), (unit or self._height_unit or "").lower()
        # A bare number under 100 may be centimetres or inches.
        height_m = value * _METRES_IN[unit or ("cm" if value >= 100 else "m")]
        if not 0.5 <= height_m <= 2.5:
            raise SparsimuError(
                f"the height {quoted(text)} is not a person's; write it as 1.68 m, 168 cm or 66 in"
            )
        return round(height_m, 4)

    def _factor(self, text: str) -> float:
        if math.isnan(factor := parse_number(text, self._mark)):
            raise SparsimuError(f"the speed factor {quoted(text)} is not a number, such as 0.92")
        return factor

    def _other(self, name: str, text: str) -> str | float | None:
        if not text or name not in self._numeric:
            return text or None
        return int(text) if text.lstrip("-").isdecimal() else parse_number(text, self._mark)

    def _name(self, row: Row, role: str) -> str:
        """A spreadsheet may turn subject 12 into 12.0, which must stay the same person."""
        return re.sub(r"^(\d+)\.0$", r"\1", self._text(row, role))

    def _text(self, row: Row, role: str) -> str:
        return _cell(row, self._places.get(role, len(row.cells)))


def _cell(row: Row, place: int) -> str:
    return unicodedata.normalize("NFC", row.cells[place]).strip() if place < len(row.cells) else ""


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _places(row: Row) -> dict[str, int]:
    """Find the columns in what may be the header. A role's own name beats its synonyms."""
    letters, places = [_letters(cell) for cell in row.cells], {}
    for role, form in _NAMES.items():
        if letters.count(own := _letters(role)) > 1:
            raise SparsimuError(f"line {row.line} has two columns named {role}; remove one")
        matches = [at for at, name in enumerate(letters) if re.fullmatch(form, name)]
        if matches:
            # A bare `id` is the subject only where nothing else is.
            places[role] = min(matches, key=lambda at: (letters[at] != own, letters[at] == "id"))
    return places
