"""Giving each of a study's inputs its row of the participants file."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from sparsimu.analysis.analysers import Choices
from sparsimu.analysis.daily.days import by_visit, recorded, with_earlier
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike
from sparsimu.results import Analysis
from sparsimu.tables.options import TableOptions
from sparsimu.tables.participants import Participant, read_participants
from sparsimu.totals import each_node
from sparsimu.wording import span

_OPTIONAL = ("height_m", "speed_factor", "axes", "time_zone")
_LEAST_OVERLAP_S = 1.0


class Wearers:
    """`warnings` name each row without an input, and each input without a row."""

    def __init__(
        self, path: PathLike | None, inputs: Sequence[str], table: TableOptions | None
    ) -> None:
        self._path = Path(path or "")
        self._all = [] if path is None else read_participants(path, table)
        for row in self._all:
            try:
                Choices(speed_factor=1 if row.speed_factor is None else row.speed_factor)
            except SparsimuError as error:
                raise SparsimuError(f"{path}: line {row.line}: {error}") from None
        self._files = {row.line: self._file_named_by(row) for row in self._all}
        self._rows = {source: self._row_for(source) for source in inputs if self._all}
        self._refuse_namesakes()
        used = {row.line for row in self._rows.values() if row}
        self.warnings = [
            f"line {row.line} of {path} names {row.file}, which is not among the inputs"
            for row in self._all
            if row.line not in used
        ] + [f"{source} has no row in {path}" for source, row in self._rows.items() if not row]

    def options(self, source: str, given: dict[str, Any]) -> dict[str, Any]:
        """Return the options of `analyze` for an input: its row's, and else those `given`."""
        if not (row := self._rows.get(source)):
            return given
        table = replace(given["table"] or TableOptions(), **_stated(row, "time_zone", "axes"))
        return given | _stated(row, "height_m", "speed_factor") | {"table": table}

    def columns(self, source: str) -> dict[str, Any]:
        """Every input gets the same columns, so that a table of them has no holes but blanks."""
        if not self._all:
            return {}
        row = self._rows[source]
        names = ["subject", "visit", *(it for it in _OPTIONAL if self._is_given(it))]
        columns = {name: row and getattr(row, name) for name in names}
        return columns | (row.others if row else dict.fromkeys(self._all[0].others))

    def _is_given(self, name: str) -> bool:
        return any(getattr(row, name) is not None for row in self._all)

    def _file_named_by(self, row: Participant) -> Path | None:
        places = (self._path.parent / row.file, Path(row.file))
        return next((place.resolve() for place in places if place.exists()), None)

    def _row_for(self, source: str) -> Participant | None:
        """The row for the file itself beats one for a folder, and a path beats a mere name."""
        path = Path(source).resolve()
        for place in (path, *path.parents):
            exact = [row for row in self._all if self._files[row.line] == place]
            loose = [row for row in self._all if self._is_named(place, row)]
            if len(rows := exact or loose) > 1:
                raise SparsimuError(
                    f"lines {rows[0].line} and {rows[1].line} of {self._path} are both for "
                    f"{source}; give each input one row, with its path in the column file"
                )
            if rows:
                return rows[0]
        return None

    def _is_named(self, place: Path, row: Participant) -> bool:
        """Whether a path ends as a row's does, whatever the case and the suffix."""
        file, holds_the_study = self._files[row.line], self._path.resolve().is_relative_to(place)
        if holds_the_study or (file and file.parent != place.parent):
            return False
        ours, theirs = (PurePosixPath(_folded(it)) for it in (row.file, place.as_posix()))
        folders = ours.parts[:-1]
        in_folders = theirs.parts[-len(ours.parts) : -1] == folders
        is_file = place.is_file()
        return in_folders and (
            ours.name == theirs.name or (is_file and theirs.stem in (ours.name, ours.stem))
        )

    def _refuse_namesakes(self) -> None:
        """Two wearers' folders can each hold a day1.csv."""
        first: dict[int, Path] = {}
        for source, row in self._rows.items():
            path = Path(source).resolve()
            if not (row and path.is_file() and self._is_named(path, row)):
                continue
            if first.setdefault(row.line, path).parent != path.parent:
                raise SparsimuError(
                    f"line {row.line} of {self._path} fits both {first[row.line]} and {path}; "
                    "give the folder too"
                )


def overlaps(analyses: Sequence[Analysis]) -> Iterator[str]:
    """Yield a warning for each node that shares time with another input of its visit."""
    for visit in by_visit(node for analysis in analyses for node in each_node(analysis)):
        for node, earlier in with_earlier(visit):
            own = recorded(node)
            if (shared_s := own.total_s - (own - earlier).total_s) > _LEAST_OVERLAP_S:
                others = f"other inputs of {node.participant['subject']}"
                yield f"{node.source} overlaps {others} by {span(shared_s)}; days count it once"


def _stated(row: Participant, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(row, name)) is not None}


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()
