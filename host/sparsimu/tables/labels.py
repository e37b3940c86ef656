"""Labels files: which stretch of which recording shows what."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.cells.dates import is_stamp
from sparsimu.tables.reading.cells.names import SECONDS_PER, parse_unit, split_unit
from sparsimu.tables.reading.cells.numbers import decimal_mark, parse_number
from sparsimu.tables.reading.findings import Findings, naming, quoted
from sparsimu.tables.reading.formats import open_grid
from sparsimu.tables.reading.formats.delimited import DelimitedText
from sparsimu.tables.reading.formats.grid import Row, filled_width
from sparsimu.tables.reading.formats.serial_log import SerialLog

ROLE_NAMES = {
    "file": r"file(name|path)?|path|recording|source",
    "subject": r"(subject|participant|person|patient|wearer|user)(id|name|code)?",
    "start": r"(start|begin|onset|from)(time)?|t(ime)?start",
    "end": r"(end|stop|offset|to|until)(time)?|t(ime)?end",
    "duration": r"duration",
    "time": r"time",
    "label": r"label|activity(label)?|class|annotation",
    "direction": r"direction",
    "strength": r"strength",
}
_STOPWATCH = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_LONGEST_S = 1e8  # Three years. A later time is a Unix time.


@dataclass(frozen=True)
class Label:
    """A row of a labels file. `end_s` is infinite if the label lasts to the end of `file`."""

    file: Path
    subject: str
    start_s: float
    end_s: float
    label: str
    line: int
    direction: str = ""
    strength: str = ""


def read_labels(path: PathLike, table: TableOptions | None = None) -> list[Label]:
    """Read a table with the columns file, subject, start, end and label.

    Files are found relative to `path`, and times count from a file's first sample. Without a
    subject column each file is its own subject. Subjects that differ only in case or spacing are
    one. Of `table`, only `encoding` and `decimal` apply.
    """
    path, options = Path(path), table or TableOptions()
    with naming(path):
        rows = read_records(path, options.encoding)
        rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("```")]
        header = _Header(rows, options.decimal)
        labels = [_label(row, header, path.parent) for row in header.body]
        if not labels:
            raise SparsimuError("there are no labels under the header; add a row for each")
    # Two spellings of one subject would put that person on both sides of a held-out score.
    spellings: dict[str, str] = {}
    return [
        replace(each, subject=spellings.setdefault(folded_subject(each.subject), each.subject))
        for each in labels
    ]


def folded_subject(subject: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", subject).casefold().split()).rstrip(".")


def is_labels_header(row: Row) -> bool:
    return {"file", "label"} <= set(_places(row))


def read_records(path: Path, encoding: str | None) -> list[Row]:
    """Read a small table of text, in which every letter matters and a cell may span lines."""
    grid = open_grid(path, TableOptions(encoding=encoding), Findings())
    if not isinstance(grid, DelimitedText | SerialLog):
        return list(grid.rows())
    # Western text has a lone accented letter here and there; other code pages fill whole words.
    stray = grid.source.text.stray_bytes.decode("cp1252", "replace")
    if len(stray) > 2 or not all(char.isalpha() or char in "°\xa0" for char in stray):
        raise SparsimuError("the text is not UTF-8; name its code page, as in --encoding cp1251")
    return list(DelimitedText(grid.source).records())


class _Header:
    def __init__(self, rows: list[Row], decimal: str | None) -> None:
        place = next((at for at, row in enumerate(rows) if len(_places(row)) >= 2), None)
        self.places = {} if place is None else _places(rows[place])
        if place is None or not {"file", "label"} <= set(self.places):
            raise SparsimuError("it needs a header with the columns file,subject,start,end,label")
        names, self.body = rows[place].cells, rows[place + 1 :]
        self.width = filled_width(names)
        ends = {"end", "duration"} & set(self.places)
        if ("start" in self.places) != bool(ends):
            raise SparsimuError("give both a start and an end column, or neither for whole files")
        times = [role for role in ("start", "end", "duration", "time") if role in self.places]
        self.units: dict[str, str] = {
            role: split_unit(names[self.places[role]])[1] or "s" for role in times
        }
        if self.body and times and parse_unit(self.text(self.body[0], times[0])):
            row = self.body.pop(0)
            self.units = {role: parse_unit(self.text(row, role)) or "s" for role in times}
        if not set(self.units.values()) <= set(SECONDS_PER):
            raise SparsimuError("give start and end in s, ms, us, ns or min")
        cells = [self.text(row, role) for row in self.body for role in times]
        self.mark = decimal_mark(cells, [], decimal)

    def text(self, row: Row, role: str) -> str:
        place = self.places.get(role, len(row.cells))
        return unicodedata.normalize("NFC", row.cells[place]) if place < len(row.cells) else ""

    def seconds(self, row: Row, role: str, default: float) -> float:
        if not (text := self.text(row, role)):
            return default
        if watch := _STOPWATCH.fullmatch(text):
            return int(watch[1] or 0) * 3600 + int(watch[2]) * 60 + parse_number(watch[3])
        seconds = parse_number(text, self.mark) / (1 / SECONDS_PER[self.units[role]])
        if not 0 <= seconds < _LONGEST_S:
            problem = "a date" if is_stamp(text) or seconds > 0 else "not a time"
            raise SparsimuError(
                f"line {row.line}: the {role} {quoted(text)} is {problem}; "
                "give seconds, or h:mm:ss, from the first sample of the file"
            )
        return seconds


def _places(row: Row) -> dict[str, int]:
    """Find the columns in what may be the header. A role's own name beats its synonyms."""
    letters = [split_unit(cell)[0] for cell in row.cells]
    places = {}
    for role, form in ROLE_NAMES.items():
        matches = [at for at, name in enumerate(letters) if re.fullmatch(form, name)]
        if letters.count(role) > 1:
            raise SparsimuError(f"line {row.line} has two columns named {role}; remove one")
        if matches:
            places[role] = letters.index(role) if role in letters else matches[0]
    return places


def _label(row: Row, header: _Header, folder: Path) -> Label:
    if filled_width(row.cells) > header.width:
        raise SparsimuError(
            f"line {row.line} has more cells than the header; quote cells that hold a separator"
        )
    for role in ("file", "subject", "label"):
        if role in header.places and not header.text(row, role):
            raise SparsimuError(f"line {row.line} has no {role}; fill it in or remove the row")
    start_s = header.seconds(row, "start", 0.0)
    end_s = header.seconds(row, "end", start_s + header.seconds(row, "duration", math.inf))
    if "start" not in header.places and header.text(row, "time"):
        start_s = end_s = header.seconds(row, "time", 0.0)
    elif bool(header.text(row, "start")) != (end_s < math.inf):
        raise SparsimuError(
            f"line {row.line} needs both start and end, or neither for a whole file"
        )
    if end_s < start_s:
        raise SparsimuError(f"line {row.line} ends before it starts; check start and end")
    file = folder / row.cells[header.places["file"]].replace("\\", "/")
    # A spreadsheet may turn subject 12 into 12.0, which must stay the same person.
    subject = re.sub(r"^(\d+)\.0$", r"\1", header.text(row, "subject")) or file.stem
    label, direction, strength = (
        " ".join(header.text(row, role).lower().split())
        for role in ("label", "direction", "strength")
    )
    return Label(file, subject, start_s, end_s, label, row.line, direction, strength)
